"""Work in one thread leaves the process as the others expect it."""

import logging
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from eegdash.analysis.markers import Epochs
from eegdash.analysis.protocol import STANDARD
from eegdash.analysis.threads import a_few_at_a_time, single_threaded_blas
from eegdash.measures import entropy
from eegdash.recording.quiet import quiet_libraries


class Inside:
    """Another thread, which stays inside a context until it is told to leave."""

    def __init__(self, context):
        entered, self._leaving = threading.Event(), threading.Event()

        def stay():
            with context():
                entered.set()
                self._leaving.wait()

        self._thread = threading.Thread(target=stay, daemon=True)
        self._thread.start()
        entered.wait()

    def leave(self):
        self._leaving.set()
        self._thread.join()


def warn():
    warnings.warn("A name from a header", RuntimeWarning, stacklevel=1)


def test_only_the_thread_that_reads_is_silenced(caplog, monkeypatch):
    log = logging.getLogger("mne")
    monkeypatch.setattr(log, "propagate", True)
    other = Inside(quiet_libraries)
    with pytest.raises(RuntimeWarning):  # the tests turn warnings into errors
        warn()
    log.error("heard")
    with quiet_libraries():
        other.leave()
        warn()
        log.error("A name from a header")
    with pytest.raises(RuntimeWarning):
        warn()
    assert set(caplog.messages) == {"heard"}


def test_blas_is_restored_by_the_last_thread_to_leave_while_the_first_lives_on():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with ThreadPoolExecutor(1) as passing:
        passing.submit(threadpool_limits, 2, "blas").result()
    with single_threaded_blas():
        other = Inside(single_threaded_blas)
    while_the_other_is_inside = threads()
    other.leave()
    assert (1 in while_the_other_is_inside, threads()) == (True, {2})


def test_two_threads_can_work_out_their_entropies_at_once(monkeypatch):
    both_inside = threading.Barrier(2, timeout=10)
    monkeypatch.setattr(entropy, "entropy_at_scales", lambda *_, **__: both_inside.wait())
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda _: Epochs(list, None, STANDARD).small_scales, range(2))) == {0, 1}


def test_items_that_fill_memory_are_made_only_as_threads_come_free():
    finished, ahead = [], []

    def items():
        for number in range(30):
            ahead.append(number - len(finished))
            yield number

    def work(number):
        time.sleep(0.002)
        finished.append(number)
        return -number

    assert a_few_at_a_time(work, items(), 2) == [-number for number in range(30)]
    assert max(ahead) <= 2
