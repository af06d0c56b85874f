"""Colours, dashes and numbers, and a picture as a file's bytes."""

import io
import warnings
from typing import SupportsFloat

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wmad.plots.fitting import POINTS_PER_INCH
from wmad.plots.fonts import outline_cff_text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
_DARK_COLOURS = {"#0072B2", "#009E73", "#D55E00"}
# Lines also differ in print without colour.
_DASHES = ((0, ()), (0, (5, 2)), (0, (1.2, 1.6)), (0, (6, 1.6, 1.2, 1.6)), (0, (2.6, 2.6)))
FONT_SIZE = 8  # in points, of the small type of a Gantt chart


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dash(index: int) -> tuple[float, tuple[float, ...]]:
    return _DASHES[index % len(_DASHES)]


def figure_text(value: SupportsFloat) -> str:
    number = float(value)
    return f"{number:.3g}" if 0 < number < 1 else f"{number:,.2f}"


def extent(ax: Axes) -> tuple[float, float]:
    """Its width and height, in points."""
    points_per_pixel = POINTS_PER_INCH / ax.figure.dpi
    return ax.bbox.width * points_per_pixel, ax.bbox.height * points_per_pixel


def ink_on(background: str) -> str:
    return "white" if background in _DARK_COLOURS else "black"


def picture_bytes(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    if file_format == "pdf":
        outline_cff_text(figure)
    # Type 42 is TrueType. Many publishers refuse matplotlib's default, Type 3.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph")  # `literal` has said so once
        figure.savefig(content, format=file_format, dpi=150)
    return content.getvalue()
