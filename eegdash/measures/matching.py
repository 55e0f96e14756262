"""Exact counts of matching templates, without comparing every pair of samples.

Sort the series once. The samples within r of any one sample then form a single window of ranks. So the
templates that match on their first sample are a contiguous run in sorted order, and whether they also match
k samples later is a test of a small integer: is that later sample's rank inside a known window? One vector
instruction makes that test for 64 templates and gives a bit for each; the bits are ANDed over k and counted.

Floating point is used only to find the windows, with the textbook's own test, so the counts are the textbook's.
`tests/measures/textbook.py` is the specification.

The kernels fill arrays that NumPy has made, since Numba is slow to compile any NumPy function. Indices are cast to
unsigned where a loop is hot, which spares Numba's check for a negative index.
"""

import math
from collections.abc import Iterator

import numpy as np
from numba import uint64

from eegdash.measures.arrays import FloatArray, IntArray, compiled
from eegdash.measures.bits import LANES, count_bits, lanes_within

# So many series are worked on side by side, which keeps the processor busy and still fits in its cache.
SAMPLES_AT_ONCE = 50_000


def multiscale_rows(rows: FloatArray, scales: range, m: int, tolerance: FloatArray) -> FloatArray:
    curves = np.full((len(scales), len(rows)), np.nan)
    for group in _groups(rows):
        for scale, curve in zip(scales, curves, strict=True):
            if rows.shape[1] // scale < m + 2:
                break
            coarse, shorter, longer = _matches(rows[group], scale, m, tolerance[group], each_pair_once=True)
            _sample_entropy(coarse, m, tolerance[group], shorter, longer, curve[group])
    return np.ascontiguousarray(curves.T)


def approximate_rows(rows: FloatArray, m: int, tolerance: FloatArray) -> FloatArray:
    templates = rows.shape[1] - m + 1
    values = np.full(len(rows), np.nan)
    if templates < 2:
        return values
    # A template that runs off the end matches nothing, and must add nothing: log 0 is taken as 0.
    logs = np.log(np.maximum(np.arange(rows.shape[1] + 1), 1))
    for group in _groups(rows):
        _, shorter, longer = _matches(rows[group], 1, m, tolerance[group], each_pair_once=False)
        at_m = logs.take(shorter).sum(axis=1) / templates - logs[templates]
        values[group] = at_m - (logs.take(longer).sum(axis=1) / (templates - 1) - logs[templates - 1])
    return values


def _groups(rows: FloatArray) -> Iterator[slice]:
    step = max(SAMPLES_AT_ONCE // rows.shape[1], 1)
    for first in range(0, len(rows), step):
        yield slice(first, first + step)


def _matches(
    rows: FloatArray, scale: int, m: int, tolerance: FloatArray, *, each_pair_once: bool
) -> tuple[FloatArray, IntArray, IntArray]:
    """Return the coarse-grained rows and, in sorted order, how many templates match each for m and m + 1 samples.

    A template counts itself, unless `each_pair_once`, when it counts only those ranked above it.
    """
    count, n = len(rows), rows.shape[1] // scale
    coarse, order, values = np.empty((count, n)), np.empty((count, n), np.int64), np.empty((count, n + 1))
    # NumPy sorts integers in vectors, far faster than it finds their order. So each carries its time in its last bits.
    time_mask = (1 << n.bit_length()) - 1
    _coarse_grain(rows, scale, coarse)
    _sort_keys(coarse.view(np.int64), time_mask, order)
    order.sort()
    if not _take_in_order(coarse, order, time_mask, values):  # some values differ only in those bits
        order = coarse.argsort()
        _take_in_order(coarse, order, time_mask, values)

    rank_type = np.uint16 if n < np.iinfo(np.uint16).max else np.uint32  # twice as many short ranks fit in a vector
    low, high = np.zeros((2, count, n + 1), rank_type)
    _windows(values, tolerance, np.zeros(count, np.int64), low, high)
    shorter, longer = np.empty((2, count, n), rank_type)
    rank, later = np.full(n + m, n, rank_type), np.full(m * (n + LANES), n, rank_type)
    _count_matches(order, m, low, high, each_pair_once, rank, later, shorter, longer)
    return coarse, shorter, longer


@compiled
def _coarse_grain(rows: FloatArray, scale: int, coarse: FloatArray) -> None:
    for row in range(len(rows)):
        for run in range(coarse.shape[1]):
            coarse[row, run] = rows[row, uint64(run * scale)]
        for k in range(1, scale):
            for run in range(coarse.shape[1]):
                coarse[row, run] += rows[row, uint64(run * scale + k)]
        for run in range(coarse.shape[1]):
            coarse[row, run] /= scale


@compiled
def _sort_keys(bits: IntArray, time_mask: int, keys: IntArray) -> None:
    """A float's bits sort as the float does, once those of a negative one are flipped."""
    for row in range(len(bits)):
        for t in range(bits.shape[1]):
            word = bits[row, t]
            keys[row, t] = (word ^ (word >> 63 & 0x7FFF_FFFF_FFFF_FFFF)) & ~time_mask | t


@compiled
def _take_in_order(x: FloatArray, order: IntArray, time_mask: int, values: FloatArray) -> bool:
    """Strip the keys to their times, fill `values` by them, and return whether those ascend."""
    n, descents = x.shape[1], 0
    for row in range(len(x)):
        previous = -np.inf
        for i in range(n):
            order[row, i] &= time_mask
            value = values[row, i] = x[row, uint64(order[row, i])]
            descents += value < previous
            previous = value
        values[row, n] = np.nan  # near to nothing
    return descents == 0


@compiled
def _windows(values: FloatArray, tolerance: FloatArray, trailing: IntArray, low: IntArray, high: IntArray) -> None:
    """For each rank, find the ranks `low <= rank < high` whose values are within the tolerance of its own.

    At each step one of two pointers moves on. A step must wait for the one before it, so the rows take turns.
    """
    n = values.shape[1] - 1
    for step in range(2 * n):
        for row in range(len(values)):
            i = trailing[row]
            j = step - i
            is_far = not values[row, uint64(j)] - values[row, uint64(i)] <= tolerance[row]
            high[row, uint64(i)], low[row, uint64(j)] = j, i
            trailing[row] = i + (is_far & (i < n))
    for row in range(len(values)):
        low[row, n] = high[row, n] = 0  # rank n stands for 'past the end', and its window is empty


@compiled
def _count_matches(
    order: IntArray,
    m: int,
    lows: IntArray,
    highs: IntArray,
    each_pair_once: bool,
    rank: IntArray,
    later: IntArray,
    shorter: IntArray,
    longer: IntArray,
) -> None:
    """Part k - 1 of `later` holds, in sorted order, the rank of the sample k steps on, padded for whole vectors."""
    n = order.shape[1]
    part, last = n + LANES, (m - 1) * (n + LANES)
    for row in range(len(order)):
        low, high = lows[row], highs[row]
        for i in range(n):
            rank[uint64(order[row, i])] = i
        for k in range(m):
            for i in range(n):
                later[uint64(k * part + i)] = rank[uint64(order[row, i] + k + 1)]
        for i in range(n):
            block, stop = i + 1 if each_pair_once else np.int64(low[i]), np.int64(high[i])
            final = later[uint64(last + i)]
            final_low, final_width = low[final], high[final] - low[final]
            found_shorter = found_longer = 0
            while block < stop:
                alive = ~uint64(0) >> uint64(max(block + LANES - stop, 0))
                k = 0
                while k < last:
                    own = later[uint64(k + i)]
                    alive &= lanes_within(later, k + block, low[own], high[own] - low[own])
                    k += part
                found_shorter += count_bits(alive)
                found_longer += count_bits(alive & lanes_within(later, last + block, final_low, final_width))
                block += LANES
            shorter[row, i], longer[row, i] = found_shorter, found_longer


@compiled
def _sample_entropy(
    x: FloatArray, m: int, tolerance: FloatArray, shorter: IntArray, longer: IntArray, entropy: FloatArray
) -> None:
    n = x.shape[1]
    for row in range(len(x)):
        pairs = survivors = np.int64(0)
        for i in range(n):
            pairs += np.int64(shorter[row, i])
            survivors += np.int64(longer[row, i])
        # The last template of m samples has no next sample, so the definition leaves its matches out.
        for t in range(n - m):
            is_match = True
            for k in range(m):
                is_match &= abs(x[row, uint64(t + k)] - x[row, uint64(n - m + k)]) <= tolerance[row]
            pairs -= is_match
        if survivors:
            entropy[row] = math.log(pairs / survivors)
