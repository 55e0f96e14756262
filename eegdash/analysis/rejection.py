"""Which epochs to leave out, and why. Limits are ratios to the recording's own typical epoch."""

import numpy as np

from eegdash.measures import spectral
from eegdash.measures.arrays import BoolArray, FloatArray, IntArray
from eegdash.recording import marks
from eegdash.recording.model import Recording

REASONS = {
    "flat": "flat signal",
    "clipped": "amplifier clipping",
    "movement": "movement",
    "muscle": "muscle",
    "blinking": "frequent blinks",
    "artefact": "marked artefact",
    "eyes_open": "eyes open",
    "drowsy": "drowsiness",
    "asleep": "sleep",
    "photic": "photic stimulation",
    "hyperventilation": "hyperventilation",
    "reviewer": "reviewer's choice",
}
NOT_REST = ("eyes_open", "drowsy", "asleep", "photic", "hyperventilation")

FLAT_SECONDS = 0.5
# An amplifier at its limit stays at its extreme value; a wave's crest passes through it.
CLIPPED_SECONDS = 0.05
# Peak in SDs of that electrode's typical epoch. Bursts of alpha or of slow waves stay below about 8.
MOVEMENT_HEIGHT = 10.0
# Above any scalp rhythm, on any machine.
GROSS_MICROVOLTS = 1000.0
# Power above the brain's main rhythms, against that electrode's quieter epochs.
MUSCLE_BAND, MUSCLE_RATIO = (25.0, 40.0), 6.0
# With the eyes shut people hardly blink; with them open, 10 to 20 times a minute.
OPEN_EYES_BLINKS_PER_MINUTE = 6.0


def flat_and_clipped(recording: Recording, starts: FloatArray, seconds: int) -> tuple[BoolArray, BoolArray]:
    """Epochs × electrodes, judged on the samples as stored: filtering hides both faults."""
    flat, clipped = np.zeros((2, len(starts), len(recording.electrodes)), bool)
    length, run = int(seconds * recording.hz), max(int(FLAT_SECONDS * recording.hz / 2), 2)
    for epoch, first in enumerate((starts * recording.hz).astype(int)):
        x = recording.signal[:, first : first + length]
        top, bottom = x.max(axis=1, keepdims=True), x.min(axis=1, keepdims=True)
        hair = 1e-4 * (top - bottom) + 1e-4
        pieces = x[:, : x.shape[1] // run * run].reshape(len(x), -1, run)
        flat[epoch] = (np.ptp(pieces, axis=-1) <= hair).any(axis=1)
        held = [(at[:, 1:] & at[:, :-1]).sum(axis=1) for at in (x >= top - hair, x <= bottom + hair)]
        clipped[epoch] = np.maximum(*held) > max(CLIPPED_SECONDS * recording.hz, 6)
    return flat, clipped


def by_marks(recording: Recording, starts: FloatArray, seconds: int) -> list[str]:
    """A reason or '' for each epoch. `starts` is in seconds from the start of the file."""
    reasons = np.full(len(starts), "", object)
    for first, last, kind in sorted(marks.ruled_out(recording.marks), key=lambda span: span[2] != "artefact"):
        reasons[(starts < last) & (starts + seconds > first)] = kind
    return reasons.tolist()


def by_signal(
    reasons: list[str], flat: BoolArray, clipped: BoolArray, peak: FloatArray, spread: FloatArray, spectra: FloatArray
) -> list[str]:
    """Add to `reasons` what the signal shows. The arrays are epochs × the electrodes that count."""
    found = np.array(reasons, object)
    found[(found == "") & flat.any(axis=1)] = "flat"
    found[(found == "") & clipped.any(axis=1)] = "clipped"
    found[(found == "") & (peak > GROSS_MICROVOLTS).any(axis=1)] = "movement"
    if (open_ := found == "").any() and peak.shape[1]:
        # An electrode quieter than most is held to the general limit: a small ripple there harms nothing.
        typical = np.median(spread[open_], axis=0)
        found[open_ & (peak > MOVEMENT_HEIGHT * np.maximum(typical, np.median(typical))).any(axis=1)] = "movement"
        fast = spectral.band_power(spectra, MUSCLE_BAND)
        calm = np.percentile(fast[open_], 30, axis=0)
        found[(found == "") & (fast > MUSCLE_RATIO * np.maximum(calm, np.median(calm))).any(axis=1)] = "muscle"
    return found.tolist()


def by_blinks(reasons: list[str], blinks: IntArray, seconds: int) -> list[str]:
    """Leave out a spell of blinking if a minute of rest remains. If not, it is the verdict that is withheld."""
    found = np.array(reasons, object)
    span = max(30 // seconds, 1) | 1
    if len(blinks) <= span:
        return reasons
    per_minute = np.convolve(blinks, np.ones(span), "same") * 60 / (span * seconds)
    spell = (found == "") & (per_minute >= OPEN_EYES_BLINKS_PER_MINUTE)
    if ((found == "") & ~spell).sum() * seconds >= max(60, spell.sum() * seconds):
        found[spell] = "blinking"
    return found.tolist()
