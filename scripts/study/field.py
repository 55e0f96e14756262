"""The field recordings: who they are, what is fitted to them, and scoring each as if they had been no part of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from eegdash import pipeline
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import STANDARD
from eegdash.analysis.vigilance import SleepModels
from eegdash.cohorts import training
from eegdash.cohorts.build import Training
from eegdash.cohorts.cohort import Cohort, Measured, Progress, quietly
from eegdash.cohorts.everyday_controls import EverydayControls, EverydayControlsFile
from eegdash.cohorts.participants import TableOptions
from eegdash.evidence.field import AHEPA, ASLEEP, AWAKE, EYES_OPEN, INTERFERENCE
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import FULL_LAYOUT, LAYOUTS
from eegdash.recording.model import Recording
from eegdash.reference.schema import CONTROL, Person
from eegdash.scoring import withholding
from eegdash.scoring.assess import Assessment, Circumstances
from eegdash.scoring.averaging import AveragedMarkers
from scripts.study.sleep_training import SleepExample, fit_sleep_model

# Nobody knows the state of Ancona's people, so nothing is fitted to them.
FITTED_TO = (AHEPA, *AWAKE, *EYES_OPEN, *ASLEEP)


@dataclass(frozen=True)
class Visit:
    """One recording of one person. The same person can have one in each of a source's folders."""

    folder: str
    person: Person
    analysis: Analysis

    @property
    def who(self) -> str:
        return identity(self.folder, self.person)

    @property
    def is_everyday_control(self) -> bool:
        return self.folder in AWAKE and self.person.group == CONTROL


def identity(folder: str, person: Person) -> str:
    return f"{folder.split('-')[0]}/{person.participant_id}"


class FieldStudy:
    """`data` holds ahepa/ and field/."""

    def __init__(self, data: Path, progress: Progress = quietly) -> None:
        self.data, self.progress = data, progress
        self._measured: dict[tuple[str, str], Measured] = {}
        self._trainings: dict[str, Training] = {}
        self._sleep_examples = cache(self._find_sleep_examples)

    def cohort(self, folder: str) -> Cohort:
        return Cohort(self.data / (folder if folder == AHEPA else f"field/{folder}"), progress=self.progress)

    def recording(self, folder: str, person: Person) -> Recording:
        return self.cohort(folder).recording(person)

    def measured(self, folder: str, layout: str = FULL_LAYOUT) -> Measured:
        if (folder, layout) not in self._measured:
            self._measured[folder, layout] = self.cohort(folder).measure(STANDARD, layout)
        return self._measured[folder, layout]

    def visits(self, folder: str, layout: str = FULL_LAYOUT) -> Iterator[Visit]:
        measured = self.measured(folder, layout)
        for person in measured.people:
            if identity(folder, person) in self._with_interference and folder in AWAKE:
                person = person.model_copy(update={"group": INTERFERENCE})
            yield Visit(folder, person, measured.averaged[person.participant_id].analysis)

    def sleep_models(self) -> SleepModels:
        return SleepModels(by_layout={layout: fit_sleep_model(self._sleep_examples(layout)) for layout in LAYOUTS})

    def everyday_controls(self, models: SleepModels) -> EverydayControlsFile:
        features = {layout: self._everyday_features(layout, models) for layout in LAYOUTS}
        by_layout = {layout: EverydayControls.of(list(people.values())) for layout, people in features.items()}
        return EverydayControlsFile(by_layout=by_layout)

    def held_out(self, analysis: Analysis, *people: str) -> tuple[AveragedMarkers, Assessment]:
        """Judged by a sleep model and a score that were both fitted without these people."""
        layout = analysis.facts.layout
        if layout is None:
            averaged = AveragedMarkers.of(analysis)
            return averaged, pipeline.assessment_of(averaged, Circumstances())
        sleep_model = fit_sleep_model([each for each in self._sleep_examples(layout) if each.person not in people])
        models = SleepModels(by_layout={layout: sleep_model})
        others = [features for who, features in self._everyday_features(layout, models).items() if who not in people]
        if layout not in self._trainings:
            self._trainings[layout] = Training(self.measured(AHEPA, layout))
        patient = next((who.split("/")[1] for who in people if who.startswith(AHEPA)), "")
        model = self._trainings[layout].model(without=patient, everyday=EverydayControls.of(others))
        averaged = AveragedMarkers.of(analysis, models=models)
        return averaged, pipeline.assessment_of(averaged, Circumstances(), model=model)

    @cached_property
    def _with_interference(self) -> set[str]:
        folder = "mumtaz-closed"
        flagged = Cohort(self.cohort(folder).folder, TableOptions(group_column="interference")).people()
        return {identity(folder, person) for person in flagged if person.group == "YES"}

    def _on_layout(self, folders: tuple[str, ...], layout: str) -> list[Visit]:
        visits = (visit for folder in folders for visit in self.visits(folder, layout))
        return [visit for visit in visits if visit.analysis.facts.layout == layout]

    def _find_sleep_examples(self, layout: str) -> list[SleepExample]:
        return [
            SleepExample.of(visit.who, visit.analysis, is_asleep=visit.folder in ASLEEP)
            for visit in self._on_layout(FITTED_TO, layout)
        ]

    def _everyday_features(self, layout: str, models: SleepModels) -> dict[str, FloatArray]:
        features = {}
        for visit in self._on_layout(AWAKE, layout):
            averaged = AveragedMarkers.of(visit.analysis, models=models)
            if visit.is_everyday_control and not withholding.about_recording(averaged):
                features[visit.who] = training.Example.of(averaged, is_ad=False).row(training.FUSION)
        return features
