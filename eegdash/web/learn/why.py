"""The first lesson: a healthy trace over a slowed one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from eegdash.analysis.filtering import band_pass
from eegdash.analysis.protocol import STANDARD
from eegdash.figures import classroom, style
from eegdash.figures.style import CONTROLS, INK, PATIENTS, Figure, Look
from eegdash.measures import spectral
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL, Person
from eegdash.report.sections import result_words
from eegdash.scoring.averaging import KEPT_HZ
from eegdash.simulation.synthetic import with_spectrum
from eegdash.web.learn import example, pair_words
from eegdash.web.learn.controls import Choice
from eegdash.web.learn.example import Example
from eegdash.web.learn.exhibits import HIGHEST_HZ, Exhibit, Kind, Pair
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View, Words

SECONDS, HZ = 4, 256
SLOW_SHARES = ("Theta's share, A", "Theta's share, B")


def _synthetic_exhibit(key: Kind, people: Sequence[Person], who: str, look: Look, seed: int) -> Exhibit:
    """With these people's median spectrum at the back of the head, and their median size."""
    band = STANDARD.waveform_band
    assert band
    decibels = np.median([np.array(person.spectrum, float) for person in people], axis=0)
    trace = with_spectrum(KEPT_HZ, decibels, seconds=SECONDS, hz=HZ, seed=seed)
    variance = np.median(np.array([person.overall["hjorth_activity"] for person in people], float))
    return Exhibit(
        option=f"Synthetic, {key}",
        source="synthetic, from a measured spectrum",
        answer=f"synthetic, from the spectrum of {len(people)} {who}",
        of_spectrum=f"the median of {len(people)} {who}",
        kind=key,
        look=look,
        trace=trace * np.sqrt(variance / band_pass(trace, band, HZ).var()),
        hz=HZ,
        decibels=decibels,
    )


@cache
def _synthetic() -> dict[str, Exhibit]:
    """Many patients' EEGs are not slowed, and with them the median has no rhythm that a class could count."""
    people = library.main_reference().people
    healthy = [person for person in people if person.group == CONTROL]
    slowed = [person for person in people if person.group == AD and person.verdict == "ad-like"]
    return {
        "healthy": _synthetic_exhibit("healthy", healthy, "healthy people", CONTROLS, seed=0),
        "slowed": _synthetic_exhibit("slowed", slowed, "people with AD and a slowed EEG", PATIENTS, seed=1),
    }


def _recorded(own: Example) -> Exhibit:
    result, site, first = own.result, list(own.cleaned.traces)[-1], round(own.middle_of_the_scored * example.HZ)
    source = f"{own.name} at {site}{', synthetic' if result.recording.synthetic else ''}"
    look = {"control-like": CONTROLS, "ad-like": PATIENTS}.get(result.score.verdict) or style.look_of("")
    verdict = result_words.VERDICTS[result.score.verdict].replace("Control", "control").replace("Incon", "incon")
    return Exhibit(
        option=own.name,
        source=source,
        answer=f"{source}, scored {verdict}",
        of_spectrum=source,
        kind=_kind_of(own),
        look=look,
        trace=own.cleaned.traces[site][first : first + SECONDS * example.HZ],
        hz=example.HZ,
        decibels=np.array(result.detail.spectrum[site], float),
        verdict=verdict,
    )


def _spectra(pair: Pair) -> Figure:
    shown = KEPT_HZ <= HIGHEST_HZ
    data = [
        style.line(
            KEPT_HZ[shown],
            each.decibels[shown],
            each.look.colour,
            name=f"{letter}: {each.of_spectrum}",
            width=3,
            dash=dash,
        )
        for (letter, each), dash in zip(pair.items(), ("solid", "dash"), strict=True)
    ]
    bands = {name: spectral.BANDS[name] for name in ("theta", "alpha")}
    return style.figure(
        data,
        style.axis("Frequency (Hz)", range=[0, HIGHEST_HZ], tickvals=[0, 4, 8, 13, HIGHEST_HZ]),
        style.axis("Relative power (dB)"),
        shapes=[style.box(*bands["theta"], 0, 1, style.faded(INK, 0.06), yref="paper")],
        annotations=[
            style.label(sum(band) / 2, 0, name, colour=INK, size=14, yref="paper", yanchor="bottom")
            for name, band in bands.items()
        ],
    )


def _pair(exhibits: Mapping[str, Exhibit], settings: Settings) -> Pair:
    return {"A": exhibits[settings.get("above", "healthy")], "B": exhibits[settings.get("below", "slowed")]}


def draw(exhibits: Mapping[str, Exhibit], settings: Settings) -> View:
    pair = _pair(exhibits, settings)
    is_told = settings["answer"] == "shown"
    panels = {"spectra": Panel("How much there is of each frequency", _spectra(pair))}
    for letter, each in pair.items():
        figure = classroom.one_trace(each.trace, each.hz, each.look.colour if is_told else INK)
        panels[letter.lower()] = Panel(f"{letter}: {each.answer if is_told else each.source}", figure)
    if not is_told:
        return View(panels, {}, "Look for a rhythm, and count its big waves in one second.")
    return View(
        panels, {name: f"{each.share('theta'):.0%}" for name, each in zip(SLOW_SHARES, pair.values(), strict=True)}
    )


def lesson(examples: Sequence[Example]) -> Lesson:
    """It opens on the lecturer's clearest pair, where their recordings hold one."""
    scored = {str(n): own for n, own in enumerate(examples, 1) if _can_be_shown(own)}
    exhibits = _synthetic() | {key: _recorded(own) for key, own in scored.items()}
    controls = [Choice("answer", "Which is which", {"hidden": "Hidden", "shown": "Shown"})]
    if scored:
        by_score = sorted(scored, key=lambda key: scored[key].result.score.value or 0)
        above = next((key for key in by_score if exhibits[key].kind == "healthy"), "healthy")
        below = next((key for key in by_score[::-1] if exhibits[key].kind == "slowed"), "slowed")
        options = {key: each.option for key, each in exhibits.items()}
        controls.append(Choice("above", "Trace A", options, default=above, is_dropdown=True))
        controls.append(Choice("below", "Trace B", options, default=below, is_dropdown=True))
    return Lesson(
        slug="why",
        tab="What differs?",
        title="What differs?",
        text=(
            "An EEG is the brain's voltage on the scalp, a few millionths of a volt. Here are four seconds from the "
            "back of the head, at rest with eyes closed. Is either trace slowed, as in Alzheimer's disease (AD)? "
            + ("The numbered recordings are the lecturer's own." if scored else pair_words.ABOUT_SYNTHETIC)
        ),
        question="What differs in AD?",
        answer=(
            "A healthy trace has a clear rhythm of about ten waves a second, called alpha. In AD that rhythm slows "
            "and fades, and slower theta waves (4 to 8 a second) take its place. The other lessons turn this into "
            "numbers."
        ),
        controls=controls,
        grid='"a" "b"',
        draw=partial(draw, exhibits),
        slides=_slides(exhibits),
        carried=["above", "below"],
    )


def _kind_of(own: Example) -> Kind:
    """The background must bear the verdict out, for the class has only the trace to go by."""
    background, verdict = own.result.background, own.result.score.verdict
    is_slowed = bool(background and background.diffuse_slowing)
    if verdict == "ad-like" and is_slowed:
        return "slowed"
    if verdict == "control-like" and not is_slowed:
        return "healthy"
    return "unclear"


def _can_be_shown(own: Example) -> bool:
    if example.one_sided_findings(own.result):  # one trace cannot stand for it
        return False
    return own.result.score.value is not None and list(own.cleaned.traces)[-1] not in own.result.detail.faults


def _slides(exhibits: Mapping[str, Exhibit]) -> list[Slide]:
    def of_pair(words: Callable[[Pair], str]) -> Words:
        return lambda settings: words(_pair(exhibits, settings))

    return [
        Slide(idea="What differs?", notes=of_pair(pair_words.opening_notes), grid='"a" "b"'),
        Slide(
            idea=of_pair(pair_words.which_is_slowed),
            notes=of_pair(pair_words.notes_on_traces),
            grid='"a" "b"',
            settings={"answer": "shown"},
        ),
        Slide(
            idea=of_pair(pair_words.where_the_power_is),
            notes=of_pair(pair_words.notes_on_spectra),
            grid='"spectra"',
            settings={"answer": "shown"},
            readouts=SLOW_SHARES,
        ),
    ]
