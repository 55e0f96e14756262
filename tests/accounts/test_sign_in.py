import runpy
import time

import pytest
from flask import g

from eegdash.accounts import users
from eegdash.accounts.viewer import LOCAL
from eegdash.storage import tables
from eegdash.web import shell
from tests.shared import ROOT
from tests.sites import PASSWORD, add_account, post_case, sign_in, signed_in, store_of

CASES = "/api/v1/cases"


@pytest.fixture
def app(make_app):
    return make_app("0.0.0.0")


@pytest.mark.parametrize(
    "headers",
    [{"Host": "rebound.example:8050"}, {"Origin": "http://elsewhere.example"}, {"Origin": "http://localhost:3000"},
     {"Origin": "null"}, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}], ids=str,
)  # fmt: skip
def test_on_loopback_another_site_can_neither_read_nor_post(make_app, headers):
    client = make_app().test_client()
    assert client.get(CASES, headers={"Origin": "http://localhost"}).status_code == 200
    assert [client.open(CASES, method=method, headers=headers).status_code for method in ("GET", "POST")] == [403, 403]


@pytest.mark.parametrize(
    "options", [{"host": "0.0.0.0"}, {"host": None}, {"require_login": True}, {"behind_proxy": True}], ids=str
)
def test_anywhere_else_sign_in_is_required_and_the_page_says_how_to_make_an_account(make_app, options):
    client = make_app(**options).test_client()
    assert client.get(CASES).status_code == 401
    assert "eegdash user add" in client.get("/cases", follow_redirects=True).text


def test_app_py_s_server_requires_sign_in(make_app):
    server = runpy.run_path(str(ROOT / "app.py"))["server"]
    assert server.test_client().get(CASES).status_code == 401
    server.extensions["eegdash"].close()


def test_a_cookie_alone_cannot_post(app):
    client = signed_in(app, "ann")
    assert post_case(client).status_code == 202
    client.environ_base["HTTP_X_CSRFTOKEN"] = "guess"
    assert post_case(client).status_code == 403
    assert app.test_client().post("/login", data={"name": "ann", "password": PASSWORD}).status_code == 403


def test_sign_in_is_throttled_alike_for_real_and_unknown_names(app):
    add_account(store_of(app), "ann", "clinician", None)
    for name in ("ann", "nobody"):
        assert [sign_in(app.test_client(), name, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(app.test_client(), "ann").status_code == 429


@pytest.mark.parametrize("ending", ["idle", "sign out", "disable", "reset"])
def test_a_session_ends_on_the_server(app, ending):
    client, store = signed_in(app, "ann"), store_of(app)
    cookie = client.get_cookie("eegdash").value
    assert client.get(CASES).status_code == 200
    if ending == "idle":
        with store.engine.begin() as connection:
            connection.execute(tables.sessions.update().values(last_seen=time.time() - 31 * 60))
    elif ending == "sign out":
        client.post("/logout")
    else:
        users.disable(store, "ann") if ending == "disable" else users.reset(store, "ann", "another password")
    client.set_cookie("eegdash", cookie)
    assert client.get(CASES).status_code == 401


def test_a_token_works_until_it_is_replaced_and_no_secret_is_stored(app):
    store = store_of(app)
    add_account(store, "ann", "clinician", None)
    old, new = (users.new_token(store, "ann") for _ in range(2))
    assert [app.test_client().get(CASES, headers={"Authorization": f"Bearer {t}"}).status_code for t in (old, new)] == [
        401,
        200,
    ]
    stored = b"".join(path.read_bytes() for path in store.settings.data_dir.glob("cases.*"))
    assert b"$argon2id$" in stored
    assert new.encode() not in stored
    assert PASSWORD.encode() not in stored


@pytest.mark.parametrize(
    ("onward", "expected"),
    [("/cases?tab=notes", "/cases?tab=notes"), ("//elsewhere.example", "/"), ("/%5Celsewhere.example", "/")],
)
def test_signing_in_leads_only_to_our_own_pages(app, onward, expected):
    add_account(store_of(app), "ann", "clinician", None)
    response = sign_in(app.test_client(), "Ann", path=f"/login?next={onward}")
    assert response.headers["Location"] == expected
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
    assert response.headers["Cache-Control"] == "no-store"


BROWSER = {"Accept": "text/html,application/xhtml+xml", "Referer": "http://localhost/cases/ab?tab=report"}


def test_a_person_gets_a_page_where_a_program_gets_json(app):
    stranger, known = app.test_client(), signed_in(app, "eve")
    download = "/api/v1/cases/ab/report.pdf"
    assert stranger.get(download, headers=BROWSER).location == "/login?next=/cases/ab?tab%3Dreport"
    assert 'href="/cases/ab?tab=report"' in known.get(download, headers=BROWSER).text
    for headers in ({}, {"Accept": "text/html, image/gif", "User-Agent": "Java/17"}):
        assert (
            "error" in stranger.get(download, headers=headers).json,
            known.get(download, headers=headers).is_json,
        ) == (True, True)


def test_sign_out_needs_no_token_but_another_site_cannot_do_it(app):
    client = signed_in(app, "eve")
    del client.environ_base["HTTP_X_CSRFTOKEN"]
    assert client.post("/logout", headers={"Origin": "http://elsewhere.example"}).status_code == 403
    assert client.get("/api/v1/cases").status_code == 200
    assert [client.post("/logout").status_code for _ in range(2)] == [303, 303]
    assert client.get("/api/v1/cases").status_code == 401


def test_accounts_served_with_no_sign_in_are_warned_of_at_the_start_and_on_the_page(make_app, caplog):
    first = make_app()
    with first.test_request_context():
        g.viewer = LOCAL
        assert "--require-login" not in caplog.text + str(shell._top("/"))
        add_account(store_of(first), "eve", "reviewer", None)
        assert "--require-login" in str(shell._top("/"))
    make_app(require_login=False)
    assert "--require-login" in caplog.text


def test_a_data_folder_with_accounts_asks_for_sign_in_unless_that_is_turned_off(make_app):
    add_account(store_of(make_app()), "ann", "reviewer")
    statuses = [
        make_app(**given).test_client().get("/api/v1/cases").status_code for given in ({}, {"require_login": False})
    ]
    assert statuses == [401, 200]
