"""Our reference: building one from the site's own patients, adopting it, and taking it back."""

from collections import Counter

from dash import Dash, Input, Output, State, dcc, html

from eegdash.accounts import surgeries
from eegdash.clinic.outcomes import own_reference
from eegdash.clinic.outcomes.own_reference import Built, Drift
from eegdash.clinic.patients import caseload
from eegdash.cohorts.build import FEWEST_PER_GROUP
from eegdash.errors import ForbiddenError
from eegdash.formatting import moment
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.sections import result_words
from eegdash.report.studies import against_outcomes
from eegdash.report.studies import own_reference as words
from eegdash.web import parts
from eegdash.web.case.current import redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

NAME, BUILD, ADOPT, TAKE_BACK = "reference-name", "reference-build", "reference-adopt", "reference-take-back"
POLL, BAR = "reference-poll", "reference-bar"
_EFFECT = (
    "No stored result changes. A case is scored by the reference in use when it is uploaded or its analysis is changed."
)


def render(_query: dict[str, str]) -> list[Component]:
    adopted, built = own_reference.adopted(store()), own_reference.built(store())
    is_new = built is not None and (adopted is None or adopted.at != built.at)
    return [_in_use(adopted), _building(), _candidate(built) if built and is_new else None]


def _in_use(adopted: Built | None) -> Component:
    if adopted is None:
        file = store().reference_file
        return parts.card(
            "In use",
            html.P(f"{result_words.reference_name(file)}, from the settings." if file else "The shipped reference."),
        )
    question = f"Stop using this reference? {_EFFECT}"
    button = _for_an_administrator(
        parts.action("Take it back", TAKE_BACK, confirm=question), TAKE_BACK, adopted, "take it back"
    )
    since = html.P(
        f"{adopted.adopted_by} adopted it on {moment(adopted.adopted_at)}. "
        "Recordings with other electrodes keep the shipped one."
    )
    drift = own_reference.drift(store(), adopted)
    title = f"In use: {store().stored_reference(adopted.digest).name}"
    return parts.card(title, _out_of_date(drift, is_in_use=True), since, _figures(adopted, drift), button)


def warning() -> Component:
    """Return a notice for the other tabs, if the reference in use is out of date."""
    adopted = own_reference.adopted(store())
    return adopted and _out_of_date(own_reference.drift(store(), adopted), is_in_use=True)


def _out_of_date(drift: Drift, *, is_in_use: bool) -> Component:
    if not drift.changed:
        return None
    return parts.notice(words.out_of_date(drift.changed, is_in_use=is_in_use), "problem")


def _candidate(built: Built) -> Component:
    drift = own_reference.drift(store(), built)
    title = f"Built, and not in use: {store().stored_reference(built.digest).name}"
    if drift.changed:
        return parts.card(title, _out_of_date(drift, is_in_use=False))
    question = f"Score every new case by this reference? {_EFFECT}"
    button = _for_an_administrator(
        parts.action("Adopt it", ADOPT, "primary", confirm=question), ADOPT, built, "adopt it"
    )
    return parts.card(title, _figures(built, drift), parts.quiet(_EFFECT), button)


def _figures(built: Built, drift: Drift) -> Component:
    blocks = words.figures(built, store().stored_reference(built.digest), drift)
    return html.Div([parts.block(block) for block in blocks], className="blocks")


def _for_an_administrator(button: Component, name: str, built: Built, to: str) -> Component:
    if not viewer().administers:
        return html.P(f"An administrator can {to}, under Administration.")
    return html.Div([button, dcc.Store(f"{name}-digest", data=built.digest)])


def _building() -> Component:
    job = own_reference.job(store())
    if job and not job.failure:
        bar = html.Div(parts.progress_bar(job.progress, "Building"), id=BAR)
        return parts.card(
            "Building", bar, html.P("You can leave this page. Uploads are not held up."), dcc.Interval(POLL, 1000)
        )
    if viewer().role != "reviewer":
        return parts.card("Build one", html.P("A reviewer can build one from this site's patients, under Our results."))
    everyone = caseload.every(store(), viewer())
    groups = own_reference.candidates(everyone)
    counts = Counter(groups.values())
    people = (
        f"Patients with a score and an outcome: {counts[CONTROL]} healthy, {counts[AD]} with AD and "
        f"{counts['MCI']} with MCI. "
        f"A reference needs {FEWEST_PER_GROUP} of each of the first two, and as many with MCI for a third band. "
        f"It takes the newest {own_reference.MOST_PER_GROUP} of each."
    )
    controls = [
        parts.entry(NAME, "Its name, for reports", surgeries.department(store()).name or "Our patients"),
        parts.action("Build it", BUILD, "primary", disabled=not own_reference.has_enough(groups)),
    ]
    failure = parts.notice(job.failure, "problem") if job else None
    doubts = map(parts.notice, against_outcomes.unsettled(everyone))
    return parts.card(
        "Build one from our patients", failure, html.P(people), *doubts, html.Div(controls, className="row")
    )


def register(dash: Dash) -> None:
    @dash.callback(Input(BUILD, "n_clicks"), State(NAME, "value"), prevent_initial_call=True)
    def build(clicks: int | None, name: str | None) -> None:
        if clicks:
            own_reference.ask(store(), viewer(), name or "")
            redraw()

    @dash.callback(Output(BAR, "children"), Input(POLL, "n_intervals"), prevent_initial_call=True)
    def watch(_ticks: int) -> Component:
        if site().is_demo or not (viewer().administers or viewer().role == "reviewer"):
            raise ForbiddenError("Only reviewers and administrators can see this.")
        job = own_reference.job(store())
        if job is None or job.failure:
            redraw()
        return parts.progress_bar(job.progress if job else 1, "Building")

    @dash.callback(Input(ADOPT, "n_clicks"), State(f"{ADOPT}-digest", "data"), prevent_initial_call=True)
    def adopt(clicks: int | None, digest: str) -> None:
        if clicks:
            own_reference.adopt(store(), viewer(), digest)
            redraw()
            parts.tell("Adopted. New cases are scored by it.")

    @dash.callback(Input(TAKE_BACK, "n_clicks"), State(f"{TAKE_BACK}-digest", "data"), prevent_initial_call=True)
    def take_back(clicks: int | None, digest: str) -> None:
        if clicks:
            own_reference.take_back(store(), viewer(), digest)
            redraw()
            parts.tell("It is no longer in use.")
