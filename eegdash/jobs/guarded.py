"""A process in which to open files that nobody vouches for. As a program, this is that process.

It is watched from outside. That works on every system, and also while a library in C holds the GIL.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

from eegdash.jobs import memory

T = TypeVar("T")
# A process can touch about 100 MiB of new memory in this time.
WATCH_SECONDS = 0.05


class EndedError(Exception):
    """The process ended before it answered."""


class OutOfMemoryError(EndedError):
    """The process was stopped, since it passed its limit."""


class GuardedProcess:
    """It is started and not forked, since Windows cannot fork."""

    def __init__(self, most_megabytes: int) -> None:
        # `python app.py` runs from a checkout that need not be installed.
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # The analysis has threads of its own. OpenBLAS's would each reserve a buffer, which Windows counts.
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8", "OPENBLAS_NUM_THREADS": "1"},
        )
        self._most_megabytes = most_megabytes
        self._python: psutil.Process | None = None
        self._has_outgrown = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe
            with suppress(OSError):
                pipe.close()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Return what the function returns in the process, or raise what it raises there."""
        if self._python is None:
            # In a virtual environment on Windows, the process that was started is only a launcher.
            self._python = psutil.Process(self._ask(os.getpid))
            threading.Thread(target=self._watch, daemon=True).start()
        return self._ask(function, *arguments)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def megabytes(self) -> float:
        if self._python is None:
            return 0
        try:
            return memory.private_bytes(self._python) / 2**20
        except (psutil.Error, OSError):  # it has ended
            return 0

    def kill(self) -> None:
        if self._python:
            with suppress(psutil.Error):
                self._python.kill()
        self._process.kill()
        self._process.wait()

    def _ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        try:
            pickle.dump((function, arguments), requests)
            requests.flush()
            value, error = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.kill()
            if self._has_outgrown:
                raise OutOfMemoryError from None
            raise EndedError(self._process.returncode) from None
        if error:
            raise error
        return value

    def _watch(self) -> None:
        while self.is_alive():
            if self.megabytes() > self._most_megabytes:
                self._has_outgrown = True
                self.kill()
            time.sleep(WATCH_SECONDS)


def _end_with(parent: psutil.Process) -> None:
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(0)


def _serve(parent: psutil.Process) -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some readers print a header's fields
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops this process
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(requests)
            try:
                answer = pickle.dumps((function(*arguments), None))
            except Exception as error:
                answer = pickle.dumps((None, error))
            answers.write(answer)
            answers.flush()


if __name__ == "__main__":
    _serve(psutil.Process(int(sys.argv[1])))
