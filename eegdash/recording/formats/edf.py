"""EDF, EDF+C, EDF+D and BDF.

MNE joins EDF+D gaps, upsamples to the fastest channel and takes unknown units for volts, all without a word.
Neither it nor edfio checks that a file of the wrong size still has its structure. Both check this reader in tests.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegdash.errors import RecordingError
from eegdash.findings import Code, Finding, note
from eegdash.measures.arrays import FloatArray
from eegdash.recording import labels
from eegdash.recording.files import FileSet
from eegdash.recording.formats.edf_header import Header, read_header
from eegdash.recording.formats.gaps import pauses_between, with_span
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, Source, check_channel_count, damaged
from eegdash.text import header_number

_TIME = rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14"
_STAMP = re.compile(_TIME + rb"\x14")
_LIST = re.compile(_TIME + rb"([^\0]*)")
# Some writers round their time stamps to hundredths.
STAMP_TOLERANCE_SECONDS = 0.011
CHECKED_JOINS = 100
# In EEG a step across a join is like any other step. Shifted bytes put another channel's sample there.
BROKEN_JOIN_RATIO = 3.0
# Steps this large against the SD mean white noise, which is what samples read one byte out look like.
NOISE_STEP_RATIO = 1.2


def open_edf(files: FileSet, _options: ReadOptions, _scratch: Path) -> Source:
    header = read_header(files.main.path)
    signals = [index for index, signal in enumerate(header.signals) if not signal.is_annotations]
    if not signals:
        raise RecordingError(
            "This file holds annotations only, and no signals: send it with the recording itself, "
            "under a name that starts with the recording's."
        )
    check_channel_count(len(signals), header.format)
    if not header.record_seconds > 0:
        raise damaged(header.format, "its records have no duration")
    records, findings = _count_records(header)
    stamps, events = _annotations(header, records)
    if stamps is None:
        if header.format.endswith("+D"):
            raise damaged(header.format, "the time stamps of its records are missing or out of order")
        stamps = np.arange(records) * header.record_seconds

    def read(indices: Sequence[int], start: int, stop: int) -> FloatArray:
        chosen = [header.signals[signals[index]] for index in indices]
        each = chosen[0].samples
        digital = header.digital([signals[index] for index in indices], start // each, -(-stop // each))
        gains, offsets = np.array([(signal.gain, signal.offset) for signal in chosen]).T[..., None]
        physical = digital[:, start % each :][:, : stop - start].astype(float)
        physical *= gains
        physical += offsets
        return physical

    stored = np.arange(records) * header.record_seconds
    pauses = pauses_between(zip(stored.tolist(), stamps.tolist(), strict=True), STAMP_TOLERANCE_SECONDS)
    if pauses:
        findings.append(note(Code.PAUSES, count=len(pauses)))
    return Source(
        format=header.format,
        channels=[_channel(header, index) for index in signals],
        seconds=records * header.record_seconds,
        read=read,
        cuts=[pause.at for pause in pauses],
        pauses=pauses,
        events=[_in_stored_time(event, stamps, header.record_seconds) for event in events] if records else [],
        findings=findings,
        synthetic=header.synthetic,
    )


def marks_in(path: Path) -> list[Event]:
    """Return the marks of an EDF+ that holds nothing else, in its own clock's time."""
    header = read_header(path)
    records, spare = divmod(path.stat().st_size - header.size, header.edges[-1])
    if spare or records < header.stated_records:
        raise damaged(header.format, "it is cut short")
    return _annotations(header, records)[1]


def _channel(header: Header, index: int) -> Channel:
    signal = header.signals[index]
    hz = round(signal.samples / header.record_seconds, 9)
    return Channel(signal.label, hz, signal.unit, *_filter_corners(signal.filters.upper()))


def _filter_corners(text: str) -> tuple[float | None, float | None]:
    """High-pass and low-pass. Clinics call them the low- and high-frequency filters, or give a time constant."""
    number = r"(\d+(?:[.,]\d+)?)"

    def corner(names: str) -> float | None:
        if not (found := re.search(rf"(?<![A-Z])(?:{names})\s*[:=]?\s*{number}\s*(KHZ|HZ|S)?", text)):
            return None
        value = header_number(found[1]) * (1000 if found[2] == "KHZ" else 1)
        return 1 / (2 * math.pi * value) if value and (found[2] == "S" or found[0].startswith("TC")) else value

    if band := re.match(rf"(?:BP|BAND.?PASS)?\W*{number}\s*(?:HZ)?\s*-\s*{number}\s*HZ", text):
        return header_number(band[1]), header_number(band[2])
    return corner("HPF?|LFF?|TC|HIGH.?PASS|LOW.?CUT"), corner("LPF?|HFF?|LOW.?PASS|HIGH.?CUT")


def _count_records(header: Header) -> tuple[int, list[Finding]]:
    held, spare = divmod(header.path.stat().st_size - header.size, header.edges[-1])
    stated = header.stated_records
    if not spare and stated == held:
        return held, []
    if not spare and stated <= 0:
        return held, [note(Code.LENGTH_FROM_SIZE)]
    for records in (held, stated) if 0 < stated < held else (held,):
        if _structure_holds(header, records):
            return records, [note(Code.PARTLY_INTACT, seconds=records * header.record_seconds)]
    raise damaged(header.format, "its size and its records do not match its header, as after a transfer as text")


def _structure_holds(header: Header, records: int) -> bool:
    if records < 2:
        return False
    if any(signal.is_annotations for signal in header.signals):
        return _annotations(header, records)[0] is not None
    eeg = [i for i, signal in enumerate(header.signals) if labels.parse(signal.label) and signal.samples > 1]
    eeg = eeg or [int(np.argmax([signal.samples for signal in header.signals]))]
    eeg = [index for index in eeg if header.signals[index].samples == header.signals[eeg[0]].samples]
    each = header.signals[eeg[0]].samples
    broken = []
    for join in np.unique(np.linspace(1, records - 1, CHECKED_JOINS).astype(int)):
        pair = header.digital(eeg, join - 1, join + 1).astype(float)
        pair = pair[np.ptp(pair[:, each:], axis=1) > 0]
        if len(pair):
            steps = np.abs(np.diff(pair))
            across = np.median(steps[:, each - 1] / (np.median(steps, axis=1) + 1))
            roughness = np.median(np.diff(pair[:, each:]).std(axis=1) / pair[:, each:].std(axis=1))
            broken.append(across > BROKEN_JOIN_RATIO or roughness > NOISE_STEP_RATIO)
    # Added or lost bytes shift everything after them, so the last join tells most.
    return bool(broken) and not broken[-1] and np.mean(broken) < 0.1


def _annotations(header: Header, records: int) -> tuple[FloatArray | None, list[Event]]:
    """Each record's time stamp (None unless all are there and in order), and the marks in clock time."""
    channels = [index for index, signal in enumerate(header.signals) if signal.is_annotations]
    stamps, events = [], []
    for block in header.blocks(0, records if channels else 0):
        for index in channels:
            for row in header.bytes_of(block, index):
                text = row.tobytes().rstrip(b"\0")
                stamp = _STAMP.match(text) if index == channels[0] else None
                if index == channels[0]:
                    stamps.append(float(stamp[1]) if stamp else math.nan)
                if not (stamp and stamp.end() == len(text)):
                    events += _events(text)
    in_order = np.diff(stamps) > header.record_seconds - STAMP_TOLERANCE_SECONDS
    return (np.array(stamps) if stamps and in_order.all() and math.isfinite(stamps[0]) else None), events


def _events(text: bytes) -> list[Event]:
    # Nihon Kohden's exporter leaves out the zero byte between two lists.
    text = re.sub(rb"\x14(?=[+-]\d+\.\d+[\x14\x15])", b"\x14\0", text)
    return [
        Event.from_bytes(float(onset), float(seconds or 0), words)
        for onset, seconds, texts in _LIST.findall(text)
        for words in texts.split(b"\x14")
        if words.strip()
    ]


def _in_stored_time(event: Event, stamps: FloatArray, record_seconds: float) -> Event:
    """With the gaps closed up. A mark made during a gap moves to the cut."""

    def stored(clock: float) -> float:
        record = max(int(np.searchsorted(stamps, clock, side="right")) - 1, 0)
        return float(record * record_seconds + min(clock - stamps[record], record_seconds))

    return with_span(event, stored(event.onset), stored(event.onset + event.seconds))
