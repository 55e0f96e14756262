"""The result for the patient and their family, in plain words and with no score."""

from eegdash.report.model import Report
from eegdash.report.sections import heading
from eegdash.scoring.result import Result

_TEST = "An EEG records the brain's electrical activity. On its own it cannot show whether someone has dementia."
_SLOWING = (
    "Many things can cause this, such as medicines, an infection or a condition that affects memory. "
    "Some healthy people have it too."
)
_NOT_EVERYTHING = "That does not rule out a cause for the symptoms, which still deserve attention."
_NO_ANSWER = "This recording gave no clear answer. That is neither good news nor bad."
_BY_SLOWING = {
    "slowed": f"The brain's activity was slower than usual. {_SLOWING}",
    "mild": f"The brain's activity was a little slower than usual. {_SLOWING}",
    "none": f"The brain's activity was not slowed. {_NOT_EVERYTHING}",
    "unclear": _NO_ANSWER,
}
_BY_CONCLUSION = {
    "normal": f"The recording was normal. {_NOT_EVERYTHING}",
    "diffuse-slowing": _BY_SLOWING["slowed"],
    "focal": "One part of the brain showed a different rhythm from the rest. More tests may be needed to learn why.",
    "epileptiform": (
        "It showed a pattern that can go with seizures (fits). That alone does not mean epilepsy. "
        "Ask the doctor about driving and staying safe."
    ),
    "cannot-judge": _NO_ANSWER,
}
_BORDERLINE = "The result was on the border between normal and abnormal."
_RAISED = "It showed something that a specialist needs to look at. It is too soon to say what that means."
_UNSETTLED = "The result is still being checked, so this page does not give it."
_NO_EPILEPSY = "This computer check does not look for epilepsy: only a specialist can."
_TODAY = "Please speak to the doctor today, even if things seem better."
_SOON = "Please speak to the doctor in the next few days."
_ROUTINE = "Talk this over with the doctor who asked for the test."
_MEDICINES = "Do not stop any medicine without asking."
_WHEN = "New confusion or unusual drowsiness needs a doctor straight away."
_EMERGENCY = "For a fit, sudden weakness or trouble speaking, call an ambulance."


def sections(report: Report, result: Result, *, may_be_mixed_up: bool) -> dict[str, str]:
    """Return each paragraph by its heading."""
    step = _SOON if report.other_findings and not report.opinion else _ROUTINE
    if report.is_urgent or report.is_acute:
        step = _TODAY
    return {
        "The test": f"{_TEST} {_NO_EPILEPSY}" if report.cannot_answer and not report.opinion else _TEST,
        "What it showed": _UNSETTLED if may_be_mixed_up or report.is_reopened else _shown(report, result),
        "What happens next": f"{step} {_MEDICINES}",
        "When to get help": f"{_WHEN} {_EMERGENCY}",
    }


def who_checked(report: Report) -> str:
    if report.opinion:
        return "A specialist has seen the recording. A computer program wrote this page."
    return "A computer program wrote this page. No specialist has signed the result yet."


def _shown(report: Report, result: Result) -> str:
    if report.opinion and report.opinion.conclusion:
        found = [_BY_CONCLUSION[each] for each in report.opinion.found]
        return " ".join([*found, _BORDERLINE] if report.opinion.grade == "borderline" else found)
    if report.opinion:  # an earlier release signed it, with only the specialist's own words
        return "A specialist has written to the doctor, who will explain the result."
    return _RAISED if report.urgent or report.other_findings else _BY_SLOWING[heading.slowing(result)]
