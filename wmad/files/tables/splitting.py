"""Parts a text into cells, in the way that gives the best header or else the most even rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from wmad.errors import InputError
from wmad.files.formats.cells import Row, Table, check_extent
from wmad.files.formats.delimited import DELIMITERS, declared_delimiter, read_delimited, trial_rows
from wmad.files.tables.comments import is_marked
from wmad.files.tables.header import best_header
from wmad.files.tables.headings import HEADER_SEARCH_ROWS, header_score, is_numeric, meaning
from wmad.files.tables.spellings import Rank

_HEAD = 200_000  # characters in which the header is sought


def text_table(text: str, named_width: int) -> Table:
    """`named_width` is the number of columns that the user named, or 0 if a header is sought."""
    delimiter, text = declared_delimiter(text)
    head = text[:_HEAD].rstrip(DELIMITERS + "\n")
    delimiter = delimiter or max(DELIMITERS, key=lambda mark: _fit(head, mark, not named_width))
    return split_at(text, delimiter, named_width)


def split_at(text: str, delimiter: str, named_width: int = 0) -> Table:
    return read_delimited(text, delimiter, lambda lines: _spaced_rows(lines, named_width))


class _Fit(NamedTuple):
    """How well a delimiter suits a text. Earlier fields count for more."""

    is_complete: bool = False  # a mark parts a header with processing times and due dates
    clear_score: int = -1  # of a header that is beyond doubt
    even_rows: int = 0  # how many rows it parts into the same number of cells
    score: int = 0
    rarity: int = 0  # commas and spaces also occur inside cells


def _fit(head: str, delimiter: str, seeks_header: bool) -> _Fit:
    try:
        rows = list(islice(trial_rows(head, delimiter, _spaced_rows), HEADER_SEARCH_ROWS))
    except InputError:
        return _Fit()
    if not rows:
        return _Fit(clear_score=0)
    score, position = best_header(rows) if seeks_header else (0, 0)
    header, below = rows[position].cells, rows[position + 1 :]
    # Any phrase falls apart into words, some of which may be headings.
    is_chance = delimiter == " " and (
        all(len(row.cells) != len(header) for row in below)
        or any(is_numeric(word) for word in header)
    )
    is_one_column = (
        position == 0 and len(header) == score == 1 and not _labels_follow(header, below)
    )
    if (score > 1 and not is_chance) or is_one_column:
        fields = {meaning(heading).field for heading in header[:200]}
        return _Fit(delimiter != " " and fields >= {"processing_time", "due_date"}, score)
    rows = [row for row in rows if not is_marked(row)] or rows
    widths = Counter(row.width for row in rows if row.width > 1)
    even_rows = max(widths.values(), default=0)
    if 2 * even_rows < len(rows) and rows[-1].width < 2:
        return _Fit(clear_score=0)
    return _Fit(False, 0, even_rows, 0 if is_chance else score, " ,|;\t".index(delimiter))


def _labels_follow(header: list[str], below: list[Row]) -> bool:
    """Whether the first line is no header of a lone column, but the label of the line below."""
    is_of_names = meaning(header[0]).field == "job"  # and a job may have any name
    return not is_of_names and header_score(header + [row.cells[0] for row in below]) > 1


def _spaced_rows(lines: Iterable[str], header_width: int = 0) -> Iterator[Row]:
    """Words, or quoted phrases. Names may hold single spaces where wider gaps align the columns."""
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
