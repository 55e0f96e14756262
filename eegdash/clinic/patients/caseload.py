"""Every patient with their cases in outline. It reads only the copies in `cases`, so it is quick."""

from collections.abc import Iterable
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import patients
from eegdash.reference.schema import Verdict
from eegdash.storage import tables
from eegdash.storage.patient import Patient
from eegdash.storage.records import Conclusion, Diagnosis, Outcome
from eegdash.storage.store import Store
from eegdash.storage.tables import acknowledgements, cases, sign_offs

_IS_UNSETTLED = tables.patients.c.unsettled_outcomes.is_not(None)


class Visit(NamedTuple):
    id: str
    number: int
    surgery: str
    patient_id: str
    patient_key: str
    date: str
    created: float
    status: str
    verdict: Verdict | None
    score: float | None
    urgent: bool
    withheld: str | None
    conclusion: Conclusion | None
    signed_urgent: bool | None
    machine: str | None
    reference_digest: str | None
    digest: str | None
    fingerprint: str | None
    research: bool
    was_cleared: bool
    label: str
    signed_at: float | None  # of the first report
    acknowledged_at: float | None  # the first time

    @property
    def recording(self) -> str:
        """What tells its recording from another."""
        return self.fingerprint or self.digest or self.id


class Outline(NamedTuple):
    """One patient."""

    id: str
    visits: list[Visit]  # oldest first
    first_scored: Visit | None
    diagnosis: Diagnosis | None  # None also while it is unsettled
    is_unsettled: bool

    @property
    def counted_by(self) -> Visit:
        return self.first_scored or self.visits[0]


def every(store: Store, viewer: Viewer) -> list[Outline]:
    """Return the viewer's patients, by their first visits."""
    query = sa.select(tables.patients.c.id, tables.patients.c.diagnosis, _IS_UNSETTLED)
    with store.engine.connect() as connection:
        outcomes = {patient_id: (diagnosis, is_open) for patient_id, diagnosis, is_open in connection.execute(query)}
    by_patient: dict[str, list[Visit]] = {}
    for visit in _visits(store, viewer):
        by_patient.setdefault(visit.patient_id, []).append(visit)
    found = []
    for patient_id, visits in by_patient.items():
        diagnosis, is_unsettled = outcomes.get(patient_id, (None, False))
        first_scored = next((visit for visit in visits if visit.score is not None), None)
        found.append(Outline(patient_id, visits, first_scored, None if is_unsettled else diagnosis, is_unsettled))
    return found


def filed_under_another(everyone: Iterable[Outline]) -> dict[str, int]:
    """Return, for each case whose recording another patient has too, the number of that patient's case."""
    holders: dict[str, dict[str, int]] = {}
    visits = [visit for patient in everyone for visit in patient.visits]
    for visit in visits:
        holders.setdefault(visit.recording, {}).setdefault(visit.patient_id, visit.number)
    found = {}
    for visit in visits:
        others = (number for holder, number in holders[visit.recording].items() if holder != visit.patient_id)
        if twin := next(others, None):
            found[visit.id] = twin
    return found


def outcomes_by_case(store: Store, everyone: Iterable[Outline]) -> dict[str, Outcome]:
    query = sa.select(tables.patients.c.id, tables.patients.c.outcome).where(tables.patients.c.diagnosis.is_not(None))
    with store.engine.connect() as connection:
        stored = dict(connection.execute(query).all())
    found: dict[str, Outcome] = {}
    for patient in everyone:
        if patient.diagnosis:
            outcome = Outcome.model_validate(stored.get(patient.id, {}))
            found |= {visit.id: outcome for visit in patient.visits}
    return found


def rows_by_id(store: Store) -> dict[str, Patient]:
    with store.engine.connect() as connection:
        return {row.id: Patient(**row._asdict()) for row in connection.execute(sa.select(*patients.COLUMNS)).all()}


def _visits(store: Store, viewer: Viewer) -> list[Visit]:
    own = cases.c[Visit._fields[: Visit._fields.index("signed_at")]]
    with store.engine.connect() as connection:
        signed, acknowledged = _first_times(connection, sign_offs), _first_times(connection, acknowledgements)
        rows = connection.execute(sa.select(*own).where(access.visible_to(viewer))).all()
    visits = [Visit._make((*row, signed.get(row[0]), acknowledged.get(row[0]))) for row in rows]
    return sorted(visits, key=lambda visit: (visit.date, visit.number))


def _first_times(connection: sa.Connection, table: sa.Table) -> dict[str, float]:
    query = sa.select(table.c.case_id, sa.func.min(table.c.at)).group_by(table.c.case_id)
    return dict(connection.execute(query).all())
