"""Fitting the sleep model to people whose state is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from eegdash.analysis import vigilance
from eegdash.analysis.model import Analysis
from eegdash.analysis.sleep_signs import SIGNS
from eegdash.analysis.vigilance import SleepModel
from eegdash.measures.arrays import FloatArray, mean_defined
from eegdash.reference.numbers import for_json

# What a sleeping recording counts for against a waking one. There are far fewer of them.
SLEEP_WEIGHT = 4.5
INVERSE_PENALTY = 1.0


class SleepExample(NamedTuple):
    person: str
    is_asleep: bool
    inputs: FloatArray  # clean epochs × SIGNS

    @classmethod
    def of(cls, person: str, analysis: Analysis, *, is_asleep: bool) -> "SleepExample":
        is_clean = ~np.array(analysis.facts.artefacts, bool)
        return cls(person, is_asleep, vigilance.model_inputs(analysis)[is_clean])


def fit_sleep_model(examples: Sequence[SleepExample]) -> SleepModel:
    """Each recording counts the same, however long. A sign that the layout lacks gets no weight."""
    counts = np.array([len(example.inputs) for example in examples])
    is_asleep = np.repeat([example.is_asleep for example in examples], counts)
    weights = np.where(is_asleep, SLEEP_WEIGHT, 1) / np.repeat(counts, counts)
    inputs = np.vstack([example.inputs for example in examples])
    centres = np.nan_to_num(mean_defined(inputs, axis=0))
    centred = np.nan_to_num(inputs - centres)
    scales = centred.std(axis=0) + 1e-9
    fit = LogisticRegression(C=INVERSE_PENALTY, tol=1e-8, max_iter=1000).fit(centred / scales, is_asleep, weights)
    return SleepModel(
        intercept=for_json(fit.intercept_[0], 4),
        weights=dict(zip(SIGNS, for_json(fit.coef_[0] / scales, 4), strict=True)),
        centres=dict(zip(SIGNS, for_json(centres, 4), strict=True)),
    )
