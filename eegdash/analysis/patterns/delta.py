"""Delta: whether it is rhythmic, whether it keeps to one side, and whether it is only the electrodes' drift."""

import numpy as np
from scipy import fft, ndimage

from eegdash.analysis.patterns.banana import EYES_AT_CENTRE, Band, PageSignal, envelope_of, gate
from eegdash.analysis.patterns.model import PAGE_SECONDS, Laterality, Pattern, Seen
from eegdash.findings import Span
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray, median
from eegdash.recording.electrodes import REGIONS

DELTA_BAND = (1.0, 4.0)
# Delta dominates where it has this share of 1-25 Hz. Nine in ten of AHEPA's patients stay under 0.55.
DOMINANT_SHARE = 0.7

# Power at 0.5-1 Hz over that at 1-2 Hz. Drift goes on climbing as the frequency falls, and the brain's delta does not.
CLEAR_OF_DRIFT_DECIBELS, DRIFT_DECIBELS = -2.5, 0.5
# Between those two, the waves must have the field that a head gives. With less than the least they never count.
CLEAR_FIELD, LEAST_FIELD = 0.7, 0.3
# An RMS above any scalp rhythm's.
MOVEMENT_MICROVOLTS = 200.0
# Blinks and flutter are over three times as large by the eyes as behind them. The brain's frontal delta can be twice
# as large there, so as a ratio of powers this would lose it.
EYES_AMPLITUDE_RATIO = 3.0

RHYTHM_BAND, WHOLE_BAND = (0.8, 5.0), (0.9, 20.0)
LAG_HZ = 64
_LAGS = np.arange(LAG_HZ // 4, round(LAG_HZ / 0.85))
# How like itself a wave is one and two cycles on, in three channels: one electrode's pulse reaches only two.
ONE_CYCLE_ON, TWO_CYCLES_ON, CHANNELS_NEEDED = 0.5, 0.4, 3
# An RMS: 20 µV from peak to peak.
LEAST_MICROVOLTS = 7.0
# A machine's line reaches each electrode by its contact, and so has no field.
LEAST_RHYTHM_FIELD = 0.2
# The rhythm is there while its amplitude is over this share of what it reaches in the page's best second.
PRESENT_SHARE, ENVELOPE_HZ = 0.4, 16
# The tongue lies below the face, so its waves are largest at the lowest electrodes of the front.
_BY_THE_TONGUE = ("Fp1", "Fp2", "F7", "F8", "T3", "T4")

# One side's delta is twice the other's amplitude.
ONE_SIDED_DECIBELS = 6.0


def is_drift(pages: PageSignal) -> BoolArray:
    """Return the pages whose slow waves look like sweat, movement or the eyes."""
    power, behind = pages.power(DELTA_BAND), pages.banana.behind_the_eyes
    climb = 10 * np.log10(pages.typical(pages.power((0.5, 1.0)) / pages.power((1.0, 2.0))))
    drifts = (pages.typical(power) > MOVEMENT_MICROVOLTS**2) | (climb > DRIFT_DECIBELS)
    drifts |= pages.field(DELTA_BAND) < np.where(climb < CLEAR_OF_DRIFT_DECIBELS, LEAST_FIELD, CLEAR_FIELD)
    for number, page in pages.where(~drifts & _is_larger_by_the_eyes(pages, DELTA_BAND, behind)):
        drifts[number] = _fades_like_the_eyes(page, DELTA_BAND)
    return drifts


def rhythmic(pages: PageSignal) -> dict[int, Seen]:
    """Return rhythmic delta, by the page's number."""
    power = pages.power(RHYTHM_BAND)
    is_slow = (power > pages.power(WHOLE_BAND) / 2) & ~pages.banana.is_by_the_eyes
    is_enough = (is_slow.sum(axis=1) >= CHANNELS_NEEDED) & (is_slow & (power >= LEAST_MICROVOLTS**2)).any(axis=1)
    found = {number: _rhythmic_in(page, np.flatnonzero(is_slow[number])) for number, page in pages.where(is_enough)}
    return {number: seen for number, seen in found.items() if seen}


def _rhythmic_in(page: PageSignal, slow: IntArray) -> Seen | None:
    banana = page.banana
    likeness = fft.irfft(page.spectrum[slow] * gate(WHOLE_BAND) ** 2, LAG_HZ * PAGE_SECONDS)
    likeness /= likeness[:, :1]
    once, twice = (_in_enough_channels(likeness[:, cycles * _LAGS]) for cycles in (1, 2))
    is_cycle = (once > ONE_CYCLE_ON) & ((once + twice) / 2 > TWO_CYCLES_ON)
    if not is_cycle.any():
        return None
    lag = _LAGS[np.where(is_cycle, once, 0).argmax()]
    channels = slow[np.argsort(likeness[:, lag])[-CHANNELS_NEEDED:]]
    hz = _fundamental(page.spectrum[channels].sum(axis=0))
    size = page.power(RHYTHM_BAND)[channels].mean()
    if not (hz <= DELTA_BAND[1] and LEAST_MICROVOLTS**2 < size < MOVEMENT_MICROVOLTS**2):
        return None
    if _is_larger_by_the_eyes(page, RHYTHM_BAND, channels) and _fades_like_the_eyes(page, RHYTHM_BAND):
        return None
    band = (hz - 0.3, hz + 0.4)
    if page.field(band) < LEAST_RHYTHM_FIELD:
        return None
    at_rhythm = page.power(band)
    largest = banana.behind_the_eyes[np.argsort(at_rhythm[banana.behind_the_eyes])[-CHANNELS_NEEDED:]]
    side = banana.laterality(at_rhythm)
    return Seen(
        pattern=Pattern.RHYTHMIC_DELTA,
        side=side,
        electrodes=banana.sites_of(largest),
        hz=hz,
        seconds=_present(page, channels),
        may_be_tongue=side == "both" and _largest_site(page, band) in _BY_THE_TONGUE,
    )


def one_sided(pages: PageSignal) -> dict[int, Seen]:
    """Return delta that dominates one hemisphere and is far smaller over the other, by the page's number."""
    banana, power = pages.banana, pages.power(DELTA_BAND)
    is_behind = ~banana.is_by_the_eyes[banana.left]
    if is_behind.sum() < 2 * CHANNELS_NEEDED - 1:  # or one electrode could rule the median
        return {}
    left, right = banana.left[is_behind], banana.right[is_behind]
    decibels, found = median(10 * np.log10(power[:, left] / power[:, right])), {}
    for number, page in pages.where(np.abs(decibels) >= ONE_SIDED_DECIBELS):
        side: Laterality = "left" if decibels[number] > 0 else "right"
        channels = left if side == "left" else right
        if median(page.delta_shares[channels]) >= DOMINANT_SHARE:
            largest = channels[np.argsort(power[number, channels])[-CHANNELS_NEEDED:]]
            found[number] = Seen(pattern=Pattern.ONE_SIDED_DELTA, side=side, electrodes=banana.sites_of(largest))
    return found


def _is_larger_by_the_eyes(page: PageSignal, band: Band, channels: IntArray) -> BoolArray:
    """Return whether this band is far larger by the eyes than in these channels."""
    power = page.power(band)
    by_the_eyes = power[..., page.banana.is_by_the_eyes].max(axis=-1, initial=0)
    return by_the_eyes > EYES_AMPLITUDE_RATIO**2 * power[..., channels].max(axis=-1)


def _fades_like_the_eyes(page: PageSignal, band: Band) -> bool:
    return page.banana.against_the_eyes(page.electrode_waves(band))[0] < EYES_AT_CENTRE


def _present(page: PageSignal, channels: IntArray) -> tuple[Span, ...]:
    """Return the seconds of the page in which these channels have their slow waves."""
    amplitude = envelope_of(page.lines, RHYTHM_BAND, ENVELOPE_HZ, channels).mean(axis=0)
    amplitude = ndimage.uniform_filter1d(amplitude, ENVELOPE_HZ)
    runs = ndimage.find_objects(ndimage.label(amplitude > PRESENT_SHARE * amplitude.max())[0])
    return tuple((run.start / ENVELOPE_HZ, run.stop / ENVELOPE_HZ) for (run,) in runs)


def _largest_site(page: PageSignal, band: Band) -> str:
    """Return the electrode at which this band differs most from the back of the head."""
    sites, waves = page.banana.sites, page.electrode_waves(band)
    back = [row for row, site in enumerate(sites) if site in REGIONS["posterior"]]
    return sites[(waves - waves[back or slice(None)].mean(axis=0)).std(axis=1).argmax()]


def _in_enough_channels(values: FloatArray) -> FloatArray:
    return np.sort(values, axis=0)[-CHANNELS_NEEDED]


def _fundamental(spectrum: FloatArray) -> float:
    """Return the strongest line's frequency. A wave is like itself at every multiple of its period, so no lag tells."""
    lowest = round(RHYTHM_BAND[0] * PAGE_SECONDS)
    return (lowest + int(spectrum[lowest:].argmax())) / PAGE_SECONDS
