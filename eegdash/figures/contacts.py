"""A head with each contact good or bad, nose up and left on the left."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegdash.figures import style
from eegdash.figures.style import INK, MUTED, PAPER, Figure, Trace
from eegdash.recording.electrodes import on_map
from eegdash.scoring.result import Result

GOOD_COLOUR, BAD_COLOUR = "#11734b", "#b3261e"


def of_result(result: Result) -> Figure:
    """Return the head of a recording's contacts, under the file's own labels."""
    return head(result.recording.electrodes, result.detail.faults, result.detail.labels)


def head(sites: Sequence[str], faults: Mapping[str, str], labels: Mapping[str, str]) -> Figure:
    """Return a head with a dot at each good contact, and a cross and its fault at each bad one."""
    names = {site: labels.get(site, site) for site in sites}
    good = [site for site in sites if site not in faults]
    bad = [site for site in sites if site in faults]
    data = [_outline()]
    if good:
        data.append(style.dots(*_positions(good), GOOD_COLOUR, size=12))
    if bad:
        data.append(style.dots(*_positions(bad), BAD_COLOUR, size=20, symbol="x"))
    notes = [style.label(x, 0.95, side) for x, side in ((-0.95, "Left"), (0.95, "Right"))]
    notes.append(style.label(-0.9, -0.95, "● good", colour=GOOD_COLOUR))
    notes.append(style.label(0.9, -0.95, "✖ bad", colour=BAD_COLOUR))
    for site in sites:
        x, y = on_map(site)
        if site in faults:
            notes.append(style.label(x, y + 0.06, names[site], colour=BAD_COLOUR, size=14, yanchor="bottom"))
            notes.append(style.label(x, y - 0.06, faults[site], colour=BAD_COLOUR, yanchor="top", bgcolor=PAPER))
        else:
            notes.append(style.label(x, y + 0.04, names[site], colour=INK, yanchor="bottom"))
    return style.figure(
        data,
        style.hidden_axis(-1.15, 1.15, constrain="domain"),
        style.hidden_axis(-1.05, 1.17, scaleanchor="x", constrain="domain"),
        annotations=notes,
        meta=style.table(["electrode", "contact"], [[names[site], faults.get(site, "good")] for site in sites]),
    )


def _positions(sites: Sequence[str]) -> list[list[float]]:
    return np.array([on_map(site) for site in sites]).T.tolist()


def _outline() -> Trace:
    turn = np.linspace(0, 2 * np.pi, 73)
    x, y = np.sin(turn), np.cos(turn)
    ear_x, ear_y, gap = 0.99 + 0.09 * x[:37:4], 0.16 * y[:37:4], [np.nan]
    return style.line(
        np.r_[x, gap, -0.13, 0, 0.13, gap, ear_x, gap, -ear_x],
        np.r_[y, gap, 0.99, 1.14, 0.99, gap, ear_y, gap, ear_y],
        MUTED,
        width=1.3,
    )
