"""Coarse-graining, and white against 1/f noise."""

from functools import cache

import numpy as np

from eegdash.figures import style
from eegdash.measures import multiscale_entropy
from eegdash.measures.arrays import FloatArray
from eegdash.measures.entropy import coarse_grain
from eegdash.simulation.synthetic import coloured_noise
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

SAMPLES, SHOWN_SAMPLES, SCALES = 12_000, 500, 20
_NOISES = {"white": ("White noise", 0, style.RIGHT, "dash"), "pink": ("1/f noise", 1, style.ACCENT, "solid")}


@cache
def noise_and_curve(exponent: float) -> tuple[FloatArray, FloatArray]:
    x = coloured_noise(np.random.default_rng(1), (SAMPLES,), exponent)
    return x, multiscale_entropy(x, scales=SCALES, m=2, r=0.15)


def draw(settings: Settings) -> View:
    scale, panels, lines, readouts = settings["scale"], {}, [], {}
    for key, (name, exponent, colour, dash) in _NOISES.items():
        x, curve = noise_and_curve(exponent)
        steps = np.repeat(coarse_grain(x[:SHOWN_SAMPLES], scale), 2)
        edges = np.repeat(np.arange(len(steps) // 2 + 1) * scale, 2)[1:-1]
        data = [
            style.line(np.arange(SHOWN_SAMPLES) + 0.5, x[:SHOWN_SAMPLES], "#b9c2ca", width=1),
            style.line(edges, steps, colour, width=2.5 if scale > 2 else 1),
        ]
        figure = style.figure(data, style.axis("Sample", showgrid=False), style.axis("SDs", range=[-3, 3]))
        panels[key] = Panel(f"Synthetic {name.lower()}{', and its means' if scale > 1 else ''}", figure)
        lines.append(style.line(np.arange(1, SCALES + 1), curve, colour, name=name, dash=dash, width=3))
        lines.append(style.dots([scale], [curve[scale - 1]], colour, size=15))
        readouts[f"{name}: entropy"] = f"{curve[scale - 1]:.2f}"
        readouts[f"{name}: SD left"] = f"{coarse_grain(x, scale).std():.0%}"
    figure = style.figure(lines, style.axis("Scale (samples averaged)"), style.axis("Entropy (nats)", range=[0, 2.7]))
    return View(panels | {"curves": Panel("Multiscale entropy of the two synthetic noises", figure)}, readouts)


def _what_averaging_does(settings: Settings) -> str:
    if settings["scale"] == 1:
        return "At scale 1, nothing is averaged yet"
    return "Averaging flattens mere noise"


def _notes_on_averaging(settings: Settings) -> str:
    scale = settings["scale"]
    if scale == 1:
        return "At scale 1 each sample stands alone, and the white noise has the higher entropy. Move the slider on."
    (white, white_curve), (pink, pink_curve) = noise_and_curve(0), noise_and_curve(1)
    higher = "now the 1/f noise has the higher"
    if white_curve[scale - 1] > pink_curve[scale - 1]:
        higher = "the white noise still has the higher, but its lead is shrinking"
    return (
        f"Replace each run of {scale} samples by its mean: that is scale {scale}. The white noise keeps "
        f"{coarse_grain(white, scale).std():.0%} of its size, and the 1/f noise "
        f"{coarse_grain(pink, scale).std():.0%}. Measure the entropy again with the same r: {higher}."
    )


LESSON = Lesson(
    slug="scales",
    tab="Scales",
    title="Irregular is not complex",
    text=(
        "At scale 4, each run of four samples is replaced by its mean, "
        "and sample entropy is measured again with the same r. "
        "White noise is the most irregular signal there is, but averaging flattens it, and its entropy falls away. "
        "1/f noise has structure at every scale, so its entropy holds. "
        "That is what complex means here, and the healthy brain's background is of this kind."
    ),
    question="Why would one scale alone mislead?",
    answer=(
        "At scale 1 white noise has the higher entropy; a few scales on, it has the lower. "
        "Only the curve tells them apart."
    ),
    controls=[Slider("scale", "Scale", low=1, high=SCALES, step=1, default=1)],
    grid='"white curves" "pink curves"',
    draw=draw,
    slides=[
        Slide(
            idea="Which is more complex?",
            notes=(
                "Take a vote. The white noise has no structure at all, while the 1/f noise also wanders slowly, as "
                "the brain's background does."
            ),
            grid='"white" "pink"',
        ),
        Slide(
            idea="Entropy alone picks the mere noise",
            notes=(
                "Nothing is less predictable than white noise, so it has the higher sample entropy. Is that what we "
                "meant?"
            ),
            grid='"white" "pink"',
            readouts=["White noise: entropy", "1/f noise: entropy"],
        ),
        Slide(
            idea=_what_averaging_does,
            notes=_notes_on_averaging,
            grid='"white" "pink"',
            settings={"scale": SCALES},
            controls=["scale"],
            readouts=["White noise: entropy", "1/f noise: entropy"],
        ),
        Slide(
            idea="Complex means structure at every scale",
            notes=(
                "Do that for each scale, and you have the multiscale entropy curve. One scale alone would have misled "
                "us."
            ),
            grid='"curves"',
            settings={"scale": SCALES},
        ),
    ],
)
