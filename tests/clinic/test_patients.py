"""Who is the same person is decided once, when a recording is filed, and only a person changes it."""

import io

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import outcomes, removal
from eegdash.clinic.patients import mix_ups, refiling
from eegdash.errors import ConflictError, EegdashError, StaleError
from eegdash.report import sources, worklist
from eegdash.storage import codes, tables
from tests.actions import change, now, reassign, refile
from tests.sites import add_case, edf_bytes, post_case, store_of
from tests.visits import NORTH, SOUTH, add_two_surgeries, counted, on_one_pc, people, recode, visit


def warnings(store, case_id):
    with store.engine.connect() as connection:
        kinds = [each.kind for each in mix_ups.find(connection, access.find(store, LOCAL, case_id))]
    return [kind for kind in kinds if kind == "held apart"]


def find(store, case_id):
    return access.find(store, LOCAL, case_id)


@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        ("km-1042", "KM-1042", "same"),
        ("999 000 0018", "9990000018", "same"),
        ("KM-1042", "KM-1042\u200b", "same"),
        ("KM-1042", "\ufeffKM\u00ad-1042", "same"),
        ("ΆΒ-1", "Α\u0301Β-1", "same"),
        ("001042", "1042", "near"),
        ("KM-1042", "КМ-1042", "near"),
        ("KM-1042", "ΚΜ-1042", "near"),
        ("P-O1", "P-01", "near"),
        ("P-12", "P12", "near"),
        ("P-1", "P-10", "other"),
        ("N0042", "S0042", "other"),
        ("unknown", "Unknown", "other"),
        ("n/a", "N/A", "other"),
        ("-", "-", "other"),
    ],
)
def test_two_codes_are_one_patient_a_near_match_or_strangers(make_app, first, second, relation):
    app = make_app()
    visit(store_of(app), first)
    answer = post_case(app.test_client(), b"another", patient_code=second).json
    assert people(store_of(app)) == ([[1, 2]] if relation == "same" else [[1], [2]])
    assert [first in each for each in answer["warnings"]] == [True] * (relation == "near")


@given(st.text(max_size=12), st.sampled_from(" \u00a0\u200b\u200e\u2060\ufeff"), st.integers(0, 12))
def test_no_space_or_invisible_character_makes_another_code(code, unseen, place):
    assert codes.key(code[:place] + unseen + code[place:]) == codes.key(code)


@pytest.mark.parametrize(
    ("second", "is_joined"),
    [
        ({"sex": "male", "age": 71}, False),
        ({"sex": "female", "age": 55}, False),
        ({"age": 74}, False),
        ({"sex": "female", "age": 72}, True),
        ({}, True),
    ],
)
@on_one_pc
def test_a_case_whose_sex_or_age_does_not_fit_joins_nobody(store, second, is_joined):
    first = visit(store, "P1", "ad", sex="female", age=70, recorded_on="2024-03-04")
    other = visit(store, "P1", recorded_on="2025-03-04", **second)
    assert counted(store, first, other) == ["ad*", "ad" if is_joined else "none"]
    assert (warnings(store, first), warnings(store, other)) == ([], [] if is_joined else ["held apart"])


def test_a_woman_and_a_man_are_not_compared_until_someone_says_that_they_are_one(store):
    add_case(store, edf_bytes(0.8), patient_code="P1", sex="female", recorded_on="2024-03-04")
    man = add_case(store, edf_bytes(0.1, seed=1), patient_code="P1", sex="male", recorded_on="2025-03-04")
    assert sources.report_of(store, LOCAL, man).since.text == ""
    with pytest.raises(ConflictError):
        refiling.carry_out(store, LOCAL, man, code="P1")
    refile()(store, LOCAL, man)
    report = sources.report_of(store, LOCAL, now(store, man))
    assert ("4 March 2024: mean frequency" in report.since.text, report.alerts) == (True, ())


@on_one_pc
def test_no_edit_joins_a_case_that_is_kept_apart_but_a_wrong_sex_parts_one(store):
    first, second = visit(store, "P1", "ad", sex="female"), visit(store, "P1", sex="male")
    for sex in ("", "female"):
        change("note", sex=sex)(store, LOCAL, find(store, second))
        assert (people(store), counted(store, second)) == ([[1], [2]], ["none"])
    refile()(store, LOCAL, find(store, second))
    outcomes.enter(store, LOCAL, second, research=True, diagnosis="ad")
    assert people(store) == [[1, 2]]
    change("note", sex="male")(store, LOCAL, find(store, second))
    assert (people(store), counted(store, first, second)) == ([[1], [2]], ["ad*", "none"])


@on_one_pc
def test_a_case_can_be_joined_to_the_second_of_two_people_with_its_code(store):
    _, man, third = (find(store, visit(store, "P1", sex=sex)) for sex in ("female", "male", None))
    wanted = {"code": "P1", "same_as": man.patient_id}
    refiling.carry_out(store, LOCAL, third, **wanted, seen=refiling.plan(store, LOCAL, third, **wanted).seen)
    assert people(store) == [[1], [2, 3]]


@on_one_pc
def test_a_code_that_two_people_have_joins_a_third_case_only_if_it_fits_the_first_alone(store):
    for sex in ("female", "male", None, "male"):
        visit(store, "P1", sex=sex)
    assert people(store) == [[1], [2], [3], [4]]
    removal.delete(store, LOCAL, worklist.page(store, LOCAL, worklist.Query("0003"), offset=0, limit=1)[0][0].id)
    visit(store, "P1", sex="female")
    assert people(store) == [[1, 5], [2], [4]]


def test_retyping_a_code_never_takes_on_another_patient_s_outcome_unasked(store):
    visit(store, "P4", "ad")
    nine = find(store, visit(store, "P9"))
    with pytest.raises(EegdashError, match="say what is wrong"):
        change("note", patient_code="P4")(store, LOCAL, nine)
    seen = refiling.plan(store, LOCAL, nine, code="P4").seen
    with pytest.raises(ConflictError):
        refiling.carry_out(store, LOCAL, nine, code="P4")
    visit(store, "P9")
    with pytest.raises(ConflictError):
        refiling.carry_out(store, LOCAL, nine, code="P4", seen=seen)
    assert counted(store, nine.id) == ["none"]
    recode(store, nine.id, "p4")
    assert (people(store), counted(store, nine.id), find(store, nine.id).notes.patient_code) == (
        [[1, 2, 3]],
        ["ad"],
        "P4",
    )


@on_one_pc
def test_two_patients_with_different_outcomes_are_not_joined(store):
    first, second = visit(store, "A", "mci"), visit(store, "B", "ad")
    with pytest.raises(ConflictError, match="different outcomes"):
        recode(store, first, "B")
    assert counted(store, first, second) == ["mci*", "ad*"]


@on_one_pc
def test_a_corrected_code_takes_every_visit_and_the_outcome(store):
    first, second = visit(store, "A", "ad"), visit(store, "A")
    recode(store, second, "B")
    assert counted(store, first, second, visit(store, "A"), visit(store, "B")) == ["ad*", "ad", "none", "ad"]
    assert worklist.page(store, LOCAL, worklist.Query("B"), offset=0, limit=9)[1] == 3


@on_one_pc
def test_a_first_code_files_the_case_with_its_outcome(store):
    known, uncoded = visit(store, "A"), visit(store, "", "ad")
    change("note", patient_code="a")(store, LOCAL, find(store, uncoded))
    assert counted(store, known, uncoded) == ["ad", "ad*"]


def test_a_reassigned_recording_leaves_the_outcome_and_the_consent_with_the_first_patient(store):
    other, misfiled = visit(store, "B", "healthy"), visit(store, "A", "ad")
    seen = outcomes.of_case(store, misfiled).seen
    reassign("B")(store, LOCAL, find(store, misfiled))
    assert counted(store, other, misfiled) == ["healthy*", "healthy"]
    with pytest.raises(StaleError):
        outcomes.enter(store, LOCAL, misfiled, research=False, seen=seen, diagnosis="ftd")
    reassign("A")(store, LOCAL, find(store, misfiled))
    assert counted(store, other, misfiled) == ["healthy*", "ad"]
    reassign("B")(store, LOCAL, find(store, misfiled))
    for case_id in (other, misfiled):
        removal.delete(store, LOCAL, case_id)
    with store.engine.connect() as connection:
        assert connection.execute(sa.select(tables.patients)).all() == []


@on_one_pc
def test_a_code_means_one_person_only_within_a_surgery(store):
    add_two_surgeries(store)
    ids = [visit(store, "A", viewer=viewer) for viewer in (NORTH, SOUTH, LOCAL, LOCAL, NORTH)]
    assert (people(store), warnings(store, ids[3])) == ([[1, 5], [2], [3], [4]], [])
    refile(surgery="South")(store, LOCAL, find(store, ids[2]))
    assert people(store) == [[1, 5], [2, 3], [4]]


@pytest.mark.parametrize(
    ("age", "day", "refusal"),
    [(74, "1940-01-01", "not yet born"), (74, "1960-01-01", "a child"), (None, "1905-01-01", "too long before")],
)
@on_one_pc
def test_a_diagnosis_cannot_be_dated_before_the_patient_was_an_adult(store, age, day, refusal):
    visit(store, "A", age=age, recorded_on="2024-06-01")
    later = visit(store, "A")
    with pytest.raises(EegdashError, match=refusal):
        outcomes.enter(store, LOCAL, later, research=False, diagnosis="ad", decided_on=day)
    outcomes.enter(store, LOCAL, later, research=False, diagnosis="ad", decided_on="2010-01-01")


def test_the_grid_says_who_each_row_is_and_counts_the_rows_above(make_app):
    app = make_app()
    client = app.test_client()
    visit(store_of(app), "001042", sex="female", age=71, recorded_on="2025-03-04")
    rows = [("001042", ""), ("1042", ""), ("001042", "M"), ("KM-7", "F"), ("km-7", ""), ("КМ-7", ""), ("unknown", "")]
    for number, (code, sex) in enumerate(rows):
        sent = {"files": (io.BytesIO(edf_bytes()), f"{number}.edf"), "patient_code": code, "sex": sex}
        found = [row["whose"] for row in client.post("/tray/recordings", data=sent).json["rows"]]
    assert found[0]["text"] == "Known patient: woman, about 71, last visit 4 March 2025."
    assert [each["is_doubt"] for each in found] == [False, True, True, False, False, True, True]
    assert [each["offers"] for each in found] == [[], ["001042"], [], [], [], ["KM-7"], []]
    assert (found[3]["text"], found[4]["text"][:20]) == ("New patient.", "Known patient: woman")


@on_one_pc
def test_a_code_retyped_during_the_upload_takes_no_clearance_for_research_along(store):
    case_id = visit(store, "P-1", "ad")
    change("choose_code", "P-2")(store, LOCAL, access.find(store, LOCAL, case_id))
    assert counted(store, case_id) == ["none"]
