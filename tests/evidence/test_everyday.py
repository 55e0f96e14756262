"""The shipped figures on everyday recordings. No analysis is run: these catch a regeneration that makes them worse."""

import pytest

from eegdash.evidence.field import ASLEEP, AWAKE, INTERFERENCE
from eegdash.evidence.schema import shipped_evidence
from eegdash.reference.schema import CONTROL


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
