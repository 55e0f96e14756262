"""A patient's outcome. It is entered on any of their visits, holds for them all, and alters no case or report."""

import datetime as dt
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash.cases import access, attribution, input_rules
from eegdash.cases.access import Viewer
from eegdash.cases.attribution import Entry, Standing, Tie
from eegdash.cases.records import Notes, Outcome
from eegdash.cases.store import Store
from eegdash.cases.tables import cases, outcomes
from eegdash.errors import EegdashError, NotFoundError, StaleError
from eegdash.formatting import long_date

ADULT_AGE = 18
YEAR = dt.timedelta(days=365.25)


class Doubt(NamedTuple):
    """An outcome that may be this patient's or another's."""

    outcome: Outcome
    brought_by: int | None  # the number of the case that came with it. None if it was entered for this code.


class Shown(NamedTuple):
    outcome: Outcome
    doubts: list[Doubt]
    seen: list[str]  # to tell whether either has changed since


def of_case(store: Store, case_id: str) -> Outcome:
    return shown_on(store, case_id).outcome


def shown_on(store: Store, case_id: str) -> Shown:
    with store.engine.connect() as connection:
        patient, visits = _patient_and_visits(connection, case_id)
        found = attribution.standing_of(connection, patient, visits)
        outcome = _outcome(connection, _likeliest(connection, found, patient, case_id))
        return Shown(outcome, [_doubt(connection, each, patient) for each in found.doubts], _seen(found))


def enter(
    store: Store, viewer: Viewer, case_id: str, *, research: bool, seen: list[str] | None = None, **fields: Any
) -> None:
    """Replace the patient's outcome, and say whether this recording may be exported.

    `seen` is that of the outcome on the screen. If it has changed since, this is refused.
    """
    case, outcome = access.find_row(store, viewer, case_id), checked(viewer, **fields)
    if research and outcome.diagnosis is None:
        raise EegdashError("Give the diagnosis too: a recording is exported only with its outcome.")
    with store.engine.begin() as connection:
        # Writing to the row locks it, so that its code stays as it is read.
        if not connection.execute(cases.update().where(cases.c.id == case.id).values(stage=cases.c.stage)).rowcount:
            raise NotFoundError(access.NO_SUCH_CASE)
        patient, visits = _patient_and_visits(connection, case.id)
        found = attribution.standing_of(connection, patient, visits)
        before = _outcome(connection, found.own)
        if seen not in (None, _seen(found)):
            if found.own and not found.doubts:
                raise StaleError(
                    f"{before.entered_by} entered an outcome while you had this open, so yours was not saved."
                )
            raise StaleError("This patient's visits changed while you had this open, so the outcome was not saved.")
        if outcome.decided_on != before.decided_on:
            require_possible_date(connection, visits, outcome.decided_on)
        if found.doubts or outcome.facts != before.facts:
            put(connection, case.id, outcome, "case")
        clear(connection, [case.id], patient, research=research)
        access.record(connection, viewer, "entered an outcome", case.id, about=about(research=research))


def checked(viewer: Viewer, **fields: Any) -> Outcome:
    outcome = Outcome(entered_by=viewer.known_as, entered_at=time.time()).changed(**fields)
    if outcome.diagnosis is None and (outcome.decided_on or outcome.basis):
        raise EegdashError("Choose the diagnosis, or clear its date and basis.")
    return outcome


def require_possible_date(connection: sa.Connection, case_ids: Sequence[str], day: dt.date | None) -> None:
    """Refuse a diagnosis from before the patient was born or, if they are an adult, from before they were one."""
    if day is None:
        return
    rows = connection.execute(sa.select(cases.c.date, cases.c.notes).where(cases.c.id.in_(case_ids))).all()
    ages = []
    for date, notes in rows:
        with suppress(ValueError):  # a damaged row says nothing of their age
            if (age := Notes.model_validate(notes).age) is not None:
                ages.append((dt.date.fromisoformat(date), age))
    # An age is in whole years, so they may be up to a year older.
    born = min((date - (age + 1) * YEAR for date, age in ages), default=None)
    if born is None:
        if day < dt.date.fromisoformat(rows[0].date) - (input_rules.RANGES["age"][1] - ADULT_AGE) * YEAR:
            raise EegdashError(f"{long_date(day)} is too long before the recording: check the date of the diagnosis.")
        return
    advice = "check the date of the diagnosis, and their age."
    if day < born:
        raise EegdashError(f"This patient was not yet born on {long_date(day)}: {advice}")
    if day < born + ADULT_AGE * YEAR and max(age for _, age in ages) >= ADULT_AGE:
        raise EegdashError(f"This patient was a child on {long_date(day)}: {advice}")


def about(*, research: bool) -> str:
    return "cleared for research" if research else "not for research"


def put(connection: sa.Connection, case_id: str, outcome: Outcome, tie: Tie) -> None:
    """Store an outcome for the case's patient. Those on their other cases stay, in case this one's code is wrong."""
    patient, visits = _patient_and_visits(connection, case_id)
    found = attribution.standing_of(connection, patient, visits)
    newest = max((each.at for each in (found.own, *found.strays) if each), default=0)
    replaced = (outcomes.c.case_id == case_id, outcomes.c.patient == patient, outcomes.c.tie == tie)
    connection.execute(outcomes.delete().where(*replaced))
    row = {
        "id": secrets.token_hex(16),
        "case_id": case_id,
        "patient": patient,
        "tie": tie,
        "at": max(outcome.entered_at, newest + 0.001),  # a clock can be coarse, or be set back
        "diagnosis": outcome.diagnosis,
        "settles": [each.id for each in found.strays] or None,
        "outcome": outcome.model_dump(mode="json"),
    }
    connection.execute(outcomes.insert(), row)


def clear(connection: sa.Connection, case_ids: Sequence[str], patient: str, *, research: bool) -> None:
    """Clear these recordings for research as this patient's, or withdraw that."""
    these = cases.update().where(cases.c.id.in_(case_ids))
    if research:
        connection.execute(these.where(~cases.c.research).values(research=True, cleared_for=[patient]))
    else:
        connection.execute(these.where(cases.c.cleared_for.is_not(None)).values(research=False, cleared_for=[]))


def _patient_and_visits(connection: sa.Connection, case_id: str) -> tuple[str, list[str]]:
    filed = connection.execute(sa.select(cases.c.surgery, cases.c.patient_key).where(cases.c.id == case_id)).first()
    if filed is None:
        raise NotFoundError(access.NO_SUCH_CASE)
    patient = attribution.patient_of(*filed)
    return patient, attribution.cases_of(connection, patient) or [case_id]


def _likeliest(connection: sa.Connection, found: Standing, patient: str, case_id: str) -> Entry | None:
    """Return the entry to show on a case. One that was entered for another code never shows on other cases."""
    for entry in found.doubts:
        is_brought = entry.case_id == case_id and entry.patient != patient and entry.tie != "doubt"
        if is_brought and not attribution.cases_of(connection, entry.patient):
            return entry
    for_this_code = [each for each in found.doubts if each.patient == patient and each.tie != "doubt"]
    return found.own or next(reversed(for_this_code), None)


def _doubt(connection: sa.Connection, entry: Entry, patient: str) -> Doubt:
    number = None
    if entry.patient != patient:
        number = connection.scalar(sa.select(cases.c.number).where(cases.c.id == entry.case_id))
    return Doubt(_outcome(connection, entry), number)


def _seen(found: Standing) -> list[str]:
    return [each.id for each in (found.own, *found.doubts) if each]


def _outcome(connection: sa.Connection, entry: Entry | None) -> Outcome:
    if entry is None:
        return Outcome()
    return Outcome.model_validate(
        connection.scalar(sa.select(outcomes.c.outcome).where(outcomes.c.id == entry.id)) or {}
    )
