"""The background in words, under the headings of SCORE and of the ACNS guideline on EEG reports."""

import math
import re
from collections.abc import Collection

from eegdash.analysis.background import FEWEST_SECONDS_FOR_FINDINGS, MODERATE_HZ, SLOWEST_NORMAL_HZ, Background, Rhythm
from eegdash.analysis.rejection import State
from eegdash.findings import Code
from eegdash.formatting import duration, listed
from eegdash.recording.electrodes import REGIONS
from eegdash.report.model import SignedOpinion
from eegdash.report.sections import patterns, procedures, result_words
from eegdash.scoring import acute
from eegdash.scoring.describing import STATED_IN
from eegdash.scoring.result import Result
from eegdash.storage.records import Opinion

_SPIKES_NOT_ASSESSED = "Single epileptiform discharges were not assessed, and finding no pattern rules nothing out."
_NOTHING_ASSESSED = "Epileptiform activity was not assessed."
_OF_SPIKES = ("Single spikes", "Epileptiform activity")
_DOUBTED = "Not assessed: the labels or the data are in doubt."
_DISMISSED = "Not stated: a reviewer dismissed what was raised."
_HEADINGS = {
    "focal_slowing": "Focal slowing",
    "asymmetry": "Asymmetry",
    "larger_at": "Asymmetry",
    "diffuse_slowing": "Diffuse slowing",
    "delta": "Delta",
}
_DELTA = {
    "usual": "Not in excess.",
    "excess": "In excess: {share:.0%} of the power at 1–25 Hz, more than AD usually gives.",
    "dominant": "It predominates: {share:.0%} of the power at 1–25 Hz.",
    "sleep": "As in sleep, with spindles.",
    "drift": "Not assessed: the electrodes drift too much.",
}
HOW_TESTED = (
    "The rhythm and its reactivity were tested on real people. The limits for the gradient, diffuse slowing and "
    "asymmetry were set on real people, but not checked against a specialist's reading. The search for focal "
    "slowing was tested only on synthetic foci. Its false alarms were counted in real healthy people."
)
NOT_MEASURED = "This result was stored before the background was measured, so it is not described."
_NOT_AWAKE = "Not assessed: it needs waking rest."
_NO_PAIRS = "Not assessed: too few electrodes have a good partner on the other side."
_GRADIENTS = {
    None: "Not assessed: it needs electrodes at the front and the back.",
    "present": "Present: the rhythm's band is larger at the back of the head.",
    "reduced": "Reduced: the rhythm's band is hardly larger at the back than at the front.",
}


def findings(result: Result) -> dict[str, str]:
    """Return each heading with its sentences. None states what a reviewer has dismissed."""
    *first, on_spikes = _as_measured(result).items()
    described = dict([*first, *procedures.described(result).items(), on_spikes])
    for finding in result.to_check:
        if finding.check == "dismissed" and "is_carried" not in finding.values:
            headings = {_HEADINGS[name] for name in STATED_IN.get(finding.code, ()) if name in _HEADINGS}
            described |= dict.fromkeys(headings & described.keys() - _standing_headings(result), _DISMISSED)
    return described


def _standing_headings(result: Result) -> set[str]:
    """Return the headings that a finding which stands has a claim on."""
    standing = [each for each in result.to_check if each.check != "dismissed"]
    return {_HEADINGS[names[0]] for each in standing if (names := STATED_IN.get(each.code))}


def _as_measured(result: Result) -> dict[str, str]:
    found = result.background
    states = {"States": _states(result)}
    last = {"Epileptiform activity": "Not assessed."}
    if found is None:
        return {"Background": NOT_MEASURED, **last}
    if found.seconds_searched is not None:
        last = {"Delta": _DELTA[found.delta].format(share=found.delta_share)} if found.delta else {}
        if not found.delta and found.delta_share:
            last["Delta"] = _DISMISSED
        if found.delta == "usual" and _stands(result, acute.DELTA):
            last["Delta"] = "Not in excess for most of the recording, but see below."
        if result.has(Code.WRONG_RATE):
            last["Delta"] = "Not graded: the sampling rate is in doubt."
        last["Acute patterns"] = patterns.described(result)
        if dismissed := patterns.dismissed(result):
            last["Raised, and dismissed by a reviewer"] = dismissed
        last["Single spikes"] = "Not assessed. Finding no pattern rules nothing out."
    if not found.seconds:
        return {**states, "Background": _why_not_described(result), **last}
    rhythm = {"Posterior dominant rhythm": rhythm_in_words(found)}
    if found.rhythm_hz and result.has(Code.TOO_SHORT):
        rhythm["Posterior dominant rhythm"] = "Withheld: so few seconds cannot show a resting rhythm."
    if found.rhythm_hz:
        rhythm["Reactivity"] = _reactivity(found, (result.quality.seconds_by_state or {}).get(State.EYES_OPEN, 0))
    if found.seconds < FEWEST_SECONDS_FOR_FINDINGS:
        short = f"Not assessed: they need {FEWEST_SECONDS_FOR_FINDINGS} s of waking rest."
        return {**states, **rhythm, "Gradient, slowing and asymmetry": short, **last}
    is_doubted = result.has(Code.LEADS_EXCHANGED, Code.BACK_TO_FRONT, Code.REDUCED_RANK)
    return {
        **states,
        **rhythm,
        **_second_rhythm(result),
        "Anterior–posterior gradient": _GRADIENTS[found.gradient],
        "Diffuse slowing": _diffuse(found),
        **_beta(found),
        "Focal slowing": _DOUBTED if is_doubted else _focal(found),
        "Asymmetry": _DOUBTED if is_doubted else _asymmetry(found),
        **last,
    }


def as_text(result: Result) -> str:
    """Return the draft that a reviewer edits. It has no line on discharges, which are theirs to judge."""
    return "\n".join(f"{heading}: {text}" for heading, text in findings(result).items() if heading not in _OF_SPIKES)


def fitted(text: str, result: Result, opinion: Opinion) -> str:
    """Return a description without the drafted lines that the opinion contradicts. Edited lines all stay."""
    drafted = findings(result)
    unfit = {f"{heading}: {drafted[heading]}" for heading in _contradicted(result, opinion) if heading in drafted}
    unfit |= {_SPIKES_NOT_ASSESSED, _NOTHING_ASSESSED}  # the drafts of release 1.2.0 ended so
    return "\n".join(line for line in text.splitlines() if line not in unfit)


def as_reported(result: Result, signed: SignedOpinion | None) -> list[tuple[str, str]]:
    """Return the specialist's own lines, or else the measured ones. A line with no heading has an empty one."""
    if signed is None:
        return list(findings(result).items())
    written = signed.background or as_text(result)
    lines = (re.fullmatch(r"(?:([^:]{1,40}): )?(.*)", line) for line in written.splitlines())
    rows = [(found[1] or "", found[2]) for found in lines if found and found[0]]
    if not (signed.discharges or "epileptiform" in signed.found or "epileptiform" in written.lower()):
        rows.append(("", f"By eegdash: {not_assessed(result)}"))
    return [*rows, *signed.on_discharges.items()]


def _contradicted(result: Result, opinion: Opinion) -> list[str]:
    found = result.background
    if found is None:
        return []
    is_slowed = found.diffuse_slowing in ("mild", "moderate", "marked")
    has_delta = found.delta in ("excess", "dominant") or _stands(result, acute.DELTA)
    is_abnormal = {
        "Posterior dominant rhythm": (found.rhythm_hz or math.inf) < SLOWEST_NORMAL_HZ,
        "Diffuse slowing": is_slowed,
        "Focal slowing": bool(found.focal_slowing),
        "Asymmetry": found.asymmetry == "marked" or bool(found.larger_at),
        "Delta": has_delta,
        "Acute patterns": _stands(result, acute.CODES),
    }
    if opinion.conclusion == "normal":
        return [heading for heading, abnormal in is_abnormal.items() if abnormal]
    is_found = {
        "Diffuse slowing": "diffuse-slowing" in opinion.conclusions,
        "Focal slowing": "focal" in opinion.conclusions,
        "Asymmetry": "focal" in opinion.conclusions,
        "Acute patterns": opinion.finds_discharges,
    }
    unfit = [heading for heading, by_reviewer in is_found.items() if by_reviewer and not is_abnormal[heading]]
    is_regraded = is_found["Diffuse slowing"] and opinion.grade not in (None, found.diffuse_slowing)
    return [*unfit, "Diffuse slowing"] if is_regraded else unfit


def _stands(result: Result, codes: Collection[Code]) -> bool:
    return any(each.code in codes and each.check != "dismissed" for each in result.to_check)


def not_assessed(result: Result) -> str:
    was_searched = result.background is not None and result.background.seconds_searched is not None
    return _SPIKES_NOT_ASSESSED if was_searched else _NOTHING_ASSESSED


def is_as_drafted(opinion: Opinion, result: Result | None) -> bool:
    """Return whether nobody has edited its description, so that it can go on following the measurements."""
    if result is None:
        return False
    return fitted(opinion.background, result, opinion) == fitted(as_text(result), result, opinion)


def place_to_draw(result: Result) -> str:
    """The region whose two sides bear on the description: the focus, or else where the rhythm was read."""
    found = result.background
    if found and found.focal_slowing:
        return found.focal_slowing.split()[1]
    site = found.sites[0] if found and found.sites else "O1"
    return next(region for region, sites in REGIONS.items() if site in sites)


def _why_not_described(result: Result) -> str:
    if (result.quality.seconds_by_state or {}).get(State.PATTERN):
        return "Not described: an abnormal pattern leaves no waking rest to describe."
    if result.quality.epochs_used:
        return "Not described, for the same reason that there is no score."
    return "Not described: there is no waking rest with eyes closed."


def _states(result: Result) -> str:
    if result_words.is_too_short_for_states(result):
        return "Not told apart: the recording is too short."
    found, by_state = result.background, result.quality.seconds_by_state
    seen = [
        f"{duration(seconds)} {result_words.STATES[state]}" for state, seconds in (by_state or {}).items() if seconds
    ]
    text = f"{listed(seen)}." if seen else "Not told apart under this protocol."
    if found and found.seconds and not found.is_awake and not (by_state or {}).get(State.PATTERN):
        return f"{text} With no waking rest, {duration(found.seconds)} that look drowsy are described."
    return text


def rhythm_in_words(found: Background) -> str:
    if not found.sites:
        return "Not assessed: there is no good electrode at the back of the head."
    if found.rhythm_hz is None or found.rhythm_range_hz is None:
        return f"None stands clear of the background at {listed(found.sites)}."
    slow = ", which is slow for an adult" if found.rhythm_hz < SLOWEST_NORMAL_HZ else ""
    low, high = found.rhythm_range_hz
    varies = f"; it varies from {low:.1f} to {high:.1f} Hz" if round(low, 1) < round(high, 1) else ""
    text = f"{found.rhythm_hz:.1f} Hz{slow}{varies}."
    if found.second_rhythm_hz and found.asymmetry != "marked":  # then the sides give both
        text += f" A second rhythm, at {found.second_rhythm_hz:.1f} Hz, is about as strong."
    if len(found.sites) < 2:
        return f"{text} Seen at {found.sites[0]} only."
    left, right = found.sites
    return f"{text} Left ({left}) {_one_side(found.left)}; right ({right}) {_one_side(found.right)}."


def _one_side(rhythm: Rhythm) -> str:
    frequency = "no clear peak" if rhythm.rhythm_hz is None else f"{rhythm.rhythm_hz:.1f} Hz"
    return f"{frequency}, {rhythm.microvolts:.0f} µV"


def _reactivity(found: Background, seconds_open: float) -> str:
    if found.attenuation is None and seconds_open:
        return (
            f"Not measured: the eyes seem open for {duration(seconds_open)}, but a test needs a clean stretch "
            "in which their opening was marked."
        )
    if found.attenuation is None:
        return "Not tested: no opening of the eyes was marked or seen."
    if found.reactivity == "reactive":
        return f"Reactive: its amplitude falls by {found.attenuation:.0%} with the eyes open."
    return "Not shown: its amplitude hardly falls where the eyes are marked open."


def _diffuse(found: Background) -> str:
    """A grade that the rhythm's speed does not explain comes from theta's share."""
    hz = found.rhythm_hz or math.inf
    match found.diffuse_slowing:
        case "marked":
            share = found.marked_share
            return f"Marked and {patterns.prevalence(share)} ({share:.0%} of the epochs)." if share else "Marked."
        case "moderate":
            if hz < MODERATE_HZ:
                return f"Moderate: the rhythm is under {MODERATE_HZ:g} Hz."
            return "Moderate: theta is in clear excess."
        case "mild":
            return "Mild: the rhythm is slow." if hz < SLOWEST_NORMAL_HZ else "Mild: theta is in excess."
    return "No excess of theta." if found.is_awake else _NOT_AWAKE


def _second_rhythm(result: Result) -> dict[str, str]:
    for each in result.findings:
        if each.code is Code.SECOND_RHYTHM and each.check != "dismissed":
            place = " ".join(each.electrodes)
            return {"Second rhythm": f"{each.values['hz']:g} Hz at {place}; not counted as slowing below."}
    return {}


def _beta(found: Background) -> dict[str, str]:
    if found.beta != "excess":
        return {}
    return {"Beta": f"In excess over the top of the head, at {found.beta_hz:g} Hz, as sedatives give."}


def _focal(found: Background) -> str:
    if found.focal_slowing:
        return f"{found.focal_slowing.capitalize()}, at 2–7 Hz."
    return "None found; a small or brief focus would be missed." if found.sides_compared else _NO_PAIRS


def _asymmetry(found: Background) -> str:
    """ACNS calls a difference marked from half the amplitude or over 1 Hz, and mild from 0.5 Hz."""
    if found.larger_at and found.asymmetry != "marked":
        return f"Every rhythm is larger at {listed(found.larger_at)}, as over a skull defect."
    parts = []
    if found.lower_side:
        parts.append(f"under half as large on the {found.lower_side}")
    if found.slower_side:
        parts.append(f"over 1 Hz slower on the {found.slower_side}")
    if found.asymmetry == "local":
        return f"The rhythm is {listed(parts)}, but at {listed(found.sites)} alone, as it can be in healthy people."
    if parts:
        return f"Marked: the rhythm is {listed(parts)}."
    if found.left.microvolts is None:
        return "Not assessed: it needs a rhythm on a pair of electrodes."
    if found.asymmetry == "mild":
        return f"Mild: left {_one_side(found.left)}; right {_one_side(found.right)}."
    return "None in the rhythm." if found.asymmetry else "No marked difference in the rhythm."
