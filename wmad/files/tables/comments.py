"""Comments in a text table, and the mark that makes its header one."""

import re

from wmad.files.formats.cells import Row
from wmad.files.tables.headings import is_numeric, meaning

_MARK = re.compile(r"(#+|%+|//)(\s|$)")


def is_marked(row: Row) -> bool:
    return bool(_MARK.match(row.cells[0]))


def rows_and_comments(
    rows: list[Row], width: int, delimiter: str | None
) -> tuple[list[Row], list[Row]]:
    """A job may be called `# 1`, so a marked row is a comment only if it is unlike a job."""

    def is_like_a_job(cells: list[str]) -> bool:
        if delimiter == " ":
            return len(cells) == width > 1 and all(map(is_numeric, cells[1:]))
        return any(map(is_numeric, cells[1:]))

    marked = (row for row in rows if delimiter and is_marked(row))
    comments = {row.number: row for row in marked if not is_like_a_job(row.cells)}
    return [row for row in rows if row.number not in comments], list(comments.values())


def without_mark(header: Row, rows: list[Row], delimiter: str | None) -> Row:
    """`#` heads a column only if the rows have one for it. Tabs may omit a last, empty cell."""
    mark, *headings = header.cells
    is_spaced = delimiter == " " or (delimiter == "\t" and meaning(header.cells[-1]).is_known)
    if not is_spaced or not mark or any(map(str.isalnum, mark)):
        return header
    jobs, _ = rows_and_comments(rows, len(headings), delimiter)
    has_column = any(len(row.cells) > len(headings) for row in jobs)
    return header if has_column else Row(header.number, headings)
