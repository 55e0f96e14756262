"""Technicians' marks: what their words mean, and which stretches of time they rule out."""

import math
import re
import tomllib
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eegdash.errors import EegdashError
from eegdash.recording.model import Mark
from eegdash.recording.source import Event
from eegdash.text import decode, plain

LABELS = {
    "boundary": "Break",
    "artefact": "Artefact",
    "eyes_open": "Eyes open",
    "eyes_closed": "Eyes closed",
    "drowsy": "Drowsy",
    "asleep": "Asleep",
    "awake": "Awake",
    "photic": "Photic stimulation",
    "photic_ended": "Photic stimulation ends",
    "hyperventilation": "Hyperventilation",
    "hyperventilation_ended": "Hyperventilation ends",
    "seizure": "Seizure",
    "spike": "Spike",
    "sharp_wave": "Sharp wave",
    "other": "Other mark",
}
# What the recorder saw in the EEG, as against what the person did.
FINDINGS = ("seizure", "spike", "sharp_wave")
_PROCEDURES = ("photic", "hyperventilation")
# Kinds of wording that are no mark themselves, but change the meaning of one.
_QUALIFIERS = ("ended", "not_done", "negation", "no_longer", "any_more", "filler", "not_seen", "joiner")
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
# For a mark with no duration: the kinds that end its state, and how long the state lasts at most.
_STATES = {
    "eyes_open": ({"eyes_closed"}, math.inf),
    "drowsy": ({"awake"}, math.inf),
    "asleep": ({"awake"}, math.inf),
    "photic": ({"photic", "photic_ended"}, 20.0),
    "hyperventilation": ({"hyperventilation_ended"}, 300.0),  # the longest in routine use
}
USUAL_HYPERVENTILATION_SECONDS = 180.0
# Hyperventilation slows the EEG of healthy people, and the slowing outlasts it.
RECOVERY_SECONDS = 180.0
# A key is pressed a moment after what it marks; and some machines give every point mark a nominal second.
POINT_SECONDS = 1.0
LONGEST_TEXT = 200


class _Phrase(NamedTuple):
    wording: str
    kind: str
    denial: str | None
    first: int  # the places of its first word, and of the word after its last
    after: int


def wordings(site_table: Path | None = None) -> dict[str, str]:
    """Wording to kind: the shipped table, and the site's if it has one."""
    shipped = _read_table(Path(__file__).with_name("marks.toml"))
    return shipped | _read_table(site_table) if site_table else shipped


@cache
def _read_table(path: Path) -> dict[str, str]:
    try:
        table = tomllib.loads(re.sub(r"\r\n?", "\n", decode(path.read_bytes())))
    except (OSError, tomllib.TOMLDecodeError) as error:
        cause = "cannot be opened" if isinstance(error, OSError) else f"is not valid TOML ({error})"
        raise EegdashError(f"The table of mark wordings {cause}: check EEGDASH_MARKS.") from None
    kinds = [kind for kind in LABELS if not kind.endswith("_ended")] + list(_QUALIFIERS)
    if table.pop("version", 1) != 1 or not all(
        kind in kinds and isinstance(words, list) for kind, words in table.items()
    ):
        raise EegdashError(f"The table of mark wordings takes version = 1 and lists named {', '.join(kinds)}.")
    return {plain(str(wording)): kind for kind, words in table.items() for wording in words}


def recognise(events: Iterable[Event], table: dict[str, str]) -> list[Mark]:
    kinds, marks = {}, []
    for onset, seconds, text, _ in events:
        if text not in kinds:
            kinds[text] = _kinds_of(text, table)
        if math.isfinite(onset):
            length = seconds if math.isfinite(seconds) and seconds > 0 else 0.0
            marks += [Mark(onset=onset, seconds=length, kind=kind) for kind in kinds[text]]
    return sorted(marks, key=lambda mark: mark.onset)


def _kinds_of(text: str, table: dict[str, str]) -> list[str]:
    """A mark can say two things, and each clause speaks for itself: 'eyes closed, lights off'."""
    clauses = (_kinds_of_clause(plain(clause), table) for clause in re.split(r"[,;]", text[:LONGEST_TEXT]))
    return list(dict.fromkeys(kind for kinds in clauses for kind in kinds)) or ["other"]


def _kinds_of_clause(clause: str, table: dict[str, str]) -> list[str]:
    found = _phrases(clause.split(), table)
    present = {phrase.kind for phrase in found}
    kinds = []
    for phrase in found:
        if phrase.kind in FINDINGS:
            if not _is_denied(phrase, found):
                kinds.append(phrase.kind)
            continue
        is_procedure = phrase.kind in _PROCEDURES
        if phrase.kind in (*_QUALIFIERS, "other") or (is_procedure and "not_done" in present):
            continue
        kind: str | None = phrase.kind
        if phrase.denial == "no_longer" or (phrase.denial and "any_more" in present):
            kind = _ONCE_ENDED.get(phrase.kind)
        elif phrase.denial:
            kind = _ONCE_DENIED.get(phrase.kind)
        elif (is_procedure and "ended" in present) or _state_ends(phrase, found, clause):
            kind = _ONCE_ENDED.get(phrase.kind, phrase.kind)
        if kind:
            kinds.append(kind)
    return kinds


def _is_denied(finding: _Phrase, found: list[_Phrase]) -> bool:
    """A denial covers a whole list: 'no spikes or sharp waves', 'spikes and seizures not seen'. Doubt raises it."""
    links = [phrase for phrase in found if phrase.kind in (*FINDINGS, "joiner", "not_seen")]
    phrase: _Phrase | None = finding
    while phrase:
        if phrase.denial:
            return True
        phrase = next((other for other in links if other.after == phrase.first), None)
    phrase = finding
    while phrase and phrase.kind != "not_seen":
        following = next((other for other in links if other.first == phrase.after), None)
        if following and following.denial:  # 'spikes not seen', where 'seen' joins; but not 'spikes and no seizure'
            return following.kind == "joiner"
        phrase = following
    return phrase is not None


def _state_ends(state: _Phrase, found: list[_Phrase], clause: str) -> bool:
    """Only 'sleep ends' or 'end of sleep' counts; and whoever is 'dozing off' is not waking."""
    enders = [phrase.wording for phrase in found if phrase.kind == "ended" and phrase.wording != "off"]
    forms = [form for end in enders for form in (f" {state.wording} {end} ", f" {end} of {state.wording} ")]
    return any(form in f" {clause} " for form in forms)


def _phrases(words: list[str], table: dict[str, str]) -> list[_Phrase]:
    """The wordings in a clause, longest first, each with the denial that stands just before it or within it."""
    kept: list[str] = []
    denials: dict[int, str] = {}  # by the place in `kept` of the word that follows
    at = 0
    while at < len(words):
        starts = (" ".join(words[at : at + length]) for length in (2, 1))
        wording = next((start for start in starts if start in table), words[at])
        kind = table.get(wording)
        if kind in ("negation", "no_longer"):
            denials[len(kept)] = kind
        elif not (kind == "filler" and len(kept) in denials):
            kept += wording.split()
        at += len(wording.split())

    phrases = []
    rest = f" {' '.join(kept)} "
    for wording in sorted((wording for wording in table if f" {wording} " in rest), key=len, reverse=True):
        while (place := rest.find(f" {wording} ")) >= 0:
            first, length = rest[:place].count(" "), len(wording.split())
            denial = next((denials[word] for word in range(first, first + length) if word in denials), None)
            phrases.append(_Phrase(wording, table[wording], denial, first, first + length))
            rest = rest.replace(f" {wording} ", " " + "| " * length, 1)
    return phrases


def ruled_out(marks: Sequence[Mark]) -> list[tuple[float, float, str]]:
    """The spans (start, stop, kind) that are not plain rest. `marks` is in order of time."""
    spans = []
    upcoming: dict[str, float] = {}
    for mark in reversed(marks):
        start, stop = mark.onset, mark.onset + mark.seconds
        if mark.kind == "artefact":
            margin = 0 if mark.seconds > POINT_SECONDS else POINT_SECONDS
            spans.append((start - margin, stop + margin / 2, "artefact"))
        elif mark.kind == "hyperventilation_ended":
            spans.append((start, stop + RECOVERY_SECONDS, "hyperventilation"))
        elif mark.kind in _STATES:
            enders, longest = _STATES[mark.kind]
            ending = min(upcoming.get(kind, math.inf) for kind in enders)
            if mark.seconds <= POINT_SECONDS:
                stop = min(ending, start + longest)
                if mark.kind == "hyperventilation" and stop < ending:
                    stop = start + USUAL_HYPERVENTILATION_SECONDS
            if mark.kind == "hyperventilation":
                stop += RECOVERY_SECONDS
            spans.append((start, stop, mark.kind))
        upcoming[mark.kind] = mark.onset
    return spans[::-1]
