"""Putting a patient's code or surgery right. Every visit follows. `reassigning.py` moves one recording alone."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sqlalchemy as sa

from eegdash.accounts import surgeries
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import patients
from eegdash.clinic.issuing import addenda, delivery, holders, notices
from eegdash.clinic.patients import filing
from eegdash.clinic.review import results, revisions
from eegdash.errors import ConflictError, DamagedCaseError, EegdashError
from eegdash.storage import codes, database, input_rules
from eegdash.storage.case import Case
from eegdash.storage.patient import Patient
from eegdash.storage.records import printable
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, sign_offs
from eegdash.wording import notice_words


class Plan(NamedTuple):
    """What a correction would do. It is shown first, and is carried out only if it is still the same."""

    patient: Patient
    visit_ids: list[str]
    signed_ids: list[str]
    surgery: str  # the key of the one that they would be under
    code: str
    joins: Patient | None

    @property
    def is_transfer(self) -> bool:
        return self.surgery != self.patient.surgery

    @property
    def seen(self) -> str:
        """All that whoever agrees to it must have been shown."""
        return repr((self.patient.id, self.visit_ids, self.signed_ids, self.surgery, self.code, self.joins))


def plan(store: Store, viewer: Viewer, case: Case, *, code: str, surgery: str = "", same_as: str = "") -> Plan:
    """Return what it would do to give the case's patient this code and, if one is named, this surgery.

    Where several patients have that code, `same_as` is the id of the one who is meant. By default it is the first.
    """
    key = destination(store, viewer, case, surgery)
    with store.engine.connect() as connection:
        return _plan(connection, viewer, case, checked_code(code), key, same_as)


def carry_out(
    store: Store, viewer: Viewer, case: Case, *, code: str, surgery: str = "", same_as: str = "", seen: str = ""
) -> None:
    """Correct the code, or transfer the patient. To join another patient, `seen` must be that of the plan."""
    key = destination(store, viewer, case, surgery)
    with database.in_turn(store.engine) as connection:
        revisions.lock(connection, viewer, case.id, case.revision)
        found = _plan(connection, viewer, case, checked_code(code), key, same_as)
        if (seen or found.joins) and seen != found.seen:
            raise ConflictError("This is no longer what you were shown, so nothing was changed. Look at it again.")
        with addenda.following(store, connection, found.visit_ids):
            _apply(store, connection, viewer, found)


def destination(store: Store, viewer: Viewer, case: Case, surgery: str) -> str:
    """Return the key of the surgery with this name, if the viewer may file there. With no name, it is the case's."""
    if not surgery.strip():
        return case.surgery
    return surgeries.to_file_under(store, viewer, surgery)


def checked_code(typed: str) -> str:
    code = codes.visible(printable(typed))
    input_rules.check("patient_code", code)
    return code


def _plan(connection: sa.Connection, viewer: Viewer, case: Case, code: str, surgery: str, same_as: str) -> Plan:
    patient = patients.get(connection, case.patient_id)
    visit_ids = patients.visit_ids(connection, patient.id)
    signed = sa.select(sign_offs.c.case_id).where(sign_offs.c.case_id.in_(visit_ids)).distinct()
    signed_ids = sorted(connection.scalars(signed))
    if signed_ids:
        viewer.require_department("correct a patient who has a signed report")
    if not code and (patient.code or surgery == patient.surgery):
        raise EegdashError("Give the patient's code.")
    namesakes = patients.look_up(connection, replace(patient, surgery=surgery, code=code)).namesakes
    if namesakes:
        meant = next((each for each in namesakes if each.id == same_as), namesakes[0])
        return Plan(patient, visit_ids, signed_ids, surgery, meant.code, meant)
    if (surgery, code) == (patient.surgery, patient.code):
        raise EegdashError("That is how the patient is filed already: give another code or surgery.")
    return Plan(patient, visit_ids, signed_ids, surgery, code, None)


def _apply(store: Store, connection: sa.Connection, viewer: Viewer, found: Plan) -> None:
    before = found.patient
    if found.is_transfer and before.surgery:
        text = notice_words.transfer(before.code, has_reports=bool(found.signed_ids))
        notices.write(store, connection, "transfer", found.visit_ids[-1], text)
        for case_id in found.signed_ids:
            holders.note_transfer(connection, case_id, to=found.surgery)
    if found.joins:
        filing.hand_over_outcome(connection, before, found.joins)
    else:
        filing.rename(connection, before.id, found.surgery, found.code)
    after = found.joins or replace(before, surgery=found.surgery, code=found.code)
    action, about = "corrected the code", ""
    if found.is_transfer:
        action, about = "transferred", surgeries.from_and_to(connection, before.surgery, after.surgery)
    for case_id in found.visit_ids:
        _move(connection, case_id, after)
        revisions.note_change(connection, viewer, case_id, action, about=about)
    for case_id in found.signed_ids:
        if codes.key(before.code) != codes.key(after.code):
            _add_both_codes(store, connection, case_id, before, after)
        if found.is_transfer:
            delivery.send(store, connection, case_id)
    for patient_id in {before.id, after.id}:
        patients.refresh(connection, patient_id)


def _move(connection: sa.Connection, case_id: str, patient: Patient) -> None:
    own = cases.c.id == case_id
    row = connection.execute(sa.select(cases).where(own)).one()
    values = results.patient_columns(patient.id, patient.surgery, patient.code) | {"revision": row.revision + 1}
    with suppress(DamagedCaseError):  # a damaged visit follows its patient all the same
        case = filing.under(Case.of(row), patient)
        values |= {"notes": case.notes.model_dump(mode="json"), "search": results.search_text(case)}
    connection.execute(cases.update().where(own).values(values))


def _add_both_codes(store: Store, connection: sa.Connection, case_id: str, before: Patient, after: Patient) -> None:
    latest = sa.select(sign_offs.c.number, sign_offs.c.at).where(sign_offs.c.case_id == case_id)
    number, signed_at = connection.execute(latest.order_by(sign_offs.c.number.desc()).limit(1)).one()
    day = connection.execute(sa.select(cases.c.date).where(cases.c.id == case_id)).scalar_one()
    was_elsewhere = before.surgery not in ("", after.surgery)
    correction = notice_words.corrected_code(before.code, after.code, was_elsewhere=was_elsewhere)
    text = notice_words.addendum(number, signed_at, day, correction)
    notices.write(store, connection, "addendum", case_id, text)
