"""The server's background thread: it keeps workers going, recovers lost jobs, and tidies up."""

import contextlib
import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Protocol

from eegdash.cases import removal
from eegdash.cases.store import Store
from eegdash.errors import log_fault
from eegdash.jobs import queues
from eegdash.jobs.mailing import Mailer

TICK_SECONDS = 1
TIDY_SECONDS = 3600


class Workers(Protocol):
    def is_ready(self) -> bool:
        """Whether a job would be done."""

    def tend(self) -> None: ...
    def stop(self) -> None: ...


class LocalWorkers:
    """Processes of their own, started and not forked: Windows cannot fork, and a reader may crash."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._warm: set[str] = set()

    def is_ready(self) -> bool:
        return any(name in self._warm and process.poll() is None for name, process in list(self.processes.items()))

    def tend(self) -> None:
        for name in queues.stop_overdue(self.store):
            if name in self.processes:
                self.processes[name].kill()
        dead = [name for name, process in self.processes.items() if process.poll() is not None]
        queues.recover(self.store, alive=self.processes.keys() - dead, dead=dead)
        for name in dead:
            status = self.processes.pop(name).returncode
            logging.getLogger("eegdash").warning("A worker ended with status %s, and is started again.", status)
            self._warm.discard(name)
        # One first, so that the kernels are compiled once and the others load them.
        while len(self.processes) < (self.store.settings.workers if self.is_ready() else 1):
            self._start()

    def stop(self) -> None:
        for process in self.processes.values():
            process.kill()
            process.wait()
        queues.recover(self.store, dead=list(self.processes))

    def _start(self) -> None:
        name = secrets.token_hex(8)
        # `python app.py` runs from a checkout that need not be installed.
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        process = self.processes[name] = subprocess.Popen(
            [sys.executable, "-P", "-m", "eegdash.jobs.worker", name, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8"},
        )

        def introduce() -> None:
            assert process.stdin
            assert process.stdout
            with contextlib.suppress(OSError), process.stdout:
                with process.stdin:
                    process.stdin.write(self.store.settings.model_dump_json().encode())
                if process.stdout.readline():
                    self._warm.add(name)

        threading.Thread(target=introduce, daemon=True).start()


class Supervisor:
    def __init__(self, store: Store) -> None:
        self.store = store
        if store.settings.redis_url:
            from eegdash.jobs.celery_workers import CeleryWorkers

            self.workers: Workers = CeleryWorkers(store)
        else:
            self.workers = LocalWorkers(store)
        self._mailer = Mailer(store)
        self._nudged, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="eegdash-supervisor", daemon=True)
        store.announce_job = self._nudged.set
        self._thread.start()

    def stop(self) -> None:
        self._mailer.stop()
        self._stopping = True
        self._nudged.set()
        self._thread.join()
        self.workers.stop()

    def _run(self) -> None:
        next_tidy = 0.0
        while not self._stopping:
            self._nudged.clear()
            try:
                self.workers.tend()
                if time.time() > next_tidy:
                    next_tidy = time.time() + TIDY_SECONDS
                    removal.tidy(self.store)
            except Exception as error:  # the database may be down or full for a while
                log_fault(error)
                time.sleep(5 * TICK_SECONDS)
            self._nudged.wait(TICK_SECONDS)
