"""What is done alike to the queue of analyses and to the side queues."""

from collections.abc import Collection

from eegdash.cases import listing
from eegdash.cases.store import Store
from eegdash.jobs import queue, side_queues


def count_waiting(store: Store) -> int:
    return listing.count_waiting(store, "queued") + sum(jobs.count_waiting(store) for jobs in side_queues.EVERY)


def recover(
    store: Store, *, alive: Collection[str] = (), dead: Collection[str] = (), loss: queue.Loss = queue.CRASH
) -> None:
    queue.recover(store, alive=alive, dead=dead, loss=loss)
    for jobs in side_queues.EVERY:
        jobs.recover(store, alive=alive, dead=dead, loss=loss)


def stop_overdue(store: Store, among: Collection[str]) -> list[str]:
    workers = queue.stop_overdue(store, among)
    for jobs in side_queues.EVERY:
        workers += jobs.stop_overdue(store, among)
    return workers
