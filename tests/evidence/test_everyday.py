"""The shipped figures on everyday recordings. No analysis is run: these catch a regeneration that makes them worse."""

import pytest

from eegdash.evidence.field import ASLEEP, AWAKE, INTERFERENCE
from eegdash.evidence.schema import FieldVerdicts, shipped_evidence
from eegdash.reference.schema import CONTROL
from eegdash.report.studies.evidence.everyday import headlines_table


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


def test_the_headline_for_sleep_counts_an_urgent_false_alarm_as_an_alarm():
    slept = FieldVerdicts(folder=ASLEEP[0], group=CONTROL, counts={"urgent": 1, "ad-like": 2, "withheld": 7})
    rows = headlines_table(shipped_evidence().everyday.model_copy(update={"verdicts": [slept]})).rows
    assert [share for who, share in rows if "asleep" in who] == ["3 of 10 (30%)", "7 of 10 (70%)"]
