"""BrainVision: a .vhdr header, an .eeg data file and .vmrk marks.

MNE follows the header's paths wherever they lead, ignores each channel's reference and misreads text with commas,
so the header is read here.
"""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from eegdash.errors import RecordingError
from eegdash.findings import Code, note, warning
from eegdash.recording.files import FileSet, Part
from eegdash.recording.formats import brainvision_filters, order
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, SampleFile, Source, check_channel_count, check_rate, damaged
from eegdash.text import header_number, key_values, sections, whole_number

NAME = "BrainVision"
_SAMPLES = re.compile(r"\s*\d+(\.\d*)?\s*")
_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def open_brainvision(files: FileSet, _options: ReadOptions, scratch: Path) -> Source:
    header = sections(files.main.text())
    common, listed = key_values(header["common infos"]), key_values(header["channel infos"])
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise RecordingError("This BrainVision file holds spectra, not traces: export the raw recording.")
    count = whole_number(common.get("numberofchannels", "")) or len(listed)
    check_channel_count(count, NAME)
    if len(listed) != count:
        raise damaged(NAME, "its list of channels is not the length that it states")
    hz = check_rate(round(1e6 / header_number(common["samplinginterval"]), 4), NAME)
    filters = brainvision_filters.corners(header.get("comment", []))
    channels, gains = [], []
    for number in range(1, count + 1):
        name, reference, resolution, unit, *_ = [*map(str.strip, listed[f"ch{number}"].split(",")), "", "", ""]
        label = f"{name}-{reference}" if reference and "-" not in name else name
        channels.append(Channel(label, hz, unit or "uV", *filters.get(number, (None, None))))
        gains.append(header_number(resolution or "1"))

    data = files.require("data file", ".eeg", ".dat", named=common.get("datafile", ""))
    by_channel = common.get("dataorientation", "").upper() == "VECTORIZED"
    if common.get("dataformat", "BINARY").upper() == "ASCII":
        samples = _from_text(data, key_values(header.get("ascii infos", [])), count, by_channel, scratch)
    else:
        samples = _from_binary(files.main, data, header, count, by_channel=by_channel)
    source = Source(NAME, channels, samples.samples / hz, order.checked(samples, NAME).scaled(gains))
    if whole_number(common.get("datapoints", "")) not in (None, samples.samples):
        if by_channel:
            raise damaged(NAME, "the size of its data file does not fit its header")
        source.findings.append(note(Code.SAMPLE_COUNT_WRONG))

    named = common.get("markerfile", "")
    if marks := files.sibling(".vmrk", ".amrk", named=named):
        source.add_marks(marks, partial(_events, hz=hz))
    elif named:
        source.findings.append(warning(Code.MARKS_FILE_MISSING, stem=files.main.stem))
    return source


def _from_binary(main: Part, data: Part, header: dict[str, list[str]], count: int, *, by_channel: bool) -> SampleFile:
    binary = key_values(header["binary infos"])
    byte_order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype = byte_order + _TYPES[binary["binaryformat"].upper()]
    if main.suffix == ".ahdr" or b"V-Amp" in main.start(80):
        # A V-Amp stores one channel more than it counts. Software that saves it again does not.
        frames, spare = divmod(data.path.stat().st_size, (count + 1) * np.dtype(dtype).itemsize)
        wider = SampleFile(data.path, dtype, count + 1, frames, by_channel=by_channel)
        if not spare and not order.is_scrambled(wider):
            return wider
    return replace(SampleFile.whole(data.path, dtype, count, NAME), by_channel=by_channel)


def _events(marks: Part, hz: float) -> list[Event]:
    events = []
    for entry in key_values(sections(marks.text()).get("marker infos", [])).values():
        kind, description, position, length, *_ = [*entry.split(","), "", "", ""]
        if not (_SAMPLES.fullmatch(position) and _SAMPLES.fullmatch(length.strip() or "0")):
            raise damaged(NAME, "a mark in its marker file has no position or length that can be read")
        first, samples = float(position), float(length.strip() or 0)
        events.append(Event(max(first - 1, 0) / hz, samples / hz, f"{kind} {description}"))
    return events


def _from_text(data: Part, layout: dict[str, str], count: int, by_channel: bool, scratch: Path) -> SampleFile:
    with data.path.open(encoding="latin-1") as text, (scratch / "samples").open("wb") as binary:
        lines = (line for n, line in enumerate(text) if n >= int(layout.get("skiplines") or 0) and line.strip())
        shapes = []
        for line in lines:
            values = np.array(_cells(line, layout)[int(layout.get("skipcolumns") or 0) :], "<f4")
            binary.write(values.tobytes())
            shapes.append(len(values))
    if len(set(shapes)) != 1 or count != (len(shapes) if by_channel else shapes[0]):
        raise damaged(NAME, "its lines of samples do not fit its header")
    return replace(SampleFile.whole(scratch / "samples", "<f4", count, NAME), by_channel=by_channel)


def _cells(line: str, layout: dict[str, str]) -> list[str]:
    commas_separate = layout.get("decimalsymbol") != "," and "." in line
    return re.findall(r"[^\s;]+", line.replace(",", " " if commas_separate else "."))
