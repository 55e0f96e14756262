"""Filtering and resampling of many series at once. Each gives SciPy's values, several times sooner."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from eegdash.measures.arrays import FloatArray, compiled
from eegdash.measures.bits import SERIES_AT_ONCE, through_section

# So many samples of SERIES_AT_ONCE series stay in the processor's cache.
TILE_SAMPLES = 256
# Each section of a filter runs this many samples behind the one before it, and so never waits for its output.
SECTION_LAG = 2
# The resampler's outputs for each matrix product: enough to fill its vectors, and few enough to waste little on zeros.
OUTPUTS_AT_ONCE = 32


def forward_and_back(sections: FloatArray, x: FloatArray, span: slice, pad: int, out: FloatArray) -> None:
    """Fill a span of `out` with that of `x`, filtered as by `signal.sosfiltfilt` with a mirror of `pad` samples.

    A sample must wait for the one before it, so SERIES_AT_ONCE rows go through side by side.
    """
    at_rest, samples = _state_at_rest(sections.tobytes())[..., None], span.stop - span.start
    for first in range(0, len(x), SERIES_AT_ONCE):
        rows, filtered = x[first : first + SERIES_AT_ONCE], out[first : first + SERIES_AT_ONCE]
        before, after = rows[:, span][:, pad:0:-1].copy(), rows[:, span][:, -2 : -pad - 2 : -1].copy()
        state, tile = _vectors(len(sections), 2), _vectors(TILE_SAMPLES)
        run = partial(_filter_onward, sections, state, tile)

        state[..., : len(rows)] = at_rest * rows[:, span.start + pad]
        run(before, before, 0, pad, 1)
        run(rows, filtered, span.start, samples, 1)
        run(after, after, 0, pad, 1)
        state[..., : len(rows)] = at_rest * (after if pad else filtered[:, span])[:, -1]
        run(after, after, pad - 1, pad, -1)
        run(filtered, filtered, span.stop - 1, samples, -1)


def _vectors(*shape: int) -> FloatArray:
    """Return zeros with a last axis of SERIES_AT_ONCE, placed so that no vector straddles two lines of the cache."""
    size = math.prod(shape) * SERIES_AT_ONCE
    zeros = np.zeros(size + SERIES_AT_ONCE)
    first = -zeros.ctypes.data // zeros.itemsize % SERIES_AT_ONCE
    return zeros[first : first + size].reshape(*shape, SERIES_AT_ONCE)


@lru_cache(maxsize=32)
def _state_at_rest(sections: bytes) -> FloatArray:
    """Return the filter's state after an input of 1 for ever."""
    return signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


@compiled
def _filter_onward(
    sections: FloatArray,
    state: FloatArray,
    tile: FloatArray,
    source: FloatArray,
    target: FloatArray,
    first: int,
    count: int,
    step: int,
) -> None:
    for done in range(0, count, len(tile)):
        start, samples = first + done * step, min(len(tile), count - done)
        for row in range(len(source)):
            for sample in range(samples):
                tile[sample, row] = source[row, uint64(start + sample * step)]
        for turn in range(samples + SECTION_LAG * len(sections)):
            for section in range(len(sections)):
                sample = turn - SECTION_LAG * section
                if uint64(sample) < uint64(samples):  # a negative one wraps round
                    through_section(sections, state, section, tile, sample)
        for row in range(len(source)):
            for sample in range(samples):
                target[row, uint64(start + sample * step)] = tile[sample, row]


class _Polyphase(NamedTuple):
    """A resampler as a banded matrix, which turns each frame of `inputs` samples into one of `outputs`."""

    inputs: int
    outputs: int
    reach: int  # in samples of the input, to either side
    blocks: list[tuple[int, slice, FloatArray]]  # of the band: its first input, its outputs, and its weights


def resample(rows: FloatArray, up: int, down: int) -> FloatArray:
    """Return the rows resampled as by `signal.resample_poly`, with each end's value held beyond it.

    The level is taken out first, or the filter's ripple would turn it into a tone.
    """
    if up == down:
        return rows.copy()
    inputs, outputs, reach, blocks = _polyphase(up, down)
    samples = rows.shape[1]
    frames = math.ceil(samples / inputs)
    level = rows.mean(axis=1, keepdims=True, dtype=float).astype(rows.dtype)
    padded = np.empty((len(rows), frames * inputs + 2 * reach), rows.dtype)
    np.subtract(rows, level, out=padded[:, reach : reach + samples])
    padded[:, :reach], padded[:, reach + samples :] = rows[:, :1] - level, rows[:, -1:] - level
    windows = sliding_window_view(padded, inputs + 2 * reach, axis=1)[:, ::inputs]
    framed = np.empty((len(rows), frames, outputs), rows.dtype)
    for first, columns, weights in blocks:
        np.matmul(windows[..., first : first + len(weights)], weights.astype(rows.dtype), out=framed[..., columns])
    resampled = framed.reshape(len(rows), -1)[:, : math.ceil(samples * up / down)]
    resampled += level
    return resampled


@lru_cache(maxsize=8)
def _polyphase(up: int, down: int) -> _Polyphase:
    half = 10 * max(up, down)
    taps = up * signal.firwin(2 * half + 1, 1 / max(up, down), window=("kaiser", 7.0))
    reach = half // up + 1
    # BLAS reads the frames where they lie only if no block is wider than a frame.
    repeats = math.ceil((OUTPUTS_AT_ONCE * down / up + 2 * reach) / down)
    blocks = []
    for first in range(0, repeats * up, OUTPUTS_AT_ONCE):
        outputs = np.arange(first, min(first + OUTPUTS_AT_ONCE, repeats * up))
        inputs = np.arange((outputs[0] * down - half) // up, (outputs[-1] * down + half) // up + 1)
        lags = outputs * down - inputs[:, None] * up
        weights = np.where(np.abs(lags) <= half, taps.take(lags + half, mode="clip"), 0)
        blocks.append((inputs[0] + reach, slice(first, outputs[-1] + 1), weights))
    return _Polyphase(repeats * down, repeats * up, reach, blocks)
