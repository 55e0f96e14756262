"""From a file to a score."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil

import eegdash
from benchmarks.kernels import antropy_mse
from benchmarks.recordings import epochs_of, real_epochs, write_edf, write_huge_edf
from benchmarks.timing import Row, against, at_most, best_of, duration, on_cores, peak_mib, seconds_of
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import STANDARD
from eegdash.analysis.threads import in_parallel
from eegdash.measures import multiscale_entropy, sample_entropy
from eegdash.pipeline import Plan, read, result_of, run
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.rulings import Ruling
from scripts.live import Server

HEADER = ["Work", "Time or memory", "Against", "Ratio", "Target"]


def _row(work: str, own: float, rival: str, theirs: float, least: float) -> Row:
    ratio = theirs / own
    return [
        work,
        duration(own),
        f"{rival}: {duration(theirs)}",
        f"{ratio:.2f}×",
        against(f"{least:g}×", ratio >= least),
    ]


def _on_one_core_and_two(rounds: int, work: Callable[[], object]) -> list[float]:
    return best_of(rounds, on_cores(1)(work), on_cores(2)(work))


def _command(path: Path) -> Row:
    command = [sys.executable, "-m", "eegdash", "analyse", str(path)]
    imports = [sys.executable, "-c", "import numba, scipy.signal"]
    times = best_of(7, lambda: subprocess.check_output(command), lambda: subprocess.check_output(imports))
    return at_most(1.5, "`eegdash analyse`, 5 minutes", "importing Numba and `scipy.signal`", times)


def _folder(data: Path, table: Path) -> Row:
    """The whole command, with its start. Its processes keep to the cores that it is given."""
    command = [sys.executable, "-m", "eegdash", "analyse", str(data / "ahepa"), "--csv", str(table)]
    one, two = _on_one_core_and_two(3, lambda: subprocess.run(command, check=True, capture_output=True))
    return _row("`eegdash analyse` on AHEPA's 88, two cores", two, "one core", one, 1.8)


def rows(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        files = {minutes: write_edf(data, Path(folder, f"{minutes}.edf"), minutes) for minutes in (6, 20, 60)}
        x = epochs_of(read(files[20], Plan()), STANDARD)
        eegdash.analyse(files[6])

        one, two = _on_one_core_and_two(9, lambda: list(in_parallel(multiscale_entropy, np.split(x, 60))))
        yield _row("MSE of 20 minutes, two cores", two, "one core", one, 1.8)
        one, two = _on_one_core_and_two(7, lambda: eegdash.analyse(files[20]))
        yield _row("20 minutes from file to score, two cores", two, "one core", one, 1.75)
        antropy_mse(x[0])
        (peer,) = best_of(2, lambda: [antropy_mse(row) for row in x])
        yield _row("The same", two, "antropy's MSE alone", peer, 5)
        yield _command(write_edf(data, Path(folder, "5.edf"), 5))
        yield _folder(data, Path(folder, "ahepa.csv"))

        times = best_of(3, lambda: eegdash.analyse(files[60]), lambda: eegdash.analyse(files[6]))
        yield at_most(11, "60 minutes", "6 minutes", times)
        yield from _a_day(data, Path(folder), files[60])
        yield from _through_the_server(Path(folder), files)
    yield _memory_is_linear(data)


def _a_day(data: Path, folder: Path, hour: Path) -> Iterator[Row]:
    day = write_huge_edf(data, folder / "day.edf", 24 * hour.stat().st_size)
    yield at_most(10, "24 hours", "one hour", best_of(2, lambda: eegdash.analyse(day), lambda: eegdash.analyse(hour)))
    yield _ruling(day)
    with Server(folder / "day") as server:
        assert server.finished(server.upload(day))["status"] == "done"
        peak = max(map(peak_mib, psutil.Process(server.process.pid).children()))
    day.unlink()
    yield ["24 hours, the worker's peak", f"{peak:.0f} MiB", "", "", against("under 1 GiB", peak < 1024)]


def _ruling(path: Path) -> Row:
    """As the server does it: from the cached analysis, with the ruling and without."""
    cached = run(path, Plan()).analysis.to_bytes()
    ruled = Circumstances(rulings=(Ruling(action="leave_out", start=0, stop=600),))
    (seconds,) = best_of(
        3, lambda: [result_of("", Analysis.from_bytes(cached), given) for given in (ruled, Circumstances())]
    )
    return ["24 hours, scored again after a ruling", duration(seconds), "", "", against("under 1 s", seconds < 1)]


def _through_the_server(folder: Path, files: dict[int, Path]) -> Iterator[Row]:
    with Server(folder / "data") as server:

        def analyse(minutes: int) -> None:
            assert server.finished(server.upload(files[minutes]))["status"] == "done"

        server.wait_until_warm()
        analyse(6)
        first, (again,) = seconds_of(lambda: analyse(20)), best_of(3, lambda: analyse(20))
        yield _row("The same 20 minutes uploaded again", again, "the first upload", first, 10)
        analyse(60)
        peak = max(map(peak_mib, psutil.Process(server.process.pid).children()))
        yield ["60 minutes, the worker's peak", f"{peak:.0f} MiB", "", "", against("under 1 GiB", peak < 1024)]


def _memory_is_linear(data: Path) -> Row:
    def peak(samples: int) -> float:
        series = real_epochs(data, STANDARD).ravel()[:samples].copy()
        sample_entropy(series)
        tracemalloc.start()  # Numba allocates through Python, so its arrays are counted
        sample_entropy(series)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most / 2**20

    once, twice = peak(100_000), peak(200_000)
    cells = [f"{twice:.1f} MiB", f"100,000: {once:.1f} MiB", f"{twice / once:.1f}×"]
    return ["Sample entropy of 200,000 samples, peak", *cells, against("linear", twice / once < 2.2)]
