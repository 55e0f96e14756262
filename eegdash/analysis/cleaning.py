"""From a recording to one cleaned signal on the average reference. The order of the steps matters."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegdash.analysis import (
    bad_electrodes,
    eyes,
    filtering,
    heartbeat,
    interference,
    interpolation,
    off_scalp,
    photic,
    pulse,
    rejection,
    wiring,
)
from eegdash.analysis.heartbeat import Heartbeat
from eegdash.analysis.interference import Interference
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import single_threaded_blas
from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray
from eegdash.recording.electrodes import hemisphere_rows
from eegdash.recording.model import Recording

# The fault of an electrode that only a reviewer has set aside.
LEFT_OUT = "left out"
PULSING = "pulsing"


@dataclass(frozen=True, kw_only=True)
class Screened:
    """A filtered recording, less any machine's lines, and what in it is not to be trusted."""

    timeline: filtering.Timeline
    uncleaned: FloatArray  # filtered, and nothing else; every second sample
    on_scalp: list[slice]  # the timeline's stretches, less what is not EEG
    off_scalp: rejection.Reason | None  # what the recording is, if none of it is EEG
    starts: IntArray
    sampled: IntArray  # the starts of the epochs by which the electrodes were judged
    marked: list[rejection.Reason | None]  # by the technician, or else by what they should have marked
    bad: dict[str, str]
    interference: Interference
    size_as_recorded: float


@dataclass(frozen=True, kw_only=True)
class Cleaned(Screened):
    """Its timeline's `filtered` is now corrected, and on the average reference."""

    frontal_alpha: float | None
    flat: BoolArray
    clipped: BoolArray
    layout: str | None
    blinks: eyes.Blinks
    heartbeat: Heartbeat | None


@single_threaded_blas()
def screen(recording: Recording, protocol: Protocol, excluded: Collection[str], restored: Collection[str]) -> Screened:
    """Take the steps that the search for acute patterns needs. `excluded` and `restored` are a reviewer's rulings."""
    timeline = filtering.prepare(recording, protocol)
    x, names, length = timeline.filtered, recording.electrodes, protocol.epoch_seconds * protocol.hz
    starts = filtering.epoch_starts(timeline, protocol)
    marked = rejection.by_marks(recording, recording.start + starts / protocol.hz, protocol.epoch_seconds)

    off = _off_scalp(timeline, starts, protocol) if _is_current(protocol) else [None] * len(starts)
    on_scalp = timeline.stretches
    # With nothing else in it, the whole recording is judged, and named for what it is.
    if any(off) and not all(off):
        marked = [why or mark for why, mark in zip(off, marked, strict=True)]
        on_scalp = _without(timeline.stretches, starts[np.array(off, bool)], length)
    sampled = starts[_epochs_to_judge_electrodes_by(marked, protocol)]
    if recording.sides_apart:
        _centre_each_side(x, names)
    uncleaned = x[:, ::2].copy()
    sample = filtering.cut(x, sampled, length)
    sizes_as_recorded = sample.std(axis=-1)
    lines = Interference([], [])
    if protocol.clean and protocol.removes_interference:
        lines = interference.remove(x, on_scalp, protocol.hz)
    if lines.found:
        sample = filtering.cut(x, sampled, length)
    found = _bad_electrodes(recording, protocol, sample, sampled) if protocol.clean else {}
    if _is_current(protocol):  # before any line was removed, since a steady pulse would pass for a machine's
        found |= _pulsing(uncleaned, sampled, names, found, protocol)
    bad = {site: found.get(site, LEFT_OUT) for site in names if site in excluded or site in found.keys() - restored}
    rows = [row for row, site in enumerate(names) if site not in bad]
    return Screened(
        timeline=timeline,
        uncleaned=uncleaned,
        on_scalp=on_scalp,
        off_scalp=off[0] if off and all(off) else None,
        starts=starts,
        sampled=sampled,
        marked=marked,
        bad=bad,
        interference=lines,
        size_as_recorded=float(np.median(sizes_as_recorded[:, rows])) if len(sample) and rows else 0.0,
    )


@single_threaded_blas()
def clean(recording: Recording, protocol: Protocol, excluded: Collection[str], restored: Collection[str]) -> Cleaned:
    """`excluded` and `restored` are a reviewer's rulings on electrodes."""
    screened = screen(recording, protocol, excluded, restored)
    timeline, names, marked = screened.timeline, recording.electrodes, screened.marked
    x, starts = timeline.filtered, screened.starts / protocol.hz
    good = [site for site in names if site not in screened.bad]
    rows = [names.index(site) for site in good]
    sample = filtering.cut(x, screened.sampled, protocol.epoch_seconds * protocol.hz, rows)
    frontal_alpha = wiring.frontal_alpha(sample[..., ::2], good, protocol.hz // 2)
    blinks, heart = eyes.Blinks(np.empty(0, int)), None
    if protocol.clean:
        blinks, heart = subtract_heart_and_eyes(screened, names, protocol)
    if _is_current(protocol):
        flashes = photic.find(screened.uncleaned[rows], good, protocol.hz // 2)
        is_lit = rejection.by_spans(flashes, starts, protocol.epoch_seconds)
        marked = [mark or (rejection.Reason.PHOTIC if lit else None) for mark, lit in zip(marked, is_lit, strict=True)]
    layout = interpolation.pick_layout(good, sides_apart=recording.sides_apart)
    if recording.sides_apart:
        _average_each_side(x, names, good, layout)
    else:
        timeline.average[:] = interpolation.average_weights(names, good, layout).astype(x.dtype) @ x
        x -= timeline.average
    flat, clipped = rejection.flat_and_clipped(recording, starts, protocol.epoch_seconds)
    if recording.reference_site:
        flat[:, names.index(recording.reference_site)] = clipped[:, names.index(recording.reference_site)] = False
    if protocol.band and not protocol.vigilance:  # vigilance can be judged only on the whole band
        _keep_only_band(timeline, spectral.BANDS[protocol.band])
    as_screened: dict[str, Any] = vars(screened) | {"marked": marked}
    return Cleaned(
        **as_screened,
        frontal_alpha=frontal_alpha,
        flat=flat,
        clipped=clipped,
        layout=layout,
        blinks=blinks,
        heartbeat=heart,
    )


def _is_current(protocol: Protocol) -> bool:
    """The papers' protocols stay as they were released."""
    return protocol.clean and protocol.method_version > 1


def subtract_heart_and_eyes(
    screened: Screened, names: Sequence[str], protocol: Protocol
) -> tuple[eyes.Blinks, Heartbeat | None]:
    """Correct the good electrodes in place. What is not EEG is left out, since it would lower the bar for a blink."""
    x, good = screened.timeline.filtered, [site for site in names if site not in screened.bad]
    rows, samples = [names.index(site) for site in good], np.arange(x.shape[1])
    part: Any = rows if len(good) < len(names) else slice(None)
    if screened.on_scalp is not screened.timeline.stretches:
        samples = np.concatenate([samples[:0], *(samples[stretch] for stretch in screened.on_scalp)])
        part = np.ix_(np.array(rows, int), samples)
    corrected = x[part]
    heart = heartbeat.remove(corrected, good, protocol.hz) if protocol.method_version > 1 else None
    blinks = eyes.remove_eye_artefacts(corrected, good, protocol.hz)
    x[part] = corrected
    if heart:
        heart = heart._replace(beats=samples[heart.beats])
    return blinks._replace(peaks=samples[blinks.peaks]), heart


def _off_scalp(timeline: filtering.Timeline, starts: IntArray, protocol: Protocol) -> list[rejection.Reason | None]:
    length = protocol.epoch_seconds * protocol.hz
    epochs = filtering.cut(timeline.filtered[:, ::2], starts // 2, length // 2)
    return off_scalp.find(epochs, protocol.hz // 2, filtering.cut(timeline.recorded, starts, protocol.hz))


def _without(stretches: Sequence[slice], starts: IntArray, length: int) -> list[slice]:
    """Return the stretches less the epochs that begin at `starts`."""
    kept = []
    for stretch in stretches:
        first = stretch.start
        for start in starts[(starts >= stretch.start) & (starts < stretch.stop)]:
            kept.append(slice(first, start))
            first = start + length
        kept.append(slice(first, stretch.stop))
    return [part for part in kept if part.stop - part.start >= length]


def _centre_each_side(x: FloatArray, names: Sequence[str]) -> None:
    """Whatever each side was recorded against drops out, and one bad electrode does not reach the others."""
    for rows in hemisphere_rows(names):
        if len(rows) >= bad_electrodes.FEWEST_TO_COMPARE:
            x[rows] = bad_electrodes.own_signal(x[None, rows])[0]


def _average_each_side(x: FloatArray, names: Sequence[str], good: Collection[str], layout: str | None) -> None:
    for rows in hemisphere_rows(names):
        sites = [names[row] for row in rows]
        weights = interpolation.average_weights(sites, [site for site in sites if site in good], layout)
        x[rows] -= weights.astype(x.dtype) @ x[rows]


def _keep_only_band(timeline: filtering.Timeline, band: tuple[float, float]) -> None:
    for stretch in timeline.stretches:
        for rows in (timeline.filtered, timeline.average):
            rows[..., stretch] = filtering.band_pass(rows[..., stretch], band, timeline.hz)


def _epochs_to_judge_electrodes_by(marked: list[rejection.Reason | None], protocol: Protocol) -> IntArray:
    """Those that are likely to be used: the first, or any at all where the best are chosen."""
    at_rest = np.flatnonzero([not reason for reason in marked])
    epochs = at_rest if len(at_rest) else np.arange(len(marked))
    if protocol.best_epochs and len(epochs) > protocol.most_epochs:
        return epochs[np.linspace(0, len(epochs) - 1, protocol.most_epochs).astype(int)]
    return epochs[: protocol.most_epochs]


def _pulsing(
    uncleaned: FloatArray, starts: IntArray, names: Sequence[str], bad: Collection[str], protocol: Protocol
) -> dict[str, str]:
    rows = [row for row, site in enumerate(names) if site not in bad]
    epochs = filtering.cut(uncleaned, starts // 2, protocol.epoch_seconds * protocol.hz // 2)[:, rows]
    return dict.fromkeys(pulse.rocked(epochs, [names[row] for row in rows], protocol.epoch_seconds), PULSING)


def _bad_electrodes(recording: Recording, protocol: Protocol, sample: FloatArray, starts: IntArray) -> dict[str, str]:
    flat, _ = rejection.flat_and_clipped(recording, starts / protocol.hz, protocol.epoch_seconds)
    sample = sample[..., ::2]
    if protocol.waveform_band and len(sample):
        # Drift does not make an electrode bad, since no marker sees below this band.
        sample = filtering.band_pass(sample, (spectral.ALL_BANDS[0], protocol.pass_band[1]), protocol.hz // 2, order=2)
    bad = bad_electrodes.find(sample, flat, recording.electrodes, recording.reference_site)
    return bad | dict.fromkeys(set(recording.declared_bad) & set(recording.electrodes), "marked bad")
