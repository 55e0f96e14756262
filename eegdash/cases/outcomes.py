"""A patient's outcome. It is entered on any of their visits, holds for them all, and alters no case or report."""

import time
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from eegdash.cases import access, surgeries
from eegdash.cases.access import Viewer
from eegdash.cases.records import Outcome
from eegdash.cases.store import Store
from eegdash.cases.tables import cases, outcomes
from eegdash.errors import EegdashError, NotFoundError, StaleError


def of_case(store: Store, case_id: str) -> Outcome:
    with store.engine.connect() as connection:
        return _latest(connection, _visits(connection, case_id))


def enter(
    store: Store, viewer: Viewer, case_id: str, *, research: bool, seen: float | None = None, **fields: Any
) -> None:
    """Replace the patient's outcome, and say whether this recording may be exported.

    `seen` is when the outcome on the screen was entered. If another has been entered since, this is refused.
    """
    case, outcome = access.find_row(store, viewer, case_id), checked(viewer, **fields)
    if research and outcome.diagnosis is None:
        raise EegdashError("Give the diagnosis too: a recording is exported only with its outcome.")
    with store.engine.begin() as connection:
        if not connection.execute(cases.update().where(cases.c.id == case.id).values(research=research)).rowcount:
            raise NotFoundError(access.NO_SUCH_CASE)
        visits = _visits(connection, case.id)
        before = _latest(connection, visits)
        if seen not in (None, before.entered_at):
            raise StaleError(f"{before.entered_by} entered an outcome while you had this open, so yours was not saved.")
        put(connection, visits, outcome)
        access.record(connection, viewer, "entered an outcome", case.id, about=about(research=research))


def checked(viewer: Viewer, **fields: Any) -> Outcome:
    outcome = Outcome(entered_by=viewer.known_as, entered_at=time.time()).changed(**fields)
    if outcome.diagnosis is None and (outcome.decided_on or outcome.basis):
        raise EegdashError("Choose the diagnosis, or clear its date and basis.")
    return outcome


def about(*, research: bool) -> str:
    return "cleared for research" if research else "not for research"


def put(connection: sa.Connection, case_ids: Sequence[str], outcome: Outcome) -> None:
    row = {"at": outcome.entered_at, "diagnosis": outcome.diagnosis, "outcome": outcome.model_dump(mode="json")}
    connection.execute(outcomes.delete().where(outcomes.c.case_id.in_(case_ids)))
    connection.execute(outcomes.insert(), [row | {"case_id": case_id} for case_id in case_ids])


def leave_with_the_patient(connection: sa.Connection, case_id: str) -> None:
    """Before a case is deleted or filed under someone else, leave the outcome with the patient's other visits.

    Their only visit takes it along, since then it is the code that was wrong.
    """
    visits = _visits(connection, case_id)
    outcome, others = _latest(connection, visits), [each for each in visits if each != case_id]
    if others and outcome.entered_at:
        put(connection, others, outcome)
        connection.execute(outcomes.delete().where(outcomes.c.case_id == case_id))
        connection.execute(cases.update().where(cases.c.id == case_id).values(research=False))


def _visits(connection: sa.Connection, case_id: str) -> list[str]:
    own = connection.execute(sa.select(cases.c.surgery, cases.c.patient_key).where(cases.c.id == case_id)).first()
    if own is None or not own.patient_key:
        return [case_id]
    same = (cases.c.patient_key == own.patient_key) & surgeries.shares_codes(own.surgery)
    return list({case_id, *connection.scalars(sa.select(cases.c.id).where(same))})


def _latest(connection: sa.Connection, case_ids: Sequence[str]) -> Outcome:
    query = sa.select(outcomes.c.outcome).where(outcomes.c.case_id.in_(case_ids)).order_by(outcomes.c.at.desc())
    return Outcome.model_validate(connection.scalar(query.limit(1)) or {})
