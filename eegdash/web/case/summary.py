"""The one screen for a GP."""

from functools import partial

from dash import dcc, html

from eegdash.figures import curves, maps, score
from eegdash.findings import Code, Level
from eegdash.recording.electrodes import region_label
from eegdash.report import explanation, wording
from eegdash.report.model import Report
from eegdash.web import checklist, parts
from eegdash.web.case import findings, overrule
from eegdash.web.case.current import CaseView
from eegdash.web.case.report import alerts, opinion_card
from eegdash.web.parts import Component


def render(view: CaseView) -> Component:
    result, report = view.result, view.report
    notes = [html.Li(note) for note in (result.quality.summary, *result.quality.notes)]
    quality = f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}."
    foot = [
        html.Details([html.Summary(quality), html.Ul(notes)], id="quality"),
        html.Strong(wording.RESEARCH_USE, className="push"),
    ]
    is_faded = explanation.says_nothing(result, is_set_aside=report.is_set_aside)
    pictures = html.Div(_pictures(view), className="column faded" if is_faded else "column")
    return [
        *alerts(report),
        opinion_card(report.opinion) if report.opinion else None,
        html.Div([_score(view), pictures], className="split summary"),
        html.Div(foot, className="row foot"),
    ]


def nothing_to_draw() -> Component:
    text = "There is no usable stretch to draw them from. The Traces tab shows the recording."
    return parts.card("Maps, curves and markers", html.P(text))


def to_forward(sentence: str) -> Component:
    return html.Div([html.Q(sentence), parts.copy_button("Copy", sentence)], className="forward")


def _pictures(view: CaseView) -> list[Component]:
    _, result, reference = view
    if not result.quality.epochs_used:
        return [nothing_to_draw()]
    place, values = wording.main_place(result), result.markers["sample_entropy"]
    entropy = maps.beside_groups(curves.THIS_PERSON, values, "sample_entropy", reference, brief=True)
    curve = curves.mse({curves.THIS_PERSON: curves.mse_of(result, place)}, reference, place, brief=True)
    return [
        parts.card(
            "Entropy at each electrode",
            parts.graph(entropy, "Scalp maps of sample entropy"),
            parts.quiet(explanation.map_caption(result, reference, is_set_aside=view.report.is_set_aside)),
            kind="shorter",
        ),
        parts.card(
            f"Multiscale entropy, {region_label(place)}",
            parts.graph(curve, "This person's multiscale entropy curve over the two groups' bands"),
            parts.quiet(explanation.curve_caption(result, reference, is_set_aside=view.report.is_set_aside)),
        ),
    ]


def _score(view: CaseView) -> Component:
    case, result, reference = view
    report, found = view.report, result.score
    finding = html.Strong(report.finding.replace(" Hz", "\u00a0Hz"))
    urgent = () if report.is_rejected else result.texts(Level.URGENT)
    link = partial(findings.link_for, case=case, result=result)
    children = [
        *(parts.notice([html.Strong(text), *link(text)], "problem") for text in report.other_findings),
        _headline(report),
        html.P([finding, " ", report.how_often], id="finding"),
        *(parts.notice([text, *link(text)], "problem" if text in urgent else "") for text in report.notices),
        _next_step(report),
    ]
    for doubt in result.findings:
        if doubt.code is Code.WRONG_RATE and not case.signed:
            children.append(html.Div(overrule.button("rate", f"Analyse it at {doubt.values['hz']:g} Hz")))
    if report.since.text:
        children.append(html.P(report.since.text, id="since"))
    if reference and report.score is not None and found.value is not None:
        scale = score.score_scale(found.value, found.low, found.high, reference)
        children.append(parts.graph(scale, "The score on its scale, over the reference people"))
        children.append(parts.quiet(explanation.SCALE_CAPTION))
    elif reference and reference.model and result.quality.epochs_used and not (case.review.force or case.signed):
        children.append(html.Div(overrule.button("force", "Show the score anyway", kind="minor")))
    limits: list[Component] = [wording.LIMITS, " ", report.looked_for]
    if reference:
        limits += [" ", dcc.Link(explanation.compared_with(reference), href="/evidence")]
    return parts.card(_title(report), *children, html.P(limits, className="quiet last"))


def _title(report: Report) -> Component:
    if report.opinion:
        return f"{report.result_name}: fused risk score"
    return ["Fused risk score ", html.Span(f"({report.standing})", className="quiet")]


def _headline(report: Report) -> Component:
    look = "urgent" if report.urgent else report.verdict
    items = [html.Span(report.headline, id="verdict", className=f"verdict {look}")]
    if report.score is not None:
        lines: list[Component] = [f"of 100 (90% interval {report.interval}):", html.Br(), explanation.WHAT_THE_SCORE_IS]
        number = [html.Span(str(report.score), id="score"), html.Span(lines, className="about-score")]
        items.append(html.Span(number, className="score-and-scale"))
    weight = ""
    if report.opinion:
        weight = "set-aside" if report.is_set_aside else "beneath"
    return html.Div(items, className=f"headline {weight}")


def _next_step(report: Report) -> Component:
    items = [html.P([html.Strong("What to do next: "), report.next_step])]
    if report.to_forward:
        items.append(to_forward(report.to_forward))
    if report.asks_to_record_again:
        items.append(html.P(checklist.link()))
    return html.Div(items, className="next-step", id="next-step")
