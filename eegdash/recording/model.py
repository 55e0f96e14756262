"""A recording as the rest of the product sees it, whatever file it came from."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise

from pydantic import BaseModel, ConfigDict, Field

from eegdash.measures.arrays import FloatArray

# Bounds the memory and time of one analysis.
WINDOW_SECONDS = 3600


class ReadOptions(BaseModel):
    """What the user supplies when the file does not say."""

    model_config = ConfigDict(frozen=True)

    sampling_hz: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    labels: dict[int, str] = {}  # channel number, from 1, to electrode
    window_start: float = Field(default=0, ge=0, allow_inf_nan=False)


class Mark(BaseModel):
    """A technician's mark, reduced to its kind: its own words may hold a name, so they are not kept."""

    model_config = ConfigDict(frozen=True)

    onset: float
    seconds: float
    kind: str


@dataclass(frozen=True)
class Recording:
    """Times are seconds of stored signal from the start of the file; a gap is a cut and takes no time."""

    electrodes: tuple[str, ...]
    signal: FloatArray  # microvolts, a row per electrode, covering the window only
    hz: float  # of `signal`; lower than `sampling_hz` when that is far above what is analysed
    sampling_hz: float
    seconds: float  # of the whole file
    format: str
    start: float = 0.0
    cuts: tuple[float, ...] = ()
    marks: tuple[Mark, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # notes that bear on how far the score can be trusted
    reference_site: str | None = None  # the electrode that the others were recorded against; its row is zero
    declared_bad: tuple[str, ...] = ()
    synthetic: bool = False

    def only(self, sites: Collection[str]) -> "Recording":
        """As if only these electrodes had been on the head."""
        rows = [row for row, site in enumerate(self.electrodes) if site in sites]
        return replace(
            self,
            electrodes=tuple(self.electrodes[row] for row in rows),
            signal=self.signal[rows],
            reference_site=self.reference_site if self.reference_site in sites else None,
        )

    def stretches(self) -> list[slice]:
        """The runs of samples with no cut inside them."""
        samples = self.signal.shape[1]
        inner = {round((cut - self.start) * self.hz) for cut in self.cuts}
        edges = sorted({0, samples} | {edge for edge in inner if 0 < edge < samples})
        return [slice(first, last) for first, last in pairwise(edges)]
