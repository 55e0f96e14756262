"""Whether a short trial shows that a full recording will do. It goes by the same assessment as a score."""

from dataclasses import replace

from pydantic import BaseModel

from eegdash.analysis.model import Analysis
from eegdash.analysis.vigilance import NO_RHYTHM_DECIBELS
from eegdash.findings import Code, Finding, Level
from eegdash.scoring import withholding
from eegdash.scoring.assess import Assessment
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers
from eegdash.scoring.quality import GOOD_SECONDS
from eegdash.wording import finding_words, readiness_words

SHORTEST_SECONDS = 20
# Three epochs: the fewest in which a state is judged with a neighbour on each side.
FEWEST_SECONDS_OF_REST = 15
# Every layout can spare one contact. Two are worth mending while the patient is still in the chair.
MOST_BAD_CONTACTS = 1
# These withhold a score for what the brain or the reference is like, which no nurse can mend.
_NO_FAULT = (Code.UNLIKE_REFERENCE, Code.NO_REFERENCE, Code.NO_MODEL)
NO_EEG = "no EEG"


class Readiness(BaseModel):
    """The answer of a check. It holds no score and no marker."""

    ready: bool
    advice: str
    electrodes: dict[str, str]  # the file's own label to "good" or a fault; empty if the file is too short to tell
    waking_rhythm: bool
    urgent: bool
    patterns: list[str]  # a sentence for each urgent finding
    seconds: float
    sampling_hz: float


def averaged_for_a_check(analysis: Analysis) -> AveragedMarkers:
    """Return the markers, of which half the recording need be rest where that is less than a score needs."""
    half = int(analysis.facts.seconds / 2)
    return replace(AveragedMarkers.of(analysis), fewest_seconds=min(max(half, FEWEST_SECONDS_OF_REST), FEWEST_SECONDS))


def readiness_of(averaged: AveragedMarkers, assessment: Assessment) -> Readiness:
    facts = averaged.facts
    urgent = [finding for finding in assessment.reasons if finding.level is Level.URGENT]
    faults = [each for each in assessment.reasons if each.level is Level.WITHHELD and each.code not in _NO_FAULT]
    is_too_short = round(facts.seconds) < SHORTEST_SECONDS
    will_do = not faults and len(facts.bad) <= MOST_BAD_CONTACTS
    otherwise = NO_EEG if any(fault.code is Code.NOT_EEG for fault in faults) else readiness_words.GOOD_CONTACT
    electrodes = {facts.label_of(site): facts.bad.get(site, otherwise) for site in facts.electrodes}
    if urgent:
        advice = readiness_words.URGENT
    elif is_too_short:
        advice = readiness_words.TOO_SHORT.format(seconds=SHORTEST_SECONDS)
    else:
        advice = _instruction(averaged, faults, will_do=will_do)
    return Readiness(
        ready=will_do and not (urgent or is_too_short),
        advice=advice,
        electrodes={} if is_too_short else electrodes,
        waking_rhythm=not urgent and _shows_waking_rhythm(averaged),
        urgent=bool(urgent),
        patterns=finding_words.sentences(urgent),
        seconds=facts.seconds,
        sampling_hz=facts.sampling_hz,
    )


def _shows_waking_rhythm(averaged: AveragedMarkers) -> bool:
    if averaged.vigilance is None or averaged.not_eeg or averaged.seconds < averaged.fewest_seconds:
        return False
    return averaged.vigilance.best_rhythm >= NO_RHYTHM_DECIBELS


def _instruction(averaged: AveragedMarkers, faults: list[Finding], *, will_do: bool) -> str:
    """Return the one thing to do next. Contacts come first, since bad ones can cause any other fault."""
    facts = averaged.facts
    if withholding.layout_as_recorded(facts) is None:
        return readiness_words.for_missing_sites()
    if faults and facts.layout and len(facts.bad) <= MOST_BAD_CONTACTS:
        return readiness_words.for_fault(faults[0], {site: facts.label_of(site) for site in facts.electrodes})
    if will_do and averaged.seconds_of_rest >= GOOD_SECONDS:
        return readiness_words.GOOD_AND_LONG
    if facts.bad:
        bad = {facts.label_of(site): fault for site, fault in facts.bad.items()}
        return readiness_words.for_bad_contacts(bad, len(facts.electrodes), will_do=will_do)
    return readiness_words.GOOD if _shows_waking_rhythm(averaged) else readiness_words.GOOD_WITHOUT_RHYTHM
