"""A healthy synthetic recording with a spell in which something imitates AD, and nobody marks it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import signal

from eegdash.measures.arrays import FloatArray
from eegdash.recording.model import Recording
from eegdash.simulation import artefacts
from eegdash.simulation.synthetic import field, synthesise

Trouble = Literal["dozing", "open-eyes", "drift", "interference"]
SECONDS, SPELL_STARTS, FADE_SECONDS = 150, 50, 2


def with_spell(trouble: Trouble, *, seed: int = 0) -> Recording:
    """Waking rest until SPELL_STARTS, and the trouble from there to the end."""
    awake = synthesise(seconds=SECONDS, seed=seed)
    time = np.arange(awake.signal.shape[1]) / awake.hz
    share = np.clip((time - SPELL_STARTS) / FADE_SECONDS, 0, 1)
    mixed = (1 - share) * awake.signal + share * _TROUBLES[trouble](awake, seed)
    return replace(awake, signal=mixed.astype(np.float32))


def _dozing(awake: Recording, seed: int) -> FloatArray:
    """Alpha drops out, and theta gathers at the vertex and the occiput, in step on the two sides."""
    rng = np.random.default_rng(seed + 1)
    sections = signal.butter(2, (4, 7), "bandpass", fs=awake.hz, output="sos")
    theta = signal.sosfiltfilt(sections, rng.standard_normal((2, awake.signal.shape[1])))
    reach = np.column_stack([field(["Cz"], 0.7), field(["O1", "O2"], 0.45)])
    return synthesise(seconds=SECONDS, seed=seed, alpha=0.1).signal + 10 * reach @ (theta / theta.std())


def _open_eyes(_awake: Recording, seed: int) -> FloatArray:
    return artefacts.inject(synthesise(seconds=SECONDS, seed=seed, alpha=0.2), "blinks", seed=seed).signal


def _drift(awake: Recording, seed: int) -> FloatArray:
    return artefacts.inject(awake, "loose_cap", seed=seed).signal


def _interference(awake: Recording, seed: int) -> FloatArray:
    return artefacts.inject(awake, "interference", seed=seed).signal


_TROUBLES: dict[Trouble, Callable[[Recording, int], FloatArray]] = {
    "dozing": _dozing,
    "open-eyes": _open_eyes,
    "drift": _drift,
    "interference": _interference,
}
