"""What the text of a mark says: which of its wordings are affirmed, denied or ended.

A finding is dropped only when every word between it and its denial is known. Any doubt raises it.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from eegdash.recording.mark_phrases import CODE, UNKNOWN, Phrase, Vocabulary
from eegdash.recording.mark_table import ALIASES, QUALIFIERS, UNSPACED, fold

# What the recorder saw in the EEG, as against what the person did.
FINDINGS = ("seizure", "spike", "sharp_wave")
_FINDING_LISTS = (*FINDINGS, "epileptiform")
_PROCEDURES = ("photic", "hyperventilation")
_NOT_MARKS = (*QUALIFIERS, UNKNOWN, CODE)
_NOT_THE_BRAIN = ("heartbeat", "noise")
_FILLERS = ("filler", "seen")
# A denial can only rule a stretch out: 'not drowsy' does not end what 'drowsy' began.
_ONCE_DENIED = {"awake": "drowsy", "eyes_closed": "eyes_open"}
_ONCE_ENDED = {
    "photic": "photic_ended",
    "hyperventilation": "hyperventilation_ended",
    "eyes_open": "eyes_closed",
    "eyes_closed": "eyes_open",
    "drowsy": "awake",
    "asleep": "awake",
    "awake": "drowsy",
}
# A question mark belongs to the words that it touches: 'seizure? no spikes', 'no spikes ?drowsy'.
_CLAUSE_END = re.compile(r"[,;。\n]|(?<=\w\?)\s|\s(?=\?\w)")
# East Asian notes write an absent sign as '(-)'. After a Latin word it may be a spike's polarity.
_MINUS_SIGN = re.compile(rf"(?<=[{UNSPACED}])\s*\([-−ー]\)")
_EDGE = Phrase("edge", 0, "", follows_pause=True)


class Meaning(NamedTuple):
    kinds: tuple[str, ...]
    is_unknown: bool  # it has words, and no wording of a mark among them
    letters_known: int = 0
    longest_wording: int = 0  # of a mark, in letters


def meaning_of(text: str, vocabulary: Vocabulary) -> Meaning:
    """Return what a mark says. Each clause speaks for itself: 'eyes closed, lights off'."""
    kinds: list[str] = []
    phrases: list[Phrase] = []
    for words in _CLAUSE_END.split(_MINUS_SIGN.sub(" none,", fold(text))):
        clause = _Clause(vocabulary.phrases(words), is_question="?" in words)
        kinds += clause.kinds()
        phrases += clause.phrases
    sizes = [phrase.size for phrase in phrases if phrase.kind not in _NOT_MARKS]
    if not sizes:
        has_words = any(phrase.kind != CODE and phrase.size != 1 for phrase in phrases)
        return Meaning(("other",), is_unknown=has_words)
    distinct = tuple(dict.fromkeys(kinds)) or ("other",)
    letters = sum(phrase.size for phrase in phrases)
    return Meaning(distinct, is_unknown=False, letters_known=letters, longest_wording=max(sizes))


class _Clause:
    def __init__(self, phrases: list[Phrase], *, is_question: bool) -> None:
        self.phrases = phrases
        self.is_question = is_question

    def __getitem__(self, at: int) -> Phrase:
        if 0 <= at < len(self.phrases):
            return self.phrases[at]
        return _EDGE

    def kinds(self) -> list[str]:
        kinds = []
        for at, phrase in enumerate(self.phrases):
            if phrase.kind in _NOT_MARKS or phrase.kind == "other":
                continue
            if phrase.kind in _FINDING_LISTS:
                if self.is_question or not (self._denial(at) or self._is_not_the_brain(at)):
                    kinds.append(ALIASES.get(phrase.kind, phrase.kind))
            elif kind := self._state(at):
                kinds.append(kind)
        return kinds

    def _state(self, at: int) -> str | None:
        kind = ALIASES.get(self[at].kind, self[at].kind)
        if kind in _PROCEDURES and self._has("not_done"):
            return None
        denial = self._denial(at)
        if denial == "no_longer" or (denial and self._has("any_more")):
            return _ONCE_ENDED.get(kind)
        if denial:
            return _ONCE_DENIED.get(kind)
        if self._procedure_ends(at) or self._state_ends(at):
            return _ONCE_ENDED.get(kind, kind)
        return kind

    def _has(self, kind: str) -> bool:
        return any(phrase.kind == kind for phrase in self.phrases)

    def _next(self, at: int, step: int, skipping: Collection[str] = _FILLERS) -> int:
        """Return the place of the nearest phrase in one direction that is not of a kind to skip."""
        at += step
        while self[at].kind in skipping:
            at += step
        return at

    def _pause_between(self, first: int, last: int) -> bool:
        return any(self[at].follows_pause for at in range(first + 1, last + 1))

    def _denial(self, at: int) -> str | None:
        if denial := self[at].denial or self._denial_before(at):
            return denial
        if self[at + 1].kind == "no_longer" and self[at + 2] is _EDGE and self[at].kind not in _FINDING_LISTS:
            return "no_longer"  # as German and Dutch order it: 'sleeps no longer'
        if self._is_denied_after(at):
            return "negation"
        return None

    def _denial_before(self, at: int) -> str | None:
        before = self._next(at, -1, (*_FILLERS, "joiner"))
        kind = self[before].kind
        if self._pause_between(before, at):
            return None
        if kind in ("negation", "no_longer"):
            return kind
        # Such a word may as well deny the word before it: 'response none seizure'.
        if kind == "absent" and (self[before].follows_pause or self[before - 1].kind in ("edge", *_FILLERS, CODE)):
            return "negation"
        if self._are_listed(before, at):
            return self._denial_before(before)
        return None

    def _is_denied_after(self, at: int) -> bool:
        neighbour = self._next(at, 1, (*_FILLERS, "joiner"))
        if self[at].kind in _FINDING_LISTS and self._are_listed(at, neighbour):
            return self._is_denied_after(neighbour)
        denial = self._next(at, 1)
        # 'Photic: none' may mean that there was no response.
        if self[at].kind in _PROCEDURES and self._pause_between(at, denial):
            return False
        rest = self._next(denial, 1)
        kind = self[denial].kind
        if kind == "not_seen":
            is_spike = self[at].kind in _FINDING_LISTS and self[at].kind != "seizure"
            return is_spike or self._is_complete(denial, rest)
        if kind == "absent":
            return self._pause_between(denial, rest)
        if kind == "negation":
            verb = self._next(denial, 1, ("filler",))
            if self[verb].kind in ("seen", "joiner"):  # 'spikes were not seen'
                rest = self._next(verb, 1)
                return self._pause_between(verb, rest) or self[rest].kind == "any_more"
            # 'Seizure: no' is a denial, but 'seizure no' may be cut short.
            is_plain = self[denial].follows_pause or self[at].kind not in _FINDING_LISTS + _PROCEDURES
            return is_plain and self[denial + 1] is _EDGE
        return False

    def _is_complete(self, denial: int, rest: int) -> bool:
        """Return whether no word follows that the denial may be about: 'seizure nil response'."""
        return self[rest].kind != UNKNOWN or self._pause_between(denial, rest)

    def _are_listed(self, first: int, second: int) -> bool:
        """Return whether one denial covers both: 'no spikes or seizures', but not 'no spikes seizure'."""
        kinds = (self[first].kind, self[second].kind)
        if self._pause_between(first, second):
            return False
        between = self.phrases[first + 1 : second + 1]
        is_joined = any(phrase.kind == "joiner" or "/" in phrase.gap for phrase in between)
        if all(kind in _FINDING_LISTS for kind in kinds):
            return is_joined or kinds.count("seizure") != 1
        return is_joined and (set(kinds) <= set(_PROCEDURES) or set(kinds) <= {"drowsy", "asleep"})

    def _is_not_the_brain(self, at: int) -> bool:
        """Return whether a spike or sharp wave is put down to something else: 'ECG spike', 'spike artefact'."""
        if self[at].kind not in ("spike", "sharp_wave"):
            return False
        if self[at - 1].kind in _NOT_THE_BRAIN and self[at].gap in ("", " ", "-", "_"):
            first = self._next(at, -1, _NOT_THE_BRAIN) + 1
            return not (self[at].follows_pause or self._denial_before(first))
        if self[at + 1].kind in _NOT_THE_BRAIN and self[at + 1].gap.strip() in ("", "-", "_", "(", "="):
            return self[self._next(at, 1, (*_NOT_THE_BRAIN, CODE))] is _EDGE
        return False

    def _procedure_ends(self, at: int) -> bool:
        """Return whether this procedure is the mark nearest to a word of ending: 'HV end photic start'."""
        if self[at].kind not in _PROCEDURES:
            return False
        procedures = [place for place, phrase in enumerate(self.phrases) if phrase.kind in _PROCEDURES]
        for ender, phrase in enumerate(self.phrases):
            if phrase.kind in ("ended", "after") and self[ender - 1].kind != "negation":
                _, nearest = min((abs(place - ender), place) for place in procedures)
                if self[nearest].kind == self[at].kind:
                    return True
        return False

    def _state_ends(self, at: int) -> bool:
        """Return True for 'sleep ends' and 'end of sleep', but not for 'drowsy end of HV' or 'HV end drowsy'."""
        after = self._next(at, 1)
        if self[after].kind == "ended":
            return self._pause_between(after, self._next(after, 1, (*_FILLERS, CODE)))
        before = self._next(at, -1)
        if self[before].kind == "ended" and not self._pause_between(before, at):
            return self[self._next(before, -1, (*_FILLERS, "other"))] is _EDGE
        return False
