"""ANT Neuro's .cnt, through antio. MNE's wrapper drops each channel's reference, and parses the patient's details."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from eegdash.errors import RecordingError
from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.formats.through_mne import staged
from eegdash.recording.model import ReadOptions
from eegdash.recording.samples import PROBES
from eegdash.recording.source import Channel, Event, Source, check_channel_count, check_rate, damaged

NAME = "ANT Neuro"
LIST_SAMPLES = 4096  # at a time, since they come as Python floats


def open_ant(files: FileSet, _options: ReadOptions, scratch: Path) -> Source:
    try:
        from antio import parser, read_cnt
    except ImportError:
        raise RecordingError("ANT Neuro's reader does not run on this computer: export the recording as EDF.") from None
    start = files.main.start(12)
    stated = int.from_bytes(start[4 : 12 if start.startswith(b"RF64") else 8], "little")
    if stated > files.main.path.stat().st_size:  # the library is C, and does not check
        raise damaged(NAME, "it is shorter than its header says")
    cnt = read_cnt(staged(files.main, scratch / "raw.cnt"))
    check_channel_count(cnt.get_channel_count(), NAME)
    hz = check_rate(float(cnt.get_sample_frequency()), NAME)
    names, units, references, *_ = parser.read_info(cnt)

    # Each channel is probed at the same few places, and the library can only read all channels at once.
    @lru_cache(maxsize=PROBES)
    def every_channel(start: int, stop: int) -> FloatArray:
        samples = np.empty((stop - start, len(names)), np.float32)
        for first in range(start, stop, LIST_SAMPLES):
            last = min(first + LIST_SAMPLES, stop)
            # `parser.read_data` would be quicker, but never frees the block that it reads.
            samples[first - start : last - start] = np.reshape(cnt.get_samples(first, last), (-1, len(names)))
        return samples.T

    def read(indices: Sequence[int], start: int, stop: int) -> FloatArray:
        return every_channel(start, stop)[list(indices)].astype(float)

    onsets, lengths, texts, _, unplugged = parser.read_triggers(cnt)
    events = [Event(at / hz, length / hz, text) for at, length, text in zip(onsets, lengths, texts, strict=True)]
    return Source(
        format=NAME,
        channels=[
            Channel(f"{name}-{reference}".rstrip("-"), hz, unit)
            for name, reference, unit in zip(names, references, units, strict=True)
        ],
        seconds=cnt.get_sample_count() / hz,
        read=read,
        cuts=[at / hz for at in (*unplugged["start"], *unplugged["stop"])],
        events=[event._replace(text="artefact") if event.text == "impedance" else event for event in events],
    )
