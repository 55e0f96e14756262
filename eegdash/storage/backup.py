"""A backup is one zip: a SQLite copy of the database, whichever kind is in use, and the recordings."""

import json
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import sqlalchemy as sa

from eegdash.errors import DamagedCaseError, EegdashError, is_disk_full
from eegdash.storage import database, scratch, tables, uploads
from eegdash.storage.patient import remove_if_without_cases
from eegdash.storage.records import Upload
from eegdash.storage.store import DATABASE_FILE, UNFINISHED_RESTORE, Store, flush_to_disk

FORMAT_VERSION = 1
MANIFEST = "eegdash-backup.json"
_KEPT = [table for table in tables.metadata.sorted_tables if table not in tables.TRANSIENT]
_WITH_RECORDINGS = (tables.cases, tables.tray)


def back_up(store: Store, target: Path) -> tuple[int, list[str]]:
    """Write a backup. Return the number of cases, and a sentence on each recording that is missing or was swapped.

    The server may keep running. Only the target's disk needs room.
    """
    if target.exists():
        raise EegdashError(f"{target.name} already exists: choose another name for the backup.")
    if store.is_unused():
        raise EegdashError(
            f"{store.settings.data_dir} has never held a case or an account, so no backup was written: "
            "name the server's own folder with --data-dir."
        )
    try:
        with scratch.beside(target, store.scratch_root) as folder:
            draft = folder / "backup"
            copied = _write(store, folder / DATABASE_FILE, draft)
            flush_to_disk(draft)
            draft.replace(target)
    except (OSError, sa.exc.OperationalError, EegdashError) as error:
        if is_disk_full(error.__cause__ or error):
            raise EegdashError(
                f"The disk of {target.absolute().parent} is full, so no backup was written: free some space there."
            ) from None
        raise
    return copied


def _write(store: Store, copy_path: Path, draft: Path) -> tuple[int, list[str]]:
    for path in (copy_path, draft):
        path.touch(0o600)
    copy = database.connect(database.sqlite_url(copy_path))
    try:
        _copy_tables(store.engine, copy)
        database.empty_log(store.engine)  # a delete cannot while the copy is being made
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
    unfinished = store.settings.data_dir / UNFINISHED_RESTORE
    if not store.is_unused():
        unfinished.unlink(missing_ok=True)
        raise EegdashError("This data folder or database is already in use: restore into an empty one.")
    for path in scratch.abandoned(store.scratch_root):  # a restore that was cut short may have filled the disk
        scratch.remove(path)
    with tempfile.TemporaryDirectory(dir=store.scratch) as name:
        folder = Path(name)
        _unpack(source, folder)
        copy = database.connect(database.sqlite_url(folder / DATABASE_FILE))  # which migrates an older one
        try:
            for recording in folder.glob("recordings/*"):
                shutil.rmtree(store.recordings / recording.name, ignore_errors=True)  # from a restore cut short
                recording.replace(store.recordings / recording.name)
            _copy_tables(copy, store.engine)
            unfinished.unlink(missing_ok=True)
            return len(_uploads(copy, tables.cases))
        finally:
            copy.dispose()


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
    """Copy one snapshot of all the tables, in one transaction."""
    if source.dialect.name == target.dialect.name == "sqlite":
        _copy_within_sqlite(source, target)
    else:
        _copy_row_by_row(source, target)


def _copy_within_sqlite(source: sa.Engine, target: sa.Engine) -> None:
    with source.connect() as connection:
        connection.exec_driver_sql("ATTACH ? AS target", (target.url.database,))
        try:
            connection.exec_driver_sql("BEGIN")
            connection.exec_driver_sql(f"DELETE FROM target.{tables.references.name}")
            for table in _KEPT:
                columns = ", ".join(f'"{name}"' for name in table.c.keys())  # noqa: SIM118
                connection.exec_driver_sql(
                    f"INSERT INTO target.{table.name} ({columns}) SELECT {columns} FROM main.{table.name}"
                )
            connection.exec_driver_sql("DELETE FROM target.sqlite_sequence")  # it holds the last case's number
            connection.exec_driver_sql("INSERT INTO target.sqlite_sequence SELECT * FROM main.sqlite_sequence")
            connection.commit()
        finally:
            connection.invalidate()  # so that no later use finds the target attached


def _copy_row_by_row(source: sa.Engine, target: sa.Engine) -> None:
    with source.connect() as reading, target.begin() as writing:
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


def _uploads(engine: sa.Engine, *holders: sa.Table) -> dict[str, Upload]:
    """Return what was uploaded for each row of these tables, by its id."""
    found = {}
    with engine.connect() as connection:
        for table in holders:
            for row in connection.execute(sa.select(table.c.id, table.c.upload)):
                try:
                    found[row.id] = Upload.model_validate(row.upload)
                except ValueError:  # one damaged row must not stop the backup
                    found[row.id] = Upload(names=[""], digest="")
    return found


def _add_recordings(store: Store, copy: sa.Engine, archive: zipfile.ZipFile) -> tuple[int, list[str]]:
    faults = {}
    for case_id, upload in _uploads(copy, *_WITH_RECORDINGS).items():
        try:
            for number in range(len(upload.names)):
                archive.write(store.recordings / case_id / str(number), f"recordings/{case_id}/{number}")
            if upload.digest:
                uploads.require_as_uploaded(store.files_in(case_id, upload), upload)
        except FileNotFoundError:
            faults[case_id] = "is not in the data folder; its result was backed up"
        except DamagedCaseError:
            faults[case_id] = "is not the one that was uploaded, and was backed up as it is: keep the earlier backups"
    deleted_meanwhile = faults.keys() - _uploads(store.engine, *_WITH_RECORDINGS).keys()
    with copy.begin() as connection:
        their_patients = sa.select(tables.cases.c.patient_id).where(tables.cases.c.id.in_(deleted_meanwhile))
        patient_ids = connection.scalars(their_patients).all()
        for table in _WITH_RECORDINGS:
            connection.execute(table.delete().where(table.c.id.in_(deleted_meanwhile)))
        remove_if_without_cases(connection, patient_ids)
        count = connection.execute(sa.select(sa.func.count()).select_from(tables.cases)).scalar_one()
    return count, [f"The recording of case {key} {faults[key]}." for key in sorted(faults.keys() - deleted_meanwhile)]
