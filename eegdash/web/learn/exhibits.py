"""One of the first lesson's two traces, with what can be said about it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from scipy.signal import find_peaks

from eegdash.figures.style import Look
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.scoring.averaging import KEPT_HZ

HIGHEST_HZ = 20
# Theta and alpha, with room for a peak at alpha's upper edge. A smaller bump cannot be seen from the back row.
RHYTHM_HZ, VISIBLE_DECIBELS = (4.0, 14.0), 1.0
Kind = Literal["healthy", "slowed", "unclear"]


class Exhibit(NamedTuple):
    option: str  # its name in a list
    source: str  # said from the start
    answer: str  # said once the class has looked
    of_spectrum: str
    kind: Kind
    look: Look
    trace: FloatArray
    hz: int
    decibels: FloatArray  # of relative power, at KEPT_HZ
    verdict: str = ""  # in words; only a lecturer's recording has one

    def share(self, band: str) -> float:
        power = np.interp(spectral.FREQUENCIES, KEPT_HZ, 10 ** (self.decibels / 10))
        return float(spectral.relative_power(power, band))

    @property
    def highest_hz(self) -> float:
        """Where the drawn spectrum is highest, which may be under any rhythm."""
        return float(KEPT_HZ[np.argmax(self.decibels[KEPT_HZ <= HIGHEST_HZ])])

    @property
    def peak_hz(self) -> float | None:
        """The highest peak of the drawn spectrum in theta or alpha."""
        peaks, _ = find_peaks(self.decibels, prominence=VISIBLE_DECIBELS)
        rhythms = [peak for peak in peaks if RHYTHM_HZ[0] <= KEPT_HZ[peak] <= RHYTHM_HZ[1]]
        if not rhythms:
            return None
        return float(KEPT_HZ[max(rhythms, key=lambda peak: self.decibels[peak])])


Pair = Mapping[str, Exhibit]  # by letter
