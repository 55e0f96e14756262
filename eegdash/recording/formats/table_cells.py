"""From a table's rows of cells to numbers, remembering what else was met."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from eegdash import text
from eegdash.errors import RecordingError
from eegdash.measures.arrays import FloatArray
from eegdash.recording import labels
from eegdash.recording.formats import table_heading
from eegdash.recording.formats.table_columns import is_number
from eegdash.recording.source import is_density
from eegdash.recording.units import stated_factor

CHUNK_ROWS = 4096

Row = tuple[int, list[str]]  # line number, cells


class Cells:
    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.units = [labels.split_unit(name)[1] for name in names]
        self.clock = table_heading.time_column(names)
        self.faults: dict[int, int] = {}  # column -> first line that is no number
        self.events: list[tuple[int, str]] = []
        self.breaks: list[int] = []
        self._is_marker = [labels.bookkeeping(name) == "marker" for name in names]
        self._rows = 0
        self._decimal_comma: bool | None = None

    def convert(self, rows: Iterable[Row]) -> Iterator[FloatArray]:
        samples = self._sample_rows(rows)
        while chunk := list(islice(samples, CHUNK_ROWS)):
            lines, cells = zip(*chunk, strict=True)
            if self._decimal_comma is None:
                self._decimal_comma = text.uses_decimal_comma(cell for row in cells[:500] for cell in row)
            columns = enumerate(zip(*cells, strict=True))
            yield np.column_stack([self._numbers(index, column, lines) for index, column in columns])

    def _sample_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = len(self.names)
        short: Row | None = None
        for line, cells in rows:
            if not any(map(is_number, cells)):
                if not self._rows and any(stated_factor(cell) or is_density(cell) for cell in cells):
                    self.units = [cell.strip("()[] ") for cell in [*cells, *[""] * width][:width]]
                elif self._rows and _repeats_header(cells):  # files were joined
                    self.breaks.append(self._rows)
                elif self._rows and self._is_marker[-1] and len(cells) == width:
                    self.events.append((self._rows, cells[-1]))
                continue
            if short:
                raise _ragged(short, width)
            if extra := [cell for cell in cells[width:] if cell.strip()]:
                # One word or code after a row's samples is a marker. Any more could have pushed the samples along.
                if len(extra) > 1 or (is_number(extra[0]) and not (self._rows and extra[0].strip().isdecimal())):
                    raise _ragged((line, cells), width)
                self.events.append((self._rows, extra[0]))
            if not all(self._is_marker[len(cells) :]):
                short = (line, cells)  # allowed of the last line only, where writing stopped
                continue
            self._rows += 1
            yield line, cells if len(cells) == width else [*cells, *[""] * width][:width]

    def _numbers(self, index: int, cells: Sequence[str], lines: Sequence[int]) -> FloatArray:
        values = np.full(len(cells), math.nan)
        if self._is_marker[index]:
            first = self._rows - len(cells)
            self.events += [
                (first + n, cell)
                for n, cell in enumerate(cells)
                if cell.strip(" 0.,") and not (n and cell == cells[n - 1] and is_number(cell))
            ]
            return values
        if index in self.faults and index != self.clock:
            return values
        if not self._decimal_comma:
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        for row, cell in enumerate(cells):
            try:
                values[row] = self._number(index, cell)
            except ValueError:
                self.faults.setdefault(index, lines[row])
                if index != self.clock:  # the clock can do without a few cells
                    break
        return values

    def _number(self, index: int, cell: str) -> float:
        if index == self.clock and ":" in cell:
            return _seconds_since_midnight(cell)
        return text.to_number(cell, decimal_comma=bool(self._decimal_comma))


def _repeats_header(cells: list[str]) -> bool:
    """Words, but not a time of day with a remark, as some apps log between samples."""
    return bool(re.search(r"[^\W\d]", "".join(cells))) and not re.search(r"\d:\d\d", cells[0])


def _ragged(row: Row, width: int) -> RecordingError:
    line, cells = row
    splits_at_commas = len(cells) > 1.5 * width
    return RecordingError(
        f"Line {line} of this table has {len(cells)} cells where the header has {width} names: "
        + (
            "export it again, with a separator other than the decimal mark."
            if splits_at_commas
            else "give every column a name and every line a cell for each, or export it again."
        )
    )


def _seconds_since_midnight(cell: str) -> float:
    """From '10:15:02.004', with or without a date."""
    found = re.search(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)", cell)
    if not found:
        raise ValueError("not a time of day")
    return 3600 * int(found[1] or 0) + 60 * int(found[2]) + text.header_number(found[3])
