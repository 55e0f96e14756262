"""Getting a signed report to its surgery, hearing that it was read, and taking it back."""

import datetime as dt
import time
from contextlib import suppress

import sqlalchemy as sa

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.issuing import mail, notices
from eegdash.errors import ConflictError, ForbiddenError, StaleError
from eegdash.storage import database, tables
from eegdash.storage.case import Case
from eegdash.storage.store import Store
from eegdash.storage.tables import IS_URGENT_REPORT, acknowledgements, cases, sign_offs
from eegdash.wording import notice_words


def send(store: Store, connection: sa.Connection, case_id: str) -> None:
    """Make the case's latest report new to its surgery. It was just signed, or its patient was transferred there."""
    own = cases.c.id == case_id
    connection.execute(cases.update().where(own).values(unread=True))
    latest = sa.select(sa.func.max(sign_offs.c.number)).where(sign_offs.c.case_id == case_id).scalar_subquery()
    earlier = acknowledgements.update().where(
        acknowledgements.c.case_id == case_id, acknowledgements.c.number == latest
    )
    connection.execute(earlier.values(is_current=False))
    urgent = connection.scalar(sa.select(IS_URGENT_REPORT).where(own))
    mail.about_report(store, connection, case_id, urgent=bool(urgent))


def is_urgent(store: Store, case: Case) -> bool:
    with store.engine.connect() as connection:
        return bool(connection.scalar(sa.select(IS_URGENT_REPORT).where(cases.c.id == case.id)))


def acknowledge(store: Store, viewer: Viewer, case_id: str, revision: int | None = None) -> None:
    """Record that the surgery has read the latest report. Given a revision, refuse if the case has changed since."""
    case = access.find(store, viewer, case_id)
    if viewer.role != "clinician" and viewer != LOCAL:
        raise ForbiddenError("Only a clinician of the patient's surgery can acknowledge its report.")
    if case.last_signed is None:
        raise ConflictError("This case has no signed report yet, so there is nothing to acknowledge.")
    report = {"case_id": case.id, "number": case.last_signed.number, "is_current": True}
    with database.in_turn(store.engine) as connection:
        as_seen = (cases.c.id == case.id) & (cases.c.revision == (case.revision if revision is None else revision))
        if not connection.execute(cases.update().where(as_seen).values(unread=False)).rowcount:
            raise StaleError(f"{case.title} has changed since you opened it, so it was not acknowledged.")
        if connection.execute(sa.select(acknowledgements).filter_by(**report)).first() is None:
            connection.execute(acknowledgements.insert(), report | {"at": time.time(), "by": viewer.known_as})
            mail.withdraw(connection, case.id, *mail.REPORTS)
            audit.record(connection, viewer, "acknowledged", case.id)


def withdraw(store: Store, connection: sa.Connection, viewer: Viewer, case_id: str, *, why: str) -> str | None:
    """Tell a surgery that a case is being taken from its patient, and return the notice's id.

    There is none to give unless the surgery has a report, or waits for one that someone else has now stopped.
    """
    row = connection.execute(sa.select(cases).where(cases.c.id == case_id)).one()
    signed = sa.select(sign_offs.c.at).where(sign_offs.c.case_id == case_id).order_by(sign_offs.c.number)
    signed_at = connection.scalars(signed).all()
    stops_a_request = row.requested and row.surgery and viewer.sees_every_surgery
    if not (signed_at or stops_a_request):
        return None
    text = notice_words.withdrawal(row.patient_code, _recorded_on(row), signed_at, why=why)
    known_as = _codes_on_reports(connection, row)
    has_missed_addenda = notices.drop_unread_addenda(connection, row)  # one may have corrected the code
    if has_missed_addenda and (earlier := [code for code in known_as if code not in ("", row.patient_code)]):
        text += f" {notice_words.earlier_codes(earlier)}"
    return notices.write(store, connection, "withdrawal", case_id, text)


def _codes_on_reports(connection: sa.Connection, row: sa.Row) -> list[str]:
    """Return each code that a case's reports were signed under, or that an addendum gave its present surgery."""
    signed = connection.scalars(sa.select(sign_offs.c.notes).where(sign_offs.c.case_id == row.id))
    found = {notes.get("patient_code", "") for notes in signed if isinstance(notes, dict)}
    found.update(connection.scalars(sa.select(tables.notices.c.patient_code).where(notices.is_addendum_of(row))))
    return sorted(found)


def _recorded_on(row: sa.Row) -> dt.date | None:
    with suppress(ValueError, TypeError, KeyError):  # it was not given, or the row is damaged
        return dt.date.fromisoformat(row.notes["recorded_on"])
    return None
