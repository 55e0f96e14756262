"""A case between its surgery and the department: who asked what, where it stands, and the next move."""

from dash import Dash, Input, State, dcc, html, set_props

from eegdash.cases import delivery, listing, mail, surgeries
from eegdash.cases.case import Case
from eegdash.errors import EegdashError
from eegdash.report import patient, progress
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, current_case, editing, redraw, view_of
from eegdash.web.parts import Component
from eegdash.web.site import site, store, viewer

ACKNOWLEDGE, ASK, QUESTION, URGENCY = "referral-acknowledge", "referral-ask", "referral-question", "referral-urgency"
MOVE, SURGERY = "referral-move", "referral-surgery"
NAMESAKES, JOIN, JOINING = "referral-namesakes", "referral-join", "referral-joining"


def strip(case: Case, *, offers_to_ask: bool = True) -> Component:
    """Return the referral and where it stands, in a line or two. On one PC there is only the referral."""
    asked = [html.Span([html.Strong(f"{heading}: "), text, " "]) for heading, text in patient.referral(case.notes)]
    lines = [html.P(asked, className="typed")] if asked else []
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


def moving(case: Case, kind: str = "snug") -> Component:
    """Return the form that assigns a case to a surgery, or moves it."""
    if not (site().serves_surgeries and viewer().sees_every_surgery):
        return None
    others = {name: name for key, name in surgeries.choices(store()).items() if key != case.surgery}
    quoting = _caution_on_moving(case)
    question = ""
    if case.surgery:
        question = (
            f"Take {case.title} ({patient.heading(case.notes)}) from {case.surgery_name}? They will no longer see it."
            f"\n\n{quoting}"
        ).strip()
    controls = [
        parts.choice(SURGERY, "Move it to" if case.surgery else "Assign it to", {"": "Choose"} | others, ""),
        parts.action("Move" if case.surgery else "Assign", MOVE, confirm=question),
    ]
    now = f"It is filed under {case.surgery_name}." if case.surgery else progress.UNASSIGNED
    warning = html.P(progress.UNREACHABLE, className="remark") if case.surgery and _is_out_of_reach(case) else None
    caution = parts.quiet(quoting) if quoting else None
    form = html.Div([html.Div(controls, className="row"), html.Div(id=NAMESAKES)])
    return parts.card("Surgery", html.P(now), warning, form, caution, kind=kind)


def _caution_on_moving(case: Case) -> str:
    """What was signed stays as it is, so a comparison outlasts the move of either visit."""
    cautions = []
    if case.last_signed and case.result and view_of(case).report.since.basis:
        cautions.append(progress.QUOTES_A_VISIT)
    with store().engine.connect() as connection:
        if delivery.comparing_with(connection, case.id):
            cautions.append(progress.IS_QUOTED)
    return " ".join(cautions)


def _is_it_the_same_person(case: Case, surgery: str, namesakes: list[Case]) -> Component:
    rows = [[f"{each.number:04d}", patient.heading(each.notes), each.notes.sex or ""] for each in (*namesakes, case)]
    rows[-1][0] = "This one"
    question = [
        parts.notice(progress.of_namesakes(surgery), "problem"),
        parts.table("The cases with this code", ("Case", "Patient", "Sex"), rows),
        html.Div(parts.action(f"Same person: file it under {surgery}", JOIN)),
        parts.quiet(progress.NOT_THE_SAME_PERSON),
        dcc.Store(JOINING, data=surgery),
    ]
    return html.Div(question, className="stack", role="alert")


def _move(case_key: CaseKey, surgery: str) -> None:
    with editing(case_key) as editor:
        editor.move(surgery)
    parts.tell(f"It is now filed under {editor.case.surgery_name}.")


def _standing(case: Case) -> list[Component]:
    if not case.surgery:
        link = dcc.Link("Assign it", href=f"/cases/{case.id}?tab=notes")
        return [html.P([progress.UNASSIGNED, " ", link], className="remark")]
    text = progress.of_review(
        case,
        is_started=delivery.is_being_reviewed(store(), case),
        was_sent_again=delivery.was_sent_again(store(), case),
    )
    trouble = _delivery_trouble(case)
    return [
        html.P([html.Strong(case.surgery_name), f" · {text}"]),
        html.P(trouble, className="remark") if trouble else None,
    ]


def _is_out_of_reach(case: Case) -> bool:
    """Return whether a report is still to be read, and nobody at the surgery could."""
    return (case.is_unread or not case.signed) and not surgeries.can_be_reached(store(), case.surgery)


def _delivery_trouble(case: Case) -> str:
    if _is_out_of_reach(case):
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

    @dash.callback(Input(MOVE, "n_clicks"), State(SURGERY, "value"), CURRENT, prevent_initial_call=True)
    def move(clicks: int | None, surgery: str, case_key: CaseKey) -> None:
        if not clicks:
            return
        viewer().require_department("move a case to another surgery")
        case, namesakes = current_case(case_key), []
        if surgery:
            namesakes = listing.namesakes(store(), viewer(), case, surgeries.in_use(store(), surgery).key)
        if namesakes:  # two surgeries may use one code for different people
            set_props(NAMESAKES, {"children": _is_it_the_same_person(case, surgery, namesakes)})
        else:
            _move(case_key, surgery)

    @dash.callback(Input(JOIN, "n_clicks"), State(JOINING, "data"), CURRENT, prevent_initial_call=True)
    def join(clicks: int | None, surgery: str, case_key: CaseKey) -> None:
        if clicks:
            _move(case_key, surgery)
