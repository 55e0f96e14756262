"""A report as a file to download."""

from dataclasses import replace
from typing import Any, NamedTuple

from eegdash import pipeline
from eegdash.accounts import audit
from eegdash.accounts.viewer import Viewer
from eegdash.clinic.issuing import notices, signing
from eegdash.clinic.issuing.notices import Notice
from eegdash.clinic.patients import mix_ups
from eegdash.clinic.review import traces
from eegdash.errors import NotFoundError
from eegdash.figures import strip
from eegdash.recording.derivations import EARS
from eegdash.reference.schema import Reference
from eegdash.report import composing
from eegdash.report.formats import added_pages, fhir, pdf, trace_page
from eegdash.report.formats.typesetting import to_pdf
from eegdash.report.model import Report
from eegdash.report.sections import authorship, family, patient, result_words
from eegdash.report.sources import report_of, result_of
from eegdash.scoring.assess import Circumstances
from eegdash.storage.case import Case
from eegdash.storage.records import Notes
from eegdash.storage.store import Store


class Export(NamedTuple):
    name: str
    content: Any


def export_pdf(
    store: Store, viewer: Viewer, case: Case, signed: int | None = None, *, with_markers: bool = False
) -> Export:
    """Return the PDF as it stands or, by its number, the very file that was signed."""
    if signed is None:
        report = report_of(store, viewer, case)
        content, result = _pdf_as_it_stands(store, viewer, case, report), result_of(case)
        if with_markers:
            content = added_pages.with_markers(content, report, result, store.reference_of(result))
        found = Export(report.file_name("report.pdf"), content)
    else:
        standing = "replaced" if signing.is_replaced(case, signed) else "as-signed"
        as_signed = replace(case, notes=signing.details_as_signed(store, case, signed))
        name = f"{patient.file_stem(as_signed)}-report-{signed}-{standing}.pdf"
        found = Export(name, signing.report_by_number(store, viewer, case, signed))
    audit.record_reading(store, viewer, "exported report", case.id)
    return found


def export_family_page(store: Store, viewer: Viewer, case: Case) -> Export:
    report = report_of(store, viewer, case, compares=False)
    with store.engine.connect() as connection:
        may_be_mixed_up = bool(mix_ups.find(connection, case))
    words = {
        "patient": report.patient,
        "synthetic": result_words.SYNTHETIC if report.is_synthetic else "",
        "sections": list(family.sections(report, result_of(case), may_be_mixed_up=may_be_mixed_up).items()),
        "who_checked": family.who_checked(report),
    }
    audit.record_reading(store, viewer, "exported report", case.id)
    return Export(report.file_name("family.pdf"), to_pdf("family.typ", words))


def export_bundle(store: Store, viewer: Viewer, case: Case) -> Export:
    report = report_of(store, viewer, case).for_the_record()
    found = fhir.bundle(report, _pdf_as_it_stands(store, viewer, case, report))
    audit.record_reading(store, viewer, "exported FHIR", case.id)
    return Export(report.file_name("fhir.json"), found)


def export_withdrawn(store: Store, viewer: Viewer, notice: Notice, signed: int | None = None) -> Export:
    """Return a notice's last report behind a page that withdraws it or, by number, one as it was signed."""
    number = signed or notice.report_number
    content = notices.withdrawn_pdf(store, notice, number)
    if signed is None:
        content = added_pages.as_withdrawn(content, notice.patient_code, notice.text)
    audit.record_reading(store, viewer, "exported report", notice.case_id or "")
    return Export(f"{patient.in_a_file_name(notice.patient_code)}-report-{number}-withdrawn.pdf", content)


def export_withdrawal(store: Store, viewer: Viewer, notice: Notice) -> Export:
    if notice.kind != "withdrawal":
        raise NotFoundError("Only a withdrawal has a FHIR Bundle of its own: get the case's.")
    audit.record_reading(store, viewer, "exported FHIR", notice.case_id or "")
    return Export(f"{patient.in_a_file_name(notice.patient_code)}-withdrawal-fhir.json", fhir.withdrawal(notice))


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
        source, plan, Circumstances(age=notes.age, eyes_closed=notes.eyes_closed, onset=notes.onset, force=force)
    )
    analysis, timeline = pipeline.run(source, plan)
    result = pipeline.result_of(name, analysis, given, own)
    page, reference = trace_page.telling_page(result), pipeline.reference_for(analysis, own)
    excerpt = timeline.excerpt(analysis.facts.window[0], page.start, trace_page.SECONDS)
    chosen = strip.choose(result)
    few = timeline.excerpt(analysis.facts.window[0], chosen.start, strip.SECONDS) if chosen else None
    shown = [trace_page.Shown(page, excerpt, {})]
    details = pdf.Details(result=result, reference=reference, traces=shown, strip=few, notes=notes)
    report = composing.of_result(result, reference, notes)
    content = pdf.render(report, details)
    return added_pages.with_markers(content, report, result, reference) if with_markers else content


def _pdf_as_it_stands(store: Store, viewer: Viewer, case: Case, report: Report) -> bytes:
    if case.signed is None or signing.is_kept_from(store, viewer, case, case.signed.number):
        return render_pdf(store, case, report)  # what was signed, with its addenda and without a void comparison
    signed = signing.signed_report(store, case)
    return added_pages.with_addenda(signed, report) if report.addenda else signed


def render_pdf(store: Store, case: Case, report: Report) -> bytes:
    return pdf.render(report, details_of(store, case))


def details_of(store: Store, case: Case) -> pdf.Details:
    result, shown = result_of(case), []
    for page in trace_page.pages_of(case.draft, result):
        excerpt, extras = traces.read(store, case, page.start, page.seconds)
        shown.append(trace_page.Shown(page, excerpt, {name: extras[name] for name in EARS if name in extras}))
    chosen = strip.choose(result)
    return pdf.Details(
        result=result,
        reference=store.reference_of(result),
        traces=shown,
        strip=traces.read(store, case, chosen.start, strip.SECONDS).excerpt if chosen else None,
        notes=case.notes,
        changes=tuple(authorship.change(change) for change in case.standing_changes),
    )
