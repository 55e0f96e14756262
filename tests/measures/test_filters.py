import numpy as np
import pytest
from scipy import signal

from eegdash.measures import filters

SECTIONS = np.vstack(
    [signal.butter(4, (0.5, 40), "bandpass", fs=256, output="sos"), signal.cheby2(10, 35, 46, fs=256, output="sos")]
)


def drifting(rows, samples):
    return 3000 + np.random.default_rng(samples).normal(size=(rows, samples)).cumsum(axis=1)


@pytest.mark.parametrize(("rows", "samples", "pad"), [(1, 1, 0), (3, 2, 1), (8, 64, 63), (19, 20_000, 512)])
@pytest.mark.parametrize(("kind", "error"), [(np.float64, 1e-9), (np.float32, 1e-4)])
def test_filtering_matches_scipy(rows, samples, pad, kind, error):
    x = drifting(rows, samples).astype(kind)
    expected = signal.sosfiltfilt(SECTIONS, x.astype(float), padtype="even", padlen=pad)
    among_others = np.pad(x, ((0, 0), (5, 7)), constant_values=1e6)
    found = np.zeros_like(among_others)
    filters.forward_and_back(SECTIONS, among_others, slice(5, 5 + samples), pad, found)
    np.testing.assert_allclose(found, np.pad(expected, ((0, 0), (5, 7))), atol=error, rtol=0)
    np.testing.assert_array_equal(among_others[:, 5:-7], x)


@pytest.mark.parametrize(("up", "down"), [(64, 125), (256, 95), (2, 1), (1, 2), (1, 40), (5000, 4999), (1, 1)])
@pytest.mark.parametrize("samples", [2, 61, 6001])
def test_resampling_matches_scipy(up, down, samples):
    x = drifting(3, samples)
    level = x.mean(axis=1, keepdims=True)
    expected = signal.resample_poly(x - level, up, down, axis=1, window=("kaiser", 7.0), padtype="edge") + level
    np.testing.assert_allclose(filters.resample(x, up, down), expected, atol=1e-9, rtol=0)
    np.testing.assert_allclose(filters.resample(x.astype(np.float32), up, down), expected, atol=1e-3, rtol=0)


def test_a_flat_series_stays_exactly_flat():
    assert np.ptp(filters.resample(np.full((1, 5000), 1234.567, np.float32), 64, 125)) == 0
