"""The sampling rate and the gaps, from what a file states, its sample counter and its time stamps, in that order.

Stamps are often a computer's, made as samples arrive: they jitter, come in bursts, or run at a loop's own pace.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from eegdash.errors import NeedsSamplingRateError
from eegdash.findings import Code, Finding, note
from eegdash.measures.arrays import FloatArray, IntArray
from eegdash.recording.source import BELIEVABLE_HZ, Pause

USUAL_HZ = (125, 128, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048)
AMPLIFIER_HZ = (
    *USUAL_HZ, 50, 64, 80, 100, 160, 220, 240, 300, 400, 480, 600, 625, 800, 1200, 1250, 1600, 2400, 2500,
    4000, 4096, 4800, 5000, 8000, 8192, 9600, 10_000, 16_000, 16_384, 19_200, 20_000,
)  # fmt: skip
# A thousandfold range, so a step fits it in only one of seconds, milliseconds and microseconds.
UNSTATED_UNIT_HZ = (20, 20_000)
# A computer's clock and an amplifier's differ by less than this.
RATE_TOLERANCE = 0.01
# A gap is a step this many times the usual longest, which the stamps do not make up within this many samples.
GAP_RATIO, CATCH_UP_SAMPLES = 1.75, 1024
# Where stamps jitter, a shorter gap cannot be told from a late delivery; with a whole counter, nor can a longer one.
SHORTEST_GAP_SECONDS, SHORTEST_GAP_DESPITE_COUNTER = 0.05, 0.5
# A sample or two lost leave no step that EEG does not make itself.
MOST_LOST_WITHOUT_CUT = 2
ASK = "give its sampling rate."


class Clock(NamedTuple):
    stamps: FloatArray
    per_second: float | None  # None where the unit is not stated


class Timing(NamedTuple):
    hz: float
    gaps: list[int]  # rows that start a new stretch
    findings: list[Finding]
    pauses: list[Pause]  # only by the stamps: a counter may have gone round any number of times


class Fit(NamedTuple):
    hz: float
    gaps: IntArray
    gap_seconds: FloatArray
    is_counted: bool  # worked out from the rate, and so no computer's


def timing(clock: Clock | None, counter: FloatArray | None, stated: Sequence[float], given: float | None) -> Timing:
    lost = lost_samples(counter) if counter is not None else np.empty(0, int)
    fits = _fits(clock, has_counter=counter is not None) if clock else []
    hz, origin = _given_rate(given, fits) if given is not None else _found_rate(stated, fits)
    fit = min(fits, key=lambda fit: abs(fit.hz - hz), default=None)
    gaps = {*(np.flatnonzero(lost > MOST_LOST_WITHOUT_CUT) + 1).tolist(), *(fit.gaps.tolist() if fit else ())}
    findings = [origin]
    if lost.any():
        findings.append(note(Code.COUNTER_SKIPS, count=int(np.count_nonzero(lost))))
    lengths = zip(fit.gaps.tolist(), fit.gap_seconds.tolist(), strict=True) if fit else ()
    pauses = [Pause(row / hz, seconds) for row, seconds in lengths if seconds > 0]
    return Timing(hz, sorted(gaps), findings, pauses)


def is_counter(values: FloatArray) -> bool:
    steps = np.diff(values)
    return len(steps) > 10 and bool(np.mean(steps == 1) > 0.9)


def is_clock(values: FloatArray) -> bool:
    steps = np.diff(values)
    return len(steps) > 10 and bool(np.mean(steps >= 0) > 0.999 and np.mean(steps > 0) > 0.005)


def lost_samples(counter: FloatArray) -> IntArray:
    """After each row. A counter may start again from its lowest value."""
    steps = np.nan_to_num(np.diff(counter), nan=1.0, posinf=1.0, neginf=1.0)
    period = np.nanmax(counter) - np.nanmin(counter) + 1
    return np.where(steps == 0, 0, (steps - 1) % period).astype(int)


def _given_rate(given: float, fits: Sequence[Fit]) -> tuple[float, Finding]:
    if not BELIEVABLE_HZ[0] <= given <= BELIEVABLE_HZ[1]:
        raise NeedsSamplingRateError(f"EEG is not recorded at {given:g} Hz: {ASK}")
    return given, note(Code.RATE_GIVEN, hz=given, clock_hz=_dissent(given, fits))


def _found_rate(stated: Sequence[float], fits: Sequence[Fit]) -> tuple[float, Finding]:
    if stated:
        hz = _stated_rate(stated, fits)
        return hz, note(Code.RATE_FROM_HEADING, hz=hz, clock_hz=_dissent(hz, fits))
    if not fits or not BELIEVABLE_HZ[0] <= fits[0].hz <= BELIEVABLE_HZ[1]:
        raise NeedsSamplingRateError(f"This file has no usable time column and does not state its rate: {ASK}")
    rates = {fit.hz if fit.is_counted else _amplifier_rate(fit.hz) for fit in fits} - {None}
    if len(rates) > 1:
        either = " or ".join(f"{fit.hz:.0f} Hz" for fit in fits)
        raise NeedsSamplingRateError(f"This file's time stamps could mean {either}: {ASK}")
    if not (found := next(iter(rates), None)):
        nearest = sorted(USUAL_HZ, key=lambda usual: abs(np.log(usual / fits[-1].hz)))
        raise NeedsSamplingRateError(
            f"This file's time stamps give {fits[-1].hz:.0f} Hz, which no amplifier has, so they are probably the "
            f"computer's. The nearest usual rates are {nearest[0]} Hz and {nearest[1]} Hz. Check the device, and {ASK}"
        )
    return found, note(Code.RATE_FROM_CLOCK, hz=found)


def _stated_rate(stated: Sequence[float], fits: Sequence[Fit]) -> float:
    fitting = [hz for hz in stated if any(_agree(fit.hz, hz) for fit in fits)]
    # A stated rate yields only to stamps that could be an amplifier's own.
    if not fitting and not any(fit.is_counted or _amplifier_rate(fit.hz) for fit in fits):
        fitting = list(stated)
    if len(fitting) == 1 and BELIEVABLE_HZ[0] <= fitting[0] <= BELIEVABLE_HZ[1]:
        return fitting[0]
    column_says = f" and its time column says {fits[0].hz:g} Hz" if fits else ""
    rates = " and ".join(f"{hz:g} Hz" for hz in stated[:3])
    raise NeedsSamplingRateError(f"This file's heading says {rates}{column_says}: {ASK}")


def _dissent(hz: float, fits: Sequence[Fit]) -> float | None:
    """Return the time column's rate, if it differs from this one."""
    if not fits or any(_agree(fit.hz, hz) for fit in fits):
        return None
    return float(fits[-1].hz)


def _amplifier_rate(measured: float) -> float | None:
    nearest = min(AMPLIFIER_HZ, key=lambda hz: abs(hz - measured))
    return float(nearest) if _agree(measured, nearest) else None


def _agree(measured: float, stated: float) -> bool:
    return abs(measured - stated) <= RATE_TOLERANCE * stated


def _fits(clock: Clock, *, has_counter: bool) -> list[Fit]:
    """One reading of the stamps; or two, where steady runs could be stretches or could be bursts."""
    is_known = np.isfinite(clock.stamps)
    if is_known.sum() < max(3, 0.9 * len(is_known)):
        return []
    stamps = np.interp(np.arange(len(is_known)), np.flatnonzero(is_known), clock.stamps[is_known])
    steps = np.diff(stamps)
    typical = float(np.median(steps))
    blocks = np.array_split(np.abs(steps), max(len(steps) // (CATCH_UP_SAMPLES // 2), min(len(steps), 4)))
    longest = float(np.median([block.max() for block in blocks]))
    in_bursts = steps[np.abs(steps) <= GAP_RATIO * longest]
    per_second = clock.per_second or _per_second(float(in_bursts.mean()))
    if not per_second or not in_bursts.mean() > 0:
        return []
    seconds, typical, longest = stamps / per_second, typical / per_second, longest / per_second
    shortest_gap = SHORTEST_GAP_DESPITE_COUNTER if has_counter else SHORTEST_GAP_SECONDS
    as_jitter = _fit(seconds, longest, max(longest / 2, shortest_gap), is_steady=False)
    if np.mean(np.abs(steps / per_second - typical) < typical / 2) < 0.95:
        return [as_jitter] if as_jitter else []
    as_steady = _fit(seconds, typical, typical / 2, is_steady=True)
    if as_steady and as_jitter and _agree(as_jitter.hz, as_steady.hz):
        return [as_steady if as_steady.is_counted else as_jitter]
    return [fit for fit in (as_steady, as_jitter) if fit]


def _per_second(step: float) -> float | None:
    if step == 1 or not step > 0:
        return None  # a step of 1 is sample numbers or milliseconds: there is no telling
    return next((unit for unit in (1, 1e3, 1e6) if UNSTATED_UNIT_HZ[0] <= unit / step < UNSTATED_UNIT_HZ[1]), None)


def _fit(seconds: FloatArray, longest_step: float, shortest_gap: float, *, is_steady: bool) -> Fit | None:
    steps, rows = np.diff(seconds), np.arange(len(seconds))
    is_jump = np.abs(steps) > GAP_RATIO * longest_step
    # A stamp can be late but never early, so the least lateness around a jump shows whether time was really lost.
    lag = min(CATCH_UP_SAMPLES, max(len(steps) // 4, 1))
    pace = steps[~is_jump].mean() if is_steady else np.median(seconds[lag:] - seconds[:-lag]) / lag
    lateness = seconds - seconds[0] - rows * pace
    half = CATCH_UP_SAMPLES // 2
    before = minimum_filter1d(lateness, CATCH_UP_SAMPLES + 1, origin=half, mode="nearest")[:-1]
    after = minimum_filter1d(lateness, CATCH_UP_SAMPLES + 1, origin=-half, mode="nearest")[1:]
    is_gap = is_jump & ((np.abs(after - before) > shortest_gap) | (steps < -shortest_gap))

    # One slope through all the stretches, each about its own middle.
    stretch = np.r_[0, np.cumsum(is_gap)]
    x, y = (v - (np.bincount(stretch, v) / np.bincount(stretch))[stretch] for v in (rows, seconds - seconds[0]))
    step = float(x @ y / max(x @ x, 1))
    if not step > 0:
        return None
    hz = float(round(1 / step)) if abs(1 / step - round(1 / step)) < 2e-4 / step else round(1 / step, 3)
    is_exact = np.percentile(np.abs(y - step * x), 99) < step / 4
    is_counted = is_steady and is_exact and (abs(seconds[0]) < 3600 or _amplifier_rate(hz) == hz)
    gaps = np.flatnonzero(is_gap) + 1
    least_lateness = np.minimum.reduceat(seconds - seconds[0] - rows * step, np.r_[0, gaps])
    return Fit(hz, gaps, np.diff(least_lateness), bool(is_counted))
