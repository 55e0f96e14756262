"""The synthetic recordings of "What fools it", each scored with the checks and without them."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from eegdash import pipeline
from eegdash.analysis.protocol import ESCUDERO_2006, STANDARD
from eegdash.recording.model import Recording
from eegdash.reference import library
from eegdash.scoring import verdict
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.simulation import mishaps, patterns, spells
from eegdash.simulation.spells import SECONDS, SPELL_STARTS
from eegdash.simulation.synthetic import synthesise
from eegdash.web.learn.example import Example

# Two usual rates, so that one is easily given for the other.
TRUE_HZ, STATED_HZ = 256, 200


class Trouble(NamedTuple):
    label: str
    make: Callable[[], Recording]
    sites: tuple[str, ...] = ("Fp1", "C3", "O1")  # those that show it best
    microvolts: int = 100  # between two traces
    is_throughout: bool = False  # or else from SPELL_STARTS


class Analysed(NamedTuple):
    example: Example
    before: float  # the unchecked score without the trouble
    after: float  # and with it


def _with_discharges() -> Recording:
    return patterns.with_discharges(synthesise(seconds=SECONDS), ["T3", "T5"], during=(SPELL_STARTS, SECONDS))


_at_wrong_rate = partial(mishaps.at_wrong_rate, true_hz=TRUE_HZ, stated_hz=STATED_HZ, seconds=SECONDS)
TROUBLES = {
    "dozing": Trouble("Dozing", partial(spells.with_spell, "dozing")),
    "open-eyes": Trouble("Open eyes", partial(spells.with_spell, "open-eyes")),
    "drift": Trouble("Drift", partial(spells.with_spell, "drift")),
    "interference": Trouble("Interference", partial(spells.with_spell, "interference")),
    "wrong-rate": Trouble("A wrong sampling rate", partial(_at_wrong_rate, has_hum=True), is_throughout=True),
    "wrong-rate-no-hum": Trouble(
        "A wrong rate, and no hum", partial(_at_wrong_rate, has_hum=False), is_throughout=True
    ),
    "heartbeat": Trouble(
        "The heartbeat",
        partial(mishaps.with_heartbeat, seconds=SECONDS),
        ("T4", "T3"),  # in this order their spikes point apart
        microvolts=70,
        is_throughout=True,
    ),
    "discharges": Trouble("Discharges", _with_discharges, ("Fp1", "T3", "O1")),
}


@cache
def analysed(key: str) -> Analysed:
    trouble = TROUBLES[key]
    recording = trouble.make()
    example = Example.of("Synthetic", recording, band=STANDARD.waveform_band, sites=trouble.sites)
    unchecked = _unchecked(recording)
    if trouble.is_throughout:
        return Analysed(example, _score_with_no_trouble(), _score(unchecked, 0, SECONDS))
    return Analysed(example, _score(unchecked, 0, SPELL_STARTS), _score(unchecked, SPELL_STARTS, SECONDS))


@cache
def _score_with_no_trouble() -> float:
    return _score(_unchecked(synthesise(seconds=SECONDS)), 0, SECONDS)


def _unchecked(recording: Recording) -> AveragedMarkers:
    """Measure by the papers' method of 2006, with nothing cleaned or left out."""
    return AveragedMarkers.of(pipeline.analyse_recording(recording, ESCUDERO_2006.model_copy(update={"clean": False})))


def _score(unchecked: AveragedMarkers, start: int, stop: int) -> float:
    reference, length = library.shipped(ESCUDERO_2006.name), ESCUDERO_2006.epoch_seconds
    assert reference
    assert reference.model
    epochs = range(start // length, min(stop // length, len(unchecked.rejected)))
    estimate = verdict.estimate(unchecked.over(list(epochs)), reference.model)
    assert estimate
    return estimate.value
