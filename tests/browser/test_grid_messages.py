"""Nobody can press File without what the grid has to say being on the screen."""

import pytest
from playwright.sync_api import expect

from scripts.live import Server, visit
from tests.browser.driving import serious_findings
from tests.sites import edf_bytes
from tests.workbooks import workbook


@pytest.fixture
def server(browser, tmp_path_factory):
    """A server of its own, since the recordings are left waiting."""
    with Server(tmp_path_factory.mktemp("grid") / "data") as running:
        yield running


def test_the_messages_of_a_long_grid_are_in_view_whenever_file_is(page, server, tmp_path):
    names = [f"rec{number}.edf" for number in range(24)]
    for seed, name in enumerate(names):
        (tmp_path / name).write_bytes(edf_bytes(seconds=2, seed=seed))
    rows = [(name, f"P-{number}") for number, name in enumerate(names)]
    rows[:2] = (names[0], "#REF!"), (names[1], 9990001234567890)
    (tmp_path / "week.xlsx").write_bytes(workbook(("File", "Patient code"), *rows, hidden=range(12, 26)))
    visit(page, server.url)
    page.set_input_files("#drop-zone input", [tmp_path / name for name in (*names, "week.xlsx")])
    message = page.locator("#tray-news li").first
    expect(message).to_contain_text("hidden", timeout=30_000)
    for name in (names[0], names[-1], names[12]):
        cell = page.get_by_label(f"Age of {name}")
        cell.focus()
        expect(page.locator("#tray-file")).to_be_in_viewport(ratio=1)
        expect(message).to_be_in_viewport(ratio=1)
        assert cell.bounding_box()["y"] < page.locator("#tray-news").bounding_box()["y"], "the messages cover it"
    assert serious_findings(page) == []


def test_more_recordings_than_the_tray_takes_are_refused_before_any_is_sent(page, server):
    visit(page, server.url)
    sent = []
    page.on("request", lambda request: sent.append(request.url))
    files = [{"name": f"{number}.edf", "mimeType": "", "buffer": b"0"} for number in range(201)]
    page.set_input_files("#drop-zone input", files)
    expect(page.locator("#uploads .problem")).to_have_text(
        "Not sent. These are 201 recordings: drop at most 200 at a time."
    )
    assert [address for address in sent if "/tray/recordings" in address] == []
