"""The cases' CSV, against release 1.2.0, which is taken from the repository's history."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import clinic as clinics
from benchmarks.timing import Row, at_most, best_of
from scripts.live import ROOT

HEADER = ["Work", "Time", "Against", "Ratio", "Target"]
RELEASE, COMMIT, CASES = "release 1.2.0", "0b5db18", 10_000


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as own_folder, tempfile.TemporaryDirectory() as their_folder:
        earlier = Path(their_folder, "source")
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT))) as archive:
            archive.extractall(earlier, filter="data")
        with clinics.opened(data, Path(own_folder)) as own, clinics.opened(data, earlier.parent, earlier) as theirs:
            for clinic in (own, theirs):
                clinics.fill(clinic, CASES)
            times = best_of(2, partial(_export, own), partial(_export, theirs))
    yield at_most(0.2, f"The CSV of {CASES:,} cases, half of them signed", RELEASE, times)


def _export(clinic: clinics.Clinic) -> None:
    table = clinic.get("/download/cases.csv").text
    assert table.count("\n") == CASES + 1
    assert "damaged" not in table
