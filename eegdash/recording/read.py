"""The one way from files to a `Recording`."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from eegdash.errors import EegdashError, RecordingError, is_disk_full
from eegdash.findings import Code, Finding, Span, note, warning
from eegdash.measures.arrays import FloatArray
from eegdash.recording import (
    archive,
    assignment,
    extras,
    fingerprint,
    heart_rate,
    long_recordings,
    marks,
    montage,
    samples,
    units,
)
from eegdash.recording.electrodes import COMMON, SITES
from eegdash.recording.files import FileSet, group, kind_of, unreadable
from eegdash.recording.formats import bids_tables, edf_marks
from eegdash.recording.model import WINDOW_SECONDS, Mark, ReadOptions, Recording
from eegdash.recording.quiet import quiet_libraries
from eegdash.recording.source import Channel, Source, check_channel_count, check_rate, not_understood
from eegdash.recording.stored_reference import site_stored_as_zeros

if TYPE_CHECKING:
    import mne

T = TypeVar("T")
# Kind -> name on screen, module, function. A reader's library is imported only when its format turns up.
_READERS = {
    "edf": ("EDF", "edf", "open_edf"),
    "brainvision": ("BrainVision", "brainvision", "open_brainvision"),
    "eeglab": ("EEGLAB", "eeglab", "open_eeglab"),
    "nihon": ("Nihon Kohden", "nihon", "open_nihon"),
    "persyst": ("Persyst", "persyst", "open_persyst"),
    "nicolet": ("Nicolet", "nicolet", "open_nicolet"),
    "neuroscan": ("Neuroscan", "through_mne", "open_neuroscan"),
    "gdf": ("GDF", "through_mne", "open_gdf"),
    "fif": ("FIF", "fif", "open_fif"),
    "egi": ("EGI", "through_mne", "open_egi"),
    "nedf": ("NEDF", "through_mne", "open_nedf"),
    "ant": ("ANT Neuro", "ant", "open_ant"),
    "curry": ("Curry", "curry", "open_curry"),
    "xdf": ("XDF", "xdf", "open_xdf"),
    "micromed": ("Micromed", "micromed", "open_micromed"),
    "table": ("text", "table", "open_table"),
}
# The analysed band is 0.5-40 Hz. The usual 0.3 s time constant gives 0.53 Hz, and counts as 0.5.
HIGHEST_HIGH_PASS, LOWEST_LOW_PASS = 0.55, 40.0
MOST_UNKNOWN_MARKS, MOST_CHARACTERS = 500, 200


def read_recording(files: FileSet, options: ReadOptions, wordings: marks.Wordings) -> Recording:
    return _with_source(files, options, lambda source: _from_source(source, options, wordings))


def read_pieces(
    source: "FileSet | mne.io.BaseRaw",
    options: ReadOptions,
    wordings: marks.Wordings,
    spans: Sequence[Span],
    use: Callable[[Iterator[Recording]], T],
) -> T:
    """Return what `use` makes of these stretches of a file. Each is read as it is asked for."""

    def read(opened: Source) -> T:
        opened = _at_true_rate(opened, options)
        edges, found = _head_channels(opened, options), marks.recognise(opened.events, wordings)
        return use(_between(opened, edges, options, found, span) for span in spans)

    if isinstance(source, FileSet):
        return _with_source(source, options, read)
    return _with_raw(source, read)


class Extras(NamedTuple):
    """What a reviewer looks at and no analysis uses."""

    channels: dict[str, FloatArray]  # the ears, on the electrodes' reference, then ECG and EOG
    unknown_marks: list[tuple[float, str]]  # their words may hold a name, so they stay out of every result


def read_extras(files: FileSet, options: ReadOptions, wordings: marks.Wordings, hz: int, start: float) -> Extras:
    """`start` is that of the window which was analysed."""
    options = options.model_copy(update={"window_start": start})

    def read(source: Source) -> Extras:
        source = _at_true_rate(source, options)
        edges, (_, stop) = _head_channels(source, options), _window(source, options)
        channels = extras.read(source, _solve(source, edges, options)[0], hz, start=start, stop=stop)
        unknown = marks.not_understood(source.events, wordings)[:MOST_UNKNOWN_MARKS]
        return Extras(channels, [(event.onset, event.text[:MOST_CHARACTERS]) for event in unknown])

    return _with_source(files, options, read)


def _with_source(files: FileSet, options: ReadOptions, use: Callable[[Source], T]) -> T:
    with tempfile.TemporaryDirectory(prefix="eegdash-", ignore_cleanup_errors=True) as folder:
        if kind_of(files.main) == "zip":
            found = group(archive.unpack_all([files.main], Path(folder)))
            if len(found) != 1:
                raise RecordingError(f"This zip holds {len(found)} recordings: unpack it and name each one.")
            files = found[0]
        use, sent = bids_tables.applied_before(use, files), files
        if kind_of(files.main) == "gzip":
            files = FileSet(archive.gunzip(files.main, Path(folder)))
        kind = kind_of(files.main)
        if kind not in _READERS:
            raise unreadable(files.main)
        name, module, function = _READERS[kind]
        reader: Callable[..., Source] = getattr(import_module(f"eegdash.recording.formats.{module}"), function)
        try:
            with quiet_libraries():
                source = reader(files, options, Path(folder))
                edf_marks.add_to(source, sent)
                return use(source)
        except EegdashError:
            raise
        except Exception as error:  # its message may quote the header
            if is_disk_full(error):
                raise
            raise not_understood(name) from None


def read_raw(raw: "mne.io.BaseRaw", options: ReadOptions, wordings: marks.Wordings) -> Recording:
    return _with_raw(raw, lambda source: _from_source(source, options, wordings))


def _with_raw(raw: "mne.io.BaseRaw", use: Callable[[Source], T]) -> T:
    from eegdash.recording.formats.through_mne import from_raw  # MNE takes a second to import

    with quiet_libraries():
        return use(from_raw(raw))


def _from_source(source: Source, options: ReadOptions, wordings: marks.Wordings) -> Recording:
    check_channel_count(len(source.channels), source.format)
    as_stored, source = source, _at_true_rate(source, options)
    edges = _head_channels(source, options)
    found, survey = marks.recognise(source.events, wordings), None
    if source.seconds > WINDOW_SECONDS:
        hz = _usual_rate([source.channels[index] for index in edges])
        survey = long_recordings.survey(source, _solve(source, edges, options)[0], hz, found)
        if options.finds_window and not options.window_start:
            options = options.model_copy(update={"window_start": long_recordings.best_start(survey, source.seconds)})
    recording = _between(source, edges, options, found, _window(source, options))
    findings = recording.findings
    if unknown := marks.not_understood(source.events, wordings):
        findings += (warning(Code.MARKS_NOT_UNDERSTOOD, count=len(unknown)),)
    return replace(
        recording,
        findings=findings,
        survey=survey,
        heart_rate=heart_rate.read(source, *_window(source, options)),
        fingerprint=fingerprint.of(as_stored, edges),
    )


def _between(source: Source, edges: montage.Edges, options: ReadOptions, found: list[Mark], span: Span) -> Recording:
    start, stop = span
    solved, sizes = _solve(source, edges, options, span)
    used = [source.channels[index] for index in solved.channels]
    factors, unit_findings = units.to_microvolts(
        [channel.unit for channel in used], np.array([sizes[index] for index in solved.channels])
    )
    sampling_hz = _usual_rate(used)
    window = samples.read_window(source, solved.channels, solved.weights * factors, sampling_hz, start=start, stop=stop)

    findings = [*source.findings, *solved.findings, *unit_findings, *window.findings, *_header_filters(used)]
    if options.labels:
        assigned = note(Code.ASSIGNED_BY_HAND, channels=[index + 1 for index in sorted(edges)])
        findings.append(assigned.at(electrodes=[edges[index].active for index in sorted(edges)]))
    if stop - start < source.seconds:
        covered = note(Code.WINDOW, first=start / 60, last=stop / 60, minutes=source.seconds / 60)
        findings.append(covered.at(seconds=[(start, stop)]))
    expected = COMMON if solved.sides_apart else SITES
    if missing := [site for site in expected if site not in solved.electrodes]:
        findings.append(note(Code.ELECTRODES_MISSING).at(electrodes=missing))
    reference_site = solved.reference_site
    if not (reference_site or solved.sides_apart):
        reference_site = site_stored_as_zeros(window.signal, solved.electrodes, window.hz)
        if reference_site:
            findings.append(note(Code.REFERENCE_RESTORED).at(electrodes=[reference_site]))
    return Recording(
        electrodes=solved.electrodes,
        signal=window.signal,
        hz=window.hz,
        sampling_hz=sampling_hz,
        seconds=source.seconds,
        format=source.format,
        start=start,
        cuts=tuple(sorted({*source.cuts, *(mark.onset for mark in found if mark.kind == "boundary")})),
        marks=tuple(mark for mark in found if mark.kind != "boundary"),
        findings=tuple(findings),
        pauses=tuple(source.pauses),
        reference_site=reference_site,
        declared_bad=tuple(edges[index].active for index in solved.channels if source.channels[index].bad),
        synthetic=source.synthetic,
        sides_apart=solved.sides_apart,
        high_pass=max((c.high_pass for c in used if c.high_pass and c.high_pass > 0), default=None),
        low_pass=min((c.low_pass for c in used if c.low_pass and 0 < c.low_pass < window.hz / 2), default=None),
        labels=assignment.own_labels(source.channels, edges, options.labels),
    )


def _at_true_rate(source: Source, options: ReadOptions) -> Source:
    """Return the source with its clock set to the rate that the user gave in place of the file's."""
    if options.true_hz is None:
        return source
    stated = _usual_rate([source.channels[index] for index in _head_channels(source, options)])
    ratio = check_rate(options.true_hz, source.format) / stated
    return replace(
        source,
        channels=[replace(channel, hz=channel.hz * ratio) for channel in source.channels],
        seconds=source.seconds / ratio,
        cuts=[cut / ratio for cut in source.cuts],
        pauses=[pause._replace(at=pause.at / ratio) for pause in source.pauses],
        events=[event._replace(onset=event.onset / ratio, seconds=event.seconds / ratio) for event in source.events],
        findings=[*source.findings, warning(Code.RATE_CORRECTED, hz=options.true_hz, stated=stated)],
    )


def _window(source: Source, options: ReadOptions) -> tuple[float, float]:
    if source.seconds <= 0:
        raise RecordingError("This file has a header but no samples: export the recording again.")
    if options.window_start >= source.seconds:
        raise RecordingError(f"The recording ends at {source.seconds / 60:.1f} minutes: choose an earlier start.")
    return options.window_start, min(options.window_start + WINDOW_SECONDS, source.seconds)


def _solve(
    source: Source, edges: montage.Edges, options: ReadOptions, span: Span | None = None
) -> tuple[montage.Montage, dict[int, float]]:
    """With each channel's size. Of two that measure the same thing, one with a signal is preferred."""
    start, stop = span or _window(source, options)
    sizes = {index: samples.probe(source, index, start, stop) for index in edges}
    flat = {index for index, size in sizes.items() if size == 0}
    live_first = dict(sorted(edges.items(), key=lambda edge: edge[0] in flat))
    return montage.solve(live_first, flat, ears_as_one=options.ears_as_one), sizes


def _head_channels(source: Source, options: ReadOptions) -> montage.Edges:
    edges = assignment.head_channels(source.channels, options.labels)
    for index in edges:
        check_rate(source.channels[index].hz, source.format)
    return edges


def _usual_rate(channels: list[Channel]) -> float:
    rates = [channel.hz for channel in channels]
    if len(rates) % 2 == 0:
        rates.pop()  # the median of an odd number is a rate that some channel has
    return float(np.median(rates))


def _header_filters(channels: list[Channel]) -> list[Finding]:
    high = [c.high_pass for c in channels if c.high_pass and c.high_pass > HIGHEST_HIGH_PASS]
    low = [c.low_pass for c in channels if c.low_pass and 0 < c.low_pass < LOWEST_LOW_PASS]
    corners = {kind: float(np.median(found)) for kind, found in (("high-pass", high), ("low-pass", low)) if found}
    if not corners:
        return []
    return [warning(Code.HEADER_FILTERS, corners=corners)]
