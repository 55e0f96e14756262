"""From markers to a score, its interval and its verdict."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from eegdash.findings import Code, Finding, Level, warning, withheld
from eegdash.measures import spectral
from eegdash.reference.schema import Model, Verdict
from eegdash.scoring import acute, withholding
from eegdash.scoring.averaging import AveragedMarkers

CONTROL_LIKE_BELOW, AD_LIKE_ABOVE = 35, 65
Z_90 = float(special.ndtri(0.95))
# A healthy adult's posterior rhythm lies at 9 Hz or faster. It must stand clear of the background to count.
SLOWED_RHYTHM_HZ, VISIBLE_THETA_DECIBELS = 9.0, 2.0
# Two and a half times the background's power, across the theta band.
MARKED_THETA_DECIBELS = 4.0


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    log_odds: float
    own_variance: float  # of the log-odds, from the spread of this person's epochs
    contributions: list[float]  # each feature's share of the log-odds


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    estimate: Estimate | None  # kept when withheld, for whoever asks for it anyway
    reasons: list[Finding] = field(default_factory=list)  # for the verdict, the urgent ones first

    @property
    def urgent(self) -> bool:
        return any(reason.level is Level.URGENT for reason in self.reasons)

    @property
    def given_score(self) -> float | None:
        """The number that a user is shown without asking."""
        return self.estimate.value if self.estimate and self.verdict != "withheld" else None


def judge(
    averaged: AveragedMarkers,
    model: Model | Finding,
    urgent: list[Finding],
    *,
    age: float | None = None,
    eyes_closed: bool | None = None,
) -> Judgement:
    """Return the verdict and its reasons. In place of a model, pass the reason why there is none."""
    faults = withholding.about_recording(averaged)
    reasons = [*faults, *withholding.about_person(averaged, age, eyes_closed)]
    if any(finding.code in (*acute.CODES, Code.MARKEDLY_SLOW) for finding in urgent):
        reasons = withholding.beside_a_pattern(reasons)
    if isinstance(model, Finding):
        if averaged.facts.layout is not None:  # or too few electrodes is reason enough
            reasons.append(model)
        return Judgement("withheld", None, urgent + reasons)
    if not faults:
        reasons += withholding.about_markers(averaged, model.usual, is_explained=bool(urgent))
    result = estimate(averaged, model)
    if urgent or reasons:
        return Judgement("withheld", result, urgent + reasons)
    if result is None:
        return Judgement("withheld", None, [withheld(Code.MARKERS_UNDEFINED)])
    if result.value < CONTROL_LIKE_BELOW and result.high < 50:
        return Judgement("control-like", result)
    if result.value > AD_LIKE_ABOVE and result.low > 50:
        if averaged.facts.protocol.best_epochs and _usual_score(averaged, model) < CONTROL_LIKE_BELOW:
            return Judgement("inconclusive", result, [warning(Code.SLOW_IN_A_MINORITY)])
        if averaged.facts.protocol.method_version > 1 or shows_slowing(averaged):
            return Judgement("ad-like", result)
        return Judgement("inconclusive", result, [warning(Code.NO_SLOWING)])
    return Judgement("inconclusive", result)


def estimate(averaged: AveragedMarkers, model: Model) -> Estimate | None:
    """The 90% interval adds two variances on the log-odds scale: the small cohort's and this person's epochs'."""
    values = np.array([averaged.markers[f.marker][f.region] - f.centre for f in model.features])
    if not np.isfinite(values).all():
        return None
    weights = np.array([feature.weight for feature in model.features])
    log_odds = model.intercept + weights @ values
    design = np.r_[1, values]
    per_epoch = weights @ np.array([averaged.over_time(f.marker, f.region) for f in model.features])
    per_epoch = per_epoch[np.isfinite(per_epoch)]
    # A few epochs can agree by chance, so their spread is never taken as less than is usual.
    spread = max(per_epoch.std(ddof=1) if len(per_epoch) > 1 else 0, model.epoch_sd)
    own_variance = spread**2 / max(len(per_epoch) / model.epoch_dependence, 1)
    reach = Z_90 * np.sqrt(design @ np.array(model.covariance) @ design + own_variance)
    value, low, high = np.round(100 * special.expit(log_odds + np.array([0, -reach, reach])), 1).tolist()
    return Estimate(value, low, high, float(log_odds), float(own_variance), (weights * values).tolist())


def _usual_score(averaged: AveragedMarkers, model: Model) -> float:
    """Return the score of the median waking epoch. Only those with the clearest rhythm are scored, and may be few."""
    awake = [epoch for epoch, reason in enumerate(averaged.rejected) if not reason]
    terms = [f.weight * (averaged.analysis.over_time(f.marker, f.region, awake) - f.centre) for f in model.features]
    return float(100 * special.expit(model.intercept + np.nanmedian(np.sum(terms, axis=0))))


def shows_slowing(averaged: AveragedMarkers) -> bool:
    """In method version 1 missing alpha alone raises the score, so there AD-like needs slow waves to be present."""
    power = averaged.power["posterior"]
    theta = spectral.above_background(power)[spectral.in_band(spectral.BANDS["theta"])]
    slowed_rhythm = spectral.rhythm_frequency(power) < SLOWED_RHYTHM_HZ and theta.max() > VISIBLE_THETA_DECIBELS
    return bool(slowed_rhythm or theta.mean() > MARKED_THETA_DECIBELS)
