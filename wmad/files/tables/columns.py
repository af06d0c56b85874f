"""Reads the rows below a table's header by field."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TypeVar

from wmad.errors import Faults, InputError, quoted
from wmad.files.cautions import caution, listed
from wmad.files.reading import Reading
from wmad.files.table import Row, Table, Unreadable, column_cells
from wmad.files.tables.choosing import choose_columns, field_named, named_columns
from wmad.files.tables.header import SKIPPED, Layout, columns_headed, find_layout, given_layout
from wmad.files.tables.headings import is_numeric, meaning

Value = TypeVar("Value")
OPTIONAL = ("job", "group", "release_date", "due_from")  # such a column may be wholly empty


@dataclass(frozen=True)
class Columns:
    """The rows below a header, the column that holds each field, and what is left over."""

    header: Row
    rows: list[Row]
    index: dict[str, int]
    guessed: tuple[str, ...] = ()  # fields whose headings leave a doubt
    unused: Mapping[str, list[str]] = dataclasses.field(default_factory=dict)  # cells by heading
    ignored: tuple[str, ...] = ()  # headings that the user left out
    is_transposed: bool = False

    def __contains__(self, field: str) -> bool:
        return field in self.index

    def heading(self, field: str) -> str:
        return self.cell(self.header, field) or field

    def cell(self, row: Row, field: str) -> str:
        index = self.index.get(field, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def cells(self, field: str) -> list[str]:
        return self._by_field.get(field) or [""] * len(self.rows)

    @cached_property
    def _by_field(self) -> dict[str, list[str]]:
        return {field: column_cells(self.rows, index) for field, index in self.index.items()}

    def merged_down(self, field: str) -> list[str]:
        """Fill gaps from above, unless values are repeated elsewhere: then a gap is an omission."""
        cells = list(self.cells(field))
        if any(above and above == below for above, below in pairwise(cells)):
            return cells
        for index in range(1, len(cells)):
            cells[index] = cells[index] or cells[index - 1]
        return cells

    def read(
        self,
        field: str,
        convert: Callable[[str], Value],
        faults: Faults,
        stand_in: Value,
        cells: Sequence[str] | None = None,
    ) -> list[Value]:
        """Convert a column, or these cells for it. A fault is noted, and leaves the stand-in."""
        convert_once = lru_cache(maxsize=None, typed=True)(convert)
        cells = cells or self.cells(field)
        with suppress(InputError):
            return list(map(convert_once, cells))
        values = []
        for row, cell in zip(self.rows, cells, strict=True):
            try:
                values.append(convert_once(cell))
            except InputError as error:
                faults.add(f"{self.place(row, field)}: {error}")
                values.append(stand_in)
        return values

    def row_name(self, row: Row) -> str:
        return f"{'column' if self.is_transposed else 'row'} {row.number}"

    def place(self, row: Row, field: str) -> str:
        kind = "row" if self.is_transposed else "column"
        guess = f" (read as {field})" if field in self.guessed else ""
        return f"{self.row_name(row)}, {kind} {quoted(self.heading(field))}{guess}"

    def gaps(self, field: str) -> str | None:
        """Where a column is empty, as the start of a message."""
        rows = [row for row, cell in zip(self.rows, self.cells(field), strict=True) if not cell]
        if not rows:
            return None
        more = f", like {len(rows) - 1} more" if len(rows) > 1 else ""
        return f"{self.place(rows[0], field)}: the cell is empty{more}"

    def missing(self, field: str) -> str:
        if not self.header.number:
            return f"--columns does not name {field}"
        found = listed(filter(None, self.header.cells))
        header = self.row_name(self.header)
        return f"{header}: the column {field!r} is missing from the header ({found})"

    @property
    def lacks_a_header(self) -> bool:
        """Whether what was taken for the header is a row of values."""
        return len(self.index) < 2 and any(map(is_numeric, self.header.cells))


def find_columns(table: Table, fields: Sequence[str], reading: Reading | None = None) -> Columns:
    """Find these fields, by the options `column`, `columns` and `ignore` or else by heading."""
    reading = reading or Reading()
    layout, named, skipped = _layout_and_named_columns(table, fields, reading)
    headings, extras = layout.header.cells, {**layout.stated, **table.extras}
    ignored_columns, ignored_keys = _ignored(headings, list(extras), reading.get("ignore"))
    if both := ignored_columns.intersection(named.values()):
        raise InputError(f"the column {quoted(headings[min(both)])} is both named and ignored")
    index = choose_columns(layout, fields, named, ignored_columns | skipped)
    taken = {*index.values(), *ignored_columns, *skipped}
    for field in OPTIONAL:
        if layout.rows and field in index and not any(column_cells(layout.rows, index[field])):
            del index[field]

    chosen = (field for field in index if field not in named and field != "job")
    unused_keys = {key: cells for key, cells in extras.items() if key not in ignored_keys}
    columns = Columns(
        layout.header,
        layout.rows,
        index,
        guessed=tuple(field for field in chosen if not meaning(headings[index[field]]).is_sure),
        unused=unused_keys | _unused_columns(layout, taken),
        ignored=(*(headings[column] for column in sorted(ignored_columns)), *ignored_keys),
        is_transposed=layout.is_transposed,
    )
    _check_readable(columns)
    if table.delimiter and index and not layout.is_transposed and not columns.lacks_a_header:
        _check_widths(columns, table.delimiter)
    return columns


def _layout_and_named_columns(
    table: Table, fields: Sequence[str], reading: Reading
) -> tuple[Layout, dict[str, int], set[int]]:
    """The layout, the columns that the user named by field, and those that were skipped."""
    by_field, names = reading.get("column") or {}, reading.get("columns")
    if not isinstance(by_field, Mapping):
        raise InputError("column is a dict from fields to headings, such as {'p': 'Tempo'}")
    if not names:
        layout = find_layout(table, list(map(str, by_field.values())))
        return layout, named_columns(layout.header.cells, by_field, fields), set()
    if by_field:
        raise InputError("--column is for a table with a header, and --columns for one without")
    names = [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
    skipped = {column for column, name in enumerate(names) if name in (SKIPPED, "_", "")}
    named = {
        field_named(name, fields, "--columns"): column
        for column, name in enumerate(names)
        if column not in skipped
    }
    if len(named) + len(skipped) < len(names):
        raise InputError("--columns: a field is named twice")
    return given_layout(table, names), named, skipped


def _ignored(
    headings: Sequence[str], keys: Sequence[str], given: str | Sequence[str] | None
) -> tuple[set[int], list[str]]:
    """The columns and the other keys that `--ignore` names."""
    columns, ignored_keys = set[int](), list[str]()
    for name in [given] if isinstance(given, str) else map(str, given or ()):
        found = columns_headed(name, headings)
        found_keys = [keys[position] for position in columns_headed(name, keys)]
        found_keys += [key for key in keys if key.startswith(f"{name}.")]
        if not found and not found_keys:
            caution(f"--ignore: no column has the heading {quoted(name)}")
        columns.update(found)
        ignored_keys += found_keys
    return columns, list(dict.fromkeys(ignored_keys))


def _unused_columns(layout: Layout, taken: set[int]) -> dict[str, list[str]]:
    unused: dict[str, list[str]] = {}
    for column, heading in enumerate(layout.header.cells):
        if heading and column not in taken:
            unused.setdefault(heading, []).extend(column_cells(layout.rows, column))
    return unused


def _check_readable(columns: Columns) -> None:
    faults = Faults()
    for cell in columns.header.cells:
        if isinstance(cell, Unreadable) and cell not in columns.ignored:
            faults.add(f"{columns.row_name(columns.header)}: {cell.fault}")
    for field in columns.index:
        if Unreadable in set(map(type, columns.cells(field))):
            for row, cell in zip(columns.rows, columns.cells(field), strict=True):
                if isinstance(cell, Unreadable):
                    faults.add(f"{columns.place(row, field)}: {cell.fault}")
    faults.raise_any()


def _check_widths(columns: Columns, delimiter: str) -> None:
    """A stray or lost separator would move values into the wrong columns."""
    width = fewest = len(columns.header.cells)
    fewest -= columns.index.get("due_date") == width - 1
    faults = Faults()
    for number, cells in columns.rows:
        if len(cells) > width and any(cells[width:]):
            advice = "put quotes around a value that holds the separator"
        elif len(cells) < fewest and delimiter == " ":
            advice = "a value is missing"
        else:
            continue
        faults.add(f"row {number}: {len(cells)} cells under a header of {width}; {advice}")
    faults.raise_any()
