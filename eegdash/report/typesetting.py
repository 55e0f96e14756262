"""From the report's words and figures to a PDF/A file."""

from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"  # DejaVu, which covers Greek and Cyrillic


def to_pdf(template: str, data: str) -> bytes:
    """Fill a template with JSON. PDF/A forbids a letter that no font has, so that is written as its code: [U+4E2D]."""
    try:
        return _compile(template, data)
    except typst.TypstError:
        known = _known_letters()
        return _compile(
            template, "".join(letter if ord(letter) in known else f"[U+{ord(letter):04X}]" for letter in data)
        )


def _compile(template: str, data: str) -> bytes:
    options: dict[str, Any] = {"font_paths": [str(_FONTS)], "sys_inputs": {"data": data}, "pdf_standards": ["a-2b"]}
    return typst.compile(Path(__file__).with_name(template).read_bytes(), **options)


@cache
def _known_letters() -> set[int]:
    regular, bold = (FT2Font(str(_FONTS / name)).get_charmap() for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"))
    return regular.keys() & bold.keys()
