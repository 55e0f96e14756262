"""The background's lines on sleep, photic stimulation, hyperventilation and the heart."""

import edfio
import numpy as np
import pytest

import eegdash
from eegdash.recording import heart_rate
from eegdash.report.sections import procedures
from eegdash.simulation import synthetic
from tests.shared import person, shared

HZ = 256


def ecg(beats, seconds, seed=0):
    """Return an ECG with an R wave and a tall T wave at each of these times, on drift and noise."""
    time = np.arange(seconds * HZ) / HZ
    since = time[:, None] - beats
    waves = np.exp(-((since / 0.012) ** 2)) + 0.6 * np.exp(-(((since - 0.22) / 0.06) ** 2))
    return 1000 * waves.sum(axis=1) + 300 * np.sin(time) + np.random.default_rng(seed).normal(0, 20, len(time))


@pytest.mark.parametrize(("rate", "unevenness", "sign"), [(38, 0, 1), (72, 0.05, -1), (110, 0.3, 1), (150, 0, 1)])
def test_the_heart_rate_is_the_true_one(rate, unevenness, sign):
    beats = np.cumsum(60 / rate * np.random.default_rng(1).uniform(1 - unevenness, 1 + unevenness, rate))
    found = heart_rate.per_minute(sign * ecg(beats, 55), HZ)
    assert found == pytest.approx(60 / np.diff(beats[beats < 55]).mean(), abs=1)


def test_a_lead_that_is_off_gives_no_heart_rate():
    time = np.arange(60 * HZ) / HZ
    traces = (ecg(np.empty(0), 60), 0 * time, np.sin(100 * np.pi * time), ecg(np.arange(20), 60))
    assert [heart_rate.per_minute(each, HZ) for each in traces] == [None] * 4


def test_only_what_a_recording_shows_is_described(tmp_path):
    edf = edfio.read_edf(synthetic.to_edf(synthetic.synthesise(seconds=120)))
    edf.write(tmp_path / "plain.edf")
    assert procedures.described(eegdash.analyse(tmp_path / "plain.edf")) == {}
    edf.append_signals(edfio.EdfSignal(ecg(np.arange(0.5, 120, 0.75), 120), HZ, label="EKG", physical_dimension="uV"))
    marks = ((40, 10, "photic stimulation"), (55, 15, "asleep"), (80, 40, "hyperventilation"))
    edf.set_annotations([edfio.EdfAnnotation(*mark) for mark in marks])
    edf.write(tmp_path / "full.edf")
    lines = procedures.described(eegdash.analyse(tmp_path / "full.edf"))
    assert lines.pop("Hyperventilation").startswith("At 1:20–2:00, with any recovery. The dominant frequency")
    assert lines == {
        "Sleep": "Noted at 0:55–1:10.",
        "Photic stimulation": "At 0:40–0:50.",
        "Heart rate": "80 a minute, from the ECG's first minutes.",
    }


def test_spindles_are_described_in_a_sleeper_and_not_in_a_waking_burst():
    asleep = person("field/sleep-n2", "00")
    assert "spindles" in procedures.described(eegdash.analyse(asleep))["Sleep"]
    assert "Sleep" not in procedures.described(eegdash.analyse(shared("data/formats/eegmat-04/Subject04_1.edf")))
