"""Made-up resting EEG for examples, lessons and tests. It belongs to nobody and proves nothing about patients."""

import io
from collections.abc import Sequence

import edfio
import numpy as np
from scipy import fft

from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import SITES, on_sphere
from eegdash.recording.formats.edf_header import SYNTHETIC_EQUIPMENT
from eegdash.recording.marks import LABELS
from eegdash.recording.model import Recording


def coloured_noise(rng: np.random.Generator, shape: tuple[int, ...], exponent: float) -> FloatArray:
    """Noise of unit SD whose power falls as 1 / f ** exponent: 0 is white, 1 pink and 2 brown."""
    lines = np.arange(shape[-1] // 2 + 1.0)
    return _shaped_noise(rng, shape, np.where(lines > 0, np.maximum(lines, 1) ** (-exponent / 2), 0))


def with_spectrum(
    frequencies: FloatArray, decibels: FloatArray, *, seconds: float, hz: float, seed: int = 0
) -> FloatArray:
    """One trace of unit SD with this power spectrum, and nothing outside it. Only the phases are random."""
    samples = round(seconds * hz)
    amplitude = 10 ** (np.interp(fft.rfftfreq(samples, 1 / hz), frequencies, decibels, left=-300, right=-300) / 20)
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(amplitude))
    trace = fft.irfft(amplitude * np.exp(1j * phases), samples)
    return trace / trace.std()


def field(centre: Sequence[str], width: float, sites: Sequence[str] = SITES) -> FloatArray:
    """How strongly each site sees a source under the middle of `centre`: 1 above it, fading over `width` radians."""
    middle = on_sphere(centre).mean(axis=0)
    angles = np.arccos(np.clip(on_sphere(sites) @ middle / np.linalg.norm(middle), -1, 1))
    return np.exp(-0.5 * (angles / width) ** 2)


def synthesise(
    *, slowing: float = 0.0, seconds: float = 120, hz: float = 256, seed: int = 0, alpha: float = 1.0
) -> Recording:
    """19 electrodes at rest. From `slowing` 0 to 1 the posterior rhythm slows and fades, and theta grows."""
    rng = np.random.default_rng(seed)
    samples = round(seconds * hz)
    frequencies = fft.rfftfreq(samples, 1 / hz)
    spread = np.column_stack([field([site], 0.5) for site in SITES])
    spread /= np.linalg.norm(spread, axis=1, keepdims=True)

    def rhythm(count: int, centre: float, width: float) -> FloatArray:
        # Narrow-band noise waxes and wanes of itself, as a real rhythm does.
        return _shaped_noise(rng, (count, samples), 1 / (1 + ((frequencies - centre) / width) ** 2))

    knee = (1 + (frequencies / 1.5) ** 2) ** (-(1.35 + 0.25 * slowing) / 4)
    knee[frequencies <= 0.3] = 0
    signal = (9 + 2 * slowing) * spread @ _shaped_noise(rng, (len(SITES), samples), knee)
    signal += (1.2 + 5 * slowing) * spread @ rhythm(len(SITES), 6.0, 1.4)
    signal += (2.2 - 1.0 * slowing) * spread @ rhythm(len(SITES), 19.0, 4.0)
    centres = (["O1", "P3"], ["O2", "P4"], ["O1", "O2", "Pz"], ["T5", "O1"], ["T6", "O2"])
    posterior = np.column_stack([field(centre, 0.55) for centre in centres])
    dominant = 10.2 - 3.0 * slowing
    signal += alpha * (10 - 6 * slowing) * posterior @ rhythm(len(centres), dominant, 0.6 + 0.6 * slowing)
    signal += alpha * (3 - 1.5 * slowing) * spread @ rhythm(len(SITES), dominant, 1.0)
    signal += 0.8 * rng.standard_normal(signal.shape)
    return Recording(
        SITES,
        signal.astype(np.float32),
        hz=hz,
        sampling_hz=hz,
        seconds=samples / hz,
        format="Synthetic",
        synthetic=True,
    )


def to_edf(recording: Recording) -> bytes:
    """As EDF+C. A synthetic recording says so in its header, and so stays labelled when it is uploaded."""
    whole = int(recording.signal.shape[1] // recording.hz * recording.hz)
    reach = float(np.ceil(np.abs(recording.signal).max() / 100) * 100 + 100)
    signals = [
        edfio.EdfSignal(
            row[:whole].astype(float),
            recording.hz,
            label=f"EEG {site}",
            physical_dimension="uV",
            physical_range=(-reach, reach),
        )
        for site, row in zip(recording.electrodes, recording.signal, strict=True)
    ]
    marks = [edfio.EdfAnnotation(mark.onset, mark.seconds or None, LABELS[mark.kind]) for mark in recording.marks]
    marks += [edfio.EdfAnnotation(cut, None, "boundary") for cut in recording.cuts]
    equipment = edfio.Recording(equipment_code=SYNTHETIC_EQUIPMENT if recording.synthetic else "X")
    file = io.BytesIO()
    edfio.Edf(signals, recording=equipment, annotations=marks).write(file)
    return file.getvalue()


def _shaped_noise(rng: np.random.Generator, shape: tuple[int, ...], amplitude: FloatArray) -> FloatArray:
    noise = fft.irfft(fft.rfft(rng.standard_normal(shape)) * amplitude, shape[-1])
    return noise / noise.std(axis=-1, keepdims=True)
