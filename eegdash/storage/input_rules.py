"""Limits on what people may enter. They apply to a field as it is changed, and never to what is already stored."""

import datetime as dt
import re
from typing import Any

from pydantic import ValidationError

from eegdash.errors import EegdashError

MOST_CHARACTERS = {
    "label": 120, "patient_code": 40, "medication": 2000, "state": 300, "comment": 4000, "cognitive_test": 80,
    "background": 3000, "impression": 4000, "advice": 1000, "referrer": 120, "question": 1000,
    "name": 120, "telephone": 40, "full_name": 80, "post": 80, "basis": 500, "reason": 500,
}  # fmt: skip
RANGES = {"age": (0, 120), "mmse": (0, 30)}
MOST_TIME_NOTES, MOST_NOTE_CHARACTERS = 50, 200
MOST_TRACE_PAGES = 4
EARLIEST_RECORDING = dt.date(1900, 1, 1)
_ADVICE = {
    **{name: f"Keep the {name.replace('_', ' ')} to {most:,} characters" for name, most in MOST_CHARACTERS.items()},
    "recorded_on": "Give the recording date as a day from 1900 up to today, such as 2024-03-31",
    "decided_on": "Give the date of the diagnosis as a day up to today, such as 2024-03-31",
    "diagnosis": "Give the diagnosis as healthy, mci, ad, lewy, ftd, vascular or other",
    "age": "Give the age in years, from 0 to 120",
    "sex": "Give the sex as female, male or other",
    "mmse": "Give the MMSE as a whole number from 0 to 30",
    "onset": "Give the onset as days, weeks or months",
    "asks": "Choose what is asked from ad, lewy, ftd, depression, delirium, drug, epilepsy and change, with commas",
    "eyes_closed": "Say whether the eyes were closed with true or false",
    "stance": "Give the stance on the score as agrees, disagrees or cannot-judge, or leave it out",
    "conclusion": "Give the conclusion as normal, diffuse-slowing, focal, epileptiform or cannot-judge",
    "grade": "Give the grade as borderline, mild, moderate or marked, or leave it out",
    "discharges": "Give the discharges as seen, none or not-reviewed",
    "trace_pages": f"Keep to {MOST_TRACE_PAGES} pages of traces, and each caption to {MOST_NOTE_CHARACTERS} characters",
    "urgent": "Say whether it is urgent with true or false",
    "urgency": "Ask for the review as routine or urgent",
    "time_notes": f"Keep each note on the traces to {MOST_NOTE_CHARACTERS} characters, and to {MOST_TIME_NOTES} notes",
    "sampling_hz": "Give the sampling rate as a positive number of samples a second",
    "window_start": "Give the start of the window as a time from 0 on",
    "labels": "Assign channels by number, such as 1=Fp1",
    "start": "Give the stretch's start and end in seconds",
    "stop": "Give the stretch's start and end in seconds",
}


def check(name: str, value: Any) -> None:
    """Raise an error that says what to enter, if this value may not be entered in this field."""
    if value is not None and not _is_allowed(name, value):
        raise EegdashError(f"{_ADVICE[name]}.")


def email(typed: str) -> str:
    """Return one plain mail address, or a blank."""
    address = typed.strip()
    if address and not re.fullmatch(r"[\w.%+'-]{1,64}@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", address, re.ASCII):
        raise EegdashError("Give one mail address, such as name@example.org, or leave it blank.")
    return address


def explain(error: ValidationError) -> EegdashError:
    """Return the error for a value of the wrong kind."""
    names = [str(part) for part in error.errors()[0]["loc"]]
    return EegdashError(next((_ADVICE[name] for name in names if name in _ADVICE), "Check what was entered") + ".")


def _is_allowed(name: str, value: Any) -> bool:
    if name in MOST_CHARACTERS:
        return len(value) <= MOST_CHARACTERS[name]
    if name in RANGES:
        least, most = RANGES[name]
        return least <= value <= most
    if name in ("recorded_on", "decided_on"):  # the user may be a time zone ahead of the server
        return EARLIEST_RECORDING <= value <= dt.date.today() + dt.timedelta(days=1)
    if name == "time_notes":
        fit = all(note.at >= 0 and 0 < len(note.text) <= MOST_NOTE_CHARACTERS for note in value)
        return fit and len(value) <= MOST_TIME_NOTES
    if name == "trace_pages":
        return len(value) <= MOST_TRACE_PAGES and all(len(page.caption) <= MOST_NOTE_CHARACTERS for page in value)
    return True
