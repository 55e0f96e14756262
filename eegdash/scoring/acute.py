"""From the survey's pages to findings: a pattern counts if it lasts, and delta only if sleep does not explain it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

import numpy as np

from eegdash.analysis.model import Facts
from eegdash.analysis.patterns.delta import DELTA_BAND, DOMINANT_SHARE
from eegdash.analysis.patterns.model import PAGE_SECONDS, Page, Pattern
from eegdash.findings import Code, Finding, Level, Span, joined, shared_seconds, total_seconds
from eegdash.measures.arrays import BoolArray
from eegdash.recording import marks
from eegdash.recording.electrodes import SITES
from eegdash.recording.model import WINDOW_SECONDS
from eegdash.scoring import episodes
from eegdash.scoring.episodes import Run, Sighting

# A pattern must show on pages that fill this much of some 45 s, or as large a share of a shorter recording.
LASTING_SECONDS, WITHIN_SECONDS = 30, 45
# Less of discharges or rhythmic delta is raised, but is not urgent, if its pages add up to this in an hour. So is one
# periodic run of half the lasting length and twice ACNS's cycles. A loose headset gave a healthy person nine cycles.
SCATTERED_SECONDS, LONE_RUN_SECONDS, LONE_RUN_CYCLES = 60, 15, 12
# A pattern comes in bursts if it fills less of its pages than ACNS calls abundant.
BURSTS_SHARE = 0.5
# A tongue rests now and then, so its waves are never what ACNS calls continuous.
UNBROKEN_SHARE = 0.9
# Delta's share of 1-25 Hz. AHEPA's slowest patient has 0.73 as a rule, and passes 0.8 only for moments.
MARKED_SHARE, MARKED_THROUGHOUT_SHARE = 0.82, 0.76
# Throughout. About one of AHEPA's patients in twenty has this much.
EXCESS_SHARE = 0.6
# Slow waves are sleep's if there are this many spindles a minute in the minute before and the minute after.
SPINDLES_A_MINUTE, SPINDLE_REACH_SECONDS = 1.5, 60
# Up to this, what looks like 1-4 Hz lies under 5.2 Hz, where no healthy waking rhythm does.
MOST_HARMLESS_RATE_RATIO = 1.3
# An electrode is named if this share of the pattern's pages agree on it.
ELECTRODE_AGREEMENT = 0.5
# Deep sleep can have few spindles. It lasts 20 to 40 minutes, and the lighter sleep around it has more.
DEEP_SLEEP_SECONDS = 2400

# In order of weight: each accounts for the later ones in the same seconds.
_CODES = {
    Pattern.BURST_SUPPRESSION: Code.BURST_SUPPRESSION,
    Pattern.SUPPRESSION: Code.SUPPRESSION,
    Pattern.VERY_SLOW_DELTA: Code.VERY_SLOW_DELTA,
    Pattern.DISCHARGES: Code.REPEATING_DISCHARGES,
    Pattern.RHYTHMIC_DELTA: Code.RHYTHMIC_DELTA,
    Pattern.ONE_SIDED_SUPPRESSION: Code.ONE_SIDED_SUPPRESSION,
    Pattern.ONE_SIDED_DELTA: Code.ONE_SIDED_DELTA,
}
CODES = (*_CODES.values(), Code.DOMINANT_DELTA, Code.EXCESS_DELTA)
DELTA = (Code.VERY_SLOW_DELTA, Code.RHYTHMIC_DELTA, Code.ONE_SIDED_DELTA, Code.DOMINANT_DELTA, Code.EXCESS_DELTA)
_REPEATING = (Pattern.DISCHARGES, Pattern.RHYTHMIC_DELTA)


def findings(facts: Facts) -> list[Finding]:
    """Return each episode of a pattern, anywhere in the file, the weightiest first."""
    pages = all_pages(facts)
    asleep = _slow_sleep(pages, facts)
    excused = asleep | _overbreathing(pages, facts)
    found = [finding for pattern in _CODES for finding in _episodes(pages, pattern, excused)]
    tongue = maybe_the_tongue(found)
    found += _delta(pages, excused | {page.start for page in pages if any(a <= page.start < b for a, b in tongue)})
    if facts.seconds > WINDOW_SECONDS and any(page.has_alpha for page in pages):
        found = [_beside_sleep(each, asleep) for each in found]
    return [each for each in found if not _is_due_to_the_rate(each, facts)]


def all_pages(facts: Facts) -> list[Page]:
    return sorted([*facts.pages, *facts.pages_elsewhere], key=lambda page: page.start)


def _is_due_to_the_rate(finding: Finding, facts: Facts) -> bool:
    """Return whether this would be no delta at the rate that the hum shows. A rate stated too low slows every wave."""
    if not facts.rate_doubts or finding.code not in DELTA:
        return False
    doubt = facts.rate_doubts[0].values
    ratio = doubt["hz"] / doubt["stated"]
    if hz := finding.values.get("hz"):
        return bool(hz * ratio > DELTA_BAND[1])
    return bool(ratio > (1 if finding.code is Code.EXCESS_DELTA else MOST_HARMLESS_RATE_RATIO))


def pages_of(finding: Finding) -> list[Span]:
    """Return the whole pages that show a finding. Its own seconds can be fewer."""
    return [(start, stop) for start, stop in finding.values.get("pages", finding.where.seconds)]


def maybe_the_tongue(found: Iterable[Finding]) -> list[Span]:
    """Return the pages whose bursts of delta are raised with both readings, and so are not raised again as slowing."""
    doubted = [(each.where.seconds, pages_of(each)) for each in found if each.values.get("or") == "tongue"]
    in_bursts = [pages for seconds, pages in doubted if total_seconds(seconds) < UNBROKEN_SHARE * total_seconds(pages)]
    return joined(span for pages in in_bursts for span in pages)


def not_background(found: Iterable[Finding]) -> list[Span]:
    """Return the seconds that are neither scored nor described: an urgent pattern's pages, and any other's bursts."""
    spans: list[Span] = []
    for finding in found:
        if finding.level is Level.URGENT:
            spans += pages_of(finding)
        elif finding.code in (Code.REPEATING_DISCHARGES, Code.RHYTHMIC_DELTA, Code.THETA_RUN):
            spans += finding.where.seconds
    return joined(spans)


def seconds_searched(pages: Sequence[Page]) -> float:
    """Return the seconds that these pages cover. They are in order of time, and a day has 17,000."""
    steps = np.diff([page.start for page in pages], append=np.inf)
    return round(float(np.minimum(steps, PAGE_SECONDS).sum()), 3)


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


def spans_with_spindles(facts: Facts) -> list[Span]:
    """Return the stretches of sleep, each from its first spindle to its last."""
    if facts.rate_doubts:
        return []
    asleep = sleeping_pages(facts.pages)
    spans = []
    for start, stop in _spans(asleep):
        if found := [page.span for page in asleep if page.spindles and start <= page.start < stop]:
            spans.append((found[0][0], found[-1][1]))
    return spans


def is_mostly_asleep(pages: Sequence[Page]) -> bool:
    return len(sleeping_pages(pages)) > len(pages) / 2


def _slow_sleep(pages: Sequence[Page], facts: Facts) -> set[float]:
    """Return the starts of the pages whose slow waves are sleep's."""
    if facts.rate_doubts:  # a wrong rate can put alpha where spindles would be
        return set()
    # The spindles must lie among the slow waves themselves: a waking minute nearby can have bursts that pass for them.
    return {page.start for page in sleeping_pages([page for page in pages if page.delta_share >= EXCESS_SHARE])}


def _overbreathing(pages: Sequence[Page], facts: Facts) -> set[float]:
    """Return the starts of the pages in marked hyperventilation, where healthy brains make delta."""
    spans = [(start, stop) for start, stop, kind in marks.ruled_out(facts.marks) if kind == "hyperventilation"]
    return {page.start for start, stop in spans for page in pages if start - PAGE_SECONDS < page.start < stop}


def _beside_sleep(finding: Finding, asleep: set[float]) -> Finding:
    """Return delta on both sides without its urgency, if all of it lies within reach of sleep with spindles."""
    if finding.code not in DELTA or finding.values.get("side", "both") != "both":
        return finding
    reach = joined((start - DEEP_SLEEP_SECONDS, start + DEEP_SLEEP_SECONDS) for start in asleep)
    if shared_seconds(finding.where.seconds, reach) < total_seconds(finding.where.seconds) - 1:
        return finding
    return finding.model_copy(update={"level": Level.SPECIALIST, "values": finding.values | {"or": "sleep"}})


def _episodes(pages: Sequence[Page], pattern: Pattern, excused: set[float]) -> list[Finding]:
    sightings = [Sighting(page, seen) for page in pages for seen in page.seen if seen.pattern is pattern]
    if pattern is Pattern.RHYTHMIC_DELTA:
        sightings = [each for each in sightings if each.seen.side != "both" or each.page.start not in excused]
    if not sightings:
        return []
    stretches = episodes.unbroken(pages)
    seizures = [run.span for run in episodes.runs_of(sightings, stretches) if run.is_seizure]
    grave = _reaching(sightings, [*_lasting(episodes.pages_of(sightings), pages), *seizures])
    found = [_finding(episode, stretches, Level.URGENT) for episode in episodes.split(grave)]
    if pattern in _REPEATING:
        starts = {each.page.start for each in grave}
        others = [each for each in sightings if each.page.start not in starts]
        spans = _filling(episodes.pages_of(others), SCATTERED_SECONDS, WINDOW_SECONDS)
        spans += [run.span for run in episodes.runs_of(others, stretches) if _stands_alone(run)]
        found += [_finding(each, stretches, Level.SPECIALIST) for each in episodes.by_side(_reaching(others, spans))]
    return found


def _stands_alone(run: Run) -> bool:
    return run.seconds >= LONE_RUN_SECONDS and run.seconds * (run.hz or 0) >= LONE_RUN_CYCLES


def _reaching(sightings: Sequence[Sighting], spans: Sequence[Span]) -> list[Sighting]:
    """Return the sightings whose pages reach into these spans."""
    starts, stops = np.reshape(spans, (-1, 2)).T
    return [each for each in sightings if ((starts < each.page.span[1]) & (stops > each.page.start)).any()]


def _finding(episode: Sequence[Sighting], stretches: Sequence[Span], level: Level) -> Finding:
    pattern, pages, side = episode[0].seen.pattern, episodes.pages_of(episode), episodes.side_of(episode)
    values: dict[str, Any] = {"side": side, "pages": pages}
    if runs := episodes.runs_of(episode, stretches):
        seconds = joined(run.span for run in runs)
        values |= _of_discharges(runs)
        may_wait = not (values["hz"] or values["seizures"])
    else:
        seconds = episodes.seconds_of(episode)
        rates = [each.seen.hz for each in episode if each.seen.hz]
        values["hz"] = round(median(rates), 1) if rates else None
        may_wait = pattern is Pattern.RHYTHMIC_DELTA and side == "both"
    # An encephalopathy takes the normal rhythm away. Beside that rhythm, bursts and the tongue's waves can wait.
    if may_wait and _is_usual(each.page.has_alpha for each in episode):
        if _is_usual(each.seen.may_be_tongue for each in episode):
            level, values["or"] = Level.SPECIALIST, "tongue"
        elif total_seconds(seconds) < BURSTS_SHARE * total_seconds(pages):
            level = Level.SPECIALIST
    counts = Counter(site for each in episode for site in each.seen.electrodes)
    electrodes = [site for site in SITES if counts[site] >= ELECTRODE_AGREEMENT * len(episode)]
    values |= extent(seconds, total_seconds(joined(stretches)))
    return Finding(code=_CODES[pattern], level=level, values=values).at(seconds=seconds, electrodes=electrodes)


def _of_discharges(runs: Sequence[Run]) -> dict[str, Any]:
    """Return the seconds of any seizure, and the usual rate if they are periodic for most of their time."""
    seizures = [run for run in runs if run.is_seizure]
    periodic = [run for run in runs if run.hz]
    is_periodic = sum(run.seconds for run in periodic) > sum(run.seconds for run in runs) / 2
    rates = [run.hz for run in seizures or periodic if run.hz]
    hz = round(median(rates), 1) if rates and (seizures or is_periodic) else None
    return {"hz": hz, "seizures": [run.span for run in seizures]}


def _is_usual(answers: Iterable[bool]) -> bool:
    return bool(np.mean(list(answers)) > 0.5)


def _delta(pages: Sequence[Page], excused: set[float]) -> list[Finding]:
    searched = seconds_searched(pages)
    shares = np.array([0 if page.is_drift or page.start in excused else page.delta_share for page in pages])

    def above(share: float) -> list[Span]:
        return _spans([page for page, own in zip(pages, shares, strict=True) if own >= share])

    def finding(code: Code, level: Level, spans: list[Span], telling: list[Span]) -> list[Finding]:
        """Delta in some other hour is no part of it."""
        near = [(start - WINDOW_SECONDS, stop + WINDOW_SECONDS) for start, stop in telling]
        spans = [span for span in spans if any(start < span[0] < stop for start, stop in near)]
        return [Finding(code=code, level=level, values=extent(spans, searched)).at(seconds=spans)]

    marked = [*_lasting(above(MARKED_SHARE), pages), *_throughout(pages, shares >= MARKED_THROUGHOUT_SHARE)]
    # In a few seconds there may be no spindle to show that it is only sleep.
    if marked and searched >= LASTING_SECONDS:
        return finding(Code.DOMINANT_DELTA, Level.URGENT, above(DOMINANT_SHARE), joined(marked))
    if excess := _throughout(pages, shares >= EXCESS_SHARE):
        return finding(Code.EXCESS_DELTA, Level.SPECIALIST, above(EXCESS_SHARE), excess)
    if excess := _lasting(above(DOMINANT_SHARE), pages):
        return finding(Code.EXCESS_DELTA, Level.SPECIALIST, above(DOMINANT_SHARE), excess)
    return []


def _throughout(pages: Sequence[Page], is_slow: BoolArray) -> list[Span]:
    """Return each hour, or the whole of a shorter recording, in which most pages are slow."""
    if not pages:
        return []
    count = min(len(pages), 2 * WINDOW_SECONDS // PAGE_SECONDS)
    firsts = np.flatnonzero(np.convolve(is_slow, np.ones(count), "valid") > count / 2)
    return joined((pages[first].start, pages[first + count - 1].span[1]) for first in firsts.tolist())


def _spans(pages: Sequence[Page]) -> list[Span]:
    return joined(page.span for page in pages)


def _lasting(spans: Sequence[Span], pages: Sequence[Page]) -> list[Span]:
    needed = min(LASTING_SECONDS, seconds_searched(pages) * LASTING_SECONDS / WITHIN_SECONDS)
    return _filling(spans, needed, WITHIN_SECONDS)


def _filling(spans: Sequence[Span], needed: float, within: float) -> list[Span]:
    """Return those of these spans that together fill `needed` seconds of some `within`. They are in order."""
    found: list[Span] = []
    for place, (first, _) in enumerate(spans):
        last = first + within
        near = spans[place : bisect_left(spans, (last,))]
        if sum(min(stop, last) - start for start, stop in near) >= needed - 0.01:
            found += near
    return joined(found)


def extent(spans: Sequence[Span], searched: float) -> dict[str, float]:
    """Return how long a pattern lasts in all, and its share of the seconds that were searched."""
    return {"seconds": round(total_seconds(spans)), "share": round(min(total_seconds(spans) / searched, 1), 3)}
