"""A case's uploaded files, numbered in its own folder."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from eegdash.errors import DamagedCaseError
from eegdash.recording import bids
from eegdash.recording.files import FileSet, completed, neutral_name
from eegdash.recording.part import Part
from eegdash.storage.case import Case
from eegdash.storage.records import Upload, printable
from eegdash.storage.store import Store, flush_to_disk

UNFILED_ENDING = ".unfiled"
_REMEDY = "Ask whoever looks after eegdash to run 'eegdash doctor', or upload the recording again."
MISSING = f"This case's recording is no longer in the data folder. {_REMEDY}"
REPLACED = f"The file in this case's folder is not the one that was uploaded, and may be another person's. {_REMEDY}"


def keep_files(store: Store, case_id: str, files: FileSet) -> Upload:
    """Move a new case's files into its folder, all or none."""
    parts = [files.main, *files.others]
    upload = Upload(names=[_name(part) for part in parts], digest=_digest(_as_stored(files)))
    folder = Path(tempfile.mkdtemp(dir=store.scratch))
    for number, part in enumerate(parts):
        if bids.is_table(part):  # several recordings can inherit one
            flush_to_disk(shutil.copyfile(part.path, folder / str(number)))
        else:
            flush_to_disk(part.path.replace(folder / str(number)))
    flush_to_disk(folder.replace(store.recordings / case_id))
    flush_to_disk(store.recordings)
    return upload


@contextmanager
def all_or_none(store: Store, ids: Sequence[str]) -> Iterator[None]:
    """Remove whatever was kept under these ids, unless the block ends well. After a kill, `removal` does it."""
    notes = [store.scratch / f"{each}{UNFILED_ENDING}" for each in ids]
    try:
        for note in notes:
            note.touch()
        yield
    except BaseException:
        for each in ids:
            shutil.rmtree(store.recordings / each, ignore_errors=True)
        raise
    finally:
        for note in notes:
            note.unlink(missing_ok=True)


def is_missing(store: Store, case: Case) -> bool:
    """Return whether any of the case's files is gone. It reads none, so it cannot see one that was swapped."""
    files = store.files(case)
    return not all(part.path.exists() for part in (files.main, *files.others))


def checked_files(store: Store, case: Case) -> FileSet:
    """Return the case's files, if they are the very ones that were uploaded."""
    files = store.files(case)
    require_as_uploaded(files, case.upload)
    return files


def require_as_uploaded(files: FileSet, upload: Upload) -> None:
    try:
        digest = _digest(files)
    except FileNotFoundError:
        raise DamagedCaseError(MISSING) from None
    if digest != upload.digest:
        raise DamagedCaseError(REPLACED)


def with_companions(store: Store, case: Case, added: Sequence[Part]) -> Upload:
    """Return the case's upload as it will be once `move_in` has added these files."""
    files = completed(checked_files(store, case), added)
    names = _names_with(case.upload, added)
    stored = _as_stored(files)
    return Upload(names=names, main=names.index(stored.main.name), digest=_digest(stored))


def without_names(store: Store, case: Case) -> Upload:
    """Return the case's upload with neutral names for its files, since theirs may give a patient's code."""
    files = store.files(case)
    renamed = {part.path: Part(neutral_name(part), part.path) for part in (files.main, *files.others)}
    main, *others = renamed.values()
    names = [renamed[store.recordings / case.id / str(number)].name for number in range(len(renamed))]
    digest = case.upload.digest
    with suppress(DamagedCaseError):  # a recording that is lost or swapped must stay known as such
        if others:
            require_as_uploaded(files, case.upload)
            digest = _digest(FileSet(main, others))
    return Upload(names=names, main=case.upload.main, digest=digest)


def move_in(store: Store, case: Case, added: Sequence[Part]) -> None:
    folder = store.recordings / case.id
    names = _names_with(case.upload, added)
    for part in added:
        flush_to_disk(part.path.replace(folder / str(names.index(_name(part)))))
        flush_to_disk(folder)


def _names_with(upload: Upload, added: Sequence[Part]) -> list[str]:
    """Return the upload's names with those added. A file that comes in place of a blank one takes its number."""
    return [*upload.names, *(_name(part) for part in added if _name(part) not in upload.names)]


def _name(part: Part) -> str:
    return printable(PurePosixPath(part.name).name)[-200:] or "recording"


def _as_stored(files: FileSet) -> FileSet:
    main, *others = (Part(_name(part), part.path) for part in (files.main, *files.others))
    return FileSet(main, others)


def _digest(files: FileSet) -> str:
    """Return the files' hash. They must have the names that are stored for them, or a later check would not agree."""
    parts = [files.main, *files.others]
    digest = hashlib.sha256()
    # Siblings are matched by name, so with several files the names bear on what is read.
    digest.update(repr([part.name for part in parts] if files.others else "").encode())
    for part in parts:
        with part.path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
