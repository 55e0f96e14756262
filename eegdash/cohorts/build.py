"""From a measured cohort to a reference: bands, model, and everyone's cross-validated score."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from eegdash import pipeline
from eegdash.analysis.protocol import STANDARD, Protocol
from eegdash.analysis.threads import in_parallel
from eegdash.cohorts import everyday_controls, training
from eegdash.cohorts.cohort import Measured, Progress, quietly
from eegdash.cohorts.everyday_controls import EverydayControls
from eegdash.errors import CohortError
from eegdash.findings import Code, Finding, withheld
from eegdash.measures.arrays import FloatArray, mean_defined
from eegdash.reference.numbers import Number, for_json
from eegdash.reference.schema import AD, CONTROL, MAP_MARKER, Group, Model, Person, Reference
from eegdash.scoring import verdict, withholding
from eegdash.scoring.assess import Assessment
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.verdict import Estimate, Judgement
from eegdash.wording import finding_words

# Below this, a 10th or 90th centile is one person, and cross-validation has next to nothing to hold out.
FEWEST_PER_GROUP = 8
CENTILES = (10, 50, 90)


class Training:
    """The people of a cohort whose recordings can be trained on, and why the rest cannot.

    Healthy people borrowed from other machines steady a model that will travel, but hold back one that is to follow
    a site's own machines.
    """

    def __init__(self, measured: Measured, *, borrows_controls: bool = True) -> None:
        self.measured = measured
        self.borrows_controls = borrows_controls
        layouts = Counter(r.facts.layout for r in measured.averaged.values() if r.facts.layout)
        self.layout = layouts.most_common(1)[0][0] if layouts else ""
        self.left_out = dict(measured.unread)
        self.unfit = Counter[str]()  # by group
        self.other_layouts = 0
        for person in measured.people:
            name = person.participant_id
            if name in measured.unread:
                continue
            if faults := withholding.unfit_for_a_reference(self.averaged(person)):
                self.left_out[name] = finding_words.sentence(faults[0], with_advice=False)
                self.unfit[person.group] += 1
            elif self.averaged(person).facts.layout != self.layout:
                self.left_out[name] = f"It does not have the {self.layout} that most of the cohort has."
                self.other_layouts += 1
        self.usable = [person for person in measured.people if person.participant_id not in self.left_out]
        self.examples = {
            person.participant_id: training.Example.of(self.averaged(person), is_ad=person.group == AD)
            for person in self.usable
            if person.group in (CONTROL, AD)
        }
        counts = Counter(person.group for person in self.usable)
        if min(counts[CONTROL], counts[AD]) < FEWEST_PER_GROUP:
            groups = ", ".join(sorted({person.group for person in measured.people}))
            example = "".join(f" (for example {name}: {why})" for name, why in list(self.left_out.items())[:1])
            raise CohortError(
                f"This cohort is too small to fit: it has {counts[CONTROL]} usable controls and {counts[AD]} usable AD "
                f"patients, and needs {FEWEST_PER_GROUP} of each. {len(self.left_out)} recordings were missing or "
                f"unusable{example}. The groups found were {groups}; --ad-label and --control-label name others."
            )

    def averaged(self, person: Person) -> AveragedMarkers:
        return self.measured.averaged[person.participant_id]

    @property
    def protocol(self) -> Protocol:
        return self.averaged(self.usable[0]).facts.protocol

    def model(self, *, without: str = "", everyday: EverydayControls | None = None) -> Model:
        """`everyday` stands in for the shipped everyday controls, where one of them must be held out."""
        if everyday is None and self.borrows_controls and self.protocol == STANDARD:
            everyday = everyday_controls.shipped(self.layout)
        people = [example for name, example in self.examples.items() if name != without]
        return training.train(people, self.protocol, everyday)

    def cross_validate(self, progress: Progress = quietly) -> dict[str, Assessment]:
        """Everyone who was read, each judged by a model chosen and fitted without them."""
        whole = self.model()

        def one(person: Person) -> Assessment:
            name, averaged = person.participant_id, self.averaged(person)
            model: Model | Finding = whole
            if averaged.facts.layout != self.layout:
                model = withheld(Code.OTHER_LAYOUT_THAN_COHORT)
            elif name in self.examples:
                model = self.model(without=name)
            return pipeline.assessment_of(averaged, self.measured.circumstances(person), model=model)

        people = [person for person in self.measured.people if person.participant_id in self.measured.averaged]
        judged = {}
        for person, judgement in zip(people, in_parallel(one, people), strict=True):
            judged[person.participant_id] = judgement
            progress("Cross-validating", len(judged), len(people))
        return judged


def build_reference(
    measured: Measured,
    *,
    name: str,
    credit: str = "",
    with_model: bool = True,
    borrows_controls: bool = True,
    progress: Progress = quietly,
) -> Reference:
    cohort = Training(measured, borrows_controls=borrows_controls)
    groups = {group: [cohort.averaged(p) for p in cohort.usable if p.group == group] for group in (CONTROL, AD)}
    model = cohort.model() if with_model else None
    judged = cohort.cross_validate(progress) if with_model else {}
    return Reference(
        method_version=cohort.protocol.method_version,
        name=name,
        credit=credit,
        protocol=cohort.protocol,
        layout=cohort.layout,
        control=_group(groups[CONTROL]),
        ad=_group(groups[AD]),
        model=model,
        repeat_noise=_repeat_noise(groups[CONTROL] + groups[AD], model),
        people=[_for_gallery(scored(p, judged.get(p.participant_id)), cohort.averaged(p)) for p in cohort.usable],
        left_out=cohort.left_out,
        withheld=cohort.unfit,
        other_layouts=cohort.other_layouts,
    )


def without_individuals(reference: Reference) -> Reference:
    """Return a reference that holds nobody's markers, age or id: only groups' figures, and a sorted list of scores."""
    others = {group: reference.band_of(group) for group in reference.other_groups}
    kept = [person.model_dump(include={"group", "score", "low", "high", "verdict"}) for person in reference.people]
    kept.sort(key=lambda each: (each["group"], each["score"] or 0))
    changes = {"people": [Person(participant_id="", **each) for each in kept], "left_out": {}}
    stand_ins = {"other_bands": others, "age_range": reference.ages, "ages_unknown": reference.without_age}
    return Reference.model_validate(dict(reference) | changes | stand_ins)


def scored(person: Person, judgement: Judgement | None, *, force: bool = False) -> Person:
    if judgement is None:
        return person
    shown = judgement.estimate if force or judgement.verdict != "withheld" else None
    numbers = {"score": shown.value, "low": shown.low, "high": shown.high} if shown else {}
    return person.model_copy(update={"verdict": judgement.verdict, **numbers})


def half_estimates(everyone: Sequence[AveragedMarkers], model: Model) -> list[tuple[Estimate, Estimate]]:
    """For each recording, its first half's and its second's."""
    pairs = [[verdict.estimate(half, model) for half in averaged.halves()] for averaged in everyone]
    return [(first, second) for first, second in pairs if first and second]


def _group(everyone: Sequence[AveragedMarkers]) -> Group:
    places = list(dict.fromkeys(place for averaged in everyone for place in averaged.mse))

    def by_place(
        tables: Sequence[dict[str, FloatArray]], summary: Callable[[FloatArray], FloatArray]
    ) -> dict[str, FloatArray]:
        return {place: summary(np.array([table[place] for table in tables if place in table])) for place in places}

    markers = {key: by_place([each.markers[key] for each in everyone], _spread) for key in everyone[0].markers}
    mse = by_place([each.mse for each in everyone], _centiles)
    spectrum = by_place([each.spectrum for each in everyone], _centiles)
    return Group(n=len(everyone), markers=for_json(markers, 5), mse=for_json(mse, 4), spectrum=for_json(spectrum, 3))


def _spread(values: FloatArray) -> FloatArray:
    known = values[~np.isnan(values)]
    sd = known.std(ddof=1) if len(known) > 1 else np.nan
    return np.array([mean_defined(values), sd, *_centiles(values)])


def _centiles(values: FloatArray) -> FloatArray:
    """Over people, who run along the first axis. NaN where nobody has a value, as in a region that the layout lacks."""
    is_unknown = np.isnan(values).all(axis=0)
    return np.where(is_unknown, np.nan, np.nanpercentile(np.where(is_unknown, 0, values), CENTILES, axis=0))


def _repeat_noise(everyone: Sequence[AveragedMarkers], model: Model | None) -> dict[str, Number]:
    halves = [averaged.halves() for averaged in everyone]
    changes = {
        key: np.array([b.markers[key]["posterior"] - a.markers[key]["posterior"] for a, b in halves])
        for key in everyone[0].markers
    }
    if model:
        changes["log_odds"] = np.array([b.log_odds - a.log_odds for a, b in half_estimates(everyone, model)])
    return for_json({key: np.nanpercentile(np.abs(change), 95) for key, change in changes.items()}, 3)


def _for_gallery(person: Person, averaged: AveragedMarkers) -> Person:
    maps = {MAP_MARKER: {site: averaged.markers[MAP_MARKER][site] for site in averaged.facts.electrodes}}
    curves = {"mse": for_json(averaged.mse["posterior"], 4), "spectrum": for_json(averaged.spectrum["posterior"], 3)}
    overall = {key: values["overall"] for key, values in averaged.markers.items()}
    return person.model_copy(update={"overall": for_json(overall, 4), "maps": for_json(maps, 3), **curves})
