"""Why a fit flatters itself. The model here is Hamadicharef's plain fusion, and not eegdash's score."""

from functools import cache

import numpy as np

from eegdash.cohorts.training import HAMADICHAREF_EIGHT
from eegdash.evidence import statistics
from eegdash.evidence.papers import fusion
from eegdash.evidence.performance import roc_curve
from eegdash.figures import evidence, style
from eegdash.figures.style import INK
from eegdash.formatting import counted
from eegdash.measures.arrays import FloatArray
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

# As many as Hamadicharef 2008 had.
PATIENTS, CONTROLS, MOST_MARKERS = 17, 24, 20
SEEN, UNSEEN = "On people it has seen", "On people it has not"
_READOUTS = ("AUC, people seen", "AUC, people not seen")


@cache
def fits() -> list[list[tuple[FloatArray, FloatArray]]]:
    """The controls' and the patients' log-odds, in-sample and cross-validated, with one marker, two, and so on."""
    people = library.main_reference().people
    patients = [person for person in people if person.group == AD][:PATIENTS]
    chosen = patients + [person for person in people if person.group == CONTROL][:CONTROLS]
    keys = list(dict.fromkeys([*HAMADICHAREF_EIGHT, *chosen[0].overall]))[:MOST_MARKERS]
    x = np.array([[person.overall[key] for key in keys] for person in chosen], float)
    is_ad = np.array([person.group == AD for person in chosen])
    return [
        [(log_odds[~is_ad], log_odds[is_ad]) for log_odds in fusion(x[:, :count], is_ad)]
        for count in range(1, MOST_MARKERS + 1)
    ]


def draw(settings: Settings) -> View:
    count, counts = settings["markers"], np.arange(1, MOST_MARKERS + 1)
    aucs = np.array([[statistics.auc(*groups) for groups in fit] for fit in fits()])
    lines = [
        style.line(counts, aucs[:, 0], INK, name=SEEN),
        style.line(counts, aucs[:, 1], style.ACCENT, name=UNSEEN, dash="dash"),
        style.dots([count, count], aucs[count - 1], [INK, style.ACCENT], size=12),
    ]
    growth = style.figure(
        lines, style.axis("Markers fused", range=[0, MOST_MARKERS + 1]), style.axis("AUC", range=[0.45, 1.03])
    )
    rocs = evidence.rocs(
        {name: roc_curve(*groups) for name, groups in zip((SEEN, UNSEEN), fits()[count - 1], strict=True)}
    )
    rocs["layout"]["yaxis"]["title"]["text"] = "Patients found"
    rocs["layout"]["xaxis"]["title"]["text"] = "Controls called AD"
    panels = {
        "growth": Panel(f"A plain fusion of markers on {PATIENTS + CONTROLS} real people; not eegdash's score", growth),
        "rocs": Panel(f"That fusion's ROC curves, with {counted(count, 'marker')}", rocs),
    }
    readouts = {name: f"{auc:.2f}" for name, auc in zip(_READOUTS, aucs[count - 1], strict=True)}
    return View(panels, readouts, "Choosing the number of markers by the dashed line would be overfitting too.")


def _notes(settings: Settings) -> str:
    count = settings["markers"]
    seen, unseen = (statistics.auc(*groups) for groups in fits()[count - 1])
    return (
        "This is not eegdash's score, but a plain fusion on as many people as a paper of 2008 had. Tested on the "
        "people it was fitted to, it climbs to perfection as markers are added. Tested on each person left out in "
        f"turn, it never does, and jumps about as one or two people change places. With {counted(count, 'marker')}, "
        f"that is {seen:.2f} against {unseen:.2f}. Choosing the number of markers by the dashed line would be "
        "overfitting too. End on this: whenever you see an AUC, ask whether the model had seen those people."
    )


LESSON = Lesson(
    slug="overfitting",
    tab="Overfitting",
    title="A fit flatters itself",
    text=(
        "Fit a model to a few people and test it on the same people, and it looks better as markers are added. "
        "Test each person on a model fitted without them (cross-validation), and it does less well, and far less "
        "steadily. That is why eegdash reports only what it scores on people it has not seen."
    ),
    question="Why not trust an AUC of 1.0?",
    answer=f"With {PATIENTS + CONTROLS} people and many weights, a model can learn each person by heart.",
    controls=[Slider("markers", "Markers fused", low=1, high=MOST_MARKERS, step=1, default=len(HAMADICHAREF_EIGHT))],
    grid='"growth" "rocs"',
    draw=draw,
    slides=[
        Slide(
            idea="More markers flatter a model",
            notes=_notes,
            grid='"growth"',
            settings={"markers": MOST_MARKERS},
            controls=["markers"],
            readouts=_READOUTS,
            has_remark=True,
        ),
    ],
)
