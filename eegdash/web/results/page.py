"""The frame of Our results and its neighbours. A demonstration has only Compare, on the shipped people."""

from dash import Dash, html

from eegdash.errors import NotFoundError
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.results import compare, numbers, outcomes, reference
from eegdash.web.serving.site import site, viewer

_TABS = {
    "": ("Audit", numbers.render),
    "compare": ("Compare groups", compare.render),
    "outcomes": ("Outcomes from a table", outcomes.render),
    "reference": ("Our reference", reference.render),
}


def render(part: str, query: dict[str, str]) -> Component:
    if site().is_demo:
        return html.Div([html.H1("Compare groups"), *compare.render(query)], className="document stack")
    viewer().require_reviewer("see the results of every surgery")
    if part not in _TABS:
        raise NotFoundError("There is no page at this address.")
    links = {f"/results/{key}".rstrip("/"): title for key, (title, _) in _TABS.items()}
    head = [html.H1("Our results"), parts.tab_links(links, f"/results/{part}".rstrip("/"), "Our results")]
    if part != "reference":
        head.append(reference.warning())
    return html.Div([*head, *_TABS[part][1](query)], className="document stack")


def register(dash: Dash) -> None:
    for module in (numbers, compare, outcomes, reference):
        module.register(dash)
