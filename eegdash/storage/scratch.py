"""Room for files that are on their way somewhere. Each process has a folder, so what a killed one left is known."""

import hashlib
import os
import re
import shutil
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

# Longer than any upload or analysis, so nothing this old is still in use.
ABANDONED_SECONDS = 6 * 3600
# The root of the drafts in a folder that is not eegdash's own, and the ending of a note that says where one is.
ROOT_ELSEWHERE, NOTE_ENDING = "eegdash.partial", ".elsewhere"


def own_folder(root: Path) -> Path:
    folder = root / f"{_machine()}-{os.getpid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def is_in_use(root: Path) -> bool:
    """Return whether a process that has a folder here is running on this machine."""
    return any(psutil.pid_exists(int(folder.name.partition("-")[2])) for folder in root.glob(f"{_machine()}-[0-9]*"))


def abandoned(root: Path) -> Iterator[Path]:
    """Yield what no process will use again. Another machine's processes cannot be seen, so age decides for those."""
    for entry in list(root.iterdir()):
        owner = re.fullmatch(r"([0-9a-f]{8})-(\d+)", entry.name)
        with suppress(OSError):
            if owner is None:
                if _is_old(entry):
                    yield entry
            elif owner[1] == _machine() and not psutil.pid_exists(int(owner[2])):
                yield from [*entry.iterdir(), entry]
            else:
                yield from filter(_is_old, list(entry.iterdir()))


@contextmanager
def beside(target: Path, own_root: Path) -> Iterator[Path]:
    """Yield a folder on the target's disk. After a kill, the next use of that place or `remove` clears it away."""
    root = target.absolute().parent / ROOT_ELSEWHERE
    _clear(root)
    with suppress(OSError):  # the data folder's disk may be full
        (own_folder(own_root) / f"draft{NOTE_ENDING}").write_bytes(os.fsencode(root.parent))
    try:
        root.mkdir(mode=0o700, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=own_folder(root)) as folder:
            yield Path(folder)
    finally:
        with suppress(OSError):
            own_folder(root).rmdir()
            root.rmdir()
        with suppress(OSError):
            (own_folder(own_root) / f"draft{NOTE_ENDING}").unlink()


def remove(path: Path) -> None:
    """Remove a file or a folder if it can be. A note takes with it the abandoned drafts that it points to."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
        return
    with suppress(OSError):
        if path.suffix == NOTE_ENDING:
            _clear(Path(os.fsdecode(path.read_bytes()), ROOT_ELSEWHERE))
        path.unlink()


def _clear(root: Path) -> None:
    with suppress(OSError):
        for path in abandoned(root):
            remove(path)
        root.rmdir()


def _is_old(path: Path) -> bool:
    return path.stat().st_mtime < time.time() - ABANDONED_SECONDS


@cache
def _machine() -> str:
    """Return a name for the set of processes that can see each other. Containers may share a host name."""
    name = socket.gethostname()
    with suppress(OSError):
        name += str(Path("/proc/self/ns/pid").readlink())
    return hashlib.sha256(f"{name} {os.name}".encode()).hexdigest()[:8]
