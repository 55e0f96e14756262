"""The Summary's pictures: the map and the curve or, with no score to go by, the contacts or the traces."""

from collections.abc import Callable

from dash import Dash, Input, Output, html

from eegdash.analysis.filtering import Excerpt
from eegdash.analysis.markers import MARKERS
from eegdash.clinic.review import traces
from eegdash.errors import EegdashError, NotReadyError
from eegdash.figures import contacts, curves, departures, strip, style
from eegdash.figures.style import Figure
from eegdash.recording.electrodes import region_label
from eegdash.report.formats import trace_page
from eegdash.report.sections import captions, result_words
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_view
from eegdash.web.parts import Component
from eegdash.web.serving.site import store

MARKER, MAP, CAPTION = "summary-marker", "summary-map", "summary-map-caption"
_BEING_DRAWN = "This person's traces are being drawn again from the recording. Reload to see them."


def cards(view: CaseView) -> list[Component]:
    if not view.cautions:
        return [_map_card(view), _curve_card(view)]
    if captions.shows_contacts(view.result):
        head = parts.graph(contacts.of_result(view.result), "The head, with each contact good or bad", id="contacts")
        return [parts.card("Contacts", head)]
    return [_traces_card(view)]


def strip_of(view: CaseView, *, of_a_finding: bool) -> Component:
    """Return four seconds of both sides, if they are of the kind that is asked for. A finding's are never folded."""
    chosen = strip.choose(view.result)
    if view.cautions or chosen is None or chosen.is_of_a_finding != of_a_finding:
        return None

    def draw(excerpt: Excerpt) -> Component:
        return parts.graph(strip.figure(excerpt, chosen.pair, view.result), chosen.title, height=140, still=True)

    caption = html.Figcaption(chosen.title, className="quiet")
    return html.Figure([caption, _from_traces(view, chosen.start, strip.SECONDS, draw)], className="strip")


def register(dash: Dash) -> None:
    @dash.callback(
        Output(MAP, "figure"), Output(CAPTION, "children"), Input(MARKER, "value"), CURRENT, prevent_initial_call=True
    )
    def change_map(key: str, case_key: CaseKey) -> tuple[Figure, str]:
        view = current_view(case_key)
        return _map(view, key if key in captions.MAP_NAMES else view.result.method.map_marker)


def _map(view: CaseView, key: str) -> tuple[Figure, str]:
    _, result, reference = view
    heads = style.titled(departures.of_result(result, key, reference), f"{MARKERS[key].title} at each electrode")
    return heads, captions.of_map(result, reference, key)


def _map_card(view: CaseView) -> Component:
    key = view.result.method.map_marker
    heads, caption = _map(view, key)
    choice = parts.radios(MARKER, "Measure", captions.MAP_NAMES, key)
    return parts.card(
        None,
        html.Div([html.H2("Entropy at each electrode"), choice], className="row card-head"),
        parts.graph(heads, "This person's scalp map of entropy, beside the two groups'", id=MAP),
        html.P(caption, id=CAPTION),
    )


def _curve_card(view: CaseView) -> Component:
    _, result, reference = view
    place = result_words.main_place(result)
    curve = curves.mse({curves.THIS_PERSON: curves.mse_of(result, place)}, reference, place, brief=True)
    curve["layout"]["yaxis"]["title"]["text"] = f"Entropy, {region_label(place)} (nats)"
    chart = parts.graph(curves.with_pointer(curve), f"Multiscale entropy, {region_label(place)}", id="summary-curve")
    return parts.card("Multiscale entropy", chart, html.P(captions.of_curve(result, reference)))


def _traces_card(view: CaseView) -> Component:
    result = view.result
    page = trace_page.telling_page(result)

    def draw(excerpt: Excerpt) -> Component:
        title = trace_page.title(trace_page.Shown(page, excerpt, {}), result)
        figure = style.titled(trace_page.figure(page, excerpt, {}, result), title)
        figure["layout"]["xaxis"]["automargin"] = True  # on a phone its times stand on end
        return [html.H2(title), parts.graph(figure, "A page of the traces", id="summary-traces")]

    return html.Section(_from_traces(view, page.start, page.seconds, draw), className="card page-of-traces")


def _from_traces(view: CaseView, start: float, seconds: float, draw: Callable[[Excerpt], Component]) -> Component:
    try:
        return draw(traces.read(store(), view.case, start, seconds, patience=0).excerpt)
    except NotReadyError:  # the verdict must not wait for a worker
        return parts.quiet(_BEING_DRAWN)
    except EegdashError as error:
        return parts.notice(str(error), "problem")
