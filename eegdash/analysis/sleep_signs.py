"""What each epoch shows of waking and of sleep.

Every sign is a ratio within the epoch, between 2 and 30 Hz, so none depends on a machine's gain, drift or rate.
Each also differs between the same sleepers awake and asleep, so none merely tells their machine from AHEPA's.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal

from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, mean_defined, ratio
from eegdash.measures.spectral import band_level
from eegdash.recording.electrodes import REGIONS

SIGNS = (
    "rhythm",  # dB by which the strongest 3 Hz of RHYTHM_BAND stand above the background, at the back of the head
    "alpha_over_theta",  # dB
    "occipital_theta",  # dB over its neighbours': in sleep theta gathers at O1 and O2, and in AD at T5 and T6
    "sigma_over_beta",  # dB, at the top of the head; waking beta fades in sleep
    "sigma_peak",  # dB over the bands to either side
    "spindles",  # log kurtosis of the sigma band: 1.1 for steady activity, more for bursts
    "theta_synchrony",  # correlation of left and right, which vertex waves raise
    "sigma_synchrony",  # the same for spindles
    "muscle_tone",  # dB of beta over sigma at the temples
)
SIGMA_BAND = (11.5, 15.0)
# It reaches down to a patient's rhythm, or choosing epochs by it would hide the disease.
RHYTHM_BAND = (6.0, 13.5)
# Where the background is read above it: below muscle.
ABOVE_RHYTHM = (15.0, 22.0)
_TOP = ("C3", "C4", "F3", "F4")
# The first pair that the recording has is used.
_SPINDLE_PAIRS = (("F3", "F4"), ("C3", "C4"))
_VERTEX_PAIRS = (("C3", "C4"), ("F3", "F4"))
_PARIETAL_PAIRS = (("P3", "P4"),)


def measure(x: FloatArray, spectra: FloatArray, sites: Sequence[str], hz: int) -> FloatArray:
    """Epochs × SIGNS, from epochs × sites × samples and their spectra. A sign whose electrodes are lacking is NaN."""
    decibels = spectral.decibels(spectra)

    def spectrum_of(region: Sequence[str]) -> FloatArray:
        # Averaged in decibels, so that one loud electrode does not rule the region.
        rows = [row for row, site in enumerate(sites) if site in region]
        return 10 ** (mean_defined(decibels[:, rows], axis=1) / 10)

    def pair_in(pairs: Sequence[tuple[str, str]], band: tuple[float, float]) -> FloatArray:
        for left, right in pairs:
            if left in sites and right in sites:
                return _only_band(x[:, [sites.index(left), sites.index(right)]], band, hz)
        return np.full((len(x), 2, 1), np.nan)

    back, top, theta = spectrum_of(REGIONS["posterior"]), spectrum_of(_TOP), spectral.BANDS["theta"]
    occipital, beside_it = spectrum_of(("O1", "O2")), spectrum_of(("T5", "T6", "P3", "P4"))
    temples = spectrum_of(("F7", "F8", "T3", "T4"))
    sigma = band_level(top, SIGMA_BAND)
    signs = {
        "rhythm": spectral.rhythm_height(back, RHYTHM_BAND, ABOVE_RHYTHM),
        "alpha_over_theta": band_level(back, spectral.BANDS["alpha"]) - band_level(back, theta),
        "occipital_theta": band_level(occipital, theta) - band_level(beside_it, theta),
        "sigma_over_beta": sigma - band_level(top, (16, 23)),
        "sigma_peak": sigma - (band_level(top, (8.5, 11)) + band_level(top, (16, 20))) / 2,
        "spindles": _log_kurtosis(pair_in(_SPINDLE_PAIRS, SIGMA_BAND).mean(axis=1)),
        "theta_synchrony": _correlation(pair_in(_VERTEX_PAIRS, theta)),
        "sigma_synchrony": _correlation(pair_in(_PARIETAL_PAIRS, SIGMA_BAND)),
        "muscle_tone": band_level(temples, (16, 23)) - band_level(temples, SIGMA_BAND),
    }
    return np.column_stack([signs[name] for name in SIGNS])


def _only_band(x: FloatArray, band: tuple[float, float], hz: int) -> FloatArray:
    """At a quarter of the rate, which is ample for these bands."""
    samples = x.shape[-1]
    lines = fft.rfft(x * signal.windows.tukey(samples, 0.1))[..., : samples // 8 + 1]
    frequencies = fft.rfftfreq(samples, 1 / hz)[: lines.shape[-1]]
    beyond_band = np.maximum(band[0] - frequencies, frequencies - band[1])
    return fft.irfft(lines * np.clip(1 - beyond_band, 0, 1))  # it fades out over 1 Hz, so that a burst stays short


def _log_kurtosis(x: FloatArray) -> FloatArray:
    squares = x * x
    return np.log(ratio((squares * squares).mean(axis=-1), squares.mean(axis=-1) ** 2))


def _correlation(pair: FloatArray) -> FloatArray:
    left, right = pair[:, 0], pair[:, 1]
    return ratio((left * right).sum(axis=-1), np.sqrt((left * left).sum(axis=-1) * (right * right).sum(axis=-1)))
