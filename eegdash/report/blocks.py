"""A document as a list of blocks, so that the page, the HTML file and the docs can all show the same one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from eegdash.figures.style import Figure
from eegdash.formatting import fixed
from eegdash.reference.numbers import Number


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold numbers
    folded: bool = False
    width: Literal["full", "third"] = "full"


@dataclass(frozen=True)
class Chart:
    caption: str
    figure: Figure
    height: int = 340
    width: Literal["full", "half", "fifth"] = "half"


class Caution(str):
    """A paragraph that must stand out."""


Block = str | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def with_error(area: Number, error: Number) -> str:
    return "–" if area is None else f"{fixed(area, 3)} ± {fixed(error, 3)}"
