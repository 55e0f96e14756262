"""A result with no score to go by is grey, and carries its caution, wherever it is drawn."""

import re

import pytest
from dash import dcc

from eegdash.figures import caution, maps
from eegdash.report.sections import visits
from eegdash.simulation import synthetic
from tests.outputs import Patient, file_of, words_in
from tests.pdfs import pdf_pages
from tests.sites import edf_bytes

CAUTION = "Draw no conclusion about AD"


def figures_in(component):
    return [each.figure for each in component._traverse() if isinstance(each, dcc.Graph)]


def assert_grey_and_cautioned(component):
    figures = [each for each in figures_in(component) if "coloraxis" in each["layout"] or "'Controls'" in str(each)]
    assert figures
    for figure in figures:
        colours = re.findall(r"#(\w\w)(\w\w)(\w\w)", str(figure)) + re.findall(r"rgba\((\d+),(\d+),(\d+)", str(figure))
        assert [colour for colour in colours if len(set(colour)) > 1] == []
        assert CAUTION in figure["layout"]["meta"]["cautions"][0]


def test_a_withheld_case_s_own_figures_are_grey_so_that_saved_ones_are(make_app):
    patient = Patient(make_app(), edf_bytes(), age=30)
    for tab in ("background", "entropy"):
        assert_grey_and_cautioned(patient.page(tab))
    markers = words_in(patient.page("markers"))
    assert (CAUTION in markers, "scale (scale)" in markers) == (True, False)
    assert CAUTION in pdf_pages(patient.get("/report.pdf?markers=true").data)[-1]


@pytest.mark.parametrize("why", ["urgent", "set aside"])
def test_follow_up_draws_only_the_frequency_of_a_slow_visit_with_no_score_to_go_by(make_app, why):
    app = make_app()
    first = Patient(app, edf_bytes(0.1), recorded_on="2024-03-04", age=73)
    second = Patient(app, file_of("Needs prompt specialist review" if why == "urgent" else "AD-like"))
    if why == "set aside":
        second.sign("disagrees")
    tab = second.page("follow-up")
    assert_grey_and_cautioned(tab)
    assert (CAUTION in words_in(tab), "its change" in words_in(tab).lower()) == (True, False)
    assert {row[3] for row in visits.changes(first.case, second.case, None, "sample_entropy")[1:]} == {"–"}
    axes = [each["layout"]["xaxis"] for each in figures_in(tab)]
    frequency, *others = [axis["tickvals"] for axis in axes if axis.get("type") == "date"]
    assert (frequency, others) == (["2024-03-04", "2025-03-04"], [["2024-03-04"]] * 4)


def test_follow_up_does_not_chart_a_visit_that_may_be_another_patient_s(make_app):
    app = make_app()
    Patient(app, edf_bytes(0.1), recorded_on="2024-03-04", age=73)
    second = Patient(app, edf_bytes())
    Patient(app, edf_bytes(0.1), patient_code="SOMEONE-ELSE")
    tab = second.page("follow-up")
    axes = [each["layout"]["xaxis"] for each in figures_in(tab)]
    assert [axis["tickvals"] for axis in axes if axis.get("type") == "date"] == [["2025-03-04"]] * 5
    assert "under another patient: 4 March 2024" in words_in(tab)


@pytest.mark.parametrize("colours", [maps.DIVERGING, maps.SEQUENTIAL])
def test_a_grey_map_has_another_shade_for_every_value(colours):
    figure = maps.head_maps([maps.Head("", {"O1": -2, "O2": 2})], maps.Scale("SDs", -2, 2, 2, colours))
    levels = [
        int(colour[1:3], 16) for _, colour in caution.applied(figure, [CAUTION])["layout"]["coloraxis"]["colorscale"]
    ]
    assert (levels, levels[-1] - levels[0] > 150) == (sorted(set(levels)), True)


def test_the_pdf_and_fhir_agree_on_the_rhythm_of_a_recording_with_no_score(make_app):
    app = make_app()
    brief = Patient(app, synthetic.to_edf(synthetic.synthesise(slowing=0.1, seconds=8)))
    text = " ".join(pdf_pages(brief.get("/report.pdf").data))
    assert (f"{brief.case.result.background.rhythm_hz:.1f} Hz" in text, "valueQuantity" in brief.resources()[2]) == (
        False,
        False,
    )
    young = Patient(app, edf_bytes(), age=30, patient_code="YOUNG")
    assert f"{young.case.result.background.rhythm_hz:.1f} Hz" in " ".join(pdf_pages(young.get("/report.pdf").data))
    assert "Background" in young.resources()[2]["dataAbsentReason"]["text"]
