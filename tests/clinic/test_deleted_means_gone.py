"""What was deleted is in no byte of the data folder, whatever was killed or was reading meanwhile."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from eegdash import pipeline
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import removal
from eegdash.jobs import worker
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from tests import services
from tests.shared import ROOT
from tests.sites import add_case, edf_bytes

CODE = "ZQ-77431"
KILLED = """
import os, sys
from pathlib import Path
from eegdash.clinic import intake
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from tests.sites import add_case
store = Store(Settings(data_dir=sys.argv[1]))
if sys.argv[2] == "upload":
    intake.admitting = lambda *_: os._exit(9)
    add_case(store)
backup._add_recordings = lambda *_: os._exit(9)
backup.back_up(store, Path(sys.argv[1] + ".zip"))
"""


@pytest.fixture
def on_one_pc(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        yield store


def holding(store, content):
    """Read in another process, since closing a file drops this one's locks on it."""
    found = subprocess.run(["grep", "-rlF", content, store.settings.data_dir], capture_output=True, text=True)
    return found.stdout.split()


def kill_during(store, what):
    assert subprocess.run([sys.executable, "-c", KILLED, store.settings.data_dir, what], cwd=ROOT).returncode == 9


def test_an_upload_whose_server_was_killed_before_its_case_existed(on_one_pc):
    kept = add_case(on_one_pc, run=False)
    kill_during(on_one_pc, "upload")
    assert len(list(on_one_pc.recordings.iterdir())) == 2
    removal.tidy(on_one_pc)
    assert [folder.name for folder in on_one_pc.recordings.iterdir()] == [kept.id]
    assert list(on_one_pc.scratch_root.iterdir()) == [on_one_pc.scratch]


def test_a_stray_recording_and_its_cached_analysis_last_only_as_long_as_the_retention_period(on_one_pc):
    (stray := on_one_pc.recordings / "abc123").mkdir()
    (stray / "0").write_bytes(edf_bytes())
    on_one_pc.cache.set("abc", b"an analysis")
    for path in (stray, on_one_pc.settings.data_dir / "cache/abc"):
        os.utime(path, (time.time() - 40 * 86400,) * 2)
    for days, lasts in ((None, True), (50, True), (30, False)):
        on_one_pc.settings = on_one_pc.settings.model_copy(update={"retention_days": days})
        removal.tidy(on_one_pc)
        assert (stray.exists(), on_one_pc.cache.has("abc")) == (lasts, lasts)


@pytest.mark.parametrize("by", ["a delete", "the next backup"])
def test_a_killed_backup_s_draft(on_one_pc, tmp_path, by):
    case = add_case(on_one_pc, run=False)
    kill_during(on_one_pc, "backup")
    assert list(tmp_path.glob("*.partial/*/*/cases.sqlite3"))
    if by == "a delete":
        removal.delete(on_one_pc, LOCAL, case.id)
    else:
        backup.back_up(on_one_pc, tmp_path / "another name.zip")
    assert list(tmp_path.glob("*.partial")) == []


def test_the_log_of_a_delete_that_was_made_while_a_backup_read(on_one_pc):
    case = add_case(on_one_pc, patient_code=CODE)
    with closing(sqlite3.connect(on_one_pc.settings.data_dir / "cases.sqlite3")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM cases").fetchall()
        removal.delete(on_one_pc, LOCAL, case.id)
        assert holding(on_one_pc, CODE)
    removal.finish_deletes(on_one_pc)
    assert holding(on_one_pc, CODE) == []


def test_what_a_job_made_of_a_case_that_was_deleted_under_it_though_its_worker_is_then_killed(
    store, monkeypatch, caplog
):
    case, run = add_case(store, run=False), pipeline.run

    def deleted_meanwhile(*arguments):
        analysed = run(*arguments)
        removal.delete(store, LOCAL, case.id)
        return analysed

    monkeypatch.setattr(pipeline, "run", deleted_meanwhile)
    monkeypatch.setattr(worker, "_clear_if_deleted", lambda *_: None)
    worker.run_next(store, "doomed")
    assert (list(store.recordings.iterdir()), store.cache.has(case.cache_keys[0])) == ([], False)
    assert caplog.text == "", "a delete is no fault"


def test_an_analysis_in_a_redis_that_was_down(tmp_path):
    redis = services.Redis("--dir", tmp_path, "--appendonly", "yes", "--appendfsync", "always")
    with closing(Store(Settings(data_dir=tmp_path / "data", redis_url=redis.url))) as store:
        with redis:
            case = add_case(store)
        removal.delete(store, LOCAL, case.id)
        with redis:
            assert store.cache.has(case.cache_keys[0])
            removal.finish_deletes(store)
            assert not store.cache.has(case.cache_keys[0])


@pytest.mark.parametrize("into", ["SQLite", "PostgreSQL"])
def test_a_deleted_case_s_number_goes_to_nobody_after_a_restore(store, into, tmp_path, new_database):
    _, deleted = add_case(store, run=False), add_case(store, run=False)
    removal.delete(store, LOCAL, deleted.id)
    backup.back_up(store, tmp_path / "backup.zip")
    url = new_database() if into == "PostgreSQL" else None
    with closing(Store(Settings(data_dir=tmp_path / "restored", database_url=url))) as restored:
        backup.restore(restored, tmp_path / "backup.zip")
        assert add_case(restored, run=False).number == deleted.number + 1
