"""The mean frequency, its change, and the dominant frequency's shares, on spectra whose answers are known."""

import math
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from eegdash.analysis.protocol import ESCUDERO_2006, METHOD_VERSION, STANDARD
from eegdash.analysis.rejection import Reason
from eegdash.evidence import frequency
from eegdash.findings import Code, Level
from eegdash.pipeline import Plan, read
from eegdash.report.sections import heading, lewy_pattern
from eegdash.scoring import change, dominant_frequency
from eegdash.scoring.result import Result, WordedFinding
from eegdash.simulation.splicing import end_to_end, halves, played_at
from eegdash.simulation.synthetic import synthesise
from scripts.study.frequency import Sitting, evidence_of
from tests.results import result
from tests.shared import ROOT, shared

NOISE = 0.05


@cache
def healthy():
    return result(synthesise(seconds=70))


def altered(found, **detail):
    return found.model_copy(update={"detail": found.detail.model_copy(update=detail)})


def with_lines(lines):
    """Return a result whose spectrum has only these powers, by their frequency."""
    levels = [10 * math.log10(lines.get(line / 2, 1e-12)) for line in range(1, 81)]
    return altered(healthy(), waking_power=dict.fromkeys(healthy().recording.electrodes, levels))


def withheld(found, *codes, level=Level.URGENT, **values):
    findings = [*found.findings, *(WordedFinding(code=code, level=level, text="", values=values) for code in codes)]
    score = found.score.model_copy(update={"verdict": "withheld"})
    return found.model_copy(update={"findings": findings, "score": score})


def test_the_mean_frequency_is_weighted_as_documented_and_within_its_band():
    # (5 × 4)² = 400 and (10 × 1)² = 100, so (5 × 400 + 10 × 100) / 500.
    assert change.mean_frequency(with_lines({3.5: 50, 5: 4, 10: 1, 14.5: 50})) == 6.0


@pytest.mark.parametrize("protocol", [STANDARD, ESCUDERO_2006], ids=lambda each: each.name)
def test_a_rhythm_of_10_2_hz_played_a_tenth_slower_is_one_of_9_2(protocol):
    first, second = halves(synthesise(seconds=100))
    before, after = result(first, protocol), result(played_at(second, 0.9), protocol)
    assert [change.mean_frequency(each) for each in (before, after)] == pytest.approx([10.2, 9.18], abs=0.15)
    assert (change.trend(before, after, NOISE), change.trend(after, before, NOISE)) == ("slower", "faster")


@pytest.mark.parametrize("release", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def test_every_stored_result_has_a_mean_frequency(release):
    address = f"{(release / 'data' / 'cases.sqlite3').as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        stored = [Result.model_validate_json(text) for (text,) in database.execute("SELECT result FROM results")]
    hz = {each.score.verdict: change.mean_frequency(each) for each in stored}
    assert 6 < hz["ad-like"] < 9 < hz["control-like"] < 11


def test_a_change_is_judged_in_proportion():
    assert change.trend(with_lines({6: 1}), with_lines({5.5: 1}), NOISE) == "slower"
    assert change.trend(with_lines({12: 1}), with_lines({11.5: 1}), NOISE) == "unchanged"


def test_a_rhythm_that_sinks_below_the_band_is_never_called_faster():
    before, after = with_lines({7: 1}), with_lines({3: 10, 9: 1})
    assert (change.trend(before, after, NOISE), change.trend(after, before, NOISE)) == (
        "more slow waves",
        "fewer slow waves",
    )
    urgent = withheld(before, Code.RHYTHMIC_DELTA)
    assert (change.trend(before, urgent, NOISE), change.trend(urgent, before, NOISE)) == (
        "newly urgent",
        "no longer urgent",
    )


def test_a_rhythm_that_only_fades_is_unchanged():
    # The centre of the power falls from 9.3 to 7.7 Hz.
    assert change.trend(with_lines({3: 1, 10: 9}), with_lines({3: 1, 10: 2}), NOISE) == "unchanged"


def test_urgent_slowing_below_the_band_is_measured_where_it_lies():
    delta = withheld(with_lines({2.5: 100, 10: 0.01}), Code.DOMINANT_DELTA)
    assert (change.mean_frequency(delta), change.trend(with_lines({7: 1}), delta, NOISE)) == (2.5, "slower")
    # The centres of their power are 3.9 and 4.1 Hz.
    below, above = (withheld(with_lines({3: 1 - share, 8: share}), Code.MARKEDLY_SLOW) for share in (0.18, 0.22))
    assert change.trend(below, above, NOISE) == "unclear"


@pytest.mark.parametrize(
    ("codes", "is_measured"),
    [
        ([Code.MARKEDLY_SLOW], True),
        ([Code.MARKEDLY_SLOW, Code.MARKED_FOCUS], True),
        ([Code.MARKED_FOCUS], False),
        ([Code.MARKEDLY_SLOW, Code.REPEATING_DISCHARGES], False),
        ([Code.MARKEDLY_SLOW, Code.SAID_NOT_AT_REST], False),
        ([Code.ASLEEP], False),
    ],
)
def test_only_diffuse_slowing_leaves_a_withheld_result_its_frequency(codes, is_measured):
    assert (change.mean_frequency(withheld(healthy(), *codes)) is not None) == is_measured


@pytest.mark.parametrize(
    ("code", "side", "slowing", "is_measured"),
    [
        (Code.RHYTHMIC_DELTA, "both", "slowed", True),
        (Code.RHYTHMIC_DELTA, "left", "unclear", False),
        (Code.VERY_SLOW_DELTA, "both", "slowed", False),
        (Code.VERY_SLOW_DELTA, "right", "unclear", False),
    ],
)
def test_delta_is_a_slowing_of_the_whole_eeg_only_on_both_sides(code, side, slowing, is_measured):
    found = withheld(healthy(), code, side=side)
    assert (heading.slowing(found), heading.has_another_finding(found)) == (slowing, side != "both")
    assert (change.mean_frequency(found) is not None) == is_measured


@pytest.mark.parametrize("code", [Code.RHYTHMIC_DELTA, Code.EXCESS_DELTA])
def test_a_stretch_of_delta_beside_a_low_score_is_never_told_as_normal(code):
    found = withheld(healthy(), code, level=Level.SPECIALIST).model_copy(update={"score": healthy().score})
    assert (heading.slowing(found), "do not file this EEG as normal" in heading.finding(found)) == ("unclear", True)


def test_another_layout_is_not_compared_but_another_reference_is():
    def by(**method):
        return healthy().model_copy(update={"method": healthy().method.model_copy(update=method)})

    assert change.trend(healthy(), by(layout="8 sites"), NOISE) is None
    assert change.trend(healthy(), by(reference_digest="another"), NOISE) == "unchanged"


def test_real_slowing_that_leaves_no_waking_rest_is_still_slower():
    clip = read(next(shared("data/clinical/delirium/sub-12/eeg").glob("*.edf")), Plan())
    ill = result(end_to_end(clip, 60))
    assert (ill.score.urgent, ill.quality.seconds_used, change.trend(healthy(), ill, NOISE)) == (True, 0, "slower")


def test_each_half_keeps_its_own_cuts():
    first, second = halves(replace(synthesise(seconds=20), cuts=(4.0, 19.0)))
    assert (first.cuts, second.cuts, played_at(second, 0.9).cuts) == ((4.0,), (9.0,), (10.0,))


def test_nobody_is_judged_against_their_own_noise():
    def sitting(group, hz):
        return Sitting(group, healthy(), with_lines({10: 1}), with_lines({hz: 1}), with_lines({9: 1}))

    # The two with AD move by 5%, and each would pass as unchanged if both were in the noise. FTD has no part in it.
    found = evidence_of([*[sitting("AD", 9.5)] * 2, sitting("control", 10), sitting("FTD", 6)])
    assert [group.unchanged.hits for group in found.groups.values()] == [0, 1, 0]
    assert (found.pairs, found.noise) == (3, pytest.approx(math.log(10 / 9.5)))


def test_the_shipped_noise_is_of_this_method():
    assert frequency.shipped().method_version == METHOD_VERSION, "run make change"


def with_epochs(hz, dozing=()):
    states = ["used"] * len(hz) + [Reason.DOZING] * len(dozing)
    starts = (5.0 * np.arange(len(states))).tolist()
    return altered(healthy(), epoch_hz=[*hz, *dozing], epoch_states=states, epoch_starts=starts)


@pytest.mark.parametrize(
    ("hz", "is_shown"),
    [
        ([5.5] * 4 + [7.5] * 3 + [4] * 3 + [8] * 2, True),
        ([7] * 6 + [4] * 6, False),  # half is not over half
        ([7] * 9 + [8] * 3, False),  # a quarter is not under a quarter
        ([7.5] * 10 + [12] * 2, False),  # the mean is 8.25 Hz
        ([7] * 11, None),
        ([], None),
    ],
)
def test_the_lewy_pattern_needs_all_three_of_its_limits_and_a_minute(hz, is_shown):
    found = with_epochs(hz)
    assert (lewy_pattern.is_shown(found), bool(lewy_pattern.described(found))) == (is_shown, is_shown is not None)


def test_dozing_and_a_withheld_recording_show_no_lewy_pattern():
    found = with_epochs([10] * 9 + [6] * 3, dozing=[6] * 40)
    assert dominant_frequency.summary(found) == (9, 0.25, 0.75)
    assert "9.0 Hz. It is in pre-alpha (5.5–7.5 Hz) in 25% of epochs, and in alpha in 75%" in lewy_pattern.described(
        found
    )
    assert lewy_pattern.is_shown(withheld(with_epochs([7] * 12), Code.EYES_OPEN, level=Level.WITHHELD)) is None
