"""The words for a GP, the last visit, and what goes into the record."""

import base64
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from eegdash import pipeline
from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.analysis.protocol import protocol_named
from eegdash.clinic import listing
from eegdash.clinic.review.editing import edit
from eegdash.figures import traces
from eegdash.findings import Code, note
from eegdash.recording.electrodes import SITES
from eegdash.recording.model import Mark
from eegdash.reference import library
from eegdash.report import signed_copy, sources, worklist
from eegdash.report.formats import exports, record
from eegdash.report.sections import background, captions, explanation, heading, result_words, visits
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.rulings import Ruling
from eegdash.simulation.focus import with_focus
from eegdash.simulation.synthetic import synthesise, to_edf
from tests import writers
from tests.pdfs import pdf_pages
from tests.results import result, with_delta
from tests.sites import add_case, edf_bytes, post_case, run_jobs, store_of

HEALTHY, SLOWED = (synthesise(slowing=slowing, seconds=60) for slowing in (0, 0.75))
PATIENT = {"patient_code": "P-0142", "recorded_on": "2025-03-04", "age": 74}


@pytest.fixture
def app(make_app):
    return make_app()


def changed(store, case, change):
    with edit(store, LOCAL, case.id, case.revision) as editor:
        change(editor)
    return access.find(store, LOCAL, case.id)


def signed(store, case, stance="disagrees"):
    def sign(editor):
        editor.draft(conclusion="diffuse-slowing", urgent=False)
        editor.draft(stance=stance, impression="Probably medication", advice="Repeat in a month")
        signed_copy.sign(editor, "Test Reviewer")

    return changed(store, case, sign)


@pytest.mark.parametrize(
    ("recording", "given", "finding", "step", "is_forwarded"),
    [
        (HEALTHY, {}, "rhythm is 10.", "does not rule out AD", False),
        (SLOWED, {}, "9 or more is usual", "refer as usual", False),
        (synthesise(slowing=0.38, seconds=90), {}, "cannot tell either way", "as if there had been no EEG", False),
        (with_delta(SLOWED, SITES, 35), {}, "other than dementia", "today", False),
        (SLOWED, {"eyes_closed": False}, "neither for nor against", "change that answer", True),
        (SLOWED, {"age": 30}, "No score", "Check the age", False),
        (SLOWED, {"protocol": protocol_named("park-2007")}, "No score", "clinical picture alone", False),
        (with_focus(HEALTHY, ["T3"], size=1.4), {}, "do not file this EEG as normal", "Ask a neurologist", False),
        (
            replace(HEALTHY, marks=(Mark(onset=3, seconds=0, kind="spike"),)),
            {},
            "do not file this EEG as normal",
            "Ask a neurologist",
            False,
        ),
    ],
)
def test_every_outcome_has_its_finding_and_its_next_step(recording, given, finding, step, is_forwarded):
    found = result(recording, **given)
    assert finding in heading.finding(found)
    assert step in explanation.next_step(found)
    assert explanation.is_the_recording_at_fault(found) == is_forwarded


def test_a_slowed_eeg_that_is_inconclusive_still_prompts_a_look_for_delirium():
    found = result(synthesise(slowing=0.38, seconds=90))
    slowed = found.model_copy(
        update={"background": found.background.model_copy(update={"diffuse_slowing": "moderate"})}
    )
    assert ["delirium" in explanation.next_step(each) for each in (found, slowed)] == [False, True]


def test_a_few_seconds_are_not_described_as_normal_rest():
    short, whole = (result(synthesise(seconds=seconds)) for seconds in (15, 60))
    reassuring = ("awake with eyes closed", "No repeating discharges")
    for found, is_said in ((short, False), (whole, True)):
        text = f"{result_words.states_seen(found)} {background.as_text(found)}"
        assert [words in text for words in reassuring] == [is_said, is_said]
    assert "treat it as an emergency" in explanation.next_step(short)


def test_huge_traces_get_a_warning_and_the_same_score():
    guessed = (note(Code.UNIT_UNKNOWN, assumed="microvolts"),)
    usual, large, huge, of_unknown_unit = (
        result(replace(HEALTHY, signal=gain * HEALTHY.signal, findings=findings))
        for gain, findings in ((1, ()), (3, ()), (20, ()), (20, guessed))
    )
    warned = ["far larger" in " ".join(each.score.warnings) for each in (usual, large, huge, of_unknown_unit)]
    assert (warned, round(huge.score.value)) == ([False, False, True, False], round(usual.score.value))
    assert explanation.next_step(huge).startswith("Ask the EEG department today")
    assert explanation.remarks(huge) == ["The traces are very large"]


def test_the_change_in_the_score_is_that_of_the_two_numbers_beside_it(app, monkeypatch):
    store = store_of(app)
    first, second = (add_case(store, edf_bytes(slowing), **PATIENT) for slowing in (0, 0.7))
    monkeypatch.setattr(visits, "given_score", lambda visit: (3.6 if visit is first else 80.4, None, None))
    assert visits.changes(first, second, None, "sample_entropy")[1][1:4] == ["4", "80", "76"]


def test_a_caption_says_so_where_its_picture_disagrees_with_the_verdict():
    reference, healthy, slowed = library.main_reference(), result(HEALTHY), result(SLOWED)
    mixed = healthy.model_copy(update={"markers": slowed.markers, "detail": slowed.detail})
    brief = [
        captions.how_map_disagrees(each, reference, healthy.method.map_marker) for each in (mixed, healthy, slowed)
    ]
    assert brief == ["it looks like AD, unlike the score", "", ""]
    assert "nearer to AD, unlike the score" in captions.of_curve(mixed, reference)
    assert captions.of_curve(slowed, reference).endswith("nearer to AD.")
    assert "no conclusion" in captions.of_curve(result(SLOWED, age=30), reference)


def test_since_the_last_visit(app):
    store = store_of(app)

    def since(year, slowing, **notes):
        case = add_case(store, edf_bytes(slowing, 90, year), patient_code="P1", recorded_on=f"{year}-03-04", **notes)
        return case, sources.report_of(store, LOCAL, case).since.text

    (first, nothing), (_, large) = since(2019, 0), since(2020, 0.38)
    (before, _), (after, flipped) = since(2021, 0.52), since(2022, 0.42)
    assert (nothing, sources.report_of(store, LOCAL, first).since.text) == ("", "")
    assert re.match(r"Slower than on 4 March 2019: mean frequency from 10\.\d to [89]\.\d Hz", large)
    assert before.result.score.verdict != after.result.score.verdict
    assert flipped.startswith("No clear change since 4 March 2021")
    assert since(2023, 0.7, eyes_closed=False)[1] == "No comparison with 4 March 2022: this visit got no score."
    assert re.fullmatch(".* 4 March 2022: .* The visit of 4 March 2023 could not be compared.", since(2024, 0.7)[1])
    assert flipped.partition(":")[0] in pdf_pages(exports.export_pdf(store, LOCAL, after).content)[0]
    assert not re.search("worse|better|stable|improv", large + flipped)
    undated = add_case(store, edf_bytes(0.2), patient_code="P1")
    assert "give each its recording date" in sources.report_of(store, LOCAL, undated).since.text


def exported(app, case):
    response = app.test_client().get(f"/api/v1/cases/{case.id}/fhir")
    assert response.mimetype == "application/fhir+json"
    Bundle.model_validate(response.json)
    return [entry["resource"] for entry in response.json["entry"]], response


def test_the_bundle_follows_the_case_from_unsigned_to_amended(app):
    store = store_of(app)
    case = add_case(store, label="Zebedee", **PATIENT)
    (report, score, rhythm), response = exported(app, case)
    assert (report["status"], report["effectiveDateTime"]) == ("preliminary", "2025-03-04")
    assert report["subject"] == score["subject"] == {"type": "Patient", "identifier": {"value": "P-0142"}}
    assert [each["reference"] for each in report["result"]] == [
        entry["fullUrl"] for entry in response.json["entry"][1:]
    ]
    assert score["valueQuantity"]["value"] == round(case.result.score.value)
    assert rhythm["valueQuantity"]["value"] == case.result.background.rhythm_hz
    assert ("Zebedee" in response.text, "Research use, not a diagnosis" in report["conclusion"]) == (False, True)
    assert audit.trail(store, case.id)[-1].action == "exported FHIR"

    case = signed(store, case)
    (report, score, _), _ = exported(app, case)
    assert (report["status"], "Set aside" in score["dataAbsentReason"]["text"]) == ("final", True)
    for text in (report["conclusion"], record.text(sources.report_of(store, LOCAL, case))):
        assert text.index("Diffuse slowing, not urgent") < text.index("Probably medication") < text.index("Set aside")
        assert "AD-like" not in text
    assert base64.b64decode(report["presentedForm"][0]["data"]) == exports.export_pdf(store, LOCAL, case).content
    case = changed(store, case, lambda editor: editor.reopen())
    assert exported(app, case)[0][0]["status"] == "amended"
    assert exported(app, signed(store, case))[0][0]["status"] == "amended"


@pytest.mark.parametrize("is_signed", [False, True])
def test_a_forced_score_exports_no_number(app, is_signed):
    store = store_of(app)
    case = changed(store, add_case(store, **PATIENT | {"age": 30}), lambda editor: editor.overrule("Asked", force=True))
    number = f"{case.result.score.value:.0f} of 100"
    assert number in pdf_pages(exports.export_pdf(store, LOCAL, case).content)[0]
    case = signed(store, case, "agrees") if is_signed else case
    (report, *observations), _ = exported(app, case)
    assert [set(each) & {"valueQuantity", "dataAbsentReason"} for each in observations] == [{"dataAbsentReason"}] * 2
    page = pdf_pages(base64.b64decode(report["presentedForm"][0]["data"]))[0]
    assert number not in page + report["conclusion"] + record.text(sources.report_of(store, LOCAL, case))


def test_with_no_code_or_date_the_bundle_invents_none(app):
    (report, *_), response = exported(app, add_case(store_of(app)))
    assert not {"subject", "effectiveDateTime"} & set(report)
    assert "filename=case-0001-fhir.json" in response.headers["Content-Disposition"]


@pytest.mark.parametrize("code", ["P-0142", 'a"b\\; Ω/中\U0010fffd😀'])
def test_the_pdf_is_pdf_a_and_is_named_for_the_patient_whatever_was_typed(app, code):
    case = add_case(store_of(app), **PATIENT | {"patient_code": code})
    response = app.test_client().get(f"/api/v1/cases/{case.id}/report.pdf")
    assert re.search(rb"<pdfaid:part>2</pdfaid:part>\s*<pdfaid:conformance>B", response.data)
    name = r"[A-Za-z0-9-]+_74y_2025-03-04_case-0001-report\.pdf"
    assert re.match(f"attachment; filename={name}($|;)", response.headers["Content-Disposition"])
    assert pdf_pages(response.data)[0].startswith(code[:6])


def test_the_same_recording_under_a_second_code_is_pointed_out_within_a_surgery(app):
    store, client = store_of(app), app.test_client()
    add_case(store, viewer=Viewer("bo", "clinician", "south"), patient_code="ELSEWHERE")
    answers = [post_case(client, patient_code=code).json for code in ("A 1", "a  1", "", "B2")]
    assert [len(answer["warnings"]) for answer in answers] == [0, 1, 0, 1]
    assert "as another visit of this patient, case 0002" in answers[1]["warnings"][0]
    assert (next(iter(answers[3])), "case 0002" in answers[3]["warnings"][0]) == ("id", True)


@pytest.mark.parametrize(
    ("seed", "second", "warning"),
    [
        (0, {"patient_code": "P-0143"}, "also filed under another patient code"),
        (1, {"recorded_on": "2026-03-04", "age": 45}, "Another patient has this code"),
        (1, {"patient_code": "P-0143", "recorded_on": "1950-04-03"}, "if that is the date of birth"),
        (1, {"recorded_on": "2026-03-03", "age": 76}, None),
    ],
)
def test_a_likely_mix_up_goes_wherever_the_result_goes(app, seed, second, warning):
    store = store_of(app)
    add_case(store, **PATIENT)
    case = add_case(store, edf_bytes(seed=seed), **PATIENT | second)
    if warning is None:
        assert sources.report_of(store, LOCAL, case).alerts == ()
        return
    report = exports.export_bundle(store, LOCAL, case).content["entry"][0]["resource"]
    page = pdf_pages(base64.b64decode(report["presentedForm"][0]["data"]))[0]
    for text in (record.text(sources.report_of(store, LOCAL, case)), report["conclusion"], page):
        assert warning in text


def test_a_result_that_was_changed_by_hand_is_not_filed_as_automatic(app):
    store, ruling = store_of(app), Ruling(action="leave_out", start=0, stop=5)
    case = add_case(store, **PATIENT)
    assert "Automatic result" in record.text(sources.report_of(store, LOCAL, case))
    case = changed(store, case, lambda editor: editor.overrule("Left out", rulings=[ruling]))
    assert "Result as changed by hand" in record.text(sources.report_of(store, LOCAL, case))
    assert "automatic" not in pdf_pages(exports.export_pdf(store, LOCAL, case).content)[0].lower()


def test_follow_up_like_the_summary_leaves_out_a_score_that_a_specialist_set_aside(app):
    store = store_of(app)
    signed(store, add_case(store, edf_bytes(0), **PATIENT))
    later = add_case(store, edf_bytes(0.7), patient_code="P-0142", recorded_on="2026-03-04")
    assert "that visit was set aside by a specialist" in sources.report_of(store, LOCAL, later).since.text
    first, second = listing.visits(store, LOCAL, later)
    rows = visits.changes(first, second, store.reference_of(later.result), "sample_entropy")[:2]
    assert [(row[1], row[-1]) for row in rows] == [("–", "Cannot be judged")] * 2


def test_focal_slowing_is_next_after_the_urgent_in_the_worklist_and_is_exported(app):
    store = store_of(app)
    cases = [add_case(store, content) for content in (None, to_edf(with_focus(HEALTHY, ["T3"], size=1.4)), None)]
    rows = worklist.export(store, LOCAL, worklist.Query(sort="urgency"))
    assert rows[0].id == listing.next_unsigned(store, LOCAL) == cases[1].id
    assert b"focal slowing, left temporal" in app.test_client().get("/download/cases.csv").data


def test_the_report_s_traces_fit_their_rows_however_large_the_slow_waves():
    recording = with_delta(SLOWED, SITES, 35)
    analysis, timeline = pipeline.run(recording, pipeline.Plan())
    found = pipeline.result_of("a", analysis, Circumstances())
    figure = traces.page(timeline.excerpt(0, 10, 10), found, seconds=10, montage="longitudinal", cleaned=True)
    rows = [np.frombuffer(base64.b64decode(trace["y"]["bdata"]), "<i2") for trace in figure["data"][:18]]
    assert 100 < np.median(np.std(rows, axis=1)) < 250  # rows are 1,000 apart


def test_paperwork_makes_no_case_and_a_tsv_of_samples_does(app, tmp_path):
    client = app.test_client()
    paperwork = {
        "letter.pdf": b"%PDF-1.7", "README": b"A study", "dataset_description.json": b'{"Name": "x"}',
        "participants.tsv": b"participant_id\tage\nsub-01\t70\n",
        "sub-01_channels.tsv": b"name\ttype\tunits\nFp1\tEEG\tuV\n",
        "sub-01_events.tsv": b"onset\tduration\n" + b"1\t2\n" * 40_000,
    }  # fmt: skip
    for name, content in paperwork.items():
        refused = post_case(client, content, name)
        assert (refused.status_code, refused.json["no_recording"]) == (400, True), name
    samples = writers.table(tmp_path / "a.csv", writers.signal()).read_bytes().replace(b",", b"\t")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in (paperwork | {"sub-01_eeg.edf": edf_bytes(), "sub-02_eeg.tsv": samples}).items():
            archive.writestr(f"bids/{name}", content)
    answer = post_case(client, packed.getvalue(), "bids.zip", patient_code="P1").json
    run_jobs(store_of(app))
    listed = client.get("/api/v1/cases").json["cases"]
    assert {case["file"]: case["status"] for case in listed} == {"sub-01_eeg.edf": "done", "sub-02_eeg.tsv": "done"}
    assert "same patient code" in answer["warnings"][0]
