"""A case whose file could not be read: why, what would mend it, and whose it is."""

import re

from dash import ALL, Dash, Input, State, ctx, dcc, html

from eegdash.errors import EegdashError
from eegdash.recording.electrodes import SITES
from eegdash.recording.files import may_lack_companions
from eegdash.recording.model import without_hertz
from eegdash.report.sections import explanation, patient
from eegdash.storage import uploads
from eegdash.storage.case import Case
from eegdash.storage.records import Failure
from eegdash.web import checklist, parts, whose
from eegdash.web.case import notes, overrule, referral, side_files
from eegdash.web.case import patient as patient_card
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.case.summary import to_forward
from eegdash.web.parts import Component

RATE, GIVE_RATE, GIVE_LABELS, SAVE = "failed-rate", "failed-give-rate", "failed-give-labels", "failed-save"


def render(case: Case, failure: Failure) -> Component:
    title = "One thing is needed"
    if failure.needs == "sampling_hz":
        asked = [_ask_for_rate(case)]
    elif failure.needs == "labels":
        asked = [_ask_for_labels(case, failure)]
    else:
        title = "This recording could not be analysed"
        asked = [side_files.picker(case) if may_lack_companions(case.upload.file) else None, _next_step(case, failure)]
    onward = [
        dcc.Link("New recording", href="/", className="button"),
        overrule.undo_button(case, "Undo the last change") or overrule.button("retry", "Try again"),
    ]
    message = html.P(failure.message, id="failure", className="notice problem", role="alert")
    why = parts.card(title, message, *asked, html.Div(onward, className="row"), kind="narrow")
    return [referral.strip(case), why, _whose(case), patient_card.card(case, "narrow")]


def _ask_for_rate(case: Case) -> Component:
    rate = parts.entry(RATE, "Samples a second (Hz)", inputMode="numeric")
    return parts.kept(case.id, rate, parts.action("Analyse", GIVE_RATE, "primary"), kind="row")


def _ask_for_labels(case: Case, failure: Failure) -> Component:
    names = {n: name if name == f"Channel {n}" else f"{n}: {name}" for n, name in failure.assignable.items()}
    suggested = {site: number for number, site in failure.suggested.items()}
    pickers = [parts.choice({"assign": site}, site, {0: "–"} | names, suggested.get(site, 0)) for site in SITES]
    return parts.kept(
        case.id,
        html.P("The net's standard map is filled in below. Check it, then press Analyse.") if suggested else None,
        parts.quiet("Choose the channel for each electrode that was on the head. They must share one reference."),
        html.Div(pickers, className="fields four"),
        html.Div(parts.action("Analyse", GIVE_LABELS, "primary")),
    )


def _next_step(case: Case, failure: Failure) -> Component:
    if failure.message in (uploads.MISSING, uploads.REPLACED):  # the fault is the server's, and not the recorder's
        return None
    sentence = explanation.to_forward(patient.whose(case.notes), [failure.message])
    step = html.P([html.Strong("What to do next: "), "If you cannot mend this, send it to whoever recorded it."])
    return html.Div([step, to_forward(sentence), html.P(checklist.link())], className="next-step")


def _whose(case: Case) -> Component:
    fields = html.Div(notes.whose_fields(case), className="fields four")
    save = html.Div([parts.unsaved(), parts.action("Save", SAVE)], className="row middle")
    hint = whose.place("notes") if case.may_be_given_a_code else None
    return parts.card("Whose recording is it?", parts.kept(case.id, fields, hint, save), kind="narrow")


def register(dash: Dash) -> None:
    parts.keep_choice(dash, {"assign": ALL})

    @dash.callback(
        inputs={"clicks": Input(SAVE, "n_clicks")},
        state={"typed": {name: State(f"notes-{name}", "value") for name in notes.WHOSE}, "case_key": CURRENT},
        prevent_initial_call=True,
    )
    def save(clicks: int | None, typed: dict[str, str], case_key: CaseKey) -> None:
        if clicks:
            with editing(case_key) as editor:
                editor.note(reviewed=None, **typed)
            parts.tell("Saved.")

    @dash.callback(Input(GIVE_RATE, "n_clicks"), State(RATE, "value"), CURRENT, prevent_initial_call=True)
    def give_rate(clicks: int | None, typed: str | None, case_key: CaseKey) -> None:
        if not clicks:
            return
        rate = (without_hertz(typed) or "").replace(",", ".")
        if not rate or re.fullmatch(r"\d{1,2}\.\d{3}", rate):  # 1,024 could be one or a thousand
            raise EegdashError("Give the sampling rate as a number with no thousands separator, such as 256 or 1024.")
        with editing(case_key) as editor:
            reading = editor.case.review.reading.model_dump() | {"sampling_hz": rate}
            editor.overrule(f"Gave the sampling rate as {rate} Hz", reading=reading)

    @dash.callback(Input(GIVE_LABELS, "n_clicks"), State({"assign": ALL}, "value"), CURRENT, prevent_initial_call=True)
    def give_labels(clicks: int | None, _channels: list[int], case_key: CaseKey) -> None:
        if not clicks:
            return
        chosen = [(state["value"], state["id"]["assign"]) for state in ctx.states_list[0] if state.get("value")]
        if not chosen or len(dict(chosen)) < len(chosen):
            raise EegdashError("Choose a channel for at least one electrode, and no channel twice.")
        with editing(case_key) as editor:
            editor.overrule(
                "Assigned channels to electrodes",
                reading=editor.case.review.reading.model_dump() | {"labels": dict(chosen)},
            )
