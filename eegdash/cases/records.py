"""What is stored with a case. Each document carries its format's version."""

import datetime as dt
import re
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from eegdash.analysis.protocol import STANDARD, name_since_version_1
from eegdash.errors import EegdashError
from eegdash.recording.derivations import Montage
from eegdash.recording.model import ReadOptions
from eegdash.scoring.result import Result, Score
from eegdash.scoring.rulings import Ruling

Status = Literal["queued", "running", "done", "failed"]
Stage = Literal["new", "reviewed", "signed off"]
Stance = Literal["agrees", "disagrees", "cannot-judge"]
MOST_TIME_NOTES = 50


def printable(text: str) -> str:
    """Without control characters, which PostgreSQL and PDF cannot hold, or halves of surrogate pairs."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "", text).strip()


Text = Annotated[str, AfterValidator(printable)]
_ADVICE = {
    "label": "Keep the label to 120 characters",
    "patient_code": "Keep the patient code to 40 characters",
    "recorded_on": "Write the recording date as year-month-day, such as 2024-03-31, and not in the future",
    "age": "Give the age in years, from 0 to 120",
    "sex": "Give the sex as female, male or other",
    "mmse": "Give the MMSE as a whole number from 0 to 30",
    "eyes_closed": "Say whether the eyes were closed with true or false",
    "medication": "Keep the medication to 300 characters",
    "state": "Keep the state during the recording to 300 characters",
    "comment": "Keep the comment to 4,000 characters",
    "stance": "Choose whether you agree, disagree or cannot judge",
    "background": "Keep the background to 3,000 characters",
    "impression": "Keep the impression to 4,000 characters",
    "advice": "Keep the advice to 1,000 characters",
    "time_notes": f"Keep each note on the traces to 200 characters, and to {MOST_TIME_NOTES} notes",
    "sampling_hz": "Give the sampling rate as a positive number of samples a second",
    "window_start": "Give the start of the window as a time from 0 on",
    "labels": "Assign channels by number, such as 1=Fp1",
    "start": "Give the stretch's start and end in seconds",
    "stop": "Give the stretch's start and end in seconds",
}


def explain(error: ValidationError) -> EegdashError:
    names = [str(part) for part in error.errors()[0]["loc"]]
    return EegdashError(next((_ADVICE[name] for name in names if name in _ADVICE), "Check what was entered") + ".")


class Document(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    format_version: int = Field(1, ge=1, le=1)

    def changed(self, **fields: Any) -> Self:
        """A checked copy. A blank value puts its field back to the default."""
        merged = {name: value for name, value in (self.model_dump() | fields).items() if value not in (None, "")}
        try:
            return self.model_validate(merged)
        except ValidationError as error:
            raise explain(error) from None


def _as_version(version: int, stored: Any) -> Any:
    """Return a stored document of an earlier version as this one, where the versions since only added fields."""
    if isinstance(stored, dict) and stored.get("format_version") in range(1, version):
        return stored | {"format_version": version}
    return stored


class Upload(Document):
    format_version: int = Field(2, ge=2, le=2)
    names: list[str]  # on disk they are numbered in this order
    main: int = 0  # which of them leads the recording
    digest: str

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        return _as_version(2, stored)

    @property
    def file(self) -> str:
        return self.names[self.main]


class TimeNote(BaseModel):
    """A note on the traces, in seconds from the start of the file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    at: float = Field(ge=0)
    text: Text = Field(min_length=1, max_length=200)
    author: str = ""  # not known in format 2


class RemovedNote(TimeNote):
    removed_by: str


class Notes(Document):
    format_version: int = Field(3, ge=3, le=3)
    label: Text = Field("", max_length=120)
    patient_code: Text = Field("", max_length=40)
    recorded_on: dt.date | None = None
    age: float | None = Field(None, ge=0, le=120)
    eyes_closed: bool | None = None
    sex: Literal["female", "male", "other"] | None = None
    mmse: int | None = Field(None, ge=0, le=30)
    medication: Text = Field("", max_length=300)
    state: Text = Field("", max_length=300)
    comment: Text = Field("", max_length=4000)
    time_notes: tuple[TimeNote, ...] = Field((), max_length=MOST_TIME_NOTES)
    removed_notes: tuple[RemovedNote, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        return _as_version(3, stored)

    @field_validator("recorded_on", mode="before")
    @classmethod
    def _a_past_date(cls, value: Any) -> Any:
        day = dt.date.fromisoformat(value.strip()) if isinstance(value, str) else value
        if isinstance(day, dt.date) and not dt.date(1900, 1, 1) <= day <= dt.date.today() + dt.timedelta(days=1):
            raise ValueError("out of range")
        return day

    @field_validator("eyes_closed", mode="before")
    @classmethod
    def _unknown_is_blank(cls, value: Any) -> Any:
        return None if value == "unknown" else value


class Review(Document):
    """How the file is to be read and analysed, and where the reviewer overrules the rules."""

    format_version: int = Field(2, ge=2, le=2)
    reading: ReadOptions = ReadOptions()
    protocol: str = STANDARD.name
    excluded: tuple[str, ...] = ()
    restored: tuple[str, ...] = ()
    rulings: tuple[Ruling, ...] = ()
    force: bool = False

    @model_validator(mode="before")
    @classmethod
    def _upgrade_format_1(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and stored.get("format_version") == 1:
            protocol = name_since_version_1(stored["protocol"])
            reading = stored.get("reading", {}) | {"ears_as_one": True}
            return stored | {"format_version": 2, "protocol": protocol, "reading": reading}
        return stored

    def automatic(self) -> "Review":
        return Review(reading=self.reading, protocol=self.protocol)

    @property
    def has_rulings(self) -> bool:
        return bool(self.rulings or self.excluded or self.restored)


class TracePage(BaseModel):
    """The page of traces that the report shows."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    start: float = Field(ge=0)
    montage: Montage = "longitudinal"
    cleaned: bool = True


class Opinion(Document):
    """A reviewer's. It is a draft until the case is signed."""

    stance: Stance | None = None  # None also where release 1.0.0 signed it
    background: Text = Field("", max_length=3000)
    impression: Text = Field("", max_length=4000)
    advice: Text = Field("", max_length=1000)
    trace_page: TracePage | None = None


class Change(Document):
    """A change to the review. It stays in the history after it is undone."""

    format_version: int = Field(2, ge=2, le=2)
    description: str
    who: str
    before: Review
    undone_by: str = ""

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        return _as_version(2, stored)


class ByHand(Document):
    """Where the result differs from the automatic one."""

    epochs: list[int] = []
    electrodes: list[str] = []


class Failure(Document):
    message: str
    needs: Literal["sampling_hz", "labels"] | None = None
    channels: list[str] = []
    not_electrodes: dict[int, str] = {}  # by channel number: a counter, a clock, a marker

    @property
    def assignable(self) -> dict[int, str]:
        """The names of the channels that could be electrodes, by number."""
        return {number: name for number, name in enumerate(self.channels, 1) if number not in self.not_electrodes}


@dataclass(frozen=True)
class SignOff:
    number: int
    at: float
    signer: str
    opinion: Opinion


@dataclass(frozen=True, kw_only=True)
class Case:
    id: str
    number: int = 0  # until the database gives it one
    surgery: str
    created: float
    revision: int = 0
    stage: Stage = "new"
    status: Status = "queued"
    progress: float = 0
    failure: Failure | None = None
    upload: Upload
    notes: Notes
    review: Review
    opinion: Opinion = field(default_factory=Opinion)  # the last one signed, or the shared draft of release 1.1.0
    own_draft: Opinion | None = None  # of the reviewer who is looking
    signed: SignOff | None = None  # the latest, and only while the case stands signed
    history: list[Change] = field(default_factory=list)
    cache_keys: list[str] = field(default_factory=list)
    result: Result | None = None
    automatic: Score | None = None  # the score before the reviewer overruled anything
    by_hand: ByHand | None = None  # None also in a result from before release 1.2.0

    @classmethod
    def of(cls, row: Any) -> "Case":
        """From a row of `cases`, joined to `results` or not."""
        has_result = row.status == "done" and getattr(row, "result", None)
        return cls(
            id=row.id,
            number=row.number,
            surgery=row.surgery,
            created=row.created,
            revision=row.revision,
            stage=row.stage,
            status=row.status,
            progress=row.progress,
            failure=Failure.model_validate(row.failure) if row.failure else None,
            upload=Upload.model_validate(row.upload),
            notes=Notes.model_validate(row.notes),
            review=Review.model_validate(row.review),
            opinion=Opinion.model_validate(row.opinion or {}),
            own_draft=Opinion.model_validate(row.draft) if getattr(row, "draft", None) else None,
            signed=_signed(row),
            history=[Change.model_validate(change) for change in row.history],
            cache_keys=row.cache_keys,
            result=Result.model_validate_json(row.result) if has_result else None,
            automatic=Score.model_validate_json(row.automatic) if has_result else None,
            by_hand=ByHand.model_validate(row.by_hand) if has_result and row.by_hand else None,
        )

    @property
    def title(self) -> str:
        return f"Case {self.number:04d}"

    @property
    def date(self) -> dt.date:
        """Of the recording if it was given, and otherwise of the upload."""
        return self.notes.recorded_on or dt.date.fromtimestamp(self.created)

    @property
    def draft(self) -> Opinion:
        """The viewer's own draft. Until they write one, it starts from the case's opinion."""
        return self.own_draft or self.opinion

    @property
    def standing_changes(self) -> list[Change]:
        return [change for change in self.history if not change.undone_by]

    @property
    def is_overruled(self) -> bool:
        """Whether any epoch or electrode is treated otherwise than the rules would treat it."""
        if self.by_hand is None:
            return self.review.has_rulings
        return bool(self.by_hand.epochs or self.by_hand.electrodes)


def _signed(row: Any) -> SignOff | None:
    if row.stage != "signed off" or getattr(row, "signer", None) is None:
        return None
    return SignOff(row.signed_number, row.signed_at, row.signer, Opinion.model_validate(row.opinion or {}))
