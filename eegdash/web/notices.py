"""The Notices page: reports that were withdrawn or added to, and patients who were transferred."""

from dash import ALL, Dash, Input, ctx, dcc, html

from eegdash.accounts import access, audit
from eegdash.clinic.issuing import mail, notices
from eegdash.clinic.issuing.notices import Notice
from eegdash.formatting import isolated, moment
from eegdash.report.sections import progress
from eegdash.web import parts
from eegdash.web.case.current import redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

PER_PAGE, MOST_ABOVE_THE_CASES = 50, 3
_TITLES = {"withdrawal": "Withdrawn", "addendum": "Addendum", "transfer": "Transferred", "correction": "Corrected"}


def render(query: dict[str, str]) -> Component:
    page = parts.page_number(query)
    found = notices.listed(store(), viewer(), offset=page * PER_PAGE, limit=PER_PAGE + 1)
    audit.record_view(store(), viewer(), "listed notices")
    about = "A signed report changes only by a notice. Read each, act on it, and acknowledge it."
    older = dcc.Link("Older notices", href=f"/notices?page={page + 1}") if len(found) > PER_PAGE else None
    cards = [card(each) for each in found[:PER_PAGE]] or [parts.card(None, html.P("There are no notices."))]
    return html.Div([html.H1("Notices"), parts.quiet(about), *cards, older], className="narrow stack")


def waiting() -> list[Component]:
    """Return the newest notices that wait, to stand above the list of cases. The department's are in the top bar."""
    if site().requires_login and viewer().sees_every_surgery:
        return []
    found = notices.waiting(store(), viewer(), limit=MOST_ABOVE_THE_CASES + 1)
    more = [dcc.Link("More notices wait", href="/notices")] if len(found) > MOST_ABOVE_THE_CASES else []
    return [*(card(each) for each in found[:MOST_ABOVE_THE_CASES]), *more]


def card(notice: Notice) -> Component:
    facts = [isolated(notice.patient_code), notice.surgery_name if viewer().sees_every_surgery else ""]
    title = html.H2(" · ".join(filter(None, (_TITLES[notice.kind], *facts))))
    head = html.Div([title, html.Span(moment(notice.at), className="quiet")], className="row middle")
    foot = html.Div([*_links(notice), html.Div(standing(notice), className="push")], className="row middle")
    kind = "snug" if notice.acknowledged_at else "snug waits"
    return parts.card(None, head, html.P(notice.text), _mail_trouble(notice), foot, kind=f"{kind} of-notice")


def standing(notice: Notice) -> Component:
    """Return who acknowledged a notice or, if nobody has, the button or the fact."""
    if notice.acknowledged_at:
        who = f" by {notice.acknowledged_by}" if site().requires_login else ""
        return parts.quiet(f"Acknowledged{who}, {moment(notice.acknowledged_at)}.")
    if not notices.may_acknowledge(store(), viewer(), notice):
        return html.Span("Not acknowledged by the surgery", className="badge warning")
    if viewer().role == "clinician":
        return parts.action(f"Acknowledge this {notice.kind}", {"notice": notice.id}, "primary")
    question = "Have you told whoever got this report? This records that they know."
    return parts.action("I have passed this on", {"notice": notice.id}, confirm=question)


def _links(notice: Notice) -> list[Component]:
    if notice.kind == "addendum":
        is_theirs = notice.case_id and access.find_each(store(), viewer(), [notice.case_id])
        is_same_record = is_theirs and is_theirs[0].record_id == notice.record_id
        return [dcc.Link("Open the report", href=f"/cases/{notice.case_id}")] if is_same_record else []
    address, links = f"/api/v1/notices/{notice.id}", []
    for report in notices.reports_withdrawn_by(store(), notice)[-1:]:
        links.append(html.A("The withdrawn report", href=f"{address}/report.pdf"))
        if report.acknowledged_at:
            links.append(
                parts.quiet(f"{report.acknowledged_by} had acknowledged the report, {moment(report.acknowledged_at)}.")
            )
    if notice.kind == "withdrawal" and notice.report_number and notice.patient_code:
        links.insert(1, html.A("FHIR", href=f"{address}/fhir", title="The withdrawal, for a record system"))
    return links


def _mail_trouble(notice: Notice) -> Component:
    if notice.acknowledged_at or not (viewer().sees_every_surgery and store().settings.smtp_url):
        return None
    trouble = progress.of_mail(mail.of_notice(store(), notice.id), to="the surgery")
    return html.P(trouble, className="remark") if trouble else None


def register(dash: Dash) -> None:
    @dash.callback(Input({"notice": ALL}, "n_clicks"), prevent_initial_call=True)
    def acknowledge(_clicks: list[int]) -> None:
        if parts.was_clicked():
            notices.acknowledge(store(), viewer(), ctx.triggered_id["notice"])
            redraw()
            parts.tell("Acknowledged.")
