"""Who the groups are, and what else than their condition could tell them apart."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy import stats

from eegdash.evidence.groups import Groups, p_of_any_difference
from eegdash.evidence.performance import group_facts
from eegdash.figures.evidence import SIGNIFICANT
from eegdash.formatting import fixed, listed
from eegdash.report.blocks import Table
from eegdash.scoring.result import SYNTHETIC_MACHINE

# A gap of this size is named even where the groups are too small for it to be significant.
MOST_YEARS_APART = 5
MOST_SHARE_APART = 0.25
SMALL_GROUP = 10
MOST_MACHINES_NAMED = 4  # so that they fit a cell of the table


def table(groups: Groups) -> Table:
    facts = group_facts(groups.people)
    rows = []
    for name, members in groups.members.items():
        own = facts[name]
        age = "Not given" if own.age_mean is None else f"{own.age_mean:.0f} ({own.age_min:g}–{own.age_max:g})"
        without_age = sum(member.person.age is None for member in members)
        if 0 < without_age < len(members):
            age += f"; not given for {without_age}"
        sexes = [member.person.sex for member in members if member.person.sex]
        women = f"{sexes.count('F')} of {len(sexes)}" if sexes else "Not given"
        machine_counts = Counter(member.machine for member in members)
        machines = [f"{machine} ({count})" for machine, count in machine_counts.most_common()]
        if len(machines) > MOST_MACHINES_NAMED:
            machines[MOST_MACHINES_NAMED:] = ["others"]
        left_out = "; ".join(f"{count} ({why})" for why, count in groups.left_out[name].items()) or "None"
        rows.append([name, str(own.n), age, women, fixed(own.mmse_mean, 1), "; ".join(machines), left_out])
    header = ["Group", "People", "Age: mean (range)", "Women", "Mean MMSE", "Machines", "Left out"]
    return Table(f"Measured by {groups.method}", header, rows, len(header))


def warnings(groups: Groups) -> list[str]:
    found = [*_about_age(groups), *_about_sex(groups), *_about_machines(groups)]
    small = [name for name, members in groups.members.items() if len(members) < SMALL_GROUP]
    if small:
        found.append(
            f"There are fewer than {SMALL_GROUP} people in {listed(small)}, so finding no difference says little."
        )
    return found


def _about_age(groups: Groups) -> Iterator[str]:
    ages = {
        name: np.array([member.person.age for member in members if member.person.age is not None])
        for name, members in groups.members.items()
    }
    if any(len(ages[name]) < len(members) / 2 for name, members in groups.members.items()):
        yield "Too many ages are missing to tell whether the groups are alike in age."
        return
    p = p_of_any_difference(list(ages.values()))
    years_apart = np.ptp([each.mean() for each in ages.values()])
    if years_apart > MOST_YEARS_APART or (p is not None and p < SIGNIFICANT):
        means = listed([f"{each.mean():.0f} in {name}" for name, each in ages.items()])
        yield f"The groups differ in age: the mean is {means}. Age alone changes the EEG."


def _about_sex(groups: Groups) -> Iterator[str]:
    tallies = [Counter(member.person.sex for member in members) for members in groups.members.values()]
    counts = np.array([[tally["F"], tally["M"]] for tally in tallies])
    per_group = counts.sum(axis=1)
    per_sex = counts.sum(axis=0)
    if not (per_group.all() and per_sex.all()):
        return
    shares = counts[:, 0] / per_group
    if np.ptp(shares) > MOST_SHARE_APART or stats.chi2_contingency(counts).pvalue < SIGNIFICANT:
        women = listed([f"{share:.0%} of {name}" for name, share in zip(groups.members, shares, strict=True)])
        yield f"The groups differ in sex: women are {women}. That may account for part of any difference."


def _about_machines(groups: Groups) -> Iterator[str]:
    counts = [Counter(member.machine for member in members) for members in groups.members.values()]
    machines = set().union(*counts)
    shares_apart = [np.ptp([each[machine] / each.total() for each in counts]) for machine in machines]
    if any(gap > MOST_SHARE_APART for gap in shares_apart):
        yield "The groups come from different machines. Any difference below may be due to that alone."
    synthetic = sum(count for each in counts for machine, count in each.items() if machine.endswith(SYNTHETIC_MACHINE))
    if synthetic:
        yield f"Synthetic: a program made {synthetic} of these recordings. Such a recording is of nobody."
