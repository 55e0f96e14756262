"""Finding the recordings in a folder and in those under it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from eegdash.recording import bids
from eegdash.recording.files import group, may_be_recording
from eegdash.recording.paperwork import is_paperwork
from eegdash.recording.part import Part
from eegdash.recording.unread import UNREAD
from eegdash.text import decode


class Contents(NamedTuple):
    recordings: list[Path]  # each one's main file, and any file that cannot be opened, so that reading it says why
    passed_over: list[Path]  # folders that cannot be opened, and files that are neither paperwork nor a recording's


def contents_of(folder: Path) -> Contents:
    """Return what a folder holds, without its hidden files. Links are followed, and no folder counts twice."""
    found = Contents([], [])
    visited = set()
    walk = os.walk(folder, onerror=lambda error: found.passed_over.append(Path(error.filename)), followlinks=True)
    for root, folders, files in walk:
        here = Path(root)
        if here.resolve() in visited:
            folders.clear()
        elif here.suffix.lower() in UNREAD:  # some makers save a recording as a folder
            folders.clear()
            found.recordings.append(here)
        else:
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            _add(found, [here / name for name in sorted(files) if not name.startswith(".")])
        visited.add(here.resolve())
    return Contents(sorted(found.recordings), sorted(found.passed_over))


def _add(found: Contents, paths: list[Path]) -> None:
    """Sort out the files of one folder."""
    parts = []
    for path in paths:
        part = Part(path.name, path)
        if not (path.is_file() and os.access(path, os.R_OK)):
            found.recordings.append(path)
        elif not (is_paperwork(part) or bids.is_table(part) or _is_list(part)):
            parts.append(part)
    recordings = [files for files in group(parts) if may_be_recording(files.main)]
    used = {part for files in recordings for part in (files.main, *files.others)}
    found.recordings.extend(files.main.path for files in recordings)
    found.passed_over.extend(part.path for part in parts if part not in used)


def _is_list(part: Part) -> bool:
    """Return whether this is a participants' table, or a table of results from an earlier run."""
    if part.stem.lower() == "participants":
        return True
    return part.suffix == ".csv" and {"file", "verdict"} <= set(re.findall(r"\w+", decode(part.start())))
