"""From an assessment to the `Result` that is shown and stored."""

import numpy as np

from eegdash.analysis.model import Analysis, region_rows
from eegdash.analysis.rejection import State
from eegdash.findings import Code, Level
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, mean_defined
from eegdash.recording.electrodes import REGIONS
from eegdash.reference.numbers import Number, for_json
from eegdash.reference.schema import Reference
from eegdash.scoring import acute
from eegdash.scoring.assess import Assessment
from eegdash.scoring.averaging import FEWEST_SECONDS, KEPT_LINES, AveragedMarkers
from eegdash.scoring.quality import quality_of
from eegdash.scoring.result import Contribution, Detail, Method, RecordingFacts, Result, Score, WordedFinding
from eegdash.version import __version__
from eegdash.wording import finding_words

DOMINANT_BAND = (1.5, 14.5)
# These have keys of their own there, so the older lists of notes and warnings leave them out.
_IN_BACKGROUND = (Code.FOCAL_SLOWING, Code.PATTERNS_SEARCHED)


def result_of(file: str, averaged: AveragedMarkers, assessment: Assessment, reference: Reference | None) -> Result:
    facts, shown = averaged.facts, assessment.shown
    texts = finding_words.sentences(assessment.findings, has_score=shown is not None)
    findings = [WordedFinding.of(finding, text) for finding, text in zip(assessment.findings, texts, strict=True)]
    reasons, others = findings[: len(assessment.reasons)], findings[len(assessment.reasons) :]
    notes = [each for each in others if each.code not in _IN_BACKGROUND]
    return Result(
        file=file,
        recording=RecordingFacts(**facts.model_dump(include=set(RecordingFacts.model_fields))),
        quality=quality_of(averaged, assessment.named, assessment.findings, [each.text for each in notes]),
        markers=for_json({key: {s: values[s] for s in facts.electrodes} for key, values in averaged.markers.items()}),
        regions=for_json({key: {r: values[r] for r in REGIONS} for key, values in averaged.markers.items()}),
        mse=for_json({site: averaged.mse[site] for site in facts.electrodes}),
        score=Score(
            value=shown.value if shown else None,
            low=shown.low if shown else None,
            high=shown.high if shown else None,
            verdict=assessment.verdict,
            reasons=[each.text for each in reasons],
            warnings=[each.text for each in notes if each.level is not Level.NOTE],
            urgent=assessment.urgent,
        ),
        method=Method(
            protocol=facts.protocol.name,
            layout=facts.layout,
            reference=reference.name if reference else None,
            reference_digest=reference.digest if reference else None,
            method_version=facts.protocol.method_version,
            eegdash_version=__version__,
        ),
        background=assessment.background,
        findings=findings,
        detail=_detail(averaged, assessment, reference),
    )


def _detail(averaged: AveragedMarkers, assessment: Assessment, reference: Reference | None) -> Detail:
    facts, used = averaged.facts, set(averaged.used)
    every_epoch, contributions = range(len(facts.epoch_starts)), []
    if assessment.shown and reference and reference.model:
        for feature, log_odds in zip(reference.model.features, assessment.shown.contributions, strict=True):
            contribution = Contribution(marker=feature.marker, region=feature.region, log_odds=for_json(log_odds))
            contributions.append(contribution)
    return Detail(
        protocol=facts.protocol,
        region_mse=for_json({region: averaged.mse[region] for region in REGIONS}),
        spectrum=for_json(averaged.spectrum, 4),
        waking_power=_power_by_electrode(averaged.analysis, assessment.described),
        pattern_power=_power_in_pattern(assessment.named),
        contributions=contributions,
        faults=facts.bad,
        labels=facts.labels,
        epoch_starts=facts.epoch_starts,
        epoch_states=["used" if n in used else why or "spare" for n, why in enumerate(assessment.named.rejected)],
        epoch_theta=for_json(averaged.analysis.over_time("relative_theta", "posterior", every_epoch), 3),
        epoch_hz=for_json(_dominant_frequencies(averaged.analysis), 3),
        marks=facts.marks,
        cuts=facts.cuts,
        pauses=facts.pauses,
        survey=facts.survey,
        heart_rate=facts.heart_rate,
        spindles=acute.spans_with_spindles(facts),
        hum=facts.hum,
    )


def _dominant_frequencies(analysis: Analysis) -> FloatArray:
    """Return each epoch's strongest frequency at the back of the head."""
    rows = region_rows("posterior", analysis.facts.electrodes, analysis.facts.layout)
    lines = spectral.in_band(DOMINANT_BAND)
    # Drift would win every time. Weighting by frequency levels the background, and only a true peak counts.
    levelled = mean_defined(analysis.spectra[:, rows, lines], 1) * spectral.FREQUENCIES[lines]
    inner = levelled[:, 1:-1]
    peaks = np.where((inner > levelled[:, :-2]) & (inner >= levelled[:, 2:]), inner, 0)
    return np.where(peaks.any(axis=-1), spectral.FREQUENCIES[lines][1 + peaks.argmax(axis=-1)], np.nan)


def _power_in_pattern(named: AveragedMarkers) -> list[Number]:
    """Return the posterior spectrum of an urgent pattern, which can leave no background to compare with a visit's."""
    facts = named.facts
    epochs = [epoch for epoch, state in enumerate(named.states) if state is State.PATTERN]
    if len(epochs) * facts.protocol.epoch_seconds < FEWEST_SECONDS:
        return []
    rows = region_rows("posterior", facts.electrodes, facts.layout)
    # The median, since some of these epochs were taken for movement.
    return for_json(spectral.decibels(mean_defined(named.median_spectra(epochs)[rows], 0)[KEPT_LINES]).round(1), 3)


def _power_by_electrode(analysis: Analysis, epochs: list[int]) -> dict[str, list[Number]]:
    if not epochs:
        return {}
    levels = spectral.decibels(analysis.spectra[epochs].mean(axis=0)[:, KEPT_LINES])
    return for_json(dict(zip(analysis.facts.electrodes, levels.round(1), strict=True)), 3)
