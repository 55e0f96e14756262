"""The nurse's way: from the first page to a check, and on to the upload."""

import requests
from playwright.sync_api import expect

from scripts.live import settle, visit
from tests import writers
from tests.browser.driving import plotted, press, serious_findings


def test_a_nurse_mends_two_contacts_and_makes_no_case(page, server, tmp_path):
    def cases():
        return requests.get(f"{server.url}/api/v1/cases").json()["total"]

    before, signal = cases(), writers.signal(seconds=20, slowing=0)
    good = writers.table(tmp_path / "second.csv", signal, time=None)
    signal[-2:] = 0
    visit(page, server.url)
    page.get_by_role("link", name="Check a recording").click()
    page.set_input_files("#check-zone input", writers.edf(tmp_path / "first.edf", signal))
    expect(page.locator("#check-advice")).to_have_text("Re-wet O1 and O2, and check again.")
    settle(page)
    assert plotted(page, "#check-answer", "plot.data.find((trace) => trace.marker?.symbol === 'x').x.length") == 2
    assert serious_findings(page) == []
    page.set_input_files("#check-zone input", good)
    page.fill("#check-sampling_hz", f"{writers.HZ} Hz")
    press(page, "Check again")
    expect(page.locator("#check-advice")).to_have_text("Good: now record five minutes.")
    expect(page.locator("#check-answer")).to_contain_text(f"second.csv · 20 s at {writers.HZ} Hz")
    page.fill("#check-sampling_hz", "100")
    page.set_input_files("#check-zone input", writers.table(tmp_path / "timed.csv", signal))
    expect(page.locator("#check-answer")).to_contain_text(f"timed.csv · 20 s at {writers.HZ} Hz")
    expect(page.locator("#check-sampling_hz")).to_be_hidden()
    page.set_input_files("#check-zone input", good)
    expect(page.locator("#check-answer")).to_contain_text("at 100 Hz")
    expect(page.locator("#check-sampling_hz")).to_be_visible()
    assert cases() == before


def test_the_drop_zone_stays_on_a_laptop_s_screen_with_the_referral_open(page, server):
    visit(page, server.url)
    page.click("#upload-more summary")
    expect(page.locator("#drop-zone")).to_be_in_viewport(ratio=1)
