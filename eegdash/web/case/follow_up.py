"""The Follow-up tab: one patient's visits over time, and two of them side by side."""

from dash import Dash, Input, Output, dcc, html

from eegdash.accounts import audit
from eegdash.analysis.markers import MARKERS
from eegdash.clinic import listing
from eegdash.clinic.patients import mix_ups
from eegdash.clinic.review import editing
from eegdash.errors import ConflictError
from eegdash.evidence import frequency
from eegdash.figures import score
from eegdash.figures.style import Figure
from eegdash.formatting import counted, isolated, listed
from eegdash.report.sections import since, visits
from eegdash.report.sections.marker_rows import spreads_at
from eegdash.report.sources import result_of
from eegdash.scoring import change
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case import two_visits
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_case, redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

FIRST, SECOND, MARKER, PAIR = "visits-first", "visits-second", "visits-marker", "visits-pair"
RECOMPUTE = "visits-recompute"


def render(view: CaseView) -> Component:
    cases = listing.visits(store(), viewer(), view.case)
    if len(cases) < 2:
        return _no_other_visit(view.case)
    for case in cases:
        audit.record_view(store(), viewer(), "viewed", case.id)
    names = {case.id: f"{visits.name(case)}: {visits.outcome(case)}" for case in cases}
    first, second = visits.first_pair(view.case, cases)
    key = view.result.method.map_marker
    pickers = [
        parts.choice(FIRST, "From", names, first.id, "widest"),
        parts.choice(SECOND, "To", names, second.id, "widest"),
        parts.choice(MARKER, "Marker", parts.marker_choices(view.result), key, "wide"),
    ]
    in_doubt = _in_doubt(cases)
    pair = html.Div(_pair(first, second, key, in_doubt), id=PAIR, className="stack")
    return [
        _first_mix_up(cases),
        _offer_to_recompute(cases),
        _over_time(view, cases, in_doubt),
        parts.card("Two visits side by side", html.Div(pickers, className="row"), pair, kind="snug"),
    ]


def _in_doubt(cases: list[Case]) -> set[str]:
    with store().engine.connect() as connection:
        return mix_ups.under_two_patients(connection, cases)


def _pair(first: Case, second: Case, key: str, in_doubt: set[str]) -> list[Component]:
    if first.id in in_doubt or second.id in in_doubt:
        return [parts.notice(f"These visits are not compared, since {since.IN_DOUBT}.")]
    return two_visits.side_by_side(first, second, key)


def _no_other_visit(case: Case) -> Component:
    why = "This patient has no other finished case." if case.notes.patient_code else "This case has no patient code."
    link = dcc.Link("Notes", href=f"/cases/{case.id}?tab=notes")
    text = html.P([f"{why} If their other visits are filed under another code, join them under ", link, "."])
    return parts.card("Follow-up", text, kind="narrow")


def _first_mix_up(cases: list[Case]) -> Component:
    with store().engine.connect() as connection:
        for case in cases:
            if found := mix_ups.find(connection, case):
                return parts.notice(f"{case.title}: {' '.join(each.text for each in found)}", "problem")
    return None


def _offer_to_recompute(cases: list[Case]) -> Component:
    older, _ = listing.by_older_method(cases)
    if not older:
        return None
    text = (
        f"Scored by an earlier method: {listed([visits.name(case) for case in older])}. "
        "Results of two methods cannot be compared."
    )
    if any(case.signed for case in older):
        text += " A signed case must be reopened before it can be recomputed; its signed report is kept."
    button = parts.action("Recompute with today's method", RECOMPUTE, disabled=all(case.signed for case in older))
    return html.Div([parts.notice(text), button], className="row middle")


def _over_time(view: CaseView, cases: list[Case], in_doubt: set[str]) -> Component:
    theirs = [case for case in cases if case.id not in in_doubt]
    comparable = [case for case in theirs if since.are_measured_alike(case, view.case)]
    dated = [case for case in comparable if case.notes.recorded_on]
    notes = []
    if doubted := [visits.name(case) for case in cases if case.id in in_doubt]:
        notes.append(f"Left off, since the recording is also filed under another patient: {'; '.join(doubted)}.")
    if not dated:
        why = notes or "Give each visit its recording date under Notes."
        return parts.card("Over time", html.P(why), kind="snug")
    figures = [
        html.Figure([html.Figcaption(title), parts.graph(chart, f"{title} over time", height=170)])
        for title, chart in _trends(view, dated).items()
    ]
    if any(case.mean_hz is not None for case in dated):
        notes.append("The bars on the mean frequency show its noise within one sitting.")
    if unmeasured := [f"{visits.name(case)}, {since.why_no_frequency(case)}" for case in dated if case.mean_hz is None]:
        notes.append(f"No frequency is drawn where a visit has none to go by: {'; '.join(unmeasured)}.")
    if any(map(visits.is_sound, dated)):
        notes.append("Markers are at the back of the head, over the ranges of controls (blue) and AD (orange).")
    if unscored := [f"{visits.name(case)} ({visits.outcome(case)})" for case in dated if not case.has_score]:
        notes.append(f"No score or marker is drawn for: {'; '.join(unscored)}.")
    if any(case.has_score and not visits.is_sound(case) for case in dated):
        notes.append("A poor recording's markers are not drawn.")
    if others := len(theirs) - len(comparable):
        notes.append(f"Left off: {counted(others, 'visit')} with another protocol or headset.")
    if not all(change.are_scored_alike(result_of(case), view.result) for case in dated):
        notes.append("A score from another reference is not drawn.")
    if len(dated) < len(comparable):
        notes.append("A visit with no recording date is left off.")
    if len({case.fingerprint or case.upload.digest for case in dated}) < len(dated):
        notes.append("A recording that is filed as two visits is drawn twice, which says nothing about change.")
    total = len(listing.visit_ids(store(), viewer(), view.case))
    if total > len(cases):
        notes.append(f"Only the {len(cases)} nearest to this one are shown.")
    title = f"{total} recordings of {isolated(view.case.notes.patient_code)}"
    return parts.card(title, html.Div(figures, className="fields trends"), parts.quiet(" ".join(notes)), kind="snug")


def _trends(view: CaseView, dated: list[Case]) -> dict[str, Figure]:
    """Return each chart by its title. A chart gets only the visits that it draws, so its axis names no other."""
    charts = {}
    if measured := [(str(case.date), hz) for case in dated if (hz := case.mean_hz) is not None]:
        charts[visits.FREQUENCY] = score.frequency_over_time(measured, frequency.shipped().noise)
    if scored := [case for case in dated if case.has_score and change.are_scored_alike(result_of(case), view.result)]:
        dates = [str(case.date) for case in scored]
        charts["Score"] = score.score_over_time(dates, [visits.given_score(case) for case in scored])
    if sound := [case for case in dated if visits.is_sound(case)]:
        dates = [str(case.date) for case in sound]
        for key in visits.KEY_MARKERS:
            values = [result_of(case).regions[key]["posterior"] for case in sound]
            spreads = [spread for spread in spreads_at(view.reference, key, "posterior") if spread]
            charts[MARKERS[key].label] = score.marker_over_time(dates, values, MARKERS[key].unit or "share", spreads)
    return charts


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
        cases = {case.id: case for case in listing.visits(store(), viewer(), current_case(case_key))}
        if not {first, second} <= cases.keys():
            raise ConflictError("One of these visits is no longer filed under this patient: reload the page.")
        return _pair(cases[first], cases[second], key, _in_doubt([cases[first], cases[second]]))

    @dash.callback(Input(RECOMPUTE, "n_clicks"), CURRENT, prevent_initial_call=True)
    def recompute(clicks: int | None, case_key: CaseKey) -> None:
        if clicks:
            editing.recompute_older_visits(store(), viewer(), current_case(case_key))
            parts.tell("They are being recomputed, and will be back under Follow-up in a few seconds.")
            redraw()
