"""The words for each finding, and what would mend it. A result carries its words, so scoring may import this."""

import re
import string
from collections.abc import Callable, Sequence
from typing import Any

from eegdash.findings import Code, Finding, Level
from eegdash.formatting import counted, duration, listed
from eegdash.wording.finding_words import brain, files, score
from eegdash.wording.finding_words.brain import in_brief, name_of
from eegdash.wording.finding_words.model import Remedy, Wording

__all__ = ["Remedy", "Wording", "in_brief", "name_of", "remedy", "sentence", "sentences", "without_advice"]

_WORDINGS = brain.WORDINGS | score.WORDINGS | files.WORDINGS


class _Template(string.Formatter):
    """Adds the formats `list`, `commas`, `duration` and `count NOUN`."""

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split():
            case ["list"]:
                return listed(value)
            case ["commas"]:
                return ", ".join(value)
            case ["duration"]:
                return duration(value)
            case ["count", noun]:
                return counted(value, noun)
        return format(value, format_spec)


def _filled(words: str | Callable[[Finding], str], finding: Finding) -> str:
    if isinstance(words, str):
        return _Template().format(words, electrodes=finding.where.electrodes, **finding.values)
    return words(finding)


def sentence(finding: Finding, *, with_advice: bool = True, has_score: bool = True) -> str:
    wording = _WORDINGS[finding.code]
    text = _filled(wording.text, finding)
    if has_score:
        text += wording.of_score
    if "is_carried" in finding.values:
        text = f"In an hour that was examined earlier, {text[0].lower()}{text[1:]}"
    if finding.check == "dismissed":
        return f"Dismissed by a reviewer: {text[0].lower()}{text[1:]}."
    if wording.advice and with_advice:
        text += f": {_filled(wording.advice, finding)}"
    if "typed_hz" in finding.values:
        text += (
            f". The sampling rate was typed in as {finding.values['typed_hz']:g} Hz, and a wrong one could cause this"
        )
    if finding.check == "confirmed":
        return f"{text}. A reviewer has confirmed it."
    return f"{text}."


def sentences(findings: Sequence[Finding], *, has_score: bool = True) -> list[str]:
    """Return each finding's sentence. Beside an urgent one, no other may suggest that recording again is the answer."""
    is_urgent = any(finding.level is Level.URGENT for finding in findings)
    return [
        sentence(finding, with_advice=finding.level is Level.URGENT or not is_urgent, has_score=has_score)
        for finding in findings
    ]


def without_advice(code: Code, text: str) -> str:
    """Return a stored finding's sentence for a signed report, where the specialist's advice takes the place of ours."""
    text = text.replace(f": {brain.REVIEW}", "")  # a pattern's own text holds it, since only some episodes are urgent
    advice = _WORDINGS[code].advice if code in _WORDINGS else ""
    if callable(advice):  # its text has no colon of its own
        return re.sub(r": [^.]*", "", text, count=1)
    return text.replace(f": {advice}", "") if advice else text


def remedy(code: Code) -> Remedy:
    return _WORDINGS[code].remedy
