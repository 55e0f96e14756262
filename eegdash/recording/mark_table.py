"""The tables of wordings for technicians' marks. `marks.toml` explains their lists and their shorthand."""

import itertools
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, get_args

from eegdash.errors import EegdashError
from eegdash.recording.model import MarkKind
from eegdash.text import likeliest_decodings

# Lists that give a kind of mark under another name, because they also bear on whether a spike is the brain's.
ALIASES = {"noise": "artefact", "epileptiform": "spike"}
# Lists of words that are no mark themselves, but change the meaning of one.
QUALIFIERS = (
    "ended", "after", "not_done", "negation", "not_seen", "absent", "seen", "no_longer", "any_more", "filler", "joiner",
    "heartbeat",
)  # fmt: skip
LISTS = (*get_args(MarkKind), *ALIASES, *QUALIFIERS)
# Kana, Han and Hangul are written without dependable spaces, so each character counts as a word.
UNSPACED = "\u3040-\u30fa\u30fc-\u30ff\u3400-\u9fff\uac00-\ud7a3"
WORD = re.compile(rf"[{UNSPACED}]|[^\W\d_{UNSPACED}]+|\d+")
STEM, ALONE = "*", "="
_WORD_OR_STEM = re.compile(rf"\*?(?:{WORD.pattern})\*?")
_BAR_OUTSIDE_BRACKETS = re.compile(r"\|(?![^(]*\))")
# Letters that Unicode does not split into a base and an accent, though people type them without one.
_BASE_LETTERS = str.maketrans({"\u0131": "i", "ł": "l", "ø": "o", "æ": "ae", "œ": "oe"})


def wordings(site_table: Path | None = None) -> dict[str, str]:
    """Return each wording's list: from the shipped tables, and from the site's if it has one."""
    if site_table:
        return _shipped() | _site_wordings(site_table)
    return _shipped()


def fold(text: str) -> str:
    """Return the text in lower case and without accents. Punctuation stays, and Hangul syllables stay whole."""
    if text.isascii():
        return text.lower()
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", letters).casefold().translate(_BASE_LETTERS)


def shipped_tables() -> list[Path]:
    english = Path(__file__).with_name("marks.toml")
    return [english, *sorted(english.with_name("mark_wordings").glob("*.toml"))]


def shipped_wordings(path: Path) -> list[tuple[str, str]]:
    """Return (wording, list) for one shipped table, with its choices written out."""
    pairs = []
    for kind, lines in _lists(path.read_text("utf-8")).items():
        for line in lines:
            for choice in _written_out(fold(line)):
                wording = " ".join(_WORD_OR_STEM.findall(choice))
                if choice.startswith(ALONE):
                    wording = ALONE + wording
                pairs.append((wording, kind))
    return pairs


@cache
def _shipped() -> dict[str, str]:
    return dict(pair for path in shipped_tables() for pair in shipped_wordings(path))


def _written_out(line: str) -> Iterator[str]:
    """Yield 'a c', 'b c' and 'd' for '(a|b) c|d'. Brackets do not nest."""
    for wording in _BAR_OUTSIDE_BRACKETS.split(line):
        choices = [part.split("|") for part in re.split(r"[()]", wording)]
        for parts in itertools.product(*choices):
            yield "".join(parts)


@cache
def _site_wordings(path: Path) -> dict[str, str]:
    """Return a site's wordings. They are taken literally: brackets and stars in them are only punctuation."""
    try:
        texts = likeliest_decodings(path.read_bytes())
    except OSError:
        raise EegdashError("The table of mark wordings cannot be opened: check EEGDASH_MARKS.") from None
    table: dict[str, str] = {}
    faults = []
    for text in texts:
        try:
            lists = _lists(text)
        except EegdashError as fault:  # in a wrong code page, half a character may read as a backslash
            faults.append(fault)
            continue
        for kind, lines in lists.items():
            table |= {" ".join(WORD.findall(fold(str(line)))): kind for line in lines}
    if len(faults) == len(texts):
        raise faults[0]
    table.pop("", None)
    return table


def _lists(text: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except tomllib.TOMLDecodeError as error:
        raise EegdashError(f"The table of mark wordings is not valid TOML ({error}): check EEGDASH_MARKS.") from None
    version = table.pop("version", 1)
    if version != 1:
        raise EegdashError(f"The table of mark wordings has version = {version!r}: write version = 1.")
    for kind, lines in table.items():
        if kind not in LISTS:
            raise EegdashError(f"The table of mark wordings has {kind!r}, but takes lists named {', '.join(LISTS)}.")
        if not isinstance(lines, list):
            raise EegdashError(f'In the table of mark wordings, {kind} is not a list: write {kind} = ["one", "two"].')
    return table
