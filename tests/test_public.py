"""What a notebook gets from `import eegdash`."""

import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import eegdash
from eegdash import measures
from tests.commands import run_here
from tests.sites import edf_bytes

MEASURES = {name: getattr(measures, name) for name in measures.__all__}
MEASURES["spectral_entropy"] = partial(measures.spectral_entropy, hz=256)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("notebook") / "Tom &amp; Jo.edf"
    path.write_bytes(edf_bytes(0.8))
    return path


@pytest.fixture(scope="module")
def result(path):
    return eegdash.analyse(path)


def test_a_result_is_short_in_a_terminal_and_printed_it_is_the_command_s_summary(path, result):
    assert isinstance(result, eegdash.Result)
    assert len(repr(result)) < 160
    assert [
        word for word in ("Jo.edf", "Slowed", f"{result.score.value:.0f} (", "synthetic") if word not in repr(result)
    ] == []
    assert f"{result}\n" == run_here("analyse", path).stdout
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_jupyter_shows_the_summary_with_the_file_s_name_as_text(result):
    shown = result._repr_html_()
    assert "Tom &amp;amp; Jo.edf" in shown
    assert f"Score: {result.score.value:.0f} (" in shown.partition("<details>")[0]
    assert "not a diagnosis" in shown


def test_the_data_frame_has_a_row_of_numbers_for_each_electrode(result):
    frame, found = result.to_data_frame(), result.to_dict()
    assert list(frame.index) == found["recording"]["electrodes"]
    assert set(frame.dtypes) == {np.dtype(float)}
    assert list(frame.loc["O1"]) == [*(each["O1"] for each in found["markers"].values()), *found["mse"]["O1"]]
    assert_allclose(frame["mse_1"], frame["sample_entropy"])


def test_analysing_loads_neither_plotly_nor_pandas(path):
    script = (
        "import atexit, sys, eegdash.cli; "
        "atexit.register(lambda: print('loaded:', *{'pandas', 'plotly', 'dash'} & set(sys.modules))); "
        "eegdash.cli.main()"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, "analyse", path], text=True)
    assert ("Score:" in printed, printed.splitlines()[-1]) == (True, "loaded:")


@pytest.mark.parametrize("measure", MEASURES.values(), ids=list(MEASURES))
def test_a_public_measure_takes_lists_whole_numbers_gaps_and_any_shape(measure):
    x = np.random.default_rng(0).integers(-30_000, 30_000, (2, 3, 600), dtype=np.int16)
    together = measure(x)
    assert together.shape[:2] == (2, 3)
    assert_allclose(together[1, 2], measure(x[1, 2].tolist()))
    with_a_gap = x[0].astype(float)
    with_a_gap[1, 7] = np.inf
    assert np.isnan(measure(with_a_gap)[1]).all()
    assert_allclose(measure(with_a_gap)[[0, 2]], together[0, [0, 2]])
    assert np.isnan(measure([])).all()


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("tsallis_entropy", {"q": 1}),
        ("tsallis_entropy", {"bins": 0}),
        ("spectral_entropy", {"hz": 0}),
        ("lempel_ziv", {"symbols": 1}),
    ],
)
def test_a_public_measure_names_a_wrong_argument(name, wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
        MEASURES[name](np.arange(600), **wrong)
