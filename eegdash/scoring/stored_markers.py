"""The map's marker for a result that was stored without it, worked out from the stored curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from eegdash.analysis.model import region_rows
from eegdash.measures.arrays import mean_defined
from eegdash.measures.entropy import curve_peak_centre
from eegdash.recording.electrodes import REGIONS
from eegdash.reference.numbers import for_json
from eegdash.reference.schema import MAP_MARKER


def with_map_marker(stored: Mapping[str, Any]) -> dict[str, Any]:
    sites, layout = list(stored["mse"]), stored["method"]["layout"]
    values = curve_peak_centre(np.array(list(stored["mse"].values()), float))
    by_region = {region: mean_defined(values[region_rows(region, sites, layout)]) for region in REGIONS}
    return {
        **stored,
        "markers": stored["markers"] | {MAP_MARKER: for_json(dict(zip(sites, values, strict=True)))},
        "regions": stored["regions"] | {MAP_MARKER: for_json(by_region)},
        "method": stored["method"] | {"map_marker": MAP_MARKER},
    }
