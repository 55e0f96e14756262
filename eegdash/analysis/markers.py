"""The one table of markers. Maps, tables, JSON, CSV, report and model all read it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eegdash.analysis.protocol import Protocol
from eegdash.analysis.threads import per_instance
from eegdash.measures import entropy, spectral, symbolic, waveform
from eegdash.measures.arrays import FloatArray, median, ratio

# Escudero 2006 fits a slope to each.
SMALL_SCALES, LARGE_SCALES = range(1, 6), range(6, 13)


@dataclass
class Epochs:
    """Series along the last axis, with the work that several markers share."""

    read: Callable[[], FloatArray]  # what the markers of the waveform see
    whole_spectrum: FloatArray  # of the whole pass band
    protocol: Protocol

    @per_instance
    def x(self) -> FloatArray:
        return self.read()

    @per_instance
    def small_scales(self) -> FloatArray:
        return entropy.entropy_at_scales(self.x, SMALL_SCALES, self.protocol.m, self.protocol.r)

    @per_instance
    def large_scales(self) -> FloatArray:
        """The rest of the curve. It costs a quarter of the whole, and the score needs no more of it."""
        scales = range(SMALL_SCALES.stop, self.protocol.scales + 1)
        return entropy.entropy_at_scales(self.x, scales, self.protocol.m, self.protocol.r)

    @property
    def mse(self) -> FloatArray:
        return np.concatenate([self.small_scales, self.large_scales], axis=-1)

    @per_instance
    def spectrum(self) -> FloatArray:
        return spectral.welch_spectrum(self.x, self.protocol.hz) if self.protocol.band else self.whole_spectrum

    @per_instance
    def medians(self) -> FloatArray:
        return median(self.x)

    @per_instance
    def hjorth(self) -> waveform.Hjorth:
        return waveform.hjorth(self.x)


class Curves(NamedTuple):
    """Averaged over epochs."""

    mse: FloatArray
    spectrum: FloatArray


@dataclass(frozen=True)
class Marker:
    """Measured on each epoch and averaged, or else read off the averaged curves where one epoch is too noisy."""

    key: str
    label: str
    sentence: str
    paper: str
    unit: str = ""
    digits: int = 3
    per_epoch: Callable[[Epochs], FloatArray] | None = None
    of_curves: Callable[[Curves], FloatArray] | None = None
    since_method: int = 1  # earlier methods' results and references do not have it

    @property
    def title(self) -> str:
        if not self.unit or self.label.endswith(f" {self.unit}"):
            return self.label
        return f"{self.label} ({self.unit})"

    def show(self, value: float | None) -> str:
        return "–" if value is None or value != value else f"{value:z.{self.digits}f}".replace("-", "−")


ABASOLO, ESCUDERO, PARK = "Abásolo 2006", "Escudero 2006", "Park 2007"
ZHAO, HAMADICHAREF, OURS = "Zhao 2007", "Hamadicharef 2008", "This project"


def _relative(band: str, epochs: Epochs) -> FloatArray:
    return spectral.relative_power(epochs.spectrum, band)


# fmt: off
_TABLE = (
    Marker("sample_entropy", "Sample entropy", "How unpredictable the trace is from one sample to the next.",
           ABASOLO, "nats", per_epoch=lambda e: e.small_scales[..., 0]),
    Marker("mse_slope_small", "Small-scale MSE slope", "How fast entropy rises over scales 1 to 5.",
           ESCUDERO, "nats per scale", per_epoch=lambda e: entropy.curve_slope(e.small_scales, 1, len(SMALL_SCALES))),
    Marker("mse_slope_large", "Large-scale MSE slope",
           "Whether entropy falls over scales 6 to 12, as with a brisk rhythm, or goes on rising.",
           ESCUDERO, "nats per scale", 4,
           per_epoch=lambda e: entropy.curve_slope(e.large_scales, 1, len(LARGE_SCALES))),
    Marker("mse_peak_scale", "MSE peak scale", "The scale at which entropy is highest; later for a slower rhythm.",
           PARK, "scale", 1, of_curves=lambda c: entropy.curve_peak(c.mse)[0]),
    Marker("mse_peak_centre", "MSE peak centre",
           "The scale around which entropy is highest, as a continuous number; later for a slower rhythm.",
           f"{OURS}, after {PARK}", "scale", 2, of_curves=lambda c: entropy.curve_peak_centre(c.mse)),
    Marker("mse_peak_entropy", "MSE peak entropy", "The height of the entropy curve at its peak.",
           PARK, "nats", of_curves=lambda c: entropy.curve_peak(c.mse)[1]),
    Marker("approximate_entropy", "Approximate entropy", "The older, biased relative of sample entropy.",
           ESCUDERO, "nats",
           per_epoch=lambda e: entropy.approximate_entropy(e.x, m=e.protocol.m, r=e.protocol.r)),
    Marker("spectral_entropy", "Spectral entropy", "How evenly power is spread over frequencies, from 0 to 1.",
           ABASOLO, per_epoch=lambda e: spectral.spectral_entropy(e.x, e.protocol.hz)),
    Marker("tsallis_entropy", "Tsallis entropy", "How evenly the trace uses its range of amplitudes, from 0 to 1.",
           ZHAO, per_epoch=lambda e: waveform.tsallis_entropy(e.x, bins=e.protocol.tsallis_bins)),
    Marker("alpha_theta_power", "Alpha/theta power", "Alpha's share of alpha and theta power; it falls with slowing.",
           HAMADICHAREF, per_epoch=lambda e: spectral.alpha_theta_power(e.spectrum)),
    *(Marker(f"relative_{band}", f"Relative {band} power",
             f"The share of 2–30 Hz power that lies at {low:.0f}–{high:.0f} Hz.",
             "a common measure, on the bands of Hamadicharef 2008", per_epoch=partial(_relative, band))
      for band, (low, high) in spectral.BANDS.items()),
    Marker("fast_theta_share", "Fast theta share",
           "The share of 2.5–20 Hz power that lies at 5.5–8 Hz, where a slowed rhythm lands.",
           OURS, per_epoch=lambda e: spectral.fast_theta_share(e.spectrum), since_method=2),
    Marker("slow_alpha_share", "Slow alpha share",
           "The share of 7–13 Hz power that lies under 9.5 Hz; it rises as the rhythm begins to slow.",
           OURS, per_epoch=lambda e: spectral.slow_alpha_share(e.spectrum), since_method=2),
    Marker("peak_frequency", "Peak frequency", "The spectrum's highest point, even where no rhythm stands clear.",
           OURS, "Hz", 1, of_curves=lambda c: spectral.peak_frequency(c.spectrum)),
    Marker("centre_frequency", "Centre frequency", "The mean frequency of the power in theta and alpha.",
           OURS, "Hz", 2, per_epoch=lambda e: spectral.centre_frequency(e.spectrum)),
    Marker("theta_excess", "Theta excess",
           "How far theta stands above the 1/f background: true slowing, not just missing alpha.",
           OURS, "dB", 1, of_curves=lambda c: spectral.theta_excess(c.spectrum)),
    Marker("theta_beta_ratio", "Theta/beta ratio", "Slow power against fast power, leaving alpha aside.",
           OURS, "dB", 1, per_epoch=lambda e: spectral.theta_beta_ratio(e.spectrum)),
    Marker("zero_crossing_interval", "Zero-crossing interval",
           "The share of alpha waves among all alpha and theta waves, judged by their length.",
           HAMADICHAREF, per_epoch=lambda e: waveform.zero_crossing_interval(e.x, e.protocol.hz)),
    Marker("fractal_dimension", "Fractal dimension", "How jagged the trace is: 1 for a smooth line, 2 for noise.",
           HAMADICHAREF, per_epoch=lambda e: waveform.fractal_dimension(e.x)),
    Marker("central_tendency", "Central tendency", "The share of steps that are small; higher for a smoother trace.",
           HAMADICHAREF, per_epoch=lambda e: waveform.central_tendency(e.x)),
    Marker("hjorth_index", "Hjorth index", "Complexity over mobility; higher for a slow trace of mixed frequencies.",
           HAMADICHAREF, digits=1, per_epoch=lambda e: ratio(e.hjorth.complexity, e.hjorth.mobility)),
    Marker("hjorth_activity", "Hjorth activity", "The trace's variance; it depends on the machine and the skull.",
           HAMADICHAREF, "µV²", 1, per_epoch=lambda e: e.hjorth.activity),
    Marker("hjorth_mobility", "Hjorth mobility", "The trace's mean frequency.",
           HAMADICHAREF, "radians per sample", per_epoch=lambda e: e.hjorth.mobility),
    Marker("hjorth_complexity", "Hjorth complexity", "How far the trace is from a pure sine wave, which gives 1.",
           HAMADICHAREF, digits=2, per_epoch=lambda e: e.hjorth.complexity),
    Marker("lempel_ziv", "Lempel-Ziv complexity", "How often new patterns appear in the trace split at its median.",
           HAMADICHAREF, per_epoch=lambda e: symbolic.lempel_ziv(e.x, medians=e.medians)),
    Marker("lempel_ziv_3", "Three-symbol Lempel-Ziv",
           "How often new patterns appear in the trace split into three levels.",
           "compared in Escudero 2006", per_epoch=lambda e: symbolic.lempel_ziv(e.x, symbols=3, medians=e.medians)),
    Marker("lzw_compression", "LZW compression", "The compressed trace's length as a share of the original's.",
           HAMADICHAREF, per_epoch=lambda e: symbolic.lzw_compression(e.x, medians=e.medians)),
)
# fmt: on
MARKERS = {marker.key: marker for marker in _TABLE}
PER_EPOCH = {marker.key: marker.per_epoch for marker in _TABLE if marker.per_epoch}


def markers_of(protocol: Protocol) -> dict[str, Marker]:
    return {key: marker for key, marker in MARKERS.items() if marker.since_method <= protocol.method_version}
