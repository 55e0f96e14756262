"""Sending the queued mail. It has a thread of its own, so a mail server that hangs holds up nothing else."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email import policy
from email.message import EmailMessage
from email.utils import formatdate

import sqlalchemy as sa

from eegdash.clinic.issuing import mail
from eegdash.errors import EegdashError, log_fault
from eegdash.jobs import smtp
from eegdash.settings import Settings
from eegdash.storage import database
from eegdash.storage.store import Store

LOOK_SECONDS = 1
_SUBJECTS: dict[mail.Kind, str] = {
    "report": "An EEG report is waiting for your surgery",
    "urgent report": "Urgent: an EEG report is waiting for your surgery",
    "request": "An EEG is waiting for your review",
    "urgent request": "Urgent: an EEG is waiting for your review",
    "withdrawal": "Urgent: an EEG result for your surgery has been withdrawn",
    "addendum": "An EEG report for your surgery has an addendum",
    "transfer": "A patient's EEGs have been transferred from your surgery",
    "correction": "An EEG report on a former patient of your surgery has changed",
}


class Mailer:
    def __init__(self, store: Store) -> None:
        self.store, self._stopping = store, threading.Event()
        if store.settings.smtp_url:
            threading.Thread(target=self._run, name="eegdash-mail", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        is_just_started = True
        while not self._stopping.wait(LOOK_SECONDS):
            try:
                if is_just_started:  # the settings may have been mended
                    mail.release(self.store)
                    is_just_started = False
                while not self._stopping.is_set() and send_next(self.store):
                    pass
            except Exception as error:  # the database may be down or full for a while
                log_fault(error)
                self._stopping.wait(5 * LOOK_SECONDS)


def send_next(store: Store) -> bool:
    """Try to send one mail, and return False if none was due."""
    claimed = mail.claim(store)
    if claimed is None:
        return False
    if mail.readdress(store, claimed):
        return True
    if refusal := mail.standing_refusal(store, claimed):
        mail.finish(store, claimed, refusal, is_held=True)
        return True
    try:
        with _keeping_the_lease(store, claimed), smtp.connected(store.settings) as connection:
            connection.send_message(_message(store.settings, claimed))
    except EegdashError as error:
        if isinstance(error, smtp.SignInRefusedError):
            mail.hold_all(store, str(error))
        mail.finish(store, claimed, str(error), is_held=isinstance(error, smtp.RefusedError))
    else:
        mail.finish(store, claimed, None)
    return True


@contextmanager
def _keeping_the_lease(store: Store, claimed: sa.Row) -> Iterator[None]:
    """Keep other servers from taking a mail, for as long as a slow mail server takes over it."""
    is_done = threading.Event()

    def renew() -> None:
        while not is_done.wait(mail.LEASE_SECONDS / 4):
            with suppress(*database.PASSING_FAULTS):
                mail.renew_lease(store, claimed)

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_done.set()
        thread.join()


def _message(settings: Settings, queued: sa.Row) -> EmailMessage:
    sender, subject = settings.mail_from or "", _SUBJECTS[queued.kind]
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))  # the link need not be ASCII
    message["From"], message["To"], message["Subject"] = sender, queued.address, subject
    message["Date"], message["Auto-Submitted"] = formatdate(localtime=True), "auto-generated"
    message["Message-ID"] = f"<{queued.id}@{sender.partition('@')[2]}>"  # the same on a retry, so a copy can be told
    page = "notices" if queued.notice_id else f"cases/{queued.case_id}"
    link = f"{(settings.public_url or '').rstrip('/')}/{page}"
    message.set_content(f"{subject}.\n\nSign in to see it:\n{link}\n\nThis mail holds nothing about the patient.\n")
    return message
