"""Micromed TRC, through Neo."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from neo.rawio import MicromedRawIO

from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, Source, check_rate

NAME = "Micromed"


def open_micromed(files: FileSet, _options: ReadOptions, _scratch: Path) -> Source:
    reader = MicromedRawIO(str(files.main.path))
    reader.parse_header()
    signals = reader.header["signal_channels"]
    hz = check_rate(float(signals["sampling_rate"][0]), NAME)
    segments = range(reader.segment_count(0))
    edges = np.cumsum([0] + [reader.get_signal_size(0, segment, 0) for segment in segments])

    def read(indices: Sequence[int], start: int, stop: int) -> FloatArray:
        chosen = list(indices)
        pieces = [
            reader.get_analogsignal_chunk(0, segment, max(start - first, 0), min(stop, last) - first, 0, chosen)
            for segment, first, last in zip(segments, edges, edges[1:], strict=False)
            if first < stop and start < last
        ]
        return (np.vstack(pieces) * signals["gain"][chosen] + signals["offset"][chosen]).T

    events = []
    notes = list(reader.header["event_channels"]["name"]).index("Note")
    for segment in segments:
        samples, _, texts = reader.get_event_timestamps(0, segment, notes)
        events += [Event(float(at / hz), 0, str(text)) for at, text in zip(samples, texts, strict=True)]
    # Neo names a channel by its first input alone, which would make a bipolar one look like an electrode.
    grounds = reader.raw_annotations["blocks"][0]["segments"][0]["signals"][0]["__array_annotations__"]["ground"]
    channels = [
        Channel(f"{signal['name']}-{ground}".rstrip("- "), hz, str(signal["units"]))
        for signal, ground in zip(signals, grounds, strict=True)
    ]
    return Source(NAME, channels, float(edges[-1] / hz), read, cuts=(edges[1:-1] / hz).tolist(), events=events)
