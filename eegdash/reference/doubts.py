"""Every reason to withhold a score, each with what to do about it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegdash.analysis import rejection
from eegdash.analysis.markers import MARKERS
from eegdash.measures import spectral
from eegdash.recording.electrodes import COMMON, LEFT_RIGHT, listed
from eegdash.reference.reading import Reading

FEWEST_SECONDS = 30
YOUNGEST = 40
# The analysed band reaches 45 Hz.
LOWEST_HZ = 90
RECORD_AGAIN = "record 3 minutes with eyes closed, awake and still"
URGENT = "this needs prompt specialist review"

# Markers whose span in the reference bounds what can be scored, and the side on which each means slowing.
_BOUNDED = {
    "relative_delta": 1, "relative_theta": 1, "relative_beta": 0, "mse_slope_large": 0,
    "mse_slope_small": 0, "sample_entropy": 0, "fractal_dimension": 0, "spectral_entropy": 0,
}  # fmt: skip
# As a share of the reference's range: a few dozen people do not reach the true extremes.
MARGIN, SLOWING_MARGIN = 0.35, 0.15
# Half the amplitude on one side, 6 dB, is the classical criterion. Over a hemisphere the average reference shrinks it.
LEAST_ASYMMETRY_DECIBELS = {"focal_slow_asymmetry": 6.0, "slow_asymmetry": 4.0, "alpha_asymmetry": 4.0}
# Not the maximum: one lopsided person in the cohort should not blind the check.
ASYMMETRY_CENTILE = 97
# The frontal pole's power beyond the next row's, over the posterior power. The average reference carries the eyes'
# field to the back of the head; at these limits a quarter or more of the power there is theirs. AHEPA: 3.6 and 5.5.
MOST_FROM_THE_EYES = {"theta": 4.0, "delta": 6.5}
# Power at 24-28 Hz over that at 13-17 Hz. No brain's spectrum falls this fast (AHEPA: -10 at most); a filter's does.
STEEPEST_FALL_DECIBELS = -14.0


@dataclass(frozen=True)
class Doubt:
    why: str
    advice: str
    urgent: bool = False

    def __str__(self) -> str:
        return f"{self.why}: {self.advice}."


def about_recording(reading: Reading) -> list[Doubt]:
    """Faults that leave the markers themselves untrustworthy."""
    facts, found = reading.facts, []
    if facts.sampling_hz < LOWEST_HZ:
        found.append(Doubt(f"The recording is sampled at only {facts.sampling_hz:g} Hz", "export it at 128 Hz or more"))
    if facts.not_eeg:
        found.append(
            Doubt(
                f"The signal does not look like scalp EEG ({facts.not_eeg})", "check the cap, the labels and the export"
            )
        )
    if facts.layout is None:
        good = [site for site in COMMON if site in facts.electrodes and site not in facts.bad]
        faults = f" ({listed(sorted(set(facts.bad.values())))} electrodes were set aside)" if facts.bad else ""
        found.append(
            Doubt(
                f"Too few electrodes are usable, {len(good)} of the 16 common sites{faults}",
                "record with a full 10-20 cap in good contact",
            )
        )
    if reading.seconds < FEWEST_SECONDS:
        found.append(Doubt(_too_little(reading), RECORD_AGAIN))
    elif facts.protocol.clean and eyes_never_rest(reading):
        found.append(
            Doubt(
                "The eyes are active throughout (eyelid flutter or constant blinking), which imitates slowing",
                f"{RECORD_AGAIN}, with pads resting on the eyelids",
            )
        )
    return found


def eyes_never_rest(reading: Reading) -> bool:
    """Activity with no pauses has no peaks to find and correct, but it still has the eyes' steep frontal field."""
    good = set(reading.facts.electrodes) - set(reading.facts.bad)
    pole, *behind = ([site for site in row if site in good] for row in (("Fp1", "Fp2"), ("F3", "F4"), ("C3", "C4")))
    if not (pole and any(behind)):
        return False

    def power(places: Sequence[str], band: str) -> float:
        return float(np.mean([spectral.band_power(reading.power[place], spectral.BANDS[band]) for place in places]))

    return any(
        power(pole, band) - power(behind[0] or behind[1], band) > most * power(["posterior"], band)
        for band, most in MOST_FROM_THE_EYES.items()
    )


def about_person(reading: Reading, age: float | None, eyes_closed: bool | None) -> Iterator[Doubt]:
    if age is not None and age < YOUNGEST:
        yield Doubt(
            f"The age given is under {YOUNGEST}, where the score has no meaning",
            "correct the age, or have the traces read by a specialist",
        )
    if eyes_closed is not None and not eyes_closed:
        yield Doubt("The person was not awake with eyes closed", RECORD_AGAIN)
    # Counted in rejected epochs too, for the worst blinks spoil theirs; but not where marks or a reviewer rule.
    watched = [
        count
        for count, reason in zip(
            reading.facts.blinks[: max(reading.used, default=-1) + 1], reading.rejected, strict=False
        )
        if reason in ("", "movement", "muscle", "clipped")
    ]
    seconds = len(watched) * reading.facts.protocol.epoch_seconds
    if sum(watched) >= 4 and (rate := 60 * sum(watched) / seconds) >= rejection.OPEN_EYES_BLINKS_PER_MINUTE:
        yield Doubt(f"The eyes seem to be open ({rate:.0f} blinks a minute)", RECORD_AGAIN)


def checks(reading: Reading) -> dict[str, float]:
    """The numbers that are held to the reference's span."""
    values = {key: float(reading.markers[key]["overall"]) for key in _BOUNDED}
    # Posterior, since what is left of eye movements is slow and frontal.
    values |= {key: float(reading.markers[key]["posterior"]) for key, side in _BOUNDED.items() if side}
    return values | _asymmetries(reading)


def usual_spans(cohort: Sequence[dict[str, float]]) -> dict[str, tuple[float, float]]:
    spans = {}
    for name in cohort[0]:
        values = np.array([person[name] for person in cohort])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if name in _BOUNDED:
            spans[name] = (
                low - MARGIN * (high - low),
                high + (SLOWING_MARGIN if _BOUNDED[name] else MARGIN) * (high - low),
            )
        else:
            reach = max(
                LEAST_ASYMMETRY_DECIBELS[name],
                (1 + SLOWING_MARGIN) * float(np.nanpercentile(np.abs(values), ASYMMETRY_CENTILE)),
            )
            spans[name] = (-reach, reach)
    return spans


def about_markers(reading: Reading, usual: dict[str, tuple[float, float]]) -> list[Doubt]:
    """For a sound recording only: in a poor one, odd markers mean nothing."""
    values = checks(reading)
    outside = [name for name, (low, high) in usual.items() if values[name] < low or values[name] > high]
    found = []
    if any(_BOUNDED.get(name) and values[name] > usual[name][1] for name in outside):
        why = "The EEG is slower than any in the reference, as it can be in delirium, encephalopathy or sleep"
        found.append(Doubt(why, URGENT, urgent=True))
    if any(name not in _BOUNDED for name in outside):
        found.append(
            Doubt("The left and right sides differ markedly, as they can with a focal lesion", URGENT, urgent=True)
        )
    higher, lower = (spectral.band_power(reading.power["overall"], band) for band in ((24.0, 28.0), (13.0, 17.0)))
    if higher < lower * 10 ** (STEEPEST_FALL_DECIBELS / 10):
        found.append(
            Doubt("A low-pass filter seems to have removed the faster rhythms", "export it with none below 40 Hz")
        )
    if outside and not found:
        labels = listed([MARKERS[name].label for name in outside])
        found.append(
            Doubt(
                f"The recording is unlike any in the reference (in {labels})",
                "have the traces checked for muscle activity, filters or drug effects",
            )
        )
    return found


def _asymmetries(reading: Reading) -> dict[str, float]:
    """Left over right, in decibels: over the hemispheres, and for slow waves the most that two pairs both show.

    What one electrode alone shows is more likely its contact than the brain.
    """
    pairs = [pair for pair in LEFT_RIGHT if all(s in reading.power and s not in reading.facts.bad for s in pair)]
    power = np.array([[reading.power[site] for site in pair] for pair in pairs]).reshape(
        -1, 2, len(spectral.FREQUENCIES)
    )

    def difference(band: tuple[float, float]) -> list[float]:
        return sorted(np.subtract(*spectral.decibels(spectral.band_power(power, band)).T).tolist()) or [np.nan]

    slow, fast = difference((2.0, 8.0)), difference((8.0, 13.0))
    return {
        "slow_asymmetry": float(np.mean(slow)),
        "alpha_asymmetry": float(np.mean(fast)),
        "focal_slow_asymmetry": float(max(slow[:2][-1], slow[-2:][0], key=abs)),
    }


def _too_little(reading: Reading) -> str:
    facts = reading.facts
    counts = Counter(reason for reason in reading.rejected if reason)
    causes = [rejection.REASONS[reason] for reason, _ in counts.most_common()]
    marked = {mark.kind for mark in facts.marks}
    causes += [rejection.REASONS[kind] for kind in rejection.NOT_REST if kind in marked and kind not in counts]
    whole = len(reading.rejected) * facts.protocol.epoch_seconds
    if counts and (whole >= FEWEST_SECONDS or counts.keys() & set(rejection.NOT_REST)):
        return (
            f"Only {reading.seconds} s are usable after leaving out {listed(causes)}, "
            f"and a score needs {FEWEST_SECONDS} s"
        )
    if facts.seconds >= 2 * FEWEST_SECONDS and whole < FEWEST_SECONDS:
        return (
            f"The {facts.protocol.label.lower()} protocol finds too few unbroken {facts.protocol.epoch_seconds} s "
            "epochs"
        )
    return f"The recording is too short ({reading.seconds} s usable, and a score needs {FEWEST_SECONDS} s)"
