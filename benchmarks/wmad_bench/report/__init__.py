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


def write_report(
    folder: Path,
    results: "pd.DataFrame",
    outcomes: "Sequence[Outcome]",
    optima: "Mapping[str, Optimum]",
) -> "list[Table]":
    """Write the tables, the charts and the page, and return the tables."""
    from wmad_bench.report.page import write_files

    return write_files(folder, results, outcomes, optima)


def terminal_lines(tables: "Sequence[Table]") -> list[str]:
    """What a terminal shows of the tables that `write_report` returned."""
    lines = []
    # The main table goes last, where it stays on the screen.
    for each in [*tables[2:], tables[1], tables[0]]:
        if each.rows:
            lines += [each.title, *plain.table(each.header, each.rows, each.align), ""]
    return lines
