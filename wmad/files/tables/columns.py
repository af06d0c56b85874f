"""Finds a table's header, and reads the rows below it by field."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, zip_longest
from typing import TypeVar

from wmad.errors import Faults, InputError, quoted
from wmad.files.table import Row, Table
from wmad.files.tables.headings import best_header, holds_units, meaning

Value = TypeVar("Value")


@dataclass(frozen=True)
class Columns:
    """The rows below a header, and the column that holds each field."""

    header: Row
    rows: list[Row]
    index: dict[str, int]
    unrecognised: list[str]

    def __contains__(self, field: str) -> bool:
        return field in self.index

    def cell(self, row: Row, field: str) -> str:
        index = self.index.get(field, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def cells(self, field: str) -> list[str]:
        return self._by_field.get(field) or [""] * len(self.rows)

    @cached_property
    def _by_field(self) -> dict[str, list[str]]:
        return {
            field: [row.cells[index] if index < len(row.cells) else "" for row in self.rows]
            for field, index in self.index.items()
        }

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

    def place(self, row: Row, field: str) -> str:
        heading = self.cell(self.header, field) or field
        return f"row {row.number}, column {quoted(heading)}"

    def missing(self, field: str) -> str:
        found = ", ".join(map(quoted, [cell for cell in self.header.cells if cell][:12]))
        return (
            f"row {self.header.number}: the column {field!r} is missing from the header ({found})"
        )


def find_columns(table: Table, fields: Sequence[str]) -> Columns:
    """Columns that mean something other than these fields are passed over."""
    if not table.rows:
        raise InputError("the table is empty")
    _, header_index = best_header(table.rows)
    header, *rows = table.rows[header_index:]
    rows = [row for row in rows if row.cells != header.cells]
    if rows and holds_units(rows[0]):
        pairs = zip_longest(header.cells, rows.pop(0).cells, fillvalue="")
        units_added = [
            f"{name} ({unit.strip('()[]')})" if name and unit else name for name, unit in pairs
        ]
        header = Row(header.number, units_added)
    meanings = {column: meaning(cell) for column, cell in enumerate(header.cells[:16_384]) if cell}
    sure_fields = {field for field, is_fallback, _ in meanings.values() if not is_fallback}
    faults, index, unrecognised = Faults(), dict[str, int](), []
    for column, (field, is_fallback, _) in meanings.items():
        if field is None or field not in fields or (is_fallback and field in sure_fields):
            unrecognised.append(header.cells[column])
        elif index.setdefault(field, column) != column:
            both = f"{quoted(header.cells[index[field]])} and {quoted(header.cells[column])}"
            faults.add(f"row {header.number}: the columns {both} both mean {field}; remove one")

    times = [index[f] for f in ("processing_time", "due_date", "start", "end") if f in index]
    units = {meanings[column][2]: quoted(header.cells[column]) for column in times}
    units.pop(None, None)
    if len(units) > 1:
        both = " and ".join(units.values())
        faults.add(
            f"row {header.number}: the columns {both} differ in unit; give times in one unit"
        )

    columns = Columns(header, rows, index, unrecognised)
    for field in ("job", "group"):
        if rows and not any(columns.cell(row, field) for row in rows):
            index.pop(field, None)
    if table.delimiter and index:
        _check_widths(columns, table.delimiter, faults)
    faults.raise_any()
    return columns


def _check_widths(columns: Columns, delimiter: str, faults: Faults) -> None:
    """A stray or lost separator would move values into the wrong columns."""
    width = fewest = len(columns.header.cells)
    fewest -= columns.index.get("due_date") == width - 1
    for number, cells in columns.rows:
        if len(cells) > width and any(cells[width:]):
            advice = "put quotes around a value that holds the separator"
        elif len(cells) < fewest and delimiter == " ":
            advice = "a value is missing"
        else:
            continue
        faults.add(f"row {number}: {len(cells)} cells under a header of {width}; {advice}")
