"""The people of one or more cohort folders, ready to be compared."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from eegdash import pipeline
from eegdash.analysis.protocol import Protocol
from eegdash.cohorts.cohort import Cohort, Measured, pooled
from eegdash.cohorts.participants import UNKNOWN_GROUP, TableOptions, read_participants
from eegdash.errors import CohortError
from eegdash.evidence.groups import Groups, Member
from eegdash.findings import Code, Level
from eegdash.formatting import listed
from eegdash.reference.schema import Person
from eegdash.scoring import assembling
from eegdash.scoring.result import Result

WITHHELD = "score withheld"
_NEEDED: Any = {
    "recording": True,
    "method": True,
    "markers": True,
    "regions": True,
    "mse": True,
    "detail": {"region_mse"},
}


def groups_in(cohorts: Sequence[Cohort], names: Sequence[str], protocol: Protocol, layout: str | None) -> Groups:
    """Measure the people of these groups. `names` are as the tables have them, or any usual spelling."""
    wanted = {cohorts[0].table.group_named(name): name for name in names}
    present = sorted({person.group for cohort in cohorts for person in cohort.people()} - {UNKNOWN_GROUP})
    if len(wanted) != len(names) or len(names) not in (2, 3):
        raise CohortError("Give --groups two or three different groups, such as control,AD.")
    if missing := [name for group, name in wanted.items() if group not in present]:
        raise CohortError(f"Nobody is in the group {listed(missing)}. The groups are {listed(_labels(cohorts))}.")
    measured = pooled(
        [cohort.measure(protocol, layout, groups=wanted) for cohort in cohorts], [each.name for each in cohorts]
    )
    results, left_out = scored_results(measured)
    members = []
    for person, result in results:
        member = Member.of(person.model_copy(update={"group": wanted[person.group]}), result)
        site = person.participant_id.rpartition("/")[0]
        members.append(member._replace(machine=f"{site}: {member.machine}") if len(cohorts) > 1 else member)
    return Groups.of(names, members, {wanted[group]: reasons for group, reasons in left_out.items()})


class _AsWritten(TableOptions):
    def group_named(self, label: str) -> str:
        return label


def _labels(cohorts: Sequence[Cohort]) -> list[str]:
    """Return the groups' names as the tables spell them."""
    found: dict[str, str] = {}
    for cohort in cohorts:
        for person in read_participants(cohort.folder, _AsWritten(cohort.table.group_column)):
            found.setdefault(cohort.table.group_named(person.group), person.group)
    found.pop(UNKNOWN_GROUP, None)
    return sorted(found.values(), key=str.casefold) or ["blank"]


def scored_results(measured: Measured) -> tuple[list[tuple[Person, dict[str, Any]]], dict[str, Counter[str]]]:
    """Return the results of those who get a score, and by group why the others are left out."""
    results, left_out = [], {person.group: Counter[str]() for person in measured.people}
    for person in measured.people:
        if person.participant_id in measured.unread:
            left_out[person.group]["missing, unreadable or repeated"] += 1
        elif _is_withheld(result := _result_of(measured, person)):
            left_out[person.group][WITHHELD] += 1
        else:
            results.append((person, result.model_dump(mode="json", include=_NEEDED)))
    return results, left_out


def _result_of(measured: Measured, person: Person) -> Result:
    averaged = measured.averaged[person.participant_id]
    assessment = pipeline.assessment_of(averaged, measured.circumstances(person))
    return assembling.result_of("", averaged, assessment, pipeline.reference_for(averaged.analysis, None))


def _is_withheld(result: Result) -> bool:
    """A protocol that has no model gives nobody a score, and that is no fault of a recording."""
    reasons = {each.code for each in result.findings if each.level in (Level.URGENT, Level.WITHHELD)}
    return bool(reasons - {Code.NO_MODEL, Code.NO_REFERENCE})
