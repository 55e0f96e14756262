import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing
from importlib.resources import files
from pathlib import Path

import edfio
import mne_bids
import numpy as np
import pytest
from typer.testing import CliRunner

import eegdash
from eegdash import pipeline
from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.cli import app
from eegdash.clinic import intake, outcomes
from eegdash.clinic.outcomes import research_export
from eegdash.cohorts.cohort import quietly
from eegdash.errors import EegdashError
from eegdash.findings import Code
from eegdash.recording.electrodes import LAYOUTS
from eegdash.recording.part import Part
from eegdash.settings import Settings
from eegdash.simulation import synthetic
from eegdash.storage.records import Notes, Review
from eegdash.storage.store import Store
from scripts.stored_fixture import small_edf
from tests.actions import change, sign
from tests.shared import person
from tests.sites import add_account, add_case, edf_bytes, run_jobs

NAME = "Zzyzx"


@pytest.fixture
def pc(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        yield store


def exported(store, folder, *cases, diagnosis="ad"):
    for case in cases:
        outcomes.enter(store, LOCAL, case.id, research=True, diagnosis=diagnosis, basis=NAME, decided_on="2019-07-23")
    research_export.export(store, LOCAL, folder, quietly)
    return sorted(folder.rglob("*.edf"))


def do(store, case, method, *arguments):
    change(method, *arguments)(store, LOCAL, access.find(store, LOCAL, case.id))
    run_jobs(store)
    return access.find(store, LOCAL, case.id)


def named_everywhere(store):
    edf, file = edfio.read_edf(io.BytesIO(edf_bytes(seconds=90))), io.BytesIO()
    edf.patient, edf.recording = edfio.Patient(code=NAME, name=NAME), edfio.Recording(investigator_technician_code=NAME)
    edf.set_annotations([edfio.EdfAnnotation(1, None, f"{NAME} eyes closed"), edfio.EdfAnnotation(9, None, NAME)])
    for signal in edf.signals:
        signal.transducer_type = NAME
    edf.append_signals(edfio.EdfSignal(edf.signals[0].data, 256, label=NAME))
    edf.write(file)
    (store.scratch / "upload").write_bytes(file.getvalue())
    typed = dict.fromkeys(("label", "patient_code", "medication", "state", "comment", "referrer", "question"), NAME)
    notes = Notes().changed(**typed, recorded_on="2019-07-22", age=93.5, sex="female", mmse=22)
    add_account(store, NAME, "clinician", NAME)
    [case_id] = intake.create(
        store, LOCAL, [Part(f"{NAME}.edf", store.scratch / "upload")], notes, Review(), surgery=NAME
    )
    run_jobs(store)
    return access.find(store, LOCAL, case_id)


def test_mne_bids_reads_it_the_score_comes_back_and_no_byte_names_anyone(pc, tmp_path):
    case = do(pc, named_everywhere(pc), "rule_on_stretch", "leave_out", 10, 30)
    case = do(pc, do(pc, case, "rule_on_electrode", "P3"), "add_time_note", 5, NAME)
    sign(pc, LOCAL, case)
    outcomes.enter(pc, LOCAL, add_case(pc, patient_code="not cleared").id, research=False, diagnosis="ad")
    [path] = exported(pc, tmp_path / "bids", case)

    for file in (tmp_path / "bids").rglob("*"):
        content = file.relative_to(tmp_path).as_posix().encode() + (file.read_bytes() if file.is_file() else b"")
        secrets = (NAME, NAME.upper(), NAME.lower(), case.id, "2019-07", "22.07.19", str(tmp_path))
        assert [
            word for word in secrets for encoding in ("utf-8", "utf-16-le") if word.encode(encoding) in content
        ] == []
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    assert (raw.info["bads"], raw.n_times, len(raw.ch_names)) == (["P3"], 90 * 256, 19)
    assert set(raw.annotations.description) == {"Eyes closed", "BAD_eegdash_ruling_leave_out"}
    assert (tmp_path / "bids/participants.tsv").read_text().splitlines()[1].split("\t")[1:] == [
        "89",
        "F",
        "22",
        "no",
        "ad",
    ]
    again = eegdash.analyse(path)
    assert again.score.value == pytest.approx(case.result.score.value, abs=0.11)
    assert again.detail.epoch_states == case.result.detail.epoch_states
    with pytest.raises(EegdashError, match="not empty"):
        exported(pc, tmp_path / "bids")


@pytest.mark.parametrize("who", [("field/ancona", "AD19"), ("field/bissau-closed", "02"), ("apava", "02")], ids=str)
def test_a_real_recording_s_score_comes_back(pc, tmp_path, who):
    case = add_case(pc, person(*who).read_bytes())
    [path] = exported(pc, tmp_path / "bids", case)
    again, before = eegdash.analyse(path).score, case.result.score
    assert (again.verdict, again.value) == (before.verdict, pytest.approx(before.value, abs=0.11))


def test_a_seizure_mark_and_two_unlinked_ears_and_the_synthetic_label_survive(pc, tmp_path):
    edf, file = edfio.read_edf(io.BytesIO(synthetic.to_edf(synthetic.synthesise(seconds=60)))), io.BytesIO()
    edf.drop_signals(["EEG Fz", "EEG Cz", "EEG Pz"])
    for signal in edf.signals:
        signal.label += "-A1" if int(signal.label[-1]) % 2 else "-A2"
    edf.set_annotations([edfio.EdfAnnotation(20, None, "seizure")])
    edf.write(file)
    case = add_case(pc, file.getvalue())
    again = eegdash.analyse(exported(pc, tmp_path / "bids", case)[0])
    assert (again.method.layout, again.score.urgent, again.recording.synthetic) == ("16 sites by side", True, True)


def test_a_small_headset_on_two_ears_gets_no_score_from_its_export_either(pc, tmp_path):
    small = synthetic.synthesise(seconds=60).only(LAYOUTS["8 sites"])
    edf, file = edfio.read_edf(io.BytesIO(synthetic.to_edf(small))), io.BytesIO()
    for signal in edf.signals:
        signal.label += "-A1" if int(signal.label[-1]) % 2 else "-A2"
    edf.write(file)
    again = eegdash.analyse(exported(pc, tmp_path / "bids", add_case(pc, file.getvalue()))[0])
    assert (again.score.verdict, "different ears" in str(again.score.reasons)) == ("withheld", True)


def test_two_sites_pool_their_people_and_each_counts_once(tmp_path):
    for site in (0, 1):
        with closing(Store(Settings(data_dir=tmp_path / f"data{site}"))) as store:
            for number in range(8):
                made = small_edf(0.5 * (number % 2) + 0.01 * number, 10 * site + number)
                case = add_case(store, made, patient_code=str(number), recorded_on="2024-01-01")
                outcomes.enter(store, LOCAL, case.id, research=True, diagnosis="ad" if number % 2 else "healthy")
            short = add_case(store, edf_bytes(seconds=20), patient_code="7", recorded_on="2023-01-01")
            outcomes.enter(store, LOCAL, short.id, research=True, diagnosis="ad")
        done = CliRunner().invoke(
            app, ["export", str(tmp_path / f"site{site}"), "--data-dir", str(tmp_path / f"data{site}")]
        )
        assert "9 recording(s) of 8 person(s)" in done.output
    folders = [str(tmp_path / name) for name in ("site0", "site1", "site0")]
    compared = CliRunner().invoke(
        app, ["compare", *folders, "--groups", "healthy,ad", "--json", "--html", str(tmp_path / "a.html")]
    )
    found = json.loads(compared.stdout)
    assert [(each["n"], each["left_out"]) for each in found["groups"].values()] == [(8, 4), (8, 4)]
    assert found["markers"]["relative_theta"]["O1"]["auc"] == 1
    assert "Synthetic: a program made 16" in (tmp_path / "a.html").read_text("utf-8")
    assert "Every marker" in CliRunner().invoke(app, ["compare", folders[0], "--groups", "healthy,ad"]).stdout
    built = CliRunner().invoke(app, ["reference", "build", *folders[:2], "-o", str(tmp_path / "pooled.json")])
    assert "8 controls and 8 AD patients" in built.stdout


def recorded(hz=128, record_seconds=1, filters="", seed=0):
    made = synthetic.synthesise(slowing=0.6, seconds=42, hz=hz, seed=seed)
    signals = [
        edfio.EdfSignal(row.astype(float), hz, label=site, physical_dimension="uV", prefiltering=filters)
        for site, row in zip(made.electrodes, made.signal, strict=True)
    ]
    return edfio.Edf(signals, data_record_duration=record_seconds).to_bytes()


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


@pytest.mark.parametrize(("hz", "record_seconds"), [(500 / 3, 3), (2000 / 7, 7), (127.5, 2), (1001, 1)])
def test_a_fractional_rate_comes_back(pc, tmp_path, hz, record_seconds):
    case = add_case(pc, recorded(hz, record_seconds))
    [path] = exported(pc, tmp_path / "bids", case)
    before, after = (pipeline.read(source, pipeline.Plan()) for source in (pc.files(case), path))
    assert (after.hz, after.seconds) == (pytest.approx(before.hz, rel=1e-5), pytest.approx(42, abs=1))
    assert np.abs(after.signal - before.signal[:, : after.signal.shape[1]]).max() < 0.01


@pytest.mark.parametrize(
    ("hz", "filters", "cutoffs", "warns"),
    [
        (128, "HP:1.6Hz LP:30Hz Zzyzx", ("1.6", "30.0"), True),
        (128, "HP:0.3Hz", ("0.3", "n/a"), False),
        (76, "", ("n/a", "n/a"), False),
    ],
)
def test_the_filters_are_those_that_the_file_stated(pc, tmp_path, hz, filters, cutoffs, warns):
    [path] = exported(pc, tmp_path / "bids", add_case(pc, recorded(hz, filters=filters)))
    channels = rows_of(next(path.parent.glob("*_channels.tsv")))
    assert {(row["low_cutoff"], row["high_cutoff"]) for row in channels} == {cutoffs}
    assert (eegdash.analyse(path).has(Code.HEADER_FILTERS), NAME.encode() in path.read_bytes()) == (warns, False)


def test_a_recording_leaves_once_and_only_if_it_is_one_patient_s(pc, tmp_path):
    one = add_case(pc, recorded(seed=1), patient_code="A")
    same_samples = add_case(pc, recorded(seed=1, filters="HP:0.1Hz"), patient_code="B")
    twice = [add_case(pc, recorded(seed=2), patient_code="C", recorded_on=day) for day in ("2024-01-01", "2025-01-01")]
    lost = add_case(pc, recorded(seed=3), patient_code="D")
    pc.files(lost).main.path.unlink()
    for case in (one, same_samples, *twice, lost):
        outcomes.enter(pc, LOCAL, case.id, research=True, diagnosis="ad")
    done = research_export.export(pc, LOCAL, tmp_path / "bids", quietly)
    assert (done.people, done.recordings, len(list(tmp_path.glob("bids/**/*.edf")))) == (1, 1, 1)
    reasons = ("another patient's, as case 0002", "as case 0001", "same recording as case 0003", "no longer in")
    assert [reason in failure for reason, failure in zip(reasons, done.failures, strict=True)] == [True] * 4


@pytest.fixture
def root():
    """Deno reads nothing under /dev, where tmp_path may be."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, "bids")


def validated(root):
    """Its own command would allow it the network."""
    deno = [sys.executable, "-m", "deno", "run", "--allow-read", "--allow-env", "--deny-net"]
    command = [*deno, files("bids_validator_deno") / "bids-validator.js", root, "--format", "json"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"})
    assert done.stdout.startswith(b"{"), (done.stdout, done.stderr)
    return json.loads(done.stdout)


@pytest.mark.parametrize("visits", [1, 2])
def test_the_official_validator_finds_no_error(pc, root, visits):
    cases = [add_case(pc, recorded(500 / 3, 3, "HP:1.6Hz LP:30Hz"))]
    for year in range(visits):
        notes = {"recorded_on": f"{2020 + year}-01-01", "age": 70 + year, "mmse": 25 - year}
        cases.append(add_case(pc, recorded(seed=1 + year), patient_code="A", **notes))
    exported(pc, root, *cases, do(pc, named_everywhere(pc), "rule_on_stretch", "leave_out", 10, 30))
    found = validated(root)
    issues = found["issues"]["issues"]
    assert [each for each in issues if each["severity"] == "error" or each["code"].startswith("TSV_")] == []
    assert len(found["summary"]["subjects"]) == 3
    if visits > 1:
        sessions = max(map(rows_of, root.glob("*/*_sessions.tsv")), key=len)
        assert [list(row.values()) for row in sessions] == [["ses-01", "70", "25"], ["ses-02", "71", "24"]]
        assert sessions[0].keys().isdisjoint(rows_of(root / "participants.tsv")[0])
        assert sessions[0].keys() - json.loads((root / "sessions.json").read_bytes()).keys() == {"session_id"}
