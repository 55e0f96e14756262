"""What a verdict means at a given prevalence. The Evidence page, the lesson and the Summary all take it from here."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from eegdash.evidence import statistics
from eegdash.evidence.field import ANCONA, AWAKE
from eegdash.evidence.schema import Evidence
from eegdash.evidence.statistics import Share
from eegdash.formatting import listed
from eegdash.reference.schema import AD, CONTROL

# The prevalence that stands for a GP's surgery, where the Evidence page and the lesson both start.
SURGERY_PERCENT = 5
EVERYDAY = "the everyday recordings"
AT_REST = (*AWAKE, ANCONA)


class Chance(NamedTuple):
    """A chance of AD, with its 90% interval."""

    value: float
    low: float
    high: float

    @property
    def percent(self) -> str:
        return f"{_short_of_certain(self.value)}%"

    @property
    def interval(self) -> str:
        return f"{_short_of_certain(self.low)} to {self.high:.0%}"


@dataclass(frozen=True)
class Tally:
    """The verdicts that one group got, the withheld included."""

    verdicts: Counter[str]
    sources: list[str]

    def share(self, verdict: str) -> Share:
        return Share(self.verdicts[verdict], self.verdicts.total())

    def rate(self, verdict: str) -> float:
        return self.verdicts[verdict] / max(self.verdicts.total(), 1)


@dataclass(frozen=True)
class Counted:
    """The people on whom the chances rest."""

    patients: Tally
    healthy: Tally
    left_out: Tally | None  # the first cohort's controls, where counting them would flatter the score

    def chance_of_ad(self, verdict: str, prevalence: float) -> Chance:
        """Return Bayes' rule on the plain counts, so that a class can check it by hand."""
        in_ad, in_healthy = self.patients.share(verdict), self.healthy.share(verdict)
        median, low, high = statistics.chance_of_ad(in_ad, in_healthy, prevalence)
        if not (in_ad.hits and in_healthy.hits):  # a count of none would make the answer certain
            return Chance(median, low, high)
        with_ad = prevalence * self.patients.rate(verdict)
        without_ad = (1 - prevalence) * self.healthy.rate(verdict)
        return Chance(with_ad / (with_ad + without_ad), low, high)


def people_counted(evidence: Evidence) -> Counted:
    """Return every patient, and the healthy people with or without the first cohort's, whichever is more cautious."""
    patients = _pooled(_by_source(evidence, AD))
    first, *others = _by_source(evidence, CONTROL)
    elsewhere = _pooled(others)
    if elsewhere.rate("ad-like") > first.rate("ad-like"):
        return Counted(patients, elsewhere, left_out=first)
    return Counted(patients, _pooled([first, *others]), left_out=None)


def answer(counted: Counted, prevalence: float) -> str:
    chance = counted.chance_of_ad("ad-like", prevalence)
    how_often = f"about {chance.percent}".replace("about >", "over ").replace("about <", "under ")
    return (
        f"Where {prevalence:.0%} of the people tested have AD, an AD-like result is right {how_often} of "
        f"the time (90% interval: {chance.interval})."
    )


def rests_on_in_brief(counted: Counted) -> str:
    found, false = counted.patients.share("ad-like"), counted.healthy.share("ad-like")
    return (
        f"This rests on few people: {found.hits} of {found.of} patients and {false.hits} of {false.of} healthy people "
        "read AD-like."
    )


def rests_on(counted: Counted) -> str:
    sentences = [
        rests_on_in_brief(counted),
        f"The patients are from {listed(counted.patients.sources)}.",
        f"The healthy people are from {listed(counted.healthy.sources)}.",
    ]
    if EVERYDAY in counted.healthy.sources:
        sentences.append("Everyday recordings of sleep, open eyes or interference are not counted.")
    if counted.left_out:
        controls = counted.left_out.share("ad-like")
        sentences.append(
            f"{counted.left_out.sources[0]}'s cleaned controls are left out, because they would flatter the score: "
            f"{controls.hits} of {controls.of} read AD-like."
        )
    return " ".join(sentences)


def _by_source(evidence: Evidence, group: str) -> list[Tally]:
    tallies = [Tally(Counter(cohort.score.verdicts.get(group, {})), [cohort.name]) for cohort in evidence.cohorts]
    if evidence.everyday:
        verdicts: Counter[str] = Counter()
        for row in evidence.everyday.verdicts:
            if row.group == group and row.folder in AT_REST:
                verdicts.update(row.counts)
        tallies.append(Tally(verdicts, [EVERYDAY]))
    return tallies


def _pooled(tallies: Iterable[Tally]) -> Tally:
    verdicts: Counter[str] = Counter()
    sources = []
    for tally in tallies:
        if tally.verdicts:
            verdicts.update(tally.verdicts)
            sources += tally.sources
    return Tally(verdicts, sources)


def _short_of_certain(chance: float) -> str:
    """Return a chance in percent. A few dozen people cannot show that anything is certain."""
    if chance > 0.99:
        return ">99"
    if chance < 0.005:
        return "<1"
    return f"{100 * chance:.0f}"
