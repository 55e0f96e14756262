"""Each reviewer's own draft of the opinion. It is saved as it is typed, whatever the case's revision."""

from typing import Any

import sqlalchemy as sa

from eegdash.cases import access
from eegdash.cases.access import Viewer
from eegdash.cases.records import Opinion
from eegdash.cases.store import Store
from eegdash.cases.tables import cases, drafts
from eegdash.errors import NotFoundError


def write(store: Store, viewer: Viewer, case_id: str, **fields: Any) -> Opinion:
    """Change these fields of the viewer's draft, and return the draft as it was before."""
    viewer.require_reviewer("write the opinion")
    case = access.find(store, viewer, case_id)
    with store.engine.begin() as connection:
        # Writing to the case's row locks it, so two saves at once take turns and neither loses a field.
        if not connection.execute(cases.update().where(cases.c.id == case.id).values(stage=cases.c.stage)).rowcount:
            raise NotFoundError(access.NO_SUCH_CASE)
        stored = connection.scalar(sa.select(drafts.c.opinion).where(_own(viewer, case.id)))
        before = Opinion.model_validate(stored) if stored else case.opinion
        put(connection, viewer, case.id, before.changed(**fields))
        if stored is None:
            access.record(connection, viewer, "drafted", case.id)
    return before


def mark_reviewed(store: Store, viewer: Viewer, case_id: str) -> None:
    """Move a new case to "reviewed". The revision stays, so another reviewer's open page is still good."""
    with store.engine.begin() as connection:
        is_new = (cases.c.id == case_id) & (cases.c.stage == "new") & access.visible_to(viewer)
        connection.execute(cases.update().where(is_new).values(stage="reviewed"))


def put(connection: sa.Connection, viewer: Viewer, case_id: str, draft: Opinion | None) -> None:
    connection.execute(drafts.delete().where(_own(viewer, case_id)))
    if draft is not None:
        row = {"case_id": case_id, "author": viewer.name, "opinion": draft.model_dump(mode="json")}
        connection.execute(drafts.insert(), row)


def _own(viewer: Viewer, case_id: str) -> sa.ColumnElement[bool]:
    return (drafts.c.case_id == case_id) & (drafts.c.author == viewer.name)
