"""A copy of what each row of the list shows, so that the database can search and sort by it.

An entry is made from the row's own report, when a search or a sort finds that its case has changed.
"""

import re

import sqlalchemy as sa

from eegdash import text
from eegdash.accounts import access
from eegdash.accounts.viewer import Viewer
from eegdash.errors import is_disk_full
from eegdash.report import sources
from eegdash.report.sections import row_words
from eegdash.report.sources import CASES_AT_ONCE, Listed
from eegdash.storage import database
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, notices, shown_rows
from eegdash.version import __version__

_NOTICES = sa.select(sa.func.count()).where(notices.c.case_id == cases.c.id).scalar_subquery()
# Whatever changes a row's words changes one of these.
_STAMP = (
    sa.literal(f"{__version__} ")
    + sa.cast(cases.c.revision, sa.Text)
    + cases.c.stage
    + cases.c.status
    + sa.cast(_NOTICES, sa.Text)
)
WITH_CASES = cases.outerjoin(shown_rows, (shown_rows.c.case_id == cases.c.id) & (shown_rows.c.stamp == _STAMP))


def as_indexed(phrase: str) -> str:
    """Return a phrase as plain words. "Not urgent" becomes one word, which a search for "urgent" does not find."""
    return " " + re.sub(r"\bnot ", "not", text.plain(phrase))


def bring_up_to_date(store: Store, viewer: Viewer) -> None:
    """Make the entries that the viewer's cases lack. On a full disk, those cases are found by their details alone."""
    lacking = sa.select(*cases.c["id", "number", "urgent", "remark", "acute", "quality"], _STAMP.label("stamp"))
    lacking = lacking.select_from(WITH_CASES).where(access.visible_to(viewer), shown_rows.c.case_id.is_(None))
    with store.engine.connect() as connection:
        rows = connection.execute(lacking).all()
    try:
        for start in range(0, len(rows), CASES_AT_ONCE):
            _write(store, list(sources.with_reports(store, viewer, rows[start : start + CASES_AT_ONCE])))
    except sa.exc.OperationalError as error:
        if not is_disk_full(error):
            raise


def _write(store: Store, batch: list[Listed]) -> None:
    entries = {each.row.id: _entry(each) for each in batch}
    with database.in_turn(store.engine) as connection:
        connection.execute(shown_rows.delete().where(shown_rows.c.case_id.in_(entries)))
        if not_deleted := connection.scalars(sa.select(cases.c.id).where(cases.c.id.in_(entries))).all():
            connection.execute(shown_rows.insert(), [entries[case_id] for case_id in not_deleted])


def _entry(listed: Listed) -> dict[str, object]:
    row, _, report = listed
    return {
        "case_id": row.id,
        "stamp": row.stamp,
        "words": "".join(map(as_indexed, row_words.searched(listed))),
        "result": row_words.lead(report).casefold() if report else None,
        "score": report.score if report else None,
        "status": row_words.status(listed),
    }
