"""Text as people, Windows and spreadsheets save it: encodings, separators, numbers and INI sections."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import charset_normalizer

SEPARATORS = ("\t", ";", ",", "|", " ")
WESTERN = "cp1252"
# Windows's code pages. Of two that read a text equally well, the earlier is taken.
CODE_PAGES = (
    WESTERN, "cp1250", "cp1254", "cp1251", "cp1253", "cp1257", "cp949", "gbk", "cp932", "cp950", "cp1255", "cp1256",
)  # fmt: skip
# Code pages whose mess, as charset-normalizer rates it, is this near the least are all possible. Its first choice
# alone (in 3.5.3) was wrong for 180 of the 510 short lists of docs/formats.md, on which this margin was chosen.
RIVAL_MARGIN = 0.1
SHORTEST_SAMPLE = 100  # bytes; some of its tests pass over a shorter text
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "."}
_TIDY = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys(" '’\u00a0\u202f\u2009\t"))


class Guess(NamedTuple):
    text: str
    doubtful: frozenset[str]  # its characters that a rival code page reads otherwise


def encoding_of(data: bytes) -> str:
    """Return the form of Unicode that the bytes are in, or else Western, in which machines write µV."""
    forms = ["utf_8", "utf_16", "utf_32"]
    if b"\0" in data:  # or a line of ASCII could pass for Chinese
        forms += ["utf_16_le", "utf_16_be"]
    match = charset_normalizer.from_bytes(data, cp_isolation=forms).best()
    return match.encoding.replace("utf_8", "utf_8_sig") if match else WESTERN


def decode(data: bytes) -> str:
    """Return the text of a file that a machine wrote."""
    return data.decode(encoding_of(data), errors="replace")


def likely_code_pages(data: bytes, choices: Sequence[str] = CODE_PAGES) -> list[str]:
    """Return the code pages that a person's text may be in. Only its words that are not ASCII can tell."""
    words = b" ".join(word for word in re.split(rb"[\s;,]", data) if not word.isascii()) + b" "
    sample = words * (1 + SHORTEST_SAMPLE // len(words))
    # The library settles on a language only once it has ruled out ASCII and UTF-8.
    matches = charset_normalizer.from_bytes(sample, cp_isolation=["ascii", "utf_8", *choices])
    rivals = [match for match in matches if match.chaos < matches[0].chaos + RIVAL_MARGIN]
    return [page for page in choices if any(page in match.could_be_from_charset for match in rivals)] or list(choices)


def guess(data: bytes) -> Guess:
    """Return the text that a person saved, and which of its characters are in doubt."""
    encoding = encoding_of(data)
    encodings = likely_code_pages(data) if encoding == WESTERN else [encoding]
    text, *rivals = (data.decode(each, errors="replace") for each in encodings)
    return Guess(text, frozenset(character for rival in rivals for character in set(text) - set(rival)))


def decode_field(data: bytes) -> str:
    """A short field of a binary header, which should be ASCII and is often UTF-8 or Latin-1."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.split("\0")[0].strip()


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, for matching what people type."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters.casefold()))


def split_rows(lines: Iterable[str], separator: str) -> Iterable[list[str]]:
    if separator == " ":
        return (line.split() for line in lines)
    return csv.reader((line.replace("\0", "") for line in lines), delimiter=separator, skipinitialspace=True)


def find_header(lines: Sequence[str], fit: Callable[[list[str]], float]) -> tuple[int, str] | None:
    """The line, and its separator, whose cells `fit` rates highest; None if it rates none above zero."""
    best: tuple[float, tuple[int, str] | None] = (0, None)
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            if separator == " " and any(other in line for other in SEPARATORS[:-1]):
                continue  # its spaces are within its headings
            try:
                cells = next(iter(split_rows([line], separator)), [])
            except csv.Error:
                continue
            if (rating := fit([cell.strip() for cell in cells])) > best[0]:
                best = (rating, (number, separator))
    return best[1]


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Whether most numbers with a comma or a point in them have the comma last."""
    votes = [
        cell.rfind(",") > cell.rfind(".")
        for cell in cells
        if re.fullmatch(r"[-+]?[\d.,]*[.,]\d+([eE][-+]?\d+)?", cell.translate(_TIDY))
    ]
    return sum(votes) > len(votes) / 2


def to_number(cell: str, *, decimal_comma: bool) -> float:
    """NaN for a blank or a usual word for 'missing'; ValueError for anything else that is no number."""
    text = cell.translate(_TIDY)
    if text.lower() in _MISSING:
        return math.nan
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    point, grouping = (",", ".") if decimal_comma else (".", ",")
    if grouping in text:
        if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{point}\d*)?", text):
            raise ValueError("mixed decimal marks")
        text = text.replace(grouping, "")
    return float(text.replace(point, "."))


def header_number(text: str) -> float:
    """A number in a header, where a comma can only be a decimal mark."""
    return float(text.replace(",", "."))


def whole_number(text: str) -> int | None:
    """A header's count, or None where it is blank, zero or no count."""
    if not text.strip().isdecimal():
        return None
    return int(text) or None


def sections(text: str) -> dict[str, list[str]]:
    """The lines under each [section], by lower-case name. configparser refuses many real headers."""
    current: list[str] = []
    found = {"": current}
    for line in map(str.strip, re.split(r"[\r\n]+", text)):
        if line.startswith("[") and line.endswith("]"):
            current = found.setdefault(line[1:-1].strip().lower(), [])
        elif line and not line.startswith(";"):
            current.append(line)
    return found


def key_values(lines: Iterable[str]) -> dict[str, str]:
    pairs = (line.split("=", 1) for line in lines if "=" in line)
    return {key.strip().lower(): value.strip() for key, value in pairs}
