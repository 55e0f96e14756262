"""The Traces tab. assets/viewer.js draws it and works its settings; this lays it out and saves a reviewer's changes."""

import json
import re
from collections.abc import Mapping
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from eegdash.analysis.rejection import REASONS, Reason
from eegdash.clinic.review import authors, drafts, results
from eegdash.errors import EegdashError
from eegdash.figures import traces
from eegdash.figures.style import STATE_COLOURS
from eegdash.recording import marks
from eegdash.recording.derivations import MONTAGES
from eegdash.recording.pauses import as_stored
from eegdash.report.sections import authorship
from eegdash.scoring.result import Result
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case import findings, long_recording, unknown_marks
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, editing
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

PAGE, CHANGES, NOTE, FINDINGS = "traces-page", "traces-changes", "traces-note", "traces-findings"
SURVEY = "traces-survey"
# The viewer writes its requests to these stores.
ADD_NOTE, REMOVE_NOTE, TO_REPORT = "traces-adding", "traces-removing", "traces-reporting"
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
    "← →": "A second back or on; hold to play. The mouse wheel does the same",
    "Page Up, Page Down": "A page back or on",
    "Home, End": "The start, the end",
    "↑ ↓": "Larger, smaller",
    "F, Shift+F": "The next or the last stretch of a finding",
    "M, Shift+M": "The next or the last mark or note",
    "L, Shift+L": "The next or the last left-out stretch",
    "N": "Select the next note on this page, as clicking it does",
    "Shift+→ ←": "Select from the page's start, as dragging does",
    "Shift+↓ ↑": "Measure the selection on another row",
    "Esc": "Clear the selection",
    "?": "This list",
}
# As assets/viewer-draw.js colours them.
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
    config = _config(view.case, view.result)
    page = html.Canvas(id=PAGE, tabIndex=0, role="img", disable_n_clicks=True, **config, **parts.aria(label="EEG"))
    about = (
        "The whole recording: a spectrogram of the back of the head, with dots at its dominant frequency, "
        "over each epoch's state. Click to go there."
    )
    overview = html.Canvas(id="traces-overview", role="img", disable_n_clicks=True, **parts.aria(label=about))
    legend = [html.Span(text, className=f"swatch {kind}", style={"--swatch": colour}) for text, colour, kind in _LEGEND]
    readouts = [
        html.Span("Left", className="left"),
        html.Span("Right", className="right"),
        *legend,
        html.Span(id="traces-measure", className="push", role="status"),
        html.Span(id="traces-place"),
    ]
    keys = [parts.table("Keys", ["Key", "Does"], list(_KEYS.items())), _button("?", "Close")]
    return parts.card(
        None,
        html.Div(_settings(view.result), className="row"),
        html.Fieldset(findings.strip(view.case, view.result), id=FINDINGS, className="row", disable_n_clicks=True),
        html.Div(page, className="viewer-page"),
        overview,
        html.Fieldset(long_recording.strip(view.case, view.result), id=SURVEY, disable_n_clicks=True),
        html.Div(readouts, className="row"),
        html.Fieldset(_changes(view), id=CHANGES, className="row", disabled=view.case.stage == "signed off"),
        unknown_marks.offer(view.result),
        html.Dialog(keys, id="traces-keys", disable_n_clicks=True, **parts.aria(label="Keys")),
        *(dcc.Store(name) for name in (ADD_NOTE, REMOVE_NOTE, TO_REPORT)),
        kind="viewer",
    )


def refresh(case: Case) -> None:
    """Update the open tab. While the case is analysed again, the traces stay and nothing can be changed."""
    set_props(CHANGES, {"disabled": case.stage == "signed off" or case.result is None})
    for controls in (FINDINGS, SURVEY):
        set_props(controls, {"disabled": case.result is None})
    if case.result:
        set_props(SURVEY, {"children": long_recording.strip(case, case.result)})
        set_props(FINDINGS, {"children": findings.strip(case, case.result)})
        set_props(PAGE, _config(case, case.result))
        set_props(SITE, {"options": _electrodes(case.result)})


def _button(action: str, text: str, **options: Any) -> Component:
    return html.Button(text, disable_n_clicks=True, **{"data-viewer": action, **options})


def _select(name: str, label: str, choices: Mapping[Any, str], default: object) -> Component:
    """The browser's own, since a Dash control's value would go through React at every key."""
    options = [html.Option(text, value=str(value)) for value, text in choices.items()]
    more: Any = {"data-default": str(default)}
    return html.Label(
        [label, html.Select(options, id=f"traces-{name}", disable_n_clicks=True, **more)], className="setting"
    )


def _notch(result: Result) -> str:
    """Return the notch that suits the recording's hum, as its choice is named."""
    hum = (50, 60) if result.detail.hum is None else result.detail.hum
    return " ".join(map(str, hum))


def _settings(result: Result) -> list[Component]:
    def hertz(*values: float) -> dict[float, str]:
        return {0: "Off"} | {value: f"{value:g} Hz" for value in values}

    return [
        *(_button(key, sign, title=name, **parts.aria(label=name)) for key, (sign, name) in _MOVES.items()),
        _select("montage", "Montage", MONTAGES, "longitudinal"),
        _select("gain", "Gain", {size: f"{size} µV/mm" for size in (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)}, 10),
        _select("seconds", "Page", {seconds: f"{seconds} s" for seconds in (5, 10, 15, 20, 30)}, 10),
        _select("low", "Low", hertz(0.1, 0.3, 0.5, 1, 1.6, 5), 0.5),
        _select("high", "High", hertz(15, 30, 35, 50, 70), 70),
        _select("notch", "Notch", {"": "Off", "50": "50 Hz", "60": "60 Hz", "50 60": "50 and 60"}, _notch(result)),
        _select("signal", "Signal", {"recorded": "Raw", "cleaned": "Cleaned"}, "recorded"),
        _select("polarity", "Polarity", {1: "As stored", -1: "Flipped"}, 1),
        _button("?", "Keys", className="push"),
    ]


def _changes(view: CaseView) -> list[Component]:
    electrode = dcc.Dropdown(_electrodes(view.result), id=SITE, clearable=False, searchable=False, maxHeight=420)
    return [
        parts.entry(FROM, "Drag, or from", placeholder="0:00"),
        parts.entry(TO, "to", placeholder="0:30"),
        *(
            parts.action(text, {"stretch": action}, title=REASONS.get(action, "").capitalize())
            for action, text in _STRETCH_ACTIONS.items()
        ),
        parts.kept(view.case.id, parts.entry(NOTE, "Note"), kind="note"),
        _button("note", "Add", className="action"),
        _button("remove-note", "Remove note", id="traces-remove-note", className="action"),
        parts.field("Electrode", electrode),
        parts.action("Leave it out", TOGGLE),
        _button("report", "Page to report", className="action push", hidden=viewer().role != "reviewer"),
    ]


def _electrodes(result: Result) -> Any:
    faults = result.detail.faults
    return [{"value": site, "label": f"{site} {faults.get(site, '')}".strip()} for site in result.recording.electrodes]


def _config(case: Case, result: Result) -> dict[str, Any]:
    """Return the canvas's attribute that holds all that the viewer needs but the samples."""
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
        "signalKey": case.id + results.cache_key(store(), case, case.review)[:8],
        "revision": case.revision,
        "isFrozen": case.stage == "signed off",
        "hz": detail.protocol.hz,
        "notch": _notch(result),
        "window": result.recording.window,
        "electrodes": result.recording.electrodes,
        "averaged": traces.averaged_sites(result),
        "faults": detail.faults,
        "epochSeconds": detail.protocol.epoch_seconds,
        "epochs": epochs,
        "pauses": detail.pauses,
        "dominantHz": detail.epoch_hz,
        "findings": findings.for_the_viewer(result),
        "events": sorted(_events(case, result), key=lambda event: event["at"]),
    }
    return {"data-config": json.dumps(config)}


def _events(case: Case, result: Result) -> list[dict[str, Any]]:
    events: list[dict[str, Any]] = []
    for mark in result.detail.marks:
        kind = "finding" if mark.kind in marks.FINDINGS else "mark"
        events.append({"at": mark.onset, "text": marks.LABELS[mark.kind], "kind": kind})
    for cut, text in result.detail.breaks:
        events.append({"at": cut, "text": text, "kind": "mark"})
    for number, note in enumerate(case.notes.time_notes):
        event = {"at": note.at, "text": authorship.with_author(note.text, note.author), "kind": "note"}
        is_another_s = note.author != viewer().name and authorship.by(note.author)
        if is_another_s and authors.may_take_back(store(), viewer(), note.author):
            event["question"] = f"Remove this note by {note.author}?\n\n{result.detail.clock(note.at)} {note.text}"
        events.append(event | {"number": number})
    return events


def register(dash: Dash) -> None:
    dash.clientside_callback(
        parts.in_browser("electrodeAction"), Output(TOGGLE, "children"), Input(SITE, "value"), Input(SITE, "options")
    )

    @dash.callback(
        Input({"stretch": ALL}, "n_clicks"),
        State(FROM, "value"),
        State(TO, "value"),
        CURRENT,
        prevent_initial_call=True,
    )
    def rule_on_stretch(_clicks: list[int], start: str, stop: str, case_key: CaseKey) -> None:
        if parts.was_clicked():
            with editing(case_key) as editor:
                pauses = editor.case.result.detail.pauses if editor.case.result else []
                first, last = (as_stored(_seconds(typed), pauses) for typed in (start, stop))
                editor.rule_on_stretch(ctx.triggered_id["stretch"], first, last)

    @dash.callback(Input(TOGGLE, "n_clicks"), State(SITE, "value"), CURRENT, prevent_initial_call=True)
    def rule_on_electrode(clicks: int | None, site: str, case_key: CaseKey) -> None:
        if clicks:
            with editing(case_key) as editor:
                editor.rule_on_electrode(site)

    @dash.callback(
        Input(ADD_NOTE, "data"), State(NOTE, "value"), State(FROM, "value"), CURRENT, prevent_initial_call=True
    )
    def add_note(request: dict[str, Any] | None, text: str | None, start: str | None, case_key: CaseKey) -> None:
        if request:
            with editing(case_key) as editor:
                at = request["at"]
                if start and not request["isDragged"] and editor.case.result:
                    at = as_stored(_seconds(start), editor.case.result.detail.pauses)
                editor.add_time_note(at, text or "")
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
            page = {key: request[key] for key in ("start", "montage", "cleaned", "filters", "is_flipped")}
            drafts.write(store(), viewer(), case_key["id"], trace_pages=[page])
            parts.tell(f"Your report will show 10 s from {request['time']}, at a gain that fits the page.")


def _seconds(typed: str | None) -> float:
    """Return a typed time in seconds. '1.30' and '1:3' are refused, since either may mean 1:30."""
    if re.fullmatch(r"\d{1,5}(:[0-5]\d){1,2}(\.\d)?|\d{1,6}", (typed or "").strip()):
        return sum(float(part) * 60**place for place, part in enumerate(reversed((typed or "").split(":"))))
    raise EegdashError("Drag over a stretch, or give its start and end as minutes and seconds, such as 1:30.")
