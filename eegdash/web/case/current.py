"""The case that a page holds. The browser has its id and revision; the rest is fetched under the access rule."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from dash import State, set_props
from dash.exceptions import PreventUpdate
from flask import g

from eegdash.accounts import access
from eegdash.clinic.review.editing import Editor, edit
from eegdash.clinic.review.revisions import stale
from eegdash.reference.schema import Reference
from eegdash.report import sources
from eegdash.report.model import Report
from eegdash.report.sections import captions
from eegdash.scoring.result import Result
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

CASE_KEY, REDRAW = "case-key", "case-redraw"
CURRENT = State(CASE_KEY, "data")
CaseKey = dict[str, Any]


class CaseView(NamedTuple):
    case: Case
    result: Result
    reference: Reference | None

    @property
    def report(self) -> Report:
        """The report as it stands. It is made once for each request, so all parts of a page tell one story."""
        made = g.setdefault("reports", {})
        key = (self.case.id, self.case.revision)
        if key not in made:
            made[key] = sources.report_of(store(), viewer(), self.case)
        return made[key]

    @property
    def cautions(self) -> list[str]:
        """Why its pictures are grey, if they are."""
        return captions.cautions(self.result, is_set_aside=self.report.is_set_aside)


def caution_notices(view: CaseView) -> list[Component]:
    return [parts.notice(text, "problem" if view.report.urgent else "") for text in view.cautions]


def key_of(case: Case, tab: str) -> CaseKey:
    form = "signed" if case.signed else case.starting_point  # an open form is kept for as long as this holds
    return {"id": case.id, "revision": case.revision, "tab": tab, "form": form}


def current_case(case_key: CaseKey) -> Case:
    """Return the case at the revision on the screen. If it has changed since, the whole page is drawn again."""
    case = access.view(store(), viewer(), case_key["id"])
    if case.revision != case_key["revision"]:
        raise stale(viewer(), case)
    return case


def view_of(case: Case) -> CaseView:
    if case.result is None:  # it is being analysed again; the frame redraws when that is done
        raise PreventUpdate
    return CaseView(case, case.result, store().reference_of(case.result))


def current_view(case_key: CaseKey) -> CaseView:
    return view_of(current_case(case_key))


@contextmanager
def editing(case_key: CaseKey) -> Iterator[Editor]:
    """Change the case at the revision on the screen, and draw the page again."""
    with edit(store(), viewer(), case_key["id"], case_key["revision"]) as editor:
        yield editor
    redraw(saved=editor.case.revision)


def redraw(*, saved: int | None = None) -> None:
    """Draw the page again. `saved` is the revision that now holds what the action sent, so the browser can let go."""
    set_props(REDRAW, {"data": {"once": secrets.token_hex(4), "saved": saved}})
