"""The same test, where AD is rare and where it is common."""

import numpy as np

from eegdash.figures import style
from eegdash.figures.style import INK, PATIENTS, Figure
from eegdash.web.learn import reading_a_test
from eegdash.web.learn.controls import Slider
from eegdash.web.learn.lesson import Lesson, Panel, Settings, Slide, View

CROWD, PER_ROW = 1000, 50
_FATES = {"true alarms": PATIENTS.colour, "missed": INK, "false alarms": "#56a5d6", "cleared": "#e3e7eb"}
_PLACES = {"surgery": "a surgery", "clinic": "a memory clinic"}


def _crowd(counts: tuple[int, ...]) -> Figure:
    # A square for each person. As one image they redraw at once; a thousand separate dots do not.
    squares = {
        "type": "heatmap",
        "z": np.repeat(np.arange(len(counts)), counts).reshape(-1, PER_ROW)[::-1].tolist(),
        "zmin": 0,
        "zmax": len(counts) - 1,
        "colorscale": style.colour_scale(list(_FATES.values())),
        "xgap": 2,
        "ygap": 2,
        "showscale": False,
        "hoverinfo": "skip",
    }
    key = [
        style.dots([np.nan], [np.nan], colour, name=f"{count} {fate}", size=12, symbol="square")
        for count, (fate, colour) in zip(counts, _FATES.items(), strict=True)
    ]
    x, y = style.hidden_axis(-0.5, PER_ROW - 0.5), style.hidden_axis(-0.5, CROWD / PER_ROW - 0.5)
    return style.figure([squares, *key], x, y)


def draw(settings: Settings) -> View:
    false_alarm_rate, sensitivity = (rates[settings["threshold"]] for rates in reading_a_test.alarm_rates())
    panels, readouts = {}, {}
    for key, place in _PLACES.items():
        ill = round(CROWD * settings[key] / 100)
        found, false = round(ill * sensitivity), round((CROWD - ill) * false_alarm_rate)
        figure = _crowd((found, ill - found, false, CROWD - ill - false))
        panels[key] = Panel(f"{CROWD:,} imagined people at {place}, of whom {ill} have AD", figure)
        readouts[f"Alarms that are true, {key}"] = f"{found / (found + false):.0%}" if found + false else "no alarms"
    return View(panels, readouts, reading_a_test.few_people())


LESSON = Lesson(
    slug="prevalence",
    tab="Who is tested",
    title="Who is tested matters",
    text=(
        "The test is the same in both places, with the real sensitivity and specificity of the last lesson. "
        "But where AD is rare, the few mistakes among the many healthy people outnumber the patients found."
    ),
    question="Should everyone over 60 be screened?",
    answer="Not with this. Among people with no memory problem, most AD-like results would be false alarms.",
    controls=[
        Slider("surgery", "AD at the surgery (%)", low=1, high=99, step=1, default=5),
        Slider("clinic", "AD at the memory clinic (%)", low=1, high=99, step=1, default=50),
        Slider("threshold", "Threshold", low=0, high=100, step=1, default=reading_a_test.MIDDLE),
    ],
    grid='"surgery" "clinic"',
    draw=draw,
    slides=[
        Slide(
            idea="Where AD is common, most alarms are true",
            notes=(
                "Each square is a person. Orange and black have AD; orange and blue get an alarm. The rates are the "
                "real ones, but against healthy people: a real clinic sees other causes of slowing, and gets more "
                "false alarms. Before going on, ask what the share will be at a GP's surgery."
            ),
            grid='"clinic"',
            controls=["clinic"],
            readouts=["Alarms that are true, clinic"],
        ),
        Slide(
            idea="Where it is rare, most are false",
            notes="The same test and threshold. This is why a result means little without the clinical picture.",
            grid='"surgery"',
            controls=["surgery"],
            readouts=["Alarms that are true, surgery"],
        ),
    ],
)
