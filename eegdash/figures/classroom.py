"""Figures for a class: few traces, drawn large, and a recording's states at a glance."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from eegdash.analysis.rejection import REASONS, Reason, State
from eegdash.figures import maps, style, traces
from eegdash.figures.style import INK, PAPER, Figure, Trace
from eegdash.findings import Code, Level
from eegdash.formatting import clock
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.scoring import acute
from eegdash.scoring.result import Result

STATE_NAMES = {
    State.AWAKE: "Awake",
    State.EYES_OPEN: "Eyes open",
    State.DROWSY: "Drowsy",
    State.ARTEFACT: "Artefact",
    State.PATTERN: "Abnormal pattern",
}
ROUND_MICROVOLTS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
SHOWN_HZ = (0.5, 20.5)
# The strip of states lies under the spectrogram, on the same axis.
STRIP_TOP, STRIP_BOTTOM = -0.6, -6.0
# A run of one state has room for its name if it takes this share of the recording.
NAMED_SHARE = 0.14
_PATTERNS = (*acute.CODES, Code.MARKEDLY_SLOW)


class Spectrogram(NamedTuple):
    column_seconds: int
    decibels: FloatArray  # columns × spectral.FREQUENCIES


def one_trace(x: FloatArray, hz: float, colour: str = INK) -> Figure:
    """It fills the figure's height. Negative is up."""
    seconds, reach = len(x) / hz, 1.05 * float(np.abs(x).max())
    tick = max((size for size in ROUND_MICROVOLTS if size < reach), default=ROUND_MICROVOLTS[0])
    return style.figure(
        [style.line(np.arange(len(x)) / hz, x, colour, width=1.6)],
        style.axis("Time (s)", range=[0, seconds], dtick=1, gridcolor=style.faded(INK, 0.3)),
        style.axis("µV", range=[reach, -reach], tickvals=[-tick, 0, tick], showgrid=False),
    )


def few_traces(
    rows: Mapping[str, FloatArray], hz: int, result: Result, *, start: float, seconds: float, sensitivity: float
) -> Figure:
    """A page of `rows`, with what was left out shaded. `sensitivity` is the µV between two rows. Negative is up."""
    page, stop, detail = slice(round(start * hz), round((start + seconds) * hz)), start + seconds, result.detail
    data = []
    for place, (site, samples) in enumerate(rows.items()):
        height = -place - np.clip((samples[page] - samples[page].mean()) / sensitivity, -3, 3)
        colour = traces.SET_ASIDE_COLOUR if site in detail.faults else INK
        trace = style.line([], height.round(3), colour, width=1, x0=start, dx=1 / hz)
        del trace["x"]
        data.append(trace)
    top, bottom, bar = 1.0, 0.1 - len(rows), stop + 0.008 * seconds
    data.append(style.line([bar, bar], [bottom, bottom + 1], INK, width=3))
    shapes, labels = [], [style.label(bar, bottom + 0.5, f" {sensitivity:g} µV", colour=INK, xanchor="left")]
    for first, last, why in _runs(result, [state if state in REASONS else None for state in detail.epoch_states]):
        if why and first < stop and last > start:
            shapes.append(style.box(max(first, start), min(last, stop), bottom, top, traces.left_out_fill(why)))
            if min(last, stop) - max(first, start) > seconds / 3:
                look: dict[str, Any] = {"xanchor": "left", "yanchor": "top", "bgcolor": style.faded(PAPER, 0.8)}
                labels.append(style.label(max(first, start), top, traces.state_label(why), colour=INK, **look))
    names = [f"{site} ×" if site in detail.faults else site for site in rows]
    return style.figure(
        data,
        _clock_axis(start, stop + 0.012 * seconds, 1),
        style.axis(
            range=[bottom, top],
            tickvals=[-n for n in range(len(rows))],
            ticktext=names,
            showgrid=False,
            ticklabelstandoff=4,
        ),
        shapes=shapes,
        annotations=labels,
        margin={"l": 8, "r": 54, "t": 2, "b": 8},
    )


def vigilance_strip(
    spectrogram: Spectrogram, result: Result, *, page: tuple[float, float], targets: Mapping[float, float]
) -> Figure:
    """Each epoch's state, under the spectrogram. `targets` maps times to the customdata of a click there."""
    lines = spectral.in_band(SHOWN_HZ)
    levels, end = spectrogram.decibels[:, lines], result.recording.window[1]
    above_drift = spectrogram.decibels[:, spectral.in_band((3, SHOWN_HZ[1]))]
    low, high = np.percentile(above_drift, [5, 98]).round(1).tolist()
    image: Trace = {
        "type": "heatmap",
        "x0": spectrogram.column_seconds / 2,
        "dx": spectrogram.column_seconds,
        "y": spectral.FREQUENCIES[lines].tolist(),
        "z": levels.T.astype(float).round(1).tolist(),
        "zmin": low,
        "zmax": max(high, low + 1),
        "colorscale": style.colour_scale(maps.SEQUENTIAL),
        "showscale": False,
        "hoverinfo": "skip",
    }
    middle = np.full(len(targets), np.mean(SHOWN_HZ))
    data = [image, style.dots(list(targets), middle, style.faded(INK, 0), customdata=list(targets.values()))]
    states = _states(result)
    shapes, labels, named = [], [], set()
    for first, last, state in _runs(result, states):
        # Left-out epochs are less tall, so the states differ by more than colour.
        top = STRIP_TOP if state == State.AWAKE else STRIP_TOP - 1
        shapes.append(style.box(first, last, STRIP_BOTTOM, top, style.STATE_COLOURS[state]))
        if last - first >= NAMED_SHARE * end:
            colour = INK if state == State.EYES_OPEN else PAPER
            labels.append(style.label((first + last) / 2, (top + STRIP_BOTTOM) / 2, STATE_NAMES[state], colour=colour))
            named.add(state)
    for state in sorted(set(states) - named):
        key: dict[str, Any] = {"name": STATE_NAMES[state], "symbol": "square", "size": 12}
        data.append(style.dots([np.nan], [np.nan], style.STATE_COLOURS[state], **key))
    frame: dict[str, Any] = {"line": {"color": PAPER, "width": 2}, "layer": "above"}
    shapes.append(style.box(*page, *SHOWN_HZ, style.faded(PAPER, 0.15), **frame))
    step = next(step for step in (10, 30, 60, 120, 300, 600) if end / step <= 8)
    y = style.axis("Hz", range=[STRIP_BOTTOM, SHOWN_HZ[1]], tickvals=[5, 10, 20], showgrid=False)
    return style.figure(data, _clock_axis(0, end, step, showgrid=False), y, shapes=shapes, annotations=labels)


def _states(result: Result) -> list[State]:
    """Return each epoch's state. Where a pattern leaves little else, its epochs are measured, but they are not rest."""
    detail = result.detail
    urgent = [each for each in result.findings if each.level is Level.URGENT and each.code in _PATTERNS]
    spans = [span for each in urgent for span in each.seconds]
    states = []
    for start, state in zip(detail.epoch_starts, detail.epoch_states, strict=True):
        middle = start + detail.protocol.epoch_seconds / 2
        if state in REASONS:
            states.append(Reason(state).state)
        elif any(first <= middle < last for first, last in spans):
            states.append(State.PATTERN)
        else:
            states.append(State.AWAKE)
    return states


def _runs(result: Result, values: list[Any]) -> list[tuple[float, float, Any]]:
    """The start, end and value of each run of epochs with one value."""
    runs = []
    for value, run in groupby(zip(result.detail.epoch_starts, values, strict=True), key=lambda pair: pair[1]):
        starts = [start for start, _ in run]
        runs.append((starts[0], starts[-1] + result.detail.protocol.epoch_seconds, value))
    return runs


def _clock_axis(start: float, stop: float, step: int, **options: Any) -> dict[str, Any]:
    ticks = np.arange(np.ceil(start), stop, step).tolist()
    texts = [clock(tick) for tick in ticks]
    return style.axis("Time (min:s)", range=[start, stop], tickvals=ticks, ticktext=texts, tickangle=0, **options)
