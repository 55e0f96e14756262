"""The last lesson, where a lecturer has named a folder: their own recordings, by number alone."""

from collections.abc import Sequence
from functools import partial

from eegdash.figures import caution, classroom, curves, departures, maps, traces
from eegdash.findings import Level
from eegdash.reference import library
from eegdash.report.sections import captions, explanation, heading, result_words
from eegdash.scoring.result import Result
from eegdash.web.learn import example
from eegdash.web.learn.controls import Choice, Slider
from eegdash.web.learn.example import Example
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

SLUG = "recordings"
PAGE_SECONDS, STEP = 8, 0.5
_PLACES = [STEP * n for n in range(round(100 / STEP) + 1)]


def address_of(number: int, own: Example) -> str:
    return f"/learn/{SLUG}?recording={number}&at={_best_place(own):g}"


def _start_of(own: Example, percent: float) -> float:
    return max(own.seconds - PAGE_SECONDS, 0) * percent / 100


def _best_place(own: Example) -> float:
    """Return the place of what is urgent, or else of the scored rest."""
    spans = [span for finding in own.result.findings if finding.level is Level.URGENT for span in finding.seconds]
    second = own.middle_of_the_scored
    if spans:
        second = (sum(spans[0]) - PAGE_SECONDS) / 2
    return min(_PLACES, key=lambda percent: abs(_start_of(own, percent) - second))


def draw(examples: Sequence[Example], settings: Settings) -> View:
    own = examples[int(settings["recording"]) - 1]
    result, start = own.result, _start_of(own, settings["at"])
    name = f"{own.name} (synthetic)" if result.recording.synthetic else own.name
    version = own.cleaned if settings["signal"] == "cleaned" else own.recorded
    scored = slice(round(own.middle_of_the_scored * example.HZ), None)  # so that the gain holds still from page to page
    sensitivity = traces.fitting_sensitivity(
        row[scored][: PAGE_SECONDS * example.HZ] for row in version.traces.values()
    )
    page = classroom.few_traces(
        version.traces, example.HZ, result, start=start, seconds=PAGE_SECONDS, sensitivity=sensitivity
    )
    targets = {_start_of(own, percent) + PAGE_SECONDS / 2: percent for percent in _PLACES}
    strip = classroom.vigilance_strip(version.spectrogram, result, page=(start, start + PAGE_SECONDS), targets=targets)
    reference, place = library.matching(result.detail.protocol, result.method.layout), result_words.main_place(result)
    caveat = ""
    if result.score.verdict == "withheld":
        caveat = " (draw no conclusion)" if result.quality.epochs_used else " (no rest to measure)"
    disagreement = captions.how_map_disagrees(result, reference, result.method.map_marker)
    map_caveat = f" ({disagreement})" if disagreement else caveat
    key, cautions = result.method.map_marker, captions.cautions(result, is_set_aside=False)
    heads = departures.of_head(maps.Head(curves.THIS_PERSON, result.markers[key]), key, reference)
    curve = curves.mse({curves.THIS_PERSON: curves.mse_of(result, place)}, reference, place, brief=True)
    panels = {
        "traces": Panel(f"{name}, {'cleaned' if version is own.cleaned else 'as recorded'}", page),
        "strip": Panel("The vigilance strip, under the spectrogram", strip),
        "map": Panel(f"{name}: {captions.MAP_NAMES[key].lower()}{map_caveat}", caution.applied(heads, cautions)),
        "curve": Panel(f"Multiscale entropy{caveat}", caution.applied(curve, cautions)),
    }
    # The notes and warnings can speak of the file's header, so they are not shown.
    finding = result.score.reasons[0] if result.score.reasons else heading.finding(result)
    remark = " ".join([*explanation.other_findings(result), finding])
    return View(panels, {"Found": heading.of(result), "Score": result_words.without_interval(result.score)}, remark)


def _notes_on_traces(result: Result) -> str:
    task = "Have the class count the rhythm, and check the strip against the traces."
    if result.score.urgent:
        task = "This may not be a resting rhythm. Have the class describe the traces before they see the result."
    elif not result.quality.epochs_used:
        task = "eegdash found no waking rest to score. Have the class look for the reason in the traces and the strip."
    return f"{task} {result_words.states_seen(result)}"


def _notes_on_result(result: Result) -> str:
    if result.score.urgent:
        return (
            "eegdash gives no score, because this may be something other than dementia. Ask what should happen next: "
            "a specialist should see it promptly, and recording again is not the answer."
        )
    if result.score.verdict == "withheld":
        return "With no score, the map and the curve would mislead. Read out the reason, and ask what to do next."
    reference = library.matching(result.detail.protocol, result.method.layout)
    on_map = captions.of_map(result, reference, result.method.map_marker)
    return f"The map: {on_map} The curve: {captions.of_curve(result, reference)} {captions.HOW_TO_READ_THE_MAP}"


def _grid_for_result(result: Result) -> str:
    if result.score.urgent:
        return '"traces"'
    if result.score.verdict == "withheld":
        return '"strip"'
    return '"map curve"'


def _slides(number: int, own: Example) -> list[Slide]:
    result, settings = own.result, {"recording": str(number), "at": _best_place(own)}
    return [
        Slide(
            idea=f"{own.name}: what do you see?",
            notes=_notes_on_traces(result),
            grid='"traces" "strip"',
            settings=settings,
        ),
        Slide(
            idea=f"{own.name}: what eegdash says",
            notes=_notes_on_result(result),
            grid=_grid_for_result(result),
            settings=settings,
            readouts=["Found", "Score"],
            has_remark=True,
        ),
    ]


def lesson(examples: Sequence[Example]) -> Lesson:
    return Lesson(
        slug=SLUG,
        tab="Recordings",
        title="The lecturer's recordings",
        text=(
            "These went through the same analysis as an upload. Read the strip first: when was the person awake with "
            "eyes closed? Then look at the traces there, and last at the score. It is for teaching, and is no "
            "diagnosis."
        ),
        question="Why can the traces look slow under a control-like score?",
        answer="You may be looking at dozing or open eyes. Only the best waking stretches are scored.",
        controls=[
            Choice("recording", "Recording", {str(n): own.name for n, own in enumerate(examples, 1)}, is_dropdown=True),
            Choice("signal", "Traces", {"cleaned": "Cleaned", "recorded": "As recorded"}),
            Slider("at", "Place, % (or click the strip)", low=0, high=100, step=STEP, default=_best_place(examples[0])),
        ],
        grid='"traces map" "strip curve"',
        draw=partial(draw, examples),
        dragged={"strip": "at"},
        carried=["recording"],
        slides=[slide for number, own in enumerate(examples, 1) for slide in _slides(number, own)],
    )
