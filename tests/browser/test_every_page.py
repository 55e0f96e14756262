import pytest
from playwright.sync_api import expect

from eegdash.web.case.page import TABS
from eegdash.web.learn.course import lessons
from scripts.live import LAPTOP, visit
from tests.browser.driving import open_tab, overflow, serious_findings
from tests.sites import edf_bytes

TABLET, PHONE = {"width": 768, "height": 1024}, {"width": 390, "height": 844}
PAGES = [
    *("/", "/cases", "/cases/{failed}", "/nowhere", "/check", "/checklist"),
    *(f"/evidence/{part}" for part in ("", "everyday", "markers", "papers", "robustness")),
    *("/learn/slides/4", "/learn/notes"),
]
# These are reached by their tabs, since loading Plotly afresh for each is slow.
TABBED_PAGES = {
    "/cases/{case}": [title for title, _ in TABS.values()],
    "/learn": [f"{number}. {lesson.tab}" for number, lesson in enumerate(lessons().values(), 1)],
}


@pytest.fixture(scope="module")
def cases(server, tmp_path_factory):
    path, ids = tmp_path_factory.mktemp("pages") / "a.edf", []
    for content in (b"not an EEG", edf_bytes(0.1, seed=43), edf_bytes(0.6, seed=43)):
        path.write_bytes(content)
        server.finished(case_id := server.upload(path, patient_code="EVERY"))
        ids.append(case_id)
    return {"failed": ids[0], "case": ids[-1]}


def assert_accessible(page):
    assert serious_findings(page) == [], page.url
    for viewport in (TABLET, PHONE, LAPTOP):
        page.set_viewport_size(viewport)
        page.wait_for_timeout(300)
        assert overflow(page)[0] == 0, page.url


@pytest.mark.parametrize("address", PAGES)
def test_a_page_passes_axe_and_never_scrolls_sideways(page, server, cases, address):
    visit(page, server.url + address.format(**cases))
    assert_accessible(page)


@pytest.mark.parametrize("address", TABBED_PAGES)
def test_each_tab_passes_axe_and_never_scrolls_sideways(page, server, cases, address):
    visit(page, server.url + address.format(**cases))
    for title in TABBED_PAGES[address]:
        open_tab(page, title)
        assert_accessible(page)


def tab_to(page, name):
    for _ in range(60):
        page.keyboard.press("Tab")
        focused = page.evaluate("document.activeElement.ariaLabel || document.activeElement.textContent")
        if focused.startswith(name):
            return
    pytest.fail(f"The Tab key never reaches {name}")


def test_a_case_can_be_opened_and_explored_by_keyboard_alone(page, server):
    visit(page, server.url)
    for name, then in (
        ("Synthetic example: slowed", "#score"),
        ("Entropy", "#maps-map"),
        ("Marker:", "[role=listbox]"),
    ):
        tab_to(page, name)
        page.keyboard.press("Enter")
        expect(page.locator(then).last).to_be_visible()
    page.wait_for_timeout(300)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#maps-marker")).to_contain_text("MSE peak entropy")


def test_the_reader_sets_the_prevalence(page, server):
    visit(page, f"{server.url}/evidence")
    page.locator("#evidence-prevalence [role=slider]").press("End")
    expect(page.locator("#evidence-meaning")).to_contain_text("Where 90% have AD")
