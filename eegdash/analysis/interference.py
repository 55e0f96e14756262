"""Narrow-band interference: finding a machine's lines in the spectrum, and subtracting them.

A brain rhythm wanders by a few tenths of a hertz, and waxes and wanes. A machine holds both its frequency and its
level, so in 20 s windows its line is razor-thin and as high in one window as in the next.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from eegdash.analysis.threads import in_parallel
from eegdash.measures.arrays import FloatArray

WINDOW_SECONDS = 20
# Half-overlapping windows that are judged together: a minute, and two.
BLOCK_WINDOWS = (5, 11)
FEWEST_WINDOWS, WINDOWS_AT_ONCE = 2, 8
# The filters leave nothing above this span. Mains hum lies beyond it, unless aliasing has folded it down.
SEARCHED_HZ = (0.6, 44.0)
# A line is held against the spectrum 0.2 to 0.4 Hz to either side of it.
FLANK_LINES, FLANK_DISTANCE = 5, 6
# A line must stand LEAST + CHANCE / sqrt(windows) decibels clear: 22, 16 and 13 dB for 2, 5 and 11 windows.
# The purest alpha rhythms in AHEPA and the field recordings reach 19.5, 14.5 and 10.3 dB.
LEAST_DECIBELS, CHANCE_DECIBELS = 7.0, 21.0
# The pulse makes thin lines too, which are the body's own and have no bearing on a marker.
PULSE_BELOW_HZ, PULSE_DECIBELS = 2.0, 8.0
# Where the brain has rhythms of its own, a line must also hold its level to within this median deviation.
RHYTHMS_HZ, STEADY_DECIBELS = (4.0, 13.0), 1.0
# The sine is fitted afresh in pieces this long, which takes about 0.15 Hz of the brain's signal with it.
FIT_SECONDS = 8
WANDER_HZ = np.linspace(-0.12, 0.12, 13)
MOST_LINES = 24


class Interference(NamedTuple):
    """Frequencies in hertz, strongest first."""

    found: list[float]
    remaining: list[float]


def remove(x: FloatArray, stretches: Sequence[slice], hz: int) -> Interference:
    """Subtract every line from `x`, electrodes × samples, in place."""
    found = find_lines(x, stretches, hz)
    remaining = found
    for _ in range(2):  # a very strong line leaves a trace of itself
        if not remaining:
            break
        for stretch in stretches:
            for frequency in remaining:
                _subtract_sine(x[:, stretch], frequency, hz)
        remaining = find_lines(x, stretches, hz)
    return Interference(found, remaining)


def find_lines(x: FloatArray, stretches: Sequence[slice], hz: int) -> list[float]:
    """The lines that any one electrode shows for a minute or more, strongest first."""
    levels = _window_levels(x, stretches, hz)
    if len(levels) < FEWEST_WINDOWS:
        return []
    blocks = []
    for size in {min(size, len(levels)) for size in BLOCK_WINDOWS}:
        last = len(levels) - size
        blocks += [levels[first : first + size] for first in {*range(0, last, size // 2 + 1), last}]
    margin = np.max(list(in_parallel(_margin, blocks)), axis=0)
    peaks = signal.find_peaks(margin, height=0, distance=FLANK_DISTANCE)[0]
    strongest = peaks[np.argsort(-margin[peaks])][:MOST_LINES]
    return (strongest / WINDOW_SECONDS).tolist()


def _window_levels(x: FloatArray, stretches: Sequence[slice], hz: int) -> FloatArray:
    """Decibels, as windows × electrodes × lines of the spectrum."""
    length = WINDOW_SECONDS * hz
    taper = signal.get_window("hann", length // 2).astype(x.dtype)
    lines = round((SEARCHED_HZ[1] + 1) * WINDOW_SECONDS)
    starts = [start for part in stretches for start in range(part.start, part.stop - length + 1, length // 2)]
    levels = np.empty((len(starts), len(x), lines), np.float32)

    def fill(first: int) -> None:
        batch = slice(first, first + WINDOWS_AT_ONCE)
        # Every second sample is enough for what the filters have left.
        tapered = np.array([x[:, start : start + length : 2] for start in starts[batch]])
        tapered *= taper
        amplitude = np.abs(fft.rfft(tapered)[..., :lines])
        # The floor keeps the rounding error of a flat electrode from showing lines.
        amplitude += 1e-6 * amplitude.max(axis=(1, 2), keepdims=True) + 1e-12
        levels[batch] = 20 * np.log10(amplitude)

    list(in_parallel(fill, range(0, len(starts), WINDOWS_AT_ONCE)))
    return levels


def _margin(levels: FloatArray) -> FloatArray:
    """By how many decibels each frequency passes for a line, at the electrode where it does so best."""
    frequencies = np.arange(levels.shape[-1]) / WINDOW_SECONDS
    level = levels.mean(axis=0)
    smooth = ndimage.uniform_filter1d(level, FLANK_LINES)
    flanks = np.maximum(np.roll(smooth, FLANK_DISTANCE, axis=-1), np.roll(smooth, -FLANK_DISTANCE, axis=-1))
    needed = LEAST_DECIBELS + CHANCE_DECIBELS / np.sqrt(len(levels)) + PULSE_DECIBELS * (frequencies < PULSE_BELOW_HZ)
    needed[(frequencies < SEARCHED_HZ[0]) | (frequencies > SEARCHED_HZ[1])] = np.inf
    margin = level - flanks - needed

    may_be_brain = (frequencies >= RHYTHMS_HZ[0]) & (frequencies <= RHYTHMS_HZ[1])
    for electrode, line in np.argwhere((margin > 0) & may_be_brain):
        heights = levels[:, electrode, line - 1 : line + 2].max(axis=-1)
        if np.median(np.abs(heights - np.median(heights))) > STEADY_DECIBELS:
            margin[electrode, line] = -np.inf
    return margin.max(axis=0)


def _subtract_sine(x: FloatArray, frequency: float, hz: int) -> None:
    """Fit one sine to each of a row of half-overlapping pieces, and subtract the fits, cross-faded."""
    samples = x.shape[1]
    length = min(FIT_SECONDS * hz, samples)
    phases = 2 * np.pi * np.outer(np.arange(length) / hz, frequency + WANDER_HZ)
    cosines, sines = np.cos(phases).astype(x.dtype), np.sin(phases).astype(x.dtype)
    taper = signal.get_window("hann", length + 2, fftbins=False)[1:-1].astype(x.dtype)
    fitted, weight = np.zeros_like(x), np.zeros(samples, x.dtype)
    for start in {*range(0, samples - length, length // 2), samples - length}:
        piece = slice(start, start + length)
        tapered = x[:, piece] * (2 * taper / taper.sum())
        in_phase, quadrature = tapered @ cosines, tapered @ sines
        best = (in_phase**2 + quadrature**2).sum(axis=0).argmax()
        fit = np.outer(in_phase[:, best], cosines[:, best]) + np.outer(quadrature[:, best], sines[:, best])
        fitted[:, piece] += taper * fit
        weight[piece] += taper
    x -= fitted / weight
