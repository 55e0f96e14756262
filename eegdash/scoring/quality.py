"""How good a recording is, and what was left out of it."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from eegdash.analysis.rejection import State
from eegdash.findings import Code, Finding, Level, for_specialist, note
from eegdash.recording.electrodes import BY_SIDE, FULL_LAYOUT, LAYOUTS
from eegdash.scoring import withholding
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers
from eegdash.scoring.result import Quality
from eegdash.wording import quality_words

# A good recording has this much waking rest, and this share of its epochs is free of artefact.
GOOD_SECONDS, GOOD_SHARE = 120, 0.7
# The typical electrode's SD in µV. This is twice the most that was seen in anyone who was not acutely ill.
LARGEST_MICROVOLTS = 80.0


def quality_of(
    averaged: AveragedMarkers, named: AveragedMarkers, findings: Sequence[Finding], notes: list[str]
) -> Quality:
    """Return the quality, given all the findings and the sentences that are notes. `named` is the assessment's."""
    codes = {finding.code for finding in findings}
    seconds_by_state = dict(named.seconds_by_state)
    if Code.SAID_NOT_AT_REST in codes:
        seconds_by_state[State.EYES_OPEN] += seconds_by_state[State.AWAKE]
        seconds_by_state[State.AWAKE] = 0
    is_brief = 0 < _sound_seconds(named) < GOOD_SECONDS
    return Quality(
        epochs_total=len(averaged.rejected),
        epochs_used=len(averaged.used),
        bad_electrodes=list(averaged.facts.bad),
        notes=notes,
        seconds_used=averaged.seconds,
        grade=_grade(averaged, named, codes),
        summary=quality_words.summary(findings, len(averaged.rejected), GOOD_SECONDS // 60 if is_brief else None),
        seconds_by_state=seconds_by_state if averaged.vigilance else None,
    )


def too_large_for_rest(averaged: AveragedMarkers) -> list[Finding]:
    """Return a finding if the epochs taken for rest are huge. No marker sees size, and a seizure can be fast."""
    is_guessed = any(each.code in (Code.UNIT_UNKNOWN, Code.UNIT_WRONG) for each in averaged.facts.findings)
    if is_guessed or not averaged.used or averaged.not_eeg:
        return []
    analysis = averaged.analysis
    size = float(np.median(analysis.sizes[np.ix_(averaged.used, analysis.scored_rows)]))
    return [for_specialist(Code.VERY_LARGE, microvolts=round(size))] if size > LARGEST_MICROVOLTS else []


def what_was_left_out(averaged: AveragedMarkers) -> list[Finding]:
    facts, found = averaged.facts, []
    for reason, count in Counter(reason for reason in averaged.rejected if reason).most_common():
        epochs = [epoch for epoch, why in enumerate(averaged.rejected) if why is reason]
        found.append(note(Code.EPOCHS_LEFT_OUT, reason=reason, count=count).at(seconds=averaged.spans_of(epochs)))
    for site, fault in facts.bad.items():
        found.append(note(Code.BAD_ELECTRODE, fault=fault, label=facts.label_of(site)).at(electrodes=[site]))
    sites = LAYOUTS.get(facts.layout or "", ())
    if estimated := [site for site in sites if site in facts.bad or site not in facts.electrodes]:
        found.append(note(Code.ELECTRODES_ESTIMATED).at(electrodes=estimated))
    if facts.layout not in (None, FULL_LAYOUT, BY_SIDE):
        found.append(note(Code.SMALL_LAYOUT, layout=facts.layout))
    if spare := averaged.rejected.count(None) - len(averaged.used):
        code = Code.BEST_EPOCHS_USED if facts.protocol.best_epochs else Code.FIRST_EPOCHS_USED
        found.append(note(code, used=len(averaged.used), spare=spare))
    return found


def _grade(averaged: AveragedMarkers, named: AveragedMarkers, codes: set[Code]) -> Literal["good", "fair", "poor"]:
    """Grade the recording, and not the brain: an abnormal pattern is no fault, nor is a fault that it imitates."""
    facts, in_pattern = averaged.facts, named.seconds_by_state.get(State.PATTERN, 0)
    faults = withholding.about_recording(averaged)
    if in_pattern >= FEWEST_SECONDS:
        faults = [fault for fault in faults if fault.code in codes]
    if faults or codes & {Code.SAID_NOT_AT_REST, Code.BLINKING}:
        return "poor"
    lost = named.states.count(State.ARTEFACT) if averaged.vigilance else sum(map(bool, averaged.rejected))
    is_sound = _sound_seconds(named) >= GOOD_SECONDS and lost <= (1 - GOOD_SHARE) * len(averaged.rejected)
    has_warnings = any(finding.level is Level.WARNING for finding in facts.findings)
    if is_sound and not (facts.bad or has_warnings or averaged.restored_artefacts):
        return "good"
    return "fair"


def _sound_seconds(named: AveragedMarkers) -> int:
    """Return the seconds of waking rest and of an abnormal pattern."""
    if named.vigilance is None:
        return named.seconds
    return named.seconds_of_rest + named.seconds_by_state.get(State.PATTERN, 0)
