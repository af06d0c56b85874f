"""Colours, and text that stays as it was typed."""

import io
import logging
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any, SupportsFloat

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from wmad.errors import InputWarning

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
_DARK_COLOURS = {"#0072B2", "#009E73", "#D55E00"}
# Lines also differ in print without colour.
_DASHES = ((0, ()), (0, (5, 2)), (0, (1.2, 1.6)), (0, (6, 1.6, 1.2, 1.6)), (0, (2.6, 2.6)))
FONT_SIZE = 8  # in points, of the small type of a Gantt chart

# It logs each font table that it leaves out of a PDF, which Python prints if no handler listens.
logging.getLogger("fontTools").addHandler(logging.NullHandler())


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dash(index: int) -> tuple[float, tuple[float, ...]]:
    return _DASHES[index % len(_DASHES)]


def figure_text(value: SupportsFloat) -> str:
    number = float(value)
    return f"{number:.3g}" if 0 < number < 1 else f"{number:,.2f}"


def text_width(text: str) -> float:
    """About how many points the text takes in small type."""
    return sum(0.65 if letter < "\u1100" else 1 for letter in text) * FONT_SIZE


def ink_on(background: str) -> str:
    return "white" if background in _DARK_COLOURS else "black"


def one_line(text: str, longest: int = 40) -> str:
    text = re.sub(r"\s", " ", text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def literal(texts: Iterable[str]) -> dict[str, Any]:
    """Text options that turn off `$...$`, and add installed fonts for letters such as Korean."""
    letters = frozenset(letter for text in texts if not text.isascii() for letter in text)
    return {
        "parse_math": False,
        "usetex": False,
        "fontfamily": ["sans-serif", *_fonts_for(letters)],
    }


@cache
def _fonts_for(letters: frozenset[str]) -> list[str]:
    def lacking(font: FT2Font, wanted: Iterable[str]) -> set[str]:
        return {
            letter for letter in wanted if letter > "~" and not font.get_char_index(ord(letter))
        }

    default = font_manager.findfont(font_manager.FontProperties(family=["sans-serif"]))
    missing, families = lacking(font_manager.get_font(default), letters), []
    # The system is asked afresh, as matplotlib's own list misses fonts installed after it.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(
        paths, key=lambda path: (not re.search("Gothic|Sans", path), len(path), path)
    ):
        with suppress(OSError, RuntimeError):  # a font that FreeType or matplotlib cannot use
            font = FT2Font(path)
            if (still_missing := lacking(font, missing)) != missing:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing = still_missing
        if not missing:
            break
    if missing:
        sample = "".join(sorted(missing)[:10])
        message = f"no installed font has the letters {sample!r}, so the picture shows boxes"
        warnings.warn(message, InputWarning, stacklevel=1)
    return families


def picture_bytes(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    # Type 42 is TrueType. Many publishers refuse matplotlib's default, Type 3.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph")  # `literal` has said so once
        figure.savefig(content, format=file_format, dpi=150)
    return content.getvalue()
