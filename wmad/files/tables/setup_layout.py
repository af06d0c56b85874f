"""Finds the header of a table of set-ups, which is a matrix or a list."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from wmad.files.formats.table import Row
from wmad.files.tables.headings import (
    HEADER_SEARCH_ROWS,
    best_header,
    header_score,
    is_numeric,
    is_one_of,
    words_of,
)
from wmad.files.tables.layout import is_marked
from wmad.files.tables.names import loosely
from wmad.files.tables.vocabulary import FROM, TO
from wmad.limits import MAX_CLASSES

START = "start"  # stands for the class before a machine's first job


class SetupLayout(NamedTuple):
    header: Row
    rows: list[Row]  # in a matrix, each begins with its class
    ends: tuple[int, int] | None  # in a list, the columns `from` and `to`
    fit: int  # how many headings bear it out
    notes: list[Row]  # the titles, the comments and the lines of one cell


def find_setup_layout(rows: Sequence[Row]) -> SetupLayout | None:
    """Find a header with `from` and `to`, or else one that names the classes of the rows below."""
    comments = list(filter(_is_comment, rows))
    rows = [row for row in rows if not row.is_rule and not _is_comment(row)]
    margin = min((_indent(row) for row in rows if row.width > 1), default=0)
    rows = [Row(number, cells[margin:]) for number, cells in rows] if margin else rows
    best = None
    for position, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if header.width < 2:
            continue
        # A lone cell is a note, unless it begins a row of the matrix.
        labels = {START, *map(str.casefold, filter(None, header.cells[1:]))}
        below, notes = list[Row](), [*comments, *rows[:position]]
        for row in rows[position + 1 :]:
            is_note = (
                sum(map(bool, row.cells)) < 2 and "".join(row.cells[:1]).casefold() not in labels
            )
            (notes if is_note else below).append(row)
        classes = {loosely(row.cells[0]) for row in below[: MAX_CLASSES + 1]} - {""}
        if ends := _ends(header, classes):
            return SetupLayout(header, below, ends, header.width, notes)
        lacks_a_corner = bool(below) and header.width < max(row.width for row in below[:2])
        if lacks_a_corner and position == 0 and loosely(header.cells[0]) in classes:
            header = Row(header.number, ["", *header.cells])
        fit = len(classes.intersection(map(loosely, set(header.cells[1:]))))
        is_of_a_list = is_numeric(header.cells[-1]) and not is_numeric(header.cells[1])
        if fit > (best.fit if best else 0) and (fit > 1 or not is_of_a_list):
            best = SetupLayout(header, below, None, fit, notes)
            if fit >= len(below) - 1:
                break
    return best


def holds_setups(rows: Sequence[Row]) -> bool:
    """Say whether these are plainly set-ups: a list, or a matrix with most classes both ways."""
    layout = find_setup_layout(rows[: HEADER_SEARCH_ROWS + MAX_CLASSES])
    if layout is None or layout.ends:
        return layout is not None and header_score(layout.header.cells) < 2
    is_square = layout.fit > 1 and 2 * layout.fit >= min(layout.header.width, len(layout.rows))
    return is_square and best_header(rows)[0] < 2


def _indent(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _is_comment(row: Row) -> bool:
    return is_marked(row) and len(row.cells[0]) > 1 and not any(map(is_numeric, row.cells[1:]))


def _ends(header: Row, classes: Collection[object]) -> tuple[int, int] | None:
    """Find the columns `from` and `to`. A heading that is a class, such as `new`, is neither."""
    is_repeated = loosely(header.cells[0]) in classes  # as on each page
    cells = header.cells[:HEADER_SEARCH_ROWS]
    cells = [cell if is_repeated or loosely(cell) not in classes else "" for cell in cells]
    firsts = ["".join(words_of(cell)[:1]) for cell in cells]
    befores, afters = ([c for c, w in enumerate(firsts) if is_one_of(e, w)] for e in (FROM, TO))
    is_list = len(befores) == len(afters) == 1 and header.width > 2
    return (befores[0], afters[0]) if is_list else None
