"""Commands that run and look after a server."""

import csv
import datetime as dt
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegdash.cli.options import DataDir
from eegdash.cli.output import require_folder_for
from eegdash.errors import DISK_FULL, EegdashError, is_disk_full

if TYPE_CHECKING:
    from eegdash.storage.store import Purpose, Store


@contextmanager
def opened_store(data_dir: Path | None, *, must_exist: bool = False, purpose: "Purpose" = "work") -> Iterator["Store"]:
    from sqlalchemy.exc import SQLAlchemyError

    from eegdash.settings import load_settings
    from eegdash.storage.store import Store

    settings = load_settings(data_dir=data_dir)
    if must_exist and not (settings.data_dir / "recordings").is_dir():
        raise EegdashError(f"{settings.data_dir} is not an eegdash data folder: name the right one with --data-dir.")
    store = Store(settings, purpose)
    try:
        yield store
    except SQLAlchemyError as error:
        problem = "The database stopped answering or is damaged, so this was not done: run 'eegdash doctor'."
        raise EegdashError(DISK_FULL if is_disk_full(error) else problem) from None
    finally:
        store.close()


def serve(
    host: Annotated[str, Option(metavar="H", help="Any address but loopback requires sign-in.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="P", min=0, max=65535)] = 8050,
    data_dir: DataDir = None,
    require_login: Annotated[bool, Option("--require-login", help="Require sign-in on loopback too.")] = False,
    demo: Annotated[bool, Option("--demo", help="For a class: examples only, no uploads, no stored cases.")] = False,
    examples: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="De-identified recordings for Learn. Every visitor sees their traces."),
    ] = None,
) -> None:
    """Serve the app."""
    from eegdash.settings import load_settings
    from eegdash.web.serving.server import run

    settings = load_settings(
        data_dir=data_dir, require_login=require_login or None, demo=demo or None, examples=examples
    )
    run(settings, host, port)


def worker(data_dir: DataDir = None) -> None:
    """Run analyses for a server on another machine, through Redis."""
    from eegdash.settings import load_settings
    from eegdash.storage.cache import open_cache

    settings = load_settings(data_dir=data_dir)
    if not settings.redis_url:
        raise EegdashError("Set EEGDASH_REDIS_URL first. Without Redis, 'eegdash serve' runs its own workers.")
    open_cache(settings)  # says so if the extra is not installed
    from eegdash.jobs.celery_workers import run_worker

    run_worker(settings)


def backup(target: Annotated[Path, Argument(metavar="OUT.zip")], data_dir: DataDir = None) -> None:
    """Copy every case, account and recording into one file. The server may keep running."""
    from eegdash.storage.backup import back_up

    require_folder_for(target)
    with opened_store(data_dir, must_exist=True, purpose="rescue") as store:
        count, faults = back_up(store, target)
    for fault in faults:
        print(fault, file=sys.stderr)
    print(f"Wrote {target}: {count} case(s).")


def restore(source: Annotated[Path, Argument(metavar="BACKUP.zip")], data_dir: DataDir = None) -> None:
    """Restore a backup into an empty data folder."""
    from eegdash.storage import backup as backups

    with opened_store(data_dir, purpose="restore") as store:
        print(f"Restored {backups.restore(store, source)} case(s) into {store.settings.data_dir}.")


def audit(
    case: Annotated[str | None, Option(metavar="ID", help="One case, by id or number.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Print the audit trail as CSV. It says who viewed, changed, exported or deleted which case."""
    from eegdash.accounts.audit import trail

    with opened_store(data_dir, must_exist=True) as store:
        lines = trail(store, case)
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["time", "who", "action", "case", "about"])
    for line in lines:
        table.writerow([dt.datetime.fromtimestamp(line.at, dt.UTC).isoformat(timespec="seconds"), *line[2:]])
