"""The noise of the mean frequency, how well a change in it is told, and how common the Lewy body pattern is."""

from functools import cache
from pathlib import Path

from eegdash.evidence.statistics import Share
from eegdash.reference.numbers import for_json, readable_json
from eegdash.reference.schema import Record

SHIPPED = Path(__file__).with_name("shipped-frequency.json")


class GroupFigures(Record):
    """A pair that cannot be compared counts as a miss."""

    unchanged: Share  # the second half is told as no change from the first
    slower: Share  # slowed by a tenth, it is told as slower
    faster: Share  # slowed by a tenth, it is told as faster
    delta_shifts: Share  # the slow waves of the two halves are told to differ
    lewy_pattern: Share  # of the whole recordings in which it can be told


class FrequencyEvidence(Record):
    format_version: int = 1
    method_version: int
    noise: float  # of the logarithm of the mean frequency
    pairs: int  # of halves, that the noise is from
    groups: dict[str, GroupFigures]

    def save(self, path: Path) -> None:
        path.write_text(readable_json(for_json(self.model_dump(mode="json"), 4)), encoding="utf-8", newline="\n")


@cache
def shipped() -> FrequencyEvidence:
    return FrequencyEvidence.model_validate_json(SHIPPED.read_bytes())
