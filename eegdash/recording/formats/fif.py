"""FIF, continuous or in epochs, through MNE."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from eegdash.errors import RecordingError
from eegdash.findings import Code, note
from eegdash.measures.arrays import FloatArray
from eegdash.recording.files import FileSet
from eegdash.recording.formats import gaps
from eegdash.recording.formats.through_mne import channels_of, from_raw, staged
from eegdash.recording.model import ReadOptions
from eegdash.recording.source import Event, Pause, Source, damaged

NAME = "FIF"
_FILE_REFERENCE_TAGS = (117, 118)  # the next file's number, and its name
_BLOCK_START_TAG, _EPOCHS_BLOCK, _EVOKED_BLOCK = 104, 373, 104
# MNE's own reasons for dropping an epoch.
_REJECTION = re.compile(r"(?i)bad[ _]?(acq_skip|blink|boundary|break|flat|muscle|nan|peak|segment)?")


def open_fif(files: FileSet, _options: ReadOptions, scratch: Path) -> Source:
    blocks = _checked_blocks(files.main.path)
    if _EPOCHS_BLOCK in blocks:
        return _from_epochs(staged(files.main, scratch / "a-epo.fif"))
    if _EVOKED_BLOCK in blocks:
        raise RecordingError("This FIF file holds averaged responses: send the continuous recording.")
    return from_raw(mne.io.read_raw_fif(staged(files.main, scratch / "raw.fif")), NAME)


def _from_epochs(path: Path) -> Source:
    epochs = mne.read_epochs(path, proj=False, preload=False)
    channels, each, onsets = channels_of(epochs.info, NAME), len(epochs.times), epochs.events[:, 0]
    hz = channels[0].hz
    onset_hz = float(np.max(getattr(epochs, "_raw_sfreq", hz)))  # onsets count in the rate before resampling
    length = each * onset_hz / hz
    kept: list[int] = []
    for number in np.argsort(onsets):
        if not kept or onsets[number] - onsets[kept[-1]] >= length - 1:  # an overlap would count twice
            kept.append(int(number))
    is_joined = (np.diff(onsets[kept]) == each) & (length == each) & (epochs.baseline is None)

    def read(indices: Sequence[int], start: int, stop: int) -> FloatArray:
        chosen = kept[start // each : -(-stop // each)]
        rows = np.hstack([epochs.get_data(picks=list(indices), item=number)[0] for number in chosen])
        return rows[:, start % each :][:, : stop - start]

    cuts = (np.flatnonzero(~is_joined) + 1) * each / hz
    source = Source(NAME, channels, len(kept) * each / hz, read, cuts=cuts.tolist())
    starts = onsets / onset_hz + epochs.times[0]
    source.pauses = gaps.pauses_between([(n * each / hz, start) for n, start in enumerate(starts[kept])], 1 / hz)
    marks = [*_annotations(epochs), *_named_runs(epochs, starts, each / hz)]
    source.events = _in_kept_epochs(marks, float(starts[kept[0]]), source.pauses, source.seconds)
    if len(kept) < len(onsets):
        source.findings.append(note(Code.OVERLAPS_DROPPED))
    return source


def _annotations(epochs: mne.BaseEpochs) -> list[Event]:
    marks = epochs.annotations or ()
    return [Event(float(mark["onset"]), float(mark["duration"]), str(mark["description"])) for mark in marks]


def _named_runs(epochs: mne.BaseEpochs, starts: FloatArray, seconds: float) -> list[Event]:
    """Return a mark for each run of epochs with one event name. A name that is only a number says nothing."""
    runs: list[Event] = []
    names = {code: name for name, code in epochs.event_id.items()}
    for number in np.argsort(starts):
        name, start = names.get(epochs.events[number, 2], ""), float(starts[number])
        if runs and runs[-1].text == name:
            runs[-1] = runs[-1]._replace(seconds=start + seconds - runs[-1].onset)
        else:
            runs.append(Event(start, seconds, name))
    return [run for run in runs if run.text and not run.text.isdecimal()]


def _in_kept_epochs(marks: list[Event], first_start: float, pauses: list[Pause], seconds: float) -> list[Event]:
    """Move marks from the original recording's time. One in a dropped epoch goes to the cut: it may be a seizure."""
    events = []
    for mark in marks:
        start, stop = (
            min(max(gaps.stored_seconds(time - first_start, pauses), 0), seconds)
            for time in (mark.onset, mark.onset + mark.seconds)
        )
        is_left_out = stop - start < 1e-6 and mark.seconds > 0
        if not (is_left_out and _REJECTION.fullmatch(mark.text)):
            events.append(gaps.with_span(mark, start, stop))
    return events


def _checked_blocks(path: Path) -> set[int]:
    """The kinds of block. MNE trusts each tag's size, and opens whatever path a split file names as its next part."""
    size, place, blocks = path.stat().st_size, 0, set()
    with path.open("rb") as file:
        while 0 <= place <= size - 16:
            file.seek(place)
            kind, _, length, following = struct.unpack(">iiii", file.read(16))
            if kind in _FILE_REFERENCE_TAGS:
                raise RecordingError("This FIF file is one part of a split recording: save it as one file.")
            if not 0 <= length <= size - place - 16 or 0 < following <= place:
                raise damaged(NAME, "it is shorter than its contents say")
            if kind == _BLOCK_START_TAG:
                blocks.add(int.from_bytes(file.read(4), "big"))
            place = following or place + 16 + length
    return blocks
