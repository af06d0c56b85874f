"""Fonts for any letters, so that text stays as it was typed in every format and reader."""

import logging
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, patheffects
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from wmad.errors import InputWarning

FOREIGN_EMS = 1.1  # the most that a letter from another font takes
HINTING_SLACK = 1.04  # pixels make small text a little wider

# It logs each font table that it leaves out of a PDF, which Python prints if no handler listens.
logging.getLogger("fontTools").addHandler(logging.NullHandler())


def literal(texts: Iterable[str]) -> dict[str, Any]:
    """Text options that turn off `$...$`, and add installed fonts for letters such as Korean."""
    letters = frozenset(letter for text in texts if not text.isascii() for letter in text)
    return {
        "parse_math": False,
        "usetex": False,
        "fontfamily": ["sans-serif", *_fonts_for(letters)],
    }


def text_width(text: str, size: float) -> float:
    """How many points the longest line takes in type of this size, or a little more."""
    ems = max(sum(map(_letter_ems, line)) for line in text.split("\n"))
    return ems * size * HINTING_SLACK


def outline_cff_text(figure: Figure) -> None:
    """Have the text that needs a CFF font, such as Noto CJK, drawn as shapes.

    Matplotlib would embed that font in a PDF as if it were TrueType, and some readers then show
    nothing: https://github.com/matplotlib/matplotlib/issues/20870
    """
    for text in figure.findobj(Text):
        families = text.get_fontfamily()
        needed = families[:1] if text.get_text().isascii() else families
        if not text.get_path_effects() and any(_is_cff(_font(family)) for family in needed):
            text.set_path_effects([patheffects.Normal()])


def _font(family: str = "sans-serif") -> FT2Font:
    return font_manager.get_font(font_manager.findfont(FontProperties(family=[family])))


def _is_cff(font: FT2Font) -> bool:
    """The table `maxp` has version 0.5 with CFF outlines, and 1.0 with those of TrueType."""
    table = font.get_sfnt_table("maxp")
    return table is not None and table["version"][0] == 0


@cache
def _letter_ems(letter: str) -> float:
    def width(text: str) -> float:
        font = FontProperties(family=["sans-serif"], size=1)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]

    if not _font().get_char_index(ord(letter)):
        return FOREIGN_EMS
    return width(f"|{letter}|") - width("||")  # with the space on either side of it


@cache
def _fonts_for(letters: frozenset[str]) -> list[str]:
    def lacking(font: FT2Font, wanted: Iterable[str]) -> set[str]:
        return {
            letter for letter in wanted if letter > "~" and not font.get_char_index(ord(letter))
        }

    def plainest_first(path: str) -> tuple[bool, bool, int, str]:
        return not re.search("Gothic|Sans", path), "Regular" not in path, len(path), path

    missing, families = lacking(_font(), letters), []
    # The system is asked afresh, as matplotlib's own list misses fonts installed after it.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=plainest_first):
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
