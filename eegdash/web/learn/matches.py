"""Sample entropy by eye."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegdash.figures import style
from eegdash.figures.style import INK, MUTED
from eegdash.measures import sample_entropy
from eegdash.measures.arrays import BoolArray, FloatArray
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

SAMPLES = 90
LAST_TEMPLATE = SAMPLES - 3
MATCHING, SURVIVING, ENTROPY = "All matching pairs, B", "Surviving pairs, A", "Sample entropy, ln(B / A)"
SURVIVES, FAILS = style.RIGHT, "#b3403a"


def series(regularity: float) -> FloatArray:
    wave = np.sqrt(2) * np.sin(2 * np.pi * np.arange(SAMPLES) / 10 + 0.5)
    x = regularity * wave + (1 - regularity) * np.random.default_rng(3).standard_normal(SAMPLES)
    return (x - x.mean()) / x.std()


def matching_pairs(x: FloatArray, m: int, r: float) -> tuple[BoolArray, BoolArray]:
    """Templates × templates: which match for m samples, and which for one more. The kernel only counts these."""
    templates = sliding_window_view(x, m + 1)
    near = (np.abs(templates[:, None] - templates) <= r) & ~np.eye(len(templates), dtype=bool)[..., None]
    return np.asarray(near[..., :m].all(axis=-1)), np.asarray(near.all(axis=-1))


def draw(settings: Settings) -> View:
    x, m, r, own = (series(settings["regularity"] / 100), settings["m"], settings["r"], settings["template"] - 1)
    shorter, longer = matching_pairs(x, m, r)
    time = np.arange(1.0, SAMPLES + 1)

    def runs(starts: list[int], name: str, colour: str, symbol: str) -> list[style.Trace]:
        index = np.array(starts, int)[:, None] + np.arange(m + 1)
        along, height = (np.column_stack([v[index], np.full(len(index), np.nan)]).ravel() for v in (time, x))
        following = style.dots(time[index[:, m]], x[index[:, m]], colour, size=12, symbol=f"{symbol}-open")
        following["marker"]["line"] = {"width": 2}
        return [
            style.line(along, height, colour, width=4),
            style.dots(time[index[:, :m]].ravel(), x[index[:, :m]].ravel(), colour, size=12, symbol=symbol, name=name),
            following,
        ]

    pick = {
        "mode": "lines+markers",
        "marker": {"size": 5},
        "customdata": [min(sample, LAST_TEMPLATE) for sample in range(1, SAMPLES + 1)],
        **style.hover(["Make this the template"] * SAMPLES),
    }
    data = [
        style.line(time, x, MUTED, width=1, **pick),
        *runs(np.flatnonzero(shorter[own] & ~longer[own]).tolist(), "Then strays", FAILS, "x"),
        *runs(np.flatnonzero(longer[own]).tolist(), "Then stays close", SURVIVES, "diamond"),
        *runs([own], "Template", INK, "circle"),
    ]
    bands = [
        style.box(0, SAMPLES + 1, level - r, level + r, style.faded(colour, 0.07), line={"color": colour, "width": 0.4})
        for level, colour in zip(x[own : own + m + 1], [INK] * m + [SURVIVES], strict=True)
    ]
    figure = style.figure(
        data,
        style.axis("Sample", range=[0, SAMPLES + 1], showgrid=False),
        style.axis("Amplitude (SDs)", range=[-3.2, 3.2], showgrid=False),
        shapes=bands,
    )
    value = sample_entropy(x, m=m, r=r)
    readouts = {
        "This template": f"{longer[own].sum()} of {shorter[own].sum()} survive",
        MATCHING: str(shorter.sum() // 2),
        SURVIVING: str(longer.sum() // 2),
        ENTROPY: "undefined" if np.isnan(value) else f"{value:.2f}",
    }
    caption = "A synthetic trace. The bands lie within r of the template; an open mark is the next sample"
    return View({"trace": Panel(caption, figure)}, readouts)


def _pairs_at(settings: Settings) -> tuple[BoolArray, BoolArray]:
    return matching_pairs(series(settings["regularity"] / 100), settings["m"], settings["r"])


def _most_survive(settings: Settings) -> bool:
    shorter, longer = _pairs_at(settings)
    return bool(longer.sum() > shorter.sum() / 2)


def _how_regular(settings: Settings) -> str:
    if _most_survive(settings):
        return "Regular: most matches survive, entropy is low"
    return "Irregular: most matches stray, entropy is high"


def _notes_on_template(settings: Settings) -> str:
    matching, surviving = (pairs[settings["template"] - 1].sum() for pairs in _pairs_at(settings))
    found = "No other place does the same, to within a tolerance called r."
    if matching:
        found = (
            "Every coloured place does the same, to within a tolerance called r. Now look one sample further, at the "
            "open marks. A green one stays close to the template, and survives; a red one strays. "
            f"Here {surviving} of {matching} survive."
        )
    return f"Take two samples in a row, in black: that is the template. {found} Click the trace to choose another."


def _notes_on_pairs(settings: Settings) -> str:
    how = "Count this for every template. B pairs match, and A of them still match one sample on."
    if _most_survive(settings):
        return f"{how} This trace is regular, so most do. The logarithm of B over A, the sample entropy, is small."
    return (
        f"{how} In this trace two samples say little of the next, so most do not. The logarithm of B over A, the "
        "sample entropy, is large."
    )


LESSON = Lesson(
    slug="sample-entropy",
    tab="Sample entropy",
    title="Sample entropy by eye",
    text=(
        "Take a template of m samples, and find every other place where the trace does the same, to within r. "
        "Then look one sample further: some matches stay close, and some stray. "
        "Sample entropy counts this for all templates. The more matches stay close, or survive, the lower the entropy."
    ),
    question="What is the sample entropy of a perfect wave?",
    answer=(
        "Zero: every match survives, so A equals B. This needs an r small enough to tell the wave's rising side from "
        "its falling side."
    ),
    controls=[
        Slider("template", "Template (or click the trace)", low=1, high=LAST_TEMPLATE, step=1, default=23),
        Slider("m", "Template length, m", low=1, high=3, step=1, default=2),
        Slider("r", "Tolerance, r (SDs)", low=0.1, high=0.8, step=0.05, default=0.4),
        Slider("regularity", "Regularity (%)", low=0, high=100, step=5, default=65),
    ],
    grid='"trace"',
    draw=draw,
    dragged={"trace": "template"},
    slides=[
        Slide(
            idea="Does a pattern repeat?",
            notes=_notes_on_template,
            grid='"trace"',
            controls=["template"],
            readouts=["This template"],
        ),
        Slide(
            idea=_how_regular,
            notes=_notes_on_pairs,
            grid='"trace"',
            settings={"regularity": 90},
            controls=["regularity"],
            readouts=[MATCHING, SURVIVING, ENTROPY],
        ),
        Slide(
            idea=_how_regular,
            notes=_notes_on_pairs,
            grid='"trace"',
            settings={"regularity": 20},
            controls=["regularity"],
            readouts=[MATCHING, SURVIVING, ENTROPY],
        ),
    ],
)
