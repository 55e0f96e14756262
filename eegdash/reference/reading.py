"""An analysis, averaged over the epochs that the rules and the reviewer leave in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegdash.analysis.model import Analysis, Averages, Facts, by_place
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, ratio

# The frequencies that are shown and kept: the protocol's pass band.
SHOWN = spectral.in_band((0.5, 40.5))
SHOWN_HZ = spectral.FREQUENCIES[SHOWN]


class Ruling(BaseModel):
    """A reviewer's word on a stretch of time. Later rulings override earlier ones."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    action: Literal["leave_out", "restore", "eyes_open"]
    start: float
    stop: float


@dataclass(frozen=True)
class Reading:
    analysis: Analysis
    rejected: list[str]
    used: list[int]

    @classmethod
    def of(cls, analysis: Analysis, rulings: tuple[Ruling, ...] = ()) -> "Reading":
        facts = analysis.facts
        rejected, starts = np.array(facts.rejected, object), np.array(facts.epoch_starts)
        for ruling in rulings:
            # The margin keeps a stretch that ends at an epoch's edge, to a tenth of a second, out of that epoch.
            touched = (starts < ruling.stop - 0.1) & (starts + facts.protocol.epoch_seconds > ruling.start + 0.1)
            rejected[touched] = {"leave_out": "reviewer", "restore": "", "eyes_open": "eyes_open"}[ruling.action]
        return cls(analysis, rejected.tolist(), analysis.first_usable(rejected.tolist()))

    def over(self, epochs: list[int]) -> "Reading":
        return Reading(self.analysis, self.rejected, epochs)

    def halves(self) -> tuple["Reading", "Reading"]:
        middle = len(self.used) // 2
        return self.over(self.used[:middle]), self.over(self.used[middle:])

    @property
    def facts(self) -> Facts:
        return self.analysis.facts

    @property
    def seconds(self) -> int:
        return len(self.used) * self.facts.protocol.epoch_seconds

    @cached_property
    def averages(self) -> Averages:
        return self.analysis.average(self.used)

    @cached_property
    def markers(self) -> dict[str, dict[str, FloatArray]]:
        """By marker, then by electrode or region."""
        return {key: by_place(values, self.facts) for key, values in self.averages.markers.items()}

    @cached_property
    def mse(self) -> dict[str, FloatArray]:
        return by_place(self.averages.curves.mse, self.facts)

    @cached_property
    def power(self) -> dict[str, FloatArray]:
        return by_place(self.averages.curves.spectrum, self.facts)

    @cached_property
    def spectrum(self) -> dict[str, FloatArray]:
        """In decibels of relative power, since absolute power differs severalfold between machines."""
        return {
            place: spectral.decibels(ratio(power[SHOWN], spectral.band_power(power, spectral.ALL_BANDS)))
            for place, power in self.power.items()
        }

    def over_time(self, marker: str, region: str) -> FloatArray:
        return self.analysis.over_time(marker, region)[self.used]
