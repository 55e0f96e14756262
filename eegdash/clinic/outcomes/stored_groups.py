"""Groups of stored patients, to be compared. Each is counted by their first scored recording, as it was corrected."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal

import sqlalchemy as sa
from pydantic_core import from_json

from eegdash.accounts import audit
from eegdash.accounts.viewer import Viewer
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline
from eegdash.errors import EegdashError
from eegdash.evidence.groups import Groups, Member
from eegdash.reference.schema import Person
from eegdash.storage.records import Notes
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, results

Basis = Literal["outcome", "conclusion", "surgery", "label"]
RESULTS_AT_ONCE = 500
# About 10 s of work for the server.
MOST_PEOPLE = 5000


def value_of(patient: Outline, basis: Basis) -> str:
    if basis == "outcome":
        return patient.diagnosis or ""
    return getattr(patient.counted_by, basis) or ""


def sizes(everyone: Sequence[Outline], basis: Basis) -> Counter[str]:
    """Return how many scored patients have each value."""
    values = (value_of(patient, basis) for patient in everyone if patient.first_scored)
    return Counter(filter(None, values))


def gather(store: Store, viewer: Viewer, basis: Basis, wanted: Mapping[str, Collection[str]]) -> Groups:
    """Return the groups to compare. `wanted` gives the values that make up each, by the group's name."""
    viewer.require_reviewer("compare groups of patients")
    group_of = {value: name for name, values in wanted.items() for value in values}
    chosen = {}
    left_out = {name: Counter[str]() for name in wanted}
    in_a_group = [patient for patient in caseload.every(store, viewer) if value_of(patient, basis) in group_of]
    doubled = caseload.filed_under_another(in_a_group)
    for patient in in_a_group:
        group = group_of[value_of(patient, basis)]
        if patient.first_scored is None:
            left_out[group]["no score"] += 1
        elif patient.first_scored.id in doubled:
            left_out[group]["the same recording as another person"] += 1
        else:
            chosen[patient.first_scored.id] = group
    if len(chosen) > MOST_PEOPLE:
        raise EegdashError(
            f"At most {MOST_PEOPLE:,} people can be compared here: export them, and use 'eegdash compare'."
        )
    members = []
    for row in _results(store, list(chosen)):
        try:
            person = person_of(row.id, chosen[row.id], Notes.model_validate(row.notes))
            members.append(Member.of(person, from_json(row.result)))
        except (ValueError, LookupError, TypeError):
            left_out[chosen[row.id]]["damaged"] += 1
    audit.record_view(store, viewer, "compared groups")
    return Groups.of(list(wanted), members, left_out)


def person_of(name: str, group: str, notes: Notes) -> Person:
    sex = {"female": "F", "male": "M"}.get(notes.sex or "")
    return Person(participant_id=name, group=group, age=notes.age, sex=sex, mmse=notes.mmse)


def _results(store: Store, ids: Sequence[str]) -> Iterator[sa.Row]:
    for first in range(0, len(ids), RESULTS_AT_ONCE):
        batch = ids[first : first + RESULTS_AT_ONCE]
        query = sa.select(cases.c.id, cases.c.notes, results.c.result).join(results).where(cases.c.id.in_(batch))
        with store.engine.connect() as connection:
            yield from connection.execute(query.order_by(cases.c.number)).all()
