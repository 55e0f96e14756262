"""The cases that were cleared for research, as a BIDS folder.

Nothing is copied from an upload or from typed text. Each file is made anew from samples, numbers and fixed words.
"""

import json
import secrets
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import mne_bids

from eegdash import pipeline
from eegdash.accounts import access, audit
from eegdash.accounts.viewer import Viewer
from eegdash.clinic.outcomes import bids_files
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline, Visit
from eegdash.errors import EegdashError
from eegdash.scoring.corrections import Corrections
from eegdash.storage import uploads
from eegdash.storage.case import Case
from eegdash.storage.store import Store

# BIDS caps ages here, since few people are older.
OLDEST_AGE = 89
MOST_NAMED = 10
_COLUMNS = {
    "age": {"Description": f"At the first scored recording; {OLDEST_AGE} also stands for older", "Units": "year"},
    "sex": {"Levels": {"F": "female", "M": "male", "O": "other"}},
    "mmse": {"Description": "Mini-Mental State Examination, 0 to 30"},
    "group": {"Description": "The outcome: healthy, mci, ad, lewy, ftd, vascular or other"},
    "synthetic": {"Description": "Whether a program made the recording"},
}
# BIDS forbids a session's column to have the name of a participant's.
_SESSION_COLUMNS = {
    "session_age": {"Description": f"Age at this recording; {OLDEST_AGE} also stands for older", "Units": "year"},
    "session_mmse": {"Description": "Mini-Mental State Examination at this recording, 0 to 30"},
}
Row = dict[str, object]


class Exported(NamedTuple):
    people: int
    recordings: int
    failures: list[str]


def export(store: Store, viewer: Viewer, folder: Path, progress: Callable[[str, int, int], None]) -> Exported:
    """Write a new folder. It appears whole or not at all."""
    viewer.require_reviewer("export cases for research")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise EegdashError(f"{folder} is not empty: name a new folder, so that two exports are not mixed.")
    everyone = caseload.every(store, viewer)
    cleared = [patient for patient in everyone if _cleared_visits(patient)]
    if not cleared:
        raise EegdashError("No case is cleared for research: clear each under Notes, beside its outcome.")
    draft = folder.absolute().with_name(f"{folder.absolute().name}.partial-{secrets.token_hex(3)}")
    draft.mkdir(mode=0o700, parents=True)
    try:
        writer = _Writer(store, viewer, draft, everyone)
        secrets.SystemRandom().shuffle(cleared)  # or the files' times would give away the order of the cases
        for done, patient in enumerate(cleared, 1):
            writer.add(patient)
            progress("Exporting", done, len(cleared))
        writer.finish()
        if folder.exists():
            folder.rmdir()
        draft.replace(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return Exported(len(writer.participants), len(writer.written), sorted(writer.failures))


def _cleared_visits(patient: Outline) -> list[Visit]:
    return [visit for visit in patient.visits if visit.research]


class _Writer:
    def __init__(self, store: Store, viewer: Viewer, root: Path, everyone: Sequence[Outline]) -> None:
        self.store = store
        self.viewer = viewer
        self.root = root
        self.has_sessions = any(len(_cleared_visits(patient)) > 1 for patient in everyone)
        self.doubled = caseload.filed_under_another(everyone)
        self.participants: list[Row] = []
        self.written: list[str] = []
        self.failures: list[str] = []

    def add(self, patient: Outline) -> None:
        subject = secrets.token_hex(5)
        sessions: list[Row] = []
        first_scored: Row | None = None
        numbers: dict[str, int] = {}  # of the cases written, by their recordings
        for visit in _cleared_visits(patient):
            is_first_scored = first_scored is None and visit.score is not None
            session = f"{len(sessions) + 1:02d}"
            try:
                self._require_exportable(patient, visit, numbers.get(visit.recording))
                case = access.find(self.store, self.viewer, visit.id)
                self._write(case, subject, session, is_first_scored=is_first_scored)
            except EegdashError as error:
                self.failures.append(f"Case {visit.number:04d} was left out. {error}")
                continue
            numbers[visit.recording] = visit.number
            sessions.append({"session_id": f"ses-{session}"} | _details(case))
            if is_first_scored:
                first_scored = sessions[-1]
        if not sessions:
            return
        described_by = first_scored or sessions[0]
        own = {name: described_by[name] for name in ("age", "sex", "mmse", "synthetic")}
        self.participants.append({"participant_id": f"sub-{subject}", **own, "group": patient.diagnosis})
        if self.has_sessions:
            rows = [
                {"session_id": row["session_id"], "session_age": row["age"], "session_mmse": row["mmse"]}
                for row in sessions
            ]
            bids_files.write_table(self.root / f"sub-{subject}" / f"sub-{subject}_sessions.tsv", rows)

    def finish(self) -> None:
        if not self.participants:
            raise EegdashError(f"Nothing could be exported. {' '.join(sorted(self.failures)[:MOST_NAMED])}")
        by_id = sorted(self.participants, key=lambda row: str(row["participant_id"]))
        bids_files.write_table(self.root / "participants.tsv", by_id)
        (self.root / "participants.json").write_text(json.dumps(_COLUMNS, indent=2), encoding="utf-8")
        if self.has_sessions:
            (self.root / "sessions.json").write_text(json.dumps(_SESSION_COLUMNS, indent=2), encoding="utf-8")
        mne_bids.make_dataset_description(
            path=self.root, name="Resting EEG from eegdash", overwrite=True, verbose="error"
        )
        with self.store.engine.begin() as connection:
            audit.record(connection, self.viewer, "exported for research", *self.written)

    def _require_exportable(self, patient: Outline, visit: Visit, written_as: int | None) -> None:
        if patient.is_unsettled:
            raise EegdashError("Its outcome is not settled: see its Notes.")
        if patient.diagnosis is None:
            raise EegdashError("Its outcome is not known.")
        if twin := self.doubled.get(visit.id):
            raise EegdashError(
                f"The same recording is also another patient's, as case {twin:04d}: delete or reassign the wrong one."
            )
        if written_as:
            raise EegdashError(f"It is the same recording as case {written_as:04d}, which was exported.")

    def _write(self, case: Case, subject: str, session: str, *, is_first_scored: bool) -> None:
        if case.result is None:
            raise EegdashError("It has no result.")
        recording = pipeline.read(uploads.checked_files(self.store, case), self.store.plan_for(case.review))
        rulings = [
            each.model_copy(update={"start": each.start - recording.start, "stop": each.stop - recording.start})
            for each in case.review.rulings
        ]
        path = mne_bids.BIDSPath(
            subject=subject, session=session if self.has_sessions else None, task="rest", datatype="eeg", root=self.root
        )
        corrections = Corrections(
            restored=case.review.restored,
            rulings=tuple(rulings),
            checks=tuple(each.from_second(recording.start) for each in case.review.checks),
            eyes_closed=case.notes.eyes_closed,
            is_first_scored=is_first_scored,
        )
        bids_files.write_recording(path, recording, list(case.result.detail.faults), corrections)
        self.written.append(case.id)


def _details(case: Case) -> Row:
    notes = case.notes
    return {
        "age": None if notes.age is None else min(int(notes.age), OLDEST_AGE),
        "sex": notes.sex and notes.sex[0].upper(),
        "mmse": notes.mmse,
        "synthetic": "yes" if case.result and case.result.recording.synthetic else "no",
    }
