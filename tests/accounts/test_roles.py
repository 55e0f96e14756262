"""The whole table of roles against actions, on SQLite and on PostgreSQL."""

import io
from dataclasses import replace

import pytest

from eegdash.accounts import access, audit, sessions, surgeries, users
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import listing, outcomes, removal
from eegdash.clinic.intake import tray
from eegdash.clinic.issuing import delivery
from eegdash.clinic.review import drafts, editing
from eegdash.errors import EegdashError, ForbiddenError, NotFoundError
from eegdash.recording.files import FileSet
from eegdash.recording.part import Part
from eegdash.report import signed_copy, sources, worklist
from tests.actions import OPINION, PATIENT, change, reassign, refile, sign
from tests.callbacks import callback_request
from tests.pdfs import pdf_pages
from tests.sites import PASSWORD, add_account, add_case, edf_bytes, post_case, run_jobs, signed_in, store_of, with_token

PEOPLE = {
    "own": ("clinician", "North"),
    "other": ("clinician", "South"),
    "staff": ("staff", None),
    "reviewer": ("reviewer", None),
    "administrator": ("administrator", None),
}


def viewers_in(store):
    for name, (role, surgery) in PEOPLE.items():
        add_account(store, name, role, surgery)
    return {name: sessions.by_token(store, users.new_token(store, name)) for name in PEOPLE}


def hold(store, viewer, _case):
    (store.scratch / "held").write_bytes(b"0")
    tray.hold(store, viewer, [FileSet(Part("a.edf", store.scratch / "held"))], "", {})


SEE, DEPARTMENT = {"own", "staff", "reviewer"}, {"staff", "reviewer"}
# Each action: whether its case is signed, what is done, and who may.
TABLE = {
    "view": (False, lambda store, viewer, case: access.view(store, viewer, case.id), SEE),
    "upload": (False, lambda store, viewer, _: surgeries.to_file_under(store, viewer), SEE | {"other"}),
    "upload for North": (False, lambda store, viewer, _: surgeries.to_file_under(store, viewer, "north"), SEE),
    "use the tray": (False, hold, SEE | {"other"}),
    "correct details": (False, change("note", mmse=20), SEE),
    "mark as reviewed": (False, change("note", reviewed=True), {"reviewer"}),
    "ask for review": (False, change("ask_for_review", "urgent"), SEE),
    "transfer": (False, refile(surgery="South"), DEPARTMENT),
    "transfer signed": (True, refile(surgery="South"), DEPARTMENT),
    "correct the code": (False, lambda store, viewer, case: refile(f"{case.number}b")(store, viewer, case), SEE),
    "correct it signed": (True, lambda store, viewer, case: refile(f"{case.number}b")(store, viewer, case), DEPARTMENT),
    "reassign": (False, reassign("P-2"), SEE),
    "reassign signed": (True, reassign("P-2"), DEPARTMENT),
    "reassign to South": (False, reassign("P-2", "South"), DEPARTMENT),
    "draft": (False, lambda store, viewer, case: drafts.write(store, viewer, case.id, advice="x"), {"reviewer"}),
    "sign": (False, sign, {"reviewer"}),
    "reopen": (True, change("reopen"), {"reviewer"}),
    "acknowledge": (True, lambda store, viewer, case: delivery.acknowledge(store, viewer, case.id), {"own"}),
    "enter an outcome": (
        True,
        lambda store, viewer, case: outcomes.enter(store, viewer, case.id, research=True, diagnosis="ad"),
        SEE,
    ),
    "delete": (False, lambda store, viewer, case: removal.delete(store, viewer, case.id), SEE),
    "delete signed": (True, lambda store, viewer, case: removal.delete(store, viewer, case.id), {"reviewer"}),
}
ADMINISTRATION = {
    "add an account": lambda store, by: users.add(store, "new", PASSWORD, "staff", None, by=by),
    "change an account": lambda store, by: users.change(store, "new", by=by, role="reviewer"),
    "disable": lambda store, by: users.disable(store, "new", by=by),
    "reset": lambda store, by: users.reset(store, "new", PASSWORD, by=by),
    "add a surgery": lambda store, by: surgeries.add(store, by, "East"),
    "change a surgery": lambda store, by: surgeries.change(store, by, "east", name="Far East"),
    "change the department": lambda store, by: surgeries.change_department(store, by, name="EEG"),
    "read the trail": lambda store, by: audit.page(store, by, "", offset=0, limit=1),
}


def is_allowed(act, *arguments):
    try:
        act(*arguments)
    except (ForbiddenError, NotFoundError):
        return False
    return True


def test_every_role_against_every_action(store):
    viewers, found = viewers_in(store), {}
    for action, (is_signed, act, _) in TABLE.items():
        found[action] = set()
        for name, viewer in viewers.items():
            case = add_case(store, viewer=viewers["own"], **PATIENT | {"patient_code": f"{action} {name}"})
            if is_signed:
                sign(store, LOCAL, case)
            before = len(audit.trail(store))
            if is_allowed(act, store, viewer, access.find(store, LOCAL, case.id)):
                found[action].add(name)
            is_recorded = [line.who for line in audit.trail(store)[before:]] == [name]
            assert is_recorded == (name in found[action] and not action.startswith("upload")), (action, name)
    assert found == {action: allowed for action, (_, _, allowed) in TABLE.items()}
    for action, act in ADMINISTRATION.items():
        assert [name for name, viewer in viewers.items() if is_allowed(act, store, viewer)] == ["administrator"], action
    assert sum(line.who == "administrator" for line in audit.trail(store)) == len(ADMINISTRATION) - 1


def test_only_an_administrator_s_callbacks_change_an_account(make_app):
    app = make_app("0.0.0.0")
    case = add_case(store_of(app))
    add_account(store_of(app), "target")
    for role, is_shut in (("reviewer", False), ("staff", False), ("clinician", False), ("administrator", True)):
        client = signed_in(app, role, role)
        callback = next(
            each for each in client.get("/_dash-dependencies").json if "person-disable" in str(each["inputs"])
        )
        body = callback_request(callback, case, "")
        body["state"][0]["value"] = {"key": "target"}
        client.post("/_dash-update-component", json=body)
        assert users.named(store_of(app), "target").disabled == is_shut


def test_only_a_reviewer_sees_figures_across_surgeries(make_app):
    app = make_app("0.0.0.0")
    case = add_case(store_of(app))
    for role in ("clinician", "staff", "administrator", "reviewer"):
        client = signed_in(app, role, role)
        callback = next(each for each in client.get("/_dash-dependencies").json if "page.children" in each["output"])
        for path in ("/results", "/results/compare", "/results/outcomes", "/results/reference"):
            body = callback_request(callback, case, "")
            body["inputs"][0]["value"], body["state"][0]["value"] = path, None
            assert ("Not allowed" in client.post("/_dash-update-component", json=body).text) == (role != "reviewer")
        assert (client.get("/download/comparison.csv").status_code == 403) == (role != "reviewer")


def test_visits_link_within_a_surgery_and_never_among_the_unassigned(store):
    viewers = viewers_in(store)
    cases = [add_case(store, edf_bytes(seed=n), viewers["reviewer"], **PATIENT | {"age": 70 + n}) for n in range(3)]

    def linked():
        now = [access.find(store, LOCAL, case.id) for case in cases]
        return [[visit.number for visit in listing.visits(store, LOCAL, case)] for case in now]

    assert linked() == [[1], [2], [3]]
    assert sources.report_of(store, LOCAL, cases[0]).alerts == ()
    assert listing.waiting(store, viewers["staff"]).unassigned == 3
    for case, surgery in zip(cases, ("north", "SOUTH", " North "), strict=True):
        refile(surgery=surgery)(store, viewers["staff"], case)
    assert linked() == [[1, 3], [2], [1, 3]]


def test_a_transferred_report_is_new_to_its_surgery_and_gone_from_the_other(store):
    viewers = viewers_in(store)
    case = add_case(store, viewer=viewers["own"], **PATIENT)
    with editing.edit(store, viewers["reviewer"], case.id, 0) as editor:
        editor.draft(**OPINION)
        signed_copy.sign(editor, "")
    delivery.acknowledge(store, viewers["own"], case.id)
    refile(surgery="South")(store, viewers["staff"], access.find(store, LOCAL, case.id))
    assert [listing.waiting(store, viewers[name]).urgent_unread for name in ("own", "other")] == [0, 1]
    moved = access.find(store, viewers["other"], case.id)
    assert (moved.signed.acknowledged_by, is_allowed(access.find, store, viewers["own"], case.id)) == (None, False)
    assert sources.report_of(store, viewers["other"], moved).alerts == ()


def test_what_is_new_comes_first_and_the_urgent_before_that(store):
    viewers = viewers_in(store)
    urgent, routine, asked, plain = (add_case(store, viewer=viewers["own"], **PATIENT) for _ in range(4))
    sign(store, LOCAL, urgent)
    sign(store, LOCAL, routine, urgent=False)
    change("ask_for_review", "urgent")(store, viewers["own"], asked)

    def order(name):
        return [
            row.id for row in worklist.page(store, viewers[name], worklist.Query(sort="urgency"), offset=0, limit=9)[0]
        ]

    assert order("own") == [urgent.id, routine.id, plain.id, asked.id]
    assert order("reviewer") == [asked.id, urgent.id, plain.id, routine.id]
    delivery.acknowledge(store, viewers["own"], urgent.id)
    sign(store, LOCAL, access.find(store, LOCAL, asked.id))
    assert order("own") == [asked.id, routine.id, plain.id, urgent.id]
    assert listing.waiting(store, viewers["reviewer"])[2:6] == (0, 0, 2, 1)


def test_a_surgery_can_be_renamed_and_disabled_but_not_mistyped(store):
    viewers = viewers_in(store)
    with pytest.raises(EegdashError, match=r"no surgery named “Nroth”\. There are North and South"):
        users.change(store, "own", surgery="Nroth")
    token = users.new_token(store, "own")
    surgeries.change(store, LOCAL, "north", name="Upper Road")
    assert surgeries.add(store, LOCAL, "North") != "north"
    assert surgeries.to_file_under(store, viewers["staff"], "upper road") == "north"
    assert surgeries.to_file_under(store, viewers["staff"], "North") != "north"
    users.change(store, "own", role="staff")
    assert sessions.by_token(store, token) == replace(viewers["own"], role="staff")
    users.change(store, "own", role="clinician")
    surgeries.change(store, LOCAL, "north", disabled=True)
    assert (sessions.by_token(store, token), sessions.sign_in(store, "own", PASSWORD, "here")) == (None, None)
    with pytest.raises(EegdashError, match="ask another administrator"):
        users.change(store, "administrator", by=viewers["administrator"], role="staff")


def test_changing_one_s_password_needs_the_old_one_and_ends_the_other_sessions(store):
    add_account(store, "own")
    here, there = (sessions.sign_in(store, "own", PASSWORD, "here") for _ in range(2))
    viewer = sessions.by_session(store, here, is_activity=True)
    with pytest.raises(EegdashError, match="not your present password"):
        sessions.change_own_password(store, viewer, here, "a guess", "a new password", "here")
    sessions.change_own_password(store, viewer, here, PASSWORD, "a new password", "here")
    assert [bool(sessions.by_session(store, key, is_activity=True)) for key in (here, there)] == [True, False]
    assert [bool(sessions.sign_in(store, "own", each, "here")) for each in (PASSWORD, "a new password")] == [
        False,
        True,
    ]


def test_a_referral_goes_round_by_the_api(make_app):
    app = make_app("0.0.0.0")
    gp, other, staff = (with_token(app, name, *PEOPLE[name]) for name in ("own", "other", "staff"))
    reviewer = with_token(app, "r1", "reviewer", full_name="Dr Test McReviewer", post="Consultant")
    surgeries.change_department(store_of(app), LOCAL, name="Test Department", telephone="0100 000")
    referral = {"surgery": "North", "question": "A lesion?", "sex": "female", "mmse": 22, "medication": "lorazepam"}
    assert [post_case(gp, surgery="South").status_code, post_case(staff, surgery="Nroth").status_code] == [403, 400]
    address = post_case(staff, **PATIENT, **referral).headers["Location"]
    run_jobs(store_of(app))
    case = gp.get(address).json
    assert referral.items() <= case["referral"].items()
    assert gp.post(f"{address}/acknowledge").status_code == 409

    sent = OPINION | {"revision": case["revision"], "signed_by": "Someone Else"}
    assert [each.post(f"{address}/opinion", json=sent).status_code for each in (gp, staff, other)] == [403, 403, 404]
    for wrong in (
        {"urgent": "false"},
        {"conclusion": "fine"},
        {"advise": "MRI"},
        {"impression": " "},
        {"urgent": None},
    ):
        assert reviewer.post(f"{address}/opinion", json=sent | wrong).status_code == 400
    assert reviewer.post(f"{address}/opinion", data=io.BytesIO(b"[")).status_code == 400
    signed = reviewer.post(f"{address}/opinion", json=sent).json
    assert (signed["opinion"]["signed_by"], signed["opinion"]["urgent"]) == ("Dr Test McReviewer", True)
    for revision in (case["revision"], signed["revision"]):
        assert reviewer.post(f"{address}/opinion", json=sent | {"revision": revision}).status_code == 409
    first_page = pdf_pages(gp.get(f"{address}/report.pdf").data)[0]
    expected = (
        "Test Department, telephone 0100 000",
        "Dr Test McReviewer, Consultant",
        "A lesion?",
        "MMSE 22",
    )
    assert [words for words in expected if words not in first_page] == []

    assert gp.post(f"{address}/acknowledge", json={"revision": case["revision"]}).status_code == 409
    assert [each.post(f"{address}/acknowledge").status_code for each in (other, reviewer, gp, gp)] == [
        404,
        403,
        200,
        200,
    ]
    assert reviewer.get(address).json["opinion"]["acknowledged_by"] == "own"


def test_a_case_says_when_nobody_at_its_surgery_can_sign_in(make_app):
    app = make_app("0.0.0.0")
    store, reviewer = store_of(app), signed_in(app, "reviewer", "reviewer")
    add_account(store, "own", "clinician", "North")
    case = add_case(store, viewer=Viewer("own", "clinician", "north"), **PATIENT)
    callback = next(each for each in reviewer.get("/_dash-dependencies").json if "..page.children" in each["output"])

    def is_warned():
        body = callback_request(callback, case, "report")
        body["state"][0]["value"] = None
        return "Nobody at this surgery can sign in" in reviewer.post("/_dash-update-component", json=body).text

    assert not is_warned()
    users.disable(store, "own")
    assert is_warned()
    sign(store, LOCAL, case)
    assert is_warned()
    add_account(store, "locum", "clinician", "North")
    assert not is_warned()
    surgeries.change(store, LOCAL, "north", disabled=True)
    assert is_warned()
