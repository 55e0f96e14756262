"""The frame of a case: its heading, its tabs, and the wait while it is analysed."""

from typing import Any

from dash import Dash, Input, dcc, html, set_props

from eegdash.accounts import access
from eegdash.clinic import listing, removal
from eegdash.clinic.issuing import addenda, notices
from eegdash.errors import DamagedCaseError, NotFoundError
from eegdash.formatting import isolated
from eegdash.report.formats import record
from eegdash.report.model import Report
from eegdash.report.sections import patient, progress, result_words
from eegdash.storage.case import Case
from eegdash.web import notices as notice_cards
from eegdash.web import parts
from eegdash.web.case import (
    background,
    entropy,
    failed,
    findings,
    follow_up,
    long_recording,
    markers,
    notes,
    opinion_form,
    outcome,
    overrule,
    referral,
    report,
    signature,
    summary,
    summary_pictures,
    traces,
    unknown_marks,
)
from eegdash.web.case import patient as patient_card
from eegdash.web.case.current import CASE_KEY, CURRENT, CaseKey, key_of, view_of
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

HEAD, TAB_LINE, BODY = "case-head", "case-tabs", "case-body"
POLL, DELETE = "case-poll", "case-delete"
TABS = {
    "summary": ("Summary", summary.render),
    "traces": ("Traces", traces.render),
    "background": ("Background", background.render),
    "entropy": ("Entropy", entropy.render),
    "markers": ("Markers", markers.render),
    "follow-up": ("Follow-up", follow_up.render),
    "report": ("Report", report.render),
    "notes": ("Notes", notes.render),
}


def render(case_id: str, query: dict[str, str]) -> Component:
    try:
        case, tab = access.view(store(), viewer(), case_id), _tab(query)
        return _page(case, tab, query)
    except DamagedCaseError as error:
        return _damaged(case_id, str(error))
    except NotFoundError:
        told = notices.about_case(store(), viewer(), case_id)
        if not told:
            raise
        # The link in an earlier mail leads here.
        title = html.H1("This case is no longer your surgery's")
        return html.Div([title, *map(notice_cards.card, told)], className="narrow stack")


def _page(case: Case, tab: str, query: dict[str, str]) -> Component:
    labels = [
        patient.heading(case.notes),
        result_words.SYNTHETIC if case.result and case.result.recording.synthetic else "",
    ]
    whose: Any = {
        "data-case": case.id,
        "data-title": case.title,
        "data-of": case.record_id,  # it changes when the recording goes to another patient
        "data-stem": patient.file_stem(case),
        "data-whose": " · ".join(filter(None, labels)),
    }
    key = key_of(case, tab if case.result else "")
    # With these keys, no control or canvas lives on from another case or tab.
    return html.Div(
        [
            html.Div(_head(case), id=HEAD, className="case-head"),
            html.Div(_tab_line(case, tab), id=TAB_LINE, className="tab-line"),
            html.Div(_body(case, tab, query), id=BODY, className="case-body", key=f"{case.id} {key['tab']}"),
            dcc.Store(CASE_KEY, data=key),
            dcc.Interval(POLL, 250, disabled=not _is_waiting(case)),
        ],
        className="case",
        key=case.id,
        **whose,
    )


def _damaged(case_id: str, message: str) -> Component:
    """Return the page of a case whose record cannot be read. It can still be deleted."""
    row = access.find_row(store(), viewer(), case_id)
    whose: Any = {"data-case": row.id, "data-title": f"Case {row.number:04d}"}
    title = f"Case {row.number:04d}: {row.patient_code or 'no patient code'}"
    delete = parts.action("Delete", DELETE, confirm=f"Delete {title}? This cannot be undone.")
    key = dcc.Store(CASE_KEY, data={"id": row.id, "revision": row.revision, "tab": ""})
    children = [html.H1(title), parts.notice(message, "problem"), html.Div(delete), key]
    return html.Div(children, className="narrow stack", key=row.id, **whose)


def refresh(on_screen: CaseKey, query: dict[str, str]) -> bool:
    """Bring open traces or an open form up to date where they stand, so that the reviewer keeps their place.

    Return False if the whole page must be drawn instead.
    """
    tab = _tab(query)
    if tab != on_screen["tab"] or tab not in ("traces", "report"):
        return False
    case = access.view(store(), viewer(), on_screen["id"])
    key = key_of(case, tab)
    if case.status == "failed" or key["form"] != on_screen.get("form"):
        return False
    if tab == "report" and not (case.result and opinion_form.is_open(case)):
        return False
    set_props(HEAD, {"children": _head(case)})
    set_props(TAB_LINE, {"children": _tab_line(case, tab)})
    set_props(CASE_KEY, {"data": key})
    set_props(POLL, {"disabled": not _is_waiting(case)})
    if tab == "traces":
        traces.refresh(case)
    if case.result:
        report.refresh(view_of(case), tab)
    return True


def register(dash: Dash) -> None:
    tabs = (summary_pictures, entropy, traces, background, markers, follow_up, opinion_form, signature, notes)
    for module in (*tabs, findings, long_recording, unknown_marks, overrule, referral, patient_card, outcome, failed):
        module.register(dash)

    # The browser does the asking: a callback that is slower than its timer would never be heard.
    dash.clientside_callback(
        parts.in_browser("watchCase"), Input(POLL, "n_intervals"), CURRENT, prevent_initial_call=True
    )

    @dash.callback(Input(DELETE, "n_clicks"), CURRENT, prevent_initial_call=True)
    def delete(clicks: int | None, case_key: CaseKey) -> None:
        if clicks:
            row = access.find_row(store(), viewer(), case_key["id"])
            removal.delete(store(), viewer(), row.id, case_key["revision"])
            parts.tell(f"Case {row.number:04d} was deleted.")
            parts.go_to("/cases")


def _tab_line(case: Case, tab: str) -> list[Component]:
    links = [
        dcc.Link(title, href=f"/cases/{case.id}?tab={key}", className="current" if key == tab else "")
        for key, (title, _) in TABS.items()
        if case.status != "failed"
    ]
    warning = (
        f"Delete {case.title}: {patient.heading(case.notes)} ({case.notes.label or case.upload.file})?\n\n"
        "Its recording and notes go with it. This cannot be undone."
    )
    if case.last_signed:
        warning += (
            "\n\nIts signed reports go too. They are withdrawn, by a notice that gives only the code and the dates."
        )
    if case.open_request:
        warning += f"\n\nIt is waiting for a specialist's {case.open_request.urgency} review. That request ends too."
    if addenda.is_quoted(store(), case):
        warning += f"\n\n{progress.IS_QUOTED}"
    may_delete = removal.may_delete(store(), viewer(), case.id)
    return [
        html.Nav([*links, *_next_case(case, tab)], className="tabs", **parts.aria(label="Views of this case")),
        parts.action("Delete", DELETE, "minor", confirm=warning, hidden=not may_delete),
    ]


def _next_case(case: Case, tab: str) -> list[Component]:
    following = listing.next_unsigned(store(), viewer(), case) if viewer().role == "reviewer" else None
    address = f"/cases/{following}?tab=traces" if tab == "traces" else f"/cases/{following}"
    return [dcc.Link("Next unsigned case ›", href=address, className="push")] if following else []


def _tab(query: dict[str, str]) -> str:
    tab = query.get("tab", "")
    return tab if tab in TABS else "summary"


def _is_waiting(case: Case) -> bool:
    return case.status in ("queued", "running")


def _head(case: Case) -> list[Component]:
    result = case.result
    facts = [
        case.title,
        case.surgery_name if site().requires_login and viewer().sees_every_surgery else "",
        isolated(case.notes.label or case.upload.file),
        result_words.how_much(result) if result else "",
    ]
    context = patient.context(case.notes)
    title = [
        html.H1([patient.heading(case.notes), html.Span(f" · {context}", className="context") if context else None]),
        parts.quiet(" · ".join(filter(None, facts))),
    ]
    if case.notes.medication:
        title.insert(1, html.Div([html.Strong("Medication: "), patient.medication(case.notes)], id="medication"))
    items: list[Component] = [html.Div(title, className="case-title")]
    if _is_waiting(case):
        items.append(parts.progress_bar(case.progress, "Analysis"))
    if result is None:
        return items
    report = view_of(case).report
    if report.is_synthetic:
        items.append(html.Span("Synthetic", className="badge warning"))
    if report.forced:
        items.append(html.Span("Withheld score shown on request", className="badge warning"))
    if report.before_changes:
        scores = [
            html.Div(f"With changes by hand: {report.result_in_brief}"),
            parts.quiet(f"Automatic: {report.before_changes}"),
        ]
        items.append(html.Div(scores, id="both-scores"))
    return [
        *items,
        overrule.undo_button(case, "Undo", "head"),
        _stage(case, report),
        parts.copy_button("Copy for the record", record.text(report), current_at=f"/download/{case.id}/record"),
        _downloads(case),
    ]


def _downloads(case: Case) -> Component:
    address = f"/api/v1/cases/{case.id}"
    links = {
        "Report (PDF)": f"{address}/report.pdf",
        "Report with every marker (PDF)": f"{address}/report.pdf?markers=true",
        "Page for the family (PDF)": f"{address}/report.pdf?family=true",
        "For a record system (FHIR)": f"{address}/fhir",
        "Markers (CSV)": f"/download/{case.id}/markers.csv",
    }
    items = html.Div([html.A(text, href=href) for text, href in links.items()])
    return html.Details([html.Summary("Download", className="button primary"), items], id="downloads", className="menu")


def _stage(case: Case, report: Report) -> Component:
    if report.opinion is None:
        return html.Span(case.stage.capitalize(), className="badge")
    if report.is_reopened:
        return html.Span("Urgent, reopened" if report.is_urgent else "Reopened", className="badge warning")
    words = f"{report.opinion.brief} (with addendum)" if report.addenda else report.opinion.brief
    return html.Span(words, className="badge urgent" if report.opinion.urgent else "badge")


def _body(case: Case, tab: str, query: dict[str, str]) -> Component:
    if case.result:
        if not case.result.quality.epochs_used and tab in ("entropy", "markers"):
            text = "There is no usable stretch to draw them from. The Traces tab shows the recording."
            return parts.card("Maps, curves and markers", html.P(text), kind="snug")
        if tab == "entropy":
            return entropy.render(view_of(case), query)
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
