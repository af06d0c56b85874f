"""Tables whose columns the user names, as they have no header."""

from collections.abc import Sequence
from itertools import takewhile

from wmad.errors import Faults, InputError, quoted
from wmad.files.cautions import caution
from wmad.files.formats.cells import Row, Table
from wmad.files.tables.header import HeadedRows, stated_in
from wmad.files.tables.headings import is_numeric

SKIPPED = "-"


def given_layout(table: Table, headings: Sequence[str]) -> HeadedRows:
    rows = table.rows[1:] if table.has_header else table.rows
    titles = list(takewhile(lambda row: not any(map(is_numeric, row.cells)), rows))
    rows = rows[len(titles) :]
    if len(headings) > 1:
        rows = _without_count(rows)
    _check_widths(rows, len(headings), table.delimiter)
    if rows and titles:
        caution(f"--columns names the columns, so what stands above row {rows[0].number} is unused")
    if rows and rows[0].cells == [str(column) for column in range(max(2, len(headings)))]:
        caution(f"row {rows[0].number} is read as a job, though it may only number the columns")
    return HeadedRows(Row(0, list(headings)), rows, stated_in(titles))


def _without_count(rows: list[Row]) -> list[Row]:
    """A lone number above the jobs is their count, which shows whether some are lost."""
    if len(rows) < 2 or rows[0].width > 1 or not rows[0].cells[0].isdigit():
        return rows
    (number, (count, *_)), *jobs = rows
    if count.lstrip("0") != str(len(jobs)):
        raise InputError(
            f"row {number}: the count of jobs is {quoted(count)}, but {len(jobs)} rows follow"
        )
    return jobs


def _check_widths(rows: Sequence[Row], named: int, delimiter: str | None) -> None:
    widest = max((row.width for row in rows), default=named)
    if widest != named:
        raise InputError(
            f"--columns names {named} columns, but the table has {widest}; "
            f"name each one, with {SKIPPED} for one to skip"
        )
    faults = Faults()
    for number, cells in rows:
        # Between spaces, nothing shows which cell a short row has lost.
        if delimiter == " " and len(cells) < named:
            faults.add(f"row {number}: {len(cells)} cells of {named}; a value is missing")
    faults.raise_any()
