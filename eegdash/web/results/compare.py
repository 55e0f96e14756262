"""Compare groups. The whole choice is in the address, so it can be shared, saved and gone back to."""

import json
from collections import Counter
from typing import Any, cast
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate
from flask import Blueprint, Response, request

from eegdash.accounts import audit, surgeries
from eegdash.analysis.markers import MARKERS
from eegdash.clinic.outcomes import stored_groups
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline
from eegdash.errors import CohortError, EegdashError
from eegdash.evidence.groups import Groups, shipped_people
from eegdash.recording.electrodes import SITES
from eegdash.report.sections import opinion
from eegdash.report.studies import against_outcomes
from eegdash.report.studies.against_outcomes import DIAGNOSES
from eegdash.report.studies.groups import numbers, sections
from eegdash.storage.records import printable
from eegdash.web import parts
from eegdash.web.case.current import redraw
from eegdash.web.downloads import attachment
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

routes = Blueprint("compare", __name__, url_prefix="/download")
BASIS, MARKER, PLACE, COMPARE = "compare-basis", "compare-marker", "compare-place", "compare-go"
DRAWN = "compare-drawn"
SHIPPED = "shipped"
_BASES = {
    "outcome": "Our patients, by outcome",
    "conclusion": "Our patients, by conclusion",
    "surgery": "Our patients, by surgery",
    "label": "Our patients, by label",
    SHIPPED: "The shipped reference people",
}
_SLOTS = {"a": "First group", "b": "Second group", "c": "Third group (optional)"}
MOST_VALUES, LONGEST_NAME = 60, 40
Query = dict[str, str]


def render(query: Query) -> list[Component]:
    basis = _basis(query)
    everyone = _patients(basis)
    sizes, names = _sizes(basis, everyone), _names(basis)
    chosen = _chosen(query, basis, sizes)
    options: Any = [
        {"value": value, "label": f"{names.get(value, value)} ({count})"}
        for value, count in sizes.most_common(MOST_VALUES)
    ]
    slots = [
        html.Div(
            [
                parts.field(
                    title,
                    dcc.Dropdown(
                        options, chosen[slot], id=f"compare-{slot}", multi=True, searchable=False, placeholder="Choose"
                    ),
                ),
                parts.entry(
                    f"compare-{slot}-name",
                    "Its name (optional)",
                    query.get(f"{slot}-name", "") if query.get("of") == basis else "",
                ),
            ],
            className="stack",
        )
        for slot, title in _SLOTS.items()
    ]
    last = [parts.quiet(_about(basis)), html.Button("Compare", id=COMPARE, className="primary push")]
    form = parts.card(
        None,
        parts.address_choice(BASIS, "by", "People", _bases(), basis, "wider"),
        html.Div(slots, className="fields three", key=basis),
        html.Div(last, className="row middle"),
    )
    if basis == "outcome":
        form.children += map(parts.notice, against_outcomes.unsettled(everyone))
    if not any(chosen.values()):
        return [form, None if sizes else parts.notice("No patient with a score has one of these yet.")]
    try:
        return [form, *_comparison(query, _groups(query, basis, chosen))]
    except CohortError as error:
        return [form, parts.notice(str(error), "problem")]


@routes.get("/comparison.<any(html, csv):kind>")
def download(kind: str) -> Response:
    query = request.args.to_dict()
    basis = _basis(query)
    groups = _groups(query, basis, _chosen(query, basis, _sizes(basis, _patients(basis))))
    if basis != SHIPPED:
        with store().engine.begin() as connection:
            audit.record(connection, viewer(), "exported a comparison", "")
    key, place = _drawn(query, groups)
    if kind == "csv":
        return attachment(numbers.as_csv(groups, place), "text/csv", "comparison.csv")
    return attachment(sections.as_html(groups, place, key).encode(), "text/html", "comparison.html")


def _comparison(query: Query, groups: Groups) -> list[Component]:
    key, place = _drawn(query, groups)
    places = parts.place_choices([each for each in groups.places if each in SITES])
    people, *analyses = map(parts.section, sections.sections(groups, [key], place))
    controls = [
        parts.choice(MARKER, "Marker", {each: MARKERS[each].label for each in groups.marker_keys}, key, "wide"),
        parts.choice(PLACE, "Curves and ROC at", places, place),
        dcc.Store(DRAWN, data={"marker": key, "place": place}),
        html.A("Save as one HTML file", href=f"/download/comparison.html?{urlencode(query)}", className="button push"),
        html.A("Save as CSV", href=f"/download/comparison.csv?{urlencode(query)}", className="button"),
    ]
    return [people, html.Div(controls, className="row"), *analyses]


def _drawn(query: Query, groups: Groups) -> tuple[str, str]:
    key = query["marker"] if query.get("marker") in groups.marker_keys else "sample_entropy"
    return key, query["place"] if query.get("place") in groups.places else "overall"


def _bases() -> dict[str, str]:
    if site().is_demo:
        return {SHIPPED: _BASES[SHIPPED]}
    return {key: words for key, words in _BASES.items() if key != "surgery" or site().serves_surgeries}


def _basis(query: Query) -> str:
    bases = _bases()
    return query["by"] if query.get("by") in bases else next(iter(bases))


def _about(basis: str) -> str:
    if basis == SHIPPED:
        return "These are the people of OpenNeuro ds004504, recorded and diagnosed at AHEPA General Hospital."
    return "Each patient counts once, by their first scored recording, with any corrections that were made to it."


def _patients(basis: str) -> list[Outline]:
    if basis == SHIPPED:
        return []
    viewer().require_reviewer("compare groups of patients")
    return caseload.every(store(), viewer())


def _sizes(basis: str, everyone: list[Outline]) -> Counter[str]:
    if basis == SHIPPED:
        return Counter(member.person.group for member in shipped_people()[0])
    return stored_groups.sizes(everyone, cast(stored_groups.Basis, basis))


def _names(basis: str) -> dict[Any, str]:
    if basis == "surgery":
        return {row.key: row.name for row in surgeries.every(store())}
    known: dict[str, dict[Any, str]] = {
        "outcome": DIAGNOSES,
        "conclusion": opinion.CONCLUSIONS,
        SHIPPED: {"control": "Controls"},
    }
    return known.get(basis, {})


def _chosen(query: Query, basis: str, sizes: Counter[str]) -> dict[str, list[str]]:
    """Return each slot's values. Until some are chosen, healthy people and those with AD are, if there are any."""
    if query.get("of") != basis:
        healthy, ill = ("control", "AD") if basis == SHIPPED else ("healthy", "ad")
        is_ready = basis in (SHIPPED, "outcome") and sizes[healthy] and sizes[ill]
        return {"a": [healthy], "b": [ill], "c": []} if is_ready else {slot: [] for slot in _SLOTS}
    try:
        return {slot: [str(value) for value in json.loads(query.get(slot, "[]"))] for slot in _SLOTS}
    except (ValueError, TypeError):
        raise EegdashError("This address is damaged: open Compare groups again.") from None


def _groups(query: Query, basis: str, chosen: dict[str, list[str]]) -> Groups:
    names, wanted = _names(basis), {}
    for slot, values in chosen.items():
        typed = printable(query.get(f"{slot}-name", ""))[:LONGEST_NAME] if query.get("of") == basis else ""
        if values:
            wanted[typed or " and ".join(names.get(value, value) for value in values)] = values
    every_value = [value for values in chosen.values() for value in values]
    if len(set(every_value)) < len(every_value):
        raise CohortError("The same people are in two groups: take them out of one.")
    if len(wanted) < max(sum(map(bool, chosen.values())), 2):
        raise CohortError("Choose at least two groups, each with a name of its own.")
    if basis != SHIPPED:
        return stored_groups.gather(store(), viewer(), cast(stored_groups.Basis, basis), wanted)
    (members, left_out), name_of = (
        shipped_people(),
        {value: name for name, values in wanted.items() for value in values},
    )
    renamed = [
        each._replace(person=each.person.model_copy(update={"group": name_of[each.person.group]}))
        for each in members
        if each.person.group in name_of
    ]
    reasons = {
        name: sum((left_out.get(value, Counter()) for value in values), Counter[str]())
        for name, values in wanted.items()
    }
    return Groups.of(list(wanted), renamed, reasons)


def _address(basis: str, values: dict[str, Any], typed: dict[str, Any]) -> str:
    query = {"by": basis, "of": basis} | {slot: json.dumps(each) for slot, each in values.items() if each}
    return f"/results/compare?{urlencode(query | {name: text for name, text in typed.items() if text})}"


def register(dash: Dash) -> None:
    parts.put_in_address(dash, BASIS)
    form = {
        "basis": State(BASIS, "value"),
        "values": {slot: State(f"compare-{slot}", "value") for slot in _SLOTS},
        "names": {f"{slot}-name": State(f"compare-{slot}-name", "value") for slot in _SLOTS},
    }
    drawing = {"marker": MARKER, "place": PLACE}

    @dash.callback(
        inputs={"clicks": Input(COMPARE, "n_clicks")},
        state=form | {"drawn": {name: State(id, "value", allow_optional=True) for name, id in drawing.items()}},
        prevent_initial_call=True,
    )
    def compare(
        clicks: int | None, basis: str, values: dict[str, Any], names: dict[str, Any], drawn: dict[str, Any]
    ) -> None:
        if clicks:
            parts.go_to(_address(basis, values, names | drawn))
            redraw()

    @dash.callback(
        output=Output(parts.ADDRESS, "href", allow_duplicate=True),
        inputs={"wanted": {name: Input(id, "value") for name, id in drawing.items()}},
        state=form | {"drawn": State(DRAWN, "data")},
        prevent_initial_call=True,
    )
    def draw_another(
        wanted: dict[str, Any], basis: str, values: dict[str, Any], names: dict[str, Any], drawn: dict[str, Any]
    ) -> str:
        """The form goes into the address too, or the new page would lose what was typed into it."""
        if wanted == drawn:  # Dash also calls this when the controls first appear
            raise PreventUpdate
        return _address(basis, values, names | wanted)
