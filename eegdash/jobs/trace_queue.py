"""The queue of traces to make again. A case keeps its result and its status meanwhile."""

from collections.abc import Collection

import sqlalchemy as sa

from eegdash.cases import database
from eegdash.cases.store import Store
from eegdash.cases.tables import trace_jobs
from eegdash.jobs.queue import CRASHED, MOST_ATTEMPTS, TOO_SLOW, is_silent

_IS_WAITING = trace_jobs.c.worker.is_(None) & trace_jobs.c.failure.is_(None)


def count_waiting(store: Store) -> int:
    with store.engine.connect() as connection:
        return connection.execute(sa.select(sa.func.count()).where(_IS_WAITING)).scalar_one()


def claim(store: Store, worker: str) -> str | None:
    """Return the id of a case whose traces are now this worker's to make."""
    with store.engine.begin() as connection:
        case_id = connection.scalar(sa.select(trace_jobs.c.case_id).where(_IS_WAITING).limit(1))
        if case_id is None:
            return None
        now = database.now(store.engine)
        taken = trace_jobs.update().where(trace_jobs.c.case_id == case_id, _IS_WAITING)
        taken = taken.values(worker=worker, started=now, heartbeat=now, attempts=trace_jobs.c.attempts + 1)
        return case_id if connection.execute(taken).rowcount else None


def beat(store: Store, case_id: str, worker: str) -> None:
    with store.engine.begin() as connection:
        connection.execute(
            trace_jobs.update().where(_own(case_id, worker)).values(heartbeat=database.now(store.engine))
        )


def finish(store: Store, case_id: str, worker: str, failure: str | None) -> None:
    with store.engine.begin() as connection:
        if failure:
            connection.execute(trace_jobs.update().where(_own(case_id, worker)).values(worker=None, failure=failure))
        else:
            connection.execute(trace_jobs.delete().where(_own(case_id, worker)))


def recover(store: Store, *, alive: Collection[str] = (), dead: Collection[str] = ()) -> None:
    """Queue again the jobs of workers that died or fell silent, or fail them once they have had their tries."""
    silent = is_silent(store, trace_jobs.c.heartbeat) & trace_jobs.c.worker.not_in(alive)
    lost = trace_jobs.c.worker.is_not(None) & (silent | trace_jobs.c.worker.in_(dead))
    with store.engine.begin() as connection:
        if connection.scalar(sa.select(trace_jobs.c.case_id).where(lost).limit(1)):
            spent = lost & (trace_jobs.c.attempts >= MOST_ATTEMPTS)
            connection.execute(trace_jobs.update().where(spent).values(worker=None, failure=CRASHED))
            connection.execute(trace_jobs.update().where(lost).values(worker=None))


def stop_overdue(store: Store) -> list[str]:
    """Fail the jobs that have run too long, and return their workers."""
    earliest = database.now(store.engine) - store.settings.job_seconds
    overdue = trace_jobs.c.worker.is_not(None) & (trace_jobs.c.started < earliest)
    with store.engine.begin() as connection:
        workers = list(connection.scalars(sa.select(trace_jobs.c.worker).where(overdue)))
        if workers:
            connection.execute(trace_jobs.update().where(overdue).values(worker=None, failure=TOO_SLOW))
    return workers


def _own(case_id: str, worker: str) -> sa.ColumnElement[bool]:
    return (trace_jobs.c.case_id == case_id) & (trace_jobs.c.worker == worker)
