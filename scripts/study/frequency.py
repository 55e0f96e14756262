"""Measuring the noise of the mean frequency, how well a change is told, and how common the Lewy body pattern is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegdash import pipeline
from eegdash.analysis.protocol import METHOD_VERSION
from eegdash.cohorts.cohort import Cohort
from eegdash.evidence.frequency import FrequencyEvidence, GroupFigures
from eegdash.evidence.statistics import Share
from eegdash.recording.model import Recording
from eegdash.reference.schema import AD, CONTROL, Person
from eegdash.scoring import change, dominant_frequency
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Result
from eegdash.simulation.splicing import halves, played_at

# As for the noise of the score and of the markers.
NOISE_CENTILE = 95
# A decline is imitated by playing a recording at this speed.
SLOWED_SPEED = 0.9
# The measure was chosen, and its noise is taken, on these groups. Any other is a check on both.
CHOSEN_ON = (AD, CONTROL)


class Sitting(NamedTuple):
    """One person's recording: whole, in halves, and with the second half slowed."""

    group: str
    whole: Result
    first: Result
    second: Result
    slowed: Result


def frequency_evidence(cohort: Cohort) -> FrequencyEvidence:
    """Measure a cohort. Each half is analysed as an upload of its own."""

    def sitting(person: Person) -> Sitting:
        whole = cohort.recording(person)
        first, second = halves(whole)
        return Sitting(person.group, *map(_result, (whole, first, second, played_at(second, SLOWED_SPEED))))

    return evidence_of(list(cohort.each("Halves of each sitting", sitting, cohort.people())))


def evidence_of(sittings: Sequence[Sitting]) -> FrequencyEvidence:
    """Judge each person against the noise of the others."""
    ratios = [change.log_ratio(each.first, each.second) if each.group in CHOSEN_ON else None for each in sittings]
    judged: dict[str, list[tuple[Sitting, float]]] = {}
    for place, sitting in enumerate(sittings):
        judged.setdefault(sitting.group, []).append((sitting, _noise(ratios[:place] + ratios[place + 1 :])))
    return FrequencyEvidence(
        method_version=METHOD_VERSION,
        noise=_noise(ratios),
        pairs=len(ratios) - ratios.count(None),
        groups={group: _figures(people) for group, people in judged.items()},
    )


def _noise(ratios: Sequence[float | None]) -> float:
    return float(np.percentile([abs(ratio) for ratio in ratios if ratio is not None], NOISE_CENTILE))


def _figures(judged: Sequence[tuple[Sitting, float]]) -> GroupFigures:
    as_they_are = [change.trend(each.first, each.second, noise) for each, noise in judged]
    slowed = [change.trend(each.first, each.slowed, noise) for each, noise in judged]
    summaries = [dominant_frequency.summary(each.whole) for each, _ in judged]
    return GroupFigures(
        unchanged=Share.of_all(trend == "unchanged" for trend in as_they_are),
        slower=Share.of_all(trend == "slower" for trend in slowed),
        faster=Share.of_all(trend == "faster" for trend in slowed),
        delta_shifts=Share.of_all(trend in ("more slow waves", "fewer slow waves") for trend in as_they_are),
        lewy_pattern=Share.of_all(summary.has_lewy_pattern for summary in summaries if summary),
    )


def _result(recording: Recording) -> Result:
    return pipeline.result_of("", pipeline.analyse_recording(recording), Circumstances())
