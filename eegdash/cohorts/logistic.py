"""Ridge logistic regression, many fits at once.

Nested leave-one-out with bootstrap intervals needs about a hundred thousand small fits, which scikit-learn would
take minutes over. The tests hold these to its answers.
"""

import numpy as np
from scipy.special import expit

from eegdash.measures.arrays import BoolArray, FloatArray

NEWTON_STEPS = 50
MOST_FOLDS = 80


def fit(x: FloatArray, is_ad: BoolArray, counts: FloatArray, penalty: float) -> FloatArray:
    """One fit for each row of `counts`, which says how often each person is in it: intercept, then weights.

    Each fit standardises by its own people and weights the two classes equally. The penalty applies to the
    standardised weights (it is scikit-learn's 1 / C), and the answer is in the features' own units.
    """
    people = counts.sum(axis=1, keepdims=True)
    centre = counts @ x / people
    deviation = x - centre[:, None]
    scale = np.sqrt(np.einsum("bn,bnf->bf", counts, deviation**2) / people)
    scale[scale < 1e-12] = 1
    design = np.concatenate([np.ones((*counts.shape, 1)), deviation / scale[:, None]], axis=-1)
    in_class = np.where(is_ad, (counts * is_ad).sum(axis=1)[:, None], (counts * ~is_ad).sum(axis=1)[:, None])
    weight = counts * people / (2 * in_class)
    ridge = np.r_[0, np.full(x.shape[1], penalty)]
    beta = np.zeros((len(counts), len(ridge)))
    for _ in range(NEWTON_STEPS):
        chance = expit((design @ beta[..., None])[..., 0])
        gradient = ((weight * (chance - is_ad))[:, None] @ design)[:, 0] + ridge * beta
        curvature = (design * (weight * chance * (1 - chance))[..., None]).transpose(0, 2, 1) @ design
        step = np.linalg.solve(curvature + np.diag(ridge + 1e-9), gradient[..., None])[..., 0]
        beta -= step
        if np.abs(step).max() < 1e-9:
            break
    slopes = beta[:, 1:] / scale
    return np.column_stack([beta[:, 0] - (slopes * centre).sum(axis=1), slopes])


def log_odds(coefficients: FloatArray, x: FloatArray) -> FloatArray:
    return coefficients[..., 0] + (coefficients[..., 1:] * x).sum(axis=-1)


def left_out_log_odds(x: FloatArray, is_ad: BoolArray, penalty: float) -> FloatArray:
    """Return each person's log-odds from a fit without them: to all the others, or among many to the other folds."""
    fold = np.argsort(np.argsort(is_ad, kind="stable")) % MOST_FOLDS
    counts = (fold != np.unique(fold)[:, None]).astype(float)
    return log_odds(fit(x, is_ad, counts, penalty)[fold], x)
