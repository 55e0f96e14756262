"""All that is decided about one recording: its verdict, its background, and every finding.

It is cheap, so a reviewer's ruling shows at once. Uploads, cohorts and the evidence all pass through it.
"""

from dataclasses import dataclass, replace

from eegdash.analysis.background import Background
from eegdash.analysis.model import Facts
from eegdash.analysis.vigilance import UNBLOCKED_DECIBELS
from eegdash.findings import Code, Finding, Level, for_specialist, note, warning, withheld
from eegdash.recording.model import WINDOW_SECONDS
from eegdash.reference.schema import Model, Reference
from eegdash.scoring import acute, checks, look_alikes, onset, quality, raising, urgency, verdict, withholding
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.checks import Checked
from eegdash.scoring.describing import background_of, without_dismissed
from eegdash.scoring.onset import Onset
from eegdash.scoring.rulings import Ruling
from eegdash.scoring.verdict import Estimate, Judgement

_NOT_OF_THE_SIGNAL = (Code.TOO_YOUNG, Code.SAID_NOT_AT_REST, Code.MARKED_SEIZURE, Code.MARKED_SPIKES, Code.NO_REFERENCE)
# With no waking rhythm, no spindles and no blinks, this share of delta means that most of the EEG is slow.
MOSTLY_DELTA = 0.5


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What people, and not the file, say of a recording."""

    age: float | None = None
    eyes_closed: bool | None = None
    onset: Onset | None = None
    rulings: tuple[Ruling, ...] = ()
    checks: tuple[Checked, ...] = ()
    carried: tuple[Finding, ...] = ()
    force: bool = False


@dataclass(frozen=True, kw_only=True)
class Assessment(Judgement):
    shown: Estimate | None  # None if it is withheld, unless it was asked for anyway
    findings: list[Finding]  # the reasons, and all the others
    background: Background
    described: list[int]  # the epochs that the background is of
    named: AveragedMarkers  # with the epochs of an urgent pattern named as such


def assess(
    averaged: AveragedMarkers,
    model: Model | Finding,
    given: Circumstances,
    reference: Reference | None = None,
    own: Reference | None = None,
) -> Assessment:
    """Assess by `model`, which is `reference`'s if it has one. `own` is the site's, named if it did not apply."""
    facts = averaged.facts
    is_spoiled = withholding.is_spoiled(withholding.about_recording(averaged))
    usual = model.usual if isinstance(model, Model) and not is_spoiled else None
    ill = acute.not_background(raising.patterns(averaged))
    second, rest = look_alikes.second_rhythm(averaged, model, usual)
    background, described = background_of(rest, usual, ill, second, eyes_closed=given.eyes_closed)
    raised = checks.applied([*raising.raised(rest, usual, background, described, given.carried), *second], given.checks)
    urgent = [finding for finding in raised if finding.level is Level.URGENT]
    judgement = verdict.judge(averaged, model, urgent, age=given.age, eyes_closed=given.eyes_closed)
    if second and judgement.verdict == "ad-like":  # the score cannot tell a second rhythm from slowing
        judgement = Judgement("inconclusive", judgement.estimate, [warning(Code.SCORE_RAISED_BY_RHYTHM)])
    if not urgent:
        raised += checks.applied(_unexplained(averaged, judgement.reasons, background), given.checks)
    background = without_dismissed(background, raised)
    if not urgent and (judgement.verdict == "ad-like" or (background.diffuse_slowing and not is_spoiled)):
        where = averaged.spans_of(described or averaged.used)
        rapid = checks.applied([each.at(seconds=where) for each in onset.of_slowing(given.onset)], given.checks)
        raised += rapid
        if urgent := [finding for finding in rapid if finding.level is Level.URGENT]:
            judgement = verdict.judge(averaged, model, urgent, age=given.age, eyes_closed=given.eyes_closed)
    is_withheld = judgement.verdict == "withheld"
    shown = judgement.estimate if given.force or not is_withheld else None
    slow = acute.not_background(finding for finding in urgent if finding.code is Code.MARKEDLY_SLOW)
    named = averaged.with_pattern([*ill, *slow])
    judgement = replace(judgement, reasons=_naming_a_typed_rate(judgement.reasons, facts))

    findings = [*judgement.reasons, *_naming_a_typed_rate([f for f in raised if f.level is not Level.URGENT], facts)]
    findings += [doubt for doubt in averaged.wiring_doubts if doubt.level is Level.WARNING]
    if judgement.verdict == "ad-like" and not _shows_closed_eyes(averaged, background, given):
        findings.append(warning(Code.EYES_ASSUMED_CLOSED))
    findings += [finding for finding in facts.findings if finding.level is Level.NOTE]
    if shown and is_withheld:
        findings.append(warning(Code.FORCED))
    if shown and not facts.protocol.vigilance:
        findings.append(warning(Code.NO_VIGILANCE_CHECK))
    if restored := averaged.restored_artefacts:
        findings.append(warning(Code.ARTEFACT_RESTORED, count=len(restored)).at(seconds=averaged.spans_of(restored)))
    findings += onset.whatever_the_eeg(given.onset)
    if shown:
        findings += _age_outside_reference(given.age, reference)
    given_as_reasons = {reason.code for reason in judgement.reasons}
    findings += [each for each in facts.findings if each.level is not Level.NOTE and each.code not in given_as_reasons]
    if own and reference and reference is not own:
        values = {"protocol": own.protocol.label, "layout": own.layout, "used": reference.name}
        findings.append(warning(Code.OWN_REFERENCE_NOT_USED, **values))
    findings += quality.what_was_left_out(named)
    findings.append(note(Code.PATTERNS_SEARCHED, seconds=background.seconds_searched, **_window(facts)))
    return Assessment(
        **vars(judgement), shown=shown, findings=findings, background=background, described=described, named=named
    )


def model_for(averaged: AveragedMarkers, reference: Reference | None) -> Model | Finding:
    """Return the reference's model, or the reason why there is none."""
    protocol = averaged.facts.protocol.label
    if reference is None:
        return withheld(Code.NO_REFERENCE, protocol=protocol, layout=averaged.facts.layout)
    return reference.model or withheld(Code.NO_MODEL, protocol=protocol)


def _unexplained(averaged: AveragedMarkers, reasons: list[Finding], background: Background) -> list[Finding]:
    """Return what is odd about a sound recording, where nothing else fits. No cause is guessed."""
    found = quality.too_large_for_rest(averaged)
    codes = {reason.code for reason in reasons}
    is_slow = (background.delta_share or 0) > MOSTLY_DELTA
    if Code.UNLIKE_REFERENCE in codes or (Code.NO_WAKING_RHYTHM in codes and is_slow):
        found.append(for_specialist(Code.UNEXPLAINED))
    return [
        finding.at(seconds=averaged.spans_of(averaged.used or urgency.background_epochs(averaged))) for finding in found
    ]


def _window(facts: Facts) -> dict[str, object]:
    return {"window": list(facts.window), "whole": facts.seconds} if facts.seconds > WINDOW_SECONDS else {}


def _shows_closed_eyes(averaged: AveragedMarkers, background: Background, given: Circumstances) -> bool:
    """Open eyes that do not blink look like AD, and only the form, a mark or the rhythm itself can rule them out."""
    if given.eyes_closed or any(mark.kind == "eyes_closed" for mark in averaged.facts.marks):
        return True
    has_strong_rhythm = averaged.vigilance is not None and averaged.vigilance.best_rhythm >= UNBLOCKED_DECIBELS
    return has_strong_rhythm or background.reactivity == "reactive"


def _naming_a_typed_rate(findings: list[Finding], facts: Facts) -> list[Finding]:
    """A mistyped rate can cause any doubt about the signal, so each says what was typed.

    Where the mains hum bears the rate out, it must not explain away a finding about the brain.
    """
    typed = [each.values["hz"] for each in facts.findings if each.code in (Code.RATE_GIVEN, Code.RATE_CORRECTED)]
    if not typed:
        return findings
    is_borne_out = bool(facts.hum) and not facts.rate_doubts
    return [
        each
        if each.code in _NOT_OF_THE_SIGNAL or (is_borne_out and each.level is not Level.WITHHELD)
        else each.model_copy(update={"values": each.values | {"typed_hz": typed[-1]}})
        for each in findings
    ]


def _age_outside_reference(age: float | None, reference: Reference | None) -> list[Finding]:
    if age is None or age < withholding.YOUNGEST or reference is None or reference.ages is None:
        return []
    youngest, oldest = reference.ages
    if youngest <= age <= oldest:
        return []
    return [warning(Code.AGE_OUTSIDE_REFERENCE, age=age, youngest=youngest, oldest=oldest)]
