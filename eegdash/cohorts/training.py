"""Choosing and fitting the model. Every choice is made from the people given, so it can be cross-validated whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from eegdash.analysis.protocol import Protocol
from eegdash.cohorts import logistic
from eegdash.cohorts.everyday_controls import EverydayControls
from eegdash.measures.arrays import BoolArray, FloatArray
from eegdash.reference.numbers import for_json
from eegdash.reference.schema import Feature, Model
from eegdash.scoring import withholding
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.verdict import AD_LIKE_ABOVE, CONTROL_LIKE_BELOW

HAMADICHAREF_EIGHT = (
    "alpha_theta_power", "zero_crossing_interval", "fractal_dimension", "central_tendency",
    "hjorth_index", "sample_entropy", "lempel_ziv", "tsallis_entropy",
)  # fmt: skip
_CORE = ("mse_slope_large", "relative_theta")
_MARKER_SETS = (
    _CORE,
    (*_CORE, HAMADICHAREF_EIGHT[0]),
    (*_CORE, *HAMADICHAREF_EIGHT[:3]),
    (*_CORE, *HAMADICHAREF_EIGHT),
)
BOOTSTRAPS = 400


class Candidate(NamedTuple):
    markers: tuple[str, ...]
    region: str
    penalty: float

    @property
    def features(self) -> list[tuple[str, str]]:
        return [(marker, self.region) for marker in self.markers]


# Method version 1 chooses among these. Simplest first; the back of the head leads because blinks and jaw muscles
# reach it least.
CANDIDATES = [Candidate(*choice) for choice in product(_MARKER_SETS, ("posterior", "overall"), (4.0, 1.0))]
# The standard method fuses these three. What drift takes from the first it adds to the last, so the penalty is heavy
# enough to keep all three in use: on a cleaned cohort one alone would do.
FUSION = Candidate(("fast_theta_share", "slow_alpha_share", "mse_slope_large"), "posterior", 16.0)
# The two limits, as the odds that a recording is a patient's and not a healthy person's. Both are trades, tuned
# on AHEPA and the field recordings: the lower is as high as leaves no more than 10 of the 36 patients control-like.
CONTROL_LIKE_ODDS, AD_LIKE_ODDS = 1.08, 1.8


@dataclass(frozen=True)
class Example:
    """What training needs of one person."""

    is_ad: bool
    values: dict[tuple[str, str], float]  # by marker and region
    per_epoch: dict[tuple[str, str], FloatArray]
    checks: dict[str, float]

    @classmethod
    def of(cls, averaged: AveragedMarkers, *, is_ad: bool) -> "Example":
        values, per_epoch = {}, {}
        for marker, region in dict.fromkeys(
            pair for each in candidates_for(averaged.facts.protocol) for pair in each.features
        ):
            value, series = float(averaged.markers[marker][region]), averaged.over_time(marker, region)
            values[marker, region] = value
            per_epoch[marker, region] = np.where(np.isfinite(series), series, value)
        return cls(is_ad, values, per_epoch, withholding.checks(averaged))

    def row(self, candidate: Candidate) -> FloatArray:
        return np.array([self.values[feature] for feature in candidate.features])

    def series(self, candidate: Candidate) -> FloatArray:
        """Epochs × features."""
        return np.column_stack([self.per_epoch[feature] for feature in candidate.features])


def candidates_for(protocol: Protocol) -> list[Candidate]:
    return [FUSION] if protocol.method_version > 1 else CANDIDATES


def train(people: Sequence[Example], protocol: Protocol, everyday: EverydayControls | None = None) -> Model:
    candidates = candidates_for(protocol)
    chosen = _choose(people, candidates) if len(candidates) > 1 else candidates[0]
    x = np.array([person.row(chosen) for person in people])
    is_ad = np.array([person.is_ad for person in people])
    if everyday:
        x, is_ad = np.vstack([x, everyday.stand_ins()]), np.r_[is_ad, np.zeros(everyday.n, bool)]
    centre = (x[is_ad].mean(axis=0) + x[~is_ad].mean(axis=0)) / 2
    fitted = logistic.fit(x - centre, is_ad, np.ones((1, len(x))), chosen.penalty)[0]
    draws = logistic.fit(x - centre, is_ad, _bootstrap_counts(is_ad), chosen.penalty)
    if protocol.method_version > 1:
        stretch, shift = _onto_the_limits()
        fitted, draws = stretch * fitted, stretch * draws
        fitted[0] += shift
    intercept, *weights = fitted
    epoch_sd, dependence = _epoch_noise([person.series(chosen) @ weights for person in people])
    features = [
        Feature(marker=marker, region=chosen.region, weight=for_json(weight), centre=for_json(middle))
        for marker, weight, middle in zip(chosen.markers, weights, centre, strict=True)
    ]
    return Model(
        intercept=for_json(intercept),
        features=features,
        penalty=chosen.penalty,
        candidates_compared=len(candidates),
        covariance=for_json(np.cov(draws.T)),
        epoch_sd=for_json(epoch_sd),
        epoch_dependence=for_json(dependence),
        usual=for_json(withholding.usual_spans([person.checks for person in people])),
        everyday_controls=everyday.n if everyday else 0,
    )


def _onto_the_limits() -> tuple[float, float]:
    """The stretch and shift of the log-odds that put the two limits where the scale shows them, at 35 and 65."""
    lower, upper = np.log([CONTROL_LIKE_ODDS, AD_LIKE_ODDS])
    shown_lower, shown_upper = logit([CONTROL_LIKE_BELOW / 100, AD_LIKE_ABOVE / 100])
    stretch = (shown_upper - shown_lower) / (upper - lower)
    return stretch, shown_lower - stretch * lower


def _choose(people: Sequence[Example], candidates: Sequence[Candidate]) -> Candidate:
    """The simplest candidate whose held-out log loss is within one standard error of the best."""
    is_ad = np.array([person.is_ad for person in people])
    weight = np.where(is_ad, 0.5 / is_ad.mean(), 0.5 / (1 - is_ad.mean()))
    losses = {}
    for candidate in candidates:
        x = np.array([person.row(candidate) for person in people])
        if np.isfinite(x).all():
            held_out = logistic.left_out_log_odds(x, is_ad, candidate.penalty)
            losses[candidate] = weight * np.logaddexp(0, np.where(is_ad, -held_out, held_out))
    best = min(losses.values(), key=np.mean)
    allowed = best.mean() + best.std(ddof=1) / np.sqrt(len(best))
    return next(candidate for candidate, loss in losses.items() if loss.mean() <= allowed)


def _bootstrap_counts(is_ad: BoolArray) -> FloatArray:
    rng = np.random.default_rng(0)
    counts = np.zeros((BOOTSTRAPS, len(is_ad)))
    for group in (is_ad, ~is_ad):
        counts[:, group] = rng.multinomial(group.sum(), np.full(group.sum(), 1 / group.sum()), BOOTSTRAPS)
    return counts


def _epoch_noise(series: Sequence[FloatArray]) -> tuple[float, float]:
    """Epochs are not independent: a recording's halves differ more than its epochs' spread predicts. By how much?"""
    long_enough = [x for x in series if len(x) >= 2]
    found = sum((x[: len(x) // 2].mean() - x[len(x) // 2 :].mean()) ** 2 for x in long_enough)
    predicted = sum(4 * x.var(ddof=1) / len(x) for x in long_enough)
    return float(np.median([x.std(ddof=1) for x in long_enough])), float(max(found / predicted, 1))
