"""Which entries of a typed list of medicines say that the medicine is no longer taken.

An entry counts only if every word of it is understood. So "not stopped", "to be stopped" and "stopped yesterday", when
the medicine may still act, do not count.
"""

import re
from collections.abc import Callable

from eegdash.formatting import MONTHS
from eegdash.text import plain

_STOPPED = (
    "stopped|discontinued|ceased|withdrawn|previously|formerly|no longer(?: on| taking)?|"
    r"allergic to|allergy|^no(?! \d)|abgesetzt|arrete|gestopt|seponert|sospeso|suspendido"
)
_DOSES = ("mg", "mcg", "g", "ml", "od", "bd", "tds", "qds", "prn", "mane", "nocte", "daily")
_LONG_AGO = ("ago", "last", "months", "year", "years", *(month.lower()[:end] for month in MONTHS for end in (3, None)))
_UNDERSTOOD = {*_DOSES, *_LONG_AGO, "and", "in", "since", "was"}
_REASON = re.compile(r"\b(?:because|due to|owing to)\b", re.IGNORECASE)


def still_taken(medication: str, is_medicine: Callable[[str], bool]) -> str:
    """Return the list without the entries that plainly say that their medicine was stopped."""
    kept: list[str] = []
    for line in re.split(r"[;\n]|\. ", re.sub(r":\s+", ": ", medication)):
        heading, has_heading, rest = line.partition(":")
        if has_heading and re.fullmatch(_STOPPED, plain(heading)):
            entries = [f"{heading} {entry}" for entry in rest.split(",")]
        else:
            entries = _entries(line, is_medicine)
        for entry in entries:
            statement, *reasons = _REASON.split(entry)
            kept += reasons if _says_stopped(statement, is_medicine) else [entry]
    return ", ".join(kept)


def _entries(line: str, is_medicine: Callable[[str], bool]) -> list[str]:
    """Return a line's entries. A remark on stopping or starting, after a comma, belongs to the entry before it."""
    entries: list[str] = []
    for part in line.split(","):
        words = plain(part)
        is_remark = re.search(f"{_STOPPED}|start|resum|again", words) and not any(map(is_medicine, words.split()))
        if entries and is_remark:
            entries[-1] += f" {part}"
        else:
            entries.append(part)
    return entries


def _says_stopped(entry: str, is_medicine: Callable[[str], bool]) -> bool:
    rest, stops = re.subn(rf"\b(?:{_STOPPED})\b(?: on(?= \d))?", "", plain(entry))
    words = [word for word in rest.split() if not word.isdigit()]
    medicines = [word for word in words if is_medicine(word)]
    is_of_each = " and ".join(medicines) in plain(entry)
    return bool(stops) and "?" not in entry and is_of_each and set(words) <= {*medicines, *_UNDERSTOOD}
