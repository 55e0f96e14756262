"""Running one job. As a program, this is the warm worker process that a server keeps beside it."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import partial

import psutil

from eegdash import pipeline
from eegdash.analysis.model import Analysis
from eegdash.cases import access, cache, results, traces
from eegdash.cases.records import Case, Failure, Review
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
from eegdash.jobs import building_reference, making_traces, queue
from eegdash.jobs.heartbeat import Heartbeat
from eegdash.jobs.side_queues import REFERENCES, TRACES
from eegdash.pipeline import analyse_recording
from eegdash.reference import library
from eegdash.settings import Settings
from eegdash.simulation.synthetic import synthesise

UNEXPECTED = "The analysis met a fault in eegdash: try an EDF export, and tell whoever looks after eegdash."
# Asking the database is one indexed read, and spares a pipe that behaves differently on Windows.
POLL_SECONDS = 0.1


def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache."""
    analyse_recording(synthesise(seconds=10))
    library.shipped()


def run_next(store: Store, worker: str) -> bool:
    """Run one job, and return False if none was waiting."""
    if _run_for_a_patient(store, worker):
        return True
    if key := REFERENCES.claim(store, worker):
        _build_reference(store, key, worker)
    return bool(key)


def _run_for_a_patient(store: Store, worker: str) -> bool:
    """Traces go first, since someone is watching for them."""
    if case_id := TRACES.claim(store, worker):
        _make_traces_again(store, case_id, worker)
        _clear_if_deleted(store, case_id, [])
    elif case := queue.claim(store, worker):
        keys = _analyse(store, case, worker)
        _clear_if_deleted(store, case.id, keys)
    else:
        return False
    return True


def _analyse(store: Store, case: Case, worker: str) -> list[str]:
    """Work out the case's result or failure, and return the keys that were cached for it."""
    keys: list[str] = []

    def analysis_for(review: Review) -> Analysis:
        if cached := results.cached_analysis(store, case, review):
            return cached
        analysis, timeline = pipeline.run(store.files(case), store.plan_for(review), heartbeat.advance)
        if store.plan_for(review) == store.plan_for(case.review):
            try:
                facts = analysis.facts
                making_traces.keep(store, case, timeline, facts.electrodes, facts.bad, facts.window[0])
            except (OSError, EegdashError) as error:  # the result stands; whoever opens the traces is told why
                log_fault(error)
        keys.append(results.cache_key(store, case, review))
        store.cache.set(keys[-1], analysis.to_bytes())
        return analysis

    try:
        with Heartbeat(partial(queue.beat, store, case, worker)) as heartbeat:
            result = results.work_out(store, case, analysis_for)
        queue.finish(store, case, worker, result)
    except Exception as error:
        queue.finish(store, case, worker, _failure(error))
    return keys


def _make_traces_again(store: Store, case_id: str, worker: str) -> None:
    failure = None
    try:
        with Heartbeat(partial(TRACES.beat, store, case_id, worker)):
            case = access.find(store, access.LOCAL, case_id)
            if not traces.path_of(store, case).exists():
                recording, cleaned = pipeline.cleaned(store.files(case), store.plan_for(case.review))
                making_traces.keep(store, case, cleaned.timeline, recording.electrodes, cleaned.bad, recording.start)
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
    except Exception as error:
        log_fault(error)
        failure = DISK_FULL if is_disk_full(error) else REFERENCES.crashed
    REFERENCES.finish(store, key, worker, failure)


def _clear_if_deleted(store: Store, case_id: str, cache_keys: list[str]) -> None:
    """Remove what a job wrote for a case that was deleted while it ran."""
    try:
        access.find_row(store, access.LOCAL, case_id)
    except NotFoundError:
        cache.forget(store.cache, cache_keys)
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
        return Failure(message="This case's recording is no longer in the data folder: upload it again.")
    log_fault(error)
    return Failure(message=DISK_FULL if is_disk_full(error) else UNEXPECTED)


def main() -> None:
    """Started by `LocalWorkers`, with its name and the server's process id, and the settings on standard input."""
    settings = Settings.model_validate_json(sys.stdin.buffer.read())
    name, server = sys.argv[1], psutil.Process(int(sys.argv[2]))
    to_server = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some readers print a header's fields
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then stops its workers

    def end_with_server() -> None:
        with suppress(psutil.Error):
            while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(0)

    threading.Thread(target=end_with_server, daemon=True).start()
    store = Store(settings)
    tempfile.tempdir = str(store.scratch)
    warm_up()
    print("ready", file=to_server, flush=True)
    while True:
        if not run_next(store, name):
            time.sleep(POLL_SECONDS)


if __name__ == "__main__":
    main()
