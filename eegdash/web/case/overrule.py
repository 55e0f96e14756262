"""The one-click changes to a case. Any tab can offer one with `button`."""

from typing import Any, Literal

from dash import ALL, Dash, Input, ctx, html

from eegdash.clinic.review import authors
from eegdash.clinic.review.editing import Editor
from eegdash.errors import ForbiddenError
from eegdash.report.sections import authorship, background
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer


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


def may_read_again(case: Case) -> bool:
    """Return whether the viewer may have the file read at another rate or hour."""
    # Any other reading will do, since the rule asks only whether the reading changes.
    reading = case.review.reading.model_dump() | {"window_start": case.review.reading.window_start + 1}
    try:
        authors.require_no_reviewer_overruled(store(), viewer(), case, case.review.changed(reading=reading))
    except ForbiddenError:
        return False
    return case.signed is None


def rate_offer(case: Case, hz: float) -> Component:
    if not may_read_again(case):
        return parts.quiet(f"A reviewer has worked on this case, so ask a reviewer to analyse it at {hz:g} Hz.")
    return html.Div(button("rate", f"Analyse it at {hz:g} Hz"))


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
    editor.reopen(redraft_background=background.is_as_drafted(editor.case.opinion, editor.case.result))
