"""A threshold trades missed patients against false alarms."""

from functools import cache

import numpy as np

from eegdash.evidence import statistics
from eegdash.evidence.performance import roc_curve, scores_of
from eegdash.figures import evidence, score, style
from eegdash.figures.style import INK
from eegdash.measures.arrays import FloatArray
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.studies.evidence import verdict_rule
from eegdash.report.studies.evidence.verdict_rule import MIDDLE
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

THRESHOLDS = np.arange(0, 101)


def _scores() -> tuple[FloatArray, FloatArray]:
    people = library.main_reference().people
    return scores_of(people, CONTROL), scores_of(people, AD)


@cache
def alarm_rates() -> tuple[FloatArray, FloatArray]:
    """At each of THRESHOLDS, the shares of controls and of patients who score above it."""
    control, ad = _scores()
    return (control > THRESHOLDS[:, None]).mean(axis=1), (ad > THRESHOLDS[:, None]).mean(axis=1)


def few_people() -> str:
    control, ad = _scores()
    return f"These rates come from only {len(ad)} patients and {len(control)} controls, so they are rough."


def draw(settings: Settings) -> View:
    at, (false_alarms, hits) = settings["threshold"], alarm_rates()
    targets = style.dots(false_alarms, hits, style.faded(INK, 0), customdata=THRESHOLDS.tolist())
    handle = style.dots([false_alarms[at]], [hits[at]], style.ACCENT, size=18, cliponaxis=False)
    roc = evidence.rocs({"": roc_curve(*_scores())}, [targets, handle])
    roc["layout"]["xaxis"]["title"]["text"] = "Controls called AD"
    roc["layout"]["yaxis"]["title"]["text"] = "Patients found"
    panels = {
        "scores": Panel("Real people (AHEPA, cross-validated)", score.under_threshold(at, library.main_reference())),
        "roc": Panel("Every threshold at once: the ROC curve", roc),
    }
    readouts = {
        "Sensitivity": f"{hits[at]:.0%}",
        "Specificity": f"{1 - false_alarms[at]:.0%}",
        "Area under the curve (AUC)": f"{statistics.auc(*_scores()):.2f}",
    }
    return View(panels, readouts, few_people())


def _who_is_missed(settings: Settings) -> str:
    at, (false_alarms, hits) = settings["threshold"], alarm_rates()
    if hits[at] == 0:
        return "This line misses every patient"
    if hits[at] < 0.5:
        return "This line misses most patients"
    if hits[at] < 1:
        return "This line misses some patients"
    return f"This line finds every patient, but alarms {false_alarms[at]:.0%} of controls"


def _the_trade(settings: Settings) -> str:
    at, (false_alarms, hits) = settings["threshold"], alarm_rates()
    if hits[at] > hits[MIDDLE] and false_alarms[at] > false_alarms[MIDDLE]:
        return "Finding more means more false alarms"
    if hits[at] < hits[MIDDLE] and false_alarms[at] < false_alarms[MIDDLE]:
        return "Fewer false alarms means more patients missed"
    return "The line trades missed patients against false alarms"


def _called_ad(threshold: int) -> str:
    control, ad = _scores()
    return (
        f"At {threshold}, the line finds {(ad > threshold).sum()} of {len(ad)} patients, and alarms "
        f"{(control > threshold).sum()} of {len(control)} controls."
    )


def _notes_on_line(settings: Settings) -> str:
    _, hits = alarm_rates()
    question = "Ask how to find more patients." if hits[settings["threshold"]] < 1 else "Ask what that costs."
    return (
        "Each mark is a real person. Call everyone to the right of the line AD. Sensitivity is the share of patients "
        "found, and specificity the share of controls cleared. This one line is for teaching: eegdash itself has two, "
        f"and says inconclusive between them. {_called_ad(settings['threshold'])} {question}"
    )


def _notes_on_trade(settings: Settings) -> str:
    before = "" if settings["threshold"] == MIDDLE else f" {_called_ad(MIDDLE)}"
    return f"{_called_ad(settings['threshold'])}{before} Have the class weigh a missed patient against a false alarm."


def _notes_on_curve(settings: Settings) -> str:
    return (
        f"Each threshold is one point. {_called_ad(settings['threshold'])} A coin would follow the diagonal, with an "
        "area of 0.5, and a perfect test would reach the top left corner, with an area of 1. These are few people, so "
        "the curve is rough."
    )


LESSON = Lesson(
    slug="reading-a-test",
    tab="Thresholds",
    title="Where to draw the line",
    text=(
        "Call everyone above a threshold AD. Sensitivity is the share of patients found, and specificity the share of "
        "controls cleared. Moving the line raises one and lowers the other. The ROC curve shows every threshold at "
        "once."
    ),
    question="Why does eegdash have two lines?",
    answer=f"Near a single line, a verdict would be a toss-up. {verdict_rule.RULE}",
    controls=[Slider("threshold", "Threshold (or drag on a chart)", low=0, high=100, step=1, default=MIDDLE)],
    grid='"scores" "scores" "roc" "roc" "roc"',
    draw=draw,
    dragged={"roc": "threshold", "scores": "threshold"},
    slides=[
        Slide(
            idea=_who_is_missed,
            notes=_notes_on_line,
            grid='"scores"',
            controls=["threshold"],
            readouts=["Sensitivity", "Specificity"],
        ),
        Slide(
            idea=_the_trade,
            notes=_notes_on_trade,
            grid='"scores"',
            settings={"threshold": 10},
            controls=["threshold"],
            readouts=["Sensitivity", "Specificity"],
        ),
        Slide(
            idea="The ROC curve shows the whole trade",
            notes=_notes_on_curve,
            grid='"roc"',
            controls=["threshold"],
            readouts=["Sensitivity", "Specificity", "Area under the curve (AUC)"],
        ),
    ],
)
