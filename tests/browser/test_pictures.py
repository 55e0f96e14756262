"""The linked views, and saving a figure."""

import csv
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
import requests
from playwright.sync_api import expect

from scripts.live import eventually, visit
from tests.browser.driving import click_point, open_case, overflow, plotted
from tests.sites import edf_bytes


def test_a_scale_picked_on_the_curve_is_mapped_and_can_be_saved(page, server, recording):
    case_id = open_case(page, server, recording, tab="entropy", patient_code="=<i>SAVE")
    expect(page.locator(".tabs .current")).to_have_text("Entropy")
    click_point(page, "#maps-curve", 9)
    expect(page.locator("#maps-marker")).to_contain_text("Entropy at scale 9")
    expected = {site: curve[8] for site, curve in server.case(case_id)["result"]["mse"].items()}
    eventually(lambda: plotted(page, "#maps-map", "plot.layout.meta.table[1][1]") == expected["Fp1"])

    def saved(kind):
        with page.expect_download() as download:
            page.get_by_role("button", name=f"Save as {kind}: The scalp map").click()
        return download.value.path().read_bytes()

    rows = list(csv.DictReader(saved("CSV").decode("utf-8-sig").splitlines()))
    assert {row["electrode"]: float(row["This person"]) for row in rows} == pytest.approx(expected)
    assert (rows[0]["whose"].startswith("'=<i>SAVE"), "Synthetic" in rows[0]["whose"]) == (True, True)
    assert saved("PNG").startswith(b"\x89PNG")
    drawn = " ".join(ElementTree.fromstring(saved("SVG")).itertext())
    assert ("=<i>SAVE" in drawn, "Entropy at scale 9" in drawn, rows[0]["what"]) == (
        True,
        True,
        "Entropy at scale 9 (nats) at each electrode",
    )


def test_sample_entropy_is_one_click_away(page, server, recording):
    open_case(page, server, recording)
    assert plotted(page, "#summary-map", "plot.layout.meta.title").startswith("MSE peak centre")
    page.get_by_text("Sample entropy", exact=True).click()
    eventually(lambda: plotted(page, "#summary-map", "plot.layout.meta.title").startswith("Sample entropy"))


def test_the_entropy_tab_keeps_its_choices_in_the_address(page, server, recording):
    open_case(page, server, recording, tab="entropy")
    click_point(page, "#maps-map", "T5")
    page.get_by_text("Difference from controls").click()
    page.wait_for_url("**site=T5*drawn-as=difference*")
    visit(page, page.url)
    assert plotted(page, "#maps-curve", "plot.layout.meta.title").endswith("T5, less the controls' median")
    visit(page, f"{page.url}&marker=scale+99&site=nowhere")
    expect(page.locator("#maps-marker")).to_contain_text("MSE peak centre")


def test_a_new_case_opens_at_the_top_and_its_buttons_and_menu_cover_nothing(new_page, server, recording):
    page = new_page({"width": 390, "height": 500})
    visit(page, server.url)
    page.evaluate("scrollTo(0, 9999)")
    page.set_input_files("#drop-zone input", recording)
    page.locator("#summary-map .js-plotly-plot").wait_for()
    assert page.evaluate("scrollY") == 0
    chart = page.locator(".chart:has(#summary-map)")
    picture, buttons = (chart.locator(part).bounding_box() for part in ("[role=img]", ".save-figure"))
    assert picture["y"] + picture["height"] <= buttons["y"]
    page.locator("#downloads summary").click()
    expect(page.get_by_role("link", name="Page for the family (PDF)")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    expect(page.get_by_role("link", name="Page for the family (PDF)")).to_be_hidden()


def test_the_pictures_fill_a_laptop_s_screen_and_an_opinion_does_not_crush_them(page, server, recording):
    def head_and_curve():
        head = plotted(page, "#summary-map", "plot._fullLayout.xaxis.l2p(1) - plot._fullLayout.xaxis.l2p(-1)")
        return head, plotted(page, "#summary-curve", "plot._fullLayout.yaxis._length")

    recording.write_bytes(edf_bytes(0.8, seed=31))
    case_id = open_case(page, server, recording, question="Forgetful", patient_code="FLOOR", recorded_on="2025-01-01")
    assert (min(head_and_curve()) > 200, overflow(page)) == (True, [0, 0])
    opinion = {"conclusion": "focal", "urgent": True, "impression": "A focus", "advice": "MRI", "signed_by": "Test"}
    opinion["revision"] = server.case(case_id)["revision"]
    requests.post(f"{server.url}/api/v1/cases/{case_id}/opinion", json=opinion).raise_for_status()
    visit(page, page.url)
    assert min(head_and_curve()) > 160


def test_the_answer_for_two_visits_is_on_a_phone_s_screen(new_page, server, tmp_path):
    for year, slowing in ((2024, 0.15), (2025, 0.75)):
        (tmp_path / "a.edf").write_bytes(edf_bytes(slowing, seed=42))
        server.finished(case_id := server.upload(tmp_path / "a.edf", patient_code="PHONE", recorded_on=f"{year}-01-01"))
    page = new_page({"width": 390, "height": 844})
    visit(page, f"{server.url}/cases/{case_id}?tab=follow-up")
    box = page.locator(".changes tbody td:last-child").first.bounding_box()
    assert (box["x"] + box["width"] <= 390, overflow(page)[0]) == (True, 0)


def test_a_group_s_name_is_drawn_as_it_was_typed(page, server):
    name = """<b>"Mild" & 'early'"""
    query = {"by": "shipped", "of": "shipped", "a": '["AD"]', "b": '["control"]', "a-name": name}
    visit(page, f"{server.url}/results/compare?{urlencode(query)}")
    expect(page.locator(".legendtext", has_text=name).first).to_be_visible()
