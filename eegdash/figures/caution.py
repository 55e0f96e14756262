"""A figure from which nothing may be concluded. The grey is in the figure itself, so a saved copy keeps it."""

from collections.abc import Sequence
from typing import Any

from eegdash.figures.style import Figure, colour_scale

# From low to high. In their own greys, the two ends of a diverging scale would look alike.
RAMP = ("#404040", "#f0f0f0")


def applied(figure: Figure, cautions: Sequence[str]) -> Figure:
    """Return the figure in grey, with the cautions that it is saved under. With none, it stays as it is."""
    if not cautions:
        return figure
    grey = _in_grey(figure)
    grey["layout"]["meta"] = figure["layout"].get("meta", {}) | {"cautions": list(cautions)}
    return grey


def _in_grey(part: dict[str, Any]) -> dict[str, Any]:
    grey = dict(part)
    for key, value in part.items():
        if key.endswith("color") and isinstance(value, str):
            grey[key] = _grey(value)
        elif key == "colorscale":
            grey[key] = colour_scale(RAMP)
        elif key in ("data", "shapes", "annotations"):
            grey[key] = [_in_grey(each) for each in value]
        elif isinstance(value, dict):
            grey[key] = _in_grey(value)
    return grey


def _grey(colour: str) -> str:
    if colour.startswith("#"):
        return "#" + 3 * f"{sum(bytes.fromhex(colour[1:])) // 3:02x}"
    *channels, opacity = colour.removeprefix("rgba(").removesuffix(")").split(",")
    level = sum(map(int, channels)) // 3
    return f"rgba({level},{level},{level},{opacity})"
