"""Real people of the reference, with scores from models that had not seen them."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from eegdash.figures import curves, departures, maps, score
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import COMMON
from eegdash.reference import library
from eegdash.reference.comparison import Comparison
from eegdash.reference.schema import AD, CONTROL, MAP_MARKER, Person
from eegdash.report.sections import result_words
from eegdash.report.studies.evidence import verdict_rule
from eegdash.web.learn.controls import Choice, Slider
from eegdash.web.learn.lesson import MAP_CAPTION, Lesson, Panel, Settings, Slide, View, Words

SHELF = 10
SCORE = "Cross-validated score"
# The shelf that each person of the quiz comes from. Each shelf's first is passed over, since the slides show them.
_QUIZ = (AD, CONTROL, "FTD", CONTROL, "wrong", AD, AD, "FTD", "wrong", CONTROL)
_TYPICAL_VERDICTS = {CONTROL: "control-like", AD: "ad-like"}
_DIAGNOSES = {CONTROL: "Healthy", AD: "AD", "FTD": "Frontotemporal"}


def distances_from_typical(group: Sequence[Person]) -> FloatArray:
    """From the group's median, in its SDs, with the map, the curve and the score counting alike."""
    maps_by_site = [[person.maps[MAP_MARKER].get(site) for site in COMMON] for person in group]
    tables = (maps_by_site, [person.mse for person in group], [[person.score] for person in group])
    squares = []
    for table in (np.array(each, float) for each in tables):
        in_sds = (table - np.nanmedian(table, axis=0)) / np.nanstd(table, axis=0)
        squares.append(np.nanmean(in_sds**2, axis=1))
    return np.sqrt(np.mean(squares, axis=0))


def map_looks_like_ad(person: Person) -> bool:
    return Comparison.of_marker(library.main_reference(), MAP_MARKER).looks_like_ad(person.maps[MAP_MARKER])


@cache
def shelf(kind: str) -> list[Person]:
    scored = [person for person in library.main_reference().people if person.score is not None]
    if kind == "quiz":
        return [shelf(each)[1 + _QUIZ[:turn].count(each)] for turn, each in enumerate(_QUIZ)]
    if kind == "wrong":
        wrong = [p for p in scored if p.group in (CONTROL, AD) and ((p.score or 0) > 50) != (p.group == AD)]
        return sorted(wrong, key=lambda person: -abs((person.score or 0) - 50))[:SHELF]
    group = [person for person in scored if person.group == kind]
    nearest = [group[index] for index in np.argsort(distances_from_typical(group))]
    if kind in _TYPICAL_VERDICTS:  # the groups overlap, so a person near one's middle can be nearer the other's
        verdict = _TYPICAL_VERDICTS[kind]
        nearest = [p for p in nearest if p.verdict == verdict and map_looks_like_ad(p) == (kind == AD)]
    return nearest[:SHELF]


def _person(settings: Settings) -> Person:
    people = shelf(settings["show"])
    return people[(settings["person"] - 1) % len(people)]


def draw(settings: Settings) -> View:
    reference, person = library.main_reference(), _person(settings)
    is_hidden = settings["show"] == "quiz" and settings["guess"] == "none"
    mse = curves.mse({curves.THIS_PERSON: person.mse}, reference, "posterior", brief=True)
    spectrum = curves.spectrum({curves.THIS_PERSON: person.spectrum}, reference, "posterior", brief=True)
    heads = departures.of_head(maps.Head(curves.THIS_PERSON, person.maps[MAP_MARKER]), MAP_MARKER, reference)
    # Once their line is drawn, their own mark would pass for someone else's. Before that, its absence would be a hint.
    scale = score.score_scale(person.score, person.low, person.high, reference, without=person.participant_id)
    if is_hidden:
        scale = score.score_scale(None, None, None, reference)
    panels = {
        "map": Panel(MAP_CAPTION, heads),
        "spectrum": Panel("Spectrum, back of the head", spectrum),
        "curve": Panel("Multiscale entropy, back of the head", mse),
        "score": Panel("Everyone's scores" if is_hidden else "This person's score, among the others", scale),
    }
    who = {"F": "Woman", "M": "Man"}.get(person.sex or "", "Person")
    readouts = {"Person": f"{who}, aged {person.age or 0:.0f}", SCORE: "Hidden", "Diagnosis": "Hidden"}
    if is_hidden:
        return View(panels, readouts, "Make a guess.")
    readouts[SCORE] = f"{person.score:.0f}, {result_words.VERDICTS[person.verdict]}"
    readouts["Diagnosis"] = f"{_DIAGNOSES[person.group]}, MMSE {person.mmse:g}"
    return View(panels, readouts, _remark(person, settings))


def _remark(person: Person, settings: Settings) -> str:
    remarks = []
    if settings["show"] == "quiz" and settings["guess"] in _DIAGNOSES:
        remarks.append("The class is right." if settings["guess"] == person.group else "The class is wrong.")
    if person.verdict in _TYPICAL_VERDICTS.values() and map_looks_like_ad(person) != (person.verdict == "ad-like"):
        remarks.append("The map leans the other way, but it is no part of the score.")
    return " ".join(remarks)


def _notes_on_answer(settings: Settings) -> str:
    person = _person(settings)
    if person.verdict == "inconclusive":
        outcome = "The score could not tell either way."
    elif person.group == "FTD" and person.verdict == "ad-like":
        outcome = "This is another dementia, and it reads AD-like: the score sees slowing, not its cause."
    elif person.group == "FTD":
        outcome = "This person has another dementia, and reads control-like: that verdict does not mean healthy."
    elif person.verdict == _TYPICAL_VERDICTS[person.group]:
        outcome = "The score agrees with the hospital's diagnosis."
    else:
        outcome = "The score disagrees with the hospital's diagnosis."
    return (
        f"{outcome} Did the class do better? The black bar is the score's 90% interval. {verdict_rule.RULE} "
        f"{_footnote()} The lesson's page has more people to guess."
    )


def _footnote() -> str:
    return verdict_rule.healthy_in_ad_band(library.main_reference().people)


def _notes_on_missed(_settings: Settings) -> str:
    missed, patients = library.main_reference().gets_verdict(AD, "control-like")
    return (
        f"This person has established AD, and the EEG of a healthy person. In this cohort, {missed} of {patients} "
        "patients read control-like. So a control-like result must never delay a referral."
    )


def _gallery_slide(show: str, idea: str, notes: Words) -> Slide:
    readouts = ["Person", SCORE, "Diagnosis"]
    return Slide(idea=idea, notes=notes, grid='"map curve"', settings={"show": show}, readouts=readouts)


def _quiz_slides(person: int) -> list[Slide]:
    settings = {"show": "quiz", "person": person}
    return [
        Slide(
            idea="Healthy, AD, or another dementia?",
            notes=(
                "Have the class vote. Does the curve fall at its end? Is there a peak in alpha? Next shows the answer."
            ),
            grid='"spectrum curve"',
            settings=settings,
            readouts=["Person"],
        ),
        Slide(
            idea="The answer",
            notes=_notes_on_answer,
            grid='"score"',
            settings=settings | {"guess": "answer"},
            readouts=["Person", SCORE, "Diagnosis"],
            has_footnote=person == 1,
        ),
    ]


LESSON = Lesson(
    slug="people",
    tab="Real people",
    title="Real people",
    text=(
        "These are people of the AHEPA reference cohort (Miltiadous et al. 2023, CC0), diagnosed at their hospital. "
        "Each score comes from a model fitted without that person. "
        "Some patients have an EEG like a healthy person's, and frontotemporal dementia (FTD) can look like AD."
    ),
    question="Can a control-like result rule AD out?",
    answer=("No. Choose Scored wrongly: it shows people with established AD and a brisk alpha rhythm."),
    controls=[
        Choice(
            "show",
            "Show",
            {CONTROL: "Typical controls", AD: "Typical AD", "FTD": "FTD", "wrong": "Scored wrongly", "quiz": "Quiz"},
        ),
        Slider("person", "Person", low=1, high=SHELF, step=1, default=1),
        Choice(
            "guess",
            "In the quiz, the class guesses",
            {"none": "Not yet", CONTROL: "Healthy", AD: "AD", "FTD": "FTD", "answer": "Just tell us"},
        ),
    ],
    grid='"map curve" "score spectrum"',
    draw=draw,
    fleeting="guess",
    footnote=_footnote,
    slides=[
        _gallery_slide(
            CONTROL,
            "A real healthy person",
            "From here on the people are real, from the AHEPA cohort (Miltiadous et al. 2023, CC0). Each score comes "
            "from a model fitted without that person. The MMSE is a memory test, with 30 for full marks. This one is "
            "typical.",
        ),
        _gallery_slide(
            AD,
            "A real person with AD",
            "Typical too: the map is marked at the back, and the curve ends higher.",
        ),
        _gallery_slide("wrong", "A normal EEG does not rule out AD", _notes_on_missed),
        *(slide for person in (1, 2, 3) for slide in _quiz_slides(person)),
    ],
)
