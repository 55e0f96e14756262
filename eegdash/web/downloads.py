"""The pages' CSV files."""

from flask import Blueprint, Response, request

from eegdash.cases import access, listing
from eegdash.cases.records import Case
from eegdash.errors import ConflictError
from eegdash.report import spreadsheets
from eegdash.web.site import store, viewer

routes = Blueprint("downloads", __name__, url_prefix="/download")


def attachment(content: bytes, kind: str, name: str) -> Response:
    return Response(content, mimetype=kind, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def file_name(case: Case, ending: str) -> str:
    """From the case's number alone, so that nothing a user typed reaches a header."""
    return f"case-{case.number:04d}-{ending}"


@routes.get("/cases.csv")
def cases() -> Response:
    rows = listing.export(store(), viewer(), listing.Query(request.args.get("search", "")))
    return attachment(spreadsheets.cases_csv(rows), "text/csv", "cases.csv")


@routes.get("/<case_id>/markers.csv")
def markers(case_id: str) -> Response:
    case = access.find(store(), viewer(), case_id)
    if case.result is None:
        raise ConflictError("This case has no result, so it has no markers.")
    with store().engine.begin() as connection:
        access.record(connection, viewer(), "exported markers", case.id)
    table = spreadsheets.markers_csv(case.result, store().reference_of(case.result))
    return attachment(table, "text/csv", file_name(case, "markers.csv"))
