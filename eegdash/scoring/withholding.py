"""Every reason to withhold a score, each with what to do about it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegdash.analysis import rejection
from eegdash.analysis.markers import MARKERS
from eegdash.analysis.rejection import Reason, State
from eegdash.formatting import duration, listed
from eegdash.measures import spectral
from eegdash.recording.electrodes import COMMON
from eegdash.scoring import urgency
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers
from eegdash.scoring.urgency import LEAST_ASYMMETRY_DECIBELS, SLOWING_MARKERS, Spans

YOUNGEST = 40
FEWEST_BLINKS = 4
# The analysed band reaches 45 Hz.
LOWEST_HZ = 90
RECORD_AGAIN = "record 3 minutes with eyes closed, awake and still"
TOO_YOUNG = f"The age given is under {YOUNGEST}, where the score has no meaning"
SAID_NOT_AT_REST = "It was stated that the person was not awake with eyes closed"
NO_REFERENCE, NO_MODEL = "There is no reference for the", "The reference for the"
URGENT = "this needs prompt specialist review"
# Slowing that never lets up can pass for dozing, and slow eye-like waves for blinks.
IF_CERTAINLY_AWAKE = (
    "if the person was certainly awake with eyes closed, a specialist should look at the traces; "
    f"otherwise {RECORD_AGAIN}"
)
# Interference beyond this band reaches no feature of the score.
SCORED_HZ = (2.0, 25.0)

# The reference's span of these markers bounds what can be scored.
_BOUNDED = (
    "relative_beta", "mse_slope_large", "mse_slope_small", "sample_entropy", "fractal_dimension", "spectral_entropy",
)  # fmt: skip
# As a share of the reference's range: a few dozen people do not reach the true extremes.
MARGIN, SLOWING_MARGIN = 0.35, 0.15
# Not the maximum: one lopsided person in the cohort should not blind the check.
ASYMMETRY_CENTILE = 97
# The frontal pole's power beyond the next row's, over the posterior power. The average reference carries the eyes'
# field to the back of the head; at these limits a quarter or more of the power there is theirs. AHEPA: 3.6 and 5.5.
MOST_FROM_THE_EYES = {"theta": 4.0, "delta": 6.5}
# Power at 24-28 Hz over that at 13-17 Hz. No brain's spectrum falls this fast (AHEPA: -10 at most); a filter's does.
STEEPEST_FALL_DECIBELS = -14.0


@dataclass(frozen=True)
class WithholdingReason:
    why: str
    advice: str
    urgent: bool = False
    spoils_signal: bool = True  # so that not even marked slowing or asymmetry can be trusted

    def __str__(self) -> str:
        return f"{self.why}: {self.advice}."


def about_recording(averaged: AveragedMarkers) -> list[WithholdingReason]:
    """Faults that leave the markers themselves untrustworthy."""
    facts, found = averaged.facts, []
    if facts.sampling_hz < LOWEST_HZ:
        found.append(
            WithholdingReason(
                f"The recording is sampled at only {facts.sampling_hz:g} Hz", "export it at 128 Hz or more"
            )
        )
    if averaged.not_eeg:
        found.append(
            WithholdingReason(
                f"The signal does not look like scalp EEG ({averaged.not_eeg})",
                "check the cap, the labels and the export",
            )
        )
    if facts.layout is None:
        good = [site for site in COMMON if site in facts.electrodes and site not in facts.bad]
        faults = f" ({listed(sorted(set(facts.bad.values())))} electrodes were set aside)" if facts.bad else ""
        found.append(
            WithholdingReason(
                f"Too few electrodes are usable, {len(good)} of the 16 needed{faults}",
                "record with a full 10-20 cap in good contact",
            )
        )
    if lines := [hz for hz in facts.interference_left if SCORED_HZ[0] <= hz <= SCORED_HZ[1]]:
        why = f"Electrical interference at {lines[0]:.1f} Hz lies on the EEG, and could not be removed"
        found.append(WithholdingReason(why, "switch off or move nearby equipment, and record again"))
    if averaged.seconds < FEWEST_SECONDS:
        found.append(_too_little_rest(averaged))
    if facts.protocol.clean and eyes_never_rest(averaged):
        found.append(
            WithholdingReason(
                "The eyes are active throughout (eyelid flutter or constant blinking), which imitates slowing",
                f"{RECORD_AGAIN}, with pads resting on the eyelids",
            )
        )
    return found


def eyes_never_rest(averaged: AveragedMarkers) -> bool:
    """Activity with no pauses has no peaks to find and correct, but it still has the eyes' steep frontal field."""
    good = set(averaged.facts.electrodes) - set(averaged.facts.bad)
    pole, *behind = ([site for site in row if site in good] for row in (("Fp1", "Fp2"), ("F3", "F4"), ("C3", "C4")))
    epochs = averaged.used if averaged.seconds >= FEWEST_SECONDS else urgency.background_epochs(averaged)
    if not (pole and any(behind) and epochs):
        return False
    spectra = averaged.power if epochs is averaged.used else averaged.over(epochs).power

    def power(places: Sequence[str], band: str) -> float:
        return float(np.mean([spectral.band_power(spectra[place], spectral.BANDS[band]) for place in places]))

    return any(
        power(pole, band) - power(behind[0] or behind[1], band) > most * power(["posterior"], band)
        for band, most in MOST_FROM_THE_EYES.items()
    )


def about_person(averaged: AveragedMarkers, age: float | None, eyes_closed: bool | None) -> Iterator[WithholdingReason]:
    if age is not None and age < YOUNGEST:
        yield WithholdingReason(
            TOO_YOUNG,
            "correct the age, or have the traces read by a specialist",
        )
    if eyes_closed is not None and not eyes_closed:
        yield WithholdingReason(SAID_NOT_AT_REST, RECORD_AGAIN)
    if (
        not averaged.facts.protocol.vigilance
        and (rate := _blink_rate(averaged)) >= rejection.OPEN_EYES_BLINKS_PER_MINUTE
    ):
        yield WithholdingReason(f"The eyes seem to be open ({rate:.0f} blinks a minute)", RECORD_AGAIN)


def _blink_rate(averaged: AveragedMarkers) -> float:
    """Counted in rejected epochs too, for the worst blinks spoil theirs; but not where marks or a reviewer rule."""
    blinks = averaged.facts.blinks[: max(averaged.used, default=-1) + 1]
    watched = [
        count
        for count, reason in zip(blinks, averaged.rejected, strict=False)
        if reason in (None, Reason.MOVEMENT, Reason.MUSCLE, Reason.CLIPPED)
    ]
    if sum(watched) < FEWEST_BLINKS:
        return 0
    return 60 * sum(watched) / (len(watched) * averaged.facts.protocol.epoch_seconds)


def checks(averaged: AveragedMarkers) -> dict[str, float]:
    """The numbers that are held to the reference's span."""
    values = {key: float(averaged.markers[key]["overall"]) for key in _BOUNDED}
    if averaged.vigilance is None:
        values |= {key: float(averaged.markers[key]["posterior"]) for key in SLOWING_MARKERS}
    return values | urgency.asymmetries(averaged)


def usual_spans(cohort: Sequence[dict[str, float]]) -> dict[str, tuple[float, float]]:
    spans = {}
    for name in cohort[0]:
        values = np.array([person[name] for person in cohort])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if name not in LEAST_ASYMMETRY_DECIBELS:
            upper_margin = SLOWING_MARGIN if name in SLOWING_MARKERS else MARGIN
            spans[name] = (low - MARGIN * (high - low), high + upper_margin * (high - low))
        else:
            reach = max(
                LEAST_ASYMMETRY_DECIBELS[name],
                (1 + SLOWING_MARGIN) * float(np.nanpercentile(np.abs(values), ASYMMETRY_CENTILE)),
            )
            spans[name] = (-reach, reach)
    return spans


def urgent_findings(averaged: AveragedMarkers, usual: Spans) -> list[WithholdingReason]:
    found = []
    if urgency.is_markedly_slow(averaged, usual):
        why = "The EEG is markedly slow throughout, as it can be in delirium, encephalopathy or deep sleep"
        found.append(WithholdingReason(why, URGENT, urgent=True))
    if difference := urgency.marked_difference(averaged, usual):
        why = f"The left and right sides differ markedly, as they can with a focal lesion ({difference})"
        found.append(WithholdingReason(why, URGENT, urgent=True))
    return found


def marked_seizure(averaged: AveragedMarkers) -> list[WithholdingReason]:
    """Anywhere in the file, and whatever the state of the signal."""
    onsets = [mark.onset for mark in averaged.facts.marks if mark.kind == "seizure"]
    if not onsets:
        return []
    why = f"Whoever recorded it marked a seizure, {duration(onsets[0])} into the recording"
    return [WithholdingReason(why, URGENT, urgent=True)]


def about_markers(averaged: AveragedMarkers, usual: Spans, *, is_explained: bool) -> list[WithholdingReason]:
    """For a sound recording only: in a poor one, odd markers mean nothing. `is_explained`: by an urgent finding."""
    values = checks(averaged)
    outside = [name for name, (low, high) in usual.items() if values[name] < low or values[name] > high]
    found = []
    higher, lower = (spectral.band_power(averaged.power["overall"], band) for band in ((24.0, 28.0), (13.0, 17.0)))
    if higher < lower * 10 ** (STEEPEST_FALL_DECIBELS / 10):
        found.append(
            WithholdingReason(
                "A low-pass filter seems to have removed the faster rhythms", "export it with none below 40 Hz"
            )
        )
    if outside and not found and not is_explained:
        labels = listed([MARKERS[name].label for name in outside])
        found.append(
            WithholdingReason(
                f"The recording is unlike any in the reference (in {labels})",
                "have the traces checked for muscle activity, filters or drug effects",
            )
        )
    return found


def _too_little_rest(averaged: AveragedMarkers) -> WithholdingReason:
    seen = averaged.sound_epochs(Reason.DOZING, Reason.BLINKING, Reason.BLOCKED)
    if averaged.vigilance is None or averaged.not_eeg or not seen:
        return WithholdingReason(_too_little(averaged), RECORD_AGAIN, spoils_signal=False)
    if (len(seen) + len(averaged.used)) * averaged.facts.protocol.epoch_seconds < FEWEST_SECONDS:
        return WithholdingReason(_too_little(averaged), RECORD_AGAIN, spoils_signal=False)
    seconds = averaged.seconds_by_state
    if seconds[State.EYES_OPEN] > seconds[State.DROWSY]:
        what = "The eyes seem to be open"
        rate = 60 * np.mean(averaged.facts.blinks) / averaged.facts.protocol.epoch_seconds
        if rate >= rejection.OPEN_EYES_BLINKS_PER_MINUTE:
            what += f" ({rate:.0f} blinks a minute)"
    elif averaged.vigilance.has_spindles:
        what = "The person seems to be asleep (there are sleep spindles)"
    else:
        what = "The person seems to be drowsy or asleep (there is no waking rhythm, and there are signs of sleep)"
    left = f"only {averaged.seconds} s of" if averaged.used else "no"
    return WithholdingReason(
        f"{what}, which leaves {left} waking rest to score", IF_CERTAINLY_AWAKE, spoils_signal=False
    )


def _too_little(averaged: AveragedMarkers) -> str:
    facts = averaged.facts
    counts = Counter(reason for reason in averaged.rejected if reason)
    causes = [rejection.REASONS[reason] for reason, _ in counts.most_common()]
    marked = {mark.kind for mark in facts.marks}
    causes += [rejection.REASONS[kind] for kind in rejection.NOT_REST if kind in marked and kind not in counts]
    whole = len(averaged.rejected) * facts.protocol.epoch_seconds
    if counts and (whole >= FEWEST_SECONDS or counts.keys() & set(rejection.NOT_REST)):
        return (
            f"Only {averaged.seconds} s are usable after leaving out {listed(causes)}, "
            f"and a score needs {FEWEST_SECONDS} s"
        )
    if facts.seconds >= 2 * FEWEST_SECONDS and whole < FEWEST_SECONDS:
        return (
            f"The {facts.protocol.label.lower()} protocol finds too few unbroken {facts.protocol.epoch_seconds} s "
            "epochs"
        )
    return f"The recording is too short ({averaged.seconds} s usable, and a score needs {FEWEST_SECONDS} s)"
