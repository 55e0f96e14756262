"""Many results as one table, with a row for each recording."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from eegdash.findings import Level
from eegdash.report.formats.spreadsheets import MARKER_COLUMNS, marker_cells, to_csv, typed_text
from eegdash.report.sections import heading
from eegdash.scoring.result import Result

Row = Mapping[str, object]
_RESULT_COLUMNS = (
    "verdict", "score", "low", "high", "urgent", "heading", "findings", "reasons", "warnings", "error", "rhythm_hz",
    "quality", "seconds_used", "bad_electrodes", "sampling_hz", "synthetic", "protocol", "layout", "reference",
    "eegdash_version",
)  # fmt: skip


def row_of(result: Result) -> Row:
    score, quality = result.score, result.quality
    codes = dict.fromkeys(each.code.value for each in result.findings if each.level is not Level.NOTE)
    warnings = result.texts(Level.SPECIALIST, Level.WARNING)  # score.warnings leaves out a focus
    row: dict[str, object] = {
        "verdict": score.verdict,
        "score": score.value,
        "low": score.low,
        "high": score.high,
        "urgent": score.urgent,
        "heading": heading.of(result),
        "findings": " ".join(codes),
        "reasons": " ".join(score.reasons),
        "warnings": " ".join(text for text in warnings if text not in score.reasons),
        "rhythm_hz": result.background.rhythm_hz if result.background else None,
        "quality": quality.grade,
        "seconds_used": quality.seconds_used,
        "bad_electrodes": " ".join(quality.bad_electrodes),
        "sampling_hz": result.recording.sampling_hz,
        "synthetic": result.recording.synthetic,
        "protocol": result.method.protocol,
        "layout": result.method.layout,
        "reference": typed_text(result.method.reference or ""),
        "eegdash_version": result.method.eegdash_version,
    }
    return row | dict(zip(MARKER_COLUMNS, marker_cells(result), strict=True))


def table_csv(files: Sequence[str], people: Sequence[Row], results: Sequence[Row]) -> bytes:
    """Return each file's name, then its person's cells from the participants' table, then its result.

    The columns of a result are the same for any folder, so that two tables can be joined.
    """
    own_columns = (*_RESULT_COLUMNS, *MARKER_COLUMNS)
    person_columns = list(dict.fromkeys(column for person in people for column in person))
    header = ["file"]
    for column in person_columns:
        is_taken = column.lower() in ("file", *own_columns)
        header.append(f"participant_{column}" if is_taken else typed_text(column))
    rows = []
    for file, person, result in zip(files, people, results, strict=True):
        typed = [_as_typed(person.get(column)) for column in person_columns]
        rows.append([typed_text(file), *typed, *map(result.get, own_columns)])
    return to_csv([*header, *own_columns], rows)


def _as_typed(cell: object) -> object:
    """Return a cell of the participants' table. A plain number stays one, but a code such as 007 is text."""
    if not isinstance(cell, str):
        return cell
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]+)?", cell):
        return Decimal(cell)
    return typed_text(cell)
