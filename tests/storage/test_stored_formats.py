"""What each release stored still opens whole."""

import json
import shutil
from contextlib import closing
from dataclasses import replace

import pytest
from flask import g

import eegdash
from eegdash.accounts import access, audit, sessions, surgeries
from eegdash.analysis import protocol
from eegdash.analysis.markers import MARKERS
from eegdash.clinic import integrity, outcomes
from eegdash.clinic.intake import tray
from eegdash.clinic.issuing import notices
from eegdash.clinic.issuing.signing import signatures, signed_report
from eegdash.clinic.patients import caseload
from eegdash.clinic.review import traces
from eegdash.clinic.review.editing import edit
from eegdash.reference import library
from eegdash.report import sources
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from eegdash.web.case import page
from scripts.stored_fixture import CLINICIAN, PASSWORD, REVIEWER, small_edf
from tests.pdfs import pdf_pages
from tests.shared import FIRST, ROOT
from tests.sites import add_case, make_traces_on_demand, post_case, run_jobs, store_of

RELEASES = sorted((ROOT / "tests" / "stored").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_this_version_has_left_its_own_set():
    assert eegdash.__version__ in [release.name for release in RELEASES], "run python -m scripts.stored_fixture"


def assert_patients_and_notices(store, cases):
    amended, report = cases["amended"], sources.report_of(store, CLINICIAN, cases["amended"])
    assert cases["earlier"].patient_id == amended.patient_id != cases["reassigned"].patient_id
    assert (report.since.change.direction, amended.notes.onset, report.answers[0].asks) == ("slower", "months", ["ad"])
    first, second = sorted(signatures(store, amended), key=lambda each: each.number)
    assert (first.opinion.impression, second.opinion.impression) == ("The first impression", "The second impression")
    assert (list(second.opinion.also), second.opinion.grade, second.opinion.discharges) == (
        ["focal"],
        "borderline",
        "none",
    )
    (withdrawal,) = notices.waiting(store, CLINICIAN, limit=9)
    assert (withdrawal.kind, withdrawal.patient_code, cases["reassigned"].signed) == ("withdrawal", "S-4", None)
    assert "A withdrawn impression" in pdf_pages(notices.withdrawn_pdf(store, withdrawal, 1))[0]


def assert_whole(store, release):
    expected = json.loads((release / "expected.json").read_text())
    cases = {name: access.find(store, CLINICIAN, case_id) for name, case_id in expected["ids"].items()}
    signed = cases["signed"]
    assert {name: case.result.score.value for name, case in cases.items() if case.result} == expected["scores"]
    assert "is empty" in cases["failed"].failure.message
    assert (signed.stage, signed.notes.label, signed.notes.mmse) == ("signed off", "Synthetic, δοκιμή", 25)
    assert (signed.result.quality.epochs_used, store.reference_of(signed.result).name) == (8, "Synthetic")
    assert "A comment" in pdf_pages(signed_report(store, signed))[0]
    assert (signed.signed.opinion.impression, signed.signed.signer) == ("A comment", REVIEWER.name)
    assert signed.signed.opinion.stance == (None if release == FIRST else "disagrees")
    assert [each.opinion for each in signatures(store, signed)] == [signed.signed.opinion]
    assert (cases["new"].signed, signed.notes.comment) == (None, "A comment")
    assert traces.read(store, signed, 0, 10).excerpt.recorded.shape == (8, 2560)
    assert surgeries.choices(store) == {"north": "north"}
    counted = {patient.counted_by.id: patient.counted_by for patient in caseload.every(store, REVIEWER)}[signed.id]
    assert (counted.machine, counted.reference_digest) == (
        "synthetic recordings",
        signed.result.method.reference_digest,
    )
    assert "signed off" in [line.action for line in audit.trail(store, "0001")]
    assert sessions.sign_in(store, CLINICIAN.name, PASSWORD, "127.0.0.1")
    if release.name not in ("1.0.0", "1.1.0"):
        assert (signed.notes.question, signed.signed.department) == ("A question", "A department")
        assert (signed.signed.opinion.conclusion, signed.signed.acknowledged_by) == ("focal", CLINICIAN.name)
        assert (outcomes.of_case(store, signed.id).outcome.basis, signed.is_for_research) == ("A basis", True)
        assert sources.report_of(store, CLINICIAN, signed).is_urgent
        waiting = access.find(store, REVIEWER, cases["new"].id)
        assert (waiting.open_request.urgency, waiting.draft.impression) == ("urgent", "A draft")
        assert [each.cells for each in tray.held(store, CLINICIAN)] == [{"patient_code": "S-2"}]
    if "amended" in cases:
        assert_patients_and_notices(store, cases)
    assert integrity.check(store)[1:] == ([], [], [], [])

    for change in ("reopen", "undo"):
        with edit(store, REVIEWER, signed.id, access.find(store, REVIEWER, signed.id).revision) as editor:
            getattr(editor, change)()
    run_jobs(store)
    assert access.find(store, REVIEWER, signed.id).result.quality.epochs_used == 9


@each_release
def test_a_data_folder(release, tmp_path):
    with closing(Store(Settings(data_dir=shutil.copytree(release / "data", tmp_path / "data")))) as store:
        assert_whole(make_traces_on_demand(store), release)


@each_release
def test_a_backup(release, store):
    backup.restore(store, release / "backup.zip")
    assert_whole(store, release)


@each_release
def test_a_reference(release):
    reference = library.load(release / "reference.json")
    assert (reference.control.n, reference.ad.n) == (8, 8)
    assert reference.model.features[0].marker == ("mse_slope_large" if release == FIRST else "fast_theta_share")


def test_the_first_release_s_standard_reads_as_escudero_2006_and_is_worked_out_as_before(tmp_path):
    expected = json.loads((FIRST / "expected.json").read_text())
    settings = Settings(data_dir=shutil.copytree(FIRST / "data", tmp_path / "data"), reference=FIRST / "reference.json")
    with closing(Store(settings)) as store:
        stored = access.find(store, REVIEWER, expected["ids"]["new"])
        assert (stored.review.protocol, stored.result.method.protocol) == ("escudero-2006", "escudero-2006")
        with edit(store, REVIEWER, stored.id, stored.revision) as editor:
            editor.retry()
        run_jobs(store)
        again = access.find(store, REVIEWER, stored.id).result
        assert (again.score.value, again.method.reference_digest) == (3.5, stored.result.method.reference_digest)
        assert add_case(store).result.method.protocol == "standard"


def test_a_site_s_first_reference_selects_its_protocol_and_goes_on_scoring(make_app, tmp_path):
    app = make_app(reference=FIRST / "reference.json")
    client = app.test_client()
    case_id = post_case(client, small_edf(0.1)).json["id"]
    run_jobs(store_of(app))
    served = client.get(f"/api/v1/cases/{case_id}").json["result"]
    assert (served["method"]["protocol"], served["score"]["value"]) == ("escudero-2006", 3.5)
    assert "lacks the check for dozing" in served["score"]["warnings"][0]

    (tmp_path / "a.edf").write_bytes(small_edf(0.1))
    assert eegdash.analyse(tmp_path / "a.edf", reference=FIRST / "reference.json").score.value == 3.5


@each_release
def test_every_tab_and_export_opens_on_what_was_stored_even_after_a_marker_is_added(
    release, make_app, tmp_path, monkeypatch
):
    monkeypatch.setitem(MARKERS, "added_later", replace(MARKERS["sample_entropy"], key="added_later"))
    shutil.copytree(release / "data", tmp_path / "data")
    app, ids = make_app(require_login=False), json.loads((release / "expected.json").read_text())["ids"]
    client = app.test_client()
    for name, case_id in ids.items():
        with app.test_request_context():
            g.viewer = REVIEWER
            drawn = {tab: str(page.render(case_id, {"tab": tab})) for tab in page.TABS}
        paths = [f"/api/v1/cases/{case_id}/{export}" for export in ("report.pdf", "fhir")]
        paths += [f"/download/{case_id}/{export}" for export in ("markers.csv", "overview", "samples")]
        assert [client.get(path).status_code for path in paths] == [409 if name == "failed" else 200] * len(paths)
        if name == "signed":
            has_conclusion = client.get(f"/api/v1/cases/{case_id}").json["opinion"]["conclusion"]
            result = "Set aside" if has_conclusion else "id='verdict'"
            assert drawn["summary"].index("A comment") < drawn["summary"].index(result)
            assert ("before the background was measured" in drawn["background"]) == (release == FIRST)
    assert "A comment" in client.get("/download/cases.csv").text
    served = client.get(f"/api/v1/cases/{ids['signed']}").json
    assert served["opinion"]["impression"] == "A comment"
    assert {each["text"] for each in served["result"]["findings"]} >= set(served["result"]["quality"]["notes"])


def test_a_stored_result_keeps_its_method_when_the_method_moves_on(tmp_path, monkeypatch):
    release = ROOT / "tests" / "stored" / "1.1.0"
    monkeypatch.setattr(protocol, "METHOD_VERSION", 99)
    with closing(Store(Settings(data_dir=shutil.copytree(release / "data", tmp_path / "data")))) as store:
        result = access.find(store, REVIEWER, json.loads((release / "expected.json").read_text())["ids"]["new"]).result
        assert (result.detail.protocol.method_version, result.detail.protocol.best_epochs) == (2, True)
        assert store.reference_of(result).digest == result.method.reference_digest
