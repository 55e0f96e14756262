"""Measuring a cleaned recording. Uploads and the reference cohort both pass through here."""

from collections.abc import Callable

import numpy as np

from eegdash.analysis import filtering, plausibility, rejection
from eegdash.analysis.cleaning import Cleaned, clean
from eegdash.analysis.markers import PER_EPOCH, Epochs
from eegdash.analysis.model import Analysis, Facts
from eegdash.analysis.protocol import STANDARD, Protocol
from eegdash.analysis.threads import in_parallel
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import LAYOUTS
from eegdash.recording.model import Recording
from eegdash.recording.text import counted

Progress = Callable[[float], None]
# A batch of epochs stays within the processor's cache, and there are enough batches to share out.
BATCH_SAMPLES = 100_000


def analyse_recording(recording: Recording, protocol: Protocol = STANDARD) -> Analysis:
    return measure(recording, protocol, clean(recording, protocol, (), ()))


def measure(recording: Recording, protocol: Protocol, cleaned: Cleaned, progress: Progress | None = None) -> Analysis:
    names, starts, length = recording.electrodes, cleaned.starts, protocol.epoch_seconds * protocol.hz
    good = [row for row, site in enumerate(names) if site not in cleaned.bad]
    scored = [row for row in good if not cleaned.layout or names[row] in LAYOUTS[cleaned.layout]]
    values, mse, spectra, sizes = _measure_epochs(cleaned, good, protocol, progress)
    blinks = np.searchsorted(cleaned.blinks, starts + length) - np.searchsorted(cleaned.blinks, starts)

    rejected = [""] * len(starts)
    if protocol.clean:
        peak, spread = np.moveaxis(sizes[:, scored], -1, 0)
        flat, clipped = cleaned.flat[:, scored], cleaned.clipped[:, scored]
        rejected = rejection.by_signal(cleaned.marked, flat, clipped, peak, spread, spectra[:, scored])
        rejected = rejection.by_blinks(rejected, blinks, protocol.epoch_seconds)
    if not good:
        rejected = [reason or "flat" for reason in rejected]

    usable = [epoch for epoch, reason in enumerate(rejected) if not reason][: protocol.most_epochs]
    sample = filtering.cut(cleaned.timeline.filtered, starts[usable], length)[:, scored]
    hum_notes = plausibility.mains_notes(cleaned.timeline)
    not_eeg = None
    if not protocol.band:
        sites = [names[row] for row in scored]
        not_eeg = plausibility.not_eeg(
            cleaned.size_as_recorded, sample, spectra[usable][:, scored], sites, hum=bool(hum_notes)
        )
    notes = [] if protocol.clean else ["This protocol cleans nothing and leaves nothing out."]
    if len(cleaned.blinks):
        notes.append(f"Corrected for {counted(len(cleaned.blinks), 'blink')}.")
    facts = Facts(
        protocol=protocol,
        format=recording.format,
        sampling_hz=recording.sampling_hz,
        seconds=recording.seconds,
        window=(recording.start, recording.start + recording.signal.shape[1] / recording.hz),
        electrodes=list(names),
        bad=cleaned.bad,
        layout=cleaned.layout,
        synthetic=recording.synthetic,
        notes=[*recording.notes, *notes, *hum_notes],
        warnings=list(recording.warnings),
        not_eeg=not_eeg,
        marks=list(recording.marks),
        cuts=list(recording.cuts),
        epoch_starts=(recording.start + starts / protocol.hz).tolist(),
        rejected=rejected,
        blinks=blinks.tolist(),
    )
    return Analysis(facts, values, mse, spectra)


def _measure_epochs(
    cleaned: Cleaned, good: list[int], protocol: Protocol, progress: Progress | None
) -> list[FloatArray]:
    """Markers, MSE curves, spectra, and peak and SD, each as epochs × electrodes × its own axis."""
    x, starts, length = cleaned.timeline.filtered, cleaned.starts, protocol.epoch_seconds * protocol.hz
    widths = (len(PER_EPOCH), protocol.scales, len(spectral.FREQUENCIES), 2)
    tables = [np.full((len(starts), len(x), width), np.nan, np.float32) for width in widths]
    step = max(BATCH_SAMPLES // (length * len(x)), 1)

    def one_batch(first: int) -> None:
        epochs = Epochs(filtering.cut(x, starts[first : first + step], length)[:, good].astype(float), protocol)
        values = np.stack([function(epochs) for function in PER_EPOCH.values()], axis=-1)
        sizes = np.stack([np.abs(epochs.x).max(axis=-1), np.sqrt(epochs.hjorth.activity)], axis=-1)
        for table, part in zip(tables, (values, epochs.mse, epochs.spectrum, sizes), strict=True):
            table[first : first + step, good] = part

    batches = range(0, len(starts) if good else 0, step)
    for done, _ in enumerate(in_parallel(one_batch, batches), 1):
        if progress:
            progress(done / len(batches))
    if protocol.tsallis_over_window and batches:
        window = Epochs(np.hstack(list(filtering.cut(x, starts, length)))[good], protocol)
        tables[0][:, good, list(PER_EPOCH).index("tsallis_entropy")] = PER_EPOCH["tsallis_entropy"](window)
    return tables
