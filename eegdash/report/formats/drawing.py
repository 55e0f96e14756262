"""Drawing the screen's own figures with Matplotlib, since Plotly needs a browser to export one."""

import base64
import io
import threading
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure as Sheet
from matplotlib.patches import Rectangle

from eegdash.figures.style import GRID, INK, Figure, Trace

POINTS_PER_PIXEL = 0.56
MM_PER_INCH = 25.4
_DASHES: dict[str, Any] = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_SYMBOLS = {"circle": "o", "diamond": "D", "square": "s", "x": "X"}
FONT_POINTS = 13 * POINTS_PER_PIXEL
_drawing = threading.Lock()  # Matplotlib's font cache is shared. So are its settings, which are left alone


def to_svg(figure: Figure, width_mm: float, height_mm: float) -> bytes:
    layout = figure["layout"]
    file = io.BytesIO()
    with _drawing:
        sheet = Sheet(figsize=(width_mm / MM_PER_INCH, height_mm / MM_PER_INCH), dpi=200, layout="constrained")
        axes = sheet.add_subplot()
        colours = _colour_scale(layout.get("coloraxis"))
        for order, trace in enumerate(figure["data"], 1):
            _draw(axes, trace, colours, order)
        for shape in layout.get("shapes", []):
            corner = (shape["x0"], shape["y0"])
            width = shape["x1"] - shape["x0"]
            height = shape["y1"] - shape["y0"]
            axes.add_patch(Rectangle(corner, width, height, color=_colour(shape["fillcolor"]), lw=0, zorder=0))
        for note in layout.get("annotations", []):
            _write(axes, note)
        _frame(axes, layout)
        if colours and layout["coloraxis"].get("showscale", True):
            bar = sheet.colorbar(colours, ax=axes, shrink=0.7, aspect=14, pad=0.01, fraction=0.03)
            wanted = layout["coloraxis"]["colorbar"]
            bar.set_label(wanted["title"]["text"], size=FONT_POINTS)
            if "tickvals" in wanted:
                bar.set_ticks(wanted["tickvals"], labels=wanted["ticktext"])
            bar.ax.tick_params(labelsize=FONT_POINTS)
            bar.ax.set_frame_on(False)
        if layout["showlegend"]:
            sheet.legend(
                loc="outside upper left",
                frameon=False,
                labelcolor=INK,
                fontsize=12 * POINTS_PER_PIXEL,
                ncols=3,
            )
        FigureCanvasSVG(sheet).print_svg(file, metadata={"Date": None})  # `savefig` would draw it twice
    return file.getvalue()


def _colour(colour: str) -> Any:
    if not colour.startswith("rgba"):
        return colour
    *channels, opacity = map(float, colour.removeprefix("rgba(").removesuffix(")").split(","))
    return (*(channel / 255 for channel in channels), opacity)


def _colour_scale(scale: dict[str, Any] | None) -> ScalarMappable | None:
    if scale is None:
        return None
    return ScalarMappable(
        Normalize(scale["cmin"], scale["cmax"]), LinearSegmentedColormap.from_list("", scale["colorscale"])
    )


def _draw(axes: Axes, trace: Trace, colours: ScalarMappable | None, order: int) -> None:
    if isinstance(trace["y"], dict):  # Plotly's packed form of an array
        y = np.frombuffer(base64.b64decode(trace["y"]["bdata"]), trace["y"]["dtype"])
    else:
        y = np.array(trace["y"], float)
    x = np.array(trace["x"], float) if "x" in trace else trace["x0"] + trace["dx"] * np.arange(len(y))
    if trace["type"] == "heatmap" and colours:
        half = (x[1] - x[0]) / 2
        extent = (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)
        axes.imshow(
            trace["z"],
            colours.cmap,
            cast(Normalize, colours.norm),
            origin="lower",
            extent=extent,
            interpolation="bilinear",
            zorder=order,
        )
    elif trace.get("fill"):
        axes.fill(x, y, color=_colour(trace["fillcolor"]), lw=0, zorder=order)
    elif "lines" in trace["mode"]:
        line = trace["line"]
        look = {"color": _colour(line["color"]), "lw": line["width"] * POINTS_PER_PIXEL, "ls": _DASHES[line["dash"]]}
        axes.plot(x, y, label=trace["name"], zorder=order, **look)
    if "markers" in trace.get("mode", ""):
        mark = trace["marker"]
        edge = mark.get("line", {"color": "none", "width": 0})
        fill = colours.to_rgba(np.array(mark["color"])) if colours and "coloraxis" in mark else _colour(mark["color"])
        look = {
            "marker": _SYMBOLS[mark["symbol"]],
            "edgecolors": edge["color"],
            "linewidths": edge["width"] * POINTS_PER_PIXEL,
        }
        axes.scatter(x, y, (mark["size"] * POINTS_PER_PIXEL) ** 2, color=fill, zorder=order, **look)


def _write(axes: Axes, note: dict[str, Any]) -> None:
    axes.text(
        note["x"],
        note["y"],
        note["text"],
        transform=axes.get_xaxis_transform() if note.get("yref") == "paper" else axes.transData,
        color=note["font"]["color"],
        size=note["font"]["size"] * POINTS_PER_PIXEL,
        ha=note.get("xanchor", "center"),
        va=note.get("yanchor", "center"),
        bbox={"color": _colour(note["bgcolor"]), "pad": 1} if "bgcolor" in note else None,
        zorder=1000,
        parse_math=False,
    )


def _frame(axes: Axes, layout: dict[str, Any]) -> None:
    axes.set_frame_on(False)
    axes.set_axisbelow(True)
    axes.tick_params(length=0, labelsize=FONT_POINTS)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        wanted = layout[f"{name}axis"]
        if "tickvals" in wanted:
            axis.set_ticks(wanted["tickvals"], wanted.get("ticktext"))
        elif "dtick" in wanted:
            axis.set_ticks(np.arange(np.ceil(wanted["range"][0]), wanted["range"][1], wanted["dtick"]))
        if "range" in wanted:
            axes.set(**{f"{name}lim": wanted["range"]})
        axis.set_visible(wanted.get("visible", True))
        axis.set_label_text(wanted.get("title", {}).get("text", ""), size=FONT_POINTS)
        if wanted.get("showgrid", True):
            axis.grid(color=GRID, lw=0.5)
    axes.set_aspect("equal" if "scaleanchor" in layout["yaxis"] else "auto")
