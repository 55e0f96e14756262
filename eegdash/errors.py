"""Errors whose message is written for the person at the screen: the cause, then the next step."""

import errno
import logging
import traceback
from collections.abc import Mapping, Sequence


class EegdashError(Exception):
    """Its message is safe to show: it holds no server path and no free text from a file's header."""


class RecordingError(EegdashError):
    """The file cannot be read as a scalp EEG."""


class NeedsSamplingRateError(RecordingError):
    """The file can be read once the user gives its sampling rate."""


class NeedsLabelsError(RecordingError):
    """The file can be read once the user says which channel is which electrode."""

    def __init__(
        self,
        message: str,
        channels: Sequence[str] = (),
        not_electrodes: Mapping[int, str] | None = None,
        suggested: Mapping[int, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.channels = list(channels)
        self.not_electrodes = dict(not_electrodes or {})  # a channel's number, from 1, to what it holds instead
        self.suggested = dict(suggested or {})  # a channel's number to its likely electrode


class TooLargeError(RecordingError):
    """An upload is over a stated limit."""


class CohortError(EegdashError):
    """A cohort folder or a reference file cannot be used."""


class NotFoundError(EegdashError):
    """No such case, or none that this viewer may see."""


class DamagedCaseError(EegdashError):
    """A case's stored record or recording cannot be read."""


class NotReadyError(EegdashError):
    """A worker has yet to make what was asked for."""


class ConflictError(EegdashError):
    """The case is not in the state that a change assumed."""


class StaleError(ConflictError):
    """The case has changed since the revision that the viewer saw."""


class ForbiddenError(EegdashError):
    """The viewer may not do this."""


class BusyError(EegdashError):
    """The queue is full, or there have been too many tries."""


DISK_FULL = "The disk that eegdash stores its cases on is full, so this was not saved: free some space and try again."


def is_disk_full(error: BaseException) -> bool:
    """Whether the file system, SQLite or PostgreSQL ran out of room."""
    cause = getattr(error, "orig", error)
    return (
        getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        or getattr(cause, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
        or getattr(cause, "sqlstate", None) == "53100"
    )


def log_fault(error: BaseException) -> None:
    """The place and the kind of a fault. Its message is left out, for it may quote a file or a form."""
    logging.getLogger("eegdash").error(
        "%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__))
    )


class NoRecordingError(EegdashError):
    """Only files that are no recording were sent."""
