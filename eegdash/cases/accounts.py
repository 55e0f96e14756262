"""Accounts, their sign-in sessions and their API tokens. Only hashes of secrets are stored."""

import hashlib
import re
import secrets
import threading
import time
from functools import cache
from typing import Any

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from eegdash.cases import access
from eegdash.cases.access import Role, Viewer
from eegdash.cases.records import printable
from eegdash.cases.store import Store
from eegdash.cases.tables import sessions, sign_in_tries, users
from eegdash.errors import BusyError, EegdashError

SHORTEST_PASSWORD = 8
THROTTLE_SECONDS = 300
TRIES_PER_NAME, TRIES_PER_ADDRESS = 5, 30
_hasher = PasswordHasher()
_hashing = threading.Semaphore(2)  # each Argon2 hash takes 64 MiB


def add(store: Store, name: str, password: str, role: Role, surgery: str | None) -> None:
    """A clinician with no surgery gets one of their own, and so sees only what they upload."""
    name = _normal(name)
    if not re.fullmatch(r"\w[\w.@' -]{0,63}", name):
        raise EegdashError("A name takes up to 64 letters, digits, spaces and . @ ' _ - signs: choose another.")
    row = {"name": name, "role": role, "password_hash": _hash_password(password), "disabled": False}
    row["surgery"] = _normal(surgery or "") or (f"({name})" if role == "clinician" else "")
    try:
        with store.engine.begin() as connection:
            connection.execute(users.insert(), row)
    except sa.exc.IntegrityError:
        raise EegdashError(
            f"There is already an account named {name}: use 'eegdash user reset' for its password."
        ) from None


def everyone(store: Store) -> list[sa.Row]:
    columns = users.c.name, users.c.role, users.c.surgery, users.c.disabled, users.c.token_hash.is_not(None)
    with store.engine.connect() as connection:
        return list(connection.execute(sa.select(*columns).order_by(users.c.name)))


def disable(store: Store, name: str) -> None:
    _change(store, name, sign_out=True, disabled=True, token_hash=None)


def reset(store: Store, name: str, password: str) -> None:
    """Whoever had the old password is signed out, and the token they may have taken stops working."""
    _change(store, name, sign_out=True, password_hash=_hash_password(password), disabled=False, token_hash=None)


def new_token(store: Store, name: str) -> str:
    token = secrets.token_urlsafe(32)
    _change(store, name, sign_out=False, token_hash=_digest(token))
    return token


def by_token(store: Store, token: str) -> Viewer | None:
    with store.engine.connect() as connection:
        return _viewer(connection.execute(sa.select(users).where(users.c.token_hash == _digest(token))).first())


def sign_in(store: Store, name: str, password: str, address: str) -> str | None:
    """A new session's key, or None. A wrong name takes as long, and is throttled the same, as a wrong password."""
    name, now = _normal(name), time.time()
    by_name = sign_in_tries.c.name_hash == _digest(name)
    with store.engine.begin() as connection:
        connection.execute(sign_in_tries.delete().where(sign_in_tries.c.at < now - THROTTLE_SECONDS))
        # Counted before the hash is checked, so that tries made all at once are throttled too.
        connection.execute(sign_in_tries.insert(), {"name_hash": _digest(name), "address": address, "at": now})
        for condition, most in ((by_name, TRIES_PER_NAME), (sign_in_tries.c.address == address, TRIES_PER_ADDRESS)):
            if connection.execute(sa.select(sa.func.count()).where(condition)).scalar_one() > most:
                raise BusyError("There have been too many tries: wait five minutes, then sign in again.")
        row = connection.execute(sa.select(users).where(users.c.name == name)).first()
    try:
        with _hashing:
            _hasher.verify(row.password_hash if row else _decoy_hash(), password.encode(errors="replace"))
    except VerificationError:
        return None
    if (viewer := _viewer(row)) is None:
        return None
    key = secrets.token_urlsafe(32)
    with store.engine.begin() as connection:
        connection.execute(sign_in_tries.delete().where(by_name))
        connection.execute(sessions.delete().where(sessions.c.last_seen < now - 60 * store.settings.idle_minutes))
        connection.execute(sessions.insert(), {"key_hash": _digest(key), "name": name, "last_seen": now})
        access.record(connection, viewer, "signed in", "")
    return key


def by_session(store: Store, key: str, *, is_activity: bool) -> Viewer | None:
    now, idle = time.time(), 60 * store.settings.idle_minutes
    own = sessions.c.key_hash == _digest(key)
    with store.engine.begin() as connection:
        live = sa.select(users, sessions.c.last_seen).join(sessions).where(own, sessions.c.last_seen > now - idle)
        row = connection.execute(live).first()
        if row and is_activity and now - row.last_seen > idle / 60:  # not a write for every request
            connection.execute(sessions.update().where(own).values(last_seen=now))
    return _viewer(row)


def sign_out(store: Store, key: str) -> None:
    with store.engine.begin() as connection:
        connection.execute(sessions.delete().where(sessions.c.key_hash == _digest(key)))


def _change(store: Store, name: str, *, sign_out: bool, **values: Any) -> None:
    name = _normal(name)
    with store.engine.begin() as connection:
        if not connection.execute(users.update().where(users.c.name == name).values(values)).rowcount:
            raise EegdashError(f"There is no account named {name}: 'eegdash user list' shows those there are.")
        if sign_out:
            connection.execute(sessions.delete().where(sessions.c.name == name))
            connection.execute(sign_in_tries.delete().where(sign_in_tries.c.name_hash == _digest(name)))


def _viewer(row: Any) -> Viewer | None:
    return Viewer(row.name, row.role, row.surgery) if row and not row.disabled else None


def _hash_password(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise EegdashError(f"A password needs at least {SHORTEST_PASSWORD} characters: choose a longer one.")
    return _hasher.hash(password)


@cache
def _decoy_hash() -> str:
    return _hasher.hash(secrets.token_hex())


def _normal(name: str) -> str:
    return " ".join(printable(name).casefold().split())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
