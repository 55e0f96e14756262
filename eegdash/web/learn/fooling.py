"""What fools the test: a healthy synthetic recording with a spell of trouble, scored with and without the checks."""

from functools import cache
from typing import get_args

from eegdash import pipeline
from eegdash.analysis.protocol import ESCUDERO_2006, STANDARD
from eegdash.figures import classroom
from eegdash.findings import Code
from eegdash.recording.model import Recording
from eegdash.reference import library
from eegdash.report import explanation, wording
from eegdash.scoring import verdict
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import spells
from eegdash.simulation.spells import SPELL_STARTS, Trouble
from eegdash.web.learn import example
from eegdash.web.learn.controls import Choice, Slider
from eegdash.web.learn.example import Example
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

PAGE_SECONDS, STEP = 8, 2
LAST_PAGE, IN_THE_SPELL = spells.SECONDS - PAGE_SECONDS, SPELL_STARTS + 40
SITES = ("Fp1", "C3", "O1")
BEFORE, DURING, CHECKED = "Unchecked score, before", "Unchecked score, during", "With the checks"
_TROUBLES: dict[Trouble, str] = {
    "dozing": "Dozing", "open-eyes": "Open eyes", "drift": "Drift", "interference": "Interference",
}  # fmt: skip


def unchecked_scores(recording: Recording) -> list[float]:
    """Before the spell and during it, by the papers' method of 2006 with nothing cleaned or left out."""
    analysis = pipeline.analyse_recording(recording, ESCUDERO_2006.model_copy(update={"clean": False}))
    reference, averaged = library.shipped(ESCUDERO_2006.name), AveragedMarkers.of(analysis)
    assert reference
    assert reference.model
    first, count = SPELL_STARTS // ESCUDERO_2006.epoch_seconds, len(averaged.rejected)
    estimates = [
        verdict.estimate(averaged.over(list(part)), reference.model) for part in (range(first), range(first, count))
    ]
    return [estimate.value for estimate in estimates if estimate]


@cache
def analysed(trouble: Trouble) -> tuple[Example, list[float]]:
    recording = spells.with_spell(trouble)
    return Example.of("Synthetic", recording, band=STANDARD.waveform_band), unchecked_scores(recording)


def prepare() -> None:
    for trouble in get_args(Trouble):
        analysed(trouble)


def draw(settings: Settings) -> View:
    shown, (before, during) = analysed(settings["trouble"])
    result, start = shown.result, settings["at"]
    version = shown.cleaned if settings["signal"] == "cleaned" else shown.recorded
    rows = {site: version.traces[site] for site in SITES}
    how = "cleaned and filtered, as the entropies see them" if version is shown.cleaned else "as recorded"
    page = classroom.few_traces(rows, example.HZ, result, start=start, seconds=PAGE_SECONDS, sensitivity=100)
    targets = {at + PAGE_SECONDS / 2: float(at) for at in range(0, LAST_PAGE + 1, STEP)}
    strip = classroom.vigilance_strip(version.spectrogram, result, page=(start, start + PAGE_SECONDS), targets=targets)
    panels = {
        "traces": Panel(f"Synthetic traces, {how}", page),
        "strip": Panel("The vigilance strip, under the spectrogram (bright is strong)", strip),
    }
    readouts = {BEFORE: f"{before:.0f}", DURING: f"{during:.0f}", CHECKED: wording.without_interval(result.score)}
    subtracted = [finding.text for finding in result.findings if finding.code is Code.INTERFERENCE_REMOVED]
    return View(panels, readouts, " ".join([explanation.scored_on(result), *subtracted]))


def _slide(trouble: Trouble, idea: str, notes: str, *, signal: str = "recorded") -> Slide:
    return Slide(
        idea=idea,
        notes=notes,
        grid='"traces" "strip"',
        settings={"trouble": trouble, "signal": signal},
        readouts=(BEFORE, DURING, CHECKED),
    )


LESSON = Lesson(
    slug="what-fools-it",
    tab="What fools it",
    title="What fools the test",
    text=(
        f"This synthetic person is healthy. After {SPELL_STARTS} seconds something goes wrong, and nobody marks it. "
        "Unchecked (by the method of 2006, with nothing cleaned), the score climbs towards AD. "
        "eegdash gives every five seconds a state, leaves out dozing, open eyes and large swings, "
        "and removes steady drift and interference from the rest."
    ),
    question="What if the person dozes throughout?",
    answer=(
        "Then no waking rest is left, and the score is withheld. The checks can miss light dozing, so keep people "
        "awake."
    ),
    controls=[
        Choice("trouble", "What goes wrong", {str(key): label for key, label in _TROUBLES.items()}),
        Choice("signal", "Traces", {"recorded": "As recorded", "cleaned": "Cleaned"}),
        Slider("at", "Second (or click the strip)", low=0, high=LAST_PAGE, step=STEP, default=IN_THE_SPELL),
    ],
    grid='"traces" "strip"',
    draw=draw,
    dragged={"strip": "at"},
    slides=[
        _slide(
            "dozing",
            "Dozing looks like AD",
            f"A healthy synthetic person nods off after {SPELL_STARTS} seconds. Alpha drops out and theta appears, "
            "just as on the first slide. Below, time runs across and frequency up: follow the bright band from 10 Hz "
            "to theta. Unchecked, by the method of 2006, the score jumps. The strip tells dozing from AD by where on "
            "the head the theta lies, and only the waking part is scored.",
        ),
        _slide(
            "open-eyes",
            "Open eyes block alpha",
            "Opening the eyes switches a healthy alpha rhythm off. The large waves at Fp1, above the eye, are blinks, "
            "and they give it away. The reference people all had their eyes shut, so these seconds cannot be compared "
            "with theirs.",
        ),
        _slide(
            "drift",
            "Drift passes for slow waves",
            "Sweat and a loose cap make slow swings that do not come from the brain. They glow along the spectrogram's "
            "foot, while alpha goes on unchanged above. The strip leaves out the widest swings as artefact.",
        ),
        _slide(
            "drift",
            "A filter keeps drift out of the score",
            "The same seconds, filtered. The entropies never see the glow at the foot, and the alpha rhythm at O1 is "
            "plain again. The price is that a patient's slowest waves do not count either.",
            signal="cleaned",
        ),
        _slide(
            "interference",
            "A machine can hum in theta",
            "A pump or a charger nearby lays a steady wave on every electrode. Ask how it differs from the dozing: it "
            "is razor-thin and never waxes or wanes. The person is awake, and the strip rightly says so.",
        ),
        _slide(
            "interference",
            "A steady line can be subtracted",
            "The same seconds, with the line fitted and taken away: it is gone from the spectrogram. Nothing had to "
            "be left out. Where a line cannot be removed, the score is withheld.",
            signal="cleaned",
        ),
    ],
)
