"""Signs that a case was filed under the wrong person or date. No other code is named, since these may be printed."""

import datetime as dt

import sqlalchemy as sa

from eegdash.cases import results
from eegdash.cases.records import Case, Notes
from eegdash.cases.store import Store
from eegdash.cases.tables import cases

# An age in whole years leaves the birth uncertain by one, and a rounded one by another.
MOST_YEARS_APART = 2
# Hardly any EEG this old is still on a disk, and everyone who can be scored was born before it.
OLDEST_RECORDING_YEARS = 35
YEAR = dt.timedelta(days=365.25)


def warning(store: Store, case: Case) -> str:
    found = (_same_recording(store, case), _other_age(store, case), _birth_date(case))
    return " ".join(filter(None, found))


def _same_recording(store: Store, case: Case) -> str:
    key = results.patient_key(case.notes.patient_code)
    is_twin = (cases.c.surgery == case.surgery) & (cases.c.upload["digest"].as_string() == case.upload.digest)
    is_other = (cases.c.id != case.id) & (cases.c.patient_key != "")
    query = sa.select(*cases.c["number", "patient_key", "status"]).where(is_twin, is_other).order_by(cases.c.number)
    with store.engine.connect() as connection:
        twins = connection.execute(query).all() if key else []
    for twin in twins:
        if twin.patient_key != key:
            return (
                f"The same recording is also filed under another patient code, as case {twin.number:04d}. "
                "One of the two may be the wrong person's: check before you use either."
            )
    for twin in twins:
        if twin.status != "failed":
            return (
                f"The same recording is also filed as another visit of this patient, case {twin.number:04d}. "
                "The two are not compared. Check that the right file was sent, and delete the case that is wrong."
            )
    return ""


def _other_age(store: Store, case: Case) -> str:
    key, born = results.patient_key(case.notes.patient_code), _birth(case.notes)
    if not key or born is None:
        return ""
    query = sa.select(cases.c.number, cases.c.notes).where(cases.c.surgery == case.surgery, cases.c.patient_key == key)
    with store.engine.connect() as connection:
        rows = connection.execute(query.order_by(cases.c.number)).all()
    for row in rows:
        other = _birth(Notes.model_validate(row.notes))
        if other and abs(other - born) > MOST_YEARS_APART * YEAR:
            return (
                f"The age does not fit that in case {row.number:04d}, which has the same patient code: "
                "check that they are one person, and each age and date."
            )
    return ""


def _birth(notes: Notes) -> dt.date | None:
    return notes.recorded_on - notes.age * YEAR if notes.recorded_on and notes.age is not None else None


def _birth_date(case: Case) -> str:
    day = case.notes.recorded_on
    if day and dt.date.fromtimestamp(case.created) - day > OLDEST_RECORDING_YEARS * YEAR:
        return f"The recording date is in {day.year}: if that is the date of birth, correct it under Notes."
    return ""
