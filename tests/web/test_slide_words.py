"""What a slide says about its figures: it follows the data, or is held to it here."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

import eegdash
from eegdash.analysis.protocol import STANDARD
from eegdash.figures import departures
from eegdash.findings import Code
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.sections import captions
from eegdash.simulation import patterns
from eegdash.simulation.focus import with_focus
from eegdash.simulation.spells import SPELL_STARTS
from eegdash.simulation.synthetic import synthesise
from eegdash.web.learn import (
    course,
    example,
    matches,
    overfitting,
    people,
    presenting,
    rhythm,
    scales,
    slowing,
    troubles,
)
from eegdash.web.learn.example import Example
from eegdash.web.learn.pair_words import which_is_slowed
from tests.shared import person

LESSONS = course.lessons()
HEALTHY, SLOWED, BETWEEN, URGENT = "1", "2", "3", "4"


@pytest.fixture(scope="module")
def examples():
    made = [synthesise(seconds=40, slowing=amount) for amount in (0, 0.9, 0.38)]
    made.append(patterns.with_discharges(made[0], ["T3", "T5"]))
    return [Example.of(f"Recording {number}", each) for number, each in enumerate(made, 1)]


def power(trace, band, hz=example.HZ):
    frequencies, density = signal.welch(trace, hz, nperseg=4 * hz)
    return density[(frequencies >= band[0]) & (frequencies < band[1])].sum()


def peak(trace):
    frequencies, density = signal.welch(trace, example.HZ, nperseg=4 * example.HZ)
    return frequencies[(density * (frequencies > 3)).argmax()]


def opening_numbers(slug, index):
    lesson = LESSONS[slug]
    return [float(text.rstrip("%")) for text in lesson.view({}, lesson.slides[index]).readouts.values()]


@pytest.mark.parametrize(
    ("above", "below", "traces", "spectra", "said"),
    [
        ("healthy", "slowed", "B is slowed", "B has more theta, and less alpha", "B's main rhythm is theta"),
        (SLOWED, HEALTHY, "A is slowed", "A has more theta, and less alpha", "B's main rhythm is alpha"),
        ("healthy", HEALTHY, "Neither is slowed", "A and B have about as much", "tell the class"),
        (SLOWED, SLOWED, "Both are slowed", "A and B have about as much", "A's main rhythm is theta"),
        (HEALTHY, BETWEEN, "Neither is a clear case", "B has more theta", "Its score is inconclusive"),
        (HEALTHY, URGENT, "B is slowed", "B has more theta", "B's main rhythm is theta"),  # it cannot be chosen
    ],
)
def test_the_opening_slides_speak_of_the_pair_that_was_chosen(examples, above, below, traces, spectra, said):
    talk, query = course.talk(examples), {"above": above, "below": below}
    assert talk[2].idea(query).startswith(traces)
    assert talk[3].idea(query).startswith(spectra)
    assert traces in talk[1].notes(query)
    assert said in talk[2].notes(query)


@pytest.mark.parametrize(
    ("slug", "index", "moved", "opening", "then"),
    [
        ("sample-entropy", 1, {"regularity": 0}, "Regular.* is small", "Irregular.* is large"),
        ("sample-entropy", 2, {"regularity": 100}, "Irregular.* is large", "Regular.* is small"),
        ("sample-entropy", 0, {"template": 7}, "Every coloured place", "No other place"),
        ("scales", 2, {"scale": 1}, "flattens.*1/f noise has the", "nothing is averaged.*white noise has the"),
        ("rhythm", 1, {"frequency": 20}, "right.* longer", "left.* shorter"),
        ("slowing", 0, {"slowing": 100}, "Healthy.*Alpha is largest", "Slowed.*Alpha has faded"),
        ("slowing", 1, {"slowing": 50}, "Slowed.*Alpha has faded", "In between.*begun to slow"),
        ("slowing", 2, {"slowing": 0}, "falls less.*falls little", "healthy curve falls.*falls at its end"),
        ("slowing", 3, {"slowing": 0}, "peaks late Looks like AD", "peaks early Does not look like AD"),
        ("reading-a-test", 0, {"threshold": 0}, "misses some.*find more", "finds every patient.*what that costs"),
        ("reading-a-test", 0, {"threshold": 100}, "misses some", "misses every patient.*finds 0 of"),
        ("prevalence", 0, {"clinic": 99}, "right about 9", "right over 99% of"),
        ("reading-a-test", 1, {"threshold": 90}, "more false alarms", "Fewer false alarms"),
        ("prevalence", 0, {"clinic": 2}, "most alarms are true.*Where 50%", "most alarms are false.*Where 2%"),
        ("prevalence", 1, {"surgery": 9}, "most alarms are false.*Where 5%", "about half.*Where 9%"),
    ],
)
def test_a_title_and_its_notes_follow_the_slide_s_slider(slug, index, moved, opening, then):
    lesson = LESSONS[slug]
    slide = lesson.slides[index]
    for given, said in (({}, opening), (moved, then)):
        assert re.search(said, f"{lesson.idea(slide, given)} {lesson.notes(slide, given)}")


def test_no_slide_with_a_slider_has_the_same_notes_at_both_its_ends():
    unmoved = []
    for number, placed in course.talk().items():
        for control in placed.lesson.controls:
            if control.key in placed.slide.controls:
                ends = {placed.lesson.notes(placed.slide, {control.key: end}) for end in (control.low, control.high)}
                unmoved += [number] * (len(ends) == 1)
    assert unmoved == []


def test_at_every_stop_of_a_slider_the_notes_agree_with_the_numbers_on_the_slide():
    def stops(slug, index, key, values):
        lesson = LESSONS[slug]
        for value in values:
            slide = lesson.slides[index]
            yield lesson.notes(slide, {key: value}), list(lesson.view({key: value}, slide).readouts.values())

    for notes, (survive,) in stops("sample-entropy", 0, "template", range(1, 30)):
        assert survive in notes or (survive, "No other place" in notes) == ("0 of 0 survive", True)
    for notes, (white, pink) in stops("scales", 2, "scale", range(1, scales.SCALES + 1)):
        assert ("1/f noise has the higher" in notes) == (float(pink) > float(white))
    for index in range(3):
        for notes, numbers in stops("reading-a-test", index, "threshold", range(0, 101, 10)):
            found, patients, alarmed, controls = map(int, re.search(r"(\d+) of (\d+).*?(\d+) of (\d+)", notes).groups())
            assert numbers[:2] == [f"{found / patients:.0%}", f"{1 - alarmed / controls:.0%}"]
    for notes, (seen, unseen) in stops("overfitting", 0, "markers", range(1, overfitting.MOST_MARKERS + 1)):
        assert (f"{seen} against {unseen}" in notes, float(unseen) < 1) == (True, True)


def test_the_notes_on_the_spectra_name_where_each_drawn_curve_is_highest(examples):
    placed = course.talk(examples)[3]
    for query in ({"above": "healthy", "below": "slowed"}, {"above": HEALTHY, "below": SLOWED}):
        curves = placed.lesson.view(query, placed.slide).panels["spectra"].figure["data"]
        for letter, curve in zip("AB", curves, strict=True):
            highest = curve["x"][np.argmax(curve["y"])]
            assert re.search(rf"{letter} (peaks|is highest) at {highest:g} Hz", placed.notes(query))


def test_the_first_template_has_two_samples_and_matches_that_survive_and_stray():
    settings = LESSONS["sample-entropy"].settings({})
    shorter, longer = matches.matching_pairs(matches.series(settings["regularity"] / 100), 2, settings["r"])
    assert settings["m"] == 2
    assert 0 < longer[settings["template"] - 1].sum() < shorter[settings["template"] - 1].sum()
    assert opening_numbers("sample-entropy", 1)[-1] < 0.5 < 1.5 < opening_numbers("sample-entropy", 2)[-1]


def test_averaging_flattens_white_noise_and_reverses_the_order_of_the_entropies():
    (white, pink), (white_averaged, pink_averaged) = opening_numbers("scales", 1), opening_numbers("scales", 2)
    assert white > pink
    assert white_averaged < pink_averaged
    left = LESSONS["scales"].view({"scale": scales.SCALES}).readouts
    assert int(left["White noise: SD left"][:-1]) < 30 < 70 < int(left["1/f noise: SD left"][:-1])


def test_the_rhythm_has_a_second_trough_at_a_whole_period():
    dips, _ = signal.find_peaks(-rhythm.curve(rhythm.ALPHA_HZ, 1.5, 0.15), prominence=rhythm.TROUGH_NATS)
    period = rhythm.PARK.hz / rhythm.ALPHA_HZ
    assert dips[:2] + 1 == pytest.approx([period / 2, period], abs=1.5)


def test_slowing_fades_alpha_spreads_theta_delays_the_curve_s_peak_and_lifts_its_end():
    healthy, slowed = (slowing._analysed(percent, ()) for percent in (0, 100))
    alpha = {site: power(trace, (8, 13)) for site, trace in healthy.recorded.traces.items()}
    assert set(sorted(alpha, key=alpha.get)[-2:]) == {"P3", "O1"}
    assert power(slowed.recorded.traces["O1"], (8, 13)) < alpha["O1"] / 2
    for site, trace in slowed.recorded.traces.items():
        assert power(trace, (4, 8)) > 2 * power(healthy.recorded.traces[site], (4, 8))
    before, after = healthy.result.regions, slowed.result.regions
    assert np.argmax(slowed.result.mse["O1"]) > np.argmax(healthy.result.mse["O1"])
    assert before["mse_slope_large"]["posterior"] < after["mse_slope_large"]["posterior"] < 0
    features = [feature.marker for feature in library.main_reference().model.features]
    assert sorted(features) == ["fast_theta_share", "mse_slope_large", "slow_alpha_share"]


def in_spell(key, site, version="recorded"):
    """Return one trace before the trouble, and during it."""
    trace = getattr(troubles.analysed(key).example, version).traces[site]
    return trace[: SPELL_STARTS * example.HZ], trace[(SPELL_STARTS + 5) * example.HZ :]


def test_each_spell_looks_as_its_notes_say():
    before, dozing = in_spell("dozing", "O1")
    assert 4 < peak(dozing) < 8 < peak(before)
    before, blinking = in_spell("open-eyes", "Fp1")
    assert np.ptp(blinking) > 2 * np.ptp(before)
    before, blocked = in_spell("open-eyes", "O1")
    assert power(blocked, (8, 13)) < power(before, (8, 13)) / 4
    before, drifting = in_spell("drift", "O1")
    assert power(drifting, (0.5, 2)) > 4 * power(before, (0.5, 2))
    assert power(drifting, (8, 13)) == pytest.approx(power(before, (8, 13)), rel=0.4)
    assert power(in_spell("drift", "O1", "cleaned")[1], (0.5, 2)) < power(before, (0.5, 2))
    before, humming = in_spell("interference", "C3")
    assert power(in_spell("interference", "C3", "cleaned")[1], (4, 8)) < 1.5 * power(before, (4, 8))
    assert power(humming, (4, 8)) > 1.5 * power(before, (4, 8))


def test_a_wrong_rate_is_caught_by_its_hum_and_reads_ad_like_without_it():
    caught, missed = troubles.analysed("wrong-rate"), troubles.analysed("wrong-rate-no-hum")
    doubt = next(finding for finding in caught.example.result.findings if finding.code is Code.WRONG_RATE)
    assert (doubt.values["stated"], doubt.values["hz"]) == (troubles.STATED_HZ, troubles.TRUE_HZ)
    assert (caught.example.result.score.verdict, missed.example.result.score.verdict) == ("withheld", "ad-like")
    assert caught.before < 35 < 65 < caught.after
    assert peak(missed.example.recorded.traces["O1"]) == pytest.approx(8, abs=0.3)


def test_the_heartbeat_points_opposite_ways_at_the_temples_and_is_subtracted():
    shown, before, after = troubles.analysed("heartbeat")
    pulse = next(finding for finding in shown.result.findings if finding.code is Code.HEARTBEAT_REMOVED)
    assert 50 < pulse.values["per_minute"] < 80
    assert before < after < 50
    assert (shown.result.score.verdict, shown.result.quality.seconds_by_state["awake"]) == ("control-like", 150)
    left, right = shown.recorded.traces["T3"], shown.recorded.traces["T4"]
    beats, _ = signal.find_peaks(left - right, height=3 * (left - right).std(), distance=example.HZ // 2)
    assert left[beats].mean() > 20 > -20 > right[beats].mean()
    assert abs(shown.cleaned.traces["T3"][beats].mean()) < left[beats].mean() / 5


def test_discharges_raise_the_unchecked_score_and_get_a_specialist_in_place_of_one():
    shown, before, after = troubles.analysed("discharges")
    view = LESSONS["what-fools-it"].view({"trouble": "discharges"})
    assert before < 35 < 50 < after
    assert (shown.result.score.urgent, shown.result.score.value) == (True, None)
    assert "over the left side" in view.remark
    assert "Abnormal pattern" in str(view.panels["strip"].figure)


@pytest.mark.parametrize("key", troubles.TROUBLES)
def test_every_trouble_is_labelled_synthetic_and_has_a_slide(key):
    lesson = LESSONS["what-fools-it"]
    assert lesson.view({"trouble": key}).panels["traces"].caption.startswith("Synthetic")
    assert key in [slide.settings["trouble"] for slide in lesson.slides]


def test_the_gallery_s_people_are_as_their_slides_say():
    healthy, patient, missed = (people.shelf(kind)[0] for kind in (CONTROL, AD, "wrong"))
    assert [people.map_looks_like_ad(each) for each in (healthy, patient, missed)] == [False, True, False]
    assert patient.mse[-1] > healthy.mse[-1]
    assert len(patient.mse) == STANDARD.scales
    assert (missed.group, missed.verdict) == (AD, "control-like")


@pytest.mark.parametrize(("turn", "said"), [(1, "score agrees"), (3, "another dementia"), (5, "score disagrees")])
def test_the_notes_on_a_quiz_s_answer_say_how_the_score_did(turn, said):
    lesson = LESSONS["people"]
    assert said in lesson.notes(lesson.slides[-1], {"person": turn})


def test_each_slide_with_a_healthy_person_in_the_ad_like_band_says_why(make_app):
    numbers = [number for number, placed in course.talk().items() if placed.slide.grid == '"score"']
    with make_app().test_request_context():
        pages = [str(presenting.slide_page(str(number), {})) for number in numbers]
    assert ["reads inconclusive: AD-like needs" in each for each in pages] == [True] * 3
    assert ["footnote" in each for each in pages] == [True, False, False]  # the teacher's notes have it each time
    assert "person" not in LESSONS["people"].footnote()  # or it would seem to be the one on the slide


def test_the_fusion_reaches_perfection_only_on_people_it_has_seen():
    seen, unseen = opening_numbers("overfitting", 0)
    assert unseen < 0.9 < seen == 1
    assert len(overfitting.fits()[0][0][0]) == overfitting.CONTROLS


def test_the_lessons_draw_the_map_that_the_summary_draws():
    def colours(figure):
        return np.array(figure["data"][0]["z"])

    reference, patient = library.main_reference(), people.shelf(AD)[0]
    real = eegdash.analyse(person("ahepa", patient.participant_id.removeprefix("sub-")))
    for view, result in (
        (LESSONS["people"].view({"show": AD}), real),
        (LESSONS["slowing"].view({"slowing": 100}), slowing._analysed(100, ()).result),
    ):
        on_summary = departures.of_result(result, result.method.map_marker, reference)
        assert colours(view.panels["map"].figure) == pytest.approx(colours(on_summary), abs=0.05)


def test_a_lecturer_s_map_is_named_for_the_marker_that_it_shows(examples):
    caption = course.lessons(examples)["recordings"].view({}).panels["map"].caption
    assert captions.MAP_NAMES[examples[0].result.method.map_marker].lower() in caption


def test_a_lecturer_s_urgent_recording_is_shown_as_ill_and_not_as_badly_recorded(examples):
    lesson = course.lessons(examples)["recordings"]
    traces, result = lesson.slides[-2:]
    strip = str(lesson.view({}, traces).panels["strip"].figure)
    assert ("Abnormal pattern" in strip, "Awake" in strip) == (True, False)
    assert "count the rhythm" not in lesson.notes(traces, {})
    assert "specialist" in lesson.notes(result, {})
    assert list(lesson.view({}, result).panels) == ["traces"]


def test_a_finding_on_one_side_is_drawn_beside_the_other_and_is_no_example_of_ad():
    own = Example.of("Recording 1", with_focus(synthesise(seconds=60, slowing=0), ["T4"], size=1.4))
    assert own.result.has(Code.FOCAL_SLOWING)
    assert {"T3", "T4"} <= own.cleaned.traces.keys()
    assert "Recording 1" not in str(course.lessons([own])["why"].controls)


def test_a_lecturer_s_map_says_where_it_disagrees_with_the_verdict(examples):
    healthy = examples[0].result
    dark = healthy.markers | {healthy.method.map_marker: dict.fromkeys(healthy.recording.electrodes, 9)}
    own = replace(examples[0], result=healthy.model_copy(update={"markers": dark}))
    lessons = [course.lessons([each])["recordings"] for each in (examples[0], own)]
    said = [str(each.view({}, each.slides[1]).panels["map"][0]) for each in lessons]
    assert ["looks like AD, unlike the score" in each for each in said] == [False, True]


def test_a_slowed_trace_with_no_more_theta_than_the_other_is_not_set_against_it():
    def exhibit(kind, theta):
        return SimpleNamespace(kind=kind, share=lambda _band: theta)

    said = [which_is_slowed({"A": exhibit("healthy", 0.26), "B": exhibit("slowed", theta)}) for theta in (0.29, 0.5)]
    assert ["no more theta" in each for each in said] == [True, False]
