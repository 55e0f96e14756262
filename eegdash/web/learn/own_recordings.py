"""The last lesson, where a lecturer has named a folder: their own recordings, by number alone."""

from collections.abc import Sequence
from functools import partial

from eegdash.figures import classroom, curves, maps, traces
from eegdash.reference import library
from eegdash.report import captions, explanation, wording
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
    return min(_PLACES, key=lambda percent: abs(_start_of(own, percent) - own.middle_of_the_scored))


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
    reference, place = library.matching(result.detail.protocol, result.method.layout), wording.main_place(result)
    caveat = ""
    if result.score.verdict == "withheld":
        caveat = " (draw no conclusion)" if result.quality.epochs_used else " (no rest to measure)"
    panels = {
        "traces": Panel(f"{name}, {'cleaned' if version is own.cleaned else 'as recorded'}", page),
        "strip": Panel("The vigilance strip, under the spectrogram", strip),
        "map": Panel(
            f"{name}: sample entropy{caveat}",
            maps.of_result(result, result.method.map_marker, reference),
        ),
        "curve": Panel(
            f"Multiscale entropy{caveat}",
            curves.mse({"This one": curves.mse_of(result, place)}, reference, place, brief=True),
        ),
    }
    # The notes and warnings can speak of the file's header, so they are not shown.
    finding = result.score.reasons[0] if result.score.reasons else explanation.finding(result)
    remark = " ".join([*explanation.other_findings(result), finding])
    return View(panels, {"Score": wording.without_interval(result.score)}, remark)


def _slides(number: int, own: Example) -> list[Slide]:
    result, settings = own.result, {"recording": str(number), "at": _best_place(own)}
    reference = library.matching(result.detail.protocol, result.method.layout)
    grid, notes = (
        '"strip"',
        "With no score, the map and the curve would mislead. Ask how the recording could be mended.",
    )
    if result.score.verdict != "withheld":
        grid = '"map" "curve"'
        on_map = captions.of_map(result, reference, result.method.map_marker)
        notes = f"The map: {on_map} {captions.of_curve(result, reference)}"
    return [
        Slide(
            idea=f"{own.name}: what do you see?",
            notes=(
                "Have the class count the rhythm, and check the strip against the traces. "
                f"{wording.states_seen(result)}"
            ),
            grid='"traces" "strip"',
            settings=settings,
        ),
        Slide(
            idea=f"{own.name}: what eegdash says",
            notes=notes,
            grid=grid,
            settings=settings,
            readouts=["Score"],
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
        grid='"traces traces" "strip strip" "map curve"',
        draw=partial(draw, examples),
        dragged={"strip": "at"},
        carried=["recording"],
        slides=[slide for number, own in enumerate(examples, 1) for slide in _slides(number, own)],
    )
