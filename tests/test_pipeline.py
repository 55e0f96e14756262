"""Python, the command line and the server treat one file alike."""

import doctest
import json

import pytest

import eegdash
from eegdash import public
from eegdash.measures import entropy, spectral, symbolic, waveform
from eegdash.recording.electrodes import SITES
from eegdash.scoring import result
from scripts.stored_fixture import small_edf
from tests import writers
from tests.commands import run
from tests.shared import ROOT
from tests.sites import edf_bytes, post_case, run_jobs, store_of

SMALL_REFERENCE = ROOT / "tests" / "stored" / "1.0.0" / "reference.json"


def served(app, path, **fields):
    client = app.test_client()
    case_id = post_case(client, path.read_bytes(), path.name, **fields).json["id"]
    run_jobs(store_of(app))
    return client.get(f"/api/v1/cases/{case_id}").json["result"]


def test_a_site_s_reference_is_used_where_it_applies_and_elsewhere_the_shipped_one(make_app, tmp_path):
    paths = [tmp_path / "small.edf", tmp_path / "full.edf"]
    paths[0].write_bytes(small_edf(0.6))
    paths[1].write_bytes(edf_bytes())
    app = make_app(reference=SMALL_REFERENCE)
    small, full = found = [eegdash.analyse(path, reference=SMALL_REFERENCE).to_dict() for path in paths]
    assert [served(app, path) for path in paths] == found
    printed = run("analyse", *paths, "--json", "--reference", SMALL_REFERENCE).stdout
    assert [json.loads(line) for line in printed.splitlines()] == found
    assert (small["method"]["reference"], small["method"]["layout"]) == ("Synthetic", "8 sites")
    assert (full["method"]["reference"], full["method"]["layout"]) == ("AHEPA", "16 sites")
    assert "does not apply" in " ".join(full["score"]["warnings"])


def test_labels_can_be_assigned_and_the_window_moved_from_python_and_over_http(make_app, tmp_path):
    path = writers.edf(tmp_path / "a.edf", writers.signal(), labels=[f"Input {n}" for n in range(1, 20)])
    found = eegdash.analyse(path, assign=dict(enumerate(SITES, 1)), start_minute=0.1).to_dict()
    assert (found["recording"]["electrodes"], found["recording"]["window"][0]) == (list(SITES), 6)
    typed = ", ".join(f"{number} = {site}" for number, site in enumerate(SITES, 1))
    assert any("assigned by hand" in note and "1 as Fp1" in note for note in found["quality"]["notes"])
    assert served(make_app(), path, assign=typed, start_minute="0.1") == found


@pytest.mark.parametrize(
    ("wrong", "advice"),
    [
        ({"assign": "Fp1"}, "1=Fp1"),
        ({"assign": "1=Fp1,1=Fp2"}, "twice"),
        ({"start_minute": "-1"}, "from 0 on"),
        ({"start_minute": "nan"}, "from 0 on"),
        ({"sampling_hz": "0"}, "positive"),
    ],
)
def test_a_wrong_option_gets_the_same_advice_everywhere(make_app, wrong, advice):
    with pytest.raises(eegdash.EegdashError, match=advice):
        eegdash.analyse("absent.edf", **wrong)
    assert advice in post_case(make_app().test_client(), b"x", **wrong).json["error"]


def test_a_site_s_wordings_reach_every_caller(make_app, tmp_path, monkeypatch):
    (table := tmp_path / "marks.toml").write_text('eyes_open = ["zzz"]')
    path = writers.edf(tmp_path / "a.edf", writers.signal(), marks=[(0, "zzz")])
    over_http = served(make_app(marks=table), path)
    monkeypatch.setenv("EEGDASH_MARKS", str(table))
    assert over_http == eegdash.analyse(path).to_dict()
    assert over_http["quality"]["epochs_used"] == 0


@pytest.mark.parametrize("module", [public, result, entropy, spectral, symbolic, waveform])
def test_the_examples_in_the_docstrings_run(module, tmp_path, monkeypatch):
    (tmp_path / "visit.edf").write_bytes(edf_bytes())
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)
