"""Text tables: separated by commas, semicolons, tabs, bars or white space."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from wmad.errors import InputError
from wmad.files.table import Row, Table, check_extent, filled_rows
from wmad.files.tables.header import best_header
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, header_score, is_numeric, meaning
from wmad.files.tables.own_layout import FORMULA_STARTS
from wmad.files.tables.spellings import Rank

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


class _Fit(NamedTuple):
    """How well a delimiter suits a text. Earlier fields count for more."""

    is_complete: bool = False  # a mark parts a header with processing times and due dates
    clear_score: int = -1  # of a header that is beyond doubt
    even_rows: int = 0  # how many rows it parts into the same number of cells
    score: int = 0
    rarity: int = 0  # commas and spaces also occur inside cells


def _fit(head: str, delimiter: str) -> _Fit:
    try:
        filled = (row for row in _rows(head, delimiter) if any(row.cells) and row.cells != [_END])
        rows = list(islice(filled, HEADER_SEARCH_ROWS))
    except InputError:
        return _Fit()
    if not rows:
        return _Fit(clear_score=0)
    score, position = best_header(rows)
    header, below = rows[position].cells, rows[position + 1 :]
    # Any phrase falls apart into words, some of which may be headings.
    is_chance = delimiter == " " and (
        all(len(row.cells) != len(header) for row in below)
        or any(is_numeric(word) for word in header)
    )
    is_one_column = position == 0 and len(header) == score == 1
    if (score > 1 and not is_chance) or is_one_column:
        fields = {meaning(heading).field for heading in header[:200]}
        return _Fit(delimiter != " " and fields >= {"processing_time", "due_date"}, score)
    widths = Counter(row.width for row in rows if row.width > 1)
    even_rows = max(widths.values(), default=0)
    if 2 * even_rows < len(rows) and rows[-1].width < 2:
        return _Fit(clear_score=0)
    return _Fit(False, 0, even_rows, score, " ,|;\t".index(delimiter))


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
    for number, (line, next_line) in enumerate(pairwise(chain(lines, [""])), start=1):
        check_extent(number, len(line) // 2)
        words, aligned = _words(line), _aligned(line)
        if number <= HEADER_SEARCH_ROWS and not any(word.isdigit() for word in words):
            headings = _headings(words[:200], aligned, next_line[:_HEAD])
            if header_score(headings) > 1 or (not header_width and headings is aligned):
                words, header_width = headings, len(headings)
        yield Row(number, aligned if len(words) > header_width == len(aligned) else words)


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def _aligned(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


def _headings(words: list[str], aligned: list[str], next_line: str) -> list[str]:
    """The way of parting a header that gives as many cells as the line below it has."""
    joined = _joined_headings(words)
    widths = {len(_words(next_line)), len(_aligned(next_line))} - {0, 1}
    is_clear = all(meaning(heading).is_known for heading in joined)
    ways = (joined, aligned, words) if is_clear else (aligned, joined, words)
    return next((way for way in ways if len(way) in widths), joined)


def _joined_headings(words: Sequence[str]) -> list[str]:
    """`processing time (min)` is one heading."""
    headings: list[str] = []
    for word in words:
        if headings and _continues(headings[-1], word):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _continues(heading: str, word: str) -> bool:
    if word[:1] in "([" or heading.count("(") > heading.count(")"):
        return True
    if not (word.isalpha() and heading[-1:].isalpha()):
        return False
    if meaning(heading).topic and word.casefold() in ("time", "date"):
        return True
    together = meaning((heading + word).casefold())
    are_words = len(heading) > 1 and len(word) > 1  # and not symbols
    return together.rank is Rank.STANDARD or (are_words and together.rank <= Rank.GUESS)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_csv_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name
