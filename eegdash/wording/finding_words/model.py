"""What a finding's wording holds."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from eegdash.findings import Finding


class Remedy(Enum):
    """What the person at the screen can do about a withheld score."""

    ASK_DEPARTMENT = auto()
    ASK_SPECIALIST = auto()
    RECORD_AGAIN = auto()
    CHECK_AWAKE = auto()  # and record again if they were not
    CHECK_ANSWER = auto()  # the one about closed eyes; and record again if it is right
    CHECK_RATE = auto()
    CHECK_AGE = auto()
    CHOOSE_PROTOCOL = auto()


class Wording(NamedTuple):
    """`text` and `advice` are each a template over the finding's values and `electrodes`, or a function of it."""

    text: str | Callable[[Finding], str]
    advice: str | Callable[[Finding], str] = ""
    remedy: Remedy = Remedy.ASK_DEPARTMENT
    of_score: str = ""  # how the text goes on where there is a score
