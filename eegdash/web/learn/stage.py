"""A lesson's figures and numbers, on its page or on a slide. One callback redraws them all."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from eegdash.figures.style import Figure
from eegdash.web import parts
from eegdash.web.learn.course import lessons
from eegdash.web.learn.lesson import Lesson, View
from eegdash.web.parts import Component
from eegdash.web.serving.site import site

SCREEN, READOUTS, IDEA, NOTES = "lesson-screen", "lesson-readouts", "slide-idea", "slide-notes"
# The figures pass through the browser, which alone knows how large the type must be.
FIGURES, RESIZED = "lesson-figures", "lesson-resized"


def render(lesson: Lesson, given: Mapping[str, Any], slide_index: int | None = None) -> list[Component]:
    slide = None if slide_index is None else lesson.slides[slide_index]
    view = lesson.view(given, slide)
    figures = []
    for name, panel in view.panels.items():
        dragged: Any = {}
        if name in lesson.dragged and (slide is None or lesson.dragged[name] in slide.controls):
            dragged["data-sets"] = lesson.dragged[name]  # for assets/drag.js
        caption = html.Figcaption(panel.caption, id={"lesson-caption": name})
        chart = parts.graph(_blank_for(panel.figure), panel.caption, id={"lesson-figure": name})
        figures.append(html.Figure([caption, chart], className=f"panel-{name}", style={"gridArea": name}, **dragged))
    return [
        html.Div(_readouts(view), id=READOUTS, className="readouts", role="status"),
        html.Div(figures, className="lesson-figures", style={"gridTemplateAreas": (slide or lesson).grid}),
        dcc.Store(SCREEN, data={"lesson": lesson.slug, "slide": slide_index}),
        dcc.Store(FIGURES, data=[panel.figure for panel in view.panels.values()]),
        dcc.Store(RESIZED),
    ]


def footnote(lesson: Lesson) -> Component:
    return html.P(lesson.footnote(), className="footnote") if lesson.footnote else None


def _blank_for(figure: Figure) -> Figure:
    """Return what a chart holds until its figure comes.

    Plotly fits a key to the margins of what the chart held before. Between its own wide margins a key would wrap,
    and then be drawn a row too low.
    """
    hidden = {"visible": False}
    return {"data": [], "layout": {"xaxis": hidden, "yaxis": hidden, "margin": figure["layout"]["margin"]}}


def _readouts(view: View) -> list[Component]:
    numbers = [
        html.Div([html.Span(name, className="quiet"), html.Strong(value)]) for name, value in view.readouts.items()
    ]
    return [*numbers, html.P(view.remark)] if view.remark else numbers


def register(dash: Dash) -> None:
    controls, screen_state = Input({"control": ALL}, "value"), State(SCREEN, "data")
    dash.clientside_callback(parts.in_browser("shareLesson"), controls, screen_state, prevent_initial_call=True)
    presets = Input({"preset": ALL, "to": ALL}, "n_clicks")
    dash.clientside_callback(parts.in_browser("applyPreset"), presets, prevent_initial_call=True)
    dash.clientside_callback(
        parts.in_browser("enlargeFigures"),
        Output({"lesson-figure": ALL}, "figure"),
        Input(FIGURES, "data"),
        Input(RESIZED, "data"),
    )

    @dash.callback(
        Output(FIGURES, "data"),
        Output({"lesson-caption": ALL}, "children"),
        Output(READOUTS, "children"),
        Output({IDEA: ALL}, "children"),
        Output({NOTES: ALL}, "children"),
        controls,
        screen_state,
        prevent_initial_call=True,
    )
    def redraw(_values: list[Any], screen: dict[str, Any]) -> tuple[Any, ...]:
        lesson = lessons(site().examples)[screen["lesson"]]
        given = {control["id"]["control"]: control.get("value") for control in ctx.inputs_list[0]}
        if lesson.fleeting and ctx.triggered_id != {"control": lesson.fleeting}:
            default = lesson.settings({})[lesson.fleeting]
            if given.pop(lesson.fleeting, default) != default:  # setting it draws the lesson a second time
                set_props({"control": lesson.fleeting}, {"value": default})
        slide = None if screen["slide"] is None else lesson.slides[screen["slide"]]
        view = lesson.view(given, slide)
        ideas = [lesson.idea(slide, given)] if slide else []
        notes = [lesson.notes(slide, given)] if slide else []
        panels = view.panels.values()
        return [panel.figure for panel in panels], [panel.caption for panel in panels], _readouts(view), ideas, notes
