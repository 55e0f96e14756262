"""Every reason to withhold a score, other than the urgent ones."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from eegdash.analysis import rejection
from eegdash.analysis.interpolation import pick_layout
from eegdash.analysis.model import Facts
from eegdash.analysis.rejection import Reason, State
from eegdash.analysis.vigilance import Vigilance
from eegdash.findings import Code, Finding, Level, withheld
from eegdash.measures import spectral
from eegdash.recording.electrodes import FULL_LAYOUT, LAYOUTS, fewest_sites
from eegdash.scoring import acute, urgency
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.scoring.urgency import LEAST_ASYMMETRY_DECIBELS, SLOWING_MARKERS, Spans

YOUNGEST = 40
FEWEST_BLINKS = 4
# The analysed band reaches 45 Hz.
LOWEST_HZ = 90
# With any of these, not even marked slowing or asymmetry can be trusted.
_SPOILING = (
    Code.WRONG_RATE,
    Code.LEADS_EXCHANGED,
    Code.BACK_TO_FRONT,
    Code.LOW_SAMPLING_RATE,
    Code.NOT_EEG,
    Code.TOO_FEW_ELECTRODES,
    Code.INTERFERENCE_LEFT,
    Code.EYES_NEVER_REST,
)
# An abnormal pattern can pass for each of these, so none is given as a reason beside one.
_MIMICKED = (
    Code.ASLEEP,
    Code.DROWSY,
    Code.NO_WAKING_RHYTHM,
    Code.EYES_OPEN,
    Code.BLINKING,
    Code.EYES_NEVER_REST,
    Code.TOO_LITTLE_USABLE,
    Code.NOT_EEG,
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


def about_recording(averaged: AveragedMarkers) -> list[Finding]:
    """Return the faults that leave the markers themselves untrustworthy."""
    facts, found = averaged.facts, []
    if facts.rate_doubts:  # it would explain any other fault
        return list(facts.rate_doubts)
    found += [doubt for doubt in averaged.wiring_doubts if doubt.level is Level.WITHHELD]
    if found:
        return found
    if facts.sampling_hz < LOWEST_HZ:
        found.append(withheld(Code.LOW_SAMPLING_RATE, hz=facts.sampling_hz))
    if averaged.not_eeg:
        found.append(withheld(Code.NOT_EEG, sign=averaged.not_eeg))
    if facts.layout is None:
        found.append(_too_few_electrodes(facts))
    # No reference was built on two ears. On a small headset they move the score either way: scripts/separate_ears.py.
    if facts.layout not in (None, FULL_LAYOUT) and any(each.code is Code.SEPARATE_EARS for each in facts.findings):
        found.append(withheld(Code.SEPARATE_EARS))
    if lines := [hz for hz in facts.interference_left if SCORED_HZ[0] <= hz <= SCORED_HZ[1]]:
        found.append(withheld(Code.INTERFERENCE_LEFT, hz=lines[0]))
    if averaged.seconds < averaged.fewest_seconds:
        found.append(_too_little_rest(averaged))
    if facts.protocol.clean and eyes_never_rest(averaged):
        found.append(withheld(Code.EYES_NEVER_REST))
    return found


def layout_as_recorded(facts: Facts) -> str | None:
    """Return the layout that the recording would have if every contact were good."""
    sides_apart = any(finding.code is Code.SIDES_APART for finding in facts.findings)
    return pick_layout(facts.electrodes, sides_apart=sides_apart)


def _too_few_electrodes(facts: Facts) -> Finding:
    layout = layout_as_recorded(facts)
    if layout is None:
        present = [site for site in LAYOUTS[FULL_LAYOUT] if site in facts.electrodes]
        return withheld(Code.TOO_FEW_ELECTRODES, present=len(present)).at(electrodes=facts.bad)
    return withheld(
        Code.TOO_FEW_ELECTRODES,
        good=sum(site in facts.electrodes and site not in facts.bad for site in LAYOUTS[layout]),
        sites=len(LAYOUTS[layout]),
        needed=fewest_sites(layout),
        recorded=len(facts.electrodes),
        bad={facts.label_of(site): facts.bad[site] for site in facts.electrodes if site in facts.bad},
    ).at(electrodes=facts.bad)


def is_spoiled(faults: Sequence[Finding]) -> bool:
    return any(fault.code in _SPOILING for fault in faults)


def beside_a_pattern(reasons: Sequence[Finding]) -> list[Finding]:
    """Return the reasons that an abnormal pattern cannot itself have caused."""
    return [reason for reason in reasons if reason.code not in _MIMICKED]


def eyes_never_rest(averaged: AveragedMarkers) -> bool:
    """Activity with no pauses has no peaks to find and correct, but it still has the eyes' steep frontal field."""
    good = set(averaged.facts.electrodes) - set(averaged.facts.bad)
    pole, *behind = ([site for site in row if site in good] for row in (("Fp1", "Fp2"), ("F3", "F4"), ("C3", "C4")))
    epochs = averaged.used if averaged.seconds >= averaged.fewest_seconds else urgency.background_epochs(averaged)
    if not (pole and any(behind) and epochs):
        return False
    spectra = averaged.power if epochs is averaged.used else averaged.over(epochs).power

    def power(places: Sequence[str], band: str) -> float:
        return float(np.mean([spectral.band_power(spectra[place], spectral.BANDS[band]) for place in places]))

    return any(
        power(pole, band) - power(behind[0] or behind[1], band) > most * power(["posterior"], band)
        for band, most in MOST_FROM_THE_EYES.items()
    )


def about_person(averaged: AveragedMarkers, age: float | None, eyes_closed: bool | None) -> list[Finding]:
    found = []
    if age is not None and age < YOUNGEST:
        found.append(withheld(Code.TOO_YOUNG, youngest=YOUNGEST))
    if eyes_closed is not None and not eyes_closed:
        found.append(withheld(Code.SAID_NOT_AT_REST))
    if averaged.vigilance is None and (rate := _blink_rate(averaged)) >= rejection.OPEN_EYES_BLINKS_PER_MINUTE:
        found.append(withheld(Code.BLINKING, blinks_per_minute=rate))
    return found


def unfit_for_a_reference(averaged: AveragedMarkers) -> list[Finding]:
    """Return the reasons to withhold a score that need no model to be found."""
    return [*about_recording(averaged), *about_person(averaged, None, None), *urgency.marked_seizure(averaged.facts)]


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


def about_markers(averaged: AveragedMarkers, usual: Spans, *, is_explained: bool) -> list[Finding]:
    """Return what is odd about a sound recording's markers. `is_explained`: an urgent finding accounts for them."""
    higher, lower = (spectral.band_power(averaged.power["overall"], band) for band in ((24.0, 28.0), (13.0, 17.0)))
    if higher < lower * 10 ** (STEEPEST_FALL_DECIBELS / 10):
        return [withheld(Code.LOW_PASS_SEEN)]
    if is_explained:
        return []
    values = checks(averaged)
    # An asymmetry is a finding of its own, unless the wiring is in doubt or a reviewer has dismissed it.
    usual = {name: span for name, span in usual.items() if name not in LEAST_ASYMMETRY_DECIBELS}
    if outside := [name for name, (low, high) in usual.items() if values[name] < low or values[name] > high]:
        return [withheld(Code.UNLIKE_REFERENCE, markers=outside)]
    return []


def _too_little_rest(averaged: AveragedMarkers) -> Finding:
    """Return the person's state as the reason where that explains it, and else what was lost."""
    facts = averaged.facts
    not_resting = averaged.sound_epochs(Reason.DOZING, Reason.BLINKING, Reason.BLOCKED)
    would_do = (len(not_resting) + len(averaged.used)) * facts.protocol.epoch_seconds >= averaged.fewest_seconds
    if averaged.vigilance is None or averaged.not_eeg or not would_do:
        return _too_little_signal(averaged)
    seconds = averaged.seconds_by_state
    rate = 60 * float(np.mean(facts.blinks)) / facts.protocol.epoch_seconds
    if seconds[State.EYES_OPEN] <= seconds[State.DROWSY]:
        found = withheld(_why_no_rhythm(facts, averaged.vigilance), usable=averaged.seconds)
    elif rate >= rejection.OPEN_EYES_BLINKS_PER_MINUTE:
        found = withheld(Code.EYES_OPEN, usable=averaged.seconds, blinks_per_minute=rate)
    elif sum(facts.blinks) >= FEWEST_BLINKS or Reason.EYES_OPEN in averaged.rejected:
        found = withheld(Code.EYES_OPEN, usable=averaged.seconds)
    else:
        found = withheld(Code.NO_WAKING_RHYTHM, usable=averaged.seconds)
    return found.at(seconds=averaged.spans_of(not_resting))


def _why_no_rhythm(facts: Facts, seen: Vigilance) -> Code:
    """Return sleep or dozing only on evidence: spindles, or a waking rhythm that came and went."""
    if acute.is_mostly_asleep(facts.pages):
        return Code.ASLEEP
    return Code.DROWSY if seen.shows_rhythm else Code.NO_WAKING_RHYTHM


def _too_little_signal(averaged: AveragedMarkers) -> Finding:
    facts, protocol = averaged.facts, averaged.facts.protocol
    counts = Counter(reason for reason in averaged.rejected if reason)
    whole = len(averaged.rejected) * protocol.epoch_seconds
    if counts and (whole >= averaged.fewest_seconds or counts.keys() & set(rejection.NOT_REST)):
        marked = {mark.kind for mark in facts.marks}
        causes = [reason for reason, _ in counts.most_common()]
        causes += [kind for kind in rejection.NOT_REST if kind in marked and kind not in counts]
        return withheld(Code.TOO_LITTLE_USABLE, usable=averaged.seconds, needed=averaged.fewest_seconds, causes=causes)
    if facts.seconds >= 2 * averaged.fewest_seconds and whole < averaged.fewest_seconds:
        name = protocol.label.lower()
        return withheld(Code.TOO_FEW_UNBROKEN_EPOCHS, protocol=name, epoch_seconds=protocol.epoch_seconds)
    return withheld(Code.TOO_SHORT, usable=averaged.seconds, needed=averaged.fewest_seconds)
