"""Measures of the shape of a trace, all used in Hamadicharef 2008."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from eegdash.measures.arrays import FloatArray, compiled, over_rows, ratio
from eegdash.measures.spectral import BANDS


def zero_crossing_interval(x: FloatArray, hz: float) -> FloatArray:
    """Of the intervals between downward zero crossings, alpha-length ones / (alpha- + theta-length ones).

    Crossings are interpolated between samples. It falls as the rhythm slows; NaN with no such interval.
    """
    (slowest, middle), (_, fastest) = BANDS["theta"], BANDS["alpha"]
    return over_rows(lambda rows: _crossing_rows(rows, hz / fastest, hz / middle, hz / slowest), x)


@compiled
def _crossing_rows(rows: FloatArray, shortest: float, middle: float, longest: float) -> FloatArray:
    shares = np.empty(len(rows))
    for row in range(len(rows)):
        x = rows[row] - rows[row].mean()
        alpha, theta, previous = 0, 0, -np.inf
        for t in range(len(x) - 1):
            if x[t] > 0 >= x[t + 1]:
                crossing = t + x[t] / (x[t] - x[t + 1])
                alpha += shortest < crossing - previous <= middle
                theta += middle < crossing - previous <= longest
                previous = crossing
        shares[row] = alpha / (alpha + theta) if alpha + theta else np.nan
    return shares


def fractal_dimension(x: FloatArray, *, longest_step: int = 30) -> FloatArray:
    """Higuchi's dimension: the slope of log curve length against log(1 / k), for steps k up to `longest_step`.

    1 is a smooth line and 2 is white noise. It is NaN for a flat series, or one under two longest steps.
    """

    def slopes(rows: FloatArray) -> FloatArray:
        if rows.shape[1] < 2 * longest_step:
            return np.full(len(rows), np.nan)
        lengths = _curve_lengths(rows, longest_step)
        against = -np.log(np.arange(1, longest_step + 1))
        against -= against.mean()
        return np.log(np.where(lengths > 0, lengths, np.nan)) @ against / (against @ against)

    return over_rows(slopes, x)


@compiled
def _curve_lengths(rows: FloatArray, longest_step: int) -> FloatArray:
    n = rows.shape[1]
    lengths = np.empty((len(rows), longest_step))
    for row in range(len(rows)):
        x = rows[row]
        for k in range(1, longest_step + 1):
            # Higuchi's k interleaved curves have one of two step counts, so one flat sum serves for all of
            # them, and the few longer curves are then put right.
            steps, longer_curves = divmod(n - k, k)
            total = _travel(x, k) / steps
            for first in range(longer_curves):
                travel = 0.0
                for step in range(steps + 1):
                    t = first + step * k
                    travel += abs(x[uint64(t + k)] - x[uint64(t)])
                total += travel * (1 / (steps + 1) - 1 / steps)
            lengths[row, k - 1] = total * (n - 1) / k**3
    return lengths


@compiled
def _travel(x: FloatArray, k: int) -> float:
    """The sum of |x[t + k] - x[t]|, in four running totals so that the additions overlap."""
    a = b = c = d = 0.0
    later, whole = x[k:], (len(x) - k) // 4 * 4
    for t in range(0, whole, 4):
        a += abs(later[uint64(t)] - x[uint64(t)])
        b += abs(later[uint64(t + 1)] - x[uint64(t + 1)])
        c += abs(later[uint64(t + 2)] - x[uint64(t + 2)])
        d += abs(later[uint64(t + 3)] - x[uint64(t + 3)])
    for t in range(whole, len(later)):
        a += abs(later[t] - x[t])
    return a + b + c + d


def central_tendency(x: FloatArray, *, radius: float = 0.3) -> FloatArray:
    """The share of the second-order difference plot that lies within `radius` SDs of the origin.

    The plot sets each step of the trace against the one before. Higher means smoother; NaN if flat.
    """
    squared = np.diff(x) ** 2
    variance = x.var(axis=-1, keepdims=True)
    inside = (squared[..., 1:] + squared[..., :-1] < radius**2 * variance).mean(axis=-1)
    return np.where(variance[..., 0] > 0, inside, np.nan)


class Hjorth(NamedTuple):
    activity: FloatArray
    mobility: FloatArray
    complexity: FloatArray


def hjorth(x: FloatArray) -> Hjorth:
    """Hjorth's (1970) variance; SD of the slope over SD, per sample; and mobility of the slope over mobility."""
    slope = np.diff(x)
    activity, slope_variance = x.var(axis=-1), slope.var(axis=-1)
    mobility = np.sqrt(ratio(slope_variance, activity))
    return Hjorth(
        activity, mobility, ratio(np.sqrt(ratio(np.diff(slope).var(axis=-1), slope_variance)), mobility)
    )


def tsallis_entropy(x: FloatArray, *, q: float = 0.5, bins: int = 64) -> FloatArray:
    """(1 - Σ p^q) / (q - 1) of the amplitude histogram over the series' own range, over its maximum (Zhao 2007).

    1 means that all amplitudes are equally common. It is NaN for a flat series.
    """
    return over_rows(lambda rows: (_power_sums(rows, float(q), bins) - 1) / (bins ** (1 - q) - 1), x)


@compiled
def _power_sums(rows: FloatArray, q: float, bins: int) -> FloatArray:
    sums = np.full(len(rows), np.nan)
    for row in range(len(rows)):
        x = rows[row]
        lowest, span = x.min(), x.max() - x.min()
        if 0 < span < np.inf:
            counts = np.zeros(bins)
            for value in x:
                counts[min(int((value - lowest) / span * bins), bins - 1)] += 1
            sums[row] = ((counts / len(x)) ** q).sum()
    return sums
