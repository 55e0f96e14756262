"""Finding a table's wordings in the text of a mark."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from eegdash.recording.mark_table import ALONE, STEM, UNSPACED, WORD

# The kinds of a word that is in no wording.
UNKNOWN, CODE = "unknown", "code"
# Triggers and electrodes are named by up to this many letters and a number: 'S 1', 'Fp2', 'DIN8'.
LONGEST_CODE = 3
# A denial or a filler may stand inside a wording of a state: 'eyes are not closed'.
_INSERTS = ("negation", "no_longer", "filler")
_INTERRUPTIBLE = ("eyes_open", "eyes_closed", "drowsy", "asleep", "awake")
_PAUSE = re.compile(r"[.:!?()\[\]=>|–—]|\s-|-\s|--")
# Chinese and Japanese have no spaces within a phrase, so a space there parts two.
_SPACED_APART = re.compile("[\u3040-\u9fff]\\s+[\u3040-\u9fff]")
_UNSPACED = re.compile(f"[{UNSPACED}]")


class Phrase(NamedTuple):
    """A wording found in a clause, or a single word that is in none."""

    kind: str  # the list that the wording is in, or UNKNOWN or CODE
    size: int  # the wording's letters
    gap: str  # the spaces and punctuation before it
    follows_pause: bool
    denial: str | None = None  # the kind of a denial that stands inside it


class _Match(NamedTuple):
    first: int  # the places of its first word, and of the word after its last
    after: int
    wording: str
    kind: str
    denial: str | None


@dataclass
class _Node:
    following: dict[str, "_Node"] = field(default_factory=dict)
    wordings: list[tuple[str, str]] = field(default_factory=list)


@lru_cache(maxsize=4)
def _tree(table: tuple[tuple[str, str], ...]) -> tuple[_Node, frozenset[str]]:
    """Return the root of the wordings' tree, and all their words."""
    root = _Node()
    words = set()
    for wording, kind in table:
        node = root
        for word in wording.removeprefix(ALONE).split():
            words.add(word)
            node = node.following.setdefault(word, _Node())
        node.wordings.append((wording, kind))
    return root, frozenset(words)


class Vocabulary:
    """A table of wordings as a tree of words, so that its size does not slow the search."""

    def __init__(self, table: dict[str, str]) -> None:
        self._root, self.words = _tree(tuple(table.items()))
        self._endings = [word for word in self.words if word.startswith(STEM)]
        self._forms: dict[str, list[str]] = {}

    def phrases(self, clause: str) -> list[Phrase]:
        """Return a folded clause as phrases, in order. Where wordings overlap, the longest wins."""
        words = list(WORD.finditer(clause))
        texts = [word[0] for word in words]
        matches = self._matches(texts)
        chosen = _longest(matches, texts)
        if any(match.kind == UNKNOWN for match in chosen):
            chosen = _longest([match for match in matches if not match.wording.startswith(ALONE)], texts)
        phrases, end = [], 0
        for match in chosen:
            start = words[match.first].start()
            gap = clause[end:start]
            pause = _PAUSE.search(gap) or _SPACED_APART.fullmatch(clause[end - 1 : start + 1])
            phrases.append(Phrase(match.kind, _size(match.wording), gap, bool(pause), match.denial))
            end = words[match.after - 1].end()
        return phrases

    def _matches(self, words: list[str]) -> list[_Match]:
        forms = [self._forms_of(word) for word in words]
        inserts: dict[int, list[_Match]] = {}
        matches = []
        for first in reversed(range(len(words))):  # so that the inserts after a word are known before it is tried
            found = list(self._walk(self._root, forms, inserts, first))
            inserts[first] = [match for match in found if match.kind in _INSERTS]
            matches += found
        return matches

    def _walk(
        self, root: _Node, forms: list[list[str]], inserts: dict[int, list[_Match]], first: int
    ) -> Iterator[_Match]:
        """Yield every wording that starts at the word `first`."""
        paths: list[tuple[_Node, int, bool, str | None]] = [(root, first, False, None)]
        tried = set()
        while paths:
            node, at, interrupted, denial = paths.pop()
            if at == len(forms) or (id(node), at, interrupted, denial) in tried:
                continue
            tried.add((id(node), at, interrupted, denial))
            for form in forms[at]:
                if following := node.following.get(form):
                    paths.append((following, at + 1, interrupted, denial))
                    for wording, kind in following.wordings:
                        if not interrupted or kind in _INTERRUPTIBLE:
                            yield _Match(first, at + 1, wording, kind, denial)
            for insert in inserts.get(at, []):
                if insert.kind == "filler":
                    paths.append((node, insert.after, True, denial))
                else:
                    paths.append((node, insert.after, True, insert.kind))

    def _forms_of(self, word: str) -> list[str]:
        """Return the table's words and stems that a word of a mark fits."""
        if word not in self._forms:
            forms = [word, *(word[:length] + STEM for length in range(1, len(word) + 1))]
            for ending in self._endings:
                if word.endswith(ending[1:]) or (ending.endswith(STEM) and ending[1:-1] in word):
                    forms.append(ending)
            self._forms[word] = [form for form in forms if form in self.words]
        return self._forms[word]


def _longest(matches: list[_Match], words: list[str]) -> list[_Match]:
    """Return matches that cover each word once, in order."""
    free = set(range(len(words)))
    chosen = []
    for match in sorted(matches, key=_rank):
        places = range(match.first, match.after)
        if free.issuperset(places):
            free.difference_update(places)
            chosen.append(match)
    for at in free:
        kind = CODE if _is_code(words, at) else UNKNOWN
        chosen.append(_Match(at, at + 1, "", kind, None))
    return sorted(chosen, key=lambda match: match.first)


def _rank(match: _Match) -> tuple[int, bool, int, int, str]:
    """Among equally long wordings a literal one comes first, so that a site's overrules the shipped ones."""
    is_shorthand = STEM in match.wording or ALONE in match.wording
    return -_size(match.wording), is_shorthand, match.first, match.after, match.wording


def _size(wording: str) -> int:
    """Count the letters. A character of an unspaced script says more than a letter, and counts as two."""
    return sum(c.isalnum() for c in wording) + len(_UNSPACED.findall(wording))


def _is_code(words: list[str], at: int) -> bool:
    word = words[at]
    if word.isdecimal():
        return True
    is_numbered = at + 1 < len(words) and words[at + 1].isdecimal()
    return word.isascii() and (len(word) == 1 or (is_numbered and len(word) <= LONGEST_CODE))
