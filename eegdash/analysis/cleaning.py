"""From a recording to one cleaned signal on the average reference. The order of the steps matters."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eegdash.analysis import bad_electrodes, eyes, filtering, heartbeat, interference, interpolation, rejection
from eegdash.analysis.heartbeat import Heartbeat
from eegdash.analysis.interference import Interference
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import cores, in_parallel, single_threaded_blas
from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray
from eegdash.recording.electrodes import hemisphere_rows
from eegdash.recording.model import Recording

# The fault of an electrode that only a reviewer has set aside.
LEFT_OUT = "left out"


@dataclass(frozen=True, kw_only=True)
class Cleaned:
    timeline: filtering.Timeline  # its `filtered` is now corrected, and on the average reference
    uncleaned: FloatArray  # filtered, and nothing else; every second sample
    starts: IntArray
    marked: list[rejection.Reason | None]
    flat: BoolArray
    clipped: BoolArray
    bad: dict[str, str]
    layout: str | None
    blinks: IntArray
    heartbeat: Heartbeat | None
    interference: Interference
    size_as_recorded: float


def clean(recording: Recording, protocol: Protocol, excluded: Collection[str], restored: Collection[str]) -> Cleaned:
    """`excluded` and `restored` are a reviewer's rulings on electrodes."""
    timeline = filtering.prepare(recording, protocol)
    x, names = timeline.filtered, recording.electrodes
    starts = filtering.epoch_starts(timeline, protocol)
    marked = rejection.by_marks(recording, recording.start + starts / protocol.hz, protocol.epoch_seconds)
    flat, clipped = rejection.flat_and_clipped(recording, starts / protocol.hz, protocol.epoch_seconds)
    sampled = _epochs_to_judge_electrodes_by(marked, protocol)

    with single_threaded_blas():
        if recording.sides_apart:
            _centre_each_side(x, names)
        uncleaned = x[:, ::2].copy()
        sample = filtering.cut(x, starts[sampled], protocol.epoch_seconds * protocol.hz)
        sizes_as_recorded = sample.std(axis=-1)
        lines = Interference([], [])
        if protocol.clean and protocol.removes_interference:
            lines = interference.remove(x, timeline.stretches, protocol.hz)
            sample = filtering.cut(x, starts[sampled], protocol.epoch_seconds * protocol.hz)
        found = _bad_electrodes(recording, protocol, sample, flat[sampled]) if protocol.clean else {}
        bad = {site: found.get(site, LEFT_OUT) for site in names if site in excluded or site in found.keys() - restored}
        good = [site for site in names if site not in bad]
        rows = [names.index(site) for site in good]
        blinks, pulse = np.empty(0, int), None
        if protocol.clean:
            corrected = x[rows] if bad else x
            if protocol.removes_interference:
                pulse = heartbeat.remove(corrected, good, protocol.hz)
            blinks = eyes.remove_eye_artefacts(corrected, good, protocol.hz)
            x[rows] = corrected
        layout = interpolation.pick_layout(good, sides_apart=recording.sides_apart)
        if recording.sides_apart:
            _average_each_side(x, names, good, layout)
        else:
            timeline.average[:] = interpolation.average_weights(names, good, layout).astype(x.dtype) @ x
            x -= timeline.average
    if recording.reference_site:
        flat[:, names.index(recording.reference_site)] = clipped[:, names.index(recording.reference_site)] = False
    size = float(np.median(sizes_as_recorded[:, rows])) if len(sample) and rows else 0.0
    if protocol.band and not protocol.vigilance:  # vigilance can be judged only on the whole band
        _keep_only_band(timeline, spectral.BANDS[protocol.band])
    return Cleaned(
        timeline=timeline,
        uncleaned=uncleaned,
        starts=starts,
        marked=marked,
        flat=flat,
        clipped=clipped,
        bad=bad,
        layout=layout,
        blinks=blinks,
        heartbeat=pulse,
        interference=lines,
        size_as_recorded=size,
    )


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


def _bad_electrodes(recording: Recording, protocol: Protocol, sample: FloatArray, flat: BoolArray) -> dict[str, str]:
    sample = sample[..., ::2]
    if protocol.waveform_band and len(sample):
        # Drift does not make an electrode bad, since no marker sees below this band.
        above_drift = partial(
            filtering.band_pass, band=(spectral.ALL_BANDS[0], protocol.pass_band[1]), hz=protocol.hz // 2, order=2
        )
        sample = np.concatenate(list(in_parallel(above_drift, np.array_split(sample, min(cores(), len(sample))))))
    bad = bad_electrodes.find(sample, flat, recording.electrodes, recording.reference_site)
    return bad | dict.fromkeys(set(recording.declared_bad) & set(recording.electrodes), "marked bad")
