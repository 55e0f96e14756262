"""A folder in, a table out."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pandas
import pytest

import eegdash
from eegdash.analysis.threads import in_parallel
from eegdash.cohorts import participants
from eegdash.jobs.batch import Batch, _on_one_core
from eegdash.jobs.guarded import EndedError
from eegdash.recording.folders import contents_of
from eegdash.report.formats.result_table import table_csv
from tests import writers
from tests.commands import run, run_here
from tests.sites import edf_bytes

TABLE = "Subject;Group;Age;site;score\n1;A;70,5;@SUM(A1);1.10\n2;0;12;007;3\n3;B;;;\n9;B;60;;\n"


def put(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    put(folder, "participants.csv", TABLE.encode("utf-8-sig"))
    put(folder, "sub-01/eeg/rest.edf", edf_bytes(0.8))
    put(folder, "sub-02/eeg/rest.edf", edf_bytes(0.8, seconds=45))
    put(folder, "sub-03/eeg/rest.edf", b"")
    put(folder, "sub-04/eeg/rest.edf", edf_bytes(0))
    put(folder, "code/plot.py", b"print(1)")
    return folder


def test_each_recording_gets_the_row_that_it_would_get_alone_and_a_bad_one_stops_nothing(study):
    done = run("analyse", study, "--csv", study / "out.csv", "--jobs", 2)
    table = pandas.read_csv(study / "out.csv", index_col="file", dtype={"group": str, "participant_score": str})
    first, child, empty, unlisted = (table.loc[f"sub-0{number}/eeg/rest.edf"] for number in range(1, 5))
    assert (done.returncode, len(table)) == (2, 4)
    assert done.stderr.splitlines() == [
        "Passed over: code/plot.py.",
        "No single row of participants.csv fits: sub-04/eeg/rest.edf.",
        "In participants.csv, but with no recording: 9.",
        f"sub-03/eeg/rest.edf: {empty.error}",
    ]
    assert "is empty" in empty.error

    alone = eegdash.analyse(study / first.name, age=70.5)
    assert (first.verdict, first.score, first.low) == ("ad-like", alone.score.value, alone.score.low)
    assert first.sample_entropy_O1 == alone.markers["sample_entropy"]["O1"]
    assert first.relative_theta_posterior == alone.regions["relative_theta"]["posterior"]
    assert list(first[["group", "age", "site", "participant_score"]]) == ["A", 70.5, "'@SUM(A1)", "1.10"]
    assert list(child[["group", "site", "verdict"]]) == ["0", "'007", "withheld"]  # for the age in the table
    as_child = eegdash.analyse(study / child.name, age=12)
    assert (child.reasons, as_child.findings[0].code in child.findings) == (" ".join(as_child.score.reasons), True)
    assert (unlisted.verdict, pandas.isna(unlisted.age)) == ("control-like", True)


def test_without_csv_each_gets_a_line_and_the_first_process_loads_no_numerical_library(study):
    script = "import atexit, sys; atexit.register(lambda: print('numpy' in sys.modules)); import eegdash.__main__"
    command = [sys.executable, "-c", script, "analyse", study / "sub-01", study / "sub-04/eeg/rest.edf", "--jobs", "1"]
    first, second, has_loaded = subprocess.check_output(command, text=True).splitlines()
    assert ("sub-01/eeg/rest.edf" in first, "AD-like" in first, "Control-like" in second) == (True, True, True)
    assert has_loaded == "False"


def test_a_wrong_option_or_a_table_that_would_overwrite_its_input_ends_the_command(study):
    wrong = run_here("analyse", study, "--protocol", "nobody-1999", "--json", "--jobs", 1)
    assert (wrong.returncode, wrong.stdout, "escudero-2006" in wrong.stderr) == (2, "", True)
    assert "would overwrite" in run_here("analyse", study, "--csv", study / "participants.csv", "--jobs", 1).stderr
    assert (study / "participants.csv").read_text("utf-8-sig") == TABLE


@pytest.mark.parametrize("name", ["a.edf", "text.csv", "new.xlsx", "Participants.csv"])
def test_the_table_takes_the_place_of_no_recording_when_csv_is_mistaken_for_a_flag(study, tmp_path, name):
    put(tmp_path, "a.edf", edf_bytes())
    writers.table(tmp_path / "text.csv", writers.signal())
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = run_here("analyse", "--csv", tmp_path / name, study / "sub-03/eeg/rest.edf", "--jobs", 1)
    assert (done.returncode, "--csv" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_earlier_table_is_replaced_and_a_cell_that_is_copied_as_an_error_is_explained(tmp_path):
    put(tmp_path, "participants.csv", b"id,notes\nP1,=1+1\n")
    put(tmp_path, "P1.edf", b"")
    put(tmp_path, "out.csv", table_csv(["a"] * 200, [{}] * 200, [{}] * 200))
    done = run("analyse", tmp_path, "--csv", tmp_path / "out.csv", "--jobs", 1)
    assert list(pandas.read_csv(tmp_path / "out.csv").notes) == ["#FORMULA! =1+1"]
    assert "participants.csv has 1 cell in doubt, such as notes for P1: “=1+1” is a formula" in done.stderr


@pytest.mark.parametrize("saved", [{}, {"separator": ";", "point": ",", "encoding": "utf-16", "above": "At rest\n"}])
def test_a_short_text_recording_is_found_but_a_short_list_of_electrodes_is_not(tmp_path, saved):
    put(tmp_path, "a.edf", edf_bytes())
    short = writers.table(tmp_path / "short.csv", writers.signal()[:, :256], **saved)
    impedances = writers.table(tmp_path / "impedances.csv", writers.signal()[:, :3], **saved)
    put(tmp_path, "visits.csv", b"id,age,mmse\n" + b"1,70,30\n" * 300)
    assert short.stat().st_size < 100_000
    assert contents_of(tmp_path) == ([tmp_path / "a.edf", short], [impedances, tmp_path / "visits.csv"])


def test_a_folder_s_recordings_are_found_once_and_all_else_is_accounted_for(tmp_path):
    (tmp_path / "pair").mkdir()
    pair = writers.eeglab_pair(tmp_path / "pair", writers.signal())
    text = writers.table(tmp_path / "text.csv", writers.signal())
    put(tmp_path, "earlier.csv", table_csv(["a"] * 200, [{}] * 200, [{}] * 200))
    put(tmp_path, "study.mff/signal1.bin", b"\0\1")
    put(tmp_path, "broken.edf", b"not an EDF")
    for name in (".git/a.edf", "._a.edf"):
        put(tmp_path, name, edf_bytes())
    for name in ("README", "task-rest_events.tsv", "participants.csv", "visits.csv"):
        put(tmp_path, name, b"id,onset\n")
    put(tmp_path, "work.ipynb", json.dumps(["words"] * 20_000).encode())
    (tmp_path / "not-fetched.edf").symlink_to(tmp_path / "nowhere")
    (tmp_path / "pair" / "loop").symlink_to(tmp_path)
    recordings, passed_over = contents_of(tmp_path)
    assert [path.name for path in recordings] == ["broken.edf", "not-fetched.edf", pair.name, "study.mff", text.name]
    assert [path.name for path in passed_over] == ["visits.csv", "work.ipynb"]


@pytest.mark.parametrize(
    ("path", "ids", "owner"),
    [
        ("sub-007/ses-1/eeg/sub-007_task-rest_eeg.edf", ["7", "1"], "7"),
        ("sub-007/1/rest.edf", ["7", "1"], "7"),
        ("P01 rest.edf", ["p01", "P010"], "p01"),
        ("P010.edf", ["P01"], ""),
        ("07_rest.edf", ["07", "7"], "07"),
        ("007_rest.edf", ["07", "7"], ""),
        ("sub-01/eeg/sub-02_eeg.edf", ["sub-01", "sub-02"], ""),
        ("sub-01/eeg/sub-02_eeg.edf", ["sub-01"], ""),
        ("_rest.edf", ["0"], ""),
    ],
)
def test_a_recording_gets_a_person_s_age_only_if_it_can_be_nobody_else_s(path, ids, owner):
    assert participants.owners([Path(path)], ids) == [owner]


def test_a_process_that_dies_fails_only_its_own_call():
    with Batch(1) as batch:
        before, died, after = (batch.submit(*call) for call in ([os.getpid], [os._exit, 3], [os.getpid]))
        assert before.result() != after.result()
        assert isinstance(died.exception(), EndedError)


def test_within_a_batch_an_analysis_starts_no_threads_of_its_own():
    def threads_used():
        return set(in_parallel(lambda _: threading.get_ident(), range(9), 4)) - {threading.get_ident()}

    assert (_on_one_core(threads_used, ()), bool(threads_used())) == (set(), True)
