"""The queue of mail. A mail joins it in the same transaction as the deed, and `jobs/mailing.py` sends it."""

import secrets
from typing import Literal

import sqlalchemy as sa

from eegdash.cases import database
from eegdash.cases.records import Case
from eegdash.cases.store import Store
from eegdash.cases.tables import mail, surgeries, users

Kind = Literal["report", "urgent report", "request", "urgent request"]
REPORTS: tuple[Kind, ...] = ("report", "urgent report")
REQUESTS: tuple[Kind, ...] = ("request", "urgent request")
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 5, 300
# A server that dies while sending leaves its mail to another after this long.
LEASE_SECONDS = 120
_IS_ACTIVE = ~users.c.disabled


def about_report(store: Store, connection: sa.Connection, case: Case, *, urgent: bool) -> None:
    """Tell the case's surgery of its report, in place of any earlier mail about one."""
    clinicians = sa.select(users.c.email).where(
        _IS_ACTIVE, users.c.role == "clinician", users.c.surgery == case.surgery
    )
    shared = sa.select(surgeries.c.email).where(surgeries.c.key == case.surgery, ~surgeries.c.disabled)
    withdraw(connection, case.id, *REPORTS)
    _queue(store, connection, case, "urgent report" if urgent else "report", clinicians.union(shared))


def about_request(store: Store, connection: sa.Connection, case: Case, *, urgent: bool) -> None:
    reviewers = sa.select(users.c.email).where(_IS_ACTIVE, users.c.role == "reviewer")
    withdraw(connection, case.id, *REQUESTS)
    _queue(store, connection, case, "urgent request" if urgent else "request", reviewers)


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


def _queue(
    store: Store, connection: sa.Connection, case: Case, kind: Kind, addresses: sa.Select | sa.CompoundSelect
) -> None:
    if not store.settings.smtp_url:
        return
    for address in sorted(set(filter(None, connection.scalars(addresses)))):
        row = {"id": secrets.token_hex(16), "case_id": case.id, "kind": kind, "address": address, "attempts": 0}
        connection.execute(mail.insert().values(**row, due=database.now(store.engine)))
