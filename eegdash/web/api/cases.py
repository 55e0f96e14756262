"""The HTTP API, version 1. The page uploads through it too."""

import json
import time
from typing import Any, TypeVar, cast

from flask import Blueprint, Response, current_app, jsonify, request, url_for
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import NotFound

from eegdash.accounts import access
from eegdash.analysis.markers import MARKERS
from eegdash.clinic import intake, listing, outcomes, removal
from eegdash.clinic.issuing import delivery
from eegdash.clinic.review.editing import edit
from eegdash.errors import EegdashError, ForbiddenError
from eegdash.recording.model import ReadOptions
from eegdash.report import signed_copy, sources, worklist
from eegdash.report.formats import exports
from eegdash.report.sections import upload_warnings
from eegdash.storage import reserve
from eegdash.storage.case import Case
from eegdash.storage.records import Notes, Review
from eegdash.web.api import models, openapi
from eegdash.web.api.openapi import Operation, described
from eegdash.web.downloads import attachment
from eegdash.web.serving.site import site, store, viewer
from eegdash.web.serving.uploads import StreamingRequest

Query = TypeVar("Query", bound=BaseModel)
routes = Blueprint("api", __name__, url_prefix=openapi.PREFIX)
FULL_FOR_SECONDS = 60
REPEAT_HEADER = "Idempotency-Key"
NOTE_FIELDS = tuple(models.DetailFields.model_fields)


@routes.post("/cases")
@described(
    Operation(
        form=models.UploadForm,
        headers=(REPEAT_HEADER,),
        gives=models.Created,
        status=202,
        errors=(400, 403, 409, 413, 429, 507),
    )
)
def create() -> tuple[Response, int, dict[str, str]]:
    """Upload a recording.

    Stored, and queued. A file that cannot be read ends as a failed case; a PDF or a BIDS sidecar makes none.
    The same upload with the same Idempotency-Key gets the first answer again.
    """
    require_uploads()
    key = request.headers.get(REPEAT_HEADER, "")
    if not key:  # a repeat needs no room
        intake.require_room(store())
    form, parts = request.form, cast(StreamingRequest, request).parts()
    notes, review = from_form()
    if not parts:
        raise EegdashError("No file was sent: attach the recording as the multipart field 'files'.")
    surgery, urgency = form.get("surgery", ""), form.get("review", "").strip()
    ids = intake.create(store(), viewer(), parts, notes, review, surgery=surgery, urgency=urgency, key=key)
    created = models.Created(id=ids[0], ids=ids, warnings=upload_warnings.warnings_about(store(), viewer(), ids))
    return answer(created), 202, {"Location": url_for("api.read", case_id=ids[0])}


@routes.get("/cases")
@described(Operation(query=models.ListQuery, gives=models.CaseList, errors=(400,)))
def index() -> Response:
    """List cases, newest first."""
    query = query_as(models.ListQuery)
    rows, total = worklist.page(store(), viewer(), worklist.Query(query.search), offset=query.offset, limit=query.limit)
    listed = []
    for row in rows:
        derived = {"recorded_on": worklist.recorded_on(row), "stance": worklist.signed_stance(row)}
        if row.stage != "signed off":
            derived |= {"conclusion": None, "signed_urgent": None}
        listed.append(models.Listed.model_validate(row._asdict() | derived))
    return answer(models.CaseList(cases=listed, total=total, offset=query.offset, limit=query.limit))


@routes.get("/cases/<case_id>")
@described(Operation(query=models.CaseQuery, gives=models.CaseState, errors=(400, 404)))
def read(case_id: str) -> Response:
    """Get a case's progress and result."""
    return state_of(access.view(store(), viewer(), case_id))


@routes.post("/cases/<case_id>/opinion")
@described(Operation(body=models.OpinionToSign, gives=models.CaseState, errors=(400, 403, 404, 409, 503)))
def sign(case_id: str) -> Response:
    """Sign an opinion.

    The case needs a patient code and a recording date. The answer is the case, as signed.
    """
    access.find_row(store(), viewer(), case_id)
    viewer().require_reviewer("sign off")
    sent = body_as(models.OpinionToSign)
    with edit(store(), viewer(), case_id, sent.revision) as editor:
        editor.draft(**sent.model_dump(exclude={"revision", "signed_by"}))
        signed_copy.sign(editor, sent.signed_by or "")
    return state_of(access.find(store(), viewer(), case_id))


@routes.post("/cases/<case_id>/acknowledge")
@described(Operation(body=models.Acknowledgement, gives=models.CaseState, errors=(400, 403, 404, 409)))
def acknowledge(case_id: str) -> Response:
    """Say that the surgery has read the signed report.

    Only its clinicians can. A second time changes nothing.
    """
    delivery.acknowledge(store(), viewer(), case_id, body_as(models.Acknowledgement).revision)
    return state_of(access.find(store(), viewer(), case_id))


@routes.put("/cases/<case_id>/outcome")
@described(Operation(body=models.OutcomeToEnter, gives=models.CaseState, errors=(400, 404)))
def outcome(case_id: str) -> Response:
    """Enter or replace the patient's outcome.

    It holds for all their visits, and alters no report and no revision.
    """
    access.find_row(store(), viewer(), case_id)
    outcomes.enter(store(), viewer(), case_id, **body_as(models.OutcomeToEnter).model_dump())
    return state_of(access.find(store(), viewer(), case_id))


@routes.delete("/cases/<case_id>")
@described(Operation(gives=None, status=204, errors=(403, 404)))
def delete(case_id: str) -> tuple[str, int]:
    """Delete a case, its files, reports and cached results.

    A signed report leaves a withdrawal.
    """
    removal.delete(store(), viewer(), case_id)
    return "", 204


@routes.get("/cases/<case_id>/report.pdf")
@described(Operation(query=models.ReportQuery, gives="application/pdf", errors=(400, 403, 404, 409, 503)))
def report(case_id: str) -> Response:
    """Get the PDF report.

    For a signed case it is the file that was signed, behind one more page if it has addenda.
    """
    case = access.find(store(), viewer(), case_id)
    query = query_as(models.ReportQuery)
    if query.family:
        name, content = exports.export_family_page(store(), viewer(), case)
    else:
        name, content = exports.export_pdf(store(), viewer(), case, query.signed, with_markers=query.markers)
    return attachment(content, "application/pdf", name)


@routes.get("/cases/<case_id>/fhir")
@described(Operation(gives="application/fhir+json", errors=(404, 409, 503)))
def fhir(case_id: str) -> Response:
    """Get the report as a FHIR R4 Bundle.

    One DiagnosticReport with the PDF, and Observations of the score and the rhythm.
    """
    name, bundle = exports.export_bundle(store(), viewer(), access.find(store(), viewer(), case_id))
    return attachment(json.dumps(bundle).encode(), "application/fhir+json", name)


@routes.get("/health")
@described(Operation(gives=models.Health, errors=(503,), is_open=True))
def health() -> Response:
    """Ask whether a job would be done.

    The server and its database answer. This is open to all, so it says nothing of cases.
    """
    listing.count_waiting(store())
    # A quota and a database server's own disk show only when a write fails.
    has_just_failed = time.time() - store().found_full_at < FULL_FOR_SECONDS
    if has_just_failed or not reserve.has_room_for_an_upload(store().settings.data_dir):
        return answer(models.Health(status="disk full"))
    return answer(models.Health(status="ok" if site().supervisor().workers.is_ready() else "waiting for workers"))


@routes.get("/openapi.json")
@described(Operation(gives="application/json", is_open=True))
def description() -> Response:
    """Get this document."""
    return jsonify(openapi.document(current_app))


@routes.route("/<path:_unknown>", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
def unknown(_unknown: str) -> Response:
    """Refuse any other route. Without this, Dash would answer with its page."""
    raise NotFound("There is no such route: /api/v1/openapi.json lists them.")


def require_uploads() -> None:
    if site().is_demo:
        raise ForbiddenError("This is a demonstration server, and accepts no uploads: try an example instead.")


def from_form() -> tuple[Notes, Review]:
    """Return what an upload's form says of the patient, and of how to read the file."""
    form = request.form
    notes = Notes().changed(**{name: form.get(name, "").strip() for name in NOTE_FIELDS})
    options = ReadOptions.typed(**{name: form.get(name, "").strip() for name in models.ReadingFields.model_fields})
    return notes, Review().changed(protocol=form.get("protocol") or store().default_protocol, reading=options)


def state_of(case: Case) -> Response:
    _, found, unsettled = outcomes.of_case(store(), case.id)
    if unsettled and not found.diagnosis and viewer().sees_every_surgery:  # it may be another surgery's patient's
        found = unsettled[-1]
    entered = None
    if found.diagnosis:
        entered = models.Outcome(**dict(found), research=case.is_for_research, in_doubt=bool(unsettled))
    report = sources.report_of(store(), viewer(), case) if case.result else None
    state = models.CaseState(
        id=case.id,
        label=case.notes.label,
        status=case.status,
        progress=case.progress,
        result=None,
        error=case.failure.message if case.failure else None,
        opinion=models.Opinion.of(case.signed) if case.signed else None,
        channels=case.failure.assignable if case.failure else {},
        warnings=list(report.alerts) if report else [],
        change=report.since.change if report else None,
        revision=case.revision,
        referral=models.Referral.of(case),
        outcome=entered,
        report=models.InWords.of(report) if report else None,
    )
    sent = state.model_dump(mode="json")
    if case.result:
        sent["result"] = _with_chosen_markers(case.result.to_dict(), query_as(models.CaseQuery).markers)
    return jsonify(sent)


def body_as(model: type[Query]) -> Query:
    try:
        return model.model_validate_json(request.get_data() or b"{}")
    except ValidationError as error:
        problem, keys = error.errors()[0], ", ".join(model.model_fields)
        if not problem["loc"] or problem["type"] == "extra_forbidden":
            raise EegdashError(f"Send a JSON object with no other keys than {keys}.") from None
        raise EegdashError(f"Check '{problem['loc'][0]}': {problem['msg'][0].lower()}{problem['msg'][1:]}.") from None


def answer(model: BaseModel) -> Response:
    return jsonify(model.model_dump(mode="json"))


def query_as(model: type[Query]) -> Query:
    try:
        return model.model_validate(request.args.to_dict())
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        if model.model_fields[name].annotation is bool:
            raise EegdashError(f"Give '{name}' as true or false.") from None
        least, most = model.model_fields[name].metadata
        raise EegdashError(f"Give '{name}' as a whole number from {least.ge} to {most.le}.") from None


def _with_chosen_markers(result: dict[str, Any], markers: str) -> dict[str, Any]:
    chosen = [key.strip() for key in markers.split(",") if key.strip()]
    if not set(chosen) <= set(MARKERS):
        raise EegdashError(f"Choose 'markers' from: {', '.join(MARKERS)}.")
    if not chosen:
        return result
    for table in ("markers", "regions"):
        result[table] = {key: values for key, values in result[table].items() if key in chosen}
    return result
