"""Tables for LaTeX that fit the text width of the `article` class, and need no package."""

import re
from collections.abc import Sequence

from wmad_bench.report.grid import Grid

# In points. The class is wider with larger type, so sizes that are fixed fit it with every option.
TEXT_WIDTH, FONT_SIZES, PADDING = 345, (10, 9, 8), 4
LONGEST_NAME = 11  # in ems; a longer one is set on several lines

_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
        "\n": " ",
    }
)
_SYMBOLS = {"inf": r"$\infty$", "-": "--"}
# Upper bounds on the widths of Computer Modern's letters, in ems. Any other counts as a W.
_WIDEST = 1.03
_EMS = {
    letter: ems
    for letters, ems in {
        "il.,:;!'": 0.28,
        "fj- ": 0.34,
        "rst()": 0.4,
        "cez": 0.45,
        "0123456789ago/_*": 0.5,
        "bdhknpquvxy": 0.56,
        "wABCDEFGHIJKLNOPQRSTUVXYZ=+": 0.79,
        "m%#": 0.84,
    }.items()
    for letter in letters
}


def latex(grid: Grid) -> str:
    """One `tabular`, in smaller type if need be, or else several that share out the columns."""
    panels = grid.panels(lambda panel: _width(panel, FONT_SIZES[-1]) <= TEXT_WIDTH)
    size = next(
        (size for size in FONT_SIZES if all(_width(p, size) <= TEXT_WIDTH for p in panels)),
        FONT_SIZES[-1],
    )
    style = rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont\setlength{{\tabcolsep}}{{{PADDING}pt}}"
    body = "\\par\\medskip\\noindent\n".join(map(_tabular, panels))
    return f"% {grid.title}\n\\noindent{{{style}%\n{body}}}\n"


def _tabular(grid: Grid) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(_cell, cells, grid.align)) + " \\\\\n"

    columns = grid.align.replace("<", "l").replace(">", "r")
    header = [line(cells) for cells in zip(*grid.stacked_header(), strict=True) if any(cells)]
    lines = [f"\\begin{{tabular}}{{{columns}}}\n", "\\hline\n", *header, "\\hline\n"]
    return "".join([*lines, *map(line, grid.rows), "\\hline\n\\end{tabular}%\n"])


def _cell(text: str, side: str) -> str:
    if side == ">" and text in _SYMBOLS:
        return _SYMBOLS[text]
    if side == ">" or _ems(text) <= LONGEST_NAME:
        return _escaped(text)
    words = re.split(r"(?<=[/.:,=(+_-])(?=[^\W_])", text)
    pieces = [piece for word in words for piece in ([word] if _ems(word) <= LONGEST_NAME else word)]
    breakable = r"\allowbreak{}".join(map(_escaped, pieces))
    return rf"\parbox[t]{{{LONGEST_NAME}em}}{{\raggedright {breakable}\strut}}"


def _escaped(text: str) -> str:
    """TeX would join two hyphens into a dash."""
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def _ems(text: str) -> float:
    return sum(_EMS.get(letter, _WIDEST) for letter in text)


def _width(grid: Grid, size: int) -> float:
    ems = 0.0
    for column, heading in enumerate(grid.stacked_header()):
        widest = max(map(_ems, [*heading, *(row[column] for row in grid.rows)]))
        ems += widest if grid.align[column] == ">" else min(widest, LONGEST_NAME)
    stretch = 1 + 0.032 * (10 - size)  # smaller type is wider for its size
    return ems * size * stretch + 2 * PADDING * len(grid.header)
