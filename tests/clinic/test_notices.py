"""A signed report changes only by a notice, and no surgery reads a word about another's patient."""

import json
import threading

import pytest
import sqlalchemy as sa
from fhir.resources.R4B.bundle import Bundle

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import intake, listing, removal, retention
from eegdash.clinic.issuing import delivery, notices, signing
from eegdash.clinic.review import drafts
from eegdash.errors import EegdashError, ForbiddenError, NotFoundError, StaleError
from eegdash.jobs import mailing
from eegdash.recording.part import Part
from eegdash.report import sources, worklist
from eegdash.report.formats import exports
from eegdash.report.sections import progress
from eegdash.storage import tables
from eegdash.storage.records import Notes, Review
from eegdash.web.api import models
from tests.actions import PATIENT, change, now, reassign, refile, sign, sign_with_pdf
from tests.inbox import smtp, with_mail
from tests.pdfs import pdf_pages
from tests.services import free_port
from tests.sites import add_case, edf_bytes, post_case, run_jobs, store_of, with_token
from tests.visits import NORTH, SOUTH, add_two_surgeries, on_one_pc

ANN, BO = Viewer("ann", "reviewer"), Viewer("bo", "reviewer")
LATER = PATIENT | {"recorded_on": "2026-01-05"}


def read_report(store, content=None, details=PATIENT, **opinion):
    """Return a case of North's that is signed and acknowledged."""
    case = add_case(store, content, NORTH, **details)
    sign(store, LOCAL, case, **opinion)
    delivery.acknowledge(store, NORTH, case.id)
    return now(store, case)


def told(store, viewer):
    return [(each.kind, each.patient_code) for each in reversed(notices.waiting(store, viewer, limit=99))]


def delete(store, viewer, case):
    removal.delete(store, viewer, case.id)


def mailed(store):
    with store.engine.connect() as connection:
        return sorted(connection.execute(sa.select(tables.mail.c.kind, tables.mail.c.address)).all())


@pytest.fixture
def clinic(store):
    with_mail(store, "smtp://127.0.0.1:1")  # the mail is only queued
    add_two_surgeries(store)
    return store


def test_a_misfiled_urgent_report_is_withdrawn_in_the_open_and_leaks_nothing(make_app):
    app = make_app("0.0.0.0")
    store, staff = store_of(app), with_token(app, "staff", "staff")
    north, south = (with_token(app, name, surgery=name.title()) for name in ("north", "south"))
    details = {"patient_code": "NORTH-17", "label": "Mrs N", "medication": "clozapine", "question": "Fits?", "mmse": 12}
    post_case(north, edf_bytes(0.1), **details, recorded_on="2024-03-04")
    address = post_case(north, name="NORTH-17.edf", **details, recorded_on="2025-03-04", age=70).location
    run_jobs(store)
    case = access.find(store, LOCAL, address.rpartition("/")[2])
    sign_with_pdf(store, LOCAL, case, conclusion="epileptiform")
    north.post(f"{address}/acknowledge")
    signed, final = north.get(f"{address}/report.pdf").data, north.get(f"{address}/fhir").json
    assert "4 March 2024: mean" in pdf_pages(signed)[0]

    sent = {"revision": 1, "patient_code": "SOUTH-3", "surgery": "South", "reason": "NORTH-17 was really SOUTH-3"}
    for client, wrong, status in ((north, {}, 403), (south, {}, 404), (staff, {"revision": 0}, 409)):
        assert client.post(f"{address}/reassign", json=sent | wrong).status_code == status
    for wrong in (
        {"reason": " "},
        {"patient_code": ""},
        {"surgery": "East"},
        {"surgery": None, "patient_code": "north-17"},
    ):
        assert staff.post(f"{address}/reassign", json=sent | wrong).status_code == 400
    moved = staff.post(f"{address}/reassign", json=sent).json
    assert (moved["status"], moved["opinion"], moved["referral"]["surgery"]) == ("done", None, "South")

    paths = (address, f"{address}/fhir", "/api/v1/cases", "/api/v1/notices")
    read = " ".join([*(south.get(path).text for path in paths), *pdf_pages(south.get(f"{address}/report.pdf").data)])
    private = ("NORTH", "North", "Mrs N", "clozapine", "Fits?", "MMSE 12", "70 y", "March 2024", "A possible lesion")
    assert [word for word in private if word in read] == []
    assert south.get(f"{address}/report.pdf?signed=1").status_code == north.get(address).status_code == 404
    assert listing.next_unsigned(store, LOCAL) == case.id, "the right patient's report is now the urgent one"

    [notice] = north.get("/api/v1/notices").json["notices"]
    assert (notice["kind"], notice["patient_code"], notice["acknowledged_at"]) == ("withdrawal", "NORTH-17", None)
    assert "south" not in json.dumps(notice).lower()
    own = f"/api/v1/notices/{notice['id']}"
    cover, *rest = pdf_pages(north.get(f"{own}/report.pdf").data)
    assert ("withdrawn" in cover, rest, north.get(f"{own}/report.pdf?signed=1").data) == (
        True,
        pdf_pages(signed),
        signed,
    )
    in_error = north.get(f"{own}/fhir").json
    Bundle.model_validate(in_error)
    for before, after in zip(final["entry"], in_error["entry"], strict=True):
        assert (after["fullUrl"], after["resource"]["status"]) == (before["fullUrl"], "entered-in-error")
        assert after["resource"]["issued"] > before["resource"]["issued"]
        assert after["resource"]["subject"]["identifier"] == {"value": "NORTH-17", "assigner": {"display": "North"}}
    assert final["entry"][0]["fullUrl"] not in read
    for path in ("report.pdf", "fhir"):
        assert south.get(f"{own}/{path}").status_code == 404
    statuses = [client.post(f"{own}/acknowledge").status_code for client in (south, staff, north, north)]
    assert statuses == [404, 403, 200, 200]
    assert north.get("/api/v1/notices").json["notices"][0]["acknowledged_at"]


def test_a_deleted_report_leaves_only_the_code_and_dates_until_that_is_acknowledged(clinic):
    case = read_report(clinic, conclusion="epileptiform")
    removal.delete(clinic, LOCAL, case.id)
    [notice] = notices.waiting(clinic, NORTH, limit=9)
    assert (notice.kind, notice.patient_code, "4 March 2025" in notice.text) == ("withdrawal", "P-1", True)
    assert mailed(clinic) == [("withdrawal", "north-gp@example.org")]
    with pytest.raises(NotFoundError):
        notices.withdrawn_pdf(clinic, notice, 1)
    notices.acknowledge(clinic, NORTH, notice.id)
    assert (mailed(clinic), "P-1" in str(notices.find(clinic, NORTH, notice.id))) == ([], False)


@on_one_pc
def test_a_notice_is_mailed_with_nothing_about_the_patient(clinic):
    removal.delete(clinic, LOCAL, read_report(clinic).id)
    with_mail(clinic, f"smtp://127.0.0.1:{(port := free_port())}")
    with smtp(port) as inbox:
        assert mailing.send_next(clinic)
    [sent] = inbox
    assert (sent["To"], "withdrawn" in sent["Subject"], "P-1" in sent.as_string()) == (
        "north-gp@example.org",
        True,
        False,
    )
    assert "https://eeg.example.org/notices" in sent.as_string()


def test_a_transfer_tells_the_old_surgery_and_gives_only_the_new_one_the_new_code(clinic):
    case, unsigned = read_report(clinic), add_case(clinic, edf_bytes(seed=1), NORTH, **LATER)
    refile("S-9", "South")(clinic, LOCAL, case)
    assert (told(clinic, NORTH), told(clinic, SOUTH)) == ([("transfer", "P-1")], [("addendum", "S-9")])
    assert "S-9" not in str(notices.listed(clinic, NORTH, limit=9))
    assert mailed(clinic) == [
        ("addendum", "south-gp@example.org"),
        ("transfer", "north-gp@example.org"),
        ("urgent report", "south-gp@example.org"),
    ]
    assert [len(access.find_each(clinic, each, [case.id, unsigned.id])) for each in (NORTH, SOUTH)] == [0, 2]
    assert (now(clinic, case).is_unread, now(clinic, case).signed.acknowledged_by) == (True, None)
    delivery.acknowledge(clinic, SOUTH, case.id)
    with clinic.engine.connect() as connection:
        assert sorted(connection.scalars(sa.select(tables.acknowledgements.c.by))) == [NORTH.name, SOUTH.name]


def test_a_corrected_code_adds_both_codes_to_each_report_and_alters_no_signed_file(make_app):
    app = make_app()
    store, client = store_of(app), app.test_client()
    case = add_case(store, **PATIENT)
    sign_with_pdf(store, LOCAL, case)
    address = f"/api/v1/cases/{case.id}"
    signed, before = client.get(f"{address}/report.pdf").data, client.get(f"{address}/fhir").json["entry"]
    refile("p-1")(store, LOCAL, now(store, case))
    assert told(store, LOCAL) == [], "it is the same code"
    refile("Q-2")(store, LOCAL, now(store, case))

    as_signed = client.get(f"{address}/report.pdf?signed=1")
    assert (as_signed.data, "filename=P-1_" in as_signed.headers["Content-Disposition"]) == (signed, True)
    cover, *rest = pdf_pages(client.get(f"{address}/report.pdf").data)
    assert ("p-1" in cover, "Q-2" in cover, "today" in cover, rest) == (True, True, True, pdf_pages(signed))
    after = Bundle.model_validate(client.get(f"{address}/fhir").json).entry
    assert [each.resource.status for each in after] == ["appended", "amended", "amended"]
    assert (after[0].fullUrl, after[0].resource.subject.identifier.value) == (before[0]["fullUrl"], "Q-2")
    assert client.get(f"{address}/fhir").json["entry"][0]["resource"]["issued"] > before[0]["resource"]["issued"]


@pytest.mark.parametrize("act", [reassign("S-1", "South"), delete])
def test_a_withdrawal_replaces_unread_addenda_and_gives_the_codes_that_the_surgery_knows(clinic, act):
    case = read_report(clinic)
    refile("Q-2")(clinic, LOCAL, case)
    notices.acknowledge(clinic, NORTH, notices.waiting(clinic, NORTH, limit=1)[0].id)
    refile("R-3")(clinic, LOCAL, now(clinic, case))
    act(clinic, LOCAL, now(clinic, case))
    assert (told(clinic, NORTH), mailed(clinic)) == ([("withdrawal", "R-3")], [("withdrawal", "north-gp@example.org")])
    withdrawal, read = notices.listed(clinic, NORTH, limit=9)
    assert ("P-1" in withdrawal.text, "Q-2" in withdrawal.text, read.kind) == (True, True, "addendum")


@on_one_pc
def test_a_new_surgery_is_told_that_the_code_on_a_report_is_not_one_of_its_own(clinic):
    refile("S-9", "South")(clinic, LOCAL, read_report(clinic))
    assert "another surgery's code" in notices.waiting(clinic, SOUTH, limit=1)[0].text


@on_one_pc
@pytest.mark.parametrize("act", [reassign("S-1", "South"), delete])
def test_a_withdrawal_does_not_send_a_new_surgery_to_its_own_patient_of_the_old_code(clinic, act):
    case = read_report(clinic)
    refile("Q-2")(clinic, LOCAL, case)
    refile("S-9", "South")(clinic, LOCAL, now(clinic, case))
    act(clinic, LOCAL, now(clinic, case))
    north, south = (notices.waiting(clinic, viewer, limit=1)[0].text for viewer in (NORTH, SOUTH))
    assert "You may have filed it under an earlier code: P-1" in north
    assert ("P-1" in south, "another surgery's" in south, "You may have filed" in south) == (True, True, False)


@on_one_pc
def test_no_change_is_told_from_a_recording_that_may_be_another_patient_s(clinic):
    first, later = add_case(clinic, viewer=NORTH, **PATIENT), add_case(clinic, edf_bytes(0.1), NORTH, **LATER)
    twin = add_case(clinic, viewer=NORTH, patient_code="P-2")
    since = sources.report_of(clinic, NORTH, later).since
    assert (since.change, "also filed under another patient" in since.text) == (None, True)
    removal.delete(clinic, NORTH, twin.id)
    assert sources.report_of(clinic, NORTH, later).since.change.since == first.date


@on_one_pc
def test_a_signed_comparison_is_void_once_the_earlier_recording_turns_up_under_another_patient(clinic):
    add_case(clinic, viewer=NORTH, **PATIENT)
    later = read_report(clinic, edf_bytes(seed=1), LATER, conclusion="diffuse-slowing")
    add_case(clinic, viewer=SOUTH, patient_code="S-2")
    assert sources.report_of(clinic, NORTH, now(clinic, later)).since.change, "another surgery's is never told of"
    add_case(clinic, viewer=NORTH, run=False, patient_code="P-2")
    report = sources.report_of(clinic, NORTH, now(clinic, later))
    assert (report.since.change, told(clinic, NORTH)) == (None, [("addendum", "P-1")])
    assert "may be another patient's" in report.addenda[0].text

    change("reopen")(clinic, LOCAL, now(clinic, later))
    sign(clinic, LOCAL, now(clinic, later))
    run_jobs(clinic)
    report = sources.report_of(clinic, NORTH, now(clinic, later))
    assert (report.addenda, "No comparison" in report.since.text) == ((), True)


def amend(store, viewer, case):
    change("reopen")(store, viewer, case)
    sign(store, viewer, now(store, case), impression="Of S-9")


@pytest.mark.parametrize("act", [reassign("S-1", "South"), reassign("N-2", "North"), delete])
def test_a_surgery_that_a_patient_has_left_gets_the_withdrawal_in_its_own_terms(clinic, act):
    case = read_report(clinic)
    read_report(clinic, edf_bytes(seed=1), PATIENT | {"recorded_on": "2024-01-05"})
    refile("S-9", "South")(clinic, LOCAL, now(clinic, case))
    reopened_and("note", recorded_on="2025-04-03")(clinic, LOCAL, now(clinic, case))
    sign(clinic, LOCAL, now(clinic, case))
    act(clinic, LOCAL, now(clinic, case))
    assert told(clinic, NORTH) == [("transfer", "P-1"), ("withdrawal", "P-1")]
    assert ("withdrawal", "north-gp@example.org") in mailed(clinic)
    notice = notices.waiting(clinic, NORTH, limit=1)[0]
    assert ("4 March 2025" in notice.text, "Its report of" in notice.text, notice.record_id) == (
        True,
        True,
        case.record_id,
    )
    read = str([notice, exports.export_withdrawal(clinic, NORTH, notice)])
    assert [word for word in ("S-9", "S-1", "N-2", "South", "April") if word in read] == []
    assert notices.reports_withdrawn_by(clinic, notice) == []
    assert told(clinic, SOUTH).count(("withdrawal", "S-9")) == 1


@pytest.mark.parametrize(
    ("act", "is_corrected"),
    [
        (amend, True),
        (lambda store, _, case: add_case(store, viewer=SOUTH, patient_code="S-2"), True),
        (refile("S-10"), False),
    ],
    ids=["replaced", "in doubt", "recoded"],
)
@on_one_pc
def test_a_surgery_that_a_patient_has_left_hears_that_its_report_no_longer_stands(clinic, act, is_corrected):
    case = read_report(clinic)
    refile("S-9", "South")(clinic, LOCAL, case)
    act(clinic, LOCAL, now(clinic, case))
    assert told(clinic, NORTH) == [("transfer", "P-1"), *[("correction", "P-1")] * is_corrected]
    assert "S-" not in str(notices.listed(clinic, NORTH, limit=9))
    amend(clinic, LOCAL, now(clinic, case))
    assert told(clinic, NORTH).count(("correction", "P-1")) == 1, "one that waits is not repeated"
    assert {models.Notice.of(each).kind for each in notices.listed(clinic, NORTH, limit=9)} == {"transfer", "addendum"}


@on_one_pc
def test_a_surgery_that_a_patient_returns_to_gets_one_withdrawal(clinic):
    case = read_report(clinic)
    for act in (refile("S-9", "South"), refile("P-1", "North"), delete):
        act(clinic, LOCAL, now(clinic, case))
    withdrawals = [each for viewer in (NORTH, SOUTH) for each in told(clinic, viewer) if each[0] == "withdrawal"]
    assert withdrawals == [("withdrawal", "P-1"), ("withdrawal", "S-9")]


def reopened_and(method, *arguments, **options):
    def act(store, viewer, case):
        change("reopen")(store, viewer, case)
        change(method, *arguments, **options)(store, viewer, now(store, case))

    return act


def set_aside(store, viewer, case):
    change("reopen")(store, viewer, case)
    sign(store, viewer, now(store, case), stance="disagrees")


def expire(store, _viewer, case):
    store.settings = store.settings.model_copy(update={"retention_days": 1})
    with store.engine.begin() as connection:
        connection.execute(tables.cases.update().where(tables.cases.c.id == case.id).values(created=0))
    removal.tidy(store)
    assert not access.find_each(store, LOCAL, [case.id])


@pytest.mark.parametrize(
    ("act", "is_void"),
    [
        (reassign("S-1", "South"), True),
        (delete, True),
        (set_aside, True),
        (reopened_and("note", recorded_on="2025-04-03"), True),
        (reopened_and("note", age=40), True),
        (reopened_and("rule_on_stretch", "leave_out", 0, 30), True),
        (reopened_and("note", comment="Restless"), False),
        (lambda store, viewer, case: (store.cache.clear(), reopened_and("retry")(store, viewer, case)), False),
        (expire, False),
    ],
    ids=["reassigned", "deleted", "set aside", "redated", "parted", "rescored", "commented on", "queued", "expired"],
)
@on_one_pc
def test_a_report_gets_an_addendum_when_what_it_quotes_is_no_longer_so(clinic, act, is_void):
    first = read_report(clinic, conclusion="diffuse-slowing")
    later = read_report(clinic, edf_bytes(seed=1), LATER)
    act(clinic, LOCAL, first)
    for _ in ("before the job", "after it"):
        report = sources.report_of(clinic, NORTH, now(clinic, later))
        assert (len(report.addenda), "4 March 2025" in report.since.text) == (is_void, not is_void)
        run_jobs(clinic)
    assert now(clinic, later).signed.acknowledged_by == NORTH.name
    assert len([each for each in notices.waiting(clinic, NORTH, limit=9) if each.case_id == later.id]) == is_void


@on_one_pc
def test_a_twin_under_another_patient_is_told_once_and_so_is_its_going(clinic):
    case = read_report(clinic)
    for viewer, code in ((SOUTH, "P-2"), (NORTH, "P-1")):
        add_case(clinic, viewer=viewer, run=False, patient_code=code)
    assert told(clinic, NORTH) == []
    twin = add_case(clinic, viewer=NORTH, patient_code="P-2")
    refile("P-3")(clinic, NORTH, twin)
    removal.delete(clinic, NORTH, twin.id)
    raised, lifted = sources.report_of(clinic, NORTH, now(clinic, case)).alerts
    assert ("case 0004" in raised, "no longer applies" in lifted, told(clinic, SOUTH)) == (True, True, [])


@on_one_pc
def test_a_report_is_not_signed_if_the_visit_that_it_quotes_leaves_while_it_is_typeset(clinic, monkeypatch):
    first, later = add_case(clinic, viewer=NORTH, **PATIENT), add_case(clinic, edf_bytes(seed=1), NORTH, **LATER)
    monkeypatch.setattr(exports, "render_pdf", lambda *_: reassign("S-1", "South")(clinic, LOCAL, first) or b"%PDF")
    with pytest.raises(StaleError):
        sign_with_pdf(clinic, LOCAL, later)
    assert now(clinic, later).last_signed is None


@on_one_pc
def test_a_replaced_report_is_kept_from_a_surgery_once_the_visit_that_it_quotes_is_another_s(clinic):
    first, later = read_report(clinic), read_report(clinic, edf_bytes(seed=1), LATER)
    change("reopen")(clinic, LOCAL, later)
    sign(clinic, LOCAL, now(clinic, later))
    assert not signing.is_kept_from(clinic, NORTH, now(clinic, later), 1)
    reassign("S-1", "South")(clinic, LOCAL, first)
    kept = [
        signing.is_kept_from(clinic, viewer, now(clinic, later), n) for viewer, n in ((NORTH, 1), (NORTH, 2), (ANN, 1))
    ]
    assert kept == [True, False, False]


@on_one_pc
def test_a_new_surgery_never_reads_a_comparison_with_a_visit_that_stayed_behind(clinic):
    first = read_report(clinic, edf_bytes(0.1), PATIENT | {"recorded_on": "2024-02-02"})
    later = add_case(clinic, edf_bytes(seed=1), NORTH, **LATER)
    sign_with_pdf(clinic, LOCAL, later)
    reassign("N-2")(clinic, LOCAL, first)
    refile("S-9", "South")(clinic, LOCAL, now(clinic, later))
    later = now(clinic, later)
    theirs, the_departments = (
        " ".join(pdf_pages(exports.export_pdf(clinic, viewer, later).content)) for viewer in (SOUTH, ANN)
    )
    assert ("February 2024" in theirs, "February 2024" in the_departments) == (False, True)
    assert "on the recording of 5 January 2026. Disregard its comparison" in theirs
    with pytest.raises(ForbiddenError):
        exports.export_pdf(clinic, SOUTH, later, signed=1)


@on_one_pc
def test_a_gp_can_neither_delete_a_recording_that_was_reported_on_nor_change_whom_a_report_describes(clinic):
    moved, reopened = read_report(clinic, urgent=True), read_report(clinic, edf_bytes(seed=1), LATER)
    reassign("S-1", "South")(clinic, LOCAL, moved)
    assert "found this recording urgent" in progress.of_lost_report(now(clinic, moved))
    with pytest.raises(ForbiddenError):
        removal.delete(clinic, SOUTH, moved.id)
    change("reopen")(clinic, LOCAL, now(clinic, reopened))
    with pytest.raises(ForbiddenError):
        change("note", age=30)(clinic, NORTH, now(clinic, reopened))


def test_amending_starts_from_the_latest_report_and_an_older_draft_stays_beside_it(store):
    case = add_case(store, **PATIENT)
    sign(store, ANN, case, conclusion="normal", urgent=False, impression="Normal")
    change("reopen")(store, ANN, now(store, case))
    drafts.write(store, ANN, case.id, advice="Discharge")
    on_ann_s_page = now(store, case).starting_point
    sign(store, BO, now(store, case), conclusion="epileptiform", impression="Spikes")
    change("reopen")(store, ANN, now(store, case))
    drafts.write(store, ANN, case.id, follows=on_ann_s_page, impression="Still normal")
    seen = access.find(store, ANN, case.id)
    assert (seen.draft.conclusion, seen.draft.urgent, seen.draft.impression) == ("epileptiform", True, "Spikes")
    assert (seen.older_draft.advice, seen.older_draft.impression) == ("Discharge", "Still normal")


def test_a_gp_s_delete_never_takes_a_signature_or_a_draft_with_it(clinic, monkeypatch):
    raced, drafted = (add_case(clinic, viewer=NORTH, **PATIENT) for _ in range(2))
    drafts.write(clinic, ANN, drafted.id, impression="Begun")
    with pytest.raises(ForbiddenError):
        removal.delete(clinic, NORTH, drafted.id)
    monkeypatch.setattr(removal.traces, "remove", lambda *_: sign(clinic, LOCAL, raced))
    with pytest.raises(ForbiddenError):
        removal.delete(clinic, NORTH, raced.id)
    assert signing.signed_report(clinic, raced)


def test_people_who_file_one_new_code_at_once_make_one_patient(store):
    def file(number):
        (store.scratch / str(number)).write_bytes(b"never read")
        parts = [Part("a.edf", store.scratch / str(number))]
        intake.create(store, LOCAL, parts, Notes(patient_code="P-1"), Review())

    threads = [threading.Thread(target=file, args=(number,)) for number in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    with store.engine.connect() as connection:
        assert len(set(patient_ids := connection.scalars(sa.select(tables.cases.c.patient_id)).all())) == 1
    assert len(patient_ids) == 6


@on_one_pc
def test_a_request_that_the_department_ends_is_withdrawn_too(clinic):
    asked, plain = (add_case(clinic, b"never read", NORTH, run=False, patient_code=code) for code in "AB")
    change("ask_for_review", "urgent")(clinic, NORTH, asked)
    for case in (asked, plain):
        reassign("S-1", "South")(clinic, LOCAL, now(clinic, case))
    assert (told(clinic, NORTH), now(clinic, asked).request) == ([("withdrawal", "A")], None)


@on_one_pc
def test_only_the_chosen_details_go_with_a_reassigned_recording(clinic):
    case = add_case(clinic, viewer=NORTH, **PATIENT, medication="lithium", question="Why?", eyes_closed=True)
    with pytest.raises(EegdashError, match="only under their own surgery"):
        reassign("S-1", "South")(clinic, NORTH, case)
    reassign("P-2", keep=["medication"])(clinic, NORTH, case)
    kept = now(clinic, case).notes.model_dump(mode="json", exclude_defaults=True)
    assert kept == {"patient_code": "P-2", "recorded_on": "2025-03-04", "eyes_closed": True, "medication": "lithium"}


def test_retention_spares_what_waits_for_someone_and_says_why(clinic):
    cases = {
        name: add_case(clinic, edf_bytes(seed=seed), NORTH, **PATIENT | {"patient_code": name})
        for seed, name in enumerate(("unread", "asked", "noticed", "drafted", "done"))
    }
    for name in ("unread", "noticed", "done"):
        sign(clinic, LOCAL, cases[name])
    for name in ("noticed", "done"):
        delivery.acknowledge(clinic, NORTH, cases[name].id)
    change("ask_for_review", "urgent")(clinic, NORTH, cases["asked"])
    refile("corrected")(clinic, LOCAL, now(clinic, cases["noticed"]))
    drafts.write(clinic, ANN, cases["drafted"].id, impression="Begun")
    clinic.settings = clinic.settings.model_copy(update={"retention_days": 30})
    with clinic.engine.begin() as connection:
        connection.execute(tables.cases.update().values(created=0))
    queued = mailed(clinic)
    removal.tidy(clinic)
    rows, _ = worklist.page(clinic, NORTH, worklist.Query(only="spared", descending=False), offset=0, limit=9)
    assert [row.spared_for.split()[1] for row in rows] == ["report", "review", "notice", "specialist"]
    assert (mailed(clinic), len(queued), retention.count_spared(clinic)) == (queued, 3, 4)
    assert (access.find_each(clinic, LOCAL, [cases["done"].id]), told(clinic, NORTH)) == (
        [],
        [("addendum", "corrected")],
    )
    delivery.acknowledge(clinic, NORTH, cases["unread"].id)
    removal.tidy(clinic)
    assert retention.count_spared(clinic) == worklist.page(clinic, NORTH, worklist.Query(), offset=0, limit=9)[1] == 3
