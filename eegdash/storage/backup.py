"""A backup is one zip: a SQLite copy of the database, whichever kind is in use, and the recordings."""

import json
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import sqlalchemy as sa

from eegdash.errors import EegdashError, is_disk_full
from eegdash.storage import database, tables
from eegdash.storage.patient import remove_if_without_cases
from eegdash.storage.store import DATABASE_FILE, Store, flush_to_disk

FORMAT_VERSION = 1
MANIFEST = "eegdash-backup.json"
_TRANSIENT = (tables.sessions, tables.sign_in_tries, tables.shown_rows)
_KEPT = [table for table in tables.metadata.sorted_tables if table not in _TRANSIENT]
_WITH_RECORDINGS = (tables.cases, tables.tray)


def back_up(store: Store, target: Path) -> tuple[int, list[str]]:
    """Write a backup, and return the number of cases and the ids of any whose recording is missing.

    The server may keep running.
    """
    if target.exists():
        raise EegdashError(f"{target.name} already exists: choose another name for the backup.")
    if _is_unused(store):
        raise EegdashError(
            f"{store.settings.data_dir} has never held a case or an account, so no backup was written: "
            "name the server's own folder with --data-dir."
        )
    draft = target.with_name(target.name + ".partial")
    try:
        with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
            copied = _write(store, Path(folder) / DATABASE_FILE, draft)
        flush_to_disk(draft)
        draft.replace(target)
    except (OSError, sa.exc.OperationalError) as error:
        if is_disk_full(error):
            raise EegdashError(
                f"A disk is full, so no backup was written: free some space at {target.absolute().parent}, "
                f"and room for a copy of the database at {store.settings.data_dir}."
            ) from None
        raise
    finally:
        draft.unlink(missing_ok=True)
    return copied


def _write(store: Store, copy_path: Path, draft: Path) -> tuple[int, list[str]]:
    copy = database.connect(database.sqlite_url(copy_path))
    try:
        _copy_tables(store.engine, copy)
        database.empty_log(store.engine)  # a delete cannot while the copy is being made
        draft.unlink(missing_ok=True)
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            copied = _add_recordings(store, copy, archive)
            copy.dispose()
            archive.write(copy_path, DATABASE_FILE)
            archive.writestr(MANIFEST, json.dumps({"format_version": FORMAT_VERSION}))
    finally:
        copy.dispose()
    return copied


def restore(store: Store, source: Path) -> int:
    """Restore a backup and return its number of cases. The store must be empty, so that nothing is overwritten."""
    if not _is_unused(store):
        raise EegdashError("This data folder or database is already in use: restore into an empty one.")
    with tempfile.TemporaryDirectory(dir=store.scratch) as name:
        folder = Path(name)
        _unpack(source, folder)
        copy = database.connect(database.sqlite_url(folder / DATABASE_FILE))  # which migrates an older one
        try:
            for recording in folder.glob("recordings/*"):
                shutil.rmtree(store.recordings / recording.name, ignore_errors=True)  # from a restore cut short
                recording.replace(store.recordings / recording.name)
            _copy_tables(copy, store.engine)
            return len(_file_counts(copy, tables.cases))
        finally:
            copy.dispose()


def _is_unused(store: Store) -> bool:
    """Return whether the database is empty. References do not count, since 'eegdash doctor' leaves one."""
    with store.engine.connect() as connection:
        for table in _KEPT:
            any_row = sa.select(sa.literal(1)).select_from(table).limit(1)
            if table is not tables.references and connection.execute(any_row).first():
                return False
    return True


def _unpack(source: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(source) as archive:
            if json.loads(archive.read(MANIFEST))["format_version"] > FORMAT_VERSION:
                raise EegdashError("This backup was made by a newer eegdash: upgrade eegdash to restore it.")
            recordings = [member for member in archive.namelist() if re.fullmatch(r"recordings/[0-9a-f]+/\d+", member)]
            # No checksum covers the list of members, but each one's own header must agree with it.
            for member in archive.infolist():
                archive.open(member).close()
            archive.extractall(folder, [DATABASE_FILE, *recordings])
    except EegdashError:
        raise
    except Exception as error:  # zipfile raises a dozen kinds, by which byte is wrong
        if is_disk_full(error):
            raise EegdashError(
                "The disk is too full for this backup, so nothing was restored: free some space."
            ) from None
        raise EegdashError(
            f"{source.name} is missing, damaged or not an eegdash backup, so nothing was restored: check the file."
        ) from None


def _copy_tables(source: sa.Engine, target: sa.Engine) -> None:
    with source.connect() as reading, target.begin() as writing:
        # One snapshot for all the tables.
        is_sqlite = source.dialect.name == "sqlite"
        reading.exec_driver_sql("BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        writing.execute(tables.references.delete())
        for table in _KEPT:
            for rows in reading.execute(sa.select(table).execution_options(yield_per=100)).mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in rows])
        if last := _last_case_number(reading):
            _go_on_numbering(writing, last)
        if target.dialect.name == "postgresql":
            counter = sa.func.pg_get_serial_sequence(tables.audit.name, "number")
            writing.execute(sa.select(sa.func.setval(counter, sa.func.max(tables.audit.c.number))))


def _last_case_number(connection: sa.Connection) -> int:
    """Return the highest number that was ever given, since a deleted case's is on paper somewhere."""
    if connection.dialect.name == "sqlite":
        counter = "SELECT seq FROM sqlite_sequence WHERE name = 'cases'"
    else:
        counter = "SELECT pg_sequence_last_value(pg_get_serial_sequence('cases', 'number'))"
    return connection.scalar(sa.text(counter)) or 0


def _go_on_numbering(connection: sa.Connection, last: int) -> None:
    if connection.dialect.name == "sqlite":
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = 'cases'"))
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES ('cases', :last)"), {"last": last})
    else:
        connection.execute(sa.select(sa.func.setval(sa.func.pg_get_serial_sequence("cases", "number"), last)))


def _file_counts(engine: sa.Engine, *holders: sa.Table) -> dict[str, int]:
    """Return how many files each recording in these tables has, by its id."""
    counts = {}
    with engine.connect() as connection:
        for table in holders:
            for row in connection.execute(sa.select(table.c.id, table.c.upload)):
                try:
                    counts[row.id] = len(row.upload["names"])
                except (TypeError, KeyError):  # one damaged row must not stop the backup
                    counts[row.id] = 1
    return counts


def _add_recordings(store: Store, copy: sa.Engine, archive: zipfile.ZipFile) -> tuple[int, list[str]]:
    missing = set()
    for case_id, files in _file_counts(copy, *_WITH_RECORDINGS).items():
        try:
            for number in range(files):
                archive.write(store.recordings / case_id / str(number), f"recordings/{case_id}/{number}")
        except FileNotFoundError:
            missing.add(case_id)
    deleted_meanwhile = missing - _file_counts(store.engine, *_WITH_RECORDINGS).keys()
    with copy.begin() as connection:
        their_patients = sa.select(tables.cases.c.patient_id).where(tables.cases.c.id.in_(deleted_meanwhile))
        patient_ids = connection.scalars(their_patients).all()
        for table in _WITH_RECORDINGS:
            connection.execute(table.delete().where(table.c.id.in_(deleted_meanwhile)))
        remove_if_without_cases(connection, patient_ids)
    return len(_file_counts(copy, tables.cases)), sorted(missing - deleted_meanwhile)
