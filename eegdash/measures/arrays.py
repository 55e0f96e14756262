"""What the measures share: array types, compilation, and running a kernel over a batch of series."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def compiled(function: Callable[..., Any], *, any_order: bool = False) -> Callable[..., Any]:
    """Compile on first use and release the GIL, so that threads can share out a batch.

    Numba caches beside the source or, if that is read-only, in the user's cache folder.
    `any_order` lets a sum be added up in any order, so that it vectorises.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc"} if any_order else False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither folder is writable
        return numba.njit(**options)(function)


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
