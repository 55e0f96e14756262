import tracemalloc

import edfio
import numpy as np
import pytest
from scipy.signal import resample

import eegdash
from eegdash.errors import RecordingError, TooLargeError
from eegdash.recording.electrodes import SITES
from tests.writers import HZ, edf, notes_of, patch, read, signal

RECORD_COUNT, START_DATE = 236, 168


def unit_field(index, signals=20):
    return 256 + signals * 96 + 8 * index


def test_a_gap_in_edf_plus_d_is_a_cut_and_later_marks_move_with_the_samples(tmp_path):
    path = patch(edf(tmp_path / "a.edf", signal(), marks=[(25, "drowsy")]), 192, b"EDF+D")
    content = path.read_bytes().replace(b"+25\x14drowsy", b"+75\x14drowsy")
    for second in range(22, 40):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 50))
    path.write_bytes(content)
    recording = read(path)
    assert (recording.cuts, recording.marks[0].onset) == ((22,), 25)
    assert eegdash.analyse(path).detail.epoch_starts == [0, 5, 10, 15, 22, 27, 32]


def test_a_fast_ecg_channel_does_not_change_the_eeg(tmp_path):
    ecg = edfio.EdfSignal(np.sin(np.arange(40 * 2000) / 50), 2000, label="ECG")
    recording = read(edf(tmp_path / "a.edf", signal(), extra=[ecg]))
    assert (recording.sampling_hz, recording.signal.shape) == (HZ, (19, 40 * HZ))


def test_an_electrode_at_another_rate_is_brought_to_the_common_one(tmp_path):
    wave = 20 * np.sin(2 * np.pi * 7 * np.arange(40 * 500) / 500)
    extra = [edfio.EdfSignal(wave, 500, label="O2", physical_dimension="uV")]
    recording = read(edf(tmp_path / "a.edf", signal()[:-1], SITES[:-1], extra=extra))
    np.testing.assert_allclose(
        recording.signal[-1, 50:-50], 20 * np.sin(2 * np.pi * 7 * np.arange(40 * HZ) / HZ)[50:-50], atol=0.1
    )


@pytest.mark.parametrize(("hz", "record_seconds"), [(90, 1), (127.5, 2), (500, 1), (1000, 1), (2048, 1), (16000, 1)])
def test_any_rate_gives_the_same_score(hz, record_seconds, tmp_path):
    x = resample(signal(), round(40 * hz), axis=1)
    expected = eegdash.analyse(edf(tmp_path / "a.edf", signal())).score.value
    result = eegdash.analyse(edf(tmp_path / "b.edf", x + 3000, hz=hz, record_seconds=record_seconds))
    assert (result.recording.sampling_hz, result.quality.epochs_used) == (hz, 8)
    assert result.score.value == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("unit", "scale", "assumed"),
    [
        (b"uv", 1, None), (b"UV", 1, None), (b"\xb5V", 1, None), ("μV".encode(), 1, None), (b"?V", 1, None),
        ("ÂµV".encode(), 1, None), (b"mV", 1e-3, None), (b"V", 1e-6, None), (b"", 1, "microvolts"),
        (b"", 1e-3, "millivolts"), (b"mV", 1, "microvolts"), (b"uV", 1e-6, "volts"),
    ],
)  # fmt: skip
def test_units_are_read_or_inferred_and_an_inference_is_stated(unit, scale, assumed, tmp_path):
    path = patch(edf(tmp_path / "a.edf", signal() * scale), unit_field(0), unit.ljust(8) * 19)
    recording = read(path)
    np.testing.assert_allclose(recording.signal, signal(), atol=0.02)
    assert [f" {assumed} were assumed" in note for note in notes_of(recording)] == [True] * bool(assumed)


def test_a_large_offset_is_no_unit_error(tmp_path):
    recording = read(edf(tmp_path / "a.bdf", signal() + 150_000))
    assert notes_of(recording) == []
    np.testing.assert_allclose(recording.signal - 150_000, signal(), atol=0.05)


@pytest.mark.parametrize(
    ("offset", "data"),
    [(RECORD_COUNT, b"-1      "), (START_DATE, b"31.02.99" * 2), (START_DATE, b" " * 16), (8, b"M\xfcller")],
)
def test_odd_header_fields_do_no_harm(offset, data, tmp_path):
    np.testing.assert_allclose(read(patch(edf(tmp_path / "a.edf", signal()), offset, data)).signal, signal(), atol=0.01)


def test_latin_1_marks_are_understood(tmp_path):
    path = edf(tmp_path / "a.edf", signal(), marks=[(3, "yeux fermXs")])
    path.write_bytes(path.read_bytes().replace(b"fermXs", b"ferm\xe9s"))
    assert read(path).marks[0].kind == "eyes_closed"


@pytest.mark.parametrize("marks", [None, ()], ids=["EDF", "EDF+"])
class TestSizeAndHeaderDisagree:
    def test_a_file_cut_short_gives_its_whole_records(self, marks, tmp_path):
        path = edf(tmp_path / "a.edf", signal(), marks=marks)
        path.write_bytes(path.read_bytes()[:-10_000])
        recording = read(path)
        np.testing.assert_allclose(recording.signal, signal()[:, : 38 * HZ], atol=0.01)
        assert "first 38 s are intact" in notes_of(recording)[0]

    def test_junk_after_the_last_record_is_ignored(self, marks, tmp_path):
        path = edf(tmp_path / "a.edf", signal(), marks=marks)
        path.write_bytes(path.read_bytes() + np.random.default_rng(0).bytes(20_000))
        assert read(path).seconds == 40

    @pytest.mark.parametrize("seed", range(4))
    @pytest.mark.parametrize("change", [(b"\n", b"\r\n"), (b"\r\n", b"\n"), (b"\r", b"")])
    def test_converted_line_ends_are_refused(self, marks, change, seed, tmp_path):
        path = edf(tmp_path / "a.edf", signal(seed=seed), marks=marks)
        patch(path, 50_001, b"\r\n")
        path.write_bytes(path.read_bytes().replace(*change))
        with pytest.raises(RecordingError, match="damaged"):
            read(path)


def test_memory_follows_the_file_and_not_the_header(tmp_path):
    path = patch(edf(tmp_path / "a.edf", signal()), RECORD_COUNT, b"99999999")
    read(path)
    tracemalloc.start()
    assert read(path).seconds == 40
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * path.stat().st_size


def test_too_many_channels_are_refused(tmp_path):
    with pytest.raises(TooLargeError, match="513 channels"):
        read(edf(tmp_path / "a.edf", signal(2)[np.zeros(513, int)], ["Fp1"] * 513, marks=None))


def test_a_long_recording_is_read_through_a_window_that_can_move(tmp_path):
    x = np.tile(signal(hz=100)[:2], 100)
    path = edf(tmp_path / "a.edf", x, SITES[:2], hz=100)
    assert (read(path).signal.shape[1], notes_of(read(path))[0]) == (
        360_000,
        "The analysis covers minutes 0 to 60 of 67.",
    )
    np.testing.assert_allclose(read(path, window_start=3610).signal, x[:, 361_000:], atol=0.01)
    with pytest.raises(RecordingError, match="choose an earlier start"):
        read(path, window_start=4000)


@pytest.mark.parametrize(
    ("filters", "warned"),
    [
        ("HP:0.53Hz LP:70Hz N:50Hz", False),
        ("HP:0.1s", True),
        ("HP:DC LP:30Hz", True),
        ("HPF:1.6Hz", True),
        ("LFF=0.3 HFF=15", True),
        ("TC:0.1 HF:70Hz", True),
        ("TC:0.3s HF:70Hz", False),
        ("1.6-70 Hz", True),
        ("Notch 48-52 Hz", False),
    ],
)
def test_header_filters_that_cut_into_the_band_give_a_warning(filters, warned, tmp_path):
    assert bool(eegdash.analyse(edf(tmp_path / "a.edf", signal(), filters=filters)).score.warnings) == warned
