"""Deleting a case with everything made from it, and clearing away what a crash left behind."""

import contextlib
import shutil
import time
from pathlib import Path

import sqlalchemy as sa

from eegdash.cases import access, cache, editing, outcomes, tables, traces, tray
from eegdash.cases.access import Viewer
from eegdash.cases.store import Store
from eegdash.cases.tables import audit, cases, sign_offs
from eegdash.errors import NotFoundError

RETENTION = Viewer("(retention period)", "reviewer")
# Longer than any upload or analysis, so nothing this old is still in use.
ABANDONED_SECONDS = 6 * 3600


def delete(store: Store, viewer: Viewer, case_id: str, revision: int | None = None) -> None:
    """Delete a case. Given the revision that the viewer saw, refuse if the case has changed since."""
    case = access.find_row(store, viewer, case_id)  # a damaged case can be deleted too
    if revision not in (None, case.revision):
        raise editing.stale(store, viewer, case)
    with store.engine.connect() as connection:
        if connection.scalar(sa.select(sign_offs.c.number).where(sign_offs.c.case_id == case.id).limit(1)):
            viewer.require_reviewer("delete a case that has a signed report")
    # First, since on a full disk these make room for the rest.
    traces.remove(store, case.id)
    if isinstance(case.cache_keys, list):
        cache.forget(store.cache, case.cache_keys)
    with store.engine.begin() as connection:
        outcomes.leave_with_the_patient(connection, case.id)
        as_seen = sa.true() if revision is None else cases.c.revision == revision
        if not connection.execute(cases.delete().where(cases.c.id == case.id, as_seen)).rowcount:
            connection.rollback()
            raise editing.stale(store, viewer, access.find_row(store, viewer, case.id))
        access.record(connection, viewer, "deleted", case.id)
    shutil.rmtree(store.recordings / case.id, ignore_errors=True)
    if store.engine.dialect.name == "sqlite":  # the write-ahead log still holds the old pages
        with store.engine.connect() as connection:
            for pragma in ("busy_timeout=200", "wal_checkpoint(TRUNCATE)", "busy_timeout=30000"):
                connection.exec_driver_sql(f"PRAGMA {pragma}").close()


def tidy(store: Store) -> None:
    now, days = time.time(), store.settings.retention_days
    with store.engine.connect() as connection:
        created = dict(connection.execute(sa.select(cases.c.id, cases.c.created)).all())
        waiting = dict(connection.execute(sa.select(tables.tray.c.id, tables.tray.c.created)).all())
        deleted = set(connection.scalars(sa.select(audit.c.case_id).where(audit.c.action == "deleted")))
    for case_id in [case_id for case_id, when in created.items() if days and when < now - days * 86400]:
        with contextlib.suppress(NotFoundError):  # someone else deleted it first
            delete(store, RETENTION, case_id)
    for held_id in [held_id for held_id, when in waiting.items() if days and when < now - days * 86400]:
        tray.discard(store, RETENTION, held_id)
    # Only recordings known to be deleted: with the wrong database set, all of them would look abandoned.
    for folder in store.recordings.iterdir():
        if folder.name in deleted and folder.name not in created:
            _remove(folder)
    traces.keep_within_bound(store)
    for path in store.scratch.iterdir():
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < now - ABANDONED_SECONDS:
                _remove(path)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
