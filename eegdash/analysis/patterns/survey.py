"""Reading a recording page by page."""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from eegdash.analysis import filtering
from eegdash.analysis.cleaning import Cleaned, Screened, screen, subtract_heart_and_eyes
from eegdash.analysis.eyes import Blinks
from eegdash.analysis.heartbeat import Heartbeat
from eegdash.analysis.patterns import delta, discharges, spindles, suppression
from eegdash.analysis.patterns.banana import Banana, PageSignal
from eegdash.analysis.patterns.model import PAGE_SECONDS, Page
from eegdash.analysis.protocol import STANDARD
from eegdash.analysis.threads import in_parallel, on_this_thread
from eegdash.measures.arrays import BoolArray, FloatArray
from eegdash.recording.electrodes import REGIONS
from eegdash.recording.model import Recording

# Pages overlap by half, so that a pattern is whole on one of them.
STEP_SECONDS = PAGE_SECONDS // 2
PAGES_AT_ONCE = 30
FEWEST_CHANNELS = 4
# With less delta the person is awake, and a burst at 12 Hz is alpha. Sleepers' pages with spindles have 0.86 at most.
SLEEPY_DELTA_SHARES = (0.35, 0.95)
# A calibration signal repeats too, but near electrodes are no more alike in it than far ones.
EEG_BAND, LEAST_FIELD = (1.0, 25.0), 0.25
# Chewing: muscle over both temples that is this large as an RMS, and is most of what they show above 8 Hz.
MUSCLE_BAND, CHEWING_MICROVOLTS, CHEWING_SHARE = (25.0, 45.0), 8.0, 0.45
# A waking rhythm: the strongest 2 Hz of alpha have this many times the power of 2 Hz of theta. Without a rhythm they
# have less, since the spectrum falls. They also have more than low beta, or they are only its flank.
ALPHA_BANDS, THETA_BAND, ALPHA_RATIO = ((8.0, 10.0), (9.0, 11.0), (10.0, 12.0), (11.0, 13.0)), (5.0, 7.0), 1.5
LOW_BETA_BAND = (14.0, 16.0)


def survey(recording: Recording, cleaned: Cleaned) -> list[Page]:
    """Return a page for every 5 s of the window that is scored."""
    return _survey(recording, cleaned, lambda: _known(cleaned.blinks, cleaned.heartbeat, cleaned.timeline.hz), 0)


def survey_piece(
    piece: Recording, excluded: Collection[str], restored: Collection[str], spindles_from_share: float
) -> list[Page]:
    """Return the same for a piece that is not scored, and so is cleaned no further than its pages call for.

    Spindles are counted only on pages with at least that share of delta.
    """
    screened = screen(piece, STANDARD, excluded, restored)
    if screened.off_scalp:
        return []

    @cache
    def known() -> discharges.Known:
        return _known(*subtract_heart_and_eyes(screened, piece.electrodes, STANDARD), STANDARD.hz)

    with on_this_thread():  # `known` corrects the signal in place, and must run once
        return _survey(piece, screened, known, spindles_from_share)


def _known(blinks: Blinks, heartbeat: Heartbeat | None, hz: int) -> discharges.Known:
    return discharges.Known(blinks.peaks / hz, heartbeat.beats / hz if heartbeat else np.empty(0))


def _survey(
    recording: Recording, cleaned: Screened, known: Callable[[], discharges.Known], spindles_from_share: float
) -> list[Page]:
    """Read the signal as it was before cleaning, which takes discharges for blinks and steady delta for a machine."""
    good = [site for site in recording.electrodes if site not in cleaned.bad]
    banana = Banana(good, sides_apart=recording.sides_apart)
    if len(banana.behind_the_eyes) < FEWEST_CHANNELS:
        return []
    rows, hz = [recording.electrodes.index(site) for site in good], cleaned.timeline.hz // 2
    length, step = PAGE_SECONDS * hz, STEP_SECONDS * hz
    starts = [start for part in cleaned.on_scalp for start in range(part.start // 2, part.stop // 2 - length + 1, step)]

    def read_batch(first: int) -> list[Page]:
        batch = np.array(starts[first : first + PAGES_AT_ONCE])
        pages = PageSignal.of(filtering.cut(cleaned.uncleaned, batch, length, rows), banana)
        return _read(pages, batch / hz, recording.start, known, spindles_from_share)

    return [page for batch in in_parallel(read_batch, range(0, len(starts), PAGES_AT_ONCE)) for page in batch]


def _read(
    pages: PageSignal,
    starts: FloatArray,
    origin: float,
    known: Callable[[], discharges.Known],
    spindles_from_share: float,
) -> list[Page]:
    """`starts` and `known` are in seconds from `origin`."""
    shares, has_alpha, is_chewing = pages.typical(pages.delta_shares), _has_alpha(pages), _is_chewing(pages)
    is_drift = is_chewing | delta.is_drift(pages)
    is_sleepy = (shares > SLEEPY_DELTA_SHARES[0]) & (shares < SLEEPY_DELTA_SHARES[1])
    counts = spindles.count(pages, is_sleepy & (shares.round(3) >= spindles_from_share))
    suppressed, one_sided = suppression.find(pages), delta.one_sided(pages)
    repeating = [discharges.find(pages, starts, known), delta.rhythmic(pages)]

    read = []
    for number, start in enumerate(starts.tolist()):
        found = [each[number] for each in repeating if number in each]
        if is_chewing[number] or (found and not pages[number].field(EEG_BAND) > LEAST_FIELD):
            found = []
        if number in suppressed:
            found.insert(0, suppressed[number])
        if number in one_sided and not is_drift[number]:
            found.append(one_sided[number])
        page = Page(
            start=round(origin + start, 3),
            delta_share=round(float(shares[number]), 3),
            is_drift=bool(is_drift[number]),
            spindles=int(counts[number]),
            has_alpha=bool(has_alpha[number]),
            seen=tuple(found),
        )
        read.append(page)
    return read


def _has_alpha(pages: PageSignal) -> BoolArray:
    back = [second in REGIONS["posterior"] for _, second in pages.banana.pairs]
    *alphas, theta, beta = (
        pages.power(band)[:, back].sum(axis=1) for band in (*ALPHA_BANDS, THETA_BAND, LOW_BETA_BAND)
    )
    return np.max(alphas, axis=0) > np.maximum(ALPHA_RATIO * theta, beta)


def _is_chewing(pages: PageSignal) -> BoolArray:
    is_chewing = np.zeros(len(pages), bool)
    for number, page in pages.where(pages.power(MUSCLE_BAND).max(axis=1) > CHEWING_MICROVOLTS**2):
        muscle = page.broad_power(MUSCLE_BAND)  # hum that a wrong or a low rate has put here is no muscle
        is_muscle = (muscle > CHEWING_MICROVOLTS**2) & (muscle > CHEWING_SHARE * page.power((8.0, MUSCLE_BAND[1])))
        is_chewing[number] = {"T3", "T4"} <= set(page.banana.sites_of(np.flatnonzero(is_muscle)))
    return is_chewing
