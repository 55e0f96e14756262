"""A lesson's controls. Each reads its own value from the address, and trusts none."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from dash import dcc, html

from eegdash.web import parts
from eegdash.web.parts import Component


@dataclass(frozen=True)
class Slider:
    key: str
    label: str
    _: KW_ONLY
    low: float
    high: float
    step: float
    default: float
    presets: Mapping[str, int] = field(default_factory=dict)

    def read(self, given: Any) -> float:
        try:
            steps = round((min(max(float(given), self.low), self.high) - self.low) / self.step)
        except (TypeError, ValueError):
            return self.default
        value = round(self.low + steps * self.step, 6)
        return int(value) if math.isclose(value, round(value)) else value

    def component(self, value: float) -> Component:
        slider = dcc.Slider(
            self.low, self.high, self.step, value=value, id={"control": self.key}, marks=None, updatemode="drag"
        )
        presets = [html.Button(text, id={"preset": self.key, "to": to}) for text, to in self.presets.items()]
        return html.Div(
            [parts.field(self.label, slider), html.Div(presets, className="row tight") if presets else None],
            className=f"control-{self.key}",
        )


@dataclass(frozen=True)
class Choice:
    key: str
    label: str
    choices: Mapping[str, str]
    _: KW_ONLY
    default: str = ""  # or else the first
    is_dropdown: bool = False

    def read(self, given: Any) -> str:
        if isinstance(given, str) and given in self.choices:
            return given
        return self.default or next(iter(self.choices))

    def component(self, value: str) -> Component:
        if self.is_dropdown:
            return parts.choice({"control": self.key}, self.label, self.choices, value)
        return parts.radios({"control": self.key}, self.label, self.choices, value)


@dataclass(frozen=True)
class Switches:
    key: str
    label: str
    choices: Mapping[str, str]

    def read(self, given: Any) -> list[str]:
        chosen = given.split(",") if isinstance(given, str) else given or []
        return [key for key in self.choices if key in chosen]

    def component(self, value: list[str]) -> Component:
        options: Any = [{"value": key, "label": text} for key, text in self.choices.items()]
        return parts.field(self.label, dcc.Checklist(options, value, id={"control": self.key}, inline=True))


Control = Slider | Choice | Switches
