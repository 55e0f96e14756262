"""One report. The Summary, the worklist's row, the PDF, the copied text, the CSV and FHIR only lay it out."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict

from eegdash.reference.schema import Verdict
from eegdash.scoring.change import Direction
from eegdash.storage.records import Conclusion, Discharges, Grade, Stance

Rhythm = Literal["measured", "none found", "not measured", "withheld", "reworded"]
DISCHARGES: dict[Discharges, str] = {"seen": "Seen", "none": "None seen", "not-reviewed": "Not reviewed"}


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class SignedOpinion(_Frozen):
    number: int  # of the report
    signer: str
    at: float
    stance: Stance | None
    brief: str  # 'Specialist agrees'
    headline: str
    impression: str
    advice: str
    background: str
    signature: str
    replaces: str  # a sentence on the report before it, if there is one
    conclusion: Conclusion | None = None  # this and `urgent` are None if an earlier release signed it
    also: tuple[Conclusion, ...] = ()
    grade: Grade | None = None
    discharges: Discharges | None = None
    urgent: bool | None = None
    post: str = ""
    department: str = ""
    on_the_score: str = ""
    sets_result_aside: bool = False
    is_outdated: bool = False  # the case was reopened, and its result has changed since

    @property
    def leads(self) -> bool:
        """Whether it has a conclusion about this very result, which then decides what the GP is told."""
        return self.conclusion is not None and not self.is_outdated

    @property
    def texts(self) -> dict[str, str]:
        """The impression, the word on discharges and the advice, where they were given, by their headings."""
        texts = {"Impression": self.impression, **self.on_discharges, "Advice": self.advice}
        return {name: text for name, text in texts.items() if text}

    @property
    def on_discharges(self) -> dict[str, str]:
        return {"Epileptiform discharges": f"{DISCHARGES[self.discharges]}."} if self.discharges else {}

    @property
    def found(self) -> tuple[Conclusion, ...]:
        """Its conclusions, with epileptiform activity among them wherever discharges were seen."""
        seen: tuple[Conclusion, ...] = ("epileptiform",) if self.discharges == "seen" else ()
        return tuple(dict.fromkeys((self.conclusion, *self.also, *seen))) if self.conclusion else ()


class Change(_Frozen):
    """In the mean frequency at the back of the head, since an earlier visit."""

    since: dt.date
    from_hz: float
    to_hz: float
    direction: Direction


class Statement(_Frozen):
    """Something that the report says because of other cases, which can change after it is signed."""

    text: str
    basis: str  # the facts that it follows from, so that new wording is not taken for a change
    change: Change | None = None


class Answer(_Frozen):
    asks: list[str]
    question: str  # 'Lewy body dementia? Depression?'
    text: str

    def __str__(self) -> str:
        return f"{self.question} {self.text}"


class Addendum(_Frozen):
    text: str
    at: float


class Report(_Frozen):
    """Signing stores it as it is. After that it only gains addenda, and follows its patient's code and surgery."""

    format_version: Literal[1, 2] = 2

    record_id: str = ""  # what record systems know it by
    surgery: str = ""  # its name
    case_title: str = ""
    file_stem: str = ""
    patient: str  # 'P-0142 · 74 y · recorded 4 March 2025'
    context: str  # 'female · MMSE 22'
    patient_code: str
    recorded_on: dt.date | None
    is_synthetic: bool
    referral: tuple[tuple[str, str], ...] = ()  # each with its heading

    addenda: tuple[Addendum, ...] = ()
    while_reopened: tuple[str, ...] = ()  # that it is being revised, and what has changed so far
    revised_at: float | None = None  # when a reopened case was last changed
    mix_ups: tuple[Statement, ...] = ()
    opinion: SignedOpinion | None = None  # the last one signed
    is_reopened: bool = False

    result_name: str  # 'Automatic result', or 'Result as changed by hand'
    standing: str  # what it lacks, such as 'not signed by a specialist'; empty once signed
    before_changes: str  # the automatic result in brief, if it was changed by hand
    set_aside: str = ""  # the result in brief, if a conclusion has taken it off the GP's page
    basis: str  # the result's score and findings, to tell whether it has changed
    verdict: Verdict
    urgent: bool
    heading: str = ""  # what was found. Format 1 lacks it, the proviso, the answers and the medicines
    headline: str  # the score's verdict
    proviso: str = ""  # that other things slow the EEG too
    answers: tuple[Answer, ...] = ()
    medicines: str = ""  # those on the list that are known to alter the EEG
    medicines_limit: str = ""
    is_acute: bool = False  # the illness began over days
    score: int | None
    interval: str
    forced: str  # the warning on a withheld score that was asked for anyway
    finding: str
    how_often: str
    other_findings: tuple[str, ...]
    reasons: tuple[str, ...]
    cautions: tuple[str, ...]
    remarks: tuple[str, ...]  # the cautions that a list of cases carries, in a few words each
    is_confirmed: bool  # a reviewer has confirmed an urgent finding
    looked_for: str
    rhythm: Rhythm
    rhythm_hz: float | None

    since: Statement = Statement(text="", basis="")
    next_step: str  # empty where the specialist's advice is all there is to say
    to_forward: str
    asks_to_record_again: bool

    @property
    def is_signed(self) -> bool:
        return self.opinion is not None and not self.is_reopened

    @property
    def is_set_aside(self) -> bool:
        """Whether a specialist has rejected the result, or found that it cannot be judged."""
        return self.opinion is not None and self.opinion.sets_result_aside

    @property
    def is_rejected(self) -> bool:
        """Whether a specialist has lifted what the result raised."""
        if self.opinion is None or self.opinion.leads:
            return bool(self.set_aside)
        return self.opinion.stance == "disagrees" and not self.is_confirmed

    @property
    def is_urgent(self) -> bool:
        """Whether someone must act today, by the specialist's word or by a result that still stands."""
        return bool(self.opinion and self.opinion.urgent) or (self.urgent and not self.is_rejected)

    @property
    def title(self) -> str:
        return self.heading or self.headline

    @property
    def cannot_answer(self) -> str:
        """That a question about epilepsy is beyond this analysis. It is said before anything that could reassure."""
        return next((str(each) for each in self.answers if "epilepsy" in each.asks), "")

    @property
    def other_answers(self) -> tuple[Answer, ...]:
        """The answers to all but a question about epilepsy."""
        return tuple(each for each in self.answers if "epilepsy" not in each.asks)

    @property
    def replies(self) -> tuple[str, ...]:
        """The other answers, and what the medicines can do."""
        answers = [str(each) for each in self.other_answers]
        return tuple(filter(None, (*answers, f"{self.medicines} {self.medicines_limit}".strip())))

    @property
    def referral_in_a_line(self) -> str:
        return " · ".join(f"{heading}: {text}" for heading, text in self.referral)

    @property
    def alerts(self) -> tuple[str, ...]:
        """What must be read before anything else."""
        return (*(each.text for each in self.addenda), *self.while_reopened, *(each.text for each in self.mix_ups))

    @property
    def caveats(self) -> tuple[str, ...]:
        """What stands directly under the verdict."""
        return tuple(filter(None, (*self.reasons, self.forced, *self.cautions)))

    @property
    def result_in_brief(self) -> str:
        """'82 (66 to 92), AD-like'."""
        return self.headline if self.score is None else f"{self.score} ({self.interval}), {self.headline}"

    def for_the_record(self) -> "Report":
        """Return it without a withheld score's number, even if someone asked to see that."""
        if self.verdict != "withheld":
            return self
        return self.model_copy(update={"score": None, "interval": "", "forced": ""})

    def file_name(self, ending: Literal["report.pdf", "family.pdf", "fhir.json"]) -> str:
        """Return a name that differs for each signed report, and once it is reopened or has an addendum."""
        kind, suffix = ending.split(".")
        parts = [self.file_stem, kind]
        if self.opinion and self.opinion.number > 1:
            parts.append(str(self.opinion.number))
        if self.is_reopened:
            parts.append("reopened")
        elif self.addenda:
            parts.append(f"addendum-{len(self.addenda)}")
        return f"{'-'.join(parts)}.{suffix}"
