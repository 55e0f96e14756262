"""The queues of jobs that leave a case's status alone: making its traces again, and building a reference."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from eegdash.cases import database, tables
from eegdash.cases.store import Store
from eegdash.jobs.queue import CRASH, CRASHED, TOO_SLOW, Loss, is_lost


@dataclass(frozen=True)
class SideQueue:
    """A row goes once its job is done, and stays with its message if the job failed."""

    table: sa.Table
    crashed: str
    too_slow: str
    patience: int = 1  # in multiples of the time that an analysis may take

    def count_waiting(self, store: Store) -> int:
        with store.engine.connect() as connection:
            return connection.execute(sa.select(sa.func.count()).where(self._is_waiting)).scalar_one()

    def claim(self, store: Store, worker: str) -> str | None:
        """Return the key of a job that is now this worker's."""
        with store.engine.begin() as connection:
            key = connection.scalar(sa.select(self._key).where(self._is_waiting).limit(1))
            if key is None:
                return None
            now = database.now(store.engine)
            taken = self.table.update().where(self._key == key, self._is_waiting)
            taken = taken.values(worker=worker, started=now, heartbeat=now, attempts=self.table.c.attempts + 1)
            return key if connection.execute(taken).rowcount else None

    def beat(self, store: Store, key: str, worker: str, progress: float) -> None:
        values = {"heartbeat": database.now(store.engine)} | (
            {"progress": progress} if "progress" in self.table.c else {}
        )
        with store.engine.begin() as connection:
            connection.execute(self.table.update().where(self._own(key, worker)).values(values))

    def finish(self, store: Store, key: str, worker: str, failure: str | None) -> None:
        with store.engine.begin() as connection:
            if failure:
                connection.execute(
                    self.table.update().where(self._own(key, worker)).values(worker=None, failure=failure)
                )
            else:
                connection.execute(self.table.delete().where(self._own(key, worker)))

    def recover(
        self, store: Store, *, alive: Collection[str] = (), dead: Collection[str] = (), loss: Loss = CRASH
    ) -> None:
        """Queue again the jobs of workers that died or fell silent, or fail them once they have had their tries."""
        jobs = self.table
        lost = is_lost(store, jobs, alive, dead)
        with store.engine.begin() as connection:
            if connection.scalar(sa.select(self._key).where(lost).limit(1)):
                spent = lost & (jobs.c.attempts >= loss.tries)
                connection.execute(jobs.update().where(spent).values(worker=None, failure=loss.message or self.crashed))
                connection.execute(jobs.update().where(lost).values(worker=None))

    def stop_overdue(self, store: Store, among: Collection[str]) -> list[str]:
        """Fail those of these workers' jobs that have run too long, and return their workers."""
        earliest = database.now(store.engine) - self.patience * store.settings.job_seconds
        overdue = self.table.c.worker.in_(among) & (self.table.c.started < earliest)
        with store.engine.begin() as connection:
            workers = list(connection.scalars(sa.select(self.table.c.worker).where(overdue)))
            if workers:
                connection.execute(self.table.update().where(overdue).values(worker=None, failure=self.too_slow))
        return workers

    @property
    def _key(self) -> sa.Column[str]:
        return next(iter(self.table.primary_key))

    @property
    def _is_waiting(self) -> sa.ColumnElement[bool]:
        return self.table.c.worker.is_(None) & self.table.c.failure.is_(None)

    def _own(self, key: str, worker: str) -> sa.ColumnElement[bool]:
        return (self._key == key) & (self.table.c.worker == worker)


TRACES = SideQueue(tables.trace_jobs, CRASHED, TOO_SLOW)
REFERENCES = SideQueue(
    tables.reference_jobs,
    "The building of the reference stopped unexpectedly three times: run 'eegdash doctor', and try again.",
    "The building of the reference took too long and was stopped: try again, and it goes on from where it was.",
    patience=6,
)
EVERY = (TRACES, REFERENCES)
