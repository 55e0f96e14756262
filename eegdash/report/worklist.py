"""The list of cases: searching, sorting, paging and exporting it, by what each row shows."""

import re
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from eegdash import text
from eegdash.accounts import access, audit
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import listing, retention
from eegdash.report import row_index
from eegdash.storage import codes, tables
from eegdash.storage.records import Stance, printable
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, contributors, shown_rows

Filter = Literal["all", "urgent", "unsigned", "mine", "requested", "unread", "unassigned", "spared"]
_SORTS_BY_INDEX = {"verdict": shown_rows.c.result, "score": shown_rows.c.score, "stage": shown_rows.c.status}
SORTS = {
    "number": cases.c.number,
    "label": sa.func.lower(sa.func.coalesce(sa.func.nullif(cases.c.label, ""), cases.c.file)),
    "patient_code": cases.c.patient_key,
    "date": cases.c.date,
    "quality": sa.case({"good": 3, "fair": 2, "poor": 1}, value=cases.c.quality),
    **_SORTS_BY_INDEX,
}
_COLUMNS = (
    "id", "number", "surgery", "label", "patient_code", "date", "file", "verdict",
    "score", "quality", "urgent", "stage", "status", "progress", "failure", "stance", "notes", "remark", "created",
    "conclusion", "requested", "unread", "signed_urgent", "acute",
)  # fmt: skip
_SEARCH_WORD = re.compile(r"(?:not\s+)?\S+", re.IGNORECASE)
MOST_SEARCH_WORDS = 8  # each adds conditions to the query


@dataclass(frozen=True)
class Query:
    search: str = ""
    sort: str = "number"
    descending: bool = True
    only: Filter = "all"


def page(store: Store, viewer: Viewer, query: Query, *, offset: int, limit: int) -> tuple[list[sa.Row], int]:
    """Return some rows, and how many match in all."""
    audit.record_view(store, viewer, "listed cases")
    rows = _select(store, viewer, query)
    with store.engine.connect() as connection:
        total = connection.execute(rows.with_only_columns(sa.func.count(cases.c.id)).order_by(None)).scalar_one()
        return list(connection.execute(rows.offset(offset).limit(limit))), total


def export(store: Store, viewer: Viewer, query: Query) -> list[sa.Row]:
    """Return every row that matches, with its surgery's name."""
    name = sa.select(tables.surgeries.c.name).where(tables.surgeries.c.key == cases.c.surgery).scalar_subquery()
    named = _select(store, viewer, query).add_columns(sa.func.coalesce(name, cases.c.surgery).label("surgery_name"))
    with store.engine.begin() as connection:
        rows = list(connection.execute(named))
        audit.record(connection, viewer, "exported in a list", *(row.id for row in rows))
    return rows


def signed_stance(row: sa.Row) -> Stance | None:
    return row.stance if row.stage == "signed off" else None


def recorded_on(row: sa.Row) -> str | None:
    """Return a row's recording date, or None if it was not given or the row is damaged."""
    return row.notes.get("recorded_on") if isinstance(row.notes, dict) else None


def _select(store: Store, viewer: Viewer, query: Query) -> sa.Select:
    filters = {
        "urgent": listing.IS_URGENT,
        "unsigned": listing.IS_UNSIGNED,
        "mine": cases.c.id.in_(sa.select(contributors.c.case_id).where(contributors.c.name == viewer.name)),
        "requested": cases.c.requested.is_not(None),
        "unread": cases.c.unread,
        "unassigned": cases.c.surgery == "",
        "spared": retention.is_spared(store),
    }
    words = _SEARCH_WORD.findall(printable(query.search))[:MOST_SEARCH_WORDS]
    rows = sa.select(*cases.c[_COLUMNS], retention.spared_for(store).label("spared_for"))
    if words or query.sort in _SORTS_BY_INDEX:
        row_index.bring_up_to_date(store, viewer)
        rows = rows.select_from(row_index.WITH_CASES)
    rows = rows.where(access.visible_to(viewer), filters.get(query.only, sa.true()), *map(_matches, words))
    return rows.order_by(*_order(viewer, query))


def _order(viewer: Viewer, query: Query) -> list[sa.UnaryExpression]:
    key = listing.priority(viewer) if query.sort == "urgency" else SORTS.get(query.sort, cases.c.number)
    order = [(key.desc() if query.descending else key.asc()).nulls_last(), cases.c.number.desc()]
    code = codes.key(printable(query.search))
    if code and query.sort == "urgency":  # a short code also matches dates and other patients' codes
        order.insert(0, (cases.c.patient_key == code).desc())
    return order


def _matches(typed: str) -> sa.ColumnElement[bool]:
    word = text.plain(typed)
    if not word:
        return cases.c.label.contains(typed, autoescape=True)
    surgeries = sa.select(tables.surgeries.c.key).where(tables.surgeries.c.name.icontains(typed, autoescape=True))
    found = _has_in_its_details(word, typed) | cases.c.surgery.in_(surgeries)
    found |= shown_rows.c.words.contains(row_index.as_indexed(typed))
    if "urgent".startswith(word):
        found |= listing.IS_URGENT
    if key := codes.key(typed):
        found |= cases.c.patient_key == key
    if number := codes.case_number(word):
        found |= cases.c.number == number
    return found


def _has_in_its_details(word: str, typed: str) -> sa.ColumnElement[bool]:
    if " " not in word:
        return cases.c.search.contains(word)
    # A code is searched in pieces, and "E2" must not find "June 2025".
    as_typed = (column.icontains(typed, autoescape=True) for column in cases.c["patient_code", "label", "file"])
    return sa.or_(cases.c.search.startswith(word), cases.c.search.contains(f" {word}"), *as_typed)
