"""A full disk, a database that drops out or never answers, and two starts at once do no lasting harm."""

import os
import re
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psycopg
import pytest
import requests
import sqlalchemy as sa
from kombu.exceptions import OperationalError

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL
from eegdash.errors import EegdashError
from eegdash.jobs import celery_workers, queue, trial, worker
from eegdash.settings import Settings
from eegdash.storage import backup, reserve
from eegdash.storage import store as stores
from eegdash.storage.store import Store
from scripts.live import Server, eventually
from tests import services
from tests.commands import command
from tests.services import celery_worker
from tests.sites import PASSWORD, add_account, add_case, edf_bytes, run_jobs


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "eegdash", disk], capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs: run as root, on Linux")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(2**16))


def test_on_a_full_disk_people_sign_in_read_a_signed_report_and_delete_a_case(small_disk):
    with closing(Store(Settings(data_dir=small_disk / "data"))) as store:
        add_account(store, "ann", "reviewer")
        case = add_case(store, patient_code="P1", recorded_on="2025-03-04")
    opinion = {"revision": 0, "conclusion": "diffuse-slowing", "urgent": False, "impression": "Slow"}

    def signed_in():
        session = requests.Session()
        token = re.search(r'name="csrf" value="([^"]+)"', session.get(f"{server.url}/login").text)[1]
        assert session.post(f"{server.url}/login", {"name": "ann", "password": PASSWORD, "csrf": token}).ok
        session.headers["X-CSRFToken"] = session.cookies["_csrf_token"]
        return session

    server = Server(small_disk / "data", "--require-login")
    server.log = small_disk.with_name("server.log")
    with server:
        server.wait_until_warm()
        cases = f"{server.url}/api/v1/cases"
        assert signed_in().post(f"{cases}/{case.id}/opinion", json=opinion).ok
    fill(small_disk)
    with server:
        fill(small_disk)
        session = signed_in()
        assert requests.get(f"{server.url}/api/v1/health").json()["status"] == "disk full"
        assert session.post(cases, files={"files": ("a.edf", edf_bytes(seconds=10))}).status_code == 507
        fill(small_disk)
        assert session.get(f"{cases}/{case.id}/report.pdf").content.startswith(b"%PDF")
        fill(small_disk)
        assert session.delete(f"{cases}/{case.id}").status_code == 204
        (small_disk / "filler").unlink()
        eventually(lambda: len(list((small_disk / "data/reserve").iterdir())) == 8, 30)


@pytest.mark.parametrize("free_bytes", [0, 100_000, 300_000])
def test_a_full_disk_ends_a_backup_and_a_restore_with_a_sentence(small_disk, tmp_path, free_bytes):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        add_case(store, run=False)
        backup.back_up(store, tmp_path / "backup.zip")
    fill(small_disk)
    os.truncate(small_disk / "filler", (small_disk / "filler").stat().st_size - free_bytes)
    with pytest.raises(EegdashError, match="is full"):
        command("backup", small_disk / "out.zip", "--data-dir", tmp_path / "data")
    assert [path.name for path in small_disk.iterdir()] == ["filler"]
    with pytest.raises(EegdashError, match="full"):
        command("restore", tmp_path / "backup.zip", "--data-dir", small_disk / "data")


@pytest.mark.parametrize("has_its_reserve", [True, False])
def test_a_full_disk_stops_neither_the_doctor_nor_a_backup_to_another(small_disk, tmp_path, has_its_reserve):
    with closing(Store(Settings(data_dir=small_disk / "data"))) as store:
        case = add_case(store, run=False)
        with store.engine.begin() as connection:  # more than the reserve
            audit.record(connection, LOCAL, "viewed", *[case.id] * 100, about="x" * 100_000)
        if has_its_reserve:
            reserve.refill(store.settings.data_dir)
    fill(small_disk)
    said = command("doctor", "--data-dir", small_disk / "data", "--port", services.free_port()).output
    assert [line.split(":")[0].split(maxsplit=1) for line in said.splitlines()[:3]] == [
        ["PROBLEM", "Data folder"],
        ["ok", "Database"],
        ["ok", "Cases"],
    ]
    assert "ok       Analysis" in said
    fill(small_disk)
    command("backup", tmp_path / "out.zip", "--data-dir", small_disk / "data")
    assert "Restored 1 case" in command("restore", tmp_path / "out.zip", "--data-dir", tmp_path / "new").output


def test_no_single_fault_of_the_database_fails_a_case(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "RETRY_SECONDS", 0)
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        left = []

        def fail_in_turn(*_):
            if left and not left.pop():
                raise sa.exc.OperationalError("", None, OSError())

        sa.event.listen(store.engine, "before_cursor_execute", fail_in_turn)
        for statements_before in range(50):
            case = add_case(store, edf_bytes(seconds=10, seed=statements_before), run=False)
            left[:] = [False] + [True] * statements_before
            run_jobs(store)
            was_past_the_last = bool(left)
            left.clear()
            assert access.find(store, LOCAL, case.id).status == "done"
            if was_past_the_last:
                break
    assert 10 < statements_before < 49


def test_a_job_that_the_database_stops_three_times_blames_no_recording(store, monkeypatch):
    def down(*_):
        raise sa.exc.OperationalError("", None, OSError())

    monkeypatch.setattr(worker, "RETRY_SECONDS", 0)
    monkeypatch.setattr(queue, "finish", down)
    assert "Nothing is wrong with the recording" in add_case(store).failure.message


def test_a_worker_with_no_database_is_not_present(tmp_path, new_database):
    url = new_database()
    name = re.search(r"/(test_\w+)", url)[1]
    with services.Redis() as redis, psycopg.connect(url.replace(name, "postgres"), autocommit=True) as admin:
        settings = Settings(data_dir=tmp_path, redis_url=redis.url, database_url=url)
        given = {"EEGDASH_REDIS_URL": redis.url, "EEGDASH_DATABASE_URL": url}
        with closing(Store(settings)) as store, celery_worker(tmp_path, given):
            eventually(lambda: store.cache.has(celery_workers.PRESENCE_KEY))
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            admin.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name])
            eventually(lambda: not store.cache.has(celery_workers.PRESENCE_KEY), 30)
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
            eventually(lambda: store.cache.has(celery_workers.PRESENCE_KEY), 30)
            assert trial.run(store).result.score.verdict == "ad-like"


def test_a_postgresql_or_a_redis_that_never_answers_is_given_up(tmp_path):
    def open_database():
        with pytest.raises(EegdashError, match="cannot be opened"):
            Store(Settings(data_dir=tmp_path, database_url=f"postgresql://a@{address}/b"))

    def reach_broker():
        app = celery_workers.celery_app(Settings(redis_url=f"redis://{address}/0"))
        with app, app.connection_for_write() as connection, pytest.raises(OperationalError):
            connection.ensure_connection(max_retries=0)

    with ThreadPoolExecutor() as pool, socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        for attempt in [pool.submit(open_database), pool.submit(reach_broker)]:
            attempt.result(timeout=60)


def test_first_starts_at_once_agree_on_the_secret_key(tmp_path, monkeypatch):
    monkeypatch.setattr(stores, "flush_to_disk", lambda _path: time.sleep(0.3))
    opened = [Store(Settings(data_dir=tmp_path)) for _ in range(3)]

    def start(number):
        time.sleep(0.1 * number)
        return opened[number].secret_key()

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(start, range(3))) == {(tmp_path / "secret-key").read_text()}
