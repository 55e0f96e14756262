"""Every failure, in one shape: a status, and a sentence that is safe to show."""

import time

from flask import has_request_context, jsonify, make_response, render_template, request
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from eegdash import errors
from eegdash.errors import log_fault
from eegdash.storage import database, reserve
from eegdash.web.serving.guard import is_from_a_person, page_to_return_to
from eegdash.web.serving.site import store
from eegdash.web.serving.uploads import MOST_UPLOAD_BODY

RETRY_SECONDS = 30
TOO_LARGE = "An upload can be at most 2 GiB and 200 files: export a shorter recording, or send fewer at a time."
_STATUSES = {
    errors.NotFoundError: 404,
    errors.ForbiddenError: 403,
    errors.ConflictError: 409,
    errors.StaleError: 409,
    errors.BusyError: 429,
    errors.TooLargeError: 413,
    errors.DamagedCaseError: 500,
    errors.NotReadyError: 503,
}


def describe(error: Exception) -> tuple[int, str]:
    if isinstance(error, errors.EegdashError):
        return _STATUSES.get(type(error), 400), str(error)
    if isinstance(error, HTTPException):
        if error.code == 413:
            return 413, _too_large()
        return error.code or 500, error.description or error.name
    if errors.is_disk_full(error):
        if has_request_context() and request.mimetype != "multipart/form-data":
            store().found_full_at = time.time()
            reserve.give_up_a_piece(store().settings.data_dir)  # a quota does not show in the disk's free space
        return 507, errors.DISK_FULL
    log_fault(error)
    if isinstance(error, database.PASSING_FAULTS):
        return (503, "The database is not answering or has no room, so nothing was saved: try again in a minute.")
    return (
        500,
        "eegdash met a fault of its own: reload the page, and tell whoever looks after it if this happens again.",
    )


def respond(error: Exception) -> Response:
    status, message = describe(error)
    response: Response
    if is_from_a_person():
        response = make_response(render_template("failure.html", message=message, onward=page_to_return_to()))
    elif isinstance(error, errors.NoRecordingError):
        response = jsonify(error=message, no_recording=True)
    else:
        response = jsonify(error=message)
    response.status_code = status
    if status in (429, 503):
        response.headers["Retry-After"] = str(RETRY_SECONDS)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _too_large() -> str:
    if has_request_context() and request.max_content_length != MOST_UPLOAD_BODY:
        return "That is more than can be sent at once: shorten the text, or choose a smaller table."
    return TOO_LARGE
