"""What a lesson is made of: one page to study, and slides to present."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from eegdash.figures.style import Figure
from eegdash.web.learn.controls import Control
from eegdash.web.parts import Component

Settings = dict[str, Any]
# Words that hold for only some settings are given as a function of the settings.
Words = str | Callable[[Settings], str]
MAP_CAPTION = "Where entropy peaks (◆ is late)"


class Panel(NamedTuple):
    caption: str
    figure: Figure


@dataclass(frozen=True)
class View:
    panels: Mapping[str, Panel]
    readouts: Mapping[str, str]
    remark: Component = ""


@dataclass(frozen=True, kw_only=True)
class Slide:
    """One idea. It sets the lesson's controls itself, so that Next and Back are enough to teach with."""

    idea: Words
    notes: Words  # for the teacher; a function if the slide has a control
    grid: str  # of one or two panels
    settings: Mapping[str, Any] = field(default_factory=dict)
    controls: Sequence[str] = ()  # those that the teacher can move
    readouts: Sequence[str] = ()
    has_remark: bool = False
    has_footnote: bool = False


@dataclass(frozen=True, kw_only=True)
class Lesson:
    slug: str
    tab: str
    title: str
    text: str
    question: str
    answer: str
    controls: Sequence[Control]
    grid: str  # CSS grid areas, named as the panels are
    draw: Callable[[Settings], View]
    slides: Sequence[Slide]
    # A panel, and the control that a click or drag on it sets to the nearest point's customdata.
    dragged: Mapping[str, str] = field(default_factory=dict)
    carried: Sequence[str] = ()  # the controls whose choice on the page goes along to the slides
    fleeting: str = ""  # a control that goes back to its default when any other moves
    footnote: Callable[[], str] | None = None  # about a figure, whatever the settings

    def settings(self, given: Mapping[str, Any]) -> Settings:
        return {control.key: control.read(given.get(control.key)) for control in self.controls}

    def idea(self, slide: Slide, given: Mapping[str, Any]) -> str:
        return self._said(slide.idea, {**slide.settings, **given})

    def notes(self, slide: Slide, given: Mapping[str, Any]) -> str:
        return self._said(slide.notes, {**slide.settings, **given})

    def _said(self, words: Words, given: Mapping[str, Any]) -> str:
        if isinstance(words, str):
            return words
        return words(self.settings(given))

    def view(self, given: Mapping[str, Any], slide: Slide | None = None) -> View:
        """Only what the page, or that slide, shows."""
        if slide is None:
            return _only(self.draw(self.settings(given)), self.grid)
        view = _only(self.draw(self.settings({**slide.settings, **given})), slide.grid)
        readouts = {name: view.readouts[name] for name in slide.readouts}
        return View(view.panels, readouts, view.remark if slide.has_remark else "")


def _only(view: View, grid: str) -> View:
    return View({name: view.panels[name] for name in re.findall(r"\w+", grid)}, view.readouts, view.remark)
