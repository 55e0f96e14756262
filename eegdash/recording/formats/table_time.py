"""A table's sampling rate and gaps, from its time column or a comment above its header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegdash.errors import NeedsSamplingRateError
from eegdash.measures.arrays import FloatArray
from eegdash.recording.source import BELIEVABLE_HZ
from eegdash.recording.text import header_number, plain

_TIME_NAME = re.compile(r"(elapsed |unix |lsl )?(times?|time ?stamps?|t|seconds?|secs?|zeit|temps|tiempo)( [^\d]+)?")
_RATE_COMMENT = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\bs?rate|\bfs|\bsfreq)\W{0,4}(?:hz)?[^\w\n]{0,6}(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_PER_SECOND = {"ms": 1e3, "msec": 1e3, "milliseconds": 1e3, "us": 1e6, "μs": 1e6, "s": 1, "sec": 1, "seconds": 1}
# A thousandfold range, so a step fits it in only one of seconds, milliseconds and microseconds.
UNSTATED_UNIT_HZ = (20, 20_000)
# A computer's clock and an amplifier's differ by less than this.
RATE_TOLERANCE = 0.02
ASK = "give its sampling rate (--sampling-hz on the command line)."


class Timing(NamedTuple):
    hz: float
    gaps: list[int]  # rows that start a new stretch
    notes: list[str]


def time_column(names: Sequence[str]) -> int | None:
    return next((index for index, name in enumerate(names) if _TIME_NAME.fullmatch(plain(name))), None)


def clock_seconds(cell: str) -> float:
    """Seconds since midnight, from '10:15:02.004' with or without a date."""
    found = re.search(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)", cell)
    if not found:
        raise ValueError("not a time of day")
    return 3600 * int(found[1] or 0) + 60 * int(found[2]) + header_number(found[3])


def timing(times: FloatArray | None, column: str, comments: Sequence[str], given: float | None) -> Timing:
    step, gaps = _step_and_gaps(times)
    measured = _rate(step, column) if step else None
    if given is not None:
        if not BELIEVABLE_HZ[0] <= given <= BELIEVABLE_HZ[1]:
            raise NeedsSamplingRateError(f"EEG is not recorded at {given:g} Hz: {ASK}")
        differs = measured and abs(measured / given - 1) > RATE_TOLERANCE
        return Timing(
            given, gaps, [f"The rate given was used; the time column says {measured:g} Hz."] if differs else []
        )
    found = _RATE_COMMENT.search("\n".join(comments))
    stated = header_number(found[1]) * (1000 if found[2] else 1) if found else None
    if stated and measured and abs(measured / stated - 1) > RATE_TOLERANCE:
        raise NeedsSamplingRateError(
            f"This table's heading says {stated:g} Hz and its time column says {measured:g} Hz: {ASK}"
        )
    hz = stated or measured
    if not hz or not BELIEVABLE_HZ[0] <= hz <= BELIEVABLE_HZ[1]:
        raise NeedsSamplingRateError(f"This table has no usable time column and does not state its rate: {ASK}")
    return Timing(hz, gaps, [])


def _step_and_gaps(times: FloatArray | None) -> tuple[float | None, list[int]]:
    steps = np.diff(times) if times is not None else np.empty(0)
    if len(steps) < 2 or np.isfinite(steps).mean() < 0.9 or not np.nanmax(steps) > 0:
        return None, []
    # Stamps may be rounded, or come in bursts; a gap is a step well beyond the usual forward ones.
    usual = np.percentile(steps[steps > 0], 95)
    is_gap = (steps > 1.75 * usual) | (steps < -usual)
    step = float(np.nanmean(steps[~is_gap]))
    return (step if step > 0 else None), (np.flatnonzero(is_gap) + 1).tolist()


def _rate(step: float, column: str) -> float | None:
    stated = _PER_SECOND.get(plain(column).rpartition(" ")[2])
    if stated is None and step == 1:
        return None  # sample numbers or milliseconds: there is no telling
    rates = [stated / step] if stated else [per_second / step for per_second in (1, 1e3, 1e6)]
    hz = next((rate for rate in rates if stated or UNSTATED_UNIT_HZ[0] <= rate < UNSTATED_UNIT_HZ[1]), None)
    return hz and (float(round(hz)) if abs(hz - round(hz)) < 2e-4 * hz else round(hz, 3))
