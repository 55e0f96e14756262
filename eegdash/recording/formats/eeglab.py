"""EEGLAB: a MATLAB .set file, with its samples inside it or in an .fdt file; continuous or in epochs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pymatreader import read_mat

from eegdash.errors import RecordingError
from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import (
    Channel,
    Event,
    Read,
    SampleFile,
    Source,
    check_channel_count,
    check_rate,
    damaged,
)

NAME = "EEGLAB"
_FIELDS = ["EEG", "srate", "nbchan", "pnts", "trials", "chanlocs", "event", "data"]


def open_eeglab(files: FileSet, _options: ReadOptions, _scratch: Path) -> Source:
    path = files.main.path
    stored = _samples_in_hdf5(path) if h5py.is_hdf5(path) else None
    contents = read_mat(path, variable_names=_FIELDS, ignore_fields=["data", "#refs#"] if stored else None)
    eeg = contents.get("EEG", contents)
    if not isinstance(eeg, dict) or "srate" not in eeg:
        raise RecordingError(
            "This MATLAB file is not an EEGLAB dataset: save it from EEGLAB, or export it as EDF."
        )
    hz, count = check_rate(float(eeg["srate"]), NAME), int(eeg["nbchan"])
    check_channel_count(count, NAME)
    each, trials = int(eeg["pnts"]), int(eeg.get("trials", 1))
    names = _column(eeg.get("chanlocs"), "labels") or [""] * count

    if stored:
        shape, read = stored
    elif isinstance(eeg["data"], str):
        data = files.require("data file", ".fdt", named=eeg["data"])
        samples = SampleFile.whole(data.path, "<f4", count, NAME)
        shape, read = (count, samples.samples), samples.read
    else:
        matrix = np.asarray(eeg["data"])
        matrix = matrix.reshape(1 if count == 1 else len(matrix), -1, order="F")
        shape, read = matrix.shape, lambda rows, start, stop: matrix[list(rows), start:stop].astype(float)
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


def _column(structures: Any, field: str) -> list[Any]:
    """One field of a MATLAB structure array, however pymatreader has shaped it."""
    if isinstance(structures, list):
        return [structure.get(field) for structure in structures]
    values = structures.get(field, []) if isinstance(structures, dict) else []
    return list(values) if isinstance(values, list) or np.ndim(values) else [values]


def _events(structures: Any, hz: float) -> list[Event]:
    kinds, latencies = _column(structures, "type"), _column(structures, "latency")
    lengths = _column(structures, "duration") or [0] * len(kinds)
    # Latencies count from 1, and a boundary lies half way between two samples.
    return [
        Event(
            float(np.ceil(np.sum(latency) - 1)) / hz,
            float(np.sum(length or 0 if np.size(length) else 0)) / hz,
            text,
        )
        for text, latency, length in zip(map(_event_text, kinds), latencies, lengths, strict=False)
        if np.size(latency)
    ]


def _event_text(kind: Any) -> str:
    return "boundary" if str(kind) in ("-99", "-99.0") else str(kind)  # EEGLAB's boundary among numeric types


def _samples_in_hdf5(path: Path) -> tuple[tuple[int, ...], Read] | None:
    """The shape of the samples in a MATLAB 7.3 file and a way to read them in pieces; None if they are in an .fdt."""
    with h5py.File(path) as file:
        if file.visititems_links(lambda name, link: _leads_outside(file, name, link) or None):
            raise damaged(NAME, "it points to other files")
        name = "EEG/data" if "EEG" in file else "data"
        if name not in file or file[name].attrs.get("MATLAB_class") in (b"char", "char"):
            return None
        *frames, count = file[name].shape
        if file[name].id.get_storage_size() * 1100 < file[name].nbytes:  # beyond what deflate can pack
            raise damaged(NAME, "its samples do not fit its header")

    def read(indices: Sequence[int], start: int, stop: int) -> FloatArray:
        with h5py.File(path) as file:
            if len(frames) == 1:
                return file[name][start:stop][:, indices].T.astype(float)
            each = frames[1]
            trials = file[name][start // each : -(-stop // each)].reshape(-1, count)
            return trials[start % each :][: stop - start, indices].T.astype(float)

    return (count, int(np.prod(frames))), read


def _leads_outside(file: h5py.File, name: str, link: object) -> bool:
    if not isinstance(link, h5py.HardLink):
        return True
    item = file[name]
    return isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
