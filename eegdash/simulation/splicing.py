"""Joining recordings end to end, to imitate a long one in which the person's state changes and nobody marks it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegdash.measures.filters import resample
from eegdash.recording.model import Recording
from eegdash.recording.samples import rate_ratio


def stretch_of(recording: Recording, start: float, stop: float) -> Recording:
    signal = recording.signal[:, round(start * recording.hz) : round(stop * recording.hz)]
    return replace(recording, signal=signal, seconds=signal.shape[1] / recording.hz, cuts=(), marks=())


def spliced(recordings: Sequence[Recording]) -> Recording:
    """On the electrodes that they share and at the first one's rate, with no marks and no cuts."""
    first = recordings[0]
    sites = [site for site in first.electrodes if all(site in each.electrodes for each in recordings)]
    pieces = []
    for each in recordings:
        signal = each.only(sites).signal.astype(float)
        signal -= signal.mean(axis=1, keepdims=True)
        pieces.append(signal if each.hz == first.hz else resample(signal, *rate_ratio(first.hz, each.hz)))
    signal = np.hstack(pieces).astype(np.float32)
    return replace(first.only(sites), signal=signal, seconds=signal.shape[1] / first.hz, cuts=(), marks=())


def end_to_end(recording: Recording, seconds: float) -> Recording:
    """Return a short clip repeated to this length, with a cut at each join so that no page spans one."""
    copies, length = math.ceil(seconds / recording.seconds), recording.signal.shape[1] / recording.hz
    signal = np.tile(recording.signal, copies)[:, : round(seconds * recording.hz)]
    cuts = tuple(copy * length for copy in range(1, copies))
    return replace(recording, signal=signal, seconds=seconds, cuts=cuts, marks=())


def inserted(host: Recording, guest: Recording, at: float) -> Recording:
    """Return `host` with `guest` put in after `at` seconds, and a cut at each join."""
    whole = spliced([stretch_of(host, 0, at), guest, stretch_of(host, at, host.seconds)])
    return replace(whole, cuts=(at, *(at + cut for cut in guest.cuts), at + guest.seconds))


def halves(recording: Recording) -> tuple[Recording, Recording]:
    """Return its first and second half as two recordings, each with its own cuts and no marks."""
    length = recording.seconds / 2

    def half(start: float) -> Recording:
        cuts = tuple(cut - start for cut in recording.cuts if start < cut < start + length)
        return replace(stretch_of(recording, start, start + length), cuts=cuts)

    return half(0), half(length)


def played_at(recording: Recording, speed: float) -> Recording:
    """Return it with every frequency multiplied by `speed`, at the same sampling rate and with no marks."""
    signal = resample(recording.signal, *rate_ratio(recording.hz, recording.hz * speed)).astype(np.float32)
    cuts = tuple(cut / speed for cut in recording.cuts)
    return replace(recording, signal=signal, seconds=signal.shape[1] / recording.hz, cuts=cuts, marks=())
