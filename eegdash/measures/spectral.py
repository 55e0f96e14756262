"""Measures of the power spectrum. Spectra run along the last axis, on the grid `FREQUENCIES`."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal, special

from eegdash.measures.arrays import FloatArray, over_rows, ratio

# Hamadicharef 2008's bands, each from its lower edge up to but not including its upper.
BANDS = {"delta": (2.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}
ALL_BANDS = (2.0, 30.0)
# The background under a resting rhythm is read here, above drift.
BELOW_RHYTHM, RHYTHM_WIDTH_HZ = (3.0, 5.0), 3.0
WINDOW_SECONDS = 2
FREQUENCIES = np.arange(0, 45 * WINDOW_SECONDS + 1) / WINDOW_SECONDS


@lru_cache(maxsize=16)
def hann(length: int) -> FloatArray:
    return signal.get_window("hann", length)


def welch_spectrum(x: FloatArray, hz: int) -> FloatArray:
    """Power density from half-overlapping 2 s Hann windows, in the square of the signal's unit per Hz."""
    length = WINDOW_SECONDS * hz
    window = hann(length).astype(np.result_type(x, np.float32))
    # scipy.signal.welch gives the same values, but loops in Python and is several times slower on a batch.
    pieces = np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)[..., :: length // 2, :]
    tapered = pieces - pieces.mean(axis=-1, keepdims=True)
    tapered *= window
    lines = fft.rfft(tapered)[..., : len(FREQUENCIES)]
    density = (np.abs(lines) ** 2).mean(axis=-2) / (hz * (window @ window))
    density[..., 1:] *= 2
    return density


def covariances_of_lines(lines: FloatArray) -> FloatArray:
    """Return series × series: the real part of their products, summed over these complex lines of their spectra."""
    parts = lines.view(lines.real.dtype)
    return parts @ parts.swapaxes(-1, -2)


def in_band(band: tuple[float, float]) -> slice:
    return slice(round(band[0] * WINDOW_SECONDS), round(band[1] * WINDOW_SECONDS))


def band_power(spectrum: FloatArray, band: tuple[float, float]) -> FloatArray:
    return spectrum[..., in_band(band)].sum(axis=-1) / WINDOW_SECONDS


def relative_power(spectrum: FloatArray, band: str) -> FloatArray:
    """A band's share of the power from 2 to 30 Hz; NaN where there is none."""
    return ratio(band_power(spectrum, BANDS[band]), band_power(spectrum, ALL_BANDS))


def fast_theta_share(spectrum: FloatArray) -> FloatArray:
    """The share of the power from 2.5 to 20 Hz that lies at 5.5-8 Hz; NaN without power.

    A slowed rhythm lands here. Drift lies mostly below these bands, and muscle above them.
    """
    return ratio(band_power(spectrum, (5.5, 8.0)), band_power(spectrum, (2.5, 20.0)))


def slow_alpha_share(spectrum: FloatArray) -> FloatArray:
    """The share of the power from 7 to 13 Hz that lies under 9.5 Hz; NaN without any. It rises as the rhythm slows."""
    return ratio(band_power(spectrum, (7.0, 9.5)), band_power(spectrum, (7.0, 13.0)))


def alpha_theta_power(spectrum: FloatArray) -> FloatArray:
    """alpha / (alpha + theta) (Hamadicharef 2008). It falls as the rhythm slows; NaN without either."""
    alpha = band_power(spectrum, BANDS["alpha"])
    return ratio(alpha, alpha + band_power(spectrum, BANDS["theta"]))


def peak_frequency(spectrum: FloatArray) -> FloatArray:
    """The frequency from 4 to 13 Hz at which power times frequency is greatest; NaN without power.

    Multiplying by frequency levels a 1/f background, which would otherwise peak at the lower edge.
    """
    band = in_band((4.0, 13.5))
    levelled = spectrum[..., band] * FREQUENCIES[band]
    return np.where(levelled.sum(axis=-1) > 0, FREQUENCIES[band][levelled.argmax(axis=-1)], np.nan)


def spectral_entropy(x: ArrayLike, hz: float) -> FloatArray:
    """Shannon entropy of the normalised periodogram from 0.5 to 40 Hz, over its maximum (Abásolo 2006).

    0 is a single line and 1 a flat spectrum. It is NaN for a flat series, one too short to have two lines in that
    band, or where a sample is not finite.

    Parameters
    ----------
    x : one series, or any array of them along its last axis.
    hz : the sampling rate.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=1280)
    >>> spectral_entropy([noise, np.sin(2 * np.pi * 10 * np.arange(1280) / 256)], hz=256).round(1)
    array([0.9, 0. ])
    """
    if not 0 < hz < np.inf:
        raise ValueError(f"hz must be a sampling rate above 0, not {hz!r}.")

    def entropies(rows: FloatArray) -> FloatArray:
        frequencies = fft.rfftfreq(rows.shape[1], 1 / hz)
        is_in_band = (frequencies >= 0.5) & (frequencies <= 40)
        if is_in_band.sum() < 2:
            return np.full(len(rows), np.nan)
        power = np.abs(fft.rfft(rows - rows[:, :1])[:, is_in_band]) ** 2  # so that a flat series has none at all
        shares = ratio(power, power.sum(axis=1, keepdims=True))
        return special.entr(shares).sum(axis=1) / np.log(power.shape[1])

    return over_rows(entropies, x)


def centre_frequency(spectrum: FloatArray) -> FloatArray:
    """The mean frequency of the power from 4 to 13 Hz; NaN without power."""
    band = in_band((4.0, 13.5))
    return ratio(spectrum[..., band] @ FREQUENCIES[band], spectrum[..., band].sum(axis=-1))


def theta_beta_ratio(spectrum: FloatArray) -> FloatArray:
    """Theta power over beta power, in decibels; NaN without either."""
    return decibels(ratio(band_power(spectrum, BANDS["theta"]), band_power(spectrum, BANDS["beta"])))


def above_background(spectrum: FloatArray) -> FloatArray:
    """Decibels above the 1/f background: the straight line, on log-log axes, through 2-4 Hz and 25-35 Hz.

    The resting rhythms lie between those two ranges, so they do not lift the line.
    """
    level = decibels(spectrum)
    octaves = np.log2(np.maximum(FREQUENCIES, FREQUENCIES[1]))
    low, high = in_band((2.0, 4.0)), in_band((25.0, 35.0))
    along = (octaves - octaves[low].mean()) / (octaves[high].mean() - octaves[low].mean())
    at_low, at_high = (level[..., end].mean(axis=-1, keepdims=True) for end in (low, high))
    return level - at_low - along * (at_high - at_low)


def band_level(spectrum: FloatArray, band: tuple[float, float]) -> FloatArray:
    """The mean density in a band, in decibels."""
    return decibels(spectrum[..., in_band(band)].mean(axis=-1))


def rhythm_height(spectrum: FloatArray, band: tuple[float, float], above_it: tuple[float, float]) -> FloatArray:
    """Decibels by which the band's strongest 3 Hz stand above the line, on log-log axes, from 3-5 Hz to `above_it`."""
    below, above = band_level(spectrum, BELOW_RHYTHM), band_level(spectrum, above_it)
    first, last = np.mean(BELOW_RHYTHM), np.mean(above_it)
    heights = []
    for low in np.arange(band[0], band[1] - RHYTHM_WIDTH_HZ + 0.1, 0.5):
        along = np.log((low + RHYTHM_WIDTH_HZ / 2) / first) / np.log(last / first)
        heights.append(band_level(spectrum, (low, low + RHYTHM_WIDTH_HZ)) - below - along * (above - below))
    return np.max(heights, axis=0)


def theta_excess(spectrum: FloatArray) -> FloatArray:
    """Mean decibels above the 1/f background from 4 to 8 Hz. It is 0 for any power law, however steep."""
    return above_background(spectrum)[..., in_band(BANDS["theta"])].mean(axis=-1)


def decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def rhythm_frequency(spectrum: FloatArray) -> FloatArray:
    """The centre of whatever stands above the 1/f background from 4 to 13 Hz; NaN if nothing does.

    Unlike the plain centre frequency, it does not fall when a normal rhythm is merely weak.
    """
    return centre_frequency(np.fmax(above_background(spectrum), 0) ** 2)
