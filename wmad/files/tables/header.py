"""Finds a table's header: below titles, in two rows, down the first column, or in an option."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import takewhile, zip_longest

from wmad.errors import Faults, InputError, quoted
from wmad.files.cautions import caution
from wmad.files.table import Row, Table, column_cells
from wmad.files.tables.headings import (
    HEADER_SEARCH_ROWS,
    header_score,
    is_numeric,
    meaning,
    time_unit,
)
from wmad.files.tables.spellings import Rank, Topic

SKIPPED = "-"
_RULE = re.compile(r"[-:=+]{3,}|:-+:?|-+:|")  # a cell of the line below a Markdown header
_STATEMENT = re.compile(r"\W*(\D+?)[\s:=]+(\d[\d.,]*)\W*")  # a title such as "Machines: 3"


@dataclass(frozen=True)
class Layout:
    header: Row
    rows: list[Row]
    stated: dict[str, list[str]] = field(default_factory=dict)  # in titles, for all jobs
    is_transposed: bool = False  # then a row's number is that of its column in the file


def find_layout(table: Table, named: Collection[str] = ()) -> Layout:
    """`named` are headings that the user gave, which mark the header better than any of ours."""
    if not table.rows:
        raise InputError("the table is empty")
    _, position = best_header(table.rows, named)
    titles, (header, *rows) = table.rows[:position], table.rows[position:]
    if transposed := _transposed(table, header, named):
        return transposed
    rows = [row for row in rows if row.cells != header.cells]
    if rows and all(map(_RULE.fullmatch, rows[0].cells)):
        del rows[0]
    if titles and _is_upper_half(titles[-1], header, table.delimiter):
        header = _with_upper_half(titles.pop(), header)
    if rows and _holds_units(rows[0]):
        header = _with_units(header, rows.pop(0))
    elif rows and (joined := _with_lower_half(header, rows[0])):
        header, rows = joined, rows[1:]
    return Layout(_with_gaps_named(header, rows, table.delimiter), rows, _stated(titles))


def given_layout(table: Table, headings: Sequence[str]) -> Layout:
    """For a table with no header, or with only its count of jobs above the rows."""
    rows = table.rows[1:] if table.has_header else table.rows
    titles = list(takewhile(lambda row: not any(map(is_numeric, row.cells)), rows))
    rows = rows[len(titles) :]
    if rows and len(headings) > 2 and _counts_up(rows[0].cells) and rows[0].cells[0] == "0":
        caution(f"row {rows[0].number} is read as a job, though it may only number the columns")
    if titles and rows:
        caution(f"--columns names the columns, so what stands above row {rows[0].number} is unused")
    if len(rows) > 1 and len(headings) > 1 == rows[0].width and rows[0].cells[0].isdigit():
        count, *rows = rows
        if count.cells[0].lstrip("0") != str(len(rows)):
            raise InputError(
                f"row {count.number}: the count of jobs is {quoted(count.cells[0])}, "
                f"but {len(rows)} rows follow"
            )
    widest = max((row.width for row in rows), default=len(headings))
    if widest != len(headings):
        raise InputError(
            f"--columns names {len(headings)} columns, but the table has {widest}; "
            f"name each one, with {SKIPPED} for one to skip"
        )
    faults = Faults()
    for row in rows:
        # With no header to go by, nothing shows which cell a short row has lost.
        if table.delimiter == " " and len(row.cells) < widest:
            faults.add(f"row {row.number}: {len(row.cells)} cells of {widest}; a value is missing")
    faults.raise_any()
    return Layout(Row(0, list(headings)), rows, _stated(titles))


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


def columns_headed(heading: str, cells: Sequence[str]) -> list[int]:
    """The columns that the user means: as typed, or else in any case, or else without a unit."""

    def loose(text: str) -> str:
        return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()

    def without_notes(text: str) -> str:
        return loose(re.split(r"[(\[]", text)[0])

    return (
        [column for column, cell in enumerate(cells) if cell == heading]
        or [column for column, cell in enumerate(cells) if cell and loose(cell) == loose(heading)]
        or [c for c, cell in enumerate(cells) if cell and without_notes(cell) == loose(heading)]
    )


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


def _stated(titles: Sequence[Row]) -> dict[str, list[str]]:
    statements = (_STATEMENT.fullmatch(" ".join(title.cells)[:200]) for title in titles)
    topics = (Topic.MACHINE_COUNT, Topic.SET_UP, Topic.RELEASE)
    return {
        found[1]: [found[2]] for found in statements if found and meaning(found[1]).topic in topics
    }


def _transposed(table: Table, header: Row, named: Collection[str]) -> Layout | None:
    """The table with a job in each column, if its headings run down the first one."""

    def is_heading(cell: str) -> bool:
        return bool(header_score([cell]) or any(columns_headed(name, [cell]) for name in named))

    is_plain_header = _names_lengths(header.cells) and not any(map(is_numeric, header.cells))
    if is_plain_header or len(table.rows) > HEADER_SEARCH_ROWS:
        return None
    lines = [row.cells for row in table.rows if not all(map(_RULE.fullmatch, row.cells))]
    if table.delimiter == " ":
        lines = _with_whole_headings(lines)
    lines = [cells for cells in lines if sum(map(bool, cells)) > 1 or meaning(cells[0]).is_known]
    columns = enumerate(zip_longest(*lines, fillvalue=""), start=1)
    rows = [Row(number, list(cells)) for number, cells in columns if any(cells)]
    if len(rows) < 2 or any(map(is_numeric, rows[0].cells)):
        return None
    headings = rows[0].cells
    found = sum(map(is_heading, headings))
    # In an ordinary table with unknown headings, a job or two may be called "d" or "p".
    if not (_names_lengths(headings) or named) or found < 2 or 2 * found < len(headings):
        return None
    if sum(map(is_heading, header.cells[:200])) >= found:
        return None
    header, *rows = rows
    if rows and _holds_units(rows[0]):
        header = _with_units(header, rows.pop(0))
    return Layout(header, rows, is_transposed=True)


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


def _holds_units(row: Row) -> bool:
    """A second header row, such as `-, min, -, min`."""
    if re.search(r"\d", "".join(row.cells)):
        return False
    return any(map(time_unit, row.cells)) or all(cell[:1] in "([-" for cell in row.cells)


def _with_units(header: Row, units: Row) -> Row:
    pairs = zip_longest(header.cells, units.cells, fillvalue="")
    cells = [f"{name} ({unit.strip('()[]')})" if name and unit else name for name, unit in pairs]
    return Row(header.number, cells)


def _is_upper_half(title: Row, header: Row, delimiter: str | None) -> bool:
    if delimiter and len(title.cells) != len(header.cells):
        return False
    is_a_label = any(cell.endswith(":") or is_numeric(cell) for cell in title.cells)
    return title.number == header.number - 1 and any(title.cells[1:]) and not is_a_label


def _with_upper_half(upper: Row, header: Row) -> Row:
    """The row above may be only a title, so it counts where it changes what a heading means."""
    cells = []
    for above, heading in _stacked(upper, header):
        whole = _joined(above, heading)
        alone, together = meaning(heading), meaning(whole)
        is_other_field = together.field not in (None, alone.field)
        is_surer = together.rank < alone.rank and not alone.is_sure
        is_other_topic = together.topic is Topic.SET_UP or (together.topic and not alone.is_known)
        cells.append(whole if is_other_field or is_surer or is_other_topic else heading)
    while len(cells) > len(header.cells) and not cells[-1]:
        del cells[-1]
    return Row(header.number, cells)


def _with_lower_half(header: Row, lower: Row) -> Row | None:
    """The joined header, if each word of the row below completes a heading that we know."""
    if not any(lower.cells[1:]) or re.search(r"\d", "".join(lower.cells)):
        return None
    pairs = _stacked(header, lower)
    if not all(meaning(_joined(above, below)).is_known for above, below in pairs if below):
        return None
    return Row(header.number, [_joined(*pair) for pair in pairs])


def _stacked(upper: Row, lower: Row) -> list[tuple[str, str]]:
    """Each column's two cells. An upper one also spans the gaps to its right, as when merged."""
    pairs, spanning = [], ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        spanning = above or (spanning if below else "")
        stands_alone = meaning(below).is_sure and meaning(below).field not in ("start", "end")
        pairs.append((above if stands_alone else spanning, below))
    return pairs


def _joined(above: str, below: str) -> str:
    """`Setup` over `time`, or `Time` over `setup`."""
    forwards, backwards = f"{above} {below}".strip(), f"{below} {above}".strip()
    return backwards if meaning(backwards).is_sure and not meaning(forwards).is_known else forwards
