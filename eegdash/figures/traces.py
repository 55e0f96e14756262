"""A page of EEG as a figure, for the report. The Traces tab draws its own in the browser."""

import base64
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from eegdash.analysis.filtering import Excerpt
from eegdash.analysis.rejection import REASONS, Reason
from eegdash.figures import style
from eegdash.figures.style import INK, Figure
from eegdash.findings import Code
from eegdash.measures.arrays import FloatArray
from eegdash.recording import marks
from eegdash.recording.derivations import AVERAGE, Montage, OwnMontage, rows_of
from eegdash.recording.electrodes import COMMON, LAYOUTS
from eegdash.scoring.result import Result

SENSITIVITIES = (10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000)  # µV between two rows
USUAL_SENSITIVITY = 70
_COLOURS = {"left": style.LEFT, "right": style.RIGHT, "midline": INK}
_STEPS_PER_ROW = 1000  # traces travel as 16-bit integers
SET_ASIDE_COLOUR = "#9aa4ae"
LETTERS_ACROSS = 80  # of a mark's label, on the narrowest page
MARGINS = {"l": 74, "r": 68, "t": 2, "b": 40}  # pixels


class DrawnRow(NamedTuple):
    name: str
    colour: str
    samples: FloatArray


def state_label(state: str) -> str:
    return {"used": "scored", "spare": "usable, not needed"}.get(state) or f"left out: {REASONS[state]}"


def left_out_fill(reason: str) -> str:
    opacity = 0.04 if reason == Reason.PATTERN else 0.18  # a pattern is there to be read
    return style.faded(style.STATE_COLOURS[Reason(reason).state], opacity)


def fitting_sensitivity(rows: Iterable[FloatArray]) -> int:
    """The least at which the typical row keeps to its own place, and the largest only reaches into its neighbours'."""
    sizes = [float(row.std()) for row in rows if len(row)] or [0.0]
    needed = max(4.5 * float(np.median(sizes)), 2.5 * max(sizes))
    return next((option for option in SENSITIVITIES if option >= needed), SENSITIVITIES[-1])


def averaged_sites(result: Result) -> list[str]:
    sites = LAYOUTS.get(result.method.layout or "", COMMON)
    good = [site for site in result.recording.electrodes if site not in result.detail.faults]
    return [site for site in good if site in sites] or result.recording.electrodes


def drawn_rows(
    x: FloatArray, result: Result, montage: Montage | OwnMontage, ears: Mapping[str, FloatArray]
) -> list[DrawnRow]:
    signal: dict[str | None, FloatArray] = dict(zip(result.recording.electrodes, x, strict=True))
    signal.update(ears.items())
    signal[AVERAGE], signal[None] = np.mean([signal[site] for site in averaged_sites(result)], axis=0), 0 * x[0]
    drawn = []
    for row in rows_of(montage, result.recording.electrodes, ears, result.method.layout):
        samples = signal[row.active] - signal[row.reference]
        if {row.active, row.reference} & result.detail.faults.keys():
            drawn.append(DrawnRow(f"{row.name} ×", SET_ASIDE_COLOUR, samples))
        else:
            drawn.append(DrawnRow(row.name, _COLOURS[row.side], samples))
    return drawn


def page(
    excerpt: Excerpt,
    result: Result,
    *,
    seconds: float,
    montage: Montage | OwnMontage,
    cleaned: bool,
    ears: Mapping[str, FloatArray] | None = None,
    gain: int = 0,
    with_numbers: bool = False,
    is_flipped: bool = False,
) -> Figure:
    """Negative is up, unless flipped. `gain` is the microvolts between two rows, or 0 for whatever fits."""
    detail, start, stop = result.detail, excerpt.start, excerpt.start + seconds
    every = 2 if cleaned and detail.protocol.pass_band[1] < excerpt.hz / 5 else 1  # the filter left nothing to lose
    x = (excerpt.cleaned if cleaned else excerpt.recorded)[:, ::every]
    rows = drawn_rows(x, result, montage, {name: row[::every] for name, row in (ears or {}).items()})
    good = [row for row in rows if row.colour != SET_ASIDE_COLOUR] or rows
    sensitivity = gain or fitting_sensitivity(row.samples for row in good)
    if result.has(Code.SUPPRESSION, Code.BURST_SUPPRESSION, Code.ONE_SIDED_SUPPRESSION):
        sensitivity = max(sensitivity, USUAL_SENSITIVITY)  # or a flat trace would be magnified until it looked alive
    data = []
    for place, row in enumerate(rows):
        swing = (row.samples - (row.samples.mean() if len(row.samples) else 0)) / sensitivity
        if is_flipped:
            swing = -swing
        reach = 0.5 if row.colour == SET_ASIDE_COLOUR else 6  # or a noisy contact would hide the good ones
        height = (_STEPS_PER_ROW * (-place - np.clip(swing, -reach, reach))).astype("<i2")
        trace = style.line([], [], row.colour, width=1, x0=start, dx=every / excerpt.hz)
        trace["line"]["simplify"] = False  # thinning a line this jagged costs more than drawing it
        del trace["x"]
        data.append(trace | {"y": {"dtype": "i2", "bdata": base64.b64encode(height.tobytes()).decode()}})

    top, bottom = 1.3 * _STEPS_PER_ROW, -(len(rows) + 0.1) * _STEPS_PER_ROW
    shapes, labels, before = [], [], ""
    for first, state in zip(detail.epoch_starts, detail.epoch_states, strict=True):
        last = first + detail.protocol.epoch_seconds
        if first >= stop or last <= start:
            continue
        left = max(first, start)
        if state in REASONS:
            shapes.append(style.box(left, min(last, stop), bottom, top, left_out_fill(state)))
        # Once for a run, since part of an epoch has no room for it. A pattern is there to be read, not passed over.
        if state in REASONS and state not in (before, Reason.PATTERN):
            labels.append(style.label(left, bottom, state_label(state), colour=INK, xanchor="left", yanchor="bottom"))
        before = state
    events = [(mark.onset, marks.LABELS[mark.kind]) for mark in detail.marks] + detail.breaks
    line_ends: list[float] = []  # where the last label ends, on each line of labels
    for onset, text in sorted(event for event in events if start <= event[0] < stop)[:40]:
        data.append(style.line([onset, onset], [bottom, top], INK, width=1, dash="dash"))
        line = next((n for n, end in enumerate(line_ends) if end <= onset), len(line_ends))
        line_ends[line : line + 1] = [onset + seconds * (len(text) + 1) / LETTERS_ACROSS]
        drop = top - line * _STEPS_PER_ROW
        labels.append(style.label(onset, drop, text, colour=INK, xanchor="left", yanchor="top", bgcolor=style.PAPER))
    bar = stop + 0.008 * seconds
    data.append(style.line([bar, bar], [bottom, bottom + _STEPS_PER_ROW], INK, width=3))
    labels.append(style.label(bar, bottom + _STEPS_PER_ROW / 2, f" {sensitivity:g} µV", colour=INK, xanchor="left"))
    labels.append(style.label(bar, 0, "flipped" if is_flipped else "neg. up", xanchor="left"))
    ticks = np.arange(np.ceil(start), stop + 0.01, 1 if seconds <= 15 else 2).tolist()
    return style.figure(
        data,
        style.axis(
            "Time (min:s)",
            range=[start, stop + 0.012 * seconds],
            tickvals=ticks,
            ticktext=[detail.clock(t) for t in ticks],
            automargin=False,
        ),
        style.axis(
            range=[bottom, top],
            tickvals=[-place * _STEPS_PER_ROW for place in range(len(rows))],
            ticktext=[row.name for row in rows],
            tickfont={"size": 11},
            showgrid=False,
            automargin=False,
        ),
        shapes=shapes,
        annotations=labels,
        margin=MARGINS,
        meta=_table(rows, start, every / excerpt.hz) if with_numbers else {},
    )


def _table(rows: list[DrawnRow], start: float, step: float) -> dict[str, object]:
    times = start + step * np.arange(len(rows[0].samples))
    numbers = np.column_stack([times.round(3), *(row.samples.astype(float).round(1) for row in rows)])
    return style.table(["seconds", *(f"{row.name} µV" for row in rows)], numbers.tolist())
