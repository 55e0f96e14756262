"""The reading station: the traces and the form on one screen."""

import re

import pytest
import requests
from playwright.sync_api import expect

from eegdash.simulation import synthetic
from eegdash.simulation.patterns import with_discharges
from scripts.live import LAPTOP, Server, eventually, settle, visit
from tests.browser.clinic import SlowNetwork
from tests.browser.driving import conclude, open_case, overflow, page_starts_at, press, serious_findings, sign
from tests.pdfs import pdf_pages
from tests.sites import edf_bytes


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """One of its own, since the next case is whichever waits."""
    with Server(tmp_path_factory.mktemp("station") / "data") as running:
        yield running.wait_until_warm()


def keys(page, names):
    for name in names.split():
        page.keyboard.press(name)


def share_of_the_height(page):
    return page.locator("#traces-page").bounding_box()["height"] / LAPTOP["height"]


def mark(page, code):
    """Leave out two seconds, write a note, and put the page in the report. Only then wait for the answers."""
    keys(page, "Home PageDown")
    page_starts_at(page, 10)
    keys(page, "Shift+ArrowRight Shift+ArrowRight x a")
    page.keyboard.type(f"Note on {code}")
    keys(page, "Enter p")
    page.keyboard.type(f"Page of {code}")
    keys(page, "Enter")
    expect(page.locator("#traces-panel")).to_contain_text(f"Page of {code}")
    page.locator("body:not(.busy)").wait_for()
    settle(page)


def sign_by_keyboard(page, code, says):
    keys(page, "Control+Enter")
    expect(page.locator(".preview[open] img").first).to_have_attribute("alt", re.compile(f"{code}.*{says}", re.DOTALL))
    keys(page, "Enter")


def test_three_cases_in_a_row_are_read_marked_and_signed_by_keyboard(page, server, tmp_path):
    ill = with_discharges(synthetic.synthesise(seconds=150), ["T4", "T6"], during=(60, 100))
    ids = {}
    for code, content in (("ILL", synthetic.to_edf(ill)), ("SLOW", edf_bytes(0.8, 90)), ("WELL", edf_bytes(0, 90))):
        (path := tmp_path / "a.edf").write_bytes(content)
        ids[code] = server.upload(path, patient_code=code, recorded_on="2025-03-04", question=f"Why {code}?")
        server.finished(ids[code])
    visit(page, f"{server.url}/cases/{ids['ILL']}?tab=traces")
    assert (share_of_the_height(page) >= 0.7, overflow(page)) == (True, [0, 0])

    keys(page, "3 h ArrowUp f v")
    expect(page.locator(".raised.confirmed")).to_be_visible()
    mark(page, "ILL")
    # The ticks are normal, diffuse, focal, epileptiform and cannot be judged; then come the grade, discharges, urgency.
    keys(page, "r Tab Tab Space Tab Space Tab Tab Tab Space Tab Space Tab")
    page.keyboard.type("Right temporal discharges.")
    keys(page, "Tab Tab Tab")
    page.keyboard.type("Test Reviewer")
    assert (share_of_the_height(page) >= 0.7, serious_findings(page)) == (True, [])
    sign_by_keyboard(page, "ILL", "Urgent: epileptiform activity and focal abnormality")

    expect(page.locator("#traces-panel")).to_contain_text("Why SLOW?")
    expect(page.locator("#traces-settings")).to_have_text("Average, raw; low 0.5, high off, notch off")
    expect(page.locator("#traces-place")).to_contain_text("7 µV/mm")
    keys(page, "z")
    assert share_of_the_height(page) >= 0.9
    mark(page, "SLOW")
    keys(page, "r Tab Space Tab Tab Tab Tab ArrowRight ArrowRight Tab ArrowRight Tab ArrowRight Tab")
    page.keyboard.type("Slow.")
    keys(page, "Control+Space")
    page.keyboard.type("diffusely")
    keys(page, "Enter")
    sign_by_keyboard(page, "SLOW", r"Diffuse slowing \(mild\), not urgent")

    expect(page.locator("#traces-whose")).to_contain_text("WELL")
    expect(page.locator("#traces-whose")).to_be_visible()
    settle(page)
    mark(page, "WELL")
    keys(page, "r Space Tab Tab Tab Tab Tab Tab ArrowRight Tab ArrowRight Tab")
    page.keyboard.type("Normal.")
    sign_by_keyboard(page, "WELL", "Normal EEG, not urgent")
    expect(page.locator("#traces-panel #opinion")).to_contain_text("Normal.")

    signed = {code: server.case(case_id)["opinion"] for code, case_id in ids.items()}
    told = ("conclusion", "also", "grade", "discharges", "urgent", "signed_by")
    assert [[each[name] for name in told] for each in signed.values()] == [
        ["epileptiform", ["focal"], None, "seen", True, "Test Reviewer"],
        ["diffuse-slowing", [], "mild", "none", False, "Test Reviewer"],
        ["normal", [], None, "none", False, "Test Reviewer"],
    ]
    assert signed["SLOW"]["impression"].startswith("Slow. The background is diffusely slow.")
    for code, case_id in ids.items():
        text = " ".join(pdf_pages(requests.get(f"{server.url}/api/v1/cases/{case_id}/report.pdf").content))
        marked = ("Left out 0:10–0:12", f"0:10 Note on {code}", "Trace from 0:10: average montage", f"Page of {code}")
        assert [words for words in marked if words not in text] == []


def test_the_drafted_background_follows_a_ruling_while_typing_goes_on(page, server, recording):
    open_case(page, server, recording, "traces")
    network = SlowNetwork(page)
    page.fill("#traces-from", "0:30")
    page.fill("#traces-to", "0:50")
    press(page, "Photic")
    press(page, "Report form")
    page.focus("#report-impression")
    page.keyboard.type("Before ")
    network.clear()
    expect(page.locator("#report-background")).to_have_value(re.compile("Photic stimulation: .* 0:30–0:50"))
    page.keyboard.type("and after")
    expect(page.locator("#report-impression")).to_have_value("Before and after")


def test_with_no_sign_in_a_saved_impression_that_another_browser_replaces_is_still_shown(new_page, server, recording):
    first, second = new_page(), new_page()
    open_case(first, server, recording, "report", patient_code="TWO", recorded_on="2025-03-04")
    visit(second, first.url)
    for page, text in ((second, "The second's"), (first, "The first's")):
        conclude(page)
        page.fill("#report-signer", "Test Reviewer")
        page.fill("#report-impression", text)
        expect(page.locator(".unsaved")).to_contain_text("Your draft is saved.")
    sign(first)
    expect(first.locator("#opinion")).to_contain_text("The first's")
    press(second, "Sign…")
    expect(second.locator("#opinion")).to_contain_text("The first's")
    expect(second.locator(".replaced")).to_contain_text("Yours was: “The second's”")
    expect(first.locator(".replaced")).to_be_empty()
    press(second, "Discard")
    expect(second.locator(".replaced")).to_be_empty()


def test_enter_on_a_choice_changes_nothing(page, server, recording):
    case_id = open_case(page, server, recording, "traces", patient_code="ENTER", recorded_on="2025-03-04")
    keys(page, "r")
    page.fill("#report-signer", "Test Reviewer")
    page.fill("#report-impression", "Both.")
    conclude(page, "Focal abnormality")
    page.get_by_label("Marked", exact=True).press("Enter")
    page.get_by_label("Focal abnormality", exact=True).focus()
    sign_by_keyboard(page, "ENTER", "Focal abnormality and diffuse slowing, not urgent")
    assert eventually(lambda: server.case(case_id)["opinion"], 60)["also"] == ["diffuse-slowing"]


def test_with_no_sign_in_each_browser_remembers_its_own_signer(new_page, server, recording):
    signers = {new_page(): ("Δρ Ένα; a=b", "Consultant"), new_page(): ("Dr Two", "")}
    for number, (page, (name, post)) in enumerate(signers.items()):
        open_case(page, server, recording, "report", patient_code=f"OWN-{number}", recorded_on="2025-03-04")
        expect(page.locator("#report-signer")).to_have_value("")
        conclude(page)
        for field, text in (("signer", name), ("post", post), ("impression", "Slow.")):
            page.fill(f"#report-{field}", text)
        sign(page)
        expect(page.locator("#opinion")).to_contain_text(name)
    for page, signer in signers.items():
        open_case(page, server, recording, "report")
        assert (page.input_value("#report-signer"), page.input_value("#report-post")) == signer


def test_news_from_another_browser_is_told_and_leaves_the_form_in_sight(new_page, server, recording):
    first, second = new_page(), new_page()
    open_case(first, server, recording, "report", patient_code="LONG", recorded_on="2025-03-04")
    visit(second, first.url.replace("report", "traces"))
    keys(second, "r")
    first.fill("#report-impression", "A long impression. " * 70)
    expect(first.locator(".unsaved")).to_contain_text("Your draft is saved.")
    second.fill("#report-impression", "Short.")
    expect(second.locator(".unsaved")).to_contain_text("A long impression.")
    assert second.locator(".opinion-form .pinned").bounding_box()["height"] < LAPTOP["height"] / 5

    conclude(first)
    first.fill("#report-signer", "Test Reviewer")
    sign(first)
    expect(first.locator("#opinion")).to_be_visible()
    second.fill("#report-advice", "Too late.")
    expect(second.locator(".unsaved")).to_contain_text("What you type here is kept, but is not in the report.")


def test_a_fifth_page_is_refused_before_its_caption_is_written(page, server, recording):
    open_case(page, server, recording, "traces")
    for count in range(1, 5):
        keys(page, "p Enter")
        expect(page.locator(".of-traces li")).to_have_count(count)
        keys(page, "PageDown")
        page_starts_at(page, 10 * count)
    keys(page, "p")
    expect(page.locator(".toast")).to_contain_text("Your report already has 4 pages of traces")
    expect(page.locator("dialog[open]")).to_have_count(0)
    keys(page, "Home")
    page_starts_at(page, 0)
    keys(page, "p")
    expect(page.locator("dialog[open]")).to_contain_text("The page from 0:00")
