"""Epochs in which the amplifier recorded no head: a calibration, an impedance check, or a cap that is off.

The skull smears every source, so on a head the electrodes are correlated, some strongly and some inversely. The test
asks only for that, and so does not depend on the labels.
"""

import numpy as np
from scipy import fft, ndimage, signal

from eegdash.analysis.rejection import Reason
from eegdash.analysis.threads import in_parallel
from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, FloatArray

FEWEST_ELECTRODES, FEWEST_EPOCHS = 6, 2
EPOCHS_AT_ONCE = 60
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
    taper = signal.windows.hann(epochs.shape[-1])
    taper *= np.sqrt(2 / (len(taper) * (taper @ taper)))
    whole, in_field = (slice(*np.searchsorted(frequencies, band)) for band in (WHOLE_BAND, FIELD_BAND))
    lines = fft.rfft(epochs * taper.astype(np.float32))
    covariances = spectral.covariances_of_lines(lines[..., whole])
    total = np.einsum("eii->e", covariances)
    size = np.sqrt(total / epochs.shape[1])

    is_noise = _contrast(lines[..., in_field]) < LEAST_CONTRAST
    for epoch in np.flatnonzero(is_noise & (size <= LEAST_NOISE_MICROVOLTS)):
        # Nearly all that the filters took away is hum, once the drift is differenced out.
        is_noise[epoch] = np.median(np.diff(raw[epoch]).std(axis=-1) > HUM_RATIO * epochs[epoch].std(axis=-1)) > 0
    # The two largest eigenvalues add up to this at most, which spares finding them for most epochs.
    at_most = np.sqrt(2) * np.linalg.norm(covariances.astype(float), axis=(1, 2))
    doubted = np.flatnonzero((size > TEST_MICROVOLTS) & (at_most > TEST_SHARE * total))
    powers, patterns = np.linalg.eigh(covariances[doubted])
    strongest, own = patterns[..., -2:], lines[doubted, :, in_field]
    beneath = own - strongest @ (strongest.swapaxes(1, 2) @ own)
    is_faint = powers[:, :-2].mean(axis=1) < LEAST_EEG_MICROVOLTS**2
    is_one_wave = powers[:, -2:].sum(axis=1) > TEST_SHARE * powers.sum(axis=1)
    is_test = np.zeros(len(epochs), bool)
    is_test[doubted] = is_one_wave & (is_faint | (_contrast(beneath) < LEAST_CONTRAST_BENEATH))
    return np.array([is_noise, is_test])


def _contrast(lines: FloatArray) -> FloatArray:
    """Every frequency counts the same, so that neither a machine's line nor drift rules the correlations."""
    own = lines - lines.mean(axis=1, keepdims=True)
    sizes = np.sqrt((np.abs(own) ** 2).sum(axis=1, keepdims=True)) + 1e-12
    covariances = spectral.covariances_of_lines(own * (1 / sizes))
    spread = np.sqrt(np.einsum("eii->ei", covariances)) + 1e-12
    first, second = np.triu_indices(lines.shape[1], 1)
    return (covariances[:, first, second] / (spread[:, first] * spread[:, second])).std(axis=1)
