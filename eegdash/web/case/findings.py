"""What was raised for a specialist: the links to it in the traces, and confirming or dismissing it there."""

from typing import Any

from dash import ALL, Dash, Input, ctx, dcc, html

from eegdash.clinic.review import authors
from eegdash.findings import Code, Level
from eegdash.recording.model import WINDOW_SECONDS
from eegdash.report.formats import trace_page
from eegdash.report.sections import authorship, patterns
from eegdash.scoring.result import Result, WordedFinding
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.parts import Component
from eegdash.web.serving.site import viewer
from eegdash.wording import finding_words

# An hour that is examined for a finding starts this long before it.
LEAD_SECONDS = 600
_ACTIONS = {"confirmed": "Confirm", "dismissed": "Dismiss"}


def link_for(text: str, case: Case, result: Result) -> list[Component]:
    """Return the link to the traces for the finding with this sentence, if it has a place."""
    finding = next((each for each in result.to_check if each.text == text), None)
    if finding is None or not finding.seconds:
        return []
    address = f"/cases/{case.id}?tab=traces"
    if (target := _target(finding, result)) is not None:
        address += f"&at={target:.0f}"
    return [" ", dcc.Link("Show in Traces", href=address, className="nowrap")]


def for_the_viewer(result: Result) -> list[dict[str, Any]]:
    return [
        {"key": each.key, "name": finding_words.name_of(each), "spans": _spans(each, result), "check": each.check}
        for each in result.to_check
    ]


def strip(case: Case, result: Result) -> list[Component]:
    """Return the findings in a fixed order. The result's own changes with a dismissal, under the reviewer's hand."""
    in_order = sorted(result.to_check, key=lambda finding: (list(Code).index(finding.code), finding.seconds))
    return [_entry(finding, case, result) for finding in in_order if finding.code is not Code.STORED_SENTENCE]


def _target(finding: WordedFinding, result: Result) -> float | None:
    """Return the time at which the viewer shows the same page as the PDF. It opens a second before its target."""
    start = trace_page.clearest_start(finding, result)
    return None if start is None else start + 1


def _spans(finding: WordedFinding, result: Result) -> list[tuple[float, float]]:
    """Return its stretches that lie in the hour that was read. A mark or a pattern may lie beyond it."""
    first, last = result.recording.window
    return [(start, stop) for start, stop in finding.seconds if first <= start < last]


def _entry(finding: WordedFinding, case: Case, result: Result) -> Component:
    name = finding_words.name_of(finding).capitalize()
    items: list[Component] = [html.Strong(name, title=finding.text)]
    if (target := _target(finding, result)) is not None:
        going: Any = {"data-go-to": target}
        items.append(
            html.Button(
                patterns.where(finding, result), title="Go to where it is clearest", disable_n_clicks=True, **going
            )
        )
    elif finding.seconds:
        minute = max(int(min(finding.seconds[0][0] - LEAD_SECONDS, result.recording.seconds - WINDOW_SECONDS) // 60), 0)
        text = f"{patterns.where(finding, result)}: examine that hour"
        is_barred = not overrule.may_read_again(case)
        items.append(parts.action(text, {"window": minute, "bar": finding.key}, disabled=is_barred))
    if finding.check:
        items.append(
            html.Span(finding.check.capitalize() + authorship.by(authors.of_check(case, finding)), className="badge")
        )
    if viewer().role == "reviewer" and not case.signed:
        for check, text in _ACTIONS.items():
            if check != finding.check:
                question = _question(finding) if check == "dismissed" else ""
                items.append(parts.action(text, {"check": check, "finding": finding.key}, confirm=question))
    return html.Span(items, className=f"raised {finding.check or ''}")


def _question(finding: WordedFinding) -> str:
    if finding.level is not Level.URGENT:
        return ""
    return f"Dismiss this urgent finding, in all its stretches? The report will name it as dismissed.\n\n{finding.text}"


def register(dash: Dash) -> None:
    @dash.callback(Input({"check": ALL, "finding": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def check_finding(_clicks: list[int], case_key: CaseKey) -> None:
        if parts.was_clicked():
            with editing(case_key) as editor:
                editor.check_finding(ctx.triggered_id["finding"], ctx.triggered_id["check"])
