import numpy as np
import pytest

from eegdash.errors import NeedsLabelsError, NeedsSamplingRateError, RecordingError
from eegdash.recording.electrodes import SITES
from eegdash.recording.formats import table_rows
from tests.writers import HZ, notes_of, read, rows_table, signal, table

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
        {"time": None, "above": "TimePoints=800 SamplingInterval[ms]=5.000 Bins/uV=1.000\n", "separator": " "},
        {"time": None, "above": "Sample period: 0.005 s\n"},
        {"time": None, "above": "Abtastrate: 200\n"},
        {"time": None, "above": "200 Hz\n"},
        {"time": ("Time:200Hz", 1 / HZ)},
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
    with pytest.raises(NeedsLabelsError, match="Channel 1 is a counter") as refusal:
        read(path, labels={1: "Fp1", 2: "Fp2"})
    assert refusal.value.channels[:2] == ["Sample Index", "EXG Channel 0"]
    assert refusal.value.not_electrodes == {1: "counter", 4: "motion sensor", 5: "clock", 6: "clock"}
    recording = read(path, labels={2: "Fp1", 3: "Fp2"})
    assert (recording.sampling_hz, recording.cuts) == (HZ, ())
    np.testing.assert_allclose(recording.signal, X[:2], atol=0.01)


def test_only_a_sampling_rate_is_taken_from_the_heading_and_two_are_not_chosen_between(tmp_path):
    def with_heading(above):
        return read(table(tmp_path / "a.csv", signal(4), above=above, time=None))

    assert with_heading("Heart rate: 110\nSampling rate: 200\n").hz == with_heading("# Rate: 200\n").hz == 200
    with pytest.raises(NeedsSamplingRateError, match="400 Hz and 200 Hz"):
        with_heading("Original sampling rate: 400 Hz\nExport sampling rate: 200 Hz\n")


def test_a_counter_and_a_clock_without_names_are_known_by_their_values(tmp_path):
    rows = np.arange(X.shape[1])
    np.savetxt(path := tmp_path / "a.txt", np.vstack([rows % 256, *X[:2], 1.6e12 + rows // 10 * 50]).T, "%.2f", ", ")
    with pytest.raises(NeedsLabelsError, match="Channel 4 is a clock") as refusal:
        read(path, sampling_hz=HZ, labels={4: "O1"})
    assert refusal.value.not_electrodes == {1: "counter", 4: "clock"}


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: [lines[0], *(line + ",0" for line in lines[1:])],
        lambda lines: [lines[0], *(f"{n},{line}" for n, line in enumerate(lines[1:], 1))],
        lambda lines: [*lines[:300], lines[300] + ",7", *lines[301:]],
        lambda lines: [lines[0] + ",Elements", *lines[1:]],
        lambda lines: [lines[0] + ",Battery", *lines[1:]],
        lambda lines: [f"title:a, sampling:200, labels:{lines[0].replace(',', ' ')}, chan:20", *lines[1:]],
    ],
    ids=["marker", "row numbers", "one marker", "no markers", "no last column", "names in one cell"],
)
def test_a_cell_more_or_fewer_than_the_header_moves_no_electrode(change, tmp_path):
    recording = read(edited(tmp_path, change))
    assert (recording.electrodes, recording.sampling_hz) == (SITES, HZ)
    np.testing.assert_allclose(recording.signal, X, atol=1e-3)


@pytest.mark.parametrize("gone", ["Fp1,", ",O2"])
def test_a_missing_name_is_not_guessed_nor_blamed_on_the_decimal_mark(gone, tmp_path):
    with pytest.raises(RecordingError, match="Line 2 of this table has 20 cells where the header has 19") as refusal:
        read(edited(tmp_path, lambda lines: [lines[0].replace(gone, ""), *lines[1:]]))
    assert "decimal" not in str(refusal.value)


def test_one_bad_time_is_passed_over_and_its_line_is_named(tmp_path):
    recording = read(edited(tmp_path, lambda lines: [*lines[:2], lines[2].replace("0.005", "#DIV/0!", 1), *lines[3:]]))
    assert (recording.sampling_hz, recording.cuts, recording.seconds) == (HZ, (), 4)
    assert "Line 3, column 1" in " ".join(notes_of(recording))


@pytest.mark.parametrize(("separator", "point"), [("\t", ","), (",", "."), (" ", "."), (";", ",")])
def test_a_channel_in_each_row_is_read_in_pieces(separator, point, tmp_path, monkeypatch):
    monkeypatch.setattr(table_rows, "PIECE", 1000)
    recording = read(rows_table(tmp_path, signal(6), separator, point))
    assert (recording.electrodes, recording.sampling_hz) == (SITES, HZ)
    np.testing.assert_allclose(recording.signal, signal(6), atol=1e-3)


def test_a_stated_scale_is_applied(tmp_path):
    recording = read(table(tmp_path / "a.m00", X * 8, above="SamplingInterval[ms]=5.000 Bins/uV=8.000\n", time=None))
    np.testing.assert_allclose(recording.signal, X, atol=1e-3)


def test_a_channel_in_each_row_with_every_cell_quoted(tmp_path):
    path = rows_table(tmp_path, signal(6))
    path.write_text("\n".join('"' + line.replace("\t", '"\t"') + '"' for line in path.read_text().splitlines()))
    np.testing.assert_allclose(read(path).signal, signal(6), atol=1e-3)
