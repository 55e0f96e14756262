"""Heads that show electrodes by name, nose up and left on the left."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegdash.figures import maps, style
from eegdash.figures.style import GRID, INK, Figure, Trace
from eegdash.recording.electrodes import on_map
from eegdash.recording.labels import site_named
from eegdash.scoring.readiness import Readiness
from eegdash.scoring.result import Result
from eegdash.wording.readiness_words import GOOD_CONTACT

GOOD_COLOUR, BAD_COLOUR = "#11734b", "#b3261e"


def of_result(result: Result) -> Figure:
    """Return a head with each of a recording's contacts good or bad, under the file's own labels."""
    labels, faults = result.detail.labels, result.detail.faults
    return _contacts({labels.get(site, site): faults.get(site, GOOD_CONTACT) for site in result.recording.electrodes})


def of_check(found: Readiness) -> Figure:
    return _contacts(found.electrodes)


def of_sites(labels: Sequence[str]) -> Figure:
    """Return a small head that shows where these electrodes go."""
    names = [
        style.label(x, y, label, colour=INK, size=10) for label, x, y in zip(labels, *_positions(labels), strict=True)
    ]
    return _head([style.dots(*_positions(labels), GRID, size=20)], names)


def _contacts(states: Mapping[str, str]) -> Figure:
    """Return a head with a dot at each good contact, and a cross and its fault at each bad one."""
    good = [label for label, state in states.items() if state == GOOD_CONTACT]
    bad = [label for label in states if label not in good]
    marks = [
        style.dots(*_positions(good), GOOD_COLOUR, size=12),
        style.dots(*_positions(bad), BAD_COLOUR, size=18, symbol="x"),
    ]
    notes = [_name(label, INK) for label in good] + [_name(label, BAD_COLOUR, size=14) for label in bad]
    for label, x, y in zip(bad, *_positions(bad), strict=True):
        notes.append(style.label(x, y - 0.06, states[label], colour=BAD_COLOUR, size=11, yanchor="top"))
    notes += [
        style.label(-0.9, -0.95, "● good", colour=GOOD_COLOUR),
        style.label(0.9, -0.95, "✖ bad", colour=BAD_COLOUR),
    ]
    return _head(marks, notes, meta=style.table(["electrode", "contact"], list(states.items())))


def _head(marks: list[Trace], notes: list[dict[str, Any]], **layout: Any) -> Figure:
    sides = [style.label(x, 0.95, side) for x, side in ((-0.9, "Left"), (0.9, "Right"))]
    return style.figure(
        [*maps.outline(maps.HeadPlacement(0, 0, 1)), *(trace for trace in marks if trace["x"])],
        style.hidden_axis(-1.15, 1.15, constrain="domain"),
        style.hidden_axis(-1.05, 1.17, scaleanchor="x", constrain="domain"),
        annotations=sides + notes,
        **layout,
    )


def _name(label: str, colour: str, size: float = 12) -> dict[str, Any]:
    [x], [y] = _positions([label])
    return style.label(x, y + 0.045, label, colour=colour, size=size, yanchor="bottom")


def _positions(labels: Sequence[str]) -> tuple[list[float], list[float]]:
    points = [on_map(site_named(label) or label) for label in labels]
    return [x for x, _ in points], [y for _, y in points]
