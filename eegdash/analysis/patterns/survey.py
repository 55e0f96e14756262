"""Reading a recording page by page."""

from collections.abc import Sequence

import numpy as np

from eegdash.analysis.patterns import delta, discharges, spindles, suppression
from eegdash.analysis.patterns.banana import Banana, PageSignal
from eegdash.analysis.patterns.model import PAGE_SECONDS, Page
from eegdash.analysis.threads import single_threaded_blas
from eegdash.measures.arrays import FloatArray

# Pages overlap by half, so that a pattern is whole on one of them.
STEP_SECONDS = PAGE_SECONDS // 2
FEWEST_CHANNELS = 4
# With less delta than this the person is awake, and a burst at 12 Hz is alpha.
SLEEPY_DELTA_SHARE = 0.35
# A calibration signal repeats too, but near electrodes are no more alike in it than far ones.
EEG_BAND, LEAST_FIELD = (1.0, 25.0), 0.25
# Chewing: muscle over both temples that is this large as an RMS, and is most of what they show above 8 Hz.
MUSCLE_BAND, CHEWING_MICROVOLTS, CHEWING_SHARE = (25.0, 45.0), 8.0, 0.45


def survey(x: FloatArray, hz: int, stretches: Sequence[slice], banana: Banana, *, origin: float) -> list[Page]:
    """Return a page for every 5 s. `x` holds the montage's electrodes, and its first sample lies at `origin`."""
    if len(banana.behind_the_eyes) < FEWEST_CHANNELS:
        return []
    length = PAGE_SECONDS * hz
    starts = [start for part in stretches for start in range(part.start, part.stop - length + 1, STEP_SECONDS * hz)]

    def one_page(start: int) -> Page:
        return _read(PageSignal(x[:, start : start + length], banana), origin + start / hz)

    with single_threaded_blas():
        return [one_page(start) for start in starts]


def _read(page: PageSignal, start: float) -> Page:
    share = page.typical(page.delta_shares)
    is_chewing = _is_chewing(page)
    is_drift = is_chewing or delta.is_drift(page)
    found = [suppression.find(page)]
    if not is_chewing:
        repeating = [discharges.find(page), delta.rhythmic(page)]
        if any(repeating) and page.field(EEG_BAND) > LEAST_FIELD:
            found += repeating
    if not is_drift:
        found.append(delta.one_sided(page))
    return Page(
        start=round(start, 3),
        delta_share=round(share, 3),
        is_drift=is_drift,
        spindles=spindles.count(page) if share > SLEEPY_DELTA_SHARE else 0,
        seen=tuple(filter(None, found)),
    )


def _is_chewing(page: PageSignal) -> bool:
    if page.power(MUSCLE_BAND).max() <= CHEWING_MICROVOLTS**2:
        return False
    muscle = page.broad_power(MUSCLE_BAND)  # hum that a wrong or a low rate has put here is no muscle
    is_muscle = (muscle > CHEWING_MICROVOLTS**2) & (muscle > CHEWING_SHARE * page.power((8.0, MUSCLE_BAND[1])))
    return {"T3", "T4"} <= set(page.banana.sites_of(np.flatnonzero(is_muscle)))
