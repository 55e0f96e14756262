"""Why a score can lie in the AD-like band and still read inconclusive."""

from collections.abc import Sequence

from eegdash.formatting import listed
from eegdash.reference.schema import CONTROL, Person
from eegdash.scoring.verdict import AD_LIKE_ABOVE, CONTROL_LIKE_BELOW

MIDDLE = 50
RULE = (
    f"AD-like needs a score above {AD_LIKE_ABOVE}, and its whole 90% interval above {MIDDLE}. "
    f"Control-like needs a score below {CONTROL_LIKE_BELOW}, and its whole interval below {MIDDLE}. "
    "Any other score is inconclusive."
)


def healthy_in_ad_band(people: Sequence[Person]) -> str:
    """Return why the healthy people who score in the AD-like band are not called AD-like, or "" if there are none."""
    spared = [
        person
        for person in people
        if person.group == CONTROL and (person.score or 0) > AD_LIKE_ABOVE and (person.low or 0) <= MIDDLE
    ]
    if not spared:
        return ""
    intervals = listed([f"{person.low:.0f} to {person.high:.0f}" for person in spared])
    rule = f"AD-like needs the score's whole interval above {MIDDLE}"
    if len(spared) == 1:
        return f"One control lies in the AD-like band, but reads inconclusive: {rule}, and theirs is {intervals}."
    return f"Some controls lie in the AD-like band, but read inconclusive: {rule}, and theirs are {intervals}."
