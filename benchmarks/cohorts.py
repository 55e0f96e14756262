"""Our results and Compare groups, on a store that holds many copies of real cases."""

import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import requests

from benchmarks.recordings import real_files
from benchmarks.timing import Row, against, best_of, duration
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import outcomes
from eegdash.clinic.outcomes import outcome_lists
from eegdash.settings import Settings
from eegdash.storage import codes, tables
from eegdash.storage.records import Outcome
from eegdash.storage.store import Store
from scripts.live import Server, page_request

HEADER = ["Measure", "Found", "Target"]
ORIGINALS, COMPARED, ENTERED, STORED = 10, 1000, 5000, 20_000
PDF_BYTES = 2000  # an audit must not read them, so their size does not count


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server:
        for path in real_files(data)[:ORIGINALS]:
            server.finished(server.upload(path))
        _copy_cases(server.data_dir)
        assert f"{COMPARED // 2}" in page_request(server, "/results/compare")
        results, compared, table = best_of(
            3,
            partial(page_request, server, "/results"),
            partial(page_request, server, "/results/compare"),
            partial(requests.get, f"{server.url}/download/comparison.csv"),
        )
        saving = _time_to_save_outcomes(server.data_dir)
    yield [f"Our results, with {STORED:,} cases", duration(results), against("under 1 s", results < 1)]
    yield [f"Compare groups, on {COMPARED:,} of them", duration(compared), against("under 3 s", compared < 3)]
    yield ["The same as CSV, with every marker and place", duration(table), ""]
    yield [f"Saving {ENTERED:,} outcomes from a table", duration(saving), against("under 5 s", saving < 5)]


def _time_to_save_outcomes(data_dir: Path) -> float:
    lines = [f"P-{STORED - number},MCI,2024-03-31,yes" for number in range(ENTERED)]
    content = "\n".join(["Patient code,Diagnosis,Date of diagnosis,Research", *lines]).encode()
    with closing(Store(Settings(data_dir=data_dir))) as store:
        shown = outcome_lists.read(store, LOCAL, content, "").digest
        start = time.perf_counter()
        assert outcome_lists.save(store, LOCAL, content, "", shown) == ENTERED
        return time.perf_counter() - start


def _copy_cases(data_dir: Path) -> None:
    """Each copy is a signed patient of its own. The first of them have a result and an outcome."""
    with closing(Store(Settings(data_dir=data_dir))) as store, store.engine.begin() as connection:
        originals = [
            dict(row) for row in connection.execute(tables.cases.select().where(tables.cases.c.score >= 0)).mappings()
        ]
        results = {row["case_id"]: dict(row) for row in connection.execute(tables.results.select()).mappings()}
        sources = [originals[number % len(originals)] for number in range(STORED - ORIGINALS)]
        copies: list[dict[str, Any]] = [
            source
            | {
                "id": secrets.token_hex(8),
                "number": number,
                "digest": secrets.token_hex(8),  # or it would count as one recording under many patients
                "fingerprint": None,
                "patient_id": str(number),
                "patient_code": f"P-{number}",
                "patient_key": f"p-{number}",
                "created": time.time() - 3600 * number,
            }
            for number, source in enumerate(sources, ORIGINALS + 1)
        ]
        people = [
            {"id": copy["patient_id"], "surgery": "", "code": copy["patient_code"], "created": 0}
            | {"likeness": codes.likeness(copy["patient_code"])}
            for copy in copies
        ]
        connection.execute(tables.patients.insert(), people)
        connection.execute(tables.cases.insert(), copies)
        signature = {
            "number": 1,
            "at": time.time(),
            "signer": "",
            "notes": {},
            "result": "",
            "report": bytes(PDF_BYTES),
        }
        connection.execute(tables.sign_offs.insert(), [signature | {"case_id": copy["id"]} for copy in copies])
        for number, (source, copy) in enumerate(zip(sources, copies[:COMPARED], strict=False)):
            outcome = Outcome(diagnosis="ad" if number % 2 else "healthy", entered_at=1)
            connection.execute(tables.results.insert(), results[source["id"]] | {"case_id": copy["id"]})
            outcomes.put(connection, {copy["patient_id"]: outcome})
