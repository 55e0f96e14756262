"""One test for each safeguard that no other test depends on. Each makes the very case that its safeguard is for."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from eegdash.analysis import vigilance
from eegdash.analysis.filtering import band_pass
from eegdash.analysis.protocol import ESCUDERO_2006
from eegdash.analysis.sleep_signs import SIGNS
from eegdash.pipeline import analyse_recording
from eegdash.recording.electrodes import SITES
from eegdash.reference import library
from eegdash.scoring import verdict
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import artefacts
from eegdash.simulation.synthetic import coloured_noise, field, synthesise
from tests.results import assert_withheld, result

EPOCHS = 36
MIDDLE = slice(12, 24)
# Sleep is told by one sign alone, whose value is its log-odds.
ONE_SIGN = vigilance.SleepModel(
    intercept=0, weights=dict.fromkeys(SIGNS, 0) | {"muscle_tone": 1}, centres=dict.fromkeys(SIGNS, 0)
)


@cache
def base():
    return analyse_recording(synthesise(seconds=5 * EPOCHS))


def judged(*, rhythm=10.0, sleep=-4.0, blinks=0, theta_gain=1.0):
    """Each argument is one value, or one for each epoch."""
    signs = base().signs.copy()
    signs[:, SIGNS.index("rhythm")], signs[:, SIGNS.index("muscle_tone")] = rhythm, sleep
    facts = base().facts.model_copy(update={"blinks": np.broadcast_to(blinks, EPOCHS).tolist()})
    spectra = base().spectra * np.broadcast_to(theta_gain, EPOCHS)[:, None, None]
    analysis = replace(base(), signs=signs, facts=facts, spectra=spectra)
    return AveragedMarkers.of(analysis, models=vigilance.SleepModels(by_layout={facts.layout: ONE_SIGN}))


def with_middle(usual, middle):
    values = np.full(EPOCHS, usual)
    values[MIDDLE] = middle
    return values


@pytest.mark.parametrize(("theta_gain", "reason"), [(1.0, "dozing"), (0.5, "blocked")])
def test_a_rhythm_that_drops_out_is_dozing_if_theta_stays_and_open_eyes_if_it_falls(theta_gain, reason):
    found = judged(rhythm=with_middle(10.0, 1), theta_gain=with_middle(1.0, theta_gain))
    assert (set(found.rejected[14:22]), set(found.rejected[:10])) == ({reason}, {None})


def test_the_epochs_with_the_clearest_rhythm_are_scored():
    assert judged(rhythm=with_middle(8.0, 14)).used == list(range(EPOCHS))[MIDDLE]


def test_weak_signs_of_sleep_lower_an_epoch_s_rank_without_leaving_it_out():
    found = judged(rhythm=4.0, sleep=with_middle(-0.5, -4))
    assert not any(found.rejected)
    assert set(range(EPOCHS)[MIDDLE]) <= set(found.used)


def test_one_odd_epoch_is_no_change_of_state():
    sleep = np.full(EPOCHS, 3.0)
    sleep[18] = -2
    assert set(judged(rhythm=2.0, sleep=sleep).rejected) == {"dozing"}


def test_a_strong_rhythm_outweighs_the_signs_of_sleep():
    assert [any(judged(rhythm=rhythm, sleep=3.0).rejected) for rhythm in (3.0, 9.0)] == [True, False]


def test_with_no_rhythm_a_pause_between_blinks_is_a_stare():
    blinks = np.r_[np.tile([1, 1, 0], 8), np.zeros(12, int)]
    assert [all(judged(rhythm=rhythm, blinks=blinks).rejected) for rhythm in (1.0, 4.0)] == [True, False]


def test_amid_blinking_a_pause_is_rest_only_if_the_rhythm_rises():
    blinks = with_middle(2, 0)
    assert [all(judged(rhythm=with_middle(4.0, pause), blinks=blinks).rejected) for pause in (4, 7)] == [True, False]


def test_drift_on_one_side_is_no_lesion_where_it_rules_the_whole_head():
    healthy = synthesise(seconds=90)
    drift = artefacts.inject(healthy, "headset_drift").signal - healthy.signal
    uneven = 1 + 1.2 * field(["T3"], 0.9)[:, None]
    score = result(replace(healthy, signal=healthy.signal + 2 * uneven * drift)).score
    assert (score.urgent, score.verdict) == (False, "control-like")


def test_the_first_method_withholds_for_blinking_throughout():
    blinking = artefacts.inject(synthesise(seconds=60), "blinks")
    assert_withheld(result(blinking, ESCUDERO_2006).score, "blinks a minute")


def test_a_marker_far_outside_the_reference_withholds():
    healthy = synthesise(seconds=60)
    beta = band_pass(synthesise(seconds=60, seed=1).signal, (17, 24), 256)  # as under a benzodiazepine
    assert_withheld(result(replace(healthy, signal=healthy.signal + 12 * beta)).score, "unlike any that eegdash knows")


def not_eeg(kind):
    healthy, rng = synthesise(seconds=40), np.random.default_rng(0)
    time, smear = np.arange(40 * 256) / 256, np.column_stack([field([site], 0.5) for site in SITES])
    signals = {
        "same signal": np.outer(field(["O1"], 1.2), healthy.signal[-1]) + 0.02 * healthy.signal,
        "unrelated": np.array([synthesise(seconds=40, seed=seed).signal[-1] for seed in range(19)]),
        "no more alike": healthy.signal[rng.permutation(19)],
        "pure tone": healthy.signal + 400 * np.outer(field(["O1"], 1), np.sin(2 * np.pi * 20 * time)),
        "featureless": 10 * smear @ coloured_noise(rng, healthy.signal.shape, 1),
    }
    return replace(healthy, signal=signals[kind].astype(np.float32))


@pytest.mark.parametrize("kind", ["same signal", "unrelated", "no more alike", "pure tone", "featureless"])
def test_each_check_that_a_signal_is_eeg_names_its_own_case(kind):
    assert_withheld(result(not_eeg(kind), ESCUDERO_2006).score, kind)


@pytest.mark.parametrize(("slowing", "usually"), [(0.1, "control-like"), (0.65, "ad-like")])
def test_an_interval_that_crosses_the_middle_is_inconclusive(slowing, usually):
    averaged = AveragedMarkers.of(analyse_recording(synthesise(slowing=slowing, seconds=90)))
    model = library.main_reference().model
    unsure = model.model_copy(update={"epoch_dependence": 1000, "epoch_sd": 4})
    assert [verdict.judge(averaged, each, []).verdict for each in (model, unsure)] == [usually, "inconclusive"]


def test_epochs_that_depend_on_each_other_count_for_fewer():
    averaged, model = AveragedMarkers.of(base()), library.main_reference().model
    one, four = (verdict.estimate(averaged, model.model_copy(update={"epoch_dependence": n})) for n in (1, 4))
    assert four.own_variance == pytest.approx(4 * one.own_variance)
