"""A reference from the site's own patients, beside the shipped one."""

from collections import Counter
from collections.abc import Iterator

from eegdash.clinic.outcomes.own_reference import Built, Drift
from eegdash.evidence.groups import in_electrodes
from eegdash.evidence.schema import Performance
from eegdash.evidence.site_audit import NEEDS, Standing
from eegdash.findings import Code
from eegdash.formatting import counted, moment
from eegdash.reference.schema import AD, CONTROL, Reference
from eegdash.report.blocks import Block, Caution, Table
from eegdash.report.sections import result_words
from eegdash.report.studies.our_results import reason_named

# About the size of the shipped reference's groups.
SMALL_GROUP = 30


def figures(built: Built, reference: Reference, drift: Drift) -> list[Block]:
    names = ("AUC", "Healthy: control-like", "Healthy: AD-like", "AD: AD-like", "AD: control-like")
    rows = [list(row) for row in zip(names, _column(built.own), _column(built.shipped), strict=True)]
    blocks: list[Block] = [
        f"{result_words.who_they_are(reference)} It uses {in_electrodes(reference.layout)} of each recording. "
        f"{built.by} built it on {moment(built.at)}.",
        Table(
            "On the same people, with 95% intervals", ["Measure", "This one, cross-validated", "The shipped one"], rows
        ),
        *_not_in_the_table(built),
        Caution(" ".join([_order(built), *_limits(built)])),
    ]
    if min(reference.control.n, reference.ad.n) < SMALL_GROUP:
        blocks.append(Caution(f"A group has fewer than {SMALL_GROUP} people, so its bands and its score are unsteady."))
    if built.synthetic:
        blocks.append(
            Caution(f"Synthetic: a program made {built.synthetic} of its recordings. Do not use it for patients.")
        )
    if unread := built.left_out - sum(reference.withheld.values()) - reference.other_layouts:
        blocks.append(
            f"It was built without {counted(unread, 'other patient')}, whose recording was missing or is also filed "
            "under someone else."
        )
    if "MCI" in reference.other_groups:
        blocks.append("People with MCI are not fitted. Their band is drawn on the curve at the back of the head.")
    remains = (
        "It holds no patient's code, age or markers. "
        "It holds each group's centiles and range of ages, the fitted weights, "
        "and a list of scores with no names. Deleting a patient changes none of these. "
        "To leave them out, build it again."
    )
    if drift.deleted:
        remains += f" Deleted since it was built: {drift.deleted} of its people's cases."
    return [*blocks, remains]


def out_of_date(changed: int, *, is_in_use: bool) -> str:
    why = f"since it was built, the diagnosis or the scored recording of {changed} of its people has changed."
    if is_in_use:
        return (
            f"The reference in use is out of date: {why} New cases are still scored by it. "
            "Have it built again and adopted, or taken back."
        )
    return f"It is out of date, and cannot be adopted: {why} Build it again."


def _not_in_the_table(built: Built) -> Iterator[str]:
    counts = Counter((each.group, each.by, each.reason) for each in built.unscored)
    for (group, by, reason), count in counts.items():
        who = counted(count, "healthy control") if group == CONTROL else f"{counted(count, 'patient')} with AD"
        which = "the shipped reference" if by == "shipped" else "this reference, when fitted without them,"
        why = reason_named(reason)
        if reason == Code.UNLIKE_REFERENCE:
            why = "Their markers are unlike those of its people"
        yield f"The table leaves out {who}, because {which} withholds their score. {why}."


def _column(found: Performance) -> list[str]:
    rates = ((CONTROL, "control-like"), (CONTROL, "ad-like"), (AD, "ad-like"), (AD, "control-like"))
    return [str(found.auc_interval), *(found.among_scored(*rate).with_interval() for rate in rates)]


def _limits(built: Built) -> Iterator[str]:
    for whose, found in (("Its", built.own), ("The shipped one's", built.shipped)):
        if any(need.standing(found.among_scored(need.group, need.verdict)) is Standing.POOR for need in NEEDS):
            yield f"{whose} limits do not fit these people."


def _order(built: Built) -> str:
    lead = f"The difference in AUC is {built.lead}."
    if built.lead.low > 0:
        return f"It tells your patients apart better than the shipped one. {lead}"
    if built.lead.high < 0:
        return f"It tells your patients apart less well than the shipped one. {lead}"
    return f"These people do not show that it orders the scores better than the shipped one. {lead}"
