"""What was found, in a heading and a sentence. The score sees slowing and never its cause, so neither names one."""

from typing import Literal

from eegdash.analysis.background import SLOWEST_NORMAL_HZ
from eegdash.findings import Code, Level
from eegdash.report.model import SignedOpinion
from eegdash.scoring.result import Result, WordedFinding
from eegdash.scoring.slowing import is_diffuse
from eegdash.scoring.verdict import AD_LIKE_ABOVE, CONTROL_LIKE_BELOW
from eegdash.wording import finding_words

Slowing = Literal["slowed", "mild", "none", "unclear"]
OTHER_CAUSES = "Medicines, delirium and other dementias also slow the EEG."
# Nine in ten of AHEPA's controls have a rhythm at least this fast.
USUAL_HZ = 9.0
_PLAINER = {
    Code.MARKEDLY_SLOW: "Markedly slowed EEG",
    Code.DOMINANT_DELTA: "Markedly slowed EEG",
    Code.EXCESS_DELTA: "Slowed EEG, with very slow waves",
    Code.UNEXPLAINED: "Unclear: like neither group",
    Code.STORED_SENTENCE: "Something that a specialist should see",
}


def slowing(result: Result) -> Slowing:
    """Return whether the EEG as a whole is slowed. A focus or a discharge leaves that unclear."""
    raised = _raised(result)
    grade = result.background.diffuse_slowing if result.background else None
    verdict = result.score.verdict
    if verdict == "withheld" and not any(map(is_diffuse, raised)):
        return "unclear"
    if verdict != "ad-like" and grade == "mild" and all(each.code is Code.RAPID_SLOWING for each in raised):
        return "mild"
    if verdict in ("ad-like", "withheld") or grade:
        return "slowed"
    return "none" if verdict == "control-like" and not raised else "unclear"


def has_another_finding(result: Result) -> bool:
    """Return whether something was raised that is no slowing of the whole EEG, such as a focus."""
    return not all(map(is_diffuse, _raised(result)))


def of(result: Result) -> str:
    """Return the gravest finding, or else whether the EEG is slowed."""
    if raised := _raised(result):
        name = _PLAINER.get(raised[0].code) or finding_words.name_of(raised[0])
        return f"{name[0].upper()}{name[1:]}"
    hz = _rhythm_hz(result)
    what = "resting rhythm" if hz and hz < USUAL_HZ else "EEG"
    match slowing(result):
        case "slowed":
            return f"Slowed {what}"
        case "mild":
            return f"Mildly slowed {what}"
        case "none":
            return "Not slowed"
    return "Unclear" if result.score.verdict == "withheld" else "Unclear whether slowed"


def proviso(result: Result) -> str:
    """Return what must stand beside a verdict that could be read as AD."""
    has_verdict = result.score.verdict != "withheld"
    if has_verdict and (result.score.verdict != "control-like" or slowing(result) in ("slowed", "mild")):
        return OTHER_CAUSES
    return ""


def finding(result: Result, signed: SignedOpinion | None = None) -> str:
    """Return what was measured, in words that contradict neither the heading nor the specialist's conclusion."""
    score, found = result.score, signed.found if signed else ()
    if score.urgent:
        return "This may be something other than dementia. A score could mislead here."
    if score.verdict == "withheld":
        lack = "No score can be given" if score.value is None else "No score can be trusted here"
        return f"{lack}. That counts neither for nor against Alzheimer's disease."
    is_slowed, hz = slowing(result) in ("slowed", "mild"), _rhythm_hz(result)
    is_local = "focal" in found or "epileptiform" in found or has_another_finding(result)
    if is_slowed and is_local:
        cause = "the finding above" if _raised(result) else "what the specialist found"
        return f"The EEG is slowed, and {cause} could cause that."
    if is_slowed:
        return _slowed(hz)
    if score.verdict == "inconclusive":
        return " ".join(filter(None, (_inconclusive(result), _rhythm(hz))))
    if is_local or _raised(result) or "diffuse-slowing" in found:
        return "The score is low, but do not file this EEG as normal: see above."
    if hz and SLOWEST_NORMAL_HZ <= hz < USUAL_HZ:
        return f"The resting rhythm is {hz:.1f} Hz: on the slow side, but normal from {SLOWEST_NORMAL_HZ:g} up."
    return _rhythm(hz) or "Slow waves are not in excess."


def _raised(result: Result) -> list[WordedFinding]:
    """Return what a specialist should see, the gravest first."""
    return [each for level in (Level.URGENT, Level.SPECIALIST) for each in result.findings if each.level is level]


def _rhythm_hz(result: Result) -> float | None:
    return result.background.rhythm_hz if result.background else None


def _rhythm(hz: float | None) -> str:
    return f"The resting rhythm is {hz:.1f} Hz; {USUAL_HZ:g} or more is usual." if hz else ""


def _slowed(hz: float | None) -> str:
    if hz is None:
        return "Slow waves are in excess."
    if hz < USUAL_HZ:
        return _rhythm(hz)
    return f"Slow waves are mixed with a resting rhythm of normal speed, {hz:.1f} Hz."


def _inconclusive(result: Result) -> str:
    score = result.score
    if score.reasons or score.value is None or CONTROL_LIKE_BELOW <= score.value <= AD_LIKE_ABOVE:
        return "This EEG cannot tell either way, which does not mean early AD."
    return f"It leans towards {'slowed' if score.value > AD_LIKE_ABOVE else 'not slowed'}, too weakly to be sure."
