"""The map, the explained score, two visits, and a PDF that prints any script."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from flask import g
from pypdf import PdfReader

import eegdash
from eegdash.accounts.viewer import LOCAL
from eegdash.analysis.filtering import Excerpt
from eegdash.figures import curves, departures, style
from eegdash.reference import library
from eegdash.reference.comparison import Comparison
from eegdash.report.formats import trace_page
from eegdash.report.sections import patient, visits
from eegdash.simulation import artefacts, synthetic
from eegdash.storage.records import Filters, Opinion, TracePage
from eegdash.web.case import page
from tests.outputs import Patient, file_of, words_in
from tests.pdfs import pdf_pages, specialist_s_page
from tests.results import result
from tests.shared import person
from tests.sites import edf_bytes


@pytest.fixture(scope="module")
def clearest():
    return eegdash.analyse(person("field/ancona", "AD19"))


def test_the_clearest_patient_s_map_is_within_its_scale_and_points_to_ad(clearest):
    figure = departures.of_result(clearest, clearest.method.map_marker, library.main_reference())
    surface, scale = np.array(figure["data"][0]["z"]), figure["layout"]["coloraxis"]
    assert 0.65 * scale["cmax"] < np.median(surface) < surface.max() < scale["cmax"]
    assert clearest.to_dict()["method"]["map_marker"] in clearest.markers


def test_entropy_at_scale_1_is_compared_as_sample_entropy_is(clearest):
    reference, values = library.main_reference(), clearest.markers["sample_entropy"]
    by_scale, by_marker = Comparison.at_scale(reference, 1), Comparison.of_marker(reference, "sample_entropy")
    # One takes the SD from the centiles, so they agree only roughly.
    assert np.median(list(by_scale.in_sds(values).values())) == pytest.approx(
        np.median(list(by_marker.in_sds(values).values())), rel=0.2
    )


def test_the_difference_from_controls_and_the_third_band(clearest):
    reference, own = library.main_reference(), clearest.detail.region_mse["posterior"]
    header, *rows = curves.mse({"A": own}, reference, "posterior", as_difference=True, third_group="FTD")["layout"][
        "meta"
    ]["table"]
    columns, usual = dict(zip(header, np.array(rows).T, strict=True)), reference.control.mse["posterior"].median
    ftd = np.median([each.mse for each in reference.people if each.group == "FTD" and each.mse], axis=0)
    assert columns["A"] == pytest.approx(np.subtract(own, usual), abs=1e-3)
    assert columns["FTD median"] == pytest.approx(ftd - usual, abs=1e-3)


def test_the_third_band_is_outlined_so_that_it_cannot_merge_with_ad_s(clearest):
    figure = curves.mse({"A": clearest.mse["O1"]}, library.main_reference(), "posterior", third_group="FTD")
    third = [trace for trace in figure["data"] if trace["line"]["color"] == curves.THIRD_COLOUR]
    assert [trace.get("fill") for trace in third] == [None] * 3


def test_a_flipped_page_prints_flipped_and_says_so(clearest):
    x = np.random.default_rng(0).normal(0, 10, (len(clearest.recording.electrodes), 2560))
    flipped = TracePage(start=0, is_flipped=True)
    drawn = trace_page.figure(flipped, Excerpt(0, 256, x, x), {}, clearest)
    assert drawn["data"] == trace_page.figure(TracePage(start=0), Excerpt(0, 256, -x, -x), {}, clearest)["data"]
    assert "neg. up" not in str(drawn["layout"])
    assert "polarity flipped" in trace_page.title(trace_page.Shown(flipped, Excerpt(0, 256, x, x), {}), clearest)


def test_mmse_and_medication_head_the_page_the_text_and_the_pdf(make_app):
    case = Patient(make_app(), file_of("AD-like"), mmse=22, medication="lorazepam")
    outputs = case.outputs() | {"pdf": pdf_pages(case.get("/report.pdf").data)[0]}
    assert [
        name for name in ("page", "text", "pdf") if not re.search("MMSE 22.*Medication: lorazepam", outputs[name])
    ] == []


def test_the_markers_are_an_appendix_on_request_also_once_signed(make_app):
    case = Patient(make_app(), file_of("AD-like"))
    case.sign("agrees")
    plain, longer = (pdf_pages(case.get(f"/report.pdf{query}").data) for query in ("", "?markers=true"))
    assert (longer[:-1], "Hjorth" in " ".join(plain)) == (plain, False)
    assert f"{case.case.result.regions['relative_theta']['posterior']:.3f}" in longer[-1]


def test_the_page_of_traces_keeps_the_reviewer_s_filters(make_app):
    case = Patient(make_app(), file_of("AD-like"))
    case.do("draft", trace_pages=[{"start": 10, "cleaned": False, "filters": {"low": 1.6, "high": 15, "notch": [50]}}])
    assert "raw; low filter 1.6 Hz, high 15 Hz, notch 50 Hz" in specialist_s_page(case.get("/report.pdf").data)
    assert Opinion.model_validate({"format_version": 1, "trace_page": {"start": 1}}).trace_pages[0].filters is None


@pytest.mark.parametrize(("hz", "gain"), [(1.6, 0.707), (15, 0.707), (50, 0)])
def test_the_filters_have_their_corners(hz, gain):
    wave = np.sin(2 * np.pi * hz * np.arange(2560) / 256)
    filtered = trace_page.as_in_the_viewer(wave, Filters(low=1.6, high=15, notch=(50,)), 256)
    assert filtered.std() / wave.std() == pytest.approx(gain, abs=0.02)


def test_hum_is_noted_only_where_there_is_some():
    quiet = synthetic.synthesise(seconds=40)
    assert [result(each).detail.hum for each in (quiet, artefacts.inject(quiet, "hum"))] == [[], [50]]


@pytest.mark.parametrize(
    ("code", "language", "package"), [("환자-042", "ko", "fonts-nanum"), ("ทดสอบ", "th", "fonts-tlwg-loma-otf")]
)
def test_a_code_prints_in_its_own_script(make_app, code, language, package):
    if not shutil.which("fc-list") or not subprocess.check_output(["fc-list", f":lang={language}"]):
        pytest.skip(f"needs a font: apt-get install fontconfig {package}")
    pdf = Patient(make_app(), edf_bytes(), patient_code=code).get("/report.pdf").data
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    assert [font for font in fonts if "LastResort" in str(font.get_object())] == []
    assert code in pdf_pages(pdf)[0]


def test_a_letter_that_no_font_has_prints_as_its_number(make_app):
    pdf = Patient(make_app(), edf_bytes(), patient_code="P-\U0003134a").get("/report.pdf").data
    assert "[U+3134A]" in pdf_pages(pdf)[0]


@pytest.mark.parametrize("code", ["מבחן", "\u202eP-1", "W" * 60])
def test_a_code_neither_reorders_the_heading_nor_leaves_the_page(make_app, code):
    case, places = Patient(make_app(), edf_bytes(), patient_code=code[:40]), {}

    def note(text, matrix, moved, *_):
        places.setdefault(text.strip(), matrix[4] + moved[4])

    pdf = case.get("/report.pdf").data
    PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=note)
    assert re.search(r"74 y · recorded 4\s+March\s+2025", pdf_pages(pdf)[0])
    assert max(len(word) for text in places for word in re.split(r"[\s\u200b]", text)) < 30
    assert "\u202e" not in patient.heading(case.case.notes)


def test_two_visits_show_what_else_changed_and_an_undated_one_is_not_judged(make_app):
    app = make_app()
    first = Patient(app, edf_bytes(0.1), recorded_on="2024-03-04", age=73, mmse=28)
    second = Patient(app, edf_bytes(0.8), medication="lorazepam")
    with app.test_request_context():
        g.viewer = LOCAL
        drawn = words_in(page.render(second.id, {"tab": "follow-up"}))
    assert [
        each for each in ("MMSE: 28", "Medication: lorazepam", "Spectrum", "To: 5 s of traces") if each not in drawn
    ] == []

    def answers():
        return {row[-1] for row in visits.changes(first.case, second.case, library.main_reference(), "sample_entropy")}

    assert "Yes" in answers()
    first.do("note", recorded_on="")
    assert answers() == {"Cannot be judged"}


def test_a_group_s_name_keeps_its_quotation_marks_and_makes_no_tag():
    assert style.look_of('"mild" <b>').name == '"mild" &lt;b&gt;'
