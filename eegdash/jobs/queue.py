"""The queue of jobs. It lives in the database, so a job outlasts any server, worker or broker.

A job waits while it has no worker. Its row goes once it is done, and stays with a message if it failed.
"""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash.clinic.review import results
from eegdash.errors import DISK_FULL
from eegdash.storage import database, queueing
from eegdash.storage.queueing import Kind
from eegdash.storage.records import Failure
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, jobs

MOST_ATTEMPTS = 3
# A worker silent for this long is taken for dead.
SILENCE_SECONDS = 15

# Stores what a job made, in the transaction that ends the job.
Save = Callable[[sa.Connection], None]


class Terms(NamedTuple):
    """How long a kind of job may take, and what its failures are called."""

    patience: int  # in multiples of EEGDASH_JOB_SECONDS
    too_slow: str
    crashed: str
    unexpected: str


_OF_A_FILE = Terms(
    patience=1,
    too_slow="The analysis of this file took too long and was stopped: export a shorter part as EDF.",
    crashed=(
        "The analysis of this file stopped unexpectedly three times: export the recording again, as EDF if you can."
    ),
    unexpected="The analysis met a fault in eegdash: try an EDF export, and tell whoever looks after eegdash.",
)
_OF_A_REFERENCE = Terms(
    patience=6,
    too_slow=(
        "The building of the reference took too long and was stopped: try again, and it goes on from where it was."
    ),
    crashed="The building of the reference stopped unexpectedly three times: run 'eegdash doctor', and try again.",
    unexpected="The building of the reference met a fault in eegdash: run 'eegdash doctor', and try again.",
)
# In the order in which they are taken. Checks and traces go first, since someone is watching for them.
KINDS: dict[Kind, Terms] = {
    "check": _OF_A_FILE,
    "traces": _OF_A_FILE,
    "analysis": _OF_A_FILE,
    "reference": _OF_A_REFERENCE,
    "fingerprint": _OF_A_FILE,
}


class Loss(NamedTuple):
    """What becomes of a job that its worker could not finish."""

    tries: int
    message: str | None = None  # for when it has had its tries; by default, that it crashed


CRASH = Loss(MOST_ATTEMPTS)
OUT_OF_MEMORY = Loss(
    1, "This needed more memory than a job may have, and was stopped: export the recording as EDF, or a shorter part."
)
NO_DATABASE = Loss(
    MOST_ATTEMPTS, "The database stopped answering three times. Nothing is wrong with the recording: try again."
)
NO_ROOM = Loss(MOST_ATTEMPTS, DISK_FULL)


class Job(NamedTuple):
    """A job as it was seen. Nothing can be done to it once it has been dropped, or has changed hands."""

    key: str
    kind: Kind
    case_id: str | None
    order: Any
    worker: str | None
    attempts: int


_JOBS = sa.select(*jobs.c[Job._fields])
_IS_WAITING = jobs.c.worker.is_(None) & jobs.c.failure.is_(None)


def count_waiting(store: Store) -> int:
    with store.engine.connect() as connection:
        return connection.execute(sa.select(sa.func.count()).where(_IS_WAITING)).scalar_one()


def claim(store: Store, worker: str, kinds: Collection[Kind] = KINDS) -> Job | None:
    """Return the next job of these kinds, which is now this worker's. Within a kind, the oldest case goes first."""
    turn = sa.case({kind: place for place, kind in enumerate(KINDS)}, value=jobs.c.kind)
    waiting = _JOBS.outerjoin(cases).where(_IS_WAITING, jobs.c.kind.in_(kinds)).order_by(turn, cases.c.number)
    now = database.now(store.engine)
    while found := _find(store, waiting.limit(1)):
        job = found[0]
        taken = {"worker": worker, "attempts": job.attempts + 1, "started": now, "heartbeat": now}
        if _update(store, job, taken, {"status": "running"}):
            return job._replace(worker=worker, attempts=job.attempts + 1)
    return None


def beat(store: Store, job: Job, progress: float) -> None:
    _update(store, job, {"heartbeat": database.now(store.engine), "progress": progress}, {"progress": progress})


def finish(store: Store, job: Job, save: Save | None = None) -> bool:
    """End a job and store what it made. Return False if it was dropped or given to another worker meanwhile."""
    with database.in_turn(store.engine) as connection:
        queueing.lock_case(connection, job.case_id)
        if not connection.execute(jobs.delete().where(_is_as_seen(job))).rowcount:
            return False
        if save:
            save(connection)
        return True


def fail(store: Store, job: Job, failure: Failure) -> bool:
    """End a job with a failure. Its order goes, since that names cases which may later be deleted."""
    failed = {"worker": None, "failure": failure.message, "order": None}
    return _update(store, job, failed, results.failure_columns(failure))


def recover(store: Store, *, alive: Collection[str] = (), dead: Collection[str] = (), loss: Loss = CRASH) -> None:
    """Queue again the jobs of `dead` workers, or fail them once they have had their tries.

    With none named, it is those of workers that fell silent and are not known to be `alive`.
    """
    if dead:
        is_lost: sa.ColumnElement[bool] = jobs.c.worker.in_(dead)
    else:
        silence = sa.func.abs(jobs.c.heartbeat - database.now(store.engine))  # it lies ahead if the clock was set back
        is_lost = (silence > SILENCE_SECONDS) & jobs.c.worker.is_not(None) & jobs.c.worker.not_in(alive)
    for job in _find(store, _JOBS.where(is_lost)):
        if job.attempts >= loss.tries:
            fail(store, job, Failure(message=loss.message or KINDS[job.kind].crashed))
        else:
            _update(store, job, {"worker": None, "progress": 0}, {"status": "queued", "progress": 0})


def stop_overdue(store: Store, among: Collection[str]) -> list[str]:
    """Fail those of these workers' jobs that have run too long, and return their workers."""
    patience = sa.case({kind: terms.patience for kind, terms in KINDS.items()}, value=jobs.c.kind)
    is_overdue = database.now(store.engine) - jobs.c.started > patience * store.settings.job_seconds
    workers = []
    for job in _find(store, _JOBS.where(jobs.c.worker.in_(among), is_overdue)):
        assert job.worker
        if fail(store, job, Failure(message=KINDS[job.kind].too_slow)):
            workers.append(job.worker)
    return workers


def _find(store: Store, query: sa.Select) -> list[Job]:
    with store.engine.connect() as connection:
        return [Job(*row) for row in connection.execute(query)]


def _update(store: Store, job: Job, values: dict[str, Any], of_case: dict[str, Any]) -> bool:
    """Change a job if it is still as it was seen. A case shows how its analysis stands, so that takes `of_case`."""
    with store.engine.begin() as connection:
        queueing.lock_case(connection, job.case_id)
        if not connection.execute(jobs.update().where(_is_as_seen(job)).values(values)).rowcount:
            return False
        if job.kind == "analysis":
            connection.execute(cases.update().where(cases.c.id == job.case_id).values(of_case))
        return True


def _is_as_seen(job: Job) -> sa.ColumnElement[bool]:
    is_in_the_same_hands = (jobs.c.worker == job.worker) & (jobs.c.attempts == job.attempts)
    return (jobs.c.key == job.key) & is_in_the_same_hands & jobs.c.failure.is_(None)
