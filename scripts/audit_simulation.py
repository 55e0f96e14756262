"""How often each of the audit's sentences is said, and is wrong: `make audit`. It needs no recordings.

A simulated site draws its people, with replacement, from the shipped reference's cross-validated scores. Its machine
shifts every score's log-odds, or some of its patients score as the healthy do. So the truth about it is known.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from eegdash.evidence import site_audit
from eegdash.evidence.schema import shipped_evidence
from eegdash.evidence.site_audit import Audit, Standing
from eegdash.reference import library
from eegdash.reference.schema import AD, CONTROL, Person, Verdict
from eegdash.report.blocks import Table
from eegdash.scoring.verdict import AD_LIKE_ABOVE, CONTROL_LIKE_BELOW
from scripts.doc_tables import ROOT, fill, markdown

SIZES, DRAWS = (10, 30, 100), 1000
SHIFTS = (-3, -2, -1, 0, 1, 2, 3)
HOLDS, ORDER_ONLY, LIMITS_FAIL, ORDER_FAILS, TOO_EARLY = SENTENCES = (
    "Holds",
    "The order holds; too early for the limits",
    "The limits do not fit",
    "Does not hold",
    "Too early",
)


class Simulated(NamedTuple):
    score: float
    verdict: Verdict


class Site(NamedTuple):
    """Everyone who could come to it."""

    healthy: list[Simulated]
    ad: list[Simulated]

    def truth(self) -> Audit:
        groups = {CONTROL: self.healthy, AD: self.ad}
        limits = Standing.SOUND
        for need in site_audit.NEEDS:
            hits, of = site_audit.share_with(need.verdict, groups[need.group])
            if not need.least <= hits / of <= need.most:
                limits = Standing.POOR
        area = site_audit.auc_of(self.healthy, self.ad)
        assert area
        is_in_order = area.value >= shipped_evidence().cohorts[0].score.auc_interval.low
        return Audit(Standing.SOUND if is_in_order else Standing.POOR, limits, {})


def shifted(person: Person, log_odds: float) -> Simulated:
    shown = np.array([person.score, person.low, person.high], float)
    score, low, high = (100 * expit(logit(shown / 100) + log_odds)).tolist()
    if score < CONTROL_LIKE_BELOW and high < 50:
        return Simulated(score, "control-like")
    if score > AD_LIKE_ABOVE and low > 50:
        return Simulated(score, "ad-like")
    return Simulated(score, "inconclusive")


def sites() -> dict[str, Site]:
    people = library.main_reference().people
    found = {}
    for shift in SHIFTS:
        healthy, ad = ([shifted(each, shift) for each in people if each.group == group] for group in (CONTROL, AD))
        middle = 100 * expit(shift)
        found[f"A score of 50 becomes {middle:.0f}" if shift else "As shipped"] = Site(healthy, ad)
    healthy, ad = found["As shipped"]
    found["Half of the patients score as the healthy do"] = Site(healthy, ad * len(healthy) + healthy * len(ad))
    return found


def audits(site: Site, size: int, draws: int) -> list[Audit]:
    rng = np.random.default_rng(size)

    def draw(people: Sequence[Simulated]) -> list[Simulated]:
        return [people[index] for index in rng.integers(len(people), size=size)]

    return [site_audit.audit(draw(site.healthy), draw(site.ad)) for _ in range(draws)]


def sentence(found: Audit) -> str:
    if found.order is Standing.POOR:
        return ORDER_FAILS
    if found.limits is Standing.POOR:
        return LIMITS_FAIL
    if found.order is Standing.UNKNOWN:
        return TOO_EARLY
    if found.limits is Standing.UNKNOWN:
        return ORDER_ONLY
    return HOLDS


def is_wrong(found: Audit, truth: Audit) -> bool:
    """Return whether its sentence asserts anything untrue."""
    if sentence(found) == TOO_EARLY:
        return False
    if sentence(found) == ORDER_FAILS:
        return truth.order is not Standing.POOR
    return found.order not in (Standing.UNKNOWN, truth.order) or found.limits not in (Standing.UNKNOWN, truth.limits)


def table() -> Table:
    rows = []
    for name, site in sites().items():
        truth, tallies = site.truth(), []
        for size in SIZES:
            found = audits(site, size, DRAWS)
            tallies.append(Counter(map(sentence, found)) + Counter(wrong=sum(is_wrong(each, truth) for each in found)))
        cells = [" / ".join(f"{100 * each[key] / DRAWS:.0f}" for each in tallies) for key in (*SENTENCES, "wrong")]
        rows.append([name, sentence(truth), *cells])
    return Table("", ["Site", "The truth", *SENTENCES, "Wrong"], rows, 2)


if __name__ == "__main__":
    figures, card = markdown(table()), ROOT / "docs" / "model-card.md"
    card.write_text(fill(card.read_text("utf-8"), {"audit": figures}), "utf-8")
    print(figures)
