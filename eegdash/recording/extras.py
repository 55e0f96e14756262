"""What a viewer shows beside the scalp: the ears, ECG and EOG. They take fixed names, never the file's."""

import re

import numpy as np

from eegdash.measures.arrays import FloatArray
from eegdash.recording import samples, units
from eegdash.recording.derivations import EARS, LINKED_EARS
from eegdash.recording.montage import Montage
from eegdash.recording.source import BELIEVABLE_HZ, Source

_KINDS = {"EOG": r"EOG|(?<![A-Z])([LR]OC|[LR]UC|PG[12])(?![A-Z])", "ECG": r"E[CK]G"}
MOST_OF_A_KIND = 2


def read(source: Source, montage: Montage, hz: int, *, start: float, stop: float) -> dict[str, FloatArray]:
    """In microvolts for the ears. ECG and EOG stay in their own units, since a viewer gives them their own gain."""
    weights = _ear_weights(source, montage, start, stop) | _other_weights(source)
    found = {}
    for name, by_channel in weights.items():
        found[name] = np.zeros(round((stop - start) * hz), np.float32)
        if by_channel:
            channels, factors = list(by_channel), np.array([list(by_channel.values())])
            window = samples.read_window(source, channels, factors, hz, start=start, stop=stop)
            found[name][: window.signal.shape[1]] = window.signal[0]
    return found


def _ear_weights(source: Source, montage: Montage, start: float, stop: float) -> dict[str, dict[int, float]]:
    if not montage.ears:
        return {}
    channels = sorted({*montage.channels, *(index for signs in montage.ears.values() for index in signs)})
    sizes = np.array([samples.probe(source, index, start, stop) for index in channels])
    factors, _ = units.to_microvolts([source.channels[index].unit for index in channels], sizes)
    return {
        ear if ear in EARS else LINKED_EARS: {n: sign * float(factors[channels.index(n)]) for n, sign in signs.items()}
        for ear, signs in montage.ears.items()
    }


def channels_of(source: Source, kind: str) -> list[int]:
    """Return the places of a file's first channels of this kind: ECG or EOG."""
    indices = [
        index
        for index, channel in enumerate(source.channels)
        if re.search(_KINDS[kind], channel.label.upper()) and BELIEVABLE_HZ[0] <= channel.hz <= BELIEVABLE_HZ[1]
    ]
    return indices[:MOST_OF_A_KIND]


def _other_weights(source: Source) -> dict[str, dict[int, float]]:
    found = {}
    for kind in _KINDS:
        indices = channels_of(source, kind)
        for number, index in enumerate(indices, 1):
            found[f"{kind} {number}" if len(indices) > 1 else kind] = {index: 1.0}
    return found
