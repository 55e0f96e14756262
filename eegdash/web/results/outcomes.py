"""Outcomes from a table: choose it, see what it would do, and save."""

import base64
import secrets
from collections.abc import Iterator, Sequence
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from eegdash import sheets
from eegdash.clinic.outcomes import outcome_lists
from eegdash.clinic.outcomes.outcome_lists import Entry, Reading
from eegdash.errors import ConflictError, EegdashError
from eegdash.formatting import counted, listed, long_date
from eegdash.report.studies.against_outcomes import DIAGNOSES
from eegdash.storage.records import Outcome
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

TABLE, ORDER, PREVIEW, SAVE, SHOWN = (
    "outcomes-table",
    "outcomes-order",
    "outcomes-preview",
    "outcomes-save",
    "outcomes-shown",
)
CHOOSER, HELD = "outcomes-chooser", "outcomes-held"
Table = dict[str, str]  # its name, and its contents as the browser sends them
MOST_ROWS_SHOWN = 200
_ORDERS = {"": "Not chosen", "day": "3 April", "month": "4 March"}
_HOW = (
    "Head its columns “Patient code” and “Diagnosis”. It may also have {surgery}“Case”, “Date of diagnosis”, “Basis” "
    "and “Research” (yes or no). The diagnoses are healthy, MCI, AD, Lewy, FTD, vascular and other. "
    "The cases' own CSV will do, with its “outcome” column filled in. A blank cell changes nothing."
)


def render(_query: dict[str, str]) -> list[Component]:
    order = parts.radios(ORDER, "A date such as 03/04/2025 means", _ORDERS, "")
    how = _HOW.format(surgery="“Surgery”, " if site().serves_surgeries else "")
    form = parts.card(None, html.P(how), html.Div(_chooser(), id=CHOOSER), order)
    return [form, html.Div(id=PREVIEW, role="status"), dcc.Store(HELD), dcc.Store(SHOWN)]


def _chooser() -> Component:
    zone = html.Div(
        [
            html.Strong("Drop a table here, or choose it"),
            html.Span("An Excel workbook or CSV, up to 500 kB", className="quiet"),
        ],
        className="drop-zone small",
    )
    return html.Div(dcc.Upload(zone, id=TABLE), key=secrets.token_hex(4))


def _preview(reading: Reading, name: str) -> Component:
    # Those that need a second look come first, so that a long table cannot hide them.
    entries = sorted(reading.entries, key=lambda each: (not _clears_again(each), not each.overwrites, not each.clears))
    rows = [_row(entry) for entry in entries[:MOST_ROWS_SHOWN]]
    header = ("Row", "Patient", "Cases", "Diagnosis", "Date", "Basis", "Research")
    save = parts.action(f"Save {counted(len(entries), 'change')}", SAVE, "primary")
    return parts.card(
        f"{name}: nothing is saved yet" if rows else f"{name}: there is nothing to save",
        _doubts(reading.doubts),
        *_cautions(entries),
        parts.quiet(f"{counted(reading.unchanged, 'row')} would change nothing.") if reading.unchanged else None,
        parts.quiet(f"These columns are not used: {listed(reading.ignored)}.") if reading.ignored else None,
        parts.table("The changes to be saved", header, rows) if rows else None,
        parts.quiet(f"Only the first {MOST_ROWS_SHOWN} are shown.") if len(entries) > len(rows) else None,
        html.Div(save) if rows else None,
    )


def _doubts(doubts: Sequence[str]) -> Component:
    if not doubts:
        return None
    lines = html.Ul([html.Li(text) for text in doubts[:MOST_ROWS_SHOWN]])
    return html.Div([html.Strong(f"{counted(len(doubts), 'row')} will not be used."), lines], className="notice")


def _cautions(entries: Sequence[Entry]) -> Iterator[Component]:
    check = "Check that this is not an old copy of the table."
    if again := sum(map(_clears_again, entries)):
        text = f"{counted(again, 'row')} would restore a clearance for research that was withdrawn. {check}"
        yield parts.notice(text, "problem")
    if replacing := sum(each.overwrites for each in entries):
        yield parts.notice(f"{counted(replacing, 'row')} would replace a stored diagnosis, date or basis. {check}")
    if clearing := sum(each.clears for each in entries) - again:
        yield parts.notice(f"{counted(clearing, 'row')} would change Research from No to Yes.")


def _clears_again(entry: Entry) -> bool:
    return entry.clears and entry.was_withdrawn


def _row(entry: Entry) -> list[Component]:
    cases = ", ".join(f"{visit.number:04d}" for visit in entry.visits)
    cells = map(_cell, _words(entry.before), _words(entry.outcome))
    whose = ", ".join(filter(None, (entry.named, entry.surgery)))
    return [str(entry.row), whose, cases, *cells, _research(entry)]


def _words(outcome: Outcome) -> list[str]:
    diagnosis = DIAGNOSES[outcome.diagnosis] if outcome.diagnosis else ""
    return [diagnosis, long_date(outcome.decided_on) if outcome.decided_on else "", outcome.basis]


def _cell(before: str, after: str) -> Component:
    if before == after:
        return html.Span(f"{before} (kept)", className="quiet") if before else ""
    return html.Strong(f"{before} → {after}") if before else after


def _research(entry: Entry) -> Component:
    if _clears_again(entry):
        return html.Strong("Withdrawn → Yes", className="remark")
    if entry.changes_research:
        return _cell("No", "Yes") if entry.research else _cell("Yes", "No")
    stored = " and ".join(sorted({"Yes" if visit.research else "No" for visit in entry.visits}))
    return _cell(stored, stored)


def _content(uploaded: str | None) -> bytes:
    try:
        return base64.b64decode((uploaded or "").partition("base64,")[2])
    except ValueError:
        raise EegdashError("The table did not arrive whole: choose it again.") from None


def _show(table: Table, order: sheets.DateOrder) -> tuple[Component, str]:
    """Return the preview, and the digest of what it shows."""
    try:
        reading = outcome_lists.read(store(), viewer(), _content(table["contents"]), order)
    except EegdashError as error:
        return parts.notice(str(error), "problem"), ""
    return _preview(reading, table["name"]), reading.digest


def register(dash: Dash) -> None:
    @dash.callback(
        Output(PREVIEW, "children"),
        Output(SHOWN, "data"),
        Output(HELD, "data"),
        Output(CHOOSER, "children"),
        Input(TABLE, "contents"),
        Input(ORDER, "value"),
        State(TABLE, "filename"),
        State(HELD, "data"),
        prevent_initial_call=True,
    )
    def preview(uploaded: str | None, order: sheets.DateOrder, name: str, held: Table | None) -> tuple[Any, ...]:
        if uploaded:
            # A browser ignores the file that its chooser already holds, so the chooser is made anew.
            table = {"contents": uploaded, "name": name}
            return *_show(table, order), table, _chooser()
        if held is None:
            raise PreventUpdate
        return *_show(held, order), no_update, no_update

    @dash.callback(
        Input(SAVE, "n_clicks"),
        State(HELD, "data"),
        State(ORDER, "value"),
        State(SHOWN, "data"),
        prevent_initial_call=True,
    )
    def save(clicks: int | None, held: Table | None, order: sheets.DateOrder, shown: str) -> None:
        if not (clicks and held):
            return
        try:
            count = outcome_lists.save(store(), viewer(), _content(held["contents"]), order, shown)
        except ConflictError as error:
            now, digest = _show(held, order)
            set_props(PREVIEW, {"children": now})
            set_props(SHOWN, {"data": digest})
            parts.tell(f"{error} Look at what it would change now.", problem=True)
            return
        parts.tell(f"Saved {counted(count, 'change')}.")
        parts.go_to("/results")
