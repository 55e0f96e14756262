"""One value at each electrode, in SDs of the controls there. Maps, captions and the evidence all use it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegdash.recording.electrodes import REGIONS, SITES
from eegdash.reference.numbers import Number
from eegdash.reference.schema import Reference

# One control in twenty lies further than this towards AD, if they are spread normally.
MARKED_SDS = 1.645
# A map looks like AD where this share of the posterior electrodes are marked. Muscle marks the others too often.
LOOKS_LIKE_AD_SHARE = 0.5
# From the 10th to the 90th centile of a normal spread.
BAND_SDS = 2.563

Values = Mapping[str, Number]


@dataclass(frozen=True)
class Comparison:
    controls: Values  # what is typical of each group, by electrode
    patients: Values
    sds: Values  # of the controls

    @classmethod
    def of_marker(cls, reference: Reference, key: str) -> "Comparison":
        usual, ill = reference.control.markers[key], reference.ad.markers[key]
        sites = [site for site in SITES if site in usual and site in ill]
        return cls(
            {site: usual[site].mean for site in sites},
            {site: ill[site].mean for site in sites},
            {site: usual[site].sd for site in sites},
        )

    @classmethod
    def at_scale(cls, reference: Reference, scale: int) -> "Comparison":
        """Of multiscale entropy at one scale, counted from 1. A reference has only its centiles, which give the SD."""
        usual, ill = reference.control.mse, reference.ad.mse
        controls, patients, sds = {}, {}, {}
        for site in SITES:
            if site in usual and site in ill:
                low, median, high = (curve[scale - 1] for curve in usual[site])
                controls[site], patients[site] = median, ill[site].median[scale - 1]
                sds[site] = None if low is None or high is None else (high - low) / BAND_SDS
        return cls(controls, patients, sds)

    @property
    def rises_in_ad(self) -> bool:
        controls, patients = (np.array(list(each.values()), float) for each in (self.controls, self.patients))
        return bool(np.nanmean(patients - controls) > 0)

    def in_sds(self, values: Values) -> dict[str, Number]:
        """Return how many SDs each value lies above the controls. An electrode that they lack is left out."""
        found: dict[str, Number] = {}
        for site, value in values.items():
            mean, sd = self.controls.get(site), self.sds.get(site)
            if mean is not None and sd:
                found[site] = None if value is None else (value - mean) / sd
        return found

    def marked(self, values: Values) -> list[str]:
        """Return the electrodes that lie beyond nearly all controls, on AD's side."""
        direction = 1 if self.rises_in_ad else -1
        return [site for site, sds in self.in_sds(values).items() if sds is not None and direction * sds > MARKED_SDS]

    def at_the_back(self, values: Values) -> Values:
        """Return the values that decide what a map looks like."""
        compared = self.in_sds(values)
        return {site: values[site] for site in REGIONS["posterior"] if compared.get(site) is not None}

    def looks_like_ad(self, values: Values) -> bool:
        posterior = self.at_the_back(values)
        return len(self.marked(posterior)) >= LOOKS_LIKE_AD_SHARE * len(posterior) > 0
