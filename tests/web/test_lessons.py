import antropy
import numpy as np
import pytest

from eegdash.web.learn import matches, rhythm
from eegdash.web.learn.page import LESSONS


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_matches_that_light_up_give_the_sample_entropy(m):
    x = matches.series(0.65)
    shorter, longer = matches.matching_pairs(x, m, 0.4)
    assert np.log(shorter.sum() / longer.sum()) == pytest.approx(antropy.sample_entropy(x, m, tolerance=0.4))


def test_the_curve_s_features_move_to_larger_scales_as_the_rhythm_slows():
    """Park 2007. The troughs are found here without the lesson's own search, which is told the period."""
    peaks, troughs = [], []
    for frequency in (20, 10, 5):
        smooth = np.convolve(rhythm.curve(frequency, 1.5, 0.15), np.ones(3) / 3, "valid")
        peaks.append(smooth.argmax() + 2)
        low = np.flatnonzero(smooth < smooth.min() + 0.15)
        troughs.append(low[0] + 2)
    assert peaks[0] < peaks[1] < peaks[2]
    assert troughs == pytest.approx([10, 20, 40], rel=0.2)


@pytest.mark.parametrize("given", ["", "nan", "-1e999", "<b>", None])
@pytest.mark.parametrize("lesson", LESSONS.values(), ids=list(LESSONS))
def test_a_mistyped_address_still_draws_the_lesson(lesson, given):
    view = lesson.draw(lesson.settings({control.key: given for control in lesson.controls}))
    assert len(view.figures) == len(lesson.captions)
