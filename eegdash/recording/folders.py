"""Finding the recordings in a folder and in those under it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from eegdash.recording import bids, labels
from eegdash.recording.files import TABLE_SUFFIXES, group, kind_of, may_be_recording
from eegdash.recording.paperwork import FEWEST_ELECTRODES_IN_A_HEADER, is_paperwork
from eegdash.recording.part import Part
from eegdash.recording.unread import UNREAD
from eegdash.text import decode

# About a second of EEG. A list of impedances is shorter.
FEWEST_ROWS_OF_SAMPLES = 100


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
    for part in parts:
        if part in used:
            continue
        if _is_table_of_samples(part):
            found.recordings.append(part.path)
        else:
            found.passed_over.append(part.path)


def holds_recording(path: Path) -> bool:
    """Return whether a file would count as a recording if it lay alone in a folder."""
    found = Contents([], [])
    _add(found, [path])
    return bool(found.recordings)


def _is_table_of_samples(part: Part) -> bool:
    """Return whether this is text with many rows under a header of electrodes, however small the file."""
    if part.suffix not in TABLE_SUFFIXES or kind_of(part) != "table":
        return False
    lines = part.text().splitlines()
    for line in lines[:-FEWEST_ROWS_OF_SAMPLES]:
        cells = re.findall(r"[^\s,;|]+", line)
        if sum(bool(labels.parse(cell)) for cell in cells) >= FEWEST_ELECTRODES_IN_A_HEADER:
            return True
    return False


def _is_list(part: Part) -> bool:
    """Return whether this is a participants' table, or a table of results from an earlier run."""
    if part.stem.lower() == "participants":
        return True
    return part.suffix == ".csv" and {"file", "verdict"} <= set(re.findall(r"\w+", decode(part.start())))
