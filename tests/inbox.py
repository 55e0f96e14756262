"""A real mail server on loopback."""

import asyncio
import email
from contextlib import contextmanager

from aiosmtpd.controller import Controller


class Inbox:
    def __init__(self, refused, reply, delay):
        self.mail, self.refused, self.reply, self.delay = [], refused, reply, delay

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        envelope.rcpt_tos.append(address)
        return self.reply if address in self.refused else "250 OK"

    async def handle_DATA(self, _server, session, envelope):
        self.mail.append(email.message_from_bytes(envelope.content))
        self.mail[-1]["X-Ehlo"] = session.host_name
        await asyncio.sleep(self.delay)
        return "250 OK"


@contextmanager
def smtp(port, refused=(), reply="550 No such user", delay=0, **options):
    server = Controller(
        inbox := Inbox(refused, reply, delay), hostname="127.0.0.1", port=port, server_hostname="localhost", **options
    )
    server.start()
    try:
        yield inbox.mail
    finally:
        server.stop()


def with_mail(store, url, public_url="https://eeg.example.org/"):
    chosen = {"smtp_url": url, "mail_from": "eeg@example.org", "public_url": public_url}
    store.settings = store.settings.model_copy(update=chosen)
