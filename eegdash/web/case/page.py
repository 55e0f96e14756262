"""The frame of a case: its heading, its tabs, and the wait while it is analysed."""

from typing import Any
from urllib.parse import parse_qsl

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from eegdash.cases import access, listing, removal
from eegdash.cases.records import Case
from eegdash.report import opinion, patient, sources, wording
from eegdash.web import parts
from eegdash.web.case import (
    background,
    curves,
    failed,
    follow_up,
    maps,
    markers,
    notes,
    overrule,
    report,
    summary,
    traces,
)
from eegdash.web.case.current import CASE_KEY, CURRENT, REDRAW, CaseKey, current_case, key_of, view_of
from eegdash.web.parts import ADDRESS, Component
from eegdash.web.site import site, store, viewer

HEAD, BODY, DRAWN = "case-head", "case-body", "case-drawn"
POLL, DELETE, CONFIRM = "case-poll", "case-delete", "case-confirm"
TABS = {
    "summary": ("Summary", summary.render),
    "traces": ("Traces", traces.render),
    "background": ("Background", background.render),
    "maps": ("Maps", maps.render),
    "mse": ("Multiscale entropy", curves.render),
    "markers": ("Markers", markers.render),
    "follow-up": ("Follow-up", follow_up.render),
    "report": ("Report", report.render),
    "notes": ("Notes", notes.render),
}


def render(case_id: str, query: dict[str, str]) -> Component:
    case, tab = access.view(store(), viewer(), case_id), _tab(query)
    links = [
        dcc.Link(title, id={"tab": key}, href=f"/cases/{case.id}?tab={key}", className="current" if key == tab else "")
        for key, (title, _) in TABS.items()
    ]
    warning = f"Delete {case.title}, with its recording, notes and signed reports? This cannot be undone."
    tabs = html.Nav([*links, *_next_case(case)], className="tabs", **parts.aria(label="Views of this case"))
    return html.Div(
        [
            html.Div(id=HEAD, children=_head(case), className="case-head"),
            html.Div([tabs, html.Button("Delete", id=DELETE, className="minor")], className="tab-line"),
            html.Div(_body(case, tab), id=BODY, className="case-body"),
            dcc.Store(CASE_KEY, data=key_of(case)),
            dcc.Store(DRAWN, data=tab if case.result else None),
            dcc.Store(REDRAW),
            dcc.Interval(POLL, 250, disabled=not _is_waiting(case)),
            dcc.ConfirmDialog(id=CONFIRM, message=warning),
        ],
        className="case",
    )


def register(dash: Dash) -> None:
    for module in (maps, curves, traces, background, overrule, markers, follow_up, report, notes, failed):
        module.register(dash)

    @dash.callback(
        Output(HEAD, "children"),
        Output(BODY, "children"),
        Output(CASE_KEY, "data"),
        Output(DRAWN, "data"),
        Output({"tab": ALL}, "className"),
        Output(POLL, "disabled"),
        Input(ADDRESS, "search"),
        Input(REDRAW, "data"),
        CURRENT,
        State(DRAWN, "data"),
        prevent_initial_call=True,
    )
    def draw(search: str | None, _redraw: Any, case_key: CaseKey, drawn: str | None) -> tuple[Any, ...]:
        case, tab = current_case(case_key), _tab(dict(parse_qsl((search or "").lstrip("?"))))
        # The Traces tab redraws itself, so that a ruling does not lose the reviewer's place.
        stays = drawn == tab == "traces" and ctx.triggered_id == REDRAW and case.status != "failed"
        classes = ["current" if output["id"]["tab"] == tab else "" for output in ctx.outputs_list[4]]
        body = no_update if stays else _body(case, tab)
        return (_head(case), body, key_of(case), tab if stays or case.result else None, classes, not _is_waiting(case))

    # The browser does the asking: a callback that is slower than its timer would never be heard.
    dash.clientside_callback(
        parts.in_browser("watchCase"), Input(POLL, "n_intervals"), CURRENT, prevent_initial_call=True
    )

    @dash.callback(Output(CONFIRM, "displayed"), Input(DELETE, "n_clicks"), prevent_initial_call=True)
    def ask(clicks: int | None) -> bool:
        return bool(clicks)

    @dash.callback(Input(CONFIRM, "submit_n_clicks"), CURRENT, prevent_initial_call=True)
    def delete(clicks: int | None, case_key: CaseKey) -> None:
        if clicks:
            removal.delete(store(), viewer(), case_key["id"])
            parts.tell("The case was deleted.")
            parts.go_to("/cases")


def _next_case(case: Case) -> list[Component]:
    following = listing.next_unsigned(store(), viewer(), case) if viewer().role == "reviewer" else None
    return [dcc.Link("Next unsigned case ›", href=f"/cases/{following}", className="push")] if following else []


def _tab(query: dict[str, str]) -> str:
    tab = query.get("tab", "").replace("spectrum", "background")  # a bookmark may have the earlier name
    return tab if tab in TABS else "summary"


def _is_waiting(case: Case) -> bool:
    return case.status in ("queued", "running")


def _head(case: Case) -> list[Component]:
    result = case.result
    facts = [case.title, case.notes.label or case.upload.names[0], wording.how_much(result) if result else ""]
    title = [
        html.H1(patient.heading(case.notes)),
        parts.quiet(" · ".join(filter(None, facts))),
    ]
    items: list[Component] = [html.Div(title, className="case-title")]
    if _is_waiting(case):
        items.append(parts.progress_bar(case.progress, "Analysis"))
    if result is None:
        return items
    badges = {
        "Synthetic": result.recording.synthetic,
        "Withheld score shown on request": result.score.verdict == "withheld" and result.score.value is not None,
    }
    items += [html.Span(text, className="badge warning") for text, applies in badges.items() if applies]
    if case.is_overruled and case.automatic:
        scores = [
            html.Div(f"With changes by hand: {wording.in_brief(result.score)}"),
            parts.quiet(f"Automatic: {wording.in_brief(case.automatic)}"),
        ]
        items.append(html.Div(scores, id="both-scores"))
    if case.history and case.stage != "signed off":
        items.append(overrule.button("undo", "Undo", "head", title=f"Undo: {case.history[-1].description}"))
    stage = opinion.STANCES[case.signed.opinion.stance] if case.signed else case.stage.capitalize()
    address = f"/api/v1/cases/{case.id}"
    return [
        *items,
        html.Span(stage, className="badge"),
        parts.copy_button("Copy for the record", sources.text_for_the_record(store(), viewer(), case)),
        html.A("FHIR", href=f"{address}/fhir", className="button", title="Download it for a record system, as FHIR R4"),
        html.A("Download report", href=f"{address}/report.pdf", className="button primary"),
    ]


def _body(case: Case, tab: str) -> Component:
    if case.result:
        if not case.result.quality.epochs_used and tab in ("maps", "mse", "markers"):
            return summary.nothing_to_draw()
        return TABS[tab][1](view_of(case))
    if case.failure:
        return failed.render(case, case.failure)
    waiting = "This takes a few seconds. The case is saved, so you can leave this page and find it under Cases."
    if not site().supervisor().workers.is_ready():
        waiting = (
            "The case is saved. eegdash may still be starting, which takes seconds, or about a minute the first time. "
            "If this message stays, no worker is running: ask whoever looks after eegdash to run 'eegdash doctor'."
        )
    return parts.card(
        "Analysing the recording", parts.progress_bar(case.progress, "Analysis"), html.P(waiting), kind="narrow"
    )
