"""The survey of a long recording: where the resting rhythm and the acute patterns are, and the way to go there."""

import math

from dash import ALL, Dash, Input, ctx, html

from eegdash.findings import Code
from eegdash.formatting import duration
from eegdash.recording.model import WINDOW_SECONDS
from eegdash.recording.pauses import on_the_clock
from eegdash.scoring import acute
from eegdash.scoring.result import Result, WordedFinding
from eegdash.storage.case import Case
from eegdash.web import parts
from eegdash.web.case import overrule
from eegdash.web.case.current import CURRENT, CaseKey, editing
from eegdash.web.parts import Component
from eegdash.wording import finding_words

MOST_BARS, BAR_MINUTES = 96, (5, 10, 15, 30, 60, 120, 240)
# A bar is as tall as its clearest minutes, and full at this height.
CLEAREST_SAMPLES, FULL_DECIBELS = 4, 12
LABELS = 8
_EPISODES = (*acute.CODES, Code.MARKED_SEIZURE)


def strip(case: Case, result: Result) -> list[Component]:
    survey, whole = result.detail.survey, result.recording.seconds
    if survey is None:
        return []
    step = 60 * next((minutes for minutes in BAR_MINUTES if whole / 60 / minutes <= MOST_BARS), BAR_MINUTES[-1])
    count, (first, last) = math.ceil(whole / step), result.recording.window
    bars, is_barred = [], not overrule.may_read_again(case)
    for number in range(count):
        start = number * step
        samples = survey.rhythm[start // survey.step_seconds : (start + step) // survey.step_seconds]
        clearest = sorted(samples)[-CLEAREST_SAMPLES:] or [0.0]
        height = min(sum(clearest) / len(clearest) / FULL_DECIBELS, 1)
        minute = int(max(min(start, whole - WINDOW_SECONDS), 0) // 60)
        hour = result.detail.span(60 * minute, 60 * minute + WINDOW_SECONDS)
        label = duration(on_the_clock(start, result.detail.pauses)) if number % math.ceil(count / LABELS) == 0 else ""
        question = f"Analyse {hour} instead? The result will be of that hour, and keeps what this one raised."
        raised = _raised_in(start, start + step, result)
        title = ". ".join(filter(None, ["; ".join(finding_words.in_brief(raised)).capitalize(), f"Analyse {hour}"]))
        classes = {"examined": first < start + step and start < last, "has-finding": bool(raised)}
        bar = parts.action(
            html.Span(label),
            {"window": minute, "bar": number},
            " ".join(name for name, applies in classes.items() if applies),
            confirm=question,
            title=title,
            style={"--height": f"{height:.0%}"},
            disabled=is_barred,
            **parts.aria(label=title),
        )
        bars.append(bar)
    about = (
        "The whole recording. Taller bars have a clearer resting rhythm, and ▼ marks an acute pattern or a marked "
        "seizure. Only the blue hour is scored and shown: click a bar for another."
    )
    return [html.Span("All of it", title=about), html.Div(bars, className="survey"), parts.quiet(about)]


def _raised_in(start: float, stop: float, result: Result) -> list[WordedFinding]:
    """Return the episodes that reach into these seconds, unless they were dismissed."""
    episodes = [each for each in result.to_check if each.code in _EPISODES and each.check != "dismissed"]
    return [each for each in episodes if any(first < stop and last >= start for first, last in each.seconds)]


def register(dash: Dash) -> None:
    @dash.callback(Input({"window": ALL, "bar": ALL}, "n_clicks"), CURRENT, prevent_initial_call=True)
    def move(_clicks: list[int], case_key: CaseKey) -> None:
        if parts.was_clicked():
            with editing(case_key) as editor:
                editor.move_window(ctx.triggered_id["window"])
