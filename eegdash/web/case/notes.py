"""The Notes tab: what is known of the person, the status, and how the recording is analysed."""

from typing import Any

from dash import Dash, Input, State, dcc, html

from eegdash.analysis.protocol import WHOLE_BAND
from eegdash.errors import EegdashError
from eegdash.recording.model import WINDOW_SECONDS
from eegdash.report.sections import authorship
from eegdash.storage.case import Case
from eegdash.web import home, parts, whose
from eegdash.web.case import outcome, patient, side_files
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, editing
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, viewer
from eegdash.wording.questions import QUESTIONS

SAVE, STAGE = "notes-save", "notes-stage"
PROTOCOL, WINDOW = "notes-protocol", "notes-window"
WHOSE = ("label", "patient_code", "recorded_on", "age")
_FIELDS = (
    *WHOSE, "sex", "mmse", "cognitive_test", "eyes_closed", "medication", "onset", "referrer", "asks", "question",
    "state", "comment",
)  # fmt: skip


def render(view: CaseView) -> Component:
    case = view.case
    notes, frozen = case.notes, case.stage == "signed off"
    person = [
        *whose_fields(case),
        parts.choice("notes-sex", "Sex", home.SEXES, notes.sex or ""),
        parts.entry("notes-mmse", "MMSE (0 to 30)", notes.mmse, inputMode="numeric"),
    ]
    longer = [
        parts.entry("notes-cognitive_test", home.OTHER_TEST, notes.cognitive_test),
        parts.entry("notes-state", "State during the recording", notes.state),
        parts.entry("notes-referrer", "Referred by", notes.referrer),
        parts.entry("notes-question", "Their question", " ".join(notes.question.split())),
    ]
    eyes = {True: "true", False: "false", None: "unknown"}[notes.eyes_closed]
    last = [
        parts.radios("notes-eyes_closed", "Awake with eyes closed, at least in part?", home.EYES, eyes),
        html.Div(
            parts.radios(
                STAGE, "Status", {"new": "New", "reviewed": "Reviewed"}, "new" if case.stage == "new" else "reviewed"
            ),
            hidden=viewer().role != "reviewer",
        ),
        parts.action("Save", SAVE, "primary push"),
    ]
    onset = parts.radios("notes-onset", home.ONSET, home.ONSETS, notes.onset or "")
    form = [
        html.Div(person, className="fields three"),
        whose.place("notes") if case.may_be_given_a_code else None,
        html.Div(longer, className="fields"),
        parts.field(home.MEDICATION, dcc.Textarea(id="notes-medication", value=notes.medication, rows=2)),
        parts.ticks("notes-asks", home.ASKS, QUESTIONS, notes.asks),
        parts.field("Comment (printed in the report)", dcc.Textarea(id="notes-comment", value=notes.comment, rows=2)),
        html.Div([onset, *_analysis_fields(view)], className="fields"),
        html.Div(last, className="row"),
        parts.unsaved(),
    ]
    why_frozen = parts.quiet("This case is signed. To change its notes, a reviewer must reopen it.") if frozen else None
    left = [
        parts.card("Notes", why_frozen, parts.kept(case.id, *form, disabled=frozen, id="notes-form"), kind="snug"),
        None if site().is_demo else side_files.card(case),
        _changes(view),
    ]
    return html.Div(
        [
            html.Div(left, className="column"),
            html.Div([patient.card(case), None if site().is_demo else outcome.card(case)], className="column"),
        ],
        className="split wide-left",
    )


def whose_fields(case: Case) -> list[Component]:
    notes = case.notes
    return [
        parts.entry("notes-patient_code", "Patient code", notes.patient_code, disabled=not case.may_be_given_a_code),
        parts.entry("notes-recorded_on", "Recording date", notes.recorded_on, "date"),
        parts.entry("notes-age", "Age in years", None if notes.age is None else f"{notes.age:g}", inputMode="numeric"),
        parts.entry("notes-label", "Label", notes.label),
    ]


def _analysis_fields(view: CaseView) -> list[Component]:
    review = view.case.review
    window = parts.entry(
        WINDOW, "Analyse 60 minutes from minute", f"{view.result.recording.window[0] / 60:g}", inputMode="numeric"
    )
    # A protocol for one band is for research, and is listed only where a script has chosen it.
    protocols = {each.name: each.label for each in (*WHOLE_BAND, view.result.detail.protocol)}
    protocol = parts.choice(PROTOCOL, "Protocol", protocols, review.protocol)
    return [protocol, html.Div(window, hidden=view.result.recording.seconds <= WINDOW_SECONDS)]


def _changes(view: CaseView) -> Component:
    changes = [
        html.Li(authorship.change(change), className="undone" if change.undone_by else "")
        for change in view.case.history
    ]
    removed = [
        html.Li(authorship.time_note(note, view.result), className="typed") for note in view.case.notes.removed_notes
    ]
    return parts.card(
        "Changes to the analysis",
        html.Ol(changes) if changes else parts.quiet("None. To leave out epochs or electrodes, use Traces."),
        *([html.H3("Notes removed from the traces"), html.Ul(removed)] if removed else []),
    )


def register(dash: Dash) -> None:
    for dropdown in ("notes-sex", PROTOCOL):
        parts.keep_choice(dash, dropdown)

    @dash.callback(
        inputs={"_clicks": Input(SAVE, "n_clicks")},
        state={
            "typed": {name: State(f"notes-{name}", "value") for name in _FIELDS},
            "choices": tuple(State(name, "value") for name in (STAGE, PROTOCOL, WINDOW)),
            "case_key": CURRENT,
        },
        prevent_initial_call=True,
    )
    def save(_clicks: Any, typed: dict[str, Any], choices: tuple[Any, ...], case_key: CaseKey) -> None:
        if not parts.was_clicked():
            return
        stage, protocol, minute = choices
        with editing(case_key) as editor:
            editor.note(reviewed=stage == "reviewed" if viewer().role == "reviewer" else None, **typed)
            editor.choose_analysis(protocol, _minutes(minute))
        parts.tell("Saved.")


def _minutes(typed: str | None) -> float:
    try:
        return float(str(typed or 0).replace(",", "."))
    except ValueError:
        raise EegdashError("Give the start of the window as a number of minutes, such as 60.") from None
