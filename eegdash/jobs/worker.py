"""Running one job."""

import shutil
import tempfile
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial

import psutil
import sqlalchemy as sa

from eegdash import pipeline
from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.analysis.model import Analysis
from eegdash.clinic.issuing import addenda
from eegdash.clinic.outcomes.own_reference import Order
from eegdash.clinic.review import results, traces
from eegdash.errors import DISK_FULL, EegdashError, is_disk_full, log_fault
from eegdash.jobs import building_reference, checking, making_traces, queue
from eegdash.jobs.heartbeat import Heartbeat
from eegdash.jobs.queue import Job, Save
from eegdash.pipeline import analyse_recording
from eegdash.reference import library
from eegdash.settings import Settings
from eegdash.simulation.synthetic import synthesise
from eegdash.storage import database, tables, uploads
from eegdash.storage.case import Case
from eegdash.storage.queueing import Kind
from eegdash.storage.records import Failure, Review
from eegdash.storage.store import Store, put_document

RETRY_SECONDS, NICENESS = 1, 8
_prepared: list[Store] = []  # in a worker's own process, its one store


def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache."""
    analyse_recording(synthesise(seconds=10)).markers.measure_all()
    library.shipped()


def prepare(settings: Settings) -> None:
    """Make this process ready for `run_prepared`."""
    store = Store(settings)
    tempfile.tempdir = str(store.scratch)
    warm_up()
    _prepared[:] = [store]
    with suppress(psutil.Error):  # someone is waiting for each page and PDF, so the server goes first
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", NICENESS))


def run_prepared(worker: str) -> bool:
    return run_next(_prepared[0], worker)


def run_next(store: Store, worker: str, kinds: Collection[Kind] = queue.KINDS) -> bool:
    """Run one job, and return False if none was waiting. One that the database interrupts is queued again."""
    try:
        return _run_next(store, worker, kinds)
    except database.PASSING_FAULTS as error:
        log_fault(error)
        _give_back(store, worker, queue.NO_ROOM if is_disk_full(error) else queue.NO_DATABASE)
        return True


def _give_back(store: Store, worker: str, loss: queue.Loss) -> None:
    """Wait for the database, however long it takes. An outage then costs a job only one of its tries."""
    while True:
        time.sleep(RETRY_SECONDS)
        with suppress(*database.PASSING_FAULTS):
            queue.recover(store, dead=[worker], loss=loss)
            return


def _run_next(store: Store, worker: str, kinds: Collection[Kind]) -> bool:
    job = queue.claim(store, worker, kinds)
    if job is None:
        return False
    try:
        with Heartbeat(store, job) as heartbeat:
            save = _WORK[job.kind](store, job, heartbeat)
        queue.finish(store, job, save)
    except database.PASSING_FAULTS:
        raise
    except Exception as error:
        if not _is_deleted(store, job.case_id):
            queue.fail(store, job, _failure(job, error))
    if job.case_id:
        _clear_if_deleted(store, job.case_id)
    return True


def _analyse(store: Store, job: Job, heartbeat: Heartbeat) -> Save:
    case = _case_of(store, job)

    def analysis_for(review: Review) -> Analysis:
        if cached := results.cached_analysis(store, case, review):
            return cached
        files = uploads.checked_files(store, case)
        analysis, timeline = pipeline.run(files, store.plan_for(review), heartbeat.advance)
        if store.plan_for(review) == store.plan_for(case.review):
            try:
                facts = analysis.facts
                making_traces.keep(store, case, timeline, facts.electrodes, facts.bad, facts.window[0])
            except (OSError, EegdashError) as error:  # the result stands; whoever opens the traces is told why
                if not _is_deleted(store, case.id):
                    log_fault(error)
        results.cache_for(store, case, review, analysis)
        return analysis

    found = results.work_out(store, case, analysis_for)

    def save(connection: sa.Connection) -> None:
        keys = results.document_columns(store, case)["cache_keys"]
        own = tables.cases.update().where(tables.cases.c.id == case.id)
        with addenda.following(store, connection, [case.id]):
            connection.execute(own.values(results.job_columns(found) | {"cache_keys": keys}))
            results.save_result(connection, case, found)

    return save


def _check(store: Store, job: Job, _heartbeat: Heartbeat) -> None:
    checking.answer(store, checking.Order.model_validate(job.order))


def _take_fingerprint(store: Store, job: Job, _heartbeat: Heartbeat) -> Save:
    case = _case_of(store, job)
    fingerprint = pipeline.read(uploads.checked_files(store, case), store.plan_for(case.review)).fingerprint

    def save(connection: sa.Connection) -> None:
        own = tables.cases.update().where(tables.cases.c.id == case.id)
        with addenda.following(store, connection, [case.id]):
            connection.execute(own.values(fingerprint=fingerprint or None))

    return save


def _make_traces_again(store: Store, job: Job, _heartbeat: Heartbeat) -> None:
    case = _case_of(store, job)
    if not traces.path_of(store, case).exists():
        files = uploads.checked_files(store, case)
        recording, cleaned = pipeline.cleaned(files, store.plan_for(case.review))
        making_traces.keep(store, case, cleaned.timeline, recording.electrodes, cleaned.bad, recording.start)


def _build_reference(store: Store, job: Job, heartbeat: Heartbeat) -> Save:
    def between_steps(share: float) -> None:
        assert job.worker
        heartbeat.advance(share)
        while _run_next(store, job.worker, ["check", "traces", "analysis"]):  # no patient waits for a reference
            pass

    built = building_reference.build(store, Order.model_validate(job.order), between_steps)
    return partial(put_document, name="built reference", document=built)


_WORK: dict[Kind, Callable[[Store, Job, Heartbeat], Save | None]] = {
    "check": _check,
    "traces": _make_traces_again,
    "analysis": _analyse,
    "reference": _build_reference,
    "fingerprint": _take_fingerprint,
}


def _case_of(store: Store, job: Job) -> Case:
    assert job.case_id
    return access.find(store, LOCAL, job.case_id)


def _clear_if_deleted(store: Store, case_id: str) -> None:
    """Remove what a job wrote for a case that was deleted while it ran."""
    if _is_deleted(store, case_id):
        shutil.rmtree(store.recordings / case_id, ignore_errors=True)


def _is_deleted(store: Store, case_id: str | None) -> bool:
    with store.engine.connect() as connection:
        is_there = connection.scalar(sa.select(sa.exists().where(tables.cases.c.id == case_id)))
    return case_id is not None and not is_there


def _failure(job: Job, error: Exception) -> Failure:
    if isinstance(error, EegdashError):
        return Failure.of(error)
    if isinstance(error, FileNotFoundError):
        return Failure(message=uploads.MISSING)
    log_fault(error)
    return Failure(message=DISK_FULL if is_disk_full(error) else queue.KINDS[job.kind].unexpected)
