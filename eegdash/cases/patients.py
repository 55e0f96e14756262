"""Every case in outline, and the people behind them. It reads only the copies in `cases`, so it is quick."""

from collections.abc import Iterable
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.cases import access, surgeries
from eegdash.cases.access import Viewer
from eegdash.cases.records import Conclusion, Diagnosis, Outcome
from eegdash.cases.store import Store
from eegdash.cases.tables import cases, outcomes, sign_offs
from eegdash.reference.schema import Verdict


class Visit(NamedTuple):
    id: str
    number: int
    surgery: str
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
    research: bool
    label: str
    diagnosis: Diagnosis | None
    outcome_at: float | None
    signed_at: float | None  # of the first report
    acknowledged_at: float | None


class Patient(NamedTuple):
    visits: list[Visit]  # oldest first
    first_scored: Visit | None
    diagnosis: Diagnosis | None
    outcome_on: str | None  # the id of the case that holds their outcome

    @property
    def counted_by(self) -> Visit:
        return self.first_scored or self.visits[0]


def every(store: Store, viewer: Viewer) -> list[Patient]:
    """Return the viewer's patients. A case with no code, or with no surgery where there are some, is one by itself."""
    has_surgeries = bool(surgeries.every(store))
    by_person: dict[object, list[Visit]] = {}
    for visit in _visits(store, viewer):
        is_linked = visit.patient_key and (visit.surgery or not has_surgeries)
        by_person.setdefault((visit.surgery, visit.patient_key) if is_linked else visit.id, []).append(visit)
    return [_patient(visits) for visits in by_person.values()]


def outcomes_by_case(store: Store, everyone: Iterable[Patient]) -> dict[str, Outcome]:
    with store.engine.connect() as connection:
        stored = dict(connection.execute(sa.select(outcomes.c.case_id, outcomes.c.outcome)).all())
    return {
        visit.id: Outcome.model_validate(stored.get(patient.outcome_on, {}))
        for patient in everyone
        if patient.outcome_on
        for visit in patient.visits
    }


def _patient(visits: list[Visit]) -> Patient:
    first_scored = next((visit for visit in visits if visit.score is not None), None)
    latest = max(visits, key=lambda visit: visit.outcome_at or 0)
    return Patient(visits, first_scored, latest.diagnosis, latest.id if latest.outcome_at else None)


def _visits(store: Store, viewer: Viewer) -> Iterable[Visit]:
    firsts = (sa.func.min(sign_offs.c.at), sa.func.min(sign_offs.c.acknowledged_at))
    own = cases.c[Visit._fields[: Visit._fields.index("diagnosis")]]
    query = sa.select(*own, outcomes.c.diagnosis, outcomes.c.at).outerjoin(outcomes).where(access.visible_to(viewer))
    with store.engine.connect() as connection:
        signed = connection.execute(sa.select(sign_offs.c.case_id, *firsts).group_by(sign_offs.c.case_id))
        times = {case_id: (at, acknowledged) for case_id, at, acknowledged in signed}
        visits = [Visit._make((*row, *times.get(row[0], (None, None)))) for row in connection.execute(query).all()]
    return sorted(visits, key=lambda visit: (visit.date, visit.number))
