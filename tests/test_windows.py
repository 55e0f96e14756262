"""The checkout under the Windows Python that EEGDASH_TEST_WINDOWS_PYTHON names, in folders that are not ASCII."""

import csv
import json
import os
import re
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import requests

import eegdash
from scripts.live import eventually
from tests import services
from tests.shared import ROOT
from tests.sites import edf_bytes

PYTHON = os.environ.get("EEGDASH_TEST_WINDOWS_PYTHON", "")
pytestmark = pytest.mark.skipif(
    not PYTHON, reason="set EEGDASH_TEST_WINDOWS_PYTHON to a Windows Python that has eegdash's requirements and extras"
)
NAME = "Ελένη Müller"
PATIENCE_SECONDS = 400  # under wine and beside other tests, a start takes minutes


def start(*arguments, stdin=subprocess.DEVNULL, **environment):
    """Through pipes, which wine needs."""
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = [PYTHON, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, encoding="utf-8", **pipes)


@pytest.fixture(scope="module", autouse=True)
def _wine_stays_up():
    """Wine shuts down after its last program. The next then waits for it to boot, or fails if it is still closing."""
    with start("-uc", "import sys; print('up'); sys.stdin.read()", stdin=subprocess.PIPE) as idle:
        assert "up\n" in idle.stdout
        yield


def said_by_the_end(process):
    """Return its output in a list once it has ended. A service that wine started for it may keep the pipe open."""
    has_ended = process.poll() is not None
    try:
        return [process.communicate(timeout=2)[0]]
    except subprocess.TimeoutExpired as waiting:
        return [(waiting.output or b"").decode().replace("\r\n", "\n")] if has_ended else []


def run(*arguments, status=0, **environment):
    with start(*arguments, **environment) as process:
        try:
            [said] = eventually(lambda: said_by_the_end(process), PATIENCE_SECONDS)
        finally:
            process.kill()
    assert process.returncode == status, said
    return re.sub(r"(?m)^wine: .*\n", "", said)


@contextmanager
def running(*arguments, **environment):
    with start("-m", "eegdash", *arguments, **environment) as process:
        try:
            yield process
        finally:
            process.kill()


def cases_at(server):
    said = []
    for line in server.stdout:
        if "eegdash is at" in line:
            return re.search(r"http://\S+", line)[0] + "/api/v1/cases"
        said.append(line)
    pytest.fail("".join(said))


def analysed(cases):
    case = f"{cases}/" + requests.post(cases, files={"files": (f"{NAME}.edf", edf_bytes())}).json()["id"]
    eventually(lambda: requests.get(case).json()["status"] in ("done", "failed"), PATIENCE_SECONDS)
    assert requests.get(case).json()["result"]["score"]["verdict"] == "ad-like"
    return case


def test_analyse_gives_the_same_score_and_keeps_a_greek_name(tmp_path):
    (path := tmp_path / f"{NAME}.edf").write_bytes(edf_bytes())
    said = run("-m", "eegdash", "analyse", path, path.with_suffix(".bdf"), "--json", status=2)
    result = json.loads(next(line for line in said.splitlines() if line.startswith("{")))
    assert result["score"]["value"] == pytest.approx(eegdash.analyse(path).score.value, abs=0.11)
    assert f"There is no file {NAME}.bdf" in said


def test_a_folder_becomes_a_table_in_two_processes(tmp_path):
    (folder := tmp_path / NAME / "sub-01").mkdir(parents=True)
    (folder / f"{NAME}.edf").write_bytes(edf_bytes())
    (folder.parent / "empty.edf").touch()
    (folder.parent / "participants.csv").write_bytes(f"ID;Group;Age\r\n1;{NAME};70,5\r\n".encode("utf-8-sig"))
    run("-m", "eegdash", "analyse", folder.parent, "--csv", tmp_path / "out.csv", "--jobs", 2, status=2)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        empty, row = csv.DictReader(file)
    assert "is empty" in empty["error"]
    assert (row["file"], row["group"], row["age"], row["verdict"]) == (f"sub-01/{NAME}.edf", NAME, "70.5", "ad-like")


def test_serve_with_an_upload_its_pdf_a_backup_a_delete_and_a_restore(tmp_path):
    data, backup = tmp_path / NAME, tmp_path / f"{NAME}.zip"
    with running("serve", "--port", 0, "--data-dir", data) as server:
        case = analysed(cases_at(server))
        assert requests.get(f"{case}/report.pdf").content.startswith(b"%PDF")
        assert "1 case(s)" in run("-m", "eegdash", "backup", backup, "--data-dir", data)
        assert requests.delete(case).status_code == 204
        assert list((data / "recordings").iterdir()) == []
    assert "Restored 1 case(s)" in run("-m", "eegdash", "restore", backup, "--data-dir", tmp_path / "new")
    assert next((tmp_path / "new/recordings").glob("*/0")).read_bytes() == edf_bytes()


def test_a_celery_worker_does_a_job(tmp_path):
    with (
        services.Redis() as redis,
        running("serve", "--port", 0, "--data-dir", tmp_path, EEGDASH_REDIS_URL=redis.url) as server,
    ):
        cases = cases_at(server)
        with running("worker", "--data-dir", tmp_path, EEGDASH_REDIS_URL=redis.url):
            analysed(cases)


def test_the_kernels_are_kept_in_the_user_s_own_folder():
    code = "from eegdash.measures.matching import _count_matches as kernel; print(kernel.stats.cache_path)"
    assert "\\AppData\\Local\\eegdash\\" in run("-c", code, NUMBA_CACHE_DIR="")


def test_a_missing_runtime_is_named(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('DLL load failed while importing _typeconv')")
    assert "Visual C++" in run("-m", "eegdash", "analyse", "a.edf", status=2, PYTHONPATH=str(tmp_path))


def test_the_start_menu_s_shortcut_starts_a_server_once_and_opens_the_browser(tmp_path):
    port = services.free_port()
    link = run("-m", "eegdash", "shortcut", "--port", port, "--data-dir", tmp_path / NAME).split(": ", 1)[1].strip()
    assert "\\Start Menu\\Programs\\" in link
    take = "import os, sys; print(open(sys.argv[1], 'rb').read().hex()); os.remove(sys.argv[1])"
    assert f"-m eegdash open --port {port}".encode("utf-16-le") in bytes.fromhex(run("-c", take, link))

    opened = "import webbrowser; webbrowser.open = lambda url: print('opened', url); import eegdash.__main__"
    try:
        for _ in range(2):
            # Not read to its end, since under wine the server keeps the pipe open.
            with start("-uc", opened, "open", "--port", port, "--data-dir", tmp_path / NAME) as opening:
                said = next(line for line in opening.stdout if line.startswith(("opened", "eegdash did not")))
            assert said == f"opened http://127.0.0.1:{port}\n"
        assert (tmp_path / NAME / "server.log").read_text("utf-8").count("eegdash is at") == 1
    finally:
        stop_server_of(tmp_path)


def stop_server_of(folder: Path):
    """It was started in the background, and is known by this test's own folder."""
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or []
        if "serve" in words and any(str(folder) in word.replace("\\", "/") for word in words):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def test_a_process_that_passes_its_memory_limit_is_stopped():
    code = "from eegdash.jobs.guarded import GuardedProcess; GuardedProcess(200).call(eval, 'len(b\\'x\\' * 2**31)')"
    assert "OutOfMemoryError" in run("-c", code, status=1)
