import numpy as np
import pytest

from eegdash.errors import NeedsLabelsError, NeedsSamplingRateError, RecordingError
from eegdash.recording.electrodes import SITES
from tests.writers import HZ, read, signal, table

X = signal(4)


@pytest.mark.parametrize(
    "spelling",
    [
        {"separator": "\t"},
        {"separator": " "},
        {"separator": ";", "point": ","},
        {"separator": "\t", "point": ","},
        {"encoding": "utf-8-sig", "newline": "\r\n"},
        {"encoding": "utf-16"},
        {"encoding": "utf-16-le", "newline": "\r"},
        {"encoding": "cp1252", "labels": [f"{site} (µV)" for site in SITES]},
        {"above": "EEG, ward 4; resting\n\n,,,\n"},
        {"time": ("Time (ms)", 1000 / HZ)},
        {"time": ("Timestamp", 1000 / HZ)},
        {"time": None, "above": f"# Sampling rate: {HZ} Hz\n"},
        {"time": None, "above": "# sample_rate=0,2 kHz\n"},
    ],
    ids=str,
)
def test_spelling_makes_no_difference(spelling, tmp_path):
    recording = read(table(tmp_path / "a.csv", X, **spelling))
    assert (recording.electrodes, recording.sampling_hz, recording.cuts) == (SITES, HZ, ())
    np.testing.assert_allclose(recording.signal, X, atol=1e-3)


def edited(tmp_path, change):
    path = table(tmp_path / "a.csv", X)
    path.write_text("\n".join(change(path.read_text().splitlines())))
    return path


def test_empty_rows_and_an_unfinished_last_line_are_passed_over(tmp_path):
    recording = read(edited(tmp_path, lambda lines: [*lines[:9], "", "," * 19, *lines[9:], "4.0,1.5,2"]))
    np.testing.assert_allclose(recording.signal, X, atol=1e-3)


def test_a_jump_in_time_is_a_cut(tmp_path):
    recording = read(edited(tmp_path, lambda lines: lines[: 1 + HZ] + lines[1 + 2 * HZ :]))
    assert (recording.sampling_hz, recording.cuts) == (HZ, (1,))


@pytest.mark.parametrize(
    ("line", "message"),
    [("0.04,oops" + ",1" * 18, "Line 10, column 2"), ("0.04,1,2", "Line 10 "), ("0,04" + ",1,5" * 19, "Line 10 ")],
)
def test_a_bad_line_is_named(line, message, tmp_path):
    with pytest.raises(RecordingError, match=message):
        read(edited(tmp_path, lambda lines: [*lines[:9], line, *lines[10:]]))


@pytest.mark.parametrize("spelling", [{"time": None}, {"time": ("time", 1)}, {"above": "Sample rate = 500\n"}], ids=str)
def test_a_missing_or_doubtful_rate_is_asked_for(spelling, tmp_path):
    path = table(tmp_path / "a.csv", X, **spelling)
    with pytest.raises(NeedsSamplingRateError):
        read(path)
    assert read(path, sampling_hz=HZ).seconds == 4


def test_openbci_gives_its_rate_and_asks_which_channel_is_which(tmp_path):
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 200 Hz\n%Board = OpenBCI_GUI$BoardGanglion\n"
    head += "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp, Timestamp (Formatted)\n"
    rows = [
        f"{n % 256}, {a:.2f}, {b:.2f}, 0.0, {1.6e9 + n // 10 * 0.05:.3f}, 2020-09-13 12:26:40.000"
        for n, (a, b) in enumerate(X[:2].T)
    ]
    (path := tmp_path / "OpenBCI-RAW.txt").write_text(head + "\n".join(rows))
    with pytest.raises(NeedsLabelsError):
        read(path)
    recording = read(path, labels={2: "Fp1", 3: "Fp2"})
    assert (recording.sampling_hz, recording.cuts) == (HZ, ())
    np.testing.assert_allclose(recording.signal, X[:2], atol=0.01)


def test_only_a_sampling_rate_is_taken_from_the_heading_and_two_are_not_chosen_between(tmp_path):
    def with_heading(above):
        return read(table(tmp_path / "a.csv", signal(4), above=above, time=None))

    assert with_heading("Heart rate: 110\nSampling rate: 200\n").hz == with_heading("# Rate: 200\n").hz == 200
    with pytest.raises(NeedsSamplingRateError, match="400 Hz and 200 Hz"):
        with_heading("Original sampling rate: 400 Hz\nExport sampling rate: 200 Hz\n")
