"""Park's experiment, a rhythm in 1/f noise."""

from functools import cache

import numpy as np
from scipy.signal import find_peaks

from eegdash.analysis.protocol import STANDARD, protocol_named
from eegdash.figures import style
from eegdash.figures.style import INK, MUTED
from eegdash.measures import multiscale_entropy, spectral
from eegdash.measures.arrays import FloatArray
from eegdash.simulation.synthetic import coloured_noise
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

PARK = protocol_named("park-2007")
SECONDS = 60
# Beyond the paper's 16, to hold a whole period of its slowest rhythm.
SCALES = 48
# Radians a sample. It widens the rhythm's line by about a tenth of a hertz.
PHASE_STEP = 0.06
# Beyond this scale, too few means are left for a steady curve. Before it, chance seldom makes a dip this deep.
STEADY_SCALES, TROUGH_NATS = 24, 0.18
ALPHA_HZ = 10
PERIOD, TROUGH = "One period", "First clear trough"


@cache
def _background() -> FloatArray:
    return coloured_noise(np.random.default_rng(2), (SECONDS * PARK.hz,), 1)


def signal(frequency: float, strength: float) -> FloatArray:
    """`strength` is the rhythm's SD over the noise's.

    Its phase wanders, as a brain rhythm's does. Locked to the sampling clock, it would put spikes in the curve.
    """
    steps = 2 * np.pi * frequency / PARK.hz + np.random.default_rng(3).normal(0, PHASE_STEP, SECONDS * PARK.hz)
    return _background() + strength * np.sqrt(2) * np.sin(np.cumsum(steps))


def curve(frequency: float, strength: float, r: float) -> FloatArray:
    return multiscale_entropy(signal(frequency, strength), scales=SCALES, m=PARK.m, r=r)


def draw(settings: Settings) -> View:
    frequency, strength, r = settings["frequency"], settings["strength"], settings["r"]
    x, entropy, scales = signal(frequency, strength), curve(frequency, strength, r), np.arange(1, SCALES + 1)
    period, noise_alone = PARK.hz / frequency, curve(frequency, 0, r)
    trace = style.line(np.arange(2 * PARK.hz) / PARK.hz, x[: 2 * PARK.hz], INK, width=1.5)
    power = style.line(spectral.FREQUENCIES[1:], spectral.decibels(spectral.welch_spectrum(x, PARK.hz))[1:], INK)
    curves = [
        style.line(scales, noise_alone, MUTED, name="Noise alone", dash="dash"),
        style.line(scales, entropy, INK, name="With the rhythm", width=3),
        style.line([period, period], [0, 3], style.ACCENT, name="One period", dash="dot"),
    ]
    labels = []
    trough = first_trough(entropy) if strength else None
    if trough:
        curves.append(style.dots([trough], [entropy[trough - 1]], style.ACCENT, size=12))
        labels.append(style.label(trough, entropy[trough - 1] - 0.08, "trough", colour=style.ACCENT, yanchor="top"))
    level = float(np.nanmedian(noise_alone))
    y_axis = style.axis("Entropy (nats)", range=[max(min(level - 1, np.nanmin(entropy) - 0.3), 0), level + 0.6])
    x_axis = style.axis("Scale (samples averaged)", range=[0, SCALES + 1])
    panels = {
        "trace": Panel(
            f"Synthetic trace: {frequency:g} Hz in 1/f noise",
            style.figure([trace], style.axis("Time (s)"), style.axis("SDs", range=[-8, 8])),
        ),
        "spectrum": Panel(
            "Spectrum", style.figure([power], style.axis("Frequency (Hz)"), style.axis("Power (dB)", range=[-28, 14]))
        ),
        "curve": Panel(
            "Multiscale entropy",
            style.figure(curves, x_axis, y_axis, annotations=labels),
        ),
    }
    readouts = {
        PERIOD: f"{period:.0f} samples",
        TROUGH: f"scale {trough}" if trough else "none",
        "Entropy at scale 1": f"{entropy[0]:.2f}",
    }
    return View(panels, readouts)


def first_trough(entropy: FloatArray) -> int | None:
    """The scale of the first clear dip, found from the curve alone."""
    dips, _ = find_peaks(-entropy, prominence=TROUGH_NATS)
    return int(dips[0]) + 1 if len(dips) and dips[0] < STEADY_SCALES else None


def _where_the_troughs_move(settings: Settings) -> str:
    if settings["frequency"] < ALPHA_HZ:
        return "A slower rhythm moves the troughs right"
    if settings["frequency"] > ALPHA_HZ:
        return "A faster rhythm moves the troughs left"
    return f"At {ALPHA_HZ} Hz the troughs are where they were"


def _notes_on_troughs(settings: Settings) -> str:
    moved = "This is the last slide's rhythm, so the troughs have not moved."
    if settings["frequency"] < ALPHA_HZ:
        moved = f"The period is longer than at {ALPHA_HZ} Hz, so the troughs lie at larger scales."
    elif settings["frequency"] > ALPHA_HZ:
        moved = f"The period is shorter than at {ALPHA_HZ} Hz, so the troughs lie at smaller scales."
    return (
        f"{moved} For a recording, eegdash draws only the first {STANDARD.scales} scales. A healthy curve ends on its "
        "way down into the first trough, and a slowed one ends before it has fallen far. Much of what this entropy "
        "sees in AD is slowing."
    )


LESSON = Lesson(
    slug="rhythm",
    tab="A rhythm in noise",
    title="Park's experiment",
    text=(
        "Add one rhythm to 1/f noise, as alpha rides on the EEG's background. "
        "The curve dips at half the rhythm's period, where the means go up and down in turn, "
        "and again at a whole period, where the rhythm averages away. "
        "So as the rhythm slows, the troughs move to larger scales. "
        "Much of what multiscale entropy sees in AD is this slowing."
    ),
    question="What does a larger r do?",
    answer=(
        "More templates match, so the whole curve sinks, but its features stay at their scales. "
        "Compare curves only at the same r."
    ),
    controls=[
        Slider(
            "frequency",
            "Frequency (Hz)",
            low=5,
            high=25,
            step=0.5,
            default=ALPHA_HZ,
            presets={"5 Hz": 5, "10 Hz": 10, "20 Hz": 20},
        ),
        Slider("strength", "Strength (noise SDs)", low=0, high=3, step=0.25, default=1.5),
        Slider("r", "Tolerance, r (SDs)", low=0.1, high=0.5, step=0.05, default=0.15),
    ],
    grid='"trace curve" "spectrum curve"',
    draw=draw,
    slides=[
        Slide(
            idea="A rhythm cuts troughs in the curve",
            notes=(
                "Park's experiment of 2007: one rhythm in 1/f noise, as alpha rides on the EEG. At half a period the "
                "means go up and down in turn, which is easy to predict: the first trough. At a whole period the "
                "rhythm averages away, and there is a second. Ask where they will go if the rhythm slows."
            ),
            grid='"trace" "curve" "curve"',
            readouts=[PERIOD, TROUGH],
        ),
        Slide(
            idea=_where_the_troughs_move,
            notes=_notes_on_troughs,
            grid='"trace" "curve" "curve"',
            settings={"frequency": 7},
            controls=["frequency"],
            readouts=[PERIOD, TROUGH],
        ),
    ],
)
