"""Reading a window of samples block by block, so that memory depends on neither the file's rate nor its length."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from eegdash.findings import Code, Finding, note
from eegdash.measures.arrays import FloatArray
from eegdash.measures.filters import resample
from eegdash.recording import units
from eegdash.recording.source import Source

# Twice the fastest protocol's rate. Faster files are thinned as they are read.
MOST_HELD_HZ = 512
BLOCK_SAMPLES = 2**16
CACHED_SAMPLES = 2**13  # with no filter's margin to read again, a block can stay in the processor's cache
PROBES, PROBE_SECONDS = 3, 4
# Far above any amplifier's range in any unit, and small enough to square in single precision.
LARGEST_SAMPLE = 1e12


class Window(NamedTuple):
    signal: FloatArray
    hz: float
    findings: list[Finding]


def rate_ratio(to_hz: float, from_hz: float) -> tuple[int, int]:
    """Small whole numbers, up and down, for a polyphase filter."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(5000)
    return ratio.numerator, ratio.denominator


def probes(source: Source, index: int, start: float, stop: float) -> FloatArray:
    """Return a few stretches of a channel, spread over the window, as rows."""
    hz = source.channels[index].hz
    first, last = round(start * hz), round(stop * hz)
    length = min(round(PROBE_SECONDS * hz), last - first)
    offsets = np.linspace(first, last - length, PROBES + 2)[1:-1].astype(int)
    pieces = np.vstack([source.read([index], offset, offset + length) for offset in offsets])
    _fill_missing(pieces)
    return pieces


def probe(source: Source, index: int, start: float, stop: float) -> float:
    """A channel's typical amplitude in its own unit, from a few seconds spread over the window; 0 if flat."""
    pieces = probes(source, index, start, stop)
    return float(units.amplitudes(pieces.reshape(1, -1), source.channels[index].hz)[0]) if pieces.size else 0.0


def read_window(
    source: Source, channels: Sequence[int], weights: FloatArray, sampling_hz: float, *, start: float, stop: float
) -> Window:
    """`weights @ channels` from `start` to `stop`, in single precision."""
    hz = sampling_hz / math.ceil(sampling_hz / MOST_HELD_HZ)
    samples = np.zeros((len(weights), round((stop - start) * hz)), np.float32)
    missing, rates = 0.0, {source.channels[index].hz for index in channels}
    for rate in rates:
        columns = [column for column, index in enumerate(channels) if source.channels[index].hz == rate]
        up, down = rate_ratio(hz, rate)
        margin = 0 if up == down else down * math.ceil(16 * max(up, down) / (up * down))  # the filter's reach
        step = CACHED_SAMPLES if up == down else down * math.ceil(BLOCK_SAMPLES / down)
        first, last = round(start * rate), round(stop * rate)
        for block in range(first, last, step):
            lead = min(margin, block - first)
            rows = source.read([channels[c] for c in columns], block - lead, min(block + step + margin, last))
            missing += _fill_missing(rows) / rate
            rows = weights[:, columns] @ rows
            if up != down:
                rows = resample(rows, up, down)[:, lead * up // down :][:, : step * up // down]
            target = samples[:, (block - first) * up // down :][:, : rows.shape[1]]
            if len(rates) == 1:  # adding to fresh memory costs twice as much as filling it
                target[:] = rows[:, : target.shape[1]]
            else:
                target += rows[:, : target.shape[1]]
    findings = []
    if missing:
        findings.append(note(Code.SAMPLES_MISSING, seconds=float(missing)))
    kept = _without_padding(samples)
    if (padding := (samples.shape[1] - kept) / hz) > 0.1:
        findings.append(note(Code.PADDING_DROPPED, seconds=padding))
        samples = samples[:, :kept]
    return Window(samples, hz, findings)


def _fill_missing(rows: FloatArray) -> int:
    """Hold the last good value over samples that are no number. Gives the most missing in any row."""
    if rows.min(initial=0) > -LARGEST_SAMPLE and rows.max(initial=0) < LARGEST_SAMPLE:
        return 0
    missing = ~(np.abs(rows) < LARGEST_SAMPLE)
    for row, holes in zip(rows, missing, strict=True):
        if holes.all():
            row[:] = 0
        elif holes.any():
            row[:] = row[np.maximum.accumulate(np.where(holes, np.argmin(holes), np.arange(len(row))))]
    return int(missing.sum(axis=1).max(initial=0))


def _without_padding(samples: FloatArray) -> int:
    """How many samples come before every electrode settles on its last value."""
    for stop in range(samples.shape[1], 0, -BLOCK_SAMPLES):
        first = max(stop - BLOCK_SAMPLES, 0)
        moving = np.flatnonzero((np.abs(samples[:, first:stop] - samples[:, -1:]) > 1e-3).any(axis=0))
        if len(moving):
            return first + int(moving[-1]) + 1
    return samples.shape[1]
