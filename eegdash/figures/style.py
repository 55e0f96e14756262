"""One look for every figure, on screen and on paper."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegdash.reference.numbers import for_json

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, MUTED, GRID, PAPER = "#17212b", "#55626f", "#e6eaee", "#ffffff"
LEFT, RIGHT = "#5b3a9e", "#11734b"
ACCENT = "#5b3a9e"
# As assets/modules/viewer/pen.js has them.
STATE_COLOURS = {"awake": INK, "eyes_open": "#e0a800", "drowsy": "#8f6fd0", "artefact": "#b3403a", "pattern": "#d1007a"}
FONT = '"Segoe UI", system-ui, -apple-system, "DejaVu Sans", sans-serif'


class Look(NamedTuple):
    """Colours that stay apart under colour blindness (Okabe and Ito), and never the only cue."""

    name: str
    colour: str
    dash: str
    symbol: str


CONTROLS = Look("Controls", "#0072b2", "dash", "circle")
PATIENTS = Look("AD", "#c85400", "dot", "diamond")


def as_text(typed: str) -> str:
    """Return text that Plotly shows as it is. It reads tags, and knows no entity for a quotation mark."""
    return html.escape(typed, quote=False)


def look_of(group: str) -> Look:
    return {"control": CONTROLS, "AD": PATIENTS}.get(group) or Look(as_text(group), MUTED, "dashdot", "square")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def colour_scale(colours: Sequence[str]) -> list[list[Any]]:
    return [[n / (len(colours) - 1), colour] for n, colour in enumerate(colours)]


def numbers(values: ArrayLike | Sequence[float | None]) -> list[Any]:
    return for_json(np.asarray(values, float), 5)


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    look = {"gridcolor": GRID, "zeroline": False, "fixedrange": True, "automargin": True}
    return {"title": {"text": title, "standoff": 6, "font": {"size": 13}}, **look, **options}


def hidden_axis(low: float, high: float, **options: Any) -> dict[str, Any]:
    return {"visible": False, "range": [low, high], "fixedrange": True, **options}


def figure(data: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    defaults = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "dragmode": False,
        "hovermode": "closest",
        "showlegend": any(trace.get("showlegend") for trace in data),
        "legend": {
            "orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 12},
            "bgcolor": faded(PAPER, 0), "traceorder": "normal", "itemclick": False, "itemdoubleclick": False,
        },
    }  # fmt: skip
    return {"data": data, "layout": {**defaults, "xaxis": x, "yaxis": y, **layout}}


def line(x: Any, y: Any, colour: str, *, name: str = "", width: float = 2, dash: str = "solid", **more: Any) -> Trace:
    look = {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}, "hoverinfo": "skip"}
    return _scatter(x, y, name, look | more)


def dots(x: Any, y: Any, colour: Any, *, name: str = "", size: float = 8, symbol: str = "circle", **more: Any) -> Trace:
    look = {"mode": "markers", "marker": {"color": colour, "size": size, "symbol": symbol}, "hoverinfo": "skip"}
    return _scatter(x, y, name, look | more)


def area(x: Any, y: Any, colour: str, opacity: float = 0.16, *, name: str = "") -> Trace:
    return line(x, y, colour, name=name, width=0, fill="toself", fillcolor=faded(colour, opacity))


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """Return a figure's numbers, as its layout's `meta`. assets/modules/figures.js saves them as CSV."""
    return {"table": [list(header), *map(list, rows)]}


def titled(figure: Figure, title: str) -> Figure:
    """Return a figure with the title that it is saved under."""
    return figure | {"layout": figure["layout"] | {"meta": figure["layout"].get("meta", {}) | {"title": title}}}


def hover(texts: Sequence[str]) -> dict[str, Any]:
    return {"hovertext": list(texts), "hoverinfo": "text"}


def label(x: float, y: float, text: str, *, colour: str = MUTED, size: float = 12, **more: Any) -> dict[str, Any]:
    return {"x": x, "y": y, "text": text, "showarrow": False, "font": {"color": colour, "size": size}, **more}


def box(x0: float, x1: float, y0: float, y1: float, fill: str, **more: Any) -> dict[str, Any]:
    corners = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
    return {"type": "rect", **corners, "fillcolor": fill, "line": {"width": 0}, "layer": "below", **more}


def _scatter(x: Any, y: Any, name: str, look: dict[str, Any]) -> Trace:
    return {"type": "scatter", "x": numbers(x), "y": numbers(y), "name": name, "showlegend": bool(name), **look}
