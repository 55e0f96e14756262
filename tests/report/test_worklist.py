"""The list's order, search and sort agree with what its rows show."""

import csv
import io
import shutil
from dataclasses import replace

import pytest

from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import listing
from eegdash.clinic.issuing import delivery
from eegdash.recording.model import Mark
from eegdash.report import sources, worklist
from eegdash.simulation import synthetic
from eegdash.storage import uploads
from tests.actions import PATIENT, change, now, refile, sign
from tests.outputs import Patient, words_in
from tests.sites import add_account, add_case, edf_bytes, run_jobs

GP = Viewer("ann", "clinician", "north")
SEIZURE = synthetic.to_edf(replace(synthetic.synthesise(seconds=40), marks=(Mark(onset=9, seconds=0, kind="seizure"),)))


def numbers(store, viewer=LOCAL, **query):
    return [row.number for row in worklist.page(store, viewer, worklist.Query(**query), offset=0, limit=9)[0]]


def test_next_is_always_the_gravest_that_waits(store):
    first, routine, second, last = (add_case(store, content) for content in (SEIZURE, None, SEIZURE, None))
    change("check_finding", first.result.to_check[0].key, "dismissed")(store, LOCAL, first)
    assert listing.next_unsigned(store, LOCAL, now(store, first)) == second.id
    change("check_finding", second.result.to_check[0].key, "dismissed")(store, LOCAL, second)
    following = [listing.next_unsigned(store, LOCAL, case) for case in (first, routine, second, last)]
    assert following == [routine.id, second.id, last.id, first.id], "equals can be passed over"


def test_an_onset_over_days_leads_though_the_eeg_is_not_slowed(store):
    add_case(store, SEIZURE)
    acute = add_case(store, edf_bytes(slowing=0), onset="days")
    add_case(store)
    assert not acute.result.score.urgent
    assert numbers(store, sort="urgency") == [1, 2, 3]
    assert numbers(store, only="urgent") == numbers(store, search="urgent") == [2, 1]
    assert numbers(store, search="assess today") == [2]


def test_an_urgent_report_stays_on_top_while_it_is_amended(store):
    add_account(store, GP.name, surgery=GP.surgery)
    case = add_case(store, viewer=GP, **PATIENT)
    sign(store, LOCAL, case, urgent=True)
    delivery.acknowledge(store, GP, case.id)
    add_case(store, viewer=GP)
    change("reopen")(store, LOCAL, now(store, case))
    assert numbers(store, GP, sort="urgency") == numbers(store, sort="urgency") == [1, 2]
    change("rule_on_electrode", "O1")(store, LOCAL, now(store, case))
    assert now(store, case).status == "queued"
    assert numbers(store, GP, sort="urgency") == numbers(store, sort="urgency") == [1, 2]


def test_search_and_sort_follow_the_row_when_a_score_is_set_aside(store):
    slowed = add_case(store, **PATIENT)
    add_case(store, edf_bytes(slowing=0))
    assert (numbers(store, search="AD-like"), numbers(store, sort="score")) == ([1], [1, 2])
    assert (numbers(store, search="slowed"), numbers(store, search="Not slowed")) == ([1], [2])
    sign(store, LOCAL, slowed, conclusion="normal", urgent=False)
    assert (numbers(store, search="AD-like"), numbers(store, sort="score")) == ([], [2, 1])
    assert (numbers(store, search="urgent"), numbers(store, search="not urgent")) == ([], [1])
    assert numbers(store, search="set aside") == [1]
    assert numbers(store, sort="verdict", descending=False) == [1, 2], "'Normal EEG' comes before 'Not slowed'"


def test_a_row_flags_a_lost_recording_and_so_does_its_case_before_a_report_is_written(make_app):
    patient = Patient(make_app(), edf_bytes())
    assert "missing" not in patient.row()
    assert uploads.MISSING not in words_in(patient.page())
    shutil.rmtree(patient.store.recordings / patient.id)
    assert "Its recording is missing" in patient.row()
    assert [uploads.MISSING in words_in(patient.page(tab)) for tab in ("summary", "report")] == [True, True]


@pytest.mark.parametrize("fault", [uploads.MISSING, uploads.REPLACED], ids=["missing", "replaced"])
def test_a_fault_of_the_data_folder_is_not_sent_to_whoever_recorded_it(make_app, fault):
    patient = Patient(make_app(), edf_bytes())
    change("rule_on_electrode", "O1")(patient.store, LOCAL, patient.case)
    path = patient.store.files(patient.case).main.path
    path.unlink()
    if fault == uploads.REPLACED:
        path.write_bytes(edf_bytes(seed=1))
    run_jobs(patient.store)
    words = words_in(patient.page())
    assert (fault in words, "whoever recorded it" in words) == (True, False)


def test_a_list_gives_each_case_the_report_that_its_own_page_has(store):
    """A list reads less of each result, and asks about a case's neighbours only if it has any."""
    visits = [
        (0, {"patient_code": "ALONE", "medication": "zopiclone", "asks": "drug"}),
        (1, {"patient_code": "OLD", "recorded_on": "1950-01-02"}),
        (2, {"patient_code": "TWIN-1"}),
        (2, {"patient_code": "TWIN-2"}),
        (3, {"patient_code": "NAMESAKE", "age": 60}),
        (4, {"patient_code": "NAMESAKE", "age": 90}),
        (5, {"patient_code": "PART"}),
        (6, {"patient_code": "ALONE", "recorded_on": "2025-09-04", "asks": "change"}),
        (7, {"patient_code": "SIGNED"}),
        (8, {"patient_code": "CORRECTED"}),
    ]
    cases = [add_case(store, edf_bytes(seed=seed), **PATIENT | notes) for seed, notes in visits]
    cases.append(add_case(store, SEIZURE, **PATIENT | {"patient_code": "PART"}))
    for case in cases[8:10]:
        sign(store, LOCAL, case)
    refile("RIGHT")(store, LOCAL, now(store, cases[9]))
    listed = list(sources.with_reports(store, LOCAL, worklist.export(store, LOCAL, worklist.Query(descending=False))))
    own = [sources.report_of(store, LOCAL, now(store, case), compares=False).for_the_record() for case in cases]
    assert [each.report for each in listed] == own
    assert [place for place, report in enumerate(own) if report.alerts] == [1, 2, 3, 5, 6, 9]
    assert "markers" not in vars(listed[0].case.result), "its tables were never read"


def test_the_csv_can_include_the_markers(make_app):
    patient = Patient(make_app(), edf_bytes())
    add_case(patient.store, edf_bytes(seed=1), run=False)
    plain, full = (patient.client.get(f"/download/cases.csv?markers={asked}").text for asked in ("", "true"))
    waiting, done = csv.DictReader(io.StringIO(full))
    result = patient.get("").json["result"]
    assert float(done["sample_entropy_O1"]) == result["markers"]["sample_entropy"]["O1"]
    assert float(done["relative_theta_posterior"]) == result["regions"]["relative_theta"]["posterior"]
    assert waiting["sample_entropy_O1"] == ""
    assert all(map(str.startswith, full.splitlines(), plain.splitlines())), "they come last"
