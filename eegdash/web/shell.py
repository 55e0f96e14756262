"""The frame around every page, and which page an address shows."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

from eegdash.errors import EegdashError, ForbiddenError, StaleError
from eegdash.web import account, cases, check, checklist, evidence, home, notices, parts, waiting, whose
from eegdash.web.administration import page as administration
from eegdash.web.case import page as case_page
from eegdash.web.case.current import CASE_KEY, REDRAW, CaseKey, redraw
from eegdash.web.learn import page as learn
from eegdash.web.parts import ADDRESS, TOAST, Component
from eegdash.web.results import page as results
from eegdash.web.serving import failures
from eegdash.web.serving.site import site, viewer

_SECTIONS = {"/": "New recording", "/cases": "Cases", "/evidence": "Evidence", "/learn": "Learn"}


def register(dash: Dash) -> None:
    dash.layout = html.Div(
        [
            dcc.Location(ADDRESS, refresh="callback-nav"),
            dcc.Store(REDRAW),
            html.Header(id="top"),
            html.Div(id=TOAST, role="status"),
            html.Main(html.P("Loading…", id="loading", className="quiet"), id="page", tabIndex=-1),
        ]
    )
    # One callback draws every page, so that only the answer to the newest address is ever shown.
    dash.callback(
        Output("page", "children"),
        Output("top", "children"),
        Input(ADDRESS, "pathname"),
        Input(ADDRESS, "search"),
        Input(REDRAW, "data"),
        State(CASE_KEY, "data", allow_optional=True),
    )(_open)
    for module in (home, cases, case_page, evidence, learn, account, administration, results, notices, waiting, whose):
        module.register(dash)


def show_failure(error: Exception) -> Any:
    message = failures.describe(error)[1]
    if isinstance(error, StaleError):
        message += " The page now shows it as it is."
        redraw()
    parts.tell(message, problem=True)
    return None if not ctx.outputs_list else no_update


def _open(path: str | None, search: str | None, _redraw: Any, on_screen: CaseKey | None) -> tuple[Any, Any]:
    first, _, rest = (path or "").strip("/").partition("/")
    query = dict(parse_qsl((search or "").lstrip("?")))
    try:
        if on_screen and (first, rest) == ("cases", on_screen["id"]) and case_page.refresh(on_screen, query):
            return no_update, no_update
        page = _page(first, rest, query)
    except ForbiddenError as error:
        page = _dead_end("Not allowed", str(error))
    except EegdashError as error:
        page = _dead_end("Not found", str(error))
    return page, _top(f"/{first}")


def _page(first: str, rest: str, query: dict[str, str]) -> Component:
    if viewer().role == "administrator" and first == "":
        first = "admin"
    match first, rest:
        case "account", "" if site().requires_login:
            return account.render()
        case "admin", part if site().requires_login:
            return administration.render(part, query)
        case "", "":
            return home.render()
        case "cases", "":
            return cases.render(query)
        case "cases", case_id:
            return case_page.render(case_id, query)
        case "notices", "":
            return notices.render(query)
        case "results", part:
            return results.render(part, query)
        case "check", "":
            return check.render()
        case "checklist", "":
            return checklist.render()
        case "evidence", part:
            return evidence.render(part)
        case "learn", lesson:
            return learn.render(lesson, query)
    return _dead_end("Not found", "There is no page at this address.")


def _dead_end(title: str, message: str) -> Component:
    return html.Div(
        [html.H1(title), html.P(message), dcc.Link("See the cases", href="/cases")], className="narrow stack"
    )


def _top(current: str) -> list[Component]:
    links = _SECTIONS | ({"/": "Examples"} if site().is_demo else {})
    if viewer().role == "administrator":
        links = {address: text for address, text in links.items() if address not in ("/", "/cases")}
    if site().is_demo or viewer().role == "reviewer":
        links["/results"] = "Compare" if site().is_demo else "Our results"
    if site().requires_login and viewer().administers:
        links["/admin"] = "Administration"
    items = [
        html.Span("eegdash", className="brand"),
        parts.tab_links(links, current, "Main", "main-links"),
        waiting.render(),
    ]
    if site().is_demo:
        items.append(html.Span("Demonstration: no uploads", className="who"))
    elif site().requires_login:
        own = dcc.Link(f"{viewer().known_as}, {viewer().role}", href="/account", title="Your account and password")
        items.append(
            html.Form([own, html.Button("Sign out", type="submit")], action="/logout", method="post", className="who")
        )
    warning = site().open_accounts_warning()
    return [html.Div(items, className="top"), html.P(warning, className="banner", role="alert") if warning else None]
