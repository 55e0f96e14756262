"""Artefacts to add to a recording, to test the cleaning and to teach. Sizes follow the recording's own amplitude."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import signal

from eegdash.measures.arrays import FloatArray
from eegdash.recording import units
from eegdash.recording.electrodes import side
from eegdash.recording.model import Recording
from eegdash.simulation.synthetic import coloured_noise, field

Generator = np.random.Generator


def _blinks(recording: Recording, rng: Generator, per_minute: float = 12) -> FloatArray:
    """Eighteen times the EEG at the frontal pole, as in real recordings, and fading fast behind it."""
    course = _bursts(recording, rng, per_minute, seconds=(0.3, 0.5), shape=lambda n: np.hanning(n) ** 1.5)
    reach = field(["Fp1", "Fp2"], 1.0, recording.electrodes)
    return 18 * np.outer((reach / field(["Fp1", "Fp2"], 1.0, ["Fp1"])) ** 4, course)


def _muscle(recording: Recording, rng: Generator) -> FloatArray:
    """Jaw clenches of a second or two, four times the EEG over the temples."""
    course = _bursts(recording, rng, 3, seconds=(1.0, 2.0), shape=lambda n: signal.windows.tukey(n, 0.3))
    fast = signal.butter(2, 20, "highpass", fs=recording.hz, output="sos")
    noise = signal.sosfilt(fast, rng.standard_normal(recording.signal.shape))
    reach = field(["T3", "F7"], 0.5, recording.electrodes) + field(["T4", "F8"], 0.5, recording.electrodes)
    return 4 * reach[:, None] * course * noise / noise.std()


def _hum(recording: Recording, rng: Generator) -> FloatArray:
    time = np.arange(recording.signal.shape[1]) / recording.hz
    strength, phase = rng.uniform(0.5, 4, (2, len(recording.electrodes), 1))
    return strength * np.sin(2 * np.pi * 50 * time + phase)


def _drift(recording: Recording, rng: Generator) -> FloatArray:
    """Sweat: a slow wander, ten times the EEG and different at each electrode."""
    slow = signal.butter(4, 0.15, fs=recording.hz, output="sos")
    wander = signal.sosfilt(slow, rng.standard_normal(recording.signal.shape))
    return 10 * wander / wander.std()


def _headset_drift(recording: Recording, rng: Generator) -> FloatArray:
    """As on a headset's wet felt pads: it rules below 2 Hz, reaches into theta, and differs between electrodes."""
    wander = coloured_noise(rng, recording.signal.shape, 2.8)
    wander /= size_in_band(wander, (0.5, 2.0), recording.hz)
    return 2.2 * _size_of_rhythms(recording) * rng.uniform(0.6, 1.4, (len(wander), 1)) * wander


def _loose_cap(recording: Recording, rng: Generator) -> FloatArray:
    """A headset's drift, which swings far wider for a few seconds whenever the cap slips."""
    slips = _bursts(recording, rng, 1.5, seconds=(3.0, 4.0), shape=np.hanning)
    return _headset_drift(recording, rng) * (1.5 + 12 * slips)


def _muscle_tone(recording: Recording, rng: Generator) -> FloatArray:
    """A jaw and a brow that never relax: fast activity throughout, twice as large at the front and the temples."""
    fast = signal.butter(2, 25, "highpass", fs=recording.hz, output="sos")
    noise = signal.sosfilt(fast, rng.standard_normal(recording.signal.shape))
    noise /= size_in_band(noise, (20.0, 40.0), recording.hz)
    reach = np.array([2.0 if site[0] in "FT" else 1.0 for site in recording.electrodes])
    return 0.35 * _size_of_rhythms(recording) * reach[:, None] * noise


def _interference(recording: Recording, rng: Generator) -> FloatArray:
    """A machine's line in the theta band, as large as the EEG, with its third harmonic."""
    phase = 2 * np.pi * rng.uniform(4, 6) * np.arange(recording.signal.shape[1]) / recording.hz
    strength = rng.uniform(-2, 2, (len(recording.electrodes), 1))
    return _size_of_rhythms(recording) * strength * (np.sin(phase) + 0.2 * np.sin(3 * phase))


def _size_of_rhythms(recording: Recording) -> float:
    return size_in_band(recording.signal - recording.signal.mean(axis=0), (4.0, 20.0), recording.hz)


def size_in_band(x: FloatArray, band: tuple[float, float], hz: float) -> float:
    sections = signal.butter(4, band, "bandpass", fs=hz, output="sos")
    return float(np.median(signal.sosfiltfilt(sections, x).std(axis=-1)))


def _bursts(
    recording: Recording,
    rng: Generator,
    per_minute: float,
    seconds: tuple[float, float],
    shape: Callable[[int], FloatArray],
) -> FloatArray:
    course = np.zeros(recording.signal.shape[1])
    count = max(round(per_minute * len(course) / recording.hz / 60), 1)
    for start in (np.arange(count) + rng.uniform(0.1, 0.8, count)) * len(course) / count:
        burst = shape(round(rng.uniform(*seconds) * recording.hz)) * rng.uniform(0.8, 1.2)
        target = course[int(start) :][: len(burst)]
        target += burst[: len(target)]
    return course


_ADDED: dict[str, Callable[[Recording, Generator], FloatArray]] = {
    "blinks": _blinks,
    "few_blinks": lambda recording, rng: _blinks(recording, rng, per_minute=3),
    "frequent_blinks": lambda recording, rng: _blinks(recording, rng, per_minute=26),
    "muscle": _muscle,
    "hum": _hum,
    "drift": _drift,
}
# These are in microvolts already.
_ADDED_AS_THEY_ARE: dict[str, Callable[[Recording, Generator], FloatArray]] = {
    "headset_drift": _headset_drift,
    "loose_cap": _loose_cap,
    "muscle_tone": _muscle_tone,
    "interference": _interference,
}
ARTEFACTS = {
    "few_blinks": "Blinks",
    "muscle": "Muscle bursts",
    "hum": "Mains hum",
    "drift": "Drift",
    "interference": "A line at 4–6 Hz",
    "dead": "One dead electrode",
    "noisy": "One noisy electrode",
}


def inject(recording: Recording, kind: str, *, seed: int = 0, site: str | None = None) -> Recording:
    """A copy with one artefact. A dead or noisy electrode is `site`, or else one picked at random."""
    rng = np.random.default_rng(seed)
    own = recording.signal - np.median(recording.signal, axis=0)  # without what the reference adds to all
    size = float(np.median(units.amplitudes(own, recording.hz)))
    spoiled = recording.signal.copy()
    if kind in _ADDED:
        spoiled += size * _ADDED[kind](recording, rng)
    elif kind in _ADDED_AS_THEY_ARE:
        spoiled += _ADDED_AS_THEY_ARE[kind](recording, rng)
    else:
        site = site or str(rng.choice([name for name in recording.electrodes if side(name) != "midline"]))
        row = recording.electrodes.index(site)
        noise = {"dead": -spoiled[row], "noisy": 6 * size * coloured_noise(rng, spoiled[row].shape, 1.0)}
        spoiled[row] += noise[kind]
    return replace(recording, signal=spoiled)
