"""The summary tables, as text cells and as CSV, Markdown and LaTeX. Names stay text in each."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wmad.files.formats.delimited import as_csv_text, csv_text
from wmad_bench.results import statistics
from wmad_bench.running.messages import FAILURES

_HEADINGS = {
    "mean_gap": "mean gap %",
    "mean_low": "95% from",
    "mean_high": "to",
    "median_gap": "median",
    "worst_gap": "worst",
    "optimal_percent": "optimal %",
    "mean_seconds": "seconds",
    "mean_gap_answered": "mean if answered",
    "mean_gap_to_best": "mean gap to best known %",
    "mean_gap_to_bound": "mean gap to bound %",
    "p_value": "p",
    "p_holm": "p (Holm)",
}
_FORMATS = {
    "optimal_percent": ".1f",
    "wins": ".1f",
    "mean_seconds": ".4f",
    "p_value": ".2g",
    "p_holm": ".2g",
}
_SHOWN_ONLY_WITH = {
    "mean_gap_answered": "failures",
    "zeros_missed": "zeros_missed",
    "not_applicable": "not_applicable",
}
_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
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


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    frame: pd.DataFrame

    @property
    def columns(self) -> list[str]:
        """Columns that would say nothing are left to the CSV."""
        needed = {
            c: self.frame[sign].any() for c, sign in _SHOWN_ONLY_WITH.items() if c in self.frame
        }
        return [column for column in self.frame.columns if needed.get(column, True)]

    @property
    def header(self) -> list[str]:
        return [_HEADINGS.get(column, column.replace("_", " ")) for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        columns = self.columns
        return [
            list(map(_cell, row, columns)) for row in self.frame[columns].itertuples(index=False)
        ]

    @property
    def align(self) -> str:
        return "".join(">" if self.frame[c].dtype.kind in "if" else "<" for c in self.columns)

    def csv(self) -> str:
        def cell(value: Any) -> Any:
            return as_csv_text(value) if isinstance(value, str) else "" if pd.isna(value) else value

        rows = ([cell(value) for value in row] for row in self.frame.itertuples(index=False))
        return csv_text([list(self.frame.columns), *rows])

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", c.replace("\n", " ")) for c in cells)
            return f"| {' | '.join(escaped)} |\n"

        rule = "|" + "".join("---:|" if side == ">" else "---|" for side in self.align) + "\n"
        return "".join([line(self.header), rule, *map(line, self.rows)])

    def latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + " \\\\\n"

        begin = f"\\begin{{tabular}}{{{self.align.replace('<', 'l').replace('>', 'r')}}}\n"
        lines = [begin, "\\hline\n", line(self.header), "\\hline\n", *map(line, self.rows)]
        return "".join([*lines, "\\hline\n\\end{tabular}\n"])


def _cell(value: Any, column: str) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return format(value, _FORMATS.get(column, ".2f" if value == 0 or abs(value) >= 0.01 else ".1g"))


def summary_tables(results: pd.DataFrame) -> list[Table]:
    """Some may be empty."""
    return [
        Table("summary", "Gap to the optimum", statistics.summary(results)),
        Table("unproven", "Without a proof (not true gaps)", statistics.unproven_summary(results)),
        Table("by_size", "By number of jobs", statistics.summary(results, "jobs")),
        Table("by_spacing", "By spacing of the due dates", statistics.summary(results, "spacing")),
        Table("paired_tests", "Paired Wilcoxon tests", statistics.paired_tests(results)),
    ]


def failure_table(results: pd.DataFrame, most_each: int) -> Table:
    failed = results[results["status"].isin(FAILURES)]
    shown = failed.groupby(["heuristic", "status"], sort=False).head(most_each)
    title = "Failures" + f" ({len(shown)} of {len(failed)})" * (len(shown) < len(failed))
    return Table("failures", title, shown[["heuristic", "instance", "status", "cause"]])
