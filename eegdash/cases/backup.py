"""A backup is one zip: a SQLite copy of the database, whichever kind is in use, and the recordings."""

import json
import os
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import sqlalchemy as sa

from eegdash.cases import database, tables
from eegdash.cases.store import DATABASE_FILE, Store, flush_to_disk
from eegdash.errors import EegdashError

FORMAT_VERSION = 1
MANIFEST = "eegdash-backup.json"
_PASSING = (tables.sessions, tables.sign_in_tries, tables.trace_jobs, tables.reference_jobs)
_KEPT = [table for table in tables.metadata.sorted_tables if table not in _PASSING]
_HOLDERS = (tables.cases, tables.tray)  # of recordings


def back_up(store: Store, target: Path) -> tuple[int, list[str]]:
    """Safe while serving. Gives the number of cases, and the ids of any whose recording was not to be found."""
    if target.exists():
        raise EegdashError(f"{target.name} already exists: choose another name for the backup.")
    draft = target.with_name(target.name + ".partial")
    with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
        copy = database.connect(database.sqlite_url(Path(folder) / DATABASE_FILE))
        try:
            _copy_tables(store.engine, copy)
            with (
                os.fdopen(
                    os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0), 0o600), "wb"
                ) as file,
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
            ):
                count, missing = _add_recordings(store, copy, archive)
                copy.dispose()
                archive.write(Path(folder) / DATABASE_FILE, DATABASE_FILE)
                archive.writestr(MANIFEST, json.dumps({"format_version": FORMAT_VERSION}))
            flush_to_disk(draft)
            draft.replace(target)
        finally:
            copy.dispose()
            draft.unlink(missing_ok=True)
    return count, missing


def restore(store: Store, source: Path) -> int:
    """Into an empty store only, so that nothing is overwritten. Gives the number of cases."""
    with store.engine.connect() as connection:
        if any(connection.execute(sa.select(table).limit(1)).first() for table in _KEPT):
            raise EegdashError("This data folder or database is already in use: restore into an empty one.")
    with tempfile.TemporaryDirectory(dir=store.scratch) as name:
        folder = Path(name)
        try:
            with zipfile.ZipFile(source) as archive:
                if json.loads(archive.read(MANIFEST))["format_version"] > FORMAT_VERSION:
                    raise EegdashError("This backup was made by a newer eegdash: upgrade eegdash to restore it.")
                recordings = [
                    member for member in archive.namelist() if re.fullmatch(r"recordings/[0-9a-f]+/\d+", member)
                ]
                archive.extractall(folder, [DATABASE_FILE, *recordings])
        except (zipfile.BadZipFile, KeyError, ValueError, FileNotFoundError, EOFError):
            raise EegdashError(f"{source.name} is missing, damaged or not an eegdash backup: check the file.") from None
        copy = database.connect(database.sqlite_url(folder / DATABASE_FILE))  # which migrates an older one
        try:
            for recording in folder.glob("recordings/*"):
                shutil.rmtree(store.recordings / recording.name, ignore_errors=True)  # from a restore cut short
                recording.replace(store.recordings / recording.name)
            _copy_tables(copy, store.engine)
            return len(_uploads(copy))
        finally:
            copy.dispose()


def _copy_tables(source: sa.Engine, target: sa.Engine) -> None:
    with source.connect() as reading, target.begin() as writing:
        # One snapshot for all the tables.
        is_sqlite = source.dialect.name == "sqlite"
        reading.exec_driver_sql("BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        for table in _KEPT:
            for rows in reading.execute(sa.select(table).execution_options(yield_per=100)).mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in rows])
        if target.dialect.name == "postgresql":
            for table in (tables.cases, tables.audit):
                counter = sa.func.pg_get_serial_sequence(table.name, "number")
                writing.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.number))))


def _uploads(engine: sa.Engine, *holders: sa.Table) -> dict[str, int]:
    """Return how many files each recording has: of the cases, or of these tables."""
    with engine.connect() as connection:
        return {
            row.id: len(row.upload["names"])
            for table in holders or [tables.cases]
            for row in connection.execute(sa.select(table.c.id, table.c.upload))
        }


def _add_recordings(store: Store, copy: sa.Engine, archive: zipfile.ZipFile) -> tuple[int, list[str]]:
    missing = set()
    for case_id, files in _uploads(copy, *_HOLDERS).items():
        try:
            for number in range(files):
                archive.write(store.recordings / case_id / str(number), f"recordings/{case_id}/{number}")
        except FileNotFoundError:
            missing.add(case_id)
    deleted_meanwhile = missing - _uploads(store.engine, *_HOLDERS).keys()
    with copy.begin() as connection:
        for table in _HOLDERS:
            connection.execute(table.delete().where(table.c.id.in_(deleted_meanwhile)))
    return len(_uploads(copy)), sorted(missing - deleted_meanwhile)
