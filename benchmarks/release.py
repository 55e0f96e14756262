"""This checkout against release 1.1.0, which is taken from the repository's history."""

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
from benchmarks.timing import Row, at_most, best_of
from scripts.live import ROOT, Server

HEADER = ["Work", "Time", "Against", "Ratio", "Target"]
RELEASE, COMMIT = "release 1.1.0", "77c3c4c"
_ON_EACH_LINE = "import sys, eegdash\nfor _ in sys.stdin: print(eegdash.analyse(sys.argv[1]).score.value, flush=True)"


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name, "earlier")
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT))) as archive:
            archive.extractall(earlier, filter="data")
        path = write_edf(data, folder / "20.edf", 20)
        with _analyser(ROOT, path) as own, _analyser(earlier, path) as theirs:
            yield at_most(1, "20 minutes from file to score", RELEASE, best_of(8, own, theirs))
        path = write_edf(data, folder / "5.edf", 5)
        times = best_of(2, *(partial(_first_result, source, path) for source in (ROOT, earlier)))
        yield at_most(0.6, "From the first start ever to the first result", RELEASE, times)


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
