"""The onset and the ticked questions, from the form to the Summary."""

from playwright.sync_api import expect

from scripts.live import visit
from tests.browser.driving import open_tab, overflow, press, serious_findings


def test_what_is_ticked_outlasts_a_reload_goes_with_one_recording_and_can_be_changed(page, server, recording):
    visit(page, server.url)
    page.get_by_text("The question, medicines and more").click()
    for words in ("Weeks", "Lewy body dementia", "Depression", "Epilepsy", "Depression"):
        page.get_by_text(words, exact=True).click()
    page.reload()
    expect(page.locator("#upload-asks input:checked")).to_have_count(2)
    page.set_input_files("#drop-zone input", recording)
    expect(page.locator("#heading")).to_have_text("Slowed, with onset over weeks")
    expect(page.locator("#referral")).to_have_text("Onset: over weeks")
    expect(page.locator("#answers")).to_contain_text("Lewy body dementia?")
    expect(page.get_by_text("Epilepsy? This analysis cannot answer that")).to_be_visible()
    assert (overflow(page)[0], serious_findings(page)) == (0, [])

    open_tab(page, "Notes")
    for words in ("Months or more", "Epilepsy"):
        page.get_by_text(words, exact=True).click()
    expect(page.locator("#notes-form .unsaved")).to_contain_text("Not saved yet")
    press(page, "Save")
    expect(page.locator("#notes-form .unsaved")).to_be_empty()
    open_tab(page, "Summary")
    expect(page.locator("#heading")).to_have_text("Slowed resting rhythm")
    expect(page.locator("#answers")).to_contain_text("Marked slowing early in the illness")
    expect(page.get_by_text("cannot answer that")).to_have_count(0)

    visit(page, server.url)
    expect(page.locator("#upload-asks input:checked")).to_have_count(0)
    expect(page.locator("#upload-onset input:checked")).to_have_value("")
