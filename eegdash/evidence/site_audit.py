"""Whether a site's outcomes bear the score out: its order, by the AUC, and its two limits, by the verdicts' rates.

The AUC alone cannot see a machine that shifts every score.
"""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple, Protocol

import numpy as np

from eegdash.evidence import statistics
from eegdash.evidence.schema import shipped_evidence
from eegdash.evidence.statistics import Interval, Share
from eegdash.reference.schema import AD, CONTROL, Verdict

# With fewer in either group, even a perfect AUC has an interval that reaches far down.
FEWEST_TO_JUDGE = 10


class Scored(Protocol):
    @property
    def score(self) -> float | None: ...

    @property
    def verdict(self) -> Verdict | None: ...


class Standing(IntEnum):
    """From best to worst."""

    SOUND = auto()
    UNKNOWN = auto()
    POOR = auto()


class Need(NamedTuple):
    """The shares of a group that may get a verdict, where the limits fit."""

    group: str
    verdict: Verdict
    least: float = 0
    most: float = 1

    def standing(self, share: Share) -> Standing:
        low, high = share.interval()
        if high < self.least or low > self.most:
            return Standing.POOR
        if low < self.least or high > self.most:
            return Standing.UNKNOWN
        return Standing.SOUND


# The poor end of each rate's 95% interval as shipped, to the nearest 5%: for AHEPA's patients, and for the healthy
# people of other machines, since AHEPA's cleaned controls do better than a site can expect. The gravest come first.
NEEDS = (
    Need(CONTROL, "ad-like", most=0.15),
    Need(AD, "control-like", most=0.45),
    Need(AD, "ad-like", least=0.40),
    Need(CONTROL, "control-like", least=0.60),
)


class Audit(NamedTuple):
    order: Standing
    limits: Standing
    missed: dict[Need, Share]


def audit(healthy: Sequence[Scored], ad: Sequence[Scored]) -> Audit:
    """Judge the order and the limits. Either is sound, or poor, only if whole 95% intervals show it."""
    area = auc_of(healthy, ad)
    if area is None or min(len(healthy), len(ad)) < FEWEST_TO_JUDGE:
        return Audit(Standing.UNKNOWN, Standing.UNKNOWN, {})
    groups = {CONTROL: healthy, AD: ad}
    shares = {need: share_with(need.verdict, groups[need.group]) for need in NEEDS}
    standings = {need: need.standing(share) for need, share in shares.items()}
    missed = {need: share for need, share in shares.items() if standings[need] is Standing.POOR}
    return Audit(_order(area), max(standings.values()), missed)


def share_with(verdict: Verdict, people: Sequence[Scored]) -> Share:
    return Share.of_all(person.verdict == verdict for person in people)


def auc_of(healthy: Sequence[Scored], ad: Sequence[Scored]) -> Interval | None:
    if min(len(healthy), len(ad)) < 2:
        return None
    healthy_scores = np.array([person.score for person in healthy])
    ad_scores = np.array([person.score for person in ad])
    return statistics.auc_interval(statistics.auc(healthy_scores, ad_scores), len(ad), len(healthy))


def _order(area: Interval) -> Standing:
    shipped = shipped_evidence().cohorts[0].score.auc_interval
    if area.high < shipped.value:
        return Standing.POOR
    if area.low >= shipped.low:
        return Standing.SOUND
    return Standing.UNKNOWN
