"""A few lines of plain text for the patient's record. An opinion leads, and a withheld number stays out."""

from eegdash.cases.records import Case
from eegdash.report import explanation, opinion, patient, wording
from eegdash.scoring.assess import FORCED
from eegdash.scoring.result import Result


def heading(case: Case) -> str:
    return f"Resting EEG (eegdash): {patient.heading(case.notes)}"


def conclusion(case: Case, result: Result, *, since: str, mix_up: str) -> str:
    lines = [mix_up]
    if signed := case.signed:
        lines.append(f"{opinion.headline(signed)}. {opinion.signature(signed)}.")
        written = {"Impression": signed.opinion.impression, "Advice": signed.opinion.advice}
        lines += [f"{name}: {text}" for name, text in written.items() if text]
    if result.recording.synthetic:
        lines.append(f"{wording.SYNTHETIC}.")
    score = result.score
    given = wording.headline(score)
    if score.verdict != "withheld":
        number = f"{score.value:.0f} of 100 (90% interval {wording.interval(score)}; not a probability)"
        given = f"{wording.headline(score)}, likeness score {number}"
    source = opinion.result_name(is_overruled=case.is_overruled)
    if not signed:
        source += ", not reviewed by a specialist"
    lines += [
        *explanation.other_findings(result),
        " ".join([f"{source}: {given}.", explanation.finding(result), *score.reasons]),
        *(warning for warning in explanation.cautions(result) if warning != FORCED),
        since,
        "" if signed else f"Next: {explanation.next_step(result)}",
        f"{wording.RESEARCH_USE} An EEG does not diagnose Alzheimer's disease (AD).",
    ]
    return "\n".join(line for line in lines if line)
