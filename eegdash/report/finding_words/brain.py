"""The words for what a specialist should see."""

from collections.abc import Sequence
from typing import Any, Protocol

from eegdash.findings import Code, Finding
from eegdash.formatting import counted, duration, listed
from eegdash.report.finding_words.model import Wording

_REVIEW = "this needs prompt specialist review"
_SIDES_DIFFER = "The left and right sides differ markedly, as they can with a focal lesion"


def _marked_spikes(finding: Finding) -> str:
    remarks = [
        f"{counted(len(onsets), kind.replace('_', ' '))} marked (from {duration(onsets[0])} in)"
        for kind, onsets in finding.values["onsets"].items()
    ]
    return (
        f"The recorder's remark, for a specialist to see: {listed(remarks)}, which can be a sign of epilepsy. "
        "eegdash has not checked it"
    )


WORDINGS = {
    Code.MARKEDLY_SLOW: Wording(
        "The EEG is markedly slow throughout, as it can be in delirium, encephalopathy or deep sleep", _REVIEW
    ),
    Code.MARKED_FOCUS: Wording(_SIDES_DIFFER + " (slow waves are larger over the {place} region)", _REVIEW),
    Code.WEAKER_HEMISPHERE: Wording(
        _SIDES_DIFFER + " (the alpha rhythm is weaker over the {side} hemisphere)", _REVIEW
    ),
    Code.MARKED_SEIZURE: Wording("Whoever recorded it marked a seizure, {onset:duration} into the recording", _REVIEW),
    Code.MARKED_SPIKES: Wording(_marked_spikes),
    Code.FOCAL_SLOWING: Wording(
        "Focal slowing, {place}: one area is slower than its twin, as it can be after a stroke or with a lesion"
    ),
}


class Coded(Protocol):
    """A finding, with or without its words."""

    @property
    def code(self) -> Code: ...
    @property
    def values(self) -> dict[str, Any]: ...


def in_brief(findings: Sequence[Coded]) -> list[str]:
    """Return a few words for each thing that a specialist should see, for the worklist."""
    words = []
    for finding in findings:
        if finding.code in (Code.FOCAL_SLOWING, Code.MARKED_FOCUS):
            words.append(f"focal slowing, {finding.values['place']}")
        elif finding.code is Code.MARKED_SEIZURE:
            words.append("marked seizure")
        elif finding.code is Code.MARKED_SPIKES:
            words += [f"marked {kind.replace('_', ' ')}" for kind in finding.values["onsets"]]
    return words
