"""Every row of the real files' manifest."""

import csv

import mne
import numpy as np
import pytest

import eegdash
from tests.shared import shared
from tests.writers import notes_of, read

REFUSED = {
    "neuroscan-cnt": "cannot be read",
    "edf-annotations-only": "annotations only",
    "edf-mixed-rate": "export a referential montage",
    "edf-duplicate-labels": "No channel is labelled",
}
WITHHELD = {
    **dict.fromkeys(
        ["nk-native", "nk-edf-plus-d", "nicolet", "bdf-biosemi", "brainvision-latin1", "chbmit-bipolar", "siena"],
        "too short",
    ),
    **{f"mmidb-s00{n}-open": "eyes seem to be open" for n in (1, 2, 3)},
    "ahepa-photic": "photic stimulation and eyes open",
}
SCORED = ["mmidb-s001-closed", "mmidb-s002-closed", "mmidb-s003-closed", "eegmat-04", "eegmat-31"]


def manifest():
    with shared("data/formats/manifest.tsv").open() as file:
        return {row["folder"]: row for row in csv.DictReader(file, delimiter="\t")}


def main_file(folder):
    return next(p for p in sorted(shared(f"data/formats/{folder}").iterdir()) if p.suffix != ".21E")


def test_no_row_is_left_untested():
    assert set(manifest()) == {*REFUSED, *WITHHELD, *SCORED}


@pytest.mark.parametrize("folder", REFUSED)
def test_refused(folder):
    with pytest.raises(eegdash.EegdashError, match=REFUSED[folder]):
        eegdash.analyse(main_file(folder))


@pytest.mark.parametrize("folder", [*WITHHELD, *SCORED])
def test_read(folder):
    row, result = manifest()[folder], eegdash.analyse(main_file(folder))
    assert result.recording.sampling_hz == float(row["hz"])
    assert result.recording.seconds == pytest.approx(float(row["seconds"]), abs=0.01)
    assert len(result.recording.electrodes) == (16 if folder == "chbmit-bipolar" else int(row["sites_10_20"]))
    notes = " ".join(result.quality.notes)
    assert "assumed" not in notes
    assert ("padding" in notes) == folder.startswith(("mmidb", "eegmat"))
    assert ("Mains hum dominates" in notes) or not folder.startswith("nk-")
    if folder in SCORED:
        assert result.score.verdict in ("control-like", "inconclusive")
    else:
        assert (result.score.verdict, result.score.value) == ("withheld", None)
        assert WITHHELD[folder] in " ".join(result.score.reasons)


def test_missing_sites_are_named():
    assert "Not in the recording: Fp1, Fp2, T3, T4." in notes_of(read(main_file("brainvision-latin1")))


def test_nihon_kohden_agrees_with_its_own_edf_export():
    np.testing.assert_allclose(read(main_file("nk-native")).signal, read(main_file("nk-edf-plus-d")).signal, atol=0.01)


@pytest.mark.parametrize("folder", ["bdf-biosemi", "nicolet", "brainvision-latin1", "eegmat-31"])
def test_samples_agree_with_mne(folder):
    path = main_file(folder)
    if folder == "nicolet":
        raw = mne.io.read_raw_nicolet(path, "eeg", verbose="critical")
    else:
        raw = mne.io.read_raw(path.with_suffix(".vhdr") if "brain" in folder else path, verbose="critical")
    theirs = raw.get_data([name for name in raw.ch_names if name.endswith("O1") and "P" not in name])[0] * 1e6
    recording = read(path)
    ours = recording.signal[recording.electrodes.index("O1")]
    if recording.hz == recording.sampling_hz:
        np.testing.assert_allclose(ours, theirs[: len(ours)], atol=1e-3)
    else:
        assert np.corrcoef(ours, theirs[::4])[0, 1] > 0.9
        assert ours.mean() == pytest.approx(theirs.mean(), abs=0.5)
