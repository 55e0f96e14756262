import io
import zipfile

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import eegdash
from eegdash.analysis.filtering import band_pass
from eegdash.recording.electrodes import SITES
from scripts.live import choose, eventually, settle, visit
from tests import writers
from tests.browser.driving import click_point, drop, file_all, open_case, open_tab, overflow, plotted, point_of, press
from tests.shared import person


def test_a_real_recording_from_the_drop_zone_to_all_three_views(page, server):
    path = person("ahepa", "001")
    expected = eegdash.analyse(path)
    visit(page, server.url)
    page.fill("#upload-label", "<b>First</b> visit")
    page.fill("#upload-age", "57")
    page.set_input_files("#drop-zone input", path)
    expect(page.locator("#score")).to_have_text(f"{expected.score.value:.0f}")
    page.reload()
    settle(page)
    expect(page.locator("#verdict")).to_have_text("AD-like")
    expect(page.locator(".case-title")).to_contain_text("<b>First</b> visit")
    expect(page.locator("main")).to_contain_text("not a diagnosis")
    assert (page.locator(".chart").count(), overflow(page)) == (4, [0, 0])

    own_curve = "Array.from(plot._fullData.find((trace) => trace.name === 'This person').y)"
    open_tab(page, "Entropy")
    click_point(page, "#maps-map", "F7")
    expect(page.locator("#maps-map .hoverlayer")).to_contain_text("F7")
    eventually(lambda: np.allclose(plotted(page, "#maps-curve", own_curve), expected.mse["F7"], atol=1e-3), 20)

    page.get_by_text("Every curve").click()
    expect(page.locator("#maps-about")).to_contain_text("as on the head")
    settle(page)
    click_point(page, "#maps-map", "T6")
    eventually(lambda: np.allclose(plotted(page, "#maps-curve", own_curve), expected.mse["T6"], atol=1e-3), 20)
    expect(page.locator("#maps-curve .legend")).to_contain_text("n = 29")


def test_a_change_at_o1_appears_at_the_back_left_of_the_map(page, server, tmp_path):
    def drawn(x, name):
        open_case(page, server, writers.edf(tmp_path / name, x), "entropy")
        choose(page, "maps-marker", "Relative beta power")
        page.get_by_text("Values", exact=True).click()  # with no marks on the electrodes, only the colour differs
        page.mouse.move(0, 0)
        settle(page)
        return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), float)

    x = writers.signal()
    changed = x.copy()
    changed[SITES.index("O1")] += 12 * band_pass(np.random.default_rng(0).normal(size=x.shape[1]), (15, 22), writers.HZ)
    difference = np.abs(drawn(x, "a.edf") - drawn(changed, "a.edf")).sum(axis=-1)
    (middle_x, middle_y), (_, front_y) = point_of(page, "#maps-map", "Cz"), point_of(page, "#maps-map", "Fp1")
    radius, middle_x, middle_y = round(abs(middle_y - front_y)), round(middle_x), round(middle_y)
    head = difference[middle_y - radius : middle_y + radius, middle_x - radius : middle_x + radius]
    rows, columns = np.nonzero(head > 0.7 * head.max())
    assert rows.mean() > 1.6 * radius  # rows count down the screen
    assert 0.4 * radius < columns.mean() < 0.9 * radius


def test_an_example_is_labelled_synthetic(page, server):
    visit(page, server.url)
    press(page, "Synthetic example: healthy rhythm")
    expect(page.locator("#verdict")).to_have_text("Control-like")
    expect(page.locator(".badge.warning")).to_have_text("Synthetic")


def test_many_files_make_many_cases_each_with_its_own_outcome(page, server, recording, tmp_path):
    (tmp_path / "empty.edf").write_bytes(b"")
    writers.brainvision(tmp_path, writers.signal(slowing=0))
    drop(page, server, recording, tmp_path / "empty.edf", *tmp_path.glob("a.*"))
    file_all(page, server, 3)
    for file, outcome in (("visit.edf", "AD-like"), ("empty.edf", "is empty"), ("a.vhdr", "Control-like")):
        expect(page.locator("#cases-body tr", has_text=file).first).to_contain_text(outcome)


def test_the_page_asks_for_a_table_s_rate(page, server, tmp_path):
    drop(page, server, writers.table(tmp_path / "a.csv", writers.signal(slowing=0), time=None))
    page.fill("#failed-rate", "fast")
    press(page, "Analyse")
    expect(page.locator(".toast.problem")).to_be_visible()
    page.fill("#failed-rate", f"{writers.HZ} Hz")
    press(page, "Analyse")
    expect(page.locator("#verdict")).to_have_text("Control-like")


def test_the_page_lets_the_user_assign_labels(page, server, tmp_path):
    path = writers.edf(tmp_path / "a.edf", writers.signal(), labels=[f"Input {n}" for n in range(1, 20)])
    case_id = open_case(page, server, path)
    page.locator(".field", has=page.get_by_text("O2", exact=True)).locator(".dash-dropdown").click()
    page.locator(".dash-dropdown-content").get_by_role("option").nth(3).click()
    press(page, "Analyse")
    expect(page.locator("#verdict")).to_contain_text("ithheld")
    assert server.case(case_id)["result"]["recording"]["electrodes"] == ["O2"]


def test_people_in_one_zip_are_told_apart_and_a_shared_code_is_pointed_out(page, server, recording, tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for folder in ("p1", "p2"):
            archive.write(recording, f"{folder}/rest.edf")
    visit(page, server.url)
    page.fill("#upload-patient_code", "AB-2")
    page.set_input_files("#drop-zone input", tmp_path / "two.zip")
    expect(page.locator("#tray tbody input[aria-label^='Patient code']").nth(1)).to_have_value("AB-2")
    file_all(page, server, 2)
