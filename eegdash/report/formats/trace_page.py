"""The report's pages of traces: which seconds they show, and through which filters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import signal

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.figures import traces
from eegdash.figures.style import Figure
from eegdash.findings import Code
from eegdash.formatting import listed
from eegdash.measures.arrays import FloatArray
from eegdash.recording.derivations import Montage, OwnMontage, name_of, rows_of
from eegdash.scoring.result import Result, WordedFinding
from eegdash.storage.records import Filters, Opinion, TracePage
from eegdash.wording import finding_words

SECONDS, RAW_BAND = 10, (0.5, 40.0)
NOTCH_Q = 15  # as in assets/modules/viewer/filters.js
# A technician's mark is shown from its onset, where its label stands.
_MARKED = (Code.MARKED_SEIZURE, Code.MARKED_SPIKES)
# These show best in scored epochs, which have the clearest rhythm.
_OF_THE_RHYTHM = (Code.ASYMMETRIC_RHYTHM, Code.WEAKER_HEMISPHERE)


class Shown(NamedTuple):
    """A page with its samples."""

    page: TracePage
    excerpt: Excerpt
    ears: Mapping[str, FloatArray]


def telling_page(result: Result) -> TracePage:
    """Return the middle of the weightiest finding, or else the first page that was scored throughout."""
    for finding in result.to_check:
        if finding.check != "dismissed" and (start := clearest_start(finding, result)) is not None:
            return TracePage(start=start, cleaned=False)  # raw, since the cleaning can take a discharge for a blink
    used = _scored_starts(result)
    return TracePage(start=next(iter(_scored_pages(result) or used), result.recording.window[0]))


def is_shown(page: TracePage, result: Result) -> bool:
    """Return whether a reviewer's page lies in the hour that was read."""
    first, last = result.recording.window
    return first <= page.start < last


def pages_of(opinion: Opinion, result: Result) -> list[TracePage]:
    return [page for page in opinion.trace_pages if is_shown(page, result)] or [telling_page(result)]


def clearest_start(finding: WordedFinding, result: Result) -> float | None:
    """Return the start of the page that best shows a finding, or None if it has no place in the hour that was read.

    That is the middle of its longest stretch, since a stretch's edges can be half normal.
    """
    first, last = result.recording.window
    spans = [(start, min(stop, last)) for start, stop in finding.seconds if first <= start < last]
    if not spans:
        return None
    start, stop = max(spans, key=lambda span: span[1] - span[0])
    middle = float((start + stop - SECONDS) // 2)
    if finding.code in _MARKED:
        middle = start // 1 - 1
    elif finding.code in _OF_THE_RHYTHM:
        clear = [at for at in _scored_pages(result) if start <= at <= stop - SECONDS]
        middle = min(clear, key=lambda at: abs(at - middle), default=middle)
    return max(min(middle, last - SECONDS), first)


def _scored_starts(result: Result) -> list[float]:
    epochs = zip(result.detail.epoch_starts, result.detail.epoch_states, strict=True)
    return [start for start, state in epochs if state == "used"]


def _scored_pages(result: Result) -> list[float]:
    used = _scored_starts(result)
    return [start for start in used if start + result.detail.protocol.epoch_seconds in used]


def figure(
    page: TracePage,
    excerpt: Excerpt,
    ears: Mapping[str, FloatArray],
    result: Result,
    *,
    seconds: float | None = None,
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
        seconds=seconds or page.seconds,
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


def title(shown: Shown, result: Result) -> str:
    page = shown.page
    montage = name_of(_montage(page, shown.ears, result))
    polarity = "polarity flipped, " if page.is_flipped else ""
    return f"Trace from {result.detail.clock(shown.excerpt.start)}: {montage} montage, {polarity}{_signal(page)}"


def raised_on(shown: Shown, result: Result) -> str:
    start, stop = shown.excerpt.start, shown.excerpt.start + shown.page.seconds
    on_page = [each for each in result.to_check if any(a < stop and b >= start for a, b in each.seconds)]
    names = finding_words.in_brief(on_page)
    text = f"Raised on this page of traces: {'; '.join(names)}." if names else ""
    elsewhere = [each for each in result.to_check if each.seconds and clearest_start(each, result) is None]
    if names := finding_words.in_brief(elsewhere):
        text += f" Raised in another hour, and so not shown: {'; '.join(names)}."
    return text.strip()


def _signal(page: TracePage) -> str:
    if page.filters is None:
        return "as cleaned" if page.cleaned else "filtered to {:g}–{:g} Hz".format(*RAW_BAND)
    low, high = (f"{hz:g} Hz" if hz else "off" for hz in (page.filters.low, page.filters.high))
    notch = listed([str(mains) for mains in page.filters.notch]) + " Hz" if page.filters.notch else "off"
    return f"{'as cleaned' if page.cleaned else 'raw'}; low filter {low}, high {high}, notch {notch}"


def _montage(page: TracePage, ears: Mapping[str, FloatArray], result: Result) -> Montage | OwnMontage:
    return (
        page.montage if rows_of(page.montage, result.recording.electrodes, ears, result.method.layout) else "recorded"
    )
