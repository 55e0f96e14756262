"""One recording's files in a BIDS folder. Each is made anew from samples, numbers and fixed words."""

import csv
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import edfio
import mne
import mne_bids
import numpy as np

from eegdash.errors import RecordingError
from eegdash.findings import Code
from eegdash.recording.electrodes import side
from eegdash.recording.formats.edf_header import SYNTHETIC_EQUIPMENT
from eegdash.recording.marks import LABELS, RULING_PREFIX
from eegdash.recording.model import Recording
from eegdash.scoring.corrections import SIDECAR_KEY, Corrections
from eegdash.scoring.rulings import Ruling


def write_recording(path: mne_bids.BIDSPath, recording: Recording, bad: Sequence[str], said: Corrections) -> None:
    """Write the recording as EDF, with its tables and sidecar. `said` counts its seconds from the window's start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it converts to EDF, and that there may be no events
        raw = _as_raw(recording, bad, said.rulings)
        written = mne_bids.write_raw_bids(
            raw, path, format="EDF", physical_range="channelwise", allow_preload=True, verbose="error"
        )
    _state_filters(written, recording)
    sidecar = written.copy().update(extension=".json")
    mne_bids.update_sidecar_json(sidecar, {SIDECAR_KEY: said.model_dump(mode="json")}, verbose="error")


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(rows[0])
        table.writerows(["n/a" if value is None else value for value in row.values()] for row in rows)


def _state_filters(written: mne_bids.BIDSPath, recording: Recording) -> None:
    """Replace MNE's filters, 0 and half the rate, which it lets nobody set without filtering again."""
    corners = {"HP": recording.high_pass, "LP": recording.low_pass}
    edf = edfio.read_edf(written.fpath, lazy_load_data=False)
    for signal in edf.signals:
        signal.prefiltering = " ".join(f"{name}:{hz:g}Hz" for name, hz in corners.items() if hz)
    edf.write(written.fpath)
    channels = written.copy().update(suffix="channels", extension=".tsv").fpath
    rows = csv.DictReader(channels.read_text("utf-8-sig").splitlines(), delimiter="\t")
    cutoffs = {"low_cutoff": recording.high_pass, "high_cutoff": recording.low_pass}
    write_table(channels, [row | cutoffs for row in rows])


def _as_raw(recording: Recording, bad: Sequence[str], rulings: Sequence[Ruling]) -> mne.io.BaseRaw:
    names = list(recording.electrodes)
    if recording.sides_apart or any(finding.code is Code.SEPARATE_EARS for finding in recording.findings):
        # Each side stays on its own ear, or it would be read as if they were linked.
        names = [f"{site}-A2" if side(site) == "right" else f"{site}-A1" for site in names]
    # EDF holds whole records. MNE makes each a second long, or just under at a fractional rate.
    per_record = int(recording.hz)
    samples = recording.signal.shape[1] // per_record * per_record
    if not samples:
        raise RecordingError("It is shorter than a second.")
    signal = recording.signal[:, :samples].astype(np.float64)
    raw = mne.io.RawArray(1e-6 * signal, mne.create_info(names, recording.hz, "eeg"), verbose="error")
    raw.info["bads"] = [names[recording.electrodes.index(site)] for site in bad]
    if recording.synthetic:
        raw.info["device_info"] = {"type": SYNTHETIC_EQUIPMENT}
    return raw.set_annotations(_annotations(recording, rulings, samples / recording.hz), verbose="error")


def _annotations(recording: Recording, rulings: Sequence[Ruling], seconds: float) -> mne.Annotations | None:
    """Return the marks, cuts and rulings, each moved inside the `seconds` that are exported."""
    events = [
        (mark.onset - recording.start, mark.seconds, LABELS[mark.kind])
        for mark in recording.marks
        if mark.kind != "other"
    ]
    events += [(cut - recording.start, 0.0, "boundary") for cut in recording.cuts]
    for ruling in rulings:
        name = RULING_PREFIX + ruling.action
        if ruling.action != "restore":
            name = f"BAD_{name}"
        events.append((ruling.start, ruling.stop - ruling.start, name))
    onsets, lengths, names = [], [], []
    for onset, length, name in events:
        # A mark from before the window may still hold in it, and a seizure counts wherever it was.
        if onset < seconds or name == LABELS["seizure"]:
            before_window = max(-onset, 0)
            onsets.append(max(min(onset, seconds - 1), 0))
            lengths.append(max(length - before_window, 0))
            names.append(name)
    return mne.Annotations(onsets, lengths, names) if names else None
