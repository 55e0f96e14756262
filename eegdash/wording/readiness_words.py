"""The one instruction that a check gives to whoever is recording."""

from collections.abc import Mapping, Sequence

from eegdash.analysis.rejection import Reason
from eegdash.findings import Code, Finding
from eegdash.wording import contact_words

GOOD_CONTACT = "good"
URGENT = "Tell a doctor now, before the patient leaves. Then record five minutes, and upload both recordings."
TOO_SHORT = "Record at least {seconds} seconds, and check again."
GOOD = "Good: now record five minutes."
GOOD_WITHOUT_RHYTHM = "Good contact: make sure that the eyes are closed, then record five minutes."
GOOD_AND_LONG = "Good, and long enough: upload this recording."
# Illness can pass for each state that is not rest, and must not keep a patient in the chair for ever.
_IF_AT_REST = "If they were awake with eyes closed, record five minutes anyway."
_WAKE = f"Wake the patient, and check again. {_IF_AT_REST}"
_CLOSE_EYES = f"Ask the patient to keep their eyes closed, and check again. {_IF_AT_REST}"
_REST = "Ask the patient to rest awake with eyes closed, and check again."
_DROPS_OUT = "The signal drops out: press every electrode home, look at the battery and the leads, and check again."
_BY_CODE = {
    Code.WRONG_RATE: "The sampling rate seems wrong: look at the machine's setting, and check again.",
    Code.LOW_SAMPLING_RATE: "Set the machine to 128 samples a second or more, and check again.",
    Code.LOW_PASS_SEEN: "Set the machine's low-pass filter to 40 Hz or more, and check again.",
    Code.LEADS_EXCHANGED: "Two leads seem to be exchanged: look at {labels}, and check again.",
    Code.BACK_TO_FRONT: "Make sure that the cap is the right way round, and check again.",
    Code.NOT_EEG: "This does not look like EEG: seat the headset or cap, re-wet the reference, and check again.",
    Code.SEPARATE_EARS: "Record on one common reference, or add an A1-A2 channel, and check again.",
    Code.INTERFERENCE_LEFT: "Switch off or move nearby equipment, and check again.",
    Code.EYES_NEVER_REST: "Rest light pads on the patient's closed eyelids, and check again.",
    Code.EYES_OPEN: _CLOSE_EYES,
    Code.ASLEEP: _WAKE,
    Code.DROWSY: _WAKE,
    Code.NO_WAKING_RHYTHM: f"{_REST} {_IF_AT_REST}",
    Code.TOO_SHORT: "Record without a pause, and check again.",
}
_BY_CAUSE = {
    Reason.FLAT: _DROPS_OUT,
    Reason.CLIPPED: _DROPS_OUT,
    Reason.MOVEMENT: "Ask the patient to keep still, let the electrodes settle, and check again.",
    Reason.MUSCLE: "Ask the patient to let their jaw and neck go loose, and check again.",
    Reason.NO_HEAD: _BY_CODE[Code.NOT_EEG],
}


def for_fault(fault: Finding, labels: Mapping[str, str]) -> str:
    """Return the instruction for a reason to withhold a score. `labels` are the file's own, by site."""
    if fault.code is Code.TOO_LITTLE_USABLE:
        return _BY_CAUSE.get(fault.values["causes"][0], _REST)
    named = " and ".join(labels[site] for site in fault.where.electrodes)
    return _BY_CODE.get(fault.code, _REST).format(labels=named)


def for_missing_sites() -> str:
    return f"This has too few of the sites that are scored: {contact_words.FULL_CAP}."


def for_bad_contacts(faults: Mapping[str, str], electrodes: int, *, will_do: bool) -> str:
    remedy = contact_words.remedy(faults, electrodes)
    if will_do:
        return f"Good enough: {remedy}, then record five minutes."
    return f"{remedy[0].upper()}{remedy[1:]}, and check again."


def seen(electrodes: Mapping[str, str], patterns: Sequence[str], *, has_rhythm: bool) -> list[str]:
    """Return what a check saw: any urgent pattern or else the rhythm, and the contacts."""
    if not electrodes:
        return list(patterns)
    rhythm = "A waking rhythm was seen." if has_rhythm else "No steady waking rhythm was seen."
    good = list(electrodes.values()).count(GOOD_CONTACT)
    return [*(patterns or [rhythm]), f"Good contacts: {good} of the {len(electrodes)} that eegdash uses."]
