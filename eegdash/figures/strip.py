"""A few seconds of the person's own scored trace, at the back of the head."""

import numpy as np

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.figures import style
from eegdash.figures.style import INK, Figure
from eegdash.figures.traces import averaged_sites
from eegdash.scoring.result import Result

SECONDS, BAND = 4, (2.0, 30.0)
_SITES = ("O1", "O2", "P3", "P4", "T5", "T6")
_BARS = (5, 10, 20, 50, 100, 200)


def typical_start(result: Result) -> float | None:
    """Return the start of the scored epoch whose slow power is the median, so that it is no showpiece."""
    detail = result.detail
    epochs = zip(detail.epoch_theta, detail.epoch_starts, detail.epoch_states, strict=True)
    used = sorted((theta, start) for theta, start, state in epochs if state == "used" and theta is not None)
    return used[len(used) // 2][1] if used and _site(result) else None


def figure(excerpt: Excerpt, result: Result) -> Figure:
    """Negative is up."""
    rows, site = dict(zip(result.recording.electrodes, excerpt.cleaned, strict=True)), _site(result)
    own = rows[site] - np.mean([rows[each] for each in averaged_sites(result)], axis=0)
    trace = -band_pass(own, BAND, excerpt.hz)[: SECONDS * excerpt.hz : 2]
    time, reach = np.arange(len(trace)) * 2 / excerpt.hz, float(np.abs(trace).max()) * 1.05 or 1.0
    bar = next((size for size in reversed(_BARS) if size <= 1.5 * reach), _BARS[0])
    data = [style.line(time, trace, INK, width=1.2), style.line([SECONDS + 0.06] * 2, [-bar / 2, bar / 2], INK)]
    ticks = list(range(SECONDS + 1))
    return style.figure(
        data,
        style.axis(
            range=[-0.02, SECONDS + 0.1], tickvals=ticks, ticktext=[f"{tick} s" for tick in ticks], automargin=False
        ),
        style.axis(range=[-reach, reach], tickvals=[0], ticktext=[site], showgrid=False),
        annotations=[style.label(SECONDS + 0.09, 0, f"{bar} µV", xanchor="left")],
        margin={"l": 4, "r": 48, "t": 0, "b": 17},
        meta=style.table(["seconds", f"{site} µV"], np.column_stack([time, -trace]).round(3).tolist()),
    )


def _site(result: Result) -> str:
    good = set(result.recording.electrodes) - result.detail.faults.keys()
    return next((site for site in _SITES if site in good), "")
