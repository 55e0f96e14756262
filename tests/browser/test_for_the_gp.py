import re

import pytest
from playwright.sync_api import expect

from scripts.live import visit
from tests.browser.driving import drop, open_case, overflow, press
from tests.pdfs import pdf_pages

PHONE = {"width": 390, "height": 844}
PATIENT = {"patient_code": "GP-0142", "recorded_on": "2025-03-04", "age": "74"}


def test_the_patient_leads_and_the_record_s_text_is_copied_where_there_is_no_clipboard_api(page, server, recording):
    page.add_init_script("Object.defineProperty(navigator, 'clipboard', { value: undefined })")  # as over plain HTTP
    open_case(page, server, recording, label="Not for titles", **PATIENT)
    expect(page).to_have_title(re.compile(r"^Case \d{4} · eegdash$"))  # the browser's history keeps it
    press(page, "Copy for the record")
    expect(page.locator(".toast")).to_contain_text("Copied")
    page.get_by_role("link", name="Notes").click()
    page.locator("#notes-comment").press("Control+v")
    pasted = page.input_value("#notes-comment")
    assert pasted.startswith("Resting EEG (eegdash): GP-0142 · 74 y · recorded 4 March 2025\n")
    assert ("AD-like" in pasted, "Research use, not a diagnosis" in pasted) == (True, True)


def test_a_refusal_has_a_sentence_to_forward_and_a_checklist_that_prints_on_one_page(page, server, recording):
    open_case(page, server, recording, eyes_closed="false", **PATIENT)
    expect(page.locator(".forward")).to_contain_text("GP-0142 (recorded 4 March 2025)")
    page.get_by_role("link", name="Checklist").click()
    expect(page.locator("h1")).to_contain_text("Recording a resting EEG")
    (sheet,) = pdf_pages(page.pdf(format="A4"))
    assert ("Keep them awake" in sheet, "Evidence" in sheet) == (True, False)


def test_a_recording_among_its_paperwork_opens_its_one_case(new_page, server, recording, tmp_path):
    page = new_page(tolerated=["400"])  # the answer to each piece of paperwork
    paperwork = {"letter.pdf": "%PDF-1.7", "a_eeg.json": "{}", "a_channels.tsv": "name\ttype\nFp1\tEEG\n"}
    for name, text in paperwork.items():
        (tmp_path / name).write_text(text)
    drop(page, server, recording, *(tmp_path / name for name in paperwork))
    expect(page.locator("#verdict")).to_have_text("AD-like")
    expect(page.locator("h1")).to_have_text("No patient code · recording date not given")


def test_a_dropped_folder_is_walked(new_page, server, recording, tmp_path):
    page = new_page(tolerated=["400"])
    (folder := tmp_path / "bids" / "sub-01" / "eeg").mkdir(parents=True)
    (folder / "sub-01_eeg.edf").write_bytes(recording.read_bytes())
    (tmp_path / "bids" / "participants.tsv").write_text("participant_id\nsub-01\n")
    visit(page, server.url)
    session = page.context.new_cdp_session(page)
    dragged = {"items": [], "files": [str(tmp_path / "bids")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 400, "data": dragged})
    expect(page.locator(".case-title")).to_contain_text("sub-01_eeg.edf")


@pytest.mark.parametrize("where", ["summary", "cases"])
def test_on_a_phone_the_verdict_is_in_view_and_no_words_overprint(new_page, server, recording, where):
    page = new_page(PHONE)
    open_case(page, server, recording, **PATIENT)
    if where == "cases":
        visit(page, f"{server.url}/cases")
    box = page.locator(".verdict").first.bounding_box()
    assert (box["x"] + box["width"] < PHONE["width"], overflow(page)[0]) == (True, 0)
    overlaps = page.evaluate("""() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
        const clashes = (selector) => {
            const all = [...plot.querySelectorAll(selector)].map((each) => each.getBoundingClientRect());
            return all.flatMap((a, n) => all.slice(n + 1).filter((b) =>
                a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1));
        };
        return [...clashes(".annotation text, .legend"), ...clashes(".legend, .nsewdrag")];
    }).length""")
    assert overlaps == 0
