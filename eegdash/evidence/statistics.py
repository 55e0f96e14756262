"""Comparing two groups of people."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from eegdash.formatting import fixed
from eegdash.measures.arrays import FloatArray
from eegdash.reference.numbers import Number

Z_95 = float(special.ndtri(0.975))


class Interval(NamedTuple):
    """An estimate with its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{fixed(self.value)} ({fixed(self.low)} to {fixed(self.high)})"


class Comparison(NamedTuple):
    """`auc` is the chance that a patient lies on the AD side of a control; the side is `higher_in_ad`."""

    control_mean: Number = None
    control_sd: Number = None
    ad_mean: Number = None
    ad_sd: Number = None
    p: Number = None
    higher_in_ad: bool = False
    auc: Number = None
    auc_se: Number = None
    threshold: Number = None
    sensitivity: Number = None
    specificity: Number = None
    accuracy: Number = None
    n_ad: int = 0
    n_control: int = 0

    def towards(self, *, higher: bool) -> Interval | None:
        """The AUC in a direction that was fixed beforehand, so that it can fall under 0.5."""
        if self.auc is None:
            return None
        return auc_interval(self.auc if higher == self.higher_in_ad else 1 - self.auc, self.n_ad, self.n_control)

    def differs(self, *, higher: bool, p_under: float) -> bool:
        if self.p is None or self.ad_mean is None or self.control_mean is None:
            return False
        return self.p < p_under and (self.ad_mean > self.control_mean) == higher


class Share(NamedTuple):
    hits: int
    of: int

    @classmethod
    def of_all(cls, outcomes: Iterable[bool]) -> "Share":
        listed = list(outcomes)
        return cls(sum(listed), len(listed))

    @classmethod
    def pooled(cls, shares: Iterable["Share"]) -> "Share":
        listed = list(shares)
        return cls(sum(share.hits for share in listed), sum(share.of for share in listed))

    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval."""
        return _wilson_interval(self.hits, self.of)

    def with_interval(self) -> str:
        if not self.of:
            return "–"
        low, high = self.interval()
        return f"{self.hits / self.of:.0%} ({100 * low:.0f}–{100 * high:.0f}), {self.hits} of {self.of}"

    def __str__(self) -> str:
        return f"{self.hits} of {self.of} ({self.hits / self.of:.0%})" if self.of else "none"


@cache
def _wilson_interval(hits: int, of: int) -> tuple[float, float]:
    found = stats.binomtest(hits, of).proportion_ci(method="wilson")
    return float(found.low), float(found.high)


def auc(control: FloatArray, ad: FloatArray) -> float:
    """The chance that a patient's value is above a control's; a tie counts half."""
    ordered = np.sort(control)
    below, up_to = np.searchsorted(ordered, ad, "left").sum(), np.searchsorted(ordered, ad, "right").sum()
    return float((below + up_to) / (2 * len(control) * len(ad)))


def hanley_mcneil_error(area: float, n_ad: int, n_control: int) -> float:
    """The standard error of an AUC (Hanley and McNeil 1982)."""
    q1, q2 = area / (2 - area), 2 * area**2 / (1 + area)
    variance = area * (1 - area) + (n_ad - 1) * (q1 - area**2) + (n_control - 1) * (q2 - area**2)
    return float(np.sqrt(max(variance, 0) / (n_ad * n_control)))


def auc_interval(area: float, n_ad: int, n_control: int) -> Interval:
    """Newcombe's (2006) fifth method. Unlike two standard errors, it stays honest for an AUC near or at 1."""
    others = (n_ad + n_control) / 2 - 1

    def beyond_reach(true: float) -> float:
        variance = true * (1 - true) * (1 + others * ((1 - true) / (2 - true) + true / (1 + true)))
        return abs(true - area) - Z_95 * (variance / (n_ad * n_control)) ** 0.5

    low = optimize.brentq(beyond_reach, 0, area - 1e-9) if area > 0 else 0.0
    high = optimize.brentq(beyond_reach, area + 1e-9, 1) if area < 1 else 1.0
    return Interval(area, low, high)


def auc_difference(control: FloatArray, ad: FloatArray) -> Interval:
    """The first column's AUC less the second's, where a row is one person (DeLong et al. 1988)."""
    wins = (np.sign(ad[:, None] - control[None]) + 1) / 2
    lead = wins[..., 0] - wins[..., 1]
    variance = lead.mean(axis=1).var(ddof=1) / len(ad) + lead.mean(axis=0).var(ddof=1) / len(control)
    value, reach = float(lead.mean()), Z_95 * float(np.sqrt(variance))
    return Interval(value, value - reach, value + reach)


def roc(control: FloatArray, ad: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """False alarm rates, sensitivities and thresholds, calling AD above each. Thresholds lie midway between values."""
    values = np.unique(np.r_[control, ad])
    thresholds = np.r_[values[-1], (values[:0:-1] + values[-2::-1]) / 2, np.nextafter(values[0], -np.inf)]
    return _share_above(control, thresholds), _share_above(ad, thresholds), thresholds


def _share_above(values: FloatArray, thresholds: FloatArray) -> FloatArray:
    return np.asarray(len(values) - np.searchsorted(np.sort(values), thresholds, "right")) / len(values)


def compare(control: FloatArray, ad: FloatArray) -> Comparison:
    """Student's t-test, and the ROC point nearest the top-left corner, as in Abásolo 2006."""
    control, ad = control[np.isfinite(control)], ad[np.isfinite(ad)]
    if min(len(control), len(ad)) < 2 or np.ptp(control) + np.ptp(ad) == 0:
        return Comparison()
    moments = [(float(x.mean()), float(x.std(ddof=1)), len(x)) for x in (control, ad)]
    p = stats.ttest_ind_from_stats(*moments[0], *moments[1]).pvalue
    side = 1 if auc(control, ad) >= 0.5 else -1
    area = auc(side * control, side * ad)
    false_alarms, sensitivity, thresholds = roc(side * control, side * ad)
    best = np.argmin(np.hypot(false_alarms, 1 - sensitivity))
    right = sensitivity[best] * len(ad) + (1 - false_alarms[best]) * len(control)
    return Comparison(
        *moments[0][:2],
        *moments[1][:2],
        p=float(p),
        higher_in_ad=side > 0,
        auc=area,
        auc_se=hanley_mcneil_error(area, len(ad), len(control)),
        threshold=float(side * thresholds[best]),
        sensitivity=float(sensitivity[best]),
        specificity=float(1 - false_alarms[best]),
        accuracy=float(right / (len(ad) + len(control))),
        n_ad=len(ad),
        n_control=len(control),
    )


def holm(p: dict[str, Number]) -> dict[str, float]:
    """P-values corrected for the number of tests, whatever their dependence (Holm 1979)."""
    ordered = sorted((value, name) for name, value in p.items() if value is not None)
    stepped = np.maximum.accumulate([value * (len(ordered) - rank) for rank, (value, _) in enumerate(ordered)])
    return {name: min(float(value), 1.0) for (_, name), value in zip(ordered, stepped, strict=True)}


def confidence_contour(false_alarms: Share, hits: Share, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
    """The outline of the smallest region that holds the true ROC point with that probability.

    With a flat prior, each of the two rates has a beta posterior, and the two are independent.
    """
    grid = (np.arange(200) + 0.5) / 200
    across, up = (stats.beta.pdf(grid, share.hits + 1, share.of - share.hits + 1) for share in (false_alarms, hits))
    density = np.outer(across, up)
    ordered = np.sort(density.ravel())[::-1]
    inside = density >= ordered[np.searchsorted(np.cumsum(ordered), level * ordered.sum())]
    columns = np.flatnonzero(inside.any(axis=1))
    bottom, top = grid[inside[columns].argmax(axis=1)], grid[::-1][inside[columns, ::-1].argmax(axis=1)]
    return np.r_[grid[columns], grid[columns][::-1], grid[columns[0]]], np.r_[bottom, top[::-1], bottom[0]]


def chance_of_ad(in_ad: Share, in_controls: Share, prevalence: float) -> tuple[float, float, float]:
    """After a verdict that these shares of each group get: the median, and a 90% interval.

    Jeffreys posteriors keep "none of 29 controls" from being read as "never".
    """
    levels = (np.arange(200) + 0.5) / 200
    ad, control = (special.betaincinv(s.hits + 0.5, s.of - s.hits + 0.5, levels) for s in (in_ad, in_controls))
    chances = prevalence * ad[:, None] / (prevalence * ad[:, None] + (1 - prevalence) * control)
    low, median, high = np.percentile(chances, [5, 50, 95]).tolist()
    return median, low, high
