"""The audit trail. It names cases by number, and never a patient."""

from urllib.parse import urlencode

from dash import Dash, Input, State, dcc, html

from eegdash.accounts import audit
from eegdash.formatting import moment
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

SEARCH, FIND, PER_PAGE = "audit-search", "audit-find", 100
_BY_ID = "A case that was deleted, or is not filed yet, is shown by its id. The line of its deletion gives its number."


def render(query: dict[str, str]) -> Component:
    search, page = query.get("search", ""), parts.page_number(query)
    lines = audit.page(store(), viewer(), search, offset=page * PER_PAGE, limit=PER_PAGE + 1)
    audit.record_view(store(), viewer(), "read the audit trail")
    rows = [
        [moment(line.at), line.who, line.action, f"{line.case:04d}" if line.case else line.case_id, line.about]
        for line in lines[:PER_PAGE]
    ]
    tools = [
        parts.entry(SEARCH, "Search by person, action or case number", search, "search"),
        html.Button("Search", id=FIND),
        dcc.Link("Newer", href=_address(search, page - 1), className="button") if page else None,
        dcc.Link("Older", href=_address(search, page + 1), className="button") if len(lines) > PER_PAGE else None,
    ]
    table = parts.table("The audit trail", ("When", "Who", "Did", "Case", "About"), rows)
    about = parts.quiet(_BY_ID if rows else "No line matches.")
    return parts.card(None, html.Div(tools, className="row search"), table, about, kind="audit")


def _address(search: str, page: int) -> str:
    return f"/admin/audit?{urlencode({'search': search, 'page': page})}"


def register(dash: Dash) -> None:
    # In the browser, since an action would be dropped while the last one's page is still on its way.
    dash.clientside_callback(
        parts.in_browser("searchTrail"),
        Input(FIND, "n_clicks"),
        Input(SEARCH, "n_submit"),
        State(SEARCH, "value"),
        prevent_initial_call=True,
    )
