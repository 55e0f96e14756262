"""CSV files, written so that a spreadsheet opens text as text."""

import csv
import datetime as dt
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain

from eegdash.analysis.markers import MARKERS
from eegdash.formatting import with_zone
from eegdash.recording.electrodes import REGIONS, SITES
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Reference
from eegdash.report import worklist
from eegdash.report.model import Report
from eegdash.report.sections.marker_rows import markers_in, spreads_at, value_at
from eegdash.report.sources import Listed
from eegdash.scoring.result import Result
from eegdash.storage.case import Case, damaged
from eegdash.storage.records import Outcome

# A formula; or digits, which would lose their zeros or turn into a date; or a gene-style month such as MAR1.
_MISREAD = re.compile(
    r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\d\s.,/:%eE+-]+$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[\s/-]?\d+$",
    re.IGNORECASE,
)
# Scripts read these by place too, so a new column goes last.
_CASE_COLUMNS = (
    "case", "id", "label", "patient_code", "date", "file", "surgery", "verdict", "score", "quality", "status",
    "specialist", "uploaded", "other_findings", "interval", "result", "before_changes", "report", "conclusion",
    "impression", "advice", "next_step", "warnings", "remarks", "looked_for", "urgent", "referrer", "question",
    "review_requested", "acknowledged", "age", "sex", "mmse", "medication", "conclusion_code", "uploaded_at",
    "requested_at", "signed_at", "outcome", "outcome_date", "outcome_basis", "research", "first_scored", "exact_score",
    "heading", "proviso", "answers", "change", "onset", "asks", "cognitive_test", "also", "grade", "discharges",
)  # fmt: skip
MARKER_COLUMNS = tuple(f"{key}_{place}" for places in (REGIONS, SITES) for key in MARKERS for place in places)
_TYPED_COLUMNS = ("id", "label", "patient_code", "file")


def typed_text(text: str) -> str:
    """A leading apostrophe is the spreadsheets' own sign for 'this is text'."""
    return f"'{text}" if _MISREAD.match(text) else text


def markers_csv(result: Result, reference: Reference | None) -> bytes:
    header = ["marker", "label", "unit", "place", "value"]
    header += [f"{group}_{part}" for group in ("control", "ad") for part in ("p10", "median", "p90")]
    rows = []
    for key, marker in markers_in(result).items():
        for place in (*result.recording.electrodes, *REGIONS):
            usual: list[Number] = []
            for spread in spreads_at(reference, key, place):
                usual += [spread.low, spread.median, spread.high] if spread else [None] * 3
            value = value_at(result, key, place)
            rows.append([key, marker.label, marker.unit, place, value, *usual, result.recording.synthetic])
    return to_csv([*header, "synthetic"], rows)


def marker_cells(result: Result) -> list[Number]:
    """Return a result's markers, in the order of `MARKER_COLUMNS`."""
    cells: list[Number] = []
    for table, places in ((result.regions, REGIONS), (result.markers, SITES)):
        for key in MARKERS:
            cells += map(table.get(key, {}).get, places)
    return cells


def cases_csv(
    cases: Iterable[Listed],
    outcomes: Mapping[str, Outcome],
    first_scored: Collection[str],
    *,
    with_markers: bool = False,
) -> bytes:
    """Return a row for each case. `outcomes` and `first_scored` are by the case's id."""
    columns = (*_CASE_COLUMNS, *MARKER_COLUMNS) if with_markers else _CASE_COLUMNS

    def cells(listed: Listed) -> Iterable[object]:
        row, case, report = listed
        found = _of_row(listed) | _of_report(report) | _change_if_asked(listed)
        found["first_scored"] = _yes(row.id in first_scored)
        if row.id in outcomes:
            found |= _of_outcome(outcomes[row.id])
        markers: list[Number] = [None] * (len(columns) - len(_CASE_COLUMNS))
        if with_markers and case and case.result:
            with suppress(ValueError):  # its tables are damaged
                markers = marker_cells(case.result)
        return [*map(found.get, _CASE_COLUMNS), *markers]

    return to_csv(columns, map(cells, cases))


def _of_row(listed: Listed) -> dict[str, object]:
    row = listed.row
    found: dict[str, object] = {name: typed_text(getattr(row, name)) for name in _TYPED_COLUMNS}
    found |= {
        "case": row.number,
        "surgery": typed_text(row.surgery_name),
        "date": worklist.recorded_on(row),
        "quality": row.quality,
        "status": row.stage if row.status == "done" else row.status,
        "uploaded": str(dt.date.fromtimestamp(row.created)),
        "other_findings": row.remark,
    }
    if listed.case:
        found |= _of_case(listed.case)
    if listed.case is None:
        found |= {"status": "damaged", "warnings": damaged(row.number)}
    return found


def _of_case(case: Case) -> dict[str, object]:
    found: dict[str, object] = {
        name: typed_text(getattr(case.notes, name)) for name in ("referrer", "question", "medication", "cognitive_test")
    }
    found |= case.notes.model_dump(include={"age", "sex", "mmse", "onset"}) | {"asks": ",".join(case.notes.asks)}
    found |= {"uploaded_at": _time(case.created), "research": _yes(case.is_for_research)}
    if case.result and case.result.score.verdict != "withheld":  # also if it was set aside, which an audit must count
        found["exact_score"] = case.result.score.value
    if case.request:
        found |= {"review_requested": case.request.urgency, "requested_at": _time(case.request.at)}
    if signed := case.last_signed:
        found |= {"conclusion_code": signed.opinion.conclusion, "signed_at": _time(signed.at)}
        found |= signed.opinion.model_dump(include={"grade", "discharges"}) | {"also": ",".join(signed.opinion.also)}
        found["acknowledged"] = _time(signed.acknowledged_at)
    return found


def _change_if_asked(listed: Listed) -> dict[str, object]:
    _, case, report = listed
    return {"change": report.since.text} if case and report and "change" in case.notes.asks else {}


def _of_outcome(outcome: Outcome) -> dict[str, object]:
    return {
        "outcome": outcome.diagnosis,
        "outcome_date": str(outcome.decided_on or ""),
        "outcome_basis": typed_text(outcome.basis),
    }


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _of_report(report: Report | None) -> dict[str, object]:
    if report is None:
        return {}
    found: dict[str, object] = {
        "verdict": report.headline,
        "heading": report.title,
        "proviso": report.proviso,
        "answers": " ".join(filter(None, (report.cannot_answer, *report.replies))),
        "score": report.score,
        "interval": report.interval,
        "result": report.result_name,
        "before_changes": report.before_changes,
        "next_step": report.next_step,
        "warnings": " ".join(report.alerts),
        "remarks": "; ".join(report.remarks),
        "looked_for": report.looked_for,
        "urgent": "urgent" if report.is_urgent else "",
    }
    if report.is_reopened:
        found["status"] = "reopened"
    if report.set_aside:
        found["other_findings"] = ""
    if signed := report.opinion:
        found |= {"specialist": signed.stance, "conclusion": signed.headline, "report": signed.number}
        found |= {"impression": typed_text(signed.impression), "advice": typed_text(signed.advice)}
    return found


def _time(timestamp: float | None) -> str:
    return with_zone(timestamp).isoformat() if timestamp else ""


def to_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    file = io.StringIO()
    # Text is always quoted: where the separator is ';', a bare one could start a new cell with a formula.
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(chain([header], rows))
    return file.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8
