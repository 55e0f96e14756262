"""Finding a list's header, and accounting for each row and column under it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from eegdash import text
from eegdash.errors import EegdashError
from eegdash.sheets import delimited, workbooks
from eegdash.sheets.cells import MOST_ROWS, SAVE_AS, Cell, Fault, Page, Row

HEADER_WITHIN = 50
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
# In a heading's brackets these say how to fill the column in. Any other word may make it another: "Age (at onset)".
_HINTS = re.compile(
    r"d+|m+|y+|[dmy]{6,8}|iso|in|years?|yrs?|f|o|x|male|female|other|n|yes|no|true|false|routine|urgent"
    r"|0|30|out|of|to|or|points|score|total|optional|required|if|any|known"
)


class NoHeaderError(EegdashError):
    """No row names the columns that are needed."""


class Unused(StrEnum):
    """Why a row was not read."""

    ABOVE = "above the header"
    HIDDEN = "hidden in the spreadsheet"
    RAGGED = "more cells than the header"
    EMPTY = "nothing in the columns that are used"


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of list may have."""

    spellings: Mapping[str, Sequence[str]]  # of each column's heading; messages give the first
    keys: Sequence[str]  # a header has one of these columns
    dates: Sequence[str] = ()
    loose: Sequence[str] = ()  # spellings that count only where the column has no other

    def column(self, heading: str) -> str | None:
        spelling = spelling_of(heading)
        for column, spellings in self.spellings.items():
            if spelling in (each.replace(" ", "") for each in spellings):
                return column
        return None

    def is_loose(self, heading: str) -> bool:
        return spelling_of(heading) in (each.replace(" ", "") for each in self.loose)

    def fit(self, headings: Sequence[str]) -> int:
        """Return how many columns a row names, or 0 if it is no header."""
        found = set(map(self.column, headings)) - {None}
        return len(found) if found & set(self.keys) else 0


class Sheet(NamedTuple):
    rows: dict[int, dict[str, str]]  # the cells that are not blank, by the row's number in the spreadsheet
    unused: dict[int, Unused]  # every other row, but for blank ones, titles and headers
    columns: list[str]
    ignored: list[str]  # the headings of the other columns
    others: dict[int, dict[str, str]]  # each row's cells in those of them that are not hidden, by heading


def read(content: bytes | str, layout: Layout) -> Sheet:
    """Return the list that a file or a pasted text holds."""
    headed = [(page, header) for page in _pages(content, layout) if (header := _header(page, layout))]
    if len(headed) > 1:
        raise EegdashError("Several of this workbook's sheets hold such a list: save the right one by itself.")
    if not headed:
        names = " or ".join(f"“{layout.spellings[key][0]}”" for key in layout.keys)
        raise NoHeaderError(f"This table has no column headed {names}: add one, so that each row can be matched.")
    page, header = headed[0]
    if len(page.rows) > MOST_ROWS:
        raise EegdashError(f"This table has more than {MOST_ROWS:,} rows: send only those that are needed.")
    return _sheet(page, header, layout)


def _pages(content: bytes | str, layout: Layout) -> list[Page]:
    if isinstance(content, str):
        return [delimited.page_of(text.Guess(content, frozenset()), layout.fit, HEADER_WITHIN)]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise EegdashError(f"This table is in Excel's old format, or has a password: {SAVE_AS}.")
    if content.startswith(b"PK\x03\x04"):
        return workbooks.pages_of(content)
    return [delimited.page_of(text.guess(content), layout.fit, HEADER_WITHIN)]


def _header(page: Page, layout: Layout) -> int | None:
    """Return the number of the first row that names the most columns."""
    fits = {n: layout.fit(_headings(row)) for n, row in page.rows.items() if n <= HEADER_WITHIN and not row.is_hidden}
    if not any(fits.values()):
        return None
    return max(fits, key=fits.__getitem__)


def _headings(row: Row) -> list[str]:
    """Return a row's texts. A heading that is merged across columns heads only the first."""
    return ["" if cell.fault is Fault.MERGED else cell.text for cell in row.cells]


def spelling_of(heading: str) -> str:
    """Return a heading's plain letters, without what its brackets say of how to fill it in."""

    def without_hint(brackets: re.Match[str]) -> str:
        is_hint = all(_HINTS.fullmatch(word) for word in text.plain(brackets[1]).split())
        return "" if is_hint else brackets[0]

    return text.plain(_BRACKETS.sub(without_hint, heading)).replace(" ", "")


def _places(headings: Sequence[str], hidden: frozenset[int], layout: Layout) -> dict[str, int]:
    """Return where each column stands."""
    fitting: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        if at not in hidden and (column := layout.column(heading)):
            fitting.setdefault(column, []).append(at)
    places = {}
    for column, found in fitting.items():
        best = [at for at in found if not layout.is_loose(headings[at])] or found
        if len(best) > 1:
            twins = " and ".join(f"“{headings[at]}”" for at in best)
            name = layout.spellings[column][0]
            raise EegdashError(f"The columns {twins} could each be the {name}: rename or remove one.")
        places[column] = best[0]
    return places


def _sheet(page: Page, header: int, layout: Layout) -> Sheet:
    headings = _headings(page.rows[header])
    places = _places(headings, page.hidden_columns, layout)
    spare = {at: heading for at, heading in enumerate(headings) if heading and at not in places.values()}
    shown = {at: heading for at, heading in spare.items() if at not in page.hidden_columns}
    rows, unused, others = {}, {}, {}
    for number, row in page.rows.items():
        filled = sum(map(bool, _headings(row)))
        if not filled or (number < header and filled == 1):  # a blank row, or a title
            continue
        cells = {column: row.cells[at] for column, at in places.items() if at < len(row.cells) and row.cells[at].text}
        if cells and all(layout.column(cell.text) == column for column, cell in cells.items()):
            continue  # the header, which joined lists repeat
        if number < header:
            unused[number] = Unused.ABOVE
        elif row.is_hidden:
            unused[number] = Unused.HIDDEN
        elif any(cell.text for cell in row.cells[len(headings) :]):
            unused[number] = Unused.RAGGED
        elif layout.fit(_headings(row)) > 1:
            raise EegdashError(f"Row {number} of this table is a header with other columns: save each list by itself.")
        elif not cells:
            unused[number] = Unused.EMPTY
        else:
            rows[number] = {column: _written(cell, column in layout.dates) for column, cell in cells.items()}
            others[number] = {shown[at]: _written(cell, True) for at, cell in enumerate(row.cells) if at in shown}
    ignored = [heading[:40] + ("" if at in shown else " (hidden)") for at, heading in spare.items()]
    return Sheet(rows, unused, list(places), ignored, others)


def _written(cell: Cell, takes_dates: bool) -> str:
    if takes_dates and cell.fault is Fault.DATE:
        return cell.text
    return cell.written()
