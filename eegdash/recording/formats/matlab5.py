"""The parts of a MATLAB 5 file that an EEGLAB dataset needs.

SciPy's reader loads the samples whole, and a damaged type code crashes the interpreter. Here every element is
checked against the bytes that hold it, and a matrix is left on disk.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from eegdash.errors import TooLargeError
from eegdash.recording.archive import MOST_UNPACKED_BYTES
from eegdash.recording.source import BLOCK_BYTES, SampleFile

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_WIDE_TEXT = (4, 17)
_COMPRESSED, _STRUCT, _CHAR = 15, 2, 4
_NUMERIC_CLASSES = range(6, 16)


class _Element(NamedTuple):
    file: BinaryIO
    kind: int
    start: int
    size: int

    def content(self) -> bytes:
        self.file.seek(self.start)
        return self.file.read(min(self.size, BLOCK_BYTES))

    def parts(self) -> Iterator["_Element"]:
        place, end = self.start, self.start + self.size
        while place < end:
            self.file.seek(place)
            kind, size = struct.unpack("<II", self.file.read(8))
            if kind >> 16:  # four bytes or fewer are packed into the tag itself
                yield _Element(self.file, kind & 0xFFFF, place + 4, min(kind >> 16, 4))
                place += 8
            elif place + 8 + size > end:
                raise ValueError("an element is longer than what holds it")
            else:
                yield _Element(self.file, kind, place + 8, size)
                place += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def load(path: Path, wanted: Collection[str], scratch: Path) -> dict[str, Any]:
    """The variables and fields named in `wanted`: text, numbers, lists of dicts, and a `SampleFile` for a matrix."""
    found = {}
    with path.open("rb") as file, (scratch / "inflated").open("w+b") as inflated:
        if file.read(128)[126:] != b"IM":
            raise ValueError("not a little-endian MATLAB 5 file")
        for stored in _Element(file, 0, 128, path.stat().st_size - 128).parts():
            variable = _inflate(stored, inflated) if stored.kind == _COMPRESSED else stored
            name = _text(_describe(variable)[2])
            if name in wanted:
                found[name] = _value(variable, wanted)
    return found


def _inflate(packed: _Element, target: BinaryIO) -> _Element:
    start, stream = target.seek(0, 2), zlib.decompressobj()
    for offset in range(0, packed.size, BLOCK_BYTES):
        pending = packed._replace(start=packed.start + offset, size=packed.size - offset).content()
        while not stream.eof and (piece := stream.decompress(pending, BLOCK_BYTES)):
            target.write(piece)
            pending = stream.unconsumed_tail
            if target.tell() > MOST_UNPACKED_BYTES:
                raise TooLargeError("This EEGLAB file unpacks to more than 4 GiB: save a shorter part.")
    if not stream.eof:
        raise ValueError("a compressed variable is cut short")
    return next(_Element(target, 0, start, target.tell() - start).parts())


def _describe(matrix: _Element) -> tuple[int, list[int], _Element, Iterator[_Element]]:
    """Its class, its shape, its name, and the elements that hold its contents."""
    parts = matrix.parts()
    flags, shape, name = next(parts), next(parts), next(parts)
    return flags.content()[0], np.frombuffer(shape.content()[:32], "<i4").tolist(), name, parts


def _text(element: _Element) -> str:
    """Return text in which each byte that is not UTF-8 is a surrogate, so that a mark's bytes can be recovered."""
    content = element.content()[:1000]
    if element.kind in _WIDE_TEXT:
        return content.decode("utf-16-le", errors="replace")
    return content.decode(errors="surrogateescape")


def _value(matrix: _Element, wanted: Collection[str]) -> Any:
    if not matrix.size:
        return None
    kind, shape, _, parts = _describe(matrix)
    count = math.prod(shape)
    if kind == _STRUCT:
        width, packed = int.from_bytes(next(parts).content(), "little"), next(parts).content()
        names = [packed[at : at + width].split(b"\0")[0].decode("latin-1") for at in range(0, len(packed), width)]
        records = []
        for _ in range(count if names else 0):
            fields = {name: next(parts) for name in names}
            records.append({name: _value(field, wanted) for name, field in fields.items() if name in wanted})
        return records
    if not count or kind not in (_CHAR, *_NUMERIC_CLASSES):
        return None
    data = next(parts)
    if kind == _CHAR:
        return _text(data)
    dtype = "<" + _NUMBERS[data.kind]
    if count * np.dtype(dtype).itemsize != data.size:
        raise ValueError("a matrix does not fit its shape")
    if count == 1:
        return float(np.frombuffer(data.content(), dtype)[0])
    return SampleFile(Path(data.file.name), dtype, shape[0], count // shape[0], data.start)
