"""A reviewer's own settings and montages, and the department's phrases."""

import pytest

from eegdash.accounts.viewer import Viewer
from eegdash.clinic.review import phrases, preferences
from eegdash.errors import EegdashError, ForbiddenError

ANN, BO, GP = Viewer("ann", "reviewer"), Viewer("bo", "reviewer"), Viewer("gp", "clinician")


def test_settings_and_montages_are_each_reviewer_s_own(store):
    preferences.keep_settings(store, ANN, {"gain": "7"})
    for rows in ("O1-O2", "T3-T4"):
        preferences.keep_montage(store, ANN, " My  own ", rows)
    preferences.keep_settings(store, ANN, {"low": "1"})
    kept = preferences.of(store, ANN)
    assert kept.settings == {"gain": "7", "low": "1"}
    assert [(each.name, each.chains) for each in kept.montages] == [("My own", ((("T3", "T4"),),))]
    assert preferences.of(store, BO) == preferences.Preferences()
    with pytest.raises(EegdashError, match="name of its own"):
        preferences.keep_montage(store, ANN, "average", "O1")
    with pytest.raises(ForbiddenError):
        preferences.keep_settings(store, GP, {"gain": "7"})


def test_two_reviewers_edit_the_phrases_at_once_and_lose_nothing(store):
    phrases.change(store, ANN, shown="\n".join(phrases.every(store)), typed="One\nTwo")
    phrases.change(store, ANN, shown="One\nTwo", typed="Two\nAnn's")
    assert phrases.change(store, BO, shown="One\nTwo", typed="One\n\nBo's\nTwo") == ("Bo's", "Two", "Ann's")
    with pytest.raises(EegdashError, match="500 characters"):
        phrases.change(store, BO, shown="", typed="x" * 501)
    with pytest.raises(ForbiddenError):
        phrases.change(store, GP, shown="", typed="Mine")
    assert phrases.every(store) == ("Bo's", "Two", "Ann's")
