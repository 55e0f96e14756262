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
from eegdash.figures import style
from eegdash.reference import library
from eegdash.simulation.synthetic import synthesise, to_edf
from scripts.stored_fixture import small_edf
from tests.commands import run_here
from tests.shared import FIRST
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


def test_the_figures_hold_the_result_s_numbers_over_the_reference_s(result):
    curve, controls = result.plot_mse("O1"), library.main_reference().control
    drawn = {trace.name.partition(" (")[0]: trace.y for trace in curve.data if trace.name}
    assert drawn["This person"] == pytest.approx(result.mse["O1"], rel=1e-4)
    assert drawn["Controls"] == pytest.approx(controls.mse["O1"].median, rel=1e-4)
    for asked, key in ((None, result.method.map_marker), ("relative_theta", "relative_theta")):
        heads, usual = result.plot_topomap(asked), controls.markers[key]["O1"]
        _, value, sds, *_ = next(row for row in heads.layout.meta["table"] if row[0] == "O1")
        assert (value, sds) == pytest.approx((result.markers[key]["O1"], (value - usual.mean) / usual.sd), rel=0.01)
        assert "Synthetic" in heads.layout.title.subtitle.text


def test_a_result_is_drawn_against_the_site_s_own_reference_or_against_none(tmp_path):
    (tmp_path / "small.edf").write_bytes(small_edf(0.6))
    own = eegdash.analyse(tmp_path / "small.edf", reference=FIRST / "reference.json")
    n = library.load(FIRST / "reference.json").control.n
    assert (f"Controls (n = {n})" in own.plot_mse().to_json(), n != library.main_reference().control.n) == (True, True)
    assert "compared with nobody" in own.plot_topomap().layout.title.subtitle.text  # it is older than that marker


@pytest.mark.parametrize("recording", [synthesise(seconds=1).only(["O1"]), synthesise(seconds=15, slowing=0.8)])
def test_a_withheld_result_still_shows_itself_and_its_figures_are_grey(recording, tmp_path):
    (tmp_path / "a.edf").write_bytes(to_edf(recording))
    result = eegdash.analyse(tmp_path / "a.edf")
    assert ("Withheld" in repr(result), "Withheld" in result._repr_html_()) == (True, True)
    assert list(result.to_data_frame().index) == list(recording.electrodes)
    for figure in (result.plot_topomap(), result.plot_mse()):
        assert "Draw no conclusion" in figure.layout.title.subtitle.text
        assert style.PATIENTS.colour not in figure.to_json()


def test_a_wrong_marker_or_place_gets_the_choices(result):
    with pytest.raises(eegdash.EegdashError, match=r"'entropy'.*sample_entropy"):
        result.plot_topomap("entropy")
    with pytest.raises(eegdash.EegdashError, match=r"'Oz'.*occipital.*O1"):
        result.plot_mse("Oz")
    with pytest.raises(eegdash.EegdashError, match="choose from"):
        result.plot_topomap(["sample_entropy"])


def test_an_electrode_may_be_asked_for_by_its_newer_name(result):
    assert result.plot_mse("P7") == result.plot_mse("T5")


def test_the_key_says_when_there_is_no_curve_to_draw(tmp_path):
    (tmp_path / "a.edf").write_bytes(to_edf(synthesise(seconds=1)))
    figure = eegdash.analyse(tmp_path / "a.edf").plot_mse()
    assert figure.data[-1].name == "This person: not measured"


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
