"""Entropy maps, multiscale entropy and a fused score from a resting EEG.

The names in `__all__` here and in `eegdash.measures` are the public Python interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from eegdash.errors import EegdashError

if TYPE_CHECKING:
    from eegdash.reference.pipeline import analyse
    from eegdash.reference.result import Result

__version__ = "1.0.0"
__all__ = ["EegdashError", "Result", "analyse"]

# Loaded on first use, so that `eegdash --help` does not wait for SciPy and Numba.
_LAZY = {"analyse": "eegdash.reference.pipeline", "Result": "eegdash.reference.result", "measures": "eegdash.measures"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'eegdash' has no attribute {name!r}")
    module = import_module(_LAZY[name])
    return module if name == "measures" else getattr(module, name)
