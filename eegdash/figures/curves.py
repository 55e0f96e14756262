"""A person's MSE curve or spectrum over the two groups' bands."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

from eegdash.figures import style
from eegdash.figures.style import INK, Figure, Look, Trace
from eegdash.measures.spectral import BANDS
from eegdash.recording.electrodes import LEFT_RIGHT, REGIONS, SITES
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Band, Reference
from eegdash.scoring.averaging import KEPT_HZ
from eegdash.scoring.result import Result

NamedCurves = Mapping[str, Sequence[Number]]  # by the name in the legend; the last is drawn boldest
_GroupBand = tuple[Look, Band, str]  # with what its legend adds to the name
THIS_PERSON = "This person"
THIRD_COLOUR = "#009e73"  # grey would pass for the overlap of the other two
_SYMBOLS = dict(zip(BANDS, "δθαβ", strict=True))
_ROWS = (
    ("", "Fp1", "", "Fp2", ""),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T3", "C3", "Cz", "C4", "T4"),
    ("T5", "P3", "Pz", "P4", "T6"),
    ("", "O1", "", "O2", ""),
)


def mse_of(result: Result, place: str) -> list[Number]:
    return (result.mse if place in SITES else result.detail.region_mse).get(place, [])


def mse(
    curves: NamedCurves,
    reference: Reference | None,
    place: str,
    *,
    brief: bool = False,
    as_difference: bool = False,
    third_group: str = "",
    picked: int | None = None,
) -> Figure:
    """`as_difference` takes the controls' median from everything. A click's customdata is the scale under it."""
    scales = np.arange(1, max(len(curve) for curve in curves.values()) + 1)
    bands, title = _group_bands(reference, "mse", place, brief), "Entropy (nats)"
    if reference and not third_group and "MCI" in reference.other_groups:  # the group that a clinic most wants to see
        third_group = "MCI"
    if reference and place == "posterior" and (band := reference.band_of(third_group)):
        bands.append(
            (
                style.look_of(third_group)._replace(colour=THIRD_COLOUR),
                band,
                f" (n = {sum(p.group == third_group for p in reference.people)})",
            )
        )
    if as_difference and bands:
        usual, title = np.array(bands[0][1].median, float), "Entropy less the controls' median (nats)"
        curves = {name: style.numbers(np.array(curve, float) - usual) for name, curve in curves.items()}
        bands = [
            (look, Band(*(style.numbers(row - usual) for row in np.array(band, float))), n) for look, band, n in bands
        ]
    data = [trace for look, band, legend in bands for trace in _band(scales, band, look, legend)]
    own = _own(scales, curves, "Scale {:.0f}: {:.3f}", markers=True)
    data += [trace | {"customdata": scales.tolist()} for trace in own]
    x = style.axis("Scale (samples averaged)", dtick=1, range=[0.7, len(scales) + 0.3], showgrid=False)
    shapes = [] if picked is None else [style.box(picked - 0.2, picked + 0.2, 0, 1, style.GRID, yref="paper")]
    y = style.axis(title, range=_tight_range(data))
    return style.figure(data, x, y, shapes=shapes, meta=_table("scale", scales, curves, bands))


def _tight_range(data: Sequence[Trace]) -> list[float]:
    """Plotly's own range leaves so much room around the markers that a low chart goes flat."""
    known = [value for trace in data for value in trace["y"] if value is not None] or [0.0]
    room = 0.03 * (max(known) - min(known) or 1)
    return [min(known) - room, max(known) + room]


def with_pointer(figure: Figure) -> Figure:
    """Return a curve that says where to look, for a reader who has not seen one before."""
    last = figure["layout"]["xaxis"]["range"][1]
    pointer = style.label(last, 0, "Look at this end: AD is higher", yref="paper", xanchor="right", yanchor="bottom")
    return figure | {"layout": figure["layout"] | {"annotations": [pointer | {"bgcolor": style.PAPER}]}}


def spectrum(curves: NamedCurves, reference: Reference | None, place: str, *, brief: bool = False) -> Figure:
    bands = _group_bands(reference, "spectrum", place, brief)
    data = [trace for look, band, legend in bands for trace in _band(KEPT_HZ, band, look, legend)]
    data += _own(KEPT_HZ, curves, "{:.1f} Hz: {:.1f} dB", markers=False)
    edges = sorted({edge for band in BANDS.values() for edge in band})
    names = [
        style.label(np.mean(band).item(), 0, _SYMBOLS[name], size=14, yref="paper", yanchor="bottom")
        for name, band in BANDS.items()
    ]
    x = style.axis("Frequency (Hz)", range=[0, 40], tickvals=[*edges, 20, 40])
    numbers = _table("hz", KEPT_HZ, curves, bands)
    return style.figure(data, x, style.axis("Relative power (dB)"), annotations=names, meta=numbers)


def left_and_right(result: Result, place: str) -> Figure:
    """Of a region, or of an electrode and its mirror image. Only pairs that are both good count."""
    wanted = set(REGIONS.get(place, (place,)))
    power = {site: np.array(levels, float) for site, levels in result.detail.waking_power.items()}
    good = power.keys() - result.detail.faults.keys()
    pairs = [pair for pair in LEFT_RIGHT if wanted & set(pair) and good.issuperset(pair)]
    data = []
    for sites, name, colour, dash in zip(
        zip(*pairs, strict=True), ("Left", "Right"), (style.LEFT, style.RIGHT), ("solid", "dash"), strict=False
    ):
        levels = 10 * np.log10(np.mean([10 ** (power[site] / 10) for site in sites], axis=0))
        data.append(
            style.line(
                KEPT_HZ[KEPT_HZ <= 30], levels[KEPT_HZ <= 30], colour, name=f"{name}: {' '.join(sites)}", dash=dash
            )
        )
    why = "No good pair of electrodes here" if power else "Not measured, since the background is not described"
    missing = [] if pairs else [style.label(15, 0.5, why, yref="paper")]
    x = style.axis("Frequency (Hz)", range=[0, 30], tickvals=[2, 4, 8, 10, 13, 20, 30])
    return style.figure(data or [style.line([], [], INK)], x, style.axis("Power (dB re 1 µV²/Hz)"), annotations=missing)


def mse_on_head(result: Result, reference: Reference | None, chosen: str) -> Figure:
    """Every electrode's curve in its own small panel. The panels share one pair of axes, so they draw quickly."""
    bands = [] if reference is None else [(style.CONTROLS, reference.control.mse), (style.PATIENTS, reference.ad.mse)]
    every = [v for curve in result.mse.values() for v in curve] + [
        v for _, b in bands for s in b.values() for v in s.low + s.high
    ]
    known = [value for value in every if value is not None] or [0, 1]
    low, span = min(known), max(known) - min(known) or 1
    corners = {site: (x, -y) for y, row in enumerate(_ROWS) for x, site in enumerate(row) if site in result.mse}
    across = np.linspace(0.04, 0.9, result.detail.protocol.scales)

    def joined(curves: dict[str, ArrayLike], x: ArrayLike = across) -> tuple[ArrayLike, ArrayLike]:
        xs = [np.r_[corners[site][0] + np.asarray(x), np.nan] for site in curves]
        ys = [
            np.r_[corners[site][1] + 0.05 + 0.8 * (np.array(y, float) - low) / span, np.nan]
            for site, y in curves.items()
        ]
        return np.concatenate([[], *xs]).round(3), np.concatenate([[], *ys]).round(3)

    data = []
    for look, by_site in bands:
        own = {site: by_site[site] for site in corners if site in by_site}
        outlines = joined(
            {site: np.array(b.low + b.high[::-1], float) for site, b in own.items()}, np.r_[across, across[::-1]]
        )
        data.append(style.area(*outlines, look.colour))
        data.append(
            style.line(
                *joined({s: np.array(b.median, float) for s, b in own.items()}), look.colour, width=1, dash=look.dash
            )
        )
    data.append(style.line(*joined({site: np.array(result.mse[site], float) for site in corners}), INK, width=1.8))
    middles = np.array(list(corners.values())) + 0.47
    targets: Trace = style.hover([f"Enlarge {site}" for site in corners]) | {"customdata": list(corners)}
    data.append(style.dots(middles[:, 0], middles[:, 1], style.faded(INK, 0), size=70, symbol="square", **targets))
    faults = result.detail.faults
    return style.figure(
        data,
        style.hidden_axis(-0.02, 4.97),
        style.hidden_axis(-4.03, 0.96),
        shapes=[
            style.box(
                x,
                x + 0.94,
                y,
                y + 0.93,
                style.PAPER,
                line={"color": INK if site == chosen else style.GRID, "width": 1.5},
            )
            for site, (x, y) in corners.items()
        ],
        annotations=[
            *(
                style.label(
                    x + 0.91,
                    y + 0.02,
                    f"{site} {faults.get(site, '')}".strip(),
                    colour=INK,
                    xanchor="right",
                    yanchor="bottom",
                )
                for site, (x, y) in corners.items()
            ),
            *(style.label(x, 0.47, text) for x, text in ((0.47, "Left"), (2.47, "Front"), (4.47, "Right"))),
        ],
        meta=_table("scale", np.arange(1, len(across) + 1), result.mse, []),
    )


def _group_bands(reference: Reference | None, kind: str, place: str, brief: bool) -> list[_GroupBand]:
    groups = ((style.CONTROLS, reference.control), (style.PATIENTS, reference.ad)) if reference else ()
    return [
        (look, getattr(group, kind)[place], "" if brief else f" (n = {group.n})")
        for look, group in groups
        if place in getattr(group, kind)
    ]


def _table(name: str, x: np.ndarray, curves: NamedCurves, bands: Sequence[_GroupBand]) -> dict[str, object]:
    columns = dict(curves)
    for look, band, _ in bands:
        columns |= {f"{look.name} {part}": row for part, row in zip(("p10", "median", "p90"), band, strict=True)}
    return style.table([name, *columns], list(zip_longest(x.tolist(), *columns.values())))


def _band(x: np.ndarray, band: Band, look: Look, legend: str) -> list[Trace]:
    median = style.line(x, band.median, look.colour, name=look.name + legend, dash=look.dash)
    if look.colour == THIRD_COLOUR:  # only its edges, since a third fill would merge with AD's
        return [*(style.line(x, edge, look.colour, width=1) for edge in (band.low, band.high)), median]
    return [style.area(np.r_[x, x[::-1]], band.low + band.high[::-1], look.colour), median]


def _own(x: np.ndarray, curves: NamedCurves, template: str, *, markers: bool) -> list[Trace]:
    traces = []
    for order, (name, curve) in enumerate(curves.items(), 1):
        colour = INK if order == len(curves) else style.ACCENT
        texts = ["" if value is None else template.format(at, value) for at, value in zip(x, curve, strict=False)]
        traces.append(style.line(x[: len(curve)], curve, colour, name=name, width=2.5, **style.hover(texts)))
        if markers:
            traces[-1] |= {
                "mode": "lines+markers",
                "marker": {"color": colour, "size": 6, "symbol": "circle" if colour == INK else "square"},
            }
    return traces
