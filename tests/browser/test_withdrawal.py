"""A misfiled urgent report, from its acknowledgement to the acknowledged withdrawal."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from eegdash.settings import Settings
from eegdash.storage.store import Store
from scripts.live import choose, visit
from tests.browser.clinic import running_clinic
from tests.browser.driving import conclude, open_tab, overflow, press, serious_findings, sign
from tests.sites import add_account, edf_bytes


@pytest.fixture
def clinic(browser, tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        add_account(store, "south-gp", "clinician", "South")
    with running_clinic(tmp_path / "data") as running:
        yield running


def file_under_a_near_match(gp, tmp_path):
    gp.fill("#upload-patient_code", "1042")
    gp.get_by_role("button", name="Use 001042").click()
    expect(gp.locator("#upload-whose")).to_have_text("Known patient: woman, about 70, last visit 4 March 2024.")
    for box, text in {"recorded_on": "2025-03-04", "age": "71", "medication": "clozapine"}.items():
        gp.fill(f"#upload-{box}", text)
    (tmp_path / "001042.edf").write_bytes(edf_bytes(seed=1))
    gp.set_input_files("#drop-zone input", tmp_path / "001042.edf")
    expect(gp.locator("#since")).to_contain_text("4 March 2024: mean frequency")
    return gp.url


def test_a_misfiled_urgent_report_is_acknowledged_and_so_is_its_withdrawal(clinic, new_page, tmp_path):
    clinic.add_case(edf_bytes(0.1), patient_code="001042", recorded_on="2024-03-04", age=70, sex="female")
    gp = clinic.open(new_page(tolerated=["404"]), "gp", "/")
    address = file_under_a_near_match(gp, tmp_path)
    reviewer = clinic.open(new_page(), "ann", f"{address.removeprefix(clinic.url)}?tab=report")
    conclude(reviewer, conclusion="Epileptiform activity", urgency="Urgent", discharges="Seen")
    reviewer.fill("#report-impression", "Left temporal spikes")
    sign(reviewer)
    expect(reviewer.locator("#opinion")).to_contain_text("Urgent: epileptiform activity")

    visit(gp, f"{clinic.url}/learn")
    gp.get_by_role("link", name="1 new report to acknowledge (1 urgent)").click()
    gp.locator("#cases-body tr a").first.click()
    press(gp, "Acknowledge this report")
    expect(gp.locator("#referral")).to_contain_text("Acknowledged by gp")
    expect(gp.locator("#waiting")).to_be_empty()

    press(reviewer, "Reopen")
    open_tab(reviewer, "Notes")
    reviewer.fill("#notes-comment", "Typed about the first patient, and never saved")
    reviewer.get_by_text("The person: it is someone else's recording").click()
    choose(reviewer, "patient-surgery", "South")
    reviewer.fill("#patient-code", "S-3")
    reviewer.fill("#patient-reason", "Swapped with S-3")
    press(reviewer, "See what follows")
    expect(reviewer.locator("#patient-preview")).to_contain_text("1 signed report will be withdrawn")
    reviewer.get_by_text("Age: 71").click()
    assert serious_findings(reviewer) == []
    reviewer.get_by_role("button", name="Withdraw and reassign").dblclick()
    expect(reviewer.locator("h1")).to_have_text("S-3 · 71 y · recorded 4 March 2025")
    expect(reviewer.locator("#notes-comment")).to_have_value("")
    expect(reviewer.locator("#waiting")).to_contain_text("1 unread notice")

    gp.evaluate("dash_clientside.set_props('waiting-watch', { interval: 200 })")  # the page was left open
    gp.get_by_role("link", name="1 notice waiting").click()
    expect(gp.locator(".of-notice")).to_contain_text("filed under 001042 is another person's")
    visit(gp, address)
    assert (overflow(gp)[0], serious_findings(gp), "S-3" in gp.content()) == (0, [], False)
    gp.get_by_role("button", name="Acknowledge this withdrawal").dblclick()
    expect(gp.locator(".of-notice")).to_contain_text("Acknowledged by gp")
    expect(gp.locator("#waiting")).to_be_empty()

    other = clinic.open(new_page(), "south-gp", address.removeprefix(clinic.url))
    for tab in ("Summary", "Follow-up", "Report", "Notes"):
        open_tab(other, tab)
        private = ("001042", "clozapine", "March 2024", "temporal spikes", "Swapped", "north")
        assert [word for word in private if word in other.content()] == []
