"""The one-click changes to a case. Any tab can offer one with `button`."""

from typing import Any, Literal

from dash import ALL, Dash, Input, ctx

from eegdash.cases import authors
from eegdash.cases.editing import Editor
from eegdash.cases.records import Case
from eegdash.report import authorship, background
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.parts import Component
from eegdash.web.site import store, viewer


def button(
    action: Literal["force", "rate", "reopen", "undo", "retry"], text: Component, place: str = "", **options: Any
) -> Component:
    """Return the button for an action. `place` tells apart two buttons for one action."""
    return parts.action(text, {"overrule": action, "place": place}, **options)


def undo_button(case: Case, text: str, place: str = "") -> Component:
    """Return Undo, if the viewer has a change that they may undo. Before another person's, it names them and asks."""
    if not case.standing_changes or case.stage == "signed off":
        return None
    last = case.standing_changes[-1]
    if not authors.may_take_back(store(), viewer(), last.who):
        return None
    question = ""
    if last.who != viewer().name and authorship.by(last.who):
        text = f"Undo {last.who}’s change"
        question = f"Undo this change by {last.who}?\n\n{last.description}"
    return button("undo", text, place, title=f"Undo: {authorship.change(last)}", confirm=question)


def register(dash: Dash) -> None:
    @dash.callback(Input({"overrule": ALL, "place": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def apply(_clicks: list[int], case_key: CaseKey) -> None:
        if not parts.was_clicked():
            return
        action = ctx.triggered_id["overrule"]
        with editing(case_key) as editor:
            if action == "force":
                editor.overrule("Asked for the withheld score", force=True)
            elif action == "rate":
                editor.correct_rate()
            elif action == "reopen":
                _reopen(editor)
            elif action == "undo":
                editor.undo()
            else:
                editor.retry()


def _reopen(editor: Editor) -> None:
    """Reopen the case. A signed background that nobody had edited goes on following the measurements."""
    editor.reopen()
    if background.is_as_drafted(editor.case.draft.background, editor.case.result):
        editor.draft(background="")
