"""What the pages send beside their callbacks: a draft as it is typed, late details, a file, and settings."""

from collections.abc import Collection
from typing import cast

from flask import Blueprint, Response, jsonify, request

from eegdash.clinic.review import drafts, phrases, preferences
from eegdash.clinic.review.editing import edit
from eegdash.errors import EegdashError
from eegdash.storage.records import printable
from eegdash.web.api.cases import NOTE_FIELDS, require_uploads
from eegdash.web.case.opinion_form import OPINION_FIELDS, as_stored, as_typed
from eegdash.web.serving.site import store, viewer
from eegdash.web.serving.uploads import StreamingRequest

routes = Blueprint("saving", __name__, url_prefix="/save")


@routes.post("/<case_id>/draft")
def draft(case_id: str) -> Response:
    """Save the typed fields. Answer with any text that this replaced and that the page had never shown."""
    typed, shown = _texts("typed", OPINION_FIELDS), _texts("shown", OPINION_FIELDS)
    before, is_late = drafts.write(store(), viewer(), case_id, follows=request.args.get("follows"), **as_stored(typed))
    replaced = {}
    for name, text in typed.items():
        stored = as_typed(before)[name]
        if stored and stored not in (printable(text), printable(shown.get(name, ""))):
            replaced[name] = stored
    return jsonify(replaced=replaced, isLate=is_late)


@routes.post("/<case_id>/details")
def details(case_id: str) -> Response:
    """Save details that were typed while the recording was still being uploaded."""
    with edit(store(), viewer(), case_id, _revision()) as editor:
        typed = _texts("typed", (*NOTE_FIELDS, "surgery", "review"))
        surgery, urgency = typed.pop("surgery", ""), typed.pop("review", "")
        if code := typed.pop("patient_code", ""):
            editor.choose_code(code)
        editor.note(reviewed=None, **typed)
        if surgery:
            editor.choose_surgery(surgery)
        if urgency:
            editor.ask_for_review(urgency)
    return jsonify(revision=editor.case.revision)


@routes.post("/<case_id>/files")
def files(case_id: str) -> Response:
    require_uploads()
    with edit(store(), viewer(), case_id, _revision()) as editor:
        if not (parts := cast(StreamingRequest, request).parts()):
            raise EegdashError("No file was sent: choose the missing file.")
        editor.add_files(parts)
    return jsonify(revision=editor.case.revision)


@routes.post("/settings")
def settings() -> Response:
    preferences.keep_settings(store(), viewer(), _texts("typed", preferences.SETTINGS))
    return jsonify()


@routes.post("/montage")
def montage() -> Response:
    typed = _texts("typed", ("name", "rows"))
    return jsonify(name=preferences.keep_montage(store(), viewer(), typed.get("name", ""), typed.get("rows", "")))


@routes.post("/montage/delete")
def delete_montage() -> Response:
    preferences.delete_montage(store(), viewer(), _texts("typed", ("name",)).get("name", ""))
    return jsonify()


@routes.post("/phrases")
def stock_phrases() -> Response:
    typed, shown = (_texts(part, ("phrases",)).get("phrases", "") for part in ("typed", "shown"))
    return jsonify(phrases=phrases.change(store(), viewer(), shown=shown, typed=typed))


def _revision() -> int:
    return request.args.get("revision", -1, type=int)


def _texts(part: str, allowed: Collection[str]) -> dict[str, str]:
    body = request.get_json(silent=True)
    fields = body.get(part) if isinstance(body, dict) else None
    if not (isinstance(fields, dict) and all(name in allowed and isinstance(fields[name], str) for name in fields)):
        raise EegdashError("The page sent something that cannot be saved: reload it.")
    return fields
