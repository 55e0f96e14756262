"""XDF from Lab Streaming Layer, through pyxdf. The EEG goes to a scratch file chunk by chunk, so memory stays flat."""

import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eegdash.errors import RecordingError
from eegdash.findings import Code, note
from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.formats import clock
from eegdash.recording.formats.xdf_chunks import Stream, survey
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import BELIEVABLE_HZ, Channel, Event, SampleFile, Source, check_channel_count

NAME = "XDF"


def open_xdf(files: FileSet, options: ReadOptions, scratch: Path) -> Source:
    path = files.main.path
    listed, zeros_from = survey(path)
    chosen = _eeg_stream(listed)
    check_channel_count(chosen.channels, NAME)
    texts = {stream.id: stream.texts for stream in listed if stream.is_text and stream.samples}
    if zeros_from:
        path = shutil.copyfile(path, scratch / "filled.xdf")
        os.truncate(path, zeros_from)
    with (scratch / "samples").open("wb") as binary:

        def spill(values: Any, stamps: FloatArray, header: dict, stream_id: int) -> tuple[Any, FloatArray, dict]:
            if stream_id != chosen.id:
                return values, stamps, header
            binary.write(np.asarray(values, "<f8").tobytes())
            return np.empty((len(stamps), 0)), stamps, header

        streams, _ = pyxdf.load_xdf(str(path), [chosen.id, *texts], on_chunk=spill, dejitter_timestamps=False)
    eeg = next(stream for stream in streams if stream["info"]["stream_id"] == chosen.id)
    samples = SampleFile.whole(scratch / "samples", "<f8", chosen.channels, NAME)
    stamps, stated = eeg["time_stamps"], float(eeg["info"]["nominal_srate"][0])
    timing = clock.timing(clock.Clock(stamps, per_second=1), None, [stated] if stated else [], options.sampling_hz)
    events = [
        Event.from_bytes(float(np.searchsorted(stamps, at)) / timing.hz, 0, stored)
        for stream in streams
        if stream is not eeg
        for at, stored in zip(stream["time_stamps"], _as_stored(stream, texts), strict=True)
    ]
    if zeros_from:
        timing.findings.append(note(Code.ENDS_IN_ZEROS, seconds=samples.samples / timing.hz))
    return Source(
        format=NAME,
        channels=_channels(eeg["info"], samples.channels, timing.hz),
        seconds=samples.samples / timing.hz,
        read=samples.read,
        cuts=[row / timing.hz for row in timing.gaps],
        pauses=timing.pauses,
        events=events,
        findings=timing.findings,
    )


def _as_stored(stream: dict, texts: dict[int, list[bytes]]) -> list[bytes]:
    """Return the bytes of each mark. If pyxdf passed over a damaged chunk, only its own text fits its stamps."""
    stored = texts[stream["info"]["stream_id"]]
    if len(stored) == len(stream["time_series"]):
        return stored
    return [" ".join(words).encode() for words in stream["time_series"]]


def _eeg_stream(streams: list[Stream]) -> Stream:
    numeric = [stream for stream in streams if not stream.is_text]
    # Where the EEG's own stream is empty, another fast one is a motion sensor's or a microphone's.
    typed = [stream for stream in numeric if stream.type in ("eeg", "exg")]
    found = [stream for stream in typed or numeric if stream.samples and (typed or stream.hz >= BELIEVABLE_HZ[0])]
    if typed and not found:
        raise RecordingError("The EEG stream of this XDF file has no samples: record again with the amplifier on.")
    if len(found) != 1:  # two could be two people
        raise RecordingError(f"This XDF file has {len(found)} streams that could be EEG: save it with exactly one.")
    return found[0]


def _channels(info: dict, count: int, hz: float) -> list[Channel]:
    described = _first(_first(info, "desc") or {}, "channels") or {}
    entries = described.get("channel", [])
    if len(entries) != count:
        entries = [{}] * count
    return [Channel(_first(entry, "label") or "", hz, _first(entry, "unit") or "") for entry in entries]


def _first(element: dict | None, name: str) -> Any:
    return next(iter((element or {}).get(name, [])), None)
