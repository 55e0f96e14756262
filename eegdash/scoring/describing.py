"""Which epochs the background is described from, and keeping that description in step with the urgent findings."""

from collections.abc import Sequence
from statistics import median

from eegdash.analysis import background
from eegdash.analysis.background import Background
from eegdash.analysis.patterns.model import Page
from eegdash.analysis.rejection import Reason
from eegdash.findings import Span
from eegdash.scoring import acute, urgency
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers, epochs_in
from eegdash.scoring.urgency import Spans

FEWEST_TELLING_SHARE = 0.5
_SIDES_NOT_COMPARED = {"sides_compared": False} | dict.fromkeys(
    ("focal_slowing", "asymmetry", "lower_side", "slower_side")
)


def background_of(
    averaged: AveragedMarkers, usual: Spans | None, patterns: Sequence[Span], *, eyes_closed: bool | None
) -> tuple[Background, list[int]]:
    """Return the description, and the epochs that it is of. Without `usual`, nothing is called marked.

    `patterns` are the seconds of acute patterns, which are no background.
    """
    protocol, pages = averaged.facts.protocol, averaged.facts.pages
    marked: dict[str, object] = {"seconds_searched": round(acute.seconds_searched(pages)), **_delta(pages)}
    sees_one_band = protocol.band and not protocol.vigilance
    if sees_one_band or averaged.not_eeg or averaged.facts.rate_doubts or (eyes_closed is not None and not eyes_closed):
        return Background().model_copy(update=marked), []
    if usual and urgency.is_markedly_slow(averaged, usual):
        marked["diffuse_slowing"] = "marked"
        marked["marked_share"] = round(urgency.markedly_slow_share(averaged), 2) if averaged.vigilance else None
    if usual and (place := urgency.marked_focus(averaged, usual)):
        marked["focal_slowing"] = place

    ill = epochs_in(patterns, averaged.facts)
    waking = [epoch for epoch, reason in enumerate(averaged.rejected) if reason is None and epoch not in ill]
    found, described = _awake(averaged.with_pattern(patterns), waking), waking
    # Slowing can pass for dozing, so with too little waking rest it is looked for in what looks drowsy.
    drowsy = urgency.background_epochs(averaged) if found.seconds < FEWEST_SECONDS else []
    if drowsy := [epoch for epoch in drowsy if epoch not in ill]:
        other = background.describe(averaged.analysis, drowsy, [])
        if marked.keys() & {"diffuse_slowing", "focal_slowing"} or other.focal_slowing:
            found, described = other.model_copy(update={"is_awake": False, "diffuse_slowing": None}), drowsy
    if averaged.wiring_doubts:
        marked |= _SIDES_NOT_COMPARED
    return found.model_copy(update=marked), described


def _delta(pages: list[Page]) -> dict[str, object]:
    """Grade delta by the median page, leaving out sleep and drift."""
    if not pages:
        return {}
    asleep = set(acute.sleeping_pages(pages))
    shares = [page.delta_share for page in pages if not page.is_drift and page not in asleep]
    if len(shares) < FEWEST_TELLING_SHARE * len(pages):
        if median(page.delta_share for page in pages) < acute.EXCESS_SHARE:
            return {"delta": "usual"}  # even with the drift
        return {"delta": "sleep" if len(asleep) > len(pages) / 2 else "drift"}
    share, grade = median(shares), "usual"
    if share >= acute.MARKED_THROUGHOUT_SHARE:
        grade = "dominant"
    elif share >= acute.EXCESS_SHARE:
        grade = "excess"
    return {"delta": grade, "delta_share": round(share, 2)}


def _awake(averaged: AveragedMarkers, waking: list[int]) -> Background:
    """People blink with their eyes shut too, so blinks can show that a rhythm reacts, but not that it fails to."""
    by_marks = background.describe(averaged.analysis, waking, averaged.sound_epochs(Reason.EYES_OPEN))
    if by_marks.reactivity is None and (blinking := averaged.sound_epochs(Reason.BLINKING)):
        by_blinks = background.describe(averaged.analysis, waking, blinking)
        if by_blinks.reactivity == "reactive":
            return by_blinks
    return by_marks
