"""The results behind the Evidence page. Only a cohort that allows it gives per-person figures."""

from collections.abc import Collection
from functools import cache, cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from eegdash.evidence.statistics import Comparison, Interval, Share, auc_interval
from eegdash.reference.numbers import Number, for_json, readable_json
from eegdash.reference.schema import Record

Basis = Literal["cross-validated", "held out", "in-sample", "overlap unknown"]
SHIPPED = Path(__file__).with_name("shipped.json")
Curve = tuple[list[float], list[float]]  # false alarm rates, sensitivities


class GroupFacts(NamedTuple):
    n: int
    women: int | None
    age_mean: Number
    age_min: Number
    age_max: Number
    mmse_mean: Number
    score_median: Number


class Subgroup(NamedTuple):
    label: str
    auc: Number
    sensitivity: Share
    specificity: Share


class Performance(Record):
    """The AUC, the ROC and the calibration are of the people who were given a score."""

    auc: Number
    auc_se: Number
    roc: Curve
    sensitivity: Share  # at a score of 50
    specificity: Share
    verdicts: dict[str, dict[str, int]]  # by group
    # Mean score and share with AD, both as if the groups were equal; people.
    calibration: list[tuple[float, float, int]]
    subgroups: list[Subgroup]

    def share(self, group: str, *verdicts: str) -> Share:
        counts = self.verdicts.get(group, {})
        return Share(sum(counts.get(verdict, 0) for verdict in verdicts), sum(counts.values()))

    def among_scored(self, group: str, verdict: str) -> Share:
        unscored = self.share(group, "withheld")
        return Share(self.share(group, verdict).hits, unscored.of - unscored.hits)

    @cached_property
    def auc_interval(self) -> Interval:
        return auc_interval(self.auc or 0, self.sensitivity.of, self.specificity.of)

    @property
    def withheld(self) -> Share:
        return Share.pooled(self.share(group, "withheld") for group in ("control", "AD"))

    @property
    def decided(self) -> Share:
        return Share.pooled(self.share(group, "control-like", "ad-like") for group in ("control", "AD"))

    @property
    def right(self) -> Share:
        return Share(self.share("control", "control-like").hits + self.share("AD", "ad-like").hits, self.decided.hits)


class Park(Record):
    curves: dict[str, list[Number]]  # by group, the mean at T5
    peaks: dict[str, tuple[float, float, float, float]]  # by group: scale and its SD, height and its SD
    scales: dict[str, list[Comparison]]  # by place, AD against controls at each scale
    projection: dict[str, list[tuple[float, float]]]  # by group
    in_sample: Share
    cross_validated: Share


class Zhao(Record):
    places: dict[str, Comparison]


class Hamadicharef(Record):
    markers: dict[str, dict[str, Comparison]]  # by marker and region
    rocs: dict[str, Curve]  # the eight, and both fusions
    n_control: int
    n_ad: int
    in_sample: Comparison
    cross_validated: Comparison
    missed: dict[str, list[str]]  # by marker, the people on the wrong side of its threshold
    bands: dict[str, dict[str, Comparison]]  # by band and marker


class Finding(Record):
    """One of a paper's findings, beside ours. Only a main or a further one counts towards the paper's verdict."""

    role: Literal["main", "further", "null", "untested"]
    claim: str
    theirs: str
    ours: str
    rule: str = ""  # what counts as holding, with any tolerance
    holds: bool | None = None


class Rival(Record):
    """One marker in place of the score, on the same people."""

    role: Literal["best", "ratio"]
    marker: str
    region: str
    higher_in_ad: bool
    auc: Interval
    score_lead: Interval  # the score's AUC less this one


class CohortEvidence(Record):
    """A paper's part is None where too few of the cohort's recordings can serve its protocol."""

    name: str
    basis: Basis
    groups: dict[str, GroupFacts]
    unread: int
    score: Performance
    markers: dict[str, dict[str, Comparison]]  # by marker and place
    markers_2006: dict[str, dict[str, Comparison]]  # the same under the protocol of Abásolo and Escudero
    mmse: dict[str, tuple[float, float]]  # the large-scale slope against MMSE within AD, by electrode: r and p
    rivals: list[Rival]
    findings: dict[str, list[Finding]]  # by paper
    park: Park | None
    zhao: Zhao | None
    hamadicharef: Hamadicharef | None


class Outsider(NamedTuple):
    name: str
    kind: str
    score: Number
    verdict: str


class Injection(Record):
    """Medians are of absolute changes; a marker's is in SDs of the reference's controls."""

    recordings: int
    median_change: float
    largest_change: float
    median_change_uncleaned: float
    reversed_verdicts: int
    withheld: int
    markers: dict[str, tuple[Number, Number]]  # without cleaning, with it


class Halves(Record):
    """The log-odds of the two halves of each recording."""

    r: float
    drift: float  # the mean change from the first to the second
    covered: Share  # they differ by no more than the 90% interval allows for a person's own epochs
    covered_without_drift: Share


class RealBlinks(Record):
    """Shares are of the median recording."""

    recordings: int
    found: Share  # of the blinks that MNE finds
    height_left: float  # of the average blink at the frontal pole
    alpha_kept: float  # occipital power around the blinks, against that between them


class Robustness(Record):
    outsiders: list[Outsider]
    injections: dict[str, Injection]
    slow_power_kept: dict[str, tuple[float, float]]  # by band, in patients: median and 10th centile
    halves: Halves
    real_blinks: RealBlinks
    shuffles: dict[str, Share]  # by paper: with the labels shuffled, anything but "not reproduced"
    headsets: dict[str, dict[str, Performance]]  # by layout and cohort


class FieldVerdicts(Record):
    folder: str
    group: str
    counts: dict[str, int]  # by verdict, with 'urgent' counted apart from 'withheld'


class Separation(Record):
    patients_outside: float  # the share of the patients' points that lie outside the controls' band
    mean_auc: float
    first_scale_auc: float


class Everyday(Record):
    verdicts: list[FieldVerdicts]
    rest_among: dict[str, Share]  # by the folder that the rest came from
    patients_made_raw: Share
    patients_among_sleep: Share
    headset_curve: Share
    headset_map: Share
    separation: dict[str, Separation]  # by protocol
    rivals: list[Rival]  # AHEPA's patients against the healthy people of other machines

    def share(self, folders: Collection[str], group: str, *outcomes: str) -> Share:
        counts = [row.counts for row in self.verdicts if row.folder in folders and row.group == group]
        hits = sum(each.get(outcome, 0) for each in counts for outcome in outcomes)
        return Share(hits, sum(sum(each.values()) for each in counts))


class BackgroundEvidence(Record):
    rhythm_agrees: Share  # with a plain occipital peak, among those who have a clear one
    reactive: Share  # of healthy people with a rhythm and marked open eyes
    in_healthy: dict[str, Share]  # by finding
    in_patients: dict[str, Share]
    focus_when_not_resting: Share  # of healthy people asleep or with open eyes
    focus_side: dict[str, Share]  # by the injected focus's size
    focus_region: dict[str, Share]


class Alarms(Record):
    urgent: Share
    raised: Share  # urgent, or for a specialist


class OnHeadset(Record):
    clips: Alarms
    healthy: Alarms  # awake, with eyes closed or open
    patients: Alarms


class Misread(Alarms):
    ad_like: Share


class AcuteEvidence(Record):
    discharges: Alarms
    slowing: Alarms
    unrepeated: Alarms  # both kinds of clip, at their own length
    within_healthy: Alarms  # those that were raised alone
    control_like: Share
    explained_away: Share  # put down to sleep, the eyes or the cap, with nothing raised
    healthy_awake: Alarms
    healthy_eyes_open: Alarms
    healthy_asleep: Alarms
    patients: Alarms
    mimics: dict[str, Alarms]
    headsets: dict[str, OnHeadset]  # by layout
    look_alikes: dict[str, Misread]
    seizures: dict[str, Alarms]  # synthetic, of 15 s, by layout


class MapAgreement(Record):
    """Of the recordings with each verdict, those whose map looks like the other group's."""

    control_like: Share
    ad_like: Share


class Evidence(Record):
    format_version: int = 3
    method_version: int
    reference_name: str
    reference_digest: str
    cohorts: list[CohortEvidence]
    robustness: Robustness | None = None
    everyday: Everyday | None = None
    background: BackgroundEvidence | None = None
    acute: AcuteEvidence | None = None
    maps: dict[str, MapAgreement] | None = None  # by marker

    def save(self, path: Path) -> None:
        path.write_text(readable_json(for_json(self.model_dump(mode="json"), 4)), encoding="utf-8", newline="\n")


@cache
def shipped_evidence() -> Evidence:
    return Evidence.model_validate_json(SHIPPED.read_bytes())
