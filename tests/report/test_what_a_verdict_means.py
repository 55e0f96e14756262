"""One answer on what a verdict means, wherever it is given."""

from types import SimpleNamespace

import pytest

from eegdash.evidence.field import ANCONA
from eegdash.evidence.schema import shipped_evidence
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.sections import result_words
from eegdash.report.studies.evidence import accuracy, meaning, verdict_rule
from eegdash.report.studies.evidence.conclusions import conclusions
from eegdash.scoring.verdict import AD_LIKE_ABOVE, CONTROL_LIKE_BELOW
from eegdash.web.learn import prevalence

EVIDENCE = shipped_evidence()
PEOPLE = meaning.people_counted(EVIDENCE)


def test_the_chance_is_bayes_rule_with_the_everyday_false_alarms_counted():
    first, second = (cohort.score for cohort in EVIDENCE.cohorts)
    false = [second.share(CONTROL, "ad-like"), EVIDENCE.everyday.share(meaning.AT_REST, CONTROL, "ad-like")]
    found = [first.share(AD, "ad-like"), second.share(AD, "ad-like"), EVIDENCE.everyday.share([ANCONA], AD, "ad-like")]
    sensitivity, false_alarms = (sum(s.hits for s in each) / sum(s.of for s in each) for each in (found, false))
    chance = PEOPLE.chance_of_ad("ad-like", 0.05)
    assert chance.value == pytest.approx(5 * sensitivity / (5 * sensitivity + 95 * false_alarms))
    assert chance.low < chance.value < chance.high
    assert "AHEPA's cleaned controls are left out" in meaning.rests_on(PEOPLE)


def test_a_cohort_alone_rests_on_its_own_people_and_no_false_alarm_is_not_certainty():
    alone = meaning.people_counted(EVIDENCE.model_copy(update={"cohorts": EVIDENCE.cohorts[:1], "everyday": None}))
    assert alone.healthy.share("ad-like").hits == 0
    assert PEOPLE.chance_of_ad("ad-like", 0.05).value < alone.chance_of_ad("ad-like", 0.05).value < 0.9
    assert "left out" not in meaning.rests_on(alone)


def test_the_first_cohort_s_controls_count_where_they_give_more_false_alarms():
    reordered = EVIDENCE.model_copy(update={"cohorts": EVIDENCE.cohorts[::-1]})
    assert meaning.people_counted(reordered).healthy.sources == ["APAVA", "AHEPA", meaning.EVERYDAY]


@pytest.mark.parametrize("percent", [1, 5, 50])
def test_the_slide_its_squares_and_the_evidence_page_give_one_answer(percent):
    lesson = prevalence.LESSON
    view = lesson.view({"surgery": percent}, lesson.slides[1])
    (said,) = view.readouts.values()
    true, _, false, _ = (int(trace["name"].split()[0]) for trace in view.panels["surgery"].figure["data"][1:])
    assert 100 * true / (true + false) == pytest.approx(int(said[:-1]), abs=1)
    assert accuracy.prevalence_table(PEOPLE, [percent / 100]).rows[0][-1].startswith(said)


def test_the_evidence_page_s_summary_is_in_the_slide_s_notes():
    lesson = prevalence.LESSON
    assert conclusions(EVIDENCE)[-2] in lesson.notes(lesson.slides[1], {})


@pytest.mark.parametrize("verdict", ["ad-like", "inconclusive", "control-like"])
def test_how_often_on_the_summary_comes_from_the_same_counts(verdict):
    patients, healthy = (round(10 * group.rate(verdict)) for group in (PEOPLE.patients, PEOPLE.healthy))
    said = result_words.how_often(SimpleNamespace(verdict=verdict), library.main_reference())
    assert said == f"{patients} in 10 people with established AD get this result, as do {healthy} in 10 healthy people."


def test_the_rule_as_it_is_told_gives_every_reference_person_s_verdict():
    people = [person for person in library.main_reference().people if person.score is not None]
    for person in people:
        is_high = person.score > AD_LIKE_ABOVE and person.low > verdict_rule.MIDDLE
        is_low = person.score < CONTROL_LIKE_BELOW and person.high < verdict_rule.MIDDLE
        assert (person.verdict == "ad-like", person.verdict == "control-like") == (is_high, is_low)
    assert "reads inconclusive" in str(accuracy.score_sections(EVIDENCE, people)[-1].blocks)
    assert verdict_rule.healthy_in_ad_band([person for person in people if person.group == AD]) == ""
