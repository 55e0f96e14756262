"""The words for a result, shared by the page, the report and the command line."""

from functools import cache

from eegdash.analysis.markers import MARKERS
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.rejection import State
from eegdash.evidence.schema import shipped_evidence
from eegdash.findings import Code
from eegdash.formatting import counted, duration, listed
from eegdash.recording.electrodes import BY_SIDE, LAYOUTS, region_label
from eegdash.reference.schema import AD, CONTROL, Reference
from eegdash.report.studies.evidence.meaning import people_counted
from eegdash.scoring.result import Contribution, Result, Score

VERDICTS = {
    "control-like": "Control-like",
    "inconclusive": "Inconclusive",
    "ad-like": "AD-like",
    "withheld": "Withheld",
}
STATES = {
    State.AWAKE: "awake with eyes closed",
    State.EYES_OPEN: "with eyes open",
    State.DROWSY: "drowsy or asleep",
    State.ARTEFACT: "artefact or not rest",
    State.PATTERN: "of an abnormal pattern",
}
URGENT = "Needs prompt specialist review"
RESEARCH_USE = "Research use, not a diagnosis."
NO_DIAGNOSIS = "An EEG does not diagnose Alzheimer's disease (AD), and referral goes by the clinical picture."
LIMITS = f"{NO_DIAGNOSIS} The score is no forecast, and was never tried in early disease."
NEVER_SEARCHED = "This result is from before eegdash looked for any discharges. It rules out no spike and no seizure."
SYNTHETIC = "Synthetic recording: not a real person"
SLIGHT_LOG_ODDS = 0.15
# For a GP: what a marker is, and the words for more and for less of it.
_PLAINLY = {
    "relative_theta": ("Theta, a slow band, has {} of the power {where}", "more", "less", "about as much"),
    "fast_theta_share": ("Slow waves of 5.5–8 Hz have {} of the power {where}", "more", "less", "about as much"),
    "slow_alpha_share": (
        "Slow alpha (7–9.5 Hz) makes up {} of the alpha {where}",
        "more",
        "less",
        "about as much",
    ),
    "mse_slope_large": (
        "The right-hand end of the entropy curve {where} is {}",
        "flatter",
        "steeper",
        "about as steep",
    ),
}


def headline(score: Score) -> str:
    return URGENT if score.urgent else VERDICTS[score.verdict]


def footer(*, is_synthetic: bool) -> str:
    return f"{RESEARCH_USE} {SYNTHETIC}." if is_synthetic else RESEARCH_USE


def interval(score: Score) -> str:
    if score.low is None or score.high is None:
        return ""
    low, high = round(score.low), round(score.high)
    if low == high:  # at either end of the scale, where rounding would claim certainty
        low, high = min(low, 99), min(low, 99) + 1
    return f"{low} to {high}"


def in_brief(score: Score) -> str:
    """'82 (66 to 92), AD-like'."""
    return headline(score) if score.value is None else f"{score.value:.0f} ({interval(score)}), {headline(score)}"


def without_interval(score: Score) -> str:
    return headline(score) if score.value is None else f"{score.value:.0f}, {headline(score)}"


def looked_for(result: Result) -> str:
    return next((each.text for each in result.findings if each.code is Code.PATTERNS_SEARCHED), NEVER_SEARCHED)


def how_much(result: Result) -> str:
    count = len(result.recording.electrodes)
    length = duration(result.recording.seconds)
    if result.score.value is not None:
        length = f"{duration(result.quality.seconds_used)} used of {length}"
    return f"{length} · {counted(count, 'electrode')}"


def how_often(score: Score, reference: Reference | None) -> str:
    """Return how many patients and healthy people get this verdict.

    For the reference that the Evidence page is about, these are that page's counts, with the everyday false alarms.
    Any other reference has only its own people, in cross-validation.
    """
    if reference is None or score.verdict == "withheld":
        return ""
    if reference.digest == shipped_evidence().reference_digest:
        shares = _shipped_shares(score.verdict)
    else:
        shares = [reference.gets_verdict(group, score.verdict) for group in (AD, CONTROL)]
    patients, healthy = (_in_ten(*share) for share in shares)
    return f"{patients.capitalize()} people with established AD get this result, as do {healthy} healthy people."


@cache
def _shipped_shares(verdict: str) -> list[tuple[int, int]]:
    people = people_counted(shipped_evidence())
    return [people.patients.share(verdict), people.healthy.share(verdict)]


def _in_ten(count: int, total: int) -> str:
    """A few dozen people cannot show that something never happens, or always does."""
    tenths = int(10 * count / total + 0.5)
    if tenths == 0:
        return "fewer than 1 in 10"
    return "more than 9 in 10" if tenths == 10 else f"{tenths} in 10"


def is_too_short_for_states(result: Result) -> bool:
    """Return whether its seconds count as rest only because nothing else could show in so few."""
    by_state = result.quality.seconds_by_state or {}
    return result.has(Code.TOO_SHORT) and bool(by_state.get(State.AWAKE))


def states_seen(result: Result) -> str:
    by_state = result.quality.seconds_by_state
    if not (by_state and result.quality.epochs_total):
        return ""
    if is_too_short_for_states(result):
        return "It is too short to tell whether the person was awake and at rest."
    seen = listed([f"{duration(seconds)} {STATES[state]}" for state, seconds in by_state.items() if seconds])
    if result.has(Code.SAID_NOT_AT_REST) and by_state[State.EYES_OPEN]:
        return f"As stated with the upload: {seen}."
    if result.score.verdict == "withheld":
        return f"Seen: {seen}."
    return f"Seen: {seen}. Scored on the best {duration(result.quality.seconds_used)} awake."


def main_place(result: Result) -> str:
    """The region that the Summary and the report draw."""
    return "overall" if result.regions["relative_theta"]["posterior"] is None else "posterior"


def quality_line(result: Result) -> str:
    return f"Recording quality: {result.quality.grade}. {result.quality.summary}"


def reference_name(reference: Reference) -> str:
    return f"{reference.name}, {reference.layout.replace('sites', 'electrodes')}"


def drivers(result: Result, reference: Reference | None) -> list[str]:
    """A sentence for each of the two markers that pushed the score most."""
    contributions = sorted(result.detail.contributions, key=lambda contribution: -abs(contribution.log_odds))[:2]
    if reference is None or result.score.verdict == "withheld":
        return []
    return [_driver(result, reference, contribution) for contribution in contributions]


def _driver(result: Result, reference: Reference, contribution: Contribution) -> str:
    value, usual = (
        result.regions[contribution.marker][contribution.region] or 0,
        reference.control.markers[contribution.marker][contribution.region],
    )
    where = "over the whole head" if contribution.region == "overall" else f"at the {region_label(contribution.region)}"
    fallback = (MARKERS[contribution.marker].label + " {where} is {}", "higher", "lower", "much")
    template, more, less, same = _PLAINLY.get(contribution.marker, fallback)
    word = same
    if value > (usual.high or 0):
        word = more
    elif value < (usual.low or 0):
        word = less
    against = "as in healthy people" if word == same else "than in 9 of 10 healthy people"
    if abs(contribution.log_odds) < SLIGHT_LOG_ODDS:
        return f"{template.format(word, where=where)} {against}, which hardly moves the score."
    raises = contribution.log_odds > 0
    if word == same and raises:
        against += ", though nearer to AD than most"
    elif word != same and raises != ((word == more) == _rises_in_ad(reference, contribution)):
        # Healthy people from other machines helped to place the score's middle, so it can lie beyond this range.
        against += ", but nearer to them than to AD"
    return f"{template.format(word, where=where)} {against}, which {'raises' if raises else 'lowers'} the score."


def _rises_in_ad(reference: Reference, contribution: Contribution) -> bool:
    features = reference.model.features if reference.model else []
    return next(feature.weight > 0 for feature in features if feature.marker == contribution.marker)


def ages_of(reference: Reference) -> str:
    """Return the clause on ages that follows a count of its people."""
    text = f", aged {reference.ages[0]:g} to {reference.ages[1]:g}" if reference.ages else ""
    if reference.without_age:
        text += f" (no age was given for {reference.without_age})"
    return text


def who_they_are(reference: Reference) -> str:
    mmse = [person.mmse for person in reference.people if person.group == AD and person.mmse is not None]
    text = f"{reference.name}: {reference.control.n} healthy controls and {reference.ad.n} people with AD"
    if mmse:
        text += f" (mean MMSE {sum(mmse) / len(mmse):.0f})"
    text += ages_of(reference)
    if unfit := sum(reference.withheld.get(group, 0) for group in (CONTROL, AD)):
        text += f"; {unfit} more had an unsuitable recording"
    if reference.other_layouts:
        text += f"; {reference.other_layouts} more had another set of electrodes"
    return f"{text}. {reference.credit}".strip()


def _average(layout: str | None) -> str:
    if layout is None:
        return "the average of the usable sites"
    if layout == BY_SIDE:
        return "the average of the 8 sites on its own side"
    return f"the average of {len(LAYOUTS[layout])} sites ({' '.join(LAYOUTS[layout])})"


def methods(result: Result, reference: Reference | None) -> str:
    protocol, layout = result.detail.protocol, result.method.layout
    average = _average(layout)
    sentences = [
        f"Protocol: {protocol.label}. Each unbroken stretch was resampled to {protocol.hz} Hz and {_filter(protocol)}.",
        "Dead, noisy, bridged and popping electrodes were set aside, "
        "and blinks and glances were subtracted by regression."
        if protocol.clean
        else "Nothing was cleaned or rejected by rule.",
        f"The signal was re-referenced to {average} and cut into {protocol.epoch_seconds} s epochs"
        + (f" from second {protocol.window[0]:g} to {protocol.window[1]:g}." if protocol.window[1] else "."),
        "Epochs that were flat or clipped, held movement or muscle, or were marked as not rest were left out."
        if protocol.clean
        else "",
        _choice_of_epochs(result),
        f"Sample entropy used m = {protocol.m} and r = {protocol.r:g} SD, at scales 1 to {protocol.scales}.",
    ]
    if reference and reference.model:
        features = listed([f"{MARKERS[f.marker].label} ({region_label(f.region)})" for f in reference.model.features])
        sentences.append(
            f"The score is a ridge logistic regression on {features}. Its 90% interval allows for the size of the "
            "reference cohort and the spread of this person's epochs."
        )
    return " ".join(filter(None, sentences))


def _choice_of_epochs(result: Result) -> str:
    protocol, count = result.detail.protocol, result.quality.epochs_used
    if not (protocol.best_epochs and protocol.waveform_band):
        return f"Markers were averaged over the first {count} usable epochs (at most {protocol.most_epochs})."
    low, high = protocol.waveform_band
    averaged = f"Markers were averaged over the {count} waking epochs with the clearest rhythm."
    return (
        "Narrow-band interference was subtracted, and epochs with signs of dozing or open eyes were left out. "
        f"{averaged if count else 'None was left to average.'} "
        f"Entropies and other markers of the waveform are computed on {low:g}–{high:g} Hz."
    )


def _filter(protocol: Protocol) -> str:
    kind = "Chebyshev II" if protocol.filter == "chebyshev" else "4th-order Butterworth, and nothing kept above 45 Hz"
    band = f", then to the {protocol.band} band" if protocol.band else ""
    return f"filtered to {protocol.pass_band[0]:g}–{protocol.pass_band[1]:g} Hz (zero-phase {kind}){band}"
