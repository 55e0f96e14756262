"""Entropy maps, multiscale entropy and a fused score from a resting EEG.

The names in `__all__` here and in `eegdash.measures` are the public Python interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from eegdash.errors import EegdashError
from eegdash.version import __version__

if TYPE_CHECKING:
    from eegdash.public import Result, analyse

__all__ = ["EegdashError", "Result", "__version__", "analyse"]

# Loaded on first use, so that `eegdash --help` does not wait for SciPy and Numba.
_LAZY = {"analyse": "eegdash.public", "Result": "eegdash.public", "measures": "eegdash.measures"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'eegdash' has no attribute {name!r}")
    module = import_module(_LAZY[name])
    return module if name == "measures" else getattr(module, name)
