"""Sleep spindles: the positive evidence that slow waves are those of sleep."""

import numpy as np
from scipy import ndimage

from eegdash.analysis.patterns.banana import PageSignal
from eegdash.measures.arrays import median

SIGMA_BAND, AROUND_IT = (11.5, 15.5), ((6.0, 9.0), (19.0, 28.0))
ENVELOPE_HZ, SMOOTHING_SECONDS = 32, 0.3
# The AASM asks for half a second. A longer run of sigma is a drug's, or a fast alpha rhythm.
SHORTEST_SECONDS, LONGEST_SECONDS = 0.5, 2.5
# A spindle's power, against the page's usual sigma and against the bands around it. A sharp wave lifts those too.
OVER_USUAL, OVER_AROUND = 2.0, 0.6
# In the median channel. Beside delta alone, the least ripple would pass both tests.
LEAST_MICROVOLTS = 1.5
# The slow waves of sleep have this field, and those of a loose headset have less.
SLOW_BAND, LEAST_FIELD = (1.0, 7.0), 0.7
_TOP = {"F3", "Fz", "F4", "C3", "Cz", "C4"}


def count(page: PageSignal) -> int:
    channels = np.flatnonzero([not _TOP.isdisjoint(pair) for pair in page.banana.pairs])
    if not len(channels):
        return 0
    # On a headset these channels reach to O1 and O2, and so show a fast alpha rhythm as well.
    if (
        all(page.banana.pairs[channel][1] in ("O1", "O2") for channel in channels)
        and page.field(SLOW_BAND) < LEAST_FIELD
    ):
        return 0
    sigma, below, above = (
        ndimage.uniform_filter1d(
            median(page.envelope(band, ENVELOPE_HZ, channels), axis=0) ** 2, round(SMOOTHING_SECONDS * ENVELOPE_HZ)
        )
        for band in (SIGMA_BAND, *AROUND_IT)
    )
    is_spindle = (sigma > OVER_USUAL * median(sigma)) & (sigma > OVER_AROUND * (below + above))
    is_spindle &= sigma > LEAST_MICROVOLTS**2
    if is_spindle.sum() < SHORTEST_SECONDS * ENVELOPE_HZ:
        return 0
    seconds = np.bincount(ndimage.label(is_spindle)[0])[1:] / ENVELOPE_HZ
    return int(((seconds >= SHORTEST_SECONDS) & (seconds <= LONGEST_SECONDS)).sum())
