"""What a channel's numbers are in, judged by its header and by how large scalp EEG can be."""

import math
import re
from collections.abc import Sequence

import numpy as np
from scipy import signal

from eegdash.findings import Code, Finding, note
from eegdash.measures.arrays import FloatArray

_NAMES = {1e-3: "nanovolts", 1.0: "microvolts", 1e3: "millivolts", 1e6: "volts"}
# Second-by-second SD in µV. A stated unit is believed within these; a wrong prefix is out by 1000 or more.
BELIEVABLE_MICROVOLTS = (0.2, 1500.0)
TYPICAL_MICROVOLTS = 15.0


def stated_factor(unit: str) -> float | None:
    """Microvolts per unit, or None if the unit is blank or unknown."""
    text = re.sub(r"olts?$", "", unit.strip().lower())
    known = {"v": 1e6, "mv": 1e3, "milliv": 1e3, "nv": 1e-3, "nanov": 1e-3, "uv": 1.0, "microv": 1.0}
    mangled_micro = re.fullmatch(r"([^\x00-\x7f]|\?){1,4}v", text)
    return 1.0 if mangled_micro else known.get(text)


def amplitudes(rows: FloatArray, hz: float) -> FloatArray:
    """Each row's median SD within a second, less that second's trend: offset and drift do not count."""
    length = min(round(hz), rows.shape[1])
    if length < 3:
        return np.zeros(len(rows))
    seconds = rows[:, : rows.shape[1] // length * length].reshape(len(rows), -1, length)
    spread = np.where(np.ptp(seconds, axis=-1) > 0, signal.detrend(seconds).std(axis=-1), 0)
    return np.array([np.median(row[row > 0]) if row.any() else 0.0 for row in spread])


def to_microvolts(units: Sequence[str], sizes: FloatArray) -> tuple[FloatArray, list[Finding]]:
    """A factor per channel and what was assumed. Channels that state the same unit are judged together."""
    stated = [stated_factor(unit) for unit in units]
    factors, findings = np.ones(len(units)), []
    for claim in dict.fromkeys(stated):
        group = np.array([factor == claim for factor in stated])
        live = sizes[group][sizes[group] > 0]
        factor = claim or 1.0
        size = float(np.median(live)) if len(live) else TYPICAL_MICROVOLTS / factor
        if not BELIEVABLE_MICROVOLTS[0] <= size * factor <= BELIEVABLE_MICROVOLTS[1]:
            factor = min(_NAMES, key=lambda option: abs(math.log(size * option / TYPICAL_MICROVOLTS)))
        if claim is None:
            findings.append(note(Code.UNIT_UNKNOWN, assumed=_NAMES[factor]))
        elif factor != claim:
            findings.append(note(Code.UNIT_WRONG, stated=_NAMES[claim], assumed=_NAMES[factor]))
        factors[group] = factor
    return factors, findings
