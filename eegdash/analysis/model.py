"""The costly result: a value for every epoch and electrode, with rejection as a mask beside them."""

import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from eegdash.analysis.epoch_markers import EpochMarkers
from eegdash.analysis.markers import PER_EPOCH, Curves, markers_of
from eegdash.analysis.patterns.model import Page
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.rejection import Reason
from eegdash.findings import Finding
from eegdash.measures.arrays import FloatArray, mean_defined
from eegdash.recording.electrodes import LAYOUTS, REGIONS
from eegdash.recording.model import Mark, Survey
from eegdash.recording.source import Pause

_ARRAYS = ("spectra", "signs", "sizes", "covariances", "slow_covariances")


class Facts(BaseModel):
    """All of an analysis that is not an array of measurements."""

    protocol: Protocol
    format: str
    sampling_hz: float
    seconds: float
    window: tuple[float, float]
    electrodes: list[str]
    bad: dict[str, str]  # electrode to fault
    layout: str | None  # None: too few good sites for any
    synthetic: bool
    findings: list[Finding]  # of the reading and the cleaning
    rate_doubts: list[Finding]
    off_scalp: Reason | None  # what the recording is, if none of it is EEG
    frontal_alpha: float | None  # in decibels over that at the back
    pauses: list[Pause]
    survey: Survey | None  # of a recording that is longer than its window
    size_as_recorded: float  # the typical SD in microvolts, before anything was taken from the signal
    has_hum: bool  # so much that it dominates
    hum: list[int]  # the mains frequencies that show at all
    interference_left: list[float]  # lines that could not be removed, in hertz
    marks: list[Mark]
    cuts: list[float]
    epoch_starts: list[float]
    marked: list[Reason | None]  # per epoch, what the technician's marks say
    artefacts: list[Reason | None]  # per epoch, what the signal shows
    blinks: list[int]  # per epoch
    pages: list[Page]  # of the window
    pages_elsewhere: list[Page]  # of the rest of the file
    heart_rate: float | None = None
    fingerprint: str = ""  # of the recording
    labels: dict[str, str] = {}  # the file's name for a site, where it differs

    def label_of(self, site: str) -> str:
        return self.labels.get(site, site)


@dataclass(frozen=True)
class Averages:
    """Over epochs. Electrodes run along the first axis."""

    markers: dict[str, FloatArray]
    curves: Curves


@dataclass(frozen=True)
class Analysis:
    facts: Facts
    markers: EpochMarkers
    spectra: FloatArray  # epochs × electrodes × frequencies
    signs: FloatArray  # epochs × sleep_signs.SIGNS
    sizes: FloatArray  # epochs × electrodes: the SD
    covariances: FloatArray  # epochs × electrodes × electrodes, for the check that this is EEG
    slow_covariances: FloatArray  # the same of the slow waves alone, for finding a focus

    @property
    def scored_rows(self) -> list[int]:
        return scored_rows(self.facts.electrodes, self.facts.bad, self.facts.layout)

    def average(self, epochs: Sequence[int]) -> Averages:
        values, mse = (mean_defined(table, 0) for table in self.markers.tables(epochs))
        measured = dict(zip(PER_EPOCH, values.T, strict=True))
        averaged = Curves(mse, self.mean_spectra(epochs))
        markers = {
            key: marker.of_curves(averaged) if marker.of_curves else measured[key]
            for key, marker in markers_of(self.facts.protocol).items()
        }
        return Averages(markers, averaged)

    def mean_spectra(self, epochs: Sequence[int]) -> FloatArray:
        return mean_defined(self.spectra[list(epochs)], 0)

    def over_time(self, marker: str, region: str, epochs: Sequence[int]) -> FloatArray:
        """Return a per-epoch marker's mean over a region, for each of these epochs."""
        rows = region_rows(region, self.facts.electrodes, self.facts.layout)
        return mean_defined(self.markers.one_marker(marker, epochs, rows))

    def to_bytes(self) -> bytes:
        """Every epoch is measured first, so that whoever loads it can score any of them at once."""
        file, (values, mse) = io.BytesIO(), self.markers.measure_all()
        facts = np.frombuffer(self.facts.model_dump_json().encode(), np.uint8)
        np.savez(file, facts=facts, values=values, mse=mse, **{name: getattr(self, name) for name in _ARRAYS})
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Analysis":
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            facts = Facts.model_validate_json(stored["facts"].tobytes())
            markers = EpochMarkers(stored["values"], stored["mse"])
            return cls(facts, markers, **{name: stored[name] for name in _ARRAYS})


def scored_rows(electrodes: Sequence[str], bad: Collection[str], layout: str | None) -> list[int]:
    """The good electrodes of the layout."""
    sites = LAYOUTS[layout] if layout else electrodes
    return [row for row, site in enumerate(electrodes) if site in sites and site not in bad]


def region_rows(region: str, electrodes: Sequence[str], layout: str | None) -> list[int]:
    """Only the layout's own sites count, so that a region means the same for a person as for the reference."""
    sites = set(REGIONS[region]) & set(LAYOUTS[layout] if layout else electrodes)
    return [row for row, site in enumerate(electrodes) if site in sites]


def by_place(values: FloatArray, facts: Facts) -> dict[str, FloatArray]:
    """Each electrode's row of `values`, then each region's mean of them."""
    means = {r: mean_defined(values[region_rows(r, facts.electrodes, facts.layout)], 0) for r in REGIONS}
    return dict(zip(facts.electrodes, values, strict=True)) | means
