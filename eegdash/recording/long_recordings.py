"""A long recording: the hour that has the best waking rest, and the pieces in which the rest of it is searched."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from eegdash.findings import Span
from eegdash.measures import spectral
from eegdash.measures.arrays import median
from eegdash.recording import marks, samples
from eegdash.recording.electrodes import REGIONS
from eegdash.recording.model import WINDOW_SECONDS, Mark, Survey
from eegdash.recording.montage import Montage
from eegdash.recording.source import Source

# To choose the hour that is scored, a sample of each step is read.
STEP_SECONDS, SAMPLE_SECONDS = 30, 6
# Beyond two days the steps grow, so that the survey takes no longer.
MOST_STEPS = 5760
# The band in which the rhythm is sought stops short of sleep spindles.
RHYTHM_BAND, ABOVE_RHYTHM = (6.0, 12.5), (16.0, 22.0)
# An hour is as good as its best three minutes in a row.
REST_SECONDS = 180
# The first hour is kept unless another is better by this much, so that a visit's score does not hang on chance.
BETTER_BY_DECIBELS = 2.0
# A piece adds a third to the memory that the window takes. It overlaps the next by half a page of 10 s.
PIECE_SECONDS, OVERLAP_SECONDS = 1200, 5
# More would take a worker past 1 GiB.
PIECES_AT_ONCE = 3
# Three days. A week would outlast the ten minutes that a job has by default, and so get no result at all.
MOST_PIECES = 216


def survey(source: Source, montage: Montage, hz: float, found: Sequence[Mark]) -> Survey:
    """Return the resting rhythm's height in a few seconds of each half minute."""
    step = max(STEP_SECONDS, int(np.ceil(source.seconds / MOST_STEPS)))
    starts = np.arange(0, source.seconds - SAMPLE_SECONDS, step)
    back = [row for row, site in enumerate(montage.electrodes) if site in REGIONS["posterior"]]
    weights = montage.weights[back or slice(None)] - montage.weights.mean(axis=0)
    spectra = np.zeros((len(starts), spectral.in_band(ABOVE_RHYTHM).stop + 1))
    for spectrum, start in zip(spectra, starts, strict=True):
        window = samples.read_window(source, montage.channels, weights, hz, start=start, stop=start + SAMPLE_SECONDS)
        rate = round(window.hz)
        if window.signal.shape[1] >= spectral.WINDOW_SECONDS * rate and rate >= 2 * ABOVE_RHYTHM[1]:
            spectrum[:] = median(spectral.welch_spectrum(window.signal, rate), axis=0)[: len(spectrum)]
    # The median of three neighbours takes most of a machine's thin line away.
    rhythm = spectral.rhythm_height(ndimage.median_filter(spectra, (1, 3)) + 1e-20, RHYTHM_BAND, ABOVE_RHYTHM)
    for first, last, _ in marks.ruled_out(found):
        if np.isfinite(last):  # a state that nobody marked the end of cannot rule out the rest of a day
            rhythm[(starts < last) & (starts + SAMPLE_SECONDS > first)] = 0
    return Survey(step_seconds=step, rhythm=tuple(rhythm.clip(0).round(1).tolist()))


def best_start(found: Survey, seconds: float) -> float:
    """Return the start of the window, on a whole minute."""
    steps = max(REST_SECONDS // found.step_seconds, 1)
    rest = np.convolve(found.rhythm, np.ones(steps) / steps, "valid")
    if rest.max() < rest[: WINDOW_SECONDS // found.step_seconds - steps + 1].max() + BETTER_BY_DECIBELS:
        return 0.0
    middle = rest.argmax() * found.step_seconds + REST_SECONDS / 2
    return 60 * float(np.ceil(np.clip(middle - WINDOW_SECONDS / 2, 0, seconds - WINDOW_SECONDS) / 60))


def pieces_outside(window: Span, seconds: float) -> list[Span]:
    """Return the stretches that cover a recording before and after its window."""
    before, after = (0.0, window[0] + OVERLAP_SECONDS), (max(window[1] - OVERLAP_SECONDS, 0), seconds)
    pieces = [
        (float(start), min(float(start) + PIECE_SECONDS + OVERLAP_SECONDS, last, seconds))
        for first, last in (before, after)
        for start in np.arange(first, last - 2 * OVERLAP_SECONDS + 0.001, PIECE_SECONDS)
    ]
    return pieces[:MOST_PIECES]
