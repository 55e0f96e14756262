from playwright.sync_api import expect

from scripts.live import Server, choose, settle, visit
from scripts.stored_fixture import small_edf
from tests.browser.driving import open_tab, overflow, press, serious_findings


def test_from_a_table_of_outcomes_to_our_own_reference(page, tmp_path):
    page.on("dialog", lambda dialog: dialog.accept())
    with Server(tmp_path / "data") as server:
        for number in range(16):
            (tmp_path / "a.edf").write_bytes(small_edf(0.5 * (number % 2) + 0.01 * number, number))
            last = server.upload(tmp_path / "a.edf", patient_code=f"P{number}")
        server.finished(last)
        visit(page, f"{server.url}/cases/{last}?tab=notes")
        choose(page, "outcome-diagnosis", "Alzheimer's disease")
        press(page, "Save the outcome")
        expect(page.locator("#toast")).to_contain_text("saved")

        rows = [f"P{number},{'AD' if number % 2 else 'healthy'}" for number in (*range(15), 99)]
        (tmp_path / "outcomes.csv").write_text("\n".join(["Patient code,Diagnosis", *rows]))
        visit(page, f"{server.url}/results/outcomes")
        page.set_input_files("#outcomes-table input", tmp_path / "outcomes.csv")
        expect(page.locator("main")).to_contain_text("Row 17 (P99): no case matches")
        press(page, "Save 15 outcomes")
        expect(page.locator("main")).to_contain_text("so far there are 8 and 8")
        choose(page, "results-period", "The last 30 days")
        page.wait_for_url("**period=30-days")
        assert serious_findings(page) == []

        open_tab(page, "Compare groups")
        page.fill("#compare-a-name", "Well")
        press(page, "Compare")
        expect(page.locator("main")).to_contain_text("Alzheimer's disease against Well")
        choose(page, "compare-marker", "Relative theta power")
        expect(page.locator("main")).to_contain_text(
            "Relative theta power, Alzheimer's disease less Well: 8 of 8 differ"
        )
        settle(page)
        assert (serious_findings(page), overflow(page)[0]) == ([], 0)
        with page.expect_download() as download:
            page.get_by_role("link", name="Save as CSV").click()
        assert '"Well","Alzheimer' in download.value.path().read_text("utf-8")

        open_tab(page, "Our reference")
        press(page, "Build it")
        expect(page.locator("main")).to_contain_text("This one, cross-validated")
        press(page, "Adopt it")
        expect(page.locator("main")).to_contain_text("In use: Our patients")
        assert server.finished(server.upload(tmp_path / "a.edf"))["result"]["method"]["reference"] == "Our patients"
        press(page, "Take it back")
        expect(page.locator("main")).to_contain_text("The shipped reference.")
