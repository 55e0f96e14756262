"""The words for a result, shared by the page, the report and the command line."""

from eegdash.analysis.markers import MARKERS
from eegdash.analysis.protocol import Protocol
from eegdash.recording.electrodes import LAYOUTS, region_label
from eegdash.recording.text import counted
from eegdash.reference.result import Push, Result, Score
from eegdash.reference.schema import Reference

VERDICTS = {
    "control-like": "Control-like",
    "inconclusive": "Inconclusive",
    "ad-like": "AD-like",
    "withheld": "Withheld",
}
MEANINGS = {
    "control-like": "This does not rule out early AD, and must not delay a referral.",
    "ad-like": (
        "The EEG shows slowing like that in AD. Drowsiness, drugs, delirium and other dementias cause it too: "
        "it is for a specialist to judge."
    ),
    "inconclusive": "The recording does not separate the two groups.",
    "withheld": "",
}
URGENT = "Needs prompt specialist review"
RESEARCH_USE = "Research use, not a diagnosis."
LIMITS = (
    "The score measures likeness to established Alzheimer's disease (AD) against healthy people. It is no forecast, "
    "and the usual patient at a surgery (MMSE 24–29) is in neither group. "
    "Seizures and focal lesions are not looked for."
)
SYNTHETIC = "Synthetic recording: not a real person"
# For a GP: what a marker is, and the words for more and for less of it.
_PLAINLY = {
    "relative_theta": ("Theta, a slow band, has {} of the power {where}", "more", "less", "about as much"),
    "mse_slope_large": ("The entropy curve {where} {}", "falls less at its end", "falls more at its end", "ends much"),
}


def headline(score: Score) -> str:
    return URGENT if score.urgent else VERDICTS[score.verdict]


def interval(score: Score) -> str:
    return "" if score.value is None else f"{score.low:.0f} to {score.high:.0f}"


def in_brief(score: Score) -> str:
    """'82 (66 to 92), AD-like'."""
    return headline(score) if score.value is None else f"{score.value:.0f} ({interval(score)}), {headline(score)}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def how_much(result: Result) -> str:
    count = len(result.recording.electrodes)
    used = f"{duration(result.quality.seconds_used)} used of {duration(result.recording.seconds)}"
    return f"{used} · {counted(count, 'electrode')}"


def main_place(result: Result) -> str:
    """The region that the Summary and the report draw."""
    return "overall" if result.regions["relative_theta"]["posterior"] is None else "posterior"


def quality_line(result: Result) -> str:
    return f"Recording quality: {result.quality.grade}. {result.quality.summary}"


def reference_name(reference: Reference) -> str:
    return f"{reference.name}, {reference.layout}"


def drivers(result: Result, reference: Reference | None) -> list[str]:
    """A sentence for each of the two markers that pushed the score most."""
    pushes = sorted(result.detail.pushes, key=lambda push: -abs(push.log_odds))[:2]
    return [_driver(result, reference, push) for push in pushes] if reference else []


def _driver(result: Result, reference: Reference, push: Push) -> str:
    value, usual = (result.regions[push.marker][push.region] or 0, reference.control.markers[push.marker][push.region])
    where = "over the whole head" if push.region == "overall" else f"at the {region_label(push.region)}"
    fallback = (MARKERS[push.marker].label + " {where} is {}", "higher", "lower", "much")
    template, more, less, same = _PLAINLY.get(push.marker, fallback)
    word = more if value > (usual.high or 0) else less if value < (usual.low or 0) else same
    against = "as in healthy people" if word == same else "than in 9 of 10 healthy people"
    effect = "hardly moves" if abs(push.log_odds) < 0.15 else "raises" if push.log_odds > 0 else "lowers"
    if word == same and effect == "raises":
        against += ", though nearer to AD than most"
    return f"{template.format(word, where=where)} {against}, which {effect} the score."


def who_they_are(reference: Reference) -> str:
    ages = f", aged {reference.ages[0]:g} to {reference.ages[1]:g}" if reference.ages else ""
    mmse = [person.mmse for person in reference.people if person.group == "AD" and person.mmse is not None]
    severity = f" (mean MMSE {sum(mmse) / len(mmse):.0f})" if mmse else ""
    return (
        f"{reference.name}: {reference.control.n} healthy controls and {reference.ad.n} people with "
        f"AD{severity}{ages}. "
        f"{reference.credit}"
    ).strip()


def methods(result: Result, reference: Reference | None) -> str:
    protocol, layout = result.detail.protocol, result.method.layout
    average = (
        f"the average of {len(LAYOUTS[layout])} sites ({' '.join(LAYOUTS[layout])})"
        if layout
        else "the average of the usable sites"
    )
    sentences = [
        f"Protocol: {protocol.label}. Each unbroken stretch was resampled to {protocol.hz} Hz and {_filter(protocol)}.",
        "Dead, noisy, bridged and popping electrodes were set aside, "
        "and blinks and glances were subtracted by regression."
        if protocol.clean
        else "Nothing was cleaned or rejected by rule.",
        f"The signal was re-referenced to {average} and cut into {protocol.epoch_seconds} s epochs"
        + (f" from second {protocol.window[0]:g} to {protocol.window[1]:g}." if protocol.window[1] else "."),
        "Epochs that were flat or clipped, held movement or muscle, or were marked as not rest were left out."
        * protocol.clean,
        f"Markers were averaged over the first {result.quality.epochs_used} usable epochs (at most "
        f"{protocol.most_epochs}). "
        f"Sample entropy used m = {protocol.m} and r = {protocol.r:g} SD, at scales 1 to {protocol.scales}.",
    ]
    if reference and reference.model:
        features = " and ".join(
            f"{MARKERS[f.marker].label} ({region_label(f.region)})" for f in reference.model.features
        )
        sentences.append(
            f"The score is a ridge logistic regression on {features}. Its 90% interval covers the size of the "
            "reference cohort and the spread of this person's epochs."
        )
    return " ".join(filter(None, sentences))


def _filter(protocol: Protocol) -> str:
    kind = "Chebyshev II" if protocol.filter == "chebyshev" else "4th-order Butterworth, and nothing kept above 45 Hz"
    band = f", then to the {protocol.band} band" if protocol.band else ""
    return f"filtered to {protocol.pass_band[0]:g}–{protocol.pass_band[1]:g} Hz (zero-phase {kind}){band}"
