"""The reviewer's one-click rulings. Any tab can offer one with `button`."""

from typing import Any

from dash import ALL, Dash, Input, ctx, html

from eegdash.analysis.cleaning import LEFT_OUT
from eegdash.cases.editing import Editor
from eegdash.errors import EegdashError
from eegdash.formatting import clock
from eegdash.report import background
from eegdash.scoring.rulings import Ruling
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.parts import Component

STRETCH_ACTIONS = {"leave_out": "Leave out", "restore": "Restore", "eyes_open": "Eyes open", "drowsy": "Drowsy"}
_DONE = {"leave_out": "Left out", "restore": "Restored", "eyes_open": "Marked eyes open", "drowsy": "Marked drowsy"}


def button(action: str, text: Component, place: str = "", **options: Any) -> Component:
    """`place` tells apart two buttons for one action."""
    return html.Button(text, id={"overrule": action, "place": place}, **options)


def rule_on_stretch(editor: Editor, action: Any, start: float, stop: float) -> None:
    window = editor.case.result.recording.window if editor.case.result else (start, stop)
    if not (start < stop and start < window[1] and stop > window[0]):
        raise EegdashError(
            f"Give a stretch that ends after it starts, between {clock(window[0])} and {clock(window[1])}."
        )
    rulings = (*editor.case.review.rulings, Ruling(action=action, start=start, stop=stop))
    editor.overrule(f"{_DONE[action]} {clock(start)}–{clock(stop)}", rulings=rulings)


def rule_on_electrode(editor: Editor, site: str) -> None:
    """Leaves a good electrode out, and brings a bad one back."""
    review, result = editor.case.review, editor.case.result
    if result is None or site not in result.recording.electrodes:
        raise EegdashError("Choose an electrode of this recording, once its analysis has finished.")
    excluded, restored = ({*sites} - {site} for sites in (review.excluded, review.restored))
    is_bad = site in result.detail.faults
    if not is_bad:
        excluded.add(site)
    elif result.detail.faults[site] != LEFT_OUT:
        restored.add(site)
    editor.overrule(
        f"{'Restored' if is_bad else 'Left out'} electrode {site}", excluded=sorted(excluded), restored=sorted(restored)
    )


def let_background_follow(editor: Editor) -> None:
    """A draft of the background that nobody has edited goes on following the measurements."""
    case = editor.case
    if case.result and case.draft.background == background.as_text(case.result):
        editor.draft(background="")


def register(dash: Dash) -> None:
    @dash.callback(Input({"overrule": ALL, "place": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def apply(_clicks: list[int], case_key: CaseKey) -> None:
        if not parts.was_clicked():
            return
        action = ctx.triggered_id["overrule"]
        with editing(case_key) as editor:
            if action == "force":
                editor.overrule("Asked for the withheld score", force=True)
            elif action == "reopen":
                editor.reopen()
                let_background_follow(editor)
            else:
                {"undo": editor.undo, "retry": editor.retry}[action]()
