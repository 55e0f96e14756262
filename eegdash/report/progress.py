"""Where a case stands between its surgery and the department, in words."""

from collections.abc import Sequence

import sqlalchemy as sa

from eegdash.cases.case import Case
from eegdash.cases.listing import Waiting
from eegdash.cases.mail import NOBODY
from eegdash.formatting import counted, moment

UNREACHABLE = (
    "Nobody at this surgery can sign in, so no report will reach it here. Telephone the surgery if it is urgent, and "
    "ask an administrator to give it access."
)
UNASSIGNED = "No surgery is assigned, so no GP can see this case."
SENT_AGAIN = (
    "The report was acknowledged, and then sent again because its patient code or another case changed. "
    "Nobody has acknowledged it since."
)
QUOTES_A_VISIT = (
    "The signed report gives the date and result of an earlier visit. If you move this case, its new surgery can read "
    "them until it is signed again. If both visits are the same person's, move both. If not, ask a reviewer to sign "
    "this one again."
)
QUOTES_AN_UNSEEN_VISIT = (
    "This report has been replaced, and quotes a visit that is not among your surgery's cases. Use the latest report, "
    "or ask the department."
)
IS_QUOTED = (
    "A later visit's signed report is compared with this one. If this case is moved, deleted, or given another code "
    "or date, that report is sent again, marked as out of date."
)
NOT_THE_SAME_PERSON = (
    "If they are two people, ask the new surgery for this patient's code, and correct it before you move the case. "
    "A signed case must be reopened for that."
)


def of_leaving(surgery: str) -> str:
    return (
        f"{surgery} may have filed its report, and is not told of a move. If the report is not their patient's, "
        "telephone them to have it taken out of the record."
    )


def of_twin_elsewhere(case: Case, twin: int) -> str:
    return (
        f"The recording of {case.title.lower()} is also filed under another surgery, as case {twin:04d}. "
        "One of the two may be the wrong person's: check both."
    )


def of_namesakes(surgery: str) -> str:
    return f"{surgery} already has a patient with this code. Is it the same person?"


def of_review(case: Case, *, is_started: bool, was_sent_again: bool) -> str:
    request, signed = case.open_request, case.last_signed
    if request:
        kind = "An urgent" if request.urgency == "urgent" else "A routine"
        state = "A specialist has started on it." if is_started else "No specialist has started on it yet."
        if case.failure:
            state = "It must wait until the recording can be read."
        return f"{kind} review was asked for by {request.by}, {moment(request.at)}. {state}"
    if signed is None:
        return "A specialist has started on it." if is_started else "No specialist's review has been asked for."
    if signed.acknowledged_at:
        return f"Acknowledged by {signed.acknowledged_by}, {moment(signed.acknowledged_at)}."
    if was_sent_again:
        return SENT_AGAIN
    return "Nobody at the surgery has acknowledged the report yet."


def of_mail(queued: Sequence[sa.Row], *, to: str) -> str:
    """Return what must be said of a case's mail. One that is on its way or sent needs no words."""
    if not queued:
        return f"No mail was sent to {to}."
    if any(each.address == NOBODY for each in queued):
        return f"No mail has been sent yet. It goes within a few minutes of there being an address in use for {to}."
    failures = [each.failure for each in queued if each.failure]
    if not failures:
        return ""
    return (
        f"{len(failures)} of {counted(len(queued), 'mail')} could not be sent yet. {failures[0]} eegdash keeps trying."
    )


def of_failing_mail(failing: Sequence[sa.Row]) -> str:
    return f"{counted(len(failing), 'mail')} could not be sent yet. {failing[0].failure} eegdash keeps trying."


def for_the_surgery(waiting: Waiting) -> dict[str, str]:
    """Return what is new for a clinician, by the filter that lists it."""
    if not waiting.unread:
        return {}
    return {"unread": f"{counted(waiting.unread, 'new report')} to acknowledge{_urgent(waiting.urgent_unread)}"}


def for_the_department(waiting: Waiting) -> dict[str, str]:
    lines = {}
    if waiting.requests:
        lines["requested"] = f"{counted(waiting.requests, 'request')} for review{_urgent(waiting.urgent_requests)}"
    if waiting.urgent_unread:
        lines["unread"] = f"{counted(waiting.urgent_unread, 'urgent report')} that nobody has acknowledged"
    if waiting.unassigned:
        lines["unassigned"] = f"{counted(waiting.unassigned, 'case')} with no surgery"
    return lines


def _urgent(count: int) -> str:
    return f" ({count} urgent)" if count else ""
