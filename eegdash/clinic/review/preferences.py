"""What goes with a reviewer from case to case: the viewer's settings, and their montages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from pydantic import Field

from eegdash.accounts.viewer import Viewer
from eegdash.errors import EegdashError
from eegdash.recording.derivations import MONTAGES, Montage, OwnMontage
from eegdash.storage import database
from eegdash.storage.records import Document, printable
from eegdash.storage.store import Store
from eegdash.storage.tables import preferences

SETTINGS = ("montage", "gain", "seconds", "low", "high", "notch", "signal", "panel", "spectrogram")
MOST_MONTAGES, MOST_NAME_CHARACTERS, MOST_TYPED_CHARACTERS = 12, 24, 2000


class Preferences(Document):
    settings: dict[str, str] = Field(default_factory=dict)  # the viewer passes over any that it does not offer
    montages: tuple[OwnMontage, ...] = ()

    @property
    def every_montage(self) -> dict[str, Montage | OwnMontage]:
        """The standard ones and then their own, by the keys that the viewer has for them."""
        return {key_of(each): each for each in (*MONTAGES, *self.montages)}


def key_of(montage: Montage | OwnMontage) -> str:
    return f"own {montage.name}" if isinstance(montage, OwnMontage) else montage


def of(store: Store, viewer: Viewer) -> Preferences:
    with store.engine.connect() as connection:
        return _read(connection, viewer)


def keep_settings(store: Store, viewer: Viewer, settings: Mapping[str, str]) -> None:
    with _changing(store, viewer) as document:
        document["settings"] |= {name: printable(value)[: 2 * MOST_NAME_CHARACTERS] for name, value in settings.items()}


def keep_montage(store: Store, viewer: Viewer, name: str, rows: str) -> str:
    """Add a montage, or replace the viewer's own of that name. Return the name as it is kept."""
    name = " ".join(printable(name).split())
    if not 0 < len(name) <= MOST_NAME_CHARACTERS or name.lower() in map(str.lower, MONTAGES.values()):
        raise EegdashError(f"Give the montage a name of its own, of up to {MOST_NAME_CHARACTERS} characters.")
    if len(rows) > MOST_TYPED_CHARACTERS:
        raise EegdashError(f"Keep the montage's rows to {MOST_TYPED_CHARACTERS:,} characters.")
    montage = OwnMontage.typed(name, printable(rows))
    with _changing(store, viewer) as document:
        by_name = {each["name"]: each for each in document["montages"]} | {name: montage.model_dump()}
        if len(by_name) > MOST_MONTAGES:
            raise EegdashError(f"You have {MOST_MONTAGES} montages of your own: delete one first.")
        document["montages"] = list(by_name.values())
    return name


def delete_montage(store: Store, viewer: Viewer, name: str) -> None:
    with _changing(store, viewer) as document:
        document["montages"] = [each for each in document["montages"] if each["name"] != name]


def _read(connection: sa.Connection, viewer: Viewer) -> Preferences:
    stored = connection.scalar(sa.select(preferences.c.document).where(preferences.c.name == viewer.name))
    return Preferences.model_validate(stored or {})


@contextmanager
def _changing(store: Store, viewer: Viewer) -> Iterator[dict[str, Any]]:
    viewer.require_reviewer("keep settings and montages")
    with database.in_turn(store.engine) as connection:
        document = _read(connection, viewer).model_dump(mode="json")
        yield document
        connection.execute(preferences.delete().where(preferences.c.name == viewer.name))
        connection.execute(preferences.insert(), {"name": viewer.name, "document": document})
