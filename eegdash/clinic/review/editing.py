"""Making an edit of a case: of its analysis, its notes or its opinion."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from eegdash.accounts import access, surgeries
from eegdash.accounts.viewer import Viewer
from eegdash.analysis.cleaning import LEFT_OUT
from eegdash.analysis.protocol import protocol_named
from eegdash.clinic import listing
from eegdash.clinic.issuing import addenda, signing
from eegdash.clinic.issuing.signing import SignedCopy
from eegdash.clinic.review import authors, revisions, saving
from eegdash.errors import ConflictError, EegdashError, ForbiddenError
from eegdash.findings import Check, Code
from eegdash.recording.part import Part
from eegdash.scoring.checks import OF_MARKS, Checked
from eegdash.scoring.result import Result
from eegdash.scoring.rulings import Action, Ruling, touched_by
from eegdash.storage import codes, uploads
from eegdash.storage.case import Case
from eegdash.storage.records import Change, RemovedNote, Request, Review, Told
from eegdash.storage.store import Store
from eegdash.wording import finding_words

_DONE = {
    "leave_out": "Left out",
    "restore": "Restored",
    "eyes_open": "Marked eyes open",
    "drowsy": "Marked drowsy",
    "photic": "Marked photic stimulation",
    "hyperventilation": "Marked hyperventilation",
}


@contextmanager
def edit(store: Store, viewer: Viewer, case_id: str, revision: int) -> Iterator["Editor"]:
    """All that is done with the editor is saved together at the end, or none of it is."""
    case = access.find(store, viewer, case_id)
    if case.revision != revision:
        raise revisions.stale(viewer, case)
    editor = Editor(store, viewer, case)
    yield editor
    saving.save(store, viewer, editor)


class Editor(saving.Edit):
    def __init__(self, store: Store, viewer: Viewer, case: Case) -> None:
        case = _with_checks_placed(case)
        super().__init__(before=case, case=case)
        self.store, self.viewer = store, viewer

    def overrule(self, description: str, *, time_factor: float = 1, **fields: Any) -> None:
        """Change the review. `time_factor` is that by which another sampling rate multiplies every time."""
        review = self._with_findings_carried(self.case.review.changed(**fields))
        protocol_named(review.protocol)
        if review != self.case.review:
            authors.require_no_reviewer_overruled(self.store, self.viewer, self.case, review)
            before = self.case.review
            change = Change(description=description, who=self.viewer.name, before=before, time_factor=time_factor)
            self.case = replace(self.case, review=review.retimed(time_factor), history=[*self.case.history, change])
            self._retime_notes_and_pages(time_factor)

    def _retime_notes_and_pages(self, factor: float) -> None:
        if factor != 1:
            self.time_factor *= factor
            self.case = replace(
                self.case, notes=self.case.notes.retimed(factor), opinion=self.case.opinion.retimed(factor)
            )

    def finished_result(self) -> Result:
        if self.case.result is None:
            raise ConflictError("This case is being analysed: wait for its result, then try again.")
        return self.case.result

    def rule_on_stretch(self, action: Action, start: float, stop: float) -> None:
        result = self.finished_result()
        (first, last), detail = result.recording.window, result.detail
        if start == stop and any(pause.at == start for pause in detail.pauses):
            raise EegdashError("Nothing was recorded then, since the recorder was paused: choose another stretch.")
        if not (start < stop and start < last and stop > first):
            raise EegdashError(
                f"Give a stretch that ends after it starts, between {detail.clock(first)} and {detail.clock(last)}."
            )
        start, stop = max(start, first), min(stop, last)
        ruling = Ruling(action=action, start=start, stop=stop)
        epochs = touched_by(ruling, detail.epoch_starts, detail.protocol.epoch_seconds)
        if not epochs:
            raise EegdashError("This stretch reaches into no epoch, so nothing was changed: select a longer one.")
        if action == "restore" and detail.left_out.keys().isdisjoint(epochs):
            raise EegdashError("Nothing in this stretch is left out, so there is nothing to restore.")
        self.overrule(f"{_DONE[action]} {detail.span(start, stop)}", rulings=(*self.case.review.rulings, ruling))

    def rule_on_electrode(self, site: str) -> None:
        """Leave a good electrode out, or bring a bad one back."""
        review, result = self.case.review, self.case.result
        if result is None or site not in result.recording.electrodes:
            raise EegdashError("Choose an electrode of this recording, once its analysis has finished.")
        excluded, restored = {*review.excluded} - {site}, {*review.restored} - {site}
        fault = result.detail.faults.get(site)
        if fault is None:
            excluded.add(site)
        elif fault != LEFT_OUT:
            restored.add(site)
        done = "Left out" if fault is None else "Restored"
        self.overrule(f"{done} electrode {site}", excluded=sorted(excluded), restored=sorted(restored))

    def check_finding(self, key: str, check: Check) -> None:
        """Confirm or dismiss something that was raised for a specialist. Its code will do if no other has that."""
        self.viewer.require_reviewer("confirm or dismiss a finding")
        raised = self.case.result.to_check if self.case.result else []
        meant = [each for each in raised if key in (each.key, each.code)]
        if len(meant) != 1 or meant[0].code is Code.STORED_SENTENCE:
            raise ConflictError("This result has no such finding to confirm or dismiss: look at it again.")
        if meant[0].check != check:
            description = f"{check.capitalize()} the finding: {finding_words.name_of(meant[0])}"
            self.overrule(description, checks=(*self.case.review.checks, Checked.of(meant[0].without_words(), check)))

    def undo(self) -> None:
        history = list(self.case.history)
        standing = [place for place, change in enumerate(history) if not change.undone_by]
        if not standing:
            raise ConflictError("There is no change to undo.")
        change = history[standing[-1]]
        authors.require_may_undo(self.store, self.viewer, change)
        history[standing[-1]] = change.changed(undone_by=self.viewer.name)
        review = change.before if change.time_factor != 1 else self._with_findings_carried(change.before)
        self.case = replace(self.case, review=review, history=history)
        self._retime_notes_and_pages(1 / change.time_factor)

    def _with_findings_carried(self, review: Review) -> Review:
        """Return a review that keeps what this hour raised, if it examines another. Only a dismissal ends a finding."""
        now, result = self.case.review.reading, self.case.result
        if result is None or (review.reading.window_start, review.reading.finds_window) == (
            now.window_start,
            now.finds_window,
        ):
            return review
        standing = [each for each in result.to_check if each.check != "dismissed" and each.code not in OF_MARKS]
        return review.model_copy(update={"carried": tuple(each.of_another_hour() for each in standing if each.seconds)})

    def add_files(self, parts: Sequence[Part]) -> None:
        """Give the recording files that belong beside it, such as its marks, and analyse it again."""
        self.case = replace(self.case, upload=uploads.with_companions(self.store, self.case, parts))
        self.added_files = parts
        self.retry()

    def choose_analysis(self, protocol: str, start_minute: float) -> None:
        self.overrule(f"Chose the {protocol_named(protocol).label} protocol", protocol=protocol)
        self.move_window(start_minute)

    def move_window(self, start_minute: float) -> None:
        recording = self.case.result.recording if self.case.result else None
        if not 0 <= 60 * start_minute < (recording.seconds if recording else math.inf):
            raise EegdashError("Give the start of the window as a minute within the recording.")
        if recording is None or not math.isclose(60 * start_minute, recording.window[0], abs_tol=0.5):
            reading = self.case.review.reading.model_dump() | {"window_start": 60 * start_minute, "finds_window": False}
            self.overrule(f"Moved the window to minute {start_minute:g}", reading=reading)

    def correct_rate(self) -> None:
        """Analyse it again at the rate that the mains hum fits."""
        findings = self.case.result.findings if self.case.result else []
        doubt = next((finding.values for finding in findings if finding.code is Code.WRONG_RATE), None)
        if doubt is None:
            raise ConflictError("The sampling rate of this case is not in doubt.")
        reading = self.case.review.reading.model_dump() | {"true_hz": doubt["hz"]}
        description = f"Corrected the sampling rate to {doubt['hz']:g} Hz"
        self.overrule(description, time_factor=doubt["stated"] / doubt["hz"], reading=reading)

    def retry(self) -> None:
        self.is_retried = True

    def recompute(self, protocol: str) -> None:
        """With today's method and reference. Undo brings back the protocol that it had."""
        self.overrule(f"Recomputed by the {protocol_named(protocol).label} protocol", protocol=protocol)
        self.retry()

    def note(self, *, reviewed: bool | None = None, **fields: Any) -> None:
        if not self.before.may_be_given_a_code:
            code = self.case.notes.patient_code
            if codes.key(fields.pop("patient_code", code) or "") != codes.key(code):
                raise EegdashError("To change the patient's code, say what is wrong under Notes, beside Patient.")
        self.case = replace(self.case, notes=self.case.notes.changed(**fields))
        if self.case.last_signed and self.changes_notes(*saving.OF_THE_PERSON):
            self.viewer.require_department("change the date, age or sex on a report that has been signed")
        if reviewed is not None and reviewed != (self.case.stage != "new"):
            self.viewer.require_reviewer("mark a case as reviewed")
            self.case = replace(self.case, stage="reviewed" if reviewed else "new")

    def add_time_note(self, at: float, text: str) -> None:
        if not text.strip():
            raise EegdashError("Type the note first.")
        result = self.finished_result()
        first, last = result.recording.window
        if not first <= at <= last:
            raise EegdashError(f"Give the note a time on these traces, which span {result.detail.span(first, last)}.")
        note = {"at": at, "text": text, "author": self.viewer.name}
        added = [*(each.model_dump() for each in self.case.notes.time_notes), note]
        self.note(time_notes=sorted(added, key=lambda each: each["at"]))

    def remove_time_note(self, number: int) -> None:
        """Take a note off the traces and the report. The case keeps it, with who removed it."""
        kept = list(self.case.notes.time_notes)
        if number not in range(len(kept)):
            raise EegdashError("Click the note that you want to remove, then try again.")
        note = kept.pop(number)
        if not authors.may_take_back(self.store, self.viewer, note.author):
            raise ForbiddenError(f"This note is by {note.author or 'an unknown author'}: ask a reviewer to remove it.")
        removed = RemovedNote(**note.model_dump(), removed_by=self.viewer.name)
        self.note(time_notes=kept, removed_notes=[*self.case.notes.removed_notes, removed])

    def draft(self, **fields: Any) -> None:
        self.viewer.require_reviewer("write the opinion")
        self.case = replace(self.case, own_draft=self.case.draft.changed(**fields))

    def as_signed(self, signer: str, post: str = "") -> Case:
        """Return the case as it would be with the viewer's draft signed, or say why it cannot be."""
        self.viewer.require_reviewer("sign off")
        self.require_unsigned()
        if self.bears_on_result or self.bears_on_patient:
            raise ConflictError("These changes can alter the report: save them and look at it before you sign off.")
        signature = signing.new_signature(self.store, self.viewer, self.case, signer, post)
        return replace(self.case, stage="signed off", last_signed=signature, opinion=signature.opinion, own_draft=None)

    def sign_off(self, signer: str, render: Callable[[Case], SignedCopy], post: str = "") -> None:
        """Sign the viewer's draft, and store the report that `render` makes of the signed case."""
        self.case = self.as_signed(signer, post)
        with self.store.engine.connect() as connection:
            warnings = addenda.warnings_of(connection, self.case)
        copy = render(self.case)
        told = (self.case.told or Told()).model_copy(update={"warnings": warnings, "quotes": copy.quotes})
        self.case = replace(self.case, told=told)
        self.action, self.signed_row = "signed off", signing.row_of(self.case, copy)

    def ask_for_review(self, urgency: str) -> None:
        self.require_unsigned()
        request = new_request(self.viewer, urgency)
        if self.case.open_request is None or self.case.open_request.urgency != request.urgency:
            self.case, self.action = replace(self.case, request=request), "asked for review"

    def choose_code(self, code: str) -> None:
        """File a new case under a code that was typed while it was still being uploaded."""
        if self.case.revision:
            raise ConflictError("This case has been worked on since it was uploaded: correct the code under Notes.")
        self.case = replace(self.case, notes=self.case.notes.changed(patient_code=code))

    def choose_surgery(self, surgery: str) -> None:
        """File a new case under a surgery that was chosen while it was still being uploaded."""
        if self.case.revision:
            raise ConflictError("This case has been worked on since it was uploaded: transfer the patient under Notes.")
        self.case = replace(self.case, surgery=surgeries.to_file_under(self.store, self.viewer, surgery))

    def reopen(self, *, redraft_background: bool = False) -> None:
        """Let the case be amended. Every reviewer's form then starts from its latest report."""
        self.viewer.require_reviewer("reopen a case")
        if self.case.stage != "signed off":
            raise ConflictError("This case is not signed off.")
        opinion = self.case.opinion.changed(background="") if redraft_background else self.case.opinion
        self.case, self.action = replace(self.case, stage="reviewed", opinion=opinion), "reopened"


def _with_checks_placed(case: Case) -> Case:
    """Give each check that release 1.2.0 kept by its code the finding that it stands on, before that can change."""
    if case.result is None or all(each.place is not None for each in case.review.checks):
        return case
    placed = [Checked.of(each.without_words(), each.check) for each in case.result.findings if each.check]
    return replace(case, review=case.review.model_copy(update={"checks": tuple(placed)}))


def recompute_older_visits(store: Store, viewer: Viewer, case: Case) -> None:
    """Recompute this patient's unsigned visits that an older method scored."""
    older, protocol = listing.by_older_method(listing.visits(store, viewer, case))
    for visit in older:
        if visit.stage != "signed off":
            with edit(store, viewer, visit.id, visit.revision) as editor:
                editor.recompute(protocol)


def new_request(viewer: Viewer, urgency: str) -> Request:
    return Request(urgency="routine", by=viewer.known_as, at=time.time()).changed(urgency=urgency)
