"""Every feature through each of its interfaces, with sign-in on: on a small input, and on ten times the usual."""

import base64
import csv
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import edfio
import psutil

import eegdash
from benchmarks import clinic as clinics
from benchmarks.clinic import OPINION, ORIGINALS, SURGERY, VISITS_EACH, Clinic, code_of, patient_of_the_surgery
from benchmarks.pages import Page
from benchmarks.recordings import real_files, write_edf
from benchmarks.timing import Row, against, duration
from eegdash.storage.store import DATABASE_FILE
from eegdash.web.case.page import TABS

HEADER = ["Feature", "Through", "Small", "Ten times the usual", "Its CPU time", "Longest write lock", "Target"]
LOOK_SECONDS, CUT_SECONDS = 0.005, 50


class Size(NamedTuple):
    minutes: int  # of a recording
    cases: int
    people: int  # in a cohort's folder
    dropped: int  # recordings at once


SMALL, LARGE = (
    Size(minutes=5, cases=100, people=20, dropped=2),
    Size(minutes=200, cases=10_000, people=100, dropped=200),
)
Feature = tuple[str, str, Callable[[], object]]  # its name, its interface, and the work


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float
    lock_seconds: float


def rows(data: Path) -> Iterator[Row]:
    found: dict[tuple[str, str], list[Timed]] = {}
    with tempfile.TemporaryDirectory() as name, clinics.opened(data, Path(name)) as clinic:
        eegdash.analyse(real_files(data)[0])
        for size in (SMALL, LARGE):
            (folder := Path(name, str(size.cases))).mkdir()
            clinics.fill(clinic, size.cases, with_pdfs=False)
            recording, cohort = write_edf(data, folder / "long.edf", size.minutes), _cohort(data, folder, size)
            for features in (
                _of_a_file(clinic, recording),
                _of_a_case(clinic, recording),
                _of_the_clinic(clinic, folder, size),
                _of_a_cohort(clinic, cohort),
                _of_the_tray(clinic, cohort, size),
            ):
                for feature, interface, work in features:
                    found.setdefault((feature, interface), []).append(_timed(clinic, work))
                    print(".", end="", file=sys.stderr, flush=True)
    for (feature, interface), (small, large) in found.items():
        lock = max(small.lock_seconds, large.lock_seconds)
        times = [duration(each) for each in (small.seconds, large.seconds, large.cpu_seconds)]
        held = [duration(lock), against("lock under 1 s", lock < 1)] if lock else ["", ""]
        yield [feature, interface, *times, *held]


def _of_a_file(clinic: Clinic, path: Path) -> Iterator[Feature]:
    results = []
    yield "Analyse a recording", "Python", lambda: results.append(eegdash.analyse(path))
    yield "Its table and pictures", "Python", lambda: [getattr(results[0], name)() for name in _OF_A_RESULT]
    yield "Analyse a recording", "command", partial(clinic.command, "analyse", path)
    yield "Its PDF", "command", partial(clinic.command, "report", path, "-o", path.with_suffix(".pdf"))
    yield "Check a recording", "command", partial(clinic.command, "check", path)
    yield (
        "Check a recording",
        "page",
        partial(clinic.post, "/check/files", files={"files": ("a.edf", path.read_bytes())}),
    )


_OF_A_RESULT = ("to_dict", "to_data_frame", "plot_topomap", "plot_mse")


def _of_a_case(clinic: Clinic, path: Path) -> Iterator[Feature]:
    ids, details = [], {"patient_code": patient_of_the_surgery(0), "recorded_on": "2022-03-04", "age": 73}
    yield "Upload, to its result", "HTTP", lambda: ids.append(clinic.analysed(path, **details))
    [case_id] = ids
    api, download = f"/api/v1/cases/{case_id}", f"/download/{case_id}"
    for tab, (title, _) in TABS.items():
        yield f"The {title} tab", "page", partial(Page, clinic, f"/cases/{case_id}?tab={tab}")
    yield "The traces' samples", "page", lambda: [clinic.get(f"{download}/{each}") for each in ("overview", "samples")]
    yield (
        "Text for the record, markers' CSV",
        "page",
        lambda: [clinic.get(f"{download}/{each}") for each in ("record", "markers.csv")],
    )
    notes = Page(clinic, f"/cases/{case_id}?tab=notes")
    notes.props["notes-age"]["value"] = 74
    yield "Change the age, and score again", "page", partial(notes.set, "notes-save", n_clicks=1)
    yield "A case", "HTTP", partial(clinic.get, api)
    yield "Its PDF", "HTTP", partial(clinic.get, f"{api}/report.pdf")
    yield "The family's page", "HTTP", partial(clinic.get, f"{api}/report.pdf?family=true")
    yield "Sign", "HTTP", partial(clinic.change, case_id, "opinion", **OPINION)
    yield "FHIR", "HTTP", partial(clinic.get, f"{api}/fhir")
    outcome = {"diagnosis": "ad", "research": True}
    yield "Enter an outcome", "HTTP", partial(clinic.request, "PUT", f"{api}/outcome", json=outcome)
    yield "Export it for research", "command", partial(clinic.command, "export", path.with_name("export"))
    yield "Reassign", "HTTP", partial(clinic.change, case_id, "reassign", patient_code="OTHER", reason="A mix-up")
    yield "Delete", "HTTP", partial(clinic.request, "DELETE", api)


def _of_the_clinic(clinic: Clinic, folder: Path, size: Size) -> Iterator[Feature]:
    yield "Sign in", "page", clinic.sign_in
    pages = {
        "The first page": "/",
        "The list of cases": "/cases",
        "Search, the first time after an upgrade": "/cases?search=slowed",
        "Search, and sort by result": "/cases?search=ad-like&sort=verdict",
        "Notices": "/notices",
        "Evidence": "/evidence",
        "Search the audit trail": "/admin/audit?search=signed",
    }
    for feature, address in pages.items():
        yield feature, "page", partial(Page, clinic, address)
    yield "The list of cases", "HTTP", partial(clinic.get, "/api/v1/cases?limit=200")
    yield "Notices", "HTTP", partial(clinic.get, "/api/v1/notices")
    yield "The cases' CSV", "page", partial(clinic.get, "/download/cases.csv")
    yield "The same, with markers", "page", partial(clinic.get, "/download/cases.csv?markers=true")
    outcomes, table = Page(clinic, "/results/outcomes"), _outcomes(size)
    yield "Read a table of outcomes", "page", partial(outcomes.set, "outcomes-table", contents=table, filename="a.csv")
    yield "Save it", "page", partial(outcomes.set, "outcomes-save", n_clicks=1)
    yield "Our results", "page", partial(Page, clinic, "/results")
    yield "Our reference", "page", partial(Page, clinic, "/results/reference")
    yield "Compare groups", "page", partial(Page, clinic, "/results/compare")
    yield "The same as CSV", "page", partial(clinic.get, "/download/comparison.csv")
    yield "The audit trail", "command", partial(clinic.command, "audit")
    yield "Doctor", "command", partial(clinic.command, "doctor", "--port", clinic.server.port)
    backup = folder / "backup.zip"
    yield "Back up", "command", partial(clinic.command, "backup", backup)
    yield "Restore", "command", partial(clinic.command, "restore", backup, "--data-dir", folder / "restored")


def _of_a_cohort(clinic: Clinic, cohort: Path) -> Iterator[Feature]:
    out = cohort.with_name("out")
    yield "Analyse a folder", "command", partial(clinic.command, "analyse", cohort, "--csv", out.with_suffix(".csv"))
    yield "Compare groups", "command", partial(clinic.command, "compare", cohort, "--groups", "AD,control")
    yield "Evaluate a cohort", "command", partial(clinic.command, "evaluate", cohort)
    yield "Build a reference", "command", partial(clinic.command, "reference", "build", cohort, "-o", out)


def _of_the_tray(clinic: Clinic, cohort: Path, size: Size) -> Iterator[Feature]:
    # The last bytes are changed, so that each is another recording.
    paths = islice(cycle(cohort.glob("*/eeg/*.edf")), size.dropped)
    files = [(f"{number}.edf", path.read_bytes()[:-2] + number.to_bytes(2)) for number, path in enumerate(paths)]
    yield (
        "Drop recordings together",
        "page",
        lambda: [clinic.post("/tray/recordings", files={"files": file}) for file in files],
    )
    held = [row["id"] for row in clinic.get("/tray/rows").json()["rows"]]
    cells = {
        key: {"patient_code": patient_of_the_surgery(n), "surgery": SURGERY, "age": "75", "review": "routine"}
        for n, key in enumerate(held, 1)
    }
    yield "Type their details", "page", partial(clinic.post, "/tray/cells", json={"rows": cells})
    yield "File them", "page", partial(clinic.post, "/tray/file", json={"rows": cells})
    if size == SMALL:  # or their analyses would slow what is timed next
        for case_id in held:
            clinic.request("DELETE", f"/api/v1/cases/{case_id}")


def _cohort(data: Path, folder: Path, size: Size) -> Path:
    """Write a folder of short cuts of real patients and controls, taken in turn."""
    with (data / "ahepa/participants.tsv").open(encoding="utf-8") as file:
        people = list(csv.DictReader(file, delimiter="\t"))
    groups = [[each for each in people if each["group"] == group] for group in ("AD", "control")]
    people = [person for pair in zip(*groups, strict=False) for person in pair]
    lines = ["participant_id\tgroup\tage"]
    for number in range(size.people):
        round_number, place = divmod(number, len(people))
        person, name = people[place], f"sub-{number:03d}"
        edf = edfio.read_edf(next(data.glob(f"ahepa/{person['participant_id']}/eeg/*.edf")))
        start = CUT_SECONDS * (1 + round_number)
        edf.slice_between_seconds(start, start + CUT_SECONDS)
        (folder / "cohort" / name / "eeg").mkdir(parents=True)
        edf.write(folder / "cohort" / name / "eeg" / f"{name}_task-rest_eeg.edf")
        lines.append(f"{name}\t{person['group']}\t{person['age']}")
    (folder / "cohort/participants.tsv").write_text("\n".join(lines), "utf-8")
    return folder / "cohort"


def _outcomes(size: Size) -> str:
    """Return a table with a diagnosis for every patient, as the page sends it."""
    numbers = range(2 * ORIGINALS, size.cases, VISITS_EACH)
    lines = [f"{code_of(n)},{'AD' if n // VISITS_EACH % 2 else 'healthy'},{size.cases}" for n in numbers]
    content = "\n".join(["Patient code,Diagnosis,Basis", *lines]).encode()
    return f"data:text/csv;base64,{base64.b64encode(content).decode()}"


def _timed(clinic: Clinic, work: Callable[[], object]) -> Timed:
    with _watching_the_lock(clinic.server.data_dir / DATABASE_FILE) as waits:
        start, cpu = time.perf_counter(), _cpu_seconds(clinic)
        work()
        return Timed(time.perf_counter() - start, _cpu_seconds(clinic) - cpu, max(waits))


def _cpu_seconds(clinic: Clinic) -> float:
    """Return the time of this thread, of the commands that it has run, and of the server with its workers."""
    own, server = psutil.Process().cpu_times(), clinic.server.process
    serving = sum(sum(each.cpu_times()[:4]) for each in (server, *server.children()))
    return time.thread_time() + own.children_user + own.children_system + serving


@contextmanager
def _watching_the_lock(database: Path) -> Iterator[list[float]]:
    """Yield a list that gains how long another writer has been kept out, each time that it is."""
    waits, is_done = [0.0], threading.Event()

    def watch() -> None:
        with closing(sqlite3.connect(database, timeout=0, isolation_level=None)) as connection:
            free_at = time.perf_counter()
            while not is_done.wait(LOOK_SECONDS):
                try:
                    connection.executescript("BEGIN IMMEDIATE; ROLLBACK")
                    free_at = time.perf_counter()
                except sqlite3.OperationalError:
                    waits.append(time.perf_counter() - free_at)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield waits
    finally:
        is_done.set()
        thread.join()
