"""Whose case it is. An upload date is never given as if it were the recording's."""

import datetime as dt
import re

from eegdash.formatting import isolated, long_date
from eegdash.storage.case import Case
from eegdash.storage.records import Notes
from eegdash.wording import questions


def heading(notes: Notes) -> str:
    """'P-0142 · 74 y · recorded 4 March 2025'."""
    age = [] if notes.age is None else [f"{notes.age:g} y"]
    return " · ".join([isolated(notes.patient_code) or "No patient code", *age, recorded(notes)])


def context(notes: Notes) -> str:
    """'female · MMSE 22 · MoCA 21/30'."""
    sex = "sex: other" if notes.sex == "other" else notes.sex
    mmse = "" if notes.mmse is None else f"MMSE {notes.mmse}"
    return " · ".join(filter(None, (sex, mmse, isolated(_in_a_line(notes.cognitive_test)))))


def medication(notes: Notes) -> str:
    """Return the whole list, however long: a sedative may be the last on it."""
    return isolated("; ".join(filter(None, map(_in_a_line, notes.medication.splitlines()))))


def referral(notes: Notes) -> tuple[tuple[str, str], ...]:
    question = " ".join(filter(None, (questions.asked(notes.asks), isolated(_in_a_line(notes.question)))))
    onset = f"over {notes.onset}" if notes.onset else ""
    lines = (("Referred by", isolated(notes.referrer)), ("Question", question), ("Onset", onset))
    return tuple((heading, text) for heading, text in lines if text)


def _in_a_line(text: str) -> str:
    return " ".join(text.split())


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
    """Return 'P-0142_74y_2025-03-04_case-0007'."""
    notes = case.notes
    code = in_a_file_name(notes.patient_code)
    age = "" if notes.age is None else f"{notes.age:.0f}y"
    return "_".join(filter(None, (code, age, str(notes.recorded_on or ""), f"case-{case.number:04d}")))


def in_a_file_name(code: str) -> str:
    """Return a code with only its letters, digits and hyphens."""
    return re.sub(r"[\W_]+", "-", code).strip("-")


def medication_and_referral(notes: Notes) -> list[tuple[str, str]]:
    taken = [("Medication", medication(notes))] if notes.medication else []
    return [*taken, *referral(notes)]
