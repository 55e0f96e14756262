"""Is an acutely ill brain recognised, and how often is a sound one taken for it?"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle

from eegdash import pipeline
from eegdash.analysis.model import Analysis
from eegdash.analysis.threads import in_parallel
from eegdash.cohorts.cohort import Cohort
from eegdash.evidence.field import AHEPA, ANCONA, ASLEEP, AWAKE, EYES_OPEN
from eegdash.evidence.schema import AcuteEvidence, Alarms, Misread, OnHeadset
from eegdash.evidence.statistics import Share
from eegdash.findings import Code, Level
from eegdash.recording.electrodes import FULL_LAYOUT, fills
from eegdash.recording.model import Recording
from eegdash.reference.schema import CONTROL
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Result
from eegdash.simulation import look_alikes, mimics
from eegdash.simulation.patterns import with_discharges
from eegdash.simulation.splicing import end_to_end, inserted, stretch_of
from scripts.study.field import FieldStudy

CLIPS = ("delirium", "iiic")
DISCHARGES, SLOWING = "DISCHARGES", "SLOWING"
ALONE_SECONDS, WITHIN_SECONDS, HOST_SECONDS = 90, 45, 180
MIMIC_HOSTS, MIMIC_SECONDS = 10, 90
HEADSETS = ("10 sites", "8 sites")
SEIZURE_SPAN = (32, 47)
SEIZURE_SITES = (["T3", "T5"], ["F8", "T4"], ["F3", "Fz", "F4"], ["C4", "P4"], ["P3", "O1"])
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

    def of_people(folders: Sequence[str], *wanted: str, layout: str = FULL_LAYOUT) -> Alarms:
        visits = [visit for folder in folders for visit in study.visits(folder, layout)]
        return _alarms([result_of(visit.analysis) for visit in visits if visit.person.group in wanted])

    def on_headset(layout: str) -> OnHeadset:
        folders = [folder for folder in (AHEPA, ANCONA, *AWAKE, *EYES_OPEN) if _has_sites(study, folder, layout)]
        return OnHeadset(
            clips=_alarms(_results(end_to_end(clip.on_layout(layout), ALONE_SECONDS) for clip in clips)),
            healthy=of_people(folders, CONTROL, layout=layout),
            patients=of_people((AHEPA,), "AD", "FTD", layout=layout),
        )

    controls = [person for person in study.cohort(AHEPA).people() if person.group == CONTROL]
    older = [stretch_of(study.recording(AHEPA, person), 0, HOST_SECONDS) for person in controls[-MIMIC_HOSTS:]]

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
        headsets={layout: on_headset(layout) for layout in HEADSETS},
        look_alikes={kind: _with_look_alike(older, kind) for kind in look_alikes.KINDS},
        seizures={layout: _with_seizure(older, layout) for layout in (FULL_LAYOUT, *HEADSETS)},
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


def _with_look_alike(hosts: Sequence[Recording], kind: str) -> Misread:
    results = _results(look_alikes.with_look_alike(host, kind, seed) for seed, host in enumerate(hosts))
    return Misread(**dict(_alarms(results)), ad_like=Share.of_all(each.score.verdict == "ad-like" for each in results))


def _with_seizure(hosts: Sequence[Recording], layout: str) -> Alarms:
    seizing = (
        with_discharges(stretch_of(host, 0, MIMIC_SECONDS), sites, per_second=3, during=SEIZURE_SPAN, seed=seed)
        for seed, (host, sites) in enumerate(zip(hosts, cycle(SEIZURE_SITES)))
    )
    return _alarms(_results(each if layout == FULL_LAYOUT else each.on_layout(layout) for each in seizing))


def _has_sites(study: FieldStudy, folder: str, layout: str) -> bool:
    return fills(layout, next(study.visits(folder)).analysis.facts.electrodes)


def _alarms(results: Sequence[Result]) -> Alarms:
    return Alarms(
        urgent=Share.of_all(result.score.urgent for result in results), raised=Share.of_all(map(is_raised, results))
    )
