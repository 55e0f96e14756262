"""The one screen for a GP."""

from dash import dcc, html

from eegdash.cases import mix_ups
from eegdash.figures import curves, maps, score
from eegdash.recording.electrodes import region_label
from eegdash.report import explanation, opinion, patient, sources, wording
from eegdash.web import checklist, parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CaseView
from eegdash.web.case.report import opinion_card
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer


def render(view: CaseView) -> Component:
    case, result, _ = view
    is_set_aside = result.score.verdict == "withheld" or opinion.sets_result_aside(case.signed)
    mix_up = mix_ups.warning(store(), case)
    notes = [html.Li(note) for note in (result.quality.summary, *result.quality.notes)]
    quality = f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}."
    foot = [
        html.Details([html.Summary(quality), html.Ul(notes)], id="quality"),
        html.Strong(wording.RESEARCH_USE, className="push"),
    ]
    return [
        parts.notice(mix_up, "problem") if mix_up else None,
        opinion_card(case.signed) if case.signed else None,
        html.Div(
            [_score(view), html.Div(_pictures(view), className="column faded" if is_set_aside else "column")],
            className="split summary",
        ),
        html.Div(foot, className="row foot"),
    ]


def nothing_to_draw() -> Component:
    text = "There is no usable stretch to draw them from. The Traces tab shows the recording."
    return parts.card("Maps, curves and markers", html.P(text))


def to_forward(sentence: str) -> Component:
    return html.Div([html.Q(sentence), parts.copy_button("Copy", sentence)], className="forward")


def _pictures(view: CaseView) -> list[Component]:
    case, result, reference = view
    if not result.quality.epochs_used:
        return [nothing_to_draw()]
    place, values = wording.main_place(result), result.markers["sample_entropy"]
    entropy = maps.beside_groups(curves.THIS_PERSON, values, "sample_entropy", reference, brief=True)
    curve = curves.mse({curves.THIS_PERSON: curves.mse_of(result, place)}, reference, place, brief=True)
    return [
        parts.card(
            "Entropy at each electrode",
            parts.graph(entropy, "Scalp maps of sample entropy"),
            parts.quiet(explanation.map_caption(result, reference, case.signed)),
            kind="shorter",
        ),
        parts.card(
            f"Multiscale entropy, {region_label(place)}",
            parts.graph(curve, "This person's multiscale entropy curve over the two groups' bands"),
            parts.quiet(explanation.curve_caption(result, reference, case.signed)),
        ),
    ]


def _score(view: CaseView) -> Component:
    case, result, reference = view
    found = result.score
    children = [
        *(parts.notice(html.Strong(text), "problem") for text in explanation.other_findings(result)),
        _headline(view),
        html.P(
            [
                html.Strong(explanation.finding(result).replace(" Hz", "\u00a0Hz")),
                " ",
                wording.how_often(found, reference),
            ],
            id="finding",
        ),
        *(parts.notice(reason, "problem" if found.urgent else "") for reason in found.reasons),
        *(parts.notice(text) for text in explanation.cautions(result)),
        _next_step(view),
    ]
    if since := sources.since_of(store(), viewer(), case):
        children.append(html.P(since, id="since"))
    if reference and found.value is not None:
        scale = score.score_scale(found.value, found.low, found.high, reference)
        children.append(parts.graph(scale, "The score on its scale, over the reference people"))
        children.append(parts.quiet(explanation.SCALE_CAPTION))
    elif reference and reference.model and result.quality.epochs_used and not (case.review.force or case.signed):
        children.append(html.Div(overrule.button("force", "Show the score anyway", kind="minor")))
    source: list[Component] = (
        [" ", dcc.Link(explanation.compared_with(reference), href="/evidence")] if reference else []
    )
    title: Component = f"{opinion.result_name(is_overruled=case.is_overruled)}: fused risk score"
    if not case.signed:
        how = explanation.UNSIGNED_BY_HAND if case.is_overruled else explanation.UNSIGNED
        title = ["Fused risk score ", html.Span(f"({how})", className="quiet")]
    return parts.card(title, *children, html.P([wording.LIMITS, *source], className="quiet last"))


def _headline(view: CaseView) -> Component:
    found, signed = view.result.score, view.case.signed
    look = "urgent" if found.urgent else found.verdict
    items = [html.Span(wording.headline(found), id="verdict", className=f"verdict {look}")]
    if found.value is not None:
        lines: list[Component] = [
            f"of 100 (90% interval {wording.interval(found)}):",
            html.Br(),
            explanation.WHAT_THE_SCORE_IS,
        ]
        number = [html.Span(f"{found.value:.0f}", id="score"), html.Span(lines, className="about-score")]
        items.append(html.Span(number, className="score-and-scale"))
    weight = "set-aside" if opinion.sets_result_aside(signed) else "beneath"
    return html.Div(items, className=f"headline {weight if signed else ''}")


def _next_step(view: CaseView) -> Component:
    case, result, _ = view
    items = [html.P([html.Strong("What to do next: "), explanation.next_step(result, case.signed)])]
    if explanation.is_the_recording_at_fault(result) and not case.signed:
        items.append(to_forward(explanation.to_forward(patient.whose(case.notes), result.score.reasons)))
    if explanation.asks_to_record_again(result):
        items.append(html.P(checklist.link()))
    return html.Div(items, className="next-step", id="next-step")
