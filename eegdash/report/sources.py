"""A report from a stored case, or straight from a recording."""

from eegdash import pipeline
from eegdash.cases import access, editing, listing, mix_ups, traces, viewing
from eegdash.cases.access import Viewer
from eegdash.cases.records import Case, Notes
from eegdash.cases.store import Store
from eegdash.errors import ConflictError
from eegdash.reference.schema import Reference
from eegdash.report import authorship, fhir, pdf, record
from eegdash.report.since import since_last_visit
from eegdash.scoring.assess import FORCED, Circumstances
from eegdash.scoring.result import Result, Score


def report_of_recording(
    name: str, source: pipeline.Input, plan: pipeline.Plan, notes: Notes, *, own: Reference | None, force: bool
) -> bytes:
    analysis, timeline = pipeline.run(source, plan)
    given = Circumstances(age=notes.age, eyes_closed=notes.eyes_closed, force=force)
    result = pipeline.result_of(name, analysis, given, own)
    page, reference = pdf.first_scored_page(result), pipeline.reference_for(analysis, own)
    excerpt = timeline.excerpt(analysis.facts.window[0], page.start, pdf.TRACE_SECONDS)
    return pdf.render(pdf.Report(result=result, reference=reference, page=page, excerpt=excerpt, notes=notes))


def report_of_case(store: Store, viewer: Viewer, case: Case, *, for_the_record: bool = False) -> bytes:
    """A report that is signed, or `for_the_record`, holds no score that was withheld."""
    result = _result_of(case)
    if for_the_record or case.signed:
        result = result.model_copy(update={"score": _unforced(result.score)})
    page = case.draft.trace_page or pdf.first_scored_page(result)
    excerpt = traces.read(store, case, page.start, pdf.TRACE_SECONDS)
    ears = viewing.ears(store, case, excerpt.start, excerpt.recorded.shape[1]) if page.montage == "ear" else {}
    report = pdf.Report(
        result=result,
        reference=store.reference_of(result),
        page=page,
        excerpt=excerpt,
        ears=ears,
        notes=case.notes,
        case=case.title,
        automatic=case.automatic if case.is_overruled else None,
        changes=tuple(authorship.change(change) for change in case.standing_changes),
        signed=case.signed,
        since=since_of(store, viewer, case),
        mix_up=mix_ups.warning(store, case),
    )
    return pdf.render(report)


def export_report(store: Store, viewer: Viewer, case: Case, signed: int | None = None) -> bytes:
    """A signed case gives the very file that was signed; `signed` asks for an earlier one."""
    is_stored = signed is not None or case.stage == "signed off"
    report = editing.signed_report(store, case, signed) if is_stored else report_of_case(store, viewer, case)
    with store.engine.begin() as connection:
        access.record(connection, viewer, "exported report", case.id)
    return report


def export_bundle(store: Store, viewer: Viewer, case: Case) -> fhir.Json:
    result = _result_of(case)
    report = (
        editing.signed_report(store, case) if case.signed else report_of_case(store, viewer, case, for_the_record=True)
    )
    found = fhir.bundle(case, result, _conclusion(store, viewer, case), report)
    with store.engine.begin() as connection:
        access.record(connection, viewer, "exported FHIR", case.id)
    return found


def text_for_the_record(store: Store, viewer: Viewer, case: Case) -> str:
    return f"{record.heading(case)}\n{_conclusion(store, viewer, case)}"


def _conclusion(store: Store, viewer: Viewer, case: Case) -> str:
    since, mix_up = since_of(store, viewer, case), mix_ups.warning(store, case)
    return record.conclusion(case, _result_of(case), since=since, mix_up=mix_up)


def since_of(store: Store, viewer: Viewer, case: Case) -> str:
    return since_last_visit(case, listing.visits(store, viewer, case), store.reference_of(_result_of(case)))


def _result_of(case: Case) -> Result:
    if case.result is None:
        raise ConflictError("This case has no result, so it has no report.")
    return case.result


def _unforced(score: Score) -> Score:
    if score.verdict != "withheld":
        return score
    warnings = [warning for warning in score.warnings if warning != FORCED]
    return score.model_copy(update={"value": None, "low": None, "high": None, "warnings": warnings})
