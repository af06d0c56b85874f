"""Presents the tables of a report on the terminal."""

from collections.abc import Sequence

from wmad_bench.report.grids import ReportTable
from wmad_bench.report.tables import first_failures
from wmad_cli.views.terminal import listing


def terminal_lines(tables: Sequence[ReportTable]) -> list[str]:
    """Lay out the tables that `write_report` returned."""
    lines, (summary, *others) = [], tables
    # The main table goes last, where it stays on the screen. `by_instance` is too long for it.
    for table in [*(t for t in others if t.is_shown and t.name != "by_instance"), summary]:
        if table.name == "failures":
            grid = first_failures(table, most_each=3)
            body = [": ".join(row) for row in grid.rows]
        else:
            grid = table.brief
            body = listing(grid.header, grid.rows, grid.align)
        lines += [grid.title, *body, ""]
    return lines
