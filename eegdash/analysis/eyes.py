"""Finding blinks and glances, and subtracting them.

The correction is a regression that acts only around each event. Between events the signal is untouched, so a
patient's frontal slow waves stay, as they would not if an eye component were removed throughout. It is also
deterministic and works on a minute of 8 electrodes, where ICA does not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from eegdash.analysis.filtering import band_pass
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray
from eegdash.recording.electrodes import COMMON

# Front rows, left and right: the first that the recording has is used.
_BLINK_SITES = (("Fp1", "Fp2"), ("F7", "F8"), ("F3", "F4"))
_GLANCE_SITES = ("F7", "F8")
_BEHIND = ("C3", "C4", "T3", "T4", "T5", "T6", "P3", "P4", "O1", "O2")
BLINK_BAND, GLANCE_BAND = (1.0, 8.0), (0.5, 4.0)
# In robust SDs of the frontal trace. Real blinks reach 10 to 30; runs of frontal delta stay under 5.
EVENT_HEIGHT = 6.0
# The eyes' field halves or more from the frontal pole to F3 and F4. A slow wave from the brain is broader.
STEEPEST_BRAIN_FALL = 0.6
# Both eyes blink together.
LEAST_SYMMETRY = 0.4
# A blink swings back by half its height at most. Where a filter has made it swing further, it shows no polarity.
MOST_REBOUND = 0.55
# The high-pass filter smears a blink about this far either way.
REACH_SECONDS = 1.0
_MAD_TO_SD = 1.4826


class Blinks(NamedTuple):
    peaks: IntArray  # in samples
    are_inverted: bool = False  # the cornea is positive, so a blink should be too


def remove_eye_artefacts(x: FloatArray, electrodes: Sequence[str], hz: int) -> Blinks:
    """Correct `x`, the good electrodes, in place, and return the blinks."""
    row = {site: index for index, site in enumerate(electrodes)}
    behind = [row[site] for site in _BEHIND if site in row]
    common = [row[site] for site in COMMON if site in row]
    blinks = Blinks(np.empty(0, int))
    if len(behind) < 3 or x.shape[1] < 2 * hz:
        return blinks
    level = x[behind].mean(axis=0)
    if front := next((found for pair in _BLINK_SITES if (found := [row[s] for s in pair if s in row])), None):
        next_row = [row[site] for site in ("F3", "F4") if site in row and electrodes[front[0]].startswith("Fp")]
        traces = band_pass(x[front + next_row] - level, BLINK_BAND, hz, order=2)
        blinks = _blinks(traces[: len(front)], traces[len(front) :], hz)
        _subtract(x, common, blinks.peaks, traces[: len(front)].mean(axis=0), hz)
    if all(site in row for site in _GLANCE_SITES):
        left, right = band_pass(x[[row[site] for site in _GLANCE_SITES]] - level, GLANCE_BAND, hz, order=2)
        peaks = _peaks(np.abs(left - right), hz)
        # A glance moves the two sides opposite ways. A slow wave over one temple, which must be kept, does not.
        opposed = -left[peaks] * right[peaks] > LEAST_SYMMETRY * np.maximum(left[peaks] ** 2, right[peaks] ** 2)
        _subtract(x, common, peaks[opposed], left - right, hz)
    return blinks


def _peaks(trace: FloatArray, hz: int) -> IntArray:
    moving = np.abs(trace[::4])
    moving = moving[moving > 1e-4 * moving.max()]  # a flat stretch must not make the rest look large
    height = EVENT_HEIGHT * _MAD_TO_SD * np.median(moving) if len(moving) else np.inf
    return signal.find_peaks(trace, height=height, distance=hz // 3)[0]


def _blinks(front: FloatArray, next_row: FloatArray, hz: int) -> Blinks:
    trace = front.mean(axis=0)
    polarity = 1 if np.dot(trace * trace, trace) >= 0 else -1  # some exports are upside down
    peaks = _peaks(polarity * trace, hz)
    heights = polarity * front[:, peaks]
    is_blink = heights.min(axis=0) > LEAST_SYMMETRY * heights.max(axis=0)
    if len(next_row):
        is_blink &= polarity * next_row[:, peaks].mean(axis=0) < STEEPEST_BRAIN_FALL * heights.mean(axis=0)
    peaks = peaks[is_blink]
    rebounds = [trace[max(peak - hz // 3, 0) : peak + hz // 2].max() / -trace[peak] for peak in peaks if polarity < 0]
    return Blinks(peaks, are_inverted=bool(rebounds and np.median(rebounds) < MOST_REBOUND))


def _subtract(x: FloatArray, common: list[int], events: IntArray, trace: FloatArray, hz: int) -> None:
    """Only the `common` rows are consulted, so that the midline has no bearing on the score."""
    if not len(events):
        return
    near = _around(events, REACH_SECONDS * hz, x.shape[1])
    core = _around(events, 0.2 * hz, x.shape[1])
    pattern = x[:, core] @ trace[core]
    pattern -= pattern[common].mean()  # so that the recorded reference makes no difference
    quiet = np.flatnonzero(~near if (~near).sum() > 5 * hz else ~core)
    brain = x[:, quiet[:: max(len(quiet) // 20_000, 1)]][common]
    background = np.cov(brain - brain.mean(axis=0))
    background += 0.02 * np.trace(background) / len(common) * np.eye(len(common))
    # Of all the filters that pass this pattern whole, take the one that passes least of the brain's signal.
    weights = np.zeros(len(x))
    weights[common] = np.linalg.pinv(background) @ pattern[common]
    if not weights @ pattern > 0:
        return
    course = (weights / (weights @ pattern)).astype(x.dtype) @ x
    # Eye potentials are slow; what is fast in that trace is brain or muscle.
    course = signal.sosfiltfilt(signal.butter(2, 12, fs=hz, output="sos"), course)
    course *= ndimage.uniform_filter1d(near.astype(float), hz // 2)
    for samples, weight in zip(x, pattern, strict=True):
        samples -= weight * course


def _around(events: IntArray, reach: float, samples: int) -> BoolArray:
    marked = np.zeros(samples, bool)
    for event in events:
        marked[max(event - int(reach), 0) : event + int(reach)] = True
    return marked
