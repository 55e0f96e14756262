"""Deleting a case with everything made from it, and clearing away what a crash left behind."""

import contextlib
import shutil
import time
from pathlib import Path

import sqlalchemy as sa

from eegdash.cases import (
    access,
    attribution,
    cache,
    database,
    delivery,
    editing,
    scratch,
    shelving,
    tables,
    traces,
    tray,
)
from eegdash.cases.access import Viewer
from eegdash.cases.audit import about_deleted
from eegdash.cases.store import Store
from eegdash.cases.tables import audit, cases, sign_offs
from eegdash.errors import NotFoundError

RETENTION = Viewer("(retention period)", "reviewer")
TO_FORGET = "to-forget"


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
    _forget(store, case.cache_keys)
    with store.engine.begin() as connection:
        attribution.hand_on(connection, case.id)
        own = cases.c.id == case.id
        as_seen = sa.true() if revision is None else cases.c.revision == revision
        # Writing to the row locks it, so that no job can cache anything more for it.
        if not connection.execute(cases.update().where(own, as_seen).values(stage=cases.c.stage)).rowcount:
            connection.rollback()
            raise editing.stale(store, viewer, access.find_row(store, viewer, case.id))
        if viewer != RETENTION:  # a visit that expires was still the right person's
            delivery.send_again(store, connection, delivery.comparing_with(connection, case.id))
        keys = connection.scalar(sa.select(cases.c.cache_keys).where(own))
        connection.execute(cases.delete().where(own))
        access.record(connection, viewer, "deleted", case.id, about=about_deleted(case.number))
    _forget(store, keys)
    _remove(store.recordings / case.id)
    _clear_scratch(store)
    store.log_holds_deleted = True
    finish_deletes(store)


def finish_deletes(store: Store) -> None:
    """Do what a delete had to leave, since a backup was reading the database or Redis was down."""
    if store.log_holds_deleted:
        store.log_holds_deleted = False  # first, so that a delete in another thread can set it again
        if not database.empty_log(store.engine):
            store.log_holds_deleted = True
    _forget_noted(store)


def tidy(store: Store) -> None:
    """Apply the retention period, and clear away what a crash left behind."""
    _clear_scratch(store)
    days = store.settings.retention_days
    expiry = time.time() - days * 86400 if days else 0
    with store.engine.connect() as connection:
        expired = connection.scalars(sa.select(cases.c.id).where(cases.c.created < expiry)).all()
        waiting = connection.scalars(sa.select(tables.tray.c.id).where(tables.tray.c.created < expiry)).all()
        deleted = set(connection.scalars(sa.select(audit.c.case_id).where(audit.c.action == "deleted")))
    for case_id in expired:
        with contextlib.suppress(NotFoundError):  # someone else deleted it first
            delete(store, RETENTION, case_id)
    for held_id in waiting:
        tray.discard(store, RETENTION, held_id)
    # Not every stray: beside an older copy of the database, they are all that is left of the newer cases.
    for folder in strays(store):
        with contextlib.suppress(OSError):
            if folder.name in deleted or folder.stat().st_mtime < expiry:
                _remove(folder)
    if isinstance(store.cache, cache.BoundedFiles):
        store.cache.remove_unused_since(expiry)
    traces.keep_within_bound(store)
    store.log_holds_deleted = True  # another process may have ended before it could empty the log
    finish_deletes(store)


def strays(store: Store) -> list[Path]:
    """Return the folders of recordings that belong to no case and wait in no tray."""
    folders = list(store.recordings.iterdir())
    with store.engine.connect() as connection:
        known = set(connection.scalars(sa.select(cases.c.id).union(sa.select(tables.tray.c.id))))
    return [folder for folder in folders if folder.name not in known]


def _clear_scratch(store: Store) -> None:
    for path in scratch.abandoned(store.scratch_root):
        if path.suffix == shelving.UNFILED_ENDING and store.recordings / path.stem in strays(store):
            _remove(store.recordings / path.stem)
        _remove(path)


def _forget(store: Store, keys: object) -> None:
    """Remove cached analyses. If Redis is down, note their keys for when it is back."""
    if not isinstance(keys, list) or cache.forget(store.cache, keys):
        return
    with contextlib.suppress(OSError):
        folder = store.settings.data_dir / TO_FORGET
        folder.mkdir(mode=0o700, exist_ok=True)
        for key in filter(str.isalnum, map(str, keys)):
            (folder / key).touch()


def _forget_noted(store: Store) -> None:
    notes = list((store.settings.data_dir / TO_FORGET).glob("*"))
    if notes and cache.forget(store.cache, [note.name for note in notes]):
        for note in notes:
            _remove(note)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with contextlib.suppress(OSError):
            path.unlink()
