import numpy as np
import pytest
from scipy import signal
from sklearn.metrics import auc

from eegdash.evidence.schema import shipped_evidence
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL, MAP_MARKER
from eegdash.scoring.averaging import KEPT_HZ
from eegdash.simulation import spells
from eegdash.web import home
from eegdash.web.learn import course, fooling, matches, page, people, rhythm, slowing, troubles, why
from scripts.live import eventually

LESSONS = course.lessons()


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_matches_that_light_up_give_the_sample_entropy(antropy, m):
    x = matches.series(0.65)
    shorter, longer = matches.matching_pairs(x, m, 0.4)
    assert np.log(shorter.sum() / longer.sum()) == pytest.approx(antropy.sample_entropy(x, m, tolerance=0.4))


def test_the_curve_s_features_move_to_larger_scales_as_the_rhythm_slows():
    """Park 2007. These troughs are the deep ones, at a whole period."""
    peaks, troughs = [], []
    for frequency in (20, 10, 5):
        smooth = np.convolve(rhythm.curve(frequency, 1.5, 0.15), np.ones(3) / 3, "valid")
        peaks.append(smooth.argmax() + 2)
        low = np.flatnonzero(smooth < smooth.min() + 0.15)
        troughs.append(low[0] + 2)
    assert peaks[0] < peaks[1] < peaks[2]
    assert troughs == pytest.approx([10, 20, 40], rel=0.2)


@pytest.mark.parametrize("frequency", [5, 7, 10, 12.5, 20, 25])
@pytest.mark.parametrize("r", [0.1, 0.15, 0.3])
def test_the_first_trough_lies_at_half_a_period_and_noise_alone_has_none(frequency, r):
    assert rhythm.first_trough(rhythm.curve(frequency, 1.5, r)) == pytest.approx(200 / frequency / 2, abs=1)
    assert LESSONS["rhythm"].view({"strength": 0, "r": r}).readouts[rhythm.TROUGH] == "none"


@pytest.mark.parametrize("given", ["", "nan", "-1e999", "<b>", None])
@pytest.mark.parametrize("lesson", LESSONS.values(), ids=list(LESSONS))
def test_a_mistyped_address_still_draws_the_lesson(lesson, given):
    view = lesson.view({control.key: given for control in lesson.controls})
    assert all(panel.figure["data"] for panel in view.panels.values())


def test_every_slide_has_notes_one_or_two_figures_and_settings_that_its_lesson_takes():
    for placed in course.talk().values():
        lesson, slide = placed.lesson, placed.slide
        assert 1 <= len(lesson.view({}, slide).panels) <= 2, slide.idea
        assert len(placed.notes({}).split()) > 10, slide.idea
        assert dict(slide.settings).items() <= lesson.settings(slide.settings).items(), slide.idea
        assert set(slide.controls) <= {control.key for control in lesson.controls}, slide.idea


@pytest.mark.parametrize(
    ("group", "words", "panel", "waves"), [(CONTROL, "healthy people", "a", (9, 11)), (AD, "with AD", "b", (5, 8))]
)
def test_an_opening_trace_has_its_people_s_spectrum_and_a_rhythm_to_count_and_is_called_synthetic(
    group, words, panel, waves
):
    hidden, shown = (LESSONS["why"].view({"answer": answer}).panels[panel] for answer in ("hidden", "shown"))
    assert ("synthetic" in hidden.caption, words in hidden.caption) == (True, False)
    assert ("synthetic" in shown.caption, words in shown.caption) == (True, True)
    trace = np.array(shown.figure["data"][0]["y"])
    frequencies, power = signal.periodogram(trace, why.HZ)
    everyone = [p for p in library.main_reference().people if p.group == group]
    measured = np.median([p.spectrum for p in everyone if group == CONTROL or p.verdict == "ad-like"], axis=0)
    assert np.ptp(np.interp(KEPT_HZ, frequencies, 10 * np.log10(power + 1e-12)) - measured) < 0.5
    assert waves[0] <= len(signal.find_peaks(trace, prominence=trace.std())[0]) / why.SECONDS <= waves[1]


@pytest.mark.parametrize(
    ("trouble", "state", "seconds"),
    [
        ("dozing", "drowsy", 90),
        ("open-eyes", "eyes_open", 90),
        ("drift", "artefact", 10),
        ("interference", "awake", 150),
    ],
)
def test_each_trouble_fools_the_unchecked_score_and_the_real_checks_catch_it(trouble, state, seconds):
    shown, before, during = troubles.analysed(trouble)
    assert before < 35 < 50 < during
    assert shown.result.score.verdict == "control-like"
    assert shown.result.quality.seconds_by_state[state] >= seconds
    assert set(shown.result.detail.epoch_states[: spells.SPELL_STARTS // 5 - 1]) <= {"used", "spare"}
    assert ("subtracted" in LESSONS["what-fools-it"].view({"trouble": trouble}).remark) == (trouble == "interference")


@pytest.mark.parametrize("turn", range(1, people.SHELF + 1))
def test_the_quiz_gives_nothing_away_and_a_person_s_line_meets_no_mark_of_their_own(turn):
    person, lesson = people.shelf("quiz")[turn - 1], LESSONS["people"]
    before, after = (lesson.view({"show": "quiz", "person": turn, "guess": guess}) for guess in ("none", AD))
    assert list(before.readouts.values())[1:] == ["Hidden", "Hidden"]
    assert "This person" not in str(before.panels["score"].figure)
    assert f"{person.score:.0f}, " in after.readouts[people.SCORE]
    everyone = [p for p in library.main_reference().trained_on if p.score is not None]
    for view, marked in ((before, everyone), (after, [p for p in everyone if p is not person])):
        controls, patients = view.panels["score"].figure["data"][:2]
        assert sorted(controls["x"] + patients["x"]) == sorted(p.score for p in marked)


def test_typical_people_have_the_map_and_the_verdict_of_their_own_group():
    reference = library.main_reference()

    def distance(person, group):
        own, usual = person.maps[MAP_MARKER], group.markers[MAP_MARKER]
        return sum((value - usual[site].mean) ** 2 for site, value in own.items() if value is not None)

    for group, verdict in ((CONTROL, "control-like"), (AD, "ad-like")):
        shelf = people.shelf(group)
        assert [person.verdict for person in shelf] == [verdict] * people.SHELF
        assert {distance(p, reference.ad) < distance(p, reference.control) for p in shelf} == {group == AD}


def test_each_auc_is_the_area_under_the_curve_beside_it():
    def areas(view, panel):
        lines = [trace for trace in view.panels[panel].figure["data"][1:] if trace["mode"] == "lines"]
        return [f"{auc(line['x'], line['y']):.2f}" for line in lines]

    score, fusion = LESSONS["reading-a-test"].view({}), LESSONS["overfitting"].view({})
    assert areas(score, "roc") == [score.readouts["Area under the curve (AUC)"]]
    assert areas(score, "roc") == [f"{shipped_evidence().cohorts[0].score.auc:.2f}"]
    assert areas(fusion, "rocs") == list(fusion.readouts.values())


def test_the_later_lessons_are_worked_out_when_learn_is_first_opened_and_not_before(make_app, monkeypatch):
    prepared = []
    monkeypatch.setattr(course, "PAUSE_SECONDS", 0)
    for module in (slowing, fooling):
        monkeypatch.setattr(module, "prepare", lambda: prepared.append(True))
    course.prepare_once.cache_clear()
    with make_app().test_request_context():
        home.render()
        assert course.prepare_once.cache_info().misses == 0
        for path in ("", "scales"):
            page.render(path, {})
    eventually(lambda: len(prepared) >= 2, 10)
    assert course.prepare_once.cache_info().misses == 1
