"""What the Summary keeps one click away: how the result was worked out, and its limits."""

from dash import dcc, html

from eegdash.report.sections import captions, explanation, result_words
from eegdash.web import parts
from eegdash.web.case import summary_pictures
from eegdash.web.case.current import CaseView
from eegdash.web.parts import Component


def render(view: CaseView) -> Component:
    working = [html.Div(_the_recording(view), className="part")]
    if not view.cautions:
        working = [
            html.Div(_the_score(view), className="part"),
            html.Div(_the_pictures(view), className="part"),
            *working,
        ]
    limits: list[Component] = [html.Strong(result_words.RESEARCH_USE), " Limits"]
    folds = [
        html.Details([html.Summary("How this was worked out"), html.Div(working, className="card")], id="working"),
        html.Details([html.Summary(limits), html.Div(_limits(view), className="card")], id="limits"),
    ]
    return html.Div(folds, className="folds")


def _the_score(view: CaseView) -> list[Component]:
    report, rows = view.report, []
    for push in captions.pushes(view.result, view.reference):
        look = "raises" if push.size > 0 else "lowers"
        bar = html.Span(className=look, style={"width": f"{50 * abs(push.size):.0f}%"})
        rows += [html.Span(push.name), html.Span(bar, className="push-bar"), html.Span(push.effect)]
    return [
        html.H3("The score"),
        html.P(f"Its 90% interval is {report.interval}."),
        html.P(report.how_often, id="how-often"),
        html.Div(rows, className="pushes", id="pushes", role="group", **parts.aria(label="What moves the score")),
        summary_pictures.strip_of(view, of_a_finding=False),
    ]


def _the_pictures(view: CaseView) -> list[Component]:
    return [html.H3("The pictures"), html.P(captions.HOW_TO_READ_THE_MAP), html.P(captions.HOW_TO_READ_THE_CURVE)]


def _the_recording(view: CaseView) -> list[Component]:
    result, said_above = view.result, (*view.report.caveats, *view.report.other_findings)
    notes = [html.Li(note) for note in result.quality.notes if note not in said_above]
    return [
        html.H3("The recording"),
        html.P(f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}.", id="quality"),
        html.Ul(notes) if notes else None,
    ]


def _limits(view: CaseView) -> list[Component]:
    report, reference = view.report, view.reference
    general = result_words.NO_DIAGNOSIS if report.score is None else result_words.LIMITS
    limits = [html.P(text) for text in (general, report.looked_for, report.medicines_limit) if text]
    if reference is None or report.score is None:
        return limits
    compared: Component = explanation.compared_with(reference)
    if explanation.is_shipped(reference):  # the Evidence page is about that one
        compared = dcc.Link(compared, href="/evidence")
    return [*limits, html.P(compared)]
