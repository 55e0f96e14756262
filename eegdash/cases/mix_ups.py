"""Signs that a case was filed under the wrong person or date."""

import datetime as dt
from contextlib import suppress
from typing import Literal, NamedTuple

import sqlalchemy as sa

from eegdash.cases import results
from eegdash.cases.case import Case
from eegdash.cases.records import Notes
from eegdash.cases.store import Store
from eegdash.cases.tables import audit, cases, surgeries

# An age in whole years leaves the birth uncertain by one, and a rounded one by another.
MOST_YEARS_APART = 2
# Hardly any EEG this old is still on a disk, and everyone who can be scored was born before it.
OLDEST_RECORDING_YEARS = 35
YEAR = dt.timedelta(days=365.25)
_COMPARED = cases.c["id", "number", "surgery", "patient_key", "digest", "status", "notes", "created"]


class MixUp(NamedTuple):
    kind: Literal["other code", "other visit", "other age", "birth date"]
    number: int  # the other case's, or for a birth date its year

    @property
    def basis(self) -> str:
        """What tells this warning from another, whatever its words."""
        return f"{self.kind} {self.number}"


def find(store: Store, case: Case) -> list[MixUp]:
    key, found = results.patient_key(case.notes.patient_code), []
    if key:
        with store.engine.connect() as connection:
            is_unassigned = not case.surgery and connection.scalar(sa.select(sa.exists(surgeries)))
            others = _related(connection, case, key)
        found += _same_recording(case, key, others)
        if not is_unassigned:  # or the same code may be another surgery's patient
            found += _other_age(case, key, others)
    day = case.notes.recorded_on
    if day and dt.date.fromtimestamp(case.created) - day > OLDEST_RECORDING_YEARS * YEAR:
        found.append(MixUp("birth date", day.year))
    return found


def in_another_surgery(store: Store, case: Case) -> int | None:
    """Return the number of a case of another surgery that has the same recording. Only the department may be told."""
    twin = (cases.c.digest == case.upload.digest) & cases.c.surgery.not_in((case.surgery, ""))
    with store.engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.min(cases.c.number)).where(twin)) if case.surgery else None


def newly_put_in_doubt(connection: sa.Connection, case: Case, before: Case | None) -> list[str]:
    """Return the ids of the cases that may be another person's, given this case and not as it was before."""
    is_moving = before is not None and before.surgery != case.surgery
    in_doubt = _put_in_doubt(connection, case, is_moving=is_moving)
    known = _put_in_doubt(connection, before) if before and in_doubt else []
    return [case_id for case_id in in_doubt if case_id not in known]


def _put_in_doubt(connection: sa.Connection, case: Case, *, is_moving: bool = False) -> list[str]:
    key = results.patient_key(case.notes.patient_code)
    return [row.id for row in _related(connection, case, key, is_moving=is_moving) if _clashes(case, key, row)]


def _related(connection: sa.Connection, case: Case, key: str, *, is_moving: bool = False) -> list[sa.Row]:
    if not key:
        return []
    is_related = (cases.c.digest == case.upload.digest) | (cases.c.patient_key == key)
    rows = connection.execute(sa.select(*_COMPARED).where(is_related)).all()
    # Chosen here, since in the query it would make SQLite read through the whole surgery.
    others = [row for row in rows if row.id != case.id and row.patient_key]
    related = [row for row in others if row.surgery == case.surgery]
    twins_elsewhere = [row for row in others if row.surgery != case.surgery and row.patient_key != key]
    related += [row for row in twins_elsewhere if is_moving or _was_either_moved(connection, case, row)]
    return sorted(related, key=lambda row: row.number)


def _was_either_moved(connection: sa.Connection, case: Case, twin: sa.Row) -> bool:
    """A move settles no doubt. Only one made since both were filed counts, or an upload could probe other surgeries."""
    is_move = audit.c.case_id.in_((case.id, twin.id)) & (audit.c.action == "moved")
    since_both = audit.c.at >= max(case.created, twin.created)
    return bool(connection.scalar(sa.select(sa.exists().where(is_move, since_both))))


def _clashes(case: Case, key: str, row: sa.Row) -> bool:
    found = _same_recording(case, key, [row]) + _other_age(case, key, [row])
    return any(each.kind in ("other code", "other age") for each in found)


def _same_recording(case: Case, key: str, others: list[sa.Row]) -> list[MixUp]:
    twins = [row for row in others if row.digest == case.upload.digest]
    for twin in twins:
        if twin.patient_key != key:
            return [MixUp("other code", twin.number)]
    for twin in twins:
        if twin.status != "failed":
            return [MixUp("other visit", twin.number)]
    return []


def _other_age(case: Case, key: str, others: list[sa.Row]) -> list[MixUp]:
    born = _birth(case.notes)
    for row in others:
        with suppress(ValueError):  # a damaged row says nothing of this one
            other = _birth(Notes.model_validate(row.notes))
            if row.patient_key == key and born and other and abs(other - born) > MOST_YEARS_APART * YEAR:
                return [MixUp("other age", row.number)]
    return []


def _birth(notes: Notes) -> dt.date | None:
    if notes.recorded_on is None or notes.age is None:
        return None
    return notes.recorded_on - notes.age * YEAR
