"""The product installed away from the checkout. Its dependencies are borrowed from this environment."""

import shutil
import subprocess
import sys

import pytest
import requests

import eegdash
from scripts.live import Server
from tests.shared import ROOT
from tests.sites import edf_bytes


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, capture_output=True, **options)


def install(source, target):
    options = ["--offline", "--no-cache", "--no-deps", "--no-build-isolation", "--python", sys.executable]
    run(sys.executable, "-m", "uv", "pip", "install", *options, "--target", target, source)
    return {path.relative_to(target): path.read_bytes() for path in target.glob("eegdash/**/*") if path.is_file()}


@pytest.fixture
def repository(tmp_path):
    copy = tmp_path / "repository"
    for folder in ("eegdash", "assets"):
        shutil.copytree(ROOT / folder, copy / folder)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    for command in ("init", "add .", "-c user.name=test -c user.email= -c commit.gpgsign=false commit -m copy"):
        run("git", *command.split(), cwd=copy)
    return copy


def test_a_wheel_does_the_main_job_without_writing_kernels_beside_it_on_a_plain_processor(repository, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=repository)
    site = tmp_path / "site"
    assert install(next(repository.glob("dist/*.whl")), site) == install(f"git+{repository.as_uri()}", tmp_path / "git")

    environment = {
        "PYTHONPATH": str(site),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_CACHE_DIR": "",
        "NUMBA_CPU_NAME": "generic",  # no AVX-512, nor AVX
        "NUMBA_CPU_FEATURES": "",
    }
    (recording := tmp_path / "visit.edf").write_bytes(edf_bytes())
    with Server(tmp_path / "data", command=[str(site / "bin" / "eegdash")], **environment) as server:
        result = server.finished(case_id := server.upload(recording))["result"]
        assert "/assets/upload.js" in requests.get(server.url).text
        assert requests.get(f"{server.url}/assets/base.css").content == (ROOT / "assets" / "base.css").read_bytes()
        assert requests.get(f"{server.url}/api/v1/cases/{case_id}/report.pdf").content.startswith(b"%PDF")
    expected = eegdash.analyse(recording).to_dict()
    assert (result["mse"], result["score"]) == (expected["mse"], expected["score"])
    assert list((tmp_path / "cache").rglob("matching._count_matches*.nbi"))
    assert not list(site.rglob("*.nbi"))
