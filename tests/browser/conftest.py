import pytest
from playwright.sync_api import expect

from scripts.live import LAPTOP, Server
from tests.sites import edf_bytes

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("browser") / "data") as running:
        yield running.wait_until_warm()


@pytest.fixture
def new_page(browser):
    """Each page is a visitor of its own. A console error, or a request to another host, fails the test."""
    contexts, problems = [], []

    def note_if_foreign(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            problems.append(request.url)

    def make(viewport=LAPTOP, tolerated=()):
        def note(text):
            if not any(part in text for part in tolerated):
                problems.append(text)

        contexts.append(browser.new_context(viewport=viewport))
        contexts[-1].on("request", note_if_foreign)  # not a route, which would turn the browser's cache off
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(str(error)))
        return page

    yield make
    found = list(problems)
    for context in contexts:
        context.close()
    assert found == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "visit.edf").write_bytes(edf_bytes(seconds=90))
    return tmp_path / "visit.edf"
