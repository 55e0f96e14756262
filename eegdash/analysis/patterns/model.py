"""What one page of EEG shows. Whether a pattern lasts long enough to matter is decided in `scoring/acute.py`."""

from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict

PAGE_SECONDS = 10
Laterality = Literal["left", "right", "both"]


class Pattern(StrEnum):
    DISCHARGES = "discharges"
    RHYTHMIC_DELTA = "rhythmic delta"
    ONE_SIDED_DELTA = "one-sided delta"
    SUPPRESSION = "suppression"
    BURST_SUPPRESSION = "burst-suppression"
    ONE_SIDED_SUPPRESSION = "one-sided suppression"


class Seen(BaseModel):
    model_config = ConfigDict(frozen=True)

    pattern: Pattern
    side: Laterality = "both"
    electrodes: tuple[str, ...] = ()  # where it is largest; none if it is everywhere
    hz: float | None = None  # how often it repeats, if it does so steadily


class Page(BaseModel):
    model_config = ConfigDict(frozen=True)

    start: float  # seconds from the start of the file
    delta_share: float  # of 1-25 Hz, in the median channel
    is_drift: bool  # the slow waves look like the electrodes' and not the brain's
    spindles: int
    seen: tuple[Seen, ...] = ()
