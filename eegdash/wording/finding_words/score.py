"""The words for why a score is withheld or less sure, and for what was done to the signal."""

from functools import partial

from eegdash.analysis.markers import MARKERS
from eegdash.analysis.rejection import REASONS
from eegdash.findings import Code, Finding
from eegdash.formatting import counted, listed
from eegdash.wording import contact_words
from eegdash.wording.finding_words.model import Remedy, Wording

_RECORD_AGAIN = "record 3 minutes with eyes closed, awake and still"
# Slowing that never lets up can pass for dozing, and slow eye-like waves for blinks.
_IF_AWAKE = (
    "if the person was certainly awake with eyes closed, a specialist should look at the traces; "
    f"otherwise {_RECORD_AGAIN}"
)
_STANDARD = "choose the standard protocol for a score"
_NOT_EEG = {
    "test signal": "it is a calibration or test signal",
    "nothing": "every channel carries the same signal, or nothing but interference",
    "tone": "it holds a pure tone, like a test signal or interference",
    "copies": "one or two sources make up nearly all of it, as when every channel carries the same signal",
    "unrelated": "the channels are unrelated to each other, like noise",
    "no field": "neighbouring electrodes are no more alike than distant ones, as with no cap on or with wrong labels",
    "featureless": "its spectrum is as featureless as noise",
}
MOST_LINES_NAMED = 4
# A very ill brain can give these signs too.
_NOT_PROOF = ("copies", "no field", "featureless")


def _not_eeg(finding: Finding) -> str:
    sign = finding.values["sign"]
    text = f"The signal does not look like scalp EEG ({_NOT_EEG[sign]})"
    if sign in _NOT_PROOF:
        return f"{text}: if the labels and the export are right, a specialist should look at the traces"
    return f"{text}: check the cap, the labels and the export"


def _too_few_electrodes(finding: Finding) -> str:
    values = finding.values
    if "present" in values:
        return f"Too few electrodes were recorded, at only {values['present']} of the 16 sites that can be scored"
    bad = listed([f"{label} is {fault}" for label, fault in values["bad"].items()])
    if len(values["bad"]) > values["recorded"] / 2:
        bad = "most contacts are bad"
    return (
        f"Too few electrodes are usable ({bad}), which leaves {values['good']} of the {values['sites']} that are "
        f"scored, where {values['needed']} are needed"
    )


def _mending_electrodes(finding: Finding) -> str:
    if "present" in finding.values:
        return contact_words.FULL_CAP
    return f"{contact_words.remedy(finding.values['bad'], finding.values['recorded'])}, and record again"


def _too_little_usable(finding: Finding) -> str:
    causes = listed([REASONS[reason] for reason in finding.values["causes"]])
    usable, needed = finding.values["usable"], finding.values["needed"]
    return f"Only {usable} s are usable after leaving out {causes}, and a score needs {needed} s"


def _little_rest(finding: Finding) -> str:
    text = "The person seems to be drowsy or asleep (the waking rhythm comes and goes)"
    if finding.code is Code.NO_WAKING_RHYTHM:
        text = (
            "No steady waking rhythm was found (drowsiness can do that, and so can illness; the traces do not show why)"
        )
    elif finding.code is Code.ASLEEP:
        text = "The person seems to be asleep (there are sleep spindles)"
    elif finding.code is Code.EYES_OPEN:
        text = "The eyes seem to be open"
    if rate := finding.values.get("blinks_per_minute"):
        text += f" ({rate:.0f} blinks a minute)"
    if usable := finding.values["usable"]:
        return f"{text}, which leaves only {usable} s of waking rest to score"
    return f"{text}, so there is no waking rest to score"


def _unlike_reference(finding: Finding) -> str:
    labels = listed([MARKERS[key].label for key in finding.values["markers"]])
    return f"The recording is unlike any that eegdash knows (in {labels})"


def _interference_removed(finding: Finding) -> str:
    lines = finding.values["lines"]
    place = listed([f"{hz:.1f}" for hz in sorted(lines[:MOST_LINES_NAMED])]) + " Hz"
    if len(lines) > MOST_LINES_NAMED:
        place += " and elsewhere"
    return f"Electrical interference at {place} was subtracted: look for its source"


def _bad_electrode(finding: Finding) -> str:
    fault = finding.values["fault"]
    if fault == "pulsing":
        fault = "pulsing (one slow wave repeats at the heart's pace, as over an artery)"
    [site], label = finding.where.electrodes, finding.values["label"]
    if label.upper() != site.upper():
        site += f" ({label} in the file)"
    return f"{site} is {fault}, and is neither shown nor scored"


def _epochs_left_out(finding: Finding) -> str:
    return f"{counted(finding.values['count'], 'epoch')} left out for {REASONS[finding.values['reason']]}"


def _epochs_used(which: str, finding: Finding) -> str:
    used, spare = finding.values["used"], finding.values["spare"]
    rest = "one is" if spare == 1 else f"{spare} are"
    return f"The {used} {which} are averaged, and the other {rest} not used"


WORDINGS = {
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
    Code.NO_WAKING_RHYTHM: Wording(_little_rest, _IF_AWAKE, Remedy.CHECK_AWAKE),
    Code.EYES_NEVER_REST: Wording(
        "The eyes are active throughout (eyelid flutter or constant blinking), which imitates slowing",
        f"{_RECORD_AGAIN}, with pads resting on the eyelids",
        Remedy.RECORD_AGAIN,
    ),
    Code.EYES_ASSUMED_CLOSED: Wording(
        "AD-like assumes that the eyes were closed, and nothing here shows that they were. "
        "With open eyes a healthy person can read AD-like"
    ),
    Code.VERY_LARGE: Wording(
        "The traces are far larger than a resting EEG's (their SD is {microvolts} µV)",
        "unless the gain is wrong, a specialist should look at them today",
    ),
    Code.WRONG_RATE: Wording(
        "The sampling rate of {stated:g} Hz seems wrong. The mains hum stands at {line:g} Hz and not at {mains}, "
        "which fits a rate of {hz:g} Hz",
        "check the rate, and analyse it again at the true one",
        Remedy.CHECK_RATE,
    ),
    Code.LEADS_EXCHANGED: Wording(
        "The leads labelled {electrodes:list} seem to be exchanged, since each is more like the other's neighbours, "
        "so left and right are not compared",
        "check the labels, or leave both out under Traces",
    ),
    Code.BACK_TO_FRONT: Wording(
        "The labels are in doubt, since the alpha rhythm is at the front of the head, as with a cap back to front",
        "check the cap and the labels; if they are right, a specialist should look at the traces",
    ),
    Code.REDUCED_RANK: Wording(
        "The data have reduced rank ({rank} of {full} components), as after heavy cleaning. That can make or hide a "
        "focus, so none is looked for",
        "export the raw recording if you can",
    ),
    Code.POLARITY_INVERTED: Wording(
        "The blinks point the wrong way, so the polarity seems inverted, which changes no number",
        "Traces can flip it",
    ),
    Code.RATE_CORRECTED: Wording("Analysed at {hz:g} Hz, as chosen by hand, although the file says {stated:g} Hz"),
    Code.MARKS_NOT_UNDERSTOOD: Wording(
        "eegdash did not understand {count:count mark} by the technician, which could matter",
        "a reviewer can read the marks under Traces",
    ),
    Code.LOW_SAMPLING_RATE: Wording("The recording is sampled at only {hz:g} Hz", "export it at 128 Hz or more"),
    Code.NOT_EEG: Wording(_not_eeg),
    Code.TOO_FEW_ELECTRODES: Wording(_too_few_electrodes, _mending_electrodes, Remedy.RECORD_AGAIN),
    Code.INTERFERENCE_LEFT: Wording(
        "Electrical interference at {hz:.1f} Hz lies on the EEG, and could not be removed",
        "switch off or move nearby equipment, and record again",
        Remedy.RECORD_AGAIN,
    ),
    Code.TOO_SHORT: Wording(
        "The recording is too short for a score ({usable} s usable, and it needs {needed} s)",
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
    Code.UNLIKE_REFERENCE: Wording(_unlike_reference, "a specialist should look at the traces", Remedy.ASK_SPECIALIST),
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
        "The site's own reference ({protocol} protocol, {layout}) does not apply to this recording, so the shipped one "
        "({used}) was used"
    ),
    Code.NO_VIGILANCE_CHECK: Wording(
        "This method lacks the check for dozing, which imitates AD: make sure from the traces that the person was awake"
    ),
    Code.NO_SLOWING: Wording(
        "The score is high, but no slow rhythm stands clear of the background. A weak rhythm that is not slowed "
        "raises the score too, and is common in healthy people; so this is not called AD-like"
    ),
    Code.SCORE_RAISED_BY_RHYTHM: Wording(
        "The score is high, but it counts a second rhythm as slowing, so this is not called AD-like"
    ),
    Code.SLOW_IN_A_MINORITY: Wording(
        "The epochs that were scored are slowed, but most of the waking rest is not, so this is not called AD-like"
    ),
    Code.FORCED: Wording("This score was asked for although it was withheld: do not rely on it"),
    Code.ARTEFACT_RESTORED: Wording("The result rests on {count:count epoch} with artefact, which a reviewer restored"),
    Code.NOT_CLEANED: Wording("This protocol cleans nothing and leaves nothing out"),
    Code.BLINKS_CORRECTED: Wording("Corrected for {count:count blink}"),
    Code.HEARTBEAT_REMOVED: Wording(
        "The heartbeat (ECG) showed on the scalp, at {per_minute:.0f} a minute and up to {microvolts:.0f} µV, "
        "and was subtracted"
    ),
    Code.INTERFERENCE_REMOVED: Wording(_interference_removed),
    Code.EPOCHS_LEFT_OUT: Wording(_epochs_left_out),
    Code.BAD_ELECTRODE: Wording(_bad_electrode),
    Code.ELECTRODES_ESTIMATED: Wording(
        "For the average reference only, {electrodes:list} had to be estimated from the others"
    ),
    Code.SMALL_LAYOUT: Wording(
        "The reference for {layout} was used, which was made by dropping electrodes from full caps"
    ),
    Code.BEST_EPOCHS_USED: Wording(partial(_epochs_used, "waking epochs with the clearest rhythm")),
    Code.FIRST_EPOCHS_USED: Wording(partial(_epochs_used, "first usable epochs")),
}
