"""What each picture on the Summary shows, and whether it points the same way as the verdict."""

from typing import NamedTuple

import numpy as np

from eegdash.analysis.markers import MARKERS
from eegdash.figures.curves import mse_of
from eegdash.recording.electrodes import region_label
from eegdash.reference.comparison import MARKED_SDS, Comparison
from eegdash.reference.schema import MAP_MARKER, Group, Reference
from eegdash.report.sections import result_words
from eegdash.scoring.result import Result

# The groups' curves lie furthest apart over these last scales.
END_SCALES = 3
# A push of this many log-odds fills its bar. It takes the score from 50 to 92.
FULL_LOG_ODDS = 2.5
MAP_NAMES = {MAP_MARKER: "Where entropy peaks", "sample_entropy": "Sample entropy"}
HOW_TO_READ_THE_MAP = (
    "In AD, entropy peaks at a longer time scale, and sample entropy is lower. The map is in standard deviations (SDs) "
    f"of healthy people. ◆ marks an electrode at the back that is over {MARKED_SDS} SDs towards AD, and × one that was "
    "left out. Only the back counts, since muscle can colour the rest."
)
HOW_TO_READ_THE_CURVE = "Each band holds the middle 80% of its group. In AD the curve tends to end high."
BANDS_TITLE = "Each band's share of the power, against the controls"
ABOUT_BANDS = (
    "Delta is 2–4 Hz, theta 4–8, alpha 8–13 and beta 13–30, in the scored epochs. Eyes can raise frontal delta, and "
    "muscle temporal beta."
)
_NOT_COMPARED = "The reference has no figures for this map: build it again."
_UNSETTLED = "which does not settle it"  # a picture always leans one way, even beside an inconclusive score
_NO_CONCLUSION = "Draw no conclusion from it here."
# For a marker under, and over, the point midway between the groups.
_PLAIN_NAMES = {
    "fast_theta_share": ("Fewer slow waves", "More slow waves"),
    "relative_theta": ("Fewer slow waves", "More slow waves"),
    "slow_alpha_share": ("Faster main rhythm", "Slower main rhythm"),
    "mse_slope_large": ("Entropy curve ends lower", "Entropy curve ends higher"),
}


class Push(NamedTuple):
    name: str
    effect: str
    size: float  # from -1 to 1; above 0 is towards AD


def says_nothing(result: Result, *, is_set_aside: bool) -> bool:
    """Return whether the maps and curves should be ignored, as the score is. A specialist may have set it aside."""
    return result.score.verdict == "withheld" or is_set_aside


def shows_contacts(result: Result) -> bool:
    """Return whether a result with no score is drawn as a head with its bad contacts."""
    is_poor = result.score.verdict == "withheld" and result.quality.grade == "poor"
    return is_poor and not result.score.urgent and bool(result.detail.faults)


def cautions(result: Result, *, is_set_aside: bool) -> list[str]:
    """Return the sentence that goes with each picture of such a result, or none."""
    if not says_nothing(result, is_set_aside=is_set_aside):
        return []
    why = "The score is withheld"
    if is_set_aside:
        why = "A specialist has set the result aside"
    elif result.score.urgent:
        why = "This EEG needs prompt specialist review"
    return [f"{why}. Draw no conclusion about AD from its markers or pictures."]


def of_map(result: Result, reference: Reference | None, key: str) -> str:
    """Return what the map looks like, by the electrodes at the back."""
    if reference is None or result.score.verdict == "withheld":
        return _NO_CONCLUSION
    if not reference.if_it_has(key):
        return _NOT_COMPARED
    comparison, values = Comparison.of_marker(reference, key), result.markers[key]
    posterior = comparison.at_the_back(values)
    looks = "Looks like AD" if comparison.looks_like_ad(values) else "Does not look like AD"
    if how_map_disagrees(result, reference, key):
        looks += ", unlike the score"
    elif result.score.verdict == "inconclusive":
        looks += f", {_UNSETTLED}"
    return f"{looks}: {len(comparison.marked(posterior))} of {len(posterior)} ◆ at the back."


def how_map_disagrees(result: Result, reference: Reference | None, key: str) -> str:
    """Return a few words for a map that has no room for its caption, or none if it points as the verdict does."""
    if reference is None or not reference.if_it_has(key):
        return ""
    looks_like_ad = Comparison.of_marker(reference, key).looks_like_ad(result.markers[key])
    if result.score.verdict == "control-like" and looks_like_ad:
        return "it looks like AD, unlike the score"
    if result.score.verdict == "ad-like" and not looks_like_ad:
        return "it looks healthy, unlike the score"
    return ""


def of_curve(result: Result, reference: Reference | None) -> str:
    place = result_words.main_place(result)
    end = np.array(mse_of(result, place)[-END_SCALES:], float).mean()
    if reference is None or np.isnan(end) or result.score.verdict == "withheld":
        return _NO_CONCLUSION
    is_nearer_ad = abs(end - _median_end(reference.ad, place)) < abs(end - _median_end(reference.control, place))
    nearer, opposite_verdict = ("AD", "control-like") if is_nearer_ad else ("healthy people", "ad-like")
    if result.score.verdict == opposite_verdict:
        return f"Ends nearer to {nearer}, unlike the score."
    if result.score.verdict == "inconclusive":
        return f"Ends nearer to {nearer}, {_UNSETTLED}."
    return f"Ends nearer to {nearer}."


def _median_end(group: Group, place: str) -> float:
    return np.array(group.mse[place].median[-END_SCALES:], float).mean()


def pushes(result: Result, reference: Reference | None) -> list[Push]:
    """Return what raises and lowers the score, the strongest first. Each is named for the way that it lies."""
    features = reference.model.features if reference and reference.model else []
    weights = {feature.marker: feature.weight for feature in features}
    found = []
    for each in sorted(result.detail.contributions, key=lambda each: -abs(each.log_odds)):
        label = f"{MARKERS[each.marker].label}, {region_label(each.region)}"
        lower, higher = _PLAIN_NAMES.get(each.marker, (f"{label}: lower", f"{label}: higher"))
        name = higher if each.log_odds * weights[each.marker] > 0 else lower
        if abs(each.log_odds) < result_words.SLIGHT_LOG_ODDS:
            effect = "hardly moves the score"
        elif each.log_odds > 0:
            effect = "raises the score"
        else:
            effect = "lowers the score"
        found.append(Push(name, effect, float(np.clip(each.log_odds / FULL_LOG_ODDS, -1, 1))))
    return found
