"""`eegdash examples`, against a server on loopback whose recordings are synthetic. The real host is never asked."""

import csv
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.intake import tray, tray_lists
from eegdash.cohorts import examples
from eegdash.recording.files import group
from eegdash.recording.paperwork import is_paperwork
from eegdash.recording.part import Part
from eegdash.reference import library
from tests import writers
from tests.commands import run_here
from tests.shared import shared
from tests.sites import store_of


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        host = self.server.host
        host.asked.append(self.path[1:])
        content, fault = host.files[self.path[1:]], host.faults.get(self.path[1:])
        if fault == "silent":
            return
        self.send_response(403 if fault == "refused" else 200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write({"cut": content[:1000], "altered": content[::-1]}.get(fault, content))

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mirror")
    made = [writers.eeglab(folder, writers.signal(slowing=slowing)).read_bytes() for slowing in (0.8, 0)]
    return {each.path: content for each, content in zip(examples.EXAMPLES[::3], made, strict=True)}


@pytest.fixture
def host(files, monkeypatch):
    """It stands in for the real one, with a patient and a control."""
    served = [each for each in examples.EXAMPLES if each.path in files]
    served = [each._replace(sha256=hashlib.sha256(files[each.path]).hexdigest()) for each in served]
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.host = SimpleNamespace(files=files, faults={}, asked=[], url=f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(examples, "EXAMPLES", served)
        monkeypatch.setattr(examples, "ADDRESS", server.host.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server.host
        server.shutdown()


def held_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_the_addresses_and_sums_are_the_data_set_s_and_five_of_the_people_trained_the_score():
    with shared("data/examples.tsv").open() as file:
        listed = list(csv.DictReader(file, delimiter="\t"))
    assert round(sum(int(row.pop("bytes")) for row in listed) / 1e6) == examples.MEGABYTES
    assert sorted(tuple(row.values()) for row in listed) == [
        (*map(str, each), f"{examples.ADDRESS}/{each.path}") for each in examples.EXAMPLES
    ]
    trained_on = {person.participant_id for person in library.main_reference().trained_on}
    assert sum(each.participant_id in trained_on for each in examples.EXAMPLES) == 5


def test_the_folder_serves_a_table_a_class_and_an_upload(host, tmp_path, make_app):
    folder = tmp_path / "new" / "real"
    done = run_here("examples", folder)
    assert (done.returncode, done.stderr, "reference's own people" in done.stdout) == (0, "", True)
    assert held_in(folder) == ["CREDIT.md", "participants.tsv", *host.files]
    assert all(words in (folder / "CREDIT.md").read_text("utf-8") for words in ("CC0", "Miltiadous", "own people"))

    rows = map(json.loads, run_here("analyse", folder, "--json").stdout.splitlines())
    assert [(row["participant"]["group"], row["score"]["verdict"]) for row in rows] == [
        ("AD", "ad-like"),
        ("control", "control-like"),
    ]

    app = make_app(examples=folder)
    assert len(app.extensions["eegdash"].examples) == 2

    parts = [Part(name, folder / name) for name in held_in(folder)]
    tray.hold(store_of(app), LOCAL, group([part for part in parts if not is_paperwork(part)]), "real", {})
    tray_lists.apply(store_of(app), LOCAL, (folder / "participants.tsv").read_bytes())
    assert [(each.cells["patient_code"], each.cells["age"]) for each in tray.held(store_of(app), LOCAL)] == [
        ("sub-001", "57"),
        ("sub-044", "64"),
    ]


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("altered", "wrong SHA-256"),
        ("cut", "connection failed"),
        ("silent", "connection failed"),
        ("refused", "403"),
    ],
)
def test_a_bad_download_is_not_kept_and_the_next_run_fetches_only_that(host, tmp_path, fault, said):
    first, second = host.files
    host.faults[second] = fault
    done = run_here("examples", tmp_path)
    assert (done.returncode, said in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert held_in(tmp_path) == ["CREDIT.md", "participants.tsv", first]
    host.faults.clear()
    assert run_here("examples", tmp_path).returncode == 0
    assert host.asked == [first, second, second]


def test_a_damaged_file_is_fetched_again_from_a_mirror_and_an_edited_table_is_kept(host, tmp_path):
    first, _ = host.files
    run_here("examples", tmp_path)
    (tmp_path / first).write_bytes(b"")
    (tmp_path / "participants.tsv").write_text("edited")
    host.files = {f"copy/{first}": host.files[first]}
    assert run_here("examples", tmp_path, "--mirror", f"{host.url}/copy/").returncode == 0
    assert (tmp_path / first).read_bytes() == host.files[f"copy/{first}"]
    assert (tmp_path / "participants.tsv").read_text() == "edited"


def test_a_folder_of_other_files_is_left_alone(host, tmp_path):
    (tmp_path / "participants.tsv").write_text("my own cohort")
    done = run_here("examples", tmp_path)
    assert (done.returncode, "new or empty folder" in done.stderr) == (2, True)
    assert (host.asked, held_in(tmp_path)) == ([], ["participants.tsv"])
