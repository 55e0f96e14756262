"""A report says what was found, and answers the question that was asked, in few words."""

import csv
import io
import re
from typing import get_args

import pypdf
import pytest

import eegdash
from eegdash import pipeline
from eegdash.accounts.viewer import LOCAL
from eegdash.errors import EegdashError
from eegdash.evidence.schema import shipped_evidence
from eegdash.report import composing
from eegdash.report.formats import record
from eegdash.scoring.assess import Circumstances
from eegdash.simulation import splicing
from eegdash.simulation.focus import with_focus
from eegdash.storage.records import Ask, Notes
from tests.actions import refile
from tests.outputs import OUTCOMES, Patient, file_of
from tests.pdfs import pdf_pages
from tests.results import result
from tests.shared import person
from tests.sites import post_case, run_jobs, store_of

OTHER_CAUSES = "Medicines, delirium and other dementias also slow the EEG"
EVERY_QUESTION = ",".join(get_args(Ask))
LONG_LIST = ", ".join(["aspirin 75 mg od", "ramipril 5 mg od"] * 20 + ["Clozapine 25 mg", "zopiclone 7.5 mg"])


def report_of(outcome, **details):
    notes = Notes().changed(**details)
    return composing.of_result(result(OUTCOMES[outcome][0](), onset=notes.onset), None, notes)


def page_one(patient):
    return pdf_pages(patient.get("/report.pdf").data)[0]


def words_besides(text, *typed):
    for each in typed:
        assert each in text
        text = text.replace(each, "")
    return len(text.split())


@pytest.mark.parametrize(
    ("outcome", "heading"),
    [
        ("Control-like", "Not slowed"),
        ("AD-like", "Slowed resting rhythm"),
        ("Withheld", "Unclear"),
        ("Needs prompt specialist review", "Markedly slowed EEG"),
    ],
)
def test_the_heading_says_what_was_found_and_stands_before_the_verdict(make_app, outcome, heading):
    outputs = Patient(make_app(), file_of(outcome)).assert_all_say(heading, outcome)
    for name in ("page", "row", "text", "pdf", "fhir"):
        assert outputs[name].index(heading) < outputs[name].index(outcome), name
        assert "healthy person's" not in outputs[name]


def test_other_causes_stay_beside_the_verdict_once_it_is_signed(make_app):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.assert_all_say(OTHER_CAUSES)
    patient.sign(None, advice="See the memory clinic")
    outputs = patient.assert_all_say(OTHER_CAUSES)
    assert OTHER_CAUSES in patient.resources()[1]["interpretation"][0]["text"]
    assert [name for name, text in outputs.items() if "Follow the specialist's advice" in text] == []


@pytest.mark.parametrize(
    ("outcome", "onset", "verdict", "level"),
    [
        ("AD-like", "days", "withheld", "urgent"),
        ("AD-like", "weeks", "ad-like", "specialist"),
        ("AD-like", "months", "ad-like", None),
        ("Control-like", "days", "control-like", None),
        ("Control-like", "weeks", "control-like", None),
        ("Withheld", "days", "withheld", None),
    ],
)
def test_how_fast_it_began_decides_who_must_act_and_when(outcome, onset, verdict, level):
    found, report = result(OUTCOMES[outcome][0](), onset=onset), report_of(outcome, onset=onset)
    levels = [each.level for each in found.findings if each.code == "rapid-slowing"]
    assert (found.score.verdict, found.score.urgent, levels) == (verdict, level == "urgent", [level] if level else [])
    assert report.next_step.startswith("It began over days: assess the patient today") == (onset == "days")
    assert ("soon, and today if there is new confusion, drowsiness" in report.next_step) == (level == "specialist")


def test_an_onset_that_is_given_later_makes_the_case_urgent_and_its_advice_outlasts_a_signature(make_app):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.do("note", onset="days")
    outputs = patient.assert_all_say("Slowed, with onset over days", "assess the patient today")
    assert [name for name, text in outputs.items() if "AD-like" in text] == []
    patient.sign(None, conclusion="diffuse-slowing", urgent=False, advice="Check for infection")
    patient.assert_all_say("assess the patient today")


def test_a_visit_that_is_urgent_for_its_onset_is_still_compared(make_app):
    app = make_app()
    Patient(app, file_of("Control-like"), recorded_on="2024-03-04", age=73)
    later = Patient(app, file_of("AD-like"), onset="days", asks="change")
    later.assert_all_say("Slower than on 4 March 2024")


def test_a_delirious_patient_is_never_headed_ad_like():
    clip = pipeline.read(person("clinical/delirium", "08"), pipeline.Plan())
    analysis = pipeline.analyse_recording(splicing.end_to_end(clip, 180))
    reports = {
        onset: composing.of_result(pipeline.result_of("", analysis, Circumstances(onset=onset)), None, Notes())
        for onset in (None, "days")
    }
    assert ("slow" in reports[None].heading.lower(), "AD" in reports[None].heading) == (True, False)
    assert (reports["days"].urgent, reports["days"].score) == (True, None)


@pytest.mark.parametrize(
    ("ask", "if_slowed", "if_not"),
    [
        ("ad", "cannot diagnose it", "does not rule it out"),
        ("lewy", "Marked slowing early in the illness supports it", "less likely"),
        ("ftd", "Slowing does not rule it out", "often normal"),
        ("depression", "speaks against depression alone", "settles nothing"),
        ("delirium", "Slowing fits it", "does not rule it out"),
        ("drug", "A drug can slow the EEG like this", "There is no slowing"),
    ],
)
def test_each_answer_follows_the_result(ask, if_slowed, if_not):
    slowed, normal, withheld = (
        report_of(outcome, asks=ask).answers[0].text for outcome in ("AD-like", "Control-like", "Withheld")
    )
    assert (if_slowed in slowed, if_not in normal, if_slowed in normal) == (True, True, False)
    assert withheld.startswith("This result counts neither for nor against it")


def test_slowing_that_began_quickly_supports_no_dementia():
    answers = report_of("AD-like", asks="ad,lewy,delirium", onset="days").answers
    assert [(each.asks, "acute cause" in each.text) for each in answers] == [
        (["delirium"], False),
        (["ad", "lewy"], True),
    ]


def test_a_focus_is_not_offered_as_fitting_a_dementia_or_a_drug():
    found = result(with_focus(OUTCOMES["Control-like"][0](), ["T3"], size=1.4))
    [answer] = composing.of_result(found, None, Notes().changed(asks="ad,drug")).answers
    assert (answer.asks, "specialist" in answer.text) == (["ad", "drug"], True)


def test_page_one_of_an_ordinary_referral_holds_the_change_the_answer_and_the_medicines(make_app):
    app = make_app()
    Patient(app, file_of("Control-like"), recorded_on="2024-03-04", age=73)
    details = {"asks": "lewy,change", "onset": "months", "medication": "clozapine, ramipril", "mmse": 21}
    page = page_one(Patient(app, file_of("AD-like"), **details))
    for words in ("Slower than on 4 March 2024", "supports it", "Clozapine can slow", OTHER_CAUSES):
        assert words in page


def test_every_output_answers_every_question_and_says_first_that_epilepsy_is_beyond_it(make_app):
    patient = Patient(make_app(), file_of("Control-like"), asks=EVERY_QUESTION)
    verdicts = shipped_evidence().cohorts[0].score.verdicts["FTD"]
    figure = f"{verdicts['control-like']} of {sum(verdicts.values())} patients"
    outputs = patient.assert_all_say("cannot answer that", figure, "settles nothing", "no earlier visit")
    for name in ("page", "row", "text", "pdf", "fhir"):
        assert outputs[name].index("cannot answer that") < outputs[name].index("Not slowed"), name


def test_the_list_of_medicines_is_whole_labelled_and_never_called_clear(make_app):
    patient = Patient(make_app(), file_of("AD-like"), medication=LONG_LIST, cognitive_test="MoCA 21/30")
    outputs = patient.assert_all_say("Clozapine can slow the EEG; zopiclone can add beta", "model-written")
    for name in ("page", "text", "pdf"):
        plain = re.sub("[\u2068\u2069]", "", outputs[name])
        assert (re.search(rf"Medication:\s+{re.escape(LONG_LIST)}", plain) is not None, "MoCA 21/30" in plain) == (
            True,
            True,
        )
    unknown = report_of("AD-like", medication="Rivotril", asks="drug")
    assert (unknown.medicines, "only some medicines, so review the list yourself" in record.text(unknown)) == ("", True)


def test_the_api_takes_the_referral_and_names_what_it_cannot(make_app):
    app = make_app()
    client = app.test_client()
    sent = {"onset": "weeks", "asks": "lewy, ad,lewy", "cognitive_test": "=ACE-III 70"}
    address = post_case(client, **sent).location
    run_jobs(store_of(app))
    referral = client.get(address).json["referral"]
    assert {name: referral[name] for name in sent} == sent | {"asks": ["ad", "lewy"]}
    assert client.get(address).json["report"]["answers"][0].startswith("Alzheimer's disease? Lewy body dementia? This")
    [row] = csv.DictReader(io.StringIO(client.get("/download/cases.csv").text))
    assert (row["onset"], row["asks"], row["cognitive_test"]) == ("weeks", "ad,lewy", "'=ACE-III 70")
    for wrong, advice in (({"onset": "hours"}, "days, weeks or months"), ({"asks": "ad,stroke"}, "lewy, ftd")):
        refusal = post_case(client, **wrong)
        assert (refusal.status_code, advice in refusal.json["error"]) == (400, True)
    assert client.get(f"{address}/report.pdf?family=perhaps").json == {"error": "Give 'family' as true or false."}


def test_python_takes_the_onset(tmp_path):
    (tmp_path / "a.edf").write_bytes(file_of("AD-like"))
    assert eegdash.analyse(tmp_path / "a.edf", onset="days").score.urgent
    with pytest.raises(EegdashError, match="'days', 'weeks', 'months'"):
        eegdash.analyse(tmp_path / "a.edf", onset="fast")


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("more", [{}, {"asks": EVERY_QUESTION, "onset": "days", "mmse": 21, "sex": "female"}])
def test_page_one_has_150_words_at_most_and_loses_none(make_app, outcome, more):
    typed = {"question": "Why the falls and the visions", "medication": "clozapine and lorazepam"}
    app = make_app()
    Patient(app, file_of("Control-like" if outcome == "AD-like" else "AD-like"), recorded_on="2024-03-04", age=73)
    patient = Patient(app, file_of(outcome), **typed | more)
    pages = pdf_pages(patient.get("/report.pdf").data)
    assert words_besides(pages[0], *typed.values()) <= 150
    report = composing.of_result(patient.case.result, None, patient.case.notes)
    for text in (*map(str, report.answers[:-1]), *report.caveats, report.finding, report.next_step, report.looked_for):
        # The verdict's own line asks for the review.
        assert text.replace(": this needs prompt specialist review", "") in " ".join(pages[:2])
    patient.sign("agrees")
    assert words_besides(page_one(patient), *typed.values(), "Signed as agrees") <= 150


def test_signed_page_one_is_the_letter_and_has_the_score_only_if_the_specialist_agrees(make_app):
    patient = Patient(make_app(), file_of("AD-like"), asks="lewy")
    patient.sign(None, impression="Supports Lewy body dementia", advice="Avoid antipsychotics")
    letter, second = pdf_pages(patient.get("/report.pdf").data)[:2]
    assert re.findall(r"\bAD\b|Alzheimer|[Ss]core|Entropy", letter) == []
    for phrase in ("P-0142", "Lewy body dementia?", "Diffuse slowing", "Supports Lewy", "Avoid antipsychotics"):
        assert phrase in letter
    assert ("AD-like" in second, "Entropy at each electrode" in second) == (True, True)
    patient.do("reopen")
    patient.sign("agrees")
    assert re.search(r"Score \d+ of 100.*AD-like.*Entropy at each electrode", page_one(patient))


def tagged_pages(pdf):
    """Return the pages that the structure reaches, in reading order, checking each one's way back to it."""
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    root, found = reader.root_object["/StructTreeRoot"], []
    keys = root["/ParentTree"]["/Nums"]
    parents = dict(zip(keys[::2], keys[1::2], strict=True))

    def walk(element):
        kids = element["/K"] if isinstance(element.get("/K"), list) else [element.get("/K")]
        for kid in kids:
            if isinstance(kid, int):
                assert parents[element["/Pg"]["/StructParents"]].get_object()[kid] == element.indirect_reference
                found.append([page.indirect_reference for page in reader.pages].index(element.raw_get("/Pg")))
            elif kid and "/S" in kid.get_object():
                assert kid.get_object().raw_get("/P") == element.indirect_reference
                walk(kid.get_object())

    walk(root)
    return list(dict.fromkeys(found)), len(reader.pages)


def test_pages_that_are_added_in_front_or_behind_are_tagged_like_the_rest(make_app):
    patient = Patient(make_app(), file_of("AD-like"))
    patient.sign("agrees")
    _, signed = tagged_pages(patient.get("/report.pdf").data)
    refile("K-77")(patient.store, LOCAL, patient.case)
    assert tagged_pages(patient.get("/report.pdf?markers=true").data) == (list(range(signed + 2)), signed + 2)


@pytest.mark.parametrize(
    ("outcome", "says"),
    [
        ("Control-like", "was not slowed"),
        ("AD-like", "slower than usual"),
        ("Withheld", "no clear answer"),
        ("Needs prompt specialist review", "speak to the doctor today"),
    ],
)
def test_the_family_s_page_has_about_100_plain_words_and_no_score_or_picture(make_app, outcome, says):
    pdf = Patient(make_app(), file_of(outcome)).get("/report.pdf?family=true").data
    [text] = pdf_pages(pdf)
    assert (says in text, 90 <= len(text.split()) <= 140) == (True, True)
    assert re.findall(r"\bAD\b|Alzheimer|[Ss]core|Hz|-like", text) == []
    assert b"/Figure" not in pypdf.PdfReader(io.BytesIO(pdf)).pages[0].get_contents().get_data()


def test_the_family_s_page_follows_the_specialist_and_gives_no_result_that_may_be_another_s(make_app):
    app = make_app()
    patient = Patient(app, file_of("AD-like"))
    patient.sign("disagrees", conclusion="normal")
    assert "The recording was normal" in pdf_pages(patient.get("/report.pdf?family=true").data)[0]
    Patient(app, file_of("AD-like"), patient_code="Q-1")
    [text] = pdf_pages(patient.get("/report.pdf?family=true").data)
    assert ("normal" in text, "still being checked" in text) == (False, True)
