"""Text tables: separated by commas, semicolons, tabs, bars or white space."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from wmad.errors import InputError
from wmad.files.table import Row, Table, check_extent, filled_rows
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, best_header, meaning
from wmad.files.tables.own_layout import FORMULA_STARTS

_DELIMITERS = ",;\t|"
_END = "\x00end"  # no decoded text holds this, so it shows whether the last quote was closed
_HEAD = 200_000  # characters in which the header is sought


def read_delimited(text: str) -> Table:
    text = text.rstrip(_DELIMITERS + " \n")
    if declared := re.match(r'"?sep=(.)"?[,; \t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS + " ", key=lambda mark: _fit(text[:_HEAD], mark))
    check_extent(text.count("\n"), 0 if delimiter == " " else text.count(delimiter))
    rows = filled_rows(_rows(text, delimiter))
    if not rows or rows.pop().cells != [_END]:
        raise InputError(f"row {len(rows) + 1} or near it: a quotation mark is never closed")
    return Table(rows, delimiter)


def _fit(head: str, delimiter: str) -> int:
    """How good a header the delimiter reveals."""
    try:
        rows = (row for row in _rows(head, delimiter) if any(row.cells))
        return best_header(list(islice(rows, HEADER_SEARCH_ROWS)))[0]
    except InputError:
        return -1


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = chain(io.StringIO(text + "\n"), [_END])
    if delimiter == " ":
        yield from _spaced_rows(lines)
        return
    number = 0
    try:
        records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(records, start=1):
            yield Row(number, list(map(str.strip, cells)))
    except (csv.Error, ValueError):
        raise InputError(
            f"row {number + 1}: a cell is far too long, or a quotation mark is never closed"
        ) from None


def _spaced_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Words, or quoted phrases. Names may hold single spaces where wider gaps align the columns."""
    header_width = 0
    for number, line in enumerate(lines, start=1):
        check_extent(number, len(line) // 2)
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
        aligned = re.split(r"\s{2,}|\t", line.strip())
        if number <= HEADER_SEARCH_ROWS and not any(word.isdigit() for word in words):
            headings = _joined_headings(words[:200])
            if sum(meaning(heading)[0] is not None for heading in headings) > 1:
                words, header_width = headings, len(headings)
        yield Row(number, aligned if len(words) > header_width == len(aligned) else words)


def _joined_headings(words: Sequence[str]) -> list[str]:
    """`processing time (min)` is one heading."""
    headings: list[str] = []
    for word in words:
        continues = headings and word.isalpha() and headings[-1][-1:].isalpha()
        if (headings and word[:1] in "([") or (continues and meaning(headings[-1] + word)[0]):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_csv_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name
