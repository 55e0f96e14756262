"""The Maps tab."""

from typing import Any

from dash import Dash, Input, Output, html

from eegdash.analysis.markers import MARKERS
from eegdash.figures import curves, maps
from eegdash.figures.style import Figure
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_view
from eegdash.web.case.curves import electrode_card, first_electrode, follow_clicks, mse_figure
from eegdash.web.parts import Component

MARKER, MODE, MAP, ABOUT, CURVE, SITE = (
    "maps-marker",
    "maps-mode",
    "maps-map",
    "maps-about",
    "maps-curve",
    "maps-site",
)


SCALE = "maps-scale"


def render(view: CaseView) -> Component:
    site = first_electrode(view)
    # A focus is far beyond the reference's scale, where it would be one flat colour.
    has_focus = bool(view.result.background and view.result.background.focal_slowing)
    key, scale = "sample_entropy", "person" if has_focus else "reference"
    modes = {"values": "Values"} | ({"deviation": "Deviation from controls"} if view.reference else {})
    controls = [
        parts.choice(MARKER, "Marker", parts.marker_choices(view.result), key, "wide"),
        parts.radios(MODE, "Show", modes, "values"),
        parts.radios(SCALE, "Scale", {"reference": "Fixed", "person": "Fit this person"}, scale),
    ]
    return html.Div(
        [
            parts.card(
                None,
                html.Div(controls, className="row"),
                html.P(MARKERS[key].sentence, id=ABOUT),
                parts.graph(_map(view, key, "values", scale, site), "Scalp maps of the chosen marker", id=MAP),
                parts.quiet(
                    "Seen from above, nose up; a group's map is its mean. Click an electrode for its curve. "
                    "× marks one that was set aside."
                ),
            ),
            electrode_card(view, SITE, CURVE),
        ],
        className="split wide-left",
    )


def _map(view: CaseView, key: str, mode: str, scale: str, site: str) -> Figure:
    reference = view.reference.if_it_has(key) if view.reference else None
    if mode == "deviation" and reference:
        return maps.deviation(view.result, key, reference, ringed=[site], fit=scale == "person")
    return maps.beside_groups(
        curves.THIS_PERSON, view.result.markers[key], key, reference, ringed=[site], fit=scale == "person"
    )


def register(dash: Dash) -> None:
    follow_clicks(dash, MAP, SITE)

    @dash.callback(
        Output(MAP, "figure"),
        Output(ABOUT, "children"),
        Output(CURVE, "figure"),
        Input(MARKER, "value"),
        Input(MODE, "value"),
        Input(SCALE, "value"),
        Input(SITE, "value"),
        CURRENT,
        prevent_initial_call=True,
    )
    def redraw(key: str, mode: str, scale: str, site: str, case_key: CaseKey) -> tuple[Any, ...]:
        view = current_view(case_key)
        return _map(view, key, mode, scale, site), MARKERS[key].sentence, mse_figure(view, site)
