"""Sleep spindles: the positive evidence that slow waves are those of sleep."""

import numpy as np
from scipy import ndimage

from eegdash.analysis.patterns.banana import PageSignal, envelope_of
from eegdash.measures.arrays import BoolArray, IntArray, median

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


def count(pages: PageSignal, is_wanted: BoolArray) -> IntArray:
    """Return the number of spindles on each of the wanted pages, and 0 for the others."""
    pairs, counts = pages.banana.pairs, np.zeros(len(pages), int)
    channels = np.flatnonzero([not _TOP.isdisjoint(pair) for pair in pairs])
    # On a headset these channels reach to O1 and O2, and so show a fast alpha rhythm as well.
    if all(pairs[channel][1] in ("O1", "O2") for channel in channels):
        is_wanted = is_wanted & (pages.field(SLOW_BAND) >= LEAST_FIELD)
    if not (len(channels) and is_wanted.any()):
        return counts
    wanted, smoothing = pages.lines[np.ix_(is_wanted, channels)], round(SMOOTHING_SECONDS * ENVELOPE_HZ)
    sigma, below, above = (
        ndimage.uniform_filter1d(median(envelope_of(wanted, band, ENVELOPE_HZ), axis=1) ** 2, smoothing)
        for band in (SIGMA_BAND, *AROUND_IT)
    )
    is_spindle = (sigma > OVER_USUAL * median(sigma)[:, None]) & (sigma > OVER_AROUND * (below + above))
    is_spindle &= sigma > LEAST_MICROVOLTS**2
    # Each run has two edges, on one page.
    page, edges = np.diff(is_spindle, prepend=False, append=False).nonzero()
    seconds = (edges[1::2] - edges[::2]) / ENVELOPE_HZ
    is_counted = (seconds >= SHORTEST_SECONDS) & (seconds <= LONGEST_SECONDS)
    counts[is_wanted] = np.bincount(page[::2][is_counted], minlength=len(wanted))
    return counts
