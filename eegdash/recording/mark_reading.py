"""Reading a file's marks: each in its likeliest code page, and each distinct text only once."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from eegdash.recording.mark_meaning import Meaning, meaning_of
from eegdash.recording.mark_phrases import Vocabulary
from eegdash.recording.source import Event
from eegdash.text import decodings

LONGEST_TEXT = 200
# One East Asian character has the bytes of two Cyrillic letters, so fewer known letters than this can be chance.
FEWEST_TELLING_LETTERS = 4
# Stands in for every number that no wording holds, so that numbered marks are read once.
_ANY_NUMBER = "99999"
_NUMBER = re.compile(r"\d+")
_DIGITS = re.compile(rb"\d+")
# A word of two accented letters, which would match an abbreviation once its accents were ignored.
_ACCENTS_ONLY = re.compile(r"(?<![^\W\d])[À-ž]{2}(?![^\W\d])")
_NO_MEANING = Meaning(("other",), is_unknown=True)


class _Decoding(NamedTuple):
    page: str
    is_garbled: bool  # so that its only wordings, short ones such as 'EC', are probably chance
    evidence: int  # the letters of its wordings, or 1 if they are few but the whole text
    odd_bytes: int
    familiar_characters: int


def read_events(events: Iterable[Event], table: dict[str, str]) -> Iterator[tuple[Event, Meaning]]:
    """Yield each event, with its text in the likeliest decoding, and what it says."""
    events = list(events)
    if not events:
        return
    reader = _Reader(table)
    pages = reader.code_pages(dict.fromkeys(_unnumbered(event.undecoded) for event in events if event.undecoded))
    for event in events:
        if not event.undecoded:
            yield event, reader.meaning(event.text)
            continue
        best = pages[_unnumbered(event.undecoded)]
        text = event.undecoded.split(b"\0")[0].decode(best.page, errors="ignore").strip()
        if best.is_garbled:
            yield event._replace(text=text), _NO_MEANING
        else:
            yield event._replace(text=text), reader.meaning(text)


def _unnumbered(stored: bytes) -> bytes:
    """Return the bytes that tell the code page. In none of the pages tried is a digit part of another character."""
    return _DIGITS.sub(b"1", stored.split(b"\0")[0][: 2 * LONGEST_TEXT])


class _Reader:
    def __init__(self, table: dict[str, str]) -> None:
        self._vocabulary = Vocabulary(table)
        self._meanings: dict[str, Meaning] = {}

    def meaning(self, text: str) -> Meaning:
        text = _NUMBER.sub(self._number, text[:LONGEST_TEXT])
        if text not in self._meanings:
            self._meanings[text] = meaning_of(text, self._vocabulary)
        return self._meanings[text]

    def _number(self, number: re.Match[str]) -> str:
        if number[0] in self._vocabulary.words or not number[0].isascii():
            return number[0]
        return _ANY_NUMBER

    def code_pages(self, stored_marks: Iterable[bytes]) -> dict[bytes, _Decoding]:
        """Return each mark's likeliest decoding: the page that suits the whole file, unless another tells more."""
        choices = {stored: self._decodings(stored) for stored in stored_marks}
        merit: Counter[str] = Counter()
        familiar: Counter[str] = Counter()
        for found in choices.values():
            worst = max(decoding.odd_bytes for decoding in found)
            for decoding in found:
                merit[decoding.page] += 2 * decoding.evidence + worst + 1 - decoding.odd_bytes
                familiar[decoding.page] += decoding.familiar_characters

        def rank(decoding: _Decoding) -> tuple[int, int, int]:
            telling = decoding.evidence
            if telling < FEWEST_TELLING_LETTERS:
                telling = 0
            return telling, merit[decoding.page], familiar[decoding.page]

        return {stored: max(found, key=rank) for stored, found in choices.items()}

    def _decodings(self, stored: bytes) -> list[_Decoding]:
        found = []
        for page, (text, odd_bytes) in decodings(stored).items():
            meaning = self.meaning(text)
            is_short = 0 < meaning.longest_wording < FEWEST_TELLING_LETTERS
            is_garbled = is_short and (odd_bytes >= meaning.longest_wording or _ACCENTS_ONLY.search(text) is not None)
            if is_garbled:
                evidence = 0
            elif meaning.letters_known >= FEWEST_TELLING_LETTERS:
                evidence = meaning.letters_known
            else:
                evidence = int(meaning.letters_known >= sum(c.isalpha() for c in text) > 0)
            # Each character of an unspaced script is a word of the table, which so shows the common ones.
            familiar = sum(c >= "\u3040" and c in self._vocabulary.words for c in text)
            found.append(_Decoding(page, is_garbled, evidence, odd_bytes, familiar))
        return found
