"""Sharing work between cores. The kernels and SciPy's filters release the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")
_worker = threading.local()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(function: Callable[[T], U], items: Iterable[T], threads: int | None = None) -> Iterator[U]:
    """Like `map`. Inside another call it runs serially, so the cores are never oversubscribed."""
    if getattr(_worker, "busy", False):
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads or cores(), initializer=lambda: setattr(_worker, "busy", True))
    try:
        with single_threaded_blas():
            yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def a_few_at_a_time(function: Callable[[T], U], items: Iterable[T], most: int) -> list[U]:
    """Like `in_parallel`, for items that fill memory: the next is made only when a thread is free for the last."""
    threads = min(cores(), most)
    free = threading.Semaphore(threads)

    def as_threads_come_free() -> Iterator[T]:
        for item in items:
            free.acquire()
            yield item

    def run(item: T) -> U:
        try:
            return function(item)
        finally:
            free.release()

    return list(in_parallel(run, as_threads_come_free(), threads))


@contextmanager
def on_this_thread() -> Iterator[None]:
    """Within it, `in_parallel` runs serially."""
    was_busy, _worker.busy = getattr(_worker, "busy", False), True
    try:
        yield
    finally:
        _worker.busy = was_busy


class per_instance(Generic[T]):
    """Like `functools.cached_property`, which in Python 3.11 lets only one thread at a time into any instance's."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, _owner: type) -> T:
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def _in_a_passing_thread(change: Callable[[], T]) -> T:
    """threadpoolctl heeds only the first thread that changed OpenBLAS's setting, for as long as that thread lives."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(change).result()


class _BlasLimit:
    """BLAS has one setting for the whole process, so the first thread in sets it and the last out restores it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    @cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = _in_a_passing_thread(lambda: self._controller.limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    _in_a_passing_thread(self._limit.restore_original_limits)


# The matrices here are small, and BLAS's own threads would only spin against ours.
single_threaded_blas = _BlasLimit()
