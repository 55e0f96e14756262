"""Focal slowing: slow waves that are larger at one place than at its mirror image, and that have a field.

Healthy recordings differ by up to 7 dB between two single electrodes, from their contact. What the brain makes
reaches the neighbours too, in step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from eegdash.analysis.model import Analysis
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import LEFT_RIGHT, REGIONS, Side, on_sphere, side

# Above drift, and below a slowed posterior rhythm's usual place.
SLOW_BAND = (2.0, 7.0)
# Both limits were tuned on AHEPA's controls and the field's healthy people, with and without an injected focus.
LEAST_DECIBELS, LEAST_SPREAD = 3.5, 0.28
# So much at an electrode and the least at a neighbour make a focus, even if their waves are not in step.
AMPLE_DECIBELS = 6.0
# In radians over the head.
NEIGHBOUR_WITHIN, FAR_BEYOND = 1.0, 1.3
# No epoch counts for more than this many typical ones.
HEAVIEST_EPOCH = 1.5
FEWEST_PAIRS = 3
# Slowing changes the spectrum's shape, and a gap in the skull only its size. An electrode is larger than its mirror if
# alpha and beta both are by this much. Half the amplitude, 6 dB, is the classical limit; the average shrinks that.
LARGER_DECIBELS, CLEARLY_LARGER_DECIBELS = 3.0, 4.5
_MIRROR = {site: other for pair in LEFT_RIGHT for site, other in (pair, pair[::-1])}
# F7 and F8 lie over the front of the temporal lobe, and belong to whichever neighbour shares more of their waves.
_TEMPLE = {"F7": ("T3", "F3", "Fp1"), "F8": ("T4", "F4", "Fp2")}


class Focus(NamedTuple):
    place: str  # side and region, such as 'left temporal'
    is_clear: bool


def slow_covariances(epochs: FloatArray, hz: int) -> FloatArray:
    """Epochs × electrodes × electrodes, up to one common factor."""
    thinned = epochs[..., ::2]  # the filters have left nothing to fold down
    frequencies = fft.rfftfreq(thinned.shape[-1], 2 / hz)
    lines = fft.rfft(thinned * signal.get_window("hann", thinned.shape[-1]).astype(thinned.dtype))
    slow = slice(*np.searchsorted(frequencies, SLOW_BAND))
    return spectral.covariances_of_lines(lines[..., slow] / thinned.shape[-1])


def paired_sites(analysis: Analysis) -> list[str]:
    good = set(analysis.facts.electrodes) - set(analysis.facts.bad)
    return [site for pair in LEFT_RIGHT if good.issuperset(pair) for site in pair]


def sites_of(place: str, analysis: Analysis) -> list[str]:
    """Return the paired electrodes at a focus's place."""
    on, region = place.split()
    sites = REGIONS[region] + REGIONS.get(f"{region}_pole", ())
    return [site for site in paired_sites(analysis) if side(site) == on and site in sites]


def gains(analysis: Analysis, epochs: Sequence[int]) -> dict[str, float]:
    """Return the electrodes that are larger than their mirror images in the faster bands too, with the decibels."""
    sites = paired_sites(analysis)
    spectra = analysis.spectra[np.ix_(epochs, [analysis.facts.electrodes.index(site) for site in sites])]
    powers = [np.median(spectral.band_power(spectra, spectral.BANDS[band]), axis=0) for band in ("alpha", "beta")]
    levels = spectral.decibels(np.array(powers) + 1e-12)
    excess = (levels - levels[:, [sites.index(_MIRROR[site]) for site in sites]]).min(axis=0)
    return {site: float(gain) for site, gain in zip(sites, excess, strict=True) if gain >= LARGER_DECIBELS}


def larger_sites(analysis: Analysis, epochs: Sequence[int]) -> list[str]:
    """Return the electrodes of one side at which every rhythm is clearly larger. One alone may be its contact."""
    clear = [site for site, gain in gains(analysis, epochs).items() if gain >= CLEARLY_LARGER_DECIBELS]
    most = max(([site for site in clear if side(site) == on] for on in ("left", "right")), key=len)
    return most if len(most) > 1 else []


def can_compare(analysis: Analysis) -> bool:
    return len(paired_sites(analysis)) >= 2 * FEWEST_PAIRS


def clear_place(analysis: Analysis, epochs: Sequence[int]) -> str | None:
    """Return the side and region of a clear focus."""
    found = largest(analysis, epochs) if can_compare(analysis) else None
    return found.place if found and found.is_clear else None


def largest(analysis: Analysis, epochs: Sequence[int], on: Side | None = None) -> Focus:
    """Where slow waves most exceed the other side's. It needs one pair of good electrodes."""
    sites = paired_sites(analysis)
    mirror = [sites.index(_MIRROR[site]) for site in sites]
    gain = gains(analysis, epochs)
    shrink = np.array([10 ** (-gain.get(site, 0) / 20) for site in sites])
    covariance = _mean_covariance(analysis, epochs, sites) * np.outer(shrink, shrink)
    power = np.diag(covariance)
    # The floor keeps an electrode that the average reference nearly cancels from making its mirror look large.
    floored = power + np.median(power) / 2 + 1e-12
    decibels = 10 * np.log10(floored / floored[mirror])
    peak = max(
        (n for n, site in enumerate(sites) if on in (None, side(site))), key=lambda n: power[n] - power[mirror[n]]
    )

    distance = np.arccos(np.clip(on_sphere(sites) @ on_sphere(sites)[peak], -1, 1))
    spread = _spread(covariance, mirror, peak, is_far=distance > FAR_BEYOND)
    near = [
        n for n in np.argsort(distance)[1:4] if distance[n] < NEIGHBOUR_WITHIN and side(sites[n]) == side(sites[peak])
    ]
    has_field = decibels[peak] > LEAST_DECIBELS and any(spread[n] > LEAST_SPREAD for n in near)
    is_shared = decibels[peak] > AMPLE_DECIBELS and any(decibels[n] > LEAST_DECIBELS for n in near)
    region = _region(sites[peak], dict(zip(sites, power - power[mirror], strict=True)))
    return Focus(f"{side(sites[peak])} {region}", bool(has_field or is_shared))


def _mean_covariance(analysis: Analysis, epochs: Sequence[int], sites: Sequence[str]) -> FloatArray:
    """On the average of these sites, which favours neither side."""
    rows = [analysis.facts.electrodes.index(site) for site in sites]
    each = analysis.slow_covariances[np.ix_(epochs, rows, rows)].astype(float)
    totals = np.trace(each, axis1=1, axis2=2) + 1e-12
    weights = np.minimum(HEAVIEST_EPOCH * np.median(totals) / totals, 1)
    centring = np.eye(len(sites)) - 1 / len(sites)
    return centring @ np.tensordot(weights, each, 1) @ centring / len(epochs)


def _spread(covariance: FloatArray, mirror: list[int], peak: int, *, is_far: np.ndarray) -> FloatArray:
    """The share of the peak's excess waves that each site sees, against the far side of the head."""
    to_far = np.eye(len(covariance)) - is_far / max(is_far.sum(), 1)
    excess = to_far @ (covariance - covariance[np.ix_(mirror, mirror)]) @ to_far.T
    return excess[peak] / excess[peak, peak] if excess[peak, peak] > 0 else np.zeros(len(covariance))


def _region(site: str, excess: dict[str, float]) -> str:
    if site in _TEMPLE:
        temporal, *frontal = (excess.get(neighbour, 0) for neighbour in _TEMPLE[site])
        return "temporal" if temporal >= max(frontal) else "frontal"
    return next(region for region, sites in REGIONS.items() if site in sites).removesuffix("_pole")
