"""The Traces tab. assets/modules/viewer draws it and works it; this lays it out and saves a reviewer's changes."""

import json
import re
from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, set_props

from eegdash.analysis.rejection import REASONS, Reason
from eegdash.clinic.review import authors, preferences, results
from eegdash.errors import EegdashError
from eegdash.figures import traces
from eegdash.figures.style import STATE_COLOURS
from eegdash.recording import marks
from eegdash.recording.derivations import MONTAGES
from eegdash.recording.pauses import as_stored
from eegdash.report.sections import authorship, patient
from eegdash.scoring.result import Result
from eegdash.storage.case import Case
from eegdash.storage.input_rules import MOST_TRACE_PAGES
from eegdash.storage.records import TracePage
from eegdash.web import parts
from eegdash.web.case import findings, long_recording, opinion_form, report, unknown_marks
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_case, editing, redraw, view_of
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

PAGE, CHANGES, NOTE, FINDINGS = "traces-page", "traces-changes", "traces-note", "traces-findings"
SURVEY, WHOSE = "traces-survey", "traces-whose"
# The viewer writes its requests to these stores.
RULING, ADD_NOTE, REMOVE_NOTE, TO_REPORT = "traces-ruling", "traces-adding", "traces-removing", "traces-reporting"
FROM, TO, SITE, TOGGLE = "traces-from", "traces-to", "traces-site", "traces-toggle"
_STRETCH_ACTIONS = {
    "leave_out": "Leave out",
    "restore": "Restore",
    "eyes_open": "Eyes open",
    "drowsy": "Drowsy",
    "photic": "Photic",
    "hyperventilation": "HV",
}
_MOVES = {
    "PageUp": ("«", "A page back"), "ArrowLeft": ("‹", "A second back"),
    "ArrowRight": ("›", "A second on"), "PageDown": ("»", "A page on"),
}  # fmt: skip
_KEYS = {
    "Move": {
        "← →, the wheel": "A second; hold to play",
        "Page Up, Page Down": "A page, also while you type",
        "Home, End": "The start, the end",
        "F": "The next finding",
        "M": "The next mark or note",
        "L": "The next left-out stretch",
        "J": "The next case, without signing",
    },
    "See": {
        "↑ ↓": "Larger, smaller",
        "1 to 9": "A montage",
        "E": "Make or edit a montage",
        "T, H, K": "The low filter (time constant), high filter, notch",
        "D, C": "The page's duration; raw or cleaned",
        "S, Z": "The spectrogram; the full screen",
    },
    "Mark": {
        "Shift+→ ←, Shift+Page Down": "Select, as dragging does",
        "Shift+↓ ↑": "Measure the selection on another row",
        "X, U": "Leave the selection out; undo a change",
        "A": "Add a note",
        "N, Delete": "Select a note on this page; remove it",
        "V, Shift+V": "Confirm or dismiss this page's finding",
    },
    "Report": {
        "P": "This page to the report",
        "R, Shift+R": "Go to the form; shut it",
        "Esc": "Back to the traces; clear the selection",
        "Ctrl+Space": "Stock phrases",
        "Ctrl+Enter": "See the report; Enter then signs it",
    },
}
# As assets/modules/viewer/pen.js colours them.
_LEGEND = (
    ("Scored", STATE_COLOURS["awake"], ""),
    ("Usable, not needed", "#9aa7b3", ""),
    ("Eyes open", STATE_COLOURS["eyes_open"], "left-out"),
    ("Drowsy or asleep", STATE_COLOURS["drowsy"], "left-out"),
    ("Artefact or not rest", STATE_COLOURS["artefact"], "left-out"),
    ("Finding", STATE_COLOURS["pattern"], ""),
    ("✎ By hand", "#0072b2", "left-out"),
)


def render(view: CaseView) -> Component:
    case, result = view.case, view.result
    page = html.Canvas(
        id=PAGE, tabIndex=0, role="img", disable_n_clicks=True, **_config(view), **parts.aria(label="EEG")
    )
    about = (
        "The whole recording: a spectrogram of the back of the head, with dots at its dominant frequency, "
        "over each epoch's state. Click to go there."
    )
    status = [
        html.Strong(_whose(case), id=WHOSE),
        html.Fieldset(findings.strip(case, result), id=FINDINGS, disable_n_clicks=True),
        html.Span(id="traces-settings"),
        html.Span(id="traces-place"),
        _button("z", "Leave", id="traces-leave", title="Leave the full screen (Z)"),
    ]
    reading = [
        html.Div([page, html.Span(id="traces-measure", role="status")], className="viewer-page"),
        html.Canvas(id="traces-overview", role="img", disable_n_clicks=True, **parts.aria(label=about)),
        html.Fieldset(long_recording.strip(case, result), id=SURVEY, disable_n_clicks=True),
    ]
    return parts.card(
        None,
        html.Div(_settings(), className="row tools settings"),
        html.Div(status, className="row tools status"),
        html.Div([html.Div(reading, className="reading"), report.panel(view)], className="desk"),
        html.Div(
            [
                html.Fieldset(_changes(view), id=CHANGES, className="row tools", disabled=bool(case.signed)),
                unknown_marks.offer(result),
            ],
            className="row tools marking",
        ),
        _help(),
        *(dcc.Store(name) for name in (RULING, ADD_NOTE, REMOVE_NOTE, TO_REPORT)),
        kind="station",
    )


def refresh(case: Case) -> None:
    """Update the open tab. While the case is analysed again, the traces stay and nothing can be changed."""
    set_props(CHANGES, {"disabled": bool(case.signed) or case.result is None})
    for controls in (FINDINGS, SURVEY):
        set_props(controls, {"disabled": case.result is None})
    set_props(PAGE, {"data-analysing": "" if case.result else "yes"})
    set_props(WHOSE, {"children": _whose(case)})
    if case.result:
        set_props(SURVEY, {"children": long_recording.strip(case, case.result)})
        set_props(FINDINGS, {"children": findings.strip(case, case.result)})
        set_props(PAGE, _config(view_of(case)))
        set_props(SITE, {"options": _electrodes(case.result)})


def _whose(case: Case) -> str:
    """Return what stands for the case's head on the full screen."""
    is_synthetic = case.result and case.result.recording.synthetic
    return patient.heading(case.notes) + (" · synthetic" if is_synthetic else "")


def _help() -> Component:
    tables = [parts.table(title, [title, ""], list(keys.items())) for title, keys in _KEYS.items()]
    legend = [
        html.Span("Left", className="left"),
        html.Span("Right", className="right"),
        *(html.Span(text, className=f"swatch {kind}", style={"--swatch": colour}) for text, colour, kind in _LEGEND),
    ]
    foot = [
        parts.quiet("With Shift, a key that steps goes the other way."),
        _button("?", "Close", className="push", id="traces-keys-shut"),
    ]
    children = [
        html.Div(tables, className="fields"),
        html.Div(legend, className="row"),
        html.Div(foot, className="row"),
    ]
    return html.Dialog(children, id="traces-keys", disable_n_clicks=True, **parts.aria(label="Keys"))


def _button(action: str, text: str, kind: str = "viewer", **options: Any) -> Component:
    return html.Button(text, disable_n_clicks=True, **{f"data-{kind}": action, **options})


def _select(name: str, label: str, key: str, choices: Mapping[Any, str], default: object) -> Component:
    """Return the browser's own, since a Dash control's value would go through React at every key."""
    options = [html.Option(text, value=str(value)) for value, text in choices.items()]
    more: Any = {"data-default": str(default), **parts.aria(label=label or name.capitalize())}
    title = f"{label or name.capitalize()} ({key})" if key else name.capitalize()
    select = html.Select(options, id=f"traces-{name}", disable_n_clicks=True, **more)
    return html.Label([label, select], className="setting", title=title)


def _settings() -> list[Component]:
    def hertz(*values: float) -> dict[float, str]:
        return {0: "Off"} | {value: f"{value:g} Hz" for value in values}

    is_reviewer = viewer().role == "reviewer"
    notches = {"auto": "Auto", "": "Off", "50": "50 Hz", "60": "60 Hz", "50 60": "Both"}
    return [
        *(_button(key, sign, title=name, **parts.aria(label=name)) for key, (sign, name) in _MOVES.items()),
        _select("montage", "", "1 to 9", MONTAGES, "longitudinal"),
        _button("e", "✎", title="Make or edit a montage (E)", hidden=not is_reviewer, **parts.aria(label="Montages")),
        _select("gain", "", "↑ ↓", {size: f"{size} µV/mm" for size in (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)}, 10),
        _select("seconds", "Page", "D", {seconds: f"{seconds} s" for seconds in (5, 10, 15, 20, 30)}, 10),
        _select("low", "Low", "T", hertz(0.1, 0.3, 0.5, 1, 1.6, 5), 0.5),
        _select("high", "High", "H", hertz(15, 30, 35, 50, 70), 70),
        _select("notch", "Notch", "K", notches, "auto"),
        _select("signal", "", "C", {"recorded": "Raw", "cleaned": "Cleaned"}, "recorded"),
        _select("polarity", "", "", {1: "Neg. up", -1: "Flipped"}, 1),
        _button("s", "Spectrogram", title="Unfold or fold it (S)", className="push"),
        _button("z", "Full screen", title="Z"),
        _button("?", "Keys", title="?"),
        _button("panel", "Report form", title="R", hidden=not is_reviewer),
    ]


def _changes(view: CaseView) -> list[Component]:
    electrode = dcc.Dropdown(_electrodes(view.result), id=SITE, clearable=False, searchable=False, maxHeight=420)
    return [
        parts.entry(FROM, "Drag, or from"),
        parts.entry(TO, "to"),
        *(
            _button(action, text, "ruling", className="action", title=REASONS.get(action, "").capitalize())
            for action, text in _STRETCH_ACTIONS.items()
        ),
        parts.kept(view.case.id, parts.entry(NOTE, "Note"), kind="note"),
        _button("note", "Add", className="action"),
        _button("Delete", "Remove note", id="traces-remove-note", className="action"),
        parts.field("Electrode", electrode),
        parts.action("Leave it out", TOGGLE),
        _button("p", "Page to report", className="action push", title="P", hidden=viewer().role != "reviewer"),
    ]


def _electrodes(result: Result) -> Any:
    faults = result.detail.faults
    return [{"value": site, "label": f"{site} {faults.get(site, '')}".strip()} for site in result.recording.electrodes]


def _config(view: CaseView) -> dict[str, Any]:
    """Return the canvas's attribute that holds all that the viewer needs but the samples."""
    case, result, _ = view
    detail, ruled_by = result.detail, authors.of_epochs(case)
    epochs = [
        {
            "start": start,
            "state": Reason(state).state if state in REASONS else state,
            "label": traces.state_label(state),
            "isLeftOut": state in REASONS,
            "isByHand": epoch in ruled_by,
            "by": authorship.by(ruled_by.get(epoch, "")),
        }
        for epoch, (start, state) in enumerate(zip(detail.epoch_starts, detail.epoch_states, strict=True))
    ]
    config = {
        "id": case.id,
        "signalKey": results.cache_key(store(), case, case.review)[:8],
        "revision": case.revision,
        "isFrozen": case.stage == "signed off",
        "hz": detail.protocol.hz,
        "hum": (50, 60) if detail.hum is None else detail.hum,
        "isReviewer": viewer().role == "reviewer",
        "settings": preferences.of(store(), viewer()).settings,
        "mostPages": MOST_TRACE_PAGES,
        "pages": [
            {"start": page.start, "montage": preferences.key_of(page.montage), "caption": page.caption}
            for page in case.draft.trace_pages
        ],
        "window": result.recording.window,
        "electrodes": result.recording.electrodes,
        "averaged": traces.averaged_sites(result),
        "faults": detail.faults,
        "epochSeconds": detail.protocol.epoch_seconds,
        "epochs": epochs,
        "pauses": detail.pauses,
        "dominantHz": detail.epoch_hz,
        "findings": findings.for_the_viewer(result),
        "events": sorted(_events(view), key=lambda event: event["at"]),
    }
    return {"data-config": json.dumps(config)}


def _events(view: CaseView) -> list[dict[str, Any]]:
    case, result, _ = view
    events: list[dict[str, Any]] = []
    for mark in result.detail.marks:
        kind = "finding" if mark.kind in marks.FINDINGS else "mark"
        events.append({"at": mark.onset, "text": marks.LABELS[mark.kind], "kind": kind})
    for cut, text in result.detail.breaks:
        events.append({"at": cut, "text": text, "kind": "mark"})
    for number, note in enumerate(case.notes.time_notes):
        event = {"at": note.at, "text": authorship.with_author(note.text, note.author), "kind": "note"}
        if authors.may_take_back(store(), viewer(), note.author):
            event["question"] = opinion_form.removal_question(view, number)
        events.append(event | {"number": number})
    return events


def register(dash: Dash) -> None:
    dash.clientside_callback(
        parts.in_browser("electrodeAction"), Output(TOGGLE, "children"), Input(SITE, "value"), Input(SITE, "options")
    )

    @dash.callback(Input(RULING, "data"), CURRENT, prevent_initial_call=True)
    def rule_on_stretch(request: dict[str, Any] | None, case_key: CaseKey) -> None:
        if request:
            with editing(case_key) as editor:
                result = editor.finished_result()
                editor.rule_on_stretch(request["action"], _time(request["from"], result), _time(request["to"], result))

    @dash.callback(Input(TOGGLE, "n_clicks"), State(SITE, "value"), CURRENT, prevent_initial_call=True)
    def rule_on_electrode(clicks: int | None, site: str, case_key: CaseKey) -> None:
        if clicks:
            with editing(case_key) as editor:
                editor.rule_on_electrode(site)

    @dash.callback(Input(ADD_NOTE, "data"), State(NOTE, "value"), CURRENT, prevent_initial_call=True)
    def add_note(request: dict[str, Any] | None, in_the_box: str, case_key: CaseKey) -> None:
        if request:
            with editing(case_key) as editor:
                at = _time(request["from"], editor.finished_result()) if request["from"] else request["pageStart"]
                editor.add_time_note(at, request["text"])
            if in_the_box == request["text"]:  # or the next one is being typed
                set_props(NOTE, {"value": ""})

    @dash.callback(Input(REMOVE_NOTE, "data"), CURRENT, prevent_initial_call=True)
    def remove_note(request: dict[str, Any] | None, case_key: CaseKey) -> None:
        if request:
            # The number counts among the notes that the viewer drew, so their revision is the one that counts.
            with editing(case_key | {"revision": request["revision"]}) as editor:
                editor.remove_time_note(request["number"])

    @dash.callback(Input(TO_REPORT, "data"), CURRENT, prevent_initial_call=True)
    def choose_page(request: dict[str, Any] | None, case_key: CaseKey) -> None:
        if request:
            case = current_case(case_key)
            montage = preferences.of(store(), viewer()).every_montage.get(request["montage"])
            if montage is None:
                raise EegdashError("That montage has been deleted: choose another.")
            opinion_form.add_page(case, TracePage.model_validate(request | {"montage": montage}))
            redraw()
            parts.tell(f"Your report will show the page from {request['time']}, at a gain that fits the paper.")


def _time(typed: str, result: Result) -> float:
    """Return where a typed time lies in the signal. '1.30' and '1:3' are refused, since either may mean 1:30."""
    if re.fullmatch(r"\d{1,5}(:[0-5]\d){1,2}(\.\d)?|\d{1,6}", typed.strip()):
        seconds = sum(float(part) * 60**place for place, part in enumerate(reversed(typed.split(":"))))
        return as_stored(seconds, result.detail.pauses)
    raise EegdashError("Drag over a stretch, or give its start and end as minutes and seconds, such as 1:30.")
