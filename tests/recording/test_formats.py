import json

import mne
import numpy as np
import pytest

import eegdash
from eegdash.errors import RecordingError
from eegdash.recording.electrodes import SITES
from tests import writers
from tests.writers import FORMATS, HZ, MARK, NAME, read, signal


@pytest.fixture(scope="module")
def clean_score(tmp_path_factory):
    return eegdash.analyse(writers.edf(tmp_path_factory.mktemp("clean") / "a.edf", signal())).score.value


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_samples_and_the_score_of_a_clean_edf(kind, tmp_path, clean_score, capsys):
    path = FORMATS[kind](tmp_path, signal(), [])
    recording = read(path)
    assert (recording.electrodes, recording.sampling_hz, recording.seconds) == (SITES, HZ, 40)
    np.testing.assert_allclose(recording.signal, signal(), atol=0.11)
    result = eegdash.analyse(path)
    assert result.score.value == pytest.approx(clean_score, abs=0.5)
    assert NAME not in result.model_dump_json() + json.dumps(capsys.readouterr())


@pytest.mark.parametrize("kind", sorted(FORMATS.keys() - writers.WITHOUT_MARKS))
def test_marks_keep_their_time_and_meaning_and_lose_their_words(kind, tmp_path):
    recording = read(FORMATS[kind](tmp_path, signal(), [MARK, (20.0, NAME)]))
    assert [(round(mark.onset, 2), mark.kind) for mark in recording.marks] == [(12, "eyes_open"), (20, "other")]


@pytest.mark.parametrize("kind", ["edf+", "bdf", "brainvision", "brainvision-int16", "nihon"])
def test_our_own_readers_agree_with_mne(kind, tmp_path):
    path = FORMATS[kind](tmp_path, signal(), [MARK])
    raw = (mne.io.read_raw_nihon if kind == "nihon" else mne.io.read_raw)(path, verbose="critical")
    np.testing.assert_allclose(read(path).signal, raw.get_data() * 1e6, atol=1e-3)


def test_a_format_is_told_by_content_not_by_suffix(tmp_path):
    assert read(writers.edf(tmp_path / "a.edf", signal()).rename(tmp_path / "a.eeg")).format == "EDF+C"


def test_pauses_are_cuts_in_every_format_that_records_them(tmp_path):
    assert read(writers.nihon(tmp_path, signal(), blocks=2)).cuts == (20,)
    np.testing.assert_allclose(read(tmp_path / "a.EEG").signal, signal(), atol=0.06)
    assert read(writers.persyst(tmp_path, signal(), times=f"0=100.0\n{10 * HZ}=110.0\n{30 * HZ}=500.0")).cuts == (30,)
    assert read(writers.eeglab_pair(tmp_path, signal(), trials=4)).cuts == (10, 20, 30)


def test_a_micromed_channel_keeps_its_second_input(tmp_path):
    assert read(writers.micromed(tmp_path, signal(), ground="Cz")).reference_site == "Cz"


def test_brainvision_as_text(tmp_path):
    header = writers.brainvision(tmp_path, signal())
    np.savetxt(tmp_path / "a.eeg", signal().T * 10, fmt="%.2f")
    header.write_text(header.read_text("utf-8").replace("DataFormat=BINARY", "DataFormat=ASCII"), "utf-8")
    np.testing.assert_allclose(read(header).signal, signal(), atol=0.01)


def test_an_mne_raw_is_analysed_with_its_bad_channels_and_left_unchanged(clean_score):
    raw = mne.io.RawArray(signal() * 1e-6, mne.create_info(list(SITES), HZ, "eeg"), verbose="error")
    assert eegdash.analyse(raw).score.value == pytest.approx(clean_score, abs=0.2)
    raw.info["bads"] = ["F3"]
    assert eegdash.analyse(raw).quality.bad_electrodes == ["F3"]
    np.testing.assert_array_equal(raw.get_data(), signal() * 1e-6)


@pytest.mark.parametrize(("kind", "data"), [("nicolet", "a.data"), ("eeglab-fdt", "a.fdt"), ("brainvision", "a.eeg")])
def test_a_data_file_of_the_wrong_size_is_refused(kind, data, tmp_path):
    path = FORMATS[kind](tmp_path, signal(), [])
    (tmp_path / data).write_bytes((tmp_path / data).read_bytes()[:-3])
    with pytest.raises(RecordingError, match="does not fit its header"):
        read(path)
