"""Timing rivals fairly on a machine whose speed wanders."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import psutil

Row = list[str]


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(rounds: int, *rivals: Callable[[], object]) -> list[float]:
    """Each rival's shortest time. They take turns, so that a slow spell falls on all of them."""
    times = [[seconds_of(rival) for rival in rivals] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """For this thread and those that it starts. Linux only."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(before)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def peak_mib(process: psutil.Process) -> float:
    with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def resident_mib(process: psutil.Process) -> float:
    """With its children."""
    total = 0
    for each in (process, *process.children()):
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total / 2**20


def duration(seconds: float) -> str:
    if seconds >= 1:
        value, unit = seconds, "s"
    elif seconds >= 1e-3:
        value, unit = 1e3 * seconds, "ms"
    else:
        value, unit = 1e6 * seconds, "µs"
    return f"{value:.{1 if value < 10 else 0}f} {unit}"


def against(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else '**missed**'}"


def at_most(most: float, work: str, rival: str, times: Sequence[float]) -> Row:
    """Return the row for work that may take `most` times as long as a rival. Its own time comes first."""
    own, theirs = times
    cells = [work, duration(own), f"{rival}: {duration(theirs)}", f"{own / theirs:.2f}×"]
    return [*cells, against(f"at most {most:g}×", own <= most * theirs)]
