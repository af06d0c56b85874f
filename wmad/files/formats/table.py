"""Defines the table of text cells to which every file format is reduced."""

import datetime
import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from wmad.errors import InputError, quoted
from wmad.limits import MAX_CELLS, MAX_JOBS, MAX_LINES, check_job_count

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files of workbooks begin
_SURROGATE = re.compile(r"[\ud800-\udfff]")  # half a character, which no file can hold


class Native(str):
    """This cell was stored as a number, so no locale applies to its text."""

    __slots__ = ()


class NativeDate(str):
    """This cell was stored as a date. Its text is in ISO form, with no clock time at midnight."""

    __slots__ = ()


class Merged(str):
    """This empty cell of a workbook is merged with the cell above it."""

    __slots__ = ()


class Unreadable(str):
    """This cell of a workbook holds no value, which is a fault only if the cell is needed."""

    @property
    def fault(self) -> str:
        if self.startswith("="):
            return (
                f"the formula {quoted(self)} has no saved value; open the workbook in a "
                "spreadsheet program, recalculate it and save it"
            )
        return f"the cell holds the error {self}; mend its formula"


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet shows it
    cells: list[str]

    @property
    def width(self) -> int:
        """The width runs up to the last cell that is not empty."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def is_rule(self) -> bool:
        """A rule is a drawn line, as below a Markdown header."""
        return all(re.fullmatch(r"[-:=+]{3,}|:-+:?|-+:|", cell) for cell in self.cells)


@dataclass(frozen=True)
class Table:
    rows: list[Row]  # without the empty ones
    delimiter: str | None = None  # for text, where " " stands for any white space
    objective: str | None = None  # if the file names one
    extras: Mapping[str, list[str]] = field(default_factory=dict)  # JSON keys beside the jobs
    has_header: bool = False  # for certain, as the format keeps headings apart from values
    setups: Mapping[str, Any] | None = None  # the JSON key of that name
    sheets: Mapping[str, Callable[[], "Table"]] = field(default_factory=dict)  # of its workbook
    setup_sheets: tuple[str, ...] = ()  # those that plainly hold set-ups
    setups_beside: str = ""  # the path of a file `NAME-setups`
    # The numbers of a worksheet's "hidden rows", "struck rows" and "hidden columns"
    set_aside: Mapping[str, Collection[int]] = field(default_factory=dict)


def column_cells(rows: Iterable[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


def with_merged_cells_filled(rows: Iterable[Row], unshared: Collection[int] = ()) -> list[Row]:
    """Give each row the values of its merged cells, but not in the `unshared` columns."""
    filled: list[Row] = []
    for number, cells in rows:
        if filled and Merged in map(type, cells):
            cells = list(cells)
            for column, above in enumerate(filled[-1].cells[: len(cells)]):
                if isinstance(cells[column], Merged) and column not in unshared:
                    cells[column] = above
        filled.append(Row(number, cells))
    return filled


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    """Return the rows that are not empty. Reading stops at the first limit that is exceeded."""
    kept, cells = [], 0
    for row in rows:
        cells += len(row.cells)
        if any(row.cells):
            kept.append(row)
        if cells > MAX_CELLS or row.number > MAX_JOBS:
            check_extent(row.number, cells)
            check_job_count(len(kept) - 100)  # titles and totals are told from jobs later
    return kept


def check_extent(lines: int, cells: int) -> None:
    if lines > MAX_LINES or cells > MAX_CELLS:
        limit = f"{MAX_LINES:,} rows" if lines > MAX_LINES else f"{MAX_CELLS:,} cells"
        raise InputError(
            f"the table exceeds the limit of {limit}; "
            "remove unused rows and columns, or split it into separate periods"
        )


def cell_text(value: object) -> str:
    """Turn a value of a workbook, DataFrame or JSON file into a cell."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value if isinstance(value, Native) else _SURROGATE.sub("\ufffd", value.strip())
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return Native(str(value).removesuffix(".0"))
    if isinstance(value, datetime.date):
        return NativeDate(value.isoformat().removesuffix("T00:00:00"))
    return str(value)
