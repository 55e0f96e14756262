"""From a recording to one cleaned signal on the average reference. The order of the steps matters."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from eegdash.analysis import bad_electrodes, eyes, filtering, interpolation, rejection
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import single_threaded_blas
from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, IntArray
from eegdash.recording.model import Recording


@dataclass(frozen=True)
class Cleaned:
    timeline: filtering.Timeline  # its `filtered` is now corrected, and on the average reference
    starts: IntArray
    marked: list[str]
    flat: BoolArray
    clipped: BoolArray
    bad: dict[str, str]
    layout: str | None
    blinks: IntArray
    sampled: IntArray  # the epochs by which electrodes were judged
    size_as_recorded: float


def clean(recording: Recording, protocol: Protocol, excluded: Collection[str], restored: Collection[str]) -> Cleaned:
    """`excluded` and `restored` are a reviewer's rulings on electrodes."""
    timeline = filtering.prepare(recording, protocol)
    x, names = timeline.filtered, recording.electrodes
    starts = filtering.epoch_starts(timeline, protocol)
    marked = rejection.by_marks(recording, recording.start + starts / protocol.hz, protocol.epoch_seconds)
    flat, clipped = rejection.flat_and_clipped(recording, starts / protocol.hz, protocol.epoch_seconds)
    # Electrodes are judged on the epochs that are likely to be used.
    at_rest = np.flatnonzero([not reason for reason in marked])
    sampled = (at_rest if len(at_rest) else np.arange(len(starts)))[: protocol.most_epochs]
    sample = filtering.cut(x, starts[sampled], protocol.epoch_seconds * protocol.hz)

    with single_threaded_blas():
        if protocol.clean:
            bad = bad_electrodes.find(sample[..., ::2], flat[sampled], names, recording.reference_site)
            bad |= dict.fromkeys(set(recording.declared_bad) & set(names), "marked bad")
        else:
            bad = {}
        bad = {site: bad.get(site, "left out") for site in names if site in excluded or site in bad.keys() - restored}
        good = [site for site in names if site not in bad]
        rows = [names.index(site) for site in good]
        blinks = np.empty(0, int)
        if protocol.clean:
            corrected = x[rows] if bad else x
            blinks = eyes.remove_eye_artefacts(corrected, good, protocol.hz)
            x[rows] = corrected
        layout = interpolation.pick_layout(good)
        timeline.average[:] = interpolation.average_weights(names, good, layout).astype(x.dtype) @ x
        x -= timeline.average
    if protocol.band:
        for stretch in timeline.stretches:
            for rows_of in (x, timeline.average):
                part = rows_of[..., stretch]
                part[:] = filtering.band_pass(part, spectral.BANDS[protocol.band], protocol.hz)
    if recording.reference_site:
        flat[:, names.index(recording.reference_site)] = clipped[:, names.index(recording.reference_site)] = False
    size = float(np.median(sample[:, rows].std(axis=-1))) if len(sample) and rows else 0.0
    return Cleaned(timeline, starts, marked, flat, clipped, bad, layout, blinks, sampled, size)
