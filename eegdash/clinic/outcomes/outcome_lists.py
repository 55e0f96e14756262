"""Outcomes from a table. They are shown before they are saved, and a row that fits no one patient is never used."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash import sheets
from eegdash.accounts import audit, surgeries
from eegdash.accounts.viewer import Viewer
from eegdash.clinic import outcomes
from eegdash.clinic.intake import details
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline, Visit
from eegdash.errors import ConflictError, EegdashError
from eegdash.storage import codes, database
from eegdash.storage.patient import Patient
from eegdash.storage.records import Outcome
from eegdash.storage.store import Store
from eegdash.storage.tables import cases

_SPELLINGS = {
    "patient_code": (*(name for name in details.COLUMNS["patient_code"] if name != "id"), "participant id"),
    "case": ("case", "case number"),
    "surgery": details.COLUMNS["surgery"],
    "diagnosis": ("diagnosis", "outcome", "final diagnosis", "group"),
    "decided_on": ("decided on", "date of diagnosis", "diagnosis date", "diagnosed on", "outcome date"),
    "basis": ("basis", "based on", "outcome basis"),
    "research": ("research", "cleared for research"),
}
_LAYOUT = sheets.Layout(_SPELLINGS, keys=("patient_code", "case"), dates=("decided_on",), loose=("group",))
_DIAGNOSES = {
    "healthy": ("healthy", "control", "normal", "no dementia", "no impairment"),
    "mci": ("mci", "mild cognitive impairment"),
    "ad": (
        "ad",
        "alzheimer",
        "alzheimers",
        "alzheimer s",
        "alzheimer disease",
        "alzheimer s disease",
        "alzheimers disease",
    ),
    "lewy": ("lewy", "dlb", "lbd", "lewy body dementia", "dementia with lewy bodies"),
    "ftd": ("ftd", "frontotemporal", "frontotemporal dementia"),
    "vascular": ("vascular", "vad", "vascular dementia"),
    "other": ("other",),
}
_CHANGED = "These patients' cases have changed since the table was shown, so nothing was saved."
_ANSWERS = ("diagnosis", "decided_on", "basis", "research")


class Entry(NamedTuple):
    """What a row would change."""

    row: int
    named: str  # as the table names the patient
    surgery: str  # its name; blank if there is none
    patient: Outline
    visits: list[Visit]  # the one that the row names, or all the patient's
    before: Outcome
    outcome: Outcome
    research: bool | None  # None where the row does not say
    was_withdrawn: bool  # one of these recordings was once cleared for research, and is no longer

    @property
    def changes_outcome(self) -> bool:
        return self.outcome.facts != self.before.facts

    @property
    def changes_research(self) -> bool:
        return self.research is not None and any(visit.research != self.research for visit in self.visits)

    @property
    def clears(self) -> bool:
        return self.changes_research and bool(self.research)

    @property
    def overwrites(self) -> bool:
        return any(value and value != self.outcome.facts[name] for name, value in self.before.facts.items())


class Reading(NamedTuple):
    entries: list[Entry]
    unchanged: int  # how many rows say only what is stored
    doubts: list[str]
    ignored: list[str]

    @property
    def digest(self) -> str:
        """A hash of what was shown, to tell whether saving would still do the same."""
        shown: list[object] = []
        for each in self.entries:
            shown += [each.row, each.before.facts, each.outcome.facts, each.research, each.was_withdrawn]
            shown += [(visit.id, visit.patient_id, visit.research) for visit in each.visits]
        return hashlib.sha256(repr(shown).encode()).hexdigest()


def read(store: Store, viewer: Viewer, content: bytes, order: sheets.DateOrder) -> Reading:
    """Return what a table would change. A blank cell, or a column that it lacks, changes nothing."""
    viewer.require_reviewer("enter outcomes from a table")
    everyone = caseload.every(store, viewer)
    surgery_names = {each.key: each.name for each in surgeries.every(store)}
    by_code: dict[str, list[Outline]] = {}
    for patient in everyone:
        by_code.setdefault(patient.visits[0].patient_key, []).append(patient)
    by_number = {visit.number: patient for patient in everyone for visit in patient.visits}
    sheet = sheets.read(content, _LAYOUT)
    rows = {number: row for number, row in sheet.rows.items() if row.keys() & _ANSWERS}
    if not (rows or sheet.unused):
        raise EegdashError("No row gives a diagnosis: head that column “Diagnosis”.")
    stored = caseload.outcomes_by_case(store, everyone)
    entries = []
    doubts = [f"Row {number}: {why}." for number, why in sheet.unused.items()]
    rows_of_patients = caseload.rows_by_id(store)
    for number, row in rows.items():
        named = row.get("patient_code") or f"case {row.get('case', 'not given')}"
        try:
            for cell in row.values():
                sheets.require_value(cell)
            patient = _patient(row, by_code, by_number, surgery_names)
            visits = [visit for visit in patient.visits if "case" not in row or visit.number == int(row["case"])]
            before = stored.get(visits[0].id, Outcome())
            outcome = _outcome(viewer, row, before, order)
            was_withdrawn = any(visit.was_cleared and not visit.research for visit in visits)
            entry = Entry(
                row=number,
                named=named,
                surgery=surgery_names.get(visits[0].surgery, ""),
                patient=patient,
                visits=visits,
                before=before,
                outcome=outcome,
                research=_research(row),
                was_withdrawn=was_withdrawn,
            )
            _require_sound(entry, rows_of_patients[patient.id])
            entries.append(entry)
        except EegdashError as error:
            doubts.append(f"Row {number} ({named[:40]}): {error}")
    at_odds = _at_odds(entries, rows)
    doubts += [f"Row {each.row} ({each.named}): {at_odds[each.row]}" for each in entries if each.row in at_odds]
    usable = [each for each in entries if each.row not in at_odds]
    changes = [each for each in usable if each.changes_outcome or each.changes_research]
    unanswered = len(sheet.rows) - len(rows)
    unchanged = len(usable) - len(changes) + unanswered
    return Reading(changes, unchanged, doubts, sheet.ignored)


def save(store: Store, viewer: Viewer, content: bytes, order: sheets.DateOrder, shown: str) -> int:
    """Save the rows that were shown, and return how many they were. `shown` is their reading's digest."""
    reading = read(store, viewer, content, order)
    if reading.digest != shown:
        raise ConflictError(_CHANGED)
    visits = {visit.id: visit for each in reading.entries for visit in each.visits}
    with database.in_turn(store.engine) as connection:
        filed = dict(connection.execute(sa.select(cases.c.id, cases.c.patient_id)).all())
        if any(filed.get(visit.id) != visit.patient_id for visit in visits.values()):
            raise ConflictError(_CHANGED)
        outcomes.put(connection, {each.patient.id: each.outcome for each in reading.entries if each.changes_outcome})
        for research in (True, False, None):
            ids = [visit.id for each in reading.entries if each.research is research for visit in each.visits]
            about = ""
            if research is not None:
                outcomes.clear(connection, ids, research=research)
                about = outcomes.about(research=research)
            audit.record(connection, viewer, "entered an outcome", *ids, about=about)
    return len(reading.entries)


def _at_odds(entries: Sequence[Entry], rows: Mapping[int, Mapping[str, str]]) -> dict[int, str]:
    """Return, by row, how another row contradicts it."""
    rows_with_outcome = {each.row for each in entries if rows[each.row].keys() & each.outcome.facts}
    outcomes_by_patient: dict[str, set[tuple[Any, ...]]] = defaultdict(set)
    research_by_case: dict[str, set[bool | None]] = defaultdict(set)
    for each in entries:
        if each.row in rows_with_outcome:
            outcomes_by_patient[each.patient.id].add(tuple(each.outcome.facts.values()))
        for visit in each.visits:
            research_by_case[visit.id].add(each.research)
    found = {}
    for each in entries:
        if each.row in rows_with_outcome and len(outcomes_by_patient[each.patient.id]) > 1:
            found[each.row] = "another row gives this patient another diagnosis, date or basis."
        elif any({True, False} <= research_by_case[visit.id] for visit in each.visits):
            found[each.row] = "another row says the opposite about research."
    return found


def _patient(
    row: Mapping[str, str],
    by_code: Mapping[str, list[Outline]],
    by_number: Mapping[int, Outline],
    surgery_names: Mapping[str, str],
) -> Outline:
    """Return the one patient who fits the row's code, case and surgery."""
    code = codes.key(row.get("patient_code", ""))
    found = by_code.get(code, []) if code else []
    if row.get("case"):
        number = codes.case_number(row["case"])
        numbered = None if number is None else by_number.get(number)
        if numbered and code and numbered not in found:
            raise EegdashError("that case has another patient code.")
        found = [numbered] if numbered else []
    if "surgery" in row:
        typed = surgeries.normal(row["surgery"])
        keys = [key for key, name in surgery_names.items() if codes.key(surgeries.normal(name)) == codes.key(typed)]
        if not keys:
            keys = [typed]  # an earlier name may still be its key
        found = [patient for patient in found if patient.visits[0].surgery in keys]
    if not found:
        raise EegdashError("no case matches.")
    if len(found) > 1:
        surgery_tells = len({patient.visits[0].surgery for patient in found}) == len(found)
        heading = "“Surgery”, or “Case”" if surgery_tells else "“Case”"
        raise EegdashError(f"{len(found)} patients have this code. Add a column headed {heading}.")
    return found[0]


def _outcome(viewer: Viewer, row: Mapping[str, str], before: Outcome, order: sheets.DateOrder) -> Outcome:
    fields = before.facts
    if "diagnosis" in row:
        fields["diagnosis"] = _diagnosis(row["diagnosis"])
    if "decided_on" in row:
        fields["decided_on"] = sheets.date_of(row["decided_on"], order)
    if "basis" in row and row["basis"] != sheets.tidy(before.basis):
        fields["basis"] = row["basis"]
    return outcomes.checked(viewer, **fields)


def _diagnosis(cell: str) -> str:
    for key, spellings in _DIAGNOSES.items():
        if details.answer_in(cell) in spellings:
            return key
    raise EegdashError(f"write “{cell[:40]}” as one of {', '.join(_DIAGNOSES)}.")


def _research(row: Mapping[str, str]) -> bool | None:
    if "research" not in row:
        return None
    answer = details.YES_OR_NO.get(details.answer_in(row["research"]))
    if answer is None:
        raise EegdashError("say whether it is cleared for research with yes or no.")
    return answer == "true"


def _require_sound(entry: Entry, patient: Patient) -> None:
    if entry.patient.is_unsettled and (entry.changes_outcome or entry.clears):
        raise EegdashError(f"their outcome is not settled: see the Notes of case {entry.visits[0].number:04d}.")
    if entry.clears and entry.outcome.diagnosis is None:
        raise EegdashError("give the diagnosis too, since a recording is exported only with its outcome.")
    if entry.outcome.decided_on != entry.before.decided_on:
        outcomes.require_possible_date(patient, entry.outcome.decided_on)
