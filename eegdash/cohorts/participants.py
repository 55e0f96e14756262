"""A cohort's participants table, as BIDS writes it or as a spreadsheet saves it."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegdash import sheets, text
from eegdash.errors import CohortError, EegdashError
from eegdash.reference.schema import AD, CONTROL, Person

_COLUMNS = {
    "participant_id": ("participant id", "participant", "subject id", "subject", "id"),
    "group": ("group", "diagnosis"),
    "age": ("age", "age years"),
    "sex": ("sex", "gender"),
    "mmse": ("mmse", "mmse score"),
}
# A table may have both a group and a diagnosis, say, and then the first is meant.
_LOOSE = ("participant", "subject id", "subject", "id", "diagnosis", "gender")
_GROUPS = (
    dict.fromkeys(("ad", "a", "alzheimer", "alzheimers", "alzheimer s", "alzheimer disease", "alzheimer s disease"), AD)
    | dict.fromkeys(("control", "controls", "c", "cn", "hc", "healthy", "healthy control"), CONTROL)
    | dict.fromkeys(("ftd", "f"), "FTD")
)
_SEXES = {"f": "F", "female": "F", "w": "F", "woman": "F", "m": "M", "male": "M", "man": "M"}
_RANGES = {"age": (0, 120), "mmse": (0, 30)}
UNKNOWN_GROUP = "unknown"


@dataclass(frozen=True)
class TableOptions:
    group_column: str | None = None
    ad_label: str | None = None
    control_label: str | None = None

    def group_named(self, label: str) -> str:
        """A label given for a group replaces that group's usual spellings."""
        given = {
            text.plain(word): group for word, group in ((self.ad_label, AD), (self.control_label, CONTROL)) if word
        }
        usual = {word: group for word, group in _GROUPS.items() if group not in given.values()}
        key = text.plain(label)
        if key in ("", "n a", "na"):
            return UNKNOWN_GROUP
        return (usual | given).get(key) or (f"{key} (other)" if key in ("ad", "control") else key.upper())


def read_participants(folder: Path, options: TableOptions) -> list[Person]:
    """Return everyone in a cohort's table. A row that cannot be read stops it, so that nobody drops out unseen."""
    path = table_in(folder)
    if path is None:
        raise CohortError(
            f"There is no participants.tsv in {folder.name or 'that folder'}: name a BIDS folder that has one."
        )
    sheet = _sheet(path, options)
    if "group" not in sheet.columns:
        raise CohortError(
            f"{path.name} has no '{options.group_column or 'group'}' column: name it with --group-column."
        )
    return _people(path, sheet, options)


def rows_as_written(path: Path) -> dict[str, dict[str, object]]:
    """Return each person's cells, by their id. The table needs no group, and a group keeps the table's own label."""
    sheet, rows = _sheet(path, TableOptions()), {}
    for (line, cells), person in zip(sheet.rows.items(), _people(path, sheet, TableOptions()), strict=True):
        row: dict[str, object] = {column: cells.get(column, "") for column in sheet.columns}
        row |= person.model_dump(include=_RANGES.keys() & row.keys())
        row |= {heading: cell for heading, cell in sheet.others[line].items() if heading not in row}
        rows[person.participant_id] = row
    return rows


def owners(recordings: Sequence[Path], ids: Collection[str]) -> list[str]:
    """Return the id that each recording's folder or name gives, or "" if it gives none or several."""
    by_key = defaultdict(list)
    for each in ids:
        by_key[id_key(each)].append(each)
    found = []
    for path in recordings:
        names = [*path.parts[:-1], path.stem, re.split(r"[_ .]", path.name)[0]]
        as_in_bids = [name for name in names if re.fullmatch(r"(?i)sub-[^_ .]+", name)]
        fitting = set()
        for name in filter(None, as_in_bids or names):
            alike = by_key[id_key(name)]
            fitting.update([each for each in alike if each.lower() == name.lower()] or alike)
        if len(set(map(id_key, as_in_bids))) > 1:  # it lies in another person's folder
            fitting.clear()
        found.append(fitting.pop() if len(fitting) == 1 else "")
    return found


def id_key(name: str) -> str:
    """Return what an id and its folder share. A spreadsheet turns 007 into 7, and people leave out 'sub-'."""
    return name.lower().removeprefix("sub-").lstrip("0")


def _people(path: Path, sheet: sheets.Sheet, options: TableOptions) -> list[Person]:
    if sheet.unused:
        line, why = min(sheet.unused.items())
        raise CohortError(f"Line {line} of {path.name} cannot be used ({why}): mend it, or remove it.")
    people: dict[str, Person] = {}
    for line, cells in sheet.rows.items():
        where, name = f"Line {line} of {path.name}", cells.get("participant_id", "")
        if not name or name.lower() in people:
            raise CohortError(f"{where} has a blank or repeated participant_id: give each person one row.")
        people[name.lower()] = _person(cells, options, where)
    if not people:
        raise CohortError(f"{path.name} lists nobody: add a row for each person.")
    return list(people.values())


def table_in(folder: Path) -> Path | None:
    tables = [
        path
        for path in sorted(folder.glob("*"), reverse=True)
        if re.fullmatch(r"participants\.(tsv|csv|txt|xlsx)", path.name.lower())
    ]
    return min(tables, key=lambda table: table.suffix.lower() != ".tsv", default=None)


def _sheet(path: Path, options: TableOptions) -> sheets.Sheet:
    spellings = dict(_COLUMNS)
    if options.group_column:
        spellings["group"] = (sheets.spelling_of(options.group_column),)
    try:
        return sheets.read(path.read_bytes(), sheets.Layout(spellings, keys=("participant_id",), loose=_LOOSE))
    except sheets.NoHeaderError:
        raise CohortError(f"{path.name} has no participant_id column: add one with each person's id.") from None
    except EegdashError as error:
        raise CohortError(f"{path.name}: {error}") from None


def _person(cells: dict[str, str], options: TableOptions, where: str) -> Person:
    try:
        for cell in cells.values():
            sheets.require_value(cell)
    except EegdashError as error:
        raise CohortError(f"{where}: {error}") from None
    return Person(
        participant_id=cells["participant_id"],
        group=options.group_named(cells.get("group", "")),
        age=_number(cells, "age", where),
        sex=_SEXES.get(text.plain(cells.get("sex", ""))),
        mmse=_number(cells, "mmse", where),
    )


def _number(cells: dict[str, str], column: str, where: str) -> float | None:
    cell = cells.get(column, "").removesuffix("+")  # BIDS writes the oldest as 89+
    try:
        value = text.to_number(cell, decimal_comma="," in cell)
    except ValueError:
        value = math.inf
    low, high = _RANGES[column]
    if not (math.isnan(value) or low <= value <= high):
        raise CohortError(f"{where} gives {column} as '{cell}': write a number from {low} to {high}, or n/a.")
    return None if math.isnan(value) else value
