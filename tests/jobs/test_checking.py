"""A check runs on a worker, answers only the request that sent it, and leaves nothing behind."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from eegdash.jobs import checking, queue, worker
from eegdash.recording.files import FileSet
from eegdash.recording.model import ReadOptions
from eegdash.recording.part import Part
from eegdash.storage import tables
from scripts.live import eventually
from tests import writers
from tests.sites import add_case, edf_bytes, signed_in, store_of

SECRET = "Zzyzx"


def send(client, content=None, name=f"{SECRET}.edf", **fields):
    content = edf_bytes(0, 20) if content is None else content
    return client.post("/check/files", data={"files": (io.BytesIO(content), name), **fields})


def with_worker(app):
    store_of(app).announce_job = lambda: worker.run_next(store_of(app), "test")
    return app


def contents(store):
    """Every row, and every file but the database's own, in which no name may linger."""
    files = {path for path in store.settings.data_dir.rglob("*") if path.is_file()}
    assert [path for path in files if SECRET.encode() in path.read_bytes()] == []
    with store.engine.connect() as connection:
        rows = {table.name: connection.execute(sa.select(table)).all() for table in tables.metadata.sorted_tables}
    return {path for path in files if "sqlite" not in path.name}, rows


@pytest.mark.parametrize(("content", "words"), [(None, "Good: now record five minutes."), (b"", "is empty")])
def test_a_check_leaves_nothing(make_app, content, words):
    app = with_worker(make_app())
    before = contents(store_of(app))
    assert words in send(app.test_client(), content).json["advice"]
    assert contents(store_of(app)) == before


def test_a_table_is_checked_once_its_rate_is_typed(make_app, tmp_path):
    client = with_worker(make_app()).test_client()
    content = writers.table(tmp_path / "a.csv", writers.signal(slowing=0), time=None).read_bytes()
    assert send(client, content, "a.csv").json["needs"] == "sampling_hz"
    assert send(client, content, "a.csv", sampling_hz="200 Hz").json["advice"].startswith("Good")


def test_it_goes_before_analyses_and_each_sender_gets_their_own_answer(store):
    def ask(name, content):
        (store.scratch / name).write_bytes(content)
        return checking.ask(store, FileSet(Part(name, store.scratch / name)), ReadOptions())

    add_case(store, run=False)
    with ThreadPoolExecutor(2) as pool:
        good, short = pool.submit(ask, "a.edf", edf_bytes(0, 20)), pool.submit(ask, "b.edf", edf_bytes(0, 10))
        eventually(lambda: queue.count_waiting(store) == 3, 20)
        for _ in range(2):
            worker.run_next(store, "test")
        assert (good.result(20).ready, short.result(20).ready, queue.count_waiting(store)) == (True, False, 1)


def test_with_no_worker_it_gives_up_and_leaves_nothing(make_app, monkeypatch):
    monkeypatch.setattr(checking, "PATIENCE_SECONDS", 0)
    app = make_app()
    before = contents(store_of(app))
    assert send(app.test_client()).status_code == 503
    assert contents(store_of(app)) == before


def test_a_worker_that_is_stopped_fails_the_check_and_leaves_nothing(make_app):
    def outgrow():
        queue.claim(store, "test")
        queue.recover(store, dead=["test"], loss=queue.OUT_OF_MEMORY)

    app = make_app()
    store = store_of(app)
    store.announce_job, before = outgrow, contents(store)
    assert "more memory" in send(app.test_client()).json["error"]
    assert contents(store) == before


def test_it_needs_a_sign_in_where_uploads_do(make_app):
    app = with_worker(make_app("0.0.0.0"))
    assert [send(client).status_code for client in (app.test_client(), signed_in(app, "ann"))] == [401, 200]


def test_a_demonstration_checks_nothing(make_app):
    assert send(make_app(demo=True).test_client()).status_code == 403
