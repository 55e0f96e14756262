"""The Cases page. The database searches, sorts and pages, so the browser holds one page however many there are."""

import datetime as dt
from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from eegdash.accounts import access
from eegdash.clinic import listing, retention
from eegdash.clinic.issuing import mail
from eegdash.formatting import isolated, long_date
from eegdash.report import sources, worklist
from eegdash.report.model import Report
from eegdash.report.sections import progress, row_words
from eegdash.report.sources import Listed
from eegdash.storage import uploads
from eegdash.storage.case import damaged
from eegdash.web import notices, parts, waiting
from eegdash.web.parts import Component
from eegdash.web.serving import guard
from eegdash.web.serving.site import site, store, viewer

PER_PAGE = 25
ONLY, LAST_PAGE, NOTICES = "cases-only", "cases-last-page", "cases-notices"
SEARCH, VIEW, BODY, COUNT = "cases-search", "cases-view", "cases-body", "cases-count"
PREVIOUS, NEXT, POLL = "cases-previous", "cases-next", "cases-poll"
EXPORTED_SEARCH, EXPORTED_ONLY = "cases-exported-search", "cases-exported-only"
WATCH, COUNTED = "cases-watch", "cases-counted"
_COLUMNS = {
    "patient_code": "Patient", "date": "Recorded", "verdict": "Result", "score": "Score",
    "quality": "Quality", "stage": "Status", "number": "Case", "label": "Label",
}  # fmt: skip


def render(query: dict[str, str]) -> Component:
    view = _from_address(query)
    following = listing.next_unsigned(store(), viewer()) if viewer().role == "reviewer" else None
    heads = [
        html.Th(html.Button(title, id={"sort": key}, className="plain"), id={"sorted": key})
        for key, title in _COLUMNS.items()
    ]
    tools = [
        parts.entry(
            SEARCH, "Search by patient code, date, result, status or label", view["search"], "search", debounce=0.2
        ),
        parts.radios(ONLY, "Show", _filters(), view["only"]),
        html.Button("Urgent first", id={"sort": "urgency"}, title="Unsigned cases that a specialist should see lead"),
        _export(),
        dcc.Link("Next unsigned case", href=f"/cases/{following}", className="button primary") if following else None,
    ]
    pager = [
        html.Button("Previous", id=PREVIOUS),
        html.Button("Next", id=NEXT),
        parts.quiet("", id=COUNT, role="status"),
    ]
    return html.Div(
        [
            html.Div([html.H1("Cases"), *_beside_the_heading()], className="row middle"),
            html.Div(id=NOTICES, className="stack"),
            _failing_mail(),
            parts.card(
                None,
                html.Div(tools, className="row search"),
                html.Div(html.Table([html.Thead(html.Tr(heads)), html.Tbody(id=BODY)]), className="table cases-table"),
                html.Div(pager, className="row middle"),
            ),
            dcc.Store(VIEW, data=view),
            dcc.Store(LAST_PAGE),
            dcc.Store(COUNTED),
            dcc.Interval(POLL, 1500, disabled=True),
            dcc.Interval(WATCH, waiting.LOOK_EVERY_MS, disabled=not site().serves_surgeries),
        ],
        className="stack",
    )


def _export() -> Component:
    fields = [
        dcc.Input(id=EXPORTED_SEARCH, name="search", type="hidden"),
        dcc.Input(id=EXPORTED_ONLY, name="only", type="hidden"),
        dcc.Input(name="csrf", value=guard.csrf_token(), type="hidden"),
    ]
    buttons = [
        html.Button("Export CSV"),
        html.Button("With markers", name="markers", value="true", title="The CSV, with every marker at every place"),
    ]
    return html.Form(
        [html.Div(fields, hidden=True), *buttons], action="/download/cases.csv", method="post", className="row push"
    )


def _filters() -> dict[str, str]:
    filters = {"all": "All", "urgent": "Urgent", "unsigned": "Unsigned"}
    if site().requires_login:
        filters["mine"] = "Mine"
    if store().settings.retention_days:
        filters["spared"] = "Past retention"
    if not site().serves_surgeries:
        return filters
    if viewer().sees_every_surgery:
        return filters | {"requested": "Review asked for", "unread": "Not acknowledged", "unassigned": "No surgery"}
    return filters | {"unread": "New reports", "requested": "With the specialists"}


def _beside_the_heading() -> list[Component]:
    links = [dcc.Link("Notices", href="/notices", className="push")] if site().serves_surgeries else []
    if spared := retention.count_spared(store(), access.visible_to(viewer())):
        links.insert(0, dcc.Link(progress.of_spared(spared), href="/cases?only=spared", className="badge warning"))
    return links


def _failing_mail() -> Component:
    failing = mail.failing(store()) if viewer().sees_every_surgery else []
    return parts.notice(progress.of_failing_mail(failing), "problem") if failing else None


def _from_address(query: dict[str, str]) -> dict[str, Any]:
    """By default, unsigned cases that a specialist should see come first, and then the newest."""
    return {
        "search": query.get("search", ""),
        "only": query["only"] if query.get("only") in _filters() else "all",
        "sort": query["sort"] if query.get("sort") in worklist.SORTS else "urgency",
        "descending": query.get("descending") != "false",
        "page": parts.page_number(query),
    }


def register(dash: Dash) -> None:
    # The browser keeps the view, so that a click counts even if a later request overtakes its answer.
    dash.clientside_callback(
        parts.in_browser("viewOfCases"),
        Output(VIEW, "data"),
        Input(SEARCH, "value"),
        Input(ONLY, "value"),
        Input({"sort": ALL}, "n_clicks"),
        Input(PREVIOUS, "n_clicks"),
        Input(NEXT, "n_clicks"),
        Input(POLL, "n_intervals"),
        State(VIEW, "data"),
        State(LAST_PAGE, "data"),
    )

    @dash.callback(
        output={
            "rows": Output(BODY, "children"),
            "count": Output(COUNT, "children"),
            "notices": Output(NOTICES, "children"),
            "counted": Output(COUNTED, "data"),
            "last_page": Output(LAST_PAGE, "data"),
            "order": Output({"sorted": ALL}, "aria-sort"),
            "by_urgency": Output({"sort": "urgency"}, "aria-pressed"),
            "ends": (Output(PREVIOUS, "disabled"), Output(NEXT, "disabled")),
            "export": (Output(EXPORTED_SEARCH, "value"), Output(EXPORTED_ONLY, "value")),
            "settled": Output(POLL, "disabled"),
        },
        inputs=[Input(VIEW, "data")],
    )
    def show(view: dict[str, Any]) -> dict[str, Any]:
        is_service = site().serves_surgeries
        # Before the rows, so that a report that arrives in between is noticed by the next look.
        counts = listing.waiting(store(), viewer()) if is_service else None
        search, only = view["search"], view["only"]
        query, offset = worklist.Query(search, view["sort"], view["descending"], only), view["page"] * PER_PAGE
        rows, total = worklist.page(store(), viewer(), query, offset=offset, limit=PER_PAGE)
        last_page = max(total - 1, 0) // PER_PAGE
        if view["page"] > last_page:  # the list has shrunk
            offset = last_page * PER_PAGE
            rows, total = worklist.page(store(), viewer(), query, offset=offset, limit=PER_PAGE)
        nothing = "No case matches." if search or only != "all" else "There are no cases yet."
        direction = "descending" if view["descending"] else "ascending"
        return {
            "rows": [_row(each, is_service=is_service) for each in sources.with_reports(store(), viewer(), rows)],
            "count": f"{offset + 1} to {offset + len(rows)} of {total:,}" if rows else nothing,
            "notices": notices.waiting(),
            "counted": counts,
            "last_page": last_page,
            "order": [direction if key == view["sort"] else "none" for key in _COLUMNS],
            "by_urgency": "true" if view["sort"] == "urgency" else "false",
            "ends": (offset == 0, offset + PER_PAGE >= total),
            "export": (search, only),
            "settled": all(row.status in ("done", "failed") for row in rows),
        }

    @dash.callback(
        Output(POLL, "disabled", allow_duplicate=True),
        Input(WATCH, "n_intervals"),
        State(COUNTED, "data"),
        prevent_initial_call=True,
    )
    def watch(_ticks: int, counted: list[int] | None) -> bool:
        """Have an open list drawn again only when there is news, so that no row moves under a click for nothing."""
        if list(listing.waiting(store(), viewer())) == counted:
            raise PreventUpdate
        return False


def _row(listed: Listed, *, is_service: bool = False) -> Component:
    row, case, report = listed
    question, status = row_words.question(listed), row_words.status(listed)
    if status == "New" and site().requires_login:  # or it would read like a new report
        status = "Unsigned"
    address = f"/cases/{row.id}"
    age, recorded = "", parts.quiet(f"Not given; uploaded {long_date(dt.date.fromtimestamp(row.created))}")
    if case and case.notes.age is not None:
        age = f" ·\N{NO-BREAK SPACE}{case.notes.age:g}\N{NO-BREAK SPACE}y"
    if case and case.notes.recorded_on:
        recorded = long_date(case.notes.recorded_on)
    elif day := worklist.recorded_on(row):
        recorded = str(day)  # as it is stored, in a row that is damaged
    origin = None
    if is_service and viewer().sees_every_surgery:
        origin = (
            parts.quiet(case.surgery_name if case else row.surgery)
            if row.surgery
            else html.P("Unassigned", className="remark")
        )
    cells = {
        "patient": [dcc.Link(isolated(row.patient_code) or "No code", href=address), age, origin],
        "recorded": recorded,
        "result": [_result(listed), parts.quiet(f"Question: {question}") if question else None],
        "score": html.Span(report.score, className="quiet" if report.opinion else "") if report else "",
        "quality": (row.quality or "").capitalize(),
        "stage": [status, *(_delivery(listed) if is_service else []), *_still_needed(listed)],
        "case": f"{row.number:04d}",
        "label": dcc.Link(row.label or row.file, href=address),
    }
    return html.Tr([html.Td(cell, className=f"cell-{name}") for name, cell in cells.items()])


def _delivery(listed: Listed) -> list[Component]:
    row, case, report = listed
    badges = []
    if row.requested:
        badges.append((f"{row.requested.capitalize()} review asked for", row.requested == "urgent"))
    if row.unread:
        text = "Not acknowledged" if viewer().sees_every_surgery else "New report"
        badges.append((text, report is not None and report.is_urgent))
    shown = [
        html.P(html.Span(text, className="badge urgent" if is_urgent else "badge warning"))
        for text, is_urgent in badges
    ]
    if case and case.last_signed and case.last_signed.acknowledged_at:
        shown.append(parts.quiet("Acknowledged"))
    return shown


def _still_needed(listed: Listed) -> list[Component]:
    row, case, _ = listed
    lines = []
    if case and case.opinion.urgent and case.last_signed is None:
        lines.append(html.P(html.Span("Urgent: sign it again", className="badge urgent")))
    if case and not case.failure and uploads.is_missing(store(), case):
        lines.append(html.P(row_words.LOST, className="remark small"))
    if row.spared_for:
        lines.append(parts.quiet(f"Past retention: waits for {row.spared_for}"))
    return lines


def _result(listed: Listed) -> Component:
    row, case, report = listed
    flags = [html.P(text, className="remark") for text in row_words.flags(listed)]
    if case is None:
        return html.Div([*flags, html.P(damaged(row.number), className="remark")])
    if case.failure:
        return html.Div([html.Span(case.failure.message, className="quiet"), *flags])
    if report is None:
        return html.Div([parts.progress_bar(case.progress, "Analysis"), *flags])
    lines = _conclusion(report)
    if report.before_changes:
        lines.append(parts.quiet(f"Before the changes by hand: {report.before_changes}"))
    lines += flags
    lines += [parts.quiet(text) for text in report.remarks]
    if len(report.addenda) > 1:
        lines.append(html.P(f"It has {len(report.addenda)} addenda. The latest:", className="remark small"))
    alerts = report.model_copy(update={"addenda": report.addenda[-1:]}).alerts
    lines += [html.P(text, className="remark small") for text in alerts]
    step = f"What to do next: {report.next_step}" if report.next_step else ""
    change = report.since.text if "change" in case.notes.asks else ""
    return html.Div(lines, title="\n".join(filter(None, (change, *report.replies, step, report.looked_for))))


def _conclusion(report: Report) -> list[Component]:
    """Return the verdict or, once there is one, the opinion with the verdict beneath it."""
    if report.opinion is None:
        verdict = html.Span(report.headline, className=f"verdict {'urgent' if report.urgent else report.verdict}")
        return [
            parts.quiet(report.cannot_answer) if report.cannot_answer else None,
            html.P([html.Strong(report.title), " · ", verdict]),
            parts.quiet(report.proviso) if report.verdict == "ad-like" else None,
        ]
    impression = row_words.shortened(report.opinion.impression)
    brief = html.Strong(report.opinion.brief, className="remark" if report.opinion.urgent else "")
    opinion = html.P([brief, f". {impression}" if impression else ""])
    if report.is_urgent and not report.opinion.urgent:
        return [html.Span(report.headline, className="verdict urgent"), opinion]
    proviso = f". {report.proviso}" if report.proviso and report.verdict == "ad-like" else ""
    return [opinion, parts.quiet(f"{report.result_name}: {report.headline}{proviso}")]
