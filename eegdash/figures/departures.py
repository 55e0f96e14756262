"""Scalp maps in SDs of the controls: one marker's, and the four bands' in a row."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegdash.analysis.markers import MARKERS
from eegdash.figures import maps, style
from eegdash.figures.maps import Head, Scale
from eegdash.figures.style import INK, MUTED, Figure
from eegdash.measures.spectral import BANDS
from eegdash.reference.comparison import MARKED_SDS, Comparison, Values
from eegdash.reference.numbers import for_json
from eegdash.reference.schema import Reference
from eegdash.scoring.result import Result

# The colour at each number of SDs. They are the same for everyone, and evenly spaced on the key.
TOWARDS_AD = {
    -6: "#2f78ab", -3: "#8fbfdd", -1.6: "#d3e4ef", 0: "#f3f4f5",
    1.6: "#f8e3d0", 3: "#eb9858", 6: "#c05200", 12: "#5c2400",
}  # fmt: skip
# As commercial reports have them, red is more power. A share cannot fall far, but theta's can rise very far.
_MORE_POWER: dict[float, str] = {
    -4: "#542788", -2: "#b2abd2", 0: "#f7f7f7",
    2: "#fbc9b0", 4: "#e9805f", 8: "#b2182b", 16: "#4d000f",
}  # fmt: skip
KEY_Y = -1.38  # under the heads and their titles
# Between the central electrodes and the posterior ones.
BACK_Y = -0.2


def of_result(result: Result, key: str, reference: Reference | None) -> Figure:
    return of_head(Head("This person", result.markers[key], is_named=True), key, reference)


def of_head(head: Head, key: str, reference: Reference | None) -> Figure:
    """Return a person's map of one marker: against the controls or, with none to compare, on its own scale."""
    if reference is None or not reference.if_it_has(key):
        return maps.head_maps([head], maps.marker_scale(key, None, head.values))
    comparison = Comparison.of_marker(reference, key)
    posterior = comparison.at_the_back(head.values)
    head = head._replace(outlined=list(posterior), marked=comparison.marked(posterior))
    figure = _towards_ad([head], comparison, MARKERS[key].digits, with_groups=True)
    _show_the_rule(figure)
    return figure


def against_controls(heads: Sequence[Head], comparison: Comparison, digits: int, *, with_groups: bool = True) -> Figure:
    """Colour each head by its SDs from the controls, and mark every electrode that lies far towards AD."""
    heads = [head._replace(marked=comparison.marked(head.values)) for head in heads]
    return _towards_ad(heads, comparison, digits, with_groups=with_groups)


def _show_the_rule(figure: Figure) -> None:
    """Add the line behind which electrodes count, and say how, so that the picture needs no caption."""
    layout, edge = figure["layout"], np.sqrt(1 - BACK_Y**2)
    figure["data"].append(style.line([-edge, edge], [BACK_Y, BACK_Y], MUTED, width=1, dash="dash"))
    rule = f"Like AD if half or more ◇ are filled (past {MARKED_SDS:.1f})"
    layout["annotations"] += [
        style.label(-1.05, -0.85, "back", xanchor="left"),
        style.label(float(np.mean(layout["xaxis"]["range"])), KEY_Y - 0.42, rule, colour=INK, yanchor="top"),
    ]
    layout["yaxis"]["range"][0] = KEY_Y - 0.62


def _towards_ad(heads: list[Head], comparison: Comparison, digits: int, *, with_groups: bool) -> Figure:
    """Orange is on AD's side. With the groups, the first head is drawn large."""
    if with_groups:
        for look, values in ((style.CONTROLS, comparison.controls), (style.PATIENTS, comparison.patients)):
            heads.append(Head(look.name, values, look.colour))
    colours, ends = TOWARDS_AD, ("away from AD", "towards AD")
    if not comparison.rises_in_ad:
        colours, ends = {-sds: colour for sds, colour in reversed(TOWARDS_AD.items())}, (ends[1], ends[0])
    figure = _in_sds([(head, comparison) for head in heads], colours, digits, first_large=with_groups)
    return _with_key_below(figure, list(colours), ends)


def of_bands(result: Result, reference: Reference) -> Figure:
    """Return a row of maps, one for each band's share of the power."""
    heads = []
    for band in BANDS:
        key = f"relative_{band}"
        head = Head(band.capitalize(), result.markers[key], dot_size=3)
        heads.append((head, Comparison.of_marker(reference, key)))
    return _in_sds(heads, _MORE_POWER, 3)


def _in_sds(
    heads: Sequence[tuple[Head, Comparison]], colours: Mapping[float, str], digits: int, *, first_large: bool = False
) -> Figure:
    steps, shaded = list(colours), []
    columns: dict[str, Values] = {}
    for head, comparison in heads:
        sds = comparison.in_sds(head.values)
        known = {site: far for site, far in sds.items() if far is not None}
        shades = {site: float(np.interp(far, steps, range(len(steps)))) for site, far in known.items()}
        notes = {site: f" ({far:+z.1f} SD)" for site, far in known.items()}
        shaded.append(head._replace(values=dict.fromkeys(sds) | shades, shown=head.values, notes=notes))
        columns |= {head.title: head.values, f"{head.title} (SDs from controls)": for_json(sds, 3)}
    scale = Scale("SDs from controls", 0, len(steps) - 1, digits, tuple(colours.values()), list(map(_signed, steps)))
    figure = maps.head_maps(shaded, scale, first_large=first_large)
    figure["layout"]["meta"] = maps.table_of(columns)
    return figure


def _with_key_below(figure: Figure, steps: Sequence[float], ends: Sequence[str]) -> Figure:
    """Return the map with its key under the heads, which leaves them a narrow card's whole width."""
    layout = figure["layout"]
    left, right = np.add(layout["xaxis"]["range"], (0.12, -0.18)).tolist()
    shades = np.tile(np.linspace(0, len(steps) - 1, 61), (2, 1)).round(2)
    bar = maps.heatmap(np.linspace(left, right, 61), np.array([KEY_Y - 0.02, KEY_Y + 0.02]), shades)
    places = np.linspace(left, right, len(steps)).tolist()
    labels = [style.label(x, KEY_Y - 0.06, _signed(sds), yanchor="top") for x, sds in zip(places, steps, strict=True)]
    names = ((left, ends[0], "left"), ((left + right) / 2, "SDs", "center"), (right, ends[1], "right"))
    labels += [style.label(x, KEY_Y - 0.22, text, xanchor=side, yanchor="top") for x, text, side in names]
    changes = {
        "annotations": layout["annotations"] + labels,
        "coloraxis": layout["coloraxis"] | {"showscale": False},
        "yaxis": layout["yaxis"] | {"range": [KEY_Y - 0.42, layout["yaxis"]["range"][1]]},
    }
    return {"data": [*figure["data"], bar], "layout": layout | changes}


def _signed(sds: float) -> str:
    return f"{sds:+g}".replace("-", "−") if sds else "0"
