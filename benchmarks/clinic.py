"""A clinic with sign-in, filled with copies of a few real cases. It is built in the same way for any release."""

import hashlib
import json
import re
import sqlite3
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import requests

from benchmarks.recordings import real_files
from eegdash.storage import codes
from eegdash.storage.store import DATABASE_FILE
from scripts.live import ROOT, Server, eventually

USER, PASSWORD, SURGERY = "reviewer", "a long enough password", "surgery 0"
ORIGINALS, SURGERIES, VISITS_EACH, VIEWS_EACH = 6, 6, 2, 10
REFERRAL = {
    "surgery": SURGERY,
    "age": 72,
    "sex": "female",
    "mmse": 24,
    "medication": "ramipril 5 mg, atorvastatin 20 mg, zopiclone 7.5 mg at night",
    "question": "Forgetful for a year. Is the EEG slowed?",
}
OPINION = {"conclusion": "diffuse-slowing", "urgent": False, "impression": "Mild slowing of the background."}


class Clinic:
    """A running server, with its reviewer signed in."""

    def __init__(self, server: Server) -> None:
        self.server, self.session = server, requests.Session()

    def sign_in(self) -> None:
        self.session = requests.Session()
        token = re.findall(r'name="csrf" value="([^"]+)"', self.get("/login").text)[0]
        self.post("/login", data={"name": USER, "password": PASSWORD, "csrf": token})
        self.session.headers["X-CSRFToken"] = str(self.session.cookies["_csrf_token"])

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        response = self.session.request(method, f"{self.server.url}{path}", **options)
        assert response.status_code < 300, f"{path}: {response.text}"
        return response

    def get(self, path: str) -> requests.Response:
        return self.request("GET", path, allow_redirects=False)

    def post(self, path: str, **options: Any) -> requests.Response:
        return self.request("POST", path, **options)

    def analysed(self, path: Path, **fields: Any) -> str:
        """Upload a recording, wait for its result, and return its case's id."""
        files = {"files": (path.name, path.read_bytes())}
        case_id = self.post("/api/v1/cases", files=files, data=REFERRAL | fields).json()["id"]
        eventually(lambda: self.get(f"/api/v1/cases/{case_id}").json()["status"] == "done")
        return case_id

    def change(self, case_id: str, action: str, **fields: Any) -> None:
        revision = self.get(f"/api/v1/cases/{case_id}").json()["revision"]
        self.post(f"/api/v1/cases/{case_id}/{action}", json={"revision": revision, **fields})

    def command(self, *words: object, typed: str = "") -> None:
        _run(self.server, words, typed)


@contextmanager
def opened(data: Path, folder: Path, source: Path = ROOT) -> Iterator[Clinic]:
    """Yield a clinic that holds the originals, of which every second one is signed."""
    server = Server(folder / "data", "--require-login", PYTHONPATH=str(source), EEGDASH_DATA_DIR=str(folder / "data"))
    _run(server, ["user", "add", USER, "--role", "reviewer", "--admin", "--password-stdin"], PASSWORD)
    _run(server, ["surgery", "add", SURGERY])
    with closing(_database(server)) as database, database:
        for number in range(1, SURGERIES):
            _copy(database, "surgeries", "key", SURGERY, dict.fromkeys(("key", "name"), f"surgery {number}"))
    with server:
        clinic = Clinic(server.wait_until_warm())
        clinic.sign_in()
        people = real_files(data)
        for number, path in enumerate(people[:: len(people) // ORIGINALS][:ORIGINALS]):
            day = f"{2020 + number % VISITS_EACH}-03-04"
            case_id = clinic.analysed(path, patient_code=f"ORIGINAL-{number}", recorded_on=day)
            if number % 2 == 0:
                clinic.change(case_id, "opinion", **OPINION)
        yield clinic


def fill(clinic: Clinic, count: int, *, with_pdfs: bool = True) -> None:
    """Copy the originals until there are this many cases. A few bytes stand in for each copy's recording."""
    data_dir, stand_ins = clinic.server.data_dir, {} if with_pdfs else {"report": b"%PDF"}
    with closing(_database(clinic.server)) as database, database:
        originals = [dict(row) for row in database.execute("SELECT * FROM cases WHERE number <= ?", [ORIGINALS])]
        [(present, last)] = database.execute("SELECT count(*), max(number) FROM cases")
        for number in range(last + 1, last + 1 + count - present):
            original = originals[number % ORIGINALS]
            own = _of_a_copy(original, number)
            (data_dir / "recordings" / own["id"]).mkdir()
            (data_dir / "recordings" / own["id"] / "0").write_text(own["id"])
            if "patient_id" in original and not _has_patient(database, own["patient_id"]):
                person = {"code": own["patient_code"], "likeness": codes.likeness(own["patient_code"])}
                _copy(database, "patients", "id", original["patient_id"], own | person | {"id": own["patient_id"]})
            _copy(database, "cases", "id", original["id"], own)
            for table in ("results", "sign_offs", "contributors" if "patient_id" in original else "drafts"):
                _copy(database, table, "case_id", original["id"], {"case_id": own["id"]} | stand_ins)
            line = "INSERT INTO audit (at, who, action, case_id) VALUES (?, ?, 'viewed', ?)"
            database.executemany(line, [(original["created"], USER, own["id"])] * VIEWS_EACH)


def patient_of_the_surgery(place: int) -> str:
    """Return the code of one of those copied patients who are filed under `SURGERY`."""
    return code_of((1 + place) * VISITS_EACH * SURGERIES)


def code_of(number: int) -> str:
    return f"P-{number // VISITS_EACH}"


def _of_a_copy(original: dict[str, Any], number: int) -> dict[str, Any]:
    """Return the columns in which a copy differs: it is another recording, of another patient."""
    case_id, code = f"{number:016x}", code_of(number)
    digest = hashlib.sha256(b"''" + hashlib.sha256(case_id.encode()).digest()).hexdigest()
    return {
        "id": case_id,
        "record_id": case_id,
        "fingerprint": case_id,
        "number": number,
        "surgery": f"surgery {number // VISITS_EACH % SURGERIES}",
        "created": original["created"] - 3600 * number,
        "patient_id": f"{number // VISITS_EACH:016x}",
        "patient_code": code,
        "patient_key": codes.key(code),
        "search": f"p {number // VISITS_EACH} {original['date']}",
        "digest": digest,
        "upload": json.dumps(json.loads(original["upload"]) | {"digest": digest}),
        "notes": json.dumps(json.loads(original["notes"]) | {"patient_code": code}),
        "cache_keys": "[]",
    }


def _database(server: Server) -> sqlite3.Connection:
    database = sqlite3.connect(server.data_dir / DATABASE_FILE, timeout=60)
    database.row_factory = sqlite3.Row
    database.execute("PRAGMA synchronous=OFF")
    return database


def _has_patient(database: sqlite3.Connection, patient_id: str) -> bool:
    return database.execute("SELECT 1 FROM patients WHERE id = ?", [patient_id]).fetchone() is not None


def _copy(database: sqlite3.Connection, table: str, key: str, value: str, changes: dict[str, Any]) -> None:
    """Copy the rows that have this key, with those of the changes for which the table has a column."""
    names = [column["name"] for column in database.execute(f"PRAGMA table_info({table})")]
    values = ", ".join(f":{name}" if name in changes else f'"{name}"' for name in names)
    database.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {key} = :of", changes | {"of": value})


def _run(server: Server, words: Sequence[object], typed: str = "") -> None:
    command = [sys.executable, "-m", "eegdash", *map(str, words)]
    done = subprocess.run(
        command, input=typed, env=server.environment, cwd=server.log.parent, text=True, capture_output=True, check=False
    )
    assert done.returncode == 0, f"{words[0]}: {done.stdout[-500:]} {done.stderr[-500:]}"
