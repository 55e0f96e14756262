"""Entropies that ask how often a short pattern recurs, and what is read off a multiscale curve."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from eegdash.measures import matching
from eegdash.measures.arrays import FloatArray, over_rows, ratio

# In nats. A scale this far under the peak has about a third of its weight. Neighbouring scales differ by about as much.
PEAK_SOFTNESS = 0.05


def sample_entropy(x: ArrayLike, *, m: int = 1, r: float = 0.25) -> FloatArray:
    """Sample entropy, -ln(A / B), along the last axis (Richman and Moorman 2000; Abásolo 2006).

    Of the first N - m templates, B pairs match for `m` samples and A still match for `m + 1`. A match is a
    Chebyshev distance of at most `r` times the population SD. Higher means less predictable; a flat series
    gives 0. It is NaN where no pair matches for `m + 1` samples, or a sample is not finite.

    Parameters
    ----------
    x : one series, or any array of them along its last axis.
    m : the length of a template, in samples.
    r : the tolerance, as a share of each series' SD.

    Examples
    --------
    White noise gives about -ln(erf(r / 2)), and a series that repeats gives 0.

    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> sample_entropy([noise, np.tile([0, 1], 2500)]).round(1)
    array([2., 0.])
    """
    return multiscale_entropy(x, scales=1, m=m, r=r)[..., 0][()]


def multiscale_entropy(x: ArrayLike, *, scales: int = 12, m: int = 1, r: float = 0.25) -> FloatArray:
    """Sample entropy of the series coarse-grained at scales 1 to `scales` (Costa 2002; Escudero 2006).

    The last axis becomes one of scales. The tolerance is `r` times the SD of the original series at every
    scale. A scale whose sample entropy is undefined gives NaN.

    Parameters
    ----------
    x : one series, or any array of them along its last axis.
    scales : the largest scale. At scale s the series is the means of runs of s samples.
    m, r : as for `sample_entropy`.

    Examples
    --------
    Averaging shrinks white noise, so its entropy falls with the scale.

    >>> multiscale_entropy(np.random.default_rng(0).normal(size=5000), scales=3).round(1)
    array([2. , 1.6, 1.4])
    """
    _check(r, m=m, scales=scales)
    return entropy_at_scales(x, range(1, scales + 1), int(m), r)


def entropy_at_scales(x: ArrayLike, scales: range, m: int, r: float) -> FloatArray:
    """Return a part of the curve that `multiscale_entropy` gives."""
    return over_rows(lambda rows: matching.multiscale_rows(rows, scales, m, r * rows.std(axis=1)), x)


def approximate_entropy(x: ArrayLike, *, m: int = 1, r: float = 0.25) -> FloatArray:
    """Approximate entropy, Φ(m) - Φ(m + 1) (Pincus 1991; compared in Escudero 2006).

    Φ is the mean log of the share of templates that match each one, itself included.
    It is NaN for fewer than `m + 1` samples, or where a sample is not finite.

    Parameters
    ----------
    x, m, r : as for `sample_entropy`.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> approximate_entropy([noise, np.sin(np.arange(5000) / 50)]).round(1)
    array([2.1, 0. ])
    """
    _check(r, m=m)
    return over_rows(lambda rows: matching.approximate_rows(rows, int(m), r * rows.std(axis=1)), x)


def coarse_grain(x: FloatArray, scale: int) -> FloatArray:
    """The means of consecutive runs of `scale` samples; samples left over at the end are not used."""
    whole = x.shape[-1] - x.shape[-1] % scale
    return x[..., :whole].reshape(*x.shape[:-1], -1, scale).mean(axis=-1)


def curve_slope(curve: FloatArray, first: int, last: int) -> FloatArray:
    """Least-squares slope of a multiscale curve from scale `first` to scale `last` (Escudero 2006)."""
    centred = np.arange(first, last + 1) - (first + last) / 2
    return curve[..., first - 1 : last] @ centred / (centred @ centred)


def curve_peak(curve: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The scale at which a multiscale curve is highest, and its height there (Park 2007)."""
    height = np.fmax.reduce(curve, axis=-1)
    scale = np.argmax(curve == height[..., None], axis=-1) + 1.0
    return np.where(np.isnan(height), np.nan, scale), height


def curve_peak_centre(curve: FloatArray) -> FloatArray:
    """Return the mean scale of a multiscale curve, with each scale weighted by how near it comes to the peak.

    Unlike the peak's own scale, it moves smoothly where two scales nearly tie. It is NaN for a curve that is all NaN.
    """
    below_peak = curve - np.fmax.reduce(curve, axis=-1, keepdims=True)
    weights = np.nan_to_num(np.exp(below_peak / PEAK_SOFTNESS))
    return ratio(weights @ np.arange(1, curve.shape[-1] + 1), weights.sum(axis=-1))


def _check(r: float, **counts: int) -> None:
    for name, count in counts.items():
        if not isinstance(count, Integral) or count < 1:
            raise ValueError(f"{name} must be a whole number of 1 or more, not {count!r}.")
    if not (math.isfinite(r) and r >= 0):
        raise ValueError(f"r must be a share of the SD, 0 or more, not {r!r}.")
