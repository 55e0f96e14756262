"""Choosing and fitting the model. Every choice is made from the people given, so it can be cross-validated whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from eegdash.measures.arrays import BoolArray, FloatArray
from eegdash.reference import doubts, logistic
from eegdash.reference.numbers import for_json
from eegdash.reference.reading import Reading
from eegdash.reference.schema import Feature, Model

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
MOST_FOLDS = 80


class Candidate(NamedTuple):
    markers: tuple[str, ...]
    region: str
    penalty: float


# Simplest first. The back of the head leads because blinks and jaw muscles reach it least.
CANDIDATES = [Candidate(*choice) for choice in product(_MARKER_SETS, ("posterior", "overall"), (4.0, 1.0))]
_FEATURES = list(dict.fromkeys((marker, c.region) for c in CANDIDATES for marker in c.markers))


@dataclass(frozen=True)
class Example:
    """What training needs of one person."""

    is_ad: bool
    values: FloatArray  # one per _FEATURES
    per_epoch: FloatArray  # epochs × _FEATURES
    checks: dict[str, float]

    @classmethod
    def of(cls, reading: Reading, *, is_ad: bool) -> "Example":
        values = np.array([reading.markers[marker][region] for marker, region in _FEATURES])
        per_epoch = np.column_stack([reading.over_time(*feature) for feature in _FEATURES])
        return cls(is_ad, values, np.where(np.isfinite(per_epoch), per_epoch, values), doubts.checks(reading))


def train(people: Sequence[Example]) -> Model:
    everything = np.array([person.values for person in people])
    is_ad = np.array([person.is_ad for person in people])
    chosen = _choose(everything, is_ad)
    columns = _columns(chosen)
    x = everything[:, columns]
    centre = (x[is_ad].mean(axis=0) + x[~is_ad].mean(axis=0)) / 2
    intercept, *weights = logistic.fit(x - centre, is_ad, np.ones((1, len(x))), chosen.penalty)[0]
    draws = logistic.fit(x - centre, is_ad, _bootstrap_counts(is_ad), chosen.penalty)
    epoch_sd, dependence = _epoch_noise([person.per_epoch[:, columns] @ weights for person in people])
    features = [
        Feature(marker=marker, region=chosen.region, weight=for_json(weight), centre=for_json(middle))
        for marker, weight, middle in zip(chosen.markers, weights, centre, strict=True)
    ]
    return Model(
        intercept=for_json(intercept),
        features=features,
        penalty=chosen.penalty,
        candidates_compared=len(CANDIDATES),
        covariance=for_json(np.cov(draws.T)),
        epoch_sd=for_json(epoch_sd),
        epoch_dependence=for_json(dependence),
        usual=for_json(doubts.usual_spans([person.checks for person in people])),
    )


def _columns(candidate: Candidate) -> list[int]:
    return [_FEATURES.index((marker, candidate.region)) for marker in candidate.markers]


def _choose(everything: FloatArray, is_ad: BoolArray) -> Candidate:
    """The simplest candidate whose held-out log loss is within one standard error of the best."""
    fold = np.argsort(np.argsort(is_ad, kind="stable")) % MOST_FOLDS  # leave-one-out, up to that many people
    counts = (fold != np.unique(fold)[:, None]).astype(float)
    weight = np.where(is_ad, 0.5 / is_ad.mean(), 0.5 / (1 - is_ad.mean()))
    losses = {}
    for candidate in CANDIDATES:
        x = everything[:, _columns(candidate)]
        if np.isfinite(x).all():
            held_out = logistic.log_odds(logistic.fit(x, is_ad, counts, candidate.penalty)[fold], x)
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
