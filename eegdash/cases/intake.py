"""From uploaded files to stored cases. Files reach the disk before a case is acknowledged."""

import secrets
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from eegdash.analysis.protocol import protocol_named
from eegdash.cases import access, listing, results, shelving, tables
from eegdash.cases.access import Viewer
from eegdash.cases.records import Case, Failure, Notes, Review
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


def create(store: Store, viewer: Viewer, parts: Sequence[Part], notes: Notes, review: Review) -> list[str]:
    """A case for each recording among `parts`, whose files are moved into the store. Gives their ids."""
    review = review.changed(protocol=protocol_named(review.protocol).name)
    with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
        failure = None
        wanted = [part for part in parts if not is_paperwork(part)]
        try:
            unpacked = archive.unpack_all(wanted, Path(folder))
        except RecordingError as error:
            recordings = [FileSet(next(part for part in wanted if not bids.is_table(part)))]
            failure = Failure(message=str(error))
        else:
            recordings = group(unpacked)
        if not recordings:
            raise NoRecordingError("There is no recording among these files: choose the file from the EEG machine.")
        cases: list[Case] = []
        try:
            for files in recordings:
                cases.append(_shelve(store, viewer, files, _told_apart(notes, files, recordings), review))
            _insert(store, viewer, cases, failure)
        except BaseException:
            for case in cases:
                shutil.rmtree(store.recordings / case.id, ignore_errors=True)
            raise
    store.announce_job()
    return [case.id for case in cases]


def create_example(store: Store, viewer: Viewer, name: str) -> str:
    label, slowing = EXAMPLES[name]
    with tempfile.TemporaryDirectory(dir=store.scratch) as folder:
        part = Part(f"synthetic-{name}.edf", Path(folder) / "example")
        part.path.write_bytes(synthetic.to_edf(synthetic.synthesise(slowing=slowing, seconds=180)))
        return create(
            store, viewer, [part], Notes(label=label, eyes_closed=True), Review(protocol=store.default_protocol)
        )[0]


def require_room(store: Store, more: int = 1) -> None:
    if listing.count_waiting(store) + more > store.settings.queue_limit:
        raise BusyError("Too many recordings are waiting to be analysed: send this one again in a minute.")


def _told_apart(notes: Notes, files: FileSet, together: Sequence[FileSet]) -> Notes:
    """Recordings that came together are labelled with their paths, or p1/rest.edf and p2/rest.edf would look alike."""
    if len(together) == 1:
        return notes
    return notes.changed(label=f"{notes.label[:60]} {files.main.name[-59:]}")


def _shelve(store: Store, viewer: Viewer, files: FileSet, notes: Notes, review: Review) -> Case:
    case_id = secrets.token_hex(8)
    upload = shelving.shelve(store, case_id, files)
    return Case(id=case_id, surgery=viewer.surgery, created=time.time(), upload=upload, notes=notes, review=review)


def _insert(store: Store, viewer: Viewer, cases: Sequence[Case], failure: Failure | None) -> None:
    outcomes = [None if failure else results.from_cache(store, case) for case in cases]
    with store.admission:
        require_room(store, outcomes.count(None))
        with store.engine.begin() as connection:
            for case, known in zip(cases, outcomes, strict=True):
                row = {"id": case.id, "surgery": case.surgery, "created": case.created}
                row |= results.document_columns(store, case) | results.job_columns(known)
                if failure:
                    row |= results.failure_columns(failure)
                connection.execute(tables.cases.insert(), row)
                results.save_result(connection, case, known)
                access.record(connection, viewer, "created", case.id)
