"""Healthy synthetic recordings with a fault that lasts from start to end."""

from dataclasses import replace

from eegdash.recording.model import Recording
from eegdash.simulation import artefacts, mimics
from eegdash.simulation.synthetic import synthesise


def with_heartbeat(*, seconds: float, seed: int = 0) -> Recording:
    healthy = synthesise(seconds=seconds, seed=seed)
    return replace(healthy, signal=healthy.signal + mimics.of("heartbeat", healthy, seed))


def at_wrong_rate(*, true_hz: float, stated_hz: float, seconds: float, has_hum: bool, seed: int = 0) -> Recording:
    """Return a recording that is sampled at one rate and states another. It seems to last `seconds`."""
    healthy = synthesise(seconds=seconds * stated_hz / true_hz, hz=true_hz, seed=seed)
    if has_hum:
        healthy = artefacts.inject(healthy, "hum", seed=seed)
    return replace(healthy, hz=stated_hz, sampling_hz=stated_hz, seconds=seconds)
