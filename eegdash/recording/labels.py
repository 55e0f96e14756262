"""From a channel's label to the two places between which it was measured."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from eegdash.recording.electrodes import NEW_NAMES, SITES
from eegdash.text import plain

COMMON_REFERENCE = "REF"
EARS = ("A1", "A2", "LINKED")

_SITE_NAMES = {site.upper(): site for site in SITES} | NEW_NAMES
_SYNONYMS = (
    dict.fromkeys(("REF", "REFERENCE", "RF", "G2", "CREF", "COM", "GND"), COMMON_REFERENCE)
    | dict.fromkeys(("AV", "AVG", "AVE", "AVR", "AVERAGE", "AR", "CAR"), "AVERAGE")
    | dict.fromkeys(("LE", "AA", "A12", "A1A2", "A2A1", "M1M2", "LM", "EAR", "EARS"), "LINKED")
    | {"M1": "A1", "M2": "A2"}
)
_PLACE = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|[FTCPOI])(\d{1,2}|Z)|[AM][12]")
_SITE_IN_LABEL = re.compile(r"(?:FP|[FTCPO])[\dZ]", re.IGNORECASE)
_UNIT = re.compile(r"[\s_]*[(\[]\s*([^\s()\[\]]{0,3}V|\w*volts?)\s*[)\]]$|[\s_]([uμmn]V)$", re.IGNORECASE)
_LABEL_WORD = re.compile(
    r"eeg|exg|ecg|ekg|eog|emg|pol|ch|chan|channel|el|electrode|ref|status|aux|dc|"
    r"sample|index|counter|time|timestamps?|formatted|marker|trigger|accel|gyro|digital|analog|other|not|used|"
    r"fp|af|ft|fc|tp|cp|po|fpz|[a-z]z|[a-z]|\d{1,3}|[\s\-_.:+()]",
    re.IGNORECASE,
)

# A socket's number after a name, as in Fp1[1], or before it, as in 1:Fp1.
_SOCKET = re.compile(r"\s*[\[(#]\s*(CH\s*)?\d{1,3}\s*[\])]?|^(CH\s*\d{1,3}[\s:._-]|\d{1,3}[\s:._)])\s*(?=[FTCPO])")

Bookkeeping = Literal["counter", "clock", "marker", "motion sensor"]
_BOOKKEEPING: dict[Bookkeeping, str] = {
    "counter": r"(eeg )?(sample|packet|package|frame)? ?(index|counter|count|number|num|no|nr|id)|samples?|unnamed 0",
    "clock": r"(\w+ )?(times?|time ?stamps?|seconds?|secs?|zeit|temps|tiempo|date ?time)( .+)?|t( [^\d]+)?",
    "marker": r"(eeg )?(markers?|events?|annotations?|comment|elements|triggers?|trg|status|stim?)( .+|index|type)?",
    "motion sensor": r"(accel|gyro).*|acc [xyz]",
}


class Derivation(NamedTuple):
    active: str
    reference: str


def split_unit(label: str) -> tuple[str, str]:
    """'Fp1 (mV)' is ('Fp1', 'mV')."""
    text = unicodedata.normalize("NFKC", label).strip()
    found = _UNIT.search(text)
    return (text[: found.start()], found[1] or found[2]) if found else (text, "")


def parse(label: str) -> Derivation | None:
    """None for whatever is not an electrode on the head: ECG, EOG, a contact-quality column."""
    text = split_unit(label[:64])[0].upper().strip(" .'\"\ufeff\u200b").replace("–", "-").replace("−", "-")
    text = re.sub(r"^EEG[\s._:-]*|[\s_]EEG$", "", text)
    text = _SOCKET.sub("", text)
    text = re.sub(r"-\d$", "", text)  # MNE numbers duplicate labels
    text = re.sub(r"^0([12])(?=$|\D)", r"O\1", text)  # a zero typed for the letter
    found = _PLACE.match(text)
    if not found:
        return None
    active, rest = _place(found[0]), text[found.end() :].strip(" .")
    if not rest:
        return Derivation(active, COMMON_REFERENCE)
    name = re.sub(r"/2$|[\W_]", "", rest)
    if name in _SYNONYMS or _PLACE.fullmatch(name):
        reference = _place(name)
        return Derivation(active, COMMON_REFERENCE if reference == active else reference)  # 'T3/T7'
    return Derivation(active, name) if rest[0] in "-:" and name else None


def parse_all(labels: Sequence[str]) -> list[Derivation | None]:
    """Like `parse`, but a label is also judged by its company."""
    parsed = [parse(label) for label in labels]
    # In a cap or a depth electrode numbered C1 to C32, C3 is a socket. No 10-10 name is numbered above 10.
    numbered = (re.match(r"(?:EEG\s*)?([A-Z])(\d\d)\b", label.strip().upper()) for label in labels)
    banks = {found[1] for found in numbered if found and int(found[2]) > 10}
    if "A" in banks:
        banks |= set("BCDEFGH")
    parsed = [None if d and d.active[0] in banks and d.active[1:].isdigit() else d for d in parsed]
    if all(d.active in ("O1", "O2") for d in parsed if d):  # '01' and '02' among '03', '04' are numbers
        parsed = [d if "O" in label.upper() else None for d, label in zip(parsed, labels, strict=True)]
    return parsed


def bookkeeping(label: str) -> Bookkeeping | None:
    """What a channel holds, if its label says that it is no signal from the body."""
    words = plain(label[:64])
    return next((kind for kind, pattern in _BOOKKEEPING.items() if re.fullmatch(pattern, words)), None)


def site_named(name: str) -> str | None:
    return _SITE_NAMES.get(name.strip().upper())


def spellings(label: str, derivation: Derivation) -> dict[str, str]:
    """Return a channel's sites as its label spells them: 'EEG T8-REF' gives {'T4': 'T8'}. The rest could be a name."""
    names = {site_named(name): name for name in _SITE_IN_LABEL.findall(label[:64])}
    return {site: names[site] for site in derivation if site in names}


def showable(label: str, number: int) -> str:
    """The label if it is made only of the words that channels are named with: any other could be a name."""
    words = re.findall(r"[^\W\d_]+|\d+|.", label.strip())
    letters = sum(len(word) == 1 and word.isalpha() for word in words)
    safe = 0 < len(words) <= 12 and letters <= 2 and all(map(_LABEL_WORD.fullmatch, words))
    return label.strip() if safe else f"Channel {number}"


def _place(name: str) -> str:
    return _SITE_NAMES.get(name) or _SYNONYMS.get(name, name)


def on_scalp(place: str) -> bool:
    return place not in EARS and bool(_PLACE.fullmatch(place.upper()))
