"""Every case in outline, and the people behind them. It reads only the copies in `cases`, so it is quick."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.cases import access, attribution, surgeries
from eegdash.cases.access import Viewer
from eegdash.cases.attribution import Entry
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
    signed_at: float | None  # of the first report
    acknowledged_at: float | None

    @property
    def patient(self) -> str:
        return attribution.patient_of(self.surgery, self.patient_key)


class Patient(NamedTuple):
    visits: list[Visit]  # oldest first
    first_scored: Visit | None
    diagnosis: Diagnosis | None = None
    outcome_id: str | None = None
    is_in_doubt: bool = False  # an outcome may be theirs or another's, so they count as having none

    @property
    def counted_by(self) -> Visit:
        return self.first_scored or self.visits[0]


def every(store: Store, viewer: Viewer) -> list[Patient]:
    """Return the viewer's patients. A case with no code, or with no surgery where there are some, is one by itself."""
    has_surgeries = bool(surgeries.every(store))
    on_case: dict[str, list[Entry]] = {}
    for_code: dict[str, list[Entry]] = {}
    with store.engine.connect() as connection:
        for entry in attribution.entries(connection):
            on_case.setdefault(entry.case_id, []).append(entry)
            for_code.setdefault(entry.patient, []).append(entry)
    by_person: dict[str, list[Visit]] = {}
    for visit in _visits(store, viewer):
        is_linked = visit.patient_key and (visit.surgery or not has_surgeries)
        by_person.setdefault(visit.patient if is_linked else visit.id, []).append(visit)
    return [_patient(visits, on_case, for_code.get(person, [])) for person, visits in by_person.items()]


def outcomes_by_case(store: Store, everyone: Iterable[Patient]) -> dict[str, Outcome]:
    with store.engine.connect() as connection:
        stored = dict(connection.execute(sa.select(outcomes.c.id, outcomes.c.outcome)).all())
    return {
        visit.id: Outcome.model_validate(stored.get(patient.outcome_id, {}))
        for patient in everyone
        if patient.outcome_id
        for visit in patient.visits
    }


def _patient(visits: list[Visit], on_case: Mapping[str, list[Entry]], for_code: list[Entry]) -> Patient:
    first_scored = next((visit for visit in visits if visit.score is not None), None)
    related = {entry.id: entry for visit in visits for entry in on_case.get(visit.id, ())}
    if not (related or for_code):
        return Patient(visits, first_scored)
    related |= {entry.id: entry for entry in for_code}
    found = attribution.standing(visits[0].patient, [visit.id for visit in visits], related.values())
    if found.doubts or found.own is None:
        return Patient(visits, first_scored, is_in_doubt=bool(found.doubts))
    return Patient(visits, first_scored, found.own.diagnosis, found.own.id)


def _visits(store: Store, viewer: Viewer) -> Iterable[Visit]:
    firsts = (sa.func.min(sign_offs.c.at), sa.func.min(sign_offs.c.acknowledged_at))
    own = cases.c[Visit._fields[: Visit._fields.index("signed_at")]]
    query = sa.select(*own).where(access.visible_to(viewer))
    with store.engine.connect() as connection:
        signed = connection.execute(sa.select(sign_offs.c.case_id, *firsts).group_by(sign_offs.c.case_id))
        times = {case_id: (at, acknowledged) for case_id, at, acknowledged in signed}
        visits = [Visit._make((*row, *times.get(row[0], (None, None)))) for row in connection.execute(query).all()]
    return sorted(visits, key=lambda visit: (visit.date, visit.number))
