"""From the Summary's warning to its seconds in the traces, and a reviewer's word on it."""

import re

from playwright.sync_api import expect

from eegdash.simulation import synthetic
from eegdash.simulation.patterns import with_discharges
from tests.browser.driving import open_case, open_tab, overflow, page_starts_at, press


def test_a_finding_is_reached_stepped_through_and_dismissed(page, server, tmp_path):
    ill = synthetic.synthesise(seconds=300)
    for during in ((60, 100), (200, 240)):
        ill = with_discharges(ill, ["T4", "T6"], during=during)
    (tmp_path / "ill.edf").write_bytes(synthetic.to_edf(ill))
    case_id = open_case(page, server, tmp_path / "ill.edf")
    ((first, end),), ((second, _),) = (each["seconds"] for each in server.case(case_id)["result"]["findings"][:2])

    page.get_by_role("link", name="Show in Traces").first.click()
    page_starts_at(page, (first + end - 10) // 2)
    assert overflow(page) == [0, 0]
    expect(page.locator("#traces-page")).to_have_attribute("aria-label", re.compile("repeating discharges, right"))
    page.keyboard.press("f")
    page_starts_at(page, int(second) - 1)
    page.keyboard.press("f")
    expect(page.locator("main")).to_contain_text("There is no later finding than the one on this page.")
    page.keyboard.press("Shift+F")
    page_starts_at(page, int(first) - 1)

    page.on("dialog", lambda dialog: dialog.accept())
    for count in (1, 2):
        page.get_by_role("button", name="Dismiss").first.click()
        expect(page.locator(".raised.dismissed")).to_have_count(count)
    page_starts_at(page, int(first) - 1)
    page.select_option("#traces-polarity", "-1")
    press(page, "Page to report")
    press(page, "Put it in the report")
    expect(page.locator("#toast")).to_contain_text("Your report will show")
    open_tab(page, "Report")
    expect(page.locator("main")).to_contain_text("polarity flipped", timeout=5000)
    open_tab(page, "Summary")
    expect(page.locator("#verdict")).to_have_text("Control-like")
    expect(page.locator(".summary")).to_contain_text("Dismissed by a reviewer")
