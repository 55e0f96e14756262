"""The figures on everyday recordings, worked out afresh with each person held out."""

import pytest

from eegdash.cohorts.build import Training
from eegdash.evidence import everyday
from eegdash.evidence.field import ASLEEP, AWAKE, INTERFERENCE, FieldStudy
from eegdash.evidence.schema import shipped_evidence
from eegdash.reference.schema import CONTROL
from tests.shared import shared

STALE = "run `make references evidence docs`"


@pytest.fixture(scope="module")
def study():
    return FieldStudy(shared("data/field").parent)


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


# The next three read the shipped figures and run no analysis. They catch a regeneration that makes them worse.
def test_the_shipped_figures_for_sleep_and_interference_have_not_worsened():
    found = shipped_evidence().everyday
    assert found.share(ASLEEP, CONTROL, "ad-like").hits <= 2
    assert found.share(ASLEEP, CONTROL, "withheld").hits >= 16
    assert found.share(AWAKE, INTERFERENCE, "ad-like", "urgent") == (0, 6)


@pytest.mark.parametrize("folder", AWAKE)
def test_the_shipped_figure_for_each_source_s_healthy_people_has_not_worsened(folder):
    hits, people = shipped_evidence().everyday.share([folder], CONTROL, "control-like")
    assert hits >= people / 2


def test_the_shipped_figures_for_raw_patients_and_the_bands_have_not_worsened():
    found = shipped_evidence().everyday
    assert min(share.hits / share.of for share in (found.patients_made_raw, found.patients_among_sleep)) >= 0.9
    assert min(share.hits / share.of for share in (found.headset_curve, found.headset_map)) >= 0.6
    assert found.separation["Standard"].mean_auc >= found.separation["Escudero 2006"].mean_auc
