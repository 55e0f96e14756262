"""Several conclusions, a grade, the word on discharges, and the pages of traces."""

import pytest

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.review.editing import Editor
from eegdash.errors import EegdashError, StaleError
from eegdash.recording.derivations import OwnMontage, rows_of
from eegdash.recording.electrodes import BY_SIDE, SITES
from eegdash.report import signed_copy
from eegdash.storage.records import Opinion
from tests.outputs import Patient, file_of
from tests.pdfs import pdf_pages

SENT = {"revision": 0, "urgent": False, "impression": "As described", "signed_by": "Test Reviewer"}


@pytest.fixture
def patient(make_app):
    return Patient(make_app(), file_of("AD-like"))


def post(patient, **opinion):
    return patient.client.post(f"/api/v1/cases/{patient.id}/opinion", json=SENT | opinion)


def test_every_output_gives_each_conclusion_the_grade_and_the_word_on_discharges(patient):
    sent = {"conclusion": "diffuse-slowing", "also": ["focal"], "grade": "borderline", "discharges": "none"}
    assert post(patient, **sent).json["opinion"].items() >= sent.items()
    outputs = patient.assert_all_say("Diffuse slowing and focal abnormality (borderline), not urgent")
    for name in ("page", "text", "pdf", "fhir"):
        assert "Epileptiform discharges: None seen." in outputs[name], name
    assert "focal borderline none" in outputs["csv"]
    whole = " ".join(pdf_pages(patient.get("/report.pdf").data))
    assert [
        words for words in ("were not assessed", "Single spikes", "None found;", "Diffuse slowing M") if words in whole
    ] == []
    assert [code["text"] for code in patient.resources()[0]["conclusionCode"][1:]] == [
        "Diffuse slowing",
        "Focal abnormality",
        "Grade: borderline",
        "Epileptiform discharges: none seen",
    ]
    family = pdf_pages(patient.get("/report.pdf?family=true").data)[0]
    assert all(words in family for words in ("slower than usual", "One part of the brain", "on the border"))


def test_a_program_that_says_nothing_of_discharges_signs_that_they_were_not_assessed(patient):
    assert post(patient, conclusion="diffuse-slowing").json["opinion"]["discharges"] is None
    assert "discharges were not assessed" in " ".join(pdf_pages(patient.get("/report.pdf").data))


def test_an_opinion_at_odds_with_itself_is_refused_with_the_reason(patient):
    refused = {
        "no other conclusion": {"conclusion": "focal", "also": ["normal"]},
        "can be graded marked": {"conclusion": "normal", "grade": "marked"},
        "so the EEG is abnormal": {"conclusion": "normal", "discharges": "seen"},
        "must have been seen": {"conclusion": "focal", "also": ["epileptiform"], "discharges": "none"},
        "Check 'also'": {"conclusion": "focal", "also": ["odd"]},
    }
    for reason, opinion in refused.items():
        answer = post(patient, **opinion)
        assert (answer.status_code, reason in answer.json["error"]) == (400, True), reason
    assert post(patient, conclusion="normal", grade="borderline").status_code == 200


def test_four_pages_are_printed_with_their_captions_and_a_fifth_is_refused(patient):
    own = OwnMontage.typed("Temporal", "t7-p7-O1\nO2 – avg")
    pages = [{"start": 10 * n, "caption": f"Caption #{n} <b>", "montage": own} for n in range(5)]
    with pytest.raises(EegdashError, match="4 pages"):
        patient.do("draft", trace_pages=pages)
    patient.sign(None, trace_pages=pages[:4])
    whole = " ".join(pdf_pages(patient.get("/report.pdf").data))
    for n in range(4):
        assert f"Trace from 0:{n}0: “Temporal” montage, as cleaned Caption #{n} <b>" in whole


def test_the_page_that_an_earlier_release_stored_is_the_first():
    stored = {"format_version": 3, "conclusion": "focal", "trace_page": {"start": 12, "montage": "ear"}}
    opinion = Opinion.model_validate(stored)
    assert [(page.start, page.seconds, page.montage) for page in opinion.trace_pages] == [(12, 10, "ear")]
    assert (opinion.conclusions, opinion.changed(trace_pages=[]).trace_pages) == (("focal",), ())


def test_an_own_montage_has_only_the_rows_that_the_recording_can_give():
    own = OwnMontage.typed("Mine", "fp1-F7-t7, O1-A1\n\nT3-T4; Cz")
    assert [row.name for row in rows_of(own, SITES, ["A1"])] == ["Fp1–F7", "F7–T3", "O1–A1", "T3–T4", "Cz"]
    assert [row.name for row in rows_of(own, ["F7", "T3", "T4", "O1"], layout=BY_SIDE)] == ["F7–T3"]
    for text in ("", "Fp1-", "Fp1-X9", "Cz " * 41):
        with pytest.raises(EegdashError):
            OwnMontage.typed("Mine", text)


def test_only_the_report_that_was_shown_is_signed(patient):
    def editor(impression):
        made = Editor(patient.store, LOCAL, patient.case)
        made.draft(conclusion="focal", urgent=False, impression=impression)
        return made

    shown = signed_copy.preview(editor("First"), "Test Reviewer")
    assert (shown.pages[0][:4], patient.case.signed) == (b"\x89PNG", None)
    with pytest.raises(StaleError):
        signed_copy.sign(editor("Second"), "Test Reviewer", previewed=shown.digest)
    signed_copy.sign(editor("First"), "Test Reviewer", previewed=shown.digest)


def test_a_note_beyond_the_traces_is_refused(patient):
    with pytest.raises(EegdashError, match="span 0:00–1:00"):
        patient.do("add_time_note", 99 * 60, "Lost")
