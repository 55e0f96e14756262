"""The papers' analyses on any two or three groups of people. Each person is one recording's result."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from eegdash.analysis.markers import MARKERS
from eegdash.cohorts.training import HAMADICHAREF_EIGHT
from eegdash.errors import CohortError
from eegdash.evidence import papers, statistics
from eegdash.evidence.statistics import Comparison
from eegdash.formatting import listed
from eegdash.measures.arrays import BoolArray, FloatArray
from eegdash.recording.electrodes import REGIONS, SITES
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Person
from eegdash.scoring.result import machine_of

PLACES = (*SITES, *REGIONS)
FEWEST_PER_GROUP = 3  # a t-test needs a spread in each
SHIPPED = Path(__file__).with_name("shipped-people.json")
# In the numbers that are saved, each group's name stands beside these.
RESERVED_NAMES = ("p", "p_corrected", "p_all_groups", "auc", "higher_in")
Pair = tuple[str, str]


class Member(NamedTuple):
    person: Person
    machine: str
    method: str  # markers of two methods or layouts cannot be compared
    markers: FloatArray  # MARKERS × PLACES
    mse: FloatArray  # PLACES × scales

    @classmethod
    def of(cls, person: Person, result: Mapping[str, Any]) -> "Member":
        """`result` is a `Result` as JSON holds it."""
        method, curves = result["method"], result["mse"] | result["detail"]["region_mse"]
        by_place = [result["markers"].get(key, {}) | result["regions"].get(key, {}) for key in MARKERS]
        blank = [None] * len(curves["overall"])
        return cls(
            person,
            machine_of(result["recording"]),
            f"the {method['protocol']} protocol (method {method['method_version']}), "
            f"against the average of {in_electrodes(method['layout'])}",
            np.array([[values.get(place) for place in PLACES] for values in by_place], float),
            np.array([curves.get(place, blank) for place in PLACES], float),
        )


class Fusion(NamedTuple):
    """Log-odds of the second group, for the first group's people and for the second's."""

    in_sample: tuple[FloatArray, FloatArray]
    cross_validated: tuple[FloatArray, FloatArray]


@dataclass
class Groups:
    members: dict[str, list[Member]]
    left_out: dict[str, Counter[str]]  # by group, how many for each reason
    _compared: dict[tuple[Pair, str, str], Comparison] = field(default_factory=dict)

    @classmethod
    def of(cls, names: Sequence[str], everyone: Sequence[Member], left_out: Mapping[str, Counter[str]]) -> "Groups":
        """Keep those of these groups who were measured alike, by the commonest method that every group has."""
        if len(set(names)) != len(names) or len(names) not in (2, 3):
            raise CohortError("Name two or three groups, each by a name of its own.")
        if taken := [name for name in names if name in RESERVED_NAMES]:
            raise CohortError(f"A group cannot be called {taken[0]}, which names a statistic: give it another name.")
        chosen = [member for member in everyone if member.person.group in names]
        sizes: dict[str, Counter[str]] = {}  # by method and group
        for member in chosen:
            sizes.setdefault(member.method, Counter())[member.person.group] += 1
        usable = [method for method, by_group in sizes.items() if min(by_group[n] for n in names) >= FEWEST_PER_GROUP]
        if not usable:
            raise CohortError(_why_too_few(names, sizes, left_out))
        method = max(usable, key=lambda each: sizes[each].total())
        members: dict[str, list[Member]] = {name: [] for name in names}
        reasons = {name: Counter(left_out.get(name)) for name in names}
        for member in chosen:
            if member.method == method:
                members[member.person.group].append(member)
            else:
                reasons[member.person.group]["another protocol or set of electrodes"] += 1
        return cls(members, reasons)

    @property
    def pairs(self) -> list[Pair]:
        return list(combinations(self.members, 2))

    @property
    def people(self) -> list[Person]:
        return [member.person for group in self.members.values() for member in group]

    @property
    def method(self) -> str:
        return next(iter(self.members.values()))[0].method

    @cached_property
    def marker_keys(self) -> list[str]:
        return [key for row, key in enumerate(MARKERS) if self._is_known[row].any()]

    @cached_property
    def places(self) -> list[str]:
        return [place for column, place in enumerate(PLACES) if self._is_known[:, column].any()]

    def values(self, group: str, key: str, place: str) -> FloatArray:
        values = self._markers[group][:, list(MARKERS).index(key), PLACES.index(place)]
        return values[np.isfinite(values)]

    def curves(self, group: str, place: str) -> FloatArray:
        """Return people × scales, of those who have a whole curve there."""
        curves = np.array([member.mse[PLACES.index(place)] for member in self.members[group]])
        return curves[np.isfinite(curves).all(axis=1)]

    def compare(self, pair: Pair, key: str, place: str) -> Comparison:
        """Compare a marker. The pair's first group stands where `Comparison` has the controls."""
        if (pair, key, place) not in self._compared:
            self._compared[pair, key, place] = statistics.compare(*(self.values(name, key, place) for name in pair))
        return self._compared[pair, key, place]

    def by_electrode(self, pair: Pair, key: str) -> dict[str, Comparison]:
        found = {site: self.compare(pair, key, site) for site in self.places if site in SITES}
        return {site: each for site, each in found.items() if each.p is not None}

    def p_of_marker(self, key: str, place: str) -> Number:
        return p_of_any_difference([self.values(name, key, place) for name in self.members])

    def p_by_scale(self, place: str) -> list[Number]:
        curves = [self.curves(name, place) for name in self.members]
        return [p_of_any_difference([each[:, scale] for each in curves]) for scale in range(curves[0].shape[1])]

    def fusion(self, pair: Pair, place: str) -> Fusion | None:
        """Fuse Hamadicharef's eight markers. None if a group has no more people than there are markers."""
        rows = [list(MARKERS).index(key) for key in HAMADICHAREF_EIGHT]
        first, second = (self._markers[name][:, rows, PLACES.index(place)] for name in pair)
        first, second = first[np.isfinite(first).all(axis=1)], second[np.isfinite(second).all(axis=1)]
        if min(len(first), len(second)) < len(rows):
            return None
        is_second = np.arange(len(first) + len(second)) >= len(first)
        fitted, left_out = papers.fusion(np.vstack([first, second]), is_second)
        return Fusion((fitted[~is_second], fitted[is_second]), (left_out[~is_second], left_out[is_second]))

    @cached_property
    def _markers(self) -> dict[str, FloatArray]:
        return {name: np.array([member.markers for member in group]) for name, group in self.members.items()}

    @cached_property
    def _is_known(self) -> BoolArray:
        return np.all([np.isfinite(values).sum(axis=0) >= 2 for values in self._markers.values()], axis=0)


def _why_too_few(names: Sequence[str], sizes: Mapping[str, Counter[str]], left_out: Mapping[str, Counter[str]]) -> str:
    totals = sum(sizes.values(), Counter[str]())
    if min(totals[name] for name in names) < FEWEST_PER_GROUP:
        counts = listed([f"{name} has {totals[name]}" for name in names])
        text = f"Each group needs {FEWEST_PER_GROUP} people with a score, but {counts}."
        if reasons := sum(left_out.values(), Counter[str]()):
            text += f" Left out: {listed([f'{count} ({why})' for why, count in reasons.items()])}."
        return text
    sentences = [f"These groups were not measured alike: each needs {FEWEST_PER_GROUP} people by the same method."]
    for method, by_group in sizes.items():
        counts = listed([f"{count} of {name}" for name, count in by_group.items()])
        sentences.append(f"Measured by {method}: {counts}.")
    return " ".join(sentences)


def in_electrodes(layout: str | None) -> str:
    """Return a layout's name for readers, to whom "16 sites" means hospitals."""
    return (layout or "the usable sites").replace("sites", "electrodes")


def p_of_any_difference(samples: Sequence[FloatArray]) -> Number:
    """Return the p of a one-way analysis of variance. For two groups that is Student's t-test."""
    if min(map(len, samples)) < 2 or not any(np.ptp(sample) for sample in samples):
        return None
    return float(stats.f_oneway(*samples).pvalue)


@cache
def shipped_people() -> tuple[list[Member], dict[str, Counter[str]]]:
    """Return the reference cohort's people, and by group how many had no score."""
    stored = json.loads(SHIPPED.read_text("utf-8"))
    members = [Member.of(Person.model_validate(each["person"]), each["result"]) for each in stored["people"]]
    return members, {group: Counter(reasons) for group, reasons in stored["left_out"].items()}
