"""Fetching what a case's report needs from the store."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import listing
from eegdash.clinic.issuing import notices, signing
from eegdash.clinic.patients import mix_ups
from eegdash.errors import ConflictError, DamagedCaseError, log_fault
from eegdash.report import composing
from eegdash.report.model import Addendum, Report
from eegdash.scoring.result import Result
from eegdash.storage import lazy_result, tables
from eegdash.storage.case import Case, SignOff
from eegdash.storage.store import Store

CASES_AT_ONCE = 200
_HAS_A_NOTICE = sa.exists().where(tables.notices.c.case_id == tables.cases.c.id)
_ENTANGLED = sa.select(tables.cases.c.id).where(mix_ups.has_a_neighbour() | _HAS_A_NOTICE)


class Listed(NamedTuple):
    """A row of the worklist. A damaged case has neither `case` nor `report`, and an unfinished one no `report`."""

    row: sa.Row
    case: Case | None
    report: Report | None


def result_of(case: Case) -> Result:
    if case.result is None:
        raise ConflictError("This case has no result, so it has no report and no traces.")
    return case.result


def report_of(store: Store, viewer: Viewer, case: Case, *, compares: bool = True) -> Report:
    """Return the case's report: as it was signed, or else worked out afresh. Its addenda come with it."""
    result = result_of(case)
    compares = compares or "change" in case.notes.asks
    report = composing.signed_contents(case) if case.signed else None
    if report is None and case.signed:  # only its PDF was stored, so nothing is said here of other cases
        around = composing.Surroundings(store.reference_of(result), replaced=_replaced(store, case))
        report = composing.of_case(case, result, around)
    elif report is None:
        report = composing.of_case(case, result, surroundings(store, viewer, case, compares=compares))
    if case.last_signed is None:
        return report
    with store.engine.connect() as connection:
        addenda = tuple(Addendum(text=each.text, at=each.at) for each in notices.addenda_to(connection, case))
    return report.model_copy(update={"addenda": addenda})


def with_reports(store: Store, viewer: Viewer, rows: Sequence[sa.Row]) -> Iterator[Listed]:
    """Yield each row with its report for the record. No fault in one case stops the list."""
    remaining = iter(rows)
    while batch := list(islice(remaining, CASES_AT_ONCE)):
        ids = [row.id for row in batch]
        with store.engine.connect() as connection:
            cases = {case.id: case for case in access.load_each(connection, ids, viewer, lazy_result.read)}
            entangled = set(connection.scalars(_ENTANGLED.where(tables.cases.c.id.in_(ids))))
        for row in batch:
            case, report = cases.get(row.id), None
            try:
                if case and case.result:
                    report = _for_a_list(store, viewer, case, is_entangled=case.id in entangled).for_the_record()
            except (DamagedCaseError, ValueError, LookupError, OverflowError, sa.exc.NoResultFound) as error:
                log_fault(error)
                case = None
            yield Listed(row, case, report)


def _for_a_list(store: Store, viewer: Viewer, case: Case, *, is_entangled: bool) -> Report:
    """Return what `report_of` does. Most cases have no neighbour and no notice, and need no query of their own."""
    if not is_entangled and case.signed and (signed := composing.signed_contents(case)):
        return signed
    if is_entangled or case.last_signed or "change" in case.notes.asks:
        return report_of(store, viewer, case, compares=False)
    result = result_of(case)
    return composing.of_case(
        case, result, composing.Surroundings(store.reference_of(result), mix_ups.of_its_date(case))
    )


def surroundings(store: Store, viewer: Viewer, case: Case, *, compares: bool = True) -> composing.Surroundings:
    visits = listing.visits(store, viewer, case) if compares else []
    with store.engine.connect() as connection:
        found = mix_ups.find(connection, case)
        in_doubt = mix_ups.under_two_patients(connection, visits) if len(visits) > 1 else set()
    return composing.Surroundings(
        reference=store.reference_of(result_of(case)),
        mix_ups=found,
        visits=visits,
        in_doubt=in_doubt,
        replaced=_replaced(store, case),
    )


def _replaced(store: Store, case: Case) -> SignOff | None:
    """Return the signature before the last."""
    if case.last_signed is None or case.last_signed.number == 1:
        return None
    return signing.signatures(store, case)[case.last_signed.number - 2]
