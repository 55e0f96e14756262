"""The Background tab: the description, beside the spectra that it is read from."""

from dash import Dash, Input, Output, html

from eegdash.figures import caution, curves, departures, dominant_frequency
from eegdash.figures.style import Figure
from eegdash.report.sections import background, captions, lewy_pattern
from eegdash.scoring.dominant_frequency import by_epoch
from eegdash.web import parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_view
from eegdash.web.case.entropy import band_note
from eegdash.web.parts import Component

PLACE, SPECTRUM, SIDES = "spectrum-place", "spectrum-curve", "spectrum-sides"


def render(view: CaseView) -> Component:
    case, result, _ = view
    rows = [part for heading, text in background.findings(result).items() for part in (html.Dt(heading), html.Dd(text))]
    can_recompute = result.background is None and case.stage != "signed off"
    description = parts.card(
        "The background, from all the waking epochs",
        html.Dl(rows, className="findings", id="background"),
        html.Div(overrule.button("retry", "Recompute")) if can_recompute else None,
        html.P(
            f"Amplitudes are from peak to peak, on the average reference. {background.HOW_TESTED}",
            className="quiet last",
        ),
    )
    if not result.quality.epochs_used and not result.detail.waking_power:
        return [description, _dominant_frequency(view)]
    places = parts.place_choices(result.recording.electrodes)
    place = next(place for place in (background.place_to_draw(result), *places) if place in places)
    sides, whole = _figures(view, place)
    spectra = parts.card(
        None,
        parts.choice(PLACE, "Spectrum at", places, place),
        html.H3("Left and right sides, in all the waking epochs"),
        parts.graph(sides, "The spectrum on the left and on the right", id=SIDES, height=235),
        html.H3("The scored epochs, over the two groups' bands"),
        parts.graph(whole, "The spectrum over the two groups' bands", id=SPECTRUM, height=235),
        parts.quiet(" ".join([band_note(view), "Power is shown as a share of 2–30 Hz.", *view.cautions])),
    )
    return [_bands(view), html.Div([description, spectra], className="split"), _dominant_frequency(view)]


def _bands(view: CaseView) -> Component:
    if view.cautions or view.reference is None:
        return None
    heads = parts.graph(
        departures.of_bands(view.result, view.reference), captions.BANDS_TITLE, id="band-maps", height=230
    )
    return parts.card(captions.BANDS_TITLE, heads, parts.quiet(captions.ABOUT_BANDS), kind="snug")


def _dominant_frequency(view: CaseView) -> Component:
    title, result = "The dominant frequency over time, at the back of the head", view.result
    if not result.detail.epoch_hz:
        return parts.card(title, html.P(lewy_pattern.NOT_STORED), kind="snug") if result.detail.epoch_starts else None
    if not by_epoch(result):
        return None
    described = "" if view.case.is_frequency_set_aside else lewy_pattern.described(result)
    words = [html.P(described or lewy_pattern.NOT_TOLD, id="lewy-pattern"), parts.quiet(lewy_pattern.METHOD)]
    chart = parts.graph(caution.applied(dominant_frequency.over_time(result), view.cautions), title, height=220)
    return parts.card(title, html.Div([html.Div(words, className="column"), chart], className="split"), kind="snug")


def _figures(view: CaseView, place: str) -> tuple[Figure, Figure]:
    own = {curves.THIS_PERSON: view.result.detail.spectrum[place]}
    over_the_bands = caution.applied(curves.spectrum(own, view.reference, place, brief=True), view.cautions)
    return curves.left_and_right(view.result, place), over_the_bands


def register(dash: Dash) -> None:
    @dash.callback(
        Output(SIDES, "figure"), Output(SPECTRUM, "figure"), Input(PLACE, "value"), CURRENT, prevent_initial_call=True
    )
    def move(place: str, case_key: CaseKey) -> tuple[Figure, Figure]:
        return _figures(current_view(case_key), place)
