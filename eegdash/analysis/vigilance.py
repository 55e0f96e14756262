"""From the signal alone: where the person dozed or had their eyes open, and which waking epochs are best."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel
from scipy import ndimage

from eegdash.analysis.model import Analysis, Facts, region_rows
from eegdash.analysis.rejection import OPEN_EYES_BLINKS_PER_MINUTE, Reason
from eegdash.analysis.sleep_signs import SIGNS
from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, FloatArray, mean_defined

SLEEP_MODELS = Path(__file__).with_name("sleep_models.json")
# A neurophysiologist judges the background by about its best minute.
BEST_EPOCHS = 12
# Of the epochs whose rhythm is this near the best minute's, the better half is scored. A fixed number would flatter
# a long recording, which has more to choose from.
NEAR_BEST_DECIBELS = 4.0

# In nine epochs of ten, the sleepers' rhythm is weaker than this. Above it, each decibel counts against sleep,
# whatever the other signs say: a patient's strong 7 Hz rhythm has the shape of sleep, but not its spectrum.
CLEAR_RHYTHM_DECIBELS, LOG_ODDS_PER_DECIBEL = 5.0, 2.0
# No one epoch counts for more than this, and a change of state must be worth this much, so states come in runs.
MOST_LOG_ODDS, CHANGE_OF_STATE_LOG_ODDS = 4.0, 4.0
# Signs of sleep lower an epoch's rank from here on, though they are too weak to leave it out.
DOUBTFUL_LOG_ODDS = -3.0

# The rhythm has dropped out where it is this far below the best minute's, and no longer clear.
DROPOUT_DECIBELS = 5.0
# A strong rhythm can fall this far and still be clear. It has dropped out if it stays there for a minute.
LASTING_DECIBELS, LASTING_EPOCHS = 6.0, 13
# Opening the eyes lowers theta along with alpha. Dozing does not.
THETA_FALL_DECIBELS = 1.0
# Blinks are counted over this many epochs. A jolt can pass for several, so one epoch counts for two at most.
BLINK_EPOCHS, MOST_BLINKS_COUNTED = 7, 2
# Opening the eyes blocks a rhythm as strong as this.
UNBLOCKED_DECIBELS = 7.5
# Amid blinking, a shorter pause is no proof that the eyes closed, unless the rhythm rose by this much.
LONGEST_STARE_SECONDS, REACTIVITY_DECIBELS = 90, 2.0
# With no rhythm at all to say that the eyes were closed, a blink in this share of the epochs is enough to doubt it.
STARING_SHARE, NO_RHYTHM_DECIBELS = 0.2, 2.5


class SleepModel(BaseModel):
    """log-odds of sleep = intercept + Σ weight × (input − centre), with an input for each of SIGNS."""

    intercept: float
    weights: dict[str, float]
    centres: dict[str, float]


class SleepModels(BaseModel):
    format_version: Literal[1] = 1
    by_layout: dict[str, SleepModel]


@dataclass(frozen=True)
class Vigilance:
    """A value for each epoch."""

    reasons: list[Reason | None]  # why the signal says that it is not waking rest
    best_rhythm: float  # its height in the best waking minute, in decibels
    rank: FloatArray  # in decibels; higher is better
    shows_rhythm: bool  # in any epoch at all. Only then is its absence elsewhere a sign of dozing


@cache
def shipped_sleep_models() -> SleepModels:
    return SleepModels.model_validate_json(SLEEP_MODELS.read_bytes())


def judge(analysis: Analysis, models: SleepModels | None = None) -> Vigilance:
    facts = analysis.facts
    is_clean = np.array([reason is None for reason in facts.artefacts], bool)
    if not is_clean.any():
        return Vigilance([None] * len(is_clean), 0, np.zeros(len(is_clean)), shows_rhythm=False)
    by_layout = (models or shipped_sleep_models()).by_layout
    model = by_layout.get(facts.layout or "") or next(iter(by_layout.values()))
    rhythm = smoothed_rhythm(analysis)
    log_odds = np.where(is_clean, _sleep_log_odds(analysis, model), 0)
    is_asleep = _most_likely_runs(log_odds)
    rank = rhythm - np.maximum(_smoothed(log_odds, is_clean) - DOUBTFUL_LOG_ODDS, 0)
    is_blinking = _blinking(facts, rhythm, is_clean)

    reasons = np.full(len(is_clean), None, object)
    candidates = is_clean & ~is_asleep & ~is_blinking
    unmarked = candidates & np.array([reason is None for reason in facts.marked])
    best = _highest(rank, unmarked if unmarked.any() else candidates, BEST_EPOCHS)
    if best:
        has_dropped = rhythm < min(rhythm[best].mean() - DROPOUT_DECIBELS, CLEAR_RHYTHM_DECIBELS)
        around = ndimage.median_filter(rhythm, LASTING_EPOCHS, mode="mirror")
        has_dropped |= (around < rhythm[best].mean() - LASTING_DECIBELS) & (
            rhythm < rhythm[best].mean() - DROPOUT_DECIBELS
        )
        theta = _smoothed(_posterior_theta(analysis), is_clean)
        has_less_theta = theta < theta[best].mean() - THETA_FALL_DECIBELS
        is_near_blink = ndimage.maximum_filter1d(facts.blinks, 3) > 0
        reasons[has_dropped] = Reason.DOZING
        reasons[has_dropped & (has_less_theta | is_near_blink)] = Reason.BLOCKED
    reasons[is_asleep] = Reason.DOZING
    reasons[is_blinking] = Reason.BLINKING

    shows_rhythm = bool((rhythm[is_clean] > CLEAR_RHYTHM_DECIBELS).any())
    return Vigilance(reasons.tolist(), float(rhythm[best].mean()) if best else 0, rank, shows_rhythm=shows_rhythm)


def best_epochs(rank: FloatArray, is_awake: BoolArray, most: int) -> list[int]:
    """The epochs to score, in order of time."""
    best = _highest(rank, is_awake, BEST_EPOCHS)
    if not best:
        return []
    near_best = int((rank[is_awake] > rank[best].mean() - NEAR_BEST_DECIBELS).sum())
    return sorted(_highest(rank, is_awake, min(max(near_best // 2, BEST_EPOCHS), most)))


def smoothed_rhythm(analysis: Analysis) -> FloatArray:
    is_clean = np.array([reason is None for reason in analysis.facts.artefacts], bool)
    return _smoothed(analysis.signs[:, SIGNS.index("rhythm")], is_clean)


def model_inputs(analysis: Analysis) -> FloatArray:
    """The signs as the sleep model takes them. A rhythm speaks for waking, but its lack says nothing of sleep."""
    inputs = analysis.signs.astype(float)
    inputs[:, SIGNS.index("rhythm")] = np.maximum(smoothed_rhythm(analysis) - CLEAR_RHYTHM_DECIBELS + 1, 0)
    inputs[:, SIGNS.index("alpha_over_theta")] = np.maximum(inputs[:, SIGNS.index("alpha_over_theta")] + 1, 0)
    return inputs


def _sleep_log_odds(analysis: Analysis, model: SleepModel) -> FloatArray:
    centred = model_inputs(analysis) - [model.centres[sign] for sign in SIGNS]
    log_odds = model.intercept + np.nan_to_num(centred) @ [model.weights[sign] for sign in SIGNS]
    log_odds -= LOG_ODDS_PER_DECIBEL * np.maximum(smoothed_rhythm(analysis) - CLEAR_RHYTHM_DECIBELS, 0)
    return np.clip(log_odds, -MOST_LOG_ODDS, MOST_LOG_ODDS)


def _most_likely_runs(log_odds: FloatArray) -> BoolArray:
    """Viterbi's path through two states. `lead` is how far the best path that ends asleep leads the best awake."""
    limit = CHANGE_OF_STATE_LOG_ODDS
    lead = np.array(log_odds, float)
    for epoch in range(1, len(lead)):
        lead[epoch] += min(max(lead[epoch - 1], -limit), limit)
    is_asleep = lead > 0
    for epoch in reversed(range(len(lead) - 1)):
        if abs(lead[epoch]) <= limit:
            is_asleep[epoch] = is_asleep[epoch + 1]
    return is_asleep


def _blinking(facts: Facts, rhythm: FloatArray, is_clean: BoolArray) -> BoolArray:
    has_blink, counted = np.array(facts.blinks) > 0, np.minimum(facts.blinks, MOST_BLINKS_COUNTED).astype(float)
    per_minute = ndimage.uniform_filter1d(counted, BLINK_EPOCHS) * 60 / facts.protocol.epoch_seconds
    is_blinking = (per_minute >= OPEN_EYES_BLINKS_PER_MINUTE) & (has_blink | (rhythm < UNBLOCKED_DECIBELS))
    pauses = is_clean & ~is_blinking
    if not 0 < pauses.sum() * facts.protocol.epoch_seconds < LONGEST_STARE_SECONDS:
        return is_blinking
    in_pauses = np.median(rhythm[pauses])
    if has_blink[is_clean].mean() >= STARING_SHARE and in_pauses < NO_RHYTHM_DECIBELS:
        return np.ones_like(is_blinking)
    if per_minute.mean() >= OPEN_EYES_BLINKS_PER_MINUTE and is_blinking.any():
        return is_blinking | (in_pauses < np.median(rhythm[is_blinking]) + REACTIVITY_DECIBELS)
    return is_blinking


def _posterior_theta(analysis: Analysis) -> FloatArray:
    rows = region_rows("posterior", analysis.facts.electrodes, analysis.facts.layout)
    return mean_defined(spectral.decibels(spectral.band_power(analysis.spectra[:, rows], spectral.BANDS["theta"])))


def _smoothed(values: FloatArray, is_clean: BoolArray) -> FloatArray:
    """Each epoch with its two neighbours, where they are clean. Where nothing is known it is 0."""
    padded = np.pad(np.where(is_clean, values, np.nan), 1, constant_values=np.nan)
    return np.nan_to_num(mean_defined([padded[:-2], values, padded[2:]], axis=0))


def _highest(rank: FloatArray, among: BoolArray, count: int) -> list[int]:
    epochs = np.flatnonzero(among)
    return epochs[np.argsort(-rank[epochs], kind="stable")][:count].tolist()
