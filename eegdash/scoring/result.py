"""What eegdash says of one recording. Pages, reports and stored cases are all drawn from this."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from eegdash.analysis.background import Background
from eegdash.analysis.protocol import Protocol, name_since_version_1
from eegdash.analysis.rejection import Reason, State
from eegdash.findings import Check, Code, Finding, Level, Span, place_of
from eegdash.formatting import clock, duration
from eegdash.recording.marks import LABELS
from eegdash.recording.model import Mark, Survey
from eegdash.recording.pauses import on_the_clock
from eegdash.recording.source import Pause
from eegdash.reference.numbers import Number
from eegdash.reference.schema import MAP_MARKER, Verdict
from eegdash.scoring import stored_markers, stored_sentences

SYNTHETIC_MACHINE = "synthetic recordings"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class RecordingFacts(_Part):
    sampling_hz: float
    seconds: float
    electrodes: list[str]
    format: str
    window: tuple[float, float]
    synthetic: bool


class Quality(_Part):
    epochs_total: int
    epochs_used: int
    bad_electrodes: list[str]
    notes: list[str]
    seconds_used: float
    grade: Literal["good", "fair", "poor"]
    summary: str
    seconds_by_state: dict[State, float] | None = None  # None under a protocol with no check for vigilance


class Score(_Part):
    value: Number
    low: Number
    high: Number
    verdict: Verdict
    reasons: list[str]
    warnings: list[str]
    urgent: bool


class WordedFinding(_Part):
    """A finding with its sentence, as it was worded when the result was made."""

    code: Code
    level: Level
    text: str
    seconds: tuple[Span, ...] = Field((), exclude_if=lambda spans: not spans, description="From and to, in the file.")
    electrodes: tuple[str, ...] = Field((), exclude_if=lambda sites: not sites)
    check: Check | None = Field(None, exclude_if=lambda check: not check, description="A reviewer's word on it.")
    values: SkipJsonSchema[dict[str, Any]] = {}  # stored, but no part of the public interface

    @classmethod
    def of(cls, finding: Finding, text: str) -> "WordedFinding":
        return cls(text=text, **finding.model_dump(exclude={"where"}), **dict(finding.where))

    def without_words(self) -> Finding:
        found = Finding(code=self.code, level=self.level, values=self.values)
        return found.at(seconds=self.seconds, electrodes=self.electrodes)

    def of_another_hour(self) -> Finding:
        """Return it to be raised again while another hour is examined."""
        return self.without_words().model_copy(update={"values": self.values | {"is_carried": True}})

    @property
    def key(self) -> str:
        """What tells it from the result's other findings."""
        edges = [f"{edge:.0f}" for span in self.seconds[:1] + self.seconds[-1:] for edge in span]
        return " ".join([self.code, place_of(self.values), *edges])


class Method(_Part):
    protocol: str
    layout: str | None
    reference: str | None
    reference_digest: str | None
    method_version: int
    eegdash_version: str
    map_marker: str = MAP_MARKER  # the key in `markers` that the Summary's map shows

    @model_validator(mode="before")
    @classmethod
    def _rename_version_1(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and stored.get("method_version") == 1:
            return stored | {"protocol": name_since_version_1(stored["protocol"])}
        return stored


class Contribution(_Part):
    marker: str
    region: str
    log_odds: float


class Detail(_Part):
    """For the pages and the report. It is stored with a case, but is no part of the public interface."""

    format_version: int = 3
    protocol: Protocol
    region_mse: dict[str, list[Number]]
    spectrum: dict[str, list[Number]]
    waking_power: dict[str, list[Number]] = {}  # by electrode, in decibels of µV²/Hz, over the background's epochs
    pattern_power: list[Number] = []  # likewise at the back of the head, in an urgent pattern; not up to 1.2.0
    contributions: list[Contribution] = Field(validation_alias=AliasChoices("contributions", "pushes"))  # in format 1
    faults: dict[str, str]
    labels: dict[str, str] = {}  # the file's name for a site, where it differs; not up to 1.2.0
    epoch_starts: list[float]
    epoch_states: list[Literal["used", "spare"] | Reason]
    epoch_theta: list[Number]
    epoch_hz: list[Number] = []  # the dominant frequency at the back of the head; not in formats 1 and 2
    marks: list[Mark]
    cuts: list[float]
    pauses: list[Pause] = []
    survey: Survey | None = None
    heart_rate: float | None = None  # from an ECG channel; not up to 1.2.0
    spindles: list[Span] = []  # the stretches that have them; not up to 1.2.0
    hum: list[int] | None = None  # the mains frequencies that show in the signal; None before release 1.2.0

    def clock(self, seconds: float) -> str:
        """Return a time in the signal as the recorder showed it."""
        return clock(on_the_clock(seconds, self.pauses))

    def span(self, start: float, stop: float) -> str:
        # A stretch that ends at a pause ends before it.
        end = on_the_clock(stop, [pause for pause in self.pauses if pause.at < stop])
        return self.clock(start) if start == stop else f"{self.clock(start)}–{clock(end)}"

    @property
    def breaks(self) -> list[tuple[float, str]]:
        """Each cut with its label, which gives its length if it is a pause."""
        lengths = {round(pause.at, 2): pause.seconds for pause in self.pauses}
        labels = {
            cut: f"Paused for {duration(lengths[round(cut, 2)])}" for cut in self.cuts if round(cut, 2) in lengths
        }
        return [(cut, labels.get(cut, LABELS["boundary"])) for cut in self.cuts]

    @property
    def left_out(self) -> dict[int, Reason]:
        """Why each left-out epoch was left out, by its number."""
        return {epoch: state for epoch, state in enumerate(self.epoch_states) if isinstance(state, Reason)}


class PublicResult(_Part):
    """What eegdash says of one recording. Undefined numbers are null."""

    model_config = ConfigDict(title="Result")

    file: str
    recording: RecordingFacts
    quality: Quality
    markers: dict[str, dict[str, Number]]
    regions: dict[str, dict[str, Number]]
    mse: dict[str, list[Number]]
    score: Score
    method: Method
    background: Background | None = None  # None in a result that release 1.0.0 stored
    findings: list[WordedFinding]


class Result(PublicResult):
    """Its attributes mirror the keys of `to_dict()`."""

    detail: Detail

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        if not isinstance(stored, dict) or not {"score", "quality", "markers"} <= stored.keys():
            return stored
        if "findings" not in stored:
            stored = stored | {"findings": stored_sentences.findings_of(stored)}
        if MAP_MARKER not in stored["markers"]:
            stored = stored_markers.with_map_marker(stored)
        return stored

    def has(self, *codes: Code) -> bool:
        return any(finding.code in codes for finding in self.findings)

    @property
    def to_check(self) -> list[WordedFinding]:
        """What was raised for a specialist, with what a reviewer has since dismissed."""
        return [each for each in self.findings if each.check or each.level in (Level.URGENT, Level.SPECIALIST)]

    @property
    def notes(self) -> list[str]:
        """What was corrected, left out or assumed."""
        return [
            each.text for each in self.findings if each.level is Level.NOTE and each.code is not Code.PATTERNS_SEARCHED
        ]

    def texts(self, *levels: Level) -> list[str]:
        """Return the sentences of the findings at these levels."""
        return [finding.text for finding in self.findings if finding.level in levels]

    def to_dict(self) -> dict[str, Any]:
        """The object that `eegdash analyse --json` prints and the HTTP API returns.

        Examples
        --------
        >>> import eegdash
        >>> list(eegdash.analyse("visit.edf").to_dict())[:3]
        ['file', 'recording', 'quality']
        """
        return self.model_dump(mode="json", exclude={"detail": True, "findings": {"__all__": {"values"}}})


def machine_of(recording: Mapping[str, Any]) -> str:
    """Return what tells one EEG machine from another, given a result's `recording`."""
    if recording["synthetic"]:
        return SYNTHETIC_MACHINE
    return f"{recording['format']}, {recording['sampling_hz']:.0f} Hz, {len(recording['electrodes'])} electrodes"
