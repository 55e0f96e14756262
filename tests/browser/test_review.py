import datetime as dt
import re
from dataclasses import replace

import numpy as np
import requests
from playwright.sync_api import expect

from eegdash.simulation import synthetic
from scripts.live import Server, choose, settle, visit
from tests.browser.driving import (
    choose_download,
    conclude,
    drop,
    open_case,
    open_tab,
    overflow,
    page_starts_at,
    plotted,
    press,
    sign,
)
from tests.pdfs import pdf_pages
from tests.sites import edf_bytes


def drowsy_at_the_end(path):
    awake, drowsy = (synthetic.synthesise(slowing=slowing, seconds=45, seed=2) for slowing in (0.1, 0.7))
    path.write_bytes(synthetic.to_edf(replace(awake, signal=np.hstack([awake.signal, drowsy.signal]))))
    return path


def downloaded_report(page):
    with page.expect_download() as download:
        choose_download(page)
    return download.value.path().read_bytes()


def test_a_whole_review_outlasts_a_restart(new_page, tmp_path):
    page, server = new_page(), Server(tmp_path / "data")
    with server:
        drop(page, server, drowsy_at_the_end(tmp_path / "drowsy.edf"))
        expect(page.locator("#score")).to_be_visible()
        automatic, case_id = int(page.inner_text("#score")), page.url.rpartition("/")[2]

        def score():
            return round(server.finished(case_id)["result"]["score"]["value"])

        open_tab(page, "Traces")
        for key, start in (("PageDown", 10), ("PageDown", 20), ("ArrowRight", 21), ("PageUp", 11)):
            page.keyboard.press(key)
            page_starts_at(page, start)
        page.fill("#traces-from", "0:45")
        page.fill("#traces-to", "1:30")
        press(page, "Leave out")
        expect(page.locator("#both-scores")).to_contain_text(f"Automatic: {automatic} ")
        reviewed = score()
        assert reviewed < automatic - 10
        expect(page.locator("#both-scores")).to_contain_text(f"by hand: {reviewed} ")
        page_starts_at(page, 11)

        choose(page, "traces-site", "O1")
        press(page, "Leave it out")
        expect(page.locator("#traces-toggle")).to_have_text("Restore it")
        assert server.finished(case_id)["result"]["quality"]["bad_electrodes"] == ["O1"]
        press(page, "Undo")
        expect(page.locator("#traces-toggle")).to_have_text("Leave it out")
        assert score() == reviewed

        press(page, "Page to report")
        press(page, "Put it in the report")
        expect(page.locator(".toast")).to_contain_text("from 0:11")
        open_tab(page, "Report")
        expect(page.locator("#report-background")).to_have_value(re.compile("Posterior dominant rhythm: "))
        conclude(page, "I disagree")
        page.fill("#report-impression", "Medication <i>alone</i>")
        page.fill("#report-signer", "Test Reviewer")
        press(page, "Sign…")
        expect(page.locator(".toast")).to_have_text("To sign, give a patient code and the recording date.")
        page.fill("#report-patient_code", "R-1")
        page.fill("#report-recorded_on", "2025-03-04")
        sign(page)
        expect(page.locator("#opinion")).to_contain_text("Diffuse slowing, not urgent")
        report = downloaded_report(page)
        first, second, third = pdf_pages(report)
        assert first.index("Diffuse slowing") < first.index("Medication <i>alone</i>")
        assert ("UTC" in first, "Set aside" in second, "Trace from 0:11" in third) == (True, True, True)
        opinion = server.case(case_id)["opinion"]
        assert (opinion["stance"], dt.datetime.fromisoformat(opinion["signed_at"]).tzinfo is None) == (
            "disagrees",
            False,
        )
    with server:
        visit(page, f"{server.url}/cases")
        expect(page.locator("#cases-body")).to_contain_text("Diffuse slowing, not urgent. Medication <i>alone</i>")
        visit(page, f"{server.url}/cases/{case_id}")
        assert page.locator("#opinion").bounding_box()["y"] < page.locator("#finding").bounding_box()["y"]
        assert overflow(page) == [0, 0]
        assert "Control-like" not in page.inner_text("main")
        assert downloaded_report(page) == report

        open_tab(page, "Report")
        press(page, "Reopen")
        expect(page.locator("#report-impression")).to_have_value("Medication <i>alone</i>")
        expect(page.locator("label[for=report-background]")).to_contain_text("drafted from the measurements")
        assert server.case(case_id)["opinion"] is None
        assert requests.get(f"{server.url}/api/v1/cases/{case_id}/report.pdf?signed=1").content == report
        page.close()


def test_a_second_tab_does_not_overwrite_the_first_and_keeps_what_was_typed(new_page, server, recording):
    first, second = new_page(), new_page()
    open_case(first, server, recording, "notes")
    visit(second, first.url)
    for page, comment, outcome in ((first, "mine", "Saved."), (second, "no, mine", "changed")):
        page.fill("#notes-comment", comment)
        press(page, "Save")
        expect(page.locator(".toast")).to_contain_text(outcome)
    expect(second.locator(".unsaved.problem")).to_contain_text("saved from elsewhere as “mine”")
    expect(second.locator("#notes-comment")).to_have_value("no, mine")
    first.reload()
    expect(first.locator("#notes-comment")).to_have_value("mine")


def test_a_withheld_score_asked_for_anyway_carries_a_warning(page, server, recording):
    open_case(page, server, recording, eyes_closed="false")
    assert page.locator("#score").count() == 0
    press(page, "Show the score anyway")
    expect(page.locator("#score")).to_be_visible()
    expect(page.locator("#verdict")).to_contain_text("ithheld")
    open_tab(page, "Markers")
    expect(page.locator(".case-head")).to_contain_text("Withheld score shown on request")


def test_follow_up_offers_to_recompute_an_older_method_and_leaves_out_open_eyes(page, server, recording):
    recording.write_bytes(edf_bytes(seconds=90, seed=43))  # one that another patient has too is not charted
    for year, fields in ((2021, {"protocol": "escudero-2006"}), (2022, {"eyes_closed": "false"}), (2023, {})):
        open_case(page, server, recording, "follow-up", patient_code="TWO", recorded_on=f"{year}-01-02", **fields)
    drawn = "plot._fullData.at(-1).y.filter(Number.isFinite).length"
    expect(page.get_by_text("Results of two methods cannot be compared")).to_be_visible()
    assert plotted(page, "figure:nth-child(2)", drawn) == 1
    press(page, "Recompute with today's method")
    expect(page.locator(".toast")).to_contain_text("being recomputed")
    for case in requests.get(f"{server.url}/api/v1/cases?search=TWO").json()["cases"]:
        assert server.finished(case["id"])["result"]["method"]["protocol"] == "standard"
    visit(page, page.url)
    assert plotted(page, "figure:nth-child(2)", drawn) == 2


def test_follow_up_then_search_sort_and_delete(page, server, tmp_path):
    for year, slowing in ((2023, 0), (2024, 0.7)):
        (tmp_path / "a.edf").write_bytes(edf_bytes(slowing, seed=41))
        case_id = open_case(page, server, tmp_path / "a.edf", patient_code="ZQ-7", recorded_on=f"{year}-01-02")
    open_tab(page, "Follow-up")
    expect(page.locator("#visits-pair")).to_contain_text("more than")

    page.get_by_role("link", name="Cases").click()
    with page.expect_request(lambda request: "zq-7" in (request.post_data or "")):  # it is sent after a pause
        page.fill("#cases-search", "zq-7")
    expect(page.locator("#cases-count")).to_have_text("1 to 2 of 2")
    press(page, "Score")
    expect(page.locator("#cases-body .verdict")).to_have_text(["Control-like", "AD-like"])
    page.locator("#cases-body a").last.click()
    expect(page.locator("#verdict")).to_be_visible()
    page.go_back()
    expect(page.locator("#cases-search")).to_have_value("zq-7")
    expect(page.locator("#cases-body .verdict")).to_have_text(["Control-like", "AD-like"])
    assert "zq" not in page.url.lower(), "the browser's history keeps addresses"
    with page.expect_download() as download:
        press(page, "With markers")
    assert "zq" not in download.value.url.lower()
    header, *rows = download.value.path().read_text("utf-8").splitlines()
    assert ("sample_entropy_O1" in header, len(rows)) == (True, 2)
    page.go_forward()
    settle(page)
    open_tab(page, "Notes")
    page.fill("#notes-comment", "Never saved")
    assert "Never saved" in page.evaluate("JSON.stringify(sessionStorage)")
    page.once("dialog", lambda dialog: dialog.dismiss())
    press(page, "Delete")
    page.wait_for_timeout(1000)
    assert server.case(case_id)["status"] == "done"
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.locator("h1")).to_have_text("Cases")
    assert not list(server.data_dir.rglob(case_id))
    assert "Never saved" not in page.evaluate("JSON.stringify(sessionStorage)")
