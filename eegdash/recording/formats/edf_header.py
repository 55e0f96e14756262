"""The header of an EDF or BDF file, and its data records as stored.

Only the fields that the signal needs are parsed, so a name, a blank or an impossible date can do no harm.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from eegdash.measures.arrays import IntArray
from eegdash.recording.source import BLOCK_BYTES, check_channel_count, damaged
from eegdash.text import decode_field, header_number

SYNTHETIC_EQUIPMENT = "eegdash-synthetic"
_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8, "reserved": 32,
}  # fmt: skip


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    filters: str
    samples: int  # per record
    gain: float  # NaN where the ranges give none
    offset: float

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    path: Path
    format: str
    width: int  # bytes per sample
    stated_records: int
    record_seconds: float
    signals: list[Signal]
    synthetic: bool

    @property
    def size(self) -> int:
        return 256 * (len(self.signals) + 1)

    @cached_property
    def edges(self) -> list[int]:
        """Where each signal starts within a record, in bytes, and where the last ends."""
        return [0, *np.cumsum([signal.samples * self.width for signal in self.signals]).tolist()]

    def blocks(self, first: int, last: int) -> Iterator[IntArray]:
        """Records `first` to `last` as rows of bytes, a few megabytes at a time."""
        step = max(BLOCK_BYTES // self.edges[-1], 1)
        with self.path.open("rb") as file:
            file.seek(self.size + first * self.edges[-1])
            for record in range(first, last, step):
                count = min(step, last - record)
                yield np.fromfile(file, np.uint8, count * self.edges[-1]).reshape(count, -1)

    def bytes_of(self, block: IntArray, index: int) -> IntArray:
        return block[:, self.edges[index] : self.edges[index + 1]]

    def digital(self, indices: Sequence[int], first: int, last: int) -> IntArray:
        """Signals of one rate, as signals × samples."""
        pieces = [
            np.stack([self._integers(self.bytes_of(block, index)) for index in indices]).reshape(len(indices), -1)
            for block in self.blocks(first, last)
        ]
        return np.hstack(pieces) if pieces else np.empty((len(indices), 0), np.int32)

    def _integers(self, stored: IntArray) -> IntArray:
        if self.width == 2:
            return stored.view("<i2")
        widened = np.zeros((stored.size // 3, 4), np.uint8)
        widened[:, 1:] = stored.reshape(-1, 3)
        return widened.view("<i4").ravel() >> 8


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        is_bdf = fixed[0] == 0xFF or b"BIOSEMI" in fixed[:8]
        family = "BDF" if is_bdf else "EDF"
        count = int(decode_field(fixed[252:256]))
        check_channel_count(count - 1 if count > 1 else count, family)  # one may be annotations
        per_signal = file.read(256 * count)
    if len(per_signal) < 256 * count:
        raise damaged(family, "its header is cut short")
    fields, place = {}, 0
    for name, width in _SIGNAL_FIELDS.items():
        fields[name] = [decode_field(per_signal[place + i * width :][:width]) for i in range(count)]
        place += width * count
    signals = [_signal({name: values[i] for name, values in fields.items()}) for i in range(count)]
    if any(signal.samples < 0 for signal in signals) or not any(signal.samples for signal in signals):
        raise damaged(family, "its records have no length")
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:236])
    records = _number(decode_field(fixed[236:244]))
    header = Header(
        path=path,
        format=family + (plus[1].decode() if plus else ""),
        width=3 if family == "BDF" else 2,
        stated_records=int(records) if math.isfinite(records) else -1,
        record_seconds=_number(decode_field(fixed[244:252])),
        signals=signals,
        synthetic=SYNTHETIC_EQUIPMENT.encode() in fixed[88:168],
    )
    # The stated length is spare, so it may be wrong as long as whole records fill the rest of the file.
    if _number(decode_field(fixed[184:192])) != header.size and (path.stat().st_size - header.size) % header.edges[-1]:
        raise damaged(family, "its header is not the length that it states")
    return header


def _signal(field: dict[str, str]) -> Signal:
    low, high = _number(field["physical_min"]), _number(field["physical_max"])
    digital_low, digital_high = _number(field["digital_min"]), _number(field["digital_max"])
    # A physical minimum above the maximum is the specification's way to state a negative gain.
    gain = (high - low) / (digital_high - digital_low) if digital_high > digital_low else math.nan
    samples = int(_number(field["samples"]))
    return Signal(field["label"], field["unit"], field["filters"], samples, gain=gain, offset=low - gain * digital_low)


def _number(text: str) -> float:
    try:
        return header_number(text)
    except ValueError:
        return math.nan
