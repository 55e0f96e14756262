"""A report after it is signed: transferred, renamed, or waiting for someone who can read it."""

import csv
import io

import pytest
from flask import g

from eegdash.accounts import access, audit, surgeries, users
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import listing, removal
from eegdash.clinic.issuing import delivery
from eegdash.clinic.outcomes import outcome_lists
from eegdash.errors import StaleError
from eegdash.report import sources, worklist
from eegdash.report.formats import spreadsheets
from eegdash.web.case import referral
from eegdash.web.results.outcomes import _preview
from tests.actions import PATIENT, change, refile, sign
from tests.callbacks import callback_request
from tests.inbox import with_mail
from tests.sites import add_account, add_case, edf_bytes, signed_in, store_of

GP, OTHER = Viewer("gp", "clinician", "north"), Viewer("other", "clinician", "south")


def read_report(store):
    """Return a case of North's that is signed and acknowledged."""
    with_mail(store, "smtp://127.0.0.1:1")  # the mail is only queued
    add_account(store, "gp", "clinician", "North", email="gp@example.org")
    add_account(store, "other", "clinician", "South")
    sign(store, LOCAL, case := add_case(store, viewer=GP, **PATIENT))
    delivery.acknowledge(store, GP, case.id)
    return access.find(store, LOCAL, case.id)


def drawn(app, part, case, viewer=LOCAL):
    with app.test_request_context():
        g.viewer = viewer
        return str(part(access.find(store_of(app), LOCAL, case.id)).to_plotly_json())


def test_only_the_department_sees_that_two_surgeries_uploaded_one_recording(make_app):
    store = store_of(app := make_app(require_login=True))
    case = read_report(store)
    add_case(store, viewer=OTHER, run=False, patient_code="P-2")
    told = ["another surgery, as case 0002" in drawn(app, referral.strip, case, viewer) for viewer in (LOCAL, GP)]
    assert told == [True, False]


def test_what_waits_differs_when_one_new_report_takes_another_s_place(store):
    read_report(store)
    first, second = (add_case(store, edf_bytes(seed=1), GP, **PATIENT) for _ in range(2))
    sign(store, LOCAL, first)
    before = listing.waiting(store, GP)
    delivery.acknowledge(store, GP, first.id)
    sign(store, LOCAL, second)
    after = listing.waiting(store, GP)
    assert (before.unread, after.unread, before != after) == (1, 1, True)


def test_a_renamed_surgery_goes_by_its_present_name_and_keeps_its_own_patients(store):
    case = read_report(store)
    surgeries.change(store, LOCAL, "north", name="Riverside")
    surgeries.add(store, LOCAL, "North")
    namesake = add_case(store, edf_bytes(seed=1), OTHER, run=False, **PATIENT)
    refile(surgery="North")(store, LOCAL, namesake)
    assert audit.trail(store, namesake.id)[-1].about == "surgery, from South to North"

    listed = sources.with_reports(store, LOCAL, worklist.export(store, LOCAL, worklist.Query(descending=False)))
    rows = list(csv.DictReader(io.StringIO(spreadsheets.cases_csv(listed, {}, ()).decode("utf-8-sig"))))
    assert [row["surgery"] for row in rows] == ["Riverside", "North"]
    table = f"patient_code,surgery,outcome\nP-1,{rows[0]['surgery']},AD"
    reading = outcome_lists.read(store, LOCAL, table.encode(), "")
    assert [visit.id for entry in reading.entries for visit in entry.visits] == [case.id]
    assert "P-1, Riverside" in str(_preview(reading, "a.csv").to_plotly_json())


def test_a_refusal_names_what_was_done_meanwhile(store):
    case = read_report(store)
    refile(surgery="South")(store, Viewer("staff", "staff"), case)
    with pytest.raises(StaleError, match="was transferred by staff while"):
        change("reopen")(store, LOCAL, case)


def test_the_page_says_when_a_report_cannot_be_read_and_when_its_mail_waits(make_app):
    app = make_app("0.0.0.0")
    store, reviewer = store_of(app), signed_in(app, "reviewer", "reviewer")
    case = read_report(store)
    callback = next(each for each in reviewer.get("/_dash-dependencies").json if "..page.children" in each["output"])

    def page(tab):
        body = callback_request(callback, case, tab)
        body["state"][0]["value"] = None
        return reviewer.post("/_dash-update-component", json=body).text

    refile(surgery="South")(store, LOCAL, case)
    assert "No mail has been sent yet" in page("report")
    assert "Nobody at this surgery can sign in" not in page("notes")
    users.disable(store, "other")
    assert "Nobody at this surgery can sign in" in page("notes")


def test_an_administrator_is_sent_to_their_own_page_for_their_own_password(make_app):
    app = make_app("0.0.0.0")
    client = signed_in(app, "admin", "administrator")
    add_account(store_of(app), "gp", "clinician", "North")
    callback = next(each for each in client.get("/_dash-dependencies").json if "..page.children" in each["output"])

    def offers_a_reset(name):
        body = callback_request(callback, add_case(store_of(app), b"never read", run=False), "")
        body["inputs"][0]["value"], body["inputs"][1]["value"] = "/admin", f"?account={name}"
        text = client.post("/_dash-update-component", json=body).text
        assert f"Change {name}" in text
        return "person-reset" in text

    assert (offers_a_reset("gp"), offers_a_reset("admin")) == (True, False)


def test_every_page_shows_what_waits(make_app):
    app = make_app("0.0.0.0")
    client = signed_in(app, "gp", surgery="North")
    case, deleted = (
        add_case(store_of(app), edf_bytes(seed=n), GP, **PATIENT | {"patient_code": f"P-{n}"}) for n in (0, 1)
    )
    for each in (case, deleted):
        sign(store_of(app), LOCAL, each)
    removal.delete(store_of(app), LOCAL, deleted.id)
    callback = next(each for each in client.get("/_dash-dependencies").json if "..page.children" in each["output"])
    for path in ("/", "/account", "/checklist", f"/cases/{case.id}"):
        body = callback_request(callback, case, "")
        body["inputs"][0]["value"], body["state"][0]["value"] = path, None
        top = str(client.post("/_dash-update-component", json=body).json["response"]["top"])
        assert "1 new report to acknowledge (1 urgent)" in top
        assert "1 notice waiting" in top
