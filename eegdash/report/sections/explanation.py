"""A result for someone with no training in EEG: its cautions, and what to do next."""

from eegdash.analysis.rejection import State
from eegdash.findings import Code, Level
from eegdash.formatting import duration, listed
from eegdash.recording.electrodes import LAYOUTS, fills
from eegdash.reference import library
from eegdash.reference.schema import Reference
from eegdash.report.model import SignedOpinion
from eegdash.report.sections import heading, result_words
from eegdash.scoring.result import Result
from eegdash.wording import finding_words
from eegdash.wording.finding_words import Remedy

WHAT_THE_SCORE_IS = "likeness to Alzheimer's (AD), not a probability"
UNSIGNED = "automatic, not checked by a specialist"
UNSIGNED_BUT_CHECKED = "automatic, not signed by a specialist"
UNSIGNED_BY_HAND = "with changes by hand, not signed by a specialist"
_STEPS = {
    "control-like": "Go by the clinical picture. This does not rule out AD, and must not delay a referral.",
    "inconclusive": "Go by the clinical picture, as if there had been no EEG. It must not delay a referral.",
    "ad-like": "Review medicines and look for delirium. If there are memory problems, refer as usual.",
}
_SLOWED_STEP = "Go by the clinical picture, and do not delay a referral. Review medicines and look for delirium."
_EMERGENCY = "If the patient is drowsy, newly confused or having seizures, treat it as an emergency."
_URGENT_STEP = f"Speak to a neurologist or neurophysiologist today, and do not just record again. {_EMERGENCY}"
URGENT_OPINION_STEP = (
    "Act on the specialist's opinion today. If it is not clear what to do, speak to a neurologist or "
    f"neurophysiologist today. {_EMERGENCY}"
)
_SPECIALIST_STEP = (
    "Ask a neurologist to see this EEG soon, and today if there is new confusion, drowsiness, weakness, trouble "
    "speaking or a fit."
)
ACUTE_STEP = (
    "It began over days: assess the patient today, whatever the EEG shows. "
    "New confusion, drowsiness or a seizure is an emergency."
)
_SPEAK_TODAY = "Speak to a neurologist or neurophysiologist today."
_VERY_LARGE_STEP = "Ask the EEG department today to check the gain, and to have a specialist look at the traces."
_IF_DROWSY = "If the patient is unusually drowsy, assess them today."
_NOT_AT_REST_STEP = (
    "Ask whoever recorded it whether the patient was awake with eyes closed. If so, send this to the EEG department."
)
_CONTACTS_STEP = "Have whoever recorded it mend the contacts, try them with “Check a recording”, and record again."
_ANSWERED_NO_STEP = (
    "If the patient was awake with eyes closed for even a minute, change that answer under Notes. "
    "If not, send this to whoever recorded it."
)
_SIGNED_WITHOUT_A_SCORE_STEP = (
    "Go by the clinical picture, and ask the EEG department whether to record again. Do not wait before referring."
)
_ASK_WHAT_FOLLOWS = "The specialist has given no advice: ask them what should follow."
# Where the specialist gave no advice.
_STEPS_BY_CONCLUSION = {
    "normal": "Go by the clinical picture. This does not rule out AD or another dementia, or argue against referral.",
    "diffuse-slowing": _STEPS["ad-like"],
    "focal": _ASK_WHAT_FOLLOWS,
    "epileptiform": _ASK_WHAT_FOLLOWS,
    "cannot-judge": _SIGNED_WITHOUT_A_SCORE_STEP,
}
_LEFT_OUT = {
    State.DROWSY: "dozing",
    State.EYES_OPEN: "open eyes",
    State.ARTEFACT: "artefact",
    State.PATTERN: "a pattern that was raised",
}


def why_set_aside(result: Result, signed: SignedOpinion) -> str:
    if result.score.urgent:
        return "eegdash had raised this EEG for a specialist. Their conclusion is the answer, and replaces its result."
    if signed.stance in ("disagrees", "cannot-judge"):
        return "The specialist does not go by the automatic score, so it is left out."
    return "The automatic result does not fit the specialist's conclusion, so it is left out."


def other_findings(result: Result) -> list[str]:
    """Return what the score does not cover. It stands above the verdict, which could otherwise reassure."""
    return result.texts(Level.SPECIALIST)


def cautions(result: Result) -> list[str]:
    """Return the warnings that are not already among the verdict's reasons, after what a reviewer dismissed."""
    dismissed = [finding.text for finding in result.findings if finding.check == "dismissed"]
    warnings = [each for each in result.findings if each.level is Level.WARNING and each.code is not Code.ACUTE_ONSET]
    return dismissed + [each.text for each in warnings if each.text not in result.score.reasons]


def has_confirmed_urgency(result: Result) -> bool:
    return any(finding.level is Level.URGENT and finding.check == "confirmed" for finding in result.findings)


def remarks(result: Result) -> list[str]:
    """Return a few words for each caution that a list of cases must carry too."""
    found = [f"{each.check.capitalize()}: {finding_words.name_of(each)}" for each in result.to_check if each.check]
    if result.has(Code.EYES_ASSUMED_CLOSED):
        found.append("Assumes that the eyes were closed")
    if result.has(Code.VERY_LARGE):
        found.append("The traces are very large")
    return found


def next_step(result: Result, signed: SignedOpinion | None = None) -> str:
    """Return what to do. It is empty where the specialist's advice is all there is to say."""
    if not result.has(Code.ACUTE_ONSET):
        return _step(result, signed)
    # An acute illness puts off all advice about memory, or about recording again.
    needs_a_specialist = signed.urgent if signed else other_findings(result)
    if needs_a_specialist or _stays_urgent(result, signed):
        return f"{ACUTE_STEP} {_SPEAK_TODAY}"
    return ACUTE_STEP


def _stays_urgent(result: Result, signed: SignedOpinion | None) -> bool:
    """Return whether the result's own urgency stands. A conclusion about this very result takes its place."""
    if not result.score.urgent or (signed and signed.leads):
        return False
    # Otherwise only a specialist's "no" lifts it, and not if they have confirmed the finding.
    return has_confirmed_urgency(result) or not (signed and signed.stance == "disagrees")


def _step(result: Result, signed: SignedOpinion | None) -> str:
    score = result.score
    if signed and signed.urgent:
        return URGENT_OPINION_STEP
    if signed and signed.conclusion and signed.leads:
        if signed.advice:
            return ""
        return _ASK_WHAT_FOLLOWS if len(signed.found) > 1 else _STEPS_BY_CONCLUSION[signed.conclusion]
    if _stays_urgent(result, signed):
        return f"{_URGENT_STEP} Follow the specialist's advice too." if signed and signed.advice else _URGENT_STEP
    if signed and (signed.advice or signed.stance != "agrees"):
        return "Go by the specialist's opinion, which outweighs this result."
    if signed and score.verdict == "withheld":
        return _SIGNED_WITHOUT_A_SCORE_STEP
    step = _STEPS.get(score.verdict) or _step_without_a_score(result)
    if score.verdict in ("inconclusive", "control-like") and heading.slowing(result) == "slowed":
        step = _SLOWED_STEP
    first = _SPECIALIST_STEP if other_findings(result) else ""
    if result.has(Code.VERY_LARGE):
        first = _VERY_LARGE_STEP
    if signed or not first:
        return step
    if score.verdict in ("ad-like", "withheld"):  # one's step names memory itself, and the other's is not about it
        return f"{first} {step}"
    return f"{first} As for memory, {step[0].lower()}{step[1:]}"


def _step_without_a_score(result: Result) -> str:
    remedies = _remedies(result)
    if Remedy.CHECK_AGE in remedies:
        return "Check the age under Notes. If it is right, ask a neurologist to read the EEG."
    if Remedy.CHECK_RATE in remedies:
        return "Ask whoever recorded it for the sampling rate, and analyse it again at that rate."
    if Remedy.CHOOSE_PROTOCOL in remedies:
        return "Choose the standard protocol under Notes, or go by the clinical picture alone."
    if has_bad_contacts(result):
        step = f"{_CONTACTS_STEP} Do not wait for that before referring."
        return f"{step} {_EMERGENCY}" if Remedy.CHECK_AWAKE in remedies else step
    step = "Send this to whoever recorded it."
    if Remedy.CHECK_AWAKE in remedies:  # the step for another finding has spoken of drowsiness already
        step = _NOT_AT_REST_STEP if other_findings(result) else f"{_IF_DROWSY} {_NOT_AT_REST_STEP}"
    elif Remedy.ASK_SPECIALIST in remedies:
        step = "Send this to the EEG department, and ask for a specialist to read it."
    elif Remedy.CHECK_ANSWER in remedies:
        step = _ANSWERED_NO_STEP
    step += " Do not wait for their answer before referring."
    if result.has(Code.TOO_SHORT):  # acute illness is easily missed in a few seconds
        return f"{step} {_EMERGENCY}"
    return step


def _remedies(result: Result) -> set[Remedy]:
    return {finding_words.remedy(finding.code) for finding in result.findings if finding.level is Level.WITHHELD}


def is_the_recording_at_fault(result: Result) -> bool:
    """Return whether the score is withheld for the recording, and not for the age given or the protocol chosen."""
    if result.score.verdict != "withheld" or result.score.urgent:
        return False
    return _remedies(result).isdisjoint((Remedy.CHECK_AGE, Remedy.CHOOSE_PROTOCOL))


def has_bad_contacts(result: Result) -> bool:
    """Return whether the score is withheld for contacts, on a cap or a headset that has the sites for one."""
    return result.has(Code.TOO_FEW_ELECTRODES) and any(fills(name, result.recording.electrodes) for name in LAYOUTS)


def asks_to_record_again(result: Result) -> bool:
    again = {Remedy.RECORD_AGAIN, Remedy.CHECK_AWAKE, Remedy.CHECK_ANSWER}
    return is_the_recording_at_fault(result) and bool(_remedies(result) & again)


def to_forward(whose: str, problems: list[str]) -> str:
    return f"eegdash could not score the EEG of {whose}. Please could you help? {' '.join(problems)}"


def scored_on(result: Result) -> str:
    by_state = result.quality.seconds_by_state
    if result.score.verdict == "withheld" or not by_state:
        return result_words.states_seen(result)
    left_out = [f"{duration(by_state[state])} of {name}" for state, name in _LEFT_OUT.items() if by_state.get(state)]
    best = f"Scored on the best {duration(result.quality.seconds_used)} awake"
    if not left_out:
        return f"{best}."
    if by_state[State.AWAKE] > result.quality.seconds_used:
        best = f"Scored on the best {duration(result.quality.seconds_used)} of {duration(by_state[State.AWAKE])} awake"
    return f"{best}. Left out: {listed(left_out)}."


def is_shipped(reference: Reference) -> bool:
    """It is known by its name, since an earlier release's has another digest."""
    return reference.name == library.main_reference().name and bool(reference.credit)


def compared_with(reference: Reference) -> str:
    people = f"{reference.control.n} healthy people and {reference.ad.n} with AD{result_words.ages_of(reference)}"
    if is_shipped(reference):
        return f"Compared with {people}."
    return f"Compared with the reference “{reference.name}”, not the shipped one: {people}."
