"""A BIDS-like folder of people, each put through exactly the code that an upload goes through."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

from eegdash import pipeline
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import in_parallel
from eegdash.cohorts.participants import TableOptions, id_key, read_participants
from eegdash.errors import RecordingError
from eegdash.recording.files import kind_of
from eegdash.recording.model import Recording
from eegdash.recording.part import Part
from eegdash.reference.schema import Person
from eegdash.scoring import corrections
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.averaging import AveragedMarkers

T = TypeVar("T")
# Told what is being done, how many steps are finished, and of how many.
Progress = Callable[[str, int, int], None]


def quietly(_task: str, _done: int, _total: int) -> None:
    """Progress for callers that show none."""


@dataclass(frozen=True)
class Measured:
    """Everyone in the table has either averaged markers or a reason why not."""

    people: list[Person]
    averaged: dict[str, AveragedMarkers]
    unread: dict[str, str]
    layout: str | None = None  # the small headset that every recording was cut down to
    given: dict[str, Circumstances] = field(default_factory=dict)  # where reviewers have said something

    def circumstances(self, person: Person) -> Circumstances:
        return replace(self.given.get(person.participant_id, Circumstances()), age=person.age)


def pooled(parts: Sequence[Measured], names: Sequence[str]) -> Measured:
    """Return several folders' people as one cohort. A recording that two folders hold is counted once."""
    if len(parts) == 1:
        return parts[0]
    whole, first_in = Measured([], {}, {}, parts[0].layout), dict[bytes, int]()
    for number, part in enumerate(parts):
        site = names[number] if names.count(names[number]) == 1 else f"{names[number]} ({number + 1})"
        for person in part.people:
            own, new = person.participant_id, f"{site}/{person.participant_id}"
            whole.people.append(person.model_copy(update={"participant_id": new}))
            whole.given[new] = part.circumstances(person)
            if own in part.unread:
                whole.unread[new] = part.unread[own]
            elif first_in.setdefault(sha256(part.averaged[own].analysis.spectra.tobytes()).digest(), number) != number:
                whole.unread[new] = "The same recording is in an earlier folder."
            else:
                whole.averaged[new] = part.averaged[own]
    return whole


@dataclass(frozen=True)
class Cohort:
    folder: Path
    table: TableOptions = field(default_factory=TableOptions)
    derivatives: str | None = None  # the folder within it that holds the sub-* folders
    progress: Progress = quietly
    marks_table: Path | None = None

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    def people(self) -> list[Person]:
        return read_participants(self.folder, self.table)

    def recording(self, person: Person, layout: str | None = None) -> Recording:
        plan = pipeline.Plan(marks_table=self.marks_table, layout=layout)
        return pipeline.read(self._find(person.participant_id), plan)

    def each(self, task: str, function: Callable[[Person], T], people: list[Person]) -> Iterator[T]:
        for done, outcome in enumerate(in_parallel(function, people), 1):
            self.progress(task, done, len(people))
            yield outcome

    def measure(self, protocol: Protocol, layout: str | None = None, *, groups: Collection[str] = ()) -> Measured:
        """With a small `layout`, every other electrode is dropped before anything else is done."""
        given = {}

        def one(person: Person) -> AveragedMarkers | str:
            try:
                path = self._find(person.participant_id)
                plan = pipeline.Plan(protocol=protocol, marks_table=self.marks_table, layout=layout)
                plan, given[person.participant_id] = pipeline.as_exported(path, plan, Circumstances())
                analysis = pipeline.run(path, plan).analysis
                analysis.markers.measure_all()  # or the whole cohort's waveforms would stay in memory
                return AveragedMarkers.of(analysis, given[person.participant_id].rulings)
            except RecordingError as error:
                return str(error)

        people = [person for person in self.people() if not groups or person.group in groups]
        task = f"{self.name}: {protocol.name}, {layout or 'all sites'}"
        outcomes = dict(zip((p.participant_id for p in people), self.each(task, one, people), strict=True))
        return Measured(
            people,
            {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, AveragedMarkers)},
            {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)},
            layout,
            given,
        )

    def _find(self, participant: str) -> Path:
        root = self.folder / (self.derivatives or "")
        folders = [f for f in sorted(root.glob("*")) if f.is_dir() and id_key(f.name) == id_key(participant)]
        folders = [f for f in folders if f.name.lower() == participant.lower()] or folders
        if len(folders) > 1:
            raise RecordingError(
                "More than one folder could be this person's: give the folder's full name in the table."
            )
        files = [path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()]
        files = [path for path in files if path.parent in folders or path.parent.name.lower() == "eeg"]
        kinds = {path: kind_of(Part(path.name, path)) for path in files}
        found = [path for path, kind in kinds.items() if kind not in (None, "table")]
        # If nothing leads a format, reading the likeliest file says what is wrong with it.
        found = found or [path for path in files if path.stem.lower().endswith("eeg") and path.suffix != ".json"]
        if not found:
            raise RecordingError("No recording was found: put it in this person's eeg folder, or use --derivatives.")
        found = [path for path in found if (said := corrections.beside(path)) and said.is_first_scored] or found
        return min(
            found, key=lambda path: not re.search(r"rest|closed", path.name.lower()) or "open" in path.name.lower()
        )
