"""Every kind of job is taken, lost, timed and ended by the same rules."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import removal
from eegdash.clinic.outcomes import own_reference
from eegdash.clinic.outcomes.own_reference import Order
from eegdash.clinic.review.editing import edit
from eegdash.errors import EegdashError
from eegdash.jobs import building_reference, queue, worker
from eegdash.settings import Settings
from eegdash.storage import backup, queueing, tables
from eegdash.storage.records import Failure
from eegdash.storage.store import Store
from scripts.live import eventually
from tests.sites import add_case, run_jobs

ORDER = Order(name="Ours", by="ann", groups={"abc": "AD"})
each_kind = pytest.mark.parametrize("kind", queue.KINDS)


def add_job(store, kind):
    """Queue one job, and return its case's id. No recording is read, so the case's file need not be one."""
    case_id = None if kind in ("reference", "check") else add_case(store, b"no EEG", run=False).id
    if kind in ("traces", "fingerprint"):
        set_status(store, case_id, "done")
    if kind != "analysis":
        with store.engine.begin() as connection:
            queueing.add(connection, kind, case_id, ORDER if kind == "reference" else None)
    return case_id


def set_status(store, case_id, status):
    with store.engine.begin() as connection:
        connection.execute(tables.cases.update().where(tables.cases.c.id == case_id).values(status=status))
        queueing.renew_analysis(connection, case_id)


def set_jobs(store, **values):
    with store.engine.begin() as connection:
        connection.execute(tables.jobs.update().values(values))


def shown(store, case_id):
    case = access.find(store, LOCAL, case_id)
    return case.status, case.progress, case.failure


def test_traces_go_first_then_the_oldest_case_and_a_reference_last(store):
    _, older, newer, drawn = (add_job(store, kind) for kind in ("reference", "analysis", "analysis", "traces"))
    set_status(store, older, "queued")  # queued again, after the newer one
    assert queue.count_waiting(store) == 4
    taken = [queue.claim(store, "one") for _ in range(4)]
    assert [job.case_id for job in taken] == [drawn, older, newer, None]
    assert (queue.claim(store, "one"), queue.count_waiting(store)) == (None, 0)


def test_workers_that_race_take_each_job_once(store):
    queued = [add_job(store, "analysis") for _ in range(8)]

    def take_all(name):
        return [job.case_id for job in iter(lambda: queue.claim(store, name), None)]

    with ThreadPoolExecutor(4) as pool:
        taken = [case_id for share in pool.map(take_all, "abcd") for case_id in share]
    assert sorted(taken) == sorted(queued)


def test_a_case_shows_its_analysis_and_not_its_traces(store):
    analysed, drawn, failure = add_job(store, "analysis"), add_job(store, "traces"), Failure(message="No.")
    jobs = [queue.claim(store, "one") for _ in range(2)]
    for job in jobs:
        queue.beat(store, job, 0.5)
    assert (shown(store, analysed), shown(store, drawn)) == (("running", 0.5, None), ("done", 0, None))
    queue.recover(store, dead=["one"])
    assert (shown(store, analysed), shown(store, drawn)) == (("queued", 0, None), ("done", 0, None))
    for _ in jobs:
        queue.fail(store, queue.claim(store, "two"), failure)
    assert (shown(store, analysed), shown(store, drawn)) == (("failed", 0, failure), ("done", 0, None))


@each_kind
def test_a_job_fails_at_its_third_crash_and_can_then_be_asked_for_afresh(store, kind):
    case_id = add_job(store, kind)
    for attempt in (1, 2, 3):
        with pytest.raises(sa.exc.IntegrityError), store.engine.begin() as connection:
            queueing.add(connection, kind, case_id)
        assert queue.claim(store, "doomed").attempts == attempt
        queue.recover(store, dead=["doomed"])
    failed = queueing.find(store, kind, case_id)
    assert (failed.failure, failed.order, queue.claim(store, "next")) == (queue.KINDS[kind].crashed, None, None)
    with store.engine.begin() as connection:
        queueing.add(connection, kind, case_id)
    assert queue.claim(store, "next").attempts == 1


@each_kind
def test_a_silent_worker_loses_its_job_and_can_no_longer_end_it(store, kind):
    case_id, saved = add_job(store, kind), []
    lost = queue.claim(store, "silent")
    set_jobs(store, heartbeat=tables.jobs.c.heartbeat - 60)
    queue.recover(store, alive=["silent"])
    assert queue.count_waiting(store) == 0
    queue.recover(store)
    taken = queue.claim(store, "next")
    assert (queue.finish(store, lost, saved.append), queue.fail(store, lost, Failure(message="No."))) == (False, False)
    assert (queue.finish(store, taken, saved.append), len(saved)) == (True, 1)
    assert queueing.find(store, kind, case_id) is None


@pytest.mark.parametrize(("kind", "seconds"), [("traces", 600), ("analysis", 600), ("reference", 3600)])
def test_a_job_is_stopped_once_it_has_had_the_time_of_its_kind(store, kind, seconds):
    case_id = add_job(store, kind)
    queue.claim(store, "stuck")
    set_jobs(store, started=time.time() - seconds + 60)
    assert queue.stop_overdue(store, ["stuck"]) == []
    set_jobs(store, started=time.time() - seconds - 1)
    assert [queue.stop_overdue(store, [name]) for name in ("another", "stuck")] == [[], ["stuck"]]
    assert queueing.find(store, kind, case_id).failure == queue.KINDS[kind].too_slow


def test_a_case_s_jobs_go_with_it(store):
    for kind in ("traces", "analysis"):
        removal.delete(store, LOCAL, add_job(store, kind))
    assert queue.count_waiting(store) == 0


def test_no_patient_waits_for_a_reference(store, monkeypatch):
    seen = []

    def build(_store, order, progress):
        case_id = add_job(store, "analysis")
        progress(0.5)
        seen.append((order, shown(store, case_id)[0]))
        raise EegdashError("Too few.")

    monkeypatch.setattr(building_reference, "build", build)
    add_job(store, "reference")
    assert worker.run_next(store, "test")
    assert (seen, own_reference.job(store).failure) == ([(ORDER, "failed")], "Too few.")


def test_an_edit_and_the_end_of_its_case_s_job_do_not_deadlock(tmp_path, new_database):
    blocked = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    with (
        closing(Store(Settings(data_dir=tmp_path, database_url=new_database()))) as store,
        ThreadPoolExecutor() as pool,
    ):
        case_id, editing, ending = add_job(store, "analysis"), threading.current_thread(), []
        job = queue.claim(store, "slow")

        def is_blocked():
            with store.engine.connect() as connection:
                return connection.scalar(sa.text(blocked))

        def end_the_job_in_mid_edit(_connection, _cursor, statement, *_):
            if statement.startswith("UPDATE cases") and threading.current_thread() is editing and not ending:
                ending.append(pool.submit(queue.fail, store, job, Failure(message="No.")))
                eventually(is_blocked, 20)

        sa.event.listen(store.engine, "after_cursor_execute", end_the_job_in_mid_edit)
        with edit(store, LOCAL, case_id, 0) as editor:
            editor.note(age=70)
        assert (ending[0].result(), shown(store, case_id)[0]) == (False, "queued")


def test_jobs_carry_on_from_a_backup(store, tmp_path, monkeypatch):
    running, waiting = (add_case(store, run=False) for _ in range(2))
    queue.claim(store, "left behind")
    backup.back_up(store, tmp_path / "backup.zip")
    with closing(Store(Settings(data_dir=tmp_path / "restored"))) as restored:
        backup.restore(restored, tmp_path / "backup.zip")
        monkeypatch.setattr(queue, "SILENCE_SECONDS", -1)
        queue.recover(restored)
        run_jobs(restored)
        assert [shown(restored, case.id)[0] for case in (running, waiting)] == ["done", "done"]
