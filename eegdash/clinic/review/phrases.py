"""The department's stock phrases, which every reviewer uses and edits."""

from eegdash.accounts import audit
from eegdash.accounts.viewer import Viewer
from eegdash.errors import EegdashError
from eegdash.storage import database
from eegdash.storage.records import Document, printable
from eegdash.storage.store import Store, put_document

MOST_PHRASES, MOST_CHARACTERS = 100, 500


class Phrases(Document):
    lines: tuple[str, ...] = (
        "The record is within normal limits for the patient's age.",
        "A normal EEG does not exclude epilepsy or an early dementia.",
        "The background is diffusely slow. This is not specific: degenerative, metabolic and drug causes all give it.",
        "The focal slowing suggests a local disturbance of function. Imaging is advised, if it has not been done.",
        "Artefact limits what can be said of this record.",
        "Please review the medication, and look for a metabolic cause or an infection.",
        "If seizures are still suspected, a sleep EEG may help.",
    )


def every(store: Store) -> tuple[str, ...]:
    return Phrases.model_validate(store.document("phrases") or {}).lines


def change(store: Store, viewer: Viewer, *, shown: str, typed: str) -> tuple[str, ...]:
    """Store the typed phrases, one on each line, and return them all.

    `shown` is the text that was edited. What another reviewer has added or removed since then stays so.
    """
    viewer.require_reviewer("edit the stock phrases")
    before, after = _lines(shown), _lines(typed)
    with database.in_turn(store.engine) as connection:
        now = every(store)
        kept = [line for line in after if line in now or line not in before]
        added_meanwhile = [line for line in now if line not in before and line not in after]
        lines = (*kept, *added_meanwhile)
        if len(lines) > MOST_PHRASES or any(len(line) > MOST_CHARACTERS for line in lines):
            raise EegdashError(f"Keep to {MOST_PHRASES} phrases, each of up to {MOST_CHARACTERS} characters.")
        put_document(connection, "phrases", Phrases(lines=lines))
        audit.record(connection, viewer, "changed the stock phrases", "")
    return lines


def _lines(text: str) -> dict[str, None]:
    """Return each line once, in order."""
    return dict.fromkeys(filter(None, map(printable, text.splitlines())))
