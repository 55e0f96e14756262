"""Slides for a projector, and the teacher's notes. assets/presenting.js works the keys and the full screen."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from dash import dcc, html

from eegdash.web import parts
from eegdash.web.learn import course, stage
from eegdash.web.learn.course import PlacedSlide
from eegdash.web.learn.lesson import Lesson
from eegdash.web.parts import Component
from eegdash.web.serving.site import site

KEYS = (
    "Next: Page Down, →, ↓ or Space. Back: Page Up, ← or ↑. F or F5: full screen. B or a full stop: blank the screen. "
    "N: show the notes on the slide. Esc: leave the full screen, then the slides."
)


def button_for(lesson: Lesson) -> Component:
    """The browser adds the page's settings to the address."""
    address: Any = {"data-present": f"/learn/slides/{lesson.slug}"}
    return html.Button("Present", className="primary push", disable_n_clicks=True, **address)


def _number_asked(talk: Mapping[int, PlacedSlide], asked: str, query: Mapping[str, str]) -> int:
    """A slide's number; or a lesson's slug, for its first slide that is not about another choice than the page's."""
    for number, placed in talk.items():
        own = {key: placed.slide.settings.get(key) for key in placed.lesson.carried}
        chosen = placed.lesson.settings(query)
        fits = all(value in (None, chosen.get(key)) for key, value in own.items())
        if asked == str(number) or (asked == placed.lesson.slug and fits):
            return number
    return 1


def slide_page(asked: str, query: Mapping[str, str]) -> Component:
    talk = course.talk(site().examples)
    number = _number_asked(talk, asked, query)
    placed = talk[number]
    lesson, slide = placed.lesson, placed.slide
    settings = lesson.settings(slide.settings)
    controls = [
        control.component(settings[control.key]) for control in lesson.controls if control.key in slide.controls
    ]
    tools = [
        _button("back", "‹ Back", disabled=number == 1),
        html.Span(f"{number} of {len(talk)}", id="slide-number"),
        _button("next", "Next ›", disabled=number == len(talk)),
        _button("notes", "Notes", className="push", title="Opens in a window of its own, for the teacher's screen"),
        _button("full-screen", "Full screen"),
        dcc.Link("Leave", href=f"/learn/{lesson.slug}", className="button leave"),
    ]
    place: Any = {"data-slide": number, "data-slides": len(talk)}
    return html.Div(
        [
            html.H1(placed.idea(query), id={stage.IDEA: number}),
            *stage.render(lesson, placed.carried(query), placed.index_in_lesson),
            stage.footnote(lesson) if slide.has_footnote else None,
            html.Div(controls, className="slide-controls") if controls else None,
            html.Aside(
                placed.notes(query),
                id={stage.NOTES: number},
                className="slide-notes",
                **parts.aria(label="Notes for the teacher"),
            ),
            html.Div(tools, className="row middle slide-tools"),
        ],
        className="presenting",
        key=str(number),  # so that no control or chart lives on from the last slide
        **place,
    )


def notes_page(query: Mapping[str, str]) -> Component:
    cards = []
    for title, slides in groupby(course.talk(site().examples).items(), key=lambda item: item[1].lesson.title):
        notes = []
        for number, placed in slides:
            place: Any = {"data-notes-of": number}
            notes.append(html.Div([html.H3(f"{number}. {placed.idea(query)}"), html.P(placed.notes(query))], **place))
        cards.append(parts.card(title, *notes))
    printing: Any = {"data-print": ""}
    return html.Div(
        [
            html.Div(
                [html.H1("Notes for the teacher"), html.Button("Print", className="push", **printing)], className="row"
            ),
            html.P(
                "Keep this window on your own screen: it follows the slides and their sliders, and Next and Back "
                f"work here too. {KEYS}"
            ),
            *cards,
        ],
        className="narrow stack teacher-notes",
    )


def _button(action: str, text: str, **options: Any) -> Component:
    return html.Button(text, disable_n_clicks=True, **{"data-presenting": action, **options})
