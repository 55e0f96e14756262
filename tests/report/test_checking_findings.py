"""A reviewer confirms or dismisses each finding, and every output follows."""

from dataclasses import replace

import pytest
from dash import html
from flask import g

from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.review.editing import Editor, edit
from eegdash.errors import ForbiddenError
from eegdash.findings import Code, Level
from eegdash.report import composing
from eegdash.report.formats import trace_page
from eegdash.simulation import artefacts, synthetic
from eegdash.simulation.patterns import with_discharges
from eegdash.storage.records import Notes
from eegdash.web.case import findings, summary
from eegdash.web.case.current import view_of
from tests.outputs import Patient, words_in
from tests.pdfs import specialist_s_page
from tests.results import result
from tests.sites import add_account, run_jobs

DISCHARGES = Code.REPEATING_DISCHARGES


@pytest.fixture
def patient(make_app):
    ill = with_discharges(synthetic.synthesise(seconds=150), ["T3", "T5"], during=(90, 130))
    return Patient(make_app(), synthetic.to_edf(ill))


def test_every_output_names_it_and_the_pdf_shows_it(patient):
    patient.assert_all_say("Needs prompt specialist review", "repeating discharges", "not for single spikes")
    page = specialist_s_page(patient.get("/report.pdf").data)
    assert "Lateralised periodic discharges (LPDs), left, about 1 Hz" in page
    assert "Raised on this page of traces: repeating discharges, left" in page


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


def test_no_change_of_window_loses_a_finding(patient):
    patient.do("move_window", 2.3)
    assert patient.case.result.recording.window[0] == 138
    patient.assert_all_say("Needs prompt specialist review", "repeating discharges")
    assert [each.text.startswith("Sharp waves") for each in patient.case.result.to_check] == [True]
    patient.do("undo")
    assert [each.text.startswith("Sharp waves") for each in patient.case.result.to_check] == [True]


def test_correcting_the_rate_keeps_a_ruling_on_its_samples(make_app):
    humming = artefacts.inject(synthetic.synthesise(seconds=64, hz=250), "hum")
    patient = Patient(make_app(), synthetic.to_edf(replace(humming, hz=200)))
    patient.do("rule_on_stretch", "leave_out", 50, 75)
    patient.do("correct_rate")
    assert sorted(patient.case.result.detail.left_out) == [8, 9, 10, 11]


@pytest.fixture
def ill_at_a_wrong_rate(make_app):
    ill = with_discharges(synthetic.synthesise(seconds=80, hz=250), ["T3", "T5"], during=(20, 70))
    return Patient(make_app(), synthetic.to_edf(replace(artefacts.inject(ill, "hum"), hz=256)))


def test_a_rate_that_the_hum_bears_out_explains_no_finding_away(ill_at_a_wrong_rate):
    ill_at_a_wrong_rate.do("correct_rate")
    urgent = " ".join(ill_at_a_wrong_rate.case.result.texts(Level.URGENT))
    assert ("repeating discharges" in urgent, "sampling rate" in urgent) == (True, False)


def test_the_rate_is_offered_only_to_a_reviewer_after_a_dismissal(ill_at_a_wrong_rate):
    patient, gp = ill_at_a_wrong_rate, Viewer("gp", "clinician")
    add_account(patient.store, "rev", "reviewer")

    def offers(viewer):
        with patient.app.test_request_context():
            g.viewer = viewer
            buttons = [
                each for each in summary._result(view_of(patient.case))._traverse() if isinstance(each, html.Button)
            ]
        return [getattr(each, "data-confirm", "") for each in buttons if each.children == "Analyse it at 250 Hz"]

    assert offers(gp) == [""]
    with edit(patient.store, Viewer("rev", "reviewer"), patient.id, patient.case.revision) as editor:
        editor.check_finding(DISCHARGES, "dismissed")
    run_jobs(patient.store)
    assert offers(gp) == []
    assert offers(LOCAL) == [""]


def test_no_sentence_about_a_wrong_rate_chains_colons():
    humming = artefacts.inject(synthetic.synthesise(seconds=40, hz=250), "hum")
    report = composing.of_result(result(replace(humming, hz=200, sampling_hz=200)), None, Notes())
    assert "seems wrong" in report.to_forward
    assert max(sentence.count(":") for sentence in report.to_forward.split(". ")) == 1


def test_findings_keep_their_order_after_a_dismissal(patient):
    found, first = patient.case.result, patient.case.result.to_check[0]
    second = first.model_copy(update={"code": Code.RHYTHMIC_DELTA})
    with patient.app.test_request_context():
        g.viewer = LOCAL
        before, after = (
            words_in(findings.strip(patient.case, found.model_copy(update={"findings": order})))
            for order in ([first, second], [second, first])
        )
    assert before == after


def test_the_link_and_the_pdf_land_in_the_middle_of_the_longest_stretch(patient):
    finding = patient.case.result.to_check[0].model_copy(update={"seconds": ((5, 15), (60, 75), (100, 110))})
    found = patient.case.result.model_copy(update={"findings": [finding]})
    assert trace_page.telling_page(found).start == 62
    assert findings.link_for(finding.text, patient.case, found)[1].href.endswith("&at=63")


def test_a_clinician_cannot_dismiss(patient):
    with pytest.raises(ForbiddenError):
        Editor(patient.store, Viewer("gp", "clinician"), patient.case).check_finding(DISCHARGES, "dismissed")


def test_a_dismissal_raises_nothing_new_and_its_seconds_are_not_scored_or_explained(patient):
    patient.do("check_finding", DISCHARGES, "dismissed")
    outputs, found = patient.outputs(), patient.case.result
    assert [each.check for each in found.to_check] == ["dismissed"]
    assert {found.detail.epoch_states[epoch] for epoch in range(19, 25)} == {"pattern"}
    assert [name for name in ("row", "csv") if "Dismissed: repeating discharges" not in outputs[name]] == []
    assert "Raised, and dismissed by a reviewer" in specialist_s_page(patient.get("/report.pdf").data)


@pytest.mark.parametrize(("urgent", "step"), [(True, "neurophysiologist today"), (False, "not urgent")])
def test_a_confirmed_finding_outlasts_a_result_that_is_set_aside(patient, urgent, step):
    patient.do("check_finding", DISCHARGES, "confirmed")
    patient.sign("disagrees", conclusion="epileptiform", urgent=urgent)
    patient.assert_all_say("Confirmed: repeating discharges", step)
