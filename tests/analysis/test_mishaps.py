"""Mishaps of a recording room, laid on real recordings. The right result is that of the recording without them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import eegdash
from eegdash import pipeline
from eegdash.recording.model import Mark
from eegdash.report.sections import background
from eegdash.simulation import synthetic
from eegdash.simulation.focus import with_focus
from eegdash.simulation.splicing import stretch_of
from tests.results import result
from tests.shared import person, shared


@pytest.fixture(scope="module")
def patient():
    recorded = stretch_of(pipeline.read(person("ahepa", "014"), pipeline.Plan()), 0, 150)
    return replace(recorded, signal=signal.resample_poly(recorded.signal, 40, 19, axis=1), hz=200, sampling_hz=200)


@pytest.fixture(scope="module")
def healthy():
    recorded = stretch_of(pipeline.read(shared("data/formats/eegmat-31/Subject31_1.edf"), pipeline.Plan()), 0, 78)
    return replace(recorded, signal=signal.resample_poly(recorded.signal, 1, 2, axis=1), hz=250, sampling_hz=250)


def sines(hz, seconds, rate, microvolts):
    rng = np.random.default_rng(0)
    phases = 2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + rng.uniform(0, 1, (19, 1))
    return microvolts * rng.uniform(0.3, 1.5, (19, 1)) * np.sin(phases)


def noise(seconds, microvolts):
    return np.random.default_rng(1).normal(0, microvolts, (19, 200 * seconds))


def square(hz, seconds, spread):
    gains = np.random.default_rng(2).uniform(1 - spread, 1 + spread, (19, 1))
    return 50 * gains * signal.square(2 * np.pi * hz * np.arange(200 * seconds) / 200) + noise(seconds, 0.3)


NOT_EEG = {
    "calibration": (lambda: square(0.5, 60, 0.02), "calibration"),
    "fast square wave": (lambda: square(4.9, 60, 0.3), "calibration"),
    "impedance check": (lambda: sines(31.25, 60, 200, 300) + noise(60, 2), "test signal"),
    "cap off": (lambda: sines(50, 90, 200, 200) + noise(90, 5), "cap off"),
}


@pytest.mark.parametrize("at", [0, 75, 150])
@pytest.mark.parametrize("kind", NOT_EEG)
def test_a_stretch_that_is_not_eeg_is_left_out_by_name(patient, kind, at):
    stretch, words = NOT_EEG[kind][0](), NOT_EEG[kind][1]
    whole = np.hstack([patient.signal[:, : 200 * at], stretch, patient.signal[:, 200 * at :]])
    found = result(replace(patient, signal=whole, seconds=whole.shape[1] / 200))
    ((first, last),) = next(each.seconds for each in found.findings if words in each.text)
    assert (first, last) == pytest.approx((at, at + stretch.shape[1] / 200), abs=5)
    assert found.score.value == pytest.approx(result(patient).score.value, abs=5)
    assert (found.to_check, found.has("interference-removed", "bad-electrode")) == ([], False)


def test_a_square_wave_throughout_is_named(patient):
    reasons = result(replace(patient, signal=square(4.9, 150, 0.3))).score.reasons
    assert ("test signal" in reasons[0], "eyes seem" in " ".join(reasons)) == (True, False)


def test_an_unmarked_photic_sweep_is_left_out():
    found = eegdash.analyse(shared("data/clinical/ancona-AD13/sub-AD13_task-rest_eeg.edf"))
    spans = next(each.seconds for each in found.findings if "photic" in each.text)
    assert any(first <= 1000 <= last for first, last in spans)  # the data's README: near 16:30
    assert min(first for first, _ in spans) > 960


def test_unmarked_photic_steps_are_left_out(patient):
    time = np.arange(patient.signal.shape[1]) / 200
    driving = sum(np.sin(2 * np.pi * hz * time) * (abs(time - 65 - 15 * n) < 5) for n, hz in enumerate((6, 12, 16, 20)))
    lit = patient.signal + 12 * np.outer(synthetic.field(["O1", "O2"], 0.5, patient.electrodes), driving)
    ((first, last),) = next(
        each.seconds for each in result(replace(patient, signal=lit)).findings if "photic" in each.text
    )
    assert (first, last) == pytest.approx((60, 115), abs=6)


@pytest.mark.parametrize(("stated", "mains"), [(200, 50), (125, 50), (128, 60), (200, 60), (256, 50)])
def test_hum_shows_a_wrong_rate_and_the_right_one(healthy, stated, mains):
    humming = healthy.signal + sines(mains, healthy.seconds, 250, 8)
    wrong = replace(healthy, signal=humming, hz=stated, sampling_hz=stated, seconds=humming.shape[1] / stated)
    (reason,) = (each for each in result(wrong).findings if each.level in ("withheld", "urgent", "specialist"))
    assert (reason.code, reason.values["hz"]) == ("wrong-rate", 250)


def test_real_hum_shows_a_wrong_rate_among_other_lines():
    real = stretch_of(pipeline.read(person("field/ancona", "N10"), pipeline.Plan()), 0, 200)
    assert result(replace(real, hz=100, sampling_hz=100, seconds=256)).findings[0].values["hz"] == 128


@pytest.mark.parametrize(("rate", "line"), [(250, 50), (250, 60), (100, 40), (128, 28), (125, 25), (250, 16.7)])
def test_hum_in_its_place_or_aliased_is_innocent(healthy, rate, line):
    x = signal.resample_poly(healthy.signal, rate, 250, axis=1)
    x += sines(line, x.shape[1] / rate, rate, 8)
    assert result(replace(healthy, signal=x, hz=rate, sampling_hz=rate)).score.verdict == "control-like"


def exchanged(recording, *pairs):
    other = dict(pairs) | {second: first for first, second in pairs}
    return replace(
        recording, signal=recording.signal[[recording.electrodes.index(other.get(s, s)) for s in recording.electrodes]]
    )


@pytest.mark.parametrize(("pair", "is_scored"), [(("Fp1", "O1"), False), (("F4", "P4"), False), (("T3", "T4"), True)])
def test_two_exchanged_leads_are_named_and_no_asymmetry_is_claimed(healthy, pair, is_scored):
    found = result(exchanged(healthy, pair))
    assert next(each.electrodes for each in found.findings if each.code == "leads-exchanged") == pair
    assert (found.score.value is not None, found.to_check) == (is_scored, [])
    assert background.findings(found)["Asymmetry"].startswith("Not assessed")


def test_a_cap_back_to_front_is_doubted(healthy):
    pairs = ("Fp1 O2", "Fp2 O1", "F3 P4", "F4 P3", "F7 T6", "F8 T5", "T3 T4", "C3 C4", "Fz Pz")
    found = result(exchanged(healthy, *map(str.split, pairs)))
    assert (found.has("back-to-front"), found.score.verdict) == (True, "withheld")


def test_no_focus_is_claimed_from_data_of_reduced_rank(healthy):
    focal = with_focus(healthy, ["T3"], band=(2.0, 5.0), size=2, width=0.5)
    u, s, v = np.linalg.svd(focal.signal - focal.signal.mean(axis=0), full_matrices=False)
    whole, reduced = result(focal), result(replace(focal, signal=(u[:, :10] * s[:10]) @ v[:10]))
    assert (bool(whole.to_check), whole.has("reduced-rank")) == (True, False)
    assert (reduced.to_check, reduced.has("reduced-rank")) == ([], True)


def test_blinks_show_the_polarity():
    blinking = pipeline.read(person("field/bissau-open", "72"), pipeline.Plan())
    flipped = replace(blinking, signal=-blinking.signal)
    assert [result(each).has("polarity-inverted") for each in (blinking, flipped)] == [False, True]


def test_ad_like_says_that_it_assumes_closed_eyes_unless_something_shows_them(patient):
    marked = replace(patient, marks=(Mark(onset=0, seconds=0, kind="eyes_closed"),))
    results = [result(patient), result(patient, eyes_closed=True), result(marked)]
    assert [each.has("eyes-assumed-closed") for each in results] == [True, False, False]
    assert {each.score.verdict for each in results} == {"ad-like"}


def test_minutes_in_which_a_strong_rhythm_has_fallen_are_not_waking_rest():
    strong, weak = (synthetic.synthesise(slowing=0.6, seconds=420, alpha=alpha) for alpha in (6, 6 * 10 ** (-8 / 20)))
    is_fallen = np.arange(strong.signal.shape[1]) / strong.hz >= 180
    found = result(replace(strong, signal=np.where(is_fallen, weak.signal, strong.signal)))
    assert found.quality.seconds_by_state["awake"] == pytest.approx(180, abs=45)
