"""Measuring a cleaned recording. Uploads and the reference cohort both pass through here."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eegdash.analysis import filtering, focus, plausibility, rejection, sleep_signs, true_rate
from eegdash.analysis.cleaning import Cleaned
from eegdash.analysis.epoch_markers import EpochMarkers, Waveform
from eegdash.analysis.markers import PER_EPOCH
from eegdash.analysis.model import Analysis, Facts, scored_rows
from eegdash.analysis.patterns.model import Page
from eegdash.analysis.patterns.survey import survey
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.rejection import Reason
from eegdash.analysis.threads import in_parallel
from eegdash.findings import Code, Finding, note
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray
from eegdash.measures.waveform import tsallis_entropy
from eegdash.recording.model import Recording

Progress = Callable[[float], None]
# Large enough that few steps are taken in Python, and small enough that there are batches to share out.
BATCH_SAMPLES = 750_000
FEWEST_BLINKS_FOR_POLARITY = 8


@dataclass(frozen=True)
class _Tables:
    """Epochs run along the first axis and, but for the signs, electrodes along the second."""

    spectra: FloatArray
    signs: FloatArray
    peaks: FloatArray
    sizes: FloatArray
    covariances: FloatArray
    slow_covariances: FloatArray


def measure(
    recording: Recording,
    protocol: Protocol,
    cleaned: Cleaned,
    progress: Progress | None = None,
    pages_elsewhere: Sequence[Page] = (),
) -> Analysis:
    names, starts, length = recording.electrodes, cleaned.starts, protocol.epoch_seconds * protocol.hz
    scored = scored_rows(names, cleaned.bad, cleaned.layout)
    good = [row for row, site in enumerate(names) if site not in cleaned.bad]
    tables, batches = _empty_tables_and_their_work(cleaned, names, good, protocol)
    pages = survey(recording, cleaned)
    for done, _ in enumerate(in_parallel(operator.call, batches), 1):
        if progress:
            progress(done / len(batches))
    waveform = Waveform(_waveform(cleaned.timeline, protocol), starts, tables.spectra, good, protocol)
    markers = EpochMarkers.of(waveform)
    if protocol.tsallis_over_window and batches:
        _fill_tsallis_over_window(markers, waveform)
    blinks = np.diff(np.searchsorted(cleaned.blinks.peaks, [starts, starts + length]), axis=0)[0]

    artefacts: list[Reason | None] = [None] * len(starts)
    if len(cleaned.bad) == len(names):
        artefacts = [Reason.FLAT] * len(starts)
    elif protocol.clean:
        artefacts = rejection.by_signal(
            is_marked=np.array(cleaned.marked, bool),
            flat=cleaned.flat[:, scored],
            clipped=cleaned.clipped[:, scored],
            peak=tables.peaks[:, scored],
            spread=tables.sizes[:, scored],
            spectra=tables.spectra[:, scored],
            follow_state=protocol.vigilance,
        )

    mains, hum = plausibility.mains_hum(replace(cleaned.timeline, stretches=cleaned.on_scalp))
    rate_doubts = true_rate.doubts(recording)
    facts = Facts(
        protocol=protocol,
        format=recording.format,
        fingerprint=recording.fingerprint,
        sampling_hz=recording.sampling_hz,
        seconds=recording.seconds,
        window=(recording.start, recording.start + recording.signal.shape[1] / recording.hz),
        electrodes=list(names),
        labels=recording.labels,
        bad=cleaned.bad,
        layout=cleaned.layout,
        synthetic=recording.synthetic,
        findings=[*recording.findings, *_cleaning_findings(cleaned, protocol), *hum],
        rate_doubts=rate_doubts,
        off_scalp=cleaned.off_scalp,
        frontal_alpha=cleaned.frontal_alpha,
        pauses=list(recording.pauses),
        survey=recording.survey,
        heart_rate=recording.heart_rate,
        size_as_recorded=cleaned.size_as_recorded,
        has_hum=bool(hum),
        hum=mains,
        interference_left=cleaned.interference.remaining,
        marks=list(recording.marks),
        cuts=list(recording.cuts),
        epoch_starts=(recording.start + starts / protocol.hz).tolist(),
        marked=cleaned.marked if protocol.clean else [None] * len(starts),
        artefacts=artefacts,
        blinks=blinks.tolist(),
        pages=pages,
        pages_elsewhere=list(pages_elsewhere),
    )
    return Analysis(
        facts,
        markers,
        spectra=tables.spectra,
        signs=tables.signs,
        sizes=tables.sizes,
        covariances=tables.covariances,
        slow_covariances=tables.slow_covariances,
    )


def _cleaning_findings(cleaned: Cleaned, protocol: Protocol) -> list[Finding]:
    findings = []
    if not protocol.clean:
        findings.append(note(Code.NOT_CLEANED))
    if count := len(cleaned.blinks.peaks):
        findings.append(note(Code.BLINKS_CORRECTED, count=count))
        if cleaned.blinks.are_inverted and count >= FEWEST_BLINKS_FOR_POLARITY:
            findings.append(note(Code.POLARITY_INVERTED))
    if heart := cleaned.heartbeat:
        findings.append(note(Code.HEARTBEAT_REMOVED, per_minute=heart.per_minute, microvolts=heart.microvolts))
    if lines := cleaned.interference.found:
        findings.append(note(Code.INTERFERENCE_REMOVED, lines=[float(hz) for hz in lines]))
    return findings


def _waveform(timeline: filtering.Timeline, protocol: Protocol) -> FloatArray:
    """Return the signal that the markers of the waveform see."""
    band = protocol.waveform_band
    if protocol.band and protocol.vigilance:
        band = spectral.BANDS[protocol.band]
    return filtering.in_band(timeline, band) if band else timeline.filtered


def _fill_tsallis_over_window(markers: EpochMarkers, waveform: Waveform) -> None:
    """Give every epoch the Tsallis entropy of all the epochs joined, in place of its own."""
    window = np.hstack(list(waveform.epochs(np.arange(len(waveform.starts)), waveform.good).x))
    entropy = tsallis_entropy(window, bins=waveform.protocol.tsallis_bins)
    values, _ = markers.measure_all()
    values[:, waveform.good, list(PER_EPOCH).index("tsallis_entropy")] = entropy


def _empty_tables_and_their_work(
    cleaned: Cleaned, names: Sequence[str], good: list[int], protocol: Protocol
) -> tuple[_Tables, list[Callable[[], None]]]:
    """Return the tables, and for each batch of epochs a function that fills in its rows."""
    timeline, starts, length = cleaned.timeline, cleaned.starts, protocol.epoch_seconds * protocol.hz
    scored = scored_rows([names[row] for row in good], (), cleaned.layout)
    scored_sites = [names[good[row]] for row in scored]

    def table(*shape: int) -> FloatArray:
        return np.full((len(starts), *shape), np.nan, np.float32)

    tables = _Tables(
        spectra=table(len(names), len(spectral.FREQUENCIES)),
        signs=table(len(sleep_signs.SIGNS)),
        peaks=table(len(names)),
        sizes=table(len(names)),
        covariances=table(len(names), len(names)),
        slow_covariances=table(len(names), len(names)),
    )
    step = max(BATCH_SAMPLES // (length * len(names)), 1)

    def one_batch(first: int) -> None:
        batch = slice(first, first + step)
        whole = filtering.cut(timeline.filtered, starts[batch], length, good)
        spectra = spectral.welch_spectrum(whole, protocol.hz)
        tables.spectra[batch, good] = spectra
        tables.peaks[batch, good] = np.abs(whole).max(axis=-1)
        tables.sizes[batch, good] = whole.std(axis=-1)
        tables.covariances[batch, np.c_[good], good] = plausibility.step_covariances(whole)
        tables.slow_covariances[batch, np.c_[good], good] = focus.slow_covariances(whole, protocol.hz)
        if protocol.vigilance:
            tables.signs[batch] = sleep_signs.measure(whole[:, scored], spectra[:, scored], scored_sites, protocol.hz)

    return tables, [partial(one_batch, first) for first in range(0, len(starts) if good else 0, step)]
