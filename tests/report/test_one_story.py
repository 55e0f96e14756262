"""For every outcome and at every stage, all outputs carry the same patient, conclusion, numbers and next step."""

import base64
import re
from dataclasses import replace

import pytest
from flask import g

from eegdash.accounts.viewer import LOCAL
from eegdash.errors import EegdashError
from eegdash.report.formats import exports
from eegdash.report.sections import background
from eegdash.scoring.checks import Checked
from eegdash.simulation import synthetic
from eegdash.web.case import page
from tests.actions import reassign, refile
from tests.outputs import HEALTHY, OUTCOMES, PATIENT, Patient, file_of, words_in
from tests.pdfs import pdf_pages, specialist_s_page
from tests.sites import edf_bytes


def test_every_output_gives_both_codes_until_the_report_is_signed_again(make_app):
    patient = Patient(make_app(), file_of("Control-like"), patient_code="K-77")
    patient.sign("agrees")
    refile(PATIENT["patient_code"])(patient.store, LOCAL, patient.case)
    patient.assert_all_say("Addendum to report 1", "K-77")
    patient.do("reopen")
    patient.sign("agrees")
    assert [name for name, text in patient.assert_all_say().items() if "K-77" in text] == []


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_every_output_tells_one_story_at_every_stage(make_app, outcome):
    app, step = make_app(), OUTCOMES[outcome][1]
    patient, statuses = Patient(app, file_of(outcome)), []

    def expect(*phrases, headline=outcome):
        statuses.append(patient.resources()[0]["status"])
        return patient.assert_all_say(headline, *phrases, with_score=headline == outcome)

    expect(step)
    patient.do("rule_on_stretch", "leave_out", 0, 5)
    expect(step, "by hand")
    patient.sign("agrees")
    step = step.replace("Send this to whoever", "ask the EEG department whether")
    signed = patient.get("/report.pdf")
    assert not any("with the automatic result" in text for text in expect(step, "agrees", "by hand").values())

    twin = Patient(app, file_of(outcome), patient_code="P-0143")
    expect(step, "Signed as agrees", "Addendum", "another patient code")
    assert patient.get("/report.pdf?signed=1").data == signed.data
    assert pdf_pages(patient.get("/report.pdf").data)[1:] == pdf_pages(signed.data)
    twin.client.delete(f"/api/v1/cases/{twin.id}")
    assert "no longer applies" in " ".join(pdf_pages(patient.get("/report.pdf").data)[0].split())

    patient.do("reopen")
    expect(step, "Signed as agrees", "reopened")
    patient.sign("disagrees")
    second = expect("Signed as disagrees", "not urgent", headline="set aside")
    gp_s_page = pdf_pages(patient.get("/report.pdf").data)[0]
    assert [
        text for text in (gp_s_page, *(second[name] for name in ("page", "row", "text", "fhir"))) if outcome in text
    ] == []
    assert [name for name in ("page", "text", "pdf", "fhir") if "replaces report 1" not in second[name]] == []
    assert patient.get("/report.pdf").headers["Content-Disposition"] != signed.headers["Content-Disposition"]
    patient.do("reopen")
    assert not any("by a specialist" in text for text in expect("disagrees", "reopened", headline="set aside").values())
    assert statuses == ["preliminary"] * 2 + ["final", "appended"] + ["amended"] * 3


def test_a_signed_comparison_stays_only_in_the_signed_pages_when_an_earlier_visit_was_refiled(make_app):
    app = make_app()
    first = Patient(app, edf_bytes(0.1), recorded_on="2023-03-04", age=72)
    second = Patient(app, edf_bytes(0.4), recorded_on="2024-03-04", age=73)
    last = Patient(app, edf_bytes(0.8))
    last.sign("agrees")
    Patient(app, edf_bytes(0.9), recorded_on="2026-03-04", age=75)
    first.do("note", mmse=28)
    assert last.get("").json["warnings"] == []
    reassign("P-0999")(second.store, LOCAL, second.case)
    outputs = last.assert_all_say("Disregard its comparison")
    assert [name for name, text in outputs.items() if "4 March 2024: " in text] == ["pdf"]
    attached = base64.b64decode(last.resources()[0]["presentedForm"][0]["data"])
    assert "Addendum" in pdf_pages(attached)[0]


def test_a_reopened_opinion_says_which_result_it_was_about(make_app):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.sign("agrees")
    patient.do("reopen")
    patient.do("rule_on_stretch", "leave_out", 0, 50)
    outputs = patient.assert_all_say("Withheld", "The result has changed since", "AD-like", "reopened")
    assert [name for name, text in outputs.items() if "specialist agrees" in text.lower()] == []


def test_an_earlier_disagreement_does_not_lift_a_new_urgent_result(make_app):
    patient = Patient(make_app(), file_of("Needs prompt specialist review"))
    dismissals = [Checked.of(each.without_words(), "dismissed") for each in patient.case.result.to_check]
    patient.do("overrule", "Dismissed", checks=dismissals)
    assert not patient.case.result.score.urgent
    patient.sign("disagrees")
    patient.do("reopen")
    patient.do("undo")
    patient.assert_all_say("Needs prompt specialist review", "neurophysiologist today")
    assert patient.resources()[0]["conclusionCode"][0]["coding"][0]["code"] == "AA"


def test_a_signed_warning_that_no_longer_applies_is_only_withdrawn(make_app):
    app = make_app()
    twin, patient = Patient(app, file_of("AD-like"), patient_code="P-0143"), Patient(app, file_of("AD-like"))
    patient.sign("agrees")
    twin.client.delete(f"/api/v1/cases/{twin.id}")
    assert patient.assert_all_say("no longer applies")["text"].count("another patient code") == 1


def test_the_page_of_addenda_keeps_its_urgency(make_app):
    app = make_app()
    patient = Patient(app, file_of("Needs prompt specialist review"))
    patient.sign("agrees")
    Patient(app, file_of("Needs prompt specialist review"), patient_code="P-0143")
    assert "neurophysiologist today" in " ".join(pdf_pages(patient.get("/report.pdf").data)[0].split())


def test_changes_by_hand_that_leave_no_score_are_not_blamed_on_the_recording(make_app):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.do("rule_on_stretch", "leave_out", 0, 9999)
    assert "0:00–1:00" in patient.case.history[-1].description
    assert "could not score" not in patient.assert_all_say("Undo them")["page"]


@pytest.mark.parametrize("contents", ["{broken", "{}"])
def test_a_damaged_signed_report_gets_the_page_for_a_damaged_case(make_app, contents):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.sign("agrees")
    with patient.store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE sign_offs SET contents = ?", (contents,))
    with patient.app.test_request_context():
        g.viewer = LOCAL
        assert "is damaged" in words_in(page.render(patient.id, {}))
    assert "is damaged" in patient.client.get("/download/cases.csv").text


def test_fhir_codes_urgency_and_names_who_and_what(make_app):
    app = make_app()
    urgent = Patient(app, file_of("Needs prompt specialist review"))
    urgent.sign("agrees", advice="MRI")
    study, score, rhythm = urgent.resources()
    assert study["conclusionCode"][0]["coding"][0]["code"] == score["interpretation"][0]["coding"][0]["code"] == "AA"
    assert "today" in study["conclusion"]
    assert [each["performer"] for each in (study, score, rhythm)] == [[{"display": "Test Reviewer"}]] * 3
    assert len({each["identifier"][0]["value"] for each in (study, score, rhythm)}) == 3
    assert "conclusionCode" not in Patient(app, file_of("AD-like"), patient_code="B").resources()[0]


@pytest.mark.parametrize(("edit_of", "has_value"), [(lambda text: text + " More.", True), (str.upper, False)])
def test_fhir_gives_no_measured_rhythm_that_the_signed_text_rewords(make_app, edit_of, has_value):
    patient = Patient(make_app(), file_of("Control-like"))
    patient.sign("agrees", background=edit_of(background.as_text(patient.case.result)))
    assert ("valueQuantity" in patient.resources()[2]) == has_value


def test_fhir_does_not_call_an_unmeasured_rhythm_absent(make_app):
    patient = Patient(make_app(), file_of("Control-like"))
    case = replace(patient.case, result=patient.case.result.model_copy(update={"background": None}))
    rhythm = exports.export_bundle(patient.store, LOCAL, case).content["entry"][2]["resource"]
    assert rhythm["dataAbsentReason"]["text"] == "Not measured"


@pytest.mark.parametrize(
    ("outcome", "conclusion", "urgent", "headline", "keeps_result"),
    [
        ("Control-like", "focal", True, "Urgent: focal abnormality", False),
        ("AD-like", "epileptiform", True, "Urgent: epileptiform activity", True),
        ("AD-like", "normal", False, "Normal EEG, not urgent", False),
        ("Needs prompt specialist review", "focal", False, "Focal abnormality, not urgent", False),
        ("Withheld", "cannot-judge", False, "Cannot be judged, not urgent", True),
    ],
)
def test_the_conclusion_leads_every_output_and_nothing_contradicts_it(
    make_app, outcome, conclusion, urgent, headline, keeps_result
):
    patient = Patient(make_app(), file_of(outcome), referrer="Dr Referrer", question="Is it a lesion?", sex="female")
    patient.sign(None, conclusion=conclusion, urgent=urgent, advice="MRI within two weeks")
    outputs = patient.assert_all_say(headline, with_score=keeps_result)
    letter, second = pdf_pages(patient.get("/report.pdf").data)[:2]
    assert outcome not in letter
    outputs["pdf"] = letter + second.partition("Conditions")[0]
    for name in ("page", "row", "text", "pdf", "fhir"):
        assert (outcome in outputs[name], "today" in outputs[name]) == (keeps_result, urgent), name
        assert "agrees" not in outputs[name]
        assert not keeps_result or outputs[name].index(headline) < outputs[name].index(outcome)
    for name in ("page", "text", "pdf"):
        assert all(words in outputs[name] for words in ("Dr Referrer", "Is it a lesion?", "female")), name
    codes = [coding["code"] for code in patient.resources()[0]["conclusionCode"] for coding in code.get("coding", [])]
    assert ("AA" in codes) == urgent


def test_a_signed_report_gives_no_instruction_for_the_software(make_app):
    exchanged = HEALTHY.signal.copy()
    one, other = (HEALTHY.electrodes.index(site) for site in ("F3", "O2"))
    exchanged[[one, other]] = exchanged[[other, one]]
    patient = Patient(make_app(), synthetic.to_edf(replace(HEALTHY, signal=exchanged)), age=12)
    assert "under Traces" in patient.outputs()["pdf"]
    patient.sign(None, conclusion="cannot-judge")
    signed = " ".join([*pdf_pages(patient.get("/report.pdf").data), patient.outputs()["text"]])
    assert re.findall(r"under (?:Traces|Notes)|Traces can|correct the age|see Follow-up", signed) == []


def test_an_opinion_that_contradicts_itself_is_not_signed(make_app):
    with pytest.raises(EegdashError, match="cannot also agree"):
        Patient(make_app(), file_of("AD-like")).sign("agrees", conclusion="normal")


@pytest.mark.parametrize(
    ("outcome", "conclusion", "gone"),
    [
        ("AD-like", "normal", "slow for an adult|Diffuse slowing"),
        ("Control-like", "focal", "None found|None in the rhythm"),
        ("Control-like", "epileptiform", "No repeating discharges|discharges were not assessed|Single spikes"),
    ],
)
def test_no_drafted_line_contradicts_the_conclusion(make_app, outcome, conclusion, gone):
    patient = Patient(make_app(), file_of(outcome))
    assert re.search(gone, background.as_text(patient.case.result))
    patient.sign(None, conclusion=conclusion)
    for_the_specialist = specialist_s_page(patient.get("/report.pdf").data)
    assert (re.findall(gone, for_the_specialist), "Reactivity" in for_the_specialist) == ([], True)


def test_a_signed_referral_with_a_warning_keeps_the_gp_s_page_to_one(make_app):
    patient = Patient(make_app(), file_of("AD-like"), age=85, referrer="Dr Referrer", question="Why? " * 30, mmse=20)
    patient.sign("agrees", urgent=True, advice="Something to do. " * 12)
    assert "no seizure detector" in pdf_pages(patient.get("/report.pdf").data)[1]
