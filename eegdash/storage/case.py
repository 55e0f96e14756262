"""A case as it is loaded from the database: its documents, its result and its last signature."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from eegdash.errors import DamagedCaseError
from eegdash.scoring import change
from eegdash.scoring.result import Result, Score
from eegdash.storage.records import (
    ByHand,
    Change,
    Failure,
    LastChange,
    Notes,
    Opinion,
    Reassignment,
    Request,
    Review,
    Stage,
    Status,
    Told,
    Upload,
)

# Those of `sign_offs` that a SignOff holds as they are.
SIGNATURE_COLUMNS = ("signer", "post", "department")
# It ends the quote of a visit that the report already says may be another patient's.
QUOTED_IN_DOUBT = " in doubt"
ReadResult = Callable[[str], Result]


@dataclass(frozen=True)
class SignOff:
    number: int
    at: float
    signer: str
    opinion: Opinion
    contents: dict[str, Any] | None = None  # all that the report said; not stored before release 1.2.0
    post: str = ""
    department: str = ""
    acknowledged_at: float | None = None  # by the surgery that has the patient now
    acknowledged_by: str | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    id: str
    number: int = 0  # until the database gives it one
    patient_id: str = ""  # until it is filed
    record_id: str = ""  # what record systems know it by: its id, until it is reassigned
    fingerprint: str | None = None  # of its samples
    surgery: str  # its key; blank on one PC, and where nobody has assigned one
    surgery_name: str = ""
    created: float
    revision: int = 0
    stage: Stage = "new"
    status: Status = "queued"
    progress: float = 0
    failure: Failure | None = None
    upload: Upload
    notes: Notes
    review: Review
    opinion: Opinion = field(default_factory=Opinion)  # what a draft starts from: usually the last one signed
    own_draft: Opinion | None = None  # of the reviewer who is looking
    older_draft: Opinion | None = None  # theirs from before the latest report
    told: Told | None = None
    last_change: LastChange | None = None
    reassignments: list[Reassignment] = field(default_factory=list)
    last_signed: SignOff | None = None  # also while the case is reopened
    request: Request | None = None
    is_for_research: bool = False
    is_unread: bool = False  # its report awaits the surgery's acknowledgement
    history: list[Change] = field(default_factory=list)
    cache_keys: list[str] = field(default_factory=list)
    result: Result | None = None
    automatic: Score | None = None  # the score before the reviewer overruled anything
    by_hand: ByHand | None = None  # None also in a result from before release 1.2.0

    @classmethod
    def of(cls, row: Any, read_result: ReadResult = Result.model_validate_json) -> "Case":
        """Return the case of a row of `cases`, joined to `results` or not."""
        try:
            return cls._of(row, read_result)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise DamagedCaseError(damaged(row.number)) from None

    @classmethod
    def _of(cls, row: Any, read_result: ReadResult) -> "Case":
        has_result = row.status == "done" and getattr(row, "result", None)
        return cls(
            id=row.id,
            number=row.number,
            patient_id=row.patient_id,
            record_id=row.record_id,
            fingerprint=row.fingerprint,
            told=Told.model_validate(row.told) if row.told else None,
            last_change=LastChange.model_validate(row.last_change) if row.last_change else None,
            reassignments=[Reassignment.model_validate(each) for each in row.reassignments or []],
            surgery=row.surgery,
            surgery_name=getattr(row, "surgery_name", None) or "",
            request=Request.model_validate(row.request) if row.request else None,
            is_for_research=row.research,
            is_unread=row.unread,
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
            older_draft=Opinion.model_validate(row.older_draft) if getattr(row, "older_draft", None) else None,
            last_signed=_last_signed(row),
            history=[Change.model_validate(each) for each in row.history],
            cache_keys=row.cache_keys,
            result=read_result(row.result) if has_result else None,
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
    def signed(self) -> SignOff | None:
        """The latest signature, while the case stands signed."""
        return self.last_signed if self.stage == "signed off" else None

    @property
    def open_request(self) -> Request | None:
        """The request for review, unless a report was signed after it."""
        if self.request and self.last_signed and self.last_signed.at >= self.request.at:
            return None
        return self.request

    @property
    def draft(self) -> Opinion:
        """The viewer's own draft. Until they write one, it starts from the case's opinion."""
        return self.own_draft or self.opinion

    @property
    def starting_point(self) -> str:
        """What tells the report that a draft now follows from any earlier one."""
        return f"{self.record_id} {self.last_signed.number if self.last_signed else 0}"

    @property
    def may_be_given_a_code(self) -> bool:
        """Whether a code can simply be typed in. One that is there, or that a report lacks, must be corrected."""
        return not self.notes.patient_code and self.last_signed is None

    @property
    def is_set_aside(self) -> bool:
        """Whether a specialist has said that nobody should go by its result."""
        return bool(self.last_signed and self.result and self.last_signed.opinion.sets_aside(self.result))

    @property
    def has_score(self) -> bool:
        """Whether it has one to go by: neither withheld, nor set aside by a specialist."""
        return self.result is not None and self.result.score.verdict != "withheld" and not self.is_set_aside

    @property
    def was_urgent(self) -> bool:
        """Whether the result or a specialist has flagged it as urgent, whatever was said of it afterwards."""
        is_signed_as_urgent = self.last_signed is not None and self.last_signed.opinion.urgent
        return bool(is_signed_as_urgent or (self.result and self.result.score.urgent))

    @property
    def is_frequency_set_aside(self) -> bool:
        """Whether a specialist's opinion leaves no mean frequency to go by.

        One who rejects the score or its urgency, but finds the same slowing, has said nothing against the frequency.
        """
        if self.last_signed is None or self.result is None:
            return False
        opinion = self.last_signed.opinion
        if "cannot-judge" in (opinion.conclusion, opinion.stance):
            return True
        finds_it_slow = "diffuse-slowing" in opinion.conclusions and self.result.score.verdict != "control-like"
        return self.is_set_aside and not finds_it_slow

    @property
    def mean_hz(self) -> float | None:
        """The mean frequency at the back of the head, if it has one to go by."""
        if self.result is None or self.is_frequency_set_aside:
            return None
        return change.mean_frequency(self.result)

    @property
    def as_quoted(self) -> str:
        """All that a later visit's comparison takes from this one."""
        return f"{self.date} {self.mean_hz} Hz {self.was_urgent}"

    def bears_out(self, quote: str) -> bool:
        """Return whether what a signed report took from this visit is still so. Release 1.2.0 took the score."""
        assert self.result
        score = self.result.score
        return quote in (self.as_quoted, f"{self.date} {score.value if self.has_score else None} {score.urgent}")

    def has_recording_of(self, other: "Case") -> bool:
        has_its_samples = self.fingerprint is not None and self.fingerprint == other.fingerprint
        return has_its_samples or self.upload.digest == other.upload.digest

    @property
    def standing_changes(self) -> list[Change]:
        return [each for each in self.history if not each.undone_by]

    @property
    def is_overruled(self) -> bool:
        """Whether any epoch, electrode or finding is treated otherwise than the rules would treat it."""
        if self.by_hand is None:
            return self.review.has_rulings
        return bool(self.by_hand.epochs or self.by_hand.electrodes or self.by_hand.dismissed)


def damaged(number: int) -> str:
    return f"The stored record of case {number:04d} is damaged: restore it from a backup, or delete the case."


def _last_signed(row: Any) -> SignOff | None:
    if getattr(row, "signer", None) is None:
        return None
    opinion = Opinion.model_validate(row.signed_opinion or {})
    more = {name: getattr(row, name) for name in (*SIGNATURE_COLUMNS, "acknowledged_at", "acknowledged_by")}
    return SignOff(number=row.signed_number, at=row.signed_at, opinion=opinion, contents=row.contents, **more)
