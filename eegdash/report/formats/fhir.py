"""The report as a FHIR R4 Bundle: one DiagnosticReport and its Observations, about a patient known by code alone."""

import base64
import datetime as dt
import time
import uuid
from typing import Any

from eegdash.clinic.issuing.notices import Notice
from eegdash.formatting import with_zone
from eegdash.report.formats import record
from eegdash.report.model import Report
from eegdash.report.sections import opinion, result_words
from eegdash.storage import records

Json = dict[str, Any]
# No standard code was found for the score or the rhythm, so those have text alone.
EEG_STUDY = {"system": "http://loinc.org", "code": "11523-8", "display": "EEG study"}
ELECTRONEURO = {"system": "http://terminology.hl7.org/CodeSystem/v2-0074", "code": "EN"}
_KIND_OF_STUDY = {"category": [{"coding": [ELECTRONEURO]}], "code": {"coding": [EEG_STUDY], "text": "Resting EEG"}}
HERTZ = {"unit": "Hz", "system": "http://unitsofmeasure.org", "code": "Hz"}
INTERPRETATION = "http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"
CRITICAL = {"system": INTERPRETATION, "code": "AA", "display": "Critical abnormal"}
ABNORMAL = {"system": INTERPRETATION, "code": "A", "display": "Abnormal"}
NOT_PERFORMED = {"system": "http://terminology.hl7.org/CodeSystem/data-absent-reason", "code": "not-performed"}
SCORE, RHYTHM = "eegdash fused score: likeness to Alzheimer's disease, 0 to 100", "EEG posterior dominant rhythm"


def bundle(report: Report, pdf: bytes) -> Json:
    report = report.for_the_record()
    observations = {
        "score": _observation(report, SCORE) | _score(report),
        "rhythm": _observation(report, RHYTHM) | _rhythm(report),
    }
    attachment = {
        "contentType": "application/pdf",
        "data": base64.b64encode(pdf).decode(),
        "title": report.file_name("report.pdf"),
    }
    study = {
        "resourceType": "DiagnosticReport",
        **_common(report),
        **_KIND_OF_STUDY,
        "result": [{"reference": _urn(report.record_id, name)} for name in observations],
        "conclusion": record.conclusion(report),
        "presentedForm": [attachment],
    }
    if report.addenda and report.is_signed:  # an Observation has no such status
        study["status"] = "appended"
    if codes := _flags(report) + _conclusion(report):
        study["conclusionCode"] = codes
    if signed := report.opinion:
        study["resultsInterpreter"] = [{"display": ", ".join(filter(None, (signed.signer, signed.post)))}]
    return _collection(report.record_id, {"report": study, **observations})


def withdrawal(notice: Notice) -> Json:
    """Return what takes the place of a withdrawn report: the same resources, in error, and with no finding."""
    common: Json = {"status": "entered-in-error", "issued": _instant(notice.at)}
    common |= _subject(notice.patient_code, notice.surgery_name)
    study = {"resourceType": "DiagnosticReport", **_KIND_OF_STUDY, "conclusion": notice.text}
    resources = {"report": study}
    for name, title in (("score", SCORE), ("rhythm", RHYTHM)):
        resources[name] = {"resourceType": "Observation", "code": {"text": title}, "note": [{"text": notice.text}]}
    return _collection(notice.record_id, {name: resource | common for name, resource in resources.items()})


def _collection(record_id: str, resources: dict[str, Json]) -> Json:
    entries = []
    for name, resource in resources.items():
        identifier = {"system": "urn:ietf:rfc:3986", "value": _urn(record_id, name)}
        entries.append({"fullUrl": identifier["value"], "resource": resource | {"identifier": [identifier]}})
    now = with_zone(time.time()).isoformat()
    return {"resourceType": "Bundle", "type": "collection", "timestamp": now, "entry": entries}


def _common(report: Report) -> Json:
    found: Json = {"status": "preliminary", "performer": [{"display": "eegdash, not signed by a specialist"}]}
    if signed := report.opinion:
        # What has once been final never becomes preliminary again.
        is_as_first_signed = signed.number == 1 and not (report.is_reopened or report.addenda)
        found["status"] = "final" if is_as_first_signed else "amended"
        issued = max(signed.at, report.revised_at or 0, *(each.at for each in report.addenda))
        found["issued"] = _instant(issued)
        found["performer"] = [{"display": name} for name in (signed.signer, signed.department) if name]
    if report.recorded_on:
        found["effectiveDateTime"] = report.recorded_on.isoformat()
    return found | _subject(report.patient_code, report.surgery)


def _instant(timestamp: float) -> str:
    """To the millisecond, so that a receiver can put two versions of one second in order."""
    return dt.datetime.fromtimestamp(timestamp, dt.UTC).astimezone().isoformat(timespec="milliseconds")


def _subject(code: str, surgery: str | None) -> Json:
    if not code:
        return {}
    identifier: Json = {"value": code}
    if surgery:  # two surgeries may use one code for different people
        identifier["assigner"] = {"display": surgery}
    return {"subject": {"type": "Patient", "identifier": identifier}}


def _observation(report: Report, title: str) -> Json:
    """Return what every Observation has. It can be read apart from its report, so it repeats the caveats."""
    notes = list(report.alerts)
    if report.opinion:
        notes += filter(None, (f"{report.opinion.headline}.", report.opinion.on_the_score))
    else:
        notes.append(f"{report.result_name}.")
    if report.is_synthetic:
        notes.append(f"{result_words.SYNTHETIC}.")
    notes.append(result_words.RESEARCH_USE)
    note = [{"text": " ".join(notes)}]
    return {"resourceType": "Observation", **_common(report), "code": {"text": title}, "note": note}


def _flags(report: Report) -> list[Json]:
    """Return the coded sign that someone must act: the specialist's, or else the result's unless it was rejected."""
    signed = report.opinion
    if signed and signed.urgent:
        return [{"coding": [CRITICAL], "text": signed.headline}]
    if signed and signed.leads and signed.conclusion in records.ABNORMAL:
        return [{"coding": [ABNORMAL], "text": signed.headline}]
    if report.is_rejected:
        return []
    if report.urgent:
        return [{"coding": [CRITICAL], "text": report.headline}]
    if report.other_findings:
        return [{"coding": [ABNORMAL], "text": " ".join(report.other_findings)}]
    return []


def _conclusion(report: Report) -> list[Json]:
    signed = report.opinion
    if signed is None:
        return []
    texts = [opinion.CONCLUSIONS[each] for each in signed.found]
    if signed.grade:
        texts.append(f"Grade: {signed.grade}")
    texts += [f"{name}: {text.lower().rstrip('.')}" for name, text in signed.on_discharges.items()]
    return [{"text": text} for text in texts]


def _score(report: Report) -> Json:
    if report.score is None:
        found: Json = {"dataAbsentReason": {"text": report.headline}}
        if report.urgent and _flags(report):
            found["interpretation"] = _flags(report)
        return found
    reading = (
        f"{report.headline} (90% interval {report.interval}). Likeness, not a probability. {report.proviso}".strip()
    )
    return {"valueQuantity": {"value": report.score, "unit": "of 100"}, "interpretation": [{"text": reading}]}


def _rhythm(report: Report) -> Json:
    match report.rhythm:
        case "measured":
            return {"valueQuantity": {"value": report.rhythm_hz, **HERTZ}}
        case "none found":
            return {"dataAbsentReason": {"text": "None found"}}
        case "not measured":
            return {"dataAbsentReason": {"coding": [NOT_PERFORMED], "text": "Not measured"}}
        case "reworded":
            return {"dataAbsentReason": {"text": "The specialist's own description, in the report, replaces it"}}
    why = f"{report.headline}. No value is given without a score: see the report's Background for what was seen"
    return {"dataAbsentReason": {"text": why}}


def _urn(record_id: str, name: str) -> str:
    """Return the same identifier at every export, so that a receiver can tell an amendment from a new report."""
    return uuid.uuid5(uuid.NAMESPACE_URL, f"eegdash/{record_id}/{name}").urn
