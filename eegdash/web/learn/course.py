"""The lessons in their order, and their slides as one talk."""

import threading
import time
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from eegdash.web.learn import (
    fooling,
    matches,
    overfitting,
    own_recordings,
    people,
    prevalence,
    reading_a_test,
    rhythm,
    scales,
    slowing,
    why,
)  # fmt: skip
from eegdash.web.learn.example import Example
from eegdash.web.learn.lesson import Lesson, Slide

_AFTER_THE_FIRST = (matches, scales, rhythm, slowing, fooling, people, reading_a_test, prevalence, overfitting)
# Time for the browser, which may share these cores, to draw the page that was asked for.
PAUSE_SECONDS = 2


class PlacedSlide(NamedTuple):
    lesson: Lesson
    index_in_lesson: int

    @property
    def slide(self) -> Slide:
        return self.lesson.slides[self.index_in_lesson]

    def carried(self, query: Mapping[str, str]) -> dict[str, str]:
        """Return the choices from the lesson's page that this slide takes."""
        return {key: query[key] for key in self.lesson.carried if key in query and key not in self.slide.settings}

    def idea(self, query: Mapping[str, str]) -> str:
        return self.lesson.idea(self.slide, self.carried(query))

    def notes(self, query: Mapping[str, str]) -> str:
        return self.lesson.notes(self.slide, self.carried(query))


def lessons(examples: Sequence[Example] = ()) -> dict[str, Lesson]:
    """By slug. A lecturer's recordings come last, so that the other lessons and slides keep their numbers."""
    found = [why.lesson(examples), *(module.LESSON for module in _AFTER_THE_FIRST)]
    if examples:
        found.append(own_recordings.lesson(examples))
    return {lesson.slug: lesson for lesson in found}


def talk(examples: Sequence[Example] = ()) -> dict[int, PlacedSlide]:
    """By number, from 1."""
    slides = [PlacedSlide(each, index) for each in lessons(examples).values() for index in range(len(each.slides))]
    return dict(enumerate(slides, 1))


@cache
def prepare_once() -> None:
    """Analyse the later lessons' recordings while the class is at the first."""

    def prepare() -> None:
        time.sleep(PAUSE_SECONDS)
        slowing.prepare()
        fooling.prepare()

    threading.Thread(target=prepare, daemon=True).start()
