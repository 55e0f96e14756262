"""Talking to the mail server. Every fault is raised as a sentence that is safe to show."""

import base64
import hmac
import ipaddress
import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from eegdash.errors import EegdashError
from eegdash.settings import Settings
from eegdash.storage import input_rules
from eegdash.storage.records import printable

# RFC 5321, 4.5.3.2. A client that gives up sooner sends again what the server goes on to deliver.
REPLY_SECONDS, DELIVERY_SECONDS = 300, 600
MOST_QUOTED_CHARACTERS = 200
_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_GO_ON, _SIGNED_IN, _FIRST_PERMANENT_CODE = 334, 235, 500
_USE_A_RELAY = "If the provider has turned off sign-in by password, send through a relay."


class RefusedError(EegdashError):
    """The server has refused a mail for good, so trying again cannot help."""


class SignInRefusedError(RefusedError):
    """The server will take no mail with these settings, and more tries could lock the account."""


def check_settings(settings: Settings) -> None:
    """Raise an error if mail is half set up, so that the server does not start and then send none."""
    if not settings.smtp_url:
        return
    server = _server(settings)
    if server.password and server.scheme == "smtp":
        raise EegdashError("EEGDASH_SMTP_URL would send its password unencrypted: use smtp+starttls:// or smtps://.")
    try:
        has_sender = input_rules.email(settings.mail_from or "")
    except EegdashError:
        has_sender = ""
    if not has_sender:
        raise EegdashError("Mail needs a sender: set EEGDASH_MAIL_FROM to an address such as eeg@example.org.")
    _own_name(settings)


@contextmanager
def connected(settings: Settings, patience: float | None = None) -> Iterator[smtplib.SMTP]:
    """Connect and sign in. Someone who only checks the server can give it fewer seconds to answer."""
    server = _server(settings)
    address = (server.hostname or "", server.port or _PORTS[server.scheme])
    # With no name of its own given, smtplib would look one up, which can take as long as the timeout.
    options: dict[str, Any] = {"local_hostname": _own_name(settings), "timeout": patience or REPLY_SECONDS}
    try:
        if server.scheme == "smtps":
            connection: smtplib.SMTP = smtplib.SMTP_SSL(*address, context=ssl.create_default_context(), **options)
        else:
            connection = smtplib.SMTP(*address, **options)
        with closing(connection):
            connection.ehlo_or_helo_if_needed()
            if server.scheme == "smtp+starttls":
                connection.starttls(context=ssl.create_default_context())
            if server.username:
                _sign_in(connection, unquote(server.username), unquote(server.password or ""))
            assert connection.sock
            connection.sock.settimeout(patience or DELIVERY_SECONDS)
            yield connection
            with suppress(OSError):  # the mail has been accepted, and must not be sent twice
                connection.quit()
    except OSError as error:
        raise _explained(error) from None


def _sign_in(connection: smtplib.SMTP, user: str, password: str) -> None:
    """Sign in once, in UTF-8. smtplib takes only ASCII, and tries a wrong password by every method in turn."""
    connection.ehlo_or_helo_if_needed()
    offered = connection.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in offered:
        code, reply = connection.docmd("AUTH PLAIN", _base64(f"\0{user}\0{password}"))
    elif "LOGIN" in offered:
        code, reply = connection.docmd("AUTH LOGIN")
        for answer in (user, password):
            if code == _GO_ON:
                code, reply = connection.docmd(_base64(answer))
    elif "CRAM-MD5" in offered:
        code, reply = connection.docmd("AUTH CRAM-MD5")
        if code == _GO_ON:
            proof = hmac.new(password.encode(), base64.b64decode(reply), "md5").hexdigest()
            code, reply = connection.docmd(_base64(f"{user} {proof}"))
    else:
        methods = _quoted(" ".join(offered).encode()) or "none"
        raise SignInRefusedError(
            f"The mail server offers no way to sign in with a password (its methods: {methods}). {_USE_A_RELAY}"
        )
    if code == _SIGNED_IN:
        return
    # Only its codes are given, since a server's words may repeat what it was sent.
    detail = re.match(rb"\d\.\d+\.\d+", reply)
    codes = f"{code} {detail[0].decode()}" if detail else str(code)
    if code < _FIRST_PERMANENT_CODE:
        raise EegdashError(f"The mail server cannot check the password for now ({codes}).")
    raise SignInRefusedError(
        f"The mail server refused the user name or password in EEGDASH_SMTP_URL ({codes}). {_USE_A_RELAY}"
    )


def _explained(error: OSError) -> EegdashError:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        [(code, reply)] = error.recipients.values()
        return _refusal("the address", code, reply)
    if isinstance(error, smtplib.SMTPSenderRefused):
        return _refusal("the sender in EEGDASH_MAIL_FROM", error.smtp_code, error.smtp_error)
    if isinstance(error, smtplib.SMTPDataError):
        return _refusal("the mail", error.smtp_code, error.smtp_error)
    if isinstance(error, smtplib.SMTPResponseException):
        return _refusal("the connection", error.smtp_code, error.smtp_error)
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
        return EegdashError(
            "No secure connection to the mail server could be made: check EEGDASH_SMTP_URL and its certificate."
        )
    if isinstance(error, smtplib.SMTPServerDisconnected):
        return EegdashError("The mail server stopped answering: check the scheme and the port in EEGDASH_SMTP_URL.")
    return EegdashError("The mail server does not answer.")


def _refusal(what: str, code: int, reply: bytes | str) -> EegdashError:
    said = f"{code} {_quoted(reply)}".strip()
    if code < _FIRST_PERMANENT_CODE:
        return EegdashError(f"The mail server put off {what} ({said}).")
    return RefusedError(f"The mail server refused {what} ({said}).")


def _quoted(reply: bytes | str) -> str:
    words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return " ".join(printable(words).split())[:MOST_QUOTED_CHARACTERS]


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _own_name(settings: Settings) -> str:
    """Return the site's name as EHLO takes it: in ASCII, or an IP address in brackets (RFC 5321, 4.1.3)."""
    with suppress(ValueError):
        site = urlsplit(settings.public_url or "")
        if site.scheme in ("http", "https") and site.hostname:
            with suppress(ValueError):
                address = ipaddress.ip_address(site.hostname)
                return f"[IPv6:{address}]" if isinstance(address, ipaddress.IPv6Address) else f"[{address}]"
            return site.hostname.encode("idna").decode()
    raise EegdashError("Mail needs a link: set EEGDASH_PUBLIC_URL to this site, such as https://eeg.example.org.")


def _server(settings: Settings) -> SplitResult:
    with suppress(ValueError):  # a port that is no number, or a name that no host can have
        server = urlsplit(settings.smtp_url or "")
        is_cut_short = "@" in server.path + server.query + server.fragment  # by a sign in the password
        if server.scheme in _PORTS and (server.hostname or "").encode("idna") and server.port != 0 and not is_cut_short:
            return server
    raise EegdashError(
        "EEGDASH_SMTP_URL is not understood: write smtp://host:25, smtp+starttls://user:password@host:587 "
        "or smtps://user:password@host:465. In a password, write / as %2F, ? as %3F, # as %23 and % as %25."
    )
