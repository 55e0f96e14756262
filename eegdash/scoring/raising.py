"""All that a specialist should see in a recording, once each, with a reviewer's word on it."""

from collections.abc import Mapping, Sequence

from eegdash.analysis import focus
from eegdash.analysis.background import Background
from eegdash.findings import Check, Code, Finding, Level, for_specialist, total_seconds
from eegdash.scoring import acute, urgency
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.urgency import Spans

# No brain gives these signs. An ill one can give the other signs that a signal is not EEG.
_NO_BRAIN = ("test signal", "nothing", "tone", "unrelated")
# A finding that says nothing more than one of these others.
_IMPLIED_BY = {
    Code.DOMINANT_DELTA: {Code.MARKEDLY_SLOW},
    Code.EXCESS_DELTA: {Code.MARKEDLY_SLOW},
    Code.ONE_SIDED_DELTA: {Code.MARKED_FOCUS},
    Code.MARKED_FOCUS: {Code.SUPPRESSION},  # what is left is the heartbeat, which is lopsided
    Code.FOCAL_SLOWING: {Code.MARKED_FOCUS, Code.ONE_SIDED_DELTA, Code.SUPPRESSION},
    Code.ASYMMETRIC_RHYTHM: {Code.MARKED_FOCUS, Code.WEAKER_HEMISPHERE},
}
# A pattern is not named again if a weightier one covers this share of its seconds.
COVERED_SHARE = 0.6


def raised(
    averaged: AveragedMarkers,
    usual: Spans | None,
    background: Background,
    described: Sequence[int],
    checks: Mapping[Code, Check],
    carried: Sequence[Finding],
) -> list[Finding]:
    """Return the findings about the brain. `usual` is None where the spectra cannot be held to a reference."""
    found = [*urgency.marked_seizure(averaged.facts), *patterns(averaged)]
    if usual:
        found += urgency.findings(averaged, usual)
    found += _of_the_background(averaged, background, described)
    found += urgency.marked_spikes(averaged.facts)
    here = {(finding.code, level) for finding in found for level in (finding.level, Level.SPECIALIST)}
    found += [finding for finding in carried if (finding.code, finding.level) not in here]
    # A dismissal takes with it what the finding implied, since the reviewer has looked at those seconds.
    return [_checked(finding, checks.get(finding.code)) for finding in found if not _is_implied(finding, found)]


def patterns(averaged: AveragedMarkers) -> list[Finding]:
    return [] if averaged.not_eeg in _NO_BRAIN else averaged.patterns


def _of_the_background(averaged: AveragedMarkers, background: Background, described: Sequence[int]) -> list[Finding]:
    found, seconds = [], averaged.spans_of(described)
    if place := background.focal_slowing:
        electrodes = focus.sites_of(place, averaged.analysis)
        found.append(for_specialist(Code.FOCAL_SLOWING, place=place).at(seconds=seconds, electrodes=electrodes))
    if background.asymmetry == "marked":
        values = background.model_dump(include={"slower_side", "lower_side", "left", "right"})
        found.append(for_specialist(Code.ASYMMETRIC_RHYTHM, **values).at(seconds=seconds, electrodes=background.sites))
    return found


def _checked(finding: Finding, check: Check | None) -> Finding:
    level = Level.NOTE if check == "dismissed" else finding.level
    return finding.model_copy(update={"check": check, "level": level})


def _is_implied(finding: Finding, found: Sequence[Finding]) -> bool:
    as_grave = [other for other in found if other.level in (Level.URGENT, finding.level)]
    if any(other.code in _IMPLIED_BY.get(finding.code, ()) for other in as_grave):
        return True
    if finding.code not in acute.CODES:
        return False
    weightier = acute.CODES[: acute.CODES.index(finding.code)]
    return any(_covered_share(finding, other) >= COVERED_SHARE for other in as_grave if other.code in weightier)


def _covered_share(finding: Finding, other: Finding) -> float:
    shared = sum(
        max(min(stop, end) - max(start, begin), 0)
        for start, stop in finding.where.seconds
        for begin, end in other.where.seconds
    )
    return shared / total_seconds(finding.where.seconds)
