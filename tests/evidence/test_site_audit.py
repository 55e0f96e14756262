"""The audit's sentences, on real people and on simulated sites whose truth is known."""

import pytest

import eegdash
from eegdash.evidence import site_audit
from eegdash.evidence.schema import shipped_evidence
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.studies.against_outcomes import judgement
from eegdash.report.studies.evidence.meaning import people_counted
from scripts import audit_simulation as simulation
from scripts.audit_simulation import Simulated
from scripts.doc_tables import markdown
from tests.shared import ROOT, person

HOLDS = "So far the score holds here"


def scoring(*scores):
    return [Simulated(x, "control-like" if x < 35 else "ad-like" if x > 65 else "inconclusive") for x in scores]


@pytest.mark.parametrize(
    ("healthy", "ad", "expected"),
    [
        ([5] * 9, [95] * 90, "too early to say: that takes"),
        ([5] * 40, [95] * 40, HOLDS),
        ([5] * 12, [95] * 12, "order of the scores holds, but it is too early to say whether the limits fit"),
        ([70] * 40, [95] * 40, "holds, but the limits do not fit here: 40 of 40 healthy people read AD-like and"),
        ([50] * 40, [95] * 40, "holds, but the limits do not fit here: 0 of 40 healthy people read control-like."),
        ([5] * 40, [20] * 40, "holds, but the limits do not fit here: 40 of 40 people with AD read control-like and"),
        ([5] * 40, [50] * 40, "holds, but the limits do not fit here: 0 of 40 people with AD read AD-like."),
        ([5] * 8 + [30] * 2, [20] * 10, "too early to judge the order of the scores, but the limits do not fit"),
        ([45, 55] * 40, [45, 55] * 40, "does not hold here"),
        ([10] * 8 + [60] * 2, [50] * 7 + [90] * 3, "fit both"),
    ],
)
def test_the_score_is_said_to_hold_only_where_the_outcomes_show_it(healthy, ad, expected):
    assert expected in judgement(scoring(*healthy), scoring(*ad))


def as_uploaded(cohort, number):
    score = eegdash.analyse(person(cohort, number)).score
    return Simulated(score.value, score.verdict)


def test_thirty_real_people_who_are_in_order_but_all_score_low():
    patients = [("ahepa", number) for number in ("002", "003", "009", "012", "015", "019", "021")]
    patients += [("apava", "06"), ("apava", "08"), ("field/ancona", "AD12")]
    controls = [each for each in library.main_reference().people if each.group == CONTROL]
    healthy = sorted(controls, key=lambda each: each.score)[:16]
    healthy += [as_uploaded("field/eegmat", number) for number in ("15", "19", "29", "33")]
    said = judgement(healthy, [as_uploaded(*who) for who in patients])
    assert "order of the scores holds, but the limits do not fit here: 0 of 10 people with AD read AD-like" in said
    assert "Our reference" in said


def test_the_bounds_are_the_poor_ends_of_the_shipped_intervals():
    healthy = people_counted(shipped_evidence()).healthy.verdicts
    scored = sum(healthy[verdict] for verdict in ("control-like", "inconclusive", "ad-like"))
    for need in site_audit.NEEDS:
        share = shipped_evidence().cohorts[0].score.among_scored(AD, need.verdict)
        if need.group == CONTROL:
            share = share._replace(hits=healthy[need.verdict], of=scored)
        low, high = share.interval()
        assert (need.least, need.most) in [(round(20 * low) / 20, 1), (0, round(20 * high) / 20)]


def test_an_unshifted_site_has_the_shipped_verdicts():
    people = library.main_reference().trained_on
    assert [simulation.shifted(each, 0).verdict for each in people] == [each.verdict for each in people]


@pytest.mark.parametrize("size", simulation.SIZES)
def test_a_simulated_site_is_seldom_told_an_untruth_and_hardly_ever_that_the_score_holds(size):
    for name, site in simulation.sites().items():
        truth, found = site.truth(), simulation.audits(site, size, 100)
        assert sum(simulation.is_wrong(each, truth) for each in found) <= 10, name
        holding = [simulation.sentence(each) for each in found].count(simulation.HOLDS)
        if simulation.sentence(truth) != simulation.HOLDS:
            assert holding <= 1, name
        elif (name, size) == ("As shipped", 100):
            assert holding >= 80


def test_the_model_card_has_the_simulation_s_figures():
    assert markdown(simulation.table()) in (ROOT / "docs/model-card.md").read_text("utf-8"), "run make audit"
