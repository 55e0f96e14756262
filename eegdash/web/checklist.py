"""The checklist's page, which prints on one sheet."""

from typing import Any

from dash import dcc, html

from eegdash.figures import contacts
from eegdash.report.sections import checklist
from eegdash.web import parts
from eegdash.web.parts import Component


def render() -> Component:
    prints: Any = {"data-print": ""}
    head = [html.H1(checklist.TITLE), html.Button("Print", className="push", **prints)]
    groups = [
        parts.card(title, html.Ul([html.Li(step) for step in steps], className="checklist"))
        for title, steps in checklist.STEPS.items()
    ]
    heads = [
        html.Figure(
            [parts.graph(contacts.of_sites(labels), f"{caption}: the sites", still=True), html.Figcaption(caption)]
        )
        for caption, labels in checklist.HEADS.items()
    ]
    sites = parts.card(None, html.Div(heads, className="sites"))
    return html.Div([html.Div(head, className="row middle"), sites, *groups], className="narrow stack")


def link() -> Component:
    return dcc.Link("Checklist for whoever records", href="/checklist")
