"""What the pages say where nobody signs in."""

import re

import pytest

from eegdash.accounts.viewer import LOCAL
from tests.actions import PATIENT, reassign, sign
from tests.callbacks import callback_request
from tests.sites import add_account, add_case, signed_in, store_of


def answer(client, case, trigger, path="", tab=""):
    """Return the answer of the callback that `trigger` starts."""
    callbacks = client.get("/_dash-dependencies").json
    callback = next(
        each for each in callbacks if each["inputs"][0]["id"] == trigger and not each["clientside_function"]
    )
    body = callback_request(callback, case, tab)
    if path:
        body["inputs"][0]["value"], body["state"][0]["value"] = path, None
    response = client.post("/_dash-update-component", json=body)
    assert response.status_code == 200
    return str(response.json)


@pytest.mark.parametrize("has_sign_in", [False, True])
def test_only_a_service_offers_surgeries_and_cases_of_one_s_own(make_app, has_sign_in):
    app = make_app(require_login=has_sign_in)
    case, client = add_case(store_of(app)), app.test_client()
    if has_sign_in:
        add_account(store_of(app), "gp", "clinician", "North")
        client = signed_in(app, "ann", "reviewer")
    offers = {"/cases": "'Mine'", "/results/compare": "by surgery", "/results/outcomes": "“Surgery”"}
    shown = {path: words in answer(client, case, "address", path) for path, words in offers.items()}
    assert shown == dict.fromkeys(offers, has_sign_in)


def test_a_signed_case_says_why_its_notes_cannot_be_changed(make_app):
    app = make_app()
    case = add_case(store_of(app), **PATIENT)

    def says_why():
        return "To change its notes" in answer(app.test_client(), case, "address", f"/cases/{case.id}", "notes")

    assert not says_why()
    sign(store_of(app), LOCAL, case)
    assert says_why()


def test_a_refusal_does_not_promise_to_keep_what_was_typed_about_another_patient(make_app):
    app = make_app()
    case = add_case(store_of(app), **PATIENT)
    reassign("P-9")(store_of(app), LOCAL, case)
    told = re.search("Case 0001 was[^']*", answer(app.test_client(), case, "notes-save"))[0]
    assert told.endswith("so this was not done. The page now shows it as it is.")
