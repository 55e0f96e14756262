"""Filing a recording under its patient. `refiling.py` puts a mistake right."""

from dataclasses import replace

import sqlalchemy as sa

from eegdash.clinic import patients
from eegdash.errors import ConflictError
from eegdash.storage import codes, tables
from eegdash.storage.case import Case
from eegdash.storage.patient import Patient


def file_new(connection: sa.Connection, case: Case) -> Case:
    """Return the case under the patient whom its details name, or else under a new one."""
    person = _person_of(case)
    return under(case, patients.look_up(connection, person).patient or patients.add(connection, person))


def file_again(connection: sa.Connection, case: Case) -> Case:
    """Return the case under its patient, now that its code, surgery, sex, age or date has changed."""
    patient, person = patients.get(connection, case.patient_id), _person_of(case)
    has_their_code = codes.key(patient.code) == codes.key(person.code)
    if (patient.code and not has_their_code) or patients.visit_ids(connection, patient.id) != [case.id]:
        others = patients.as_visits_describe(connection, patient, besides=case.id)
        if has_their_code and others.surgery == case.surgery and not others.contradiction(person):
            return case
        return replace(file_new(connection, case), is_for_research=False)
    is_named_anew = patient.surgery != person.surgery or bool(person.code and not patient.code)
    if not is_named_anew:  # one who was kept apart stays so, however well they now fit, until a person joins them
        return case
    found = patients.look_up(connection, replace(person, id=patient.id, diagnosis=patient.diagnosis)).patient
    if found:
        hand_over_outcome(connection, patient, found)
        return under(case, found)
    rename(connection, patient.id, person.surgery, person.code)
    return under(case, replace(person, id=patient.id))


def under(case: Case, patient: Patient) -> Case:
    """Return the case as this patient's, with their code as they have it."""
    notes = case.notes.model_copy(update={"patient_code": patient.code})
    return replace(case, patient_id=patient.id, surgery=patient.surgery, notes=notes)


def rename(connection: sa.Connection, patient_id: str, surgery: str, code: str) -> None:
    own = tables.patients.c.id == patient_id
    connection.execute(tables.patients.update().where(own).values(patients.filed_as(connection, surgery, code)))


def hand_over_outcome(connection: sa.Connection, leaving: Patient, staying: Patient) -> None:
    """Give one patient's outcome to the patient whom they are being joined to."""
    if leaving.diagnosis and staying.diagnosis and leaving.diagnosis != staying.diagnosis:
        raise ConflictError("The two have different outcomes. If they are one person, correct one outcome first.")
    table = tables.patients
    columns = table.c["outcome", "diagnosis", "unsettled_outcomes"]
    given, kept = (
        connection.execute(sa.select(*columns).where(table.c.id == each.id)).one() for each in (leaving, staying)
    )
    values = (kept if kept.diagnosis or not given.outcome else given)._asdict()
    values["unsettled_outcomes"] = [*(kept.unsettled_outcomes or []), *(given.unsettled_outcomes or [])] or None
    connection.execute(table.update().where(table.c.id == staying.id).values(values))
    connection.execute(table.update().where(table.c.id == leaving.id).values(dict.fromkeys(values)))


def _person_of(case: Case) -> Patient:
    return Patient.of_visit(case.surgery, case.notes, case.date)
