"""Epochs in which the amplifier recorded no head: a calibration, an impedance check, or a cap that is off.

The skull smears every source, so on a head the electrodes are correlated, some strongly and some inversely. The test
asks only for that, and so does not depend on the labels.
"""

import numpy as np
from scipy import fft, ndimage, signal

from eegdash.analysis.rejection import Reason
from eegdash.analysis.threads import in_parallel
from eegdash.measures.arrays import BoolArray, FloatArray

FEWEST_ELECTRODES, FEWEST_EPOCHS = 6, 2
EPOCHS_AT_ONCE = 30
WHOLE_BAND, FIELD_BAND = (1.0, 40.0), (2.0, 20.0)
# The SD of the correlations between electrodes. Real epochs have 0.18 or more, and noise about 0.11.
LEAST_CONTRAST, LEAST_CONTRAST_BENEATH = 0.14, 0.16
# A test signal is one wave, in any phase, that is this large and has this share of the power.
TEST_MICROVOLTS, TEST_SHARE = 5.0, 0.95
# As an RMS. A suppressed brain can sink below the amplifier's noise, and must not be taken for a cap that is off.
LEAST_NOISE_MICROVOLTS = 1.5
# Less than this beneath a test signal is no EEG, whatever its correlations.
LEAST_EEG_MICROVOLTS = 0.7
# With the cap off, the leads pick up hum that is this many times all else.
HUM_RATIO = 20


def find(epochs: FloatArray, hz: int, raw: FloatArray) -> list[Reason | None]:
    """Return what each epoch is instead of EEG.

    `epochs` is filtered, and on the recorded reference. `raw` is a second of each before the filters.
    """
    found = np.full(len(epochs), None, object)
    if epochs.shape[1] < FEWEST_ELECTRODES or len(epochs) < FEWEST_EPOCHS:
        return found.tolist()
    batches = [slice(first, first + EPOCHS_AT_ONCE) for first in range(0, len(epochs), EPOCHS_AT_ONCE)]
    is_noise, is_test = np.hstack(list(in_parallel(lambda batch: _judge(epochs[batch], hz, raw[batch]), batches)))
    is_off = ndimage.binary_opening(is_noise | is_test, np.ones(FEWEST_EPOCHS))
    # The epoch at either end holds the switching over.
    runs, count = ndimage.label(ndimage.binary_dilation(is_off))
    for run in range(1, count + 1):
        within = runs == run
        found[within] = Reason.TEST_SIGNAL if is_test[within].sum() > is_off[within].sum() / 2 else Reason.NO_HEAD
    return found.tolist()


def _judge(epochs: FloatArray, hz: int, raw: FloatArray) -> BoolArray:
    """Return two rows: which epochs are noise, and which a test signal."""
    frequencies = fft.rfftfreq(epochs.shape[-1], 1 / hz)
    taper = signal.windows.hann(epochs.shape[-1]).astype(np.float32)
    is_kept = (frequencies >= WHOLE_BAND[0]) & (frequencies < WHOLE_BAND[1])
    lines = fft.rfft(epochs * taper)[..., is_kept] * np.float32(np.sqrt(2 / (len(taper) * (taper @ taper))))
    in_field = (frequencies[is_kept] >= FIELD_BAND[0]) & (frequencies[is_kept] < FIELD_BAND[1])

    # Nearly all that the filters took away is hum, once the drift is differenced out.
    has_hum = np.median(np.diff(raw).std(axis=-1) > HUM_RATIO * epochs.std(axis=-1), axis=1) > 0
    covariances = _covariances(lines)
    powers = np.linalg.eigvalsh(covariances)
    size = np.sqrt(powers.mean(axis=1).clip(0))
    is_noise = (_contrast(lines[..., in_field]) < LEAST_CONTRAST) & ((size > LEAST_NOISE_MICROVOLTS) | has_hum)
    is_test = (size > TEST_MICROVOLTS) & (powers[:, -2:].sum(axis=1) > TEST_SHARE * powers.sum(axis=1))
    for epoch in np.flatnonzero(is_test):
        strongest = np.linalg.eigh(covariances[epoch])[1][:, -2:]
        beneath = (lines[epoch] - strongest @ (strongest.T @ lines[epoch]))[None, :, in_field]
        is_faint = np.sqrt(powers[epoch, :-2].mean().clip(0)) < LEAST_EEG_MICROVOLTS
        is_test[epoch] = is_faint or _contrast(beneath)[0] < LEAST_CONTRAST_BENEATH
    return np.array([is_noise, is_test])


def _covariances(lines: FloatArray) -> FloatArray:
    return (lines @ lines.conj().swapaxes(1, 2)).real


def _contrast(lines: FloatArray) -> FloatArray:
    """Every frequency counts the same, so that neither a machine's line nor drift rules the correlations."""
    own = lines - lines.mean(axis=1, keepdims=True)
    covariances = _covariances(own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-12))
    spread = np.sqrt(np.einsum("eii->ei", covariances)) + 1e-12
    first, second = np.triu_indices(lines.shape[1], 1)
    return (covariances[:, first, second] / (spread[:, first] * spread[:, second])).std(axis=1)
