"""From the report's words and figures to a PDF/A file."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

PIXELS_PER_INCH = 120
_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
# They cover Greek, Cyrillic, Hebrew and Arabic; the computer's own fonts serve for other scripts. The rest of the
# folder is left out, since its last-resort font draws every letter of a script as the same box.
_FONTS = [str(_FOLDER / name) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")]
# They order the text, and are never drawn.
_UNSEEN = "\u200b\u200e\u2068\u2069"


def to_pdf(template: str, words: Mapping[str, object], figures: Mapping[str, str] | None = None) -> bytes:
    return _typeset(template, words, figures, pdf_standards=["a-2b"])


def to_pictures(template: str, words: Mapping[str, object], figures: Mapping[str, str]) -> list[bytes]:
    """Return each page of a template of several pages as a PNG file."""
    return _typeset(template, words, figures, format="png", ppi=PIXELS_PER_INCH)


def _typeset(template: str, words: Mapping[str, object], figures: Mapping[str, str] | None, **options: Any) -> Any:
    """Fill a template. PDF/A forbids a letter that no font has, so that is written as its code: [U+4E2D]."""
    data = json.dumps(_breakable(words) | {"figures": figures}, ensure_ascii=False)
    try:
        return _compile(template, data, options)
    except typst.TypstError:
        known = _known_letters()
        letters = [letter if ord(letter) in known else f"\u200b[U+{ord(letter):04X}]" for letter in data]
        return _compile(template, "".join(letters), options)


def _breakable(value: Any) -> Any:
    """A word too long for a line gets invisible places to break, or it would run off the page."""
    if isinstance(value, str):
        return re.sub(r"(\S{20})(?=\S{4})", "\\1\u200b", value)
    if isinstance(value, Mapping):
        return {key: _breakable(each) for key, each in value.items()}
    return [_breakable(each) for each in value] if isinstance(value, list | tuple) else value


def _compile(template: str, data: str, options: dict[str, Any]) -> Any:
    options = options | {"font_paths": _FONTS, "sys_inputs": {"data": data}}
    return typst.compile(Path(__file__).with_name(template).read_bytes(), **options)


@cache
def _known_letters() -> set[int]:
    regular, bold = (FT2Font(path).get_charmap() for path in _FONTS)
    in_both_fonts = regular.keys() & bold.keys()
    return in_both_fonts | set(map(ord, _UNSEEN))
