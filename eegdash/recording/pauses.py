"""Between seconds of stored signal, in which a pause takes no time, and the recorder's clock, in which it does."""

from collections.abc import Sequence

from eegdash.recording.source import Pause


def on_the_clock(stored: float, pauses: Sequence[Pause]) -> float:
    return stored + sum(pause.seconds for pause in pauses if pause.at <= stored)


def as_stored(clock: float, pauses: Sequence[Pause]) -> float:
    """Return where a time by the recorder's clock lies in the signal. A time within a pause lies at its cut."""
    for pause in sorted(pauses):
        if clock <= pause.at:
            break
        clock = max(clock - pause.seconds, pause.at)
    return clock
