"""Tables with their headings down the first column, and a job in each further one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest

from wmad.files.formats.cells import Row, Table, check_extent
from wmad.files.tables.headings import (
    HEADER_SEARCH_ROWS,
    columns_headed,
    header_score,
    is_numeric,
    meaning,
)

_LABEL_AND_VALUE = re.compile(r"([^\d:=]+)[:=]\s*(\d.*)")


def transposed_rows(table: Table, header: Row, named: Collection[str]) -> list[Row] | None:
    """The table's columns as rows, if the first is a better header than the row `header`."""

    def known(cells: Sequence[str]) -> int:
        return sum(
            bool(header_score([cell]) or any(columns_headed(name, [cell]) for name in named))
            for cell in cells[:200]
        )

    has_lengths = any(meaning(cell).field == "processing_time" for cell in header.cells[:200])
    is_plain_header = has_lengths and not any(map(is_numeric, header.cells))
    if is_plain_header or len(table.rows) > HEADER_SEARCH_ROWS:
        return None
    rows = _turned(table)
    if len(rows) < 2:
        return None
    headings = rows[0].cells
    if any(map(is_numeric, headings)) or not all(columns_headed(name, headings) for name in named):
        return None
    # In an ordinary table with unknown headings, a job or two may be called "d", or all "Job".
    distinct = list({meaning(heading).field or heading: heading for heading in headings}.values())
    is_mostly_known = known(distinct) > 1 and 2 * known(headings) >= len(headings)
    if not is_mostly_known or known(headings) <= known(header.cells):
        return None
    if not headings[0] and all(meaning(heading).field != "job" for heading in headings):
        headings[0] = "job"  # the corner above the headings is often left empty
    return rows


def _turned(table: Table) -> list[Row]:
    lines = [row.cells for row in table.rows if not row.is_rule]
    if table.delimiter == " ":
        lines = _with_whole_headings(lines)
    job_count = max(map(len, lines), default=0) - 1
    lines = [cells for cells in lines if not _is_title(cells, job_count)]
    check_extent(0, len(lines) * max(map(len, lines), default=0))
    columns = enumerate(zip_longest(*lines, fillvalue=""), start=1)
    return [Row(number, list(cells)) for number, cells in columns if any(cells)]


def _is_title(cells: Sequence[str], job_count: int) -> bool:
    """A lone cell that is no heading, or a line such as `jobs: 4` that counts them."""
    label, *values = list(filter(None, cells)) or [""]
    each = meaning(label)
    if job_count > 1 and values == [str(job_count)]:
        return each.field in (None, "job") and not each.topic
    return not values and not each.is_known


def _with_whole_headings(lines: Sequence[list[str]]) -> list[list[str]]:
    """Join the words before each line's values. A line of names has as many as the others."""
    counts = [len(list(takewhile(is_numeric, reversed(words)))) for words in lines]
    most = max(counts, default=0)
    whole = []
    for words, count in zip(lines, counts, strict=True):
        first_value = len(words) - (count or most)
        if count or first_value > 0:
            whole.append([" ".join(words[:first_value]), *words[first_value:]])
    return whole


def with_known_labels_in_front(table: Table, named: Collection[str]) -> Table:
    """The table with a line for each field, if its labels stood apart and name several fields."""
    if len(table.rows) > HEADER_SEARCH_ROWS:
        return table
    rows = with_labels_in_front(table.rows)
    labels = [row.cells[0] for row in rows if row not in table.rows and row.width > 2]
    given = sum(bool(columns_headed(name, labels)) for name in named)
    return replace(table, rows=rows) if header_score(labels) + given > 1 else table


def with_labels_in_front(rows: Sequence[Row]) -> list[Row]:
    """A label gets the first cell of its line, from the line above it or out of `p: 4`."""
    lines: list[Row] = []
    for number, cells in rows:
        if both := _LABEL_AND_VALUE.fullmatch(cells[0]):
            cells = [both[1].strip(), both[2], *cells[1:]]
        elif is_numeric(cells[0]) and lines and not any(map(is_numeric, lines[-1].cells)):
            cells = [" ".join(lines.pop().cells).strip(" :="), *cells]
        lines.append(Row(number, cells))
    return lines
