"""What pyproject.toml and the README promise of versions and platforms. These ask the package index."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import packages_distributions
from itertools import product

import pytest
import requests

from scripts.live import Server, visit
from tests import services
from tests.services import celery_worker
from tests.shared import ROOT
from tests.sites import edf_bytes

needs_index = pytest.mark.skipif(not os.environ.get("CI"), reason="asks the package index: set CI=true")


def uv(*arguments):
    done = subprocess.run([sys.executable, "-m", "uv", *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def normal(name):
    return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = set(map(normal, project["dependencies"] + extras["service"] + extras["pandas"]))
    nodes = [node for path in ROOT.glob("eegdash/**/*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    imported = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"eegdash"}
    makers = packages_distributions()
    assert [name for name in imported if not declared & set(map(normal, makers[name]))] == []


@needs_index
def test_there_are_wheels_for_each_platform_and_each_python_that_the_readme_names():
    def resolve(target):
        options = ["--python-platform", target[0], "--python-version", f"3.{target[1]}", "--only-binary", ":all:"]
        uv("pip", "compile", *options, "--extra", "service", "--constraint", "requirements.txt", "pyproject.toml")

    first, last = re.search(r"Python 3\.(\d+) to 3\.(\d+)", (ROOT / "README.md").read_text("utf-8")).groups()
    with ThreadPoolExecutor(8) as pool:  # the time goes in waiting for the index
        list(pool.map(resolve, product(["windows", "macos", "linux"], range(int(first), int(last) + 1))))


@needs_index
def test_the_main_job_at_the_lowest_bounds(browser, tmp_path):
    python = tmp_path / "lowest/bin/python"
    uv("venv", "--python", sys.executable, tmp_path / "lowest")
    uv("pip", "install", "--python", python, "--resolution", "lowest-direct", ".[service]")
    (tmp_path / "visit.edf").write_bytes(edf_bytes())
    own = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "PYTHONPATH": ""}
    command, redis = [str(python), "-m", "eegdash"], services.Redis()
    own["EEGDASH_REDIS_URL"] = redis.url
    with (
        redis,
        Server(tmp_path / "data", command=command, **own) as server,
        celery_worker(tmp_path / "data", own, command),
        browser.new_page() as page,
    ):
        case_id = server.upload(tmp_path / "visit.edf")
        assert server.finished(case_id)["result"]["score"]["verdict"] == "ad-like"
        visit(page, f"{server.url}/cases/{case_id}")
        assert "AD-like" in page.inner_text("body")
        assert requests.get(f"{server.url}/api/v1/cases/{case_id}/report.pdf").content.startswith(b"%PDF")
