"""From a dropped batch to an acknowledged urgent report, with every account made in the browser."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from eegdash.settings import Settings
from eegdash.storage.store import Store
from scripts.live import Server, choose, eventually, settle, visit
from tests.browser.clinic import sign_in
from tests.browser.driving import conclude, open_tab, overflow, press, serious_findings, sign
from tests.inbox import smtp
from tests.services import free_port
from tests.sites import PASSWORD, add_account, edf_bytes

PEOPLE = {
    "north-gp": ("Clinician", "North Road"),
    "south-gp": ("Clinician", "South Lane"),
    "technician": ("Staff", "None"),
    "specialist": ("Reviewer", "None"),
}
WEEK = """File;Patient code;Date;Surgery;Sex;MMSE;Question
rec1.edf;P-1;25/03/2025;north road;F;22;Is there a lesion?
rec2.edf;P-1;26/03/2025;South Lane;M;;
rec9.edf;P-9;26/03/2025;South Lane;M;;
"""
BROKEN_WORDS = """(cells) => cells.flatMap((cell) => [...cell.textContent.matchAll(/\\S+/g)].filter((word) => {
    const range = new Range();
    range.setStart(cell.firstChild, word.index);
    range.setEnd(cell.firstChild, word.index + word[0].length);
    return range.getClientRects().length > 1;
}).map(([word]) => word))"""
PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def service(tmp_path, browser):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        add_account(store, "admin", "administrator")
    port = free_port()
    settings = {
        "SMTP_URL": f"smtp://127.0.0.1:{port}",
        "MAIL_FROM": "eeg@example.org",
        "PUBLIC_URL": "https://eeg.example.org",
    }
    with Server(
        tmp_path / "data", "--require-login", **{f"EEGDASH_{name}": value for name, value in settings.items()}
    ) as server:
        yield server, port


def set_up(admin, server):
    visit(admin, f"{server.url}/admin/surgeries")
    for name in ("North Road", "South Lane"):
        admin.fill("#surgery-name", name)
        press(admin, "Add the surgery")
        expect(admin.get_by_role("link", name=name)).to_be_visible()
        expect(admin.locator("#surgery-name")).to_have_value("")
    open_tab(admin, "Accounts")
    for name, (role, surgery) in PEOPLE.items():
        for box, text in {
            "name": name,
            "full_name": f"Test {name.title()}",
            "email": f"{name}@example.org",
            "password": PASSWORD,
        }.items():
            admin.fill(f"#person-{box}", text)
        choose(admin, "person-role", role)
        choose(admin, "person-surgery", surgery)
        press(admin, "Add the account")
        expect(admin.get_by_role("link", name=name, exact=True)).to_be_visible()
        expect(admin.locator("#person-password")).to_have_value("")
    assert PASSWORD not in admin.evaluate("JSON.stringify(sessionStorage)")
    assert serious_findings(admin) == []


def save_with_a_new_password_typed(admin, server):
    visit(admin, f"{server.url}/admin?account=south-gp")
    admin.fill("#person-post", "Partner")
    admin.fill("#person-password", "another password")
    press(admin, "Save")
    expect(admin.locator("#toast")).to_contain_text("Save does not change a password")
    expect(admin.locator("#person-password")).to_have_value("another password")
    press(admin, "Set it")
    expect(admin.locator("#toast")).to_contain_text("Set a new password for south-gp")
    expect(admin.locator("#person-password")).to_have_value("")
    expect(admin.locator("#person-post")).to_have_value("Partner")
    press(admin, "Save")
    expect(admin.locator("#toast")).to_contain_text("Saved south-gp")


def file_a_week(staff, folder):
    for number in (1, 2, 3):
        (folder / f"rec{number}.edf").write_bytes(edf_bytes(seconds=60, seed=number))
    (folder / "week.csv").write_text(WEEK)
    staff.set_input_files("#drop-zone input", [*folder.glob("rec*.edf"), folder / "week.csv"])
    expect(staff.locator("#tray-news")).to_contain_text("No recording matches: row 4 (rec9.edf)")
    staff.get_by_label("Surgery of rec3.edf").evaluate(PASTE, "North Road\tP-3\t03/04/2025\n")
    expect(staff.locator("#tray")).to_contain_text("could be 4 March 2025 or 3 April 2025")
    assert serious_findings(staff) == []
    assert staff.locator("#tray thead th").evaluate_all(BROKEN_WORDS) == []
    staff.get_by_label("Age of rec1.edf").fill("74")
    staff.reload()
    expect(staff.get_by_label("Age of rec1.edf")).to_have_value("74")
    staff.get_by_label("A date such as").select_option("day")
    staff.get_by_role("button", name="File 3 recordings").dblclick()
    expect(staff.locator("#cases-body tr")).to_have_count(3)


def transfer_onto_another_surgery_s_code(reviewer, other, address):
    visit(reviewer, f"{address}?tab=notes")
    reviewer.get_by_text("The surgery", exact=True).click()
    choose(reviewer, "patient-surgery", "South Lane")
    press(reviewer, "See what follows")
    expect(reviewer.locator("#patient-preview")).to_contain_text("P-1 (man, last visit 26 March 2025) has that code")
    expect(reviewer.locator("#patient-preview")).to_contain_text("Their sex differs")
    reviewer.fill("#patient-code", "P-2")
    press(reviewer, "Same person: join them")
    expect(reviewer.locator("#toast")).to_contain_text("Nothing was changed")
    visit(other, address)
    expect(other.locator("main")).to_contain_text("There is no such case")
    reviewer.get_by_role("button", name="Transfer the patient").dblclick()
    expect(reviewer.locator("#toast")).to_contain_text("now filed under South Lane")
    expect(reviewer.locator("h1")).to_contain_text("P-2")


def test_three_people_take_a_batch_to_an_acknowledged_urgent_report(service, new_page, tmp_path):
    server, port = service

    def as_(name, path="/"):
        page = new_page(tolerated=["404"])
        page.goto(server.url + path)
        sign_in(page, name)
        settle(page)
        return page

    set_up(admin := as_("admin"), server)
    file_a_week(as_("technician"), tmp_path)

    gp = as_("north-gp", "/cases")
    expect(gp.locator("#cases-body tr")).to_have_count(2)
    gp.get_by_role("link", name="P-1").click()
    gp.get_by_role("link", name="Ask for a specialist's review").click()
    gp.get_by_text("Urgent", exact=True).click()
    press(gp, "Ask")
    expect(gp.locator("#referral")).to_contain_text("An urgent review was asked for by Test North-Gp")
    address = gp.url.partition("?")[0]

    visit(gp, f"{server.url}/cases")
    reviewer = as_("specialist", "/cases")
    expect(reviewer.locator("#waiting")).to_contain_text("1 to review (1 urgent)")
    reviewer.get_by_role("link", name="Next unsigned case").click()
    expect(reviewer.locator("#referral")).to_contain_text("Is there a lesion?")
    open_tab(reviewer, "Report")
    conclude(reviewer, conclusion="Focal abnormality", urgency="Urgent")
    reviewer.fill("#report-impression", "Left temporal slowing")
    reviewer.fill("#report-advice", "MRI within two weeks")
    sign(reviewer)
    expect(reviewer.locator("#opinion")).to_contain_text("Signed by Test Specialist")
    eventually(lambda: visit(reviewer, f"{server.url}/cases") or "could not be sent" in reviewer.inner_text("main"), 60)
    expect(reviewer.locator("#waiting")).to_contain_text("1 urgent, unread")
    with smtp(port) as inbox:
        eventually(lambda: inbox, 90)
    assert [each["To"] for each in inbox] == ["north-gp@example.org"]

    other = as_("south-gp", "/cases")
    expect(other.locator("#cases-body tr")).to_have_count(1)
    assert [word for word in ("rgent:", "lesion", "new report", "North") if word in other.inner_text("main")] == []
    visit(other, address)
    expect(other.locator("main")).to_contain_text("There is no such case")

    gp.evaluate("dash_clientside.set_props('cases-watch', { interval: 200 })")  # the list was left open
    expect(gp.locator("#cases-body tr").first).to_contain_text("Urgent: focal abnormality")
    gp.locator("#cases-body tr a").first.click()
    expect(gp.locator("#opinion")).to_contain_text("MRI within two weeks")
    assert (overflow(gp)[0], serious_findings(gp)) == (0, [])
    press(gp, "Acknowledge this report")
    expect(gp.locator("#referral")).to_contain_text("Acknowledged by Test North-Gp")
    reviewer.reload()
    settle(reviewer)
    expect(reviewer.locator("#waiting")).to_be_empty()
    visit(admin, f"{server.url}/admin/audit?search=acknowledged")
    expect(admin.locator("tbody")).to_contain_text("north-gp")
    transfer_onto_another_surgery_s_code(reviewer, other, address)
    save_with_a_new_password_typed(admin, server)

    visit(gp, f"{server.url}/account")
    for box, text in {"old": PASSWORD, "new": "another password", "again": "another password"}.items():
        gp.fill(f"#account-{box}", text)
    press(gp, "Change password")
    expect(gp.locator("#toast")).to_contain_text("Your password is changed")
