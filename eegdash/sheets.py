"""A list of patients as people keep one: a workbook, a spreadsheet's CSV, BIDS's TSV, or cells that were pasted."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Literal, NamedTuple

from eegdash import text
from eegdash.errors import EegdashError
from eegdash.formatting import MONTHS, long_date

DateOrder = Literal["", "day", "month"]  # which comes first in 03/04/2025
Spellings = Mapping[str, Sequence[str]]
MOST_ROWS, MOST_COLUMNS, HEADER_WITHIN = 20_000, 200, 50
MOST_UNPACKED_BYTES = 64 * 2**20
_MISSING = ("", "n/a", "na", "#n/a", "nan", "null", "-", "–", "?")
_SAVE_AS = "save it as an Excel workbook (.xlsx) or as CSV"


class NoHeaderError(EegdashError):
    """No row names the columns that are needed."""


class Sheet(NamedTuple):
    rows: dict[int, dict[str, str]]  # by the row's number in the spreadsheet
    ragged: list[int]  # rows with more cells than the header, whose cells may have slipped
    ignored: list[str]  # the headings that were not understood


def read(content: bytes, spellings: Spellings, *, keys: Sequence[str], expected: Iterable[str] = ()) -> Sheet:
    """Return a table's rows under the columns of `spellings`. Its header must have one of `keys`.

    `expected` are words that it probably holds, which tell its code page.
    """

    def fit(cells: Sequence[str]) -> int:
        found = {_column(cell, spellings) for cell in cells} - {None}
        return len(found) if found & set(keys) else 0

    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise EegdashError(f"This table is in Excel's old format, or has a password: {_SAVE_AS}.")
    if content.startswith(b"PK\x03\x04"):
        tables = [rows for rows in _worksheets(content) if any(map(fit, rows[:HEADER_WITHIN]))]
        if len(tables) > 1:
            raise EegdashError("Several of this workbook's sheets hold such a list: save the right one by itself.")
        rows = tables[0] if tables else []
    else:
        lines = io.StringIO(text.decode(content, expected), newline=None).readlines()
        header = text.find_header(lines[:HEADER_WITHIN], fit)
        rows = [[]] * header[0] + _split(lines[header[0] :], header[1]) if header else []
    fits = [fit(cells) for cells in rows[:HEADER_WITHIN]]
    if not any(fits):
        names = " or ".join(f"“{spellings[key][0]}”" for key in keys)
        raise NoHeaderError(f"This table has no column headed {names}: add one, so that each row can be matched.")
    return _under_header(rows, fits.index(max(fits)), spellings)


def pasted(content: str) -> list[list[str]]:
    """Return the cells that were copied from a spreadsheet."""
    rows = _split(io.StringIO(content.removesuffix("\n").removesuffix("\r") + "\n", newline=None).readlines(), "\t")
    return [[tidy(cell) for cell in cells or [""]] for cells in rows]


def tidy(cell: str) -> str:
    """Return a cell on one line, and blank if it only says that the value is missing."""
    cell = " ".join(cell.replace("\ufeff", "").split()).removeprefix("'")
    if forced := re.fullmatch(r'="(.*)"', cell):  # how some programs keep a code's zeros
        cell = forced[1]
    return "" if cell.casefold() in _MISSING else cell


def date_of(cell: str, order: DateOrder) -> dt.date:
    """Return the day that a cell names. One that could be either of two is refused, unless `order` decides."""
    day = re.sub(r"[T ,]+\d{1,2}:\d\d.*$", "", cell.strip())
    numbers = re.findall(r"\d+", day)
    words = [word for word in text.plain(day).split() if not word.isdigit() and word not in ("st", "nd", "rd", "th")]
    months = [
        n for n, name in enumerate(MONTHS, 1) for word in words if len(word) > 2 and name.lower().startswith(word)
    ]
    readings: list[tuple[str | int, ...]] = []
    if len(months) == 1 and len(numbers) == 2:
        first, last = numbers
        readings = [(first, months[0], last) if len(first) == 4 else (last, months[0], first)]
    elif not words and re.fullmatch(r"\d{8}", day):
        readings = [(day[:4], day[4:6], day[6:])]
    elif not words and len(numbers) == 3 and len(numbers[0]) == 4:
        readings = [tuple(numbers)]
    elif not words and len(numbers) == 3 and len(numbers[2]) in (2, 4):
        first, second, year = numbers
        if order != "month" or "." in day:
            readings.append((year, second, first))
        if order != "day" and "." not in day:  # only those who put the day first write points
            readings.append((year, first, second))
    found = sorted({date for reading in readings if (date := _valid(*reading))})
    if len(found) > 1:
        raise EegdashError(f"{cell} could be {long_date(found[0])} or {long_date(found[1])}: say which comes first.")
    if not found:
        how = f" with the {order} first" if order else ""
        raise EegdashError(
            f"“{cell[:40]}” cannot be read as a date{how}: write the month as a word, or year-month-day."
        )
    return found[0]


def _valid(year: str | int, month: str | int, day: str | int) -> dt.date | None:
    try:
        full_year = int(year) + 2000 if len(str(year)) == 2 else int(year)
        return dt.date(full_year, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _column(heading: str, spellings: Spellings) -> str | None:
    plain = text.plain(re.sub(r"[(\[].*?[)\]]", "", heading)).replace(" ", "")
    return next((key for key, names in spellings.items() if plain in (name.replace(" ", "") for name in names)), None)


def _under_header(rows: Sequence[Sequence[str]], header: int, spellings: Spellings) -> Sheet:
    headings = [heading.strip() for heading in rows[header]]
    columns = [_column(heading, spellings) for heading in headings]
    for key in filter(None, columns):
        if columns.count(key) > 1:
            twins = " and ".join(f"“{name}”" for name, each in zip(headings, columns, strict=True) if each == key)
            raise EegdashError(f"The columns {twins} could each be the {spellings[key][0]}: rename or remove one.")
    if len(rows) > MOST_ROWS:
        raise EegdashError(f"This table has more than {MOST_ROWS:,} rows: send only those that are needed.")
    found, ragged = {}, []
    for number, cells in enumerate(rows[header + 1 :], header + 2):
        named = {key: tidy(cell) for key, cell in zip(columns, cells, strict=False) if key and tidy(cell)}
        if any(cell.strip() for cell in cells[len(headings) :]):
            ragged.append(number)
        elif named and [cell.strip() for cell in cells] != headings and not cells[0].startswith("#"):
            found[number] = named
    return Sheet(found, ragged, [name[:40] for name, key in zip(headings, columns, strict=True) if name and not key])


def _split(lines: Sequence[str], separator: str) -> list[list[str]]:
    try:
        return list(text.split_rows(lines, separator))
    except csv.Error:
        raise EegdashError(f"This table's quotation marks do not pair up: {_SAVE_AS}.") from None


def _worksheets(content: bytes) -> list[list[list[str]]]:
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise EegdashError("This workbook is too large: save only the list that is needed.")
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [_cells(sheet) for sheet in shown]
    except EegdashError:
        raise
    except Exception:  # a damaged workbook can raise anything
        raise EegdashError(f"This file is no workbook that can be read: {_SAVE_AS}.") from None


def _cells(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [[_shown(cell) for cell in row[:MOST_COLUMNS]] for row in islice(sheet.iter_rows(), MOST_ROWS + 1)]
    while rows and not any(rows[-1]):
        rows.pop()
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _shown(cell: Any) -> str:
    if isinstance(cell.value, dt.datetime):
        return cell.value.date().isoformat()
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        zeros = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0  # a code such as 0042
        return f"{cell.value:.15g}".zfill(zeros)
    return "" if cell.value is None else str(cell.value)
