"""What commands print besides their result."""

import contextlib
import io
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from eegdash.errors import EegdashError, NeedsLabelsError, NeedsSamplingRateError

if TYPE_CHECKING:
    from eegdash.report.blocks import Section


def use_utf8() -> None:
    """Into a file or a pipe, Windows would write its code page, which lacks most of the world's letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")


def fail(message: str) -> NoReturn:
    if sys.platform == "win32" and sys.stderr is None:  # started from the Start menu, with no console
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "eegdash", 0)
    print(message, file=sys.stderr)
    sys.exit(2)


@contextlib.contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """On standard error. Meanwhile whatever a library prints is dropped, for it may quote a file's header."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(file=sys.stderr)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal)
    task = bars.add_task("Starting (the first run takes a few seconds longer)", total=None)
    with bars, contextlib.redirect_stdout(None):
        yield lambda description, done, total: bars.update(task, description=description, completed=done, total=total)


def print_sections(sections: Sequence["Section"]) -> None:
    """Print a document's text and tables."""
    from rich.console import Console
    from rich.table import Table as Grid

    from eegdash.report.blocks import Chart, Table

    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 120)
    for section in sections:
        console.print(f"\n{section.title}", style="bold")
        for block in section.blocks:
            if isinstance(block, Table):
                grid = Grid(*block.header, title=block.caption, title_justify="left", box=None)
                for row in block.rows:
                    grid.add_row(*row)
                console.print(grid)
            elif not isinstance(block, Chart):
                console.print(block)


def require_folder_for(path: Path) -> None:
    """Said before the long work, not after it."""
    if not path.parent.is_dir() or path.is_dir():
        raise EegdashError(f"{path} cannot be written: name a file in a folder that exists.")


def with_option(error: EegdashError) -> str:
    """Its message, and the option that answers it. The page has a form in its place."""
    if isinstance(error, NeedsSamplingRateError):
        return f"{error} Use --sampling-hz."
    if not isinstance(error, NeedsLabelsError):
        return str(error)
    if error.suggested:
        return f"{error} The standard map is --assign {','.join(f'{n}={site}' for n, site in error.suggested.items())}"
    lines = [f"{error} Use --assign with these numbers:"]
    for number, name in enumerate(error.channels, 1):
        held = error.not_electrodes.get(number)
        lines.append(f"{'-':>5}  {name} (a {held})" if held else f"{number:>5}  {name}")
    return "\n".join(lines)
