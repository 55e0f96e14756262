"""A data folder, with its database and its cache."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel

from eegdash import pipeline
from eegdash.analysis.protocol import protocol_named
from eegdash.errors import EegdashError, is_disk_full
from eegdash.formatting import counted
from eegdash.recording import marks
from eegdash.recording.files import FileSet
from eegdash.recording.part import Part
from eegdash.reference import library
from eegdash.reference.schema import Reference
from eegdash.scoring.result import Result
from eegdash.settings import Settings
from eegdash.storage import database, reserve, scratch, tables
from eegdash.storage.cache import open_cache
from eegdash.storage.case import Case
from eegdash.storage.records import Review, Upload

DATABASE_FILE = "cases.sqlite3"
UNFINISHED_RESTORE = "restore-unfinished"
Purpose = Literal["work", "restore", "rescue"]
SiteDocument = Literal[
    "department", "phrases", "built reference", "adopted reference", "references ever adopted", "refused sign-in"
]


class Store:
    def __init__(self, settings: Settings, purpose: Purpose = "work") -> None:
        """Open the data folder, or make it.

        An empty database where there should be cases is refused, except to restore into.
        For a rescue, which only has to read, it opens even on a disk that is full.
        """
        self.settings = settings
        self.recordings = settings.data_dir / "recordings"
        self.scratch_root = settings.data_dir / "tmp"
        try:
            self._make_folders(purpose)
        except OSError as error:
            if not is_disk_full(error):
                raise EegdashError(
                    f"The data folder {settings.data_dir} cannot be used ({error.strerror}): "
                    "choose another with --data-dir."
                ) from None
            if purpose != "rescue":
                raise EegdashError(f"The disk of {settings.data_dir} is full: free some space.") from None
        self.reference_file = library.load(settings.reference) if settings.reference else None
        marks.wordings(settings.marks)  # a fault in the site's table stops the start, not every upload
        self.cache = open_cache(settings)
        address = settings.database_url or database.sqlite_url(settings.data_dir / DATABASE_FILE)
        if purpose == "restore":
            self.engine = database.connect(address)
        else:
            connect = database.connect_to_rescue if purpose == "rescue" else database.connect
            self.engine = connect(address, before_creating=self._require_no_recordings)
            self._require_no_unfinished_restore()
        self.found_full_at = 0.0
        self.log_holds_deleted = False
        self.announce_job: Callable[[], None] = lambda: None
        self.recently_viewed: dict[tuple[str, str], float] = {}
        self.stored_reference = lru_cache(maxsize=16)(self._load_reference)

    @property
    def scratch(self) -> Path:
        return scratch.own_folder(self.scratch_root)

    @property
    def site_reference(self) -> Reference | None:
        """The one that an administrator adopted, or else the one that the settings name."""
        adopted = self.document("adopted reference")
        return self.stored_reference(adopted["digest"]) if adopted else self.reference_file

    @property
    def default_protocol(self) -> str:
        return pipeline.protocol_for(None, self.site_reference).name

    def plan_for(self, review: Review) -> pipeline.Plan:
        return pipeline.Plan(
            protocol=protocol_named(review.protocol),
            options=review.reading,
            marks_table=self.settings.marks,
            excluded=review.excluded,
            restored=review.restored,
        )

    def document(self, name: SiteDocument) -> Any:
        with self.engine.connect() as connection:
            return connection.scalar(
                sa.select(tables.site_documents.c.document).where(tables.site_documents.c.name == name)
            )

    def close(self) -> None:
        self.engine.dispose()

    def files(self, case: Case) -> FileSet:
        return self.files_in(case.id, case.upload)

    def files_in(self, folder: str, upload: Upload) -> FileSet:
        parts = [Part(name, self.recordings / folder / str(n)) for n, name in enumerate(upload.names)]
        main = parts.pop(upload.main)
        return FileSet(main, parts)

    def reference_of(self, result: Result) -> Reference | None:
        """Return the very reference that the result was made with."""
        return self.stored_reference(result.method.reference_digest) if result.method.reference_digest else None

    def keep_reference(self, reference: Reference) -> None:
        known = sa.select(tables.references.c.digest).where(tables.references.c.digest == reference.digest)
        try:
            with self.engine.begin() as connection:
                if connection.scalar(known) is None:
                    row = {"digest": reference.digest, "document": reference.model_dump_json()}
                    connection.execute(tables.references.insert(), row)
        except sa.exc.IntegrityError:
            pass  # another worker stored it first

    def secret_key(self) -> str:
        path = self.settings.data_dir / "secret-key"
        with database.alone(self.engine):  # or two first starts could each go on with a key of their own
            if not path.exists() or not path.stat().st_size:
                draft = self.scratch / secrets.token_hex(8)
                draft.touch(0o600)
                draft.write_text(secrets.token_hex(32), "ascii")
                flush_to_disk(draft)
                draft.replace(path)
            return path.read_text("ascii")

    def is_unused(self) -> bool:
        """Return whether the database is empty. References do not count, since 'eegdash doctor' leaves one."""
        with self.engine.connect() as connection:
            for table in tables.metadata.sorted_tables:
                any_row = sa.select(sa.literal(1)).select_from(table).limit(1)
                if table not in (tables.references, *tables.TRANSIENT) and connection.execute(any_row).first():
                    return False
        return True

    def _make_folders(self, purpose: Purpose) -> None:
        data_dir = self.settings.data_dir
        for folder in (data_dir, self.recordings, self.scratch_root):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        reserve.keep_room(data_dir)
        with suppress(PermissionError):  # another's folder, shared through a group
            data_dir.chmod(0o700)
        if purpose == "restore":
            (data_dir / UNFINISHED_RESTORE).touch()
            flush_to_disk(data_dir)
        if not self.settings.database_url and not (data_dir / DATABASE_FILE).exists():
            (data_dir / DATABASE_FILE).touch(0o600)
        probe = self.scratch / secrets.token_hex(8)  # on Windows, tempfile would try for ever
        probe.touch()
        probe.unlink()

    def _require_no_unfinished_restore(self) -> None:
        """Refuse what a restore left half done. All its rows arrive in one transaction, at its end."""
        if (self.settings.data_dir / UNFINISHED_RESTORE).exists() and self.is_unused():
            self.close()
            raise EegdashError(
                f"A restore into {self.settings.data_dir} did not finish, so it holds no cases: run 'eegdash restore' "
                f"again. To start afresh instead, delete the file {UNFINISHED_RESTORE} there."
            )

    def _require_no_recordings(self) -> None:
        if count := sum(folder.is_dir() for folder in self.recordings.iterdir()):
            raise EegdashError(
                f"The database is empty or missing, but {self.recordings} holds {counted(count, 'recording')}, so "
                "cases have been lost or this is the wrong database. Nothing was changed. Check EEGDASH_DATABASE_URL, "
                "or run 'eegdash restore' with the last backup. To start afresh, choose another --data-dir."
            )

    def _load_reference(self, digest: str) -> Reference:
        with self.engine.connect() as connection:
            query = sa.select(tables.references.c.document).where(tables.references.c.digest == digest)
            return library.completed(Reference.model_validate_json(connection.execute(query).scalar_one()))


def put_document(connection: sa.Connection, name: SiteDocument, document: BaseModel | None) -> None:
    connection.execute(tables.site_documents.delete().where(tables.site_documents.c.name == name))
    if document:
        connection.execute(tables.site_documents.insert(), {"name": name, "document": document.model_dump(mode="json")})


def flush_to_disk(path: Path) -> None:
    """Flush a file's contents, or a folder's list of names. Windows has no way to flush a folder, and needs none."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
