"""What the pages fetch beside their callbacks: CSV files, and the viewer's samples."""

import io
from typing import Any

import numpy as np
from flask import Blueprint, Response, jsonify, request, send_file

from eegdash.accounts import access, audit
from eegdash.clinic.patients import caseload
from eegdash.clinic.review import preferences, results, traces
from eegdash.errors import ConflictError, NotFoundError, NotReadyError
from eegdash.recording.derivations import EARS, rows_of
from eegdash.report import sources, worklist
from eegdash.report.formats import record, spreadsheets
from eegdash.report.sections import patient
from eegdash.storage.trace_file import BLOCK_SECONDS
from eegdash.web.serving.site import store, viewer

routes = Blueprint("downloads", __name__, url_prefix="/download")
PATIENCE_SECONDS = 3


def attachment(content: bytes, kind: str, name: str) -> Response:
    response = send_file(io.BytesIO(content), kind, as_attachment=True, download_name=name, conditional=False)
    response.direct_passthrough = False
    return response


@routes.route("/cases.csv", methods=["GET", "POST"])
def cases() -> Response:
    """Return the list as CSV. The page posts, so that a searched code stays out of the browser's downloads."""
    only: Any = request.values.get("only", "all")
    rows = worklist.export(store(), viewer(), worklist.Query(request.values.get("search", ""), only=only))
    everyone = caseload.every(store(), viewer())
    first_scored = {patient.first_scored.id for patient in everyone if patient.first_scored}
    listed = sources.with_reports(store(), viewer(), rows)
    outcomes, with_markers = caseload.outcomes_by_case(store(), everyone), request.values.get("markers") == "true"
    table = spreadsheets.cases_csv(listed, outcomes, first_scored, with_markers=with_markers)
    return attachment(table, "text/csv", "cases.csv")


@routes.get("/<case_id>/markers.csv")
def markers(case_id: str) -> Response:
    case = access.find(store(), viewer(), case_id)
    if case.result is None:
        raise ConflictError("This case has no result, so it has no markers.")
    with store().engine.begin() as connection:
        audit.record(connection, viewer(), "exported markers", case.id)
    table = spreadsheets.markers_csv(case.result, store().reference_of(case.result))
    return attachment(table, "text/csv", f"{patient.file_stem(case)}-markers.csv")


@routes.get("/<case_id>/record")
def record_text(case_id: str) -> Response:
    case = access.view(store(), viewer(), case_id)
    return jsonify(text=record.text(sources.report_of(store(), viewer(), case)))


@routes.get("/<case_id>/samples")
def samples(case_id: str) -> Response:
    """Return a minute as little-endian floats in microvolts, row after row: the electrodes, then the extras."""
    case, minute = access.view(store(), viewer(), case_id), request.args.get("minute", 0, type=int)
    first, last = sources.result_of(case).recording.window
    if not results.cache_key(store(), case, case.review).startswith(request.args.get("key", "")):
        raise ConflictError("This case has been analysed again, so these are no longer its traces.")
    start = first + minute * BLOCK_SECONDS
    if not first <= start < last:
        raise NotFoundError("The recording has no such minute.")
    excerpt, extras = traces.read(store(), case, start, min(BLOCK_SECONDS, last - start), patience=PATIENCE_SECONDS)
    rows = excerpt.cleaned if request.args.get("signal") == "cleaned" else excerpt.recorded
    return Response(np.vstack([rows, *extras.values()]).tobytes(), mimetype="application/octet-stream")


@routes.get("/<case_id>/overview")
def overview(case_id: str) -> Response:
    case = access.view(store(), viewer(), case_id)
    found = traces.index(store(), case, patience=PATIENCE_SECONDS)
    ears, layout = [name for name in found.extras if name in EARS], sources.result_of(case).method.layout
    kept = preferences.of(store(), viewer())
    montages = {
        key: [row._asdict() | {"name": row.name} for row in rows_of(montage, found.electrodes, ears, layout)]
        for key, montage in kept.every_montage.items()
    }
    others = [{"name": name, "active": name, "side": "other", "chain": -1} for name in found.extras if name not in EARS]
    own = [montage.model_dump() for montage in kept.montages]
    return jsonify(extras=found.extras, spectrogram=found.spectrogram, montages=montages, own=own, others=others)


@routes.errorhandler(NotReadyError)
def being_made(error: NotReadyError) -> tuple[Response, int]:
    """Tell the viewer to ask again, so that no thread waits for long."""
    return jsonify(waiting=str(error)), 202
