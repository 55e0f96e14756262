"""The Multiscale entropy and Spectrum tabs."""

from dash import Dash, Input, Output, html

from eegdash.figures import curves
from eegdash.figures.style import Figure
from eegdash.web import parts
from eegdash.web.case.held import HELD, Hold, Shown, held
from eegdash.web.parts import Component

HEAD, SITE, ENLARGED, PLACE, SPECTRUM = ("mse-head", "mse-site", "mse-enlarged", "spectrum-place", "spectrum-curve")
NO_BANDS = "No reference matches this protocol and these electrodes, so there are no bands to compare with."


def first_electrode(shown: Shown) -> str:
    good = [site for site in shown.result.recording.electrodes if site not in shown.result.detail.faults]
    return "O1" if "O1" in good else (good or shown.result.recording.electrodes)[-1]


def electrode_card(shown: Shown, picker: str, chart: str) -> Component:
    site = first_electrode(shown)
    return parts.card(
        None,
        parts.choice(picker, "Multiscale entropy at", parts.place_choices(shown.result.recording.electrodes), site),
        parts.graph(mse_figure(shown, site), "The chosen electrode's multiscale entropy curve", id=chart),
        _band_note(shown),
    )


def mse_figure(shown: Shown, place: str) -> Figure:
    return curves.mse({curves.THIS_PERSON: curves.mse_of(shown.result, place)}, shown.reference, place)


def follow_clicks(dash: Dash, chart: str, picker: str) -> None:
    dash.clientside_callback(
        parts.in_browser("clickedElectrode"),
        Output(picker, "value"),
        Input(chart, "clickData"),
        prevent_initial_call=True,
    )


def mse_layout(shown: Shown) -> Component:
    head = curves.mse_on_head(shown.result, shown.reference, first_electrode(shown))
    every = parts.card(
        "Every electrode, as on the head and on one scale. Click one to enlarge it",
        parts.graph(head, "Each electrode's curve", id=HEAD),
    )
    return html.Div([every, electrode_card(shown, SITE, ENLARGED)], className="split wide-left")


def spectrum_layout(shown: Shown) -> Component:
    places = parts.place_choices(shown.result.recording.electrodes)
    place = "posterior" if "posterior" in places else next(iter(places))
    return parts.card(
        None,
        parts.choice(PLACE, "Welch spectrum at", places, place),
        parts.graph(_spectrum(shown, place), "The spectrum over the two groups' bands", id=SPECTRUM),
        _band_note(shown, " Power is relative to that from 2 to 30 Hz, so that machines can be compared."),
    )


def _band_note(shown: Shown, more: str = "") -> Component:
    return parts.quiet(
        ("A band is the spread of people, not the error of their mean." if shown.reference else NO_BANDS) + more
    )


def _spectrum(shown: Shown, place: str) -> Figure:
    return curves.spectrum({curves.THIS_PERSON: shown.result.detail.spectrum[place]}, shown.reference, place)


def register(dash: Dash) -> None:
    follow_clicks(dash, HEAD, SITE)

    @dash.callback(
        Output(HEAD, "figure"), Output(ENLARGED, "figure"), Input(SITE, "value"), HELD, prevent_initial_call=True
    )
    def enlarge(place: str, hold: Hold) -> tuple[Figure, Figure]:
        shown = held(hold)
        return curves.mse_on_head(shown.result, shown.reference, place), mse_figure(shown, place)

    @dash.callback(Output(SPECTRUM, "figure"), Input(PLACE, "value"), HELD, prevent_initial_call=True)
    def move(place: str, hold: Hold) -> Figure:
        return _spectrum(held(hold), place)
