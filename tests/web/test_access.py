"""Walks every route and every callback, so that one added later is walked too."""

import json
import re
from contextlib import closing

import pytest

from eegdash.cases import access, audit, intake
from eegdash.cases.access import LOCAL, Viewer
from eegdash.web.case.page import TABS
from eegdash.web.case.report import OPINION_FIELDS
from tests.sites import add_case, post_case, signed_in, store_of

SECRET = "Zzyzx"
# A plausible value for each input, so that a callback runs as far as the case.
VALUES = {
    "maps-marker": "sample_entropy", "visits-marker": "sample_entropy", "evidence-marker": "sample_entropy",
    "maps-mode": "values", "maps-site": "O1", "mse-site": "O1", "spectrum-place": "O1", "markers-place": "O1",
    "traces-adding": {"at": 1}, "traces-removing": {"number": 0, "revision": 0},
    "traces-reporting": {"start": 0, "montage": "recorded", "cleaned": True},
    "report-drawn": dict.fromkeys((*OPINION_FIELDS, "patient_code", "recorded_on")),
    "traces-note": "A note", "maps-scale": "person", "traces-site": "O1",
    "cases-view": {"search": "", "only": "all", "sort": "number", "descending": True, "page": 0},
    "referral-asked": {"surgery": "", "cases": []},
    "evidence-prevalence": 5, "lesson-screen": {"lesson": "scales", "slide": None},
    "failed-rate": "200", "traces-from": "0:00", "traces-to": "0:05",
}  # fmt: skip
SAVED = {"typed": {}, "shown": {}}
WILDCARDS = {
    "overrule": "force",
    "place": "",
    "stretch": "leave_out",
    "example": "healthy",
    "assign": "O1",
}


def callback_request(callback, case, tab):
    known = VALUES | {
        "case-key": {"id": case.id, "revision": case.revision, "tab": "traces"},
        "visits-first": case.id,
        "visits-second": case.id,
    }
    by_property = {"pathname": f"/cases/{case.id}", "search": f"?tab={tab}", "n_clicks": 1}

    def filled(name, prop):
        if "ALL" in name:
            keys = json.loads(name)
            counts = 8 if "sorted" in keys else 1
            return [{"id": {k: WILDCARDS.get(k, "number") for k in keys}, "property": prop, "value": 1}] * counts
        return {"id": name, "property": prop, "value": known.get(name, by_property.get(prop, ""))}

    inputs, state = ([filled(d["id"], d["property"]) for d in callback[part]] for part in ("inputs", "state"))
    outputs = (
        [] if callback["no_output"] else [filled(*o.rsplit(".", 1)) for o in callback["output"].strip(".").split("...")]
    )
    first = inputs[0][0] if isinstance(inputs[0], list) else inputs[0]
    name = (
        first["id"] if isinstance(first["id"], str) else json.dumps(first["id"], sort_keys=True, separators=(",", ":"))
    )
    outputs = outputs if callback["output"].startswith("..") or not outputs else outputs[0]
    return {
        "output": callback["output"],
        "outputs": outputs,
        "inputs": inputs,
        "state": state,
        "changedPropIds": [f"{name}.{first['property']}"],
    }


def walk(app, client, callbacks, case, *, writing):
    """Every answer that the client can get, by what was asked."""
    answers = {}
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", case.id, re.sub(r"<any[^>]+>", "csv", rule.rule))
        for method in (
            rule.methods - {"HEAD", "OPTIONS"} if writing and "logout" not in path else rule.methods & {"GET"}
        ):
            with closing(client.open(f"{path}?revision=0", method=method, json=SAVED)) as response:
                answers[f"{method} {rule.rule}"] = response.data
    for number, callback in enumerate(callbacks):
        if not callback["clientside_function"] and (writing or not callback["no_output"]):
            for tab in TABS if "address" in str(callback["inputs"]) else ["summary"]:
                body = callback_request(callback, case, tab)
                answers[f"callback {number} {tab}"] = client.post("/_dash-update-component", json=body).data
    return answers


@pytest.fixture
def scene(make_app, monkeypatch):
    monkeypatch.setattr(intake, "create_example", lambda *_: "0")
    app = make_app("0.0.0.0")
    owner = signed_in(app, "ann", surgery="North")
    case = add_case(store_of(app), viewer=Viewer("ann", "clinician", "north"), label=SECRET, patient_code=SECRET)
    return app, case, owner, owner.get("/_dash-dependencies").json


def shows_case_data(answer):
    return (
        SECRET.encode() in answer
        or answer.startswith((b"%PDF", b'{"resourceType"'))
        or len(answer) == 19 * 40 * 256 * 4  # its samples
        or any(
            word in answer
            for word in (
                b"This person",
                b"shades",
                b"epochSeconds",
                b"dominant rhythm",
                b'"sample_entropy","Sample',
                b"Repeat noise",
                b"same recording",
            )
        )
    )


def test_the_walk_reaches_the_case_when_its_owner_makes_it(scene):
    app, case, owner, callbacks = scene
    answers = walk(app, owner, callbacks, case, writing=False)
    holding = [
        n
        for n, c in enumerate(callbacks)
        if re.search("case-key|visits-first", str(c)) and not (c["no_output"] or c["clientside_function"])
    ]
    assert len(holding) >= 6
    for_reviewers = next(n for n in holding if "unknown-marks" in callbacks[n]["output"])
    holding.remove(for_reviewers)
    assert b"Only a reviewer" in answers[f"callback {for_reviewers} summary"]
    expected = [f"callback {n} summary" for n in holding] + [
        "GET /api/v1/cases/<case_id>/report.pdf",
        "GET /api/v1/cases/<case_id>/fhir",
        *(f"GET /download/<case_id>/{name}" for name in ("markers.csv", "samples", "overview")),
    ]
    assert [name for name in expected if not shows_case_data(answers[name])] == []


@pytest.mark.parametrize("who", ["stranger", "another surgery", "administrator"])
def test_nobody_else_gets_case_data_or_changes_any(scene, who):
    app, case, _, callbacks = scene
    role = "administrator" if who == "administrator" else "clinician"
    client = app.test_client() if who == "stranger" else signed_in(app, "bo", role, "south")
    answers = walk(app, client, callbacks, case, writing=True)
    assert [name for name, answer in answers.items() if shows_case_data(answer)] == []
    assert access.find(store_of(app), LOCAL, case.id) == case
    assert [line.who for line in audit.trail(store_of(app), case.id)] == ["ann"]


def test_views_and_exports_are_audited(scene):
    app, case, _, _ = scene
    reviewer = signed_in(app, "cy", "reviewer")
    for path in (f"/api/v1/cases/{case.id}", f"/api/v1/cases/{case.id}/report.pdf", "/download/cases.csv"):
        assert reviewer.get(path).status_code == 200
    trail = [(line.who, line.action) for line in audit.trail(store_of(app), case.id)]
    assert trail[1:] == [("cy", "viewed"), ("cy", "exported report"), ("cy", "exported in a list")]


def test_a_demo_takes_no_upload_and_shows_no_stored_case(make_app):
    app = make_app("0.0.0.0", demo=True)
    case, student = add_case(store_of(app), label=SECRET), app.test_client()
    assert post_case(student).status_code == 403
    assert b'"Controls","AD","sample_entropy","O1"' in student.get("/download/comparison.csv?by=label").data
    answers = walk(app, student, student.get("/_dash-dependencies").json, case, writing=False)
    assert [name for name, answer in answers.items() if shows_case_data(answer)] == []
