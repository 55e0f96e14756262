"""Why each reader of our own is kept. When one of these fails, the library has caught up, and the reader can go."""

import tracemalloc

import curryreader
import mne
import numpy as np
import pytest
from neo.rawio import MicromedRawIO

from tests import writers
from tests.shared import shared
from tests.writers import HZ, read, signal

X = signal(6)
pytestmark = pytest.mark.filterwarnings("ignore")


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_neo_has_the_same_micromed_samples_but_makes_an_excerpt_s_marks_late(tmp_path):
    path = writers.micromed(tmp_path, X, [(1.0, "drowsy")], pieces=[(600 * HZ, 0)])
    neo = MicromedRawIO(str(path))
    neo.parse_header()
    np.testing.assert_allclose(read(path).signal.T, neo.rescale_signal_raw_to_float(neo.get_analogsignal_chunk()))
    assert neo.get_event_timestamps(0, 0, 1)[0][0] / HZ == 601


def test_mne_follows_a_brainvision_header_out_of_its_folder(tmp_path):
    text = writers.brainvision(tmp_path, X).read_text("utf-8").replace("File=a.", "File=../a.")
    (tmp_path / "upload").mkdir()
    (tmp_path / "upload/b.vhdr").write_text(text, "utf-8")
    assert mne.io.read_raw(tmp_path / "upload/b.vhdr", verbose="error").n_times == X.shape[1]


def test_mne_cannot_stream_eeglab(tmp_path):
    path = writers.eeglab(tmp_path, signal(120))
    assert peak_bytes(lambda: mne.io.read_raw(path, verbose="error").get_data(stop=10)) > path.stat().st_size


def test_mne_names_nihon_kohden_s_electrodes_without_their_list(tmp_path):
    path = writers.nihon(tmp_path, X)
    (tmp_path / "a.21E").unlink()
    names = mne.io.read_raw_nihon(path, verbose="critical").ch_names
    assert names[3] == "F4" != read(writers.nihon(tmp_path, X)).electrodes[3]


def test_mne_ignores_the_numbers_in_a_persyst_channel_map(tmp_path):
    path = writers.persyst(tmp_path, X)
    text = path.read_text().replace("D:\\Zebedee", "a").replace("BirthDate=//", "BirthDate=01/01/50")
    path.write_text(
        text.replace("[Patient]", "[Patient]\nSex=m\nHand=r\nID=1\nMI=\nLast=a\nTestDate=01/01/2020\nTestTime=10:00:00")
    )
    assert mne.io.read_raw_persyst(path, verbose="error").ch_names[0].upper().startswith("O2")


def test_mne_refuses_nicolet_without_a_start_time(tmp_path):
    path = writers.nicolet(tmp_path, X)
    path.write_text(path.read_text().replace("2015-01-01 12:00:00.000", "").replace("Zebedee", "1"))
    assert read(path).seconds == 6
    with pytest.raises(ValueError, match="unpack"):
        mne.io.read_raw_nicolet(tmp_path / "a.data", "eeg", verbose="error")


def test_curry_s_library_has_the_same_samples_but_loads_them_all():
    path = next(shared("data/more-formats/curry7").glob("*.dat"))
    theirs = mne.io.read_raw_curry(path, verbose="error").get_data(["FP1", "FP2"]) * 1e6
    np.testing.assert_allclose(read(path).signal, theirs, rtol=1e-5)
    assert curryreader.read(str(path), plotdata=0, verbosity=1)["data"].nbytes >= path.stat().st_size


def test_mne_joins_the_gaps_of_edf_plus_d_and_takes_an_unknown_unit_for_volts(tmp_path):
    path = writers.patch(writers.edf(tmp_path / "a.edf", X, unit="", marks=[(1, "drowsy")]), 192, b"EDF+D")
    content = path.read_bytes()
    for second in (3, 4, 5):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 4))
    path.write_bytes(content)
    ours, theirs = read(path), mne.io.read_raw_edf(path, verbose="error")
    assert (ours.cuts, list(theirs.annotations.description), theirs.n_times) == ((3,), ["drowsy"], X.shape[1])
    assert theirs.get_data(units="uV").std() == pytest.approx(1e6 * ours.signal.std(), rel=0.01)
