"""A BIDS-like folder of people, each put through exactly the code that an upload goes through."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from eegdash.analysis.protocol import Protocol
from eegdash.analysis.run import analyse_recording
from eegdash.analysis.threads import in_parallel
from eegdash.errors import RecordingError
from eegdash.recording.electrodes import LAYOUTS
from eegdash.recording.files import Part, beside, kind_of
from eegdash.recording.model import Recording
from eegdash.recording.read import read_recording
from eegdash.reference.library import FULL_LAYOUT
from eegdash.reference.participants import TableOptions, read_participants
from eegdash.reference.reading import Reading
from eegdash.reference.schema import Person

T = TypeVar("T")
# Told what is being done, how many steps are finished, and of how many.
Progress = Callable[[str, int, int], None]


def quietly(_task: str, _done: int, _total: int) -> None:
    """Progress for callers that show none."""


@dataclass(frozen=True)
class Measured:
    """Everyone in the table has either a reading or a reason why not."""

    people: list[Person]
    readings: dict[str, Reading]
    unread: dict[str, str]


@dataclass(frozen=True)
class Cohort:
    folder: Path
    table: TableOptions = field(default_factory=TableOptions)
    derivatives: str | None = None  # the folder within it that holds the sub-* folders
    progress: Progress = quietly

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    def people(self) -> list[Person]:
        return read_participants(self.folder, self.table)

    def recording(self, person: Person) -> Recording:
        return read_recording(beside(self._find(person.participant_id)))

    def each(self, task: str, function: Callable[[Person], T], people: list[Person]) -> Iterator[T]:
        for done, outcome in enumerate(in_parallel(function, people), 1):
            self.progress(task, done, len(people))
            yield outcome

    def measure(self, protocol: Protocol, layout: str | None = None) -> Measured:
        """With a small `layout`, every other electrode is dropped before anything else is done."""

        def one(person: Person) -> Reading | str:
            try:
                return Reading.of(analyse_recording(on_layout(self.recording(person), layout), protocol))
            except RecordingError as error:
                return str(error)

        people = self.people()
        task = f"{self.name}: {protocol.name}, {layout or 'all sites'}"
        outcomes = dict(zip((p.participant_id for p in people), self.each(task, one, people), strict=True))
        return Measured(
            people,
            {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Reading)},
            {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)},
        )

    def _find(self, participant: str) -> Path:
        root = self.folder / (self.derivatives or "")
        folders = [f for f in sorted(root.glob("*")) if f.is_dir() and _same_person(f.name, participant)]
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
        return min(
            found, key=lambda path: not re.search(r"rest|closed", path.name.lower()) or "open" in path.name.lower()
        )


def on_layout(recording: Recording, layout: str | None) -> Recording:
    if layout in (None, FULL_LAYOUT) or not set(recording.electrodes) & set(LAYOUTS[layout]):
        return recording
    return recording.only(LAYOUTS[layout])


def _same_person(folder: str, participant: str) -> bool:
    """A spreadsheet turns 007 into 7, and people leave out 'sub-'."""
    first, second = (name.lower().removeprefix("sub-").lstrip("0") for name in (folder, participant))
    return first == second
