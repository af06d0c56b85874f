"""A run's tables, charts and page. Importing this package loads neither pandas nor matplotlib."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wmad_bench.report import plain

if TYPE_CHECKING:
    import pandas as pd

    from wmad_bench.report.tables import Table
    from wmad_bench.results.rows import Outcome
    from wmad_bench.suites.store import Optimum

# The main table goes last, where it stays on the screen. `by_instance` is too long for it.
_TERMINAL_ORDER = (
    "by_size",
    "by_spacing",
    "by_size_and_h",
    "paired_tests",
    "anytime",
    "failures",
    "unproven",
    "summary",
)


def write_report(
    folder: Path,
    results: "pd.DataFrame",
    outcomes: "Sequence[Outcome]",
    optima: "Mapping[str, Optimum]",
    facts: Mapping[str, str],
    chart_size: tuple[float, float] | None = None,
) -> "list[Table]":
    """Write the tables, the charts and the page, and return the tables. `facts` head the page."""
    from wmad_bench.report.folder import write_files

    return write_files(folder, results, outcomes, optima, facts, chart_size)


def terminal_lines(tables: "Sequence[Table]") -> list[str]:
    """What a terminal shows of the tables that `write_report` returned, within 80 columns."""
    from wmad_bench.report.tables import first_failures

    lines, telling = [], {table.name: table for table in tables if table.is_telling}
    for table in (telling[name] for name in _TERMINAL_ORDER if name in telling):
        if table.name == "failures":
            grid = first_failures(table, most_each=3)
            body = [line for row in grid.rows for line in plain.wrapped(": ".join(row), "    ")]
        else:
            grid = table.brief
            body = plain.fitted_table(grid.header, grid.rows, grid.align, grid.keys)
        lines += [grid.title, *body, ""]
    return lines
