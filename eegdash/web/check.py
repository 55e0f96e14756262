"""Checking a recording while the patient is in the chair. assets/modules/check.js sends it, and shows the answer."""

from typing import cast

from dash import dcc, html
from flask import Blueprint, Response, request
from plotly.io.json import to_json_plotly

from eegdash.clinic import intake
from eegdash.errors import EegdashError
from eegdash.figures import contacts
from eegdash.formatting import duration
from eegdash.jobs import checking
from eegdash.recording.model import ReadOptions
from eegdash.scoring.readiness import SHORTEST_SECONDS, Readiness
from eegdash.storage import reserve
from eegdash.storage.records import Failure
from eegdash.web import checklist, parts
from eegdash.web.api.cases import require_uploads
from eegdash.web.parts import Component
from eegdash.web.serving.site import store
from eegdash.web.serving.uploads import StreamingRequest
from eegdash.wording import readiness_words

TITLE = "Check a recording"
routes = Blueprint("check", __name__, url_prefix="/check")
routes.before_request(require_uploads)


def render() -> Component:
    require_uploads()
    zone = [
        html.Strong("Drop a trial recording here, or choose a file"),
        html.Span(f"{SHORTEST_SECONDS} seconds or more, awake with eyes closed"),
        html.Span("It makes no case, gives no score, and is not kept.", className="quiet"),
        html.Span(id="check-picker"),
    ]
    # They stay filled in from one try to the next, and show only for a file that needs them.
    lacking = [
        html.Div(parts.entry("check-sampling_hz", "Samples a second (Hz)"), id="check-needs-sampling_hz", hidden=True),
        html.Div(parts.entry("check-labels", "Channels, as 1=Fp1,2=Fp2"), id="check-needs-labels", hidden=True),
        html.Button("Check again", id="check-again", className="primary", hidden=True),
    ]
    return html.Div(
        [
            html.Div([html.H1(TITLE), html.Span(checklist.link(), className="push")], className="row middle"),
            html.Label(zone, id="check-zone", className="drop-zone small"),
            html.Div(id="check-answer", **parts.aria(live="polite")),
            html.Div(lacking, className="row"),
            parts.plotly_in_advance(),
        ],
        className="narrow stack",
    )


def link() -> Component:
    return dcc.Link(TITLE, href="/check", className="button")


@routes.post("/files")
def files() -> Response:
    """Answer with what the page is to show. It is sent to nobody else, and cannot be asked for again."""
    reserve.require_room_for_an_upload(store().settings.data_dir)
    reading = ReadOptions.typed(sampling_hz=request.form.get("sampling_hz"), assign=request.form.get("labels"))
    with intake.recordings_among(store(), cast(StreamingRequest, request).parts()) as dropped:
        if len(dropped.recordings) > 1:
            raise EegdashError("Check one recording at a time.")
        [recording] = dropped.recordings
        found = dropped.failure or checking.ask(store(), recording, reading)
    if isinstance(found, Failure):
        answer = {"shown": _failure(found), "needs": found.needs, "advice": found.message}
    else:
        answer = {"shown": _answer(recording.main.name, found), "advice": found.advice}
    return Response(to_json_plotly(answer), mimetype="application/json")


def _failure(failure: Failure) -> Component:
    channels = " · ".join(f"{number}: {name}" for number, name in failure.assignable.items())
    return html.Div([parts.notice(failure.message, "problem"), parts.quiet(channels)], className="stack")


def _answer(name: str, found: Readiness) -> Component:
    state, kind = "Not ready", "warning"
    if found.urgent:
        state, kind = "Urgent", "urgent"
    elif found.ready:
        state, kind = "Ready", "ready"
    seen = readiness_words.seen(found.electrodes, found.patterns, has_rhythm=found.waking_rhythm)
    what = f"{name} · {duration(found.seconds)} at {found.sampling_hz:g} Hz"
    words = [
        parts.quiet([html.Span(state, className=f"badge {kind}"), " ", what]),
        html.H2(found.advice, id="check-advice"),
        *map(html.P, seen),
    ]
    if found.ready or found.urgent:
        words.append(html.P(dcc.Link("Go to the upload form", href="/", className="button")))
    head = None
    if found.electrodes:
        head = parts.graph(contacts.of_check(found), "The head, with each contact good or bad", height=380, still=True)
    return parts.card(None, html.Div(words, className="stack"), head, kind=f"checked {kind}")
