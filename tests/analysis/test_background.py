from dataclasses import replace

import numpy as np
import pytest

from eegdash.evidence.schema import shipped_evidence
from eegdash.findings import Level
from eegdash.recording.derivations import rows_of
from eegdash.recording.electrodes import LEFT_RIGHT, SITES
from eegdash.recording.model import Mark
from eegdash.report.sections import background
from eegdash.simulation.focus import with_focus
from eegdash.simulation.splicing import spliced, stretch_of
from eegdash.simulation.synthetic import field, synthesise
from scripts.study.background import plain_peak
from tests.results import assert_withheld, result, with_delta
from tests.shared import person
from tests.writers import read

HEALTHY = synthesise(seconds=60)
TIME = np.arange(60 * 256) / 256


def with_rhythms(left, right):
    """Each side's is (hertz, microvolts from peak to peak). It wanders, as no machine's line does."""
    base = synthesise(seconds=60, alpha=0)
    for site, (hz, microvolts) in (("O1", left), ("O2", right)):
        wander = 1.5 * np.sin(2 * np.pi * TIME / 9) + np.sin(2 * np.pi * TIME / 5.3)
        base.signal[:] += (
            microvolts / 2 * np.outer(field([site], 0.35), np.sin(2 * np.pi * hz * TIME + wander + (site == "O1")))
        )
    return base


def test_each_side_s_frequency_and_amplitude_and_which_is_the_poorer():
    found = result(with_rhythms((8.5, 40), (10.5, 140))).background
    assert (found.right.rhythm_hz, found.rhythm_hz) == pytest.approx((10.5, 10.5), abs=0.2)
    assert found.right.microvolts == pytest.approx(140 * (1 - field(["O2"], 0.35).sum() / 16), rel=0.1)
    assert (found.left.rhythm_hz, found.lower_side, found.slower_side) == (pytest.approx(8.5, abs=0.2), "left", "left")


def test_a_healthy_background_has_no_finding_and_one_without_a_rhythm_says_so():
    found = result(HEALTHY).to_dict()["background"]
    assert found["rhythm_hz"] == pytest.approx(10.2, abs=0.3)
    assert found["gradient"] == "present"
    assert [found[key] for key in ("diffuse_slowing", "focal_slowing", "lower_side", "slower_side")] == [None] * 4
    flat = result(synthesise(seconds=60, alpha=0), rulings=()).background
    assert (flat.rhythm_hz, flat.left.microvolts) == (None, None)
    assert (
        background.findings(result(HEALTHY))["Single spikes"] == "Not assessed. Finding no pattern rules nothing out."
    )


def test_diffuse_slowing_is_graded_and_marked_only_when_urgent():
    recordings = [
        HEALTHY,
        synthesise(slowing=0.9, seconds=60),
        with_delta(synthesise(slowing=0.65, seconds=60), SITES, 35),
    ]
    assert [result(each).background.diffuse_slowing for each in recordings] == [None, "moderate", "marked"]
    assert background.findings(result(recordings[1]))["Diffuse slowing"] == "Moderate: theta is in clear excess."


@pytest.mark.parametrize(("alpha", "reactivity"), [(0.3, "reactive"), (1, "not shown")])
def test_reactivity_needs_eyes_that_are_known_to_be_open(alpha, reactivity):
    whole = spliced([HEALTHY, synthesise(seconds=20, alpha=alpha, seed=1)])
    marked = replace(whole, marks=(Mark(onset=60, seconds=0, kind="eyes_open"),))
    assert [result(each).background.reactivity for each in (whole, marked)] == [None, reactivity]


@pytest.mark.parametrize("number", ["001", "037", "044", "060"])
def test_the_rhythm_of_a_real_person_is_the_plain_peak(number):
    recording = read(person("ahepa", number))
    peak, found = plain_peak(recording), result(recording).background
    assert peak is None or found.rhythm_hz == pytest.approx(peak, abs=0.5)
    assert found.seconds > result(recording).quality.seconds_used


@pytest.mark.parametrize(
    ("centre", "place"),
    [(["T3"], "left temporal"), (["F8", "T4"], "right temporal"), (["F4"], "right frontal"), (["P3"], "left parietal")],
)
def test_a_focus_in_a_real_recording_is_placed_and_reaches_the_summary(centre, place):
    found = result(with_focus(stretch_of(read(person("ahepa", "044")), 0, 90), centre))
    assert found.background.focal_slowing == place
    assert place in " ".join(found.texts(Level.URGENT, Level.SPECIALIST))


def test_poor_contact_has_no_field_and_is_no_focus():
    alone, with_field = (result(with_focus(HEALTHY, ["T3"], size=1.4, width=width)) for width in (0.01, 0.5))
    assert alone.quality.bad_electrodes == []
    assert (alone.background.focal_slowing, with_field.background.focal_slowing) == (None, "left temporal")


def test_an_urgent_asymmetry_names_its_side_and_region():
    found = result(with_delta(HEALTHY, ["T3", "F7", "T5"], 35))
    assert_withheld(found.score, "left temporal")
    assert found.background.focal_slowing == "left temporal"


def test_the_recorder_s_remarks():
    def marked(kind):
        return result(replace(HEALTHY, marks=(Mark(onset=4000, seconds=0, kind=kind),))).score

    assert_withheld(marked("seizure"), "marked a seizure, 1 h 6 min 40 s into")
    assert marked("seizure").urgent
    assert (marked("spike").verdict, "recorder's remark" in marked("spike").warnings[0]) == ("control-like", True)


@pytest.mark.parametrize("montage", ["longitudinal", "average", "ear", "recorded"])
def test_left_and_right_rows_are_in_matching_order(montage):
    rows = rows_of(montage, SITES, ["A1", "A2"])
    left, right = ([row.active for row in rows if row.side == side] for side in ("left", "right"))
    assert [dict(LEFT_RIGHT)[site] for site in left] == right


def test_the_shipped_figures():
    found = shipped_evidence().background
    assert found.rhythm_agrees.hits >= 0.9 * found.rhythm_agrees.of
    assert found.in_healthy["focal slowing"].hits <= 0.03 * found.in_healthy["focal slowing"].of
    assert found.focus_region["2"].hits >= 0.8 * found.focus_region["2"].of
