"""Each reviewer's own draft of the opinion. It is saved as it is typed, whatever the case's revision.

Once a report is signed or withdrawn, every draft becomes an older one: shown beside the form, and never in it.
"""

from typing import Any

import sqlalchemy as sa

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import Viewer
from eegdash.errors import NotFoundError
from eegdash.storage import database
from eegdash.storage.records import Opinion
from eegdash.storage.store import Store
from eegdash.storage.tables import drafts


def write(
    store: Store, viewer: Viewer, case_id: str, *, follows: str | None = None, **fields: Any
) -> tuple[Opinion, bool]:
    """Change these fields of the viewer's draft. Return the draft as it was before, and whether it is the older one.

    `follows` is the case's `starting_point` when the text was typed. If that has passed, it goes to the older draft.
    """
    viewer.require_reviewer("write the opinion")
    case_id = access.find_row(store, viewer, case_id).id
    with database.in_turn(store.engine) as connection:
        found = access.load_each(connection, [case_id], viewer)
        if not found:
            raise NotFoundError(access.NO_SUCH_CASE)
        case = found[0]
        if is_older := bool(case.signed) or follows not in (None, case.starting_point):
            before = case.older_draft or Opinion()
            _put(connection, viewer, case.id, "older", before.changed(**fields))
        else:
            before = case.draft
            put(connection, viewer, case.id, before.changed(**fields))
        if case.own_draft is None and case.older_draft is None:
            audit.record_work(connection, viewer, "drafted", case.id)
    return before, is_older


def put(connection: sa.Connection, viewer: Viewer, case_id: str, draft: Opinion | None) -> None:
    _put(connection, viewer, case_id, "opinion", draft)


def set_aside(connection: sa.Connection, case_id: str, *, signer: Viewer | None = None) -> None:
    """Make every draft of a case an older one. The signer's own have become the report."""
    if signer:
        connection.execute(drafts.delete().where(_own(signer, case_id)))
    connection.execute(drafts.update().where(is_of(case_id)).values(older=drafts.c.opinion, opinion=sa.null()))


def retime(connection: sa.Connection, case_id: str, factor: float) -> None:
    """Keep the page that each reviewer chose on its samples, after the sampling rate has changed."""
    for author, stored in connection.execute(sa.select(drafts.c.author, drafts.c.opinion).where(is_of(case_id))).all():
        moved = Opinion.model_validate(stored).retimed(factor).model_dump(mode="json")
        connection.execute(drafts.update().where(is_of(case_id), drafts.c.author == author).values(opinion=moved))


def is_of(case_id: str | sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
    """Return the test for the drafts that reviewers are still writing for a case."""
    return (drafts.c.case_id == case_id) & drafts.c.opinion.is_not(None)


def exist(connection: sa.Connection, case_id: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(is_of(case_id)))))


def _put(connection: sa.Connection, viewer: Viewer, case_id: str, column: str, draft: Opinion | None) -> None:
    values = {column: draft.model_dump(mode="json") if draft else None}
    if not connection.execute(drafts.update().where(_own(viewer, case_id)).values(values)).rowcount:
        connection.execute(drafts.insert(), {"case_id": case_id, "author": viewer.name, **values})


def _own(viewer: Viewer, case_id: str) -> sa.ColumnElement[bool]:
    return (drafts.c.case_id == case_id) & (drafts.c.author == viewer.name)
