"""The words for each finding, and what would mend it. A result carries its words, so scoring may import this."""

import string
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from eegdash.analysis.markers import MARKERS
from eegdash.analysis.rejection import REASONS
from eegdash.findings import Code, Finding, Level
from eegdash.formatting import counted, duration, listed


class Remedy(Enum):
    """What the person at the screen can do about a withheld score."""

    ASK_DEPARTMENT = auto()
    RECORD_AGAIN = auto()
    CHECK_AWAKE = auto()  # and record again if they were not
    CHECK_ANSWER = auto()  # the one about closed eyes; and record again if it is right
    CHECK_AGE = auto()
    CHOOSE_PROTOCOL = auto()


class Wording(NamedTuple):
    """`text` is a template over the finding's values and `electrodes`, or a function of the finding."""

    text: str | Callable[[Finding], str]
    advice: str = ""
    remedy: Remedy = Remedy.ASK_DEPARTMENT


_REVIEW = "this needs prompt specialist review"
_RECORD_AGAIN = "record 3 minutes with eyes closed, awake and still"
# Slowing that never lets up can pass for dozing, and slow eye-like waves for blinks.
_IF_AWAKE = (
    "if the person was certainly awake with eyes closed, a specialist should look at the traces; "
    f"otherwise {_RECORD_AGAIN}"
)
_STANDARD = "choose the standard protocol for a score"
_SIDES_DIFFER = "The left and right sides differ markedly, as they can with a focal lesion"
_NOT_EEG = {
    "nothing": "every channel carries the same signal, or nothing but interference",
    "tone": "it holds a pure tone, like a test signal or interference",
    "copies": "every channel carries the same signal",
    "unrelated": "the channels are unrelated to each other, like noise",
    "no field": "neighbouring electrodes are no more alike than distant ones, as with no cap on or with wrong labels",
    "featureless": "its spectrum is as featureless as noise",
}
MOST_LINES_NAMED = 4


def _not_eeg(finding: Finding) -> str:
    return f"The signal does not look like scalp EEG ({_NOT_EEG[finding.values['sign']]})"


def _too_few_electrodes(finding: Finding) -> str:
    text = f"Too few electrodes are usable, {finding.values['good']} of the 16 needed"
    if faults := finding.values["faults"]:
        text += f" ({listed(faults)} electrodes were set aside)"
    return text


def _too_little_usable(finding: Finding) -> str:
    causes = listed([REASONS[reason] for reason in finding.values["causes"]])
    usable, needed = finding.values["usable"], finding.values["needed"]
    return f"Only {usable} s are usable after leaving out {causes}, and a score needs {needed} s"


def _little_rest(finding: Finding) -> str:
    text = "The person seems to be drowsy or asleep (there is no waking rhythm, and there are signs of sleep)"
    if finding.code is Code.ASLEEP:
        text = "The person seems to be asleep (there are sleep spindles)"
    elif finding.code is Code.EYES_OPEN:
        text = "The eyes seem to be open"
    if rate := finding.values.get("blinks_per_minute"):
        text += f" ({rate:.0f} blinks a minute)"
    if usable := finding.values["usable"]:
        return f"{text}, which leaves only {usable} s of waking rest to score"
    return f"{text}, which leaves no waking rest to score"


def _unlike_reference(finding: Finding) -> str:
    labels = listed([MARKERS[key].label for key in finding.values["markers"]])
    return f"The recording is unlike any in the reference (in {labels})"


def _marked_spikes(finding: Finding) -> str:
    remarks = [
        f"{counted(len(onsets), kind.replace('_', ' '))} marked (from {duration(onsets[0])} in)"
        for kind, onsets in finding.values["onsets"].items()
    ]
    return (
        f"The recorder's remark, for a specialist to see: {listed(remarks)}, which can be a sign of epilepsy. "
        "eegdash has not checked it"
    )


def _interference_removed(finding: Finding) -> str:
    lines = finding.values["lines"]
    place = listed([f"{hz:.1f}" for hz in sorted(lines[:MOST_LINES_NAMED])]) + " Hz"
    if len(lines) > MOST_LINES_NAMED:
        place += " and elsewhere"
    return f"Electrical interference at {place} was subtracted: look for its source"


def _epochs_left_out(finding: Finding) -> str:
    return f"{counted(finding.values['count'], 'epoch')} left out for {REASONS[finding.values['reason']]}"


def _assigned_by_hand(finding: Finding) -> str:
    pairs = zip(finding.values["channels"], finding.where.electrodes, strict=True)
    assigned = listed([f"{channel} as {site}" for channel, site in pairs])
    return f"The channels were assigned by hand, which cannot be checked: {assigned}"


def _header_filters(finding: Finding) -> str:
    corners = ", ".join(f"{kind} {hz:.3g} Hz" for kind, hz in finding.values["corners"].items())
    return (
        f"The header shows filters that cut into 0.5–40 Hz ({corners}), which can shift the score; "
        "export without them if you can"
    )


def _rate_given(finding: Finding) -> str:
    return f"The rate given, {finding.values['hz']:g} Hz, was used{_clock(finding)}. A wrong rate imitates slowing"


def _rate_from_heading(finding: Finding) -> str:
    return f"The rate of {finding.values['hz']:g} Hz comes from the file's heading{_clock(finding)}"


def _clock(finding: Finding) -> str:
    if hz := finding.values["clock_hz"]:
        return f"; the time column says {hz:.4g} Hz"
    return ""


_WORDINGS = {
    Code.MARKEDLY_SLOW: Wording(
        "The EEG is markedly slow throughout, as it can be in delirium, encephalopathy or deep sleep", _REVIEW
    ),
    Code.MARKED_FOCUS: Wording(_SIDES_DIFFER + " (slow waves are larger over the {place} region)", _REVIEW),
    Code.WEAKER_HEMISPHERE: Wording(
        _SIDES_DIFFER + " (the alpha rhythm is weaker over the {side} hemisphere)", _REVIEW
    ),
    Code.MARKED_SEIZURE: Wording("Whoever recorded it marked a seizure, {onset:duration} into the recording", _REVIEW),
    Code.MARKED_SPIKES: Wording(_marked_spikes),
    Code.FOCAL_SLOWING: Wording(
        "Focal slowing, {place}: one area is slower than its twin, as it can be after a stroke or with a lesion"
    ),
    Code.TOO_YOUNG: Wording(
        "The age given is under {youngest}, where the score has no meaning",
        "correct the age, or have the traces read by a specialist",
        Remedy.CHECK_AGE,
    ),
    Code.AGE_OUTSIDE_REFERENCE: Wording(
        "Age {age:g} is outside the reference people's ages ({youngest:g} to {oldest:g}), so the score is less sure"
    ),
    Code.SAID_NOT_AT_REST: Wording(
        "It was stated that the person was not awake with eyes closed", _RECORD_AGAIN, Remedy.CHECK_ANSWER
    ),
    Code.BLINKING: Wording(
        "The eyes seem to be open ({blinks_per_minute:.0f} blinks a minute)", _RECORD_AGAIN, Remedy.RECORD_AGAIN
    ),
    Code.EYES_OPEN: Wording(_little_rest, _IF_AWAKE, Remedy.CHECK_AWAKE),
    Code.ASLEEP: Wording(_little_rest, _IF_AWAKE, Remedy.CHECK_AWAKE),
    Code.DROWSY: Wording(_little_rest, _IF_AWAKE, Remedy.CHECK_AWAKE),
    Code.EYES_NEVER_REST: Wording(
        "The eyes are active throughout (eyelid flutter or constant blinking), which imitates slowing",
        f"{_RECORD_AGAIN}, with pads resting on the eyelids",
        Remedy.RECORD_AGAIN,
    ),
    Code.LOW_SAMPLING_RATE: Wording("The recording is sampled at only {hz:g} Hz", "export it at 128 Hz or more"),
    Code.NOT_EEG: Wording(_not_eeg, "check the cap, the labels and the export"),
    Code.TOO_FEW_ELECTRODES: Wording(
        _too_few_electrodes, "record with a full 10-20 cap in good contact", Remedy.RECORD_AGAIN
    ),
    Code.INTERFERENCE_LEFT: Wording(
        "Electrical interference at {hz:.1f} Hz lies on the EEG, and could not be removed",
        "switch off or move nearby equipment, and record again",
        Remedy.RECORD_AGAIN,
    ),
    Code.TOO_SHORT: Wording(
        "The recording is too short ({usable} s usable, and a score needs {needed} s)",
        _RECORD_AGAIN,
        Remedy.RECORD_AGAIN,
    ),
    Code.TOO_LITTLE_USABLE: Wording(_too_little_usable, _RECORD_AGAIN, Remedy.RECORD_AGAIN),
    Code.TOO_FEW_UNBROKEN_EPOCHS: Wording(
        "The {protocol} protocol finds too few unbroken {epoch_seconds} s epochs", _RECORD_AGAIN, Remedy.RECORD_AGAIN
    ),
    Code.LOW_PASS_SEEN: Wording(
        "A low-pass filter seems to have removed the faster rhythms", "export it with none below 40 Hz"
    ),
    Code.UNLIKE_REFERENCE: Wording(
        _unlike_reference, "have the traces checked for muscle activity, filters or drug effects"
    ),
    Code.MARKERS_UNDEFINED: Wording(
        "The markers at the back of the head are undefined", _RECORD_AGAIN, Remedy.RECORD_AGAIN
    ),
    Code.MAINS_HUM: Wording(
        "Mains hum dominates the recording ({share:.0%} of its power is at {hz} Hz). It is filtered out, "
        "but can mean poor contact: check the electrodes and the ground"
    ),
    Code.NO_REFERENCE: Wording(
        "There is no reference for the {protocol} protocol on {layout}", _STANDARD, Remedy.CHOOSE_PROTOCOL
    ),
    Code.NO_MODEL: Wording(
        "The reference for the {protocol} protocol has bands but no model", _STANDARD, Remedy.CHOOSE_PROTOCOL
    ),
    Code.OTHER_LAYOUT_THAN_COHORT: Wording("It has other electrodes than the cohort", "leave it out"),
    Code.OWN_REFERENCE_NOT_USED: Wording(
        "The site's own reference is for the {protocol} protocol on {layout}, and does not apply here: "
        "{used}'s was used"
    ),
    Code.NO_VIGILANCE_CHECK: Wording(
        "This method lacks the check for dozing, which imitates AD: make sure from the traces that the person was awake"
    ),
    Code.NO_SLOWING: Wording(
        "The score is high, but no slow rhythm stands clear of the background. A weak rhythm that is not slowed "
        "raises the score too, and is common in healthy people; so this is not called AD-like"
    ),
    Code.FORCED: Wording("This score was asked for although it was withheld: do not rely on it"),
    Code.ARTEFACT_RESTORED: Wording("The result rests on {count:count epoch} with artefact, which a reviewer restored"),
    Code.NOT_CLEANED: Wording("This protocol cleans nothing and leaves nothing out"),
    Code.BLINKS_CORRECTED: Wording("Corrected for {count:count blink}"),
    Code.INTERFERENCE_REMOVED: Wording(_interference_removed),
    Code.EPOCHS_LEFT_OUT: Wording(_epochs_left_out),
    Code.BAD_ELECTRODE: Wording("{electrodes:list} is {fault}, and is neither shown nor scored"),
    Code.ELECTRODES_ESTIMATED: Wording(
        "For the average reference only, {electrodes:list} had to be estimated from the others"
    ),
    Code.SMALL_LAYOUT: Wording(
        "Scored on the reference for {layout}, which was made by dropping electrodes from full caps"
    ),
    Code.BEST_EPOCHS_USED: Wording(
        "The {used} waking epochs with the clearest rhythm are averaged, which leaves {spare} unused"
    ),
    Code.FIRST_EPOCHS_USED: Wording("The {used} first usable epochs are averaged, which leaves {spare} unused"),
    Code.SEPARATE_EARS: Wording(
        "The two sides were recorded against different ears, with no channel between the ears, so whatever differs "
        "between the ears stays in the signal, where it can raise the score and skew left against right; "
        "an export on one common reference avoids this"
    ),
    Code.SIDES_APART: Wording(
        "No channel links left to right, as in a double banana or with two separate ears. Each side was set against "
        "its own average and compared with people treated alike; the midline was left out"
    ),
    Code.EARS_JOINED: Wording("The two sides were recorded against different ears, and were joined exactly"),
    Code.REBUILT_FROM_CHAINS: Wording("The electrodes were rebuilt from bipolar chains"),
    Code.REFERENCE_RESTORED: Wording(
        "The channels were recorded against {electrodes:list}, which was restored as an electrode"
    ),
    Code.ELECTRODES_UNLINKED: Wording(
        "Left out for want of a link to the other electrodes' reference: {electrodes:list}"
    ),
    Code.ELECTRODES_MISSING: Wording("Not in the recording: {electrodes:commas}"),
    Code.DUPLICATE_LABELS: Wording(
        "More than one channel is labelled {electrodes:list}; the first with a signal was used"
    ),
    Code.ASSIGNED_BY_HAND: Wording(_assigned_by_hand),
    Code.HEADER_FILTERS: Wording(_header_filters),
    Code.MARKS_FILE_BLANK: Wording(
        "The file of marks ({suffix}) is blank, so the technician's marks are unknown; "
        "copy it again from the EEG machine"
    ),
    Code.MARKS_FILE_MISSING: Wording(
        "The marker file, {stem}.vmrk, was not sent, so pauses and the technician's marks are unknown; "
        "send it along if it exists"
    ),
    Code.LOG_MISSING: Wording("Without {stem}.LOG, the technician's marks could not be used"),
    Code.UNIT_UNKNOWN: Wording("The file states no known unit; from the size of the signal, {assumed} were assumed"),
    Code.UNIT_WRONG: Wording(
        "The file says {stated}, which no scalp EEG of this size could be in; {assumed} were assumed"
    ),
    Code.RATE_GIVEN: Wording(_rate_given),
    Code.RATE_FROM_HEADING: Wording(_rate_from_heading),
    Code.RATE_FROM_CLOCK: Wording("The rate of {hz:g} Hz comes from the file's time column"),
    Code.COUNTER_SKIPS: Wording("The sample counter skips in {count:count place}"),
    Code.TIME_NOT_A_NUMBER: Wording(
        "Line {line}, column {column} of this table is not a number, so that time was passed over"
    ),
    Code.LENGTH_FROM_SIZE: Wording(
        "The header does not give the recording's length, so it was taken from the file's size"
    ),
    Code.PARTLY_INTACT: Wording(
        "The file's size does not match its header, but its first {seconds:.0f} s are intact and were read"
    ),
    Code.SAMPLE_COUNT_WRONG: Wording(
        "The header's count of samples does not fit the data file, whose size was believed"
    ),
    Code.SAMPLES_MISSING: Wording("{seconds:.2g} s of samples are missing, and were held at the value before"),
    Code.PADDING_DROPPED: Wording("The last {seconds:.1f} s are padding, and were dropped"),
    Code.OVERLAPS_DROPPED: Wording("Epochs that overlap an earlier one were left out"),
    Code.PAUSES: Wording("The recording has {count:count pause}; each stretch is analysed by itself"),
    Code.WINDOW: Wording("The analysis covers minutes {first:.0f} to {last:.0f} of {minutes:.0f}"),
    Code.STORED_SENTENCE: Wording("{text}"),
}


class _Template(string.Formatter):
    """Adds the formats `list`, `commas`, `duration` and `count NOUN`."""

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split():
            case ["list"]:
                return listed(value)
            case ["commas"]:
                return ", ".join(value)
            case ["duration"]:
                return duration(value)
            case ["count", noun]:
                return counted(value, noun)
        return format(value, format_spec)


def sentence(finding: Finding, *, with_advice: bool = True) -> str:
    wording = _WORDINGS[finding.code]
    if isinstance(wording.text, str):
        text = _Template().format(wording.text, electrodes=finding.where.electrodes, **finding.values)
    else:
        text = wording.text(finding)
    if wording.advice and with_advice:
        return f"{text}: {wording.advice}."
    return f"{text}."


def sentences(findings: Sequence[Finding]) -> list[str]:
    """Return each finding's sentence. Beside an urgent one, no other may suggest that recording again is the answer."""
    is_urgent = any(finding.level is Level.URGENT for finding in findings)
    return [sentence(finding, with_advice=finding.level is Level.URGENT or not is_urgent) for finding in findings]


def remedy(code: Code) -> Remedy:
    return _WORDINGS[code].remedy


class Coded(Protocol):
    """A finding, with or without its words."""

    @property
    def code(self) -> Code: ...
    @property
    def values(self) -> dict[str, Any]: ...


def in_brief(findings: Sequence[Coded]) -> list[str]:
    """Return a few words for each thing that a specialist should see, for the worklist."""
    words = []
    for finding in findings:
        if finding.code in (Code.FOCAL_SLOWING, Code.MARKED_FOCUS):
            words.append(f"focal slowing, {finding.values['place']}")
        elif finding.code is Code.MARKED_SEIZURE:
            words.append("marked seizure")
        elif finding.code is Code.MARKED_SPIKES:
            words += [f"marked {kind.replace('_', ' ')}" for kind in finding.values["onsets"]]
    return words
