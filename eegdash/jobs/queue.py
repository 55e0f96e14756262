"""The queue of analyses. It lives in the database, so a job outlasts any server, worker or broker."""

from collections.abc import Collection

import sqlalchemy as sa

from eegdash.cases import database, results
from eegdash.cases.records import Case, Failure
from eegdash.cases.store import Store
from eegdash.cases.tables import cases
from eegdash.errors import DamagedCaseError

MOST_ATTEMPTS = 3
HEARTBEAT_SECONDS = 2
# A worker silent for this long is taken for dead.
SILENCE_SECONDS = 15
CRASHED = "The analysis of this file stopped unexpectedly three times: export the recording again, as EDF if you can."
TOO_SLOW = "The analysis of this file took too long and was stopped: export a shorter part as EDF."


def claim(store: Store, worker: str) -> Case | None:
    """The oldest waiting case, now this worker's."""
    oldest = sa.select(cases.c.id).where(cases.c.status == "queued").order_by(cases.c.number).limit(1)
    while True:
        with store.engine.begin() as connection:
            if (case_id := connection.scalar(oldest)) is None:
                return None
            now = database.now(store.engine)
            taken = cases.update().where(cases.c.id == case_id, cases.c.status == "queued").returning(cases)
            taken = taken.values(
                status="running", worker=worker, started=now, heartbeat=now, attempts=cases.c.attempts + 1
            )
            if row := connection.execute(taken).first():
                try:
                    return Case.of(row)
                except DamagedCaseError as error:  # or it would stay first in the queue for ever
                    failed = results.failure_columns(Failure(message=str(error)))
                    connection.execute(cases.update().where(cases.c.id == case_id).values(failed))


def beat(store: Store, case: Case, worker: str, progress: float) -> None:
    with store.engine.begin() as connection:
        connection.execute(_own(case, worker).values(heartbeat=database.now(store.engine), progress=progress))


def finish(store: Store, case: Case, worker: str, result: results.CaseResults | Failure | None) -> bool:
    """False if the case was deleted, changed or given to another worker meanwhile."""
    with store.engine.begin() as connection:
        if isinstance(result, Failure):
            return bool(connection.execute(_own(case, worker).values(results.failure_columns(result))).rowcount)
        keys = {"cache_keys": results.document_columns(store, case)["cache_keys"]}
        if not connection.execute(_own(case, worker).values(results.job_columns(result) | keys)).rowcount:
            return False
        results.save_result(connection, case, result)
        return True


def is_silent(store: Store, heartbeat: sa.Column[float]) -> sa.ColumnElement[bool]:
    """Return the test for a heartbeat that is too old, or that lies ahead since the clock was set back."""
    return sa.func.abs(heartbeat - database.now(store.engine)) > SILENCE_SECONDS


def recover(store: Store, *, alive: Collection[str] = (), dead: Collection[str] = ()) -> None:
    """Queue again the jobs of workers that died or fell silent, or fail them once they have had their tries."""
    silent = is_silent(store, cases.c.heartbeat) & cases.c.worker.not_in(alive)
    lost = (cases.c.status == "running") & (silent | cases.c.worker.in_(dead))
    with store.engine.begin() as connection:
        if connection.scalar(sa.select(cases.c.id).where(lost).limit(1)):
            spent = lost & (cases.c.attempts >= MOST_ATTEMPTS)
            connection.execute(cases.update().where(spent).values(results.failure_columns(Failure(message=CRASHED))))
            connection.execute(cases.update().where(lost).values(status="queued", worker=None, progress=0))


def stop_overdue(store: Store) -> list[str]:
    """Fail the jobs that have run too long, and name their workers."""
    earliest = database.now(store.engine) - store.settings.job_seconds
    overdue = (cases.c.status == "running") & (cases.c.started < earliest)
    failure = Failure(message=TOO_SLOW)
    with store.engine.begin() as connection:
        workers = list(connection.scalars(sa.select(cases.c.worker).where(overdue)))
        if workers:
            connection.execute(cases.update().where(overdue).values(results.failure_columns(failure)))
    return workers


def _own(case: Case, worker: str) -> sa.Update:
    return cases.update().where(cases.c.id == case.id, cases.c.status == "running", cases.c.worker == worker)
