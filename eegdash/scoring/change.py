"""Whether two recordings differ by more than the two halves of one sitting do, in frequency and in score.

The score is judged on the log-odds scale, where the noise is about even. In points it is widest mid-range.
"""

from typing import Literal

import numpy as np
from scipy import special

from eegdash.analysis.model import region_rows
from eegdash.findings import Code, Level
from eegdash.measures.arrays import FloatArray, mean_defined
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Reference
from eegdash.scoring import slowing
from eegdash.scoring.averaging import FEWEST_SECONDS, KEPT_HZ
from eegdash.scoring.result import Result

Direction = Literal["slower", "faster", "unchanged"]
# The others are for what the mean frequency misses: slow waves below its band, or in part of the recording.
Trend = Literal[Direction, "more slow waves", "fewer slow waves", "newly urgent", "no longer urgent", "unclear"]

Z_95 = float(special.ndtri(0.975))
# The resting rhythm, slowed or not, with both ends included. Most drift lies below it, and muscle above.
# The band and the weights were chosen on AHEPA's controls and people with AD: see the model card.
BAND = (4.0, 14.0)
WITH_DELTA = (2.0, 14.0)
# Slow waves count as changed if the power of that wider band moves this far, from or to a centre under the middle of
# theta. Above that, it moves as far within a sitting whenever the rhythm fades. `make change` counts false alarms.
DELTA_SHIFT_HZ, SLOW_CENTRE_HZ = 1.0, 6.0


def mean_frequency(result: Result) -> float | None:
    """Return the mean frequency of the background at the back of the head, to 0.01 Hz.

    Each frequency f in BAND is weighted by (f × power)². The factor f levels the 1/f background, and the square lets
    the rhythm outweigh what is left of it, so the mean moves with the rhythm's speed more than with its size.

    It is None unless the result has a score, or lacks one only because it is urgent for its slowing.
    """
    power = _posterior_power(result)
    return None if power is None else _mean_hz((KEPT_HZ * power) ** 2, _band(result))


def _band(result: Result) -> tuple[float, float]:
    """Return BAND, or WITH_DELTA where urgent slowing has taken the power below it and left no rhythm to measure."""
    if not is_urgent_for_slowing(result):
        return BAND
    centre = _centre_with_delta(result)
    return WITH_DELTA if centre is not None and centre < BAND[0] else BAND


def _mean_hz(weights: FloatArray, band: tuple[float, float]) -> float | None:
    lines = np.clip(KEPT_HZ, *band) == KEPT_HZ
    if not np.isfinite(weights[lines]).all():
        return None
    return round(float(np.average(KEPT_HZ[lines], weights=weights[lines])), 2)


def is_urgent_for_slowing(result: Result) -> bool:
    """Return whether diffuse slowing withholds the score, with no fault of the recording and no other acute pattern.

    A finding on one side may come with it. Alone, that is a change which a mean over both sides would hide.
    """
    reasons = [each for each in result.findings if each.level in (Level.URGENT, Level.WITHHELD)]
    others = [each for each in reasons if not slowing.is_one_sided(each)]
    return bool(others) and all(map(slowing.is_diffuse, others))


def _posterior_power(result: Result) -> FloatArray | None:
    detail, quality = result.detail, result.quality
    if detail.protocol.band or (result.score.verdict == "withheld" and not is_urgent_for_slowing(result)):
        return None
    # Very slow delta lies below every band here, so the mean would be of the noise that is left, and read as faster.
    if any(each.code is Code.VERY_SLOW_DELTA and each.level is Level.URGENT for each in result.findings):
        return None
    # Marked slowing passes for dozing or movement, so too little rest is the one fault that it is forgiven.
    if quality.grade == "poor" and quality.seconds_used >= FEWEST_SECONDS:
        return None
    if not detail.protocol.vigilance:  # it scores all that it keeps, and release 1.0.0 stored no other spectrum
        return _power(detail.spectrum["posterior"]) if quality.seconds_used >= FEWEST_SECONDS else None
    if detail.waking_power and result.background and result.background.seconds >= FEWEST_SECONDS:
        electrodes = result.recording.electrodes
        power = np.array([_power(detail.waking_power[site]) for site in electrodes])
        return mean_defined(power[region_rows("posterior", electrodes, result.method.layout)], 0)
    return _power(detail.pattern_power) if detail.pattern_power else None


def _power(decibels: list[Number]) -> FloatArray:
    return 10 ** (np.array(decibels, float) / 10)


def trend(before: Result, after: Result, noise: float) -> Trend | None:
    """Return how the background has moved, or None if the two cannot be compared. `noise` is of the `log_ratio`.

    A rhythm that sinks below the band leaves a flatter spectrum in it, whose mean can be higher. So the mean frequency
    is not believed against the slow waves, nor against an urgent finding.
    """
    moved, first, second = log_ratio(before, after), _centre_with_delta(before), _centre_with_delta(after)
    if moved is None or first is None or second is None:
        return None
    shift = second - first if min(first, second) < SLOW_CENTRE_HZ else 0
    if _band(before) != _band(after) and abs(shift) <= DELTA_SHIFT_HZ:
        return "unclear"  # the two figures differ more by their bands than by their spectra
    direction: Direction = "unchanged"
    if abs(moved) > noise:
        direction = "slower" if moved < 0 else "faster"
    was_urgent, is_urgent = is_urgent_for_slowing(before), is_urgent_for_slowing(after)
    if direction != "slower" and shift < -DELTA_SHIFT_HZ:
        return "more slow waves"
    if direction != "slower" and is_urgent and not was_urgent:
        return "newly urgent"
    if direction != "faster" and shift > DELTA_SHIFT_HZ:
        return "fewer slow waves"
    if direction != "faster" and was_urgent and not is_urgent:
        return "no longer urgent"
    return direction


def log_ratio(before: Result, after: Result) -> float | None:
    """Return the logarithm of the later mean frequency over the earlier, or None if the two cannot be compared.

    A slow rhythm has fewer hertz to lose, so a change is judged in proportion.
    """
    first, second = mean_frequency(before), mean_frequency(after)
    if first is None or second is None or not are_measured_alike(before, after):
        return None
    return float(np.log(second / first))


def within_noise_of_hz(hz: float, noise: float) -> tuple[float, float]:
    """Return the lowest and the highest mean frequency that noise alone could turn this one into."""
    return hz * float(np.exp(-noise)), hz * float(np.exp(noise))


def _centre_with_delta(result: Result) -> float | None:
    """Return the mean frequency of the plain power, delta included."""
    power = _posterior_power(result)
    return None if power is None else _mean_hz(power, WITH_DELTA)


def are_measured_alike(first: Result, second: Result) -> bool:
    """Return whether their frequencies and markers can be compared, which no reference bears on."""
    keys = {"protocol", "layout", "method_version"}
    return first.method.model_dump(include=keys) == second.method.model_dump(include=keys)


def are_scored_alike(first: Result, second: Result) -> bool:
    return are_measured_alike(first, second) and first.method.reference_digest == second.method.reference_digest


def noise_log_odds(reference: Reference) -> float | None:
    """What 95% of the reference people stay under."""
    if (measured := reference.repeat_noise.get("log_odds")) is not None or reference.model is None:
        return measured
    # A reference of format 1 has it only in points, so it is worked out from the noise of its epochs.
    independent_epochs = reference.protocol.most_epochs / 2 / reference.model.epoch_dependence
    return Z_95 * reference.model.epoch_sd * float(np.sqrt(2 / independent_epochs))


def within_noise_of(score: float, noise: float) -> tuple[float, float]:
    """The lowest and the highest score that noise alone could turn this one into."""
    low, high = 100 * special.expit(special.logit(score / 100) + np.array([-noise, noise]))
    return float(low), float(high)


def exceeds_noise(before: Result, after: Result, reference: Reference | None) -> bool | None:
    """None where it cannot be judged: a score was withheld, or the two were made in different ways."""
    noise = noise_log_odds(reference) if reference else None
    if noise is None or not are_scored_alike(before, after):
        return None
    if "withheld" in (before.score.verdict, after.score.verdict):
        return None
    # From the contributions, since near either end the rounding of a score is as large as the noise.
    first, second = (sum(each.log_odds for each in result.detail.contributions) for result in (before, after))
    return abs(second - first) > noise
