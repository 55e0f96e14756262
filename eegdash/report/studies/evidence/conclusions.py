"""What the evidence comes to, for someone with a minute. Every number and every claim is read from the figures."""

from eegdash.evidence import claims
from eegdash.evidence.field import ANCONA, AWAKE
from eegdash.evidence.schema import Everyday, Evidence
from eegdash.evidence.statistics import Share
from eegdash.formatting import listed
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.studies.evidence import meaning


def conclusions(evidence: Evidence) -> list[str]:
    found = [_finding_ad(evidence), _missing_ad(evidence)]
    if evidence.everyday:
        found.append(_everyday(evidence.everyday))
        people = meaning.people_counted(evidence)
        answer = meaning.answer(people, meaning.SURGERY_PERCENT / 100)
        found.append(f"{answer} {meaning.rests_on_in_brief(people)}")
    return [*found, _the_science(evidence)]


def _finding_ad(evidence: Evidence) -> str:
    patients = _of(_summed(evidence, AD, "ad-like"), "people with established AD")
    controls = _of(_summed(evidence, CONTROL, "ad-like"), "healthy people")
    text = f"In {listed([cohort.name for cohort in evidence.cohorts])}, {patients} read AD-like, as did {controls}."
    if any("FTD" in cohort.groups for cohort in evidence.cohorts):
        with_ftd = _of(_summed(evidence, "FTD", "ad-like"), "with frontotemporal dementia")
        text += f" {with_ftd} also read AD-like, because the score sees slowing but not its cause."
    return text


def _missing_ad(evidence: Evidence) -> str:
    missed = _of(_summed(evidence, AD, "control-like"), "people with established AD")
    return (
        f"A control-like result does not rule AD out: {missed} got one. The score has not been tried in early disease."
    )


def _everyday(found: Everyday) -> str:
    cleared, alarmed = found.share(AWAKE, CONTROL, "control-like"), found.share(AWAKE, CONTROL, "ad-like", "urgent")
    in_hospital = _of(found.share((ANCONA,), CONTROL, "ad-like", "urgent"), "hospital controls")
    return (
        f"On everyday recordings from other machines, {_of(cleared, 'healthy people')} read control-like, and "
        f"{alarmed.hits} got a false alarm, as did {in_hospital}. Most of these people were young, and eegdash was "
        "tuned on all of them, so expect worse results in a clinic."
    )


def _the_science(evidence: Evidence) -> str:
    first = evidence.cohorts[0]
    verdicts = [claims.verdict(found) for found in first.findings.values()]
    tested = [verdict for verdict in verdicts if verdict != claims.UNTESTED]
    held = len(tested) - tested.count(claims.NOT_REPRODUCED)
    text = f"We could test {len(tested)} papers on {first.name}'s recordings. The main finding holds in {held}."
    ratios = [rival for cohort in evidence.cohorts for rival in cohort.rivals if rival.role == "ratio"]
    if ratios and all(rival.score_lead.low <= 0 for rival in ratios):
        text += " On these people the fused score is not measurably better than a plain ratio of slow to alpha waves."
    return text


def _summed(evidence: Evidence, group: str, verdict: str) -> Share:
    return Share.pooled(cohort.score.share(group, verdict) for cohort in evidence.cohorts)


def _of(share: Share, people: str) -> str:
    return f"{share.hits} of {share.of} {people}"
