"""Gives all pictures their colours, dashes, fonts and legends, and turns one into bytes."""

import io
import logging
import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib import font_manager, patheffects, rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from wmad.instance import Instance
from wmad.job import is_downtime, natural_key

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
NO_CLASS = "#BBBBBB"
_DARK_COLOURS = {"#0072B2", "#009E73", "#D55E00"}
# Lines also differ in print without colour.
_DASHES = ((0, ()), (0, (5, 2)), (0, (1.2, 1.6)), (0, (6, 1.6, 1.2, 1.6)), (0, (2.6, 2.6)))

POINTS_PER_INCH = 72
FONT_SIZE, SMALLEST_TYPE = 8, 6  # in points
LETTER_EMS = 0.62  # about the width of a letter

# Matplotlib takes each letter from the first of these that has it.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "NanumGothic",
    "Malgun Gothic",
    "Microsoft YaHei",
    "Apple SD Gothic Neo",
    "Arial Unicode MS",
)
_INSTALLED = [name for name in _FALLBACK_FONTS if name in font_manager.get_font_names()]
AS_TYPED: dict[str, Any] = {
    "parse_math": False,
    "usetex": False,
    "fontfamily": ["sans-serif", *_INSTALLED],
}

# fontTools logs each table that it leaves out of a PDF, which Python prints if no handler listens.
logging.getLogger("fontTools").addHandler(logging.NullHandler())


def class_colours(instance: Instance) -> dict[str | None, str]:
    """Give each set-up class a colour, so that campaigns show. Without set-ups there are none."""
    names = {job.setup_class for job in instance.jobs if job.setup_class and not is_downtime(job)}
    in_turn = enumerate(sorted(names, key=natural_key)) if instance.has_setups else ()
    return {name: colour(index) for index, name in in_turn}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dash(index: int) -> tuple[float, tuple[float, ...]]:
    return _DASHES[index % len(_DASHES)]


def ink_on(background: str) -> str:
    return "white" if background in _DARK_COLOURS else "black"


def folded(text: str, points: float, size: float) -> str:
    """Fold a text to about this width, on at most four lines."""
    return textwrap.fill(text, max(8, int(points / (LETTER_EMS * size))), max_lines=4)


def add_legend(
    parent: Axes | Figure, entries: Mapping[str, Artist], points: float, size: float, **place: Any
) -> None:
    """Add a legend with as many columns as fit this width."""
    labels = [folded(label, points - 4 * size, size) for label in entries]
    for columns in range(len(labels), 0, -1):
        legend = parent.legend(
            entries.values(), labels, ncols=columns, fontsize=size, frameon=False, **place
        )
        for text in legend.get_texts():
            text.set(**AS_TYPED)
        width = legend.get_window_extent().width * POINTS_PER_INCH / parent.figure.dpi
        if width <= points - size or columns == 1:
            return
        legend.remove()


def picture_bytes(figure: Figure, file_format: str) -> bytes:
    for text in figure.findobj(Text):
        # Outlines, as some readers show nothing of a CJK font that is embedded as Type 42:
        # https://github.com/matplotlib/matplotlib/issues/20870
        if max(text.get_text(), default="") >= "\u2e80":
            text.set_path_effects([patheffects.Normal()])
    content = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # TrueType, as many publishers refuse Type 3
        figure.savefig(content, format=file_format, dpi=150)
    return content.getvalue()
