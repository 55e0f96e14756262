import os
import re
import subprocess
import sys
from contextlib import closing

import pytest

from eegdash.accounts import users
from eegdash.analysis.markers import MARKERS
from eegdash.settings import Settings
from eegdash.storage.store import Store
from scripts.doc_tables import DOCS, fill, generated
from scripts.live import Server
from tests.shared import ROOT
from tests.sites import add_account, edf_bytes


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


@pytest.mark.parametrize("path", [*DOCS, ROOT / "CHANGELOG.md"], ids=lambda path: path.name)
def test_a_page_has_the_shipped_figures_and_no_broken_link(path):
    text = path.read_text("utf-8")
    assert fill(text, generated()) == text, "run make docs"
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!https:)([^)#"]*)#?([^)"]*)', text):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_every_marker_setting_and_room_is_described():
    rooms = [f"{path.parent.name}/" for path in (ROOT / "eegdash").glob("*/__init__.py")]
    settings = [f"EEGDASH_{name.upper()}" for name in Settings.model_fields]
    for name, things in (("methods", MARKERS), ("deployment", settings), ("architecture", rooms)):
        assert [thing for thing in things if f"`{thing}`" not in page(name)] == []


def test_the_examples_of_the_interfaces_run(tmp_path):
    (tmp_path / "visit.edf").write_bytes(edf_bytes())
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        add_account(store, "script", "clinician", "north")
        token = users.new_token(store, "script")
    runners = {"python": [sys.executable, "-c"], "sh": ["sh", "-ec"]}
    with Server(tmp_path / "data", "--require-login") as server:
        environment = os.environ | {"URL": server.url, "TOKEN": token}
        library, _, client = (
            subprocess.check_output([*runners[language], code], cwd=tmp_path, env=environment, text=True)
            for language, code in re.findall(r"```(\w+)\n(.*?)```", page("api"), re.DOTALL)
        )
    assert re.fullmatch(r"ad-like 0\.\d+\n{'sample_entropy': 0\.\d+, 'relative_theta': 0\.\d+}\n", library)
    assert "towards AD" in (tmp_path / "map.html").read_text("utf-8")
    assert "Multiscale entropy, O1" in (tmp_path / "curve.html").read_text("utf-8")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert client == "ad-like\n"
