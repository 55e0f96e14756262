"""A case as a FHIR R4 Bundle: one DiagnosticReport and its Observations, about a patient known by code alone."""

import base64
import time
import uuid
from typing import Any

from eegdash.cases.records import Case
from eegdash.formatting import with_zone
from eegdash.report import opinion, patient, wording
from eegdash.scoring.result import Result

Json = dict[str, Any]
# The only standard codes used. None was found for the score or the rhythm, so those have text alone.
EEG_STUDY = {"system": "http://loinc.org", "code": "11523-8", "display": "EEG study"}
ELECTRONEURO = {"system": "http://terminology.hl7.org/CodeSystem/v2-0074", "code": "EN"}
HERTZ = {"unit": "Hz", "system": "http://unitsofmeasure.org", "code": "Hz"}
SCORE, RHYTHM = "eegdash fused score: likeness to Alzheimer's disease, 0 to 100", "EEG posterior dominant rhythm"


def bundle(case: Case, result: Result, conclusion: str, pdf: bytes) -> Json:
    observations = {
        name: {"resourceType": "Observation", **_common(case), **own} for name, own in _measured(case, result).items()
    }
    attachment = {
        "contentType": "application/pdf",
        "data": base64.b64encode(pdf).decode(),
        "title": patient.file_name(case, "report.pdf"),
    }
    report = {
        "resourceType": "DiagnosticReport",
        "identifier": [{"system": "urn:ietf:rfc:3986", "value": _urn(case, "report")}],
        **_common(case),
        "category": [{"coding": [ELECTRONEURO]}],
        "code": {"coding": [EEG_STUDY], "text": "Resting EEG"},
        "result": [{"reference": _urn(case, name)} for name in observations],
        "conclusion": conclusion,
        "presentedForm": [attachment],
    }
    if case.signed:
        report["resultsInterpreter"] = [{"display": case.signed.signer}]
    resources = {"report": report, **observations}
    return {
        "resourceType": "Bundle",
        "type": "collection",
        "timestamp": with_zone(time.time()).isoformat(),
        "entry": [{"fullUrl": _urn(case, name), "resource": resource} for name, resource in resources.items()],
    }


def _common(case: Case) -> Json:
    found: Json = {"status": "preliminary"}
    if case.signed:
        found = {"status": "final" if case.signed.number == 1 else "amended"}
        found["issued"] = with_zone(case.signed.at).isoformat()
    if case.notes.patient_code:
        found["subject"] = {"type": "Patient", "identifier": {"value": case.notes.patient_code}}
    if case.notes.recorded_on:
        found["effectiveDateTime"] = case.notes.recorded_on.isoformat()
    return found


def _measured(case: Case, result: Result) -> dict[str, Json]:
    """An Observation can be read apart from its report, so each carries the opinion and the caveat too."""
    score, hz = result.score, result.background.rhythm_hz if result.background else None
    notes = [f"{opinion.headline(case.signed)}."] if case.signed else []
    notes += [f"{wording.SYNTHETIC}."] if result.recording.synthetic else []
    notes.append(wording.RESEARCH_USE)
    found: dict[str, Json] = {
        name: {"code": {"text": text}, "note": [{"text": " ".join(notes)}]}
        for name, text in (("score", SCORE), ("rhythm", RHYTHM))
    }
    if score.verdict == "withheld":
        absent = {"dataAbsentReason": {"text": wording.headline(score)}}
        return {name: each | absent for name, each in found.items()}
    reading = f"{wording.headline(score)} (90% interval {wording.interval(score)}). Likeness, not a probability."
    found["score"] |= {"valueQuantity": {"value": score.value, "unit": "of 100"}, "interpretation": [{"text": reading}]}
    found["rhythm"] |= {"valueQuantity": {"value": hz, **HERTZ}} if hz else {"dataAbsentReason": {"text": "None found"}}
    return found


def _urn(case: Case, name: str) -> str:
    """The same at every export, so that a receiver can tell an amendment from a new report."""
    return uuid.uuid5(uuid.NAMESPACE_URL, f"eegdash/{case.id}/{name}").urn
