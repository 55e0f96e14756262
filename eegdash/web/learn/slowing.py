"""A synthetic recording, from healthy to slowed, through the whole analysis."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from urllib.parse import urlencode

from dash import html
from flask import Blueprint, Response, request

from eegdash.figures import classroom, curves, departures, maps
from eegdash.findings import Code
from eegdash.recording.model import Recording
from eegdash.reference import library
from eegdash.reference.schema import MAP_MARKER
from eegdash.report.sections import captions, heading, result_words
from eegdash.simulation import artefacts, synthetic
from eegdash.web.downloads import attachment
from eegdash.web.learn import example
from eegdash.web.learn.controls import Slider, Switches
from eegdash.web.learn.example import Example
from eegdash.web.learn.lesson import MAP_CAPTION, Lesson, Panel, Settings, Slide, View, Words

routes = Blueprint("lesson", __name__, url_prefix="/download")
# Long enough for a score after an epoch or two is lost, and short enough to analyse between two frames of a drag.
SECONDS, PAGE_SECONDS = 40, 7
FULL_SLOWING, STEP = 0.8, 10
# Each switch's label, and the artefact that it injects.
_SWITCHES = {
    "blinks": ("Blinks", "few_blinks"),
    "muscle": ("Muscle", "muscle"),
    "dead": ("Dead electrode", "dead"),
    "open": ("Open eyes", "frequent_blinks"),
}
# Looking ahead waits until the browser, which may share these cores, has drawn the last answer.
PAUSE_SECONDS = 0.3
_ahead = ThreadPoolExecutor(1)
_next_moves: list[tuple[int, tuple[str, ...]]] = []


def recording(percent: int, switches: tuple[str, ...], seconds: int = SECONDS) -> Recording:
    made = synthetic.synthesise(
        slowing=FULL_SLOWING * percent / 100, seconds=seconds, alpha=0.25 if "open" in switches else 1
    )
    for seed, (switch, (_, kind)) in enumerate(_SWITCHES.items(), 2):
        if switch in switches:
            made = artefacts.inject(made, kind, seed=seed, site="P3")
    return made


@cache  # the controls have 176 positions in all
def _analysed(percent: int, switches: tuple[str, ...]) -> Example:
    return Example.of("Synthetic", recording(percent, switches))


def prepare() -> None:
    """Analyse each stop of the slider ahead of the class, so that dragging it does not wait."""
    for percent in range(0, 101, STEP):
        _analysed(percent, ())


def _look_ahead(percent: int, switches: tuple[str, ...]) -> None:
    """Analyse what is one move away while the lecturer talks. A newer move takes over."""
    global _next_moves
    toggled = [tuple(key for key in _SWITCHES if (key in switches) != (key == switch)) for switch in _SWITCHES]
    stops = [stop for stop in (percent + STEP, percent - STEP) if 0 <= stop <= 100]
    _next_moves = moves = [(percent, each) for each in toggled] + [(stop, switches) for stop in stops]

    def analyse() -> None:
        if _next_moves is moves:
            time.sleep(PAUSE_SECONDS)
        for move in moves:
            if _next_moves is moves:
                _analysed(*move)

    _ahead.submit(analyse)


def draw(settings: Settings) -> View:
    percent, switches = settings["slowing"], tuple(settings["add"])
    shown = _analysed(percent, switches)
    _look_ahead(percent, switches)
    result, reference = shown.result, library.main_reference()
    page = classroom.few_traces(
        shown.recorded.traces, example.HZ, result, start=0, seconds=PAGE_SECONDS, sensitivity=100
    )
    heads = departures.of_head(maps.Head("Synthetic", result.markers[MAP_MARKER]), MAP_MARKER, reference)
    curve = curves.mse({"Synthetic": curves.mse_of(result, "posterior")}, reference, "posterior", brief=True)
    panels = {
        "traces": Panel("Synthetic traces, from the forehead to the back of the head", page),
        "map": Panel(MAP_CAPTION, heads),
        "curve": Panel("Multiscale entropy, back of the head", curve),
    }
    found = heading.of(result)
    if result.score.value is not None and result.background and result.background.rhythm_hz:
        found += f", {result.background.rhythm_hz:.1f} Hz"
    readouts = {"Found": found, "Score": result_words.without_interval(result.score)}
    caught = result.score.reasons or [
        result_words.quality_line(result),
        *(finding.text for finding in result.findings if finding.code is Code.BLINKS_CORRECTED),
    ]
    query = urlencode({"slowing": percent, "add": ",".join(switches)})
    return View(
        panels, readouts, [" ".join(caught), " ", html.A("Download as EDF", href=f"/download/synthetic.edf?{query}")]
    )


@routes.get("/synthetic.edf")
def download() -> Response:
    settings = LESSON.settings(request.args)
    made = recording(settings["slowing"], tuple(settings["add"]), seconds=180)
    return attachment(
        synthetic.to_edf(made), "application/octet-stream", f"synthetic-slowing-{settings['slowing']}.edf"
    )


def _by_verdict(*, healthy: str, between: str, slowed: str, then: str = "") -> Words:
    """Return words that follow the slider, by the verdict that the recording gets there."""

    def words(settings: Settings) -> str:
        verdict = _analysed(settings["slowing"], ()).result.score.verdict
        said = {"control-like": healthy, "ad-like": slowed}.get(verdict, between)
        return f"{said} {then}".strip()

    return words


_TRACES_IDEA = _by_verdict(
    healthy="Healthy: alpha at the back of the head",
    between="In between: alpha begins to slow",
    slowed="Slowed: alpha fades, and theta spreads",
)
_notes_on_traces = partial(
    _by_verdict,
    healthy="Alpha is largest at P3 and O1.",
    between="Alpha has begun to slow, and the score cannot tell.",
    slowed="Alpha has faded, and there is more theta in every trace.",
)


def _notes_on_map(settings: Settings) -> str:
    result = _analysed(settings["slowing"], ()).result
    return (
        f"{captions.of_map(result, library.main_reference(), MAP_MARKER)} This is the Summary's map: the scale at "
        "which each electrode's curve peaks, seen from above with the nose up. The small heads are the means of real "
        f"controls and patients. {captions.HOW_TO_READ_THE_MAP} The map is no part of the score."
    )


LESSON = Lesson(
    slug="slowing",
    tab="Healthy to AD",
    title="From healthy to AD",
    text=(
        "This recording is synthetic, and goes through the same analysis as an upload. "
        "As it slows, the rhythm at the back of the head fades and theta grows. "
        "The curve peaks later and ends higher, the map turns orange, and the score rises. "
        "Spoil the recording, and see the checks catch it."
    ),
    question="Why is the score withheld with open eyes?",
    answer=(
        "Opening the eyes blocks alpha, which makes a healthy EEG look like a patient's. "
        "The reference people had theirs shut."
    ),
    controls=[
        Slider("slowing", "Slowing (%)", low=0, high=100, step=STEP, default=0),
        Switches("add", "Add", {key: label for key, (label, _) in _SWITCHES.items()}),
    ],
    grid='"traces traces" "map curve"',
    draw=draw,
    slides=[
        Slide(
            idea=_TRACES_IDEA,
            notes=_notes_on_traces(
                then="This recording is synthetic, and goes through the same analysis as an upload. Odd numbers are on "
                "the left of the head. As on a patient's Summary, what was found comes before the score. That runs "
                "from 0 to 100. It says how like AD the EEG is, and is not the person's chance of having AD."
            ),
            grid='"traces"',
            controls=["slowing"],
            readouts=["Found", "Score"],
        ),
        Slide(
            idea=_TRACES_IDEA,
            notes=_notes_on_traces(then="It is the same recording. Drag the slider, and let the class watch O1."),
            grid='"traces"',
            settings={"slowing": 100},
            controls=["slowing"],
            readouts=["Found", "Score"],
        ),
        Slide(
            idea=_by_verdict(
                healthy="A healthy curve falls at the end",
                between="As the trace slows, its curve falls less at the end",
                slowed="A slowed curve falls less at the end",
            ),
            notes=_by_verdict(
                healthy="This curve falls at its end, towards the trough that alpha cuts.",
                between="This curve falls less than a healthy one, since alpha's trough is moving to the right.",
                slowed="This curve falls little at its end: alpha's trough has moved off the right-hand edge.",
                then="Each band holds eight in ten of a real group. This slope and two shares of the spectrum make "
                "the score.",
            ),
            grid='"curve"',
            settings={"slowing": 100},
            controls=["slowing"],
            readouts=["Score"],
        ),
        Slide(
            idea=_by_verdict(
                healthy="In a healthy EEG, entropy peaks early",
                between="As the EEG slows, entropy peaks later",
                slowed="In a slowed EEG, entropy peaks late",
            ),
            notes=_notes_on_map,
            grid='"map"',
            settings={"slowing": 100},
            controls=["slowing"],
        ),
    ],
)
