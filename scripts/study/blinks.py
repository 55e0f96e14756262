"""The blink correction on real blinks, which MNE finds independently of it."""

from collections.abc import Sequence

import numpy as np

from eegdash.analysis import filtering
from eegdash.analysis.cleaning import clean
from eegdash.analysis.protocol import STANDARD
from eegdash.evidence.schema import RealBlinks
from eegdash.evidence.statistics import Share
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, IntArray
from eegdash.recording.electrodes import REGIONS
from eegdash.recording.model import Recording
from scripts.study.robustness import UNCLEANED

SAME_BLINK_SECONDS = 0.2
# MNE's limit is a share of the largest deflection, so in a recording without blinks it marks the brain's own waves.
LEAST_BLINK_MICROVOLTS, FEWEST_BLINKS = 50, 10


def real_blinks(recordings: Sequence[Recording]) -> RealBlinks:
    found, total, heights_left, alpha_kept = 0, 0, [], []
    for recording in recordings:
        before = clean(recording, UNCLEANED, (), ()).timeline.filtered
        corrected = clean(recording, STANDARD, (), ())
        after = corrected.timeline.filtered
        pole, back = ([recording.electrodes.index(s) for s in REGIONS[r]] for r in ("frontal_pole", "occipital"))
        blinks = _found_by_mne(before[pole].mean(axis=0))
        if len(blinks) < FEWEST_BLINKS:
            continue
        distances = np.abs(blinks[:, None] - corrected.blinks.peaks).min(axis=1, initial=before.shape[1])
        found += int((distances < SAME_BLINK_SECONDS * STANDARD.hz).sum())
        total += len(blinks)
        heights_left.append(_average_height(after[pole], blinks) / _average_height(before[pole], blinks))
        alpha_kept.append(_alpha_kept(before[back], after[back], np.union1d(blinks, corrected.blinks.peaks)))
    return RealBlinks(
        recordings=len(heights_left),
        found=Share(found, total),
        height_left=float(np.median(heights_left)),
        alpha_kept=float(np.median(alpha_kept)),
    )


def _found_by_mne(trace: FloatArray) -> IntArray:
    import mne  # it takes a second to import

    raw = mne.io.RawArray(1e-6 * trace[None], mne.create_info(["pole"], STANDARD.hz, "eog"), verbose="error")
    peaks = mne.preprocessing.find_eog_events(raw, verbose="error")[:, 0]
    peaks = peaks[(peaks > STANDARD.hz) & (peaks < len(trace) - STANDARD.hz)]
    return peaks[np.abs(trace[peaks]) > LEAST_BLINK_MICROVOLTS]


def _average_height(x: FloatArray, blinks: IntArray) -> float:
    """From trough to peak, over the second around the blinks."""
    return float(np.ptp(filtering.cut(x, blinks - STANDARD.hz // 2, STANDARD.hz).mean(axis=(0, 1))))


def _alpha_kept(before: FloatArray, after: FloatArray, blinks: IntArray) -> float:
    """Blinks have alpha power of their own, so the yardstick is the uncorrected signal between them."""
    length = spectral.WINDOW_SECONDS * STANDARD.hz
    starts = np.arange(0, before.shape[1] - length, length // 4)
    has_blink = (np.abs(starts[:, None] + length // 2 - blinks) < length // 2).any(axis=1)
    powers = []
    for x, chosen in ((after, has_blink), (before, ~has_blink)):
        spectra = spectral.welch_spectrum(filtering.cut(x, starts[chosen], length), STANDARD.hz)
        powers.append(np.median(spectral.band_power(spectra, spectral.BANDS["alpha"])))
    return float(powers[0] / powers[1])
