"""Take the docs' pictures from the running product: `make screenshots`. Every recording in them is synthetic."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from eegdash.recording.model import Recording
from eegdash.simulation import artefacts, synthetic
from eegdash.web.learn.course import talk
from scripts.live import LAPTOP, ROOT, Server, chromium, settle, visit

PICTURES = ROOT / "docs" / "pictures"
WEEK = """\
File,Patient code,Recording date,Age,Sex,Onset,Asks
synthetic-1.edf,P-0142,2026-03-02,75,female,months,change
synthetic-2.edf,P-0217,2026-03-03,68,male,weeks,delirium
synthetic-3.edf,P-0218,2026-03-06,81,female,months,ad
"""


def as_edf(recording: Recording, path: Path) -> Path:
    path.write_bytes(synthetic.to_edf(recording))
    return path


def add_visit(server: Server, folder: Path, *, year: int, age: int, slowing: float) -> str:
    """Upload one of a patient's yearly visits, and return its address."""
    recording = artefacts.inject(synthetic.synthesise(slowing=slowing, seconds=180, seed=1), "muscle", seed=1)
    case_id = server.upload(
        as_edf(recording, folder / f"synthetic-{year}.edf"),
        patient_code="P-0142",
        recorded_on=f"{year}-03-04",
        age=age,
        sex="female",
        onset="months",
        asks="ad",
    )
    server.finished(case_id)
    return f"{server.url}/cases/{case_id}"


def take_check(page: Page, server: Server, folder: Path) -> None:
    recording = synthetic.synthesise(seconds=30)
    for site in ("O1", "O2"):
        recording = artefacts.inject(recording, "dead", site=site)
    visit(page, f"{server.url}/check")
    page.set_input_files("#check-zone input", as_edf(recording, folder / "synthetic.edf"))
    page.locator("#check-advice").wait_for()
    settle(page)
    page.locator("#check-answer").screenshot(path=PICTURES / "check.png")


def take_case(page: Page, address: str) -> None:
    visit(page, address)
    page.screenshot(path=PICTURES / "summary.png", full_page=True)
    visit(page, f"{address}?tab=traces")
    page.keyboard.press("r")  # opens the form
    settle(page)
    page.screenshot(path=PICTURES / "traces.png")


def take_grid(page: Page, server: Server, folder: Path) -> None:
    table = folder / "week.csv"
    table.write_text(WEEK)
    names = [row.split(",")[0] for row in WEEK.splitlines()[1:]]
    files = [as_edf(synthetic.synthesise(seconds=30, seed=seed), folder / name) for seed, name in enumerate(names)]
    visit(page, server.url)
    page.set_input_files("#drop-zone input", [*files, table])
    page.locator("#tray").get_by_text("last visit").wait_for()
    page.locator("#tray").screenshot(path=PICTURES / "grid.png")


def take_slide(page: Page, server: Server) -> None:
    number = next(number for number, slide in talk().items() if slide.lesson.slug == "what-fools-it")
    visit(page, f"{server.url}/learn/slides/{number}")
    page.screenshot(path=PICTURES / "lesson.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name, "data")) as server, chromium() as browser:
        folder, page = Path(name), browser.new_page(viewport=LAPTOP)
        add_visit(server, folder, year=2024, age=73, slowing=0.4)
        take_case(page, add_visit(server, folder, year=2025, age=74, slowing=0.7))
        take_check(page, server, folder)
        take_grid(page, server, folder)
        take_slide(page, server)


if __name__ == "__main__":
    main()
