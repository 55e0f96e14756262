"""Who may see which case. Every page, callback, download and API route reaches cases through here."""

import re
from collections.abc import Collection
from contextlib import suppress

import sqlalchemy as sa

from eegdash.accounts import audit
from eegdash.accounts.viewer import LOCAL, Role, Viewer
from eegdash.errors import DamagedCaseError, NotFoundError
from eegdash.scoring.result import Result
from eegdash.storage import tables
from eegdash.storage.case import SIGNATURE_COLUMNS, Case, ReadResult
from eegdash.storage.store import Store

NO_SUCH_CASE = "There is no such case: it may have been deleted or moved."


def role_of(store: Store, name: str) -> Role:
    """Return the role of whoever did something under this name. With no account, they worked at the PC itself."""
    with store.engine.connect() as connection:
        return connection.scalar(sa.select(tables.users.c.role).where(tables.users.c.name == name)) or LOCAL.role


def visible_to(viewer: Viewer, surgery: sa.ColumnElement[str] = tables.cases.c.surgery) -> sa.ColumnElement[bool]:
    """Return the condition for the cases that the viewer may see.

    The department sees every case, and a clinician their own surgery's. An administrator's role opens none.
    """
    if viewer.sees_every_surgery:
        return sa.true()
    if viewer.role != "clinician":
        return sa.false()
    return (surgery == viewer.surgery) & (surgery != "")


def is_an_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"[0-9a-f]{1,32}", text) is not None


def with_results(viewer: Viewer) -> sa.Select:
    """Select the viewer's cases, each with its result, its latest signature and the viewer's draft."""
    cases, results, signed, drafts = tables.cases, tables.results, tables.sign_offs, tables.drafts
    read = tables.acknowledgements
    every = signed.alias()
    latest = sa.select(sa.func.max(every.c.number)).where(every.c.case_id == cases.c.id).correlate(cases)
    is_latest_report = (signed.c.case_id == cases.c.id) & (signed.c.number == latest.scalar_subquery())
    is_own_draft = (drafts.c.case_id == cases.c.id) & (drafts.c.author == viewer.name)
    acknowledges_latest = (read.c.case_id == cases.c.id) & (read.c.number == signed.c.number) & read.c.is_current
    joined = (
        cases.outerjoin(results)
        .outerjoin(signed, is_latest_report)
        .outerjoin(drafts, is_own_draft)
        .outerjoin(tables.surgeries, tables.surgeries.c.key == cases.c.surgery)
        .outerjoin(read, acknowledges_latest)
    )
    signature = [signed.c[name].label(f"signed_{name}") for name in ("number", "at", "opinion")]
    columns = (
        *results.c["result", "automatic", "by_hand"],
        *signature,
        *signed.c["contents", *SIGNATURE_COLUMNS],
        tables.surgeries.c.name.label("surgery_name"),
        read.c.at.label("acknowledged_at"),
        read.c.by.label("acknowledged_by"),
        drafts.c.opinion.label("draft"),
        drafts.c.older.label("older_draft"),
    )
    return sa.select(cases, *columns).select_from(joined).where(visible_to(viewer))


def find(store: Store, viewer: Viewer, case_id: str) -> Case:
    return Case.of(find_row(store, viewer, case_id))


def find_row(store: Store, viewer: Viewer, case_id: str) -> sa.Row:
    """Return a case's row, damaged or not. Another surgery's case is answered exactly as one that does not exist."""
    if not is_an_id(case_id):
        raise NotFoundError(NO_SUCH_CASE)
    with store.engine.connect() as connection:
        row = connection.execute(with_results(viewer).where(tables.cases.c.id == case_id)).first()
    if row is None:
        raise NotFoundError(NO_SUCH_CASE)
    return row


def find_each(store: Store, viewer: Viewer, ids: Collection[str]) -> list[Case]:
    with store.engine.connect() as connection:
        return load_each(connection, ids, viewer)


def load_each(
    connection: sa.Connection,
    ids: Collection[str],
    viewer: Viewer = LOCAL,
    read_result: ReadResult = Result.model_validate_json,
) -> list[Case]:
    """Return those of these cases that can be read, by date. A damaged one never stops the others."""
    if not ids:
        return []
    query = with_results(viewer).where(tables.cases.c.id.in_(ids))
    found = []
    for row in connection.execute(query).all():
        with suppress(DamagedCaseError):
            found.append(Case.of(row, read_result))
    return sorted(found, key=lambda case: (case.date, case.number))  # the database would sort whole results


def view(store: Store, viewer: Viewer, case_id: str) -> Case:
    case = find(store, viewer, case_id)
    audit.record_view(store, viewer, "viewed", case.id)
    return case
