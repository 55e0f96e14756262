"""A worker's building of a reference from stored cases, and from nobody else."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from eegdash import pipeline
from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import STANDARD
from eegdash.clinic.outcomes.own_reference import Built, Order, Unscored
from eegdash.clinic.outcomes.stored_groups import person_of
from eegdash.clinic.patients import caseload
from eegdash.clinic.review import results
from eegdash.cohorts.build import FEWEST_PER_GROUP, Training, build_reference, without_individuals
from eegdash.cohorts.cohort import Measured
from eegdash.errors import CohortError, EegdashError
from eegdash.evidence import performance, statistics
from eegdash.reference.schema import AD, CONTROL, Reference
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.averaging import AveragedMarkers
from eegdash.storage import uploads
from eegdash.storage.case import Case
from eegdash.storage.store import Store

# How far along the progress bar the gathering ends.
GATHERED_SHARE = 0.6


def build(store: Store, order: Order, progress: Callable[[float], None]) -> Built:
    """Build and keep the reference, and return its figures."""
    measured = _gather(store, order, lambda share: progress(GATHERED_SHARE * share))
    try:
        whole = build_reference(
            measured,
            name=order.name,
            borrows_controls=False,
            progress=lambda _task, done, total: progress(GATHERED_SHARE + (1 - GATHERED_SHARE) * done / total),
        )
    except CohortError:
        raise EegdashError(
            f"Too few of these recordings can serve together. A reference needs {FEWEST_PER_GROUP} healthy people and "
            f"{FEWEST_PER_GROUP} with AD, each with a sound recording of their own, on one set of electrodes: "
            "enter more outcomes, and try again."
        ) from None
    reference = without_individuals(whole)
    store.keep_reference(reference)
    return _figures(order, measured, whole, reference.digest)


def _gather(store: Store, order: Order, progress: Callable[[float], None]) -> Measured:
    measured = Measured([], {}, {})
    # One recording as two people would be scored by a model that was fitted to it.
    doubled = caseload.filed_under_another(each for each in caseload.every(store, LOCAL) if each.diagnosis)
    wanted = {case_id: group for case_id, group in order.groups.items() if case_id not in doubled}
    for done, (case_id, group) in enumerate(wanted.items(), 1):
        with suppress(EegdashError, OSError):  # it has been deleted, or its recording is missing
            case = access.find(store, LOCAL, case_id)
            measured.averaged[case_id] = AveragedMarkers.of(_analysis(store, case), case.review.rulings)
            measured.given[case_id] = Circumstances(eyes_closed=case.notes.eyes_closed, checks=case.review.checks)
            measured.people.append(person_of(case_id, group, case.notes))
        progress(done / len(wanted))
    return measured


def _analysis(store: Store, case: Case) -> Analysis:
    """Return the case's analysis by the standard protocol. It is made again only if the cache has lost it."""
    review = case.review.model_copy(update={"protocol": STANDARD.name})
    if cached := results.cached_analysis(store, case, review):
        return cached
    analysis = pipeline.run(uploads.checked_files(store, case), store.plan_for(review)).analysis
    results.cache_for(store, case, review, analysis)
    return analysis


def _figures(order: Order, measured: Measured, reference: Reference, digest: str) -> Built:
    as_shipped = performance.against(measured, None)
    shipped = {person.participant_id: person for person in as_shipped.people()}
    own = [person for person in reference.people if None not in (person.score, shipped[person.participant_id].score)]
    theirs = [shipped[person.participant_id] for person in own]
    control, ad = (
        np.column_stack([performance.scores_of(people, group) for people in (own, theirs)]) for group in (CONTROL, AD)
    )
    if min(len(control), len(ad)) < 2:
        raise EegdashError(
            "Too few of these people can be scored by a reference that leaves them out: enter more outcomes."
        )
    return Built(
        digest=digest,
        by=order.by,
        at=time.time(),
        cases=[person.participant_id for person in reference.people],
        groups={person.participant_id: person.group for person in reference.people},
        left_out=len(order.groups) - len(reference.people),
        unscored=tuple(_unscored(reference, as_shipped)),
        synthetic=sum(measured.averaged[person.participant_id].facts.synthetic for person in reference.people),
        own=performance.performance(own),
        shipped=performance.performance(theirs),
        lead=statistics.auc_difference(control, ad),
    )


def _unscored(reference: Reference, as_shipped: performance.Evaluation) -> Iterator[Unscored]:
    measured = as_shipped.measured
    for person in reference.trained_on:
        name = person.participant_id
        if reasons := as_shipped.judged[name].reasons:
            yield Unscored(group=person.group, by="shipped", reason=reasons[0].code)
        elif person.score is None:
            model = Training(measured, borrows_controls=False).model(without=name)
            judged = pipeline.assessment_of(measured.averaged[name], measured.circumstances(person), model=model)
            yield Unscored(group=person.group, by="own", reason=judged.reasons[0].code)
