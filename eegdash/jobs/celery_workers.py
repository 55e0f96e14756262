"""Workers on other machines. A Celery message only says 'look at the queue', so losing one loses nothing."""

import secrets
import sys
import tempfile
import threading
import time
from functools import cache

from celery import Celery, signals
from kombu.exceptions import OperationalError

from eegdash.cases import redis_urls
from eegdash.cases.cache import open_cache
from eegdash.cases.store import Store
from eegdash.jobs import queue, queues, worker
from eegdash.settings import Settings

TASK, QUEUE = "eegdash.run_next", "eegdash"
MESSAGES_PER_TICK = 16
# Redis itself lets this expire, so no two machines' clocks are compared.
PRESENCE_KEY, PRESENCE_SECONDS = "worker-present", 8


def celery_app(settings: Settings) -> Celery:
    app = Celery("eegdash", broker=redis_urls.for_celery(settings.redis_url or ""), set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        task_time_limit=settings.job_seconds + queue.SILENCE_SECONDS,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts_level="DEBUG",  # some readers print a header's fields
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 2},
    )
    return app


class CeleryWorkers:
    def __init__(self, store: Store) -> None:
        self.store, self.app = store, celery_app(store.settings)

    def is_ready(self) -> bool:
        return self.store.cache.has(PRESENCE_KEY)

    def tend(self) -> None:
        queues.stop_overdue(self.store)
        queues.recover(self.store)
        wanted = min(queues.count_waiting(self.store), MESSAGES_PER_TICK)
        if not wanted or not self.is_ready():
            return  # with Redis down or no worker, the jobs wait in the database
        with self.app.connection_for_write() as connection:
            try:
                connection.ensure_connection(max_retries=0)
                for _ in range(wanted - connection.default_channel.client.llen(QUEUE)):
                    self.app.send_task(TASK, connection=connection)
            except (OperationalError, *connection.connection_errors):
                return

    def stop(self) -> None:
        self.app.close()


def run_worker(settings: Settings) -> None:
    Store(settings).close()  # a wrong setting is told now, not at the first job
    worker.warm_up()
    app = celery_app(settings)

    @cache
    def own_store() -> Store:  # opened after the fork, since a connection cannot be shared
        store = Store(settings)
        tempfile.tempdir = str(store.scratch)
        return store

    @app.task(name=TASK)
    def run_next() -> None:
        worker.run_next(own_store(), secrets.token_hex(8))

    def announce(**_: object) -> None:
        threading.Thread(target=_stay_present, args=[settings], daemon=True).start()

    signals.worker_ready.connect(announce, weak=False)
    pool = "threads" if sys.platform == "win32" else "prefork"  # Windows cannot fork
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    sized = [f"--pool={pool}", f"--concurrency={settings.workers}"]
    app.worker_main(["--quiet", "worker", "--loglevel=WARNING", *sized, *quiet])


def _stay_present(settings: Settings) -> None:
    shared = open_cache(settings)
    while True:
        shared.set(PRESENCE_KEY, b"1", PRESENCE_SECONDS)
        time.sleep(queue.HEARTBEAT_SECONDS)
