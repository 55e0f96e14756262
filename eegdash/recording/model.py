"""A recording as the rest of the product sees it, whatever file it came from."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from eegdash.errors import RecordingError
from eegdash.findings import Finding, Span
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import BY_SIDE, LAYOUTS
from eegdash.recording.source import Pause

# Bounds the memory and time of one analysis.
WINDOW_SECONDS = 3600


def without_hertz(typed: Any) -> Any:
    """Return a rate as it was typed, less its unit: '128 Hz' gives '128'. A blank one gives None."""
    if not isinstance(typed, str):
        return typed
    return re.sub(r"(?i)(?<=\d)\s*(hz|hertz|sps|samples/s)\.?$", "", typed.strip()) or None


class ReadOptions(BaseModel):
    """What the user supplies when the file does not say."""

    model_config = ConfigDict(frozen=True)

    sampling_hz: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    labels: dict[int, str] = {}  # channel number, from 1, to electrode
    true_hz: float | None = Field(default=None, gt=0, allow_inf_nan=False)  # in place of the rate that the file states
    window_start: float = Field(default=0, ge=0, allow_inf_nan=False)
    finds_window: bool = True  # in a long recording, unless `window_start` is after 0
    ears_as_one: bool = False  # as release 1.0.0 read two unlinked ears, which its stored cases keep

    @classmethod
    def typed(
        cls, *, sampling_hz: Any = None, assign: Any = None, start_minute: Any = None, true_hz: Any = None
    ) -> "ReadOptions":
        """From a script's arguments, a command's options or a form's fields. A blank one is left out."""
        try:
            rates = cls(sampling_hz=without_hertz(sampling_hz), true_hz=without_hertz(true_hz))
        except ValueError:
            raise RecordingError("Give the sampling rate as a positive number of samples a second.") from None
        try:
            start = cls(window_start=60 * float(start_minute or 0)).window_start
        except (TypeError, ValueError):
            raise RecordingError("Give the start of the window as a minute, from 0 on.") from None
        chosen = {
            "labels": _assigned_labels(assign or {}),
            "window_start": start,
            "finds_window": start_minute in (None, ""),
        }
        return rates.model_copy(update=chosen)


def _assigned_labels(assign: Any) -> dict[int, str]:
    try:
        pairs = (
            [pair.split("=") for pair in assign.split(",") if pair.strip()]
            if isinstance(assign, str)
            else assign.items()
        )
        labels = {int(number): site.strip() for number, site in pairs}
    except (AttributeError, TypeError, ValueError):
        raise RecordingError("Assign channels to electrodes by number, such as 1=Fp1,2=Fp2.") from None
    if len(labels) < len(pairs):
        raise RecordingError("A channel is assigned twice: give each one electrode.")
    return labels


MarkKind = Literal[
    "boundary", "artefact", "eyes_open", "eyes_closed", "drowsy", "asleep", "awake",
    "photic", "photic_ended", "hyperventilation", "hyperventilation_ended", "seizure", "spike", "sharp_wave", "other",
]  # fmt: skip


class Mark(BaseModel):
    """A technician's mark, reduced to its kind: its own words may hold a name, so they are not kept."""

    model_config = ConfigDict(frozen=True)

    onset: float
    seconds: float
    kind: MarkKind

    @property
    def span(self) -> Span:
        return (self.onset, self.onset + self.seconds)


class Survey(BaseModel):
    """A long recording in outline, from a few seconds of each step."""

    model_config = ConfigDict(frozen=True)

    step_seconds: int
    rhythm: tuple[float, ...]  # decibels by which the resting rhythm stands clear; 0 where marks rule rest out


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
    pauses: tuple[Pause, ...] = ()
    survey: Survey | None = None
    heart_rate: float | None = None  # beats a minute, from an ECG channel
    marks: tuple[Mark, ...] = ()
    findings: tuple[Finding, ...] = ()  # what the reader had to assume, or could not use
    reference_site: str | None = None  # the electrode that the others were recorded against; its row is zero
    declared_bad: tuple[str, ...] = ()
    synthetic: bool = False
    sides_apart: bool = False  # left and right are on references that nothing links
    high_pass: float | None = None  # this and the next are the strictest that the file states, in hertz
    low_pass: float | None = None
    fingerprint: str = ""  # of the whole file's samples
    labels: dict[str, str] = field(default_factory=dict)  # the file's name for a site, where it differs: T8 for T4

    def on_layout(self, layout: str) -> "Recording":
        """As that headset or montage would have recorded it."""
        return replace(self.only(LAYOUTS[layout]), sides_apart=self.sides_apart or layout == BY_SIDE)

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
