"""What is lost or exchanged in a data folder is noticed, and named."""

import random
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa
from flask import g

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.review import traces
from eegdash.errors import EegdashError
from eegdash.jobs import worker
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from eegdash.web.case import page
from tests import services
from tests.commands import command
from tests.outputs import Patient, words_in
from tests.sites import add_case, edf_bytes, run_jobs


def doctor(folder):
    done = command("doctor", "--data-dir", folder, "--port", services.free_port())
    return done.exit_code, done.output


@pytest.mark.parametrize("lose", [lambda path: path.write_bytes(b""), lambda path: path.unlink()])
def test_an_empty_database_beside_recordings_is_no_new_clinic_and_takes_a_backup(lose, tmp_path):
    settings = Settings(data_dir=tmp_path / "data")
    with closing(Store(settings)) as store:
        case = add_case(store, run=False)
        backup.back_up(store, tmp_path / "backup.zip")
    lose(settings.data_dir / "cases.sqlite3")
    for _ in range(2):
        with pytest.raises(EegdashError, match=r"empty or missing, but .* holds 1 recording"):
            Store(settings)
    command("restore", tmp_path / "backup.zip", "--data-dir", settings.data_dir)
    with closing(Store(settings)) as store:
        assert access.find(store, LOCAL, case.id) == case


@pytest.mark.parametrize(("content", "words"), [(None, "no longer in"), (edf_bytes(0.1), "may be another person's")])
def test_a_missing_or_exchanged_recording_is_neither_drawn_nor_scored(store, content, words):
    drawn, waiting = add_case(store), add_case(store, edf_bytes(seed=1), run=False)
    traces.remove(store, drawn.id)
    for case in (drawn, waiting):
        (path := store.files(case).main.path).unlink()
        if content:
            path.write_bytes(content)
    with pytest.raises(EegdashError, match=words):
        traces.read(store, drawn, 0, 10)
    for _ in range(2):  # as the Summary reads them
        with pytest.raises(EegdashError, match=words):
            traces.read(store, drawn, 0, 10, patience=0)
    store.files(drawn).main.path.write_bytes(edf_bytes())
    assert traces.read(store, drawn, 0, 10).excerpt.recorded.any()
    run_jobs(store)
    assert words in access.find(store, LOCAL, waiting.id).failure.message


def test_the_doctor_names_each_lost_case_and_its_own_job_leaves_nothing(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        _, missing, exchanged, damaged = (add_case(store) for _ in range(4))
        trail = audit.trail(store)
        shutil.rmtree(store.recordings / missing.id)
        store.files(exchanged).main.path.write_bytes(edf_bytes(0.1))
        (store.recordings / "abc123").mkdir()
        with store.engine.begin() as connection:
            connection.exec_driver_sql(f"UPDATE cases SET notes = '[' WHERE id = '{damaged.id}'")
        status, said = doctor(tmp_path)
        named = {"cannot be read": "0004", "is missing": "0002", "not the one": "0003", "belong to no case": "abc123"}
        for fault, name in named.items():
            assert [name in line for line in said.splitlines() if fault in line] == [True]
        assert (status, "case 0001" in said, "ok       Queue" in said) == (1, False, True)
        assert (audit.trail(store), len(list(store.recordings.iterdir()))) == (trail, 4)
        assert add_case(store).number == 5


def test_the_doctor_s_job_fails_where_real_ones_would(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path))) as store, store.engine.begin() as connection:
        connection.exec_driver_sql("CREATE TRIGGER no BEFORE INSERT ON results BEGIN SELECT RAISE(ABORT, 'no'); END")
    status, said = doctor(tmp_path)
    assert (status, "PROBLEM  Queue" in said) == (1, True)


def test_a_job_needs_nothing_newer_than_sqlite_3_34(tmp_path, monkeypatch):
    """SQLAlchemy goes by the version, so only a RETURNING of our own could remain."""
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        sent = []
        sa.event.listen(store.engine, "before_cursor_execute", lambda *given: sent.append(given[2]))
        add_case(store, run=False)
        assert worker.run_next(store, "test")
    assert [statement for statement in sent if "RETURNING" in statement] == []


def test_a_folder_that_never_held_anything_gives_no_backup(tmp_path):
    Store(Settings(data_dir=tmp_path / "typo")).close()
    for folder in ("typo", "nowhere"):
        with pytest.raises(EegdashError, match="--data-dir"):
            command("backup", tmp_path / "out.zip", "--data-dir", tmp_path / folder)
    assert [path.name for path in tmp_path.iterdir()] == ["typo"]


def test_a_damaged_backup_restores_whole_or_not_at_all(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        case = add_case(store, b"a recording" * 50, run=False)
        backup.back_up(store, tmp_path / "backup.zip")
    sound, chance, refused = (tmp_path / "backup.zip").read_bytes(), random.Random(0), 0
    places = [chance.randrange(len(sound)) for _ in range(20)] + list(range(len(sound) - 220, len(sound), 5))
    for number, place in enumerate(places):
        (tmp_path / "damaged.zip").write_bytes(sound[:place] + bytes([sound[place] ^ 0x41]) + sound[place + 1 :])
        with closing(Store(Settings(data_dir=tmp_path / str(number)))) as restored:
            try:
                backup.restore(restored, tmp_path / "damaged.zip")
            except EegdashError:
                refused += 1
                assert list(restored.recordings.iterdir()) == []
            else:
                assert (
                    restored.files(access.find(restored, LOCAL, case.id)).main.path.read_bytes() == b"a recording" * 50
                )
    assert refused > 20


def test_the_summary_says_that_its_recording_is_another_file(make_app):
    patient = Patient(make_app(), edf_bytes())
    traces.remove(patient.store, patient.id)
    patient.store.files(patient.case).main.path.write_bytes(edf_bytes(0.1))
    with patient.app.test_request_context():
        g.viewer = LOCAL
        first, second = (words_in(page.render(patient.id, {})) for _ in range(2))
    assert ("being drawn again" in first, "may be another person's" in second) == (True, True)


def test_a_restore_that_was_cut_short_is_no_empty_clinic(tmp_path, monkeypatch):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        case = add_case(store, run=False)
        backup.back_up(store, tmp_path / "backup.zip")
    for step in ("_unpack", "_copy_tables"):
        with monkeypatch.context() as patch:
            patch.setattr(backup, step, lambda *_: sys.exit(9))
            assert command("restore", tmp_path / "backup.zip", "--data-dir", tmp_path / "new").exit_code == 9
        with pytest.raises(EegdashError, match="did not finish"):
            Store(Settings(data_dir=tmp_path / "new"))
    command("restore", tmp_path / "backup.zip", "--data-dir", tmp_path / "new")
    with closing(Store(Settings(data_dir=tmp_path / "new"))) as restored:
        assert access.find(restored, LOCAL, case.id) == case


def test_a_backup_names_a_recording_that_is_missing_or_swapped(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        _, missing, swapped = (add_case(store, run=False) for _ in range(3))
        shutil.rmtree(store.recordings / missing.id)
        store.files(swapped).main.path.write_bytes(edf_bytes(0.1))
    said = command("backup", tmp_path / "out.zip", "--data-dir", tmp_path / "data").stderr
    assert len(said.splitlines()) == 2
    assert f"{missing.id} is not in the data folder" in said
    assert f"{swapped.id} is not the one that was uploaded" in said
