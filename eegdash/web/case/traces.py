"""The Traces tab. assets/viewer.js draws it and works its settings; this lays it out and saves a reviewer's changes."""

import re
from collections.abc import Mapping
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from eegdash.analysis.rejection import REASONS, Reason
from eegdash.cases import results
from eegdash.errors import EegdashError
from eegdash.figures import traces
from eegdash.figures.style import STATE_COLOURS
from eegdash.formatting import clock
from eegdash.recording import marks
from eegdash.recording.derivations import MONTAGES
from eegdash.scoring.rulings import touched_by
from eegdash.web import parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CASE_KEY, CURRENT, CaseKey, CaseView, current_view, editing
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer

CONFIG, REQUEST, NOTE = "traces-config", "traces-request", "traces-note"
FROM, TO, SITE, TOGGLE = "traces-from", "traces-to", "traces-site", "traces-toggle"
_MOVES = {
    "PageUp": ("«", "A page back"), "ArrowLeft": ("‹", "A second back"),
    "ArrowRight": ("›", "A second on"), "PageDown": ("»", "A page on"),
}  # fmt: skip
_KEYS = {
    "← →": "A second back or on; hold to play. The mouse wheel does the same",
    "Page Up, Page Down": "A page back or on",
    "Home, End": "The start, the end",
    "↑ ↓": "Larger, smaller",
    "M, Shift+M": "The next or the last mark or note",
    "L, Shift+L": "The next or the last left-out stretch",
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
    ("✎ By hand", "#0072b2", "left-out"),
)


def render(view: CaseView) -> Component:
    page = html.Canvas(id="traces-page", tabIndex=0, role="img", disable_n_clicks=True, **parts.aria(label="EEG"))
    about = "The whole recording: a spectrogram of the back of the head, over each epoch's state. Click to go there."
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
        html.Div(_settings(), className="row"),
        html.Div(page, className="viewer-page"),
        overview,
        html.Div(readouts, className="row"),
        html.Fieldset(_changes(), className="row", disabled=view.case.stage == "signed off"),
        html.Dialog(keys, id="traces-keys", disable_n_clicks=True, **parts.aria(label="Keys")),
        dcc.Store(CONFIG),
        dcc.Store(REQUEST),
        kind="viewer",
    )


def _button(action: str, text: str, **options: Any) -> Component:
    return html.Button(text, disable_n_clicks=True, **{"data-viewer": action, **options})


def _select(name: str, label: str, choices: Mapping[Any, str], default: object) -> Component:
    """The browser's own, since a Dash control's value would go through React at every key."""
    options = [html.Option(text, value=str(value)) for value, text in choices.items()]
    more: Any = {"data-default": str(default)}
    return html.Label(
        [label, html.Select(options, id=f"traces-{name}", disable_n_clicks=True, **more)], className="setting"
    )


def _settings() -> list[Component]:
    def hertz(*values: float) -> dict[float, str]:
        return {0: "Off"} | {value: f"{value:g} Hz" for value in values}

    return [
        *(_button(key, sign, title=name, **parts.aria(label=name)) for key, (sign, name) in _MOVES.items()),
        _select("montage", "Montage", MONTAGES, "longitudinal"),
        _select("gain", "Gain", {size: f"{size} µV/mm" for size in (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)}, 10),
        _select("seconds", "Page", {seconds: f"{seconds} s" for seconds in (5, 10, 15, 20, 30)}, 10),
        _select("low", "Low", hertz(0.1, 0.3, 0.5, 1, 1.6, 5), 0.5),
        _select("high", "High", hertz(15, 30, 35, 50, 70), 70),
        _select("notch", "Notch", {"": "Off", "50": "50 Hz", "60": "60 Hz", "50 60": "50 and 60"}, "50 60"),
        _select("signal", "Signal", {"recorded": "Raw", "cleaned": "Cleaned"}, "recorded"),
        _button("?", "Keys", className="push"),
    ]


def _changes() -> list[Component]:
    return [
        parts.entry(FROM, "Drag, or from", placeholder="0:00"),
        parts.entry(TO, "to", placeholder="0:30"),
        *(html.Button(text, id={"stretch": action}) for action, text in overrule.STRETCH_ACTIONS.items()),
        html.Div(parts.entry(NOTE, "Note", maxLength=200), className="note"),
        _button("note", "Add"),
        _button("remove-note", "Remove note", id="traces-remove-note"),
        parts.choice(SITE, "Electrode", {}, None),
        html.Button("Leave it out", id=TOGGLE),
        _button("report", "Page to report", className="push", hidden=viewer().role != "reviewer"),
    ]


def config_of(view: CaseView) -> dict[str, Any]:
    """All that the viewer needs but the samples."""
    case, result, _ = view
    detail, length = result.detail, result.detail.protocol.epoch_seconds
    by_hand = {epoch for ruling in case.review.rulings for epoch in touched_by(ruling, detail.epoch_starts, length)}
    epochs = [
        {
            "start": start,
            "state": Reason(state).state if state in REASONS else state,
            "label": traces.state_label(state),
            "isLeftOut": state in REASONS,
            "isByHand": epoch in by_hand,
        }
        for epoch, (start, state) in enumerate(zip(detail.epoch_starts, detail.epoch_states, strict=True))
    ]
    events = [(m.onset, marks.LABELS[m.kind], "finding" if m.kind in marks.FINDINGS else "mark") for m in detail.marks]
    events += [(cut, marks.LABELS["boundary"], "mark") for cut in detail.cuts]
    events += [(note.at, note.text, "note") for note in case.notes.time_notes]
    return {
        "id": case.id,
        "signalKey": case.id + results.cache_key(store(), case, case.review)[:8],
        "revision": case.revision,
        "isFrozen": case.stage == "signed off",
        "hz": detail.protocol.hz,
        "window": result.recording.window,
        "electrodes": result.recording.electrodes,
        "averaged": traces.averaged_sites(result),
        "faults": detail.faults,
        "epochSeconds": length,
        "epochs": epochs,
        "events": [{"at": at, "text": text, "kind": kind} for at, text, kind in sorted(events, key=lambda e: e[0])],
    }


def register(dash: Dash) -> None:
    dash.clientside_callback(parts.in_browser("showTraces"), Input(CONFIG, "data"))

    @dash.callback(
        Output(CONFIG, "data"),
        Output(SITE, "options"),
        Output(TOGGLE, "children"),
        Input(CASE_KEY, "data"),
        Input(SITE, "value"),
    )
    def describe(case_key: CaseKey, site: str | None) -> tuple[Any, ...]:
        view = current_view(case_key)
        faults, sites = view.result.detail.faults, view.result.recording.electrodes
        options = [{"value": name, "label": f"{name} {faults.get(name, '')}".strip()} for name in sites]
        return config_of(view), options, "Restore it" if site in faults else "Leave it out"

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
                overrule.rule_on_stretch(editor, ctx.triggered_id["stretch"], _seconds(start), _seconds(stop))

    @dash.callback(Input(TOGGLE, "n_clicks"), State(SITE, "value"), CURRENT, prevent_initial_call=True)
    def rule_on_electrode(clicks: int | None, site: str, case_key: CaseKey) -> None:
        if clicks:
            with editing(case_key) as editor:
                overrule.rule_on_electrode(editor, site)

    @dash.callback(Input(REQUEST, "data"), State(NOTE, "value"), CURRENT, prevent_initial_call=True)
    def at_this_place(request: dict[str, Any] | None, note: str | None, case_key: CaseKey) -> None:
        if not request:
            return
        with editing(case_key) as editor:
            if request["action"] == "note":
                editor.add_time_note(request["at"], note or "")
            elif request["action"] == "remove-note":
                editor.remove_time_note(request["number"])
            else:
                editor.draft(trace_page={key: request[key] for key in ("start", "montage", "cleaned")})
        if request["action"] == "note":
            set_props(NOTE, {"value": ""})
        elif request["action"] == "report":
            parts.tell(f"The report will show 10 s from {clock(request['start'])}, at a gain that fits the page.")


def _seconds(typed: str | None) -> float:
    """'1.30' is refused: it may mean 1:30."""
    if found := re.fullmatch(r"(\d{1,5}):(\d{1,2}(?:\.\d)?)|(\d{1,6})", (typed or "").strip()):
        return 60 * int(found[1] or 0) + float(found[2] or found[3])
    raise EegdashError("Drag over a stretch, or give its start and end as minutes and seconds, such as 1:30.")
