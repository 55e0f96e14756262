"""Patterns of acute illness are raised with their place, and harmless things that repeat are not."""

from dataclasses import replace

import numpy as np
import pytest

import eegdash
from eegdash import pipeline
from eegdash.recording.model import Mark
from eegdash.report import composing
from eegdash.report.formats import plain_text, record
from eegdash.report.sections import background
from eegdash.simulation import artefacts, mimics, synthetic
from eegdash.simulation.patterns import with_discharges, with_rhythmic_delta
from eegdash.simulation.splicing import end_to_end, spliced, stretch_of
from eegdash.storage.records import Notes
from scripts.study.acute import is_raised
from tests.results import result
from tests.shared import person, shared

HEALTHY = synthetic.synthesise(seconds=120)
TIME = np.arange(HEALTHY.signal.shape[1]) / HEALTHY.hz
FRONT = ["F3", "Fz", "F4", "C3", "C4"]
EXCUSES = ("asleep", "drowsy", "eyes-open", "blinking", "eyes-never-rest", "not-eeg", "too-little-usable")


def raised(found):
    return {each.code.value: each for each in found.to_check}


def real(folder, number):
    return pipeline.read(person(folder, number), pipeline.Plan())


@pytest.mark.parametrize(("sites", "side"), [(["T3", "T5"], "left"), (["C4", "P4"], "right"), (FRONT, "both")])
@pytest.mark.parametrize("per_second", [0.6, 1.5, 3.0])
def test_discharges_are_urgent_with_their_side_rate_and_seconds(sites, side, per_second):
    found = result(with_discharges(HEALTHY, sites, per_second=per_second, during=(40, 80)))
    finding = raised(found)["repeating-discharges"]
    assert (found.score.urgent, found.score.value, finding.values["side"]) == (True, None, side)
    assert finding.values["hz"] == pytest.approx(per_second, rel=0.2)
    assert finding.seconds[0][0] == pytest.approx(40, abs=1)
    assert finding.seconds[-1][1] == pytest.approx(80, abs=1)
    assert set(finding.electrodes) & set(sites)
    assert found.quality.seconds_by_state["pattern"] == pytest.approx(45, abs=5)  # whole pages are left out


def test_the_dominant_frequency_follows_the_recording():
    found = result(spliced([HEALTHY, synthetic.synthesise(seconds=60, slowing=0.8, alpha=2)])).detail.epoch_hz
    assert [np.median(found[:24]), np.median(found[24:])] == pytest.approx([10.2, 7.8], abs=0.5)


def test_ten_seconds_of_a_long_recording_are_not_a_pattern():
    assert raised(result(with_discharges(HEALTHY, ["T3", "T5"], during=(40, 50)))) == {}


def test_short_runs_that_add_up_are_raised_but_not_urgent():
    ill = synthetic.synthesise(seconds=300)
    for start in (20, 90, 160, 230):
        ill = with_discharges(ill, ["T3", "T5"], during=(start, start + 10))
    finding = raised(result(ill))["repeating-discharges"]
    assert (finding.level, len(finding.seconds)) == ("specialist", 4)


def test_a_recording_too_short_to_score_is_still_looked_at():
    found = result(with_discharges(stretch_of(HEALTHY, 0, 12), FRONT))
    assert (found.score.urgent, found.has("too-short")) == (True, True)


@pytest.mark.parametrize("hz", [1.0, 1.5, 3.0])
def test_rhythmic_delta_on_a_healthy_eeg_is_urgent(hz):
    finding = raised(result(with_rhythmic_delta(HEALTHY, FRONT, hz=hz)))["rhythmic-delta"]
    assert (finding.level, finding.values["hz"]) == ("urgent", pytest.approx(hz, abs=0.11))


def test_delta_so_steady_that_it_is_removed_as_interference_is_still_raised():
    waves = np.outer(synthetic.field(FRONT, 0.55, HEALTHY.electrodes), 90 * np.sin(2 * np.pi * 1.5 * TIME))
    found = result(replace(HEALTHY, signal=HEALTHY.signal + waves))
    assert (found.has("interference-removed"), "rhythmic-delta" in raised(found)) == (True, True)


def test_delta_in_marked_hyperventilation_is_normal():
    overbreathing = with_rhythmic_delta(HEALTHY, FRONT, during=(70, 120))
    marked = replace(overbreathing, marks=(Mark(onset=60, seconds=60, kind="hyperventilation"),))
    assert (is_raised(result(overbreathing)), is_raised(result(marked))) == (True, False)


def test_bursts_on_a_flat_trace_are_urgent_but_dropouts_are_not():
    slow = real("ahepa", "008")
    is_burst = (np.arange(slow.signal.shape[1]) / slow.hz) % 6 < 2
    assert "burst-suppression" in raised(result(replace(slow, signal=slow.signal * np.where(is_burst, 1.5, 0.12))))
    assert "burst-suppression" not in raised(result(replace(slow, signal=slow.signal * is_burst)))


def test_a_calibration_signal_is_no_pattern():
    rng = np.random.default_rng(0)
    square = 50 * np.sign(np.sin(2 * np.pi * TIME)) * rng.uniform(0.8, 1.2, (len(HEALTHY.electrodes), 1))
    assert raised(result(replace(HEALTHY, signal=square + rng.normal(0, 0.3, square.shape)))) == {}


@pytest.mark.parametrize("kind", mimics.KINDS)
def test_harmless_things_that_repeat_raise_nothing(kind):
    host = stretch_of(real("ahepa", "037"), 0, 90)
    for seed in range(2):
        found = result(replace(host, signal=host.signal + mimics.of(kind, host, seed)))
        # Steady driving at 4 Hz is a second rhythm, which would otherwise make this person AD-like.
        assert raised(found).keys() <= ({"second-rhythm"} if kind == "photic driving" else set())


@pytest.mark.parametrize(
    ("folder", "number", "code", "side"),
    [
        ("iiic", "05", "repeating-discharges", "left"),  # 26 of 26 experts: LPDs
        ("iiic", "09", "repeating-discharges", "both"),  # 22 of 22: GPDs
        ("iiic", "13", "rhythmic-delta", "left"),  # 21 of 21: LRDA
        ("iiic", "17", "rhythmic-delta", "both"),  # 18 of 18: GRDA
        ("delirium", "50", "burst-suppression", "both"),
        ("delirium", "58", "suppression", "both"),  # extreme low voltage, on which the heartbeat stands out
    ],
)
def test_real_clips_are_named_as_the_experts_named_them_and_not_explained_away(folder, number, code, side):
    found = result(end_to_end(real(f"clinical/{folder}", number), 60))
    assert (found.to_check[0].code, found.to_check[0].values["side"]) == (code, side)
    assert not found.has(*EXCUSES)
    assert "drowsy" not in background.as_text(found)
    assert (found.background.rhythm_hz, found.background.gradient) == (None, None)


def test_deep_sleep_is_excused_only_by_its_spindles():
    asleep = real("field/sleep-n3", "00")
    found = result(asleep)
    assert (raised(found), found.has("asleep"), found.background.delta) == ({}, True, "sleep")
    lines, hz = np.fft.rfft(asleep.signal), np.fft.rfftfreq(asleep.signal.shape[1], 1 / asleep.hz)
    without = result(replace(asleep, signal=np.fft.irfft(lines * np.where((hz > 11) & (hz < 16), 0.4, 1))))
    assert (without.score.urgent, without.has("asleep")) == (True, False)


def test_a_headset_s_drift_is_not_delta():
    found = result(real("field/bissau-closed", "12"))
    assert (raised(found), found.background.delta) == ({}, "drift")


def test_more_delta_than_ad_gives_is_never_plain_ad_like():
    report = composing.of_result(result(real("ahepa", "008")), None, Notes())
    assert (report.verdict, "excess delta" in report.other_findings[0]) == ("ad-like", True)
    assert report.next_step.startswith("Ask a neurologist")


def test_no_rhythm_is_not_called_sleep():
    found = result(real("ahepa", "016"))
    assert (found.has("no-waking-rhythm"), found.has("asleep", "drowsy")) == (True, False)


def test_the_slower_side_is_named():
    found = eegdash.analyse(shared("data/clinical/ancona-AD13/sub-AD13_task-rest_eeg.edf"))
    report = composing.of_result(found, None, Notes())
    assert "slower on the right side (5.8 Hz against 8.8)" in report.other_findings[0]
    assert background.findings(found)["Asymmetry"].startswith("Marked")
    assert (found.background.rhythm_hz, found.background.second_rhythm_hz) == (8.8, 5.8)


def test_two_rhythms_of_like_height_are_both_given():
    back = synthetic.field(["O1", "O2"], 0.6, HEALTHY.electrodes)
    wander = np.cumsum(np.random.default_rng(0).normal(0, 0.08, (2, len(TIME))), axis=1)
    both = 40 * np.outer(back, np.sin(2 * np.pi * np.outer([7.0, 12.0], TIME) + wander).sum(axis=0))
    found = result(replace(HEALTHY, signal=HEALTHY.signal + both)).background
    assert sorted([found.rhythm_hz, found.second_rhythm_hz]) == pytest.approx([7, 12], abs=0.3)


def test_the_outputs_say_what_was_looked_for():
    found, few = result(HEALTHY), result(HEALTHY.only(["O1", "O2", "C3"]))
    for text in (record.text(composing.of_result(found, None, Notes())), plain_text.summary(found, None)):
        assert "not for single spikes. It is no seizure detector" in " ".join(text.split())
    assert "could not look for" in record.text(composing.of_result(few, None, Notes()))


@pytest.mark.parametrize(("hz", "stated", "is_urgent"), [(1.8, 200, True), (1.8, 400, True), (4.8, 200, False)])
def test_a_wrong_rate_neither_hides_rhythmic_delta_nor_makes_it_of_theta(hz, stated, is_urgent):
    ill = artefacts.inject(with_rhythmic_delta(synthetic.synthesise(seconds=90, hz=250), FRONT, hz=hz), "hum")
    found = result(replace(ill, hz=stated, sampling_hz=stated, seconds=90 * 250 / stated))
    assert (found.has("wrong-rate"), "rhythmic-delta" in raised(found)) == (True, is_urgent)
    assert "Not graded" in background.as_text(found)
