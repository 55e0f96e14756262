"""Does the score survive what a surgery will send: artefacts, healthy strangers, and things that are not EEG?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eegdash.analysis import filtering
from eegdash.analysis.markers import MARKERS
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import STANDARD, Protocol
from eegdash.evidence.schema import Halves, Injection, Outsider
from eegdash.evidence.statistics import Share
from eegdash.measures import spectral
from eegdash.pipeline import analyse_recording, assessment_of, result_of
from eegdash.recording.model import Recording
from eegdash.reference.numbers import for_json
from eegdash.reference.schema import Reference
from eegdash.scoring import verdict
from eegdash.scoring.assess import Circumstances, model_for
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import artefacts, synthetic

UNCLEANED = STANDARD.model_copy(update={"clean": False})


class Scored(NamedTuple):
    score: float
    verdict: str
    markers: dict[str, float]


# By artefact ('' for none): the outcome with cleaning, and without.
Trial = dict[str, tuple[Scored, Scored]]


def outsider(name: str, kind: str, recording: Recording) -> Outsider:
    score = result_of(name, analyse_recording(recording), Circumstances()).score
    return Outsider(name, kind, score.value, score.verdict)


def not_eeg_signals() -> Iterator[tuple[str, Recording]]:
    blank, rng = synthetic.synthesise(), np.random.default_rng(0)
    shape = blank.signal.shape
    for name, exponent in (("White", 0), ("Pink", 1), ("Brown", 2)):
        yield f"{name} noise", replace(blank, signal=20 * synthetic.coloured_noise(rng, shape, exponent))
    cycles = 2 * np.pi * np.arange(shape[1]) / blank.hz
    yield (
        "One sine, in different phases",
        replace(blank, signal=30 * np.sin(10 * cycles + rng.uniform(0, 6, (shape[0], 1)))),
    )
    yield "Different sines", replace(blank, signal=30 * np.sin(rng.uniform(3, 20, (shape[0], 1)) * cycles))
    yield "Identical channels", replace(blank, signal=np.tile(blank.signal[-1], (shape[0], 1)))


def trial(recording: Recording, reference: Reference, seed: int) -> Trial:
    # At the analysis rate first: a 95 Hz file cannot hold mains hum.
    fast = replace(recording, signal=filtering.prepare(recording, STANDARD).recorded, hz=STANDARD.hz)
    versions = {"": fast} | {kind: artefacts.inject(fast, kind, seed=seed) for kind in artefacts.ARTEFACTS}
    return {kind: (_scored(r, STANDARD, reference), _scored(r, UNCLEANED, reference)) for kind, r in versions.items()}


def summarise(trials: Sequence[Trial], reference: Reference) -> dict[str, Injection]:
    return {kind: _injection([(each[""], each[kind]) for each in trials], reference) for kind in artefacts.ARTEFACTS}


def slow_power_kept(recording: Recording) -> dict[str, float]:
    """Power after cleaning over power before it, correction and rejection together, for the two slow bands."""
    cleaned, raw = (analyse_recording(recording, protocol) for protocol in (STANDARD, UNCLEANED))

    # The median epoch, because a mean before cleaning is ruled by the very artefacts that should go.
    def power(analysis: Analysis, band: str) -> float:
        is_kept = [artefact is None for artefact in analysis.facts.artefacts]
        per_epoch = spectral.band_power(analysis.spectra[is_kept], spectral.BANDS[band])
        return float(np.median(np.nanmean(per_epoch, axis=1)))

    return {band: power(cleaned, band) / power(raw, band) for band in ("delta", "theta")}


def halves_agree(pairs: Sequence[tuple[verdict.Estimate, verdict.Estimate]]) -> Halves:
    log_odds = np.array([(first.log_odds, second.log_odds) for first, second in pairs])
    change = log_odds[:, 1] - log_odds[:, 0]
    allowed = verdict.Z_90 * np.sqrt([first.own_variance + second.own_variance for first, second in pairs])
    return Halves(
        r=float(np.corrcoef(log_odds.T)[0, 1]),
        drift=float(change.mean()),
        covered=Share(int((np.abs(change) <= allowed).sum()), len(pairs)),
        covered_without_drift=Share(int((np.abs(change - change.mean()) <= allowed).sum()), len(pairs)),
    )


def _scored(recording: Recording, protocol: Protocol, reference: Reference) -> Scored:
    averaged = AveragedMarkers.of(analyse_recording(recording, protocol))
    judgement = assessment_of(averaged, Circumstances(), model=model_for(averaged, reference))
    markers = {key: float(values["overall"]) for key, values in averaged.markers.items()}
    return Scored(judgement.estimate.value if judgement.estimate else np.nan, judgement.verdict, markers)


def _injection(pairs: Sequence[tuple[tuple[Scored, Scored], tuple[Scored, Scored]]], reference: Reference) -> Injection:
    cleaned, uncleaned = ([(before[arm], after[arm]) for before, after in pairs] for arm in (0, 1))

    def shift(arm: list[tuple[Scored, Scored]], key: str) -> float:
        change = np.nanmedian([abs(after.markers[key] - before.markers[key]) for before, after in arm])
        return float(change / (reference.control.markers[key]["overall"].sd or np.nan))

    changes, raw_changes = ([abs(after.score - before.score) for before, after in arm] for arm in (cleaned, uncleaned))
    return Injection(
        recordings=len(pairs),
        median_change=float(np.nanmedian(changes)),
        largest_change=float(np.nanmax(changes)),
        median_change_uncleaned=float(np.nanmedian(raw_changes)),
        reversed_verdicts=sum({a.verdict, b.verdict} == {"control-like", "ad-like"} for a, b in cleaned),
        withheld=sum(after.verdict == "withheld" for _, after in cleaned),
        markers=for_json({key: (shift(uncleaned, key), shift(cleaned, key)) for key in MARKERS}),
    )
