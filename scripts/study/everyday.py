"""Do the score, the maps and the curves hold on raw, everyday recordings?"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from eegdash.analysis.protocol import ESCUDERO_2006
from eegdash.cohorts.cohort import Measured
from eegdash.evidence import rivals, statistics
from eegdash.evidence.field import AHEPA, ANCONA, ASLEEP, AWAKE, EYES_OPEN, INTERFERENCE
from eegdash.evidence.schema import Everyday, FieldVerdicts, Separation
from eegdash.evidence.statistics import Share
from eegdash.measures.arrays import FloatArray
from eegdash.pipeline import analyse_recording
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.verdict import Judgement
from eegdash.simulation import artefacts
from eegdash.simulation.splicing import spliced, stretch_of
from scripts.study.field import FieldStudy, Visit, identity

REST_SECONDS, CLOSE_POINTS = 120, 8
# A waking folder, and those of the same people that are not rest.
_NOT_REST = {"sleep-awake": ASLEEP, "bissau-closed": ("bissau-open",), "mumtaz-closed": ("mumtaz-open",)}
HEADSET = "bissau-closed"
MAPPED_MARKER = "sample_entropy"


def everyday_evidence(study: FieldStudy, best_marker: rivals.Choice) -> Everyday:
    patients = [visit for visit in study.visits(AHEPA) if visit.person.group == AD]
    judged = [study.held_out(visit.analysis, visit.who) for visit in patients]
    ad_like = [visit for visit, (_, judgement) in zip(patients, judged, strict=True) if judgement.verdict == "ad-like"]
    healthy = [study.held_out(v.analysis, v.who) for name in AWAKE for v in study.visits(name) if v.is_everyday_control]
    headset = [study.held_out(v.analysis, v.who)[0] for v in study.visits(HEADSET) if v.is_everyday_control]
    return Everyday(
        verdicts=list(field_verdicts(study)),
        rest_among={folder: rest_among_other_states(study, folder) for folder in _NOT_REST},
        patients_made_raw=Share.of_all([stays_ad_like_when_raw(study, v, seed) for seed, v in enumerate(ad_like)]),
        patients_among_sleep=Share.of_all(
            [stays_ad_like_among_sleep(study, v, turn) for turn, v in enumerate(ad_like)]
        ),
        headset_curve=Share.of_all([inside for averaged in headset for inside in curve_inside_control_band(averaged)]),
        headset_map=Share.of_all([inside for averaged in headset for inside in map_inside_control_band(averaged)]),
        rivals=rivals.rivals(healthy, judged, best_marker),
        separation={
            "Standard": separation(study.measured(AHEPA)),
            ESCUDERO_2006.label: separation(study.cohort(AHEPA).measure(ESCUDERO_2006)),
        },
    )


def outcome_of(judgement: Judgement) -> str:
    return "urgent" if judgement.urgent else judgement.verdict


def field_verdicts(
    study: FieldStudy, folders: tuple[str, ...] = (*AWAKE, *EYES_OPEN, *ASLEEP, ANCONA)
) -> Iterator[FieldVerdicts]:
    for folder in folders:
        counts: dict[str, Counter[str]] = {}
        for visit in study.visits(folder):
            _, judgement = study.held_out(visit.analysis, visit.who)
            counts.setdefault(visit.person.group, Counter())[outcome_of(judgement)] += 1
        for group in sorted(counts, key=lambda name: (name != CONTROL, name == INTERFERENCE)):
            yield FieldVerdicts(folder=folder, group=group, counts=counts[group])


def rest_among_other_states(study: FieldStudy, folder: str) -> Share:
    """Two minutes of rest in the middle of the same person's sleep or open eyes, against those two minutes alone."""
    is_close = []
    for visit in study.visits(folder):
        people = {person.participant_id for person in study.cohort(_NOT_REST[folder][0]).people()}
        if not (visit.is_everyday_control and visit.person.participant_id in people):
            continue
        rest = stretch_of(study.recording(folder, visit.person), 0, REST_SECONDS)
        other = spliced([study.recording(name, visit.person) for name in _NOT_REST[folder]])
        middle = other.seconds // 10 * 5
        whole = spliced([stretch_of(other, 0, middle), rest, stretch_of(other, middle, other.seconds)])
        alone, among = (study.held_out(analyse_recording(each), visit.who)[1].given_score for each in (rest, whole))
        is_close.append(alone is not None and among is not None and abs(among - alone) <= CLOSE_POINTS)
    return Share.of_all(is_close)


def stays_ad_like_when_raw(study: FieldStudy, patient: Visit, seed: int) -> bool:
    raw = study.recording(AHEPA, patient.person)
    for offset, kind in enumerate(("headset_drift", "muscle_tone")):
        raw = artefacts.inject(raw, kind, seed=2 * seed + offset)
    return study.held_out(analyse_recording(raw), patient.who)[1].verdict == "ad-like"


def stays_ad_like_among_sleep(study: FieldStudy, patient: Visit, turn: int) -> bool:
    """No patient was recorded asleep, so each is set among a healthy sleeper's N1, N2 and N3."""
    sleepers = study.cohort(ASLEEP[0]).people()
    sleeper = sleepers[turn % len(sleepers)]
    light, *deeper = (study.recording(folder, sleeper) for folder in ASLEEP)
    analysis = analyse_recording(spliced([light, study.recording(AHEPA, patient.person), *deeper]))
    return study.held_out(analysis, patient.who, identity(ASLEEP[0], sleeper))[1].verdict == "ad-like"


def curve_inside_control_band(averaged: AveragedMarkers) -> list[bool]:
    """For each point of the Summary's curve. Whoever has no curve is outside at every point."""
    reference = library.matching(averaged.facts.protocol, averaged.facts.layout)
    if reference is None:
        return [False] * averaged.facts.protocol.scales
    low, _, high = np.array(reference.control.mse["posterior"], float)
    return ((low <= averaged.mse["posterior"]) & (averaged.mse["posterior"] <= high)).tolist()


def map_inside_control_band(averaged: AveragedMarkers) -> list[bool]:
    """For each electrode of the map of sample entropy. One that was set aside is outside."""
    reference = library.matching(averaged.facts.protocol, averaged.facts.layout)
    if reference is None:
        return [False] * len(averaged.facts.electrodes)
    usual, values = reference.control.markers[MAPPED_MARKER], averaged.markers[MAPPED_MARKER]
    low, high = np.array([(usual[site].low, usual[site].high) for site in averaged.facts.electrodes], float).T
    own = np.array([values[site] for site in averaged.facts.electrodes])
    return ((low <= own) & (own <= high)).tolist()


def separation(measured: Measured) -> Separation:
    def curves(group: str) -> FloatArray:
        everyone = [measured.averaged[person.participant_id] for person in measured.people if person.group == group]
        return np.array([averaged.mse["posterior"] for averaged in everyone if averaged.used])

    control, ad = curves(CONTROL), curves(AD)
    low, high = np.percentile(control, [10, 90], axis=0)
    areas = [statistics.compare(*at_scale).auc or 0.5 for at_scale in zip(control.T, ad.T, strict=True)]
    return Separation(
        patients_outside=float(np.mean((ad < low) | (ad > high))),
        mean_auc=float(np.mean(areas)),
        first_scale_auc=areas[0],
    )
