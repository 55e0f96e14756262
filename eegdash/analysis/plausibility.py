"""Whether a signal is scalp EEG at all. Noise, sines and an empty cap all have entropies, and would get scores."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy import signal

from eegdash.analysis.bad_electrodes import covariances
from eegdash.analysis.filtering import Timeline, cut
from eegdash.analysis.model import Analysis, Facts
from eegdash.analysis.rejection import Reason
from eegdash.findings import Code, Finding, note
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import BY_SIDE, on_sphere, side

# Each limit lies between what noise gives and the least (or most) seen in AHEPA and the healthy recordings.
# What is left after the average reference, against what was recorded. Real: 0.1 or more.
IDENTICAL_RATIO = 0.02
# The share of the variance in two spatial patterns. Copies of one signal give 1, and so does one sine in any phase.
TWO_SOURCE_SHARE = 0.985
# The skull smears every source, so on a head near electrodes are more alike than far ones.
# The SD of the correlations between electrodes (real: 0.24 or more; noise: under 0.1) ...
LEAST_CONTRAST = 0.15
# ... and how closely they fall with distance (real: 0.38 or more). More is asked where hum hints at an empty cap.
LEAST_FALL, LEAST_FALL_UNDER_HUM = 0.3, 0.5
# With each side on its own average, only pairs within a side can tell (real: 0.6 or more; shuffled: under 0.3).
LEAST_FALL_BY_SIDE = 0.45
# Decibels by which one line stands above the spectrum 1.5 Hz to either side of it. Real: 15 or less.
TONE_DECIBELS = 22.0
# Slower lines are not judged: rhythmic delta can be that pure, and needs a specialist.
TONE_SPAN = (5.0, 39.0)
# Decibels (RMS) by which the spectrum strays from a power law. Real: 0.6 or more; noise: about 0.2.
FEATURELESS_DECIBELS = 0.4
FEWEST_ELECTRODES, FEWEST_EPOCHS = 6, 2
MAINS_SHARE = 0.5
# Hum shows on a trace once it has this many times the power of the frequencies beside it.
VISIBLE_HUM_RATIO = 4.0
SPAN = (2.0, 28.0)
Sign = Literal["test signal", "nothing", "tone", "copies", "unrelated", "no field", "featureless"]


def step_covariances(epochs: FloatArray) -> FloatArray:
    """Between electrodes, of the steps from sample to sample: drift would rule those of the samples themselves."""
    return covariances(np.diff(epochs[..., ::4]))


def not_eeg(analysis: Analysis, epochs: Sequence[int]) -> Sign | None:
    """Return what gives these epochs away, or None."""
    if analysis.facts.off_scalp is Reason.TEST_SIGNAL:
        return "test signal"
    facts, rows = analysis.facts, analysis.scored_rows
    electrodes = [facts.electrodes[row] for row in rows]
    if facts.protocol.band or len(electrodes) < FEWEST_ELECTRODES or len(epochs) < FEWEST_EPOCHS:
        return None
    spectra = analysis.spectra[np.ix_(epochs, rows)]
    if np.median(analysis.sizes[np.ix_(epochs, rows)]) <= IDENTICAL_RATIO * facts.size_as_recorded:
        return "nothing"
    level = spectral.decibels(spectra.mean(axis=(0, 1)) + 1e-20)
    lines = np.arange(len(level))[spectral.in_band(TONE_SPAN)]
    if np.max(level[lines] - np.maximum(level[lines - 3], level[lines + 3])) > TONE_DECIBELS:
        return "tone"

    covariance = np.median(analysis.covariances[np.ix_(epochs, rows, rows)], axis=0)
    spread = np.sqrt(np.diag(covariance)) + 1e-12
    correlation = covariance / np.outer(spread, spread)
    if np.linalg.eigvalsh(correlation)[-2:].sum() > TWO_SOURCE_SHARE * len(electrodes):
        return "copies"
    if correlation[np.triu_indices(len(electrodes), 1)].std() < LEAST_CONTRAST:
        return "unrelated"
    if not _falls_with_distance(correlation, electrodes, facts):
        return "no field"

    octaves, level = np.log2(spectral.FREQUENCIES[spectral.in_band(SPAN)]), level[spectral.in_band(SPAN)]
    if (level - np.polyval(np.polyfit(octaves, level, 1), octaves)).std() < FEATURELESS_DECIBELS:
        return "featureless"
    return None


def _falls_with_distance(correlation: FloatArray, electrodes: Sequence[str], facts: Facts) -> bool:
    distance = np.arccos(np.clip(on_sphere(electrodes) @ on_sphere(electrodes).T, -1, 1))
    pairs = np.triu(np.ones_like(distance, bool), 1)
    least = LEAST_FALL_UNDER_HUM if facts.has_hum else LEAST_FALL
    if facts.layout == BY_SIDE:
        sides = np.array([side(site) for site in electrodes])
        pairs, least = pairs & (sides[:, None] == sides), LEAST_FALL_BY_SIDE
    return bool(-np.corrcoef(correlation[pairs], distance[pairs])[0, 1] >= least)


def mains_hum(timeline: Timeline) -> tuple[list[int], list[Finding]]:
    """Return the mains frequencies that show, and a finding if hum is most of the median electrode's 1-70 Hz."""
    starts = np.array(
        [start for s in timeline.stretches for start in range(s.start, s.stop - timeline.hz + 1, timeline.hz)]
    )
    if not len(starts):
        return [], []
    seconds = cut(timeline.recorded, starts[:: max(len(starts) // 30, 1)], timeline.hz)
    power = signal.periodogram(seconds.astype(float), timeline.hz, window="hann")[1].mean(axis=0)  # a line per Hz
    shares = {
        hz: np.median(power[:, hz - 1 : hz + 2].sum(axis=1) / (power[:, 1:71].sum(axis=1) + 1e-30)) for hz in (50, 60)
    }
    shown = [hz for hz in shares if (power[:, hz] > VISIBLE_HUM_RATIO * power[:, [hz - 4, hz + 4]].max(axis=1)).any()]
    return shown, [
        note(Code.MAINS_HUM, hz=hz, share=float(share)) for hz, share in shares.items() if share > MAINS_SHARE
    ]
