"""Running one job. As a program, this is the warm worker process that a server keeps beside it."""

import logging
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil
import sqlalchemy as sa

from eegdash.analysis.cleaning import clean
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import protocol_named
from eegdash.analysis.run import analyse_recording, measure
from eegdash.cases import access, jobs, outcome, traces
from eegdash.cases.records import Case, Failure, Review
from eegdash.cases.store import Store
from eegdash.errors import (
    DISK_FULL,
    EegdashError,
    NeedsLabelsError,
    NeedsSamplingRateError,
    NotFoundError,
    is_disk_full,
)
from eegdash.recording.read import read_recording
from eegdash.recording.synthetic import synthesise
from eegdash.reference import library
from eegdash.settings import Settings

log = logging.getLogger("eegdash")
UNEXPECTED = "The analysis met a fault in eegdash: try an EDF export, and tell whoever looks after eegdash."
# Of the progress bar, the share that reading and cleaning take.
READ_SHARE, CLEANED_SHARE = 0.15, 0.35
# Asking the database is one indexed read, and spares a pipe that behaves differently on Windows.
POLL_SECONDS = 0.1


def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache."""
    analyse_recording(synthesise(seconds=10))
    library.shipped()


def log_fault(error: BaseException) -> None:
    """The place and the kind of a fault. Its message is left out, for it may quote a file or a form."""
    log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))


def run_next(store: Store, worker: str) -> bool:
    """False if nothing was waiting."""
    if (case := jobs.claim(store, worker)) is None:
        return False
    progress = [0.02]
    try:
        with _heartbeat(store, case, worker, progress):
            result = outcome.work_out(store, case, lambda review: _analysis(store, case, review, progress))
        jobs.finish(store, case, worker, result)
    except Exception as error:
        jobs.finish(store, case, worker, _failure(error))
    try:
        access.find(store, access.LOCAL, case.id)
    except NotFoundError:  # deleted while it ran
        traces.forget(store, outcome.document_columns(case)["cache_keys"])
    return True


def _analysis(store: Store, case: Case, review: Review, progress: list[float]) -> Analysis:
    if cached := outcome.cached_analysis(store, case, review):
        return cached

    def advance(share: float) -> None:
        progress[0] = max(progress[0], share)

    key, protocol = outcome.cache_key(case, review), protocol_named(review.protocol)
    recording = read_recording(store.files(case), review.reading)
    advance(READ_SHARE)
    cleaned = clean(recording, protocol, review.excluded, review.restored)
    advance(CLEANED_SHARE)
    analysis = measure(recording, protocol, cleaned, lambda done: advance(CLEANED_SHARE + 0.6 * done))
    traces.keep(store, key, cleaned.timeline)
    store.cache.set(key, analysis.to_bytes())
    return analysis


def _failure(error: Exception) -> Failure:
    if isinstance(error, NeedsLabelsError):
        return Failure(message=str(error), needs="labels", channels=error.channels)
    if isinstance(error, EegdashError):
        return Failure(message=str(error), needs="sampling_hz" if isinstance(error, NeedsSamplingRateError) else None)
    if isinstance(error, FileNotFoundError):
        return Failure(message="This case's recording is no longer in the data folder: upload it again.")
    log_fault(error)
    return Failure(message=DISK_FULL if is_disk_full(error) else UNEXPECTED)


@contextmanager
def _heartbeat(store: Store, case: Case, worker: str, progress: list[float]) -> Iterator[None]:
    done = threading.Event()

    def keep_beating() -> None:
        sent, when = 0.0, time.monotonic()
        while not done.wait(0.3):
            if progress[0] != sent or time.monotonic() - when > jobs.HEARTBEAT_SECONDS:
                sent, when = progress[0], time.monotonic()
                with suppress(sa.exc.DBAPIError):
                    jobs.beat(store, case, worker, round(sent, 2))

    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def main() -> None:
    """Started by `LocalWorkers`, with its name and the server's process id, and the settings on standard input."""
    settings, name, server = (
        Settings.model_validate_json(sys.stdin.read()),
        sys.argv[1],
        psutil.Process(int(sys.argv[2])),
    )
    to_server = os.fdopen(os.dup(1), "w")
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
