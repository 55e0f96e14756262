import pytest
from playwright.sync_api import expect

from eegdash.web.learn.course import talk
from scripts.live import eventually, settle, visit
from tests.browser.driving import PROJECTOR, keys_over_plots, overflow, press

TALK = talk()
# All but the teacher's own buttons. Chart text counts at the size that it is drawn.
SMALLEST_TYPE = """() => Math.min(...[...document.querySelectorAll(".presenting *")]
    .filter((each) => !each.closest(".slide-tools") && each.checkVisibility())
    .filter((each) => [...each.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
    .map((each) => parseFloat(getComputedStyle(each).fontSize)))"""


def is_at(page, number):
    expect(page.locator("#slide-number")).to_have_text(f"{number} of {len(TALK)}")


def is_full_screen(page):
    return page.evaluate("Boolean(document.fullscreenElement)")


def test_a_clicker_walks_the_whole_talk_and_each_slide_fits_the_projector_in_large_type(new_page, server):
    page = new_page(PROJECTOR)
    visit(page, f"{server.url}/learn/slides/1")
    for number in TALK:
        is_at(page, number)
        settle(page)
        assert overflow(page) == [0, 0], number
        assert keys_over_plots(page) == 0, number
        assert page.evaluate(SMALLEST_TYPE) >= 18, number
        assert len({each.bounding_box()["y"] for each in page.locator(".readouts > div").all()}) <= 1, number
        page.keyboard.press("PageDown")
    is_at(page, len(TALK))
    page.set_viewport_size({"width": 1920, "height": 1080})
    eventually(lambda: page.evaluate(SMALLEST_TYPE) >= 25, 20)


def test_present_opens_the_lesson_s_own_slide_in_full_screen_and_leave_returns(page, server):
    visit(page, f"{server.url}/learn/sample-entropy")
    press(page, "Present")
    expect(page.locator("h1")).to_have_text("Does a pattern repeat?")
    eventually(lambda: is_full_screen(page), 10)
    expect(page.locator("#top")).to_be_hidden()
    page.get_by_role("link", name="Leave").click()
    expect(page.locator("h1")).to_have_text("Sample entropy by eye")
    eventually(lambda: not is_full_screen(page), 10)


@pytest.mark.parametrize(("onward", "back"), [("PageDown", "PageUp"), ("ArrowRight", "ArrowLeft")])
def test_quick_presses_all_count_even_after_a_slider_was_dragged(page, server, onward, back):
    visit(page, f"{server.url}/learn/slides/5")
    before = page.locator("#lesson-readouts").inner_text()
    page.locator(".control-regularity .dash-slider-track").click()
    expect(page.locator("#lesson-readouts")).not_to_have_text(before, use_inner_text=True)
    page.locator(".control-regularity [role=slider]").press("Home")
    expect(page.locator("h1")).to_contain_text("Irregular")
    page.locator("h1").click()
    for key in (onward, onward, onward, onward, back):
        page.keyboard.press(key)
    is_at(page, 8)


def test_the_notes_stay_off_the_slide_and_their_window_follows_it_and_turns_it(page, server):
    visit(page, f"{server.url}/learn/slides/2")
    expect(page.locator(".slide-notes")).to_be_hidden()
    with page.expect_popup() as opened:
        press(page, "Notes")
    current = opened.value.locator("[data-notes-of][aria-current=true]")
    expect(current).to_contain_text(TALK[2].notes({}))
    opened.value.keyboard.press("PageDown")
    is_at(page, 3)
    expect(current).to_contain_text(TALK[3].notes({}))
    page.goto(f"{server.url}/learn/slides/2?above=slowed")
    expect(opened.value).to_have_url(f"{server.url}/learn/notes?above=slowed")
    expect(current).to_contain_text(TALK[2].notes({}))
    page.keyboard.press("n")
    expect(page.locator(".slide-notes")).to_be_visible()


def test_the_notes_follow_a_moved_slider_on_the_slide_and_in_their_window(page, server):
    visit(page, f"{server.url}/learn/slides/41")
    with page.expect_popup() as opened:
        press(page, "Notes")
    in_window = opened.value.locator("[data-notes-of='41']")
    expect(in_window).to_have_attribute("aria-current", "true")
    page.locator(".control-surgery [role=slider]").press("End")
    expect(page.locator(".slide-notes")).to_contain_text("Where 99% of the people")
    expect(in_window.locator("h3")).to_have_text("41. Where 99% have AD, most alarms are true")
    expect(in_window.locator("p")).to_contain_text("Where 99% of the people")
    page.keyboard.press("PageDown")
    expect(in_window.locator("p")).to_have_text(TALK[41].notes({}))  # as it will open next time
