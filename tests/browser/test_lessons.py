import re

from playwright.sync_api import expect

from eegdash.evidence.performance import scores_of
from eegdash.reference import library
from eegdash.reference.schema import AD
from eegdash.web.learn.course import lessons
from scripts.live import LAPTOP, eventually, settle, visit
from tests.browser.driving import PROJECTOR, click_point, keys_over_plots, open_tab, overflow, plotted, point_of, press


def readout(page, name):
    return page.locator("#lesson-readouts div", has_text=name).locator("strong")


def number(page, name):
    return float(re.search(r"[\d.]+", readout(page, name).inner_text())[0])


def slide(page, control, key):
    page.locator(f".control-{control} [role=slider]").press(key)


def test_each_control_moves_its_number_and_the_address_keeps_it(page, server):
    moves = [
        ("2. Sample entropy", "regularity", "Sample entropy", -1),
        ("3. Scales", "scale", "White noise: entropy", -1),
        ("2. Sample entropy", "r", "All matching pairs", 1),
        ("4. A rhythm in noise", "frequency", "First clear trough", -1),
        ("5. Healthy to AD", "slowing", "Score", 1),
        ("4. A rhythm in noise", "r", "Entropy at scale 1", -1),
        ("8. Thresholds", "threshold", "Sensitivity", -1),
        ("9. Who is tested", "surgery", "true, surgery", 1),
        ("10. Overfitting", "markers", "AUC, people seen", 1),
    ]
    visit(page, f"{server.url}/learn")
    for tab, control, name, direction in moves:
        open_tab(page, tab)
        before = readout(page, name).inner_text()
        value = number(page, name)
        slide(page, control, "End")
        expect(readout(page, name)).not_to_have_text(before)
        assert direction * (number(page, name) - value) > 0, name
        assert f"{control}=" in page.url
    after = number(page, name)
    page.reload()
    assert number(page, name) == after


def test_presets_and_clicks_set_their_sliders(page, server):
    visit(page, f"{server.url}/learn/rhythm")
    press(page, "5 Hz")
    expect(readout(page, "One period")).to_have_text("40 samples")
    page.get_by_role("link", name="2. Sample entropy").click()
    expect(readout(page, "This template")).to_be_visible()
    visit(page, page.url)
    click_point(page, ".lesson-figures", 40)
    expect(page.locator(".control-template [role=slider]")).to_have_attribute("aria-valuenow", "40")
    assert plotted(
        page, ".lesson-figures figure:first-child", "Math.max(...plot.data.flatMap((t) => t.customdata ?? []))"
    ) == int(page.locator(".control-template [role=slider]").get_attribute("aria-valuemax"))


def test_the_threshold_follows_a_drag_along_the_curve_until_it_is_let_go(page, server):
    visit(page, f"{server.url}/learn/reading-a-test")
    patients = scores_of(library.main_reference().people, AD)
    start, *stops = (point_of(page, ".panel-roc", threshold) for threshold in (40, 80, 15))
    page.mouse.move(*start)
    page.mouse.down()
    for threshold, stop in zip((80, 15), stops, strict=True):
        page.mouse.move(*stop, steps=10)
        expect(readout(page, "Sensitivity")).to_have_text(f"{(patients > threshold).mean():.0%}")
    page.mouse.up()
    settle(page)
    let_go = page.url
    page.mouse.move(*stops[0], steps=5)
    settle(page)
    assert page.url == let_go


def test_the_quality_checks_catch_what_is_switched_on(page, server):
    visit(page, f"{server.url}/learn/slowing")
    for switch, caught in (
        ("Blinks", "blinks"),
        ("Muscle", "muscle"),
        ("Dead electrode", "P3 dead"),
        ("Open eyes", "Withheld"),
    ):
        expect(page.locator("#lesson-readouts")).not_to_contain_text(caught)
        page.get_by_text(switch, exact=True).click()
        expect(page.locator("#lesson-readouts")).to_contain_text(caught)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as EDF").click()
    result = server.finished(server.upload(download.value.path()))["result"]
    assert (result["recording"]["synthetic"], result["quality"]["bad_electrodes"]) == (True, ["P3"])


def test_a_click_on_the_vigilance_strip_moves_the_traces(page, server):
    visit(page, f"{server.url}/learn/what-fools-it")
    expect(page.locator(".panel-traces")).to_contain_text("left out: signs of dozing")
    click_point(page, ".panel-strip", 20)
    expect(page.locator(".panel-traces")).to_contain_text("0:20")
    expect(page.locator(".panel-traces")).not_to_contain_text("left out")


def test_the_gallery_and_its_quiz(page, server):
    visit(page, f"{server.url}/learn/people")
    assert number(page, "Cross-validated score") < 50
    page.get_by_text("Typical AD").click()
    eventually(lambda: number(page, "Cross-validated score") > 50, 30)
    page.get_by_text("Quiz", exact=True).click()
    expect(readout(page, "Diagnosis")).to_have_text("Hidden")
    page.locator(".side").get_by_text("Healthy", exact=True).click()
    expect(readout(page, "Diagnosis")).to_contain_text("MMSE")
    slide(page, "person", "ArrowRight")
    expect(readout(page, "Diagnosis")).to_have_text("Hidden")


def test_each_lesson_is_one_screen_with_its_answer_open_and_its_keys_clear(page, server):
    visit(page, f"{server.url}/learn")
    for number, lesson in enumerate(lessons().values(), 1):
        open_tab(page, f"{number}. {lesson.tab}")
        settle(page)
        assert keys_over_plots(page) == 0, lesson.slug  # on the projector, where a key is nearest to wrapping
        page.click(".question summary")
        for viewport in (LAPTOP, {"width": 1920, "height": 1080}, PROJECTOR):
            page.set_viewport_size(viewport)
            assert overflow(page) == [0, 0], (lesson.slug, viewport)
        if lesson.slug == "slowing":
            settle(page)
            assert page.locator(".panel-traces .nsewdrag").bounding_box()["width"] > 450
