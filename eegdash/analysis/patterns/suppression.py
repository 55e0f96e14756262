"""Suppression: a trace under 10 µV, throughout, between bursts, or over one hemisphere (ACNS 2021)."""

import numpy as np

from eegdash.analysis.patterns.banana import PageSignal, waves_of
from eegdash.analysis.patterns.model import Pattern, Seen
from eegdash.measures.arrays import IntArray, median

BAND, WAVE_HZ, BLOCK_SECONDS = (1.5, 25.0), 64, 0.5
# Sizes are the median distance from zero, which a heartbeat hardly moves. This one is about 10 µV from peak to peak.
SUPPRESSED_MICROVOLTS = 1.2
# Less than an amplifier's own noise: nothing was recorded.
UNPLUGGED_MICROVOLTS = 0.1
# A burst is this many times the trace between bursts, and a suppressed side has at most the inverse of the other's.
BURST_RATIO, SIDE_RATIO = 4.0, 3.0
# The noise of a cap that is off, or of a calibration, has no field.
LEAST_FIELD = 0.5
# A small trace that has an alpha rhythm is a healthy person's, or has the wrong gain.
LEAST_SLOW_SHARE = 0.5
FEWEST_PAIRS = 3
# The band above leaves out drift, and with it the slowest delta. That may have 20 µV from peak to peak, as an RMS,
# before the trace is no longer even of low voltage in ACNS's terms.
SLOWEST_BAND, SLOWEST_MICROVOLTS = (0.4, 1.5), 7.0


def find(pages: PageSignal) -> dict[int, Seen]:
    """Return what is suppressed, by the page's number."""
    waves = np.abs(waves_of(pages.lines, BAND, WAVE_HZ))
    blocks = waves.reshape(*waves.shape[:2], -1, round(BLOCK_SECONDS * WAVE_HZ))
    blocks.sort()
    banana, sizes = pages.banana, blocks[..., blocks.shape[-1] // 2]  # pages × channels × blocks
    quiet, loud = np.percentile(median(sizes[:, banana.behind_the_eyes], axis=1), (25, 90), axis=1)
    left = right = np.full(len(pages), np.inf)
    if len(banana.left) >= FEWEST_PAIRS:
        left, right = (median(sizes[:, side].reshape(len(pages), -1)) for side in (banana.left, banana.right))
    is_low = (quiet >= UNPLUGGED_MICROVOLTS) & (np.min([quiet, left, right], axis=0) < SUPPRESSED_MICROVOLTS)
    found = {n: _on_page(page, quiet[n], loud[n], left[n], right[n]) for n, page in pages.where(is_low)}
    return {number: seen for number, seen in found.items() if seen}


def _on_page(page: PageSignal, quiet: float, loud: float, left: float, right: float) -> Seen | None:
    """The sizes are those of the page's quiet and loud moments, and of each side."""
    banana, seen = page.banana, None
    if quiet < SUPPRESSED_MICROVOLTS and loud > BURST_RATIO * quiet:
        seen = Seen(pattern=Pattern.BURST_SUPPRESSION)
    elif loud < SUPPRESSED_MICROVOLTS:
        seen = Seen(pattern=_flat_or_slow(page, banana.behind_the_eyes, Pattern.SUPPRESSION))
    elif UNPLUGGED_MICROVOLTS < min(left, right) < min(SUPPRESSED_MICROVOLTS, max(left, right) / SIDE_RATIO):
        is_left = left < right
        channels = banana.left if is_left else banana.right
        pattern = _flat_or_slow(page, channels, Pattern.ONE_SIDED_SUPPRESSION)
        return Seen(pattern=pattern, side="left" if is_left else "right", electrodes=banana.sites_of(channels))
    if seen is None or page.field(BAND) < LEAST_FIELD:
        return None
    return seen if page.typical(page.power((1.0, 7.0)) / page.power((1.0, 25.0))) > LEAST_SLOW_SHARE else None


def _flat_or_slow(page: PageSignal, channels: IntArray, flat: Pattern) -> Pattern:
    """Return `flat`, unless these channels hold large waves that are too slow for BAND. Both are as grave."""
    if median(page.power(SLOWEST_BAND)[channels]) > SLOWEST_MICROVOLTS**2:
        return Pattern.VERY_SLOW_DELTA
    return flat
