"""Getting a signed report to its surgery, and hearing that it was read."""

import time
from contextlib import suppress

import sqlalchemy as sa

from eegdash.cases import access, mail, mix_ups
from eegdash.cases.access import LOCAL, Viewer
from eegdash.cases.case import Case
from eegdash.cases.store import Store
from eegdash.cases.tables import audit, cases, drafts, sign_offs
from eegdash.errors import ConflictError, DamagedCaseError, ForbiddenError, StaleError

# An opinion from before release 1.2.0 says nothing of urgency. Its result's stands, unless the signer disagreed.
IS_URGENT_REPORT = sa.func.coalesce(
    cases.c.signed_urgent, cases.c.urgent & (sa.func.coalesce(cases.c.stance, "") != "disagrees")
)


def send(store: Store, connection: sa.Connection, case: Case) -> None:
    """Make the case's latest report new to its surgery. It was just signed, refiled or put in doubt."""
    assert case.last_signed
    own = cases.c.id == case.id
    connection.execute(cases.update().where(own).values(unread=True))
    connection.execute(_latest(case).values(acknowledged_at=None, acknowledged_by=None))
    mail.about_report(store, connection, case, urgent=bool(connection.scalar(sa.select(IS_URGENT_REPORT).where(own))))


def send_again_those_put_in_doubt(store: Store, connection: sa.Connection, case: Case, before: Case | None) -> None:
    """Send again each report that this case says may be the wrong person's. The GP may have acted on it already."""
    if case.surgery:
        send_again(store, connection, mix_ups.newly_put_in_doubt(connection, case, before))


def send_again(store: Store, connection: sa.Connection, case_ids: list[str]) -> None:
    for case_id in case_ids:
        for row in connection.execute(access.with_results(LOCAL).where(cases.c.id == case_id)).all():
            with suppress(DamagedCaseError):
                case = Case.of(row)
                if case.last_signed:
                    send(store, connection, case)


def comparing_with(connection: sa.Connection, case_id: str) -> list[str]:
    """Return the ids of this patient's cases whose signed report compares their visit with this one."""
    own = connection.execute(sa.select(cases.c.surgery, cases.c.patient_key).where(cases.c.id == case_id)).first()
    if not (own and own.surgery and own.patient_key):
        return []
    reports = access.with_results(LOCAL).with_only_columns(cases.c.id, cases.c.surgery, sign_offs.c.contents)
    is_signed_visit = (cases.c.patient_key == own.patient_key) & sign_offs.c.number.is_not(None)  # or reopened
    found = []
    for row in connection.execute(reports.where(is_signed_visit)).all():
        with suppress(LookupError, TypeError):  # damaged, or signed before its contents were stored
            if row.surgery == own.surgery and case_id in row.contents["since"]["basis"]:
                found.append(row.id)
    return found


def is_compared_with(store: Store, case: Case) -> bool:
    with store.engine.connect() as connection:
        return bool(comparing_with(connection, case.id))


def acknowledge(store: Store, viewer: Viewer, case_id: str, revision: int | None = None) -> None:
    """Record that the surgery has read the latest report. Given a revision, refuse if the case has changed since."""
    case = access.find(store, viewer, case_id)
    if viewer.role != "clinician" and viewer != LOCAL:
        raise ForbiddenError("Only a clinician of the patient's surgery can acknowledge its report.")
    if case.last_signed is None:
        raise ConflictError("This case has no signed report yet, so there is nothing to acknowledge.")
    with store.engine.begin() as connection:
        as_seen = (cases.c.id == case.id) & (cases.c.revision == (case.revision if revision is None else revision))
        if not connection.execute(cases.update().where(as_seen).values(unread=False)).rowcount:
            raise StaleError(f"{case.title} has changed since you opened it, so it was not acknowledged.")
        first_time = _latest(case).where(sign_offs.c.acknowledged_at.is_(None))
        if connection.execute(first_time.values(acknowledged_at=time.time(), acknowledged_by=viewer.known_as)).rowcount:
            mail.withdraw(connection, case.id, *mail.REPORTS)
            access.record(connection, viewer, "acknowledged", case.id)


def was_sent_again(store: Store, case: Case) -> bool:
    """Return whether this surgery acknowledged the latest report, and it is new again. Only the trail remembers."""
    if case.last_signed is None or case.last_signed.acknowledged_at:
        return False
    since_signing = (audit.c.case_id == case.id) & (audit.c.at >= case.last_signed.at)
    query = sa.select(audit.c.action).where(since_signing, audit.c.action.in_(("acknowledged", "moved")))
    with store.engine.connect() as connection:
        return connection.scalar(query.order_by(audit.c.number.desc()).limit(1)) == "acknowledged"


def is_being_reviewed(store: Store, case: Case) -> bool:
    with store.engine.connect() as connection:
        return bool(connection.scalar(sa.select(sa.exists().where(drafts.c.case_id == case.id))))


def _latest(case: Case) -> sa.Update:
    assert case.last_signed
    return sign_offs.update().where(sign_offs.c.case_id == case.id, sign_offs.c.number == case.last_signed.number)
