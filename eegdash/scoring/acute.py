"""From the survey's pages to findings: a pattern counts if it lasts, and delta only if sleep does not explain it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np

from eegdash.analysis.model import Facts
from eegdash.analysis.patterns.delta import DELTA_BAND, DOMINANT_SHARE
from eegdash.analysis.patterns.model import PAGE_SECONDS, Page, Pattern, Seen
from eegdash.analysis.rejection import Reason
from eegdash.findings import Code, Finding, Level, Span, joined, total_seconds
from eegdash.recording.electrodes import SITES

# A pattern must fill this much of some 45 s, or as large a share of a shorter recording.
LASTING_SECONDS, WITHIN_SECONDS = 30, 45
# Shorter runs of discharges or rhythmic delta are raised, but are not urgent, if they add up to this.
SCATTERED_SECONDS = 60
# Delta's share of 1-25 Hz. AHEPA's slowest patient has 0.73 as a rule, and passes 0.8 only for moments.
MARKED_SHARE, MARKED_THROUGHOUT_SHARE = 0.82, 0.76
# Throughout. About one of AHEPA's patients in twenty has this much.
EXCESS_SHARE = 0.6
# Slow waves are sleep's if there are this many spindles a minute in the minute before and the minute after.
SPINDLES_A_MINUTE, SPINDLE_REACH_SECONDS = 1.5, 60
# Up to this, what looks like 1-4 Hz lies under 5.2 Hz, where no healthy waking rhythm does.
MOST_HARMLESS_RATE_RATIO = 1.3
# A side or an electrode is named if this share of the pattern's pages agree on it.
SIDE_AGREEMENT, ELECTRODE_AGREEMENT = 0.7, 0.5

# In order of weight: each accounts for the later ones in the same seconds.
_CODES = {
    Pattern.BURST_SUPPRESSION: Code.BURST_SUPPRESSION,
    Pattern.SUPPRESSION: Code.SUPPRESSION,
    Pattern.DISCHARGES: Code.REPEATING_DISCHARGES,
    Pattern.RHYTHMIC_DELTA: Code.RHYTHMIC_DELTA,
    Pattern.ONE_SIDED_SUPPRESSION: Code.ONE_SIDED_SUPPRESSION,
    Pattern.ONE_SIDED_DELTA: Code.ONE_SIDED_DELTA,
}
CODES = (*_CODES.values(), Code.DOMINANT_DELTA, Code.EXCESS_DELTA)
DELTA = (Code.RHYTHMIC_DELTA, Code.ONE_SIDED_DELTA, Code.DOMINANT_DELTA, Code.EXCESS_DELTA)


def findings(facts: Facts) -> list[Finding]:
    """Return each pattern that lasts, the weightiest first."""
    excused = _with_normal_delta(facts)
    found = [_pattern(facts.pages, pattern, excused) for pattern in _CODES]
    found.append(_delta(facts.pages, excused))
    return [each for each in found if each and not _is_due_to_the_rate(each, facts)]


def _is_due_to_the_rate(finding: Finding, facts: Facts) -> bool:
    """Return whether this would be no delta at the rate that the hum shows. A rate stated too low slows every wave."""
    if not facts.rate_doubts or finding.code not in DELTA:
        return False
    doubt = facts.rate_doubts[0].values
    ratio = doubt["hz"] / doubt["stated"]
    if hz := finding.values.get("hz"):
        return bool(hz * ratio > DELTA_BAND[1])
    return bool(ratio > (1 if finding.code is Code.EXCESS_DELTA else MOST_HARMLESS_RATE_RATIO))


def urgent_spans(found: Iterable[Finding]) -> list[Span]:
    return joined(span for finding in found if finding.level is Level.URGENT for span in finding.where.seconds)


def seconds_searched(pages: Sequence[Page]) -> float:
    return total_seconds(_spans(pages))


def sleeping_pages(pages: Sequence[Page]) -> list[Page]:
    """Return the pages that lie among sleep spindles."""
    starts = np.array([page.start for page in pages])
    so_far = np.r_[0, np.cumsum([page.spindles for page in pages])]
    first = np.searchsorted(starts, starts - SPINDLE_REACH_SECONDS)
    last = np.searchsorted(starts, starts + SPINDLE_REACH_SECONDS, side="right")
    counts = so_far[last] - so_far[first]
    rates = 60 * counts / ((last - first) * PAGE_SECONDS)
    # Pages overlap, so one spindle counts twice, and one is no evidence.
    return [
        page for page, count, rate in zip(pages, counts, rates, strict=True) if count > 2 and rate >= SPINDLES_A_MINUTE
    ]


def is_mostly_asleep(pages: Sequence[Page]) -> bool:
    return len(sleeping_pages(pages)) > len(pages) / 2


def _with_normal_delta(facts: Facts) -> set[float]:
    """Return the starts of the pages in sleep or in marked hyperventilation, where healthy brains make delta."""
    # The spindles must lie among the slow waves themselves: a waking minute nearby can have bursts that pass for them.
    slow = [page for page in facts.pages if page.delta_share >= EXCESS_SHARE]
    # A wrong rate can put alpha where spindles would be.
    excused = set() if facts.rate_doubts else {page.start for page in sleeping_pages(slow)}
    overbreathing = [
        at for at, why in zip(facts.epoch_starts, facts.marked, strict=True) if why is Reason.HYPERVENTILATION
    ]
    return excused | {
        page.start for page in facts.pages if any(0 <= at - page.start < PAGE_SECONDS for at in overbreathing)
    }


def _pattern(pages: Sequence[Page], pattern: Pattern, excused: set[float]) -> Finding | None:
    seen = {page: each for page in pages for each in page.seen if each.pattern is pattern}
    if pattern is Pattern.RHYTHMIC_DELTA:
        seen = {page: each for page, each in seen.items() if each.side != "both" or page.start not in excused}
    spans = _spans(list(seen))
    if lasting := _lasting(spans, pages):
        level = Level.URGENT
        if total_seconds(spans) - total_seconds(lasting) < SCATTERED_SECONDS:  # a stray page elsewhere is no part of it
            spans = lasting
            seen = {page: each for page, each in seen.items() if any(a <= page.start < b for a, b in spans)}
    elif pattern in (Pattern.DISCHARGES, Pattern.RHYTHMIC_DELTA) and total_seconds(spans) >= SCATTERED_SECONDS:
        level = Level.SPECIALIST
    else:
        return None
    each_page = list(seen.values())
    values = {"side": _side(each_page), "hz": _rate(each_page), **_extent(spans, pages)}
    counts = Counter(site for each in each_page for site in each.electrodes)
    electrodes = [site for site in SITES if counts[site] >= ELECTRODE_AGREEMENT * len(each_page)]
    return Finding(code=_CODES[pattern], level=level, values=values).at(seconds=spans, electrodes=electrodes)


def _delta(pages: Sequence[Page], excused: set[float]) -> Finding | None:
    telling = [page for page in pages if not page.is_drift and page.start not in excused]

    def above(share: float) -> list[Page]:
        return [page for page in telling if page.delta_share >= share]

    def is_throughout(share: float) -> bool:
        return len(above(share)) > len(pages) / 2

    # In a few seconds there may be no spindle to show that it is only sleep.
    is_long_enough = seconds_searched(pages) >= LASTING_SECONDS
    if is_long_enough and (_lasting(_spans(above(MARKED_SHARE)), pages) or is_throughout(MARKED_THROUGHOUT_SHARE)):
        code, level, slow = Code.DOMINANT_DELTA, Level.URGENT, above(DOMINANT_SHARE)
    elif is_throughout(EXCESS_SHARE):
        code, level, slow = Code.EXCESS_DELTA, Level.SPECIALIST, above(EXCESS_SHARE)
    elif _lasting(_spans(above(DOMINANT_SHARE)), pages):
        code, level, slow = Code.EXCESS_DELTA, Level.SPECIALIST, above(DOMINANT_SHARE)
    else:
        return None
    return Finding(code=code, level=level, values=_extent(_spans(slow), pages)).at(seconds=_spans(slow))


def _spans(pages: Sequence[Page]) -> list[Span]:
    return joined((page.start, round(page.start + PAGE_SECONDS, 3)) for page in pages)


def _lasting(spans: Sequence[Span], pages: Sequence[Page]) -> list[Span]:
    """Return those of these spans that together fill enough of some 45 s."""
    needed = min(LASTING_SECONDS, seconds_searched(pages) * LASTING_SECONDS / WITHIN_SECONDS)
    found = []
    for first, _ in spans:
        last = first + WITHIN_SECONDS
        within = [(start, stop) for start, stop in spans if first <= start < last]
        if sum(min(stop, last) - start for start, stop in within) >= needed - 0.01:
            found += within
    return joined(found)


def _extent(spans: Sequence[Span], pages: Sequence[Page]) -> dict[str, float]:
    return {"seconds": round(total_seconds(spans)), "share": round(total_seconds(spans) / seconds_searched(pages), 3)}


def _side(seen: Sequence[Seen]) -> str:
    side, count = Counter(each.side for each in seen).most_common(1)[0]
    return side if count >= SIDE_AGREEMENT * len(seen) else "both"


def _rate(seen: Sequence[Seen]) -> float | None:
    """Return the usual rate, if most pages have a steady one."""
    rates = [each.hz for each in seen if each.hz]
    return round(median(rates), 1) if len(rates) > len(seen) / 2 else None
