"""Getting a signed report to its surgery, hearing that it was read, and taking it back."""

import time

import sqlalchemy as sa

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.issuing import holders, mail, notices
from eegdash.errors import ConflictError, ForbiddenError, StaleError
from eegdash.storage import database, tables
from eegdash.storage.case import Case
from eegdash.storage.records import Holder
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
    """Tell all who hold a report that a case is being taken from its patient. Return the present surgery's notice's id.

    There is none to give unless the surgery has a report, or waits for one that someone else has now stopped.
    """
    row = connection.execute(sa.select(cases).where(cases.c.id == case_id)).one()
    present = holders.present(connection, row)
    stops_a_request = row.requested and row.surgery and viewer.sees_every_surgery
    if not (present.report_number or stops_a_request):
        return None
    for holder in holders.former(row):
        _withdraw_from(store, connection, row, holder, why)
    return _withdraw_from(store, connection, row, present, why)


def _withdraw_from(store: Store, connection: sa.Connection, row: sa.Row, holder: Holder, why: str) -> str:
    reports = holders.reports_of(connection, row.id, holder)
    text = notice_words.withdrawal(holder.patient_code, holder.recorded_on, [each.at for each in reports], why=why)
    known_as = {each.notes.get("patient_code", "") for each in reports if isinstance(each.notes, dict)}
    given_later = sa.select(tables.notices.c.patient_code).where(notices.is_update_for(row, holder))
    known_as.update(connection.scalars(given_later))
    has_missed_updates = notices.drop_unread_updates(connection, row, holder)  # one may have corrected the code
    if has_missed_updates and (earlier := sorted(known_as - {"", holder.patient_code})):
        was_elsewhere = any(each.surgery != holder.surgery for each in holders.former(row))
        text += f" {notice_words.earlier_codes(earlier, was_elsewhere=was_elsewhere)}"
    return notices.write(store, connection, "withdrawal", row.id, text, to=holder)
