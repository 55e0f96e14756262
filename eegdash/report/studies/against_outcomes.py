"""How the score does against a site's outcomes, in words."""

from collections.abc import Iterator, Sequence

from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline, Visit
from eegdash.evidence import site_audit
from eegdash.evidence.schema import shipped_evidence
from eegdash.evidence.site_audit import FEWEST_TO_JUDGE, Need, Scored, Standing
from eegdash.formatting import counted, listed
from eegdash.reference.schema import AD, CONTROL, Verdict
from eegdash.report.blocks import Block, Caution, Section, Table
from eegdash.report.sections import result_words
from eegdash.scoring.result import SYNTHETIC_MACHINE
from eegdash.storage.records import Diagnosis

DIAGNOSES: dict[Diagnosis, str] = {
    "healthy": "Healthy",
    "mci": "Mild cognitive impairment",
    "ad": "Alzheimer's disease",
    "lewy": "Lewy body dementia",
    "ftd": "Frontotemporal dementia",
    "vascular": "Vascular dementia",
    "other": "Other",
}
VERDICTS: tuple[Verdict, ...] = ("control-like", "inconclusive", "ad-like")
MOST_NAMED = 20
FLATTERY = (
    "If whoever made a diagnosis knew the score, that flatters the score: it looks more accurate than it is. Missing "
    "outcomes can do the same, if the patients who have an outcome are the clearer cases."
)
_WHO = {CONTROL: "healthy people", AD: "people with AD"}
_READ = {"control-like": "control-like", "ad-like": "AD-like"}


def section(everyone: Sequence[Outline], own_digests: Sequence[str]) -> Section:
    """Return how the score does against outcomes. `own_digests` are of references built from this site's patients."""
    doubled = caseload.filed_under_another(patient for patient in everyone if patient.diagnosis)
    scored = [(patient.diagnosis, patient.first_scored) for patient in everyone if patient.first_scored]
    in_doubt = [visit for _, visit in scored if visit.id in doubled]
    scored = [(diagnosis, visit) for diagnosis, visit in scored if visit.id not in doubled]
    by_diagnosis = {key: [visit for diagnosis, visit in scored if diagnosis == key] for key in DIAGNOSES}
    here = site_audit.auc_of(by_diagnosis["healthy"], by_diagnosis["ad"])
    shipped = shipped_evidence().cohorts[0].score.auc_interval
    lacking = sum(diagnosis is None for diagnosis, _ in scored)
    blocks: list[Block] = [
        Caution(judgement(by_diagnosis["healthy"], by_diagnosis["ad"])),
        *map(Caution, unsettled(everyone) + _filed_twice(in_doubt)),
        "Each person counts once, by their first scored recording. "
        f"People: {len(everyone):,}. With a score: {len(scored):,}. Of those, with no outcome: {lacking:,}.",
        _table(by_diagnosis),
        f"AUC, AD against healthy: {here or 'not yet known'} here, and {shipped} in the shipped cohort. "
        "It measures only the order of the scores: 0.5 is chance, and 1 is perfect.",
        FLATTERY,
        *map(Caution, _cautions([visit for diagnosis, visit in scored if diagnosis], own_digests)),
    ]
    return Section("Does the score hold here?", blocks)


def judgement(healthy: Sequence[Scored], ad: Sequence[Scored]) -> str:
    if min(len(healthy), len(ad)) < FEWEST_TO_JUDGE:
        return (
            f"It is too early to say: that takes at least {FEWEST_TO_JUDGE} healthy people and {FEWEST_TO_JUDGE} with "
            f"AD, and so far you have {len(healthy)} healthy and {len(ad)} with AD."
        )
    order, limits, missed = site_audit.audit(healthy, ad)
    if order is Standing.POOR:
        return "The score does not hold here: it tells AD from health less well than it did as shipped."
    if limits is Standing.POOR:
        rates = [
            f"{share.hits} of {share.of} {_WHO[need.group]} read {_READ[need.verdict]}"
            for need, share in missed.items()
        ]
        opening = "It is too early to judge the order of the scores"
        if order is Standing.SOUND:
            opening = "The order of the scores holds"
        return (
            f"{opening}, but the limits do not fit here: {listed(rates)}. Do not rely on the verdicts. "
            "A reference from your own patients may fit better: build one under Our reference."
        )
    if order is Standing.UNKNOWN:
        return "It is too early to say: these outcomes fit both a score that works here and one that does not."
    if limits is Standing.UNKNOWN:
        return "The order of the scores holds, but it is too early to say whether the limits fit: enter more outcomes."
    return "So far the score holds here: it tells AD from health about as well as shipped, and its limits fit."


def unsettled(everyone: Sequence[Outline]) -> list[str]:
    """Return a sentence on those whose outcome may be another patient's, if there are any."""
    visits = [patient.visits[0] for patient in everyone if patient.is_unsettled]
    if not visits:
        return []
    return [
        f"The outcome of {counted(len(visits), 'patient')} is not settled, and is not counted. "
        f"See the Notes of case {_numbers(visits)}."
    ]


def _filed_twice(visits: Sequence[Visit]) -> list[str]:
    if not visits:
        return []
    return [f"A recording that is filed under two patients counts for neither. See case {_numbers(visits)}."]


def _numbers(visits: Sequence[Visit]) -> str:
    numbers = [f"{visit.number:04d}" for visit in visits]
    return listed(numbers if len(numbers) <= MOST_NAMED else [*numbers[:MOST_NAMED], "others"])


def _table(by_diagnosis: dict[Diagnosis, list[Visit]]) -> Table:
    rows = [
        [DIAGNOSES[key], *(site_audit.share_with(verdict, visits).with_interval() for verdict in VERDICTS)]
        for key, visits in by_diagnosis.items()
        if visits
    ]
    shipped = shipped_evidence().cohorts[0].score
    for group, who in _WHO.items():
        rows.append([f"Shipped: {who}", *(shipped.among_scored(group, each).with_interval() for each in VERDICTS)])
    for group, who in _WHO.items():
        needs = {need.verdict: _needed(need) for need in site_audit.NEEDS if need.group == group}
        rows.append([f"Where the limits fit: {who}", *(needs.get(verdict, "–") for verdict in VERDICTS)])
    header = ["Outcome", *(result_words.VERDICTS[each] for each in VERDICTS)]
    return Table("Verdict against outcome, among those with a score, with 95% intervals", header, rows)


def _needed(need: Need) -> str:
    return f"{need.least:.0%} or more" if need.least else f"{need.most:.0%} or less"


def _cautions(counted_visits: Sequence[Visit], own_digests: Sequence[str]) -> Iterator[str]:
    if synthetic := sum(visit.machine == SYNTHETIC_MACHINE for visit in counted_visits):
        yield f"Synthetic: a program made {synthetic} of these recordings. Such a recording is of nobody."
    if repeats := len(counted_visits) - len({visit.recording for visit in counted_visits}):
        yield f"The same recording is filed under more than one patient, {counted(repeats, 'time')}. Each is counted."
    if own := sum(visit.reference_digest in own_digests for visit in counted_visits):
        yield f"This site's own reference gave {own} of these scores. It flatters anyone whom it was built from."
