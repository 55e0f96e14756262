"""The audit: the site's cases in numbers, for a period and a surgery that are in the address."""

import datetime as dt
import math
import time

from dash import Dash, dcc, html

from eegdash.accounts import audit, surgeries
from eegdash.clinic.outcomes import own_reference
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Visit
from eegdash.report.studies import against_outcomes, our_results
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

PERIOD, SURGERY = "results-period", "results-surgery"
_RECENT_DAYS = {"30-days": 30, "90-days": 90, "365-days": 365}


def render(query: dict[str, str]) -> list[Component]:
    everyone = caseload.every(store(), viewer())
    audit.record_view(store(), viewer(), "read our results")
    if not everyone:
        return [parts.card(None, html.P("There are no cases yet."))]
    names = {row.key: row.name for row in surgeries.every(store())}
    first = dt.date.fromtimestamp(min(visit.created for patient in everyone for visit in patient.visits)).year
    periods = {"": "All time"} | {key: f"The last {days} days" for key, days in _RECENT_DAYS.items()}
    periods |= {str(year): str(year) for year in range(dt.date.today().year, first - 1, -1)}
    period = query["period"] if query.get("period") in periods else ""
    surgery = query["surgery"] if query.get("surgery") in names else ""
    start, stop = _span(period)

    def is_chosen(visit: Visit) -> bool:
        return start <= visit.created < stop and surgery in ("", visit.surgery)

    visits = [visit for patient in everyone for visit in patient.visits if is_chosen(visit)]
    people = [patient for patient in everyone if is_chosen(patient.counted_by)]
    controls = [
        parts.address_choice(PERIOD, "period", "Uploaded in", periods, period),
        html.Div(
            parts.address_choice(SURGERY, "surgery", "Surgery", {"": "All"} | names, surgery, "wide"), hidden=not names
        ),
        html.A("Export every case as CSV", href="/download/cases.csv", className="button push"),
    ]
    sections = [
        *our_results.activity(visits, names),
        against_outcomes.section(people, own_reference.digests(store())),
    ]
    onward = parts.quiet(
        ["Enter an outcome under a case's Notes, or ", dcc.Link("many from a table", href="/results/outcomes"), "."]
    )
    return [html.Div(controls, className="row"), *map(parts.section, sections), onward]


def _span(period: str) -> tuple[float, float]:
    if period in _RECENT_DAYS:
        return time.time() - 86400 * _RECENT_DAYS[period], math.inf
    if period:
        return dt.datetime(int(period), 1, 1).timestamp(), dt.datetime(int(period) + 1, 1, 1).timestamp()
    return -math.inf, math.inf


def register(dash: Dash) -> None:
    parts.put_in_address(dash, PERIOD, SURGERY)
