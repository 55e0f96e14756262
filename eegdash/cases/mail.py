"""The queue of mail. A mail joins it in the same transaction as the deed, and `jobs/mailing.py` sends it."""

import secrets
from typing import Literal

import sqlalchemy as sa

from eegdash.cases import database
from eegdash.cases.case import Case
from eegdash.cases.store import Store
from eegdash.cases.surgeries import CAN_SIGN_IN
from eegdash.cases.tables import cases, mail, surgeries, users

Kind = Literal["report", "urgent report", "request", "urgent request"]
REPORTS: tuple[Kind, ...] = ("report", "urgent report")
REQUESTS: tuple[Kind, ...] = ("request", "urgent request")
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 5, 300
# A server that dies while sending leaves its mail to another after this long.
LEASE_SECONDS = 120
# The address of a mail that waits until there is someone to send it to.
NOBODY = ""


def about_report(store: Store, connection: sa.Connection, case: Case, *, urgent: bool) -> None:
    """Tell the case's surgery of its report, in place of any earlier mail about one."""
    withdraw(connection, case.id, *REPORTS)
    _queue(store, connection, case.id, "urgent report" if urgent else "report")


def about_request(store: Store, connection: sa.Connection, case: Case, *, urgent: bool) -> None:
    withdraw(connection, case.id, *REQUESTS)
    _queue(store, connection, case.id, "urgent request" if urgent else "request")


def withdraw(connection: sa.Connection, case_id: str, *kinds: Kind) -> None:
    connection.execute(mail.delete().where(mail.c.case_id == case_id, mail.c.kind.in_(kinds)))


def of_case(store: Store, case: Case, *kinds: Kind) -> list[sa.Row]:
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(mail).where(mail.c.case_id == case.id, mail.c.kind.in_(kinds))))


def failing(store: Store) -> list[sa.Row]:
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(mail).where(mail.c.failure.is_not(None)).order_by(mail.c.due)))


def claim(store: Store) -> sa.Row | None:
    """Return a mail that is due, urgent ones first. No other server takes it until its lease ends."""
    now = database.now(store.engine)
    is_due = (mail.c.due <= now) | (mail.c.due > now + LONGEST_RETRY_SECONDS + 1)  # the clock may have been set back
    query = sa.select(mail).where(is_due).order_by(mail.c.kind.startswith("urgent").desc(), mail.c.due).limit(1)
    with store.engine.begin() as connection:
        row = connection.execute(query).first()
        if row is None:
            return None
        taken = mail.update().where(mail.c.id == row.id, mail.c.attempts == row.attempts)
        taken = taken.values(due=now + LEASE_SECONDS, attempts=row.attempts + 1)
        return row if connection.execute(taken).rowcount else None


def finish(store: Store, claimed: sa.Row, failure: str | None) -> None:
    wait = min(FIRST_RETRY_SECONDS * 2 ** min(claimed.attempts, 16), LONGEST_RETRY_SECONDS)
    due = database.now(store.engine) + wait if failure else None
    with store.engine.begin() as connection:
        connection.execute(mail.update().where(mail.c.id == claimed.id).values(due=due, failure=failure))


def readdress(store: Store, claimed: sa.Row) -> bool:
    """Return whether the mail has no address that is in use. If so, queue it for today's addresses."""
    with store.engine.begin() as connection:
        addresses = _addresses(connection, claimed.case_id, claimed.kind)
        if claimed.address in addresses:
            return False
        if claimed.address == NOBODY and not addresses:
            return True  # it is looked at again when its lease ends
        if connection.execute(mail.delete().where(mail.c.id == claimed.id)).rowcount:
            _queue(store, connection, claimed.case_id, claimed.kind)
        return True


def _addresses(connection: sa.Connection, case_id: str, kind: Kind) -> set[str]:
    if kind in REQUESTS:
        reviewers = sa.select(users.c.email).where(CAN_SIGN_IN, users.c.role == "reviewer")
        return set(filter(None, connection.scalars(reviewers)))
    surgery = connection.scalar(sa.select(cases.c.surgery).where(cases.c.id == case_id))
    clinicians = sa.select(users.c.email).where(CAN_SIGN_IN, users.c.role == "clinician", users.c.surgery == surgery)
    shared = sa.select(surgeries.c.email).where(surgeries.c.key == surgery, ~surgeries.c.disabled)
    return set(filter(None, connection.scalars(clinicians.union(shared))))


def _queue(store: Store, connection: sa.Connection, case_id: str, kind: Kind) -> None:
    if not store.settings.smtp_url:
        return
    have_it = connection.scalars(sa.select(mail.c.address).where(mail.c.case_id == case_id, mail.c.kind == kind)).all()
    addresses = _addresses(connection, case_id, kind).difference(have_it)
    if not addresses and not have_it:
        addresses = {NOBODY}
    for address in sorted(addresses):
        row = {"id": secrets.token_hex(16), "case_id": case_id, "kind": kind, "address": address, "attempts": 0}
        connection.execute(mail.insert().values(**row, due=database.now(store.engine)))
