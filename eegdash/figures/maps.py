"""Scalp maps: nose up, left on the left, with the colour between electrodes filled in."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator

from eegdash.analysis.markers import MARKERS
from eegdash.figures import style
from eegdash.figures.style import INK, MUTED, PAPER, Figure, Trace
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import SITES, on_map
from eegdash.reference.numbers import Number, for_json
from eegdash.reference.schema import Reference

SEQUENTIAL = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")  # viridis
# Neither end is green or the controls' blue, which would read as healthy.
DIVERGING = ("#542788", "#b2abd2", "#f7f7f7", "#f4a582", "#b2182b")
GRID = np.linspace(-1.04, 1.04, 41)
HEAD_SPACING = 2.55
# With fewer electrodes, colour between them would be invention.
FEWEST_TO_FILL = 6


class Head(NamedTuple):
    title: str
    values: Mapping[str, Number]  # None: an electrode that was set aside
    colour: str = INK
    ringed: Sequence[str] = ()
    notes: Mapping[str, str] = {}
    is_named: bool = False  # whether its electrodes carry their names
    dot_size: int = 5  # in pixels, on a head of full size
    marked: Sequence[str] = ()  # with AD's diamond
    outlined: Sequence[str] = ()  # with an empty one
    shown: Mapping[str, Number] | None = None  # the values to give as numbers, where `values` are only for colour


class HeadPlacement(NamedTuple):
    x: float
    y: float
    radius: float

    def at(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.x + self.radius * x, self.y + self.radius * y


class Scale(NamedTuple):
    title: str
    low: float
    high: float
    digits: int
    colours: tuple[str, ...] = SEQUENTIAL
    ticks: Sequence[str] = ()  # evenly spaced labels, in place of the values


def marker_scale(key: str, reference: Reference | None, *fallback: Mapping[str, Number]) -> Scale:
    """Spans the reference people at most electrodes; with no reference, the values' own range."""
    tables = [reference.control.markers[key], reference.ad.markers[key]] if reference else []
    spreads = [(t[s].low, t[s].high) for t in tables for s in SITES if s in t and t[s].low is not None]
    own = [value for values in fallback for value in values.values() if value is not None] or [0.0]
    lows, highs = np.array(spreads or [(min(own), max(own))], float).T
    low, high = float(np.percentile(lows, 25)), float(np.percentile(highs, 75))
    return Scale(MARKERS[key].unit, low, max(high, low + 10 ** -MARKERS[key].digits), MARKERS[key].digits)


def head_maps(heads: Sequence[Head], scale: Scale, *, first_large: bool = False) -> Figure:
    """In a row; or with the first large, and up to two small ones stacked beside it."""
    placements = [HeadPlacement(HEAD_SPACING * n, 0, 1) for n in range(len(heads))]
    if first_large and len(heads) > 1:
        placements[1:] = [HeadPlacement(1.6, y, 0.4) for y in ((0.7, -0.6) if len(heads) > 2 else (0,))]
    fills = [_fill(head, placement, scale) for head, placement in zip(heads, placements, strict=True)]
    data = [fill for fill in fills if fill]
    labels = []
    for head, placement, fill in zip(heads, placements, fills, strict=True):
        data += [*outline(placement), *_electrodes(head, placement, scale, filled=bool(fill))]
        if placement.radius == 1:
            labels += [style.label(*placement.at(x, 0.85), side) for x, side in ((-0.95, "L"), (0.95, "R"))]
        labels.append(style.label(*placement.at(0, -1.06), head.title, colour=head.colour, size=13, yanchor="top"))
        if head.is_named:
            labels += [_name(site, placement) for site in head.values]
        if beyond := _beyond(head, scale):
            labels.append(style.label(*placement.at(0, 0.2), f"{beyond} scale", colour=INK, size=11, bgcolor=PAPER))
    colour_bar = {
        "title": {"text": scale.title, "side": "right", "font": {"size": 12}},
        "thickness": 10,
        "len": 0.8,
        "outlinewidth": 0,
        "nticks": 5,
    }
    if scale.ticks:
        ticks = np.linspace(scale.low, scale.high, len(scale.ticks)).tolist()
        colour_bar |= {"tickvals": ticks, "ticktext": list(scale.ticks)}
    right_edge = placements[-1].at(1.2, 0)[0]
    if first_large:
        right_edge += 0.05  # for the small heads' titles
    return style.figure(
        data,
        style.hidden_axis(-1.12, right_edge, constrain="domain"),
        style.hidden_axis(-1.42, 1.18, scaleanchor="x", constrain="domain"),
        annotations=labels,
        coloraxis={
            "cmin": scale.low,
            "cmax": scale.high,
            "colorscale": style.colour_scale(scale.colours),
            "colorbar": colour_bar,
        },
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        meta=table_of({head.title: head.values for head in heads}),
    )


def table_of(columns: Mapping[str, Mapping[str, Number]]) -> dict[str, Any]:
    """Return a map's numbers, with a row for each electrode of the first column."""
    sites = next(iter(columns.values()))
    rows = [[site, *(values.get(site) for values in columns.values())] for site in sites]
    return style.table(["electrode", *columns], rows)


def _name(site: str, placement: HeadPlacement) -> dict[str, Any]:
    x, y = on_map(site)
    look: dict[str, Any] = {"yanchor": "top", "bgcolor": style.faded(PAPER, 0.6), "borderpad": 0}
    return style.label(*placement.at(x, y - 0.06), site, colour=INK, size=11, **look)


def _beyond(head: Head, scale: Scale) -> str:
    """A map of one flat colour would otherwise pass for a fault, or for an even head."""
    values = np.array([value for value in head.values.values() if value is not None])
    sides = {"below": values < scale.low, "above": values > scale.high}
    return next((side for side, is_beyond in sides.items() if is_beyond.sum() > len(values) / 2), "")


@lru_cache(maxsize=64)
def _grid_weights(sites: tuple[str, ...]) -> FloatArray:
    """Linear radial functions, which unlike splines do not swing beyond the electrodes' values at the rim."""
    points = np.stack(np.meshgrid(GRID, GRID), axis=-1).reshape(-1, 2)
    return RBFInterpolator([on_map(site) for site in sites], np.eye(len(sites)), kernel="linear")(points)


def _fill(head: Head, placement: HeadPlacement, scale: Scale) -> Trace | None:
    known = {site: value for site, value in head.values.items() if value is not None}
    if len(known) < FEWEST_TO_FILL:
        return None
    values = np.array(list(known.values()))
    surface = np.clip(_grid_weights(tuple(known)) @ values, values.min(), values.max()).reshape(len(GRID), -1)
    places = 2 - int(np.floor(np.log10(scale.high - scale.low)))
    return heatmap(*placement.at(GRID, GRID), surface.round(places))


def heatmap(x: FloatArray, y: FloatArray, z: FloatArray) -> Trace:
    return {
        "type": "heatmap",
        "x": style.numbers(x),
        "y": style.numbers(y),
        "z": z.tolist(),
        "zsmooth": "fast",
        "coloraxis": "coloraxis",
        "hoverinfo": "skip",
    }


def outline(placement: HeadPlacement) -> list[Trace]:
    turn = np.linspace(0, 2 * np.pi, 73)
    x, y = np.sin(turn), np.cos(turn)
    # A frame of paper colour, with the head as its hole, trims the square of colour.
    frame_x, frame_y = 1.1 * np.array([[0, -1, -1, 1, 1, 0], [1, 1, -1, -1, 1, 1]])
    ear_x, ear_y, gap = 0.99 + 0.09 * x[:37:4], 0.16 * y[:37:4], [np.nan]
    return [
        style.area(*placement.at(np.r_[x, frame_x], np.r_[y, frame_y]), PAPER, 1),
        style.line(
            *placement.at(
                np.r_[x, gap, -0.13, 0, 0.13, gap, ear_x, gap, -ear_x],
                np.r_[y, gap, 0.99, 1.14, 0.99, gap, ear_y, gap, ear_y],
            ),
            MUTED,
            width=1.3,
        ),
    ]


def _electrodes(head: Head, placement: HeadPlacement, scale: Scale, *, filled: bool) -> list[Trace]:
    def marks(sites: Sequence[str], colour: object, **look: object) -> Trace:
        x, y = np.array([on_map(site) for site in sites]).T
        texts = [
            f"{site}: set aside"
            if (value := (head.shown or head.values)[site]) is None
            else f"{site}: {value:.{scale.digits}f}{head.notes.get(site, '')}"
            for site in sites
        ]
        trace = style.dots(*placement.at(x, y), colour, customdata=list(sites), **style.hover(texts))
        size = head.dot_size if placement.radius == 1 else 3
        trace["marker"] |= {"size": size, "line": {"color": PAPER, "width": 1}, **look}
        return trace

    good = [site for site, value in head.values.items() if value is not None]
    traces = []
    if good:
        own_colours = for_json([head.values[site] for site in good])
        traces.append(marks(good, INK) if filled else marks(good, own_colours, size=18, coloraxis="coloraxis"))
    if ringed := [site for site in head.ringed if site in head.values]:
        traces.append(marks(ringed, PAPER, size=17 if head.marked else 11, line={"color": INK, "width": 2}))
    if head.outlined:
        traces.append(
            marks(head.outlined, PAPER, symbol=style.PATIENTS.symbol, size=10, line={"color": INK, "width": 1})
        )
    if head.marked:
        traces.append(marks(head.marked, INK, symbol=style.PATIENTS.symbol, size=11))
    if bad := [site for site in head.values if site not in good]:
        traces.append(marks(bad, INK, symbol="x", size=11))
    return traces
