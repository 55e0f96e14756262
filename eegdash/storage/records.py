"""What is stored with a case. Each document carries its format's version."""

import datetime as dt
import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from eegdash.analysis.protocol import STANDARD, name_since_version_1
from eegdash.errors import EegdashError, NeedsLabelsError, NeedsSamplingRateError
from eegdash.findings import Code, Finding
from eegdash.recording.derivations import Montage, OwnMontage
from eegdash.recording.model import ReadOptions
from eegdash.scoring.checks import Checks, retimed
from eegdash.scoring.onset import Onset
from eegdash.scoring.result import Result
from eegdash.scoring.rulings import Ruling
from eegdash.storage import input_rules

Status = Literal["queued", "running", "done", "failed"]
Stage = Literal["new", "reviewed", "signed off"]
Stance = Literal["agrees", "disagrees", "cannot-judge"]
Conclusion = Literal["normal", "diffuse-slowing", "focal", "epileptiform", "cannot-judge"]
Grade = Literal["borderline", "mild", "moderate", "marked"]
Discharges = Literal["seen", "none", "not-reviewed"]
Diagnosis = Literal["healthy", "mci", "ad", "lewy", "ftd", "vascular", "other"]
Urgency = Literal["routine", "urgent"]
Ask = Literal["ad", "lewy", "ftd", "depression", "delirium", "drug", "epilepsy", "change"]
ABNORMAL: tuple[Conclusion, ...] = ("epileptiform", "focal", "diffuse-slowing")  # the gravest first


def printable(text: str) -> str:
    """Without control characters, which PostgreSQL and PDF cannot hold, or halves of surrogate pairs."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "", text).strip()


Text = Annotated[str, AfterValidator(printable)]


class Document(BaseModel):
    """It holds no limits on what may be typed. Those are in input_rules.py, so that a stored row always opens."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    format_version: int = Field(1, ge=1, le=1)

    @model_validator(mode="before")
    @classmethod
    def _as_latest_version(cls, stored: Any) -> Any:
        """Accept any earlier version. Where one differs by more than added fields, its `_upgrade` has run already."""
        latest = cls.model_fields["format_version"].default
        if isinstance(stored, dict) and stored.get("format_version") in range(1, latest):
            return stored | {"format_version": latest}
        return stored

    def changed(self, **fields: Any) -> Self:
        """Return a copy, with each changed field checked as input. A blank value puts a field back to its default."""
        merged = {name: value for name, value in (self.model_dump() | fields).items() if value not in (None, "")}
        try:
            copy = self.model_validate(merged)
        except ValidationError as error:
            raise input_rules.explain(error) from None
        for name in fields:
            if getattr(copy, name) != getattr(self, name):
                input_rules.check(name, getattr(copy, name))
        return copy


def _as_date(value: Any) -> Any:
    """Pydantic alone would take a number for seconds since 1970."""
    return dt.date.fromisoformat(value.strip()) if isinstance(value, str) else value


class Upload(Document):
    format_version: int = Field(2, ge=2, le=2)
    names: list[str]  # on disk they are numbered in this order
    main: int = 0  # which of them leads the recording
    digest: str

    @property
    def file(self) -> str:
        return self.names[self.main]


class TimeNote(BaseModel):
    """A note on the traces, in seconds from the start of the file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    at: float
    text: Text
    author: str = ""  # not known in format 2


class RemovedNote(TimeNote):
    removed_by: str


class Notes(Document):
    format_version: int = Field(5, ge=5, le=5)
    label: Text = ""
    patient_code: Text = ""
    recorded_on: dt.date | None = None
    age: float | None = None
    eyes_closed: bool | None = None
    sex: Literal["female", "male", "other"] | None = None
    mmse: int | None = None
    cognitive_test: Text = ""
    medication: Text = ""
    onset: Onset | None = None
    referrer: Text = ""
    asks: tuple[Ask, ...] = ()
    question: Text = ""
    state: Text = ""
    comment: Text = ""
    time_notes: tuple[TimeNote, ...] = ()
    removed_notes: tuple[RemovedNote, ...] = ()

    @field_validator("asks", mode="before")
    @classmethod
    def _with_commas(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("asks")
    @classmethod
    def _once_each(cls, asks: tuple[Ask, ...]) -> tuple[Ask, ...]:
        return tuple(each for each in get_args(Ask) if each in asks)

    @field_validator("recorded_on", mode="before")
    @classmethod
    def _year_month_day(cls, value: Any) -> Any:
        return _as_date(value)

    def retimed(self, factor: float) -> "Notes":
        """Return them with each note on the same samples, after every time was multiplied by this."""
        moved = {
            name: tuple(note.model_copy(update={"at": round(note.at * factor, 3)}) for note in getattr(self, name))
            for name in ("time_notes", "removed_notes")
        }
        return self.model_copy(update=moved)

    @field_validator("eyes_closed", mode="before")
    @classmethod
    def _unknown_is_blank(cls, value: Any) -> Any:
        return None if value == "unknown" else value


class Review(Document):
    """How the file is to be read and analysed, and where the reviewer overrules the rules."""

    format_version: int = Field(4, ge=4, le=4)
    reading: ReadOptions = ReadOptions()
    protocol: str = STANDARD.name
    excluded: tuple[str, ...] = ()
    restored: tuple[str, ...] = ()
    rulings: tuple[Ruling, ...] = ()
    checks: Checks = ()
    carried: tuple[Finding, ...] = ()  # raised in an hour that was examined before this one
    force: bool = False

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and stored.get("format_version") == 1:
            protocol = name_since_version_1(stored["protocol"])
            reading = stored.get("reading", {}) | {"ears_as_one": True}
            stored = stored | {"protocol": protocol, "reading": reading}
        if isinstance(stored, dict) and stored.get("format_version") in (1, 2):  # its window was the first hour
            stored = stored | {"reading": stored.get("reading", {}) | {"finds_window": False}}
        return stored

    def automatic(self) -> "Review":
        return Review(reading=self.reading, protocol=self.protocol, carried=self.carried)

    def retimed(self, factor: float) -> "Review":
        """Return it with everything on the same samples, after every time was multiplied by this."""
        moved = {
            "reading": self.reading.model_copy(update={"window_start": self.reading.window_start * factor}),
            "rulings": tuple(each.retimed(factor) for each in self.rulings),
            "checks": tuple(each.retimed(factor) for each in self.checks),
            "carried": tuple(retimed(each, factor) for each in self.carried),
        }
        return self.model_copy(update=moved) if factor != 1 else self

    @property
    def has_rulings(self) -> bool:
        has_dismissal = any(each.check == "dismissed" for each in self.checks)
        return bool(self.rulings or self.excluded or self.restored or has_dismissal)


class Filters(BaseModel):
    """The viewer's, in hertz. 0 is off."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    low: float = Field(ge=0, le=10)
    high: float = Field(ge=0, le=100)
    notch: tuple[Literal[50, 60], ...] = ()


class TracePage(BaseModel):
    """A page of traces that the report shows."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    start: float = Field(ge=0)
    seconds: int = Field(10, ge=5, le=30)
    montage: Montage | OwnMontage = "longitudinal"
    cleaned: bool = True
    filters: Filters | None = None  # None in format 1
    is_flipped: bool = False  # the viewer's polarity switch
    caption: Text = ""


class Opinion(Document):
    """A reviewer's. It is a draft until the case is signed."""

    format_version: int = Field(4, ge=4, le=4)
    conclusion: Conclusion | None = None  # this and `urgent` are None also where an earlier release signed it
    also: tuple[Conclusion, ...] = ()
    grade: Grade | None = None
    discharges: Discharges | None = None  # None also where a program or an earlier release signed it without
    urgent: bool | None = None
    stance: Stance | None = None  # on the score
    background: Text = ""
    impression: Text = ""
    advice: Text = ""
    trace_pages: tuple[TracePage, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and stored.get("trace_page"):  # up to format 3 there was only one
            stored = stored | {"trace_pages": [stored["trace_page"]]}
        return stored

    @property
    def conclusions(self) -> tuple[Conclusion, ...]:
        """The main conclusion and the further ones, once each."""
        return tuple(dict.fromkeys((self.conclusion, *self.also))) if self.conclusion else ()

    @property
    def finds_discharges(self) -> bool:
        return self.discharges == "seen" or "epileptiform" in self.conclusions

    @property
    def is_local_or_epileptiform(self) -> bool:
        return "focal" in self.conclusions or self.finds_discharges

    def retimed(self, factor: float) -> "Opinion":
        """Return it with its pages on the same samples, after every time was multiplied by this."""
        pages = tuple(page.model_copy(update={"start": page.start * factor}) for page in self.trace_pages)
        return self.model_copy(update={"trace_pages": pages})

    def contradicts(self, result: Result) -> bool:
        """Return whether the conclusion and the result cannot both be right."""
        verdict = result.score.verdict
        if self.conclusion == "normal":
            return verdict == "ad-like" or any(each.check != "dismissed" for each in result.to_check)
        if self.conclusion == "cannot-judge":
            return verdict != "withheld"
        return False

    def sets_aside(self, result: Result) -> bool:
        """Return whether nobody should go by the result, once this is signed."""
        if self.stance in ("disagrees", "cannot-judge") or self.contradicts(result):
            return True
        if result.score.urgent and self.urgent is False:
            return True
        return self.conclusion in ABNORMAL and result.score.verdict == "control-like" and self.stance is None


class Request(Document):
    """For a specialist's review."""

    urgency: Urgency
    by: Text
    at: float


class LastChange(Document):
    who: str
    action: str
    at: float


class Holder(Document):
    """A surgery that was given a case's reports, and all that it knows them by."""

    surgery: str  # its key
    patient_code: str
    recorded_on: dt.date | None
    report_number: int | None  # of the latest that it has


class Told(Document):
    """What the latest signed report and its addenda say because of other cases, and who else holds a report."""

    warnings: dict[str, str] = {}  # the words of each, by its basis
    quotes: dict[str, str] = {}  # by the id of each visit that it is compared with, that visit `as_quoted`
    former_holders: list[Holder] = []  # the surgeries that the patient has left


class Reassignment(Document):
    """Only the department may read it, since the reason may speak of both patients."""

    by: str
    at: float
    reason: Text = ""
    patient_id: str  # whose the recording was taken to be


class Outcome(Document):
    """What the patient turned out to have."""

    diagnosis: Diagnosis | None = None
    decided_on: dt.date | None = None
    basis: Text = ""
    entered_by: str = ""
    entered_at: float = 0

    @property
    def facts(self) -> dict[str, Any]:
        """What it says, without who entered it and when."""
        return {"diagnosis": self.diagnosis, "decided_on": self.decided_on, "basis": self.basis}

    @field_validator("decided_on", mode="before")
    @classmethod
    def _year_month_day(cls, value: Any) -> Any:
        return _as_date(value)


class Department(Document):
    """The one that reports are signed under."""

    name: Text = ""
    telephone: Text = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.name, self.telephone and f"telephone {self.telephone}")))


class Change(Document):
    """A change to the review. It stays in the history after it is undone."""

    format_version: int = Field(3, ge=3, le=3)
    description: str
    who: str
    before: Review
    undone_by: str = ""
    time_factor: float = 1  # by which a corrected rate moved the notes and the chosen page


class ByHand(Document):
    """Where the result differs from the automatic one."""

    epochs: list[int] = []
    electrodes: list[str] = []
    dismissed: list[Code] = []


class Failure(Document):
    message: str
    needs: Literal["sampling_hz", "labels"] | None = None
    channels: list[str] = []
    not_electrodes: dict[int, str] = {}  # by channel number: a counter, a clock, a marker
    suggested: dict[int, str] = {}  # by channel number: its likely electrode

    @classmethod
    def of(cls, error: EegdashError) -> "Failure":
        if isinstance(error, NeedsLabelsError):
            return cls(
                message=str(error),
                needs="labels",
                channels=error.channels,
                not_electrodes=error.not_electrodes,
                suggested=error.suggested,
            )
        return cls(message=str(error), needs="sampling_hz" if isinstance(error, NeedsSamplingRateError) else None)

    @property
    def assignable(self) -> dict[int, str]:
        """The names of the channels that could be electrodes, by number."""
        return {number: name for number, name in enumerate(self.channels, 1) if number not in self.not_electrodes}
