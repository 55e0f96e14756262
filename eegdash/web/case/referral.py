"""A case between its surgery and the department: who asked what, where it stands, and the next move."""

from dash import Dash, Input, State, dcc, html

from eegdash.accounts import surgeries
from eegdash.clinic.issuing import delivery, mail
from eegdash.clinic.patients import mix_ups
from eegdash.clinic.review import drafts
from eegdash.errors import EegdashError
from eegdash.report.sections import patient, progress
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, editing, redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

ACKNOWLEDGE, ASK, QUESTION, URGENCY = "referral-acknowledge", "referral-ask", "referral-question", "referral-urgency"


def strip(case: Case, *, offers_to_ask: bool = True, is_answered_below: bool = False) -> Component:
    """Return the referral and where it stands, in a line or two. On one PC there is only the referral."""
    notes = case.notes.model_copy(update={"asks": ()}) if is_answered_below else case.notes
    asked = [html.Span([html.Strong(f"{heading}: "), text, " "]) for heading, text in patient.referral(notes)]
    lines: list[Component] = [html.P(asked, className="typed")] if asked else []
    button = None
    if site().serves_surgeries:
        lines += _standing(case)
        button = _next_move(case, offers_to_ask)
    if not lines:
        return None
    return html.Div([html.Div(lines), button], className="referral", id="referral")


def asking(case: Case) -> Component:
    """Return the form that asks for a specialist's review."""
    if not _may_ask(case):
        return None
    request = case.open_request
    form = [
        parts.field("Your question", dcc.Textarea(id=QUESTION, value=case.notes.question, rows=3)),
        parts.radios(URGENCY, "How soon?", {"routine": "Routine", "urgent": "Urgent"}, request and request.urgency),
        parts.quiet("If the patient needs an answer today, telephone the department too."),
        html.Div(
            [parts.unsaved(), parts.action("Change the request" if request else "Ask", ASK, "primary")],
            className="row middle",
        ),
    ]
    return parts.card("Ask for a specialist's review", parts.kept(case.id, *form), kind="snug")


def _standing(case: Case) -> list[Component]:
    if not case.surgery:
        link = dcc.Link("Assign it", href=f"/cases/{case.id}?tab=notes")
        return [html.P([progress.UNASSIGNED, " ", link], className="remark")]
    with store().engine.connect() as connection:
        text = progress.of_review(case, is_started=drafts.exist(connection, case.id))
        twin = mix_ups.in_another_surgery(connection, case) if viewer().sees_every_surgery else None
    troubles = (
        progress.of_lost_report(case),
        _delivery_trouble(case),
        progress.of_twin_elsewhere(case, twin) if twin else "",
    )
    remarks = [html.P(each, className="remark") for each in troubles if each]
    return [html.P([html.Strong(case.surgery_name), f" · {text}"]), *remarks]


def is_out_of_reach(case: Case) -> bool:
    """Return whether a report is still to be read, and nobody at the surgery could."""
    return (case.is_unread or not case.signed) and not surgeries.can_be_reached(store(), case.surgery)


def _delivery_trouble(case: Case) -> str:
    if is_out_of_reach(case):
        return progress.UNREACHABLE
    if not store().settings.smtp_url:
        return ""
    if case.open_request:
        return progress.of_mail(mail.of_case(store(), case, *mail.REQUESTS), to="the reviewers")
    if case.is_unread and viewer().sees_every_surgery:
        return progress.of_mail(mail.of_case(store(), case, *mail.REPORTS), to="the surgery")
    return ""


def _may_ask(case: Case) -> bool:
    return site().serves_surgeries and viewer().role != "reviewer" and not case.signed


def _next_move(case: Case, offers_to_ask: bool) -> Component:
    if viewer().role == "clinician" and case.last_signed and not case.last_signed.acknowledged_at:
        return parts.action("Acknowledge this report", ACKNOWLEDGE, "primary")
    if offers_to_ask and _may_ask(case) and case.result and not case.open_request:
        return dcc.Link("Ask for a specialist's review", href=f"/cases/{case.id}?tab=report", className="button")
    return None


def register(dash: Dash) -> None:
    @dash.callback(Input(ACKNOWLEDGE, "n_clicks"), CURRENT, prevent_initial_call=True)
    def acknowledge(clicks: int | None, case_key: CaseKey) -> None:
        if clicks:
            delivery.acknowledge(store(), viewer(), case_key["id"], case_key["revision"])
            redraw()
            parts.tell("Acknowledged.")

    @dash.callback(
        Input(ASK, "n_clicks"), State(QUESTION, "value"), State(URGENCY, "value"), CURRENT, prevent_initial_call=True
    )
    def ask(clicks: int | None, question: str | None, urgency: str | None, case_key: CaseKey) -> None:
        if not clicks:
            return
        with editing(case_key) as editor:
            if not urgency:
                raise EegdashError("Choose whether the review is routine or urgent.")
            editor.note(question=question)
            if viewer().role == "clinician" and not editor.case.notes.referrer:
                editor.note(referrer=viewer().known_as)
            editor.ask_for_review(urgency)
        parts.tell("The request is with the specialists.")
