"""Measures of the shape of a trace, all used in Hamadicharef 2008."""

from functools import lru_cache, partial
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegdash.measures.arrays import FloatArray, compiled, over_rows, ratio
from eegdash.measures.spectral import BANDS


def zero_crossing_interval(x: FloatArray, hz: float) -> FloatArray:
    """Of the intervals between downward zero crossings, alpha-length ones / (alpha- + theta-length ones).

    Crossings are interpolated between samples. It falls as the rhythm slows; NaN with no such interval.
    """
    (slowest, middle), (_, fastest) = BANDS["theta"], BANDS["alpha"]

    def shares(rows: FloatArray) -> FloatArray:
        found = np.empty(len(rows))
        _alpha_shares(rows - rows.mean(axis=1, keepdims=True), hz / fastest, hz / middle, hz / slowest, found)
        return found

    return over_rows(shares, x)


@compiled
def _alpha_shares(rows: FloatArray, shortest: float, middle: float, longest: float, shares: FloatArray) -> None:
    for row in range(len(rows)):
        x = rows[row]
        alpha, theta, previous = 0, 0, -np.inf
        for t in range(len(x) - 1):
            if x[t] > 0 >= x[t + 1]:
                crossing = t + x[t] / (x[t] - x[t + 1])
                interval = crossing - previous
                if shortest < interval <= middle:
                    alpha += 1
                elif middle < interval <= longest:
                    theta += 1
                previous = crossing
        shares[row] = alpha / (alpha + theta) if alpha + theta else np.nan


def fractal_dimension(x: FloatArray, *, longest_step: int = 30) -> FloatArray:
    """Higuchi's dimension: the slope of log curve length against log(1 / k), for steps k up to `longest_step`.

    1 is a smooth line and 2 is white noise. It is NaN for a flat series, or one under two longest steps.
    """

    def slopes(rows: FloatArray) -> FloatArray:
        if rows.shape[1] < 2 * longest_step:
            return np.full(len(rows), np.nan)
        lengths = np.empty((len(rows), longest_step))
        _curve_lengths(rows, _step_weights(rows.shape[1], longest_step), lengths)
        against = -np.log(np.arange(1, longest_step + 1))
        against -= against.mean()
        return np.log(np.where(lengths > 0, lengths, np.nan)) @ against / (against @ against)

    return over_rows(slopes, x)


@lru_cache(maxsize=4)
def _step_weights(n: int, longest_step: int) -> FloatArray:
    """Each step belongs to one of Higuchi's k interleaved curves, and is weighted as that curve is normalised."""
    k, start = np.arange(1, longest_step + 1)[:, None], np.arange(n)
    steps_in_its_curve = (n - 1 - start % k) // k
    return (n - 1) / (steps_in_its_curve * k**3)


@partial(compiled, any_order=True)
def _curve_lengths(rows: FloatArray, weights: FloatArray, lengths: FloatArray) -> None:
    for row in range(len(rows)):
        for k in range(1, len(weights) + 1):
            earlier, later, weight = rows[row], rows[row, k:], weights[k - 1]
            total = 0.0
            for t in range(len(later)):
                total += weight[t] * abs(later[t] - earlier[t])
            lengths[row, k - 1] = total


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
    return Hjorth(activity, mobility, ratio(np.sqrt(ratio(np.diff(slope).var(axis=-1), slope_variance)), mobility))


def tsallis_entropy(x: ArrayLike, *, q: float = 0.5, bins: int = 64) -> FloatArray:
    """(1 - Σ p^q) / (q - 1) of the amplitude histogram over the series' own range, over its maximum (Zhao 2007).

    1 means that all amplitudes are equally common. It is NaN for a flat series, or where a sample is not finite.

    Parameters
    ----------
    x : one series, or any array of them along its last axis.
    q : the entropic index. Below 1, rare amplitudes weigh more.
    bins : the number of the histogram's bins.

    Examples
    --------
    >>> tsallis_entropy([np.arange(640), np.tile([0, 1], 320)]).round(2)
    array([1.  , 0.06])
    """
    if not 0 < q < np.inf or q == 1:
        raise ValueError(f"q must be above 0 and other than 1, not {q!r}.")
    if not isinstance(bins, Integral) or bins < 2:
        raise ValueError(f"bins must be a whole number of 2 or more, not {bins!r}.")

    def entropies(rows: FloatArray) -> FloatArray:
        lowest, span = rows.min(axis=1), np.ptp(rows, axis=1)
        counts = np.zeros((len(rows), bins))
        _histograms(rows, lowest, span, counts)
        sums = np.where(counts.any(axis=1), ((counts / rows.shape[1]) ** q).sum(axis=1), np.nan)
        return (sums - 1) / (bins ** (1 - q) - 1)

    return over_rows(entropies, x)


@compiled
def _histograms(rows: FloatArray, lowest: FloatArray, span: FloatArray, counts: FloatArray) -> None:
    bins = counts.shape[1]
    for row in range(len(rows)):
        if 0 < span[row] < np.inf:
            for t in range(rows.shape[1]):
                counts[row, min(int((rows[row, t] - lowest[row]) / span[row] * bins), bins - 1)] += 1
