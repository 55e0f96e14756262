"""Notices: the only way in which a signed report changes. Each is a surgery's, and waits until it is acknowledged."""

import secrets
import time
from typing import Literal, NamedTuple

import sqlalchemy as sa

from eegdash.accounts import access, audit, surgeries
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.issuing import holders, mail
from eegdash.errors import ForbiddenError, NotFoundError
from eegdash.storage import database, tables
from eegdash.storage.case import Case
from eegdash.storage.records import Holder
from eegdash.storage.store import Store
from eegdash.storage.tables import notices, withdrawn_reports
from eegdash.wording import notice_words

# A correction is for a surgery that the patient has left, which may read neither an addendum nor a later report.
Kind = Literal["withdrawal", "addendum", "transfer", "correction"]
NO_SUCH_NOTICE = "There is no such notice."
# All that is left of a notice once it is acknowledged and its case is deleted.
_ERASED = {"patient_code": "", "text": "The case has been deleted, so this notice no longer says whom it was about."}


class Notice(NamedTuple):
    id: str
    kind: Kind
    surgery: str  # its key
    case_id: str | None  # None once the case is deleted
    record_id: str
    report_number: int | None
    at: float
    patient_code: str
    text: str
    acknowledged_at: float | None
    acknowledged_by: str | None
    surgery_name: str | None


def write(
    store: Store, connection: sa.Connection, kind: Kind, case_id: str, text: str, *, to: Holder | None = None
) -> str:
    """Give a notice about a case, by default to the surgery that has it, and return its id."""
    row = connection.execute(sa.select(tables.cases).where(tables.cases.c.id == case_id)).one()
    holder = to or holders.present(connection, row)
    notice_id = secrets.token_hex(8)
    values = {
        "id": notice_id,
        "kind": kind,
        "surgery": holder.surgery,
        "case_id": row.id,
        "record_id": row.record_id,
        "report_number": holder.report_number,
        "at": time.time(),
        "patient_code": holder.patient_code,
        "text": text,
    }
    connection.execute(notices.insert(), values)
    mail.about_notice(store, connection, notice_id, kind)
    return notice_id


def visible_to(viewer: Viewer) -> sa.ColumnElement[bool]:
    return access.visible_to(viewer, notices.c.surgery)


def listed(
    store: Store, viewer: Viewer, *conditions: sa.ColumnElement[bool], offset: int = 0, limit: int
) -> list[Notice]:
    """Return the viewer's notices: those that wait come first, withdrawals before the rest, and then the newest."""
    waits = notices.c.acknowledged_at.is_(None)
    order = (~waits, ~(waits & (notices.c.kind == "withdrawal")), notices.c.at.desc(), notices.c.id)
    query = _with_surgery().where(visible_to(viewer), *conditions).order_by(*order)
    with store.engine.connect() as connection:
        return [Notice._make(row) for row in connection.execute(query.offset(offset).limit(limit))]


def waiting(store: Store, viewer: Viewer, *, limit: int) -> list[Notice]:
    return listed(store, viewer, notices.c.acknowledged_at.is_(None), limit=limit)


def about_case(store: Store, viewer: Viewer, case_id: str) -> list[Notice]:
    """Return what the viewer was told of a case, whether or not they can still see it."""
    if not access.is_an_id(case_id):
        return []
    return listed(store, viewer, notices.c.case_id == case_id, limit=50)


def find(store: Store, viewer: Viewer, notice_id: str) -> Notice:
    """Return a notice. Another surgery's is answered exactly as one that does not exist."""
    found = listed(store, viewer, notices.c.id == notice_id, limit=1) if access.is_an_id(notice_id) else []
    if not found:
        raise NotFoundError(NO_SUCH_NOTICE)
    return found[0]


def addenda_to(connection: sa.Connection, case: Case) -> list[Notice]:
    """Return the addenda to a case's latest report, oldest first. They are part of it, wherever the patient is now."""
    if case.last_signed is None:
        return []
    query = _with_surgery().where(
        notices.c.case_id == case.id,
        notices.c.record_id == case.record_id,
        notices.c.report_number == case.last_signed.number,
        notices.c.kind == "addendum",
    )
    return [Notice._make(row) for row in connection.execute(query.order_by(notices.c.at))]


def correct_for_former_holders(store: Store, connection: sa.Connection, case_id: str) -> None:
    """Tell each surgery that the patient has left that its report no longer stands, unless such a notice waits."""
    row = connection.execute(sa.select(tables.cases).where(tables.cases.c.id == case_id)).one()
    for holder in holders.former(row):
        waits = is_update_for(row, holder) & (notices.c.kind == "correction") & notices.c.acknowledged_at.is_(None)
        if not connection.scalar(sa.select(sa.exists().where(waits))):
            signed_at = holders.reports_of(connection, case_id, holder)[-1].at
            text = notice_words.correction(holder.patient_code, holder.recorded_on, signed_at)
            write(store, connection, "correction", case_id, text, to=holder)


def is_update_for(case: sa.Row, holder: Holder) -> sa.ColumnElement[bool]:
    """Return the condition for the addenda and corrections that a surgery was given about a case's present patient."""
    is_theirs = (notices.c.case_id == case.id) & (notices.c.surgery == holder.surgery)
    return is_theirs & (notices.c.record_id == case.record_id) & notices.c.kind.in_(("addendum", "correction"))


def drop_unread_updates(connection: sa.Connection, case: sa.Row, holder: Holder) -> bool:
    """Remove those that wait, with their mail, since their report is withdrawn. Return whether there were any."""
    is_unread = is_update_for(case, holder) & notices.c.acknowledged_at.is_(None)
    return bool(connection.execute(notices.delete().where(is_unread)).rowcount)


def may_acknowledge(store: Store, viewer: Viewer, notice: Notice) -> bool:
    """Its surgery's clinicians may. Where none of them can sign in, the department passes it on and says so."""
    if viewer == LOCAL or viewer.role == "clinician":
        return viewer == LOCAL or viewer.surgery == notice.surgery
    return not surgeries.can_be_reached(store, notice.surgery)


def acknowledge(store: Store, viewer: Viewer, notice_id: str) -> None:
    """Record that the surgery has read a notice. A second time changes nothing."""
    notice = find(store, viewer, notice_id)
    if not may_acknowledge(store, viewer, notice):
        raise ForbiddenError("Only a clinician of the surgery can acknowledge its notice.")
    with database.in_turn(store.engine) as connection:
        first_time = notices.update().where(notices.c.id == notice.id, notices.c.acknowledged_at.is_(None))
        if connection.execute(first_time.values(acknowledged_at=time.time(), acknowledged_by=viewer.known_as)).rowcount:
            connection.execute(tables.mail.delete().where(tables.mail.c.notice_id == notice.id))
            erase_those_without_a_case(connection)
            audit.record(connection, viewer, "acknowledged a notice", notice.case_id or "", about=notice.kind)
    store.log_holds_deleted |= notice.case_id is None


def erase_those_without_a_case(connection: sa.Connection) -> None:
    is_done_with = notices.c.case_id.is_(None) & notices.c.acknowledged_at.is_not(None)
    connection.execute(notices.update().where(is_done_with, notices.c.text != _ERASED["text"]).values(_ERASED))


def reports_withdrawn_by(store: Store, notice: Notice) -> list[sa.Row]:
    """Return the reports that stayed behind with this withdrawal, oldest first, without their PDFs."""
    columns = withdrawn_reports.c["number", "at", "acknowledged_at", "acknowledged_by"]
    query = sa.select(*columns).where(withdrawn_reports.c.notice_id == notice.id)
    with store.engine.connect() as connection:
        return list(connection.execute(query.order_by(withdrawn_reports.c.number)))


def withdrawn_pdf(store: Store, notice: Notice, number: int | None) -> bytes:
    """Return the very file that was signed."""
    is_wanted = (withdrawn_reports.c.notice_id == notice.id) & (withdrawn_reports.c.number == number)
    with store.engine.connect() as connection:
        found = connection.scalar(sa.select(withdrawn_reports.c.report).where(is_wanted))
    if found is None:
        raise NotFoundError("No such report is kept with this notice.")
    return found


def _with_surgery() -> sa.Select:
    joined = notices.outerjoin(tables.surgeries, tables.surgeries.c.key == notices.c.surgery)
    return sa.select(*notices.c[Notice._fields[:-1]], tables.surgeries.c.name).select_from(joined)
