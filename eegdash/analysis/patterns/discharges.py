"""Repeating discharges: sharp complexes that stand out, share one shape, and have a field that the brain can make."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import signal

from eegdash.analysis.heartbeat import FAR_FIELD_SHARE, far_field_share
from eegdash.analysis.patterns.banana import EYES_AT_CENTRE, HZ, SAMPLES, Band, PageSignal, envelope_of, waves_of
from eegdash.analysis.patterns.model import Pattern, Seen
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray, median
from eegdash.recording.electrodes import REGIONS

# Spikes stand out best in the first band. Blunter waves, over a background that still has alpha, need the second.
SHARP_BANDS = ((8.0, 25.0), (3.5, 8.0))
SHAPE_BAND, SLOW_BAND = (2.0, 25.0), (2.0, 7.0)
ENVELOPE_HZ = 64
CHANNELS_USED = 3
# A complex's height is in medians of the sharp band's envelope. The fewer there are on a page, the higher they must be.
LEAST_HEIGHT = 2.5
HEIGHT_FOR_COUNT = {3: 6.0, 4: 3.3, 8: 2.8}
FASTEST_HZ = 4.5
# Back to back, they must be this many and this large as an RMS. Rhythmic delta is less sharp.
BACK_TO_BACK_COUNT, BACK_TO_BACK_MICROVOLTS, LEAST_SHARP_SHARE = 12, 15.0, 0.05
# A headset that shakes makes such waves too, so they need a field on a full cap. Theta has less delta.
BACK_TO_BACK_FIELD, BACK_TO_BACK_ELECTRODES, LEAST_DELTA_SHARE = 0.4, 12, 0.15
# A train needs no such support, and may be half as large, if it has two complexes a second and this share of all the
# page's tall peaks. In theta or alpha, half of the peaks at most can be far enough apart to be in it.
UNBROKEN_COUNT, UNBROKEN_SHARE = 18, 0.75
LEAST_CORRELATION, LIKE_HEIGHT_SHARE = 0.7, 0.65
# In samples: the extent of a complex around its peak, and how far two may be shifted to match.
_EXTENT, _SHIFTS = np.arange(-16, 26), np.arange(-6, 7)

# A discharge has a slow wave. Bursts of alpha have under 0.05 of their power in the slow band.
LEAST_SLOW_SHARE = 0.15
# A heartbeat has under half. On the double banana it stays under this size, as do the harmless occipital waves:
# photic driving, lambda waves and those of light sleep.
NARROW_SLOW_SHARE, SMALL_MICROVOLTS = 0.5, 80.0
# A broad heartbeat has more. Like any source outside the head, its potential changes evenly across the scalp.
BROAD_SLOW_SHARE = 0.7
# A blink has twice the power by the eyes that it has anywhere else, or it halves from the frontal pole to F3 and F4.
MOST_BY_THE_EYES, STEEPEST_BRAIN_FALL = 2.0, 0.5
# A glance and a heartbeat move the two sides opposite ways: -1 is a perfect inverse.
# The heart lies to the left, so its two sides are never as alike as the second value.
LEAST_SYMMETRY, ALIKE = -0.5, 0.8
# A pop stays at one electrode. Whatever the brain makes has this share of its power at a neighbour.
LEAST_AT_NEIGHBOUR, NEIGHBOURS = 0.15, 3
# A train is what the cleaning knows if this share of it lies this near to a blink or a beat. By chance, a fifth of
# discharges lie that near to a beat. Real blinks reach 0.75 or more, and real discharges 0.12 at most.
KNOWN_SHARE, BLINK_REACH_SECONDS, BEAT_REACH_SECONDS = 0.6, 0.35, 0.07
# One waveform accounts for all but 0.04 of real blinks' power. Eyelids that move faster than this make blunt waves.
MOST_BESIDE_BLINK, MOST_BLINKS_ON_A_PAGE = 0.15, 20


class Known(NamedTuple):
    """What the cleaning found, in seconds."""

    blinks: FloatArray
    beats: FloatArray


class _Train(NamedTuple):
    peaks: IntArray  # in samples
    channels: IntArray
    height: float
    as_tall: IntArray  # every peak of like height, whatever its shape


def find(pages: PageSignal, starts: FloatArray, known: Callable[[], Known]) -> dict[int, Seen]:
    """Return discharges, by the page's number. A page's first train that is not harmless counts."""
    found: dict[int, Seen] = {}
    for number, page, train in _trains(pages):
        if number not in found and (seen := _as_discharges(page, train, starts[number], known)):
            found[number] = seen
    return found


def _trains(pages: PageSignal) -> Iterator[tuple[int, PageSignal, _Train]]:
    for band in SHARP_BANDS:
        yield from _standing_out(pages, band)
    behind = pages.banana.behind_the_eyes
    largest = behind[np.argsort(pages.power(SHAPE_BAND)[:, behind])[:, -CHANNELS_USED:]]
    yield from _back_to_back(pages, largest, may_be_broken=True)
    # On a headset those channels may be ruled by alpha, and a frontal seizure may show only by the eyes.
    yield from _back_to_back(pages, np.argsort(pages.power(SLOW_BAND))[:, -CHANNELS_USED:], may_be_broken=False)


def _as_discharges(page: PageSignal, train: _Train, start: float, known: Callable[[], Known]) -> Seen | None:
    """Return the train as discharges, unless it is something harmless."""
    complex_ = _mean_complex(waves_of(page.lines, SHAPE_BAND), train)
    at_electrodes = _mean_complex(page.electrode_waves(SHAPE_BAND), train)
    power = (complex_**2).sum(axis=1)
    slow = _mean_complex(waves_of(page.lines, SLOW_BAND), train)
    slow_share = float((slow[train.channels] ** 2).sum() / power[train.channels].sum())
    if slow_share < LEAST_SLOW_SHARE or _is_a_pop(page, at_electrodes):
        return None
    symmetry = _symmetry(page, complex_)
    if symmetry < LEAST_SYMMETRY or _coincides(train, known().beats - start, BEAT_REACH_SECONDS):
        return None
    at_centre, beside = page.banana.against_the_eyes(at_electrodes)
    is_known = beside < MOST_BESIDE_BLINK and _coincides(train, known().blinks - start, BLINK_REACH_SECONDS)
    is_sharp_and_fast = len(train.peaks) > MOST_BLINKS_ON_A_PAGE and slow_share < BROAD_SLOW_SHARE
    is_a_blink = at_centre < EYES_AT_CENTRE and (is_known or _is_by_the_eyes(page, power, at_electrodes))
    if is_a_blink and not is_sharp_and_fast:
        return None

    behind = page.banana.behind_the_eyes
    largest = behind[np.argsort(power[behind])[-CHANNELS_USED:]]
    side = page.banana.laterality(power)
    if np.ptp(complex_[behind], axis=1).max() < SMALL_MICROVOLTS:
        is_from_afar = far_field_share(at_electrodes, page.banana.sites) > FAR_FIELD_SHARE
        if is_sharp_and_fast and symmetry > ALIKE:  # on a headset, a frontal seizure's field looks as even
            is_from_afar = False
        is_heartbeat = slow_share < (BROAD_SLOW_SHARE if is_from_afar else NARROW_SLOW_SHARE)
        is_occipital = side == "both" and _is_occipital(page, largest, at_electrodes)
        if is_heartbeat or is_occipital:
            return None
    times = tuple(np.round(train.as_tall / HZ, 2).tolist())
    return Seen(pattern=Pattern.DISCHARGES, side=side, electrodes=page.banana.sites_of(largest), discharges=times)


def _coincides(train: _Train, times: FloatArray, reach: float) -> bool:
    distances = np.abs(train.peaks[:, None] / HZ - times).min(axis=1, initial=np.inf)
    return bool((distances < reach).mean() >= KNOWN_SHARE)


def _standing_out(pages: PageSignal, band: Band) -> Iterator[tuple[int, PageSignal, _Train]]:
    """Yield like complexes that stand out from the rest of their page in this band."""
    behind, each_page = pages.banana.behind_the_eyes, np.arange(len(pages))[:, None]
    ordered = envelope_of(pages.lines, band, ENVELOPE_HZ // 2, behind)
    ordered.sort()
    usual, crest = ordered[..., ordered.shape[-1] // 2] + 1e-9, ordered[..., int(0.98 * ordered.shape[-1])]
    most_peaked = np.argsort(crest / usual)[:, -CHANNELS_USED:]
    envelope = envelope_of(pages.lines[each_page, behind[most_peaked]], band, ENVELOPE_HZ)
    height = (envelope / usual[each_page, most_peaked, None]).mean(axis=1)
    for number, page in pages.where(_may_be_a_train(_crests(height))):
        peaks = signal.find_peaks(height[number], height=LEAST_HEIGHT, distance=ENVELOPE_HZ // FASTEST_HZ)[0]
        heights = height[number, peaks]
        if not _may_be_a_train(heights):
            continue
        train = _alike(page, behind[most_peaked[number]], peaks * (HZ // ENVELOPE_HZ), heights)
        if train and any(len(train.peaks) >= n and train.height >= least for n, least in HEIGHT_FOR_COUNT.items()):
            yield number, page, train


def _may_be_a_train(heights: FloatArray) -> BoolArray:
    """A train's height is its median peak's, so half of its peaks must reach it."""
    return np.any([(heights >= least).sum(axis=-1) >= n / 2 for n, least in HEIGHT_FOR_COUNT.items()], axis=0)


def _crests(traces: FloatArray) -> FloatArray:
    """Return the traces with 0 wherever there is no peak."""
    inner = traces[..., 1:-1]
    return inner * ((inner > traces[..., :-2]) & (inner >= traces[..., 2:]))


def _back_to_back(
    pages: PageSignal, channels: IntArray, *, may_be_broken: bool
) -> Iterator[tuple[int, PageSignal, _Train]]:
    """Yield large like complexes that come too fast to stand out, since they are all that their page holds."""
    microvolts = np.sqrt(np.take_along_axis(pages.power(SHAPE_BAND), channels, axis=1).mean(axis=1))
    for number, page in pages.where(microvolts >= BACK_TO_BACK_MICROVOLTS / 2):
        is_large = may_be_broken and microvolts[number] >= BACK_TO_BACK_MICROVOLTS
        if train := _unbroken(page, channels[number], may_be_broken=is_large):
            yield number, page, train


def _unbroken(page: PageSignal, channels: IntArray, *, may_be_broken: bool) -> _Train | None:
    trace = waves_of(page.lines[channels[-1:]], SHAPE_BAND)[0]
    trace = trace / trace.std() * np.sign((trace * trace) @ trace)
    peaks = signal.find_peaks(trace, height=1, distance=HZ // FASTEST_HZ)[0]
    if len(peaks) < BACK_TO_BACK_COUNT:
        return None
    crests = np.count_nonzero(_crests(trace) >= max(LIKE_HEIGHT_SHARE * float(median(trace[peaks])), 1))
    is_supported = (
        may_be_broken
        and page.power((2.0, 4.0))[channels].sum() >= LEAST_DELTA_SHARE * page.power(SHAPE_BAND)[channels].sum()
        and len(page.banana.sites) >= BACK_TO_BACK_ELECTRODES
        and page.field(SHAPE_BAND) >= BACK_TO_BACK_FIELD
    )
    needed = BACK_TO_BACK_COUNT if is_supported else max(UNBROKEN_COUNT, UNBROKEN_SHARE * crests)
    train = _alike(page, channels, peaks, trace[peaks]) if len(peaks) >= needed else None
    if train is None or len(train.peaks) < needed:
        return None
    sharp, whole = (_mean_complex(waves_of(page.lines[channels], band), train) for band in (SHARP_BANDS[0], SHAPE_BAND))
    return train if (sharp**2).sum() > LEAST_SHARP_SHARE * (whole**2).sum() else None


def _alike(page: PageSignal, channels: IntArray, peaks: IntArray, heights: FloatArray) -> _Train | None:
    """Return the largest set of these peaks whose complexes share one shape."""
    is_whole = (peaks + _EXTENT[0] + 2 * _SHIFTS[0] >= 0) & (peaks + _EXTENT[-1] + 2 * _SHIFTS[-1] < SAMPLES)
    peaks, heights = peaks[is_whole], heights[is_whole]
    if len(peaks) < min(HEIGHT_FOR_COUNT):
        return None
    # Peaks × shifts × the samples of all the channels.
    around = waves_of(page.lines[channels], SHAPE_BAND).T[peaks[:, None, None] + _SHIFTS[:, None] + _EXTENT]
    shapes = around.reshape(len(peaks), len(_SHIFTS), -1)
    shapes /= np.sqrt(np.vecdot(shapes, shapes))[..., None] + 1e-12
    correlations = np.inner(shapes[:, len(_SHIFTS) // 2], shapes)
    is_alike = correlations.max(axis=-1) > LEAST_CORRELATION
    model = (is_alike @ heights).argmax()
    alike = is_alike[model]
    height = float(median(heights[alike]))
    aligned = peaks[alike] + _SHIFTS[correlations[model, alike].argmax(axis=-1)]
    return _Train(aligned, channels, height, peaks[alike | (heights > LIKE_HEIGHT_SHARE * height)])


def _mean_complex(waves: FloatArray, train: _Train) -> FloatArray:
    return waves[:, train.peaks[:, None] + _EXTENT].mean(axis=1)


def _is_by_the_eyes(page: PageSignal, power: FloatArray, at_electrodes: FloatArray) -> bool:
    banana = page.banana
    by_the_eyes, behind = power[banana.is_by_the_eyes].max(initial=0), power[banana.behind_the_eyes].max()
    if by_the_eyes > MOST_BY_THE_EYES * behind:
        return True
    own = dict(zip(banana.sites, at_electrodes - np.median(at_electrodes, axis=0), strict=True))
    if by_the_eyes < behind or not {"Fp1", "Fp2", "F3", "F4"} <= own.keys():
        return False
    pole, next_row = own["Fp1"] + own["Fp2"], own["F3"] + own["F4"]
    return bool(next_row @ pole < STEEPEST_BRAIN_FALL * (pole @ pole))


def _symmetry(page: PageSignal, complex_: FloatArray) -> float:
    banana, power = page.banana, (complex_**2).sum(axis=1)
    shared = 2 * (complex_[banana.left] * complex_[banana.right]).sum()
    return float(shared / (power[banana.left].sum() + power[banana.right].sum() + 1e-12))


def _is_occipital(page: PageSignal, largest: IntArray, at_electrodes: FloatArray) -> bool:
    """A headset's channels reach from the centre to O1 and O2, so the largest electrode must be at the back too."""
    own = at_electrodes - np.median(at_electrodes, axis=0)
    is_at_the_back = page.banana.sites[(own**2).sum(axis=1).argmax()] in REGIONS["posterior"]
    return is_at_the_back and all(page.banana.pairs[channel][1] in REGIONS["occipital"] for channel in largest[-2:])


def _is_a_pop(page: PageSignal, at_electrodes: FloatArray) -> bool:
    own = at_electrodes - np.median(at_electrodes, axis=0)
    peak = (own**2).sum(axis=1).argmax()
    neighbours = np.argsort(page.banana.distances[peak])[1 : 1 + NEIGHBOURS]
    in_step = own[neighbours] @ own[peak] / (own[peak] @ own[peak])
    return bool(in_step.max() < np.sqrt(LEAST_AT_NEIGHBOUR))
