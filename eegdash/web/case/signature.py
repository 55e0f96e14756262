"""Signing: the report is shown as the GP will get it, and exactly that is signed."""

import base64
import secrets
from typing import Any

from dash import ALL, Dash, Input, State, ctx, html, set_props

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import listing
from eegdash.clinic.review.editing import Editor, edit
from eegdash.errors import EegdashError
from eegdash.report import signed_copy
from eegdash.report.formats import record
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case import last_signer, opinion_form
from eegdash.web.case.current import CURRENT, CaseKey, current_case, editing, redraw
from eegdash.web.case.opinion_form import DETAILS, OPINION_FIELDS, POST, PREVIEW, SIGN, SIGNER
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer


def register(dash: Dash) -> None:
    state = {
        "typed": {name: State(f"report-{name}", "value") for name in OPINION_FIELDS},
        "signer": (State(SIGNER, "value"), State(POST, "value")),
        "case_key": CURRENT,
    }

    @dash.callback(
        inputs={"clicks": Input(SIGN, "n_clicks")},
        state=state | {"details": {name: State(f"report-{name}", "value") for name in DETAILS}},
        prevent_initial_call=True,
    )
    def show(
        clicks: int | None, typed: dict[str, Any], signer: tuple[str, str], details: dict[str, str], case_key: CaseKey
    ) -> None:
        if not clicks:
            return
        editor = Editor(store(), viewer(), _with_details(current_case(case_key), details))
        editor.draft(**opinion_form.as_stored(typed))
        if editor.case.draft.conclusion and not editor.case.draft.discharges:
            raise EegdashError("To sign, say whether epileptiform discharges were seen, or were not reviewed.")
        preview = signed_copy.preview(editor, *(each or "" for each in signer))
        set_props(PREVIEW, {"children": _dialog(preview, editor.case)})

    @dash.callback(
        inputs={"_clicks": Input({"sign": ALL, "then": ALL}, "n_clicks")}, state=state, prevent_initial_call=True
    )
    def sign(_clicks: list[int], typed: dict[str, Any], signer: tuple[str, str], case_key: CaseKey) -> None:
        if not parts.was_clicked():
            return
        set_props(PREVIEW, {"children": None})  # also if it is refused
        with editing(case_key) as editor:
            editor.draft(**opinion_form.as_stored(typed))
            signed_copy.sign(editor, *(each or "" for each in signer), previewed=ctx.triggered_id["sign"])
        _after_signing(editor.case, goes_on=ctx.triggered_id["then"] == "next")


def _with_details(case: Case, typed: dict[str, str]) -> Case:
    """Save a code or a date that was typed into the form, since they decide whose report it is."""
    stored = opinion_form.details_as_typed(case)
    changed = {name: value for name, value in typed.items() if value and value != stored[name]}
    if not changed:
        return case
    with edit(store(), viewer(), case.id, case.revision) as editor:
        editor.note(reviewed=None, **changed)
    redraw()
    return current_case({"id": case.id, "revision": editor.case.revision})


def _dialog(preview: signed_copy.Preview, case: Case) -> Component:
    words = [record.text(preview.report), *(f"Page {number}" for number in range(2, len(preview.pages) + 1))]
    pages = [
        html.Img(src=f"data:image/png;base64,{base64.b64encode(page).decode()}", alt=text)
        for page, text in zip(preview.pages, words, strict=True)
    ]
    choices = {"stay": "Sign"}
    if listing.next_unsigned(store(), viewer(), case):
        choices["next"] = "Sign and go to the next"
    buttons = [parts.action(text, {"sign": preview.digest, "then": then}) for then, text in choices.items()]
    buttons[-1].className += " primary"
    back = html.Button("Back to the form", className="shut push", disable_n_clicks=True)
    once: Any = {"data-preview": secrets.token_hex(4)}  # assets/modules/signing.js opens it
    return html.Dialog(
        [
            html.Div([html.H2("The report as the GP will get it"), back, *buttons], className="row middle"),
            html.Div(pages, className="pages", tabIndex=0, role="group", **parts.aria(label="Its pages")),
        ],
        className="preview",
        disable_n_clicks=True,
        **once,
        **parts.aria(label="The report to sign"),
    )


def _after_signing(case: Case, *, goes_on: bool) -> None:
    assert case.signed
    if viewer() == LOCAL:
        last_signer.keep(case.signed)
    following = listing.next_unsigned(store(), viewer(), case) if goes_on else None
    done = "Signed"
    if following:
        done = f"{case.title} ({case.notes.patient_code}) is signed"
        parts.go_to(f"/cases/{following}?tab=traces")
    if site().serves_surgeries and not case.surgery:
        parts.tell(f"{done}, but no GP can see it until you assign a surgery under Notes.", problem=True)
    else:
        parts.tell(f"{done}.")
