"""The markers of each epoch. They are the costliest work and few epochs are scored, so each waits to be needed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegdash.analysis import filtering
from eegdash.analysis.markers import PER_EPOCH, Epochs
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import in_parallel
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray

# A batch of epochs stays within the processor's cache, and there are enough batches to share out.
BATCH_SAMPLES = 250_000


@dataclass(frozen=True)
class Waveform:
    """What the markers are measured from."""

    signal: FloatArray  # electrodes × samples
    starts: IntArray
    spectra: FloatArray
    good: list[int]
    protocol: Protocol

    def epochs(self, epochs: IntArray, rows: list[int]) -> Epochs:
        length = self.protocol.epoch_seconds * self.protocol.hz

        def read() -> FloatArray:
            return filtering.cut(self.signal, self.starts[epochs], length, rows).astype(float)

        return Epochs(read, self.spectra[epochs[:, None], rows].astype(float), self.protocol)

    def batches(self, epochs: IntArray, rows: list[int]) -> list[IntArray]:
        if not rows:
            return []
        step = max(BATCH_SAMPLES // (self.protocol.epoch_seconds * self.protocol.hz * len(rows)), 1)
        return [epochs[first : first + step] for first in range(0, len(epochs), step)]


class EpochMarkers:
    """Its tables are NaN at a bad electrode. It holds the waveform until every epoch is measured."""

    def __init__(self, values: FloatArray, mse: FloatArray, waveform: Waveform | None = None) -> None:
        self._values = values  # epochs × electrodes × PER_EPOCH
        self._mse = mse  # epochs × electrodes × scales
        self._waveform = waveform
        self._is_measured: BoolArray = np.zeros(len(values), bool)

    @classmethod
    def of(cls, waveform: Waveform) -> "EpochMarkers":
        shape = waveform.spectra.shape[:2]
        values = np.full((*shape, len(PER_EPOCH)), np.nan, np.float32)
        return cls(values, np.full((*shape, waveform.protocol.scales), np.nan, np.float32), waveform)

    def tables(self, epochs: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """Return these epochs' values and MSE curves."""
        self._measure(epochs)
        return self._values[list(epochs)], self._mse[list(epochs)]

    def measure_all(self) -> tuple[FloatArray, FloatArray]:
        """Return every epoch's values and MSE curves, and let the waveform go."""
        self._measure(range(len(self._values)))
        self._waveform = None
        return self._values, self._mse

    def one_marker(self, marker: str, epochs: Sequence[int], rows: list[int]) -> FloatArray:
        """Return epochs × rows of one marker. Nothing else is measured for it."""
        column = self._values[..., list(PER_EPOCH).index(marker)]
        if waveform := self._waveform:
            good = [row for row in rows if row in waveform.good]

            def fill(batch: IntArray) -> None:
                column[batch[:, None], good] = PER_EPOCH[marker](waveform.epochs(batch, good))

            list(in_parallel(fill, waveform.batches(self._unmeasured(epochs), good)))
        return column[list(epochs)][:, rows]

    def _measure(self, epochs: Sequence[int]) -> None:
        if (waveform := self._waveform) is None:
            return

        def fill(batch: IntArray) -> None:
            series, cells = waveform.epochs(batch, waveform.good), (batch[:, None], waveform.good)
            self._values[cells] = np.stack([function(series) for function in PER_EPOCH.values()], axis=-1)
            self._mse[cells] = series.mse
            self._is_measured[batch] = True

        list(in_parallel(fill, waveform.batches(self._unmeasured(epochs), waveform.good)))

    def _unmeasured(self, epochs: Sequence[int]) -> IntArray:
        return np.array([epoch for epoch in epochs if not self._is_measured[epoch]], int)
