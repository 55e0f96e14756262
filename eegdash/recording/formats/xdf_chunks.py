"""What an XDF file holds, from a walk through its chunks.

pyxdf's own list of streams fails on a zero-filled tail and includes empty streams, and it drops a mark's bytes
where they are not UTF-8.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

from eegdash.recording.source import BLOCK_BYTES, damaged

_HEADER, _SAMPLES = 2, 3


@dataclass
class Stream:
    id: int
    type: str
    channels: int
    hz: float
    is_text: bool
    samples: int = 0
    texts: list[bytes] = field(default_factory=list)


class Contents(NamedTuple):
    streams: list[Stream]
    zeros_from: int | None  # where a recorder that stopped short left the rest of the file blank


def survey(path: Path) -> Contents:
    streams: dict[int, Stream] = {}
    with path.open("rb") as file:
        size, filled = path.stat().st_size, _filled_size(file)
        place = file.seek(4)
        while place < filled:
            length = _count(file)
            end, tag = file.tell() + length, int.from_bytes(file.read(2), "little")
            reaches_zeros = filled < end < size or filled < size < end
            # Samples that turn to zeros are dropped later as padding. Half of any other chunk would mislead.
            if (reaches_zeros and tag != _SAMPLES) or (not length and file.tell() >= filled):
                break
            if length < 2:
                raise damaged("XDF", "a part of it has no length")
            if tag in (_HEADER, _SAMPLES):
                _add_chunk(file, tag, min(end, size), streams)
            place = file.seek(min(end, size))
    return Contents(list(streams.values()), place if place < size else None)


def _filled_size(file: BinaryIO) -> int:
    """Return the file's size without the zeros at its end."""
    end = file.seek(0, os.SEEK_END)
    while end:
        start = file.seek(max(end - BLOCK_BYTES, 0))
        if filled := file.read(end - start).rstrip(b"\0"):
            return start + len(filled)
        end = start
    return 0


def _count(file: BinaryIO) -> int:
    """Read a number that follows its own width in bytes. It is 0 where the width is none that XDF has."""
    width = int.from_bytes(file.read(1), "little")
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else 0


def _add_chunk(file: BinaryIO, tag: int, end: int, streams: dict[int, Stream]) -> None:
    number = int.from_bytes(file.read(4), "little")
    if tag == _HEADER:
        info = ElementTree.fromstring(file.read(max(end - file.tell(), 0)).decode(errors="replace"))
        streams[number] = Stream(
            id=number,
            type=info.findtext("type", "").lower(),
            channels=int(info.findtext("channel_count") or 0),
            hz=float(info.findtext("nominal_srate") or 0),
            is_text=info.findtext("channel_format") == "string",
        )
    elif stream := streams.get(number):
        stream.samples += _count(file)
        while stream.is_text and file.tell() < end:
            stream.texts.append(_text(file, stream.channels, end))


def _text(file: BinaryIO, channels: int, end: int) -> bytes:
    if file.read(1) != b"\0":
        file.seek(8, os.SEEK_CUR)  # the time stamp
    words: list[bytes] = []
    while len(words) < channels and file.tell() < end:
        length = _count(file)
        words.append(file.read(max(min(length, end - file.tell()), 0)))
    return b" ".join(words)
