"""The heart rate, from a recording's ECG channel."""

import numpy as np
from scipy import ndimage, signal

from eegdash.measures.arrays import FloatArray
from eegdash.recording import extras, samples
from eegdash.recording.source import Source

HZ, MOST_SECONDS, FEWEST_BEATS = 128, 120, 10
# A QRS complex has most of its power here, and the P and T waves almost none.
QRS_BAND, QRS_SECONDS = (8.0, 25.0), 0.1
SLOWEST_A_MINUTE, FASTEST_A_MINUTE = 30, 200
# A beat reaches this share of the usual beat's height, which is at least this many times the level between beats.
LEAST_SHARE, CLEAR_RATIO = 0.5, 4.0
# Beats at about the usual pace must fill this share of the time, or the lead was off for too long.
LEAST_COVERED_SHARE, LONGEST_INTERVAL_RATIO = 0.8, 1.8


def read(source: Source, start: float, stop: float) -> float | None:
    """Return the beats a minute in the first two minutes of this stretch, or None without a clear ECG."""
    for channel in extras.channels_of(source, "ECG"):
        stop = min(stop, start + MOST_SECONDS)
        ecg = samples.read_window(source, [channel], np.ones((1, 1)), HZ, start=start, stop=stop)
        if rate := per_minute(ecg.signal[0], ecg.hz):
            return rate
    return None


def per_minute(ecg: FloatArray, hz: float) -> float | None:
    """Return the mean rate of an ECG of either polarity, or None if its beats do not stand clear."""
    if len(ecg) < FEWEST_BEATS * hz:
        return None
    fast = signal.sosfiltfilt(signal.butter(2, QRS_BAND, "bandpass", fs=hz, output="sos"), ecg)
    size = ndimage.uniform_filter1d(np.abs(fast), round(QRS_SECONDS * hz))
    longest = round(60 / SLOWEST_A_MINUTE * hz)
    usual = np.median(size[: len(size) // longest * longest].reshape(-1, longest).max(axis=1))
    beats = signal.find_peaks(size, height=LEAST_SHARE * usual, distance=60 / FASTEST_A_MINUTE * hz)[0]
    if len(beats) < FEWEST_BEATS or usual <= CLEAR_RATIO * np.median(size):
        return None
    intervals = np.diff(beats)
    intervals = intervals[intervals < LONGEST_INTERVAL_RATIO * np.median(intervals)]
    if intervals.sum() < LEAST_COVERED_SHARE * len(ecg):
        return None
    return float(60 * hz / intervals.mean())
