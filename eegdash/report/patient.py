"""Whose case it is. An upload date is never given as if it were the recording's."""

import datetime as dt
import re
import unicodedata
from typing import TYPE_CHECKING

from eegdash.cases.case import Case
from eegdash.cases.records import Notes
from eegdash.formatting import long_date

if TYPE_CHECKING:
    from eegdash.cases.mix_ups import MixUp

MEDICATION_CHARACTERS = 120
_DIRECTION_MARKS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def heading(notes: Notes) -> str:
    """'P-0142 · 74 y · recorded 4 March 2025'."""
    age = [] if notes.age is None else [f"{notes.age:g} y"]
    return " · ".join([isolated(notes.patient_code) or "No patient code", *age, recorded(notes)])


def context(notes: Notes) -> str:
    """Return what bears on reading the score, such as 'female · MMSE 22 · lorazepam'."""
    medication = " ".join(notes.medication.split())
    if len(medication) > MEDICATION_CHARACTERS:
        medication = f"{medication[:MEDICATION_CHARACTERS].rstrip()} …"
    sex = "sex: other" if notes.sex == "other" else notes.sex
    return " · ".join(filter(None, (sex, "" if notes.mmse is None else f"MMSE {notes.mmse}", isolated(medication))))


def referral(notes: Notes) -> tuple[tuple[str, str], ...]:
    lines = (("Referred by", notes.referrer), ("Question", " ".join(notes.question.split())))
    return tuple((heading, isolated(text)) for heading, text in lines if text)


def isolated(typed: str) -> str:
    """Return typed text in a form that cannot reorder what stands around it, as right-to-left letters would."""
    text = _DIRECTION_MARKS.sub("", typed)
    is_right_to_left = any(unicodedata.bidirectional(letter) in ("R", "AL", "AN") for letter in text)
    return (
        f"\N{LEFT-TO-RIGHT MARK}\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}" if is_right_to_left else text
    )


def recorded(notes: Notes) -> str:
    return f"recorded {long_date(notes.recorded_on)}" if notes.recorded_on else "recording date not given"


def whose(notes: Notes) -> str:
    """For a sentence: 'P-0142 (recorded 4 March 2025)'."""
    who = isolated(notes.patient_code) or "this patient"
    return f"{who} ({recorded(notes)})" if notes.recorded_on else who


def visit_date(case: Case) -> str:
    uploaded = f"uploaded {long_date(dt.date.fromtimestamp(case.created))}"
    return long_date(case.notes.recorded_on) if case.notes.recorded_on else uploaded


def file_stem(case: Case) -> str:
    """Return 'P-0142_74y_2025-03-04_case-0007'. Of the code, only letters, digits and hyphens are kept."""
    notes = case.notes
    code = re.sub(r"[\W_]+", "-", notes.patient_code).strip("-")
    age = "" if notes.age is None else f"{notes.age:.0f}y"
    return "_".join(filter(None, (code, age, str(notes.recorded_on or ""), f"case-{case.number:04d}")))


def misfiled(number: int) -> str:
    """The other code is not named, since this goes into the present patient's record."""
    return (
        f"Report {number} was issued under another patient code, which that report gives. "
        "If it went into another person's record, it must be taken out."
    )


def mix_up(found: "MixUp") -> str:
    """Return the warning for a possible mix-up. No other code is named, since it may be printed."""
    match found.kind:
        case "other code":
            return (
                f"The same recording is also filed under another patient code, as case {found.number:04d}. "
                "One of the two may be the wrong person's: check before you use either."
            )
        case "other visit":
            return (
                f"The same recording is also filed as another visit of this patient, case {found.number:04d}. "
                "The two are not compared. Check that the right file was sent, and delete the case that is wrong."
            )
        case "other age":
            return (
                f"The age does not fit that in case {found.number:04d}, which has the same patient code: "
                "check that they are one person, and each age and date."
            )
    return f"The recording date is in {found.number}: if that is the date of birth, it must be corrected."
