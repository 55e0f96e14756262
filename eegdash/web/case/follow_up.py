"""The Follow-up tab: one patient's visits over time, and two of them side by side."""

from dash import Dash, Input, Output, dcc, html

from eegdash.analysis.markers import MARKERS
from eegdash.cases import listing, mix_ups
from eegdash.cases.editing import edit
from eegdash.cases.records import Case
from eegdash.errors import ConflictError
from eegdash.figures import curves, maps, score
from eegdash.formatting import counted, fixed, listed
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Reference
from eegdash.report import opinion, patient, since, wording
from eegdash.scoring import change
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_case, redraw, view_of
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer

FIRST, SECOND, MARKER, PAIR = "visits-first", "visits-second", "visits-marker", "visits-pair"
KEY_MARKERS = ("relative_theta", "mse_slope_large", "sample_entropy")
RECOMPUTE = "visits-recompute"
_ANSWERS = {True: "Yes", False: "No, within noise", None: "Cannot be judged"}
NOISE = (
    "Repeat noise is the change between the two halves of one recording that 95% of the reference people stay under. "
    "It comes from within one sitting, so it understates the noise between visits. The score's is judged on its "
    "log-odds, so the range of scores within noise is widest in the middle of the scale."
)


def render(view: CaseView) -> Component:
    visits = [view_of(case) for case in listing.visits(store(), viewer(), view.case)]
    if len(visits) < 2:
        why = (
            "No other finished case has this patient code."
            if view.case.notes.patient_code
            else "This case has no patient code."
        )
        link = dcc.Link("Notes", href=f"/cases/{view.case.id}?tab=notes")
        return parts.card(
            "Follow-up",
            html.P([f"{why} Give each visit the same code under ", link, " to follow them over time."]),
            kind="narrow",
        )
    names = {visit.case.id: f"{_name(visit.case)}: {_outcome(visit)}" for visit in visits}
    first, second = _first_pair(view, visits)
    mix_ups_found = (
        f"{visit.case.title}: {text}" for visit in visits if (text := mix_ups.warning(store(), visit.case))
    )
    mix_up = next(mix_ups_found, "")
    pickers = [
        parts.choice(FIRST, "From", names, first.case.id, "widest"),
        parts.choice(SECOND, "To", names, second.case.id, "widest"),
        parts.choice(MARKER, "Marker", parts.marker_choices(view.result), "sample_entropy", "wide"),
    ]
    return [
        parts.notice(mix_up, "problem") if mix_up else None,
        _offer_to_recompute(visits),
        _over_time(view, visits),
        parts.card(
            "Two visits side by side",
            html.Div(pickers, className="row"),
            html.Div(_pair(first, second, "sample_entropy"), id=PAIR, className="stack"),
            kind="snug",
        ),
    ]


def _first_pair(view: CaseView, visits: list[CaseView]) -> tuple[CaseView, CaseView]:
    """Return the pair that the Summary compares or, where it compares none, this visit and its neighbour."""
    by_id = {visit.case.id: visit for visit in visits}
    if earlier := since.visit_to_compare(view.case, [visit.case for visit in visits]):
        return by_id[earlier.id], view
    place = max(list(by_id).index(view.case.id), 1)
    return visits[place - 1], visits[place]


def _name(case: Case) -> str:
    return f"{patient.visit_date(case)}, case {case.number:04d}"


def _outcome(visit: CaseView) -> str:
    signed = visit.case.signed
    if signed and opinion.sets_result_aside(signed):
        return opinion.STANCES[signed.opinion.stance]
    return wording.in_brief(visit.result.score)


def _is_sound(visit: CaseView) -> bool:
    return visit.result.quality.grade != "poor" and visit.case.notes.eyes_closed is not False


def _by_older_method(visits: list[Case]) -> tuple[list[Case], str]:
    """The visits whose method is older than another's, and the protocol that would bring them level."""
    methods = [(case, case.result.method) for case in visits if case.result]
    newest = max((method for _, method in methods), key=lambda method: method.method_version)
    return [case for case, method in methods if method.method_version < newest.method_version], newest.protocol


def _offer_to_recompute(visits: list[CaseView]) -> Component:
    older, _ = _by_older_method([visit.case for visit in visits])
    if not older:
        return None
    text = (
        f"Scored by an earlier method: {listed([_name(case) for case in older])}. "
        "Scores of two methods cannot be compared."
    )
    if any(case.stage == "signed off" for case in older):
        text += " A signed case must be reopened before it can be recomputed; its signed report is kept."
    can_recompute = any(case.stage != "signed off" for case in older)
    button = parts.action("Recompute with today's method", RECOMPUTE, disabled=not can_recompute)
    return html.Div([parts.notice(text), button], className="row middle")


def _given_score(visit: CaseView) -> tuple[Number, Number, Number]:
    """A withheld score stays out of a trend, even where someone asked to see it."""
    found = visit.result.score
    return (found.value, found.low, found.high) if since.has_score(visit.case) else (None, None, None)


def _over_time(view: CaseView, visits: list[CaseView]) -> Component:
    comparable = [visit for visit in visits if change.are_comparable(visit.result, view.result)] or [view]
    alike = [visit for visit in comparable if visit.case.notes.recorded_on]
    if not alike:
        return parts.card("Over time", html.P("Give each visit its recording date under Notes."), kind="snug")
    dates, groups = (
        [str(visit.case.date) for visit in alike],
        (view.reference.control, view.reference.ad) if view.reference else (),
    )
    charts = {"Score": score.score_over_time(dates, [_given_score(visit) for visit in alike])}
    for key in KEY_MARKERS:
        values = [visit.result.regions[key]["posterior"] if _is_sound(visit) else None for visit in alike]
        spreads = [group.markers[key]["posterior"] for group in groups]
        charts[MARKERS[key].label] = score.marker_over_time(dates, values, MARKERS[key].unit or "share", spreads)
    figures = [
        html.Figure([html.Figcaption(title), parts.graph(chart, f"{title} over time", height=170)])
        for title, chart in charts.items()
    ]
    notes = [
        "Markers are at the back of the head, over the ranges of controls (blue) and AD (orange). "
        "Poor recordings, and scores that were withheld or that a specialist set aside, are not drawn."
    ]
    if len(comparable) < len(visits):
        others = counted(len(visits) - len(comparable), "visit")
        notes.append(f"Also left off: {others} with another protocol, headset or reference.")
    if len(alike) < len(comparable):
        notes.append("A visit with no recording date is left off.")
    total = len(listing.visit_ids(store(), viewer(), view.case))
    if total > len(visits):
        notes.append(f"Only the {len(visits)} visits nearest to this one are shown.")
    return parts.card(
        f"{total} visits of {view.case.notes.patient_code}",
        html.Div(figures, className="fields four"),
        parts.quiet(" ".join(notes)),
        kind="snug",
    )


def _pair(first: CaseView, second: CaseView, key: str) -> list[Component]:
    if first.case.upload.digest == second.case.upload.digest:
        return [parts.notice("These two are the same recording, so there is no change to judge: choose another visit.")]
    if not change.are_comparable(first.result, second.result):
        return [
            parts.notice(
                "These two visits were analysed with different methods, headsets or references, "
                "so they cannot be compared."
            )
        ]
    key = key if key in first.result.markers else "sample_entropy"
    reference, names = second.reference, (_name(first.case), _name(second.case))
    before, after = (visit.result.markers[key] for visit in (first, second))
    scale = maps.marker_scale(key, reference, before, after)
    difference = {site: _minus(after[site], before[site]) for site in after if site in before}
    reach = (scale.high - scale.low) / 2
    two_curves = {
        name: curves.mse_of(visit.result, "posterior") for name, visit in zip(names, (first, second), strict=True)
    }
    pictures = [
        parts.graph(
            maps.head_maps([maps.Head(names[0], before), maps.Head(names[1], after)], scale),
            "Maps of the two visits",
            height=240,
        ),
        parts.graph(
            maps.head_maps(
                [maps.Head("Change", difference)], scale._replace(low=-reach, high=reach, colours=maps.DIVERGING)
            ),
            "Map of the change",
            height=240,
        ),
        parts.graph(
            curves.mse(two_curves, reference, "posterior"), "Both visits' multiscale entropy curves", height=300
        ),
    ]
    noise = reference.repeat_noise if reference else {}
    is_sound = _is_sound(first) and _is_sound(second)
    rows = [_change_of_score(first, second, reference)]
    for marker in (MARKERS[each] for each in dict.fromkeys((*KEY_MARKERS, key))):
        values = (visit.result.regions[marker.key]["posterior"] for visit in (first, second))
        rows.append(
            _change(
                marker.title, next(values), next(values), noise.get(marker.key) if is_sound else None, marker.digits
            )
        )
    table = parts.table(
        "Changes",
        ["Back of the head", "From", "To", "Change", "Repeat noise", "Is it more than noise?"],
        rows,
        (1, 2, 3, 4),
    )
    return [table, parts.quiet(NOISE), html.Div(pictures, className="visit-pictures")]


def _minus(after: Number, before: Number) -> Number:
    return None if after is None or before is None else after - before


def _change_of_score(first: CaseView, second: CaseView, reference: Reference | None) -> list[str]:
    before, after = _given_score(first)[0], _given_score(second)[0]
    noise = change.noise_log_odds(reference) if reference else None
    span = "–"
    if before is not None and noise is not None:
        span = "scores of {:.0f} to {:.0f}".format(*change.within_noise_of(before, noise))
    numbers = [fixed(value, 0) for value in (before, after, _minus(after, before))]
    exceeds = None if None in (before, after) else change.exceeds_noise(first.result, second.result, reference)
    return ["Score", *numbers, span, _ANSWERS[exceeds]]


def _change(title: str, before: Number, after: Number, noise: Number, digits: int) -> list[str]:
    difference = _minus(after, before)
    exceeds = None if difference is None or noise is None else abs(difference) > noise
    return [title, *(fixed(value, digits) for value in (before, after, difference, noise)), _ANSWERS[exceeds]]


def register(dash: Dash) -> None:
    @dash.callback(
        Output(PAIR, "children"),
        Input(FIRST, "value"),
        Input(SECOND, "value"),
        Input(MARKER, "value"),
        CURRENT,
        prevent_initial_call=True,
    )
    def compare(first: str, second: str, key: str, case_key: CaseKey) -> list[Component]:
        visits = {case.id: case for case in listing.visits(store(), viewer(), current_case(case_key))}
        if not {first, second} <= visits.keys():
            raise ConflictError("One of these visits is no longer filed under this patient: reload the page.")
        return _pair(view_of(visits[first]), view_of(visits[second]), key)

    @dash.callback(Input(RECOMPUTE, "n_clicks"), CURRENT, prevent_initial_call=True)
    def recompute(clicks: int | None, case_key: CaseKey) -> None:
        if not clicks:
            return
        older, protocol = _by_older_method(listing.visits(store(), viewer(), current_case(case_key)))
        for case in older:
            if case.stage != "signed off":
                with edit(store(), viewer(), case.id, case.revision) as editor:
                    editor.recompute(protocol)
        parts.tell("They are being recomputed, and will be back under Follow-up in a few seconds.")
        redraw()
