"""Photic stimulation that nobody marked: the back of the head follows the flashes with a thin line that moves.

A rhythm of the brain's own stays at one frequency. A stimulator sweeps, or steps from one rate to the next.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from eegdash.findings import Span, joined
from eegdash.measures.arrays import FloatArray

WINDOW_SECONDS, STEP_SECONDS = 4, 2
BAND = (3.0, 36.0)
# A line is held against this many lines around it, which span 4 Hz.
AROUND_LINES = 17
# A sweep keeps its pace for this many windows, and stands this far clear on average. Chance reaches 6.2.
SWEEP_WINDOWS, SWEEP_DECIBELS, MOST_DECIBELS = 9, 6.7, 11.0
SWEEP_HZ_A_SECOND = (0.19, 0.25, 0.31, 0.38, 0.44, 0.5, 0.63, 0.75, 1.0)
# A step holds its rate for this many windows. Several rates, each this far from the last, come within this time.
STEP_WINDOWS, STEP_DECIBELS = 3, 9.0
FEWEST_RATES, RATES_APART_HZ, STEPS_WITHIN_SECONDS = 3, 1.9, 70
# The rates must span more than alpha can wander.
ALPHA_SPAN_HZ = 5.0


def find(x: FloatArray, electrodes: Sequence[str], hz: int) -> list[Span]:
    """Return the stimulated spans, in seconds from the first sample of `x`."""
    rows = [row for row, site in enumerate(electrodes) if site in ("O1", "O2")]
    if not rows or x.shape[1] < (SWEEP_WINDOWS * STEP_SECONDS + WINDOW_SECONDS) * hz:
        return []
    back = x[rows] - x.mean(axis=0)
    length, overlap = WINDOW_SECONDS * hz, (WINDOW_SECONDS - STEP_SECONDS) * hz
    frequencies, _, power = signal.spectrogram(back, hz, "hann", length, overlap, detrend=False)
    in_band = (frequencies >= BAND[0]) & (frequencies < BAND[1])
    level = 10 * np.log10(power.mean(axis=0)[in_band] + 1e-6)  # lines × windows
    level -= np.median(level, axis=1, keepdims=True)  # what is always there is the person's, or a machine's
    level -= ndimage.uniform_filter1d(level, AROUND_LINES, axis=0)
    windows = [*_sweeps(level), *_steps(level, frequencies[in_band])]
    return joined((first * STEP_SECONDS, last * STEP_SECONDS + WINDOW_SECONDS) for first, last in windows)


def _sweeps(level: FloatArray) -> list[tuple[int, int]]:
    found = []
    starts = level.shape[1] - SWEEP_WINDOWS + 1
    capped = np.minimum(level, MOST_DECIBELS)  # so that a burst of alpha on its path does not carry it
    for pace in SWEEP_HZ_A_SECOND:
        rises = np.round(pace * STEP_SECONDS * WINDOW_SECONDS * np.arange(SWEEP_WINDOWS)).astype(int)
        lines = len(level) - rises[-1]
        for path in (rises, rises[::-1]):
            along = sum(capped[rise : rise + lines, step : step + starts] for step, rise in enumerate(path))
            is_sweep = np.max(along, axis=0) > SWEEP_DECIBELS * SWEEP_WINDOWS
            found += [(int(first), int(first) + SWEEP_WINDOWS - 1) for first in np.flatnonzero(is_sweep)]
    return found


def _steps(level: FloatArray, frequencies: FloatArray) -> list[tuple[int, int]]:
    held = ndimage.minimum_filter1d(level, STEP_WINDOWS, axis=1, mode="constant")
    driven = np.flatnonzero(held.max(axis=0) > STEP_DECIBELS)
    rates = frequencies[(held[:, driven] > STEP_DECIBELS).argmax(axis=0)]  # the lowest, since harmonics follow it
    found = []
    for first in driven:
        is_near = (driven >= first) & (driven <= first + STEPS_WITHIN_SECONDS // STEP_SECONDS)
        near = np.sort(rates[is_near])
        if 1 + (np.diff(near) > RATES_APART_HZ).sum() >= FEWEST_RATES and np.ptp(near) > ALPHA_SPAN_HZ:
            found.append((max(int(first) - 1, 0), int(driven[is_near][-1]) + 1))
    return found
