"""Outcomes from a table: choose it, see what it would do, and save."""

import base64
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from eegdash import sheets
from eegdash.cases import outcome_tables
from eegdash.cases.outcome_tables import Entry, Reading
from eegdash.errors import EegdashError
from eegdash.formatting import counted, listed, long_date
from eegdash.report.our_results import DIAGNOSES
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer

TABLE, ORDER, PREVIEW, SAVE, SHOWN = (
    "outcomes-table",
    "outcomes-order",
    "outcomes-preview",
    "outcomes-save",
    "outcomes-shown",
)
MOST_ROWS_SHOWN = 200
_ORDERS = {"": "Not chosen", "day": "3 April", "month": "4 March"}
_HOW = (
    "Head its columns “Patient code” and “Diagnosis”. It may also have “Surgery”, “Case”, “Date of diagnosis”, “Basis” "
    "and “Research” (yes or no). The diagnoses are healthy, MCI, AD, Lewy, FTD, vascular and other. "
    "The cases' own CSV will do, with its “outcome” column filled in."
)


def render(_query: dict[str, str]) -> list[Component]:
    zone = html.Div(
        [
            html.Strong("Drop a table here, or choose it"),
            html.Span("An Excel workbook or CSV, up to 500 kB", className="quiet"),
        ],
        className="drop-zone small",
    )
    order = parts.radios(ORDER, "A date such as 03/04/2025 means", _ORDERS, "")
    return [parts.card(None, html.P(_HOW), dcc.Upload(zone, id=TABLE), order), html.Div(id=PREVIEW, role="status")]


def _preview(reading: Reading, name: str) -> Component:
    doubts = [html.Li(text) for text in reading.doubts[:MOST_ROWS_SHOWN]]
    rows = [_row(entry) for entry in reading.entries[:MOST_ROWS_SHOWN]]
    header = ("Row", "Patient", "Cases", "Diagnosis", "Replaces", "Date", "Research")
    save = parts.action(f"Save {counted(len(reading.entries), 'outcome')}", SAVE, "primary", disabled=not rows)
    return parts.card(
        f"{name}: nothing is saved yet",
        html.Div(
            [html.Strong(f"{counted(len(reading.doubts), 'row')} will not be used."), html.Ul(doubts)],
            className="notice",
        )
        if doubts
        else None,
        parts.quiet(f"These columns are not used: {listed(reading.ignored)}.") if reading.ignored else None,
        html.Div(save),
        parts.table("The outcomes to be saved", header, rows) if rows else None,
        parts.quiet(f"Only the first {MOST_ROWS_SHOWN} are shown.") if len(reading.entries) > len(rows) else None,
        dcc.Store(SHOWN, data=reading.basis),
    )


def _row(entry: Entry) -> list[str]:
    before, after = entry.patient.diagnosis, entry.outcome.diagnosis
    assert after
    return [
        str(entry.row),
        entry.named,
        ", ".join(f"{visit.number:04d}" for visit in entry.patient.visits),
        DIAGNOSES[after],
        DIAGNOSES[before] if before and before != after else "",
        long_date(entry.outcome.decided_on) if entry.outcome.decided_on else "",
        {True: "Yes", False: "No", None: "As before"}[entry.research],
    ]


def _content(uploaded: str | None) -> bytes:
    try:
        return base64.b64decode((uploaded or "").partition("base64,")[2])
    except ValueError:
        raise EegdashError("The table did not arrive whole: choose it again.") from None


def register(dash: Dash) -> None:
    @dash.callback(
        Output(PREVIEW, "children"),
        Input(TABLE, "contents"),
        Input(ORDER, "value"),
        State(TABLE, "filename"),
        prevent_initial_call=True,
    )
    def preview(uploaded: str | None, order: sheets.DateOrder, name: str) -> Component:
        if not uploaded:
            return None
        try:
            return _preview(outcome_tables.read(store(), viewer(), _content(uploaded), order), name)
        except EegdashError as error:
            return parts.notice(str(error), "problem")

    @dash.callback(
        Input(SAVE, "n_clicks"),
        State(TABLE, "contents"),
        State(ORDER, "value"),
        State(SHOWN, "data"),
        prevent_initial_call=True,
    )
    def save(clicks: int | None, uploaded: str | None, order: sheets.DateOrder, shown: Any) -> None:
        if clicks:
            count = outcome_tables.save(store(), viewer(), _content(uploaded), order, shown or [])
            parts.tell(f"Saved {counted(count, 'outcome')}.")
            parts.go_to("/results")
