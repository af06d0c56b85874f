"""Finds a table's header: below titles, in two rows, or down the first column."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from wmad.errors import InputError
from wmad.files.formats.cells import Row, Table, column_cells
from wmad.files.tables.comments import rows_and_comments, without_mark
from wmad.files.tables.counts import Counts, counts_in
from wmad.files.tables.headings import (
    HEADER_SEARCH_ROWS,
    columns_headed,
    header_score,
    is_numeric,
    meaning,
)
from wmad.files.tables.spellings import Rank, Topic
from wmad.files.tables.transposed import transposed_rows, with_known_labels_in_front
from wmad.files.tables.two_rows import (
    holds_units,
    is_upper_half,
    with_lower_half,
    with_units,
    with_upper_half,
)

_STATEMENT = re.compile(r"\W*(\D+?)[\s:=]+(\d[\d.,]*)\W*")  # a title such as "Machines: 3"


@dataclass(frozen=True)
class HeadedRows:
    header: Row
    rows: list[Row]
    stated: dict[str, list[str]] = field(default_factory=dict)  # in titles, for all jobs
    is_transposed: bool = False  # then a row's number is that of its column in the file
    counts: Counts | None = None


def find_layout(table: Table, named: Collection[str] = ()) -> HeadedRows:
    """`named` are headings that the user gave, which mark the header better than any of ours."""
    if not table.rows:
        raise InputError("the table is empty")
    table = with_known_labels_in_front(table, named)
    _, position = best_header(table.rows, named)
    titles, (header, *rows) = table.rows[:position], table.rows[position:]
    if turned := transposed_rows(table, header, named):
        titles, (header, *rows) = [], turned
    header = without_mark(header, rows, table.delimiter)
    rows = [row for row in rows if row.cells != header.cells]
    rows, comments = rows_and_comments(rows, len(header.cells), table.delimiter)
    if rows and rows[0].is_rule:
        del rows[0]
    if titles and is_upper_half(titles[-1], header, table.delimiter):
        header = with_upper_half(titles.pop(), header)
    if rows and holds_units(rows[0]):
        header = with_units(header, rows.pop(0))
    elif rows and (joined := with_lower_half(header, rows[0])):
        header, rows = joined, rows[1:]
    header = _with_gaps_named(header, rows, table.delimiter)
    counts = _counts_among(titles, len(rows))
    return HeadedRows(header, rows, stated_in([*titles, *comments]), bool(turned), counts)


def _counts_among(titles: Sequence[Row], job_count: int) -> Counts | None:
    """A number above that of the jobs is more likely a due date than a count of machines."""
    found = filter(None, (counts_in(title, job_count) for title in titles))
    return next((each for each in found if each.machines and each.machines <= job_count), None)


def best_header(rows: Sequence[Row], named: Collection[str] = ()) -> tuple[int, int]:
    """The score and the position of the likeliest header among the first rows."""

    def likelihood(position: int) -> tuple[int, bool, int, int]:
        cells = rows[position].cells[:200]
        given = sum(bool(columns_headed(heading, cells)) for heading in named)
        score = header_score(cells)
        if score > 1:
            return given, _names_lengths(cells), score, 0
        if any(map(is_numeric, cells)):
            return given, False, 0, 0  # a job may be called "p"
        return given, _names_lengths(cells), 0, sum(map(bool, cells))

    if not rows:
        return 0, 0
    position = max(range(min(len(rows), HEADER_SEARCH_ROWS)), key=likelihood)
    return header_score(rows[position].cells), position


def _names_lengths(cells: Sequence[str]) -> bool:
    meanings = map(meaning, cells[:200])
    return any(each.field == "processing_time" and each.rank <= Rank.GUESS for each in meanings)


def _with_gaps_named(header: Row, rows: Sequence[Row], delimiter: str | None) -> Row:
    """Call a column with values and no heading `column 5`, unless it only counts the rows."""
    # In text, cells beyond the header come from a stray separator, and are refused later.
    width = len(header.cells) if delimiter else max(len(row.cells) for row in [header, *rows])
    headings = header.cells + [""] * (width - len(header.cells))
    if all(headings):
        return header
    for column in {c for row in rows for c, cell in enumerate(row.cells[:width]) if cell}:
        if not headings[column] and not (column == 0 and _counts_up(column_cells(rows, 0))):
            headings[column] = f"column {column + 1}"
    return Row(header.number, headings)


def _counts_up(cells: Sequence[str]) -> bool:
    first = 0 if cells[0] == "0" else 1
    return all(cell == str(number) for number, cell in enumerate(cells, start=first))


def stated_in(titles: Sequence[Row]) -> dict[str, list[str]]:
    """The values in titles that may bear on the problem, by what they are called."""
    stated = {}
    for title in titles:
        found = _STATEMENT.fullmatch(" ".join(title.cells)[:200].strip())
        if found and meaning(found[1]).topic in (Topic.MACHINE_COUNT, Topic.SET_UP, Topic.RELEASE):
            stated[found[1]] = [found[2]]
        elif sum(map(is_numeric, title.cells)) > 1:
            stated[f"row {title.number}"] = title.cells
    return stated
