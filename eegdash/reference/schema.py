"""A reference file: the bands of each group, the model, and the people behind them."""

import hashlib
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
from pydantic_core import to_json

from eegdash.analysis.markers import PER_EPOCH
from eegdash.analysis.protocol import Protocol
from eegdash.recording.electrodes import LAYOUTS, REGIONS
from eegdash.reference.numbers import Number, for_json

FORMAT_VERSION = 2
FEWEST_FOR_A_BAND = 8
CONTROL, AD = "control", "AD"
# Of the entropy measures, this one's map contradicts the verdict least on recordings from other machines.
MAP_MARKER = "mse_peak_centre"
Verdict = Literal["control-like", "inconclusive", "ad-like", "withheld"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Spread(NamedTuple):
    """Of people, not of their mean. `low` and `high` are the 10th and 90th centiles."""

    mean: Number
    sd: Number
    low: Number
    median: Number
    high: Number


class Band(NamedTuple):
    low: list[Number]
    median: list[Number]
    high: list[Number]


class Group(Record):
    """A place is an electrode or a region."""

    n: int
    markers: dict[str, dict[str, Spread]]
    mse: dict[str, Band]
    spectrum: dict[str, Band]  # decibels, of each frequency's share of the power from 2 to 30 Hz


class Feature(Record):
    marker: str
    region: str
    weight: float  # log-odds per unit of the marker
    centre: float  # midway between the groups' means


class Model(Record):
    """log-odds = intercept + Σ weight × (value − centre)."""

    intercept: float
    features: list[Feature]
    penalty: float
    candidates_compared: int
    covariance: list[list[float]]  # of the intercept and weights, over bootstrap cohorts
    epoch_sd: float  # of one epoch's log-odds, in the median person
    epoch_dependence: float  # how many epochs are worth one independent one
    usual: dict[str, tuple[float, float]]  # the span of each check in withholding.py, margin included
    everyday_controls: int = 0  # healthy people from other machines, who served in the fit beside the cohort's

    @model_validator(mode="after")
    def _known_features(self) -> Self:
        if not all(feature.marker in PER_EPOCH and feature.region in REGIONS for feature in self.features):
            raise ValueError("unknown feature")
        if {len(self.covariance), *map(len, self.covariance)} != {len(self.features) + 1}:
            raise ValueError("covariance of the wrong size")
        return self


class Person(Record):
    """The score is from a model fitted without this person."""

    participant_id: str
    group: str
    age: Number = None
    sex: str | None = None
    mmse: Number = None
    score: Number = None
    low: Number = None
    high: Number = None
    verdict: Verdict = "withheld"
    overall: dict[str, Number] = {}
    maps: dict[str, dict[str, Number]] = {}
    mse: list[Number] = []  # at the back of the head
    spectrum: list[Number] = []


class Reference(Record):
    format_version: int = FORMAT_VERSION
    method_version: int
    name: str
    credit: str = ""
    protocol: Protocol
    layout: str
    control: Group
    ad: Group
    model: Model | None
    # The change in "log_odds", and in each marker at the back of the head, that 95% of half-to-half changes are under.
    # Format 1 has "score", in points, in place of "log_odds".
    repeat_noise: dict[str, Number]
    people: list[Person]
    left_out: dict[str, str]
    withheld: dict[str, int] = {}  # by group, how many of `left_out` were read but could not be scored
    other_layouts: int = Field(0, exclude_if=lambda count: not count)  # how many of `left_out` had other electrodes
    # These three stand in for `people`, where those hold no markers and no ages.
    other_bands: dict[str, Band] = Field({}, exclude_if=lambda bands: not bands)
    age_range: tuple[float, float] | None = Field(None, exclude_if=lambda ages: not ages)
    ages_unknown: int = Field(0, exclude_if=lambda count: not count)
    first_digest: str | None = None  # of a file in an earlier format, by which stored results know it

    @model_validator(mode="before")
    @classmethod
    def _upgrade_format_1(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and stored.get("format_version") == 1:
            return stored | {"format_version": FORMAT_VERSION, "first_digest": _digest_of(to_json(stored))}
        return stored

    @field_validator("layout")
    @classmethod
    def _known_layout(cls, layout: str) -> str:
        if layout not in LAYOUTS:
            raise ValueError("unknown layout")
        return layout

    @cached_property
    def digest(self) -> str:
        # Earlier releases did not store these, and their results must go on matching the same reference.
        later: dict[str, Any] = {"protocol": {"removes_interference", "best_epochs", "method_version"}}
        later["control"] = later["ad"] = {"markers": {MAP_MARKER}}
        later["people"] = {"__all__": {"maps": {MAP_MARKER}}}
        return self.first_digest or _digest_of(self.model_dump_json(exclude=later).encode())

    @property
    def trained_on(self) -> list[Person]:
        return [person for person in self.people if person.group in (CONTROL, AD)]

    @property
    def ages(self) -> tuple[float, float] | None:
        ages = [person.age for person in self.trained_on if person.age is not None]
        return (min(ages), max(ages)) if ages else self.age_range

    @property
    def without_age(self) -> int:
        """How many of the controls and patients have no age."""
        if self.age_range:
            return self.ages_unknown
        return sum(person.age is None for person in self.trained_on)

    @property
    def other_groups(self) -> list[str]:
        """Those beside the controls and AD that are large enough for a band."""
        return [
            group for group in sorted({person.group for person in self.people} - {CONTROL, AD}) if self.band_of(group)
        ]

    def band_of(self, group: str) -> Band | None:
        """Return the band of another group's MSE curves, at the back of the head."""
        curves = [person.mse for person in self.people if person.group == group and person.mse]
        if len(curves) < FEWEST_FOR_A_BAND:
            return self.other_bands.get(group)
        return Band(*for_json(np.nanpercentile(np.array(curves, float), [10, 50, 90], axis=0), 5))

    def if_it_has(self, marker: str) -> "Reference | None":
        """Return itself, or None if it was built before this marker was added."""
        return self if marker in self.control.markers else None

    def with_map_marker_of(self, other: "Reference") -> "Reference":
        """Return it with the map's marker from a later reference of the same people. Its digest stays the same."""
        groups = {}
        for name, own, theirs in (("control", self.control, other.control), ("ad", self.ad, other.ad)):
            groups[name] = own.model_copy(update={"markers": own.markers | {MAP_MARKER: theirs.markers[MAP_MARKER]}})
        maps = {person.participant_id: person.maps for person in other.people}
        people = [p.model_copy(update={"maps": maps.get(p.participant_id, {}) | p.maps}) for p in self.people]
        return self.model_copy(update={**groups, "people": people})

    def gets_verdict(self, group: str, verdict: Verdict) -> tuple[int, int]:
        """How many of a group get this verdict in cross-validation, and of how many. The withheld count too."""
        verdicts = [person.verdict for person in self.people if person.group == group]
        return verdicts.count(verdict), len(verdicts) + self.withheld.get(group, 0)


def _digest_of(document: bytes) -> str:
    return hashlib.sha256(document).hexdigest()[:12]
