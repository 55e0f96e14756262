"""What the measures share: array types, compilation, and running a kernel over a batch of series."""

import os
import secrets
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray
from platformdirs import user_cache_path

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


@cache
def kernel_folder() -> Path | None:
    """The user's own, or None if it cannot be written.

    Left to itself Numba tries the package's folder first, and on Windows tries a read-only one for ever.
    """
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("eegdash", appauthor=False) / "kernels")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / f"probe-{secrets.token_hex(8)}").touch()
        probe.unlink()
    except OSError:
        return None
    return folder


def compiled(function: Callable[..., Any], *, any_order: bool = False) -> Callable[..., Any]:
    """Compile on first use and release the GIL, so that threads can share out a batch.

    `any_order` lets a sum be added up in any order, so that it vectorises.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc"} if any_order else False}
    options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and the wrapper takes time to compile
    if kernel_folder() is None:
        return numba.njit(**options)(function)
    # Numba reads the setting here and never again, so the caller's own kernels are left as they were.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        config.CACHE_DIR = theirs


def over_rows(kernel: Callable[[FloatArray], FloatArray], x: ArrayLike) -> FloatArray:
    """Run a kernel that takes one series per row on any shape. A series with a non-finite sample gives NaN."""
    series = np.asarray(x, dtype=np.float64)
    if series.ndim == 0:
        raise ValueError("Expected a series of samples, got a single number.")
    rows = np.ascontiguousarray(series).reshape(int(np.prod(series.shape[:-1])), series.shape[-1])
    if rows.shape[1] == 0:
        rows = np.full((len(rows), 1), np.nan)
    finite = np.isfinite(rows).all(axis=1)
    values = kernel(rows if finite.all() else np.where(np.reshape(finite, (-1, 1)), rows, 0.0))
    values[~finite] = np.nan
    return values.reshape(series.shape[:-1] + values.shape[1:])[()]


def ratio(top: ArrayLike, bottom: ArrayLike) -> FloatArray:
    """`top / bottom`, and NaN where the bottom is zero."""
    return np.divide(top, np.where(np.equal(bottom, 0), np.nan, bottom))


def mean_defined(x: ArrayLike, axis: int = -1) -> FloatArray:
    """The mean of the values that are not NaN, and NaN (without a warning) where there is none."""
    values = np.asarray(x, dtype=np.float64)
    return ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def median(x: FloatArray, axis: int = -1) -> FloatArray:
    """Return NumPy's median of finite values. A vectorised sort is several times quicker on short rows."""
    ordered, n = np.sort(x, axis), x.shape[axis]
    return (ordered.take((n - 1) // 2, axis) + ordered.take(n // 2, axis)) / 2
