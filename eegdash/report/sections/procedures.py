"""The background's lines on sleep, photic stimulation, hyperventilation and the heart, where a recording shows them."""

import statistics
from collections.abc import Collection, Sequence

from eegdash.analysis.rejection import Reason
from eegdash.findings import Code, Span, joined
from eegdash.report.sections.patterns import MOST_SPANS
from eegdash.scoring.result import Detail, Result

# An epoch's dominant frequency varies, so a median needs at least half a minute of them.
FEWEST_EPOCHS = 6
LEAST_SLEEP_SECONDS = 60  # two of the epochs in which sleep is staged
_AT_REST = ("used", "spare")


def described(result: Result) -> dict[str, str]:
    """Return each heading with its sentences. A stretch that a reviewer has marked counts as the technician's does."""
    lines = {
        "Sleep": _sleep(result.detail),
        "Photic stimulation": _photic(result.detail),
        "Hyperventilation": _hyperventilation(result.detail),
        "Heart rate": _heart_rate(result),
    }
    return {heading: text for heading, text in lines.items() if text}


def _sleep(detail: Detail) -> str:
    sentences = []
    if marked := _marked(detail, Reason.ASLEEP):
        sentences.append(f"Noted at {marked}.")
    if spans := [span for span in detail.spindles if _is_sleep(detail, *span)]:
        sentences.append(f"What look like sleep spindles occur within {_in_words(detail, spans)}.")
    return " ".join(sentences)


def _is_sleep(detail: Detail, start: float, stop: float) -> bool:
    """Return whether a stretch with spindles lasts and is mostly not waking rest, whose bursts can pass for them."""
    epochs = zip(detail.epoch_starts, detail.epoch_states, strict=True)
    is_at_rest = [state in _AT_REST for at, state in epochs if start <= at < stop]
    return stop - start >= LEAST_SLEEP_SECONDS and sum(is_at_rest) < len(is_at_rest) / 2


def _photic(detail: Detail) -> str:
    marked = _marked(detail, Reason.PHOTIC)
    if not marked:
        return ""
    if any(mark.kind == "photic" for mark in detail.marks):
        return f"At {marked}."
    return f"Not noted by the technician, but it seems to be at {marked}."


def _hyperventilation(detail: Detail) -> str:
    marked = _marked(detail, Reason.HYPERVENTILATION)
    if not marked:
        return ""
    text = f"At {marked}, with any recovery."
    during, at_rest = _dominant_hz(detail, [Reason.HYPERVENTILATION]), _dominant_hz(detail, _AT_REST)
    if during and at_rest:
        text += f" The dominant frequency at the back was {during:.1f} Hz, against {at_rest:.1f} Hz at rest."
    return text


def _heart_rate(result: Result) -> str:
    if result.has(Code.WRONG_RATE):
        return ""
    if result.detail.heart_rate:
        return f"{result.detail.heart_rate:.0f} a minute, from the ECG's first minutes."
    for each in result.findings:
        if each.code is Code.HEARTBEAT_REMOVED:
            return f"{each.values['per_minute']:.0f} a minute, from the heartbeat on the scalp."
    return ""


def _marked(detail: Detail, reason: Reason) -> str:
    starts = [detail.epoch_starts[epoch] for epoch, why in detail.left_out.items() if why is reason]
    return _in_words(detail, joined((start, start + detail.protocol.epoch_seconds) for start in starts))


def _in_words(detail: Detail, spans: Sequence[Span]) -> str:
    if len(spans) > MOST_SPANS:
        return f"{detail.span(spans[0][0], spans[-1][1])} ({len(spans)} stretches)"
    return ", ".join(detail.span(start, stop) for start, stop in spans)


def _dominant_hz(detail: Detail, states: Collection[str]) -> float | None:
    found = [hz for hz, state in zip(detail.epoch_hz, detail.epoch_states, strict=False) if hz and state in states]
    return statistics.median(found) if len(found) >= FEWEST_EPOCHS else None
