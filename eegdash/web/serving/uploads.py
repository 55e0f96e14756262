"""Receiving files: each is streamed to the data folder's own disk, and is never held in memory."""

import contextlib
import re
import tempfile
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from flask import Request
from werkzeug.exceptions import RequestEntityTooLarge

from eegdash.clinic.intake import MOST_FILES, MOST_UPLOAD_BYTES
from eegdash.recording.part import Part
from eegdash.web.serving.site import store

# Room for the form's own fields and boundaries.
MOST_UPLOAD_BODY = MOST_UPLOAD_BYTES + 2**20
MOST_OTHER_BODY = 2**20
MOST_FIELDS = 40


class StreamingRequest(Request):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._received: list[IO[bytes]] = []
        takes_files = re.fullmatch(r"/api/v1/cases|/check/files|/save/\w+/files|/tray/(recordings|table)", self.path)
        self.max_content_length = MOST_UPLOAD_BODY if takes_files else MOST_OTHER_BODY
        self.max_form_parts = MOST_FILES + MOST_FIELDS

    def _get_file_stream(self, *_arguments: Any, **_options: Any) -> IO[bytes]:
        self._received.append(tempfile.NamedTemporaryFile(dir=store().scratch, delete=False))  # noqa: SIM115
        return self._received[-1]

    def parts(self) -> list[Part]:
        files = [file for file in self.files.getlist("files") if file.filename]
        if len(files) > MOST_FILES:
            raise RequestEntityTooLarge
        for file in files:
            file.stream.close()
        return [Part(PureWindowsPath(file.filename or "").name, Path(file.stream.name)) for file in files]

    def close(self) -> None:
        """Remove whatever was not moved into a case, after a broken upload too."""
        for file in self._received:
            with contextlib.suppress(OSError):
                file.close()
            Path(file.name).unlink(missing_ok=True)
        super().close()
