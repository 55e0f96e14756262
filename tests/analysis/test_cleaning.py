from dataclasses import replace

import mne
import numpy as np
import pytest
from mne.channels.interpolation import _make_interpolation_matrix

from eegdash.analysis import interpolation
from eegdash.analysis.cleaning import clean
from eegdash.analysis.filtering import band_pass
from eegdash.analysis.protocol import STANDARD
from eegdash.pipeline import analyse_recording
from eegdash.recording.electrodes import COMMON, SITES, on_sphere
from eegdash.recording.model import Mark
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import artefacts
from eegdash.simulation.synthetic import field, synthesise

HZ = 256
BASE = synthesise(slowing=0.3, seconds=60)
TIME = np.arange(60 * HZ) / HZ
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


def cleaned(recording):
    return clean(recording, STANDARD, (), ()).timeline.filtered


def changed(site=None, span=slice(None), *, to=None, add=0):
    signal = BASE.signal.copy()
    rows = slice(None) if site is None else SITES.index(site)
    signal[rows, span] = (signal[rows, span] if to is None else to) + add
    return replace(BASE, signal=signal)


def test_a_clean_recording_is_only_filtered_and_re_referenced_as_mne_would():
    butterworth = {"order": 4, "ftype": "butter"}
    expected = mne.filter.filter_data(
        BASE.signal.astype(float), HZ, 0.5, 40, method="iir", iir_params=butterworth, verbose="error"
    )
    expected -= expected[[SITES.index(site) for site in COMMON]].mean(axis=0)
    # MNE's filter lacks our extra cut at 45 Hz, so the two are compared below it.
    difference = mne.filter.filter_data(cleaned(BASE) - expected, HZ, None, 30, verbose="error")
    assert difference[:, 4 * HZ : -4 * HZ].std() < 0.002 * expected.std()


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_ten_times_the_eeg_is_removed(mains):
    hum = np.linspace(0, 150, 19)[:, None] * np.sin(2 * np.pi * mains * TIME)
    assert np.abs(cleaned(changed(add=hum)) - cleaned(BASE))[:, 2 * HZ : -2 * HZ].max() < 0.2


def test_nothing_crosses_a_cut():
    stepped = replace(changed("O1", slice(30 * HZ, None), add=5000), cuts=(30.0,))
    np.testing.assert_allclose(cleaned(stepped), cleaned(replace(BASE, cuts=(30.0,))), atol=0.01)


def test_the_midline_enters_neither_the_average_nor_the_blink_correction():
    blinking = artefacts.inject(BASE, "blinks")
    rows = [SITES.index(site) for site in COMMON]
    np.testing.assert_allclose(cleaned(blinking)[rows], cleaned(blinking.only(COMMON)), atol=0.01)


def test_splines_agree_with_mne():
    known, wanted = COMMON[2:], COMMON[:2]
    expected = _make_interpolation_matrix(on_sphere(known), on_sphere(wanted))
    np.testing.assert_allclose(interpolation.spline_weights(known, wanted), expected, atol=1e-4)


def pops():
    course = np.zeros(len(TIME))
    for start in range(HZ, len(TIME) - HZ, 15 * HZ):
        course[start : start + HZ] = 400 * np.exp(-10 * TIME[:HZ])
    return course


@pytest.mark.parametrize(
    ("recording", "faults"),
    [
        (BASE, {}),
        (changed("T3", to=7.0), {"T3": "dead"}),
        (changed("T3", to=0.2 * np.random.default_rng(0).standard_normal(len(TIME))), {"T3": "dead"}),
        (artefacts.inject(BASE, "noisy", site="P4"), {"P4": "noisy"}),
        (changed("T3", slice(0, 25 * HZ), to=0), {"T3": "dead"}),
        (changed("F3", add=pops()), {"F3": "popping"}),
        (changed("C3", to=BASE.signal[SITES.index("P3")]), {"C3": "bridged", "P3": "bridged"}),
        (replace(changed(add=-BASE.signal[SITES.index("Cz")]), reference_site="Cz"), {}),
    ],
)
def test_bad_electrodes_are_found_and_never_shown_as_measured(recording, faults):
    analysis = analyse_recording(recording)
    assert analysis.facts.bad == faults
    assert [
        site for site, values in zip(SITES, analysis.markers.measure_all()[1][0], strict=True) if np.isnan(values).all()
    ] == list(faults)
    good = [row for row, site in enumerate(SITES) if site not in faults]
    assert (cleaned(recording) - cleaned(BASE))[good].std() < 0.15 * cleaned(BASE).std()


def test_blinks_are_counted_and_nearly_all_of_them_subtracted():
    blinking = artefacts.inject(BASE, "blinks")
    assert sum(analyse_recording(blinking).facts.blinks) == 12
    left, added = cleaned(blinking) - cleaned(BASE), blinking.signal - BASE.signal
    assert left[:2].var() < 0.04 * added[:2].var()


def test_bursts_of_frontal_delta_are_neither_subtracted_nor_rejected():
    bursts = 45 * np.sin(2 * np.pi * 2 * TIME) * np.clip(4 * np.sin(2 * np.pi * TIME / 10) - 2, 0, 1)
    slow = changed(add=np.outer(field(["Fz", "Fp1", "Fp2"], 0.8), bursts))
    analysis = analyse_recording(slow)
    assert (sum(analysis.facts.blinks), set(analysis.facts.artefacts)) == (0, {None})


def test_slow_noise_is_found_beneath_a_large_fast_rhythm():
    fast = 40 * np.outer(np.cos(np.arange(19)), np.sin(2 * np.pi * 16 * TIME + np.cumsum(0.1 * NOISE)))
    slow = np.outer(np.equal(SITES, "T3"), band_pass(NOISE[::-1], (2, 3.5), HZ))
    assert analyse_recording(changed(add=fast + 30 * slow / slow[SITES.index("T3")].std())).facts.bad == {"T3": "noisy"}


def test_two_electrodes_on_one_faulty_lead_do_not_vouch_for_each_other():
    spoiled = changed(add=np.outer(np.isin(SITES, ["T3", "T5"]), 600 * NOISE))
    assert analyse_recording(spoiled).facts.bad == {"T3": "noisy", "T5": "noisy"}


def share_left(sizes):
    """Of a slow wave every few seconds, with these heights in microvolts."""
    onsets = np.cumsum(np.random.default_rng(0).uniform(3, 5, 13))
    course = sum(np.exp(-(((TIME - onset) / 0.15) ** 2)) for onset in onsets)
    spoiled = changed(add=np.outer([sizes.get(site, 0) for site in SITES], course))
    left, added = (
        clean(spoiled, protocol, (), list(sizes)).timeline.filtered - clean(BASE, protocol, (), ()).timeline.filtered
        for protocol in (STANDARD, STANDARD.model_copy(update={"clean": False}))
    )
    return left.var() / added.var()


def test_a_glance_is_subtracted():
    assert share_left({"F7": 120, "F8": -120, "T3": 40, "T4": -40}) < 0.15


@pytest.mark.parametrize(
    "sizes",
    [
        {"F7": 150, "T3": 100, "F3": 50},
        {"Fp1": 250, "F7": 60, "F3": 60},
        {"Fp1": 150, "Fp2": 150, "F3": 130, "F4": 130, "Fz": 140, "F7": 80, "F8": 80},
    ],
    ids=["over one temple", "over one frontal pole", "broadly frontal"],
)
def test_the_brain_s_own_slow_waves_are_not_taken_for_the_eyes(sizes):
    assert share_left(sizes) > 0.9


def test_a_recording_that_is_huge_throughout_is_not_its_own_yardstick():
    assert set(analyse_recording(replace(BASE, signal=60 * BASE.signal)).facts.artefacts) == {"movement"}


ONE_SECOND = slice(11 * HZ, 12 * HZ)


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (changed(span=ONE_SECOND, to=0), "flat"),
        (changed("O1", ONE_SECOND, to=np.minimum(150 * np.sin(25 * TIME[:HZ]), 90)), "clipped"),
        (changed("T4", ONE_SECOND, add=500 * np.hanning(HZ)), "movement"),
        (changed("T4", ONE_SECOND, add=30 * np.random.default_rng(0).standard_normal(HZ)), "muscle"),
        (replace(BASE, marks=(Mark(onset=11, seconds=3, kind="drowsy"),)), "drowsy"),
    ],
)
@pytest.mark.parametrize("gain", [0.3, 1.8])
def test_a_spoiled_epoch_is_left_out_for_its_reason_at_any_amplitude(recording, reason, gain):
    analysis = analyse_recording(replace(recording, signal=gain * recording.signal))
    assert AveragedMarkers.of(analysis).rejected == [None, None, reason, *[None] * 9]
