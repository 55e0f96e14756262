"""Which findings are a slowing of the whole EEG. The report's heading and the change between visits both ask here."""

from eegdash.findings import Code, Level
from eegdash.wording.finding_words.brain import Coded

_CODES = (
    Code.MARKEDLY_SLOW,
    Code.RAPID_SLOWING,
    Code.DOMINANT_DELTA,
    Code.EXCESS_DELTA,
    Code.RHYTHMIC_DELTA,
    Code.VERY_SLOW_DELTA,
)


def is_diffuse(finding: Coded) -> bool:
    """Return whether a finding is diffuse slowing. Delta on one side points to a lesion, and is not."""
    if finding.code is Code.RHYTHMIC_DELTA and finding.level is not Level.URGENT:
        return False  # it comes in bursts, or may be the tongue, and the background between can be normal
    return finding.code in _CODES and not is_one_sided(finding)


def is_one_sided(finding: Coded) -> bool:
    """Return whether a finding is a slowing or a weakness of one side."""
    if finding.code in _CODES:
        return bool(finding.values.get("side", "both") != "both")
    return finding.code in (Code.MARKED_FOCUS, Code.ONE_SIDED_DELTA, Code.WEAKER_HEMISPHERE)
