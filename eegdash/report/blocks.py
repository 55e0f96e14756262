"""A document as a list of blocks, so that the page, the HTML file and the docs can all show the same one."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegdash.evidence.statistics import Share
from eegdash.figures.style import Figure
from eegdash.reference.numbers import Number


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold numbers
    folded: bool = False


@dataclass(frozen=True)
class Chart:
    caption: str
    figure: Figure
    height: int = 340
    width: str = "half"  # or 'full' or 'fifth'


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Table | Chart]


def fixed(value: Number, digits: int = 2) -> str:
    return "–" if value is None else f"{value:.{digits}f}".replace("-", "−")


def p_value(p: Number) -> str:
    return "–" if p is None else "<0.0001" if p < 1e-4 else f"{p:.4f}" if p < 0.01 else f"{p:.3f}"


def percent(value: Number) -> str:
    return "–" if value is None else f"{value:.0%}"


def with_interval(share: Share) -> str:
    if not share.of:
        return "–"
    low, high = share.interval()
    return f"{share.hits / share.of:.0%} ({100 * low:.0f}–{100 * high:.0f}), {share.hits} of {share.of}"


def with_error(area: Number, error: Number) -> str:
    return "–" if area is None else f"{fixed(area, 3)} ± {fixed(error, 3)}"
