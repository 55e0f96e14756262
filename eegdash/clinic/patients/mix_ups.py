"""What a report must say first, because of other cases or an impossible date."""

import datetime as dt
from collections.abc import Iterable

import sqlalchemy as sa

from eegdash.clinic import patients
from eegdash.storage import tables
from eegdash.storage.case import Case
from eegdash.storage.patient import YEAR
from eegdash.storage.records import Opinion
from eegdash.storage.tables import IS_URGENT_REPORT, cases
from eegdash.wording.mix_up_words import MixUp

# Hardly any EEG this old is still on a disk, and everyone who can be scored was born before it.
OLDEST_RECORDING_YEARS = 35


def find(connection: sa.Connection, case: Case) -> list[MixUp]:
    """Return the case's warnings. They tell only of its own surgery's cases."""
    found = []
    if case.notes.patient_code:
        found += _other_parts(connection, case) + _same_recording(connection, case)
        if patients.is_held_apart(connection, patients.get(connection, case.patient_id)):
            found.append(MixUp("held apart"))
    return found + of_its_date(case)


def of_its_date(case: Case) -> list[MixUp]:
    """Return the only warning that a case with no neighbour can have."""
    day = case.notes.recorded_on
    if day and dt.date.fromtimestamp(case.created) - day > OLDEST_RECORDING_YEARS * YEAR:
        return [MixUp("birth date", day.year)]
    return []


def has_a_neighbour() -> sa.ColumnElement[bool]:
    """Return the condition that there is another case or patient of the kinds that `find` looks at."""
    other, own, namesake = cases.alias(), tables.patients.alias(), tables.patients.alias()
    is_other = other.c.id != cases.c.id
    has_a_similar_code = (namesake.c.likeness == own.c.likeness) & (namesake.c.id != own.c.id)
    return (cases.c.patient_code != "") & sa.or_(
        sa.exists().where(is_other, other.c.digest == cases.c.digest),
        sa.exists().where(is_other, other.c.fingerprint == cases.c.fingerprint),
        sa.exists().where(is_other, other.c.patient_id == cases.c.patient_id, other.c.date == cases.c.date),
        sa.exists().where(own.c.id == cases.c.patient_id, has_a_similar_code, namesake.c.surgery == own.c.surgery),
    )


def under_two_patients(connection: sa.Connection, visits: Iterable[Case]) -> set[str]:
    """Return the ids of the visits whose recording another of the surgery's patients has too."""
    return {visit.id for visit in visits for each in _same_recording(connection, visit) if each.kind == "other code"}


def in_another_surgery(connection: sa.Connection, case: Case) -> int | None:
    """Return the number of a case of another surgery that has the same recording. Only the department may be told."""
    if not case.surgery:
        return None
    return min(
        (twin.number for twin in _twins(connection, case) if twin.surgery not in (case.surgery, "")), default=None
    )


def _twins(connection: sa.Connection, case: Case) -> list[sa.Row]:
    # The surgery is chosen by the caller, since in this query it would make SQLite read through the whole surgery.
    query = sa.select(*cases.c["number", "surgery", "patient_id", "patient_code", "status"])
    query = query.where(_has_recording_of(case), cases.c.id != case.id)
    return list(connection.execute(query.order_by(cases.c.number)))


def _has_recording_of(case: Case) -> sa.ColumnElement[bool]:
    has_its_bytes = cases.c.digest == case.upload.digest
    if case.fingerprint:
        return has_its_bytes | (cases.c.fingerprint == case.fingerprint)
    return has_its_bytes


def _same_recording(connection: sa.Connection, case: Case) -> list[MixUp]:
    twins = [twin for twin in _twins(connection, case) if twin.surgery == case.surgery and twin.patient_code]
    for twin in twins:
        if twin.patient_id != case.patient_id:
            return [MixUp("other code", twin.number)]
    for twin in twins:
        if twin.status != "failed":
            return [MixUp("other visit", twin.number)]
    return []


def _other_parts(connection: sa.Connection, case: Case) -> list[MixUp]:
    """Return a pointer to each of the patient's recordings of that day in which something was found."""
    is_signed = cases.c.stage == "signed off"
    is_urgent = sa.case((is_signed, IS_URGENT_REPORT), else_=cases.c.urgent | cases.c.signed_urgent)
    query = sa.select(is_urgent.label("is_urgent"), *cases.c["number", "conclusion", "remark", "opinion"]).where(
        cases.c.patient_id == case.patient_id, cases.c.date == case.date.isoformat(), cases.c.id != case.id
    )
    found = []
    for part in connection.execute(query.order_by(cases.c.number)):
        try:
            opinion = Opinion.model_validate(part.opinion or {})
        except ValueError:  # a damaged case never stops another
            opinion = Opinion(conclusion=part.conclusion)
        is_abnormal = opinion.is_local_or_epileptiform if opinion.conclusion else part.remark
        if part.is_urgent:
            found.append(MixUp("urgent part", part.number))
        elif is_abnormal:
            found.append(MixUp("abnormal part", part.number))
    return found
