"""The Markers tab."""

from dash import Dash, Input, Output, html

from eegdash.report.sections import result_words
from eegdash.report.sections.marker_rows import marker_rows
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, caution_notices, current_view
from eegdash.web.parts import Component

PLACE, TABLE = "markers-place", "markers-table"


def render(view: CaseView) -> Component:
    places = parts.place_choices(view.result.recording.electrodes)
    place = next((contribution.region for contribution in view.result.detail.contributions), next(iter(places)))
    key = (
        "Ranges are the 10th to 90th centile of people; ▲ and ▼ mark a value outside the controls'. The push is how "
        "much a marker moves the score, in log-odds, and + is towards AD. A marker with no push is not in the score."
    )
    drivers = caution_notices(view) or [html.P(" ".join(result_words.drivers(view.result, view.reference)))]
    return parts.card(
        None,
        parts.choice(PLACE, "Markers at", places, place),
        *drivers,
        parts.quiet(key),
        html.Div(_table(view, place), id=TABLE),
    )


def _table(view: CaseView, place: str) -> Component:
    rows = [
        [
            row.marker.title,
            f"{row.flag} {row.value}",
            row.controls,
            row.patients,
            row.contribution,
            html.Span(f"{row.marker.sentence} ({row.marker.paper})", className="quiet"),
        ]
        for row in sorted(marker_rows(view.result, view.reference, place), key=lambda row: not row.contribution)
    ]
    header = ["Marker", "This person", "Controls", "AD", "Push on score", "What it is"]
    return parts.table("Markers", header, rows, numbers=(1, 2, 3, 4))


def register(dash: Dash) -> None:
    @dash.callback(Output(TABLE, "children"), Input(PLACE, "value"), CURRENT, prevent_initial_call=True)
    def move(place: str, case_key: CaseKey) -> Component:
        return _table(current_view(case_key), place)
