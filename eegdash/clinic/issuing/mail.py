"""The queue of mail. A mail joins it in the same transaction as the deed, and `jobs/mailing.py` sends it."""

import secrets
from typing import Literal, NamedTuple

import sqlalchemy as sa

from eegdash.accounts.surgeries import CAN_SIGN_IN
from eegdash.storage import database
from eegdash.storage.case import Case
from eegdash.storage.records import Failure
from eegdash.storage.store import Store, put_document
from eegdash.storage.tables import cases, mail, notices, surgeries, users

Kind = Literal[
    "report", "urgent report", "request", "urgent request", "withdrawal", "addendum", "transfer", "correction"
]
REPORTS: tuple[Kind, ...] = ("report", "urgent report")
REQUESTS: tuple[Kind, ...] = ("request", "urgent request")
FIRST_RETRY_SECONDS = 5
LONGEST_RETRY_SECONDS = 300
# A server that dies while sending leaves its mail to another after this long.
LEASE_SECONDS = 120
# The address of a mail that waits until there is someone to send it to.
NOBODY = ""


class Subject(NamedTuple):
    """What a mail is about: a case or a notice."""

    kind: Kind
    case_id: str | None = None
    notice_id: str | None = None


def about_report(store: Store, connection: sa.Connection, case_id: str, *, urgent: bool) -> None:
    """Tell the case's surgery of its report, in place of any earlier mail about one."""
    withdraw(connection, case_id, *REPORTS)
    _queue(store, connection, Subject("urgent report" if urgent else "report", case_id=case_id))


def about_request(store: Store, connection: sa.Connection, case: Case, *, urgent: bool) -> None:
    withdraw(connection, case.id, *REQUESTS)
    _queue(store, connection, Subject("urgent request" if urgent else "request", case_id=case.id))


def about_notice(store: Store, connection: sa.Connection, notice_id: str, kind: Kind) -> None:
    _queue(store, connection, Subject(kind, notice_id=notice_id))


def withdraw(connection: sa.Connection, case_id: str, *kinds: Kind) -> None:
    connection.execute(mail.delete().where(mail.c.case_id == case_id, mail.c.kind.in_(kinds)))


def of_case(store: Store, case: Case, *kinds: Kind) -> list[sa.Row]:
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(mail).where(mail.c.case_id == case.id, mail.c.kind.in_(kinds))))


def of_notice(store: Store, notice_id: str) -> list[sa.Row]:
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(mail).where(mail.c.notice_id == notice_id)))


def failing(store: Store) -> list[sa.Row]:
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(mail).where(mail.c.failure.is_not(None)).order_by(mail.c.due)))


def claim(store: Store) -> sa.Row | None:
    """Return a mail that is due, routine ones last. No other server takes it until its lease ends."""
    now = database.now(store.engine)
    is_due = (mail.c.due <= now) | (mail.c.due > now + LONGEST_RETRY_SECONDS + 1)  # the clock may have been set back
    is_routine = mail.c.kind.in_(("report", "request"))
    query = sa.select(mail).where(is_due).order_by(is_routine, mail.c.due).limit(1)
    with store.engine.begin() as connection:
        row = connection.execute(query).first()
        if row is None:
            return None
        taken = mail.update().where(mail.c.id == row.id, mail.c.attempts == row.attempts)
        taken = taken.values(due=now + LEASE_SECONDS, attempts=row.attempts + 1)
        return row if connection.execute(taken).rowcount else None


def renew_lease(store: Store, claimed: sa.Row) -> None:
    with store.engine.begin() as connection:
        connection.execute(
            mail.update().where(mail.c.id == claimed.id).values(due=database.now(store.engine) + LEASE_SECONDS)
        )


def finish(store: Store, claimed: sa.Row, failure: str | None, *, is_held: bool = False) -> None:
    """Mark a claimed mail as sent or, after a failure, as due again. The wait doubles with each attempt.

    One that is held still falls due, but only to see whether its address has changed.
    """
    wait = min(FIRST_RETRY_SECONDS * 2 ** min(claimed.attempts, 16), LONGEST_RETRY_SECONDS)
    due = database.now(store.engine) + wait if failure else None
    with store.engine.begin() as connection:
        connection.execute(
            mail.update().where(mail.c.id == claimed.id).values(due=due, failure=failure, is_held=is_held)
        )


def hold_all(store: Store, refusal: str) -> None:
    """Send nothing more until `release`, since the mail server has refused the sign-in."""
    with database.in_turn(store.engine) as connection:
        put_document(connection, "refused sign-in", Failure(message=refusal))


def standing_refusal(store: Store, claimed: sa.Row) -> str | None:
    """Return why a mail must wait for an administrator, if it must."""
    if claimed.is_held:
        return claimed.failure
    refused = store.document("refused sign-in")
    return refused["message"] if refused else None


def release(store: Store) -> None:
    """Let all that waits for an administrator be tried once more."""
    with database.in_turn(store.engine) as connection:
        put_document(connection, "refused sign-in", None)
        connection.execute(mail.update().where(mail.c.is_held).values(is_held=False, due=database.now(store.engine)))


def readdress(store: Store, claimed: sa.Row) -> bool:
    """Return whether the mail has no address that is in use. If so, queue it for today's addresses."""
    subject = Subject(claimed.kind, claimed.case_id, claimed.notice_id)
    with store.engine.begin() as connection:
        addresses = _addresses(connection, subject)
        if claimed.address in addresses:
            return False
        if claimed.address == NOBODY and not addresses:
            return True  # it is looked at again when its lease ends
        if connection.execute(mail.delete().where(mail.c.id == claimed.id)).rowcount:
            _queue(store, connection, subject)
        return True


def _addresses(connection: sa.Connection, subject: Subject) -> set[str]:
    if subject.kind in REQUESTS:
        reviewers = sa.select(users.c.email).where(CAN_SIGN_IN, users.c.role == "reviewer")
        return set(filter(None, connection.scalars(reviewers)))
    if subject.notice_id:
        surgery = connection.scalar(sa.select(notices.c.surgery).where(notices.c.id == subject.notice_id))
    else:
        surgery = connection.scalar(sa.select(cases.c.surgery).where(cases.c.id == subject.case_id))
    clinicians = sa.select(users.c.email).where(CAN_SIGN_IN, users.c.role == "clinician", users.c.surgery == surgery)
    shared = sa.select(surgeries.c.email).where(surgeries.c.key == surgery, ~surgeries.c.disabled)
    return set(filter(None, connection.scalars(clinicians.union(shared))))


def _queue(store: Store, connection: sa.Connection, subject: Subject) -> None:
    if not store.settings.smtp_url:
        return
    have_it = connection.scalars(sa.select(mail.c.address).filter_by(**subject._asdict())).all()
    addresses = _addresses(connection, subject).difference(have_it)
    if not addresses and not have_it:
        addresses = {NOBODY}
    for address in sorted(addresses):
        row = {"id": secrets.token_hex(16), "address": address, "attempts": 0, **subject._asdict()}
        connection.execute(mail.insert().values(**row, due=database.now(store.engine)))
