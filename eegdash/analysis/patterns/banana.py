"""The longitudinal bipolar montage of the electrodes at hand, and pages of signal on it."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from scipy import fft, signal

from eegdash.analysis.patterns.model import PAGE_SECONDS, Laterality
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray, median
from eegdash.measures.spectral import covariances_of_lines
from eegdash.recording.electrodes import LEFT_RIGHT, REGIONS, on_sphere, side

_CHAINS = (
    ("Fp1", "F7", "T3", "T5", "O1"),
    ("Fp2", "F8", "T4", "T6", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
# A headset's chains leave few channels behind the eyes, and all end at O1 or O2. These cross from one chain to the
# other, where the headset lacks the electrodes beside them.
_ACROSS = {("C3", "T5"): ("T3", "P3"), ("C4", "T6"): ("T4", "P4")}
# The first of these rows that the recording has is the one nearest to the eyes.
_FRONT_ROWS = (("Fp1", "Fp2"), ("F7", "F8"))
# Against the back of the head, real blinks keep under a quarter of their size in this row.
_CENTRAL_ROW, EYES_AT_CENTRE = ("T3", "C3", "C4", "T4"), 0.35
# Waveforms are drawn at this rate, whatever the recording's.
HZ = 128
SAMPLES = HZ * PAGE_SECONDS
FREQUENCIES = np.arange(45 * PAGE_SECONDS) / PAGE_SECONDS
# The other side must have less than this share of the power. ACNS counts a clearly larger side as lateralised.
LATERALISED_SHARE = 0.35
# Noise passes this many times its median height at one frequency in a million.
LINE_RATIO = 20

Band = tuple[float, float]


class Banana:
    """A chain steps over an electrode that is missing."""

    def __init__(self, sites: Sequence[str], *, sides_apart: bool) -> None:
        self.sites = list(sites)
        chains = _CHAINS[:-1] if sides_apart else _CHAINS
        self.pairs = [pair for chain in chains for pair in pairwise(site for site in chain if site in sites)]
        self.pairs += [pair for pair, beside in _ACROSS.items() if {*pair, *beside} & set(sites) == set(pair)]
        self.first = np.array([self.sites.index(first) for first, _ in self.pairs], int)
        self.second = np.array([self.sites.index(second) for _, second in self.pairs], int)
        self.front_row = next((row for row in _FRONT_ROWS if set(row) & set(sites)), ())
        self.is_by_the_eyes: BoolArray = np.array([first in self.front_row for first, _ in self.pairs], bool)
        self.behind_the_eyes: IntArray = np.flatnonzero(~self.is_by_the_eyes)
        mirror = dict(LEFT_RIGHT)
        twins = [(pair, (mirror.get(pair[0]), mirror.get(pair[1]))) for pair in self.pairs]
        rows = [(self.pairs.index(own), self.pairs.index(twin)) for own, twin in twins if twin in self.pairs]
        # Channels that are each other's mirror image, at the same place in the two arrays.
        self.left, self.right = np.array(rows, int).reshape(-1, 2).T
        self.distances = np.arccos(np.clip(on_sphere(sites) @ on_sphere(sites).T, -1, 1))
        self.comparable = np.triu(np.ones_like(self.distances, bool), 1)
        if sides_apart:
            sides = np.array([side(site) for site in sites])
            self.comparable &= sides[:, None] == sides

    @cached_property
    def nearness(self) -> FloatArray:
        """How near each comparable pair is, centred and of unit length, so that a dot product is a correlation."""
        distances = self.distances[self.comparable]
        return (distances.mean() - distances) / np.linalg.norm(distances - distances.mean())

    def sites_of(self, channels: Sequence[int] | IntArray) -> tuple[str, ...]:
        used = {site for channel in channels for site in self.pairs[channel]}
        return tuple(site for site in self.sites if site in used)

    def against_the_eyes(self, waves: FloatArray) -> tuple[float, float]:
        """Return how much of the front row's wave reaches the central row, and the share of power in other waves.

        `waves` has a row for each electrode. Unlike a ratio of channels, this means the same on any headset.
        """
        front, central, back = (
            [row for row, site in enumerate(self.sites) if site in sites]
            for sites in (self.front_row, _CENTRAL_ROW, REGIONS["posterior"])
        )
        if not (front and central and back):
            return 0.0, 1.0
        own = waves - waves[back].mean(axis=0)
        frontal = own[front].mean(axis=0)
        sizes = own @ frontal / (frontal @ frontal + 1e-12)
        beside = ((own - np.outer(sizes, frontal)) ** 2).sum() / ((own**2).sum() + 1e-12)
        return float(sizes[central].mean()), float(beside)

    def laterality(self, power: FloatArray) -> Laterality:
        """Return the side that has most of this power, which is given for each channel."""
        left, right = power[self.left].sum(), power[self.right].sum()
        if right < LATERALISED_SHARE * left:
            return "left"
        if left < LATERALISED_SHARE * right:
            return "right"
        return "both"


class PageSignal:
    """One page, or a batch of them along a first axis, held as a spectrum: any band's waveform is one transform away.

    Each detector screens a whole batch, and then looks at the few pages that remain, one at a time.
    """

    def __init__(self, banana: Banana, electrode_lines: FloatArray, lines: FloatArray, spectrum: FloatArray) -> None:
        self.banana, self.electrode_lines, self.lines, self.spectrum = banana, electrode_lines, lines, spectrum
        self._powers: dict[Band, FloatArray] = {}

    @classmethod
    def of(cls, x: FloatArray, banana: Banana) -> "PageSignal":
        """`x` is pages × electrodes × samples."""
        tapered = x - x.mean(axis=1, keepdims=True)
        tapered *= _taper(x.shape[-1])
        electrode_lines = fft.rfft(tapered)[..., : len(FREQUENCIES)] * np.float32(SAMPLES / x.shape[-1])
        lines = electrode_lines.take(banana.first, axis=1) - electrode_lines.take(banana.second, axis=1)
        spectrum = np.abs(lines) ** 2 * np.float32(2 / SAMPLES**2) + np.float32(1e-12)
        return cls(banana, electrode_lines, lines, spectrum)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, number: int) -> "PageSignal":
        return PageSignal(self.banana, self.electrode_lines[number], self.lines[number], self.spectrum[number])

    def where(self, is_wanted: BoolArray) -> Iterator[tuple[int, "PageSignal"]]:
        """Yield each of these pages of a batch, with its number."""
        for number in np.flatnonzero(is_wanted).tolist():
            yield number, self[number]

    def power(self, band: Band) -> FloatArray:
        """Return each channel's power in a band, in µV²."""
        if band not in self._powers:
            self._powers[band] = self.spectrum[..., _lines_of(band)].sum(axis=-1)
        return self._powers[band]

    def broad_power(self, band: Band) -> FloatArray:
        """Return each channel's power in a band, less that of any thin line."""
        spectrum = self.spectrum[..., _lines_of(band)]
        return np.minimum(spectrum, LINE_RATIO * median(spectrum)[..., None]).sum(axis=-1)

    def electrode_waves(self, band: Band) -> FloatArray:
        return waves_of(self.electrode_lines, band)

    def field(self, band: Band) -> FloatArray:
        """Return how closely the electrodes' correlations fall with their distance. The skull makes that high."""
        covariance = covariances_of_lines(self.electrode_lines[..., _lines_of(band)])
        spread = np.sqrt(np.einsum("...ii->...i", covariance)) + 1e-12
        correlations = (covariance / spread[..., None] / spread[..., None, :])[..., self.banana.comparable]
        deviations = correlations - correlations.mean(axis=-1, keepdims=True, dtype=float)
        size = np.linalg.norm(deviations, axis=-1)
        is_even = size < 1e-6 * np.sqrt(deviations.shape[-1])
        return deviations @ self.banana.nearness / np.where(is_even, np.inf, size)

    @property
    def delta_shares(self) -> FloatArray:
        return self.power((1.0, 4.0)) / self.power((1.0, 25.0))

    def typical(self, values: FloatArray) -> FloatArray:
        """Return the median over the channels that the eyes do not rule."""
        return median(values[..., self.banana.behind_the_eyes])


def waves_of(lines: FloatArray, band: Band, hz: int = HZ) -> FloatArray:
    """Return the waveforms of these lines in a band, in µV."""
    return fft.irfft(_gated(lines, band, hz / HZ), hz * PAGE_SECONDS)


def envelope_of(lines: FloatArray, band: Band, hz: int, rows: IntArray | slice = slice(None)) -> FloatArray:
    """Return these rows' amplitude in a band, in µV. `hz` must be above the band."""
    return np.abs(fft.ifft(_gated(lines, band, 2 * hz / HZ, rows), hz * PAGE_SECONDS))


def _gated(lines: FloatArray, band: Band, gain: float, rows: IntArray | slice = slice(None)) -> FloatArray:
    """Return these rows' lines through the band's gate, up to the last that it passes."""
    gains = gate(band)
    stop = gains.nonzero()[0][-1] + 1
    return lines[..., rows, :stop] * (gains[:stop] * np.float32(gain))


@cache
def gate(band: Band) -> FloatArray:
    """Return a band-pass filter's gain at each line. Its edges slope, so that a sharp wave does not ring."""
    low, high = band
    rising = np.clip((FREQUENCIES - low) / (0.4 * low) + 0.5, 0, 1)
    falling = np.clip((high - FREQUENCIES) / (0.3 * high) + 0.5, 0, 1)
    return (rising * falling).astype(np.float32)


def _lines_of(band: Band) -> slice:
    return slice(round(band[0] * PAGE_SECONDS), round(band[1] * PAGE_SECONDS))


@cache
def _taper(samples: int) -> FloatArray:
    return signal.windows.tukey(samples, 0.04).astype(np.float32)
