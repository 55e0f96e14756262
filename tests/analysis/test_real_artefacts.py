"""Cleaning on real recordings. Each bound is one that the same recording breaks without the cleaning."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from eegdash import pipeline
from eegdash.analysis import filtering
from eegdash.analysis.protocol import STANDARD
from eegdash.cohorts.cohort import Cohort
from eegdash.pipeline import analyse_recording
from eegdash.recording.electrodes import BY_SIDE
from eegdash.reference import library
from eegdash.scoring import verdict
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import artefacts
from eegdash.simulation.splicing import stretch_of
from scripts.study.blinks import real_blinks
from scripts.study.robustness import UNCLEANED
from tests.results import assert_withheld, result
from tests.shared import person, shared
from tests.writers import read


@cache
def host():
    """A minute, so that every epoch is needed and choosing the best cannot stand in for cleaning."""
    recording = read(shared("data/formats/mmidb-s002-closed/S002R02.edf"))
    return replace(recording, signal=recording.signal[:, : round(60 * recording.hz)], seconds=60)


def shift_in_decibels(kind, protocol, site):
    """The most that any line of a site's spectrum moves."""
    added = artefacts.inject(host(), kind, seed=5, site="T5").signal - host().signal
    spoiled = replace(host(), signal=host().signal + (4 if kind == "muscle" else 1) * added)  # a hard clench
    before, after = (result(each, protocol).detail.spectrum[site] for each in (host(), spoiled))
    return np.abs(np.subtract(after, before)).max()


@pytest.mark.parametrize(
    ("kind", "site", "most"),
    [("few_blinks", "Fp1", 2), ("muscle", "T3", 2), ("interference", "O1", 2), ("noisy", "O2", 1)],
)
def test_cleaning_is_what_keeps_an_artefact_out_of_the_spectrum(kind, site, most):
    assert shift_in_decibels(kind, STANDARD, site) < most < shift_in_decibels(kind, UNCLEANED, site)


def test_cleaning_is_what_keeps_a_dead_electrode_off_the_map():
    dead = artefacts.inject(host(), "dead", site="T5")
    shown = [result(dead, protocol).markers["sample_entropy"]["T5"] for protocol in (STANDARD, UNCLEANED)]
    assert [value is None for value in shown] == [True, False]


@pytest.mark.parametrize("kind", ["hum", "drift"])
def test_the_filters_are_what_keeps_hum_and_drift_out(kind):
    before, after = (filtering.prepare(each, STANDARD) for each in (host(), artefacts.inject(host(), kind, seed=5)))
    size = before.filtered.std()
    assert (after.filtered - before.filtered).std() < 0.1 * size < 0.2 * (after.recorded - before.recorded).std()


def test_cleaning_is_what_keeps_interference_out_of_the_score():
    """The one artefact that moves the score much. Its markers see little of the others, cleaned or not."""
    spoiled, reference = artefacts.inject(host(), "interference", seed=5), library.main_reference()
    changes = []
    for protocol in (STANDARD, UNCLEANED):
        averaged = (AveragedMarkers.of(analyse_recording(each, protocol)) for each in (host(), spoiled))
        before, after = (verdict.estimate(each, reference.model).log_odds for each in averaged)
        changes.append(abs(after - before))
    assert changes[0] < 0.2 < changes[1]


def test_real_blinks_are_found_and_subtracted_and_the_alpha_rhythm_is_kept():
    cohort = Cohort(shared("data/field/mumtaz-open"))
    found = real_blinks([cohort.recording(person) for person in cohort.people()])
    assert found.recordings >= 5
    assert found.found.hits >= 0.8 * found.found.of
    assert found.height_left < 0.2
    assert 0.9 < found.alpha_kept < 1.2  # a little of the blinks' own power is left


def test_a_raw_recording_with_hum_is_still_eeg_by_side_unless_its_labels_are_shuffled():
    whole = pipeline.read(person("field/ancona", "N02"), pipeline.Plan())
    by_side = stretch_of(whole, 0, 120).on_layout(BY_SIDE)
    shuffled = replace(by_side, signal=np.random.default_rng(0).permutation(by_side.signal))
    assert result(by_side).score.verdict == "control-like"
    assert_withheld(result(shuffled).score, "wrong labels")
