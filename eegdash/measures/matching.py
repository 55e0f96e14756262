"""Exact counts of matching templates, without comparing every pair of samples.

Sort the series once. The samples within r of any one sample then form a single window of ranks. So the
templates that match on their first sample are a contiguous run in sorted order, and whether they also match
k samples later is a test of a small integer: is that later sample's rank inside a known window? One vector
instruction makes that test for 64 templates and gives a bit for each; the bits are ANDed over k and counted.

Floating point is used only to find the windows, with the textbook's own test, so the counts are the textbook's.
`tests/measures/textbook.py` is the specification.

Indices are cast to unsigned where a loop is hot, which spares Numba's check for a negative index.
"""

import numpy as np
from numba import uint64

from eegdash.measures.arrays import FloatArray, IntArray, compiled
from eegdash.measures.bits import LANES, count_bits, lanes_within

# With four buckets a sample, few samples of an EEG share one.
BUCKETS_PER_SAMPLE = 4
# Insertion sort may shift samples this many times each before merge sort takes over (outliers crowd buckets).
SHIFTS_PER_SAMPLE = 24


def rank_type(samples: int) -> IntArray:
    """An empty array of the narrowest type for the ranks: twice as many 16-bit ranks fit in a vector."""
    return np.empty(0, np.uint16 if samples < np.iinfo(np.uint16).max else np.uint32)


@compiled
def sort_series(x: FloatArray) -> tuple[IntArray, FloatArray]:
    """Times in order of value, and those values with infinity after them: a bucket sort, then insertion."""
    n = len(x)
    lowest = highest = x[0]
    for t in range(n):
        lowest, highest = min(lowest, x[t]), max(highest, x[t])
    last = BUCKETS_PER_SAMPLE * n
    stretch = last / (highest - lowest)
    bucket = np.zeros(n, np.uint32)
    if 0 < stretch < np.inf:
        for t in range(n):
            bucket[t] = min(np.int32((x[t] - lowest) * stretch), last)
    place = np.zeros(last + 1, np.uint32)
    for t in range(n):
        place[bucket[t]] += 1
    filled = 0
    for b in range(last + 1):
        filled, place[b] = filled + place[b], filled
    order, values = np.empty(n, np.uint32), np.empty(n + 1)
    values[n] = np.inf
    for t in range(n):
        order[place[bucket[t]]], values[place[bucket[t]]] = t, x[t]
        place[bucket[t]] += 1

    shifts_left = SHIFTS_PER_SAMPLE * n
    for i in range(1, n):
        value, time, j = values[uint64(i)], order[uint64(i)], i
        while j > 0 and values[uint64(j - 1)] > value:
            values[uint64(j)], order[uint64(j)] = values[uint64(j - 1)], order[uint64(j - 1)]
            j -= 1
        values[uint64(j)], order[uint64(j)] = value, time
        shifts_left -= i - j
        if shifts_left < 0:
            return _merge_sort(x, order, values)
    return order, values


@compiled
def _merge_sort(x: FloatArray, order: IntArray, values: FloatArray) -> tuple[IntArray, FloatArray]:
    for i, t in enumerate(np.argsort(x, kind="mergesort")):
        order[i], values[i] = t, x[t]
    return order, values


@compiled
def _windows(values: FloatArray, tolerance: float, like: IntArray) -> tuple[IntArray, IntArray]:
    """For each rank, the ranks `low <= rank < high` whose values are within the tolerance of its own."""
    n = len(values) - 1
    high = np.zeros(n + 1, like.dtype)  # rank n stands for 'past the end', and its window is empty
    i = j = 0
    while i < n:  # two moving pointers; adding the test's outcome avoids an unpredictable branch
        near = values[uint64(j)] - values[uint64(i)] <= tolerance
        high[uint64(i)] = j
        j += near
        i += 1 - near
    # Matching is symmetric: a rank's window starts after all the ranks whose windows end at or before it.
    low = np.zeros(n + 1, like.dtype)
    for i in range(n):
        low[high[i]] = i + 1
    start = low[0]
    for i in range(n):
        start = max(start, low[i])
        low[i] = start
    low[n] = 0
    return low, high


@compiled
def _later_ranks(order: IntArray, m: int, like: IntArray) -> IntArray:
    """Row k - 1 holds, in sorted order, the rank of the sample k steps later, padded for whole vectors."""
    n = len(order)
    rank = np.full(n + m, n, like.dtype)
    for i in range(n):
        rank[order[i]] = i
    later = np.full((m, n + LANES), n, like.dtype)
    for k in range(m):
        for i in range(n):
            later[k, i] = rank[uint64(order[i] + k + 1)]
    return later


@compiled
def _count_matches(
    x: FloatArray, m: int, tolerance: float, like: IntArray, each_pair_once: bool
) -> tuple[IntArray, IntArray]:
    """For each template, in sorted order, how many templates match it for m samples and for m + 1.

    A template counts itself, unless `each_pair_once`, when it counts only those ranked above it.
    """
    n = len(x)
    order, values = sort_series(x)
    low, high = _windows(values, tolerance, like)
    later = _later_ranks(order, m, like).ravel()
    row, last = n + LANES, (m - 1) * (n + LANES)
    shorter, longer = np.empty(n, np.int64), np.empty(n, np.int64)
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
                k += row
            found_shorter += count_bits(alive)
            found_longer += count_bits(alive & lanes_within(later, last + block, final_low, final_width))
            block += LANES
        shorter[i], longer[i] = found_shorter, found_longer
    return shorter, longer


@compiled
def _sample_entropy(x: FloatArray, m: int, tolerance: float, like: IntArray) -> float:
    n = len(x)
    if n < m + 2:
        return np.nan
    shorter, longer = _count_matches(x, m, tolerance, like, np.bool_(True))
    # The last template of m samples has no next sample, so the definition leaves its matches out.
    with_last = np.ones(n - m, np.uint8)
    for k in range(m):
        others, own = x[k:], x[n - m + k]
        for t in range(n - m):
            with_last[t] &= abs(others[t] - own) <= tolerance
    survivors = longer.sum()
    return np.log((shorter.sum() - np.int64(with_last.sum())) / survivors) if survivors else np.nan


@compiled
def multiscale_rows(rows: FloatArray, scales: int, m: int, tolerance: FloatArray, like: IntArray) -> FloatArray:
    curves = np.empty((len(rows), scales))
    for row in range(len(rows)):
        x = rows[row]
        for scale in range(1, scales + 1):
            coarse = np.empty(len(x) // scale)
            for run in range(len(coarse)):
                total = 0.0
                for k in range(scale):
                    total += x[uint64(run * scale + k)]
                coarse[run] = total / scale
            curves[row, scale - 1] = _sample_entropy(coarse, m, tolerance[row], like)
    return curves


@compiled
def approximate_rows(rows: FloatArray, m: int, tolerance: FloatArray, like: IntArray) -> FloatArray:
    templates = rows.shape[1] - m + 1
    values = np.full(len(rows), np.nan)
    if templates < 2:
        return values
    # A template that runs off the end matches nothing, and must add nothing: log 0 is taken as 0.
    logs = np.log(np.maximum(np.arange(rows.shape[1] + 1), 1))
    for row in range(len(rows)):
        shorter, longer = _count_matches(rows[row], m, tolerance[row], like, np.bool_(False))
        at_m = logs[shorter].sum() / templates - logs[templates]
        values[row] = at_m - (logs[longer].sum() / (templates - 1) - logs[templates - 1])
    return values
