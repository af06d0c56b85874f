"""Tables for LaTeX that fit the page of the `article` class, and need no package."""

import re
from collections.abc import Sequence
from dataclasses import replace

from wmad.plots.grid import Grid
from wmad_bench.report.latex_text import ems, escaped, preface

# In points. The class is wider with larger type, so sizes that are fixed fit it with every option.
TEXT_WIDTH, FONT_SIZES, PADDING = 345, (10, 9, 8), 4
PAGE_LINES = 43
LONGEST_LINE = 11  # in ems; a longer name is set on several lines

_SYMBOLS = {"inf": r"$\infty$", "-": "--"}


def latex(grid: Grid) -> str:
    """One `tabular`, in smaller type if need be, or several that share out columns and rows."""
    panels = grid.panels(lambda panel: _width(panel, FONT_SIZES[-1]) <= TEXT_WIDTH)
    size = next(
        (size for size in FONT_SIZES if all(_width(p, size) <= TEXT_WIDTH for p in panels)),
        FONT_SIZES[-1],
    )
    style = rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont\setlength{{\tabcolsep}}{{{PADDING}pt}}"
    tabulars = (_tabular(page) for panel in panels for page in _pages(panel))
    body = "\\par\\medskip\\noindent\n".join(tabulars)
    title = " ".join(grid.title.split())
    cells = (cell for row in (grid.header, *grid.rows) for cell in row)
    return f"% {title}\n{preface(cells)}\\noindent{{{style}%\n{body}}}\n"


def _pages(grid: Grid) -> list[Grid]:
    """A `tabular` never breaks, so rows past the foot of a page would be lost."""

    def height(cells: Sequence[str]) -> int:
        return max(len(_lines(cell)) for cell in cells)

    room = PAGE_LINES - sum(map(height, _header_rows(grid)))
    pages: list[list[Sequence[str]]] = [[]]
    used = 0
    for row in grid.rows:
        if pages[-1] and used + height(row) > room:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height(row)
    return [replace(grid, rows=rows) for rows in pages]


def _header_rows(grid: Grid) -> list[Sequence[str]]:
    return [cells for cells in zip(*grid.stacked_header(), strict=True) if any(cells)]


def _tabular(grid: Grid) -> str:
    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(_cell, cells, columns)) + " \\\\\n"

    columns = grid.align.replace("<", "l").replace(">", "r")
    header = map(row, _header_rows(grid))
    lines = [f"\\begin{{tabular}}{{{columns}}}\n", "\\hline\n", *header, "\\hline\n"]
    return "".join([*lines, *map(row, grid.rows), "\\hline\n\\end{tabular}%\n"])


def _cell(text: str, column: str) -> str:
    if column == "r" and text in _SYMBOLS:
        return _SYMBOLS[text]
    if len(_lines(text)) == 1:
        return escaped(text)
    breakable = r"\allowbreak{}".join(map(escaped, _pieces(text)))
    ragged = r"\raggedright" if column == "l" else r"\raggedleft"
    return rf"\parbox[t]{{{LONGEST_LINE}em}}{{{ragged} {breakable}\strut}}"


def _pieces(text: str) -> list[str]:
    """Between which a line may break. A number stays whole."""
    if re.fullmatch(r"[-\d.,]*", text):
        return [text]
    words = re.split(r"(?<=[/.:,=(+_ -])(?=[^\W_])", text)
    return [piece for word in words for piece in ([word] if ems(word) <= LONGEST_LINE else word)]


def _lines(text: str) -> list[str]:
    """About as TeX will break it."""
    first, *others = _pieces(text)
    lines = [first]
    for piece in others:
        if ems(lines[-1] + piece) <= LONGEST_LINE:
            lines[-1] += piece
        else:
            lines.append(piece)
    return lines


def _width(grid: Grid, size: int) -> float:
    def cell_ems(text: str) -> float:
        return LONGEST_LINE if len(_lines(text)) > 1 else ems(text)

    columns = zip(*_header_rows(grid), *grid.rows, strict=True)
    total_ems = sum(max(map(cell_ems, column)) for column in columns)
    stretch = 1 + 0.032 * (10 - size)  # smaller type is wider for its size
    return total_ems * size * stretch + 2 * PADDING * len(grid.header)
