"""The tray: recordings that were dropped together and wait for their details. Each person has their own."""

import secrets
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash import sheets, text
from eegdash.accounts import access, audit, surgeries
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import intake
from eegdash.clinic.intake import details
from eegdash.errors import BusyError, ConflictError
from eegdash.recording.files import FileSet
from eegdash.storage import reserve, uploads
from eegdash.storage.case import Case
from eegdash.storage.records import Review, Upload, printable
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, deleted_recordings, tray

MOST_WAITING = 200
LONGEST_CELL = 2000
# A full tray is filed in several transactions, so that others can write in between. SQLite has them look every 0.1 s.
FILED_AT_ONCE, PAUSE_SECONDS = 20, 0.1
Cells = Mapping[str, str]


class Held(NamedTuple):
    id: str
    path: str  # as it was dropped, with its folders
    upload: Upload
    cells: dict[str, str]


def hold(store: Store, viewer: Viewer, recordings: Sequence[FileSet], folder: str, cells: Cells) -> None:
    """Move recordings into the viewer's tray, each with these cells."""
    surgeries.to_file_under(store, viewer)
    reserve.require_room_for_an_upload(store.settings.data_dir)
    waiting = held(store, viewer)
    if len(waiting) + len(recordings) > MOST_WAITING:
        raise BusyError(f"At most {MOST_WAITING} recordings can wait for their details: file those first.")
    already_held = {(each.path, each.upload.digest) for each in waiting}
    ids = [secrets.token_hex(8) for _ in recordings]
    rows = []
    common: dict[str, Any] = {"owner": viewer.name, "created": time.time(), "cells": _document(_tidied(store, cells))}
    with uploads.all_or_none(store, ids):
        for held_id, files in zip(ids, recordings, strict=True):
            path = printable(f"{folder.strip('/')}/{files.main.name}".lstrip("/"))[-300:]
            upload = uploads.keep_files(store, held_id, files).model_dump(mode="json")
            if (path, upload["digest"]) in already_held:
                shutil.rmtree(store.recordings / held_id)  # it was dropped twice
            else:
                rows.append(common | {"id": held_id, "path": path, "upload": upload})
        if not rows:
            return
        with store.engine.begin() as connection:
            connection.execute(tray.insert(), rows)
            audit.record(connection, viewer, "uploaded", *(str(row["id"]) for row in rows))


def held(store: Store, viewer: Viewer) -> list[Held]:
    """Return the viewer's tray, in the order of a file manager: 2 comes before 10."""

    def natural_order(row: sa.Row) -> tuple[list[str], float, str]:
        words = [word.zfill(20) if word.isdigit() else word for word in text.plain(row.path).split()]
        return words, row.created, row.id

    with store.engine.connect() as connection:
        rows = sorted(connection.execute(sa.select(tray).where(tray.c.owner == viewer.name)), key=natural_order)
    return [Held(row.id, row.path, Upload.model_validate(row.upload), row.cells["cells"]) for row in rows]


def already_filed(store: Store, viewer: Viewer, waiting: Sequence[Held]) -> dict[str, int]:
    """Return the number of a case that the viewer can see for each of these recordings that has one, by digest."""
    same = cases.c.digest.in_([each.upload.digest for each in waiting])
    query = sa.select(cases.c.digest, cases.c.number).where(same, access.visible_to(viewer))
    with store.engine.connect() as connection:
        return dict(connection.execute(query).all())


def write(store: Store, viewer: Viewer, changes: Mapping[str, Cells]) -> None:
    """Change these cells, given by each recording's id. A recording that has left the tray is passed over."""
    tidied = {held_id: _tidied(store, cells) for held_id, cells in changes.items()}
    with store.engine.begin() as connection:
        own = tray.c.owner == viewer.name
        connection.execute(tray.update().where(own).values(owner=tray.c.owner))  # so that two saves take turns
        for row in connection.execute(sa.select(tray.c.id, tray.c.cells).where(own, tray.c.id.in_(tidied))).all():
            cells = _document(row.cells["cells"] | tidied[row.id])
            connection.execute(tray.update().where(tray.c.id == row.id).values(cells=cells))


def remove(store: Store, viewer: Viewer, ids: Sequence[str]) -> None:
    for each in held(store, viewer):
        if each.id in ids:
            discard(store, viewer, each.id)


def discard(store: Store, by: Viewer, held_id: str) -> None:
    with store.engine.begin() as connection:
        if not connection.execute(tray.delete().where(tray.c.id == held_id)).rowcount:
            return  # it has just been filed
        connection.execute(deleted_recordings.insert(), {"id": held_id})
        audit.record(connection, by, "deleted", held_id)
    shutil.rmtree(store.recordings / held_id, ignore_errors=True)
    store.log_holds_deleted = True


def file(store: Store, viewer: Viewer, shown: Mapping[str, Cells], order: sheets.DateOrder) -> list[str]:
    """Make cases of the recordings in `shown` that have no problem, and return their ids.

    `shown` holds the cells as they were on the screen. If any has changed since, nothing is filed.
    """
    waiting = {each.id: each for each in held(store, viewer)}
    made = []
    for held_id, cells in shown.items():
        recording = waiting.get(held_id)
        if recording is None or _document(_tidied(store, cells)) != _document(recording.cells):
            raise ConflictError("These recordings were changed or filed in another tab, so nothing was filed now.")
        found = details.of(store, viewer, recording.cells, order)
        if found.problems:
            continue
        notes = found.notes
        is_in_a_folder = recording.path != PurePosixPath(recording.path).name
        if is_in_a_folder and not notes.label:  # or p1/rest.edf and p2/rest.edf would look alike
            notes = notes.changed(label=recording.path[-120:])
        review = Review(protocol=store.default_protocol)
        surgery = recording.cells.get("surgery", "")
        case = intake.new_case(store, viewer, notes, review, surgery=surgery, urgency=found.urgency)
        made.append(replace(case, id=held_id, upload=recording.upload))
    intake.require_room(store, len(made))
    for start in range(0, len(made), FILED_AT_ONCE):
        if start:
            time.sleep(PAUSE_SECONDS)
        _admit(store, viewer, made[start : start + FILED_AT_ONCE])
    return [case.id for case in made]


def _admit(store: Store, viewer: Viewer, made: Sequence[Case]) -> None:
    with intake.admitting(store, viewer, made) as connection:
        if connection.execute(tray.delete().where(tray.c.id.in_([case.id for case in made]))).rowcount != len(made):
            raise ConflictError("These recordings have just been filed, so nothing more was done.")


def _tidied(store: Store, cells: Cells) -> dict[str, str]:
    known = {column: printable(cell)[:LONGEST_CELL] for column, cell in cells.items() if column in details.COLUMNS}
    return {column: details.as_chosen(store, column, cell) for column, cell in known.items()}


def _document(cells: Cells) -> dict[str, object]:
    return {"format_version": 1, "cells": {column: cell for column, cell in cells.items() if cell}}
