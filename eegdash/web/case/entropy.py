"""The Entropy tab: a map and a curve. An electrode picked on one, or a scale on the other, is shown on both."""

from collections.abc import Mapping
from typing import NamedTuple

from dash import ClientsideFunction, Dash, Input, Output, html

from eegdash.analysis.markers import MARKERS
from eegdash.figures import caution, curves, departures, maps, style
from eegdash.figures.style import Figure
from eegdash.recording.electrodes import region_label
from eegdash.reference.comparison import MARKED_SDS, Comparison
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, caution_notices, current_view
from eegdash.web.parts import Component

MARKER, MODE, MAP, ABOUT = "maps-marker", "maps-mode", "maps-map", "maps-about"
SITE, DRAWN_AS, GROUP, CURVE, NOTE = "maps-site", "maps-drawn-as", "maps-group", "maps-curve", "maps-note"
NO_BANDS = "No reference matches this protocol and these electrodes, so there are no bands to compare with."
_AT_SCALE = "scale "
_KEYS = {
    "deviation": f"◆ is over {MARKED_SDS} SDs towards AD; × was set aside. Click an electrode for its curve.",
    "values": "The colours span this person's own values; × was set aside. Click an electrode for its curve.",
    "curves": "Every electrode's curve, as on the head and on one scale. Click one to enlarge it.",
}


class Picked(NamedTuple):
    key: str  # a marker's, or 'scale 7'
    mode: str
    place: str
    drawn_as: str
    group: str

    @property
    def scale(self) -> int | None:
        return int(self.key.removeprefix(_AT_SCALE)) if self.key.startswith(_AT_SCALE) else None


def render(view: CaseView, query: Mapping[str, str] = {}) -> Component:
    """`query` is the address's, which holds the choices."""
    _, result, reference = view
    scales = {f"{_AT_SCALE}{n}": f"Entropy at scale {n}" for n in range(1, result.detail.protocol.scales + 1)}
    markers = parts.marker_choices(result) | scales
    modes = {"deviation": "Against controls"} if reference else {}
    modes |= {"values": "Values", "curves": "Every curve"}
    places = parts.place_choices(result.recording.electrodes)
    forms = {"entropy": "Entropy", "difference": "Difference from controls"}
    groups = {group: group for group in reference.other_groups} if reference else {}
    bands = {"MCI": "MCI"} | groups if "MCI" in groups else {"": "None"} | groups

    def chosen(control: str, choices: Mapping[str, str], usual: str = "") -> str:
        wanted = (query.get(control.removeprefix("maps-")), usual)
        return next((each for each in wanted if each in choices), None) or next(iter(choices))

    picked = Picked(
        chosen(MARKER, markers, result.method.map_marker),
        chosen(MODE, modes),
        chosen(SITE, places, "posterior"),
        chosen(DRAWN_AS, forms),
        chosen(GROUP, bands),
    )
    heads, about, curve, note = _drawn(view, picked)
    for_map = [
        parts.choice(MARKER, "Marker", markers, picked.key, "wide"),
        parts.radios(MODE, "Show", modes, picked.mode),
    ]
    for_curve = [
        parts.choice(SITE, "Multiscale entropy at", places, picked.place),
        html.Div(parts.choice(GROUP, "Third band", bands, picked.group, "short"), hidden=not groups),
        html.Div(parts.radios(DRAWN_AS, "Drawn as", forms, picked.drawn_as), hidden=not reference),
    ]
    left = [
        html.Div(for_map, className="row"),
        parts.graph(heads, "The scalp map", id=MAP),
        html.P(about, id=ABOUT, className="quiet"),
    ]
    right = [
        html.Div(for_curve, className="row"),
        parts.graph(curve, "The multiscale entropy curve", id=CURVE),
        html.P(note, id=NOTE, className="quiet"),
    ]
    cards = [parts.card(None, *left), parts.card(None, *right)]
    return [*caution_notices(view), html.Div(cards, className="split")]


def band_note(view: CaseView) -> str:
    return "A band holds the middle 80% of people, and its line is their median." if view.reference else NO_BANDS


def register(dash: Dash) -> None:
    dash.clientside_callback(
        parts.in_browser("clickedElectrode"), Output(SITE, "value"), Input(MAP, "clickData"), prevent_initial_call=True
    )
    dash.clientside_callback(
        parts.in_browser("clickedScale"), Output(MARKER, "value"), Input(CURVE, "clickData"), prevent_initial_call=True
    )
    choices = tuple(Input(control, "value") for control in (MARKER, MODE, SITE, DRAWN_AS, GROUP))
    dash.clientside_callback(ClientsideFunction("address", "keepChoices"), *choices, prevent_initial_call=True)

    @dash.callback(
        output=[Output(MAP, "figure"), Output(ABOUT, "children"), Output(CURVE, "figure"), Output(NOTE, "children")],
        inputs={"chosen": choices},
        state={"case_key": CURRENT},
        prevent_initial_call=True,
    )
    def redraw(chosen: tuple[str, ...], case_key: CaseKey) -> tuple[Figure, str, Figure, str]:
        return _drawn(current_view(case_key), Picked(*chosen))


def _drawn(view: CaseView, picked: Picked) -> tuple[Figure, str, Figure, str]:
    own = {curves.THIS_PERSON: curves.mse_of(view.result, picked.place)}
    curve = curves.mse(
        own,
        view.reference,
        picked.place,
        as_difference=picked.drawn_as == "difference",
        third_group=picked.group,
        picked=picked.scale,
    )
    note = f"{band_note(view)} Click a point to map that scale."
    if picked.group and picked.place != "posterior":
        note += f" {picked.group}'s band is known only for the back of the head."
    elif picked.group:
        note += f" {picked.group}'s band lies between the two thin lines."
    about = "" if picked.mode == "curves" or picked.scale else MARKERS[picked.key].sentence
    mapped = f"Entropy at scale {picked.scale} (nats)" if picked.scale else MARKERS[picked.key].title
    if picked.mode == "curves":
        mapped = "Multiscale entropy (nats)"
    heads = style.titled(_map(view, picked), f"{mapped} at each electrode")
    less = ", less the controls' median" if picked.drawn_as == "difference" else ""
    curve = style.titled(curve, f"Multiscale entropy (nats), {region_label(picked.place)}{less}")
    heads, curve = (caution.applied(figure, view.cautions) for figure in (heads, curve))
    return heads, f"{about} {_KEYS[picked.mode]}".strip(), curve, note


def _map(view: CaseView, picked: Picked) -> Figure:
    _, result, reference = view
    if picked.mode == "curves":
        return curves.mse_on_head(result, reference, picked.place)
    key = "sample_entropy" if picked.scale else picked.key  # which is entropy at scale 1, and lends its unit
    values, comparison = result.markers[key], None
    if picked.scale:
        values = {site: curve[picked.scale - 1] for site, curve in result.mse.items()}
    if reference and picked.mode == "deviation" and reference.if_it_has(key):
        comparison = (
            Comparison.at_scale(reference, picked.scale) if picked.scale else Comparison.of_marker(reference, key)
        )
    head = maps.Head(curves.THIS_PERSON, values, ringed=[picked.place], is_named=True)
    if comparison is None:
        return maps.head_maps([head], maps.marker_scale(key, None, values))
    return departures.against_controls([head], comparison, MARKERS[key].digits)
