"""Harmless things that repeat, and so could be taken for discharges or rhythmic delta. All are in microvolts."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import on_sphere
from eegdash.recording.model import Recording
from eegdash.simulation.synthetic import field

Generator = np.random.Generator
# A shape is a sum of Gaussian waves, each given by its time, its SD in seconds and its height.
Shape = list[tuple[float, float, float]]


def train(recording: Recording, rng: Generator, shape: Shape, *, per_second: float, jitter: float) -> FloatArray:
    """Return one shape repeated throughout. `jitter` is the intervals' SD, as a share of their mean."""
    time = np.arange(recording.signal.shape[1]) / recording.hz
    intervals = np.maximum(1 + jitter * rng.standard_normal(round(2 * per_second * time[-1]) + 1), 0.4) / per_second
    course = np.zeros(len(time))
    for onset in np.cumsum(intervals):
        near = slice(max(round((onset - 1) * recording.hz), 0), round((onset + 1.5) * recording.hz))
        for delay, width, height in shape:
            course[near] += height * np.exp(-0.5 * ((time[near] - onset - delay) / width) ** 2)
    return course


def _heartbeat(recording: Recording, rng: Generator, jitter: float = 0.03) -> FloatArray:
    """A QRS complex and its T wave, of opposite sign over the left back and the right front of the head."""
    width = rng.uniform(0.009, 0.018)
    shape = [(-2.5 * width, width, -0.15), (0.0, width, 1.0), (2.5 * width, width, -0.3), (0.28, 0.05, 0.2)]
    course = train(recording, rng, shape, per_second=rng.uniform(0.9, 1.7), jitter=jitter)
    axis = np.array([-1.0, rng.uniform(-0.8, 0), rng.uniform(-0.5, 0)])
    return rng.uniform(25, 60) * np.outer(on_sphere(recording.electrodes) @ axis, course)


def _blinks(recording: Recording, rng: Generator) -> FloatArray:
    course = train(
        recording, rng, [(0.0, 0.045, 0.7), (0.07, 0.08, 0.5)], per_second=rng.uniform(0.5, 1.5), jitter=0.25
    )
    reach = field(["Fp1", "Fp2"], 1.0, recording.electrodes) / field(["Fp1", "Fp2"], 1.0, ["Fp1"])
    return 150 * np.outer(reach**4, course)


def _pops(recording: Recording, rng: Generator) -> FloatArray:
    onsets = train(recording, rng, [(0.0, 0.005, 1.0)], per_second=rng.uniform(0.5, 1.5), jitter=0.3)
    course = signal.lfilter([1], [1, -np.exp(-1 / (0.15 * recording.hz))], onsets)
    site = rng.integers(len(recording.electrodes))
    return rng.uniform(50, 150) * np.outer(np.arange(len(recording.electrodes)) == site, course / course.max())


def _chewing(recording: Recording, rng: Generator) -> FloatArray:
    """Bursts of muscle over both temples, each on a slow wave from the jaw and the tongue."""
    course = train(recording, rng, [(0.0, 0.09, 1.0)], per_second=rng.uniform(1.0, 1.6), jitter=0.08)
    fast = signal.butter(2, 20, "highpass", fs=recording.hz, output="sos")
    muscle = signal.sosfilt(fast, rng.standard_normal(recording.signal.shape))
    reach = field(["T3", "F7"], 0.5, recording.electrodes) + field(["T4", "F8"], 0.5, recording.electrodes)
    return reach[:, None] * course * (60 * muscle / muscle.std() + 40)


def _photic_driving(recording: Recording, rng: Generator) -> FloatArray:
    """An evoked potential for each flash, at the slow rates that discharges have too."""
    shape = [(0.075, 0.012, -0.5), (0.11, 0.018, 1.0), (0.17, 0.03, -0.6)]
    course = train(recording, rng, shape, per_second=float(rng.choice([1, 2, 3, 4])), jitter=0)
    return 35 * np.outer(field(["O1", "O2"], 0.5, recording.electrodes), course)


KINDS: dict[str, Callable[[Recording, Generator], FloatArray]] = {
    "heartbeat": _heartbeat,
    "irregular heartbeat": lambda recording, rng: _heartbeat(recording, rng, jitter=0.25),
    "frequent blinks": _blinks,
    "electrode pops": _pops,
    "chewing": _chewing,
    "photic driving": _photic_driving,
}


def of(kind: str, recording: Recording, seed: int = 0) -> FloatArray:
    """Return what to add to a recording's signal."""
    return KINDS[kind](recording, np.random.default_rng(seed)).astype(np.float32)
