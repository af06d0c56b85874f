"""Holds a table of the report, and writes it as CSV, Markdown and LaTeX."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from wmad.files.formats.text import as_csv_text, csv_text

_PAGE_ROWS = 36  # more go into a LaTeX table that breaks across pages
DOCUMENT_MARK = "% Written by wmad bench, which will replace it"
_LATEX_SYMBOLS = {"inf": r"$\infty$", "-": "--"}
# How many letters fit a line of 16 cm, in each size of type
_LATEX_SIZES = {75: "", 105: r"\footnotesize", 125: r"\scriptsize", 10**9: r"\tiny"}


class Grid(NamedTuple):
    """The cells of a table as the reader will see them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # `<` for a column of text, and `>` for one of numbers
    groups: Sequence[str] = ()  # by column: the beginning of its heading that neighbours share
    bold: Collection[tuple[int, int]] = ()  # by row and column


@dataclass(frozen=True)
class ReportTable:
    name: str
    frame: pd.DataFrame
    full: Grid  # for the page and for Markdown, which have room
    brief: Grid  # for a terminal and for LaTeX
    is_shown: bool  # a table without figures, or of a single class, is not shown
    levels: pd.DataFrame | None = None  # of a table by factors: as text, for each row of its frame

    def csv(self) -> str:
        def cell(value: Any) -> Any:
            return as_csv_text(value) if isinstance(value, str) else "" if pd.isna(value) else value

        rows = ([cell(value) for value in row] for row in self.frame.itertuples(index=False))
        return csv_text([list(map(cell, self.frame.columns)), *rows])

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", c.replace("\n", " ")) for c in cells)
            return f"| {' | '.join(escaped)} |\n"

        rule = "|" + "".join("---:|" if side == ">" else "---|" for side in self.full.align) + "\n"
        return "".join([line(self.full.header), rule, *map(line, self.full.rows)])

    def latex(self) -> str:
        title, header, rows, align, groups, bold = self.brief
        columns: Any = list(header)
        if any(groups):
            pairs = zip(groups, header, strict=True)
            columns = pd.MultiIndex.from_tuples([(g, h.removeprefix(g).strip()) for g, h in pairs])
        frame = pd.DataFrame(map(list, rows), columns=columns)
        # Braces keep a name that begins with [ or * from joining the row's end above it.
        style = frame.style.hide().format("{{{}}}", escape="latex")
        style = style.format_index(escape="latex", axis="columns")
        figures = frame.columns[[side == ">" for side in align]]
        style = style.format(lambda cell: _LATEX_SYMBOLS.get(str(cell), str(cell)), figures)
        marks = pd.DataFrame("", frame.index, frame.columns)
        for row, column in bold:
            marks.iloc[row, column] = "textbf:--rwrap"
        with pd.option_context("styler.render.max_elements", frame.size + 1):
            table = (style.apply(lambda _: marks, axis=None) if bold else style).to_latex(
                column_format=align.replace("<", "l").replace(">", "r"),
                hrules=True,
                multicol_align="c",
                environment="longtable" if len(rows) > _PAGE_ROWS else None,
            )
        if any(groups):
            table = re.sub(
                r"\\toprule\n.*\n", lambda top: f"{top[0]}{_column_rules(groups)}\n", table
            )
        cells = zip(frame.columns.get_level_values(-1), *rows, strict=True)
        letters = sum(1 + max(map(len, column)) for column in cells)
        if size := next(size for most, size in _LATEX_SIZES.items() if letters <= most):
            table = f"{{{size}\\setlength{{\\tabcolsep}}{{3pt}}\n{table}}}\n"
        comment = " ".join(title.split())
        return f"% {comment}\n% Needs \\usepackage{{booktabs,longtable}}\n{table}"


def _column_rules(groups: Sequence[str]) -> str:
    rules = ""
    for name, members in groupby(enumerate(groups, start=1), key=lambda pair: pair[1]):
        places = [place for place, _ in members]
        rules += rf"\cmidrule(lr){{{places[0]}-{places[-1]}}}" * bool(name)
    return rules


def latex_document(tables: Sequence[ReportTable], charts: Sequence[str]) -> str:
    """Return a document that shows the tables and the charts, from their files."""
    titles = pd.DataFrame([" ".join(t.brief.title.split()) for t in tables]).style.format(
        escape="latex"
    )
    lines = [
        DOCUMENT_MARK,
        r"\documentclass{article}",
        r"\usepackage[a4paper,landscape,margin=15mm]{geometry}",
        r"\usepackage{booktabs,longtable,graphicx}",
        r"\setlength{\parindent}{0pt}",
        r"\begin{document}",
    ]
    escaped = titles.hide().hide(axis="columns").to_string().splitlines()
    for table, title in zip(tables, escaped, strict=True):
        lines += [rf"\subsubsection*{{{title}}}", rf"\input{{{table.name}}}"]
    lines += [
        r"\par\bigskip\raggedright",
        *(rf"\includegraphics[width=.48\linewidth]{{charts/{c}}}" for c in charts),
    ]
    return "\n".join([*lines, r"\end{document}", ""])
