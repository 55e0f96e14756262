"""Opening the database, and bringing it up to this version's tables."""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from eegdash.errors import DISK_FULL, EegdashError, is_disk_full

NEEDS_EXTRA = "needs the 'service' extra: install eegdash-clinic[service]."
# What a database raises when it is down, locked or full, and not because of what it was asked.
PASSING_FAULTS = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
_LOCK = 0xEE6DA5  # any number, so long as every process uses the same
# Unless the URL gives its own. Without them, a host that has vanished holds each request for a quarter of an hour.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


def sqlite_url(path: Path) -> sa.URL:
    return sa.URL.create("sqlite", database=str(path))


def connect(address: str | sa.URL, *, before_creating: Callable[[], None] | None = None) -> sa.Engine:
    """Open the database and migrate it.

    `before_creating` is called if the database has no tables yet, and may refuse by raising.
    """
    try:
        url = sa.make_url(address)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "postgresql":
            url = url.set(query={**_POSTGRESQL_TIMEOUTS, **url.query})
        # Parameters are hidden from errors, since they hold what users typed.
        engine = sa.create_engine(
            url, hide_parameters=True, pool_pre_ping=True, pool_size=5, max_overflow=40, json_deserializer=_json_or_text
        )
    except ImportError:
        raise EegdashError(f"PostgreSQL {NEEDS_EXTRA}") from None
    except sa.exc.ArgumentError:
        raise EegdashError(
            "EEGDASH_DATABASE_URL is not understood: write postgresql://user:password@host/name."
        ) from None
    if engine.dialect.name == "sqlite":
        sa.event.listen(engine, "connect", _set_up_sqlite)
    return _migrated(engine, before_creating)


def _migrated(engine: sa.Engine, before_creating: Callable[[], None] | None) -> sa.Engine:
    try:
        _migrate(engine, before_creating)
    except sa.exc.DatabaseError as error:
        problem = "The database cannot be opened: check that it is running and has room, or restore a backup."
        raise EegdashError(DISK_FULL if is_disk_full(error) else problem) from error
    return engine


def connect_to_rescue(address: str | sa.URL, *, before_creating: Callable[[], None]) -> sa.Engine:
    """Open the database even if the disk has no room for the file through which SQLite's users share it.

    Nobody else can have it open then, so one connection keeps it to itself, and needs no such file.
    """
    try:
        return connect(address, before_creating=before_creating)
    except EegdashError as error:
        if str(error) != DISK_FULL or sa.make_url(address).get_backend_name() != "sqlite":
            raise
    engine = sa.create_engine(
        address, poolclass=sa.StaticPool, connect_args={"check_same_thread": False}, json_deserializer=_json_or_text
    )
    sa.event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA locking_mode=EXCLUSIVE"))
    return _migrated(engine, before_creating)


@contextmanager
def in_turn(engine: sa.Engine) -> Iterator[sa.Connection]:
    """Yield a transaction that only one caller at a time can hold, so that what it reads stays true until it ends."""
    with engine.connect() as connection:
        _take_turn(connection)
        yield connection
        connection.commit()


@contextmanager
def alone(engine: sa.Engine) -> Iterator[sa.Connection]:
    """Yield a transaction as `in_turn` does, but for start-up, when several processes may race."""
    try:
        with engine.connect() as connection:
            if engine.dialect.name == "sqlite":  # it alters a table by making it anew, which must delete no other rows
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            _take_turn(connection)
            yield connection
            connection.commit()
    finally:
        engine.dispose()  # a server may fork next, and two processes cannot share a connection


def _take_turn(connection: sa.Connection) -> None:
    is_sqlite = connection.dialect.name == "sqlite"
    connection.exec_driver_sql("BEGIN IMMEDIATE" if is_sqlite else f"SELECT pg_advisory_xact_lock({_LOCK})")


def empty_log(engine: sa.Engine) -> bool:
    """Empty SQLite's write-ahead log, which still holds deleted rows. Return False if that must wait."""
    if engine.dialect.name != "sqlite":
        return True
    with engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA busy_timeout=200").close()
        try:
            return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
        except sa.exc.OperationalError:
            return False
        finally:
            connection.exec_driver_sql("PRAGMA busy_timeout=30000").close()


def now(engine: sa.Engine) -> sa.ColumnElement[float]:
    """Return the seconds since 1970 by the database's clock, the only one that servers and workers share."""
    if engine.dialect.name == "sqlite":
        return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)
    return sa.literal_column("CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)", sa.Double)


def _json_or_text(stored: str | bytes) -> Any:
    """Return a damaged document as it is, so that only its own case fails, and not each query that meets it."""
    try:
        return json.loads(stored)
    except ValueError:
        return stored


def _set_up_sqlite(connection: Any, _record: Any) -> None:
    # What was acknowledged must survive a power cut, and what was deleted must not linger in free pages.
    for pragma in ("busy_timeout=30000", "synchronous=FULL", "secure_delete=ON", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    # SQLite does not wait for its lock here, and two first starts may both want it.
    for _ in range(100):
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA journal_mode=WAL")


def _migrate(engine: sa.Engine, before_creating: Callable[[], None] | None) -> None:
    from alembic import command, config, migration, script  # slow to import, and not every command needs it

    settings = config.Config()
    settings.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    known = [step.revision for step in script.ScriptDirectory.from_config(settings).walk_revisions()]
    with alone(engine) as connection:
        current = migration.MigrationContext.configure(connection).get_current_revision()
        if current not in (None, *known):
            raise EegdashError(
                "This data was stored by a newer eegdash, and was left untouched: upgrade eegdash to open it."
            )
        if current is None and before_creating:
            before_creating()
        if current != known[0]:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
