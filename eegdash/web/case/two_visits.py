"""Two visits side by side: what changed, and each one's map, curve, spectrum and traces."""

from dash import html

from eegdash.analysis.markers import MARKERS
from eegdash.clinic.review import traces as stored_traces
from eegdash.errors import EegdashError
from eegdash.figures import caution, curves, departures, maps, style, traces
from eegdash.figures.style import Figure
from eegdash.reference.comparison import Comparison
from eegdash.reference.schema import Reference
from eegdash.report.formats import trace_page
from eegdash.report.sections import since, visits
from eegdash.report.sources import result_of
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.serving.site import store

TRACE_SECONDS = 5
_NAMES = ("From", "To")


def side_by_side(first: Case, second: Case, key: str) -> list[Component]:
    if why := visits.why_not_compared(first, second):
        return [parts.notice(why)]
    pair = dict(zip(_NAMES, (first, second), strict=True))
    results = {name: result_of(case) for name, case in pair.items()}
    if not all(key in result.markers for result in results.values()):
        key = "sample_entropy"
    reference = store().reference_of(results["To"])
    mse = {name: curves.mse_of(result, "posterior") for name, result in results.items()}
    spectra = {name: result.detail.spectrum["posterior"] for name, result in results.items()}
    heads, change = _maps(first, second, key, reference.if_it_has(key) if reference else None)
    about = [
        html.Div([html.H3(f"{name}: {visits.name(case)}"), html.P(visits.circumstances(case), className="typed")])
        for name, case in pair.items()
    ]
    cautions, label = visits.cautions(first, second), MARKERS[key].label

    def picture(caption: str, figure: Figure, height: int, kind: str = "") -> Component:
        saved_as = f"{caption} (from {visits.name(first)} to {visits.name(second)})"
        return _picture(caption, caution.applied(style.titled(figure, saved_as), cautions), height, kind)

    if cautions:
        pictures = [picture(f"{label}, on one scale", heads, 230, "both")]
    else:
        pictures = [
            picture(f"{label}, on one scale", heads, 230),
            picture(f"{label}: its change, which may lie within the usual range", change, 230),
        ]
    pictures += [
        picture("Multiscale entropy, back of the head", curves.mse(mse, reference, "posterior", brief=True), 270),
        picture("Spectrum, back of the head", curves.spectrum(spectra, reference, "posterior", brief=True), 270),
        *_traces(pair),
    ]
    is_urgent = any(result.score.urgent for result in results.values())
    return [
        *(parts.notice(text, "problem" if is_urgent else "") for text in cautions),
        None if visits.are_dated(first, second) else parts.notice(since.UNDATED_PAIR),
        html.Div(about, className="two-visits"),
        _table(visits.changes(first, second, reference, key)),
        parts.quiet(visits.NOISE),
        html.Div(pictures, className="two-visits"),
    ]


def _table(rows: list[list[str]]) -> Component:
    """Each cell carries its heading, which shows where the screen is too narrow for columns."""
    labelled = [
        [
            row[0],
            *(
                [html.Span(f"{heading}: ", className="if-narrow"), cell]
                for heading, cell in zip(visits.CHANGES_HEADER[1:], row[1:], strict=True)
            ),
        ]
        for row in rows
    ]
    return html.Div(parts.table("Changes", visits.CHANGES_HEADER, labelled, (1, 2, 3, 4)), className="changes")


def _picture(caption: str, figure: Figure, height: int, kind: str = "") -> Component:
    return html.Figure([html.Figcaption(caption), parts.graph(figure, caption, height=height)], className=kind)


def _maps(first: Case, second: Case, key: str, reference: Reference | None) -> tuple[Figure, Figure]:
    before, after = result_of(first).markers[key], result_of(second).markers[key]
    heads = [maps.Head(name, values) for name, values in zip(_NAMES, (before, after), strict=True)]
    scale = maps.marker_scale(key, reference, before, after)
    colours: tuple[str, ...] = maps.DIVERGING
    both = maps.head_maps(heads, scale)
    if reference:
        comparison = Comparison.of_marker(reference, key)
        both = departures.against_controls(heads, comparison, scale.digits, with_groups=False)
        colours = tuple(departures.TOWARDS_AD[sds] for sds in (-6, 0, 6))[:: 1 if comparison.rises_in_ad else -1]
    difference = {site: visits.difference(before[site], after[site]) for site in after if site in before}
    reach = max([(scale.high - scale.low) / 2, *(abs(each) for each in difference.values() if each is not None)])
    return both, maps.head_maps(
        [maps.Head("Change", difference)], scale._replace(low=-reach, high=reach, colours=colours)
    )


def _traces(pair: dict[str, Case]) -> list[Component]:
    """Return a page of each visit, at one gain."""
    try:
        pages = {name: trace_page.telling_page(result_of(case)) for name, case in pair.items()}
        excerpts = {
            name: stored_traces.read(store(), case, pages[name].start, TRACE_SECONDS, patience=0).excerpt
            for name, case in pair.items()
        }
    except EegdashError:
        return [parts.quiet("The traces are being made again. Open this tab again in a moment to see them.")]
    gain = max(
        traces.fitting_sensitivity(
            row.samples for row in traces.drawn_rows(excerpts[name].cleaned, result_of(case), "longitudinal", {})
        )
        for name, case in pair.items()
    )
    pictures = []
    for name, case in pair.items():
        figure = trace_page.figure(pages[name], excerpts[name], {}, result_of(case), seconds=TRACE_SECONDS, gain=gain)
        figure = style.titled(figure, f"Traces of {visits.name(case)}")
        pictures.append(_picture(f"{name}: {TRACE_SECONDS} s of traces", figure, 420))
    return pictures
