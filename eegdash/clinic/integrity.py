"""Checking that the database, the cases and their recordings are all there, and belong together."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import removal
from eegdash.errors import DamagedCaseError
from eegdash.storage import tables, uploads
from eegdash.storage.records import Upload
from eegdash.storage.store import Store

CASES_AT_ONCE = 200


class Faults(NamedTuple):
    """Each list holds names fit to print, with nothing about a patient."""

    checked: int
    damaged: list[str]
    missing: list[str]
    replaced: list[str]
    orphans: list[str]


def is_database_intact(store: Store) -> bool:
    if store.engine.dialect.name != "sqlite":
        return True
    try:
        with store.engine.connect() as connection:
            is_whole = connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
            return is_whole and connection.exec_driver_sql("PRAGMA foreign_key_check").first() is None
    except sa.exc.DatabaseError:
        return False


def check(store: Store) -> Faults:
    """Read every case and every recording."""
    with store.engine.connect() as connection:
        cases = connection.execute(sa.select(*tables.cases.c["id", "number"]).order_by(tables.cases.c.number)).all()
        waiting = connection.execute(sa.select(*tables.tray.c["id", "upload"])).all()
    by_fault: dict[str, list[str]] = defaultdict(list)
    for start in range(0, len(cases), CASES_AT_ONCE):
        numbers = {row.id: row.number for row in cases[start : start + CASES_AT_ONCE]}
        for case_id, fault in _faults_of_cases(store, numbers).items():
            by_fault[fault].append(f"case {numbers[case_id]:04d} (folder {case_id})")
    for held_id, upload in waiting:
        fault = _fault_of_files(store, held_id, Upload.model_validate(upload))
        by_fault[fault].append(f"unfiled folder {held_id}")
    arriving = {note.stem for note in store.scratch_root.glob(f"*/*{uploads.UNFILED_ENDING}")}
    orphaned = sorted(
        folder.name for folder in removal.orphaned_folders(store) if folder.is_dir() and folder.name not in arriving
    )
    return Faults(len(cases), by_fault["damaged"], by_fault[uploads.MISSING], by_fault[uploads.REPLACED], orphaned)


def _faults_of_cases(store: Store, ids: Collection[str]) -> dict[str, str]:
    """Return the fault of each case that has one. One that has just been deleted has none."""
    faults = dict.fromkeys(ids, "damaged")
    for case in access.find_each(store, LOCAL, ids):
        if case.result or case.status != "done":
            faults[case.id] = _fault_of_files(store, case.id, case.upload)
    with store.engine.connect() as connection:
        remaining = set(connection.scalars(sa.select(tables.cases.c.id).where(tables.cases.c.id.in_(ids))))
    return {case_id: fault for case_id, fault in faults.items() if fault and case_id in remaining}


def _fault_of_files(store: Store, folder: str, upload: Upload) -> str:
    try:
        uploads.require_as_uploaded(store.files_in(folder, upload), upload)
    except DamagedCaseError as error:
        return str(error)
    return ""
