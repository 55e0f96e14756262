"""Text as people, Windows and spreadsheets save it: encodings, separators, numbers and INI sections."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

SEPARATORS = ("\t", ";", ",", "|", " ")
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)))
# Among equally likely decodings the earlier wins. Korean also reads as common Chinese, but seldom the reverse.
_GUESSES = ("utf-8", *(f"cp{page}" for page in (1252, 1250, 1254, 1251, 1253, 1257, 949, 936, 932, 950, 1255, 1256)))
# The byte pairs that hold each East Asian standard's punctuation and its commonly used characters.
_COMMON_PAIRS = {
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp936": ((0xA1A1, 0xA1BF), (0xA3A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp949": ((0xA1A1, 0xA1BF), (0xB0A1, 0xC8FE)),
    "cp950": ((0xA140, 0xA17E), (0xA440, 0xC67E)),
}
_USUAL_SIGNS = "°µ–—\u2018’“”„«»…¿¡№\u00a0"
# Letters that a wrong code page gives far more often than anyone types them.
_RARE_LETTERS = "ðþÐÞýÝÿŸƒªºˆˇ\u03b0\u0390ϊϋΪΫђѓљњќћџўЂЃЉЊЌЋЏЎ\u0455\u0405\u0458\u0408"
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "."}
_TIDY = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys(" '’\u00a0\u202f\u2009\t"))


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKED:
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return encoding
    # A sample may end inside a character, and one stray byte does not make a file Latin-1.
    letters = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    broken = letters.count("\ufffd")
    return "utf-8" if broken <= (len(letters) - len(letters.encode("ascii", "ignore"))) / 3 else _CODE_PAGES[0]


def decode(data: bytes, expected: Iterable[str] = ()) -> str:
    """A file does not name its code page. The one in which most `expected` words appear is taken, or else Western."""
    encoding, words = encoding_of(data), [word.casefold() for word in expected if not word.isascii()]
    choices = _CODE_PAGES if words and encoding in _CODE_PAGES else [encoding]
    texts = (data.decode(choice, errors="replace") for choice in choices)
    return max(texts, key=lambda text: sum(word in text.casefold() for word in words))


def decodings(data: bytes) -> dict[str, tuple[str, int]]:
    """Return, for each code page that can decode the bytes, the text and how many of its bytes look wrong.

    A field of fixed width may end inside a character, so UTF-8 is tried too and a last broken character is dropped.
    """
    found = {}
    for page in _GUESSES:
        decoder = codecs.getincrementaldecoder(page)()
        try:
            text = decoder.decode(data)
        except UnicodeDecodeError:
            continue
        dropped = decoder.getstate()[0]
        found[page] = (text, _odd_bytes(text, page) + len(dropped) + bool(dropped and text.isascii()))
    return found


def likeliest_decodings(data: bytes) -> list[str]:
    """Return a file's text: one if it is Unicode, or else one for each code page in which it looks right."""
    if encoding_of(data) not in _CODE_PAGES:
        return [decode(data)]
    found = decodings(data)
    fewest = min(odd for _, odd in found.values())  # cp1256 decodes every byte
    # A short East Asian text may hold a rare character, and then look better in an alphabet.
    tolerated = sum(byte > 0x7F for byte in data) / 2
    likely = [
        text for page, (text, odd) in found.items() if odd == fewest or (page in _COMMON_PAIRS and odd <= tolerated)
    ]
    return list(dict.fromkeys(likely))


def _odd_bytes(text: str, page: str) -> int:
    odd = 0
    for before, character, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if character.isascii():
            continue
        if page in _COMMON_PAIRS:
            odd += _odd_east_asian_bytes(before, character, after, page)
        elif page != "utf-8":
            odd += _is_odd_letter(before, character, after)
    return odd


def _odd_east_asian_bytes(before: str, character: str, after: str, page: str) -> int:
    stored = character.encode(page, errors="replace")
    is_common = any(first <= int.from_bytes(stored) <= last for first, last in _COMMON_PAIRS[page])
    if page in ("cp936", "cp949") and stored[-1] < 0xA1:  # Windows's additions to these standards
        is_common = False
    if not is_common:
        return len(stored)
    # An accented letter and the letter after it read as one character in the midst of a Latin word.
    beside = before + after
    return int(beside.isascii() and any(c.islower() for c in beside))


def _is_odd_letter(before: str, letter: str, after: str) -> bool:
    if letter in _USUAL_SIGNS:
        return before.isalpha() and after.isalpha() and letter != "’"
    if not letter.isalpha() or letter in _RARE_LETTERS:
        return True
    if (before.islower() and letter.isupper()) or (letter == "ς" and after.isalpha()):
        return True
    neighbours = [c for c in (before, after) if c.isalpha()]
    if unicodedata.name(letter).startswith("LATIN"):
        return bool(neighbours) and not any(c.isascii() for c in neighbours)
    return any(c.isascii() for c in neighbours)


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
