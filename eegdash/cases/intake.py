"""From uploaded files to stored cases. Files reach the disk before a case is acknowledged."""

import secrets
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.analysis.protocol import protocol_named
from eegdash.cases import access, delivery, listing, mail, reserve, results, shelving, surgeries, tables
from eegdash.cases.access import Viewer
from eegdash.cases.case import Case
from eegdash.cases.editing import new_request
from eegdash.cases.records import Failure, Notes, Review, Upload
from eegdash.cases.store import Store
from eegdash.errors import BusyError, NoRecordingError, RecordingError
from eegdash.recording import archive, bids
from eegdash.recording.files import FileSet, Part, group
from eegdash.recording.paperwork import is_paperwork
from eegdash.simulation import synthetic

MOST_UPLOAD_BYTES = 2 * 2**30
MOST_FILES = 200
# Name to label and how far the rhythm is slowed.
EXAMPLES = {"healthy": ("Synthetic example: healthy rhythm", 0.0), "slowed": ("Synthetic example: slowed rhythm", 0.65)}


class Dropped(NamedTuple):
    recordings: list[FileSet]
    failure: Failure | None  # why a zip could not be unpacked


def create(
    store: Store,
    viewer: Viewer,
    parts: Sequence[Part],
    notes: Notes,
    review: Review,
    *,
    surgery: str = "",
    urgency: str = "",
) -> list[str]:
    """Make a case of each recording among `parts`, whose files are moved into the store, and return their ids.

    `surgery` is a name, and by default the viewer's own. With `urgency`, a specialist's review is asked for.
    """
    with recordings_among(store, parts) as dropped:
        return create_from(store, viewer, dropped, notes, review, surgery=surgery, urgency=urgency)


@contextmanager
def recordings_among(store: Store, parts: Sequence[Part]) -> Iterator[Dropped]:
    """Unpack and group files that were sent together."""
    with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
        wanted = [part for part in parts if not is_paperwork(part)]
        try:
            unpacked = archive.unpack_all(wanted, Path(folder))
        except RecordingError as error:
            whole = FileSet(next(part for part in wanted if not bids.is_table(part)))
            dropped = Dropped([whole], Failure(message=str(error)))
        else:
            dropped = Dropped(group(unpacked), None)
        if not dropped.recordings:
            raise NoRecordingError("There is no recording among these files: choose the file from the EEG machine.")
        yield dropped


def create_from(
    store: Store, viewer: Viewer, dropped: Dropped, notes: Notes, review: Review, *, surgery: str, urgency: str
) -> list[str]:
    cases: list[Case] = []
    review = review.changed(protocol=protocol_named(review.protocol).name)
    blank = new_case(store, viewer, notes, review, surgery=surgery, urgency=urgency)
    ids = [secrets.token_hex(8) for _ in dropped.recordings]
    with shelving.all_or_none(store, ids):
        for case_id, files in zip(ids, dropped.recordings, strict=True):
            upload, own = shelving.shelve(store, case_id, files), _told_apart(blank.notes, files, dropped.recordings)
            cases.append(replace(blank, id=case_id, upload=upload, notes=own))
        with admitting(store, viewer, cases, dropped.failure):
            return ids


def new_case(store: Store, viewer: Viewer, notes: Notes, review: Review, *, surgery: str, urgency: str) -> Case:
    """Return a case with these details, which still lacks its id and its upload."""
    if viewer.role == "clinician" and (notes.question or urgency) and not notes.referrer:
        notes = notes.changed(referrer=viewer.known_as)
    return Case(
        id="",
        upload=Upload(names=[], digest=""),
        surgery=surgeries.to_file_under(store, viewer, surgery),
        created=time.time(),
        notes=notes,
        review=review,
        request=new_request(viewer, urgency) if urgency else None,
    )


@contextmanager
def admitting(
    store: Store, viewer: Viewer, cases: Sequence[Case], failure: Failure | None = None
) -> Iterator[sa.Connection]:
    """Store and queue cases whose files are shelved. What is done with the connection is in the same transaction."""
    outcomes = [None if failure else results.from_cache(store, case) for case in cases]
    with store.admission:
        require_room(store, outcomes.count(None))
        with store.engine.begin() as connection:
            yield connection
            for case, known in zip(cases, outcomes, strict=True):
                row = {"id": case.id, "created": case.created}
                row |= results.document_columns(store, case) | results.job_columns(known)
                if failure:
                    row |= results.failure_columns(failure)
                connection.execute(tables.cases.insert(), row)
                results.save_result(connection, case, known)
                access.record(connection, viewer, "created", case.id)
                if case.request:
                    mail.about_request(store, connection, case, urgent=case.request.urgency == "urgent")
                delivery.send_again_those_put_in_doubt(store, connection, case, None)
    store.announce_job()


def create_example(store: Store, viewer: Viewer, name: str) -> str:
    label, slowing = EXAMPLES[name]
    with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
        part = Part(f"synthetic-{name}.edf", Path(folder) / "example")
        part.path.write_bytes(synthetic.to_edf(synthetic.synthesise(slowing=slowing, seconds=180)))
        return create(
            store, viewer, [part], Notes(label=label, eyes_closed=True), Review(protocol=store.default_protocol)
        )[0]


def require_room(store: Store, more: int = 1) -> None:
    reserve.require_room_for_an_upload(store.settings.data_dir)
    if listing.count_waiting(store) + more > store.settings.queue_limit:
        raise BusyError("Too many recordings are waiting to be analysed: send this one again in a minute.")


def _told_apart(notes: Notes, files: FileSet, together: Sequence[FileSet]) -> Notes:
    """Recordings that came together are labelled with their paths, or p1/rest.edf and p2/rest.edf would look alike."""
    if len(together) == 1:
        return notes
    return notes.changed(label=f"{notes.label[:60]} {files.main.name[-59:]}")
