"""Deleting a case with everything made from it, and clearing away what a crash left behind."""

import contextlib
from pathlib import Path

import sqlalchemy as sa

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import patients, retention
from eegdash.clinic.intake import tray
from eegdash.clinic.issuing import addenda, delivery, notices
from eegdash.clinic.review import drafts, revisions, traces
from eegdash.errors import ForbiddenError
from eegdash.storage import cache, database, scratch, tables, uploads
from eegdash.storage.patient import remove_if_without_cases
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, sign_offs
from eegdash.wording import notice_words

RETENTION = Viewer("(retention period)", "reviewer")
TO_FORGET = "to-forget"


def delete(store: Store, viewer: Viewer, case_id: str, revision: int | None = None) -> None:
    """Delete a case. Given the revision that the viewer saw, refuse if the case has changed since."""
    case = access.find_row(store, viewer, case_id)  # a damaged case can be deleted too
    with store.engine.connect() as connection:
        _require_may_delete(connection, viewer, case.id)
    _make_room(store, case)
    with database.in_turn(store.engine) as connection:
        case = revisions.lock(connection, viewer, case.id, revision)
        _require_may_delete(connection, viewer, case.id)  # it may have been signed meanwhile
        with addenda.following(store, connection, [case.id]):
            delivery.withdraw(store, connection, viewer, case.id, why=notice_words.DELETED)
            _delete_row(connection, viewer, case)
    _clear_away(store, case)


def _expire(store: Store, case: sa.Row) -> None:
    """Delete a case for its age. Its report was true, so nothing is withdrawn."""
    _make_room(store, case)
    with database.in_turn(store.engine) as connection:
        still_due = sa.select(cases).where(cases.c.id == case.id, retention.is_due(store))
        row = connection.execute(still_due.with_for_update()).first()
        if row is None:
            return
        _delete_row(connection, RETENTION, row)
    _clear_away(store, row)


def may_delete(store: Store, viewer: Viewer, case_id: str) -> bool:
    with store.engine.connect() as connection:
        try:
            _require_may_delete(connection, viewer, case_id)
        except ForbiddenError:
            return False
    return True


def _require_may_delete(connection: sa.Connection, viewer: Viewer, case_id: str) -> None:
    if connection.scalar(sa.select(sa.exists().where(sign_offs.c.case_id == case_id))):
        viewer.require_reviewer("delete a case that has a signed report")
    if connection.scalar(sa.select(sa.exists().where(tables.withdrawn_reports.c.case_id == case_id))):
        viewer.require_reviewer("delete a recording that a specialist has reported on")
    if drafts.exist(connection, case_id):
        viewer.require_reviewer("delete a case whose report a specialist has started")


def _make_room(store: Store, case: sa.Row) -> None:
    """Remove what can be made again, since on a full disk the delete itself needs room."""
    traces.remove(store, case.id)
    _forget(store, case.cache_keys)


def _delete_row(connection: sa.Connection, viewer: Viewer, case: sa.Row) -> None:
    connection.execute(cases.delete().where(cases.c.id == case.id))
    connection.execute(tables.deleted_recordings.insert(), {"id": case.id})
    patient_ids = [case.patient_id]
    with contextlib.suppress(TypeError, KeyError):  # it was never reassigned, or it is damaged
        patient_ids += [each["patient_id"] for each in case.reassignments]
    patients.refresh(connection, case.patient_id)
    remove_if_without_cases(connection, patient_ids)
    notices.erase_those_without_a_case(connection)
    audit.record(connection, viewer, "deleted", case.id, about=audit.about_deleted(case.number))


def _clear_away(store: Store, case: sa.Row) -> None:
    _forget(store, case.cache_keys)
    scratch.remove(store.recordings / case.id)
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
    expiry = retention.cutoff(store)
    with store.engine.connect() as connection:
        expired = connection.execute(sa.select(cases.c.id, cases.c.cache_keys).where(retention.is_due(store))).all()
        waiting = connection.scalars(sa.select(tables.tray.c.id).where(tables.tray.c.created < expiry)).all()
        deleted = set(connection.scalars(sa.select(tables.deleted_recordings.c.id)))
    for case in expired:
        _expire(store, case)
    for held_id in waiting:
        tray.discard(store, RETENTION, held_id)
    # Not every one: beside an older copy of the database, they are all that is left of the newer cases.
    for folder in orphaned_folders(store):
        with contextlib.suppress(OSError):
            if folder.name in deleted or folder.stat().st_mtime < expiry:
                scratch.remove(folder)
    if isinstance(store.cache, cache.BoundedFiles):
        store.cache.remove_unused_since(expiry)
    traces.keep_within_bound(store)
    store.log_holds_deleted = True  # another process may have ended before it could empty the log
    finish_deletes(store)


def orphaned_folders(store: Store) -> list[Path]:
    """Return the folders of recordings that belong to no case and wait in no tray."""
    folders = list(store.recordings.iterdir())
    with store.engine.connect() as connection:
        known = set(connection.scalars(sa.select(cases.c.id).union(sa.select(tables.tray.c.id))))
    return [folder for folder in folders if folder.name not in known]


def _clear_scratch(store: Store) -> None:
    for path in scratch.abandoned(store.scratch_root):
        if path.suffix == uploads.UNFILED_ENDING and store.recordings / path.stem in orphaned_folders(store):
            scratch.remove(store.recordings / path.stem)
        scratch.remove(path)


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
            scratch.remove(note)
