"""A reference from the site's own patients: a reviewer asks for it, a worker builds it, an administrator adopts it."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

import sqlalchemy as sa
from pydantic import Field

from eegdash.accounts import audit
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.patients import caseload
from eegdash.clinic.patients.caseload import Outline
from eegdash.cohorts.build import FEWEST_PER_GROUP
from eegdash.errors import ConflictError, EegdashError, StaleError
from eegdash.evidence.schema import Performance
from eegdash.evidence.statistics import Interval
from eegdash.reference.schema import AD, CONTROL
from eegdash.storage import input_rules, queueing
from eegdash.storage.records import Document, printable
from eegdash.storage.store import Store, put_document

GROUPS = {"healthy": CONTROL, "ad": AD, "mci": "MCI"}
# The newest of each group. A worker holds all their analyses at once, at a few megabytes each.
MOST_PER_GROUP = 100


class Order(Document):
    name: str
    by: str
    groups: dict[str, str]  # by the case's id


class Unscored(Document):
    """Someone in a reference who is not in its figures."""

    group: str
    by: Literal["own", "shipped"]  # which reference gave them no score
    reason: str  # a finding's code


class EverAdopted(Document):
    digests: tuple[str, ...] = ()


class Built(Document):
    """A reference that was built, and how it did beside the shipped one on the people whom both could score."""

    format_version: int = Field(2, ge=2, le=2)
    digest: str
    by: str
    at: float
    cases: list[str]
    groups: dict[str, str] | None = None  # by the case's id; not known in format 1
    left_out: int
    unscored: tuple[Unscored, ...] = ()
    synthetic: int
    own: Performance  # cross-validated
    shipped: Performance
    lead: Interval  # its AUC less the shipped one's
    adopted_by: str = ""
    adopted_at: float = 0


class Drift(NamedTuple):
    """What has become of a reference's people since it was built."""

    changed: int  # they have another diagnosis, or no longer count by that recording
    deleted: int


def candidates(everyone: Sequence[Outline]) -> dict[str, str]:
    """Return the group of each case that a reference would be built from."""
    chosen = {}
    counts = Counter[str]()
    for patient in sorted(everyone, key=lambda each: each.counted_by.date, reverse=True):
        group = GROUPS.get(patient.diagnosis or "")
        if group and patient.first_scored and counts[group] < MOST_PER_GROUP:
            chosen[patient.first_scored.id] = group
            counts[group] += 1
    return chosen


def has_enough(groups: dict[str, str]) -> bool:
    counts = Counter(groups.values())
    return min(counts[CONTROL], counts[AD]) >= FEWEST_PER_GROUP


def ask(store: Store, viewer: Viewer, name: str) -> None:
    viewer.require_reviewer("build a reference")
    name = " ".join(printable(name).split())
    groups = candidates(caseload.every(store, viewer))
    if not name:
        raise EegdashError("Give the reference a name. Reports will call it that.")
    input_rules.check("name", name)
    if not has_enough(groups):
        raise EegdashError(
            f"A reference needs {FEWEST_PER_GROUP} healthy people and {FEWEST_PER_GROUP} with AD, each with a score."
        )
    order = Order(name=name, by=viewer.known_as, groups=groups)
    try:
        with store.engine.begin() as connection:
            queueing.add(connection, "reference", order=order)
            audit.record(connection, viewer, "built a reference", "", about=name)
    except sa.exc.IntegrityError:
        raise ConflictError("A reference is being built already: wait for it.") from None
    store.announce_job()


def job(store: Store) -> sa.Row | None:
    return queueing.find(store, "reference")


def built(store: Store) -> Built | None:
    stored = store.document("built reference")
    return Built.model_validate(stored) if stored else None


def adopted(store: Store) -> Built | None:
    stored = store.document("adopted reference")
    return Built.model_validate(stored) if stored else None


def adopt(store: Store, viewer: Viewer, digest: str) -> None:
    """Score new cases by the reference that was built, provided that it is the one whose figures were shown."""
    viewer.require_administrator("adopt a reference")
    found = built(store)
    if found is None or found.digest != digest:
        raise StaleError("Another reference has been built since you opened this page, so none was adopted.")
    if drift(store, found).changed:
        raise StaleError("Its people's diagnoses or recordings have changed since it was built: build it again.")
    ever = EverAdopted(digests=tuple(sorted({*digests(store), digest})))
    with store.engine.begin() as connection:
        put_document(connection, "adopted reference", found.changed(adopted_by=viewer.known_as, adopted_at=time.time()))
        put_document(connection, "references ever adopted", ever)
        audit.record(connection, viewer, "adopted a reference", "", about=digest)


def take_back(store: Store, viewer: Viewer, digest: str) -> None:
    viewer.require_administrator("take a reference back")
    found = adopted(store)
    if found is None or found.digest != digest:
        raise StaleError("That reference is no longer the one in use, so nothing was changed.")
    with store.engine.begin() as connection:
        put_document(connection, "adopted reference", None)
        audit.record(connection, viewer, "took a reference back", "", about=digest)


def digests(store: Store) -> list[str]:
    """Return the digest of every reference that has been adopted here."""
    return list(EverAdopted.model_validate(store.document("references ever adopted") or {}).digests)


def drift(store: Store, reference: Built) -> Drift:
    """Count over every surgery, whoever asks: an administrator sees no case, but must know."""
    everyone = caseload.every(store, LOCAL)
    kept = {visit.id for patient in everyone for visit in patient.visits} & set(reference.cases)
    counting = [patient for patient in everyone if patient.first_scored and patient.first_scored.id in kept]
    if reference.groups:
        unchanged = sum(GROUPS.get(each.diagnosis or "") == reference.groups[each.counted_by.id] for each in counting)
    else:
        outcomes = caseload.outcomes_by_case(store, counting)
        entered = [outcomes[each.counted_by.id].entered_at for each in counting if each.diagnosis]
        unchanged = sum(at <= reference.at for at in entered)
    return Drift(changed=len(kept) - unchanged, deleted=len(reference.cases) - len(kept))
