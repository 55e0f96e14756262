"""This checkout against earlier releases, which are taken from the repository's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from subprocess import PIPE

from benchmarks.recordings import write_edf
from benchmarks.timing import Row, at_most, best_of, on_cores
from scripts.live import ROOT, Server

HEADER = ["Work", "Time", "Against", "Ratio", "Target"]
COMMITS = {"1.1.0": "77c3c4c", "1.2.0": "0b5db18"}
_ON_EACH_LINE = "import sys, eegdash\nfor _ in sys.stdin: print(eegdash.analyse(sys.argv[1]).score.value, flush=True)"


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path, earlier = write_edf(data, folder / "20.edf", 20), checked_out("1.2.0", folder)
        with on_cores(1), _analyser(ROOT, path) as own, _analyser(earlier, path) as theirs:
            times = best_of(8, own, theirs)
        yield at_most(0.5, "20 minutes from file to score, one core", "release 1.2.0", times)
        path, earlier = write_edf(data, folder / "5.edf", 5), checked_out("1.1.0", folder)
        times = best_of(2, *(partial(_first_result, source, path) for source in (ROOT, earlier)))
        yield at_most(0.6, "From the first start ever to the first result", "release 1.1.0", times)


def checked_out(release: str, folder: Path) -> Path:
    packed = subprocess.check_output(["git", "archive", COMMITS[release]], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder / release, filter="data")
    return folder / release


@contextmanager
def _analyser(source: Path, path: Path) -> Iterator[Callable[[], object]]:
    """Yield a function that has a warm process analyse the file."""
    command = [sys.executable, "-c", _ON_EACH_LINE, str(path)]
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(path.with_name("kernels"))}
    with subprocess.Popen(command, cwd=path.parent, env=environment, text=True, stdin=PIPE, stdout=PIPE) as process:

        def analyse() -> None:
            print(file=process.stdin, flush=True)
            assert process.stdout
            assert process.stdout.readline()

        analyse()
        yield analyse


def _first_result(source: Path, path: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "data"), PYTHONPATH=str(source), NUMBA_CACHE_DIR=f"{folder}/kernels") as server,
    ):
        assert server.finished(server.upload(path))["status"] == "done"
