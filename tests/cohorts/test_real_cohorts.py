"""The shipped references against the method as it is now, and the score against real people."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eegdash.analysis.markers import ABASOLO, ESCUDERO
from eegdash.analysis.protocol import METHOD_VERSION, STANDARD
from eegdash.cohorts.build import Training, build_reference, half_estimates
from eegdash.cohorts.cohort import Cohort, Measured
from eegdash.evidence import claims, performance
from eegdash.evidence.gather import cohort_evidence, samples_of
from eegdash.evidence.schema import shipped_evidence
from eegdash.pipeline import analyse_recording
from eegdash.reference import library
from eegdash.reference.schema import MAP_MARKER
from eegdash.scoring import change
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation.splicing import stretch_of
from scripts.study import everyday, robustness
from scripts.study.field import FieldStudy
from tests.shared import shared

STALE = "the method has changed: raise METHOD_VERSION, then `make references evidence docs`"


@pytest.fixture(scope="module")
def study():
    return FieldStudy(shared("data/field").parent)


@pytest.fixture(scope="module")
def ahepa(study):
    return replace(study.measured("ahepa"), layout=None)


@pytest.fixture(scope="module")
def rebuilt(ahepa):
    return build_reference(ahepa, name="AHEPA")


def test_the_shipped_reference_is_what_the_method_gives(rebuilt):
    shipped = library.main_reference()
    assert [f.weight for f in rebuilt.model.features] == pytest.approx(
        [f.weight for f in shipped.model.features], rel=1e-3
    ), STALE
    assert [p.score for p in rebuilt.people] == pytest.approx([p.score for p in shipped.people], abs=0.21), STALE
    assert [p.verdict for p in rebuilt.people] == [p.verdict for p in shipped.people], STALE
    for key, places in shipped.ad.markers.items():
        assert rebuilt.ad.markers[key]["overall"] == pytest.approx(places["overall"], rel=2e-3, abs=1e-5), STALE


@pytest.mark.parametrize("path", sorted(library.SHIPPED.glob("*.json")), ids=lambda path: path.stem)
def test_every_shipped_reference_matches_the_method_on_some_of_its_people(path):
    reference, cohort = library.load(path), Cohort(shared("data/ahepa"))
    assert library.matching(reference.protocol, reference.layout) == reference, STALE
    for person in reference.people[10::40]:
        averaged = AveragedMarkers.of(analyse_recording(cohort.recording(person, reference.layout), reference.protocol))
        # The map's marker came after these references, which have its groups' figures alone.
        overall = {key: values["overall"] for key, values in averaged.markers.items() if key != MAP_MARKER}
        assert overall == pytest.approx(person.overall, rel=2e-3, abs=1e-5), STALE
        for key, by_site in person.maps.items():
            mapped = {site: value for site, value in by_site.items() if value is not None}
            assert {site: averaged.markers[key][site] for site in mapped} == pytest.approx(mapped, rel=6e-3), STALE


def test_the_shipped_evidence_is_of_the_shipped_reference():
    evidence = shipped_evidence()
    assert (evidence.method_version, evidence.reference_digest) == (METHOD_VERSION, library.main_reference().digest), (
        STALE
    )


def test_cross_validation_gives_no_worse_figures_than_when_the_score_was_tuned(rebuilt):
    """The limits were tuned on these people, so this guards against a slip and shows nothing about new ones."""
    assert (rebuilt.control.n, rebuilt.ad.n + rebuilt.withheld["AD"]) == (29, 36)  # the 23 with FTD are not among them
    assert rebuilt.gets_verdict("AD", "ad-like")[0] >= 20
    assert rebuilt.gets_verdict("AD", "control-like")[0] <= 10
    assert rebuilt.gets_verdict("control", "ad-like")[0] <= 1
    scored = [person for person in rebuilt.trained_on if person.score is not None]
    area = roc_auc_score([person.group == "AD" for person in scored], [person.score for person in scored])
    assert performance.auc_of(rebuilt.people) == pytest.approx(area)
    assert area >= 0.85
    assert len(scored) >= 63


def test_the_halves_of_a_recording_agree_and_as_closely_as_their_intervals_say(ahepa, rebuilt):
    pairs = half_estimates(list(ahepa.averaged.values()), rebuilt.model)
    halves = robustness.halves_agree(pairs)
    assert halves.r >= 0.95
    low, high = halves.covered_without_drift.interval()  # the interval is for chance, not for a change of state
    assert low < 0.9 < high
    changes = [abs(second.log_odds - first.log_odds) for first, second in pairs]
    assert np.mean(np.less(changes, change.noise_log_odds(rebuilt))) == pytest.approx(0.95, abs=0.04)


def test_a_person_s_own_label_has_no_bearing_on_their_cross_validated_score(ahepa):
    few = replace(ahepa, people=ahepa.people[:65:3])
    first, second, *others = few.people
    relabelled = replace(few, people=[first.model_copy(update={"group": "control"}), second, *others])
    before, after = (performance.cross_validated(each).judged for each in (few, relabelled))
    assert after[first.participant_id].estimate == before[first.participant_id].estimate
    assert after[second.participant_id].estimate != before[second.participant_id].estimate


def test_with_shuffled_labels_cross_validation_gives_chance_where_a_leak_would_not(ahepa, monkeypatch):
    """So few people, and no everyday controls, let a model that has seen someone remember them."""
    monkeypatch.setattr("eegdash.cohorts.everyday_controls.shipped", lambda _layout: None)
    people = ahepa.people[:65:3]
    honest, leaky = [], []
    for seed in range(12):
        groups = np.random.default_rng(seed).permutation([person.group for person in people]).tolist()
        shuffled = replace(
            ahepa, people=[p.model_copy(update={"group": g}) for p, g in zip(people, groups, strict=True)]
        )
        honest.append(performance.auc_of(performance.cross_validated(shuffled).people()))
        seen = library.main_reference().model_copy(update={"model": Training(shuffled).model()})
        leaky.append(performance.auc_of(performance.against(shuffled, seen).people()))
    assert np.mean(honest) < 0.55 < np.mean(leaky)


def test_no_paper_is_reproduced_by_shuffled_labels(ahepa):
    class EverySecond(Cohort):
        def people(self):
            return super().people()[:65:2]

    cohort = EverySecond(shared("data/ahepa"))
    samples = samples_of(cohort, performance.against(replace(ahepa, people=cohort.people()), None), None)
    by_chance = claims.passes_by_chance(samples)
    assert len(by_chance) == 5
    for shares in (by_chance, shipped_evidence().robustness.shuffles):
        assert all(share.of == 200 and share.hits <= 20 for share in shares.values()), shares


def test_held_out_is_said_only_where_it_is_known(ahepa):
    cohort, person = Cohort(shared("data/ahepa")), ahepa.people[0]
    trimmed = AveragedMarkers.of(analyse_recording(stretch_of(cohort.recording(person), 60, 300)))
    assert (
        performance.against(Measured([person], {person.participant_id: trimmed}, {}), None).basis == "overlap unknown"
    )
    assert performance.against(ahepa, None, are_new=True).basis == "in-sample"


def test_the_second_hospital():
    cohort = Cohort(shared("data/apava"))
    evaluation = performance.against(cohort.measure(STANDARD), None, are_new=True)
    given = [person for person in evaluation.people() if person.verdict != "withheld"]
    too_short = [averaged for averaged in evaluation.measured.averaged.values() if averaged.facts.seconds < 30]
    assert (len(given), len(too_short)) == (19, 3)

    found = cohort_evidence("APAVA", cohort, evaluation, library.main_reference(), name_people=False)
    area = roc_auc_score([person.group == "AD" for person in given], [person.score for person in given])
    shipped = shipped_evidence().cohorts[1]
    assert (found.score.auc, shipped.score.auc) == pytest.approx((area, area), abs=1e-3), STALE
    assert (found.score.withheld, found.score.specificity.of) == ((3, 22), 8)
    assert found.findings == shipped.findings, STALE
    assert [claims.verdict(found.findings[paper]) for paper in (ABASOLO, ESCUDERO)] == ["reproduced"] * 2
    assert found.park is None


def test_the_shipped_verdicts_are_what_the_method_gives_on_a_waking_and_a_dozing_set(study):
    folders = ("eegmat", "sleep-n1")
    shipped = [row for row in shipped_evidence().everyday.verdicts if row.folder in folders]
    assert {row.folder for row in shipped} == set(folders)
    assert list(everyday.field_verdicts(study, folders)) == shipped, STALE


def test_a_held_out_person_has_no_part_in_what_judges_them(study, monkeypatch):
    visit = next(study.visits("sleep-awake"))
    assert study.held_out(visit.analysis)[1].estimate != study.held_out(visit.analysis, visit.who)[1].estimate
    patient, left_out, fit = next(study.visits("ahepa")), [], Training.model
    monkeypatch.setattr(
        Training, "model", lambda self, **given: left_out.append(given["without"]) or fit(self, **given)
    )
    study.held_out(patient.analysis, patient.who)
    assert left_out == [patient.person.participant_id]
    dozing = next(study.visits("sleep-n1"))
    ranks = [study.held_out(dozing.analysis, *who)[0].vigilance.rank for who in ((), (dozing.who,))]
    assert (ranks[0] != ranks[1]).any()
