"""Fetching what a report needs, from the store or straight from a recording, and exporting it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import sqlalchemy as sa

from eegdash import pipeline
from eegdash.cases import access, editing, listing, mix_ups, signing, traces
from eegdash.cases.access import Viewer
from eegdash.cases.case import Case
from eegdash.cases.records import Notes
from eegdash.cases.store import Store
from eegdash.errors import ConflictError, DamagedCaseError, ForbiddenError, log_fault
from eegdash.figures import strip
from eegdash.recording.extras import EARS
from eegdash.reference.schema import Reference
from eegdash.report import authorship, background, composing, fhir, patient, pdf, progress, since, trace_page
from eegdash.report.model import Report
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.result import Result

CASES_AT_ONCE = 200


class Listed(NamedTuple):
    """A row of the worklist. A damaged case has neither `case` nor `report`, and an unfinished one no `report`."""

    row: sa.Row
    case: Case | None
    report: Report | None


class Export(NamedTuple):
    name: str
    content: Any


def result_of(case: Case) -> Result:
    if case.result is None:
        raise ConflictError("This case has no result, so it has no report and no traces.")
    return case.result


def report_of(store: Store, viewer: Viewer, case: Case) -> Report:
    """Return the case's report as it stands."""
    return composing.as_it_stands(case, result_of(case), _surroundings(store, viewer, case))


def with_reports(store: Store, viewer: Viewer, rows: Sequence[sa.Row]) -> Iterator[Listed]:
    """Yield each row with its report for the record. No fault in one case stops the list."""
    remaining = iter(rows)
    while batch := list(islice(remaining, CASES_AT_ONCE)):
        cases = {case.id: case for case in access.find_each(store, viewer, [row.id for row in batch])}
        for row in batch:
            case = cases.get(row.id)
            try:
                report = _report_for_a_list(store, viewer, case) if case and case.result else None
            except (DamagedCaseError, ValueError, LookupError, OverflowError, sa.exc.NoResultFound) as error:
                log_fault(error)
                case = report = None
            yield Listed(row, case, report)


def warnings_about(store: Store, viewer: Viewer, ids: Sequence[str], *, are_one_upload: bool = True) -> list[str]:
    """Return what may be a mix-up among cases that were just uploaded together. They are kept all the same."""
    cases = [access.find(store, viewer, case_id) for case_id in ids]
    warnings = []
    for case in cases:
        if found := mix_ups.find(store, case):
            warnings.append(("" if are_one_upload else f"{case.title}: ") + " ".join(map(patient.mix_up, found)))
    for case in cases if viewer.sees_every_surgery else ():
        if twin := mix_ups.in_another_surgery(store, case):
            warnings.append(progress.of_twin_elsewhere(case, twin))
    if are_one_upload and len(cases) > 1 and cases[0].notes.patient_code:
        warnings.append(
            f"These {len(cases)} recordings all got the same patient code, date and age. "
            "If they are different people, correct each under Notes."
        )
    return warnings


def sign(editor: editing.Editor, name: str, post: str = "") -> None:
    """Sign the viewer's draft. `name` and `post` count only where nobody signs in."""
    draft, result = editor.case.draft, editor.case.result
    if result:
        described = draft.background or background.as_text(result)
        if (fitting := background.fitted(described, result, draft.conclusion)) != described:
            editor.draft(background=fitting)
    editor.sign_off(name, lambda case: signed_copy(editor.store, editor.viewer, case), post)


def signed_copy(store: Store, viewer: Viewer, case: Case) -> signing.SignedCopy:
    """Return what is stored for a case that is being signed."""
    report = composing.of_case(case, result_of(case), _surroundings(store, viewer, case))
    return signing.SignedCopy(_render(store, case, report), report.model_dump(mode="json"))


def export_pdf(
    store: Store, viewer: Viewer, case: Case, signed: int | None = None, *, with_markers: bool = False
) -> Export:
    """Return the PDF as it stands or, by its number, the very file that was signed."""
    if signed is None:
        report = report_of(store, viewer, case)
        content, result = _pdf_as_it_stands(store, case, report), result_of(case)
        if with_markers:
            content = pdf.with_markers(content, report, result, store.reference_of(result))
        found = Export(report.file_name("report.pdf"), content)
    elif is_kept_from(store, viewer, case, signed):
        raise ForbiddenError(progress.QUOTES_AN_UNSEEN_VISIT)
    else:
        standing = "replaced" if _is_replaced(case, signed) else "as-signed"
        name = f"{patient.file_stem(case)}-report-{signed}-{standing}.pdf"
        found = Export(name, signing.signed_report(store, case, signed))
    access.record_reading(store, viewer, "exported report", case.id)
    return found


def is_kept_from(store: Store, viewer: Viewer, case: Case, signed: int) -> bool:
    """Return whether this report quotes a visit that the viewer cannot see. The latest is never kept from them."""
    if viewer.sees_every_surgery or not _is_replaced(case, signed):
        return False
    quoted = since.quoted_visits(signing.basis_of_comparison(store, case, signed))
    return len(access.find_each(store, viewer, quoted)) < len(quoted)


def export_bundle(store: Store, viewer: Viewer, case: Case) -> Export:
    report = report_of(store, viewer, case).for_the_record()
    found = fhir.bundle(report, _pdf_as_it_stands(store, case, report))
    access.record_reading(store, viewer, "exported FHIR", case.id)
    return Export(report.file_name("fhir.json"), found)


def report_of_recording(
    name: str,
    source: pipeline.Input,
    plan: pipeline.Plan,
    notes: Notes,
    *,
    own: Reference | None,
    force: bool,
    with_markers: bool = False,
) -> bytes:
    """Return the PDF of a recording that is no case."""
    plan, given = pipeline.as_exported(
        source, plan, Circumstances(age=notes.age, eyes_closed=notes.eyes_closed, force=force)
    )
    analysis, timeline = pipeline.run(source, plan)
    result = pipeline.result_of(name, analysis, given, own)
    page, reference = trace_page.telling_page(result), pipeline.reference_for(analysis, own)
    excerpt = timeline.excerpt(analysis.facts.window[0], page.start, trace_page.SECONDS)
    typical = strip.typical_start(result)
    few = None if typical is None else timeline.excerpt(analysis.facts.window[0], typical, strip.SECONDS)
    details = pdf.Details(result=result, reference=reference, page=page, excerpt=excerpt, strip=few, notes=notes)
    report = composing.of_result(result, reference, notes)
    content = pdf.render(report, details)
    return pdf.with_markers(content, report, result, reference) if with_markers else content


def _is_replaced(case: Case, signed: int) -> bool:
    return case.last_signed is not None and signed < case.last_signed.number


def _report_for_a_list(store: Store, viewer: Viewer, case: Case) -> Report:
    """A list shows no comparison, so it fetches the other visits only to tell whether a signed one is overtaken."""
    if case.last_signed:
        return report_of(store, viewer, case).for_the_record()
    around = composing.Surroundings(store.reference_of(result_of(case)), mix_ups.find(store, case), [case], None)
    return composing.of_case(case, result_of(case), around).for_the_record()


def _surroundings(store: Store, viewer: Viewer, case: Case) -> composing.Surroundings:
    replaced = None
    if case.last_signed and case.last_signed.number > 1:
        replaced = signing.signatures(store, case)[case.last_signed.number - 2]
    return composing.Surroundings(
        reference=store.reference_of(result_of(case)),
        mix_ups=mix_ups.find(store, case),
        visits=listing.visits(store, viewer, case),
        replaced=replaced,
        misfiled=signing.under_another_code(store, case),
    )


def _pdf_as_it_stands(store: Store, case: Case, report: Report) -> bytes:
    if not report.is_signed:
        return _render(store, case, report)
    signed = signing.signed_report(store, case)
    return pdf.with_cover(signed, report) if report.overtaken else signed


def _render(store: Store, case: Case, report: Report) -> bytes:
    result = result_of(case)
    page = case.draft.trace_page or trace_page.telling_page(result)
    excerpt, extras = traces.read(store, case, page.start, trace_page.SECONDS)
    typical = strip.typical_start(result)
    details = pdf.Details(
        result=result,
        reference=store.reference_of(result),
        page=page,
        excerpt=excerpt,
        strip=None if typical is None else traces.read(store, case, typical, strip.SECONDS).excerpt,
        ears={name: row for name, row in extras.items() if name in EARS and page.montage == "ear"},
        notes=case.notes,
        changes=tuple(authorship.change(change) for change in case.standing_changes),
    )
    return pdf.render(report, details)
