"""No reader can take the server's memory."""

import mmap
import os
import time
from pathlib import Path

import psutil
import pytest

from eegdash.jobs import memory, queue
from eegdash.jobs.guarded import GuardedProcess, OutOfMemoryError
from eegdash.pipeline import Plan, read
from scripts.live import Server, eventually
from tests.shared import main_file
from tests.sites import edf_bytes

# Loaded by every Python that the test starts. It stands for a library that leaks, or that takes all it can get.
FAULTY_READER = """
import os, sys, time
kept = []
def hook(event, arguments):
    if event == "open" and "guarded" in " ".join(sys.orig_argv) and not hasattr(hook, "busy"):
        hook.busy = True
        try:
            if isinstance(arguments[0], (str, os.PathLike)) and os.path.basename(arguments[0]) in ("0", "greedy.edf"):
                with open(arguments[0], "rb") as file:
                    name = file.read(20)[8:]
                if name.startswith(b"LEAK") and not kept:
                    kept.append(b"x" * 300 * 2**20)
                while name.startswith(b"GREEDY") and len(kept) < 40:
                    kept.append(b"x" * 50 * 2**20)
                    time.sleep(0.02)
        except OSError:
            pass
        finally:
            del hook.busy
sys.addaudithook(hook)
"""


def edf_named(name, path):
    content = bytearray(edf_bytes())
    content[8:88] = name.ljust(80)
    path.write_bytes(content)
    return path


@pytest.fixture
def faulty_reader(tmp_path):
    (tmp_path / "library").mkdir()
    (tmp_path / "library/sitecustomize.py").write_text(FAULTY_READER)
    return str(tmp_path / "library")


def test_a_greedy_reader_fails_one_case_and_a_leaking_one_renews_its_worker(tmp_path, faulty_reader):
    with Server(tmp_path / "data", PYTHONPATH=faulty_reader, EEGDASH_JOB_MEGABYTES="1000") as server:
        greedy = server.upload(edf_named(b"GREEDY", tmp_path / "a.edf"))
        assert server.finished(greedy)["error"] == queue.OUT_OF_MEMORY.message
        server.wait_until_warm()
        [before] = server.process.children()
        assert server.finished(server.upload(edf_named(b"SOUND", tmp_path / "b.edf")))["status"] == "done"
        time.sleep(0.5)
        assert server.process.children() == [before]
        assert server.finished(server.upload(edf_named(b"LEAK", tmp_path / "c.edf")))["status"] == "done"
        eventually(lambda: not before.is_running(), 20)
        assert server.finished(server.upload(edf_named(b"NEXT", tmp_path / "d.edf")))["status"] == "done"
    assert server.log.read_text().count("passed EEGDASH_JOB_MEGABYTES") == 1


def test_a_lecturer_s_files_are_read_under_the_same_guard(make_app, tmp_path, faulty_reader, monkeypatch, capsys):
    (folder := tmp_path / "class").mkdir()
    edf_named(b"GREEDY", folder / "greedy.edf")
    edf_named(b"SOUND", folder / "sound.edf")
    monkeypatch.setenv("PYTHONPATH", faulty_reader)
    assert len(make_app(examples=folder, job_megabytes=1000).extensions["eegdash"].examples) == 1
    assert "greedy.edf is left out. This needed more memory" in capsys.readouterr().err


def test_a_guarded_process_is_stopped_while_it_holds_the_gil():
    with GuardedProcess(200) as process:
        assert process.call(os.getpid) != os.getpid()
        with pytest.raises(FileNotFoundError):
            process.call(Path.stat, Path("nowhere"))
        with pytest.raises(OutOfMemoryError):
            process.call(eval, "len(b'x' * 2**31)")


def test_reading_an_ant_file_leaks_nothing():
    path, own = main_file("ant-cnt"), psutil.Process()
    read(path, Plan())
    before = own.memory_info().rss
    for _ in range(2):
        read(path, Plan())
    assert own.memory_info().rss - before < 60 * 2**20  # it was 255 MiB a read


def test_a_process_is_charged_for_what_it_takes_and_not_for_a_file_that_it_maps(tmp_path):
    (tmp_path / "file").write_bytes(bytes(80 * 2**20))
    before = memory.private_bytes(psutil.Process())
    taken = b"x" * 80 * 2**20
    with (tmp_path / "file").open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        assert mapped.find(taken[:1]) == -1
        assert memory.private_bytes(psutil.Process()) - before == pytest.approx(len(taken), rel=0.2)
