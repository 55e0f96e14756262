"""The cases' CSV, against release 1.2.0, which is taken from the repository's history."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import clinic as clinics
from benchmarks.release import checked_out
from benchmarks.timing import Row, at_most, best_of

HEADER = ["Work", "Time", "Against", "Ratio", "Target"]
RELEASE, CASES = "1.2.0", 10_000


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as own_folder, tempfile.TemporaryDirectory() as their_folder:
        earlier = checked_out(RELEASE, Path(their_folder))
        with clinics.opened(data, Path(own_folder)) as own, clinics.opened(data, Path(their_folder), earlier) as theirs:
            for clinic in (own, theirs):
                clinics.fill(clinic, CASES)
            times = best_of(2, partial(_export, own), partial(_export, theirs))
    yield at_most(0.2, f"The CSV of {CASES:,} cases, half of them signed", f"release {RELEASE}", times)


def _export(clinic: clinics.Clinic) -> None:
    table = clinic.get("/download/cases.csv").text
    assert table.count("\n") == CASES + 1
    assert "damaged" not in table
