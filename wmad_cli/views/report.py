"""Presents the tables of a report on the terminal."""

from collections.abc import Sequence

from wmad_bench.report.tables import ReportTable, first_failures
from wmad_cli.views.terminal import listing

# The main table goes last, where it stays on the screen. `by_instance` is too long for it.
_TERMINAL_ORDER = (
    "by_size",
    "by_spacing",
    "by_machines",
    "by_size_and_h",
    "by_rdd_and_tf",
    "paired_tests",
    "anytime",
    "failures",
    "unproven",
    "summary",
)


def terminal_lines(tables: Sequence[ReportTable]) -> list[str]:
    """Lay out the tables that `write_report` returned."""
    lines, shown = [], {table.name: table for table in tables if table.is_shown}
    for table in (shown[name] for name in _TERMINAL_ORDER if name in shown):
        if table.name == "failures":
            grid = first_failures(table, most_each=3)
            body = [": ".join(row) for row in grid.rows]
        else:
            grid = table.brief
            body = listing(grid.header, grid.rows, grid.align)
        lines += [grid.title, *body, ""]
    return lines
