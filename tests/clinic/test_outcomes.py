import csv
import io
import re
from contextlib import closing

import pytest

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import outcomes, removal
from eegdash.clinic.outcomes import outcome_lists, own_reference, stored_groups
from eegdash.clinic.patients import caseload
from eegdash.errors import CohortError, ConflictError, ForbiddenError, StaleError
from eegdash.figures import curves
from eegdash.jobs import worker
from eegdash.report.sections import explanation
from eegdash.report.studies import against_outcomes, our_results
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from scripts.stored_fixture import small_edf
from tests.actions import change
from tests.outputs import Patient
from tests.sites import add_account, add_case, edf_bytes, run_jobs, store_of

NORTH, SOUTH = Viewer("north", "clinician", "north"), Viewer("south", "clinician", "south")


def diagnoses(store, *cases):
    return [outcomes.of_case(store, case.id).outcome.diagnosis for case in cases]


def test_an_outcome_by_the_api_alters_no_signed_report_and_reaches_the_csv(make_app):
    patient = Patient(make_app(), edf_bytes(), sex="male", mmse=21, medication="=donepezil")
    patient.sign("agrees")
    before, address = (patient.get("/report.pdf").data, patient.case.revision), f"/api/v1/cases/{patient.id}/outcome"
    assert patient.get("").json["outcome"] is None
    for wrong in (
        {},
        {"diagnosis": "flu"},
        {"diagnosis": "ad", "decided_on": "2999-01-01"},
        {"diagnosis": "ad", "research": "no"},
    ):
        assert patient.client.put(address, json=wrong).status_code == 400
    sent = {"diagnosis": "mci", "decided_on": "2025-06-01", "basis": "PET", "research": True}
    assert patient.client.put(address, json=sent).json["outcome"] == sent | {"in_doubt": False}
    revised = patient.client.put(address, json={"diagnosis": "ad"}).json
    assert revised["outcome"] == {
        "diagnosis": "ad",
        "decided_on": None,
        "basis": "",
        "research": False,
        "in_doubt": False,
    }
    assert (patient.get("/report.pdf").data, revised["revision"], revised["warnings"]) == (*before, [])
    [row] = csv.DictReader(io.StringIO(patient.client.get("/download/cases.csv").text))
    expected = {
        "outcome": "ad",
        "age": "74.0",
        "sex": "male",
        "mmse": "21",
        "medication": "'=donepezil",
        "conclusion_code": "diffuse-slowing",
        "first_scored": "yes",
    }
    assert expected.items() <= row.items()
    assert row["uploaded_at"] <= row["signed_at"]


def test_an_outcome_stays_with_its_patient(store):
    for viewer in (NORTH, SOUTH):
        add_account(store, viewer.name, "clinician", viewer.surgery)
    first, namesake = (add_case(store, viewer=viewer, patient_code="P1") for viewer in (NORTH, SOUTH))
    outcomes.enter(store, NORTH, first.id, research=True, diagnosis="ad")
    second, third = (add_case(store, viewer=NORTH, patient_code="p1") for _ in range(2))
    assert diagnoses(store, first, second, namesake) == ["ad", "ad", None]
    with pytest.raises(StaleError):
        outcomes.enter(store, LOCAL, second.id, research=False, seen="before", diagnosis="healthy")
    for case in (first, second):
        removal.delete(store, LOCAL, case.id)
    assert diagnoses(store, third) == ["ad"]


def test_a_table_of_outcomes_is_never_guessed_at(store):
    for viewer in (NORTH, SOUTH):
        add_account(store, viewer.name, "clinician", viewer.surgery)
    cases = [
        add_case(store, viewer=viewer, patient_code=code)
        for viewer, code in ((NORTH, "A"), (SOUTH, "A"), *((NORTH, code) for code in "BCDE"))
    ]
    table = b"""Patient code;Surgery;Diagnosis;Date of diagnosis;Research
a;;AD;;
A;South;Alzheimer's disease;25/03/2025;yes
B;;AD?;;
C;;healthy;03/04/2025;
D;;MCI;;
D;;AD;;
E;;;;
F;;AD;;
"""
    reading = outcome_lists.read(store, LOCAL, table, "")
    assert sorted(re.match(r"Row (\d)", doubt)[1] for doubt in reading.doubts) == list("245679")
    with pytest.raises(ConflictError):
        outcome_lists.save(store, LOCAL, table, "day", reading.digest)
    with pytest.raises(ForbiddenError):
        outcome_lists.save(store, NORTH, table, "", reading.digest)
    assert outcome_lists.save(store, LOCAL, table, "", reading.digest) == 1
    assert diagnoses(store, *cases) == [None, "ad", None, None, None, None]
    assert [access.find(store, LOCAL, case.id).is_for_research for case in cases[:2]] == [False, True]


def test_each_person_counts_once_by_their_first_scored_recording(make_app):
    store = store_of(make_app())
    later = add_case(store, edf_bytes(0.9), patient_code="A", recorded_on="2025-01-01")
    add_case(store, edf_bytes(0), patient_code="A", recorded_on="2024-01-01")
    add_case(store, edf_bytes(seconds=20), patient_code="A", recorded_on="2023-01-01")
    add_case(store, edf_bytes(0.8), patient_code="B")
    add_case(store, b"not a recording", patient_code="C")
    outcomes.enter(store, LOCAL, later.id, research=False, diagnosis="ad")
    everyone = caseload.every(store, LOCAL)
    judgement, counts, table, *_ = against_outcomes.section(everyone, []).blocks
    assert "too early" in judgement
    assert "People: 3. With a score: 2. Of those, with no outcome: 1." in counts
    assert [cell[-6:] for cell in table.rows[0][1:]] == ["1 of 1", "0 of 1", "0 of 1"]
    results, withheld = our_results.activity([visit for each in everyone for visit in each.visits], {})[0].blocks
    assert {row[0]: row[1] for row in results.rows} == {
        "AD-like": "2",
        "Control-like": "1",
        "Withheld": "1",
        "Could not be read": "1",
    }
    assert withheld.rows == [["Too short", "1", "100%"]]


def test_one_recording_under_two_patients_counts_for_neither(make_app):
    store = store_of(make_app())
    for code, slowing, diagnosis in (("A", 0, "healthy"), ("B", 0, "ad"), ("C", 0.8, "ad"), ("", 0.8, None)):
        case = add_case(store, edf_bytes(slowing), patient_code=code)
        if diagnosis:
            outcomes.enter(store, LOCAL, case.id, research=False, diagnosis=diagnosis)
    judgement, caution, *_ = against_outcomes.section(caseload.every(store, LOCAL), []).blocks
    assert ("0 healthy and 1 with AD" in judgement, "case 0001 and 0002" in caution) == (True, True)
    with pytest.raises(CohortError, match=r"Well has 0 and Ill has 1\. Left out: 2 \(the same recording"):
        stored_groups.gather(store, LOCAL, "outcome", {"Well": ["healthy"], "Ill": ["ad"]})


def test_a_site_becomes_its_own_reference_and_goes_back(store, tmp_path):
    cases = []
    for number in range(25):
        diagnosis, slowing = (("healthy", 0), ("ad", 0.45), ("mci", 0.2))[number % 3]
        cases.append(
            add_case(store, small_edf(slowing + 0.005 * number, number), patient_code=f"Zzyzx{number}", age=60 + number)
        )
        outcomes.enter(store, LOCAL, cases[-1].id, research=False, diagnosis=diagnosis)
    change("rule_on_stretch", "leave_out", 0, 5)(store, LOCAL, cases[0])
    cases[0] = access.find(store, LOCAL, cases[0].id)
    groups = stored_groups.gather(store, LOCAL, "outcome", {"Well": ["healthy"], "Ill": ["ad", "mci"]})
    assert (groups.values("Well", "sample_entropy", "O1")[0], len(groups.members["Ill"])) == (
        cases[0].result.markers["sample_entropy"]["O1"],
        16,
    )

    own_reference.ask(store, LOCAL, "Ours")
    with pytest.raises(ConflictError):
        own_reference.ask(store, LOCAL, "Ours again")
    store.cache.clear()
    assert worker.run_next(store, "test")
    built = own_reference.built(store)
    assert (own_reference.job(store), store.site_reference, built.own.auc, built.shipped.sensitivity.of) == (
        None,
        None,
        1,
        8,
    )
    for viewer, digest, error in (
        (Viewer("r", "reviewer"), built.digest, ForbiddenError),
        (LOCAL, "another", StaleError),
    ):
        with pytest.raises(error):
            own_reference.adopt(store, viewer, digest)
    with closing(Store(store.settings)) as other_process:
        own_reference.adopt(store, LOCAL, built.digest)
        new = add_case(other_process, small_edf(0.3, 99))
    reference = store.reference_of(new.result)
    assert (reference.name, reference.digest, reference.ages) == ("Ours", built.digest, (60, 84))
    assert [access.find(store, LOCAL, case.id).result for case in cases] == [case.result for case in cases]
    assert "the reference “Ours”" in explanation.compared_with(reference)
    assert "the reference" not in explanation.compared_with(store.reference_of(cases[0].result))
    assert "MCI (n = 8)" in str(curves.mse({"a": new.result.mse["O1"]}, reference, "posterior"))
    assert [
        person for person in reference.people if person.participant_id or person.age or person.mse or person.overall
    ] == []

    removal.delete(store, LOCAL, cases[0].id)
    assert own_reference.drift(store, built) == (0, 1)
    backup.back_up(store, tmp_path / "backup.zip")
    with closing(Store(Settings(data_dir=tmp_path / "restored"))) as restored:
        backup.restore(restored, tmp_path / "backup.zip")
        assert (restored.site_reference.digest, diagnoses(restored, cases[1])) == (built.digest, ["ad"])
    own_reference.take_back(store, LOCAL, built.digest)
    assert add_case(store, small_edf(0.3, 98)).result.method.reference == "AHEPA"
    run_jobs(store)
