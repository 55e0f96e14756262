"""Is an acutely ill brain recognised, and how often is a sound one taken for it?"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle

from eegdash import pipeline
from eegdash.analysis.model import Analysis
from eegdash.analysis.threads import in_parallel
from eegdash.cohorts.cohort import Cohort
from eegdash.evidence.field import AHEPA, ANCONA, ASLEEP, AWAKE, EYES_OPEN, FieldStudy
from eegdash.evidence.schema import AcuteEvidence, Alarms
from eegdash.evidence.statistics import Share
from eegdash.findings import Code, Level
from eegdash.recording.model import Recording
from eegdash.reference.schema import CONTROL
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Result
from eegdash.simulation import mimics
from eegdash.simulation.splicing import end_to_end, inserted, stretch_of

CLIPS = ("delirium", "iiic")
DISCHARGES, SLOWING = "DISCHARGES", "SLOWING"
ALONE_SECONDS, WITHIN_SECONDS, HOST_SECONDS = 90, 45, 180
MIMIC_HOSTS, MIMIC_SECONDS = 10, 90
# Sleep, the eyes or the cap.
_EXCUSES = (
    Code.ASLEEP, Code.DROWSY, Code.EYES_OPEN, Code.BLINKING, Code.EYES_NEVER_REST,
    Code.NOT_EEG, Code.TOO_FEW_ELECTRODES,
)  # fmt: skip


def acute_evidence(study: FieldStudy) -> AcuteEvidence:
    groups, clips = zip(*ill_clips(study), strict=True)
    alone = _results(end_to_end(clip, ALONE_SECONDS) for clip in clips)
    found = [clip for clip, result in zip(clips, alone, strict=True) if is_raised(result)]
    hosts = healthy_hosts(study)
    within = _results(
        inserted(host, end_to_end(clip, WITHIN_SECONDS), host.seconds // 2) for clip, host in zip(found, cycle(hosts))
    )

    def of_clips(group: str) -> Alarms:
        return _alarms([result for result, its in zip(alone, groups, strict=True) if its == group])

    def of_people(folders: Sequence[str], *wanted: str) -> Alarms:
        visits = (visit for folder in folders for visit in study.visits(folder) if visit.person.group in wanted)
        return _alarms([result_of(visit.analysis) for visit in visits])

    return AcuteEvidence(
        discharges=of_clips(DISCHARGES),
        slowing=of_clips(SLOWING),
        unrepeated=_alarms(_results(clips)),
        within_healthy=_alarms(within),
        control_like=Share.of_all(result.score.verdict == "control-like" for result in alone),
        explained_away=Share.of_all(result.has(*_EXCUSES) and not is_raised(result) for result in alone),
        healthy_awake=of_people((AHEPA, ANCONA, *AWAKE), CONTROL),
        healthy_eyes_open=of_people(EYES_OPEN, CONTROL),
        healthy_asleep=of_people(ASLEEP, CONTROL),
        patients=of_people((AHEPA,), "AD", "FTD"),
        mimics={kind: _with_mimic(hosts[:MIMIC_HOSTS], kind) for kind in mimics.KINDS},
    )


def ill_clips(study: FieldStudy) -> list[tuple[str, Recording]]:
    cohorts = [Cohort(study.data / "clinical" / folder) for folder in CLIPS]
    ill = [
        (cohort, person) for cohort in cohorts for person in cohort.people() if person.group in (DISCHARGES, SLOWING)
    ]
    return [(person.group, cohort.recording(person)) for cohort, person in ill]


def healthy_hosts(study: FieldStudy) -> list[Recording]:
    """Return healthy recordings from full caps in which nothing is raised, from each source in turn."""
    by_source = [
        [visit for visit in study.visits(folder) if visit.person.group == CONTROL]
        for folder in (AHEPA, "eegmat", "mumtaz-closed")
    ]
    visits = [
        visit for turn in zip(*by_source, strict=False) for visit in turn if not is_raised(result_of(visit.analysis))
    ]
    return [stretch_of(study.recording(visit.folder, visit.person), 0, HOST_SECONDS) for visit in visits]


def is_raised(result: Result) -> bool:
    return bool(result.texts(Level.URGENT, Level.SPECIALIST))


def result_of(analysis: Analysis) -> Result:
    return pipeline.result_of("", analysis, Circumstances())


def _results(recordings: Iterable[Recording]) -> list[Result]:
    return list(in_parallel(lambda recording: result_of(pipeline.analyse_recording(recording)), recordings))


def _with_mimic(hosts: Sequence[Recording], kind: str) -> Alarms:
    shortened = [stretch_of(host, 0, MIMIC_SECONDS) for host in hosts]
    spoiled = [replace(host, signal=host.signal + mimics.of(kind, host, seed)) for seed, host in enumerate(shortened)]
    return _alarms(_results(spoiled))


def _alarms(results: Sequence[Result]) -> Alarms:
    return Alarms(
        urgent=Share.of_all(result.score.urgent for result in results), raised=Share.of_all(map(is_raised, results))
    )
