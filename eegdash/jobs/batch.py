"""Many files at once, with a guarded process for each core.

Threads would wait for each other's Python, and one reader that crashed would end them all.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from queue import SimpleQueue
from typing import Any, Self, TypeVar

import psutil

from eegdash.analysis.threads import cores, in_parallel
from eegdash.jobs.guarded import GuardedProcess

T = TypeVar("T")
# What the analysis of an hour or more needs: see docs/performance.md.
MEGABYTES_EACH = 1024


def most_processes() -> int:
    """Return one for each core, as far as the free memory goes."""
    return max(1, min(cores(), _free_megabytes() // MEGABYTES_EACH))


class Batch:
    """Like `ProcessPoolExecutor`, but a process that ends fails only its own call, with an `EndedError`."""

    def __init__(self, processes: int) -> None:
        self._most_megabytes = max(_free_megabytes(), MEGABYTES_EACH)
        self._threads = ThreadPoolExecutor(processes)
        self._started = ExitStack()
        self._idle: SimpleQueue[GuardedProcess] = SimpleQueue()
        for _ in range(processes):
            self._idle.put(self._start())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._started.close()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        return self._threads.submit(self._call, function, arguments)

    def _call(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        process = self._idle.get()
        try:
            if not process.is_alive():
                process = self._start()
            return process.call(_on_one_core, function, arguments)
        finally:
            self._idle.put(process)

    def _start(self) -> GuardedProcess:
        return self._started.enter_context(GuardedProcess(self._most_megabytes))


def _on_one_core(function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """The other cores are busy, and within `in_parallel` an analysis starts no threads of its own."""
    (value,) = in_parallel(lambda given: function(*given), [arguments], threads=1)
    return value


def _free_megabytes() -> int:
    return psutil.virtual_memory().available // 2**20
