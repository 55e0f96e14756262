"""The form in which a reviewer writes their opinion, under Report and beside the traces."""

import json
from typing import Any, get_args

from dash import ALL, Dash, Input, State, ctx, dcc, html, set_props

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.review import drafts, phrases, preferences
from eegdash.recording.derivations import name_of
from eegdash.report.formats import trace_page
from eegdash.report.model import DISCHARGES
from eegdash.report.sections import authorship, background, opinion
from eegdash.storage.case import Case
from eegdash.storage.input_rules import MOST_TRACE_PAGES
from eegdash.storage.records import ABNORMAL, Grade, Opinion, TracePage
from eegdash.web import parts, whose
from eegdash.web.case import last_signer
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, current_case, editing, redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

SIGN, PREVIEW, SIGNER, POST = "report-sign", "report-preview", "report-signer", "report-post"
REDRAFT, OF_TRACES = "report-redraft", "report-of-traces"
TEXTS = ("impression", "advice", "background")
OPINION_FIELDS = ("conclusions", "grade", "discharges", "urgent", "stance", *TEXTS)
DETAILS = ("patient_code", "recorded_on")
_GRADES = {"": "None"} | {grade: grade.capitalize() for grade in get_args(Grade)}
_STANCES = {"": "None", "agrees": "I agree", "disagrees": "I disagree", "cannot-judge": "It cannot be judged"}
_URGENCY = {"true": "Urgent", "false": "Not urgent"}


def is_open(case: Case) -> bool:
    return viewer().role == "reviewer" and not case.signed


def as_typed(draft: Opinion) -> dict[str, str]:
    """Return an opinion as the browser sends it."""
    return {name: getattr(draft, name) or "" for name in OPINION_FIELDS} | {
        "conclusions": ",".join(each for each in opinion.CONCLUSIONS if each in draft.conclusions),
        "urgent": "" if draft.urgent is None else str(draft.urgent).lower(),
    }


def as_stored(typed: dict[str, Any]) -> dict[str, Any]:
    """Return some of the form's fields as those of an opinion. The gravest conclusion that is ticked leads."""
    if "conclusions" not in typed:
        return typed
    fields = dict(typed)
    ticked = fields.pop("conclusions") or []
    if isinstance(ticked, str):
        ticked = ticked.split(",")
    in_order = [each for each in (*ABNORMAL, "normal", "cannot-judge") if each in ticked]
    return fields | {"conclusion": next(iter(in_order), None), "also": in_order[1:]}


def details_as_typed(case: Case) -> dict[str, str]:
    return {"patient_code": case.notes.patient_code, "recorded_on": str(case.notes.recorded_on or "")}


def render(view: CaseView) -> Component:
    case, values, labels = view.case, _values(view), _labels(view)

    def field(name: str, control: Component) -> Component:
        label = html.Label(labels[name], id=f"report-{name}-label", htmlFor=f"report-{name}")
        return html.Div([label, control], className="field")

    def choices(name: str, options: dict[Any, str], kind: Any = dcc.RadioItems) -> Component:
        listed = [{"value": key, "label": text} for key, text in options.items()]
        return field(name, kind(listed, values[name], id=f"report-{name}", inline=True))

    def text(name: str) -> Component:
        return field(name, dcc.Textarea(id=f"report-{name}", value=values[name], rows=2))

    written = [
        choices("conclusions", opinion.CONCLUSIONS, dcc.Checklist),
        choices("grade", _GRADES),
        choices("discharges", DISCHARGES),
        choices("urgent", _URGENCY),
        text("impression"),
        text("advice"),
        choices("stance", _STANCES),
    ]
    # assets/modules/drafts.js saves what is of the class `draft` as it is typed.
    concluding = [html.Div(written, className="stack draft"), *_for_the_signature(case, values)]
    describing = [
        html.Div(text("background"), className="draft"),
        html.Div(parts.action("Draft the background again", REDRAFT, "minor")),
        html.Div(_of_the_traces(view), id=OF_TRACES, className="of-traces"),
    ]
    stock: Any = {"data-phrases": json.dumps(phrases.every(store()))}  # for assets/modules/phrases.js
    buttons = [
        html.Button("Phrases", title="Ctrl+Space", disable_n_clicks=True, **stock),
        parts.unsaved(),
        parts.action("Sign…", SIGN, "primary", title="Ctrl+Enter. You see the report first."),
    ]
    following: Any = {"data-follows": case.starting_point}  # for assets/modules/typed.js
    return parts.kept(
        case.id,
        html.Div(concluding, className="stack"),
        html.Div(describing, className="stack"),
        html.Div(buttons, className="row middle pinned"),
        html.Div(id=PREVIEW),
        kind="opinion-form",
        **following,
    )


def refresh(view: CaseView) -> None:
    """Update the form where it stands. The browser passes over the value of any field that is being typed in."""
    for name, value in _values(view).items():
        set_props(f"report-{name}", {"value": value})
    for name, label in _labels(view).items():
        set_props(f"report-{name}-label", {"children": label})
    set_props("report-patient_code", {"disabled": not view.case.may_be_given_a_code})
    set_props(OF_TRACES, {"children": _of_the_traces(view)})


def _values(view: CaseView) -> dict[str, Any]:
    typed = as_typed(view.case.draft) | details_as_typed(view.case)
    return typed | {
        "conclusions": [each for each in typed["conclusions"].split(",") if each],
        "background": typed["background"] or background.as_text(view.result),
    }


def _labels(view: CaseView) -> dict[str, str]:
    report = view.report
    labels = {
        "conclusions": "Conclusion (one or more)",
        "grade": "Grade",
        "discharges": "Epileptiform discharges",
        "urgent": "Is it urgent?",
        "impression": "Impression",
        "advice": "Advice to the referrer",
        "stance": f"{report.result_name}: {report.set_aside or report.result_in_brief}",
        "background": "Background (drafted from the measurements)",
    }
    if view.result.score.urgent:
        labels["urgent"] += " (eegdash raised it as urgent. “Not urgent” lifts that.)"
    if view.case.draft.background:
        labels["background"] = "Background (as edited, so it no longer follows the measurements)"
    return labels


def _for_the_signature(case: Case, values: dict[str, Any]) -> list[Component]:
    """Return the fields for what a signature needs and does not yet have."""
    name, post = last_signer.name_and_post()
    date = parts.entry("report-recorded_on", "Recording date", values["recorded_on"], "date")
    code = parts.entry("report-patient_code", "Patient code", values["patient_code"])
    signer = [parts.entry(SIGNER, "Your name", name), parts.entry(POST, "Your post (optional)", post)]
    details = [html.Div(code, hidden=not case.may_be_given_a_code), html.Div(date, hidden=bool(values["recorded_on"]))]
    return [
        html.Div(details, className="fields"),
        whose.place("report") if case.may_be_given_a_code else None,
        parts.kept(case.id, *signer, kind="fields", hidden=viewer() != LOCAL),
    ]


def _of_the_traces(view: CaseView) -> list[Component]:
    """Return the pages and the notes that the report prints."""
    case, result = view.case, view.result
    pages = [
        _entry(
            page.start,
            _page_in_words(page, view),
            {"remove-page": _place_of(page)},
            montage=preferences.key_of(page.montage),
        )
        for page in case.draft.trace_pages
    ]
    notes = [
        _entry(note.at, authorship.time_note(note, result), {"remove-note": number}, removal_question(view, number))
        for number, note in enumerate(case.notes.time_notes)
    ]
    default = "the clearest of the first finding" if result.to_check else "the first that was scored"
    hint = parts.quiet(
        f"The report shows {default}, unless you choose up to {MOST_TRACE_PAGES} with Page to report (P)."
    )
    shown = [html.H3("Pages of traces"), html.Ul(pages) if pages else hint]
    return [*shown, html.H3("Notes on the traces"), html.Ul(notes)] if notes else shown


def _page_in_words(page: TracePage, view: CaseView) -> str:
    words = [view.result.detail.clock(page.start), name_of(page.montage)]
    if page.is_flipped:
        words.append("polarity flipped")
    if not trace_page.is_shown(page, view.result):
        words.append("in another hour, and so not printed")
    return ": ".join(filter(None, (", ".join(words), page.caption)))


def _entry(time: float, text: str, removal: dict[str, Any], question: str = "", montage: str = "") -> Component:
    going: Any = {"data-page-at": time, "data-montage": montage}
    return html.Li(
        [
            html.Span(text, className="typed"),
            html.Button("Show", className="minor show", disable_n_clicks=True, **going),
            parts.action("×", removal, "minor", confirm=question, **parts.aria(label=f"Remove: {text}")),
        ]
    )


def removal_question(view: CaseView, number: int) -> str:
    """Return what is asked before someone else's note is removed."""
    note = view.case.notes.time_notes[number]
    if note.author == viewer().name or not authorship.by(note.author):
        return ""
    return f"Remove this note by {note.author}?\n\n{view.result.detail.clock(note.at)} {note.text}"


def register(dash: Dash) -> None:
    # It takes the typed background only so that the browser lets go of it.
    @dash.callback(Input(REDRAFT, "n_clicks"), State("report-background", "value"), CURRENT, prevent_initial_call=True)
    def redraft(clicks: int | None, _typed: str, case_key: CaseKey) -> None:
        if clicks:
            drafts.write(store(), viewer(), case_key["id"], background="")
            redraw(saved=case_key["revision"])

    @dash.callback(Input({"remove-page": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def remove_page(_clicks: list[int], case_key: CaseKey) -> None:
        if parts.was_clicked():
            case, place = current_case(case_key), ctx.triggered_id["remove-page"]
            kept = [page for page in case.draft.trace_pages if _place_of(page) != place]
            drafts.write(store(), viewer(), case.id, trace_pages=kept)
            redraw()

    @dash.callback(Input({"remove-note": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def remove_note(_clicks: list[int], case_key: CaseKey) -> None:
        if parts.was_clicked():
            with editing(case_key) as editor:
                editor.remove_time_note(ctx.triggered_id["remove-note"])


def add_page(case: Case, page: TracePage) -> None:
    """Add a page to the viewer's draft. It replaces one of the same seconds in the same montage."""
    pages = {_place_of(each): each for each in (*case.draft.trace_pages, page)}
    drafts.write(store(), viewer(), case.id, trace_pages=list(pages.values()))


def _place_of(page: TracePage) -> str:
    # It serves as a component's id, which can hold no full stop.
    return f"{page.start:.0f} {name_of(page.montage).encode().hex()}"
