import sqlite3
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from scripts.live import LAPTOP, Server
from tests.browser.profiles import Profiles
from tests.sites import edf_bytes

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("browser") / "data") as running:
        yield running.wait_until_warm()


@pytest.fixture(autouse=True)
def default_preferences(request):
    """The shared server has one reviewer, whose settings would otherwise go from test to test."""
    if "server" in request.fixturenames:
        path = request.getfixturevalue("server").data_dir / "cases.sqlite3"
        with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
            connection.execute("DELETE FROM preferences")


@pytest.fixture(scope="session")
def profiles(browser, tmp_path_factory):
    with closing(Profiles(browser.browser_type, lambda: tmp_path_factory.mktemp("profile"))) as kept:
        yield kept


@pytest.fixture
def new_page(profiles):
    """Each page is a visitor of its own. A console error, or a request to another host, fails the test."""
    borrowed, problems = ExitStack(), []

    def note_if_foreign(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            problems.append(request.url)

    def make(viewport=LAPTOP, tolerated=()):
        def note(text):
            if not any(part in text for part in tolerated):
                problems.append(text)

        page = borrowed.enter_context(profiles.borrow(note_if_foreign)).new_page()
        page.set_viewport_size(viewport)
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(str(error)))
        return page

    with borrowed:
        yield make
        found = list(problems)
    assert found == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "visit.edf").write_bytes(edf_bytes(seconds=90))
    return tmp_path / "visit.edf"
