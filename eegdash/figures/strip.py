"""A few seconds of the person's own trace, from the same place on the left and on the right."""

from typing import NamedTuple

import numpy as np

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.figures import style
from eegdash.figures.style import INK, Figure
from eegdash.figures.traces import averaged_sites
from eegdash.recording.electrodes import LEFT_RIGHT
from eegdash.scoring.result import Result

SECONDS, BAND = 4, (1.0, 30.0)
_AT_THE_BACK = ("O1", "P3", "T5")
_BARS = (5, 10, 20, 50, 100, 200)


class Choice(NamedTuple):
    start: float
    pair: tuple[str, str]
    is_of_a_finding: bool

    @property
    def title(self) -> str:
        return "Four seconds of the finding" if self.is_of_a_finding else "Four typical seconds of what was scored"


def choose(result: Result) -> Choice | None:
    """Return where a raised finding shows or, with none, a typical place at the back of the head."""
    first, last = result.recording.window
    for finding in result.to_check:
        spans = [(start, stop) for start, stop in finding.seconds if first <= start < last]
        pair = _good_pair(finding.electrodes, result)
        if spans and pair and finding.check != "dismissed":
            middle = sum(max(spans, key=lambda span: span[1] - span[0])) / 2 - SECONDS / 2
            start = _typical_start(result, spans)
            return Choice(max(middle, first) if start is None else start, pair, is_of_a_finding=True)
    start, pair = _typical_start(result, [(first, last)]), _good_pair(_AT_THE_BACK, result)
    return None if start is None or pair is None else Choice(start, pair, is_of_a_finding=False)


def figure(excerpt: Excerpt, pair: tuple[str, str], result: Result) -> Figure:
    """Negative is up, and both sides have one scale."""
    rows = dict(zip(result.recording.electrodes, excerpt.cleaned, strict=True))
    average = np.mean([rows[each] for each in averaged_sites(result)], axis=0)
    sides = np.array([rows[site] - average for site in pair])
    left, right = band_pass(sides, BAND, excerpt.hz)[:, : SECONDS * excerpt.hz : 2]
    time, reach = np.arange(len(left)) * 2 / excerpt.hz, float(np.abs([left, right]).max()) or 1.0
    bar = next((size for size in reversed(_BARS) if size <= 1.5 * reach), _BARS[0])
    data = [
        style.line(time, reach - left, style.LEFT, width=1.2),
        style.line(time, -reach - right, style.RIGHT, width=1.2),
        style.line([SECONDS + 0.06] * 2, [-bar / 2, bar / 2], INK),
    ]
    ticks, names = list(range(SECONDS + 1)), [f"Left {pair[0]}", f"Right {pair[1]}"]
    numbers = np.column_stack([time, left, right]).round(3).tolist()
    return style.figure(
        data,
        style.axis(
            range=[-0.02, SECONDS + 0.1], tickvals=ticks, ticktext=[f"{tick} s" for tick in ticks], automargin=False
        ),
        style.axis(range=[-2.05 * reach, 2.05 * reach], tickvals=[reach, -reach], ticktext=names, showgrid=False),
        annotations=[style.label(SECONDS + 0.09, 0, f"{bar} µV", xanchor="left")],
        margin={"l": 4, "r": 52, "t": 0, "b": 19},
        meta=style.table(["seconds", *(f"{site} µV" for site in pair)], numbers),
    )


def _typical_start(result: Result, spans: list[tuple[float, float]]) -> float | None:
    """Return the start of the scored epoch in these spans with the median slow power, so that it is no showpiece."""
    detail = result.detail
    used = sorted(
        (theta, start)
        for theta, start, state in zip(detail.epoch_theta, detail.epoch_starts, detail.epoch_states, strict=True)
        if state == "used" and theta is not None and any(begin <= start < end for begin, end in spans)
    )
    return used[len(used) // 2][1] if used else None


def _good_pair(sites: tuple[str, ...], result: Result) -> tuple[str, str] | None:
    """Return the first of these electrodes that is good on both sides, with its mirror image."""
    good = set(result.recording.electrodes) - result.detail.faults.keys()
    return next((pair for site in sites for pair in LEFT_RIGHT if site in pair and good.issuperset(pair)), None)
