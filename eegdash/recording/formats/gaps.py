"""Between the recorder's clock, which runs on during a pause, and the stored signal, which does not."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from eegdash.recording.marks import POINT_SECONDS
from eegdash.recording.source import Event, Pause

# Any shorter, and a state's mark is taken for a point, which lasts until its opposite.
SHORTEST_SPAN_SECONDS = POINT_SECONDS + 0.01


def pauses_between(starts: Iterable[tuple[float, float]], tolerance: float) -> list[Pause]:
    """Return the pauses between stretches, given each one's start in stored seconds and by the clock.

    A start whose clock time is NaN, or a clock that was put back, gives no pause.
    """
    pauses = []
    for (stored_before, clock_before), (stored, clock) in pairwise(starts):
        seconds = (clock - clock_before) - (stored - stored_before)
        if seconds > tolerance:
            pauses.append(Pause(float(stored), float(seconds)))
    return pauses


def stored_seconds(clock: float, pauses: Sequence[Pause]) -> float:
    """Return a time since the first sample with the pauses closed up. A time within a pause moves to its cut."""
    for pause in pauses:
        if clock <= pause.at:
            break
        clock = max(clock - pause.seconds, pause.at)
    return clock


def with_span(event: Event, start: float, stop: float) -> Event:
    """Return the event at its stored place. A span that a gap has swallowed does not become a point."""
    return event._replace(onset=start, seconds=max(stop - start, min(event.seconds, SHORTEST_SPAN_SECONDS)))


def in_stored_time(event: Event, pauses: Sequence[Pause]) -> Event:
    return with_span(event, stored_seconds(event.onset, pauses), stored_seconds(event.onset + event.seconds, pauses))
