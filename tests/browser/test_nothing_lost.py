"""What people type, and what the page says happened."""

import json
import re

import pytest
import requests
from playwright.sync_api import expect

from scripts.live import choose, eventually, settle, visit
from tests import writers
from tests.browser.clinic import SlowNetwork, running_clinic, sign_in
from tests.browser.driving import choose_download, conclude, drop, open_case, open_tab, press, sign
from tests.sites import edf_bytes


@pytest.fixture(scope="module")
def clinic(browser, tmp_path_factory):
    with running_clinic(tmp_path_factory.mktemp("clinic") / "data") as running:
        yield running


@pytest.fixture
def visitor(clinic, new_page):
    return lambda name, path: clinic.open(new_page(tolerated=["401"]), name, path)


def listed(server, case_id):
    cases = requests.get(f"{server.url}/api/v1/cases?limit=200").json()["cases"]
    return next(case for case in cases if case["id"] == case_id)


def hold_uploads(page):
    held = []
    page.route("**/api/v1/cases", lambda route: held.append(route))
    return held


def opened_case(page):
    page.wait_for_url("**/cases/*")
    return page.url.rpartition("/")[2]


def test_the_next_file_does_not_get_the_last_patient_s_details(page, server, recording, tmp_path):
    (tmp_path / "second.edf").write_bytes(edf_bytes(seed=5))
    visit(page, server.url)
    page.fill("#upload-patient_code", "FIRST")
    page.get_by_text("No", exact=True).click()
    page.once("dialog", lambda dialog: dialog.accept())
    page.set_input_files("#drop-zone input", [recording, tmp_path / "second.edf"])
    expect(page.get_by_label("Patient code of second.edf")).to_have_value("FIRST")
    page.once("dialog", lambda dialog: dialog.accept())  # the two have the same code and date
    press(page, "File 2 recordings")
    expect(page.locator("#tray tbody")).to_have_count(0)
    visit(page, server.url)
    page.set_input_files("#drop-zone input", recording)
    expect(page.locator("h1")).to_contain_text("No patient code")
    expect(page.locator("#verdict")).to_have_text("AD-like")


def test_details_typed_during_an_upload_are_saved_unless_they_may_be_another_patient_s(page, server, recording):
    held = hold_uploads(page)
    drop(page, server, recording)
    expect(page.locator("#upload-hint")).to_contain_text("visit.edf")
    page.fill("#upload-patient_code", "LATE")
    held.pop().continue_()
    assert listed(server, opened_case(page))["patient_code"] == "LATE"

    visit(page, server.url)
    page.fill("#upload-patient_code", "SENT")
    page.set_input_files("#drop-zone input", recording)
    expect(page.locator("#upload-patient_code")).to_have_value("")
    page.fill("#upload-patient_code", "NEXT")
    held.pop().continue_()
    expect(page.get_by_role("button", name="Save them with this recording")).to_be_visible()
    case_id = page.get_attribute(".upload a", "href").rpartition("/")[2]
    assert (listed(server, case_id)["patient_code"], page.input_value("#upload-patient_code")) == ("SENT", "NEXT")
    press(page, "Save them with this recording")
    expect(page.locator(".upload")).to_contain_text("NEXT")
    assert (listed(server, case_id)["patient_code"], page.input_value("#upload-patient_code")) == ("NEXT", "")


def test_the_form_outlasts_the_checklist_a_half_typed_date_and_a_refusal(new_page, server, recording):
    page = new_page(tolerated=["400"])
    visit(page, server.url)
    page.fill("#upload-patient_code", "KEPT")
    page.fill("#upload-age", "700")
    page.locator("a[href='/checklist']").click()
    page.wait_for_selector(".checklist")
    page.go_back()
    page.locator("#upload-recorded_on").press_sequentially("0304")
    page.set_input_files("#drop-zone input", recording)
    expect(page.locator(".upload")).to_contain_text("date is incomplete")
    page.fill("#upload-recorded_on", "2025-03-04")
    press(page, "Send it again")
    expect(page.locator(".upload")).to_contain_text("from 0 to 120")
    expect(page.locator("#upload-age")).to_have_value("700")
    page.fill("#upload-age", "70")
    press(page, "Send it again")
    expect(page.locator("h1")).to_have_text("KEPT · 70 y · recorded 4 March 2025")


def test_details_left_by_a_failed_upload_are_not_given_to_another_file_unasked(new_page, server, recording, tmp_path):
    page, asked = new_page(tolerated=["ERR_FAILED"]), []
    (tmp_path / "next.edf").write_bytes(edf_bytes(seed=5))
    held = hold_uploads(page)
    visit(page, server.url)
    page.fill("#upload-patient_code", "BROKEN")
    page.set_input_files("#drop-zone input", recording)
    eventually(lambda: page.wait_for_timeout(50) or held)
    held.pop().abort()
    expect(page.locator("#upload-patient_code")).to_have_value("BROKEN")
    page.locator("#upload-recorded_on").press_sequentially("0304")
    visit(page, server.url)
    expect(page.locator("#upload-hint")).to_contain_text(re.compile("left from visit.edf.*date was half typed"))
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    page.set_input_files("#drop-zone input", tmp_path / "next.edf")
    press(page, "Clear")
    expect(page.locator("#upload-patient_code")).to_have_value("")
    assert ("BROKEN" in asked[0], held) == (True, [])


def test_a_half_typed_date_erases_nothing_and_unsaved_notes_wait(page, server, recording):
    case_id = open_case(page, server, recording, "notes", recorded_on="2025-03-04")
    page.fill("#notes-comment", "Not yet saved")
    choose(page, "notes-sex", "Female")
    page.locator("#notes-recorded_on").press("Backspace")
    press(page, "Save")
    expect(page.locator(".toast")).to_contain_text("date is incomplete")
    assert listed(server, case_id)["recorded_on"] == "2025-03-04"
    open_tab(page, "Markers")
    expect(page.locator(".tabs .has-unsaved")).to_have_text("Notes")
    page.go_back()
    expect(page.locator(".unsaved.problem")).to_contain_text("Not saved yet: Comment, Sex.")
    expect(page.locator("#notes-sex")).to_contain_text("Female")
    expect(page.locator("#notes-recorded_on")).to_have_value("2025-03-04")
    press(page, "Discard")
    expect(page.locator("#notes-comment")).to_have_value("")


def test_a_deleted_case_leaves_no_unsaved_note_in_the_browser(page, server, recording):
    open_case(page, server, recording, "notes")
    page.fill("#notes-comment", "Lives alone")
    stored = "JSON.stringify([{...sessionStorage}, {...localStorage}])"
    assert "Lives alone" in page.evaluate(stored)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    page.wait_for_url(re.compile(r"/cases(\?|$)"))
    assert "Lives alone" not in page.evaluate(stored)


def test_a_failed_case_is_corrected_and_completed(new_page, server, tmp_path):
    page = new_page(tolerated=["400"])
    header = writers.brainvision(tmp_path, writers.signal())
    (tmp_path / "other.eeg").write_bytes(header.with_suffix(".eeg").read_bytes())
    open_case(page, server, header, patient_code="WRONG")
    page.get_by_text("The code", exact=True).click()
    page.fill("#patient-code", "RIGHT")
    press(page, "See what follows")
    press(page, "Correct the code")
    expect(page.locator("h1")).to_contain_text("RIGHT")
    page.set_input_files("#companion-zone input", tmp_path / "other.eeg")
    expect(page.locator(".toast")).to_contain_text("does not belong with")
    page.set_input_files("#companion-zone input", [header.with_suffix(".eeg"), header.with_suffix(".vmrk")])
    expect(page.locator("#verdict")).to_be_visible()


@pytest.mark.parametrize("gap", [0, 150])
def test_a_double_click_is_one_action(page, server, recording, gap):
    case_id = open_case(page, server, recording, "traces", patient_code="TWICE", recorded_on="2025-03-04")
    toasts = []
    page.expose_function("noteToast", lambda text: toasts.append(text))
    page.evaluate("new MutationObserver(() => noteToast(toast.textContent)).observe(toast, {childList: true})")
    network = SlowNetwork(page)

    def click_twice(name):
        network.is_slow = True
        button = page.get_by_role("button", name=name, exact=True)
        button.evaluate(f"(button) => {{ button.click(); setTimeout(() => button.click(), {gap}); }}")
        network.wait_for(1)
        page.wait_for_timeout(gap + 200)
        network.clear()
        settle(page)

    page.fill("#traces-from", "0:00")
    page.fill("#traces-to", "0:10")
    click_twice("Leave out")
    expect(page.locator("#both-scores")).to_be_visible()
    open_tab(page, "Report")
    conclude(page, "I agree")
    page.fill("#report-impression", "Slow")
    page.fill("#report-signer", "Test Reviewer")
    press(page, "Sign…")
    page.wait_for_selector(".preview[open]")
    click_twice("Sign")
    expect(page.locator("#opinion")).to_be_visible()
    assert set(toasts) - {""} == {"Signed."}
    assert requests.get(f"{server.url}/api/v1/cases/{case_id}/report.pdf?signed=2").status_code == 404


def test_a_late_answer_names_its_patient_and_leaves_the_next_one_alone(page, server, recording):
    open_case(page, server, recording, patient_code="OTHER")
    open_case(page, server, recording, "notes", patient_code="LEFT")
    network = SlowNetwork(page)
    page.fill("#notes-age", "700")
    press(page, "Save")
    network.wait_for(1)
    network.is_slow = False
    page.get_by_role("link", name="Next unsigned case").click()
    expect(page.locator("#verdict")).to_be_visible()
    network.clear()
    expect(page.locator(".toast")).to_contain_text(re.compile(r"LEFT.*from 0 to 120"))


def test_delete_names_the_patient_and_spares_a_case_that_has_changed(clinic, visitor):
    case_id = clinic.add_case(edf_bytes(), patient_code="BEFORE")
    ann, bo = (visitor(name, f"/cases/{case_id}?tab=notes") for name in ("ann", "bo"))
    bo.fill("#notes-medication", "AFTER")
    press(bo, "Save")
    expect(bo.locator("#medication")).to_contain_text("AFTER")
    asked = []
    ann.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    press(ann, "Delete")
    expect(ann.locator(".toast")).to_contain_text("changed by bo")
    expect(ann.locator("#medication")).to_contain_text("AFTER")
    assert "BEFORE" in asked[0]


def test_each_reviewer_has_a_draft_that_outlasts_a_link_an_expiry_and_the_other_s_signature(clinic, visitor):
    case_id = clinic.add_case(edf_bytes(), patient_code="D-1", recorded_on="2025-03-04")
    ann, bo = (visitor(name, f"/cases/{case_id}?tab=report") for name in ("ann", "bo"))
    ann.fill("#report-impression", "Typed by the first")
    ann.locator(".tabs a", has_text="Traces").click()
    ann.wait_for_selector("#traces-page")
    expect(visitor("ann", f"/cases/{case_id}?tab=report").locator("#report-impression")).to_have_value(
        "Typed by the first"
    )
    bo.reload()
    expect(bo.locator("#report-impression")).to_have_value("")
    clinic.expire("bo")
    bo.locator("#report-impression").press_sequentially("Typed by the second", delay=80)
    press(bo, "Sign in again")
    sign_in(bo, "bo")
    expect(bo.locator("#report-impression")).to_have_value("Typed by the second")
    conclude(bo, "I agree")
    sign(bo)
    expect(bo.locator("#opinion")).to_contain_text("Typed by the second")
    ann.go_back()
    expect(ann.locator(".card", has_text="Your older draft")).to_contain_text("Typed by the first")


def test_a_draft_typed_in_two_tabs_shows_what_it_replaces(clinic, visitor):
    case_id = clinic.add_case(edf_bytes())
    one, other = (visitor("ann", f"/cases/{case_id}?tab=report") for _ in range(2))
    one.fill("#report-advice", "From one tab")
    expect(one.locator(".unsaved")).to_have_text("Your draft is saved.")
    other.fill("#report-advice", "From the other")
    expect(other.locator(".unsaved")).to_contain_text("From one tab")


def test_the_selected_note_is_removed_and_another_s_work_is_named_first(clinic, visitor):
    case_id = clinic.add_case(edf_bytes())
    ann = visitor("ann", f"/cases/{case_id}?tab=traces")
    for text in ("First", "Second"):
        ann.fill("#traces-note", text)
        press(ann, "Add")
        expect(ann.get_by_role("img", name=f"{text} (ann)")).to_be_visible()
    ann.fill("#traces-from", "0:00")
    ann.fill("#traces-to", "0:10")
    press(ann, "Leave out")
    expect(ann.locator("#both-scores")).to_be_visible()
    assert visitor("gp", f"/cases/{case_id}").get_by_role("button", name="Undo").count() == 0

    bo, asked = visitor("bo", f"/cases/{case_id}?tab=traces"), []
    bo.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    press(bo, "Remove note")
    expect(bo.locator(".toast")).to_contain_text("Click the note")
    label = bo.evaluate("eegdash.viewer.drawn.notes[1]")
    bo.click("#traces-page", position={"x": label["left"] + 30, "y": label["top"] + 7})
    press(bo, "Remove note")
    expect(bo.get_by_role("img", name="Second")).to_have_count(0)
    press(bo, "Undo ann’s change")
    expect(bo.locator("#both-scores")).to_have_count(0)
    assert [("by ann" in question) for question in asked] == [True, True]
    open_tab(bo, "Notes")
    expect(bo.locator("main li")).to_have_text(
        ["Left out 0:00–0:10 (ann). Undone by bo", "0:00 Second (ann). Removed by bo"]
    )
    [[notes]] = clinic.sql("SELECT notes FROM cases WHERE id = ?", case_id)
    assert [note["text"] for note in json.loads(notes)["time_notes"]] == ["First"]


def test_after_the_idle_limit_there_is_always_a_way_on(clinic, visitor, recording):
    case_id = clinic.add_case(edf_bytes(), patient_code="IDLE")
    page = visitor("gp", f"/cases/{case_id}")
    clinic.expire("gp")
    choose_download(page)
    sign_in(page, "gp")
    expect(page.locator("h1")).to_contain_text("IDLE")

    visit(page, clinic.url)
    clinic.expire("gp")
    with page.expect_response(lambda response: response.status == 401):  # to the question of who that is
        page.fill("#upload-patient_code", "WAITING")
    page.set_input_files("#drop-zone input", recording)
    press(page, "Sign in again")
    sign_in(page, "gp")
    expect(page.locator("#upload-patient_code")).to_have_value("WAITING")

    clinic.expire("gp")
    press(page, "Sign out")
    expect(page.locator("h1")).to_have_text("Sign in to eegdash")


def test_a_page_drawn_for_one_person_never_acts_as_the_next_to_sign_in(clinic, visitor):
    case_id = clinic.add_case(edf_bytes())
    first = visitor("ann", f"/cases/{case_id}?tab=report")
    second = clinic.open(first.context.new_page(), "bo", "/login")
    first.fill("#report-impression", "Meant for the first")
    press(first, "Sign in again")
    expect(first.get_by_text("This browser is signed in as bo")).to_be_visible()
    assert clinic.sql("SELECT * FROM drafts WHERE case_id = ?", case_id) == []
    sign_in(first, "ann")
    eventually(lambda: clinic.sql("SELECT author FROM drafts WHERE case_id = ?", case_id) == [("ann",)], 20)
    press(second, "Sign out")
    expect(second.locator("h1")).to_have_text("Sign in to eegdash")
    first.reload()
    expect(first.locator("h1")).to_have_text("Sign in to eegdash")


@pytest.mark.parametrize(
    ("address", "typed", "shown", "expected"),
    [
        ("/evidence", "70", "70", "Where 70% have AD"),
        ("/evidence", "150", "90", "Where 90% have AD"),
        ("/learn/prevalence", "40", "40", "of whom 400 have AD"),
        ("/learn/slowing", "47", "50", "slowing=50"),
        ("/learn/scales", "300", "20", "scale=20"),
    ],
)
def test_a_number_box_shows_the_number_that_is_used(page, server, address, typed, shown, expected):
    visit(page, server.url + address)
    box = page.locator(".dash-slider-container input[type=number]").first
    box.press("Control+a")
    box.press_sequentially(typed, delay=50)
    box.press("Tab")
    expect(box).to_have_value(shown)
    eventually(lambda: expected in page.inner_text("main") + page.url, 20)


def test_the_worklist_returns_to_urgent_first(page, server):
    visit(page, f"{server.url}/cases")
    press(page, "Score")
    page.wait_for_url(re.compile("sort=score"))
    press(page, "Urgent first")
    page.wait_for_url(re.compile("sort=urgency&descending=true"))
    expect(page.get_by_role("button", name="Urgent first")).to_have_attribute("aria-pressed", "true")


def test_a_warning_raised_since_the_page_was_drawn_is_neither_signed_nor_copied_over(clinic, visitor):
    content = edf_bytes(seed=31)
    case_id = clinic.add_case(content, patient_code="SEEN-1", recorded_on="2025-03-04")
    reviewer, copier = visitor("ann", f"/cases/{case_id}?tab=report"), visitor("bo", f"/cases/{case_id}")
    conclude(reviewer, "I agree")
    reviewer.fill("#report-impression", "Slow.")
    press(reviewer, "Sign…")
    expect(reviewer.locator(".preview")).to_be_visible()
    expect(copier.locator("#verdict")).to_be_visible()
    clinic.add_case(content, patient_code="SEEN-2")

    press(copier, "Copy for the record")
    expect(copier.locator(".toast")).to_contain_text("nothing was copied")
    expect(copier.locator(".notice.problem")).to_contain_text("another patient code")
    press(copier, "Copy for the record")
    expect(copier.locator(".toast")).to_contain_text("Copied")

    press(reviewer, "Sign")
    expect(reviewer.locator(".toast")).to_contain_text("Not signed")
    expect(reviewer.locator(".notice.problem")).to_contain_text("another patient code")
    expect(reviewer.locator("body")).not_to_have_class(re.compile("busy"))
    sign(reviewer)
    expect(reviewer.locator("#opinion")).to_contain_text("Slow.")


def test_a_deleted_report_is_not_copied_or_said_to_have_changed(clinic, new_page):
    case_id = clinic.add_case(edf_bytes(), patient_code="GONE")
    gp = clinic.open(new_page(tolerated=["404"]), "gp", f"/cases/{case_id}")
    requests.delete(f"{clinic.url}/api/v1/cases/{case_id}", headers=clinic.as_gp).raise_for_status()
    press(gp, "Copy for the record")
    expect(gp.locator(".toast")).to_contain_text("is no longer here, so nothing was copied")


def test_the_grid_stops_asking_for_cells_to_be_mended_once_they_are(visitor, tmp_path):
    gp = visitor("gp", "/")
    gp.on("dialog", lambda dialog: dialog.accept())
    for number in (1, 2):
        (tmp_path / f"rec{number}.edf").write_bytes(edf_bytes(seed=40 + number))
    gp.set_input_files("#drop-zone input", sorted(tmp_path.glob("rec*.edf")))
    gp.get_by_label("Age of rec2.edf").fill("740")
    gp.click("#tray-file")
    expect(gp.locator("#tray-news")).to_contain_text("mend the cells in red")
    gp.get_by_label("Age of rec2.edf").fill("74")
    expect(gp.locator("#tray-news")).to_have_text("Filed 1 recording.")


def test_the_form_shows_all_that_signing_needs_and_says_when_its_case_is_gone(new_page, server, recording):
    page = new_page(tolerated=["404"])
    case_id = open_case(page, server, recording, "report")
    name, button = page.get_by_label("Your name"), page.locator("#report-sign")
    assert name.bounding_box()["y"] + name.bounding_box()["height"] < button.bounding_box()["y"]
    requests.delete(f"{server.url}/api/v1/cases/{case_id}").raise_for_status()
    page.fill("#report-background", "Too late")
    expect(page.locator(".unsaved")).to_contain_text("Your draft is not saved. There is no such case")
