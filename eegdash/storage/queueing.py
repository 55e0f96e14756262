"""Asking for a job, and looking at it. `jobs/queue.py` is the workers' side of the same table."""

from typing import Literal

import sqlalchemy as sa

from eegdash.storage.records import Document
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, jobs

Kind = Literal["check", "traces", "analysis", "reference", "fingerprint"]


def add(
    connection: sa.Connection,
    kind: Kind,
    case_id: str | None = None,
    order: Document | None = None,
    *,
    name: str | None = None,
) -> None:
    """Queue a job, in place of one that failed. Raise `IntegrityError` if the same job is waiting or running.

    A job is known by its kind and its case. `name` tells apart those that have no case.
    """
    key = _key(kind, case_id or name)
    lock_case(connection, case_id)
    connection.execute(jobs.delete().where(jobs.c.key == key, jobs.c.failure.is_not(None)))
    document = order.model_dump(mode="json") if order else None
    connection.execute(
        jobs.insert().values(key=key, kind=kind, case_id=case_id, order=document, attempts=0, progress=0)
    )


def renew_analysis(connection: sa.Connection, case_id: str) -> None:
    """Drop a case's analysis, even one that is running, and queue another if the case's status is 'queued'."""
    connection.execute(jobs.delete().where(jobs.c.key == _key("analysis", case_id)))
    if connection.scalar(sa.select(cases.c.status).where(cases.c.id == case_id)) == "queued":
        add(connection, "analysis", case_id)


def find(store: Store, kind: Kind, case_or_name: str | None = None) -> sa.Row | None:
    """Return the job while it waits or runs, or once it has failed."""
    with store.engine.connect() as connection:
        return connection.execute(jobs.select().where(jobs.c.key == _key(kind, case_or_name))).first()


def drop_unless_running(store: Store, key: str) -> bool:
    """Remove a job that waits or has failed, and return whether it was removed."""
    with store.engine.begin() as connection:
        return bool(connection.execute(jobs.delete().where(jobs.c.key == key, jobs.c.worker.is_(None))).rowcount)


def lock_case(connection: sa.Connection, case_id: str | None) -> None:
    """Lock a case before its job is written. An edit and a delete lock them in that order, so nothing deadlocks."""
    connection.execute(sa.select(cases.c.id).where(cases.c.id == case_id).with_for_update(key_share=True))


def _key(kind: Kind, case_or_name: str | None) -> str:
    return f"{kind} {case_or_name}" if case_or_name else kind
