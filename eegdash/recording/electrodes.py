"""The 10-20 electrodes: their names, regions and places on the head."""

import math
from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from eegdash.measures.arrays import FloatArray

# Degrees down from the vertex, and degrees clockwise from the nose as seen from above.
_ANGLES = {
    "Fp1": (72, -18), "Fp2": (72, 18),
    "F7": (72, -54), "F3": (48, -39), "Fz": (36, 0), "F4": (48, 39), "F8": (72, 54),
    "T3": (72, -90), "C3": (36, -90), "Cz": (0, 0), "C4": (36, 90), "T4": (72, 90),
    "T5": (72, -126), "P3": (48, -141), "Pz": (36, 180), "P4": (48, 141), "T6": (72, 126),
    "O1": (72, -162), "O2": (72, 162),
}  # fmt: skip

Side = Literal["left", "midline", "right"]
SITES = tuple(_ANGLES)
NEW_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
COMMON = tuple(site for site in SITES if not site.endswith("z"))
# For files that do not link left to right: each hemisphere is referenced to its own average.
BY_SIDE = "16 sites by side"
# Beyond about a fifth of a layout's sites, the average would be more guess than measurement.
MOST_ESTIMATED_SHARE = 0.19
# Fullest first: a recording is referenced and scored on the first that it has the sites for.
LAYOUTS = {
    "16 sites": COMMON,
    "10 sites": ("F7", "F3", "F4", "F8", "T3", "T4", "T5", "T6", "O1", "O2"),
    "8 sites": ("Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"),
    BY_SIDE: COMMON,
}
FULL_LAYOUT = next(iter(LAYOUTS))
REGIONS = {
    "frontal_pole": ("Fp1", "Fp2"),
    "frontal": ("F7", "F3", "F4", "F8"),
    "central": ("C3", "C4"),
    "temporal": ("T3", "T4", "T5", "T6"),
    "parietal": ("P3", "P4"),
    "occipital": ("O1", "O2"),
    "posterior": ("T5", "P3", "P4", "T6", "O1", "O2"),
    "overall": COMMON,
}
LEFT_RIGHT = (
    ("Fp1", "Fp2"), ("F7", "F8"), ("F3", "F4"), ("T3", "T4"),
    ("C3", "C4"), ("T5", "T6"), ("P3", "P4"), ("O1", "O2"),
)  # fmt: skip


def fewest_sites(layout: str) -> int:
    return math.ceil((1 - MOST_ESTIMATED_SHARE) * len(LAYOUTS[layout]))


def fills(layout: str, sites: Collection[str]) -> bool:
    return sum(site in sites for site in LAYOUTS[layout]) >= fewest_sites(layout)


def region_label(region: str) -> str:
    return {"posterior": "back of the head"}.get(region, region.replace("_", " "))


def side(site: str) -> Side:
    if site.endswith("z"):
        return "midline"
    return "left" if int(site[-1]) % 2 else "right"


def hemisphere_rows(sites: Sequence[str]) -> list[list[int]]:
    """The rows of the left side, and those of the right."""
    return [[row for row, site in enumerate(sites) if side(site) == which] for which in ("left", "right")]


def on_map(site: str) -> tuple[float, float]:
    """Seen from above, nose up and left on the left; the head's outline is the unit circle."""
    down, round_ = _ANGLES[site]
    return down / 90 * math.sin(math.radians(round_)), down / 90 * math.cos(math.radians(round_))


def on_sphere(sites: Sequence[str]) -> FloatArray:
    """Unit vectors: x to the right, y to the nose, z up."""
    down, round_ = np.radians([_ANGLES[site] for site in sites]).reshape(-1, 2).T
    return np.column_stack([np.sin(down) * np.sin(round_), np.sin(down) * np.cos(round_), np.cos(down)])
