"""What may need a specialist at once: marked slowing, marked asymmetry, and what the technician marked."""

from collections.abc import Mapping

import numpy as np

from eegdash.analysis import focus
from eegdash.analysis.model import Facts, region_rows
from eegdash.analysis.rejection import Reason
from eegdash.findings import Code, Finding, for_specialist, urgent
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, mean_defined, ratio
from eegdash.recording.electrodes import LEFT_RIGHT, Side
from eegdash.recording.pauses import on_the_clock
from eegdash.scoring import acute
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers, epochs_in

# Method version 1 holds these to the reference's span, at the back of the head, since what is left of eye movements
# is slow and frontal.
SLOWING_MARKERS = ("relative_delta", "relative_theta")
# A band's greatest share of 2-30 Hz in the median epoch, at the back of the head: a little beyond AHEPA's slowest.
MOST_SHARE = {(2.0, 4.0): 0.53, (2.0, 6.0): 0.76, (4.0, 8.0): 0.65}
# Where the spectrum goes on climbing below 2 Hz by this much, drift supplies some of the delta, and more is allowed.
DRIFT_DECIBELS, DRIFT_ALLOWANCE = 4.0, 0.1
# Half the amplitude on one side, 6 dB, is the classical criterion. Over a hemisphere the average reference shrinks it.
LEAST_ASYMMETRY_DECIBELS = {"focal_slow_asymmetry": 6.0, "slow_asymmetry": 4.0, "alpha_asymmetry": 4.0}

Spans = Mapping[str, tuple[float, float]]


def background_epochs(averaged: AveragedMarkers) -> list[int]:
    """Not the best epochs, which would hide slowing, but all the waking ones.

    With too few of those it is the drowsy ones too, since encephalopathy looks drowsy.
    """
    if averaged.vigilance is None:
        return averaged.used if averaged.seconds >= averaged.fewest_seconds else []
    fewest = averaged.fewest_seconds / averaged.facts.protocol.epoch_seconds
    awake = [epoch for epoch, reason in enumerate(averaged.rejected) if reason is None]
    if len(awake) >= fewest:
        return awake
    others = averaged.sound_epochs(None, Reason.DOZING, Reason.DROWSY, Reason.BLOCKED)
    return others if len(others) >= fewest else []


def is_markedly_slow(averaged: AveragedMarkers, usual: Spans) -> bool:
    if not background_epochs(averaged):
        return False
    if averaged.vigilance is None:
        return any(averaged.markers[key]["posterior"] > usual[key][1] for key in SLOWING_MARKERS)
    if averaged.seconds < averaged.fewest_seconds and acute.is_mostly_asleep(averaged.facts.pages):
        return False  # deep sleep is as slow
    tongue = epochs_in(acute.maybe_the_tongue(averaged.patterns), averaged.facts)
    if np.mean([epoch in tongue for epoch in background_epochs(averaged)]) > 0.5:
        return False
    return markedly_slow_share(averaged) > 0.5


def markedly_slow_share(averaged: AveragedMarkers) -> float:
    """Return the share of the background's epochs that are slower than AD makes them."""
    rows = region_rows("posterior", averaged.facts.electrodes, averaged.facts.layout)
    spectra = averaged.analysis.spectra[np.ix_(background_epochs(averaged), rows)]
    total, has_drift = spectral.band_power(spectra, spectral.ALL_BANDS), _has_drift(averaged)
    shares = []
    for band, most in MOST_SHARE.items():
        allowance = DRIFT_ALLOWANCE if has_drift and band[0] < spectral.BANDS["theta"][0] else 0
        shares.append(np.mean(mean_defined(ratio(spectral.band_power(spectra, band), total)) > most + allowance))
    return float(max(shares))


def findings(averaged: AveragedMarkers, usual: Spans) -> list[Finding]:
    """Return marked slowing, and the one clearest way in which the two sides differ markedly."""
    found, seconds = [], averaged.spans_of(background_epochs(averaged))
    if is_markedly_slow(averaged, usual):
        found.append(urgent(Code.MARKEDLY_SLOW).at(seconds=seconds))
    # Over fewer seconds, as in a check, two sound sides can differ by chance.
    if (
        averaged.wiring_doubts
        or len(background_epochs(averaged)) * averaged.facts.protocol.epoch_seconds < FEWEST_SECONDS
    ):
        return found
    alpha = asymmetries(averaged, by_shape=True)["alpha_asymmetry"]
    if place := marked_focus(averaged, usual):
        electrodes = focus.sites_of(place, averaged.analysis)
        found.append(urgent(Code.MARKED_FOCUS, place=place).at(seconds=seconds, electrodes=electrodes))
    elif abs(alpha) > usual["alpha_asymmetry"][1]:
        found.append(urgent(Code.WEAKER_HEMISPHERE, side="right" if alpha > 0 else "left").at(seconds=seconds))
    return found


def marked_seizure(facts: Facts) -> list[Finding]:
    """Return a finding if the technician marked a seizure, anywhere in the file and whatever the signal's state."""
    marks = [mark for mark in facts.marks if mark.kind == "seizure"]
    if not marks:
        return []
    return [
        urgent(Code.MARKED_SEIZURE, onset=on_the_clock(marks[0].onset, facts.pauses)).at(
            seconds=[mark.span for mark in marks]
        )
    ]


def marked_spikes(facts: Facts) -> list[Finding]:
    """Return a finding if the technician marked spikes or sharp waves."""
    marks = [mark for mark in facts.marks if mark.kind in ("spike", "sharp_wave")]
    if not marks:
        return []
    onsets = {
        kind: [on_the_clock(mark.onset, facts.pauses) for mark in marks if mark.kind == kind]
        for kind in ("spike", "sharp_wave")
    }
    found = for_specialist(Code.MARKED_SPIKES, onsets={kind: times for kind, times in onsets.items() if times})
    return [found.at(seconds=[mark.span for mark in marks])]


def marked_focus(averaged: AveragedMarkers, usual: Spans) -> str | None:
    """The side and region of slow waves that are markedly larger than on the other side."""
    found = asymmetries(averaged, by_shape=True)
    for name in ("focal_slow_asymmetry", "slow_asymmetry"):
        if abs(found[name]) > usual[name][1]:
            side: Side = "left" if found[name] > 0 else "right"
            return focus.largest(averaged.analysis, background_epochs(averaged), side).place
    return None


def asymmetries(averaged: AveragedMarkers, *, by_shape: bool = False) -> dict[str, float]:
    """Left over right, in decibels: over the hemispheres, and for slow waves the most that two pairs both show.

    What one electrode alone shows is more likely its contact than the brain. With `by_shape`, a size that every rhythm
    shares is no slowing, and at under half of the pairs it does not make the other hemisphere weak.
    """
    good = set(averaged.facts.electrodes) - set(averaged.facts.bad)
    pairs = [pair for pair in LEFT_RIGHT if good.issuperset(pair)]
    if not (pairs and background_epochs(averaged)):
        return dict.fromkeys(LEAST_ASYMMETRY_DECIBELS, np.nan)
    spectra = dict(zip(averaged.facts.electrodes, _background_spectra(averaged), strict=True))
    power = np.array([[spectra[site] for site in pair] for pair in pairs])

    gain = focus.gains(averaged.analysis, background_epochs(averaged)) if by_shape else {}
    sizes = np.array([gain.get(left, 0) - gain.get(right, 0) for left, right in pairs])
    local_sizes = sizes * (np.count_nonzero(sizes) < len(pairs) / 2)

    def left_over_right(band: tuple[float, float], less: FloatArray) -> FloatArray:
        left, right = spectral.decibels(spectral.band_power(power, band)).T
        return np.sort(left - right - less)

    # Drift differs from one electrode to the next, so where it rules the whole head only theta is compared.
    slow_band = spectral.BANDS["theta"] if averaged.vigilance and _has_drift(averaged) else (2.0, 8.0)
    slow = left_over_right(slow_band, sizes)
    second = min(1, len(slow) - 1)
    most_to_right, most_to_left = slow[second], slow[-1 - second]
    return {
        "slow_asymmetry": float(slow.mean()),
        "alpha_asymmetry": float(left_over_right(spectral.BANDS["alpha"], local_sizes).mean()),
        "focal_slow_asymmetry": float(max(most_to_right, most_to_left, key=abs)),
    }


def _background_spectra(averaged: AveragedMarkers) -> FloatArray:
    """Electrodes × frequencies. The median over epochs keeps a passing artefact from counting."""
    if averaged.vigilance is None:
        return averaged.analysis.mean_spectra(averaged.used)
    return averaged.median_spectra(background_epochs(averaged))


def _has_drift(averaged: AveragedMarkers) -> bool:
    """At three electrodes in four, so that a focus does not pass for it."""
    spectra = _background_spectra(averaged)[averaged.analysis.scored_rows]
    lowest, delta = (spectra[:, spectral.in_band(band)].mean(axis=-1) for band in ((0.5, 1.5), (2.0, 5.0)))
    return bool(np.percentile(spectral.decibels(ratio(lowest, delta)), 25) > DRIFT_DECIBELS)
