"""Making the report and the PDF that a signature stores, and showing them beforehand."""

import hashlib
from typing import NamedTuple

from eegdash.clinic.issuing import signing
from eegdash.clinic.review.editing import Editor
from eegdash.errors import StaleError
from eegdash.report import composing, sources
from eegdash.report.formats import exports, pdf
from eegdash.report.model import Report
from eegdash.report.sections import background
from eegdash.storage.case import Case


class Preview(NamedTuple):
    report: Report
    pages: list[bytes]  # as PNG files
    digest: str


def preview(editor: Editor, name: str, post: str = "") -> Preview:
    """Return the report that `sign` would store. The editor must not be saved afterwards."""
    _fit_background(editor)
    case = editor.as_signed(name, post)
    report = _report(editor, case)
    return Preview(report, pdf.as_pictures(report, exports.details_of(editor.store, case)), _digest(report, case))


def sign(editor: Editor, name: str, post: str = "", *, previewed: str | None = None) -> None:
    """Sign the viewer's draft. `name` and `post` count only where nobody signs in.

    `previewed` is the digest of a preview. Other cases can change a report without changing its own case's revision.
    """

    def render(case: Case) -> signing.SignedCopy:
        report = _report(editor, case)
        if previewed not in (None, _digest(report, case)):
            raise StaleError("Not signed: the report has changed since you were shown it.")
        content = exports.render_pdf(editor.store, case, report)
        return signing.SignedCopy(content, report.model_dump(mode="json"), signing.quotes(report.since.basis))

    _fit_background(editor)
    editor.sign_off(name, render, post)


def _fit_background(editor: Editor) -> None:
    draft, result = editor.case.draft, editor.case.result
    if result:
        described = draft.background or background.as_text(result)
        if (fitting := background.fitted(described, result, draft)) != described:
            editor.draft(background=fitting)


def _report(editor: Editor, case: Case) -> Report:
    return composing.of_case(case, sources.result_of(case), sources.surroundings(editor.store, editor.viewer, case))


def _digest(report: Report, case: Case) -> str:
    """Return what tells this report from any other, whenever it is signed."""
    said = report.model_dump_json(exclude={"opinion": {"at", "signature"}}) + case.opinion.model_dump_json()
    return hashlib.sha256(said.encode()).hexdigest()
