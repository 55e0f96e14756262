"""Resampling and filtering, each stretch by itself, and the epochs that fit inside the stretches."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import in_parallel
from eegdash.measures.arrays import FloatArray, IntArray
from eegdash.measures.bits import SERIES_AT_ONCE
from eegdash.measures.filters import forward_and_back, resample
from eegdash.recording.model import Recording
from eegdash.recording.samples import rate_ratio

# The reference cohort holds nothing above 45 Hz, and the Butterworth alone lets mains hum through.
STOP_BAND_HZ = 46.0
# About two time constants of the slowest pole at 0.5 Hz.
PAD_SECONDS = 2


@dataclass(frozen=True)
class Excerpt:
    """A page of trace, on the recorded reference."""

    start: float
    hz: int
    recorded: FloatArray
    cleaned: FloatArray


@dataclass(frozen=True)
class Timeline:
    """The window at the protocol's rate."""

    hz: int
    recorded: FloatArray
    filtered: FloatArray
    average: FloatArray  # what re-referencing took from `filtered`
    stretches: list[slice]

    def excerpt(self, origin: float, start: float, seconds: float) -> Excerpt:
        """`origin` is the time of the first sample."""
        span = slice(round((start - origin) * self.hz), round((start - origin + seconds) * self.hz))
        return Excerpt(start, self.hz, self.recorded[:, span], self.filtered[:, span] + self.average[span])


def prepare(recording: Recording, protocol: Protocol) -> Timeline:
    up, down = rate_ratio(protocol.hz, recording.hz)
    shape = (len(recording.electrodes), recording.signal.shape[1] * up // down)
    recorded = np.zeros(shape, np.float32)
    pairs = []
    for source in recording.stretches():
        first = source.start * up // down
        target = slice(first, first + (source.stop - source.start) * up // down)
        if target.stop - target.start >= protocol.hz // 4:
            pairs.append((source, target))

    def resample_one(row: int) -> None:
        for source, target in pairs:
            samples = resample(recording.signal[row : row + 1, source], up, down)[0, : target.stop - target.start]
            np.subtract(samples, samples.mean(dtype=float).astype(samples.dtype), out=recorded[row, target])

    list(in_parallel(resample_one, range(shape[0])))
    stretches = [target for _, target in pairs]
    filtered = _each_stretch(_design(protocol), recorded, stretches, protocol.hz)
    return Timeline(protocol.hz, recorded, filtered, np.zeros(shape[1], np.float32), stretches)


def band_pass(x: FloatArray, band: tuple[float, float], hz: int, order: int = 4) -> FloatArray:
    """Return `x` filtered along its last axis, with no shift in time."""
    rows = np.require(x.reshape(-1, x.shape[-1]), np.result_type(x, np.float32), ["C", "W"])
    filtered = np.empty_like(rows)
    _zero_phase(_butterworth(band, hz, order), rows, slice(0, x.shape[-1]), hz, filtered)
    return filtered.reshape(x.shape)


def in_band(timeline: Timeline, band: tuple[float, float]) -> FloatArray:
    """Return a copy of the cleaned signal, with one band alone."""
    return _each_stretch(_butterworth(band, timeline.hz, 4), timeline.filtered, timeline.stretches, timeline.hz)


def _each_stretch(sections: FloatArray, x: FloatArray, stretches: list[slice], hz: int) -> FloatArray:
    filtered = np.zeros(x.shape, x.dtype)

    def filter_rows(first: int) -> None:
        rows = slice(first, first + SERIES_AT_ONCE)
        for stretch in stretches:
            _zero_phase(sections, x[rows], stretch, hz, filtered[rows])

    list(in_parallel(filter_rows, range(0, len(x), SERIES_AT_ONCE)))
    return filtered


def _zero_phase(sections: FloatArray, x: FloatArray, span: slice, hz: int, out: FloatArray) -> None:
    # A mirror keeps the level at the ends. SciPy's default pivots on the end sample, and so adds a step.
    forward_and_back(sections, x, span, min(PAD_SECONDS * hz, span.stop - span.start - 1), out)


def epoch_starts(timeline: Timeline, protocol: Protocol) -> IntArray:
    length = protocol.epoch_seconds * protocol.hz
    first, last = (None if edge is None else round(edge * protocol.hz) for edge in protocol.window)
    starts = [
        np.arange(max(stretch.start, first or 0), min(stretch.stop, last or stretch.stop) - length + 1, length)
        for stretch in timeline.stretches
    ]
    return np.concatenate([np.empty(0, int), *starts])


def cut(x: FloatArray, starts: IntArray, length: int, rows: list[int] | slice = slice(None)) -> FloatArray:
    """Return epochs × `rows` × samples, from electrodes × samples."""
    epochs = np.empty((len(starts), len(x[rows, :0]), length), x.dtype)
    for epoch, start in zip(epochs, starts, strict=True):
        epoch[:] = x[rows, start : start + length]
    return epochs


@cache
def _butterworth(band: tuple[float, float], hz: int, order: int) -> FloatArray:
    return signal.butter(order, band, "bandpass", fs=hz, output="sos")


@cache
def _design(protocol: Protocol) -> FloatArray:
    low, high = protocol.pass_band
    if protocol.filter == "chebyshev":
        order, edges = signal.cheb2ord((low, high), (low / 2, high * 1.2), 1.5, 20, fs=protocol.hz)
        return signal.cheby2(order, 20, edges, "bandpass", fs=protocol.hz, output="sos")
    steep = signal.cheby2(10, 35, STOP_BAND_HZ, fs=protocol.hz, output="sos")
    return np.vstack([_butterworth(protocol.pass_band, protocol.hz, 4), steep])
