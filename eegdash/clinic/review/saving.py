"""Saving an edit of a case, with all that follows from it, in one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from eegdash.accounts.viewer import Viewer
from eegdash.clinic import patients
from eegdash.clinic.issuing import addenda, delivery, mail, notices
from eegdash.clinic.patients import filing
from eegdash.clinic.review import drafts, results, revisions
from eegdash.errors import ConflictError, StaleError
from eegdash.recording.part import Part
from eegdash.storage import database, uploads
from eegdash.storage.case import Case
from eegdash.storage.store import Store
from eegdash.storage.tables import cases, sign_offs

OF_THE_PERSON = ("recorded_on", "age", "sex")
_IN_THE_RESULT = ("age", "eyes_closed", "onset")


@dataclass
class Edit:
    """A case as it is stored and as it is to be, with what else must be done to get there."""

    before: Case
    case: Case
    action: str = "changed"
    is_retried: bool = False
    time_factor: float = 1  # by which a corrected sampling rate multiplies every time
    signed_row: dict[str, Any] | None = None  # of `sign_offs`
    added_files: Sequence[Part] = ()

    def changes_notes(self, *names: str) -> bool:
        return any(getattr(self.before.notes, name) != getattr(self.case.notes, name) for name in names)

    @property
    def bears_on_patient(self) -> bool:
        return self.changes_notes("patient_code", *OF_THE_PERSON) or self.before.surgery != self.case.surgery

    @property
    def bears_on_result(self) -> bool:
        return self.is_retried or self.before.review != self.case.review or self.changes_notes(*_IN_THE_RESULT)

    def require_unsigned(self) -> None:
        if self.before.stage == "signed off":
            raise ConflictError("This case is signed off: a reviewer must reopen it before it can be changed.")


def save(store: Store, viewer: Viewer, edit: Edit) -> None:
    """Store the edit, and leave `edit.case` as it was stored."""
    before, needs_result = edit.before, edit.bears_on_result
    if edit.action != "reopened":
        edit.require_unsigned()
    if edit.case == before and not needs_result:
        return
    known = results.from_cache(store, edit.case) if needs_result else None
    with database.in_turn(store.engine) as connection:
        revisions.lock(connection, viewer, before.id, before.revision)
        with addenda.following(store, connection, [before.id]):
            edit.case = case = _write_case(store, connection, viewer, edit)
            if needs_result:
                connection.execute(cases.update().where(cases.c.id == case.id).values(results.job_columns(known)))
                results.save_result(connection, case, known)
            if edit.signed_row:
                _issue_report(store, connection, viewer, case, edit.signed_row)
        if case.request and case.request != before.request:
            mail.about_request(store, connection, case, urgent=case.request.urgency == "urgent")
        revisions.note_change(connection, viewer, case.id, edit.action, about=_what_changed(before, case))
        uploads.move_in(store, before, edit.added_files)
    store.announce_job()


def _write_case(store: Store, connection: sa.Connection, viewer: Viewer, edit: Edit) -> Case:
    before, case = edit.before, edit.case
    if edit.bears_on_patient:
        case = filing.file_again(connection, case)
    case = replace(case, revision=case.revision + 1)
    values = results.document_columns(store, case)
    if before.is_for_research and not case.is_for_research:
        values["research"] = False
    connection.execute(cases.update().where(cases.c.id == case.id).values(values))
    if edit.bears_on_patient:
        for patient_id in {before.patient_id, case.patient_id}:
            patients.refresh(connection, patient_id)
    if case.own_draft != before.own_draft:
        drafts.put(connection, viewer, case.id, case.own_draft)
    if edit.time_factor != 1:
        drafts.retime(connection, case.id, edit.time_factor)
    return case


def _issue_report(store: Store, connection: sa.Connection, signer: Viewer, case: Case, row: dict[str, Any]) -> None:
    assert case.told
    additions, _ = addenda.due(connection, case, changed=case.told.quotes)
    if additions:
        raise StaleError("Another case that bears on this report has just changed, so it was not signed.")
    connection.execute(sign_offs.insert(), row)
    connection.execute(cases.update().where(cases.c.id == case.id).values(told=case.told.model_dump(mode="json")))
    drafts.set_aside(connection, case.id, signer=signer)
    mail.withdraw(connection, case.id, *mail.REQUESTS)
    delivery.send(store, connection, case.id)
    notices.correct_for_former_holders(store, connection, case.id)


def _what_changed(before: Case, after: Case) -> str:
    """Return it for the audit trail, which names the fields and never their values."""
    changed = [name.replace("_", " ") for name, value in after.notes if value != getattr(before.notes, name)]
    if before.review != after.review:
        changed.append("analysis")
    if before.upload != after.upload:
        changed.append("files")
    if before.surgery != after.surgery:
        changed.append("surgery")
    return ", ".join(changed)
