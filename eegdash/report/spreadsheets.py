"""CSV files, written so that a spreadsheet opens text as text."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from eegdash.analysis.markers import markers_of
from eegdash.cases.listing import signed_stance
from eegdash.recording.electrodes import REGIONS
from eegdash.reference.schema import Reference
from eegdash.report import wording
from eegdash.report.marker_rows import value_at
from eegdash.scoring.result import Result

# A formula; or digits, which would lose their zeros or turn into a date; or a gene-style month such as MAR1.
_MISREAD = re.compile(
    r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\d\s.,/:%eE+-]+$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[\s/-]?\d+$",
    re.IGNORECASE,
)


def typed_text(text: str) -> str:
    """A leading apostrophe is the spreadsheets' own sign for 'this is text'."""
    return f"'{text}" if _MISREAD.match(text) else text


def markers_csv(result: Result, reference: Reference | None) -> bytes:
    header = ["marker", "label", "unit", "place", "value"]
    header += [f"{group}_{part}" for group in ("control", "ad") for part in ("p10", "median", "p90")]
    rows = []
    for key, marker in markers_of(result.detail.protocol).items():
        for place in (*result.recording.electrodes, *REGIONS):
            spreads = (
                [group.markers[key].get(place) for group in (reference.control, reference.ad)]
                if reference
                else [None] * 2
            )
            usual = [value for spread in spreads for value in (spread[2:] if spread else [None] * 3)]
            rows.append(
                [
                    key,
                    marker.label,
                    marker.unit,
                    place,
                    value_at(result, key, place),
                    *usual,
                    result.recording.synthetic,
                ]
            )
    return _csv([*header, "synthetic"], rows)


def cases_csv(cases: Iterable[Any]) -> bytes:
    header = ["case", "id", "label", "patient_code", "date", "file", "surgery", "verdict", "score", "quality", "status"]
    header += ["specialist", "uploaded", "other_findings"]
    rows = (
        [
            case.number,
            typed_text(case.id),
            *map(typed_text, (case.label, case.patient_code)),
            case.notes["recorded_on"],
            *map(typed_text, (case.file, case.surgery)),
            wording.URGENT if case.urgent else wording.VERDICTS.get(case.verdict, ""),
            case.score,
            case.quality,
            case.stage if case.status == "done" else case.status,
            signed_stance(case) or "",
            str(dt.date.fromtimestamp(case.created)),
            case.remark or "",
        ]
        for case in cases
    )
    return _csv(header, rows)


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    file = io.StringIO()
    # Text is always quoted: where the separator is ';', a bare one could start a new cell with a formula.
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows([header, *rows])
    return file.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8
