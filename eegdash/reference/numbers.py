"""Numbers as JSON holds them: null where undefined, and no more digits than mean anything."""

import json
import math
import re
from typing import Any

import numpy as np

# Marker values are kept in single precision, and a rebuild on another processor may differ in the last digit.
DIGITS = 6

Number = float | None


def for_json(value: Any, digits: int = DIGITS) -> Any:
    """Arrays become lists, NaN becomes None, and floats are rounded, at any depth."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: for_json(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value


def readable_json(document: Any) -> str:
    """Indented, but with each list of plain numbers on one line."""
    text = json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False)
    return re.sub(r"\[\n[-+\d.e,nul\s]+\]", lambda found: "".join(found[0].split()), text) + "\n"
