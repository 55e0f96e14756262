"""Making the one report: of a result, of a case, and of a case that is signed."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from eegdash.errors import DamagedCaseError
from eegdash.findings import Code, Level
from eegdash.reference.schema import Reference
from eegdash.report.model import Report, Rhythm, SignedOpinion, Statement
from eegdash.report.sections import answers, background, explanation, heading, opinion, patient, result_words, since
from eegdash.scoring.result import Result, Score
from eegdash.storage.case import Case, SignOff, damaged
from eegdash.storage.records import Notes
from eegdash.wording import finding_words
from eegdash.wording.mix_up_words import MixUp

REOPENED = (
    "The specialist has reopened report {number} to revise it. The opinion shown is the one that they last signed."
)
REWORDED_RHYTHM = "The specialist has reworded the description of the resting rhythm: go by theirs, in the report."
UNDO_STEP = "The changes by hand leave too little to score. Undo them if they were a mistake; if not, record again."
SET_ASIDE = "Set aside after the specialist's review"
NOTHING_SINCE = Statement(text="", basis="")


class Surroundings(NamedTuple):
    """What an unsigned report takes from beyond the case itself."""

    reference: Reference | None
    mix_ups: Sequence[MixUp] = ()
    visits: Sequence[Case] = ()
    in_doubt: Collection[str] = ()  # the ids of those visits that may be another patient's
    replaced: SignOff | None = None  # the signature before the last


def of_result(
    result: Result,
    reference: Reference | None,
    notes: Notes,
    *,
    signed: SignedOpinion | None = None,
    is_reopened: bool = False,
    automatic: Score | None = None,
    change: Statement = NOTHING_SINCE,
) -> Report:
    """Return the report of a result. `automatic` is given only if the result was changed by hand."""
    result = as_signed(result) if signed and not is_reopened and signed.leads else result
    score, rhythm = result.score, _rhythm(result, signed)
    is_spoiled_by_hand = (
        automatic is not None and automatic.verdict != "withheld" and explanation.is_the_recording_at_fault(result)
    )
    forced = [finding.text for finding in result.findings if finding.code is Code.FORCED]
    cautions = [text for text in explanation.cautions(result) if text not in forced]
    if rhythm == "reworded" and not is_reopened and result.background and result.background.rhythm_hz:
        cautions.append(REWORDED_RHYTHM)
    to_forward, asks_to_record_again = "", False
    next_step = explanation.next_step(result, signed)
    if is_spoiled_by_hand and not signed:
        next_step = UNDO_STEP
    elif explanation.is_the_recording_at_fault(result) and not signed:
        asks_to_record_again = explanation.asks_to_record_again(result)
        if not explanation.has_bad_contacts(result):
            to_forward = explanation.to_forward(patient.whose(notes), score.reasons)
    medicines = answers.on_medicines(notes)
    report = Report(
        patient=patient.heading(notes),
        context=patient.context(notes),
        patient_code=notes.patient_code,
        recorded_on=notes.recorded_on,
        referral=tuple(patient.medication_and_referral(notes)),
        is_synthetic=result.recording.synthetic,
        opinion=signed,
        is_reopened=is_reopened,
        result_name=opinion.result_name(is_overruled=automatic is not None),
        standing=_standing(result, signed, is_reopened=is_reopened, is_overruled=automatic is not None),
        before_changes=result_words.in_brief(automatic) if automatic else "",
        basis=_basis(result),
        verdict=score.verdict,
        urgent=score.urgent,
        heading=heading.of(result),
        headline=result_words.headline(score),
        proviso=heading.proviso(result),
        answers=answers.to(notes, result, has_other_visits=bool(change.text), is_signed=signed is not None),
        medicines=medicines,
        medicines_limit=answers.TABLE_IS_INCOMPLETE if medicines else "",
        is_acute=result.has(Code.ACUTE_ONSET),
        since=change,
        score=None if score.value is None else round(score.value),
        interval=result_words.interval(score),
        forced=" ".join(forced),
        finding=heading.finding(result, signed),
        how_often=result_words.how_often(score, reference),
        other_findings=tuple(explanation.other_findings(result)),
        reasons=tuple(score.reasons),
        cautions=tuple(cautions),
        remarks=tuple(explanation.remarks(result)),
        is_confirmed=explanation.has_confirmed_urgency(result),
        looked_for=result_words.looked_for(result),
        rhythm=rhythm,
        rhythm_hz=result.background.rhythm_hz if result.background and rhythm == "measured" else None,
        next_step=next_step,
        to_forward=to_forward,
        asks_to_record_again=asks_to_record_again,
    )
    if signed and signed.leads and signed.sets_result_aside:
        return _without_the_result(report, result, signed)
    return report


def as_signed(result: Result) -> Result:
    """Return a result whose sentences give no advice of their own."""
    plain = {each.text: finding_words.without_advice(each.code, each.text) for each in result.findings}
    findings = [each.model_copy(update={"text": plain[each.text]}) for each in result.findings]
    score = result.score.model_copy(update={"reasons": [plain.get(text, text) for text in result.score.reasons]})
    return result.model_copy(update={"findings": findings, "score": score})


def _without_the_result(report: Report, result: Result, signed: SignedOpinion) -> Report:
    """Return the report with only that part of the result which a reviewer has confirmed."""
    confirmed = [f"Confirmed: {finding_words.name_of(each)}" for each in result.to_check if each.check == "confirmed"]
    why = " ".join([*(f"{each}." for each in confirmed), explanation.why_set_aside(result, signed)])
    changes: dict[str, object] = {"set_aside": report.for_the_record().result_in_brief, "headline": SET_ASIDE}
    changes |= {"finding": why, "urgent": False, "score": None, "remarks": tuple(confirmed)}
    changes |= dict.fromkeys(("heading", "proviso", "interval", "forced", "how_often", "before_changes"), "")
    changes |= dict.fromkeys(("answers", "other_findings", "reasons", "cautions"), ())
    return report.model_copy(update=changes)


def of_case(case: Case, result: Result, around: Surroundings) -> Report:
    """Return the case's report as it would be written now."""
    signed = None
    if case.last_signed:
        signed = opinion.in_words(case.last_signed, around.replaced, result, is_overruled=case.is_overruled)
    is_reopened = signed is not None and case.signed is None
    if is_reopened and (stored := _stored(case)):
        signed = _opinion_while_reopened(stored, result)
    automatic = case.automatic if case.is_overruled else None
    change = since.since_last_visit(case, around.visits, around.in_doubt)
    report = of_result(
        result, around.reference, case.notes, signed=signed, is_reopened=is_reopened, automatic=automatic, change=change
    )
    own = _whose(case) | {"mix_ups": tuple(Statement(text=each.text, basis=each.basis) for each in around.mix_ups)}
    report = report.model_copy(update=own)
    if is_reopened:
        revised_at = case.last_change.at if case.last_change else None
        return report.model_copy(update={"while_reopened": _since_reopening(report, case), "revised_at": revised_at})
    return report.for_the_record() if case.signed else report


def signed_contents(case: Case) -> Report | None:
    """Return the case's report as it was signed, less what an addendum has voided. None before release 1.2.0."""
    stored = _stored(case)
    if stored is None or case.told is None:
        return stored
    changes = _whose(case)
    changes["mix_ups"] = tuple(each for each in stored.mix_ups if each.basis in case.told.warnings)
    if stored.since.basis and not case.told.quotes:
        changes["since"] = NOTHING_SINCE
    return stored.model_copy(update=changes)


def _whose(case: Case) -> dict[str, object]:
    return {
        "record_id": case.record_id,
        "surgery": case.surgery_name,
        "case_title": case.title,
        "file_stem": patient.file_stem(case),
        "patient": patient.heading(case.notes),
        "patient_code": case.notes.patient_code,
    }


def _opinion_while_reopened(stored: Report, result: Result) -> SignedOpinion:
    """Return the last opinion. It neither endorses nor rejects a result that has changed since."""
    assert stored.opinion
    changes: dict[str, object] = {}
    if stored.rhythm != "reworded":
        changes["background"] = ""  # it only repeated the measurements, which may have changed
    if stored.basis != _basis(result):
        changes |= {"stance": None, "on_the_score": "", "sets_result_aside": False, "is_outdated": True}
    return stored.opinion.model_copy(update=changes)


def _basis(result: Result) -> str:
    """Return what tells this result from another, whatever its words."""
    score = result.score
    raised = [
        each.code.value for each in result.findings if each.level in (Level.URGENT, Level.SPECIALIST, Level.WITHHELD)
    ]
    return " ".join(
        [result_words.headline(score) if score.verdict == "withheld" else result_words.in_brief(score), *raised]
    )


def _stored(case: Case) -> Report | None:
    if case.last_signed is None or case.last_signed.contents is None:
        return None
    try:
        return Report.model_validate(case.last_signed.contents)
    except ValueError:
        raise DamagedCaseError(damaged(case.number)) from None


def _since_reopening(today: Report, case: Case) -> tuple[str, ...]:
    assert today.opinion
    changes, signed = [REOPENED.format(number=today.opinion.number)], _stored(case)
    if signed is None:
        changes.append("The details and the result may have changed since it was signed.")
        return tuple(changes)
    if signed.patient != today.patient:
        changes.append(f"The patient's details have changed since. It was signed as: {signed.patient}.")
    if signed.basis != today.basis:
        about = "one that was set aside" if signed.set_aside else signed.result_in_brief
        changes.append(f"The result has changed since. The opinion is about: {about}.")
    return tuple(changes)


def _standing(result: Result, signed: SignedOpinion | None, *, is_reopened: bool, is_overruled: bool) -> str:
    if is_reopened:
        return "reopened by the specialist"
    if signed:
        return ""
    if is_overruled:
        return explanation.UNSIGNED_BY_HAND
    return explanation.UNSIGNED_BUT_CHECKED if any(each.check for each in result.findings) else explanation.UNSIGNED


def _rhythm(result: Result, signed: SignedOpinion | None) -> Rhythm:
    found = result.background
    if result.score.verdict == "withheld":
        return "withheld"
    if found is None or not found.sites:
        return "not measured"
    if signed and signed.background and background.rhythm_in_words(found) not in signed.background:
        return "reworded"
    return "measured" if found.rhythm_hz else "none found"
