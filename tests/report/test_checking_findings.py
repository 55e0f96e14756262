"""A reviewer confirms or dismisses each finding, and every output follows."""

from dataclasses import replace

import pytest

from eegdash.cases.access import Viewer
from eegdash.cases.editing import Editor
from eegdash.errors import ForbiddenError
from eegdash.findings import Code
from eegdash.simulation import artefacts, synthetic
from eegdash.simulation.patterns import with_discharges
from tests.pdfs import pdf_pages
from tests.report.test_one_story import Patient

DISCHARGES = Code.REPEATING_DISCHARGES


@pytest.fixture
def patient(make_app):
    ill = with_discharges(synthetic.synthesise(seconds=150), ["T3", "T5"], during=(90, 130))
    return Patient(make_app(), synthetic.to_edf(ill))


def test_every_output_names_it_and_the_pdf_shows_it(patient):
    patient.assert_all_say("Needs prompt specialist review", "repeating discharges", "not for single spikes")
    page = " ".join(pdf_pages(patient.get("/report.pdf").data)[1].split())
    assert "Lateralised periodic discharges (LPDs), left, about 1 Hz" in page
    assert "Raised on this page: repeating discharges, left" in page


def test_confirming_changes_no_result_and_dismissing_is_a_change_by_hand(patient):
    patient.do("check_finding", DISCHARGES, "confirmed")
    assert "A reviewer has confirmed it" in patient.outputs()["text"]
    assert (patient.case.is_overruled, patient.case.result.score.urgent) == (False, True)
    patient.do("check_finding", DISCHARGES, "dismissed")
    outputs = patient.assert_all_say("Control-like", "by hand", "Needs prompt specialist review")
    assert [name for name in ("page", "text", "pdf", "fhir") if "Dismissed by a reviewer" not in outputs[name]] == []
    patient.do("undo")
    assert patient.get("").json["result"]["findings"][0]["check"] == "confirmed"


@pytest.mark.parametrize("action", ["leave_out", "drowsy", "eyes_open"])
def test_no_ruling_on_its_seconds_explains_it_away(patient, action):
    patient.do("rule_on_stretch", action, 80, 140)
    assert patient.case.result.score.urgent


def test_a_dismissal_does_not_carry_over_to_another_window(patient):
    patient.do("check_finding", DISCHARGES, "dismissed")
    patient.do("choose_analysis", "standard", 1)
    assert patient.case.result.score.urgent


def test_no_change_of_window_loses_a_finding(patient):
    patient.do("move_window", 2.3)
    assert patient.case.result.recording.window[0] == 138
    patient.assert_all_say("Needs prompt specialist review", "repeating discharges")
    assert "In an hour that was examined earlier" in patient.case.result.score.reasons[0]
    patient.do("undo")
    assert [each.text.startswith("Sharp waves") for each in patient.case.result.to_check] == [True]


def test_correcting_the_rate_keeps_a_ruling_on_its_samples(make_app):
    humming = artefacts.inject(synthetic.synthesise(seconds=64, hz=250), "hum")
    patient = Patient(make_app(), synthetic.to_edf(replace(humming, hz=200)))
    patient.do("rule_on_stretch", "leave_out", 50, 75)
    patient.do("correct_rate")
    assert sorted(patient.case.result.detail.left_out) == [8, 9, 10, 11]


def test_a_clinician_cannot_dismiss(patient):
    with pytest.raises(ForbiddenError):
        Editor(patient.store, Viewer("gp", "clinician"), patient.case).check_finding(DISCHARGES, "dismissed")


def test_a_dismissal_raises_nothing_new_and_its_seconds_are_not_scored_or_explained(patient):
    patient.do("check_finding", DISCHARGES, "dismissed")
    outputs, found = patient.outputs(), patient.case.result
    assert [each.check for each in found.to_check] == ["dismissed"]
    assert {found.detail.epoch_states[epoch] for epoch in range(19, 25)} == {"pattern"}
    assert [name for name in ("row", "csv") if "Dismissed: repeating discharges" not in outputs[name]] == []
    assert "Raised, and dismissed by a reviewer" in outputs["pdf"]


@pytest.mark.parametrize(("urgent", "step"), [(True, "neurophysiologist today"), (False, "not urgent")])
def test_a_confirmed_finding_outlasts_a_result_that_is_set_aside(patient, urgent, step):
    patient.do("check_finding", DISCHARGES, "confirmed")
    patient.sign("disagrees", conclusion="epileptiform", urgent=urgent)
    patient.assert_all_say("Confirmed: repeating discharges", step)
