"""Where a case stands between its surgery and the department, in words."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.clinic.issuing.mail import NOBODY
from eegdash.clinic.listing import Waiting
from eegdash.formatting import counted, moment
from eegdash.storage.case import Case

UNREACHABLE = (
    "Nobody at this surgery can sign in, so no report will reach it here. Telephone the surgery if it is urgent, and "
    "ask an administrator to give it access."
)
UNASSIGNED = "No surgery is assigned, so no GP can see this case."
IS_QUOTED = "A later visit's signed report is compared with this one, and gets an addendum that says so."


class Badge(NamedTuple):
    """Something that waits, and the page that lists it."""

    text: str
    address: str
    is_urgent: bool = False


def of_twin_elsewhere(case: Case, twin: int) -> str:
    return (
        f"The recording of {case.title.lower()} is also filed under another surgery, as case {twin:04d}. "
        "One of the two may be the wrong person's: check both."
    )


def of_review(case: Case, *, is_started: bool) -> str:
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
    return "Nobody at the surgery has acknowledged the report yet."


def of_lost_report(case: Case) -> str:
    """Return what the right patient's surgery must know while an urgent recording waits to be signed for them."""
    if case.last_signed is None and case.reassignments and case.opinion.urgent:
        return "A specialist found this recording urgent, and its report is awaited. Telephone the department today."
    return ""


def of_mail(queued: Sequence[sa.Row], *, to: str) -> str:
    """Return what must be said of a case's mail. One that is on its way or sent needs no words."""
    if not queued:
        return f"No mail was sent to {to}."
    if any(each.address == NOBODY for each in queued):
        return f"No mail has been sent yet. It goes within a few minutes of there being an address in use for {to}."
    failing = [each for each in queued if each.failure]
    if not failing:
        return ""
    return f"{len(failing)} of {counted(len(queued), 'mail')} could not be sent yet. {_why_unsent(failing)}"


def of_failing_mail(failing: Sequence[sa.Row]) -> str:
    return f"{counted(len(failing), 'mail')} could not be sent yet. {_why_unsent(failing)}"


def _why_unsent(failing: Sequence[sa.Row]) -> str:
    if held := [each for each in failing if each.is_held]:
        return f"{held[0].failure} It waits until an administrator sends it again or restarts eegdash."
    return f"{failing[0].failure} eegdash keeps trying."


def of_notices(waiting: Waiting) -> list[Badge]:
    if not waiting.notices:
        return []
    return [Badge(f"{counted(waiting.notices, 'notice')} waiting", "/notices", is_urgent=True)]


def for_the_surgery(waiting: Waiting) -> list[Badge]:
    badges = of_notices(waiting)
    if waiting.unread:
        text = f"{counted(waiting.unread, 'new report')} to acknowledge{_urgent(waiting.urgent_unread)}"
        badges.append(Badge(text, "/cases?only=unread", is_urgent=bool(waiting.urgent_unread)))
    return badges


def for_the_department(waiting: Waiting) -> list[Badge]:
    badges = []
    if waiting.requests:
        text = f"{waiting.requests} to review{_urgent(waiting.urgent_requests)}"
        badges.append(Badge(text, "/cases?only=requested", is_urgent=bool(waiting.urgent_requests)))
    if waiting.urgent_unread:
        text = f"{waiting.urgent_unread} urgent, unread"
        badges.append(Badge(text, "/cases?only=unread", is_urgent=True))
    if waiting.notices:
        badges.append(Badge(f"{counted(waiting.notices, 'unread notice')}", "/notices", is_urgent=True))
    if waiting.unassigned:
        badges.append(Badge(f"{waiting.unassigned} unassigned", "/cases?only=unassigned"))
    return badges


def of_spared(count: int) -> str:
    return f"{counted(count, 'case')} kept past the retention period, since someone must still act"


def _urgent(count: int) -> str:
    return f" ({count} urgent)" if count else ""
