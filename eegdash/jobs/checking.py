"""A check on a worker, for a request that waits. It makes no case, and leaves nothing behind.

The files' names and the answer pass through a folder of the server's scratch room, and never through the database.
"""

import secrets
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from eegdash import pipeline
from eegdash.errors import BusyError, EegdashError, NotReadyError
from eegdash.recording.files import FileSet
from eegdash.recording.model import ReadOptions
from eegdash.recording.part import Part
from eegdash.scoring.readiness import Readiness
from eegdash.storage import queueing
from eegdash.storage.records import Document, Failure
from eegdash.storage.store import Store

REQUEST, ANSWER = "request.json", "answer.json"
LOOK_SECONDS = 0.03
# For a worker to take it: within the minute after which a proxy usually gives up.
PATIENCE_SECONDS = 45
# Each holds one of the server's threads while it waits.
MOST_AT_ONCE = 6
_places = threading.BoundedSemaphore(MOST_AT_ONCE)


class Order(Document):
    folder: str  # within the scratch room, which each machine may have mounted elsewhere


class Request(BaseModel):
    files: list[tuple[str, str]]  # each one's name, and its path within the scratch room; the main one first
    reading: ReadOptions


class Answer(BaseModel):
    outcome: Readiness | Failure


def ask(store: Store, files: FileSet, reading: ReadOptions) -> Readiness | Failure:
    """Have a worker check these files, which lie in the scratch room, and return its answer."""

    def within_scratch(path: Path) -> str:
        return path.resolve().relative_to(store.scratch_root.resolve()).as_posix()

    request = Request(
        files=[(part.name, within_scratch(part.path)) for part in (files.main, *files.others)], reading=reading
    )
    if not _places.acquire(blocking=False):
        raise BusyError("Too many recordings are being checked: send this one again in a few seconds.")
    try:
        with tempfile.TemporaryDirectory(dir=store.scratch, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / REQUEST).write_text(request.model_dump_json(), "utf-8")
            _run_on_a_worker(store, Order(folder=within_scratch(folder)))
            return Answer.model_validate_json((folder / ANSWER).read_bytes()).outcome
    finally:
        _places.release()


def _run_on_a_worker(store: Store, order: Order) -> None:
    """Queue the job, and wait until it has ended. One that is running is never dropped, so its guards still apply."""
    name, deadline = secrets.token_hex(8), time.monotonic() + PATIENCE_SECONDS
    with store.engine.begin() as connection:
        queueing.add(connection, "check", order=order, name=name)
    store.announce_job()
    while job := queueing.find(store, "check", name):
        if job.failure:
            queueing.drop_unless_running(store, job.key)
            raise EegdashError(job.failure)
        if time.monotonic() > deadline and queueing.drop_unless_running(store, job.key):
            raise NotReadyError("No worker was free to check this: send it again in a minute.")
        time.sleep(LOOK_SECONDS)


def answer(store: Store, order: Order) -> None:
    """Do the worker's part."""
    folder = store.scratch_root / order.folder
    with suppress(FileNotFoundError):  # the server has been restarted, so nobody waits
        request = Request.model_validate_json((folder / REQUEST).read_bytes())
        main, *others = (Part(name, store.scratch_root / path) for name, path in request.files)
        plan = pipeline.Plan(options=request.reading, marks_table=store.settings.marks)
        try:
            found = Answer(outcome=pipeline.check(FileSet(main, others), plan, store.site_reference))
        except EegdashError as error:
            found = Answer(outcome=Failure.of(error))
        (folder / ANSWER).write_text(found.model_dump_json(), "utf-8")
