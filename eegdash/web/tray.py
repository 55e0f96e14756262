"""The routes behind the grid of assets/modules/tray.js. Each answers with the whole tray as it then stands."""

import datetime as dt
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

from flask import Blueprint, Response, jsonify, request
from pydantic import BaseModel, ValidationError

from eegdash import sheets
from eegdash.accounts import surgeries
from eegdash.clinic import intake, patients
from eegdash.clinic.intake import details, tray, tray_lists
from eegdash.clinic.intake.tray_lists import Applied
from eegdash.errors import EegdashError, NoRecordingError
from eegdash.formatting import counted, long_date
from eegdash.report.sections import identity, upload_warnings
from eegdash.storage import codes
from eegdash.storage.patient import Patient
from eegdash.web import home
from eegdash.web.api.cases import from_form, require_uploads
from eegdash.web.serving.site import site, store, viewer
from eegdash.web.serving.uploads import StreamingRequest
from eegdash.wording.questions import QUESTIONS

Body = TypeVar("Body", bound=BaseModel)
routes = Blueprint("tray", __name__, url_prefix="/tray")
routes.before_request(require_uploads)


class Rows(BaseModel):
    rows: dict[str, dict[str, str]]  # each recording's cells, by its id


class Pasted(BaseModel):
    text: str
    ids: list[str]
    columns: list[str]


@routes.get("/rows")
def show() -> Response:
    return _tray()


@routes.post("/recordings")
def add() -> Response:
    """Take recordings into the tray. With `alone=file`, one that comes alone becomes a case at once."""
    form, parts = request.form, cast(StreamingRequest, request).parts()
    with intake.recordings_among(store(), parts) as dropped:
        tables = [] if dropped.failure else tray_lists.tables_in(parts)
        if form.get("alone") == "file" and len(dropped.recordings) == 1:
            (notes, review), surgery, urgency = from_form(), form.get("surgery", ""), form.get("review", "")
            ids = intake.create_from(store(), viewer(), dropped, notes, review, surgery=surgery, urgency=urgency)
            return jsonify(ids=ids, warnings=upload_warnings.warnings_about(store(), viewer(), ids))
        if dropped.failure:
            raise EegdashError(dropped.failure.message)
        tray.hold(store(), viewer(), dropped.recordings, form.get("folder", ""), form)
    applied = []
    for content in tables:
        try:
            with suppress(sheets.NoHeaderError):  # it is no table of details
                applied.append(tray_lists.apply(store(), viewer(), content))
        except EegdashError as error:
            applied.append(Applied("", [str(error)]))
    return _tray(*applied, ids=[], warnings=[])


@routes.post("/table")
def table() -> Response:
    parts = cast(StreamingRequest, request).parts()
    if len(parts) != 1:
        raise EegdashError("Send one table at a time.")
    try:
        return _tray(tray_lists.apply(store(), viewer(), parts[0].start(tray_lists.LARGEST_TABLE_BYTES + 1)))
    except sheets.NoHeaderError as error:
        raise NoRecordingError(str(error)) from None


@routes.post("/cells")
def write() -> Response:
    tray.write(store(), viewer(), _body(Rows).rows)
    return _tray()


@routes.post("/paste")
def paste() -> Response:
    sent = _body(Pasted)
    return _tray(tray_lists.paste(store(), viewer(), sent.text, sent.ids, sent.columns))


@routes.post("/remove")
def remove() -> Response:
    tray.remove(store(), viewer(), list(_body(Rows).rows))
    return _tray()


@routes.post("/file")
def file() -> Response:
    shown = _body(Rows).rows
    ids = tray.file(store(), viewer(), shown, _date_order())
    doubts = upload_warnings.warnings_about(store(), viewer(), ids, are_one_upload=False)
    refusal = f"{counted(len(shown) - len(ids), 'recording')} could not be filed: mend the cells in red."
    if len(ids) < len(shown):
        doubts.insert(0, refusal)
    summary = f"Filed {counted(len(ids), 'recording')}." if ids else ""
    return _tray(Applied(summary, doubts), filed=len(ids), refusal=refusal)


def _tray(*applied: Applied, **more: Any) -> Response:
    waiting, is_service = tray.held(store(), viewer()), site().serves_surgeries
    read = [details.of(store(), viewer(), each.cells, _date_order()) for each in waiting]
    rows, filed = [], tray.already_filed(store(), viewer(), waiting)
    for each, found, hint in zip(waiting, read, _hints(read), strict=True):
        day, twin = found.notes.recorded_on, filed.get(each.upload.digest)
        rows.append(
            {
                "id": each.id,
                "path": each.path,
                "cells": each.cells,
                "problems": found.problems,
                "date": long_date(day) if day else "",
                "whose": hint._asdict(),
                "lacks": _lacks(found, needs_surgery=is_service),
                "warning": f"This recording is already filed, as case {twin:04d}."
                if twin
                else _twin_in_the_tray(each, waiting),
            }
        )
    summary = " ".join(filter(None, (each.summary for each in applied)))
    doubts = [line for each in applied for line in each.doubts]
    return jsonify(most=tray.MOST_WAITING, columns=_columns(waiting), rows=rows, summary=summary, doubts=doubts, **more)


def _columns(waiting: list[tray.Held]) -> list[dict[str, Any]]:
    """Return the columns to show. One that a table has filled in is always among them."""
    is_service = site().serves_surgeries
    is_usual = {
        "surgery": is_service and viewer().sees_every_surgery,
        "review": is_service,
        "cognitive_test": False,
        "eyes_closed": False,
        "label": False,
    }
    choices = {
        "surgery": {"": "Not chosen"} | {name: name for name in surgeries.choices(store()).values()},
        "sex": home.SEXES,
        "onset": home.ONSETS,
        "asks": _asks(waiting),
        "review": home.REVIEWS,
        "eyes_closed": {"": "Not known", "true": "Yes", "false": "No"},
    }
    if viewer().surgery:
        choices["surgery"][""] = "Your own"
    return [
        {
            "name": name,
            "title": "MMSE" if name == "mmse" else titles[0].capitalize(),
            "choices": list(choices.get(name, {}).items()),
        }
        for name, titles in details.COLUMNS.items()
        if is_usual.get(name, True) or any(name in each.cells for each in waiting)
    ]


def _asks(waiting: list[tray.Held]) -> dict[str, str]:
    """Return each question, and each set of them that came from the form or a table."""
    choices = {"": "Not given"}
    for cell in (*QUESTIONS, *sorted(each.cells.get("asks", "") for each in waiting)):
        if set(cell.split(",")) <= QUESTIONS.keys():
            choices[cell] = ", ".join(QUESTIONS[ask] for ask in cell.split(","))
    return choices


def _lacks(found: details.Details, *, needs_surgery: bool) -> list[str]:
    lacks = {"surgery": needs_surgery and not found.surgery, "patient code": not found.notes.patient_code}
    return [name for name, is_lacking in lacks.items() if is_lacking]


def _twin_in_the_tray(own: tray.Held, waiting: list[tray.Held]) -> str:
    for other in waiting:
        if other is not own and other.upload.digest == own.upload.digest:
            return f"This is the same recording as {other.path}."
    return ""


def _hints(read: list[details.Details]) -> list[identity.Hint]:
    """Return who each row would be. The rows above it count as filed, since they will be."""
    hints, above = [], dict[tuple[str, str], list[Patient]]()
    with store().engine.connect() as connection:
        for number, row in enumerate(read):
            person = Patient.of_visit(row.surgery, row.notes, row.notes.recorded_on or dt.date.today())
            place = (person.surgery, codes.likeness(person.code))
            if place not in above:
                above[place] = patients.with_similar_code(connection, person)
            match = patients.match(person, above[place])
            hints.append(identity.hint(person, match, codes_identify=patients.codes_identify(connection, row.surgery)))
            if match.patient:
                above[place][above[place].index(match.patient)] = match.patient.with_visit(person)
            else:
                above[place].append(replace(person, id=f"row {number}"))
    return hints


def _date_order() -> sheets.DateOrder:
    order: Any = request.args.get("dates", "")
    return order if order in ("day", "month") else ""


def _body(model: type[Body]) -> Body:
    try:
        return model.model_validate_json(request.get_data())
    except ValidationError:
        raise EegdashError("The page sent something that cannot be saved: reload it.") from None
