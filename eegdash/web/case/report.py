"""The Report tab: a reviewer's opinion, and signing it."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

from eegdash.cases import editing as edits
from eegdash.cases.access import LOCAL
from eegdash.cases.records import SignOff
from eegdash.formatting import clock
from eegdash.recording.derivations import MONTAGES
from eegdash.report import background, opinion, sources, wording
from eegdash.web import parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_view, editing
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer

SAVE, SIGN, SIGNER, REDRAFT = "report-save", "report-sign", "report-signer", "report-redraft"
BACKGROUND = "report-background"
_OPINION, _NOTES = ("stance", "background", "impression", "advice"), ("patient_code", "recorded_on")
_EDITED = "Background (as edited, so it no longer follows the measurements: check it after any change to the analysis)"
_STANCES = {"agrees": "I agree", "disagrees": "I disagree", "cannot-judge": "It cannot be judged"}


def render(view: CaseView) -> Component:
    case = view.case
    if case.signed:
        main = opinion_card(case.signed, in_full=True)
    elif viewer().role == "reviewer":
        main = parts.card("Your opinion", html.Fieldset(_form(view), className="stack guarded"))
    else:
        main = parts.card("Specialist's opinion", html.P("None has been signed yet. A reviewer writes it here."))
    return html.Div(
        [main, html.Div([_trace_page(view), _signed_reports(view)], className="column")], className="split wide-left"
    )


def opinion_card(signed: SignOff, *, in_full: bool = False) -> Component:
    written = signed.opinion
    texts = {"Impression": written.impression, "Advice": written.advice}
    if in_full:
        texts["Background"] = written.background
    head = [
        html.H2(opinion.headline(signed), className="stance"),
        html.Span(opinion.signature(signed), className="quiet push"),
    ]
    body = [html.P([html.Strong(f"{name}: "), text], className="typed") for name, text in texts.items() if text]
    return html.Section([html.Div(head, className="row middle"), *body], className="card snug opinion", id="opinion")


def _form(view: CaseView) -> list[Component]:
    case, draft = view.case, view.case.draft

    def longer(name: str, label: str, text: str, rows: int) -> Component:
        return parts.field(label, dcc.Textarea(id=f"report-{name}", value=text, rows=rows))

    who = [
        parts.entry("report-patient_code", "Patient code", case.notes.patient_code),
        parts.entry("report-recorded_on", "Recording date", case.notes.recorded_on, "date"),
        html.Div(parts.entry(SIGNER, "Your name"), hidden=viewer() != LOCAL),
    ]
    buttons = [
        html.Button("Draft the background again", id=REDRAFT),
        html.Button("Save the draft", id=SAVE, className="push"),
        html.Button("Sign", id=SIGN, className="primary"),
    ]
    return [
        parts.radios(
            "report-stance",
            f"{opinion.result_name(is_overruled=case.is_overruled)}: {wording.in_brief(view.result.score)}",
            _STANCES,
            draft.stance,
        ),
        longer(
            "background",
            _EDITED if draft.background else "Background (drafted from the measurements)",
            draft.background or background.as_text(view.result),
            9,
        ),
        longer("impression", "Impression", draft.impression, 2),
        longer("advice", "Advice to the referrer", draft.advice, 2),
        html.Div(who, className="fields three"),
        html.Div(buttons, className="row"),
    ]


def _trace_page(view: CaseView) -> Component:
    chosen = view.case.draft.trace_page
    text = "The first page that was scored throughout."
    if chosen:
        text = (
            f"From {clock(chosen.start)}, {MONTAGES[chosen.montage].lower()}, {'cleaned' if chosen.cleaned else 'raw'}."
        )
    link = dcc.Link("Traces", href=f"/cases/{view.case.id}?tab=traces")
    how = (
        None
        if view.case.signed
        else parts.quiet(["To show another, go there under ", link, " and press Page to report."])
    )
    notes = [html.Li(f"{clock(note.at)} {note.text}", className="typed") for note in view.case.notes.time_notes]
    listing = [html.H3("Notes on the traces, which it prints"), html.Ul(notes)] if notes else []
    return parts.card("The report's page of traces", html.P(text), how, *listing, kind="snug")


def _signed_reports(view: CaseView) -> Component:
    case = view.case
    links = [
        html.Li(
            html.A(
                f"Report {each.number}. {opinion.signature(each)}",
                href=f"/api/v1/cases/{case.id}/report.pdf?signed={each.number}",
            )
        )
        for each in edits.signatures(store(), case)
    ]
    text = "Signing puts the opinion above the automatic result everywhere, and freezes the result and the report."
    if case.signed:
        text = "This case is frozen, with the method and reference that made its result. Reopening keeps its report."
    can_reopen = case.signed and viewer().role == "reviewer"
    reopen = html.Div(overrule.button("reopen", "Reopen")) if can_reopen else None
    return parts.card("Signed reports", html.P(text), html.Ul(links) if links else None, reopen)


def register(dash: Dash) -> None:
    @dash.callback(Output(BACKGROUND, "value"), Input(REDRAFT, "n_clicks"), CURRENT, prevent_initial_call=True)
    def redraft(clicks: int | None, case_key: CaseKey) -> Any:
        return background.as_text(current_view(case_key).result) if clicks else no_update

    @dash.callback(
        inputs={"_clicks": (Input(SAVE, "n_clicks"), Input(SIGN, "n_clicks"))},
        state={
            "written": {name: State(f"report-{name}", "value") for name in _OPINION},
            "notes": {name: State(f"report-{name}", "value") for name in _NOTES},
            "signer": State(SIGNER, "value"),
            "case_key": CURRENT,
        },
        prevent_initial_call=True,
    )
    def save(
        _clicks: Any, written: dict[str, Any], notes: dict[str, Any], signer: str | None, case_key: CaseKey
    ) -> None:
        if not parts.was_clicked():
            return
        is_signing = ctx.triggered_id == SIGN
        with editing(case_key) as editor:
            editor.draft(**written)
            if not is_signing:
                overrule.let_background_follow(editor)
            editor.note(reviewed=True, **notes)
            if is_signing:
                editor.sign_off(signer or "", lambda case: sources.report_of_case(store(), viewer(), case))
        parts.tell("Signed." if is_signing else "Saved.")
