"""Labels that the signal contradicts: two leads exchanged, a cap back to front, and data of reduced rank."""

from collections.abc import Sequence

import numpy as np

from eegdash.analysis.model import Analysis
from eegdash.findings import Code, Finding, warning, withheld
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import BY_SIDE, LEFT_RIGHT, on_sphere

FEWEST_ELECTRODES, FEWEST_EPOCHS = 8, 4
# Exchanging two leads must raise the fit of correlation to distance by this much, to this value, and leave this share
# of what did not fit. In sound recordings no exchange gains more than 0.08.
LEAST_GAIN, LEAST_FIT, MOST_MISFIT_LEFT = 0.09, 0.6, 0.8
# Alpha at the front over alpha at the back: as it is, and against the bands on either side. Sound recordings reach 1.6.
FRONTAL_ALPHA_DECIBELS = 2.0
ALPHA_BAND, BESIDE_ALPHA = (7.0, 13.0), ((2.0, 5.0), (15.0, 25.0))
_FRONT = (
    ("Fp1", "F3"),
    ("Fp2", "F4"),
    ("Fp1", "F7"),
    ("Fp2", "F8"),
    ("F3", "C3"),
    ("F4", "C4"),
    ("F7", "T3"),
    ("F8", "T4"),
)
_BACK = (("O1", "P3"), ("O2", "P4"), ("O1", "T5"), ("O2", "T6"), ("P3", "C3"), ("P4", "C4"), ("T5", "T3"), ("T6", "T4"))
# A component is gone if it has this share of the fourth largest's power. Ordinary cleaning removes up to three.
GONE_SHARE, MOST_COMPONENTS_GONE = 1e-3, 0.25


def doubts(analysis: Analysis, epochs: Sequence[int]) -> list[Finding]:
    facts = analysis.facts
    rows = [row for row, site in enumerate(facts.electrodes) if site not in facts.bad]
    if len(rows) < FEWEST_ELECTRODES or len(epochs) < FEWEST_EPOCHS or facts.protocol.band:
        return []
    sites = [facts.electrodes[row] for row in rows]
    covariances = analysis.covariances[np.ix_(epochs, rows, rows)].astype(float)
    if reduced := _reduced_rank(covariances.mean(axis=0), apart=facts.layout == BY_SIDE):
        return reduced
    if facts.layout != BY_SIDE and (exchanged := _exchanged(np.median(covariances, axis=0), sites)):
        return exchanged
    if facts.frontal_alpha is not None and facts.frontal_alpha > FRONTAL_ALPHA_DECIBELS:
        return [withheld(Code.BACK_TO_FRONT)]
    return []


def frontal_alpha(epochs: FloatArray, electrodes: Sequence[str], hz: int) -> float | None:
    """Return by how many decibels alpha favours the front. It is bipolar, as an average would mirror it."""
    pairs = [(front, back) for front, back in zip(_FRONT, _BACK, strict=True) if {*front, *back} <= set(electrodes)]
    if len(pairs) < len(_FRONT) // 2 or len(epochs) < FEWEST_EPOCHS:
        return None
    first, second = np.array([[[electrodes.index(site) for site in pair] for pair in both] for both in pairs]).T
    # Front and back × frequencies.
    spectra = np.median(spectral.welch_spectrum(epochs[:, first] - epochs[:, second], hz), axis=0).mean(axis=1)
    alpha, below, above = (
        -np.diff(10 * np.log10(spectral.band_power(spectra, band) + 1e-12))[0] for band in (ALPHA_BAND, *BESIDE_ALPHA)
    )
    return float(min(alpha, alpha - (below + above) / 2))


def _reduced_rank(covariance: FloatArray, *, apart: bool) -> list[Finding]:
    powers = np.linalg.eigvalsh(covariance)[::-1]
    rank, full = int((powers > GONE_SHARE * powers[3]).sum()), len(powers) - (2 if apart else 1)
    if rank >= (1 - MOST_COMPONENTS_GONE) * full:
        return []
    return [warning(Code.REDUCED_RANK, rank=rank, full=full)]


def _exchanged(covariance: FloatArray, sites: Sequence[str]) -> list[Finding]:
    spread = np.sqrt(np.diag(covariance)) + 1e-12
    first, second = np.triu_indices(len(sites), 1)
    correlations = (covariance / np.outer(spread, spread))[first, second]
    distances = np.arccos(np.clip(on_sphere(sites) @ on_sphere(sites).T, -1, 1))
    # The labels as they are, and then with each pair exchanged.
    orders = np.tile(np.arange(len(sites)), (len(first) + 1, 1))
    orders[np.arange(1, len(orders)), first], orders[np.arange(1, len(orders)), second] = second, first
    as_labelled, *fits = -np.corrcoef(correlations, distances[orders[:, first], orders[:, second]])[0, 1:]
    best = int(np.argmax(fits))
    fit = fits[best]
    if not (fit > max(as_labelled + LEAST_GAIN, LEAST_FIT) and 1 - fit**2 < MOST_MISFIT_LEFT * (1 - as_labelled**2)):
        return []
    pair = (sites[first[best]], sites[second[best]])
    # The score takes left and right together, so a mirror pair does not move it.
    finding = warning(Code.LEADS_EXCHANGED) if pair in LEFT_RIGHT else withheld(Code.LEADS_EXCHANGED)
    return [finding.at(electrodes=pair)]
