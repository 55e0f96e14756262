"""A finding is an episode with its own side and seconds, and is named as ACNS names it."""

from dataclasses import replace

import numpy as np
import pytest

import eegdash
from eegdash.analysis.filtering import Excerpt
from eegdash.report.formats import trace_page
from eegdash.report.sections import patterns
from eegdash.simulation import synthetic
from eegdash.simulation.patterns import with_discharges, with_rhythmic_delta
from eegdash.simulation.splicing import end_to_end, stretch_of
from tests.results import result

HEALTHY = synthetic.synthesise(seconds=90, hz=128)
LEFT, RIGHT, FRONT = ["T3", "T5"], ["T4", "T6"], ["F3", "Fz", "F4"]


@pytest.mark.parametrize(("sites", "layout"), [(LEFT, None), (LEFT, "10 sites"), (FRONT, "8 sites")])
def test_fifteen_seconds_of_fast_discharges_are_a_seizure(sites, layout):
    ill = with_discharges(HEALTHY, sites, per_second=3, during=(33, 48))
    found = result(ill.on_layout(layout) if layout else ill)
    (finding,) = found.to_check
    assert (finding.level, finding.values["seizures"]) == (
        "urgent",
        [pytest.approx((33, 48), abs=2.5 if layout else 0.7)],
    )
    assert ("electrographic seizure" in patterns.described(found), "PD" in patterns.described(found)) == (True, False)


@pytest.mark.parametrize(("per_second", "during", "levels"), [(3, (33, 40), []), (2, (34.6, 50.3), ["specialist"])])
def test_a_shorter_or_slower_run_is_no_seizure(per_second, during, levels):
    found = result(with_discharges(HEALTHY, LEFT, per_second=per_second, during=during))
    assert [each.level for each in found.to_check] == levels


def test_no_seizure_is_made_by_joining_runs_across_a_break():
    clip = with_discharges(stretch_of(HEALTHY, 0, 15), LEFT, per_second=3)
    is_quiet = np.abs(np.arange(15 * 128) / 128 - 7.5) < 1.5  # 6 s of discharges lie on either side of each join
    clip = replace(clip, signal=np.where(is_quiet, HEALTHY.signal[:, : 15 * 128], clip.signal))
    assert [each.values["seizures"] for each in result(end_to_end(clip, 45)).to_check] == [[]]


def test_four_discharges_in_every_fifteen_seconds_are_frequent_and_not_periodic():
    ill = HEALTHY
    for start in range(3, 90, 15):
        ill = with_discharges(ill, LEFT, per_second=2, during=(start, start + 2), seed=start)
    found = result(ill)
    (finding,) = found.to_check
    assert (finding.level, finding.values["hz"]) == ("specialist", None)
    assert finding.values["share"] == pytest.approx(2 / 15, abs=0.03)
    assert "frequent and very brief" in patterns.described(found)


@pytest.mark.parametrize("right_starts", [40, 55])
def test_left_and_then_right_are_two_findings(right_starts):
    ill = with_discharges(with_discharges(HEALTHY, LEFT, during=(5, 40)), RIGHT, during=(right_starts, 90))
    left, right = result(ill).to_check
    assert [left.values["side"], right.values["side"]] == ["left", "right"]
    assert [left.seconds[-1][1], right.seconds[0][0]] == pytest.approx([40, right_starts], abs=5)


@pytest.mark.parametrize(("microvolts", "code"), [(0, "suppression"), (50, "very-slow-delta")])
def test_large_waves_under_one_hertz_are_no_suppression(microvolts, code):
    slow = synthetic.synthesise(seconds=60, hz=128, slowing=1, alpha=0)
    time = np.arange(60 * 128) / 128
    waves = np.outer(synthetic.field(FRONT, 0.7), microvolts * np.sin(2 * np.pi * 0.6 * time))
    first = result(replace(slow, signal=0.08 * slow.signal + waves)).to_check[0]
    assert (first.code, first.level) == (code, "urgent")


def test_frontal_rhythmic_delta_may_be_twice_as_large_by_the_eyes():
    ill = with_rhythmic_delta(synthetic.synthesise(seconds=60, hz=128, slowing=1, alpha=0), ["Fp1", "Fp2", "Fz", "Cz"])
    assert result(ill.on_layout("8 sites")).has("rhythmic-delta")


def test_a_seizure_outside_the_window_is_found(tmp_path):
    ill = with_discharges(HEALTHY, RIGHT, per_second=3, during=(20, 35))
    (tmp_path / "ill.edf").write_bytes(synthetic.to_edf(ill))
    found = eegdash.analyse(tmp_path / "ill.edf", start_minute=0.8)
    assert (found.recording.window, found.background.seconds_searched) == ((48, 90), pytest.approx(90, abs=5))
    shown = trace_page.Shown(trace_page.telling_page(found), Excerpt(50, 256, ill.signal, ill.signal), {})
    assert "another hour, and so not shown: possible seizure, right" in trace_page.raised_on(shown, found)
    assert [(each.level, *each.seconds) for each in found.to_check] == [("urgent", pytest.approx((20, 35), abs=0.7))]
