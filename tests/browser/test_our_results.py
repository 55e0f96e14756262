import re

import requests
from playwright.sync_api import expect

from scripts.live import LAPTOP, Server, choose, eventually, settle, visit
from scripts.stored_fixture import small_edf
from tests.browser.driving import open_tab, overflow, press, serious_findings

SAYS_IT_SCROLLS = """table => {
    const { content, visibility } = getComputedStyle(table, "::before");
    return content.includes("Scroll") && visibility === "visible";
}"""


def test_from_a_table_of_outcomes_to_our_own_reference(page, tmp_path):
    page.on("dialog", lambda dialog: dialog.accept())
    with Server(tmp_path / "data") as server:
        for number in range(16):
            (tmp_path / "a.edf").write_bytes(small_edf(0.45 * (number % 2) + 0.005 * number, number))
            last = server.upload(tmp_path / "a.edf", patient_code=f"P{number}")
        server.finished(last)
        visit(page, f"{server.url}/cases/{last}?tab=notes")
        choose(page, "outcome-diagnosis", "Alzheimer's disease")
        page.fill("#outcome-basis", "PET")
        outcome = f"{server.url}/api/v1/cases/{last}/outcome"
        requests.put(outcome, json={"diagnosis": "mci", "basis": "A letter"})
        press(page, "Save the outcome")
        note = page.locator(".unsaved.problem")
        expect(note).to_contain_text("“Diagnosis” was meanwhile saved from elsewhere as “Mild cognitive impairment”")
        expect(note).to_contain_text("“Its basis” was meanwhile")
        press(page, "Save the outcome")
        expect(page.locator("#toast")).to_contain_text("The outcome is saved")

        rows = [f"P{number},{'AD' if number % 2 else 'healthy'}" for number in (*range(15), 99)]
        (tmp_path / "outcomes.csv").write_text("\n".join(["Patient code,Diagnosis", *rows]))
        visit(page, f"{server.url}/results/outcomes")
        page.set_input_files("#outcomes-table input", tmp_path / "outcomes.csv")
        expect(page.locator("main")).to_contain_text("Row 17 (P99): no case matches")
        assert page.input_value("#outcomes-table input") == "", "or the same file could not be chosen again"
        requests.put(outcome, json={"diagnosis": "ftd"})
        (tmp_path / "outcomes.csv").write_text("\n".join(["Patient code,Diagnosis", *rows, "P15,AD"]))
        page.set_input_files("#outcomes-table input", tmp_path / "outcomes.csv")
        expect(page.locator("main")).to_contain_text("Frontotemporal dementia → Alzheimer's disease")
        requests.put(outcome, json={"diagnosis": "ad"})
        press(page, "Save 16 changes")
        expect(page.locator("#toast")).to_contain_text("nothing was saved")
        press(page, "Save 15 changes")
        expect(page.locator("main")).to_contain_text("so far you have 8 healthy and 8 with AD")
        choose(page, "results-period", "The last 30 days")
        page.wait_for_url("**period=30-days")
        assert serious_findings(page) == []

        open_tab(page, "Compare groups")
        page.fill("#compare-a-name", "Well")
        press(page, "Compare")
        expect(page.locator("main")).to_contain_text("Alzheimer's disease against Well")
        settle(page)
        page.fill("#compare-b-name", "Ill")
        choose(page, "compare-marker", "Relative theta power")
        expect(page.locator("main")).to_contain_text("Relative theta power, Ill less Well: 8 of 8 differ")
        settle(page)
        assert (serious_findings(page), overflow(page)[0]) == ([], 0)
        with page.expect_download() as download:
            page.get_by_role("link", name="Save as CSV").click()
        assert '"Well","Ill"' in download.value.path().read_text("utf-8")
        page.set_viewport_size({"width": 390, "height": 800})
        eventually(lambda: page.locator(".table").first.evaluate(SAYS_IT_SCROLLS), 5)
        page.set_viewport_size(LAPTOP)

        open_tab(page, "Our reference")
        press(page, "Build it")
        expect(page.locator("main")).to_contain_text("This one, cross-validated")
        expect(page.locator("main")).to_contain_text("It uses 8 electrodes")
        expect(page.locator("main")).to_contain_text(re.compile(r"7 of 7.*The table leaves out 1 .* unlike those of"))
        press(page, "Adopt it")
        expect(page.locator("main")).to_contain_text("In use: Our patients")
        assert server.finished(server.upload(tmp_path / "a.edf"))["result"]["method"]["reference"] == "Our patients"
        press(page, "Take it back")
        expect(page.locator("main")).to_contain_text("The shipped reference.")
