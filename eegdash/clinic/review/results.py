"""Working out a case's result from cached analyses, and storing it."""

import hashlib
import json
import zipfile
from collections.abc import Callable
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash import pipeline, text
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import METHOD_VERSION, protocol_named
from eegdash.findings import Level
from eegdash.formatting import long_date
from eegdash.recording import marks
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Detail, Result, Score, machine_of
from eegdash.scoring.rulings import touched_by
from eegdash.storage import codes, queueing, tables
from eegdash.storage.case import Case
from eegdash.storage.records import ByHand, Failure, Review
from eegdash.storage.store import Store
from eegdash.version import __version__
from eegdash.wording import finding_words

QUEUED = {"status": "queued", "progress": 0, "failure": None}
NO_RESULT = dict.fromkeys(("verdict", "score", "quality", "remark", "withheld", "machine", "reference_digest")) | {
    "urgent": False
}


class CaseResults(NamedTuple):
    result: Result
    automatic: Score
    by_hand: ByHand
    fingerprint: str


def cache_key(store: Store, case: Case, review: Review) -> str:
    """A hash of everything that can change the analysis. With the surgery in it, no other can tell it is there."""
    ingredients = [
        case.upload.digest,
        case.surgery,
        review.model_dump(mode="json", include={"reading", "excluded", "restored"}),
        protocol_named(review.protocol).model_dump(),
        store.settings.marks and marks.wordings(store.settings.marks),  # the shipped ones go with the version
        METHOD_VERSION,
        __version__,
    ]
    return hashlib.sha256(json.dumps(ingredients, sort_keys=True).encode()).hexdigest()[:40]


def cached_analysis(store: Store, case: Case, review: Review) -> Analysis | None:
    stored = store.cache.get(cache_key(store, case, review))
    try:
        return Analysis.from_bytes(stored) if stored else None
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def cache_for(store: Store, case: Case, review: Review, analysis: Analysis) -> None:
    """Cache an analysis, if the case still exists. Its key goes into the case first, so that a delete finds it."""
    key, own = cache_key(store, case, review), tables.cases.c.id == case.id
    content = analysis.to_bytes()  # this measures every epoch, so it must not hold the lock
    with store.engine.begin() as connection:
        # Writing to the row locks it.
        if not connection.execute(tables.cases.update().where(own).values(stage=tables.cases.c.stage)).rowcount:
            return
        keys = connection.execute(sa.select(tables.cases.c.cache_keys).where(own)).scalar_one()
        connection.execute(tables.cases.update().where(own).values(cache_keys=list(dict.fromkeys([*keys, key]))))
        store.cache.set(key, content)


def work_out(store: Store, case: Case, analysis_for: Callable[[Review], Analysis | None]) -> CaseResults | None:
    """None if an analysis that it needs is not to be had."""
    own = store.site_reference

    def result_for(review: Review, analysis: Analysis) -> Result:
        if reference := pipeline.reference_for(analysis, own):
            store.keep_reference(reference)
        given = Circumstances(
            age=case.notes.age,
            eyes_closed=case.notes.eyes_closed,
            onset=case.notes.onset,
            rulings=review.rulings,
            checks=review.checks,
            carried=review.carried,
            force=review.force,
        )
        return pipeline.result_of(case.upload.file, analysis, given, own)

    analysis = analysis_for(case.review)
    if analysis is None:
        return None
    reviewed = automatic = result_for(case.review, analysis)
    if case.review.has_rulings:
        untouched = analysis_for(case.review.automatic())
        if untouched is None:
            return None
        automatic = result_for(case.review.automatic(), untouched)
    by_hand = _by_hand(case.review, reviewed, automatic.detail)
    return CaseResults(reviewed, automatic.score, by_hand, analysis.facts.fingerprint)


def _by_hand(review: Review, result: Result, automatic: Detail) -> ByHand:
    """Return what the rulings really changed. One that was taken back changed nothing."""
    reviewed = result.detail
    length = reviewed.protocol.epoch_seconds
    ruled = {epoch for ruling in review.rulings for epoch in touched_by(ruling, reviewed.epoch_starts, length)}
    now, before = reviewed.left_out, automatic.left_out
    return ByHand(
        epochs=sorted(epoch for epoch in ruled if now.get(epoch) != before.get(epoch)),
        electrodes=sorted(reviewed.faults.keys() ^ automatic.faults.keys()),
        dismissed=[finding.code for finding in result.findings if finding.check == "dismissed"],
    )


def from_cache(store: Store, case: Case) -> CaseResults | None:
    return work_out(store, case, lambda review: cached_analysis(store, case, review))


def job_columns(found: CaseResults | None) -> dict[str, Any]:
    """A case with this outcome is done, and one with none waits for a worker."""
    if found is None:
        return QUEUED | NO_RESULT
    score = found.result.score
    reasons = [each.code.value for each in found.result.findings if each.level in (Level.URGENT, Level.WITHHELD)]
    return QUEUED | {
        "status": "done",
        "progress": 1,
        "verdict": score.verdict,
        "score": None if score.verdict == "withheld" else score.value,
        "quality": found.result.quality.grade,
        "urgent": score.urgent,
        "remark": "; ".join(finding_words.in_brief(found.result.findings)) or None,
        "withheld": reasons[0] if reasons else None,
        "machine": machine_of(found.result.recording.model_dump()),
        "reference_digest": found.result.method.reference_digest,
        "fingerprint": found.fingerprint or None,
    }


def document_columns(store: Store, case: Case) -> dict[str, Any]:
    notes, file = case.notes, case.upload.file
    keys = [cache_key(store, case, review) for review in (case.review, case.review.automatic())]
    return patient_columns(case.patient_id, case.surgery, notes.patient_code) | {
        "record_id": case.record_id,
        "revision": case.revision,
        "stage": case.stage,
        "label": notes.label,
        "acute": notes.onset == "days",
        "date": case.date.isoformat(),
        "file": file,
        "digest": case.upload.digest,
        "stance": case.opinion.stance,
        "conclusion": case.opinion.conclusion,
        "signed_urgent": case.opinion.urgent,
        "requested": case.open_request.urgency if case.open_request else None,
        "request": case.request.model_dump(mode="json") if case.request else None,
        "search": search_text(case),
        "reassignments": [each.model_dump(mode="json") for each in case.reassignments] or None,
        "upload": case.upload.model_dump(mode="json"),
        "notes": notes.model_dump(mode="json"),
        "review": case.review.model_dump(mode="json"),
        "opinion": case.opinion.model_dump(mode="json"),
        "history": [change.model_dump(mode="json") for change in case.history],
        "cache_keys": list(dict.fromkeys(case.cache_keys + keys)),
    }


def patient_columns(patient_id: str, surgery: str, code: str) -> dict[str, Any]:
    return {"patient_id": patient_id, "surgery": surgery, "patient_code": code, "patient_key": codes.key(code)}


def search_text(case: Case) -> str:
    notes = case.notes
    return text.plain(f"{notes.label} {notes.patient_code} {case.upload.file} {case.date} {long_date(case.date)}")


def save_result(connection: sa.Connection, case: Case, found: CaseResults | None) -> None:
    """Replace a case's result and its job, once its row has its `job_columns`. Only a queued case gets a new job."""
    queueing.renew_analysis(connection, case.id)
    connection.execute(tables.results.delete().where(tables.results.c.case_id == case.id))
    if found:
        documents = {
            "result": found.result.model_dump_json(),
            "automatic": found.automatic.model_dump_json(),
            "by_hand": found.by_hand.model_dump(),
        }
        connection.execute(tables.results.insert(), {"case_id": case.id, **documents})


def failure_columns(failure: Failure) -> dict[str, Any]:
    return {"status": "failed", "failure": failure.model_dump(mode="json")}
