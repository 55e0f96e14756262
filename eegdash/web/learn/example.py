"""A recording to teach from: its result, a few of its traces, and its spectrograms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegdash import pipeline
from eegdash.analysis.filtering import band_pass, in_band
from eegdash.errors import RecordingError
from eegdash.figures import classroom
from eegdash.findings import Code
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import LEFT_RIGHT, REGIONS
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Result, WordedFinding

# Ample for a screen. The band is a viewer's usual one: without it, a raw trace wanders off the page.
HZ, DISPLAY_BAND = 128, (0.5, 60.0)
# Front to back. Of each row, the first electrode that the recording has is shown.
_ROWS = (("Fp1", "Fp2", "F3", "F4"), ("T3", "T4", "F7", "F8"), ("C3", "C4"), ("P3", "P4", "T5", "T6"), ("O1", "O2"))
MOST_COLUMNS, MOST_PAIRS = 240, 3
_ONE_SIDED = (Code.ASYMMETRIC_RHYTHM, Code.FOCAL_SLOWING, Code.MARKED_FOCUS, Code.WEAKER_HEMISPHERE)


class Version(NamedTuple):
    """Of the signal: as recorded, or cleaned."""

    traces: Mapping[str, FloatArray]
    spectrogram: classroom.Spectrogram


@dataclass(frozen=True)
class Example:
    name: str
    result: Result
    recorded: Version
    cleaned: Version  # on the average reference

    @classmethod
    def of(
        cls,
        name: str,
        source: pipeline.Input,
        plan: pipeline.Plan | None = None,
        *,
        band: tuple[float, float] | None = None,
        sites: Sequence[str] = (),
    ) -> "Example":
        """`band` narrows the cleaned version. `sites` are the traces to keep, in place of the usual ones."""
        analysis, timeline = pipeline.run(source, plan or pipeline.Plan())
        result = pipeline.result_of(name, analysis, Circumstances())
        if not result.quality.epochs_total:
            raise RecordingError("It is too short to show.")
        cleaned = in_band(timeline, band) if band else timeline.filtered
        sites = sites or _both_sides(result) or _usual_sites(result.recording.electrodes)
        versions = (_version(x, timeline.hz, result, sites) for x in (timeline.recorded, cleaned))
        return cls(name, result, *versions)

    @property
    def seconds(self) -> float:
        return self.result.recording.window[1]

    @property
    def middle_of_the_scored(self) -> float:
        """Where the middle one of the scored epochs starts."""
        detail = self.result.detail
        used = [start for start, state in zip(detail.epoch_starts, detail.epoch_states, strict=True) if state == "used"]
        return used[len(used) // 2] if used else 0


def one_sided_findings(result: Result) -> list[WordedFinding]:
    return [each for each in result.to_check if each.code in _ONE_SIDED or each.values.get("side") in ("left", "right")]


def _both_sides(result: Result) -> list[str]:
    """Return left over right at three places, if a finding is on one side. The class must see both to spot it."""
    found = one_sided_findings(result)
    if not found:
        return []
    pairs = [pair for pair in LEFT_RIGHT if set(pair) <= set(result.recording.electrodes)]
    wanted = [*found[0].electrodes[:2], "O1", "T3", "P3"]
    chosen = list(dict.fromkeys(pair for site in wanted for pair in pairs if site in pair))[:MOST_PAIRS]
    return [site for pair in pairs if pair in chosen for site in pair]


def _usual_sites(electrodes: Sequence[str]) -> list[str]:
    present = [[site for site in row if site in electrodes] for row in _ROWS]
    return [row[0] for row in present if row] or list(electrodes[: len(_ROWS)])


def _version(x: FloatArray, hz: int, result: Result, sites: Sequence[str]) -> Version:
    electrodes = result.recording.electrodes
    rows = {site: x[electrodes.index(site)] for site in sites}
    traces = {
        site: band_pass(row, DISPLAY_BAND, hz, order=2)[:: hz // HZ].astype(np.float32) for site, row in rows.items()
    }
    return Version(traces, _spectrogram(x, hz, result))


def _spectrogram(x: FloatArray, hz: int, result: Result) -> classroom.Spectrogram:
    """Of the back of the head."""
    electrodes = result.recording.electrodes
    good = [row for row, site in enumerate(electrodes) if site not in result.detail.faults] or [0]
    back = [row for row in good if electrodes[row] in REGIONS["posterior"]] or good
    seconds = max(result.detail.protocol.epoch_seconds, math.ceil(x.shape[1] / hz / MOST_COLUMNS))
    columns = []
    for first in range(0, x.shape[1] - seconds * hz + 1, seconds * hz):
        piece = x[:, first : first + seconds * hz]
        columns.append(spectral.welch_spectrum(piece[back] - piece[good].mean(axis=0), hz).mean(axis=0))
    return classroom.Spectrogram(seconds, 10 * np.log10(np.array(columns) + 1e-6))
