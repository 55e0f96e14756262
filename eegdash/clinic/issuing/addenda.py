"""A signed report says things because of other cases. When one of those changes, the report gets an addendum."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.issuing import notices
from eegdash.clinic.patients import mix_ups
from eegdash.errors import DamagedCaseError
from eegdash.storage.case import QUOTED_IN_DOUBT, Case
from eegdash.storage.records import Told
from eegdash.storage.store import Store
from eegdash.storage.tables import cases
from eegdash.wording import notice_words

_OF_A_RECORDING = ("digest", "fingerprint")
# Only cases that agree in one of these can bear on each other's reports.
_LINKS = ("patient_id", "patient_key", *_OF_A_RECORDING)


@contextmanager
def following(store: Store, connection: sa.Connection, case_ids: Collection[str]) -> Iterator[None]:
    """Write the addenda that follow from what the block does to these cases, in the same transaction."""
    concerned = _signed_and_linked(connection, case_ids)
    yield
    concerned |= _signed_and_linked(connection, case_ids)
    for case in access.load_each(connection, concerned):
        if case.last_signed is None:  # it has just been reassigned
            continue
        texts, told = due(connection, case, changed=case_ids)
        for text in texts:
            words = notice_words.addendum(case.last_signed.number, case.last_signed.at, str(case.date), text)
            notices.write(store, connection, "addendum", case.id, words)
        if case.told and (told.warnings.keys() - case.told.warnings.keys() or told.quotes != case.told.quotes):
            notices.correct_for_former_holders(store, connection, case.id)
        if told != case.told:
            connection.execute(cases.update().where(cases.c.id == case.id).values(told=told.model_dump(mode="json")))


def due(connection: sa.Connection, case: Case, *, changed: Collection[str]) -> tuple[list[str], Told]:
    """Return the addenda that a signed case needs now, and what its surgery has been told once it has them."""
    told, warnings = case.told or Told(), warnings_of(connection, case)
    additions = [text for basis, text in warnings.items() if basis not in told.warnings]
    for basis, text in told.warnings.items():
        if basis in warnings:
            warnings[basis] = text
        elif _is_being_analysed(connection, basis):
            warnings[basis] = text  # its next result decides
        else:
            additions.append(notice_words.lifted(text))
    quotes = told.quotes
    if not all(_holds(connection, case, visit_id, changed) for visit_id in quotes):
        additions.append(notice_words.COMPARISON_IS_VOID)
        quotes = {}
    return additions, told.model_copy(update={"warnings": warnings, "quotes": quotes})


def warnings_of(connection: sa.Connection, case: Case) -> dict[str, str]:
    """Return the warnings that bear on a signed report, by their basis. A copy under the same patient does not."""
    return {each.basis: each.text for each in mix_ups.find(connection, case) if each.kind != "other visit"}


def is_quoted(store: Store, case: Case) -> bool:
    """Return whether a later visit's signed report is compared with this one."""
    query = sa.select(cases.c.told).where(cases.c.patient_id == case.patient_id)
    with store.engine.connect() as connection:
        documents = connection.scalars(query).all()
    return any(case.id in told.get("quotes", ()) for told in documents if isinstance(told, dict))


def _holds(connection: sa.Connection, case: Case, visit_id: str, changed: Collection[str]) -> bool:
    """Return whether what the case's report quotes of an earlier visit is still true of this patient."""
    assert case.told
    row = connection.execute(access.with_results(LOCAL).where(cases.c.id == visit_id)).first()
    if row is None:
        return visit_id not in changed  # one that only passed the retention period was still theirs
    quote = case.told.quotes[visit_id]
    if row.patient_id != case.patient_id or not quote.startswith(row.date):
        return False
    with suppress(DamagedCaseError):
        visit = Case.of(row)
        if not quote.endswith(QUOTED_IN_DOUBT) and mix_ups.under_two_patients(connection, [visit]):
            return False
        return visit.result is None or visit.bears_out(quote.removesuffix(QUOTED_IN_DOUBT))
    return True


def _is_being_analysed(connection: sa.Connection, basis: str) -> bool:
    """Return whether a warning points to another part of the visit, which has no result for now."""
    kind, _, number = basis.rpartition(" ")
    status = sa.select(cases.c.status).where(cases.c.number == int(number))
    return kind.endswith(" part") and connection.scalar(status) in ("queued", "running")


def _signed_and_linked(connection: sa.Connection, case_ids: Collection[str]) -> set[str]:
    """Return the signed cases that these bear on. A copy of a recording bears on all that its twin does."""
    with_twins = _linked(connection, case_ids, _OF_A_RECORDING).union(case_ids)
    return _linked(connection, with_twins, _LINKS, cases.c.told.is_not(None))


def _linked(
    connection: sa.Connection, case_ids: Collection[str], links: tuple[str, ...], *conditions: sa.ColumnElement[bool]
) -> set[str]:
    found: set[str] = set()
    rows = connection.execute(sa.select(*cases.c[links]).where(cases.c.id.in_(case_ids))).all()
    for name in links:
        values = {getattr(row, name) for row in rows} - {None, ""}
        found.update(connection.scalars(sa.select(cases.c.id).where(cases.c[name].in_(values), *conditions)))
    return found
