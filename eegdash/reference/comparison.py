"""One value at each electrode, held against the controls' range there. Maps, captions and the evidence all use it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegdash.recording.electrodes import SITES
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Reference

# Of the entropy measures, this one's map contradicts the verdict least on recordings from other machines.
MAP_MARKER = "mse_peak_scale"
# A map looks like AD where this share of its electrodes lie beyond the controls' range, on AD's side of it.
LOOKS_LIKE_AD_SHARE = 0.25
# Within the range, a departure goes no further than this. Beyond the range it starts at 1, so the two never blur.
MOST_WITHIN = 0.5

Values = Mapping[str, Number]


@dataclass(frozen=True)
class Comparison:
    ranges: dict[str, tuple[float, float, float]]  # the controls' 10th centile, median and 90th, by electrode
    controls: Values  # what is typical of each group
    patients: Values

    @classmethod
    def of_marker(cls, reference: Reference, key: str) -> "Comparison":
        usual, ill = reference.control.markers[key], reference.ad.markers[key]
        sites = [site for site in SITES if site in usual and site in ill]
        return cls(
            _known({site: (usual[site].low, usual[site].median, usual[site].high) for site in sites}),
            {site: usual[site].mean for site in sites},
            {site: ill[site].mean for site in sites},
        )

    @classmethod
    def at_scale(cls, reference: Reference, scale: int) -> "Comparison":
        """Of multiscale entropy at one scale, counted from 1."""
        usual, ill = reference.control.mse, reference.ad.mse
        sites = [site for site in SITES if site in usual and site in ill]
        return cls(
            _known({site: tuple(curve[scale - 1] for curve in usual[site]) for site in sites}),
            {site: usual[site].median[scale - 1] for site in sites},
            {site: ill[site].median[scale - 1] for site in sites},
        )

    @property
    def rises_in_ad(self) -> bool:
        controls, patients = (np.array(list(each.values()), float) for each in (self.controls, self.patients))
        return bool(np.nanmean(patients - controls) > 0)

    def departures(self, values: Values) -> dict[str, Number]:
        """Return how far each value lies towards AD: 0 at the controls' median, and past 1 or -1 beyond their range."""
        # One unit for the whole head, since a single electrode's range can be as narrow as nothing.
        unit = float(np.median([high - low for low, _, high in self.ranges.values()])) / 2 or 1.0
        sign = 1 if self.rises_in_ad else -1
        found: dict[str, Number] = {}
        for site, (low, median, high) in self.ranges.items():
            if site not in values:
                continue
            value = values[site]
            if value is None:
                found[site] = None
            elif value > high:
                found[site] = sign * (1 + (value - high) / unit)
            elif value < low:
                found[site] = sign * (-1 + (value - low) / unit)
            else:
                found[site] = sign * MOST_WITHIN * float(np.clip((value - median) / unit, -1, 1))
        return found

    def towards_ad(self, values: Values) -> tuple[list[str], int]:
        """Return the electrodes beyond the controls' range on AD's side, and how many were compared."""
        known = {site: far for site, far in self.departures(values).items() if far is not None}
        return [site for site, far in known.items() if far > 1], len(known)

    def looks_like_ad(self, values: Values) -> bool:
        beyond, compared = self.towards_ad(values)
        return len(beyond) >= LOOKS_LIKE_AD_SHARE * compared > 0


def _known(ranges: Mapping[str, tuple[Number, ...]]) -> dict[str, tuple[float, float, float]]:
    found = {}
    for site, (low, median, high) in ranges.items():
        if low is not None and median is not None and high is not None:
            found[site] = (low, median, high)
    return found
