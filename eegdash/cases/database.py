"""Opening the database, and bringing it up to this version's tables."""

import json
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from eegdash.errors import EegdashError

NEEDS_EXTRA = "needs the 'service' extra: install eegdash-clinic[service]."
_MIGRATION_LOCK = 0xEE6DA5  # any number, so long as every process uses the same


def sqlite_url(path: Path) -> sa.URL:
    return sa.URL.create("sqlite", database=str(path))


def connect(address: str | sa.URL) -> sa.Engine:
    try:
        url = sa.make_url(address)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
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
    try:
        _migrate(engine)
    except BaseException as error:
        engine.dispose()
        if isinstance(error, sa.exc.DatabaseError):
            raise EegdashError(
                "The database cannot be opened: check that it is running and has room, or restore a backup."
            ) from error
        raise
    engine.dispose()  # a server may fork next, and two processes cannot share a connection
    return engine


def now(engine: sa.Engine) -> sa.ColumnElement[float]:
    """Seconds since 1970 by the database's clock, the only one that servers and workers share."""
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
    for pragma in ("busy_timeout=30000", "journal_mode=WAL", "synchronous=FULL", "secure_delete=ON", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _migrate(engine: sa.Engine) -> None:
    from alembic import command, config, migration, script  # slow to import, and not every command needs it

    settings = config.Config()
    settings.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    known = [step.revision for step in script.ScriptDirectory.from_config(settings).walk_revisions()]
    with engine.connect() as connection:
        # Servers and workers may start together; only one may migrate.
        is_sqlite = engine.dialect.name == "sqlite"
        connection.exec_driver_sql(
            "BEGIN IMMEDIATE" if is_sqlite else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
        )
        current = migration.MigrationContext.configure(connection).get_current_revision()
        if current not in (None, *known):
            raise EegdashError(
                "This data was stored by a newer eegdash, and was left untouched: upgrade eegdash to open it."
            )
        if current != known[0]:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
        connection.commit()
