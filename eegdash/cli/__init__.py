"""The command line. Commands import what they need when they run, so that --help answers at once."""

import gc
import re
import sys
from typing import Annotated

import typer

from eegdash.cli import check, cohorts, desktop, doctor, output, recordings, service, surgeries, users
from eegdash.errors import DISK_FULL, EegdashError, is_disk_full
from eegdash.version import __version__

__all__ = ["main"]

NO_RUNTIME = (
    "A library that eegdash needs could not be loaded, most likely because this PC lacks the Microsoft Visual C++ "
    "Redistributable: install it from https://aka.ms/vs/17/release/vc_redist.x64.exe and try again."
)
# At Python's own 700, a quarter of the server's start goes in searching the libraries for garbage as they load.
OBJECTS_BETWEEN_COLLECTIONS = 10_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(service.serve)
app.command()(recordings.analyse)
app.command()(check.check)
app.command()(recordings.report)
app.command()(recordings.examples)
for on_cohorts in (cohorts.evaluate, cohorts.compare, cohorts.export):
    app.command()(on_cohorts)
app.add_typer(cohorts.reference_commands, name="reference")
app.add_typer(users.commands, name="user")
app.add_typer(surgeries.commands, name="surgery")
app.command()(surgeries.department)
for command in (service.worker, service.backup, service.restore, service.audit, doctor.doctor, desktop.shortcut):
    app.command()(command)
app.command("open")(desktop.open_app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eegdash {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Entropy maps, multiscale entropy and a fused score from a resting EEG. Research use, not a diagnosis."""


def main() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    output.use_utf8()
    try:
        app(prog_name="eegdash")
    except EegdashError as error:
        output.fail(output.with_option(error))
    except (ImportError, OSError) as error:
        if _lacks_runtime(error):
            output.fail(NO_RUNTIME)
        if isinstance(error, ImportError):
            raise
        cause = f"{error.filename or 'A file'} cannot be used ({error.strerror}): check the path and its permissions."
        output.fail(DISK_FULL if is_disk_full(error) else cause)


def _lacks_runtime(error: Exception) -> bool:
    return sys.platform == "win32" and bool(re.search(r"DLL load failed|\.dll|shared object file", str(error)))
