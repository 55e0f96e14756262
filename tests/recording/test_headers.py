"""What headers say beside the samples: filters, times, and fields that are blank, odd or wrong."""

import struct

import numpy as np
import pytest

import eegdash
from eegdash.errors import NeedsLabelsError, RecordingError
from eegdash.recording.electrodes import SITES
from tests import writers
from tests.writers import FORMATS, HZ, patch, read, signal, warnings_of

X = signal(6)
AMPLIFIER = "#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [{}]  High Cutoff [{}]  Notch [Hz]"
SOFTWARE = "S o f t w a r e  F i l t e r s\n====\n#  Low Cutoff [{}]  High Cutoff [{}]  Notch [Hz]"


def amplifier(units, cells):
    return [AMPLIFIER.format(*units), *(f"{n}  {site}  {n}  0.1 µV  {cells}  Off" for n, site in enumerate(SITES, 1))]


def software(units, cells):
    return [SOFTWARE.format(*units), *(f"{n}  {cells}  Off" for n in range(1, 20))]


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    ("comment", "warned"),
    [
        (amplifier(("s", "Hz"), "10  250"), None),
        (amplifier(("s", "Hz"), "DC  0"), None),
        (amplifier(("s", "Hz"), "0.1  250"), "(high-pass 1.59 Hz)"),
        (amplifier(("Hz", "Hz"), "2  250"), "(high-pass 2 Hz)"),
        (amplifier(("Hz", "Hz"), "0.1  250"), None),
        (amplifier(("s", "s"), "10  0.0106"), "(low-pass 15 Hz)"),
        (amplifier(("s", "s"), "10  0.001"), None),
        (amplifier(("s", "Hz"), "10  250") + software(("s", "Hz"), "10  15"), "(low-pass 15 Hz)"),
        (amplifier(("s", "Hz"), "10  30") + software(("Hz", "Hz"), "1  Off"), "(high-pass 1 Hz, low-pass 30 Hz)"),
    ],
)
def test_brainvision_filters(comment, warned, tmp_path):
    header = writers.brainvision(tmp_path, X)
    edit(header, "[Comment]", "\n".join(["[Comment]", *comment]))
    warnings = warnings_of(read(header))
    assert (warned in warnings[0]) if warned else not warnings


def test_micromed_filters(tmp_path):
    assert not warnings_of(read(writers.micromed(tmp_path, X, filters=(150, 70))))
    assert "high-pass 1.6 Hz, low-pass 15 Hz" in warnings_of(read(writers.micromed(tmp_path, X, filters=(1600, 15))))[0]


def test_a_micromed_excerpt_s_marks_and_cuts_count_from_its_own_start(tmp_path):
    pieces = [(600 * HZ, 0), (900 * HZ, 3 * HZ)]
    recording = read(writers.micromed(tmp_path, X, [(1.0, "drowsy"), (4.0, "awake")], pieces=pieces))
    assert ([mark.onset for mark in recording.marks], recording.cuts) == ([1, 4], (3,))


@pytest.mark.parametrize(
    ("kind", "offset", "field"),
    [
        ("edf", 0, b"20160817"), ("edf", 0, b" " * 8), ("bdf", 0, b"0"), ("edf", 168, b" " * 16),
        ("edf", 184, b" " * 8), ("edf", 184, b"256     "), ("edf", 236, b" " * 8), ("edf", 236, b"0       "),
        ("micromed", 128, bytes(6)), ("micromed", 175, b"\0"), ("micromed", 1068, bytes(2)),
        ("neuroscan", 864, bytes(4)), ("neuroscan-32", 864, bytes(4)), ("neuroscan", 864, struct.pack("<i", 777)),
        ("neuroscan", 225, b"??/??/??"),
    ],
)  # fmt: skip
def test_an_odd_field_that_does_not_bear_on_the_samples(kind, offset, field, tmp_path):
    path = patch(FORMATS[kind](tmp_path, X, []), offset, field)
    np.testing.assert_allclose(read(path).signal, X, atol=0.11)


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("brainvision", "NumberOfChannels=19", "NumberOfChannels="),
        ("brainvision", "NumberOfChannels=19", "NumberOfChannels=19\nDataPoints=7"),
        ("brainvision", "Brain Vision Data Exchange Header File Version 1.0", ""),
        ("brainvision", "DataFile=a.eeg", "DataFile=$b.eeg"),
        ("nicolet", "num_samples=1200", "num_samples="),
        ("persyst", "HeaderLength=0", "HeaderLength="),
        ("curry-7", "NumTrials = 1", "NumTrials = -1"),
    ],
)
def test_an_odd_line_that_does_not_bear_on_the_samples(kind, old, new, tmp_path):
    edit(path := FORMATS[kind](tmp_path, X, []), old, new)
    np.testing.assert_allclose(read(path).signal, X, atol=0.11)


@pytest.mark.parametrize(
    ("kind", "data", "dtype"),
    [("brainvision", "a.eeg", "<f4"), ("persyst", "a.dat", "<i2"), ("curry-7", "a.dat", "<f4")],
)
@pytest.mark.parametrize("stored", [X, np.vstack([X, X[:1]])[:, : 19 * 60].T, X[1:, : 19 * 60].T], ids=["T", "+", "-"])
def test_scrambled_samples_are_blamed_on_the_file(kind, data, dtype, stored, tmp_path):
    path = FORMATS[kind](tmp_path, X, [])
    (stored * 10).astype(dtype).tofile(tmp_path / data)
    with pytest.raises(RecordingError, match="scrambled"):
        read(path)


def test_hum_and_offsets_are_not_taken_for_scrambling(tmp_path):
    x = X + 1000 * np.sin(2 * np.pi * 50 * np.arange(X.shape[1]) / HZ + 1) + 20_000
    np.testing.assert_allclose(read(writers.brainvision(tmp_path / "shared", x)).signal, x, atol=0.02)
    x = X + 50 * (-1) ** (np.arange(X.shape[1]) + np.arange(19)[:, None])  # hum at half the rate, in either phase
    np.testing.assert_allclose(read(writers.brainvision(tmp_path, x)).signal, x, atol=0.02)


def test_a_v_amp_file_whose_size_fits_either_count_is_read_by_the_right_one(tmp_path):
    x = X[:, : 19 * 60]
    np.testing.assert_allclose(read(writers.vamp(tmp_path, x)).signal, x, atol=0.01)
    (x.T * 10).astype("<f4").tofile(tmp_path / "a.eeg")
    np.testing.assert_allclose(read(tmp_path / "a.ahdr").signal, x, atol=0.01)


def test_epochs_are_joined_only_where_they_follow_each_other_and_none_counts_twice(tmp_path):
    recording = read(writers.fif_epochs(tmp_path, X, overlap=1))
    np.testing.assert_allclose(recording.signal, X, atol=0.01)
    assert recording.cuts == ()
    (tmp_path / "a-epo.fif").unlink()
    assert read(writers.fif_epochs(tmp_path, X, overlap=0.5)).cuts == (2,)


def test_an_xdf_pause_is_a_cut_and_marks_after_it_keep_their_place(tmp_path):
    stamps = np.arange(X.shape[1]) / HZ + 10 * (np.arange(X.shape[1]) >= 3 * HZ)
    recording = read(writers.xdf(tmp_path, X, [(14.0, "drowsy")], stamps))
    assert (recording.cuts, recording.marks[0].onset) == ((3,), 4)


def test_egi_s_numbered_channels_are_asked_about(tmp_path):
    with pytest.raises(NeedsLabelsError):
        read(path := writers.egi(tmp_path, X))
    np.testing.assert_allclose(read(path, labels=dict(enumerate(SITES, 1))).signal, X, atol=0.01)


def test_coarse_steps_are_not_clipping_and_clipping_still_is(tmp_path):
    def notes(x):
        return " ".join(eegdash.analyse(writers.edf(tmp_path / "a.edf", x, hz=500)).quality.notes)

    x = signal(hz=500)
    step = x.std(axis=1, keepdims=True)
    assert "clipping" not in notes(np.round(x / step) * step)
    assert "clipping" in notes(np.round(np.minimum(x, step) / step * 4) * step / 4)


@pytest.mark.parametrize("newline", ["\r", "\r\n"])
def test_line_endings_lose_no_curry_marks(newline, tmp_path):
    header = writers.curry(tmp_path, X, [(1.0, "drowsy")])
    for path in (header, tmp_path / "a.rs3", tmp_path / "a.cef"):
        path.write_text(path.read_text(), newline=newline)
    assert [mark.kind for mark in read(header).marks] == ["drowsy"]
