"""The one screen for a GP: what was found, the score, the answer and what to do, beside the pictures."""

from functools import partial

from dash import html

from eegdash.figures import caution, score
from eegdash.findings import Code, Level
from eegdash.report import composing
from eegdash.report.model import Report
from eegdash.report.sections import explanation, result_words
from eegdash.web import check, checklist, parts
from eegdash.web.case import findings, overrule, referral, summary_folds, summary_pictures
from eegdash.web.case.current import CaseView
from eegdash.web.case.report import alerts, opinion_card
from eegdash.web.parts import Component
from eegdash.wording import finding_words


def render(view: CaseView) -> Component:
    report = view.report
    opinion = opinion_card(report.opinion) if report.opinion else None
    step = _next_step(report) if _step_leads(report) else None
    asked = referral.strip(view.case, is_answered_below=bool(report.answers) and not opinion)
    heading = [*alerts(view.case, report), opinion, step, asked]
    if report.set_aside:
        return [*heading, _set_aside(report)]
    pictures = html.Div(summary_pictures.cards(view), className="pictures")
    return [*heading, html.Div([_result(view), pictures], className="split summary"), summary_folds.render(view)]


def to_forward(sentence: str) -> Component:
    return html.Div([html.Q(sentence), parts.copy_button("Copy", sentence)], className="forward")


def _step_leads(report: Report) -> bool:
    """Return whether the next step stands above the result, which it then outweighs."""
    return report.opinion is not None or report.is_acute


def _set_aside(report: Report) -> Component:
    text = html.P([html.Strong(f"{report.result_name}: "), f"{report.headline}. {report.finding}"], id="finding")
    since = html.P(report.since.text, id="since") if report.since.text else None
    limits = f"{result_words.RESEARCH_USE} {report.medicines_limit}"
    return parts.card(None, since, text, _replies(report), parts.quiet(limits), kind="snug")


def _result(view: CaseView) -> Component:
    case, result, _ = view
    report = view.report
    if report.is_signed and report.opinion and report.opinion.leads:
        result = composing.as_signed(result)
    urgent = [] if report.is_rejected else result.texts(Level.URGENT)
    # The verdict and the next step ask for the review, so an urgent finding's own sentence need not.
    plain = {each.text: finding_words.without_advice(each.code, each.text) for each in result.findings}
    raised = {text: plain[text] for text in urgent} | {text: text for text in report.other_findings}
    link = partial(findings.link_for, case=case, result=result)
    found = [
        parts.notice(html.Strong(report.cannot_answer)) if report.cannot_answer else None,
        _heading(report),
        *(parts.notice([_under(report.title, raised[text]), *link(text)], "problem") for text in raised),
        summary_pictures.strip_of(view, of_a_finding=True),
        html.P(html.Strong(_unbroken(_under(report.title, report.finding))), id="finding"),
        html.P(_unbroken(report.since.text), id="since") if report.since.text else None,
    ]
    scored = [
        _verdict(report),
        _scale(view),
        html.P(report.proviso, id="proviso") if report.proviso else None,
        *(parts.notice([text, *link(text)]) for text in report.caveats if text not in urgent),
        *_offers(view),
    ]
    return parts.card(
        None,
        html.Div(found, className="part"),
        html.Div(scored, className="part"),
        _replies(report),
        None if _step_leads(report) else _next_step(report),
        kind="result",
    )


def _under(title: str, sentence: str) -> str:
    """Return a sentence without the name that the heading has just given."""
    rest = sentence.removeprefix(f"{title}: ").replace(f" ({title.lower()})", "")
    if title.endswith("resting rhythm"):
        rest = rest.removeprefix("The resting rhythm is ")
    return f"{rest[0].upper()}{rest[1:]}"


def _unbroken(text: str) -> str:
    """Keep each frequency on one line with its unit."""
    return text.replace(" Hz", "\u00a0Hz")


def _scale(view: CaseView) -> Component:
    found = view.result.score
    if view.report.score is None or view.report.is_set_aside or found.value is None:
        return None
    scale = caution.applied(score.compact_scale(found.value, found.low, found.high), view.cautions)
    return parts.graph(scale, "The score on its scale", height="6rem", still=True)


def _offers(view: CaseView) -> list[Component]:
    """Return what can be done here about a score that is withheld."""
    case, result, reference = view
    if case.signed:
        return []
    offers = [overrule.rate_offer(case, each.values["hz"]) for each in result.findings if each.code is Code.WRONG_RATE]
    can_force = reference and reference.model and result.quality.epochs_used and not case.review.force
    if view.report.score is None and can_force:
        offers.append(html.Div(overrule.button("force", "Show the score anyway", kind="minor")))
    return offers


def _heading(report: Report) -> Component:
    look = "raised-heading" if report.urgent or report.other_findings else ""
    if report.opinion:
        look = "set-aside" if report.is_set_aside else "beneath"
    standing = report.result_name if report.opinion else report.standing.capitalize()
    return html.Div([html.H2(report.title, id="heading"), parts.quiet(standing)], className=f"found {look}")


def _verdict(report: Report) -> Component:
    look = "urgent" if report.urgent else report.verdict
    name = None if report.urgent and report.score is None else html.Span("Fused risk score")
    items = [name, html.Span(report.headline, id="verdict", className=f"verdict {look}")]
    if report.score is not None:
        items.insert(1, html.Span(str(report.score), id="score"))
        about = explanation.WHAT_THE_SCORE_IS
        items.append(html.Span(f"{about[0].upper()}{about[1:]}", className="about-score"))
    return html.Div(items, className="headline set-aside" if report.is_set_aside else "headline")


def _replies(report: Report) -> Component:
    lines = [html.P([html.Strong(f"{each.question} "), each.text]) for each in report.other_answers]
    if report.medicines:
        lines.append(html.P(report.medicines, id="medicines"))
    return html.Div(lines, className="part", id="answers") if lines else None


def _next_step(report: Report) -> Component:
    if not report.next_step:
        return None
    items: list[Component] = [html.P([html.Strong("What to do next: "), report.next_step])]
    if report.to_forward:
        items.append(html.Details([html.Summary("A message to forward"), to_forward(report.to_forward)]))
    if report.asks_to_record_again:
        items.append(html.Div([check.link(), checklist.link()], className="row middle"))
    is_pressing = report.is_acute or report.is_urgent
    return html.Div(items, className="next-step acute" if is_pressing else "next-step", id="next-step")
