"""Numbers, times and lists as people read them. An undefined number is a dash."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence

# Not strftime's, which follow the computer's language.
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_DIRECTION_MARKS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def listed(names: Sequence[str]) -> str:
    """'O1', 'O1 and O2', 'P3, O1 and O2'."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    if minutes < 60:
        return f"{minutes}:{second:02d}"
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{rest} s"
    text = f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min") if minutes > 60 else f"{minutes} min"
    return f"{text} {rest} s" if rest else text


def fixed(value: float | None, digits: int = 2) -> str:
    """With a true minus sign, and none on what rounds to zero."""
    return "–" if value is None else f"{value:z.{digits}f}".replace("-", "−")


def percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.0%}"


def p_value(p: float | None) -> str:
    if p is not None and p < 1e-4:
        return "<0.0001"
    return fixed(p, 4 if p is not None and p < 0.01 else 3)


def long_date(day: dt.date) -> str:
    """'4 March 2025', which no country reads as another day."""
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def with_zone(timestamp: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(round(timestamp), dt.UTC).astimezone()


def moment(timestamp: float) -> str:
    """'4 March 2025, 14:05 UTC+01:00', in the server's zone."""
    when = with_zone(timestamp)
    return f"{long_date(when)}, {when:%H:%M} UTC{when.isoformat()[-6:]}".removesuffix("+00:00")


def isolated(typed: str) -> str:
    """Return typed text in a form that cannot reorder what stands around it, as right-to-left letters would."""
    if typed.isascii():
        return typed
    text = _DIRECTION_MARKS.sub("", typed)
    if any(unicodedata.bidirectional(letter) in ("R", "AL", "AN") for letter in text):
        return f"\N{LEFT-TO-RIGHT MARK}\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}"
    return text
