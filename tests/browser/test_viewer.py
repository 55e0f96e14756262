"""The Traces tab, with what it draws held against the file."""

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

from eegdash.recording.electrodes import SITES
from eegdash.simulation.synthetic import synthesise, to_edf
from scripts.live import choose, eventually, settle, visit
from tests.browser.driving import open_case, open_tab, page_starts_at, press

HZ, SECONDS = 256, 150
TIME = np.arange(HZ * SECONDS) / HZ


@pytest.fixture(scope="module")
def channels():
    found = dict(zip(SITES, synthesise(seconds=SECONDS).signal.astype(float), strict=True))
    found["Cz"] = np.where((TIME >= 4) & (TIME < 6), 50 * np.sin(2 * np.pi * 7 * TIME), found["Cz"])
    found["Pz"] = np.where((TIME >= 8) & (TIME < 8.2), -150, found["Pz"])
    ears = synthesise(seconds=SECONDS, seed=3).signal.astype(float)
    return found | {"A1": ears[0], "A2": ears[5], "ECG": 900.0 * (TIME % 1 < 0.03), "EOG L": 3 * ears[1]}


@pytest.fixture
def viewer(page, server, channels, tmp_path):
    signals = [
        edfio.EdfSignal(x, HZ, label=name, physical_dimension="uV", physical_range=(-1000, 1000))
        for name, x in channels.items()
    ]
    marks = [edfio.EdfAnnotation(70, None, "spike, says Zebedee"), edfio.EdfAnnotation(100, 10, "eyes open")]
    edfio.Edf(signals, annotations=marks).write(tmp_path / "a.edf")
    open_case(page, server, tmp_path / "a.edf", "traces")
    return page


def set_up(page, **settings):
    for name, value in settings.items():
        page.select_option(f"#traces-{name}", str(value))
    page.focus("#traces-page")
    settle(page)


def drawn(page):
    rows = page.evaluate("eegdash.viewer.drawn.rows.map((row) => [row.name, Array.from(row.samples)])")
    return {name: np.array(samples) for name, samples in rows}


def point(page, row, seconds):
    where = page.evaluate("({ ...eegdash.viewer.drawn, rows: eegdash.viewer.drawn.rows.map((r) => [r.name, r.y0]) })")
    box, across = page.locator("#traces-page").bounding_box(), (seconds - where["start"]) * where["perSecond"]
    return box["x"] + where["left"] + across, box["y"] + dict(where["rows"])[row]


def drag(page, row, start, stop):
    page.mouse.move(*point(page, row, start))
    page.mouse.down()
    page.mouse.move(*point(page, row, stop), steps=3)
    page.mouse.up()


def test_every_montage_draws_the_file_s_samples_across_a_minute_s_edge(viewer, channels):
    set_up(viewer, low=0, high=0, notch="")
    for key in ["PageDown"] * 5 + ["ArrowRight"] * 5:
        viewer.keyboard.press(key)
    page_starts_at(viewer, 55)
    average = np.mean([channels[site] for site in SITES if not site.endswith("z")], axis=0)
    known = channels | {"Avg": average, "EOG": channels["EOG L"], "": 0}
    some = {"longitudinal": "F7–T3", "transverse": "T3–C3", "average": "O1–Avg", "ear": "T4–A2", "recorded": "Cz"}
    for montage, name in some.items():
        set_up(viewer, montage=montage)
        rows = drawn(viewer)
        assert {name, "ECG", "EOG"} <= set(rows)
        for name, samples in rows.items():
            active, _, reference = name.partition("–")
            expected = (known[active] - known[reference])[55 * HZ : 65 * HZ]
            np.testing.assert_allclose(samples, expected - expected.mean(), atol=0.05, err_msg=name)


def test_the_filters_are_scipy_s(viewer, channels):
    set_up(viewer, montage="recorded", low=1.6, high=35, notch="50")
    viewer.keyboard.press("PageDown")
    page_starts_at(viewer, 10)
    expected = channels["O1"]
    for b, a in (signal.butter(1, 1.6, "high", fs=HZ), signal.butter(2, 35, fs=HZ), signal.iirnotch(50, 15, HZ)):
        expected = signal.lfilter(b, a, expected)
    expected = expected[10 * HZ : 20 * HZ]
    np.testing.assert_allclose(drawn(viewer)["O1"], expected - expected.mean(), atol=0.1)


def test_the_ink_is_negative_up_and_to_scale(viewer):
    set_up(viewer, montage="recorded", low=0, high=0, notch="", gain=50)
    box, (x, y) = viewer.locator("#traces-page").bounding_box(), point(viewer, "Pz", 8.1)
    height = 150 / 50 * 96 / 25.4
    darkest = viewer.evaluate(
        """(spots) => spots.map(([x, y]) => Math.min(
            ...document.getElementById("traces-page").getContext("2d").getImageData(x, y - 1, 1, 3).data))""",
        [[round(x - box["x"]), round(y - box["y"] + offset)] for offset in (-height, 0, height)],
    )
    assert [level < 200 for level in darkest] == [True, False, False]


def test_dragging_measures_and_rules_and_what_was_changed_looks_so(viewer):
    set_up(viewer, montage="recorded", low=0, high=0, notch="")
    drag(viewer, "Cz", 4.25, 5.75)
    expect(viewer.locator("#traces-measure")).to_have_text("1.50 s · Cz: 7.0 Hz, 100 µV peak to peak")
    expect(viewer.locator("#traces-from")).not_to_have_value("")
    press(viewer, "Drowsy")
    by_hand = (
        "eegdash.viewer.config.epochs.filter((epoch) => epoch.isByHand).map((epoch) => [epoch.start, epoch.state])"
    )
    eventually(lambda: viewer.evaluate(by_hand) == [[0, "drowsy"], [5, "drowsy"]], 20)


def test_whole_waves_read_their_true_frequency_wherever_they_start_and_half_a_wave_reads_none(viewer):
    set_up(viewer, montage="recorded", seconds=5, low=0, high=0, notch="")
    crest = 4 + 2.25 / 7
    for phase, waves, expected in ((0, 1, "7.0 Hz"), (0, 0.5, "no clear"), (0.25, 1, "7.0 Hz"), (0.1, 2.3, "7.0 Hz")):
        drag(viewer, "Cz", crest + phase / 7, crest + (phase + waves) / 7)
        expect(viewer.locator("#traces-measure")).to_contain_text(expected)


def test_by_keyboard_alone_and_all_is_kept_over_a_change_of_tab_and_a_reload(viewer):
    for key, start in (("m", 69), ("l", 99), ("Shift+M", 69), ("End", 140), ("Home", 0), ("PageDown", 10)):
        viewer.keyboard.press(key)
        page_starts_at(viewer, start)
    viewer.keyboard.press("?")
    expect(viewer.locator("#traces-keys")).to_be_visible()
    for key in ("Escape", "ArrowUp", "Shift+ArrowRight", "Shift+ArrowRight"):
        viewer.keyboard.press(key)
    expect(viewer.locator("#traces-to")).to_have_value("0:12.0")
    viewer.locator("#traces-montage").press("ArrowDown")
    viewer.fill("#traces-note", "<b>Wicket</b> rhythm")
    viewer.keyboard.press("Enter")
    expect(viewer.get_by_role("img", name="<b>Wicket</b> rhythm")).to_be_visible()

    for leave in (lambda: (open_tab(viewer, "Entropy"), open_tab(viewer, "Traces")), viewer.reload):
        leave()
        expect(viewer.locator("#traces-place")).to_have_text("0:10–0:20 of 2:30, 7 µV/mm")
        expect(viewer.locator("#traces-montage")).to_have_value("transverse")
    assert "Zebedee" not in viewer.evaluate("JSON.stringify(eegdash.viewer.config)")
    press(viewer, "Remove note")
    expect(viewer.get_by_role("img", name="Wicket")).to_have_count(0)


def test_a_click_on_the_spectrogram_goes_there(viewer):
    box = viewer.locator("#traces-overview").bounding_box()
    viewer.mouse.click(box["x"] + 76 + (box["width"] - 132) * 0.8, box["y"] + 20)
    page_starts_at(viewer, 115)


def test_a_note_goes_to_the_time_that_is_shown_and_a_selection_ends_with_its_page(viewer):
    def add(text):
        viewer.fill("#traces-note", text)
        viewer.keyboard.press("Enter")

    def time_of(text):
        find = f"eegdash.viewer.config.events.find((event) => event.text === '{text}')"
        return eventually(lambda: viewer.evaluate(find), 30)["at"]

    drag(viewer, "Fz–Cz", 4, 6)
    viewer.fill("#traces-from", "0:08")
    add("Typed")
    assert time_of("Typed") == 8
    drag(viewer, "Fz–Cz", 4, 6)
    expect(viewer.locator("#traces-measure")).to_contain_text("2.00 s")
    viewer.keyboard.press("PageDown")
    expect(viewer.locator("#traces-measure")).to_be_empty()
    add("Paged")
    assert time_of("Paged") == 10
    viewer.mouse.click(*point(viewer, "Fz–Cz", 13.5))
    add("Clicked")
    assert time_of("Clicked") == 13.5
    viewer.fill("#traces-from", "99:00")
    add("Beyond")
    expect(viewer.locator(".toast")).to_contain_text("span 0:00–2:30")


def test_an_own_montage_draws_the_file_s_samples_and_outlasts_the_browser(viewer, channels, new_page):
    set_up(viewer, low=0, high=0, notch="")
    viewer.keyboard.press("e")
    viewer.get_by_role("textbox", name="Name", exact=True).fill("Mine")
    viewer.get_by_label("Rows").fill("T7-cz-t4\nO1-A2")
    with viewer.expect_response("**/save/settings"):
        press(viewer, "Save the montage")
    visit(other := new_page(tolerated=["400"]), viewer.url)
    rows = drawn(other)
    assert list(rows) == ["T3–Cz", "Cz–T4", "O1–A2", "EOG", "ECG"]
    expected = (channels["O1"] - channels["A2"])[: 10 * HZ]
    np.testing.assert_allclose(rows["O1–A2"], expected - expected.mean(), atol=0.05)
    other.keyboard.press("e")
    other.get_by_label("Rows").fill("T7-X9")
    press(other, "Save the montage")
    expect(other.get_by_role("alert")).to_contain_text("“T7-X9” is no row")
    press(other, "Delete it")
    expect(other.locator("#traces-montage option")).to_have_count(5)


def test_paging_does_not_go_on_asking_for_samples_that_are_refused(new_page, server, tmp_path):
    page, refused = new_page(tolerated=["409"]), []
    (tmp_path / "a.edf").write_bytes(to_edf(synthesise(seconds=420, hz=128)))
    open_case(page, server, tmp_path / "a.edf", "traces")
    page.on("response", lambda response: response.status == 409 and refused.append(response.url))
    visit(other := new_page(), page.url)
    choose(other, "traces-site", "O1")
    press(other, "Leave it out")
    expect(other.get_by_role("button", name="Undo")).to_be_visible()
    for _ in range(41):
        page.keyboard.press("PageDown", delay=20)
    page_starts_at(page, 410)
    eventually(lambda: page.evaluate("'O1' in eegdash.viewer.config.faults"), 30)
    assert 1 <= len(refused) <= 4
