"""Which surgeries hold a case's reports: the one that has the patient, and each that the patient has left."""

import datetime as dt
from contextlib import suppress

import sqlalchemy as sa

from eegdash.storage.records import Holder, Told
from eegdash.storage.tables import cases, sign_offs


def present(connection: sa.Connection, row: sa.Row) -> Holder:
    number = connection.scalar(sa.select(sa.func.max(sign_offs.c.number)).where(sign_offs.c.case_id == row.id))
    return Holder(
        surgery=row.surgery, patient_code=row.patient_code, recorded_on=_recorded_on(row), report_number=number
    )


def former(row: sa.Row) -> list[Holder]:
    return _told(row).former_holders


def note_transfer(connection: sa.Connection, case_id: str, *, to: str) -> None:
    """Remember the surgery that a signed case is about to leave. One that it returns to is no longer a former one."""
    row = connection.execute(sa.select(cases).where(cases.c.id == case_id)).one()
    left = [each for each in (*former(row), present(connection, row)) if each.surgery not in ("", to)]
    told = _told(row).model_copy(update={"former_holders": left})
    connection.execute(cases.update().where(cases.c.id == case_id).values(told=told.model_dump(mode="json")))


def reports_of(connection: sa.Connection, case_id: str, holder: Holder) -> list[sa.Row]:
    """Return the time and the details of each report that the surgery has, oldest first."""
    is_held = (sign_offs.c.case_id == case_id) & (sign_offs.c.number <= (holder.report_number or 0))
    return list(connection.execute(sa.select(*sign_offs.c["at", "notes"]).where(is_held).order_by(sign_offs.c.number)))


def _told(row: sa.Row) -> Told:
    with suppress(ValueError):  # it is unsigned, or the row is damaged
        return Told.model_validate(row.told)
    return Told()


def _recorded_on(row: sa.Row) -> dt.date | None:
    with suppress(ValueError, TypeError, KeyError):  # it was not given, or the row is damaged
        return dt.date.fromisoformat(row.notes["recorded_on"])
    return None
