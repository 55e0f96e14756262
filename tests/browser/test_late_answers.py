"""What is shown matches the controls, however late the server's answers come."""

import pytest
from playwright.sync_api import expect

from scripts.live import choose, settle, visit
from tests.browser.clinic import SlowNetwork, running_clinic
from tests.browser.driving import open_case, press


def test_a_search_outlasts_a_late_answer_with_the_whole_list(page, server, recording):
    server.finished(server.upload(recording, patient_code="LATE-1"))
    server.finished(server.upload(recording))
    held = []

    def hold_the_first_list(route):
        if "cases-count" in route.request.post_data and not held:
            held.append(route)
        else:
            route.continue_()

    page.route(lambda url: "/_dash-update-component" in url, hold_the_first_list)
    with page.expect_request(lambda request: "cases-count" in (request.post_data or "")):
        page.goto(f"{server.url}/cases")
    page.fill("#cases-search", "late-1")
    expect(page.locator("#cases-count")).to_have_text("1 to 1 of 1")
    held[0].fulfill(response=held[0].fetch())
    settle(page)
    assert page.inner_text("#cases-count") == "1 to 1 of 1"


def test_every_click_on_the_list_counts_and_its_address_tells_the_truth(page, server, tmp_path):
    (tmp_path / "a.edf").write_bytes(b"no recording")
    for number in range(26):
        last = server.upload(tmp_path / "a.edf", patient_code=f"PAGED-{number * 7 % 26:02d}")
    server.finished(last)
    count = page.locator("#cases-count")
    visit(page, f"{server.url}/cases?search=paged&page=99")
    expect(count).to_have_text("26 to 26 of 26")
    press(page, "Previous")
    expect(count).to_have_text("1 to 25 of 26")

    network = SlowNetwork(page)
    for sent, button in enumerate(("Patient", "Patient", "Next"), 1):
        press(page, button)
        network.wait_for(sent)
    page.evaluate("dash_clientside.set_props('cases-poll', { n_intervals: 99 })")
    page.wait_for_timeout(300)
    assert len(network.held) == 3, "the timer waits for the answer"
    network.clear()
    expect(page.locator("#cases-body .cell-patient")).to_have_text(["PAGED-00"])
    with page.expect_request(lambda request: "cases-count" in (request.post_data or "")):
        page.evaluate("dash_clientside.set_props('cases-poll', { n_intervals: 100 })")

    for _ in range(2):
        page.fill("#cases-search", "paged-01")
        expect(count).to_have_text("1 to 1 of 1")
        page.get_by_role("link", name="Cases", exact=True).click()
        expect(page.locator("#cases-search")).to_have_value("")
        settle(page)


def test_a_control_that_is_changed_while_its_page_arrives_stays_so(page, server, recording):
    open_case(page, server, recording, "entropy")
    caption = page.inner_text("#maps-about")
    network = SlowNetwork(page)
    page.locator(".tabs").get_by_role("link", name="Traces").click()
    network.wait_for(1)
    page.go_back()
    network.wait_for(2)
    choose(page, "maps-marker", "Sample entropy")
    network.wait_for(3)
    for _ in range(3):
        network.release(0)
        page.wait_for_timeout(500)
    network.clear()
    settle(page)
    assert "Sample entropy" in page.inner_text("#maps-marker")
    expect(page.locator("#maps-about")).not_to_have_text(caption)


def test_a_search_that_is_typed_while_the_list_arrives_stays(page, server, recording):
    server.finished(server.upload(recording, patient_code="STAYS-1"))
    server.finished(server.upload(recording))
    visit(page, f"{server.url}/cases")
    network = SlowNetwork(page)
    page.get_by_role("link", name="Cases", exact=True).click()
    network.wait_for(1)
    page.locator("#cases-search").press_sequentially("stays")
    network.clear()
    settle(page)
    page.keyboard.type("-1")
    assert page.input_value("#cases-search") == "stays-1"
    expect(page.locator("#cases-count")).to_have_text("1 to 1 of 1")


def test_a_code_that_is_scanned_into_the_search_keeps_its_order(page, server, recording):
    server.finished(server.upload(recording))
    visit(page, f"{server.url}/cases")
    page.focus("#cases-search")
    page.evaluate("""async () => {
        const type = (key) => document.execCommand("insertText", false, key);
        await type("1");
        const third = new Promise((resume) => setTimeout(() => resume(type("3"))));
        await type("2");
        await third;
    }""")
    assert page.input_value("#cases-search") == "123"


@pytest.fixture(scope="module")
def clinic(browser, tmp_path_factory):
    with running_clinic(tmp_path_factory.mktemp("late") / "data") as running:
        running.sql("UPDATE users SET administers = 1 WHERE name = 'ann'")
        yield running


def test_a_password_that_is_typed_while_a_page_arrives_stays_with_its_own_account(clinic, page):
    clinic.open(page, "ann", "/admin?account=bo")
    network = SlowNetwork(page)
    page.fill("#person-post", "Consultant")
    press(page, "Save")
    network.wait_for(1)
    page.fill("#person-password", "typed meanwhile")
    network.clear()
    expect(page.locator("#toast")).to_contain_text("Saved")
    settle(page)
    assert page.input_value("#person-password") == "typed meanwhile"

    network.is_slow = True
    page.get_by_role("link", name="gp", exact=True).click()
    network.wait_for(1)
    page.fill("#person-password", "still meant for bo")
    network.clear()
    expect(page.locator("#person-name")).to_have_value("gp")
    settle(page)
    assert page.input_value("#person-password") == ""


def test_the_later_of_two_searches_of_the_audit_trail_is_shown(clinic, page):
    clinic.open(page, "ann", "/admin/audit")
    network = SlowNetwork(page)
    for search in ("signed in", "no such line"):
        page.fill("#audit-search", search)
        page.keyboard.press("Enter")
        network.wait_for(1)
    network.clear()
    settle(page)
    assert (page.input_value("#audit-search"), "No line matches" in page.inner_text("main")) == ("no such line", True)


def test_an_error_message_covers_no_link_and_stays_in_sight(clinic, page):
    clinic.open(page, "ann", "/account")
    page.fill("#account-new", "one password")
    press(page, "Change password")
    message, bar, heading = (page.locator(each).bounding_box() for each in (".toast.problem", ".top", "h1"))
    assert bar["y"] + bar["height"] <= message["y"] <= heading["y"] - message["height"]
    page.set_viewport_size({"width": 390, "height": 300})
    assert page.evaluate("scrollTo(0, 900), scrollY") > 200
    expect(page.locator(".toast.problem")).to_be_in_viewport()
