from dataclasses import replace

import edfio
import numpy as np
import pytest

from eegdash import pipeline
from eegdash.recording.electrodes import on_sphere
from eegdash.simulation import mimics, synthetic
from eegdash.simulation.patterns import with_discharges
from tests.results import result
from tests.shared import shared


def test_a_person_s_own_ecg_on_their_scalp_is_named_and_moves_no_score():
    path = shared("data/formats/eegmat-31/Subject31_1.edf")
    clean = pipeline.read(path, pipeline.Plan())
    ecg = next(each.data for each in edfio.read_edf(path).signals if "ECG" in each.label)[: clean.signal.shape[1]]
    beats = np.outer(on_sphere(clean.electrodes) @ [-1, -0.3, 0], 60 * ecg / np.abs(ecg).max())
    before, after = result(clean), result(replace(clean, signal=clean.signal + beats))
    assert (before.has("heartbeat-removed"), after.has("heartbeat-removed")) == (False, True)
    assert after.score.value == pytest.approx(before.score.value, abs=5)
    assert (after.background.diffuse_slowing, after.to_check) == (None, [])


@pytest.mark.parametrize("kind", ["heartbeat", "irregular heartbeat"])
def test_nine_tenths_of_its_power_are_removed(kind):
    host = synthetic.synthesise(seconds=90)
    added = 2 * mimics.of(kind, host)
    plan = pipeline.Plan()
    clean, left = (
        pipeline.cleaned(each, plan)[1].timeline.filtered for each in (host, replace(host, signal=host.signal + added))
    )
    assert (left - clean).var() < 0.1 * (added - added.mean(axis=0)).var()


@pytest.mark.parametrize("sites", [["T3", "T5"], ["F3", "F4"]])
def test_discharges_at_a_pulse_s_rate_are_not_removed(sites):
    assert not result(with_discharges(synthetic.synthesise(seconds=60), sites, per_second=1.2)).has("heartbeat-removed")
