"""Words for how well a change in the mean frequency is told."""

from eegdash.evidence.frequency import FrequencyEvidence
from eegdash.evidence.statistics import Share
from eegdash.report.blocks import Table
from eegdash.scoring import change
from scripts.study.frequency import CHOSEN_ON, NOISE_CENTILE

_HEADER = (
    "AHEPA",
    "As they are: no change",
    "As they are: slow waves differ",
    "Slowed by a tenth: slower",
    "Slowed by a tenth: faster",
)


def told_table(found: FrequencyEvidence) -> Table:
    rows = []
    for name, group in found.groups.items():
        shares = [group.unchanged.with_interval(), str(group.delta_shifts), group.slower.with_interval()]
        rows.append([name if name in CHOSEN_ON else f"{name} (held out)", *shares, str(group.faster)])
    return Table("", _HEADER, rows)


def noise_text(found: FrequencyEvidence) -> str:
    everyone = Share.pooled(group.unchanged for group in found.groups.values())
    examples = [
        "{} Hz could be {:.1f} to {:.1f}".format(hz, *change.within_noise_of_hz(hz, found.noise)) for hz in (7, 10)
    ]
    return (
        f"In {NOISE_CENTILE}% of {found.pairs} controls and people with AD, the halves differ by under about "
        f"{found.noise:.1%}: {', and '.join(examples)}. In all groups together, {everyone} are told as no change."
    )
