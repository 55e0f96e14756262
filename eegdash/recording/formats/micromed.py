"""Micromed TRC.

Neo shifts an excerpt's notes by its start in the original, stops at a blank date or rate factor, and skips the filters.
"""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from eegdash.errors import RecordingError
from eegdash.recording.files import FileSet
from eegdash.recording.formats.gaps import pauses_between
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, SampleFile, Source, check_channel_count, check_rate, damaged
from eegdash.text import decode_field

NAME = "Micromed"
_ZONES = ("ORDER", "LABCOD", "NOTE", "FLAGS", "TRONCA")
_ELECTRODE = struct.Struct("<2x6s6s5ihH2xH2xH82x")
_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V"}
LONGEST_ZONE = 2**20


class Electrode(NamedTuple):
    positive: bytes
    negative: bytes
    lowest_step: int
    highest_step: int
    zero_step: int
    lowest_value: int
    highest_value: int
    unit: int
    high_pass_millihertz: int
    low_pass_hz: int
    rate_factor: int


def open_micromed(files: FileSet, _options: ReadOptions, _scratch: Path) -> Source:
    path = files.main.path
    with path.open("rb") as file:
        head = file.read(176 + 16 * len(_ZONES))
        zones = {name: _zone(file, head, number) for number, name in enumerate(_ZONES)}
    offset, count, frame_bytes, base_hz, width = struct.unpack_from("<I4H", head, 138)
    check_channel_count(count, NAME)
    sockets = struct.unpack_from(f"<{count}H", zones["ORDER"])
    electrodes = [Electrode(*_ELECTRODE.unpack_from(zones["LABCOD"], _ELECTRODE.size * n)) for n in sockets]
    factors = {electrode.rate_factor or 1 for electrode in electrodes}
    if len(factors) > 1 or frame_bytes > count * width:
        raise RecordingError("The channels of this Micromed file have different rates: export the recording as EDF.")
    hz = check_rate(float(base_hz * factors.pop()), NAME)
    if offset > path.stat().st_size:
        raise damaged(NAME, "it is shorter than its header says")
    samples = SampleFile(path, f"<u{width}", count, (path.stat().st_size - offset) // (count * width), offset)
    zeros = np.array([[electrode.zero_step] for electrode in electrodes])
    gains = np.array([[_gain(electrode)] for electrode in electrodes])

    # Each piece of an excerpt gives its start in the original, then in this file. Notes count in this file.
    pieces = [(start, was) for was, start in _records("<II", zones["TRONCA"]) if start < samples.samples]
    pieces = pieces[:1] + [(start, was) for start, was in pieces[1:] if start]  # unused entries are zeros
    notes = [Event.from_bytes(at / hz, 0, text) for at, text in _records("<I40s", zones["NOTE"]) if at]
    return Source(
        format=NAME,
        channels=[_channel(electrode, hz) for electrode in electrodes],
        seconds=samples.samples / hz,
        read=lambda rows, start, stop: (samples.read(rows, start, stop) - zeros[list(rows)]) * gains[list(rows)],
        cuts=[start / hz for start, _ in pieces if start],
        pauses=pauses_between([(start / hz, was / hz) for start, was in pieces], tolerance=0.5 / hz),
        events=[note for note in notes if note.onset < samples.samples / hz],
    )


def _zone(file: BinaryIO, head: bytes, number: int) -> bytes:
    name, start, length = struct.unpack_from("<8sII", head, 176 + 16 * number)
    if decode_field(name) != _ZONES[number] or 0 < head[175] < 4:
        raise RecordingError("This Micromed file is in a layout that eegdash does not read: export it as EDF.")
    file.seek(start)
    is_indexed = _ZONES[number] in ("ORDER", "LABCOD")  # so its length is not needed
    return file.read(LONGEST_ZONE if is_indexed else min(length, LONGEST_ZONE))


def _records(layout: str, zone: bytes) -> list[tuple]:
    return list(struct.iter_unpack(layout, zone[: len(zone) - len(zone) % struct.calcsize(layout)]))


def _gain(electrode: Electrode) -> float:
    return (electrode.highest_value - electrode.lowest_value) / (electrode.highest_step - electrode.lowest_step + 1)


def _channel(electrode: Electrode, hz: float) -> Channel:
    label = f"{decode_field(electrode.positive)}-{decode_field(electrode.negative)}".rstrip("- ")
    high_pass, low_pass = electrode.high_pass_millihertz / 1000, electrode.low_pass_hz
    return Channel(label, hz, _UNITS.get(electrode.unit, ""), high_pass or None, low_pass or None)
