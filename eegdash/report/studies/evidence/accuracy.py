"""The evidence on the score and on each marker."""

from collections.abc import Sequence

from eegdash.analysis.markers import MARKERS
from eegdash.evidence import statistics
from eegdash.evidence.schema import CohortEvidence, Evidence, Performance
from eegdash.figures import evidence as figures
from eegdash.formatting import counted, fixed, p_value
from eegdash.recording.electrodes import SITES
from eegdash.reference.schema import CONTROL, Person
from eegdash.report.blocks import Chart, Section, Table, with_error
from eegdash.report.sections import result_words
from eegdash.report.studies.evidence import meaning, verdict_rule
from eegdash.report.studies.evidence.rivals import rivals_table, what_fusion_adds

EARLY_DISEASE = (
    "These figures come from established dementia against healthy volunteers. In early disease, and among people "
    "with other causes of memory trouble, the score will do worse than this."
)
_BASES = {
    "cross-validated": "each person is scored by a model fitted without them",
    "held out": "the model never saw these people",
    "overlap unknown": (
        "none of these recordings is in the reference, but eegdash would not notice a trimmed copy of one, or a later "
        "recording of the same person"
    ),
    "in-sample": "the model was fitted on these very people, so the figures flatter it",
}


def titled(cohort: CohortEvidence) -> str:
    return f"{cohort.name}, {cohort.basis}"


def area_of(score: Performance) -> str:
    if score.auc is None:
        return "–"
    return str(score.auc_interval)


def group_name(group: str) -> str:
    return "Controls" if group == CONTROL else group


def people_table(evidence: Evidence) -> Table:
    rows = [
        [
            cohort.name,
            group_name(group),
            str(facts.n),
            fixed(facts.women, 0),
            "–" if facts.age_mean is None else f"{facts.age_mean:.0f} ({facts.age_min:g}–{facts.age_max:g})",
            fixed(facts.mmse_mean, 1),
        ]
        for cohort in evidence.cohorts
        for group, facts in cohort.groups.items()
    ]
    return Table("The people", ["Cohort", "Group", "People", "Women", "Age: mean (range)", "Mean MMSE"], rows, 2)


def accuracy_table(evidence: Evidence) -> Table:
    scores = [cohort.score for cohort in evidence.cohorts]
    rows = [
        ["Withheld, and so not in the next three rows", *(str(score.withheld) for score in scores)],
        ["AUC (95% interval)", *map(area_of, scores)],
        ["Sensitivity at a score of 50 (95% interval)", *(score.sensitivity.with_interval() for score in scores)],
        ["Specificity at a score of 50 (95% interval)", *(score.specificity.with_interval() for score in scores)],
        ["Given a verdict of control-like or AD-like", *(score.decided.with_interval() for score in scores)],
        ["Of those, right", *(score.right.with_interval() for score in scores)],
    ]
    return Table("AD against controls", ["Measure", *map(titled, evidence.cohorts)], rows)


def verdicts_table(evidence: Evidence) -> Table:
    rows = [
        [
            cohort.name,
            group_name(group),
            fixed(facts.score_median, 0),
            *(str(cohort.score.share(group, v)) for v in result_words.VERDICTS),
        ]
        for cohort in evidence.cohorts
        for group, facts in cohort.groups.items()
    ]
    return Table("Verdicts by group", ["Cohort", "Group", "Median score", *result_words.VERDICTS.values()], rows, 2)


def subgroups_table(evidence: Evidence) -> Table:
    rows = [
        [
            cohort.name,
            group.label,
            fixed(group.auc),
            group.sensitivity.with_interval(),
            group.specificity.with_interval(),
        ]
        for cohort in evidence.cohorts
        for group in cohort.score.subgroups
    ]
    return Table(
        "By sex, age and MMSE, at a score of 50", ["Cohort", "People", "AUC", "Sensitivity", "Specificity"], rows, 2
    )


def prevalence_table(people: meaning.Counted, prevalences: Sequence[float]) -> Table:
    rows = []
    for verdict in ("ad-like", "inconclusive", "control-like"):
        chances = [people.chance_of_ad(verdict, prevalence) for prevalence in prevalences]
        shares = [str(group.share(verdict)) for group in (people.patients, people.healthy)]
        rows.append(
            [result_words.VERDICTS[verdict], *shares, *(f"{each.percent} ({each.interval})" for each in chances)]
        )
    header = ["Verdict", "Patients who got it", "Healthy people who got it"]
    header += [f"Where {prevalence:.0%} have AD" for prevalence in prevalences]
    return Table("The chance of AD after each verdict, with a 90% interval", header, rows)


def score_sections(evidence: Evidence, reference_people: Sequence[Person] = ()) -> list[Section]:
    cohorts = evidence.cohorts
    bases = " ".join(f"{titled(cohort)}: {_BASES[cohort.basis]}." for cohort in cohorts)
    unread = [f"Missing or unreadable in {c.name}: {counted(c.unread, 'recording')}." for c in cohorts if c.unread]
    subgroups = subgroups_table(evidence)
    return [
        Section(
            "How well the score separates AD from controls",
            [
                f"{bases} Only scores that a user would be given are counted.",
                *unread,
                accuracy_table(evidence),
                Chart("ROC curve", figures.rocs({titled(cohort): cohort.score.roc for cohort in cohorts})),
                Chart(
                    "Calibration, with the groups weighted equally. The score is not a probability",
                    figures.calibration(cohorts),
                ),
            ],
        ),
        Section("Would one marker do as well?", [rivals_table(evidence), what_fusion_adds(evidence)]),
        Section(
            "Who gets which verdict",
            [
                "The score sees slowing, not its cause. The model is trained only on AD and controls, and never on "
                "other groups such as frontotemporal dementia (FTD).",
                f"{verdict_rule.RULE} {verdict_rule.healthy_in_ad_band(reference_people)}".strip(),
                verdicts_table(evidence),
                *([subgroups] if subgroups.rows else []),
            ],
        ),
    ]


def markers_table(evidence: Evidence) -> Table:
    def cells(cohort: CohortEvidence, key: str) -> list[str]:
        found = cohort.markers[key]["overall"]
        if found.auc is None:
            return ["–", "–"]
        return [with_error(found.auc, found.auc_se), "higher" if found.higher_in_ad else "lower"]

    header = ["Marker", *(title for cohort in evidence.cohorts for title in (f"{cohort.name} AUC", "In AD it is"))]
    rows = [
        [marker.label, *(cell for cohort in evidence.cohorts for cell in cells(cohort, key))]
        for key, marker in MARKERS.items()
        if all(key in cohort.markers for cohort in evidence.cohorts)
    ]
    return Table(
        "Each marker alone, averaged over the head. Each cohort decides whether higher or lower counts as AD, so no "
        "AUC is under 0.5",
        header,
        rows,
    )


def difference_blocks(evidence: Evidence, key: str) -> list[Table | Chart]:
    raw = [{s: c.p for s, c in cohort.markers[key].items() if s in SITES} for cohort in evidence.cohorts]
    tables = [table for p in raw for table in (p, statistics.holm(p))]
    header = ["Electrode", *(f"{cohort.name} {kind}" for cohort in evidence.cohorts for kind in ("p", "corrected"))]
    rows = [
        [site, *(p_value(table.get(site)) for table in tables)] for site in SITES if any(site in table for table in raw)
    ]
    caption = (
        f"{MARKERS[key].label}. A ring marks p < {figures.SIGNIFICANT} after Holm's correction for the number of "
        "electrodes"
    )
    return [
        Chart(caption, figures.group_differences(evidence.cohorts, key), 300, "full"),
        Table(f"{MARKERS[key].label}: p-values at each electrode (Student's t)", header, rows, folded=True),
    ]
