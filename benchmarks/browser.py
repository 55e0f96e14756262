"""What a user feels in Chromium: from their action until the page has stopped changing."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from benchmarks.recordings import real_files, write_edf
from benchmarks.timing import Row, against, best_of, duration, seconds_of
from eegdash.web.case.page import TABS
from eegdash.web.learn.course import talk
from scripts.live import LAPTOP, Server, choose, chromium, settle, visit

HEADER = ["Action", "Median time", "Sent to the browser", "Target"]
# Any change inside <main> counts as drawing. The stopwatch starts at the last click, key or choice of file.
_STOPWATCH = """
window.stopwatch = { from: 0, to: 0 };
for (const type of ["click", "keydown"]) {
  // Escape only shuts a list, after the choice that is being timed.
  addEventListener(type, (event) => event.key !== "Escape" && (stopwatch.from = performance.now()), true);
}
addEventListener("change", (event) => event.target.type === "file" && (stopwatch.from = performance.now()), true);
new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.parentElement?.closest("main"))) {
    requestAnimationFrame(() => (stopwatch.to = performance.now()));
  }
}).observe(document, { childList: true, characterData: true, subtree: true });
"""
_READING = """() => [
  (stopwatch.to - stopwatch.from) / 1000,
  performance.getEntriesByType("resource").filter((entry) => entry.startTime >= stopwatch.from)
    .reduce((sum, entry) => sum + entry.transferSize, 0),
]"""
_HOLD_PAGE_DOWN = """async () => {
  const gaps = [];
  while (gaps.length < 200) {
    const [since, shown] = [performance.now(), eegdash.viewer.drawn.start];
    document.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown" }));
    while (eegdash.viewer.drawn.start === shown) await new Promise(requestAnimationFrame);
    gaps.push(performance.now() - since);
  }
  return gaps;
}"""
_LESSON_CONTROLS = {
    "sample-entropy": "template", "scales": "scale", "rhythm": "frequency",
    "slowing": "slowing", "what-fools-it": "at", "people": "person",
    "reading-a-test": "threshold", "prevalence": "surgery", "overfitting": "markers",
}  # fmt: skip


def timed(page: Page) -> Page:
    page.add_init_script(_STOPWATCH)
    return page


def felt(page: Page, name: str, actions: Sequence[Callable[[], object]], target: float | None = 0.3) -> Row:
    readings = []
    for action in actions:
        page.evaluate("performance.clearResourceTimings()")
        action()
        page.wait_for_timeout(700)  # asking the page whether it is done would slow it
        settle(page)
        readings.append(page.evaluate(_READING))
    seconds, size = (statistics.median(column) for column in zip(*readings, strict=True))
    assert seconds > 0, f"{name} drew nothing"
    return [
        name,
        duration(seconds),
        f"{size / 1000:.0f} kB",
        against(duration(target), seconds < target) if target else "",
    ]


def _held_key(page: Page) -> Row:
    """A page at every frame for 200 frames, which runs through more minutes than were fetched ahead."""
    gaps = page.evaluate(_HOLD_PAGE_DOWN)
    slow = float(np.percentile(gaps, 95)) / 1000
    return ["Page Down held: 95th centile between frames", duration(slow), "", against("50 ms", slow < 0.05)]


def rows(data: Path) -> Iterator[Row]:
    (helping,) = best_of(3, lambda: subprocess.check_output([sys.executable, "-m", "eegdash", "--help"]))
    yield ["`eegdash --help`", duration(helping), "", ""]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server, chromium() as browser:
        server.wait_until_warm().finished(server.upload(real_files(data)[-1]))
        page = timed(browser.new_page(viewport=LAPTOP))

        def upload(path: Path) -> None:
            page.goto(server.url)
            page.wait_for_timeout(1500)
            page.set_input_files("#drop-zone input", path)
            page.wait_for_selector("#verdict")

        def open_tab(key: str) -> None:
            page.click(f".tabs a[href$='tab={key}']")

        def switch_to(key: str) -> None:
            open_tab("notes" if key != "notes" else "markers")
            settle(page)
            open_tab(key)

        def flip(switch: str, after_ms: int) -> None:
            page.wait_for_timeout(after_ms)
            page.get_by_text(switch, exact=True).click()

        def outrun(step: Callable[[], object], switch: str) -> None:
            """Two moves at once reach settings that the server has not looked ahead to."""
            step()
            flip(switch, 0)

        def first_page() -> None:
            page.goto(server.url, wait_until="commit")
            page.wait_for_selector("#drop-zone input", state="attached")

        yield ["First page ready for a file, nothing cached", duration(seconds_of(first_page)), "", ""]
        page.close()
        page = timed(browser.new_page(viewport=LAPTOP))
        yield felt(page, "The same, until Plotly has loaded behind it", [partial(page.goto, server.url)], None)
        yield felt(page, "First page, again", [partial(page.goto, server.url)] * 3, None)
        uploads = [partial(upload, path) for path in real_files(data)[:3]]
        yield felt(page, "File chosen to Summary drawn, 5 minutes", uploads, None)
        for key, (title, _) in TABS.items():
            if key != "follow-up":
                yield felt(page, f"To the {title} tab", [partial(switch_to, key)] * 5)
        switch_to("entropy")
        markers = ["Relative theta power", "Fractal dimension", "Peak frequency", "Tsallis entropy", "Sample entropy"]
        yield felt(page, "Another marker", [partial(choose, page, "maps-marker", name) for name in markers])
        sites = ["Fp1", "F3", "F7", "Fp2", "Fz"]
        yield felt(page, "Another electrode", [partial(choose, page, "maps-site", site) for site in sites])
        server.finished(case_id := server.upload(write_edf(data, Path(folder, "long.edf"), 60)))
        visit(page, f"{server.url}/cases/{case_id}?tab=traces")
        for action, key in (("a page on", "PageDown"), ("a second on", "ArrowRight"), ("gain", "ArrowUp")):
            yield felt(page, f"Traces of 60 minutes: {action}", [partial(page.keyboard.press, key)] * 5, 0.05)
        yield _held_key(page)
        visit(page, f"{server.url}/learn/slides/1")
        page.wait_for_timeout(10_000)  # the server prepares the later lessons meanwhile
        yield felt(page, "The next slide", [partial(page.keyboard.press, "PageDown")] * (len(talk()) - 1))
        for number, (lesson, control) in enumerate(_LESSON_CONTROLS.items(), 2):
            visit(page, f"{server.url}/learn/{lesson}")
            step = partial(page.locator(f".control-{control} [role=slider]").press, "ArrowRight")
            answer = ", answer worked out beforehand" if lesson == "slowing" else ""
            yield felt(page, f"A slider in lesson {number}{answer}", [step] * 5)
            if lesson == "slowing":
                names = ("Blinks", "Muscle", "Dead electrode", "Open eyes", "Blinks")
                yield felt(page, f"A switch in lesson {number}{answer}", [partial(flip, n, 2000) for n in names])
                yield felt(page, f"Lesson {number}, answer not worked out", [partial(outrun, step, n) for n in names])
