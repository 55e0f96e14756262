from dataclasses import replace

import numpy as np
import pytest

from eegdash.analysis.filtering import band_pass
from eegdash.analysis.protocol import ESCUDERO_2006, protocol_named
from eegdash.recording.electrodes import LAYOUTS, SITES
from eegdash.reference import library
from eegdash.simulation import artefacts
from eegdash.simulation.synthetic import synthesise
from scripts.study.robustness import not_eeg_signals
from tests.results import assert_withheld, result, with_delta
from tests.shared import person, shared
from tests.writers import read

HEALTHY, SLOWED = (synthesise(slowing=slowing, seconds=90) for slowing in (0, 0.65))


def test_the_score_rises_with_slowing_through_all_three_verdicts():
    scores = [result(synthesise(slowing=slowing, seconds=90)).score for slowing in (0, 0.38, 0.65)]
    assert [score.verdict for score in scores] == ["control-like", "inconclusive", "ad-like"]
    assert all(score.low < score.value < score.high for score in scores)


def test_the_score_is_the_shipped_json_s_own_formula():
    model, found = library.main_reference().model, result(SLOWED)
    log_odds = model.intercept + sum(f.weight * (found.regions[f.marker][f.region] - f.centre) for f in model.features)
    assert found.score.value == pytest.approx(100 / (1 + np.exp(-log_odds)), abs=0.06)
    assert "mse_slope_large" in [feature.marker for feature in model.features]


def test_a_modest_alpha_rhythm_does_not_read_as_disease():
    assert result(synthesise(alpha=0.4, seconds=120)).score.verdict == "control-like"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_reference_person_s_verdict_follows_from_their_number_and_interval(layout):
    scored = [person for person in library.shipped("standard", layout).people if person.score is not None]
    for each in scored:
        is_low, is_high = each.score < 35 and each.high < 50, each.score > 65 and each.low > 50
        assert (each.verdict == "control-like", each.verdict == "ad-like") == (is_low, is_high)
    assert len(scored) > 80


def test_by_the_first_method_missing_alpha_alone_is_not_ad_like():
    score = result(synthesise(slowing=0.1, alpha=0.15, seconds=120), ESCUDERO_2006).score
    assert score.value > 65
    assert (score.verdict, "not slowed" in score.reasons[0]) == ("inconclusive", True)


def test_the_interval_widens_as_the_signal_shrinks():
    whole = synthesise(slowing=0.3, seconds=240)
    widths = [
        (s := result(replace(whole, signal=whole.signal[:, : seconds * 256])).score).high - s.low
        for seconds in (240, 90, 30)
    ]
    assert widths == sorted(set(widths))


@pytest.mark.parametrize("recording", [pytest.param(signal, id=name) for name, signal in not_eeg_signals()])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_what_is_not_eeg_is_withheld(recording, layout):
    found = result(replace(recording, signal=recording.signal[:, : 40 * 256]).only(LAYOUTS[layout]))
    # Sines that are nearly in phase look like bridged electrodes, which is reason enough.
    are_bridged = found.method.layout is None and set(found.detail.faults.values()) == {"bridged"}
    assert_withheld(found.score, "bridged" if are_bridged else "not look like scalp EEG")


def test_an_empty_cap_is_withheld_however_long_it_ran():
    bench = read(shared("data/formats/nk-edf-plus-d/MB0400FU.EDF"))
    assert_withheld(
        result(replace(bench, signal=np.tile(bench.signal, 4), seconds=116)).score, "not look like scalp EEG"
    )


@pytest.mark.parametrize(
    ("recording", "given", "why"),
    [
        (replace(SLOWED, signal=SLOWED.signal[:, : 29 * 256], seconds=29), {}, "too short"),
        (SLOWED.only(SITES[:9]), {}, "Too few electrodes"),
        (replace(SLOWED, signal=0 * SLOWED.signal), {}, "Too few electrodes"),
        (synthesise(hz=64), {}, "only 64 Hz"),
        (SLOWED, {"age": 39}, "under 40"),
        (SLOWED, {"eyes_closed": False}, "not awake with eyes closed"),
        (artefacts.inject(SLOWED, "frequent_blinks"), {"eyes_closed": True}, "eyes seem to be open"),
        (SLOWED, {"protocol": protocol_named("park-2007")}, "bands but no model"),
        (SLOWED, {"protocol": protocol_named("standard+alpha")}, "no reference"),
    ],
)
def test_withheld_with_its_reason(recording, given, why):
    assert_withheld(result(recording, **given).score, why)


def test_force_fills_in_the_numbers_and_keeps_the_verdict():
    score = result(SLOWED, age=25, force=True).score
    assert (score.verdict, score.value) == ("withheld", result(SLOWED).score.value)
    assert "do not rely on it" in score.warnings[0]


def test_an_age_beyond_the_reference_s_is_a_warning():
    assert [len(result(SLOWED, age=age).score.warnings) for age in (42, 70, 93)] == [1, 0, 1]


@pytest.mark.parametrize(
    "recording",
    [with_delta(SLOWED, SITES, 35), with_delta(HEALTHY, ["T3", "F7", "T5"], 22)],
    ids=["diffuse", "one-sided"],
)
@pytest.mark.parametrize("given", [{}, {"eyes_closed": False, "age": 30}])
def test_what_may_be_urgent_goes_to_a_specialist_and_is_never_recorded_again(recording, given):
    score = result(recording, **given).score
    assert_withheld(score, "needs prompt specialist review")
    assert score.urgent
    assert "record " not in " ".join(score.reasons)


@pytest.mark.parametrize("layout", ["10 sites", "8 sites"])
def test_a_small_headset_gets_its_own_reference(layout):
    found = result(SLOWED.only(LAYOUTS[layout]))
    assert (found.method.layout, found.score.verdict) == (layout, "ad-like")
    assert found.method.reference_digest == library.shipped("standard", layout).digest


def with_added(recording, sizes, wave):
    return replace(recording, signal=recording.signal + np.outer([sizes.get(site, 0) for site in SITES], wave))


def band_noise(recording, band):
    noise = band_pass(np.random.default_rng(0).normal(size=recording.signal.shape[1]), band, round(recording.hz))
    return noise / noise.std()


@pytest.mark.parametrize("layout", ["16 sites", "8 sites"])
@pytest.mark.parametrize("kind", ["flutter", "a blink a second"])
def test_eyes_that_never_rest_are_neither_ad_like_nor_urgent(kind, layout):
    control = read(person("ahepa", "042"))
    time = np.arange(control.signal.shape[1]) / control.hz
    onsets = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.1, 400))
    blinks = sum(100 * np.exp(-(((time - onset) / 0.09) ** 2)) for onset in onsets)
    wave = 20 * band_noise(control, (3, 7)) if kind == "flutter" else blinks
    eyes = {"Fp1": 1, "Fp2": 1, "F3": 0.3, "F4": 0.3, "F7": 0.35, "F8": 0.35}
    score = result(with_added(control, eyes, wave).only(LAYOUTS[layout])).score
    assert_withheld(score, "The eyes")
    assert not score.urgent


@pytest.mark.parametrize("microvolts", [6, 9, 12, 16])
def test_poor_contact_at_one_electrode_is_not_called_a_lesion(microvolts):
    control = read(person("ahepa", "044"))
    assert (
        result(with_added(control, {"T3": microvolts}, band_noise(control, (0.5, 6)))).score.verdict == "control-like"
    )


def test_a_low_pass_filter_that_the_header_hides_is_noticed():
    filtered = replace(HEALTHY, signal=band_pass(HEALTHY.signal, (0.3, 15), HEALTHY.hz))
    assert_withheld(result(filtered).score, "low-pass filter")
