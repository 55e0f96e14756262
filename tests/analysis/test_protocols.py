from dataclasses import replace

import mne
import numpy as np
import pytest

from eegdash.analysis.cleaning import clean
from eegdash.analysis.markers import MARKERS, PER_EPOCH
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import ESCUDERO_2006, STANDARD, protocol_named
from eegdash.pipeline import analyse_recording, result_of
from eegdash.recording.electrodes import COMMON, SITES
from eegdash.recording.model import Mark
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation.synthetic import synthesise

SHORT = synthesise(seconds=40)
LONG = replace(
    synthesise(seconds=330, hz=128).only(COMMON[-8:]), marks=(Mark(onset=100, seconds=20, kind="eyes_open"),)
)


def test_markers_are_the_mean_of_each_epoch_s_own_value_and_regions_the_mean_of_their_sites(antropy):
    signal = clean(SHORT, ESCUDERO_2006, (), ()).timeline.filtered[SITES.index("O1")].astype(float)
    expected = np.mean([antropy.sample_entropy(x, order=1, tolerance=0.25 * x.std()) for x in signal.reshape(8, 1280)])
    entropy = AveragedMarkers.of(analyse_recording(SHORT, ESCUDERO_2006)).markers["sample_entropy"]
    assert entropy["O1"] == pytest.approx(expected, abs=1e-6)
    assert entropy["frontal"] == pytest.approx(np.mean([entropy[site] for site in ("F7", "F3", "F4", "F8")]))
    assert entropy["overall"] == pytest.approx(np.mean([entropy[site] for site in COMMON]))


def test_the_standard_entropy_is_of_the_band_from_3_5_to_25_hz(antropy):
    whole = clean(SHORT, ESCUDERO_2006, (), ()).timeline.filtered[SITES.index("O1")].astype(float)
    butterworth = {"order": 4, "ftype": "butter"}
    band = mne.filter.filter_data(whole, 256, 3.5, 25, method="iir", iir_params=butterworth, verbose="error")
    expected = np.mean([antropy.sample_entropy(x, order=1, tolerance=0.25 * x.std()) for x in band.reshape(8, 1280)])
    assert AveragedMarkers.of(analyse_recording(SHORT)).markers["sample_entropy"]["O1"] == pytest.approx(
        expected, abs=2e-3
    )


def test_escudero_s_protocol_averages_the_first_sixty_usable_epochs():
    assert AveragedMarkers.of(analyse_recording(LONG, ESCUDERO_2006)).used == [*range(20), *range(24, 64)]


@pytest.mark.parametrize(
    ("name", "starts", "scales", "rejected"),
    [
        ("park-2007", range(0, 320, 20), 16, 1),
        ("zhao-2007", range(60, 300, 5), 12, 0),
        ("hamadicharef-2008", range(0, 240, 5), 12, 0),
    ],
)
def test_each_paper_s_protocol_cuts_its_own_epochs(name, starts, scales, rejected):
    analysis = analyse_recording(LONG, protocol_named(name))
    assert (analysis.facts.epoch_starts, analysis.average([0]).curves.mse.shape[-1]) == (list(starts), scales)
    assert sum(map(bool, AveragedMarkers.of(analysis).rejected)) == rejected


def test_zhao_s_entropy_is_of_one_histogram_over_the_whole_window():
    protocol = protocol_named("zhao-2007")
    window = clean(LONG, protocol, (), ()).timeline.filtered[-1, 60 * 256 : 300 * 256].astype(float)
    shares = np.histogram(window, 5120)[0] / len(window)
    expected = (np.sqrt(shares).sum() - 1) / (np.sqrt(5120) - 1)
    assert AveragedMarkers.of(analyse_recording(LONG, protocol)).markers["tsallis_entropy"]["O2"] == pytest.approx(
        expected, abs=1e-4
    )


def test_a_band_option_leaves_only_that_band():
    assert (
        AveragedMarkers.of(analyse_recording(SHORT, protocol_named("standard+theta"))).markers["relative_theta"][
            "overall"
        ]
        > 0.9
    )


def test_the_size_of_the_signal_changes_no_marker_but_its_variance():
    first, second = (
        AveragedMarkers.of(analyse_recording(replace(SHORT, signal=gain * SHORT.signal))).markers for gain in (1, 4)
    )
    for key in MARKERS:
        assert second[key]["overall"] == pytest.approx(
            first[key]["overall"] * (16 if key == "hjorth_activity" else 1), rel=1e-4
        )


def test_an_analysis_survives_the_cache_s_format():
    analysis = analyse_recording(SHORT)
    again = Analysis.from_bytes(analysis.to_bytes())
    assert again.facts == analysis.facts
    np.testing.assert_array_equal(again.markers.measure_all()[0], analysis.markers.measure_all()[0])


@pytest.mark.parametrize("protocol", [STANDARD, STANDARD.in_band("theta")], ids=lambda protocol: protocol.name)
def test_a_marker_is_the_same_whenever_its_epoch_is_measured(protocol):
    on_demand, stored = analyse_recording(SHORT, protocol), analyse_recording(SHORT, protocol)
    stored = Analysis.from_bytes(stored.to_bytes())
    for epochs in ([3], [0, 3, 5]):
        for marker in PER_EPOCH:
            series = [each.over_time(marker, "posterior", epochs) for each in (on_demand, stored)]
            assert np.isfinite(series).all()
            np.testing.assert_array_equal(*series)
        np.testing.assert_equal(on_demand.average(epochs).markers, stored.average(epochs).markers)


def test_only_the_epochs_that_are_scored_have_every_marker_measured(monkeypatch):
    counts, measure = [], PER_EPOCH["lempel_ziv"]
    monkeypatch.setitem(PER_EPOCH, "lempel_ziv", lambda epochs: counts.append(len(epochs.x)) or measure(epochs))
    result = result_of("", analyse_recording(synthesise(seconds=150)), Circumstances())
    assert sum(counts) == result.detail.epoch_states.count("used") < 20
