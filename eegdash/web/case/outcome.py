"""The form for a patient's outcome. It stays open after the case is signed."""

from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, State, dcc, html

from eegdash.clinic import outcomes
from eegdash.formatting import listed, moment
from eegdash.report.sections import authorship
from eegdash.report.studies.against_outcomes import DIAGNOSES
from eegdash.storage.case import Case
from eegdash.storage.records import Outcome
from eegdash.web import parts
from eegdash.web.case.current import CURRENT, CaseKey, current_case, redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

SAVE, SEEN = "outcome-save", "outcome-seen"
_FIELDS = ("diagnosis", "decided_on", "basis", "research")


def card(case: Case) -> Component:
    stored = outcomes.of_case(store(), case.id)
    found = stored.outcome
    what = [
        parts.choice("outcome-diagnosis", "Diagnosis", {"": "Not known"} | DIAGNOSES, found.diagnosis or ""),
        parts.entry("outcome-decided_on", "Date of the diagnosis", found.decided_on, "date"),
    ]
    research = "yes" if case.is_for_research else "no"
    about = "The outcome applies to all this patient's visits, and changes no report."
    if found.entered_at:
        about += f" Entered{authorship.by(found.entered_by)} on {moment(found.entered_at)}."
    form = [
        html.Div(what, className="fields"),
        parts.entry("outcome-basis", "Its basis (such as clinical follow-up or amyloid PET)", found.basis),
        parts.radios(
            "outcome-research", "May this recording be exported for research?", {"no": "No", "yes": "Yes"}, research
        ),
        parts.quiet(about),
        html.Div([parts.unsaved(), parts.action("Save the outcome", SAVE)], className="row middle"),
        dcc.Store(SEEN, data=stored.seen),
    ]
    return parts.card("Outcome", _unsettled(stored.unsettled), parts.kept(case.id, *form), kind="snug")


def _unsettled(others: Sequence[Outcome]) -> Component:
    if not others:
        return None
    text = "This patient's outcome is not settled, so it is not counted or exported."
    if viewer().sees_every_surgery:  # these may be another surgery's patient's
        names = dict.fromkeys(f"“{DIAGNOSES[each.diagnosis] if each.diagnosis else 'Not known'}”" for each in others)
        text += f" Before the upgrade, {listed(list(names))} may have been entered for them."
    return parts.notice(f"{text} Save the right outcome here.", "problem")


def register(dash: Dash) -> None:
    parts.keep_choice(dash, "outcome-diagnosis")

    @dash.callback(
        inputs={"clicks": Input(SAVE, "n_clicks")},
        state={
            "typed": {name: State(f"outcome-{name}", "value") for name in _FIELDS},
            "seen": State(SEEN, "data"),
            "case_key": CURRENT,
        },
        prevent_initial_call=True,
    )
    def save(clicks: int | None, typed: dict[str, Any], seen: str, case_key: CaseKey) -> None:
        if clicks:
            case, research = current_case(case_key), typed.pop("research") == "yes"
            outcomes.enter(store(), viewer(), case.id, research=research, seen=seen, **typed)
            redraw(saved=case.revision)
            parts.tell("The outcome is saved.")
