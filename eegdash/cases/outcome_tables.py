"""Outcomes from a table. They are shown before they are saved, and a row that fits no one patient is never used."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from eegdash import sheets, text
from eegdash.cases import access, details, outcomes, patients, surgeries
from eegdash.cases.access import Viewer
from eegdash.cases.patients import Patient
from eegdash.cases.records import Outcome
from eegdash.cases.results import patient_key
from eegdash.cases.store import Store
from eegdash.cases.tables import cases
from eegdash.errors import ConflictError, EegdashError

_SPELLINGS = {
    "patient_code": (*(name for name in details.COLUMNS["patient_code"] if name != "id"), "participant id"),
    "case": ("case", "case number"),
    "surgery": details.COLUMNS["surgery"],
    "diagnosis": ("diagnosis", "outcome", "final diagnosis"),
    "decided_on": ("decided on", "date of diagnosis", "diagnosis date", "diagnosed on", "outcome date"),
    "basis": ("basis", "based on", "outcome basis"),
    "research": ("research", "cleared for research"),
}
_DIAGNOSES = {
    "healthy": ("healthy", "control", "normal", "no dementia", "no impairment"),
    "mci": ("mci", "mild cognitive impairment"),
    "ad": ("ad", "alzheimer", "alzheimers", "alzheimer s", "alzheimer s disease", "alzheimers disease"),
    "lewy": ("lewy", "dlb", "lbd", "lewy body dementia", "dementia with lewy bodies"),
    "ftd": ("ftd", "frontotemporal", "frontotemporal dementia"),
    "vascular": ("vascular", "vad", "vascular dementia"),
    "other": ("other",),
}


class Entry(NamedTuple):
    row: int
    named: str  # as the table names the patient
    patient: Patient
    outcome: Outcome
    research: bool | None  # None leaves it as it is
    cases: list[str]  # those that `research` is about


class Reading(NamedTuple):
    entries: list[Entry]
    doubts: list[str]
    ignored: list[str]

    @property
    def basis(self) -> list[str]:
        """What was shown, to tell whether saving would still do the same."""
        return [
            f"{each.row} {each.patient.visits[0].id} {each.patient.diagnosis} {each.outcome.decided_on}"
            for each in self.entries
        ]


def read(store: Store, viewer: Viewer, content: bytes, order: sheets.DateOrder) -> Reading:
    viewer.require_reviewer("enter outcomes from a table")
    everyone, known = patients.every(store, viewer), surgeries.every(store)
    by_code: dict[str, list[Patient]] = {}
    for patient in everyone:
        by_code.setdefault(patient.visits[0].patient_key, []).append(patient)
    by_number = {visit.number: patient for patient in everyone for visit in patient.visits}
    sheet = sheets.read(content, _SPELLINGS, keys=("patient_code", "case"), expected=by_code)
    entries, doubts = [], [f"Row {number} has more cells than the header." for number in sheet.ragged]
    for number, row in sheet.rows.items():
        if "diagnosis" not in row:
            continue
        named = row.get("patient_code") or f"case {row.get('case', 'not given')}"
        try:
            entries.append(_entry(viewer, number, named, row, _patient(row, by_code, by_number, known), order))
        except EegdashError as error:
            doubts.append(f"Row {number} ({named[:40]}): {error}")
    if not (entries or doubts):
        raise EegdashError("No row gives a diagnosis: head that column “Diagnosis”.")
    answers = {(each.patient.visits[0].id, each.outcome.diagnosis, each.outcome.decided_on) for each in entries}
    counts = Counter(first_visit for first_visit, _, _ in answers)
    for each in entries:
        if counts[each.patient.visits[0].id] > 1:
            doubts.append(f"Row {each.row} ({each.named}): another row gives this patient another diagnosis or date.")
    return Reading([each for each in entries if counts[each.patient.visits[0].id] == 1], doubts, sheet.ignored)


def save(store: Store, viewer: Viewer, content: bytes, order: sheets.DateOrder, shown: Sequence[str]) -> int:
    """Save the rows that were shown, and return how many they were."""
    reading = read(store, viewer, content, order)
    if reading.basis != list(shown):
        raise ConflictError("These patients' cases have changed since the table was shown: choose it again.")
    with store.engine.begin() as connection:
        for each in reading.entries:
            outcomes.put(connection, [visit.id for visit in each.patient.visits], each.outcome)
            about = ""
            if each.research is not None:
                connection.execute(cases.update().where(cases.c.id.in_(each.cases)).values(research=each.research))
                about = outcomes.about(research=each.research)
            access.record(connection, viewer, "entered an outcome", *each.cases, about=about)
    return len(reading.entries)


def _patient(
    row: Mapping[str, str],
    by_code: Mapping[str, list[Patient]],
    by_number: Mapping[int, Patient],
    known: Sequence[sa.Row],
) -> Patient:
    code, number = patient_key(row.get("patient_code", "")), row.get("case", "")
    found = by_code.get(code, []) if code else []
    if number:
        numbered = by_number.get(int(number)) if number.isascii() and number.isdigit() and len(number) < 9 else None
        if numbered and code and numbered not in found:
            raise EegdashError("that case has another patient code.")
        found = [numbered] if numbered else []
    if "surgery" in row:
        name = surgeries.normal(row["surgery"])
        keys = [each.key for each in known if surgeries.normal(each.name) == name] or [name]
        found = [patient for patient in found if patient.visits[0].surgery in keys]
    if not found:
        raise EegdashError("no case matches.")
    if len(found) > 1:
        raise EegdashError(f"{len(found)} patients have this code. Add a column headed “Surgery”, or “Case”.")
    return found[0]


def _entry(
    viewer: Viewer, number: int, named: str, row: Mapping[str, str], patient: Patient, order: sheets.DateOrder
) -> Entry:
    typed = text.plain(row["diagnosis"])
    diagnosis = next(
        (key for key, spellings in _DIAGNOSES.items() if typed in spellings and "?" not in row["diagnosis"]), None
    )
    if diagnosis is None:
        raise EegdashError(f"write “{row['diagnosis'][:40]}” as one of {', '.join(_DIAGNOSES)}.")
    decided_on = sheets.date_of(row["decided_on"], order) if "decided_on" in row else None
    outcome = outcomes.checked(viewer, diagnosis=diagnosis, decided_on=decided_on, basis=row.get("basis"))
    research = details.YES_OR_NO.get(text.plain(row.get("research", "")))
    if "research" in row and research is None:
        raise EegdashError("say whether it is cleared for research with yes or no.")
    ids = [visit.id for visit in patient.visits if "case" not in row or visit.number == int(row["case"])]
    return Entry(number, named, patient, outcome, None if research is None else research == "true", ids)
