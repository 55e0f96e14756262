"""A case as it is loaded from the database: its documents, its result and its last signature."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

from eegdash.cases.records import ByHand, Change, Failure, Notes, Opinion, Request, Review, Stage, Status, Upload
from eegdash.errors import DamagedCaseError
from eegdash.scoring.result import Result, Score

# Those of `sign_offs` that a SignOff holds as they are.
SIGNATURE_COLUMNS = ("signer", "post", "department", "acknowledged_at", "acknowledged_by")


@dataclass(frozen=True)
class SignOff:
    number: int
    at: float
    signer: str
    opinion: Opinion
    contents: dict[str, Any] | None = None  # all that the report said; not stored before release 1.2.0
    post: str = ""
    department: str = ""
    acknowledged_at: float | None = None
    acknowledged_by: str | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    id: str
    number: int = 0  # until the database gives it one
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
    opinion: Opinion = field(default_factory=Opinion)  # the last one signed, or the shared draft of release 1.1.0
    own_draft: Opinion | None = None  # of the reviewer who is looking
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
    def of(cls, row: Any) -> "Case":
        """Return the case of a row of `cases`, joined to `results` or not."""
        try:
            return cls._of(row)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise DamagedCaseError(damaged(row.number)) from None

    @classmethod
    def _of(cls, row: Any) -> "Case":
        has_result = row.status == "done" and getattr(row, "result", None)
        return cls(
            id=row.id,
            number=row.number,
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
            last_signed=_last_signed(row),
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
    def standing_changes(self) -> list[Change]:
        return [change for change in self.history if not change.undone_by]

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
    more = {name: getattr(row, name) for name in SIGNATURE_COLUMNS}
    return SignOff(number=row.signed_number, at=row.signed_at, opinion=opinion, contents=row.contents, **more)
