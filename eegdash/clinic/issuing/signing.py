"""What an opinion needs before it is signed, and the signatures that a case has had."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa

from eegdash.accounts import access, surgeries
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.errors import ConflictError, EegdashError, ForbiddenError, NotFoundError
from eegdash.findings import Code
from eegdash.formatting import listed
from eegdash.scoring.result import Result
from eegdash.storage import input_rules
from eegdash.storage.case import SIGNATURE_COLUMNS, Case, SignOff
from eegdash.storage.records import ABNORMAL, Notes, Opinion, printable
from eegdash.storage.store import Store
from eegdash.storage.tables import sign_offs
from eegdash.wording import finding_words

_DISCHARGES = (Code.REPEATING_DISCHARGES, Code.MARKED_SPIKES)
QUOTES_AN_UNSEEN_VISIT = (
    "This file quotes a visit that is not among your surgery's cases. Use “Download”, or ask the department."
)


@dataclass(frozen=True)
class SignedCopy:
    """A report as it is signed. No upgrade alters it."""

    pdf: bytes
    contents: dict[str, Any] | None = None
    quotes: dict[str, str] = field(default_factory=dict)  # as in `Told`


def new_signature(store: Store, viewer: Viewer, case: Case, name: str, post: str) -> SignOff:
    """Return the viewer's signature on their draft. The typed `name` and `post` count only where nobody signs in."""
    if case.result is None:
        raise ConflictError("Only a finished analysis can be signed off.")
    if viewer == LOCAL:
        name, post = printable(name), printable(post)
        input_rules.check("full_name", name)
        input_rules.check("post", post)
    else:
        name, post = viewer.known_as, viewer.post
    opinion = case.draft
    needed = {
        "a patient code": case.notes.patient_code,
        "the recording date": case.notes.recorded_on,
        "your conclusion": opinion.conclusion,
        "whether it is urgent": opinion.urgent is not None,
        "an impression": opinion.impression,
        "your name": name,
    }
    if missing := [what for what, given in needed.items() if not given]:
        raise EegdashError(f"To sign, give {listed(missing)}.")
    _require_consistent(opinion)
    _require_no_contradiction(opinion, case.result)
    number, department = len(signatures(store, case)) + 1, str(surgeries.department(store))
    return SignOff(number, time.time(), name, opinion, post=post, department=department)


def row_of(case: Case, copy: SignedCopy) -> dict[str, Any]:
    """Return the row of `sign_offs` for a case that has just been signed."""
    assert case.last_signed
    assert case.result
    return {name: getattr(case.last_signed, name) for name in ("number", "at", *SIGNATURE_COLUMNS)} | {
        "case_id": case.id,
        "notes": case.notes.model_dump(mode="json"),
        "opinion": case.opinion.model_dump(mode="json"),
        "result": case.result.model_dump_json(),
        "report": copy.pdf,
        "contents": copy.contents,
    }


def signatures(store: Store, case: Case) -> list[SignOff]:
    query = sa.select(*sign_offs.c["number", "at", "opinion", *SIGNATURE_COLUMNS]).where(sign_offs.c.case_id == case.id)
    with store.engine.connect() as connection:
        rows = connection.execute(query.order_by(sign_offs.c.number))
        return [replace(SignOff(**row._asdict()), opinion=Opinion.model_validate(row.opinion)) for row in rows]


def details_as_signed(store: Store, case: Case, number: int) -> Notes:
    query = sa.select(sign_offs.c.notes).where(sign_offs.c.case_id == case.id, sign_offs.c.number == number)
    with store.engine.connect() as connection:
        return Notes.model_validate(connection.scalar(query) or {})


def signed_report(store: Store, case: Case, number: int | None = None) -> bytes:
    """Return the latest signed PDF, unless `number` names an earlier one."""
    query = sa.select(sign_offs.c.report).where(sign_offs.c.case_id == case.id).order_by(sign_offs.c.number.desc())
    with store.engine.connect() as connection:
        report = connection.scalar(query if number is None else query.where(sign_offs.c.number == number))
    if report is None:
        raise NotFoundError("This case has no such signed report.")
    return report


def report_by_number(store: Store, viewer: Viewer, case: Case, number: int) -> bytes:
    if is_kept_from(store, viewer, case, number):
        raise ForbiddenError(QUOTES_AN_UNSEEN_VISIT)
    return signed_report(store, case, number)


def is_replaced(case: Case, number: int) -> bool:
    return case.last_signed is not None and number < case.last_signed.number


def is_kept_from(store: Store, viewer: Viewer, case: Case, number: int) -> bool:
    """Return whether a signed file quotes a visit that the viewer cannot see.

    The surgery that it was signed for has had it already, and keeps it for as long as it is the latest.
    """
    if viewer.sees_every_surgery:
        return False
    contents = sign_offs.c.contents
    query = sa.select(contents[("since", "basis")].as_string(), contents["surgery"].as_string())
    with store.engine.connect() as connection:
        found = connection.execute(query.where(sign_offs.c.case_id == case.id, sign_offs.c.number == number)).first()
    basis, signed_for = found or ("", "")
    if signed_for == case.surgery_name and not is_replaced(case, number):
        return False
    quoted = quotes(basis or "")
    return len(access.find_each(store, viewer, quoted)) < len(quoted)


def quotes(basis: str) -> dict[str, str]:
    """Return what a report's comparison takes from each visit, by the visit's id."""
    return dict(visit.split(" ", 1) for visit in basis.split("; ") if visit)


def _require_consistent(opinion: Opinion) -> None:
    is_abnormal = set(opinion.conclusions) <= set(ABNORMAL)
    if len(opinion.conclusions) > 1 and not is_abnormal:
        raise EegdashError("An EEG that is normal, or cannot be judged, can have no other conclusion: choose one.")
    if opinion.grade and not is_abnormal and (opinion.conclusion, opinion.grade) != ("normal", "borderline"):
        raise EegdashError(f"Only an abnormal EEG can be graded {opinion.grade}: give no grade, or another conclusion.")
    if opinion.discharges == "seen" and not is_abnormal:
        raise EegdashError("Epileptiform discharges were seen, so the EEG is abnormal: choose another conclusion.")
    if "epileptiform" in opinion.conclusions and opinion.discharges not in (None, "seen"):
        raise EegdashError("With epileptiform activity, discharges must have been seen: change one of the two.")


def _require_no_contradiction(opinion: Opinion, result: Result) -> None:
    confirmed = {finding_words.name_of(each): each.code for each in result.to_check if each.check == "confirmed"}
    if opinion.conclusion == "normal" and confirmed:
        raise EegdashError(
            f"A reviewer has confirmed {listed(list(confirmed))}, so the EEG cannot be signed as normal: "
            "dismiss that under Traces, or choose another conclusion."
        )
    discharges = [name for name, code in confirmed.items() if code in _DISCHARGES]
    if opinion.discharges == "none" and discharges:
        raise EegdashError(
            f"A reviewer has confirmed {listed(discharges)}, so you cannot sign that no discharges were seen: "
            "dismiss that under Traces, or say that they were seen."
        )
    if opinion.stance == "agrees" and opinion.contradicts(result):
        raise EegdashError(
            "Your conclusion contradicts the automatic result, so you cannot also agree with it: "
            "change one of the two, or give no stance."
        )
