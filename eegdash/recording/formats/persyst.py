"""Persyst: a .lay layout and a .dat data file.

MNE ignores the channel map's numbers and the gaps under [SampleTimes], and parses the patient's details.
"""

from itertools import pairwise
from pathlib import Path

from eegdash.errors import RecordingError
from eegdash.recording.files import FileSet
from eegdash.recording.formats import gaps, order
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Channel, Event, SampleFile, Source, check_channel_count, check_rate, damaged
from eegdash.text import header_number, key_values, sections

NAME = "Persyst"
_TYPES = {"0": "<i2", "7": "<i4"}
# Sample times are clock readings, which wander a little against the amplifier's own clock.
GAP_SECONDS = 0.5


def open_persyst(files: FileSet, _options: ReadOptions, _scratch: Path) -> Source:
    layout = sections(files.main.text())
    info = key_values(layout["fileinfo"])
    if info.get("filetype", "interleaved").lower() != "interleaved" or int(info.get("headerlength") or 0):
        raise RecordingError("This Persyst layout describes another maker's file: export the recording as EDF.")
    count = int(info["waveformcount"])
    check_channel_count(count, NAME)
    hz = check_rate(header_number(info["samplingrate"]), NAME)
    pairs = [line.rpartition("=") for line in layout["channelmap"]]
    names = {int(number): name for name, _, number in pairs}
    if len(names) != len(pairs) or not set(names) <= set(range(1, count + 1)):
        raise damaged(NAME, "its channel map does not fit its number of channels")
    data = files.require("data file", ".dat", named=info.get("file", ""))
    samples = order.checked(SampleFile.whole(data.path, _TYPES[info["datatype"]], count, NAME), NAME)
    times = sorted((int(s), header_number(t)) for s, t in key_values(layout.get("sampletimes", [])).items())
    comments = (line.split(",", 4) for line in sections(files.main.escaped_text()).get("comments", []))
    return Source(
        format=NAME,
        channels=[Channel(names.get(number, ""), hz) for number in range(1, count + 1)],
        seconds=samples.samples / hz,
        read=samples.scaled([header_number(info["calibration"])] * count),
        cuts=[b / hz for (a, then), (b, now) in pairwise(times) if abs(now - then - (b - a) / hz) > GAP_SECONDS],
        pauses=gaps.pauses_between([(sample / hz, time) for sample, time in times], GAP_SECONDS),
        events=[
            Event.from_escaped(float(cells[0]), float(cells[1]), cells[4]) for cells in comments if len(cells) == 5
        ],
    )
