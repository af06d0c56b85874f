"""Fonts for any letters, so that text stays as it was typed."""

import logging
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from wmad.errors import InputWarning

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
