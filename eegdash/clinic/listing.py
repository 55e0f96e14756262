"""Many cases at once: which wait for someone, in what order, and one patient's visits."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import Viewer
from eegdash.clinic.issuing import notices
from eegdash.storage import tables
from eegdash.storage.case import Case
from eegdash.storage.store import Store
from eegdash.storage.tables import IS_URGENT_REPORT, cases

IS_UNSIGNED = (cases.c.status == "done") & (cases.c.stage != "signed off")
# An urgent report stays urgent while it is amended, even while its case is analysed again.
_IS_OPEN_AND_URGENT = (cases.c.stage != "signed off") & (cases.c.urgent | cases.c.signed_urgent)
_IS_URGENT_TO_REVIEW = _IS_OPEN_AND_URGENT | (cases.c.requested == "urgent")
_IS_UNREAD_AND_URGENT = cases.c.unread & IS_URGENT_REPORT
_IS_REMARKABLE = IS_UNSIGNED & cases.c.remark.is_not(None)
# All that a row marks red. A signed opinion outweighs the result, both ways.
IS_URGENT = cases.c.acute | _IS_URGENT_TO_REVIEW | ((cases.c.stage == "signed off") & IS_URGENT_REPORT)
MOST_VISITS = 40


class Waiting(NamedTuple):
    """How many of the viewer's notices and cases wait for someone."""

    notices: int
    newest_notice: float
    requests: int
    urgent_requests: int
    unread: int
    urgent_unread: int
    unassigned: int
    # Sums over the requests and unread reports. They change when one takes another's place, and the counts do not.
    numbers: int
    revisions: int


def waiting(store: Store, viewer: Viewer) -> Waiting:
    tests = (
        cases.c.requested.is_not(None),
        cases.c.requested == "urgent",
        cases.c.unread,
        _IS_UNREAD_AND_URGENT,
        cases.c.surgery == "",
    )
    counts = [sa.func.count(sa.case((test, 1))) for test in tests]
    waits = cases.c.requested.is_not(None) | cases.c.unread
    sums = [sa.func.coalesce(sa.func.sum(column).filter(waits), 0) for column in cases.c["number", "revision"]]
    query = sa.select(*counts, *sums).where(access.visible_to(viewer))
    open_notices = sa.select(sa.func.count(), sa.func.coalesce(sa.func.max(tables.notices.c.at), 0)).where(
        notices.visible_to(viewer), tables.notices.c.acknowledged_at.is_(None)
    )
    with store.engine.connect() as connection:
        return Waiting._make((*connection.execute(open_notices).one(), *connection.execute(query).one()))


def priority(viewer: Viewer) -> sa.ColumnElement[int]:
    """Return what puts a case at the top of this viewer's list. Where there are no surgeries, no report is unread."""
    is_unread = cases.c.unread & sa.exists(tables.surgeries)
    is_acute = cases.c.acute & ((cases.c.stage != "signed off") | is_unread)
    order: Sequence[sa.ColumnElement[bool]]
    if viewer.role == "clinician":
        order = (_IS_UNREAD_AND_URGENT, _IS_OPEN_AND_URGENT, is_acute, is_unread, _IS_REMARKABLE)
    else:
        is_unanswered = is_unread & IS_URGENT_REPORT
        order = (_IS_URGENT_TO_REVIEW, is_unanswered, is_acute, _IS_REMARKABLE, cases.c.requested.is_not(None))
    return sa.case(*((test, len(order) - place) for place, test in enumerate(order)), else_=0)


def next_unsigned(store: Store, viewer: Viewer, after: Case | None = None) -> str | None:
    """Return the gravest other case that waits to be signed, and of those the oldest.

    From an unsigned case it goes on round those that are as grave, so that a case can be passed over.
    """
    gravity, own_id = priority(viewer), after.id if after else ""
    waits = (access.visible_to(viewer), IS_UNSIGNED)
    with store.engine.connect() as connection:
        own = connection.execute(sa.select(gravity, cases.c.number).where(*waits, cases.c.id == own_id)).first()
        order = [gravity.desc(), cases.c.number]
        if own:
            own_gravity, own_number = own
            is_passed = (gravity == own_gravity) & (cases.c.number < own_number)
            order.insert(1, is_passed.asc())
        return connection.scalar(sa.select(cases.c.id).where(*waits, cases.c.id != own_id).order_by(*order).limit(1))


def visits(store: Store, viewer: Viewer, case: Case) -> list[Case]:
    """Return this patient's finished cases, oldest first. Of very many, those nearest to this one."""
    ids = visit_ids(store, viewer, case)
    if ids == [case.id]:
        return [case]
    place = ids.index(case.id) if case.id in ids else len(ids)
    first = max(min(place - MOST_VISITS // 2, len(ids) - MOST_VISITS), 0)
    return [each for each in access.find_each(store, viewer, ids[first : first + MOST_VISITS]) if each.result]


def visit_ids(store: Store, viewer: Viewer, case: Case) -> list[str]:
    """Return the ids of all this patient's finished cases."""
    same = cases.c.patient_id == case.patient_id
    query = sa.select(cases.c.id).where(same, cases.c.status == "done", access.visible_to(viewer))
    with store.engine.connect() as connection:
        return list(connection.scalars(query.order_by(cases.c.date, cases.c.number)))


def by_older_method(visits: Sequence[Case]) -> tuple[list[Case], str]:
    """Return the visits whose method is older than another's, and the protocol that would bring them level."""
    methods = [(visit, visit.result.method) for visit in visits if visit.result]
    newest = max((method for _, method in methods), key=lambda method: method.method_version)
    return [visit for visit, method in methods if method.method_version < newest.method_version], newest.protocol


def count_waiting(store: Store) -> int:
    with store.engine.connect() as connection:
        query = sa.select(sa.func.count()).where(cases.c.status.in_(("queued", "running")))
        return connection.execute(query).scalar_one()
