"""Running one job."""

import shutil
import tempfile
import time
from contextlib import suppress
from functools import partial

import psutil

from eegdash import pipeline
from eegdash.analysis.model import Analysis
from eegdash.cases import access, database, results, shelving, traces
from eegdash.cases.case import Case
from eegdash.cases.records import Failure, Review
from eegdash.cases.store import Store
from eegdash.errors import (
    DISK_FULL,
    EegdashError,
    NeedsLabelsError,
    NeedsSamplingRateError,
    NotFoundError,
    is_disk_full,
    log_fault,
)
from eegdash.jobs import building_reference, making_traces, queue, queues
from eegdash.jobs.heartbeat import Heartbeat
from eegdash.jobs.side_queues import REFERENCES, TRACES
from eegdash.pipeline import analyse_recording
from eegdash.reference import library
from eegdash.settings import Settings
from eegdash.simulation.synthetic import synthesise

UNEXPECTED = "The analysis met a fault in eegdash: try an EDF export, and tell whoever looks after eegdash."
RETRY_SECONDS, NICENESS = 1, 8
_prepared: list[Store] = []  # in a worker's own process, its one store


def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache."""
    analyse_recording(synthesise(seconds=10))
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


def run_next(store: Store, worker: str) -> bool:
    """Run one job, and return False if none was waiting. One that the database interrupts is queued again."""
    try:
        return _run_any(store, worker)
    except database.PASSING_FAULTS as error:
        log_fault(error)
        _give_back(store, worker, queue.NO_ROOM if is_disk_full(error) else queue.NO_DATABASE)
        return True


def _give_back(store: Store, worker: str, loss: queue.Loss) -> None:
    """Wait for the database, however long it takes. An outage then costs a job only one of its tries."""
    while True:
        time.sleep(RETRY_SECONDS)
        with suppress(*database.PASSING_FAULTS):
            queues.recover(store, dead=[worker], loss=loss)
            return


def _run_any(store: Store, worker: str) -> bool:
    if _run_for_a_patient(store, worker):
        return True
    if key := REFERENCES.claim(store, worker):
        _build_reference(store, key, worker)
    return bool(key)


def _run_for_a_patient(store: Store, worker: str) -> bool:
    """Traces go first, since someone is watching for them."""
    if case_id := TRACES.claim(store, worker):
        _make_traces_again(store, case_id, worker)
        _clear_if_deleted(store, case_id)
    elif case := queue.claim(store, worker):
        _analyse(store, case, worker)
        _clear_if_deleted(store, case.id)
    else:
        return False
    return True


def _analyse(store: Store, case: Case, worker: str) -> None:
    def analysis_for(review: Review) -> Analysis:
        if cached := results.cached_analysis(store, case, review):
            return cached
        files = shelving.checked_files(store, case)
        analysis, timeline = pipeline.run(files, store.plan_for(review), heartbeat.advance)
        if store.plan_for(review) == store.plan_for(case.review):
            try:
                facts = analysis.facts
                making_traces.keep(store, case, timeline, facts.electrodes, facts.bad, facts.window[0])
            except (OSError, EegdashError) as error:  # the result stands; whoever opens the traces is told why
                log_fault(error)
        results.cache_for(store, case, review, analysis)
        return analysis

    try:
        with Heartbeat(partial(queue.beat, store, case, worker)) as heartbeat:
            result = results.work_out(store, case, analysis_for)
        queue.finish(store, case, worker, result)
    except database.PASSING_FAULTS:
        raise
    except Exception as error:
        queue.finish(store, case, worker, _failure(error))


def _make_traces_again(store: Store, case_id: str, worker: str) -> None:
    failure = None
    try:
        with Heartbeat(partial(TRACES.beat, store, case_id, worker)):
            case = access.find(store, access.LOCAL, case_id)
            if not traces.path_of(store, case).exists():
                files = shelving.checked_files(store, case)
                recording, cleaned = pipeline.cleaned(files, store.plan_for(case.review))
                making_traces.keep(store, case, cleaned.timeline, recording.electrodes, cleaned.bad, recording.start)
    except database.PASSING_FAULTS:
        raise
    except Exception as error:
        failure = _failure(error).message
    TRACES.finish(store, case_id, worker, failure)


def _build_reference(store: Store, key: str, worker: str) -> None:
    def between_steps(share: float) -> None:
        heartbeat.advance(share)
        while _run_for_a_patient(store, worker):  # no upload waits for a reference
            pass

    failure = None
    try:
        with Heartbeat(partial(REFERENCES.beat, store, key, worker)) as heartbeat:
            building_reference.build(store, between_steps)
    except EegdashError as error:
        failure = str(error)
    except database.PASSING_FAULTS:
        raise
    except Exception as error:
        log_fault(error)
        failure = DISK_FULL if is_disk_full(error) else REFERENCES.crashed
    REFERENCES.finish(store, key, worker, failure)


def _clear_if_deleted(store: Store, case_id: str) -> None:
    """Remove what a job wrote for a case that was deleted while it ran."""
    try:
        access.find_row(store, access.LOCAL, case_id)
    except NotFoundError:
        shutil.rmtree(store.recordings / case_id, ignore_errors=True)


def _failure(error: Exception) -> Failure:
    if isinstance(error, NeedsLabelsError):
        return Failure(
            message=str(error),
            needs="labels",
            channels=error.channels,
            not_electrodes=error.not_electrodes,
            suggested=error.suggested,
        )
    if isinstance(error, EegdashError):
        return Failure(message=str(error), needs="sampling_hz" if isinstance(error, NeedsSamplingRateError) else None)
    if isinstance(error, FileNotFoundError):
        return Failure(message=shelving.MISSING)
    log_fault(error)
    return Failure(message=DISK_FULL if is_disk_full(error) else UNEXPECTED)
