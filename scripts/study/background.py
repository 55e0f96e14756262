"""Is the background described rightly? The rhythm is tried on real people, and a focus on injected ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np
from scipy import signal

from eegdash.analysis.background import Background
from eegdash.analysis.model import Analysis
from eegdash.analysis.threads import in_parallel
from eegdash.evidence.field import AHEPA, ANCONA, ASLEEP, AWAKE, EYES_OPEN, INTERFERENCE
from eegdash.evidence.schema import BackgroundEvidence
from eegdash.evidence.statistics import Share
from eegdash.pipeline import analyse_recording, result_of
from eegdash.recording.electrodes import LEFT_RIGHT
from eegdash.recording.model import Mark, Recording
from eegdash.reference.schema import AD, CONTROL
from eegdash.scoring.assess import Circumstances
from eegdash.simulation.focus import with_focus
from eegdash.simulation.splicing import spliced, stretch_of
from scripts.study.field import FieldStudy, Visit

AGREE_HZ = 0.5
# A plain peak is clear if it has twice the power of the spectrum 2 Hz to either side.
CLEAR_RATIO, FLANK_HZ = 2.0, 2.0
TRIAL_SECONDS = 180
SIZES = (1.0, 2.0, 3.0)  # times the recording's own EEG
_BANDS, _WIDTHS = ((1.5, 4.0), (2.0, 5.0), (4.0, 7.0)), (0.45, 0.6)
_CENTRES = (
    ("temporal", ("T3",)), ("frontal", ("F3",)), ("parietal", ("P3",)), ("temporal", ("F7", "T3", "T5")),
    ("occipital", ("O1",)), ("central", ("C3",)), ("frontal", ("Fp1", "F3")),
)  # fmt: skip
_FINDINGS: dict[str, Callable[[Background], object]] = {
    "rhythm": lambda found: found.rhythm_hz,
    "reduced gradient": lambda found: found.gradient == "reduced",
    "diffuse slowing": lambda found: found.diffuse_slowing,
    "asymmetry": lambda found: found.lower_side or found.slower_side,
    "focal slowing": lambda found: found.focal_slowing,
}


def background_evidence(study: FieldStudy) -> BackgroundEvidence:
    visits = [visit for folder in (AHEPA, *AWAKE, ANCONA) for visit in study.visits(folder)]
    described = [(visit, background_of(visit.analysis)) for visit in visits]
    agrees = [
        found.rhythm_hz is not None and round(abs(found.rhythm_hz - peak), 1) <= AGREE_HZ
        for visit, found in described
        if visit.person.group != INTERFERENCE and (peak := plain_peak(study.recording(visit.folder, visit.person)))
    ]
    hosts = [visit for visit in visits if visit.person.group == CONTROL and visit.folder != ANCONA]
    trials = {f"{size:g}": focus_trials(study, hosts, size) for size in SIZES}
    not_resting = [v for folder in (*EYES_OPEN, *ASLEEP) for v in study.visits(folder) if v.person.group == CONTROL]

    def shares(group: str) -> dict[str, Share]:
        own = [found for visit, found in described if visit.person.group == group]
        return {name: Share.of_all(bool(has(found)) for found in own) for name, has in _FINDINGS.items()}

    return BackgroundEvidence(
        rhythm_agrees=Share.of_all(agrees),
        reactive=Share.of_all(each.reactivity == "reactive" for each in _with_open_eyes(study) if each.reactivity),
        in_healthy=shares(CONTROL),
        in_patients=shares(AD),
        focus_when_not_resting=Share.of_all(bool(background_of(visit.analysis).focal_slowing) for visit in not_resting),
        focus_side={size: Share.of_all(side for side, _ in found) for size, found in trials.items()},
        focus_region={size: Share.of_all(region for _, region in found) for size, found in trials.items()},
    )


def background_of(analysis: Analysis) -> Background:
    return result_of("", analysis, Circumstances()).background or Background()


def plain_peak(recording: Recording) -> float | None:
    """SciPy's Welch spectrum of O1 and O2 over the whole file, with no cleaning and no choice of epochs."""
    x = recording.signal - np.median(recording.signal, axis=0)
    rows = [recording.electrodes.index(site) for site in ("O1", "O2")]
    hz, power = signal.welch(x[rows], recording.hz, nperseg=round(2 * recording.hz), average="median")
    power = power.mean(axis=0)
    searched = np.flatnonzero((hz >= 6) & (hz <= 13))
    line = searched[power[searched].argmax()]
    flanks = np.interp([hz[line] - FLANK_HZ, hz[line] + FLANK_HZ], hz, power)
    return float(hz[line]) if power[line] > CLEAR_RATIO * flanks.max() else None


def focus_trials(study: FieldStudy, hosts: list[Visit], size: float) -> list[tuple[bool, bool]]:
    """One focus in each host: whether its side was given, and whether its region was too."""
    centres = cycle(_CENTRES)
    plans = []
    for seed, host in enumerate(hosts):
        region, sites = next(each for each in centres if set(each[1]) <= set(host.analysis.facts.electrodes))
        side = "right" if seed % 2 else "left"
        plans.append((seed, host, side, region, [dict(LEFT_RIGHT)[s] for s in sites] if side == "right" else sites))

    def one(plan: tuple) -> tuple[bool, bool]:
        seed, host, side, region, sites = plan
        rest = stretch_of(study.recording(host.folder, host.person), 0, TRIAL_SECONDS)
        band, width = _BANDS[seed % len(_BANDS)], _WIDTHS[seed // 2 % len(_WIDTHS)]
        spoiled = with_focus(rest, sites, band=band, size=size, width=width, seed=seed)
        found = background_of(analyse_recording(spoiled)).focal_slowing or ""
        return found.startswith(side), found == f"{side} {region}"

    return list(in_parallel(one, plans))


def _with_open_eyes(study: FieldStudy) -> Iterator[Background]:
    """Each healthy person's two recordings, end to end, with the second marked."""
    for folder in EYES_OPEN:
        closed = folder.replace("open", "closed")
        healthy = {visit.person.participant_id for visit in study.visits(closed) if visit.is_everyday_control}
        for person in study.cohort(folder).people():
            if person.participant_id in healthy:
                rest = study.recording(closed, person)
                whole = spliced([rest, stretch_of(study.recording(folder, person), 0, 60)])
                marks = (Mark(onset=rest.seconds, seconds=0, kind="eyes_open"),)
                yield background_of(analyse_recording(replace(whole, marks=marks)))
