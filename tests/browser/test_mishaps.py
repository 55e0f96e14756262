"""What the pages offer after a mishap."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import edfio
from playwright.sync_api import expect

from eegdash.simulation import artefacts, synthetic
from tests.browser.driving import open_case, open_tab, press
from tests.results import night_with_rest_at


def test_a_wrong_rate_is_corrected_with_one_click(page, server, tmp_path):
    humming = artefacts.inject(synthetic.synthesise(seconds=64, hz=250), "hum")
    (tmp_path / "a.edf").write_bytes(synthetic.to_edf(replace(humming, hz=200)))
    open_case(page, server, tmp_path / "a.edf", tab="traces")
    expect(page.locator("#traces-notch :checked")).to_have_text("Auto: off")
    open_tab(page, "Entropy")
    with page.expect_download() as picture:
        page.get_by_role("button", name="Save as SVG").first.click()
    with page.expect_download() as numbers:
        page.get_by_role("button", name="Save as CSV").first.click()
    for saved in (picture.value, numbers.value):
        assert "Draw no conclusion" in saved.path().read_text("utf-8")
        assert "-at-each-electrode." in saved.suggested_filename
    open_tab(page, "Summary")
    press(page, "Analyse it at 250 Hz")
    expect(page.locator("#verdict")).to_have_text("Control-like")
    expect(page.locator(".summary")).to_contain_text("although the file says 200 Hz")
    open_tab(page, "Traces")
    expect(page.locator("#traces-notch :checked")).to_have_text("Auto: 50")


def test_the_survey_of_a_long_recording_moves_the_window(page, server, tmp_path):
    (tmp_path / "a.edf").write_bytes(synthetic.to_edf(night_with_rest_at(100)))
    open_case(page, server, tmp_path / "a.edf", tab="traces")
    expect(page.locator("#traces-place")).to_contain_text("1:1")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Analyse 10:00–1:10:00")
    expect(page.locator("#traces-place")).to_contain_text("of 1:10:00")


def test_marks_that_were_not_understood_are_shown_only_on_request_and_never_exported(page, server, tmp_path):
    edf = edfio.read_edf(synthetic.to_edf(synthetic.synthesise(seconds=60, seed=77)))
    edf.set_annotations([edfio.EdfAnnotation(30, None, "Zebedee <b>twitches</b>")])
    edf.write(tmp_path / "a.edf")
    case_id = open_case(page, server, tmp_path / "a.edf", tab="traces")
    assert "did not understand 1 mark" in str(server.case(case_id))
    assert "Zebedee" not in page.content() + str(server.case(case_id))
    press(page, "Show the 1 mark not understood")
    press(page, "0:30 Zebedee <b>twitches</b>")
    expect(page.locator("#traces-place")).to_contain_text("0:29–")
    with closing(sqlite3.connect(server.data_dir / "cases.sqlite3")) as database:
        trail = database.execute("SELECT action FROM audit WHERE case_id = ?", (case_id,)).fetchall()
        assert (("read the marks",) in trail, "Zebedee" in " ".join(database.iterdump())) == (True, False)
    assert "Zebedee" not in server.log.read_text()
