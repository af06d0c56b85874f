"""Finds the header of a table of set-ups, which is a matrix or a list."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from wmad.files.formats.table import Row
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, is_numeric
from wmad.files.tables.layout import is_marked
from wmad.files.tables.names import loosely
from wmad.limits import MAX_CLASSES

START = "start"  # stands for the class before a machine's first job
_ENDS = re.compile(r"(from|to)([\s_-]\w+)?", re.IGNORECASE)


class SetupLayout(NamedTuple):
    header: Row
    rows: list[Row]  # in a matrix, each begins with its class
    ends: tuple[int, int] | None  # in a list, the columns `from` and `to`
    fit: int  # how many headings bear it out


def find_setup_layout(rows: Sequence[Row]) -> SetupLayout | None:
    """Find a header with `from` and `to`, or else one that names the classes of the rows below."""
    rows = [row for row in rows if not row.is_rule and not _is_comment(row)]
    margin = min((_indent(row) for row in rows if row.width > 1), default=0)
    rows = [Row(number, cells[margin:]) for number, cells in rows] if margin else rows
    best = None
    for position, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if header.width < 2:
            continue
        # A lone cell is a note, unless it begins a row of the matrix.
        labels = {START, *map(str.casefold, filter(None, header.cells[1:]))}
        rest = rows[position + 1 :]
        below = [row for row in rest if row.width > 1 or "".join(row.cells).casefold() in labels]
        if ends := _ends(header):
            return SetupLayout(header, below, ends, header.width)
        classes = {loosely(row.cells[0]) for row in below[: MAX_CLASSES + 1]} - {""}
        lacks_a_corner = bool(below) and header.width < max(row.width for row in below[:2])
        if lacks_a_corner and position == 0 and loosely(header.cells[0]) in classes:
            header = Row(header.number, ["", *header.cells])
        fit = len(classes.intersection(map(loosely, set(header.cells[1:]))))
        if fit > (best.fit if best else 0):
            best = SetupLayout(header, below, None, fit)
            if fit >= len(below) - 1:
                break
    return best


def holds_setups(rows: Sequence[Row]) -> bool:
    """Say whether these are plainly set-ups: a list, or a matrix with nothing on its diagonal."""
    layout = find_setup_layout(rows[: HEADER_SEARCH_ROWS + MAX_CLASSES])
    if layout is None or layout.ends:
        return layout is not None
    column_of = {loosely(name): column for column, name in enumerate(layout.header.cells)}
    diagonal = [
        "".join(cells[column : column + 1])
        for _, cells in layout.rows
        if (column := column_of.get(loosely(cells[0])))
    ]
    return len(diagonal) > 1 and 2 * sum(map(_has_a_value, diagonal)) < len(diagonal)


def _has_a_value(cell: str) -> bool:
    return bool(re.search("[1-9]", cell))


def _indent(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _is_comment(row: Row) -> bool:
    return is_marked(row) and len(row.cells[0]) > 1 and not any(map(is_numeric, row.cells[1:]))


def _ends(header: Row) -> tuple[int, int] | None:
    found = (_ENDS.fullmatch(cell) for cell in header.cells[:HEADER_SEARCH_ROWS])
    column_of = {each[1].casefold(): column for column, each in enumerate(found) if each}
    is_list = len(column_of) == 2 and header.width > 2
    return (column_of["from"], column_of["to"]) if is_list else None
