"""The Markers tab."""

from dash import Dash, Input, Output, html

from eegdash.report.marker_rows import marker_rows
from eegdash.web import parts
from eegdash.web.case.held import HELD, Hold, Shown, held
from eegdash.web.parts import Component

PLACE, TABLE = "markers-place", "markers-table"


def layout(shown: Shown) -> Component:
    places = parts.place_choices(shown.result.recording.electrodes)
    place = next((push.region for push in shown.result.detail.pushes), next(iter(places)))
    tools = [
        parts.choice(PLACE, "Markers at", places, place),
        html.A("Download CSV", href=f"/download/{shown.case.id}/markers.csv", className="button push"),
    ]
    key = (
        "Ranges are the 10th to 90th centile of people; ▲ and ▼ mark a value outside the controls'. The push is in "
        "log-odds, and + is towards AD. A marker with none is not in the model."
    )
    return parts.card(
        None, html.Div(tools, className="row"), parts.quiet(key), html.Div(_table(shown, place), id=TABLE)
    )


def _table(shown: Shown, place: str) -> Component:
    rows = [
        [
            row.marker.title,
            f"{row.flag} {row.value}",
            row.controls,
            row.patients,
            row.push,
            html.Span(f"{row.marker.sentence} ({row.marker.paper})", className="quiet"),
        ]
        for row in sorted(marker_rows(shown.result, shown.reference, place), key=lambda row: not row.push)
    ]
    header = ["Marker", "This person", "Controls", "AD", "Push on score", "What it is"]
    return parts.table("Markers", header, rows, numbers=(1, 2, 3, 4))


def register(dash: Dash) -> None:
    @dash.callback(Output(TABLE, "children"), Input(PLACE, "value"), HELD, prevent_initial_call=True)
    def move(place: str, hold: Hold) -> Component:
        return _table(held(hold), place)
