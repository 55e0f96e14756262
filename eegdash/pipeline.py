"""The one way from files to a `Result`: read, clean, measure, assess. Every caller takes it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from eegdash.analysis.cleaning import Cleaned, clean
from eegdash.analysis.filtering import Timeline
from eegdash.analysis.model import Analysis
from eegdash.analysis.patterns.model import Page
from eegdash.analysis.patterns.survey import survey_piece
from eegdash.analysis.protocol import STANDARD, Protocol, protocol_named
from eegdash.analysis.run import measure
from eegdash.analysis.threads import a_few_at_a_time, single_threaded_blas
from eegdash.errors import RecordingError
from eegdash.findings import Finding
from eegdash.recording import long_recordings, marks
from eegdash.recording.electrodes import FULL_LAYOUT, LAYOUTS
from eegdash.recording.files import FileSet, beside
from eegdash.recording.model import WINDOW_SECONDS, ReadOptions, Recording
from eegdash.recording.read import read_pieces, read_raw, read_recording
from eegdash.reference import library
from eegdash.reference.schema import Model, Reference
from eegdash.scoring import acute, assembling, corrections, readiness
from eegdash.scoring.assess import Assessment, Circumstances, assess, model_for
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.result import Result
from eegdash.settings import load_settings

if TYPE_CHECKING:
    import mne

Input: TypeAlias = "Path | FileSet | mne.io.BaseRaw | Recording"
# How far along a progress bar each step ends. The markers are measured after these, as they are asked for.
READ_SHARE, SEARCHED_SHARE, CLEANED_SHARE, MEASURED_SHARE = 0.15, 0.4, 0.55, 0.75


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All but the files that can change an analysis."""

    protocol: Protocol = STANDARD
    options: ReadOptions = field(default_factory=ReadOptions)
    marks_table: Path | None = None  # a site's own wordings
    layout: str | None = None  # a small headset's: every other electrode is dropped first
    excluded: tuple[str, ...] = ()  # this and the next are a reviewer's rulings on electrodes
    restored: tuple[str, ...] = ()


class Analysed(NamedTuple):
    analysis: Analysis
    timeline: Timeline


def as_exported(source: Input, plan: Plan, given: Circumstances) -> tuple[Plan, Circumstances]:
    """Add the reviewers' corrections, if this file was exported with some."""
    found = corrections.beside(source) if isinstance(source, Path) else None
    if found is None:
        return plan, given
    eyes_closed = found.eyes_closed if given.eyes_closed is None else given.eyes_closed
    corrected = replace(given, rulings=found.rulings, checks=found.checks, eyes_closed=eyes_closed)
    return replace(plan, restored=found.restored), corrected


def protocol_for(name: str | None, own: Reference | None) -> Protocol:
    """Unless one is named, a site's own reference selects the protocol that it was built with."""
    if name:
        return protocol_named(name)
    return own.protocol if own else STANDARD


def plan_for(protocol: str | None, own: Reference | None, options: ReadOptions) -> Plan:
    return Plan(protocol=protocol_for(protocol, own), options=options, marks_table=load_settings().marks)


def read(source: Input, plan: Plan) -> Recording:
    return _on_layout(source if isinstance(source, Recording) else _open(source, plan), plan)


def _on_layout(recording: Recording, plan: Plan) -> Recording:
    if plan.layout in (None, FULL_LAYOUT) or not set(recording.electrodes) & set(LAYOUTS[plan.layout]):
        return recording
    return recording.on_layout(plan.layout)


def cleaned(source: Input, plan: Plan) -> tuple[Recording, Cleaned]:
    """Return the recording and its traces, without the cost of measuring them."""
    recording = read(source, plan)
    return recording, _clean(recording, plan)


@single_threaded_blas()
def run(source: Input, plan: Plan, progress: Callable[[float], None] = lambda _share: None) -> Analysed:
    recording = read(source, plan)
    progress(READ_SHARE)
    elsewhere = _pages_elsewhere(
        source, plan, recording, lambda done: progress(_part(READ_SHARE, SEARCHED_SHARE, done))
    )
    cleaned = _clean(recording, plan)
    progress(CLEANED_SHARE)
    analysis = measure(
        recording, plan.protocol, cleaned, lambda done: progress(_part(CLEANED_SHARE, MEASURED_SHARE, done)), elsewhere
    )
    return Analysed(analysis, cleaned.timeline)


def _part(first: float, last: float, done: float) -> float:
    return first + (last - first) * done


def _pages_elsewhere(source: Input, plan: Plan, recording: Recording, progress: Callable[[float], None]) -> list[Page]:
    """Search all that lies outside the window for acute patterns, a piece at a time."""
    window = (recording.start, min(recording.start + WINDOW_SECONDS, recording.seconds))
    spans = long_recordings.pieces_outside(window, recording.seconds)
    if isinstance(source, Recording) or not spans:
        return []

    def search(piece: Recording) -> list[Page]:
        progress(piece.start / piece.seconds)
        return survey_piece(_on_layout(piece, plan), plan.excluded, plan.restored, acute.EXCESS_SHARE)

    def search_each(pieces: Iterator[Recording]) -> list[list[Page]]:
        return a_few_at_a_time(search, pieces, long_recordings.PIECES_AT_ONCE)

    files = beside(source) if isinstance(source, Path) else source
    by_piece = read_pieces(files, plan.options, marks.wordings(plan.marks_table), spans, search_each)
    return [page for pages in by_piece for page in pages]


def analyse_recording(recording: Recording, protocol: Protocol = STANDARD) -> Analysis:
    return run(recording, Plan(protocol=protocol)).analysis


def reference_for(analysis: Analysis, own: Reference | None) -> Reference | None:
    """A site's own reference where it applies, and elsewhere the shipped one."""
    return library.matching(analysis.facts.protocol, analysis.facts.layout, own)


def assessment_of(
    averaged: AveragedMarkers,
    given: Circumstances,
    own: Reference | None = None,
    *,
    model: Model | Finding | None = None,
) -> Assessment:
    """Assess a recording as the product does. Cross-validation passes a `model` that was fitted without the person."""
    if model is not None:
        return assess(averaged, model, given)
    reference = reference_for(averaged.analysis, own)
    return assess(averaged, model_for(averaged, reference), given, reference, own)


def result_of(name: str, analysis: Analysis, given: Circumstances, own: Reference | None = None) -> Result:
    averaged = AveragedMarkers.of(analysis, given.rulings)
    return assembling.result_of(name, averaged, assessment_of(averaged, given, own), reference_for(analysis, own))


def check(source: Input, plan: Plan, own: Reference | None = None) -> readiness.Readiness:
    """Return whether a short trial shows that a full recording will do. Nothing is stored."""
    averaged = readiness.averaged_for_a_check(run(source, plan).analysis)
    return readiness.readiness_of(averaged, assessment_of(averaged, Circumstances(), own))


def _clean(recording: Recording, plan: Plan) -> Cleaned:
    return clean(recording, plan.protocol, plan.excluded, plan.restored)


def _open(source: "Path | FileSet | mne.io.BaseRaw", plan: Plan) -> Recording:
    wordings = marks.wordings(plan.marks_table)
    if isinstance(source, FileSet):
        return read_recording(source, plan.options, wordings)
    if not isinstance(source, Path):
        return read_raw(source, plan.options, wordings)
    try:
        return read_recording(beside(source), plan.options, wordings)
    except OSError as error:
        raise RecordingError(f"{source.name} cannot be read ({error.strerror}): check the file and the disk.") from None
