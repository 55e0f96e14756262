"""A table of outcomes changes only what it says, and shows every change first."""

import shutil
import sqlite3
import unicodedata
from contextlib import closing

import pytest

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import outcomes
from eegdash.clinic.outcomes import outcome_lists
from eegdash.errors import ConflictError
from eegdash.settings import Settings
from eegdash.storage.store import Store
from eegdash.web.results.outcomes import _preview
from tests.actions import reassign
from tests.shared import FIRST
from tests.sites import add_case, store_of
from tests.visits import NORTH, SOUTH, add_two_surgeries, counted, on_one_pc, visit


def saved(store, table):
    reading = outcome_lists.read(store, LOCAL, table.encode(), "")
    assert reading.doubts == []
    return outcome_lists.save(store, LOCAL, table.encode(), "", reading.digest)


@pytest.mark.parametrize(("second", "advice"), [(SOUTH, "“Surgery”, or “Case”."), (NORTH, "headed “Case”.")])
def test_a_shared_code_asks_only_for_a_column_that_would_tell_the_patients_apart(store, second, advice):
    add_two_surgeries(store)
    for viewer, age in ((NORTH, 60), (second, 90)):
        add_case(store, viewer=viewer, run=False, patient_code="A", age=age)
    (doubt,) = outcome_lists.read(store, LOCAL, b"Patient code,Diagnosis\nA,AD", "").doubts
    assert doubt.endswith(advice)


def test_a_blank_changes_nothing_and_a_bare_no_withdraws_the_clearance(store):
    case_id = visit(store, "A")
    outcomes.enter(store, LOCAL, case_id, research=True, diagnosis="mci", decided_on="2024-05-01", basis="PET")
    assert saved(store, "Patient code,Diagnosis\nA,AD") == 1
    assert saved(store, "Patient code,Diagnosis,Research\nA,,no") == 1
    found = outcomes.of_case(store, case_id).outcome
    assert (counted(store, case_id), str(found.decided_on), found.basis) == (["ad"], "2024-05-01", "PET")


def test_the_cases_own_table_changes_nothing_until_it_is_old_and_then_says_so(make_app):
    app = make_app()
    store = store_of(app)
    case_id, *_ = visit(store, "A"), visit(store, "A"), visit(store, "B"), visit(store, "C", "healthy")
    outcomes.enter(store, LOCAL, case_id, research=True, diagnosis="ad", basis="-a  letter")
    table = app.test_client().get("/download/cases.csv").data
    assert outcome_lists.read(store, LOCAL, table, "")[:3] == ([], 4, [])
    outcomes.enter(store, LOCAL, case_id, research=False, diagnosis="ad", basis="PET")
    reading = outcome_lists.read(store, LOCAL, table, "")
    shown = str(_preview(reading, "cases.csv").to_plotly_json())
    for expected in ("restore a clearance", "Withdrawn → Yes", "replace a stored", "PET → -a letter"):
        assert expected in shown
    outcomes.enter(store, LOCAL, case_id, research=False, diagnosis="ad", basis="Autopsy")
    with pytest.raises(ConflictError):
        outcome_lists.save(store, LOCAL, table, "", reading.digest)


@on_one_pc
def test_an_outcome_given_by_code_stays_with_the_patient(store):
    mistyped, other = visit(store, "A"), visit(store, "A")
    saved(store, "Patient code,Diagnosis,Research\nA,AD,yes")
    reassign("B")(store, LOCAL, access.find(store, LOCAL, mistyped))
    assert counted(store, mistyped, other) == ["none", "ad*"]


@pytest.mark.parametrize(("stored", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
@on_one_pc
def test_an_accent_matches_however_it_is_encoded(store, stored, typed):
    visit(store, unicodedata.normalize(stored, "É1"))
    assert saved(store, unicodedata.normalize(typed, "Patient code,Diagnosis\né1,AD")) == 1


def test_a_decomposed_code_from_an_earlier_release_goes_on_linking(tmp_path):
    shutil.copytree(FIRST / "data", tmp_path / "data")
    [file] = (path for path in (tmp_path / "data").iterdir() if path.suffix in (".db", ".sqlite", ".sqlite3"))
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE cases SET patient_code = ?, patient_key = ?", ["E\u03011", "e\u03011"])
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        assert saved(store, "Patient code,Diagnosis\n\u00e91,AD") == 1
