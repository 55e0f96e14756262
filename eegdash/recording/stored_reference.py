"""Telling the reference electrode, which some machines store as a channel of zeros, from a dead one."""

from collections.abc import Sequence

import numpy as np

from eegdash.measures.arrays import FloatArray
from eegdash.recording import units
from eegdash.recording.electrodes import on_sphere

SAMPLED_SECONDS, FEWEST_ELECTRODES = 60, 8
# Against an electrode on the scalp, the channels grow with their distance from it.
LEAST_CORRELATION = 0.4
# They also share its signal. On an average reference they share nothing, though they too are smallest in the middle.
LEAST_SHARED = 0.3


def site_stored_as_zeros(x: FloatArray, electrodes: Sequence[str], hz: float) -> str | None:
    first = max((x.shape[1] - round(SAMPLED_SECONDS * hz)) // 2, 0)
    sample = x[:, first : first + round(SAMPLED_SECONDS * hz)]
    is_flat = np.ptp(sample, axis=1) == 0 if sample.size else np.zeros(len(x), bool)
    if len(electrodes) < FEWEST_ELECTRODES or is_flat.sum() != 1 or np.ptp(x[is_flat]) > 0:
        return None
    sizes = units.amplitudes(sample[~is_flat], hz)
    shared = units.amplitudes(sample[~is_flat].mean(axis=0, keepdims=True), hz)[0]
    places = on_sphere(electrodes)
    distances = np.arccos(np.clip(places[~is_flat] @ places[is_flat][0], -1, 1))
    if (
        shared <= LEAST_SHARED * np.median(sizes)
        or np.corrcoef(distances, np.log(sizes + 1e-9))[0, 1] < LEAST_CORRELATION
    ):
        return None
    return electrodes[int(is_flat.argmax())]
