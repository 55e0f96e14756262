"""Take the docs' pictures from the running product: `make screenshots`."""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import requests

from eegdash.simulation import artefacts, synthetic
from eegdash.web.learn.course import talk
from scripts.live import LAPTOP, ROOT, Server, chromium, settle, visit

PICTURES = ROOT / "docs" / "pictures"


def save(png: bytes, name: str) -> None:
    (PICTURES / f"{name}.png").write_bytes(png)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds ahepa/")
    real = next(parser.parse_args().data.glob("ahepa/sub-001/eeg/*.edf"))
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server, chromium() as browser:

        def analysed(path: Path, **fields: Any) -> str:
            server.finished(case_id := server.upload(path, **fields))
            return f"/cases/{case_id}"

        def yearly_case(year: int, slowing: float) -> str:
            made = artefacts.inject(synthetic.synthesise(slowing=slowing, seconds=180, seed=1), "muscle", seed=1)
            (path := Path(folder, f"synthetic-{year}.edf")).write_bytes(synthetic.to_edf(made))
            return analysed(path, patient_code="SYNTHETIC", recorded_on=f"{year}-03-02")

        # The real person's pages show derived figures only; every picture of a trace is synthetic.
        person = analysed(real, label="AHEPA sub-001 (CC0), one of the reference people", age=57, eyes_closed=True)
        visits = [yearly_case(2023, 0.1), yearly_case(2024, 0.4), yearly_case(2025, 0.7)]
        pages = {
            "upload": "/",
            "summary": visits[-1],
            "entropy": f"{person}?tab=entropy",
            "background": f"{person}?tab=background",
            "traces": f"{visits[0]}?tab=traces",
            "follow-up": f"{visits[-1]}?tab=follow-up",
            "lesson": next(f"/learn/slides/{n}" for n, each in talk().items() if each.lesson.slug == "what-fools-it"),
        }
        page = browser.new_page(viewport=LAPTOP)
        for name, address in pages.items():
            visit(page, server.url + address)
            if name == "traces":
                page.keyboard.press("r")  # for the form
                settle(page)
            save(page.screenshot(full_page=True), name)
        pdf = requests.get(f"{server.url}/api/v1{visits[-1]}/report.pdf").content
        save(subprocess.check_output(["pdftoppm", "-png", "-r", "90", "-l", "1", "-"], input=pdf), "report")


if __name__ == "__main__":
    main()
