"""The words for what a specialist should see."""

from collections.abc import Sequence
from typing import Any, Protocol

from eegdash.findings import Code, Finding, Level, total_seconds
from eegdash.formatting import clock, counted, duration, listed
from eegdash.wording.finding_words.model import Wording

REVIEW = "this needs prompt specialist review"
_SIDES_DIFFER = "The left and right sides differ markedly, as they can with a focal lesion"
_OVER = {"left": "over the left side", "right": "over the right side", "both": "over both sides"}
# A pattern that fills this share of the recording is there throughout. ACNS calls it continuous.
THROUGHOUT = 0.9
_IN_BRIEF = {
    Code.REPEATING_DISCHARGES: "repeating discharges",
    Code.RHYTHMIC_DELTA: "rhythmic delta",
    Code.ONE_SIDED_DELTA: "one-sided delta",
    Code.DOMINANT_DELTA: "dominant delta",
    Code.EXCESS_DELTA: "excess delta",
    Code.SUPPRESSION: "suppression",
    Code.BURST_SUPPRESSION: "burst-suppression",
    Code.ONE_SIDED_SUPPRESSION: "one-sided suppression",
    Code.VERY_SLOW_DELTA: "very slow delta",
    Code.THETA_RUN: "run of theta",
    Code.SECOND_RHYTHM: "second rhythm",
    Code.LARGER_ON_ONE_SIDE: "larger waves",
    Code.VERY_LARGE: "very large traces",
    Code.UNEXPLAINED: "unexplained",
    Code.MARKEDLY_SLOW: "marked slowing",
    Code.MARKED_SEIZURE: "marked seizure",
}
_OTHER_READINGS = {
    "tongue": "Movements of the tongue can make them, and so can a disturbance of the brain",
    "sleep": "They lie near sleep, so they may be deep sleep, or else an encephalopathy",
}


def _pattern(what: str, term: str) -> Wording:
    """Return a pattern's wording: plain words, which may name its {side}, and then the specialist's term."""

    def text(finding: Finding) -> str:
        values = finding.values
        extent = "throughout" if values["share"] >= THROUGHOUT else f"for {duration(values['seconds'])}"
        sentence = f"{what.format(side=_OVER[values.get('side', 'both')])}, {extent} ({term})"
        if seizures := values.get("seizures"):
            sentence += f". For {duration(total_seconds(seizures))} they come fast enough to count as a seizure"
        if "or" in values:
            sentence += f". {_OTHER_READINGS[values['or']]}"
        return sentence + _urgency(finding)

    return Wording(text)


def _urgency(finding: Finding) -> str:
    return f": {REVIEW}" if finding.level is Level.URGENT else ""


def _theta_run(finding: Finding) -> str:
    values = finding.values
    reading = "It may be a harmless variant (such as SREDA), a tremor or a seizure"
    if values.get("level", finding.level) == Level.URGENT:
        reading = "It is large enough to be a seizure"
    return (
        f"Rhythmic theta at {values['hz']:g} Hz interrupts a normal rhythm {_OVER[values['side']]}, for "
        f"{duration(values['seconds'])}. {reading}"
    ) + _urgency(finding)


def _rapid_slowing(finding: Finding) -> str:
    onset = finding.values["onset"]
    reading = "as in delirium" if onset == "days" else "which is fast for a dementia. Look for another cause"
    return f"The EEG is slowed and the illness began over {onset}, {reading}" + _urgency(finding)


def _second_rhythm(finding: Finding) -> str:
    return (
        f"A second rhythm, at {finding.values['hz']:g} Hz, lies beside a normal one, most of all at "
        f"{listed(finding.where.electrodes)}. It may be a head tremor or a harmless variant (such as wicket waves), "
        "or else slowing"
    )


def _searched(finding: Finding) -> str:
    patterns = "repeating discharges, rhythmic delta and suppression"
    if not finding.values["seconds"]:
        return f"eegdash could not look for {patterns} here. It never looks for single spikes, and rules nothing out"
    text = (
        f"eegdash looked for {patterns}, but not for single spikes. "
        "It is no seizure detector: finding nothing rules nothing out"
    )
    if "window" not in finding.values:
        return text
    first, last = map(clock, finding.values["window"])
    whole = duration(finding.values["whole"])
    searched = duration(finding.values["seconds"])
    return f"Of {whole}, {searched} was searched, and only {first} to {last} was scored and described. {text}"


def _asymmetric_rhythm(finding: Finding) -> str:
    values, parts = finding.values, []
    if side := values["slower_side"]:
        own, other = (values[name]["rhythm_hz"] for name in (side, "left" if side == "right" else "right"))
        parts.append(f"slower on the {side} side ({own:.1f} Hz against {other:.1f})")
    if side := values["lower_side"]:
        parts.append(f"under half as large on the {side} side")
    return f"The resting rhythm is {listed(parts)}. AD does not usually do that, and a stroke or a lesion can"


def _marked_spikes(finding: Finding) -> str:
    remarks = [
        f"{counted(len(onsets), kind.replace('_', ' '))} marked (from {duration(onsets[0])} in)"
        for kind, onsets in finding.values["onsets"].items()
    ]
    return (
        f"The recorder's remark, for a specialist to see: {listed(remarks)}, which can be a sign of epilepsy. "
        "eegdash has not checked it"
    )


WORDINGS = {
    Code.REPEATING_DISCHARGES: _pattern("Sharp waves keep repeating {side}", "repeating discharges"),
    Code.RHYTHMIC_DELTA: _pattern("Very slow waves come in a steady rhythm {side}", "rhythmic delta"),
    Code.ONE_SIDED_DELTA: _pattern("Very slow waves dominate {side} alone", "one-sided delta"),
    Code.DOMINANT_DELTA: _pattern("Very slow waves dominate, with no sleep spindles among them", "dominant delta"),
    Code.EXCESS_DELTA: _pattern("There are more very slow waves than AD usually gives", "excess delta"),
    Code.VERY_SLOW_DELTA: _pattern("There is little but the very slowest waves {side}", "very slow delta"),
    Code.SUPPRESSION: _pattern("The EEG is almost flat", "suppression"),
    Code.BURST_SUPPRESSION: _pattern("The EEG is almost flat between bursts of activity", "burst-suppression"),
    Code.ONE_SIDED_SUPPRESSION: _pattern("The EEG is almost flat {side}", "one-sided suppression"),
    Code.THETA_RUN: Wording(_theta_run),
    Code.SECOND_RHYTHM: Wording(_second_rhythm),
    Code.LARGER_ON_ONE_SIDE: Wording(
        "Every rhythm is larger on the {side} side, at {electrodes:list}, which is no slowing in itself. A gap in the "
        "skull does that (a breach rhythm), and so can something that damps the other side"
    ),
    Code.EXCESS_BETA: Wording(
        "There is excess beta, at {hz:g} Hz, as sedatives and sleeping pills give. It can hide slowing",
        "check the medicines",
        of_score=", and lower the score",
    ),
    Code.UNEXPLAINED: Wording("This EEG fits neither healthy people nor AD, and eegdash cannot say why"),
    Code.RAPID_SLOWING: Wording(_rapid_slowing),
    Code.ACUTE_ONSET: Wording("The illness began over days: assess the patient today, whatever the EEG shows"),
    Code.PATTERNS_SEARCHED: Wording(_searched),
    Code.ASYMMETRIC_RHYTHM: Wording(_asymmetric_rhythm),
    Code.MARKEDLY_SLOW: Wording("The EEG is markedly slow, as it can be in delirium or encephalopathy", REVIEW),
    Code.MARKED_FOCUS: Wording(_SIDES_DIFFER + " (slow waves are larger over the {place} region)", REVIEW),
    Code.WEAKER_HEMISPHERE: Wording(_SIDES_DIFFER + " (the alpha rhythm is weaker over the {side} hemisphere)", REVIEW),
    Code.MARKED_SEIZURE: Wording("Whoever recorded it marked a seizure, {onset:duration} into the recording", REVIEW),
    Code.MARKED_SPIKES: Wording(_marked_spikes),
    Code.FOCAL_SLOWING: Wording(
        "Focal slowing, {place}: one area is slower than its twin, as it can be after a stroke or with a lesion"
    ),
}


class Coded(Protocol):
    """A finding, with or without its words."""

    @property
    def code(self) -> Code: ...
    @property
    def level(self) -> Level: ...
    @property
    def values(self) -> dict[str, Any]: ...


def in_brief(findings: Sequence[Coded]) -> list[str]:
    """Return a few words for each thing that a specialist should see, for the worklist."""
    return [name_of(finding) for finding in findings if finding.level in (Level.URGENT, Level.SPECIALIST)]


def name_of(finding: Coded) -> str:
    """Return a few words for a finding about the brain. One from before release 1.2.0 has no values."""
    code, values = finding.code, finding.values
    name, place = _IN_BRIEF.get(code, "see the report"), values.get("side")
    if code in (Code.FOCAL_SLOWING, Code.MARKED_FOCUS):
        name, place = "focal slowing", values.get("place")
    elif values.get("seizures"):
        name = "possible seizure"
    elif code is Code.RAPID_SLOWING:
        name = f"slowed, with onset over {values['onset']}"
    elif code is Code.WEAKER_HEMISPHERE:
        name = "weaker rhythm"
    elif code is Code.ASYMMETRIC_RHYTHM:
        name = "slower rhythm" if values["slower_side"] else "lower rhythm"
        place = values["slower_side"] or values["lower_side"]
    elif code is Code.MARKED_SPIKES:
        name = "; ".join(f"marked {kind.replace('_', ' ')}" for kind in values.get("onsets", ["spike"]))
    return name if place in (None, "both") else f"{name}, {place}"
