"""EEGLAB: a MATLAB .set file, with its samples inside it or beside it; continuous or in epochs.

MNE loads a .set with its samples whole, and refuses an old .dat.
"""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from eegdash.errors import RecordingError
from eegdash.recording.files import FileSet
from eegdash.recording.formats import matlab5, order
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, SampleFile, Source, check_channel_count, check_rate, damaged

NAME = "EEGLAB"
_VARIABLES = ["EEG", "srate", "nbchan", "pnts", "trials", "chanlocs", "event", "data"]
_FIELDS = {*_VARIABLES, "labels", "type", "latency", "duration"}


def open_eeglab(files: FileSet, _options: ReadOptions, scratch: Path) -> Source:
    path, stored = files.main.path, None
    if files.main.start(10) == b"MATLAB 7.3" or files.main.start(516).endswith(b"\x89HDF"):
        if not find_spec("pymatreader"):
            raise RecordingError(
                "This EEGLAB file is in MATLAB 7.3's format, whose reader is not made for this Python yet: "
                "save it as version 7, or export it as EDF."
            )
        from eegdash.recording.formats import matlab73

        contents, stored = matlab73.load(path, _VARIABLES)
    else:
        contents = matlab5.load(path, _FIELDS, scratch)
    eeg = contents.get("EEG", contents)
    eeg = eeg[0] if isinstance(eeg, list) and len(eeg) == 1 else eeg
    if not isinstance(eeg, dict) or "srate" not in eeg:
        raise RecordingError("This MATLAB file is not an EEGLAB dataset: save it from EEGLAB, or export it as EDF.")
    hz, names = check_rate(float(eeg["srate"]), NAME), _column(eeg.get("chanlocs"), "labels")
    count = _count(eeg.get("nbchan")) or len(names)
    check_channel_count(count, NAME)
    names, trials = names or [""] * count, _count(eeg.get("trials")) or 1

    if stored:
        shape, read = stored
    else:
        samples = eeg["data"]
        if isinstance(samples, str):
            samples = _samples_beside(files, samples, count)
        shape, read = (samples.channels, samples.samples), samples.read
    each = _count(eeg.get("pnts")) or shape[1] // trials
    if shape != (count, each * trials) or len(names) != count:
        raise damaged(NAME, "its samples do not fit its header")
    return Source(
        format=NAME,
        channels=[Channel(str(name), hz) for name in names],
        seconds=each * trials / hz,
        read=read,
        cuts=[trial * each / hz for trial in range(1, trials)],
        events=_events(eeg.get("event"), hz),
    )


def _samples_beside(files: FileSet, named: str, count: int) -> SampleFile:
    """An .fdt holds one moment after another. The .dat of old versions holds one whole channel after another."""
    is_old = named.lower().endswith(".dat")
    data = files.require("data file", *((".dat", ".fdt") if is_old else (".fdt",)), named=named)
    samples = replace(SampleFile.whole(data.path, "<f4", count, NAME), by_channel=is_old)
    if order.is_scrambled(samples):  # renamed from one to the other
        samples = replace(samples, by_channel=not is_old)
    return order.checked(samples, NAME)


def _count(value: Any) -> int:
    """0 where the field is empty or no count."""
    number = _number(value)
    return int(number) if 0 < number < np.inf else 0


def _column(structures: Any, field: str) -> list[Any]:
    """One field of a MATLAB structure array, whether it came as a list of dicts or a dict of lists."""
    if isinstance(structures, list):
        return [structure.get(field) for structure in structures]
    values = structures.get(field, []) if isinstance(structures, dict) else []
    return list(values) if isinstance(values, list) or np.ndim(values) else [values]


def _events(structures: Any, hz: float) -> list[Event]:
    kinds, latencies = _column(structures, "type"), _column(structures, "latency")
    lengths = _column(structures, "duration") or [0] * len(kinds)
    # Latencies count from 1, and a boundary lies half way between two samples.
    return [
        Event.from_escaped(float(np.ceil(_number(latency) - 1)) / hz, _number(length) / hz, _event_text(kind))
        for kind, latency, length in zip(kinds, latencies, lengths, strict=False)
    ]


def _number(value: Any) -> float:
    """NaN for MATLAB's empty matrix."""
    return float(np.sum(value)) if value is not None and np.size(value) else np.nan


def _event_text(kind: Any) -> str:
    return "boundary" if str(kind) in ("-99", "-99.0") else str(kind)  # EEGLAB's boundary among numeric types
