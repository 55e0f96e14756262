"""What the HTTP API takes and gives. The routes answer with these, and the OpenAPI document is made from them."""

import datetime as dt
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from eegdash.analysis.protocol import CHOICES
from eegdash.clinic.issuing import notices
from eegdash.formatting import with_zone
from eegdash.reference.schema import Verdict
from eegdash.report.model import Change, Report
from eegdash.scoring.onset import Onset
from eegdash.scoring.result import PublicResult
from eegdash.storage.case import Case, SignOff
from eegdash.storage.input_rules import MOST_CHARACTERS, RANGES
from eegdash.storage.records import Ask, Conclusion, Diagnosis, Discharges, Grade, Stage, Stance, Status, Urgency

MOST_PER_PAGE = 200
_File = Annotated[bytes, WithJsonSchema({"type": "string", "contentMediaType": "application/octet-stream"})]


class _Model(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class DetailFields(_Model):
    label: str = Field("", max_length=MOST_CHARACTERS["label"])
    patient_code: str = Field("", max_length=MOST_CHARACTERS["patient_code"])
    recorded_on: dt.date | None = None
    age: float | None = Field(None, ge=RANGES["age"][0], le=RANGES["age"][1])
    eyes_closed: bool | None = None
    """Whether the person was awake with eyes closed."""
    sex: Literal["female", "male", "other"] | None = None
    mmse: int | None = Field(None, ge=RANGES["mmse"][0], le=RANGES["mmse"][1])
    cognitive_test: str = Field("", max_length=MOST_CHARACTERS["cognitive_test"])
    """Any other test and its score, such as MoCA 21/30."""
    onset: Onset | None = None
    """How fast the illness began. Over days, a slowed EEG is urgent and gets no verdict."""
    asks: str = Field("", description=f"What the report should answer: any of {', '.join(get_args(Ask))}, with commas.")
    medication: str = Field("", max_length=MOST_CHARACTERS["medication"])
    referrer: str = Field("", max_length=MOST_CHARACTERS["referrer"])
    """Who asks. By default it is the clinician who uploads a question or asks for a review."""
    question: str = Field("", max_length=MOST_CHARACTERS["question"])


class ReadingFields(_Model):
    sampling_hz: float | None = None
    """For a text table that does not state its rate."""
    assign: str = ""
    """Which channel is which electrode, such as 1=Fp1,2=Fp2."""
    start_minute: float | None = Field(None, ge=0)
    """Where the 60-minute window starts. By default it is put around the best waking rest."""
    true_hz: float | None = None
    """The true sampling rate, where the file states a wrong one."""


class UploadForm(ReadingFields, DetailFields):
    files: list[_File]
    """A recording's files, or a zip of them. Several recordings make several cases."""
    protocol: str = Field("", description=f"Choose {CHOICES}.")
    surgery: str = ""
    """The patient's, by name. By default it is the sender's own, and only the department may name another."""
    review: Urgency | None = None
    """Asks for a specialist's review."""


class _Body(_Model):
    # A misspelt key must not be passed over, nor "false" be taken for true.
    model_config = ConfigDict(extra="forbid", strict=True)


class OpinionToSign(_Body):
    revision: int
    """Of the case as you last read it."""
    conclusion: Conclusion
    also: list[Conclusion] = Field([], max_length=len(get_args(Conclusion)))
    """Further conclusions. Only abnormal ones go together."""
    grade: Grade | None = None
    """Of the abnormality. A normal EEG can only be borderline."""
    discharges: Discharges | None = None
    """Epileptiform ones. By default the report says that they were not assessed."""
    urgent: bool
    impression: str = Field(max_length=MOST_CHARACTERS["impression"])
    advice: str | None = Field(None, max_length=MOST_CHARACTERS["advice"])
    background: str | None = Field(None, max_length=MOST_CHARACTERS["background"])
    """By default the report describes it from the measurements."""
    stance: Stance | None = None
    """On the score."""
    signed_by: str | None = None
    """Needed where there is no sign-in. With sign-in the account signs."""


class OutcomeToEnter(_Body):
    diagnosis: Diagnosis
    decided_on: dt.date | None = None
    basis: str | None = Field(None, max_length=MOST_CHARACTERS["basis"])
    research: bool = False
    """Whether this recording may be exported."""


class Acknowledgement(_Body):
    revision: int | None = None
    """If it is given and the case has changed since, the answer is 409."""


class Reassignment(_Body):
    revision: int
    """Of the case as you last read it."""
    patient_code: str = Field(max_length=MOST_CHARACTERS["patient_code"])
    """Of the person whose recording it really is."""
    reason: str = Field(max_length=MOST_CHARACTERS["reason"])
    """Only the department can read it."""
    surgery: str | None = None
    """Theirs, by name. By default it is the case's."""


class Page(_Model):
    offset: int = Field(0, ge=0, le=10**9)
    """How many to skip."""
    limit: int = Field(50, ge=1, le=MOST_PER_PAGE)
    """How many to give."""


class ListQuery(Page):
    search: str = ""
    """Words from the label, patient code, file name, date, verdict or status."""


class CaseQuery(_Model):
    markers: str = ""
    """Comma-separated keys; only these appear under markers and regions."""


class SignedQuery(_Model):
    signed: int | None = Field(None, ge=1, le=10**6)
    """The number of a signed report, to get the very file that was signed."""


class ReportQuery(SignedQuery):
    markers: bool = False
    """Whether to append the table of markers. It is never added to a report asked for by its number."""
    family: bool = False
    """Whether to give the page for the patient and their family, in place of the report."""


class Created(_Model):
    id: str
    """The first case."""
    ids: list[str]
    warnings: list[str]
    """Of possible mix-ups."""


class Listed(_Model):
    id: str
    label: str
    patient_code: str
    date: str
    """Of the recording if given, else of the upload."""
    file: str
    status: Status
    stage: Stage
    verdict: Verdict | None
    score: float | None
    quality: Literal["good", "fair", "poor"] | None
    urgent: bool
    recorded_on: str | None
    stance: Stance | None
    """Of a signed opinion."""
    conclusion: Conclusion | None
    signed_urgent: bool | None
    """The specialist's word, which outweighs `urgent`."""
    requested: Urgency | None
    """A request for review that no report has answered."""
    unread: bool
    """Whether its report awaits the surgery's acknowledgement."""


class CaseList(_Model):
    cases: list[Listed]
    total: int
    offset: int
    limit: int


class Opinion(_Model):
    """A specialist's, while the case stands signed. It outweighs the result."""

    conclusion: Conclusion | None
    """This and `urgent` are null if it was signed before 1.2.0."""
    also: list[Conclusion]
    grade: Grade | None
    discharges: Discharges | None
    urgent: bool | None
    stance: Stance | None
    """On the score, if one was given."""
    background: str
    impression: str
    advice: str
    signed_by: str
    post: str
    department: str
    signed_at: dt.datetime
    acknowledged_by: str | None
    acknowledged_at: dt.datetime | None

    @classmethod
    def of(cls, signed: SignOff) -> "Opinion":
        return cls(
            **signed.opinion.model_dump(),
            signed_by=signed.signer,
            post=signed.post,
            department=signed.department,
            signed_at=with_zone(signed.at),
            acknowledged_by=signed.acknowledged_by,
            acknowledged_at=with_zone(signed.acknowledged_at) if signed.acknowledged_at else None,
        )


class Referral(_Model):
    surgery: str | None
    referrer: str
    question: str
    sex: Literal["female", "male", "other"] | None
    mmse: int | None
    cognitive_test: str
    onset: Onset | None
    asks: list[Ask]
    medication: str
    review: Urgency | None
    """If one was asked for."""

    @classmethod
    def of(cls, case: Case) -> "Referral":
        review = case.request.urgency if case.request else None
        return cls(**case.notes.model_dump(), surgery=case.surgery_name or None, review=review)


class Outcome(_Model):
    """The patient's, whichever of their visits it was entered on."""

    diagnosis: Diagnosis
    decided_on: dt.date | None
    basis: str
    research: bool
    """Whether this recording may be exported."""
    in_doubt: bool
    """Whether release 1.2.0 left it unclear whose it is. It is not counted or exported until it is entered again."""


class InWords(_Model):
    """What the report says to the referrer. The words may change between releases."""

    heading: str
    """What was found."""
    proviso: str
    """It must be shown beside the verdict."""
    answers: list[str]
    """To what was asked, and on the medicines."""
    next_step: str
    """It is empty where the specialist's advice is all there is to say."""

    @classmethod
    def of(cls, report: Report) -> "InWords":
        answers = list(filter(None, (report.cannot_answer, *report.replies)))
        return cls(heading=report.title, proviso=report.proviso, answers=answers, next_step=report.next_step)


class CaseState(_Model):
    id: str
    label: str
    status: Status
    progress: float
    result: PublicResult | None
    error: str | None
    opinion: Opinion | None
    channels: dict[int, str]
    """Where electrodes must be assigned, the channels that could be one, by number."""
    warnings: list[str]
    """Of possible mix-ups, and the addenda to a signed report."""
    change: Change | None
    """Since the last visit that can be compared. A signed case gives what was signed, until an addendum voids it."""
    revision: int
    """It rises with every change to the case."""
    referral: Referral
    outcome: Outcome | None
    report: InWords | None


class Notice(_Model):
    id: str
    kind: Literal["withdrawal", "addendum", "transfer"]
    surgery: str | None
    """The one that it was given to."""
    case_id: str | None
    """It is null once the case is deleted. The case may now be another surgery's."""
    patient_code: str
    text: str
    at: dt.datetime
    acknowledged_by: str | None
    acknowledged_at: dt.datetime | None

    @classmethod
    def of(cls, notice: notices.Notice) -> "Notice":
        acknowledged_at = with_zone(notice.acknowledged_at) if notice.acknowledged_at else None
        shown = {"surgery": notice.surgery_name, "at": with_zone(notice.at), "acknowledged_at": acknowledged_at}
        if notice.kind == "correction":  # to its reader it is an addendum; it only joins no report
            shown["kind"] = "addendum"
        return cls.model_validate(notice._asdict() | shown)


class NoticeList(_Model):
    notices: list[Notice]


class Health(_Model):
    status: Literal["ok", "waiting for workers", "disk full"]
    """It is ok only while a worker is alive and warm, and there is room to save."""


class Error(_Model):
    error: str
    no_recording: bool = False
    """Given, as true, if only files that are no recording were sent."""
