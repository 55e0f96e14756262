"""Whose an outcome is. Each entry remembers the case it was entered on and the patient it was entered for.

While the two agree, it is that patient's. When a case is filed under someone else they part, and only a person can
say which was meant. Nothing is copied or overwritten then, so putting the code right ends the doubt.
"""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

import sqlalchemy as sa

from eegdash.cases import surgeries
from eegdash.cases.records import Diagnosis
from eegdash.cases.tables import cases, outcomes

# "case": it was entered on this case. "code": it is known only by the patient's code, and any visit may hold it.
# "doubt": its case was deleted while it was unclear whose it was.
Tie = Literal["case", "code", "doubt"]


class Entry(NamedTuple):
    id: str
    case_id: str
    patient: str
    tie: Tie
    at: float
    diagnosis: Diagnosis | None
    earlier: list[str] | None
    settles: list[str] | None


class Standing(NamedTuple):
    own: Entry | None  # the newest that is surely this patient's
    strays: list[Entry]  # those that may be someone else's, oldest first

    @property
    def doubts(self) -> list[Entry]:
        """The strays that give another diagnosis, and that nobody has answered by saving the outcome since."""
        diagnosis, settled = None, list[str]()
        if self.own:
            diagnosis, settled = self.own.diagnosis, self.own.settles or []
        return [each for each in self.strays if each.diagnosis != diagnosis and each.id not in settled]


def patient_of(surgery: str, patient_key: str) -> str:
    """Return the two as one string. A patient's key holds no line break."""
    return f"{surgery}\n{patient_key}"


def standing(patient: str, case_ids: Collection[str], related: Iterable[Entry]) -> Standing:
    """Sort out the entries that are on a patient's cases, or were entered for their code."""
    own, strays = None, dict[str, Entry]()
    for entry in sorted(related, key=lambda each: each.at):
        if entry.patient == patient and entry.case_id in case_ids and entry.tie != "doubt":
            own = entry
            strays = {case_id: each for case_id, each in strays.items() if each.patient != patient}
        elif entry.patient == patient or entry.diagnosis:
            strays[entry.case_id] = entry
        else:
            strays.pop(entry.case_id, None)  # what this case brought had been withdrawn
    return Standing(own, list(strays.values()))


def standing_of(connection: sa.Connection, patient: str, case_ids: Collection[str]) -> Standing:
    is_related: sa.ColumnElement[bool] = outcomes.c.case_id.in_(case_ids)
    if cases_of(connection, patient):
        is_related |= outcomes.c.patient == patient
    return standing(patient, case_ids, entries(connection, is_related))


def entries(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Entry]:
    query = sa.select(*outcomes.c[Entry._fields]).where(*conditions).order_by(outcomes.c.at)
    return list(map(Entry._make, connection.execute(query).all()))


def cases_of(connection: sa.Connection, patient: str, *, besides: str = "") -> list[str]:
    """Return the ids of a patient's cases. There are none where the code links no visits."""
    surgery, _, key = patient.rpartition("\n")
    if not key:
        return []
    query = sa.select(cases.c.id).where(cases.c.patient_key == key, surgeries.shares_codes(surgery))
    return list(connection.scalars(query.where(cases.c.id != besides).order_by(cases.c.number)))


def refile(connection: sa.Connection, case_id: str, before: str, after: str) -> None:
    """Note that a case has been filed under another code or surgery."""
    is_new_patient = not cases_of(connection, after, besides=case_id)
    for entry in entries(connection, outcomes.c.case_id == case_id):
        left_behind, earlier = cases_of(connection, entry.patient, besides=case_id), entry.earlier or []
        if entry.patient == after:
            continue
        if entry.tie != "case":
            if left_behind:
                _change(connection, entry, case_id=left_behind[0])
        elif after in earlier:
            _change(connection, entry, patient=after, earlier=earlier[: earlier.index(after)] or None)
        elif is_new_patient and not left_behind:  # nobody else is involved, so only the code was wrong
            _change(connection, entry, patient=after, earlier=[*earlier, entry.patient])
    is_renamed = is_new_patient and not cases_of(connection, before, besides=case_id)
    own = cases.c.id == case_id
    if cleared_for := connection.scalar(sa.select(cases.c.cleared_for).where(own)):
        if is_renamed and before in cleared_for:
            cleared_for = [*cleared_for, after]
        connection.execute(cases.update().where(own).values(cleared_for=cleared_for, research=after in cleared_for))


def hand_on(connection: sa.Connection, case_id: str) -> None:
    """Before a case is deleted, leave each of its entries with the patient whom it was entered for."""
    filed = connection.execute(sa.select(cases.c.surgery, cases.c.patient_key).where(cases.c.id == case_id)).first()
    if filed is None:
        return
    for entry in reversed(entries(connection, outcomes.c.case_id == case_id)):
        heirs = cases_of(connection, entry.patient, besides=case_id)
        theirs = standing_of(connection, entry.patient, heirs).own
        if not heirs or (theirs and theirs.at > entry.at):
            continue
        has_moved = bool(entry.earlier) or entry.patient != patient_of(*filed)
        contradicts = entry.tie == "case" and theirs is not None and theirs.diagnosis not in (None, entry.diagnosis)
        tie = "doubt" if has_moved or contradicts or entry.tie == "doubt" else "code"
        _change(connection, entry, case_id=heirs[0], tie=tie, earlier=None)


def _change(connection: sa.Connection, entry: Entry, **values: object) -> None:
    connection.execute(outcomes.update().where(outcomes.c.id == entry.id).values(values))
