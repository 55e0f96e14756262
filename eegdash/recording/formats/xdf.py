"""XDF from Lab Streaming Layer, through pyxdf. The EEG goes to a scratch file chunk by chunk, so memory stays flat."""

from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eegdash.errors import RecordingError
from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.formats import clock
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import BELIEVABLE_HZ, Channel, Event, SampleFile, Source, check_channel_count

NAME = "XDF"


def open_xdf(files: FileSet, options: ReadOptions, scratch: Path) -> Source:
    listed = pyxdf.resolve_streams(str(files.main.path))
    chosen = _eeg_stream(listed)
    check_channel_count(chosen["channel_count"], NAME)
    wanted = [chosen["stream_id"], *(each["stream_id"] for each in listed if each["channel_format"] == "string")]
    with (scratch / "samples").open("wb") as binary:

        def spill(values: Any, stamps: FloatArray, header: dict, stream_id: int) -> tuple[Any, FloatArray, dict]:
            if stream_id != chosen["stream_id"]:
                return values, stamps, header
            binary.write(np.asarray(values, "<f8").tobytes())
            return np.empty((len(stamps), 0)), stamps, header

        streams, _ = pyxdf.load_xdf(str(files.main.path), wanted, on_chunk=spill, dejitter_timestamps=False)
    eeg = next(stream for stream in streams if stream["info"]["stream_id"] == chosen["stream_id"])
    samples = SampleFile.whole(scratch / "samples", "<f8", chosen["channel_count"], NAME)
    stamps, stated = eeg["time_stamps"], float(eeg["info"]["nominal_srate"][0])
    timing = clock.timing(clock.Clock(stamps, per_second=1), None, [stated] if stated else [], options.sampling_hz)
    events = [
        Event(float(np.searchsorted(stamps, at)) / timing.hz, 0, " ".join(words))
        for stream in streams
        if stream is not eeg
        for at, words in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]
    return Source(
        format=NAME,
        channels=_channels(eeg["info"], samples.channels, timing.hz),
        seconds=samples.samples / timing.hz,
        read=samples.read,
        cuts=[row / timing.hz for row in timing.gaps],
        events=events,
        findings=timing.findings,
    )


def _eeg_stream(streams: list[dict]) -> dict:
    numeric = [stream for stream in streams if stream["channel_format"] != "string"]
    found = [stream for stream in numeric if str(stream["type"]).lower() in ("eeg", "exg")]
    found = found or [stream for stream in numeric if stream["nominal_srate"] >= BELIEVABLE_HZ[0]]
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
