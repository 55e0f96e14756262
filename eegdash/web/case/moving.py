"""Assigning a case to a surgery, or moving it to another."""

from typing import TypedDict

from dash import Dash, Input, State, dcc, html, set_props

from eegdash.cases import delivery, listing, surgeries
from eegdash.cases.case import Case
from eegdash.errors import EegdashError
from eegdash.report import patient, progress
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, current_case, editing, view_of
from eegdash.web.case.referral import is_out_of_reach
from eegdash.web.parts import Component
from eegdash.web.site import site, store, viewer

MOVE, SURGERY = "referral-move", "referral-surgery"
NAMESAKES, JOIN, ASKED = "referral-namesakes", "referral-join", "referral-asked"


class Asked(TypedDict):
    surgery: str
    cases: list[str]


def card(case: Case, kind: str = "snug") -> Component:
    """Return the form that assigns a case to a surgery, or moves it."""
    if not (site().serves_surgeries and viewer().sees_every_surgery):
        return None
    others = {name: name for key, name in surgeries.choices(store()).items() if key != case.surgery}
    quoting = _caution(case)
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
    warning = html.P(progress.UNREACHABLE, className="remark") if case.surgery and is_out_of_reach(case) else None
    caution = parts.quiet(quoting) if quoting else None
    form = html.Div([html.Div(controls, className="row"), html.Div(id=NAMESAKES)])
    return parts.card("Surgery", html.P(now), warning, form, caution, kind=kind)


def _caution(case: Case) -> str:
    """What was signed stays as it is, so a report and its comparison outlast the move of either visit."""
    cautions = [progress.of_leaving(case.surgery_name)] if case.last_signed and case.surgery else []
    if case.last_signed and case.result and view_of(case).report.since.basis:
        cautions.append(progress.QUOTES_A_VISIT)
    if delivery.is_compared_with(store(), case):
        cautions.append(f"{progress.IS_QUOTED} If both visits are the same person's, move both.")
    return " ".join(cautions)


def _is_it_the_same_person(case: Case, surgery: str, namesakes: list[Case]) -> Component:
    rows = [[f"{each.number:04d}", patient.heading(each.notes), each.notes.sex or ""] for each in (*namesakes, case)]
    rows[-1][0] = "This one"
    question = [
        parts.notice(progress.of_namesakes(surgery), "problem"),
        parts.table("The cases with this code", ("Case", "Patient", "Sex"), rows),
        html.Div(parts.action(f"Same person: file it under {surgery}", JOIN)),
        parts.quiet(progress.NOT_THE_SAME_PERSON),
        dcc.Store(ASKED, data={"surgery": surgery, "cases": _as_seen(namesakes)}),
    ]
    return html.Div(question, className="stack", role="alert")


def _as_seen(cases: list[Case]) -> list[str]:
    return [f"{case.id} {case.revision}" for case in cases]


def _move_or_ask(case_key: CaseKey, surgery: str, typed_code: str | None, same_person: list[str]) -> None:
    """Move the case, unless that joins it to visits that the user has not said are the same person's."""
    viewer().require_department("move a case to another surgery")
    case, namesakes = current_case(case_key), []
    if typed_code not in (None, case.notes.patient_code):
        raise EegdashError("The new patient code is not saved yet: save it, then move the case.")
    if surgery:
        namesakes = listing.namesakes(store(), viewer(), case, surgeries.in_use(store(), surgery).key)
    if namesakes and _as_seen(namesakes) != same_person:
        set_props(NAMESAKES, {"children": _is_it_the_same_person(case, surgery, namesakes)})
        parts.tell("The case is not moved yet: check the cases that have its code.", problem=True)
        return
    with editing(case_key) as editor:
        editor.move(surgery)
    parts.tell(f"It is now filed under {editor.case.surgery_name}.")


def register(dash: Dash) -> None:
    on_page = (State(SURGERY, "value"), State("notes-patient_code", "value", allow_optional=True), CURRENT)

    @dash.callback(Input(MOVE, "n_clicks"), *on_page, prevent_initial_call=True)
    def move(clicks: int | None, surgery: str, typed_code: str | None, case_key: CaseKey) -> None:
        if clicks:
            _move_or_ask(case_key, surgery, typed_code, [])

    @dash.callback(Input(JOIN, "n_clicks"), State(ASKED, "data"), *on_page, prevent_initial_call=True)
    def join(clicks: int | None, asked: Asked, surgery: str, typed_code: str | None, case_key: CaseKey) -> None:
        if not clicks:
            return
        if surgery != asked["surgery"]:
            set_props(NAMESAKES, {"children": None})
            parts.tell("Nothing was moved, because you have chosen another surgery. Try again.", problem=True)
        else:
            _move_or_ask(case_key, surgery, typed_code, asked["cases"])
