"""A little of the disk, held back. When the rest is full, people can still sign in, read a report and delete a case."""

import errno
import os
import shutil
from contextlib import suppress
from pathlib import Path

# Given up a piece at a time, in case another program takes whatever is freed. A sign-in writes about 50 kB.
PIECES = 8
PIECE_BYTES = 2**20
LEAST_FREE_BYTES = PIECE_BYTES
LEAST_FOR_UPLOADS = 2 * PIECE_BYTES  # an upload may not take what was given up
LEAST_TO_REFILL = 4 * PIECE_BYTES  # the reserve takes nothing that an upload could use


def refill(data_dir: Path) -> None:
    for piece in _pieces(data_dir):
        if not piece.exists() and shutil.disk_usage(data_dir).free > LEAST_TO_REFILL:
            try:
                piece.parent.mkdir(mode=0o700, exist_ok=True)
                piece.write_bytes(os.urandom(PIECE_BYTES))  # zeros would take no room on a disk that compresses
            except OSError:
                give_up_a_piece(data_dir)
                return


def keep_room(data_dir: Path) -> None:
    while shutil.disk_usage(data_dir).free < LEAST_FREE_BYTES and give_up_a_piece(data_dir):
        pass


def give_up_a_piece(data_dir: Path) -> bool:
    """Free one piece of the reserve. Return False if none is left."""
    for piece in reversed(_pieces(data_dir)):
        with suppress(OSError):
            piece.unlink()
            return True
    return False


def has_room_for_an_upload(data_dir: Path) -> bool:
    return shutil.disk_usage(data_dir).free >= LEAST_FOR_UPLOADS


def require_room_for_an_upload(data_dir: Path) -> None:
    if not has_room_for_an_upload(data_dir):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _pieces(data_dir: Path) -> list[Path]:
    return [data_dir / "reserve" / str(number) for number in range(PIECES)]
