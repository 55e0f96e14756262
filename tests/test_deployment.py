"""The set-ups that the deployment page describes, and the doctor that checks them."""

import mimetypes
import re
import shutil
import subprocess
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest
import requests
import yaml
from typer.testing import CliRunner

from eegdash.cli import app
from eegdash.errors import EegdashError
from eegdash.settings import Settings
from eegdash.storage import drives
from eegdash.storage.store import Store
from scripts.live import Server, eventually, visit
from tests import services
from tests.shared import ROOT
from tests.sites import PASSWORD, add_account, add_case, edf_bytes


@contextmanager
def documented_nginx(folder, server):
    if not (program := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        pytest.skip("needs nginx: apt-get install nginx-light")
    (cert, key), port = services.certificate(folder), services.free_port()
    site = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text("utf-8"), re.DOTALL)[1]
    for documented, here in {
        "listen 443": f"listen 127.0.0.1:{port}", ":8050": f":{server.port}",
        "/etc/ssl/eegdash/cert.pem": cert, "/etc/ssl/eegdash/key.pem": key,
    }.items():  # fmt: skip
        site = site.replace(documented, str(here))
    scratch = "".join(f"{use}_temp_path {folder};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {scratch} {site} }}"
    )

    def answers():
        with suppress(requests.ConnectionError):
            return requests.get(f"https://localhost:{port}/api/v1/health", verify=cert).ok

    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as nginx:
        try:
            eventually(answers, 20)
            yield f"https://localhost:{port}"
        finally:
            nginx.kill()


def test_signing_in_and_uploading_through_nginx_with_tls(browser, tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        add_account(store, "nurse", "clinician", "north")
    (tmp_path / "visit.edf").write_bytes(edf_bytes(seconds=150))  # above nginx's own limit of 1 MB
    with (
        Server(tmp_path / "data", "--require-login", EEGDASH_BEHIND_PROXY="true") as server,
        documented_nginx(tmp_path, server) as url,
        browser.new_page(ignore_https_errors=True) as page,
    ):
        page.goto(url)
        page.fill("[name=name]", "nurse")
        page.fill("[name=password]", PASSWORD)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        visit(page, url)
        page.set_input_files("input[type=file]", tmp_path / "visit.edf")
        page.get_by_text("AD-like", exact=True).first.wait_for(timeout=240_000)
        assert page.url.startswith(f"{url}/cases/")
        assert {cookie["name"]: cookie["secure"] for cookie in page.context.cookies()}["eegdash"]


def test_compose_passes_on_every_setting():
    found = yaml.safe_load((ROOT / "compose.yaml").read_text("utf-8"))["services"]
    wanted = {f"EEGDASH_{name.upper()}" for name in Settings.model_fields} - {"EEGDASH_DATA_DIR"}
    wanted.add("SSL_CERT_FILE")  # for a mail server with the hospital's own authority
    assert set(found["web"]["environment"]) == set(found["worker"]["environment"]) == wanted


def test_scripts_are_served_as_scripts_whatever_the_system_says(make_app):
    mimetypes.add_type("text/plain", ".js")
    with make_app().test_client().get("/assets/upload.js") as response:
        assert response.mimetype == "text/javascript"


def test_another_s_folder_that_the_group_may_write_is_used_and_the_cases_stay_private(tmp_path, monkeypatch):
    def not_the_owner(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(Path, "chmod", not_the_owner)
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        assert add_case(store).status == "done"
        assert [path.name for path in tmp_path.iterdir() if path.stat().st_mode & 0o007] in ([], ["cache"])


def mounted(monkeypatch, folder, system):
    found = [
        SimpleNamespace(mountpoint=str(at), fstype=kind, opts="rw") for at, kind in (("/", "ext4"), (folder, system))
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda **_: found)


def test_sqlite_on_a_network_drive_is_not_served(make_app, tmp_path, monkeypatch):
    mounted(monkeypatch, tmp_path, "xfs")
    assert not drives.is_on_network(tmp_path / "data")
    assert drives.is_on_network(PureWindowsPath(r"\\server\share\eegdash"))
    mounted(monkeypatch, tmp_path, "nfs4")
    with pytest.raises(EegdashError, match="on a network drive"):
        make_app()
    assert not (tmp_path / "data").exists()
    drives.require_own_disk(Settings(data_dir=tmp_path, database_url="postgresql://"))


def doctor(folder):
    done = CliRunner().invoke(app, ["doctor", "--data-dir", str(folder), "--port", str(services.free_port())])
    return done.exit_code, [line for line in done.output.splitlines() if not line.startswith("ok")]


def test_the_doctor_passes_a_sound_install_and_names_each_fault(tmp_path, monkeypatch):
    assert doctor(tmp_path) == (0, [])
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        add_case(store, run=False)
    mounted(monkeypatch, tmp_path, "cifs")
    status, (folder, workers) = doctor(tmp_path)
    assert (status, "network drive" in folder, "run 'eegdash serve'" in workers) == (1, True, True)
    with services.Redis() as redis:
        monkeypatch.setenv("EEGDASH_REDIS_URL", redis.url)
        assert "start 'eegdash worker'" in doctor(tmp_path)[1][1]
    (tmp_path / "cases.sqlite3").write_bytes(b"not a database" * 100)
    assert "restore a backup" in doctor(tmp_path)[1][0]
