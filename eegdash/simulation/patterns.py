"""Synthetic patterns of acute illness, to lay on a recording for tests and lessons. Sizes are in microvolts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegdash.findings import Span
from eegdash.measures.arrays import FloatArray
from eegdash.recording.model import Recording
from eegdash.simulation.mimics import train
from eegdash.simulation.synthetic import field

_SHARP_AND_SLOW_WAVE = [(0.0, 0.02, -1.0), (0.06, 0.03, 0.5), (0.2, 0.07, -0.45)]


def with_discharges(
    recording: Recording, sites: Sequence[str], *, per_second: float = 1.0, during: Span | None = None, seed: int = 0
) -> Recording:
    course = train(recording, np.random.default_rng(seed), _SHARP_AND_SLOW_WAVE, per_second=per_second, jitter=0.1)
    return _laid_on(recording, sites, 150 * course, during)


def with_rhythmic_delta(
    recording: Recording, sites: Sequence[str], *, hz: float = 1.5, during: Span | None = None, seed: int = 0
) -> Recording:
    time = np.arange(recording.signal.shape[1]) / recording.hz
    wander = np.cumsum(np.random.default_rng(seed).normal(0, 0.5 / np.sqrt(recording.hz), len(time)))
    return _laid_on(recording, sites, 90 * np.sin(2 * np.pi * hz * time + wander), during)


def _laid_on(recording: Recording, sites: Sequence[str], course: FloatArray, during: Span | None) -> Recording:
    if during:
        time = np.arange(len(course)) / recording.hz
        course = course * ((time >= during[0]) & (time < during[1]))
    added = np.outer(field(sites, 0.55, recording.electrodes), course)
    return replace(recording, signal=(recording.signal + added).astype(np.float32), synthetic=True)
