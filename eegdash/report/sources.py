"""A report from a stored case, or straight from a recording."""

from eegdash.analysis.cleaning import clean
from eegdash.analysis.protocol import Protocol
from eegdash.analysis.run import measure
from eegdash.cases import access, editing, traces
from eegdash.cases.access import Viewer
from eegdash.cases.records import Case, Notes, SignOff
from eegdash.cases.store import Store
from eegdash.errors import ConflictError
from eegdash.recording.model import Recording
from eegdash.reference import library
from eegdash.reference.assess import Circumstances, assess
from eegdash.reference.cohort import on_layout
from eegdash.reference.schema import Reference
from eegdash.report import pdf


def report_of_recording(
    name: str, recording: Recording, protocol: Protocol, reference: Reference | None, notes: Notes, *, force: bool
) -> bytes:
    recording = on_layout(recording, reference.layout if reference else None)
    cleaned = clean(recording, protocol, (), ())
    reference = reference or library.matching(protocol, cleaned.layout)
    result = assess(
        name, measure(recording, protocol, cleaned), reference, Circumstances(notes.age, notes.eyes_closed, force=force)
    )
    excerpt = cleaned.timeline.excerpt(recording.start, pdf.sample_start(result), pdf.TRACE_SECONDS)
    return pdf.render(pdf.Report(result, reference if result.method.reference else None, excerpt, notes))


def report_of_case(store: Store, case: Case, signature: SignOff | None = None) -> bytes:
    if case.result is None:
        raise ConflictError("This case has no result, so it has no report.")
    report = pdf.Report(
        result=case.result,
        reference=store.reference_of(case.result),
        excerpt=traces.read(store, case, pdf.sample_start(case.result), pdf.TRACE_SECONDS),
        notes=case.notes,
        case=case.title,
        stage=case.stage,
        automatic=case.automatic if case.is_overruled else None,
        changes=tuple(change.description for change in case.history),
        signature=signature,
    )
    return pdf.render(report)


def export_report(store: Store, viewer: Viewer, case: Case, signed: int | None = None) -> bytes:
    """A signed case gives the very file that was signed; `signed` asks for an earlier one."""
    is_stored = signed is not None or case.stage == "signed off"
    report = editing.signed_report(store, case, signed) if is_stored else report_of_case(store, case)
    with store.engine.begin() as connection:
        access.record(connection, viewer, "exported report", case.id)
    return report
