"""The report's page of traces: which seconds it shows, and through which filters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import signal

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.analysis.patterns.survey import STEP_SECONDS
from eegdash.cases.records import Filters, TracePage
from eegdash.figures import traces
from eegdash.figures.style import Figure
from eegdash.formatting import listed
from eegdash.measures.arrays import FloatArray
from eegdash.recording.derivations import MONTAGES, Montage, rows_of
from eegdash.report import finding_words
from eegdash.scoring.result import Result, WordedFinding

SECONDS, RAW_BAND = 10, (0.5, 40.0)
NOTCH_Q = 15  # as in assets/viewer-signal.js


def telling_page(result: Result) -> TracePage:
    """Return the middle of the weightiest finding, or else the first page that was scored throughout."""
    first, last = result.recording.window
    if finding := _finding_to_show(result):
        start, stop = max(finding.seconds, key=lambda span: span[1] - span[0])
        spare = max(stop - start - SECONDS, 0) // (2 * STEP_SECONDS) * STEP_SECONDS
        # Raw, since the cleaning can take a discharge for a blink.
        return TracePage(start=max(min(start + spare, last - SECONDS), first), cleaned=False)
    epochs = zip(result.detail.epoch_starts, result.detail.epoch_states, strict=True)
    used = [start for start, state in epochs if state == "used"]
    unbroken = (start for start in used if start + result.detail.protocol.epoch_seconds in used)
    return TracePage(start=next(unbroken, used[0] if used else first))


def figure(
    page: TracePage,
    excerpt: Excerpt,
    ears: Mapping[str, FloatArray],
    result: Result,
    *,
    seconds: float = SECONDS,
    gain: int = 0,
) -> Figure:
    """With a `gain` it is for the screen, beside another page, and carries its numbers so that they can be saved."""

    def filtered(x: FloatArray) -> FloatArray:
        if x.shape[-1] < 2:
            return x
        if page.filters:
            return as_in_the_viewer(x, page.filters, excerpt.hz)
        return x if page.cleaned else band_pass(x, RAW_BAND, excerpt.hz)

    shown = replace(excerpt, recorded=filtered(excerpt.recorded), cleaned=filtered(excerpt.cleaned))
    montage, ears = _montage(page, ears, result), {name: filtered(row) for name, row in ears.items()}
    return traces.page(
        shown,
        result,
        seconds=seconds,
        montage=montage,
        cleaned=page.cleaned,
        ears=ears,
        gain=gain,
        with_numbers=bool(gain),
        is_flipped=page.is_flipped,
    )


def as_in_the_viewer(x: FloatArray, filters: Filters, hz: int) -> FloatArray:
    """Filter forwards only, as an EEG machine does: a first-order low filter, a second-order high one, and notches."""
    sections = [signal.tf2sos(*signal.iirnotch(mains, NOTCH_Q, hz)) for mains in filters.notch]
    if filters.low:
        sections.append(signal.butter(1, filters.low, "highpass", fs=hz, output="sos"))
    if 0 < filters.high < hz / 2:
        sections.append(signal.butter(2, filters.high, fs=hz, output="sos"))
    if not sections:
        return x
    # The page's own mirror image runs the filters in.
    run_in = np.concatenate([2 * x[..., :1] - x[..., :0:-1], x], axis=-1)
    return signal.sosfilt(np.vstack(sections), run_in - run_in[..., :1])[..., -x.shape[-1] :]


def title(page: TracePage, start: float, ears: Mapping[str, FloatArray], result: Result) -> str:
    montage = MONTAGES[_montage(page, ears, result)].lower()
    polarity = "polarity flipped, " if page.is_flipped else ""
    return f"Trace from {result.detail.clock(start)}: {montage} montage, {polarity}{_signal(page)}"


def raised_on(start: float, result: Result) -> str:
    on_page = [each for each in result.to_check if any(a < start + SECONDS and b >= start for a, b in each.seconds)]
    names = finding_words.in_brief(on_page)
    return f"Raised on this page: {'; '.join(names)}." if names else ""


def _signal(page: TracePage) -> str:
    if page.filters is None:
        return "as cleaned" if page.cleaned else "filtered to {:g}–{:g} Hz".format(*RAW_BAND)
    low, high = (f"{hz:g} Hz" if hz else "off" for hz in (page.filters.low, page.filters.high))
    notch = listed([str(mains) for mains in page.filters.notch]) + " Hz" if page.filters.notch else "off"
    return f"{'as cleaned' if page.cleaned else 'raw'}; low filter {low}, high {high}, notch {notch}"


def _finding_to_show(result: Result) -> WordedFinding | None:
    first, last = result.recording.window
    standing = (each for each in result.to_check if each.check != "dismissed" and each.seconds)
    return next((each for each in standing if first <= each.seconds[0][0] < last), None)


def _montage(page: TracePage, ears: Mapping[str, FloatArray], result: Result) -> Montage:
    return (
        page.montage if rows_of(page.montage, result.recording.electrodes, ears, result.method.layout) else "recorded"
    )
