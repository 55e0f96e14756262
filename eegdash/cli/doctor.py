"""`eegdash doctor`: what an administrator would ask about, each with what to do."""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from eegdash.cli.desktop import health_at
from eegdash.cli.options import DataDir
from eegdash.cli.service import opened_store
from eegdash.errors import EegdashError, is_disk_full

if TYPE_CHECKING:
    from eegdash.storage.store import Store

LEAST_FREE_GIB = 1
MAIL_SECONDS = 60
NO_ROOM = "This cannot be tried while the disk is full: free some space."
OLDEST_SQLITE = (3, 30)  # for NULLS LAST


def doctor(
    port: Annotated[int, Option(metavar="P", min=1, max=65535, help="The server's, on this computer.")] = 8050,
    data_dir: DataDir = None,
) -> None:
    """Check the installation. That covers the database, every recording, the workers, and a real job."""
    passed = []
    try:
        with opened_store(data_dir, purpose="rescue") as store:
            passed.append(_check("Data folder", lambda: _folder(store)))
            passed.append(_check("Database", lambda: _database(store)))
            passed.append(_check("Cases", lambda: _cases(store)))
            passed.append(_check("Workers", lambda: _workers(store, port)))
            if passed[1] and passed[-1]:
                passed.append(_check("Queue", lambda: _queue(store)))
            if store.settings.smtp_url:
                passed.append(_check("Mail", lambda: _mail(store)))
    except EegdashError as error:
        print(f"PROBLEM  Settings and storage: {error}")
        passed.append(False)
    passed.append(_check("Kernels", _kernels))
    passed.append(_check("Analysis", _analysis))
    raise Exit(0 if all(passed) else 1)


def _check(name: str, check: Callable[[], str]) -> bool:
    try:
        print(f"ok       {name}: {check()}", flush=True)
    except EegdashError as error:
        print(f"PROBLEM  {name}: {error}", flush=True)
        return False
    except Exception as error:
        if not is_disk_full(error):
            raise
        print(f"PROBLEM  {name}: {NO_ROOM}", flush=True)
        return False
    return True


def _folder(store: "Store") -> str:
    from eegdash.storage import drives

    drives.require_own_disk(store.settings)
    folder = store.settings.data_dir
    free = shutil.disk_usage(folder).free / 2**30
    if free < LEAST_FREE_GIB:
        raise EegdashError(f"Only {free:.1f} GiB is free at {folder}: free some space, or move the folder.")
    return f"{folder} can be written, and has {free:.0f} GiB free."


def _database(store: "Store") -> str:
    import sqlite3

    from eegdash.clinic import integrity, listing
    from eegdash.formatting import counted

    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise EegdashError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and eegdash needs "
            f"{OLDEST_SQLITE[0]}.{OLDEST_SQLITE[1]} or later: install a newer Python."
        )
    if not integrity.is_database_intact(store):
        raise EegdashError("It is damaged: stop the server, and restore the last backup into a new folder.")
    return f"It answers and is up to date, with {counted(listing.count_waiting(store), 'case')} waiting."


def _cases(store: "Store") -> str:
    from eegdash.clinic import integrity
    from eegdash.formatting import counted

    found = integrity.check(store)
    put_back = "restore a backup into a new folder, and copy the folder of that name from its 'recordings'"
    problems = [
        (found.damaged, "The record cannot be read, so delete it or restore a backup"),
        (found.missing, f"The recording is missing, so {put_back}"),
        (found.replaced, f"The recording is not the one that was uploaded, so {put_back}"),
        (
            found.orphans,
            f"These folders in {store.recordings} belong to no case. If the database is not the newest, put the "
            "newest back; otherwise delete them",
        ),
    ]
    if lines := [f"{problem}: {', '.join(names)}." for names, problem in problems if names]:
        raise EegdashError("\n         ".join(lines))
    return f"{counted(found.checked, 'case')}, each with the very recording that was uploaded."


def _queue(store: "Store") -> str:
    from eegdash.jobs import trial
    from eegdash.storage import reserve

    reserve.require_room_for_an_upload(store.settings.data_dir)
    started = time.monotonic()
    case = trial.run(store)
    if case.failure:
        raise EegdashError(f"A synthetic recording failed on a worker. {case.failure.message}")
    return f"A worker finished a synthetic case in {time.monotonic() - started:.0f} s."


def _workers(store: "Store", port: int) -> str:
    from eegdash.clinic import listing
    from eegdash.storage.cache import ForgivingRedis

    if isinstance(store.cache, ForgivingRedis):
        from eegdash.jobs.celery_workers import PRESENCE_KEY

        if not store.cache.is_up():
            raise EegdashError("Redis does not answer: start it, and check EEGDASH_REDIS_URL and its certificate.")
        if not store.cache.has(PRESENCE_KEY):
            raise EegdashError("Redis answers, but no worker is running: start 'eegdash worker' with these settings.")
        return "Redis answers, and a worker is running."
    status = health_at(f"http://127.0.0.1:{port}")
    if status == "ok":
        return f"The server at port {port} has a worker running."
    if status == "disk full":
        raise EegdashError(f"The server at port {port} has no room to save anything: free some space.")
    if status:
        raise EegdashError(
            f"The server at port {port} has no worker ready: wait a minute, then read its log and start it again."
        )
    if listing.count_waiting(store):
        raise EegdashError(f"Cases are waiting, and no server answers at port {port}: run 'eegdash serve'.")
    return f"No server is running at port {port}. 'eegdash serve' starts its own workers."


def _mail(store: "Store") -> str:
    from eegdash.clinic.issuing import mail
    from eegdash.jobs import smtp
    from eegdash.report.sections import progress

    smtp.check_settings(store.settings)
    if failing := mail.failing(store):
        raise EegdashError(f"{progress.of_failing_mail(failing)} The first is for {failing[0].address}.")
    with smtp.connected(store.settings, MAIL_SECONDS):
        return "The mail server answers, and no mail is failing."


def _kernels() -> str:
    from eegdash.jobs.worker import warm_up
    from eegdash.measures.arrays import kernel_folder

    if kernel_folder() is None:
        raise EegdashError(
            "This user's cache folder cannot be written, so every start compiles them again: "
            "set NUMBA_CACHE_DIR to a folder that can."
        )
    started = time.monotonic()
    warm_up()
    return f"They were ready in {time.monotonic() - started:.0f} s, and are kept in {kernel_folder()}."


def _analysis() -> str:
    from eegdash import pipeline, public
    from eegdash.report.formats.exports import report_of_recording
    from eegdash.simulation import synthetic
    from eegdash.storage.records import Notes

    with tempfile.TemporaryDirectory(prefix="eegdash-") as folder:
        path = Path(folder) / "synthetic.edf"
        path.write_bytes(synthetic.to_edf(synthetic.synthesise(slowing=0.6, seconds=40)))
        if public.analyse(path).score.verdict != "ad-like":
            raise EegdashError("A slowed synthetic recording was not found AD-like: install eegdash-clinic again.")
        pdf = report_of_recording(path.name, path, pipeline.Plan(), Notes(), own=None, force=False)
    return f"A synthetic recording was scored, and its PDF written ({len(pdf) // 1000} kB)."
