"""The first page. The upload itself is done by assets/upload.js, which streams to the API."""

from dash import ALL, Dash, Input, ctx, dcc, html

from eegdash.accounts import surgeries
from eegdash.clinic import intake
from eegdash.errors import BusyError
from eegdash.report import worklist
from eegdash.web import check, checklist, parts, whose
from eegdash.web.learn import own_recordings
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer
from eegdash.wording.questions import QUESTIONS

EXAMPLES_PER_STUDENT = 20
ABOUT = "eegdash compares a resting EEG with those of healthy people and of people with Alzheimer's disease (AD)."
SURGERY, SEX = "upload-surgery", "upload-sex"
EYES = {"true": "Yes", "false": "No", "unknown": "Not known"}
SEXES = {"": "Not given", "female": "Female", "male": "Male", "other": "Other"}
ONSETS = {"": "Not known", "days": "Days", "weeks": "Weeks", "months": "Months or more"}
REVIEWS = {"": "Not now", "routine": "Routine", "urgent": "Urgent"}
ONSET, ASKS = "The illness began over", "Questions for the report to answer"
OTHER_TEST, MEDICATION = "Other test and its score", "Medication (generic names)"
REAL_EXAMPLES = [
    "For real EEG, the command ",
    html.Code("eegdash examples FOLDER"),
    " downloads six of the reference's own people. Then drop that folder above.",
]


def render() -> Component:
    buttons = [parts.action(label, {"example": name}) for name, (label, _) in intake.EXAMPLES.items()]
    body = _examples_alone(buttons) if site().is_demo else _new_recording(buttons)
    caution = [f"{ABOUT} Research use, not a diagnosis. ", dcc.Link("How far can it be trusted?", href="/evidence")]
    return html.Div([*body, parts.quiet(caution), parts.plotly_in_advance()], className="narrow stack")


def _examples_alone(buttons: list[Component]) -> list[Component]:
    about = parts.quiet("A program made them. They go through the real analysis.")
    return [
        html.Div([html.H1("Examples"), html.Span(checklist.link(), className="push")], className="row middle"),
        _lecturer_s_recordings(),
        parts.card("Synthetic examples", about, html.Div(buttons, className="row")),
    ]


def _new_recording(buttons: list[Component]) -> list[Component]:
    head = [html.H1("New recording"), html.Span(checklist.link(), className="push"), check.link()]
    offer = [html.Span("No recording to hand?"), *buttons]
    if not site().serves_surgeries:
        offer.append(html.Details([html.Summary("Real examples"), parts.quiet(REAL_EXAMPLES)]))
    return [
        html.Div(head, className="row middle"),
        _upload(),
        _lecturer_s_recordings(),
        html.Div(offer, className="row middle"),
    ]


def _lecturer_s_recordings() -> Component:
    links = [
        dcc.Link(own.name, href=own_recordings.address_of(number, own), className="button")
        for number, own in enumerate(site().examples, 1)
    ]
    if not links:
        return None
    about = parts.quiet("They open under Learn, and do not become cases.")
    return parts.card("The lecturer's recordings", about, html.Div(links, className="row"))


def _upload() -> Component:
    fields = [
        parts.entry("upload-patient_code", "Patient code (not a name)"),
        parts.entry("upload-recorded_on", "Recording date", kind="date"),
        parts.entry("upload-age", "Age in years", inputMode="numeric"),
        parts.entry("upload-label", "Label"),
    ]
    eyes = parts.radios(
        "upload-eyes_closed", "Was the person awake with eyes closed for at least part of it?", EYES, "unknown"
    )
    zone = [
        html.Strong("Drop the recording here, or choose files"),
        html.Span("3 minutes or more, awake with eyes closed"),
        html.Span("One export, a folder or several, up to 2 GiB", className="quiet"),
        html.Span(id="file-picker"),
    ]
    return html.Div(
        [
            parts.card(
                "Whose recording is it?",
                parts.kept(
                    "upload",
                    _surgery(),
                    html.Div(fields, className="fields four"),
                    whose.place("upload"),
                    eyes,
                    parts.radios("upload-onset", ONSET, ONSETS, ""),
                    _referral(),
                ),
                html.P(id="upload-hint", className="notice", role="status", disable_n_clicks=True),
            ),
            html.Label(zone, id="drop-zone", className="drop-zone"),
            html.Div(id="uploads", className="stack", **parts.aria(live="polite")),
            html.Section(
                id="tray", className="card", hidden=True, disable_n_clicks=True
            ),  # assets/modules/tray.js draws it
        ],
        className="stack intake",
    )


def _surgery() -> Component:
    if not (site().serves_surgeries and viewer().sees_every_surgery):
        return None
    known = surgeries.choices(store())
    blank = f"Your own: {known[viewer().surgery]}" if viewer().surgery in known else "Not chosen"
    return parts.choice(SURGERY, "The patient's surgery", {"": blank} | {name: name for name in known.values()}, "")


def _referral() -> Component:
    person = [
        parts.choice(SEX, "Sex", SEXES, ""),
        parts.entry("upload-mmse", "MMSE (0 to 30)", inputMode="numeric"),
        parts.entry("upload-cognitive_test", OTHER_TEST),
        parts.entry("upload-referrer", "Referred by"),
    ]
    fields = [
        html.Div(person, className="fields four"),
        parts.field(MEDICATION, dcc.Textarea(id="upload-medication", value="", rows=1)),
        parts.ticks("upload-asks", ASKS, QUESTIONS, ()),
        parts.entry("upload-question", "Their question"),
    ]
    if site().serves_surgeries:
        review = parts.radios("upload-review", "Ask for a specialist's review?", REVIEWS, "")
        return html.Div([*fields, review], className="stack")
    return html.Details(
        [html.Summary("The question, medicines and more"), html.Div(fields, className="stack")], id="upload-more"
    )


def register(dash: Dash) -> None:
    for dropdown in (SURGERY, SEX):
        parts.keep_choice(dash, dropdown)

    @dash.callback(Input({"example": ALL}, "n_clicks"), prevent_initial_call=True)
    def open_example(_clicks: list[int]) -> None:
        if parts.was_clicked():
            if (
                site().is_demo
                and worklist.page(store(), viewer(), worklist.Query(), offset=0, limit=1)[1] >= EXAMPLES_PER_STUDENT
            ):
                raise BusyError("You have many examples open already: find them under Cases, or delete some.")
            parts.go_to(f"/cases/{intake.create_example(store(), viewer(), ctx.triggered_id['example'])}")
