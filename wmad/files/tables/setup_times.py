"""Reads the times in a table of set-ups: a matrix, a list, or columns beside the jobs."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING

from wmad.errors import Faults, InputError, caution, listed, quoted
from wmad.files.formats.table import Row, Table, Unreadable, column_cells
from wmad.files.tables.columns import Columns
from wmad.files.tables.headings import is_blank, meaning
from wmad.files.tables.layout import SETUP_AFTER, SETUP_FIRST, own_setup_columns
from wmad.files.tables.machines import MachineReader
from wmad.files.tables.numbers import NumberReader
from wmad.files.tables.setup_layout import START, SetupLayout, find_setup_layout
from wmad.files.tables.vocabulary import Topic
from wmad.job import checked_quantity
from wmad.limits import check_class_count
from wmad.rational import Number

if TYPE_CHECKING:
    from wmad.files.tables.dated import DatedTable

# By machine, then from class, then to class. The machine None is any, and the class None the start.
Times = dict[str | None, dict[str | None, dict[str, Number | None]]]
_ReadTime = Callable[[str], Number | None]

SHAPES = (
    "give a matrix with the classes in its first row and its first column, "
    "or a list with the columns from, to and time"
)


def times_in_table(
    table: Table, decimal: str | None, unit: str | None, dated: "DatedTable | None"
) -> Times:
    """Read a matrix or a list. `unit` is that of the jobs' times, if their table names it."""
    layout = find_setup_layout(table.rows)
    if layout is None:
        raise InputError(f"this is no table of set-ups; {SHAPES}")
    _check_widths(layout, table.delimiter)
    time_column = _time_column(layout) if layout.ends else None
    heading = layout.header.cells[time_column or 0]
    own_unit = meaning(heading).unit
    if not dated and unit and own_unit not in (None, unit):
        raise InputError(
            f"{quoted(heading)} gives the set-ups in {own_unit}, and the jobs' times are in "
            f"{unit}; give times in one unit"
        )
    if time_column is None:
        cells = chain.from_iterable(row.cells[1:] for row in layout.rows)
        read_number = NumberReader(cells, table.delimiter, decimal)
    else:
        read_number = NumberReader(column_cells(layout.rows, time_column), table.delimiter, decimal)
    read = _time_reader(dated.setup_reader(own_unit, read_number) if dated else read_number)
    return _in_matrix(layout, read) if time_column is None else _in_list(layout, time_column, read)


def times_in_columns(columns: Columns, classes: Sequence[str]) -> Times:
    """Read the columns that wmad writes, with the set-ups before each job of these classes."""
    headings, read = columns.header.cells, _time_reader(NumberReader([], ",", None, fractions=True))
    firsts = [heading for heading in headings if heading.startswith(f"{SETUP_FIRST} on ")]
    endings = sorted((heading.removeprefix(SETUP_FIRST) for heading in firsts), key=len)
    faults, times = Faults(), Times()
    for column in own_setup_columns(columns.header):
        heading = headings[column]
        ending = next(filter(heading.endswith, reversed(endings)), "")
        name = heading.removesuffix(ending)
        before = None if name == SETUP_FIRST else name.removeprefix(f"{SETUP_AFTER} ")
        row_of_table = times.setdefault(ending.removeprefix(" on ") or None, {})
        into = row_of_table.setdefault(before, {})
        cells = column_cells(columns.rows, column)
        for row, after, cell in zip(columns.rows, classes, cells, strict=True):
            try:
                if (time := read(cell)) is not None and into.setdefault(after, time) != time:
                    raise InputError(f"an earlier job of class {quoted(after)} has another set-up")
                _check_diagonal(before, after, time)
            except InputError as error:
                faults.add(f"row {row.number}, column {quoted(heading)}: {error}")
    faults.raise_any()
    return times


def _time_reader(read_number: Callable[[str], Number]) -> _ReadTime:
    @lru_cache(maxsize=None, typed=True)
    def read(cell: str) -> Number | None:
        if isinstance(cell, Unreadable):
            raise InputError(cell.fault)
        if is_blank(cell) or cell in ("x", "X"):
            return None
        return checked_quantity("setup_time", read_number(cell))

    return read


def _check_widths(layout: SetupLayout, delimiter: str | None) -> None:
    """Refuse a stray or lost cell, which would move times into the wrong columns."""
    faults, width = Faults(), layout.header.width
    for row in layout.rows:
        if row.width > width or (delimiter == " " and row.width < width):
            advice = "; between spaces, write 0 on the diagonal" * (row.width < width)
            faults.add(f"row {row.number}: {row.width} cells under a header of {width}{advice}")
    faults.raise_any()


def _check_diagonal(before: str | None, after: str, time: Number | None) -> None:
    if time and before == after:
        raise InputError(
            f"jobs of one class need no set-up, so that from {quoted(before)} to itself must be "
            "empty or 0"
        )


def _in_matrix(layout: SetupLayout, read: _ReadTime) -> Times:
    layout = _without_remarks(layout)
    header, faults = layout.header, Faults()
    classes = header.cells[1 : header.width]
    check_class_count(len(classes))
    column_of: dict[str, int] = {}
    for column, name in enumerate(classes):
        if name and column_of.setdefault(name, column) != column:
            faults.add(f"row {header.number}: the class {quoted(name)} has two columns")
    matrix: dict[str | None, dict[str, Number | None]] = {}
    for row in layout.rows:
        before = row.cells[0]
        if not before or before in matrix:
            fault = f"the class {quoted(before)} has two rows" if before else "it names no class"
            faults.add(f"row {row.number}: {fault}")
        matrix[before] = dict(zip(classes, _matrix_row(row, classes, read, faults), strict=False))
        try:
            _check_diagonal(before, before, matrix[before].get(before))
        except InputError as error:
            faults.add(f"row {row.number}, column {quoted(before)}: {error}")
    if any(name.casefold() == START and name not in matrix for name in classes):
        faults.add(f"{START!r} is a column; set-ups run from the row's class to the column's")
    faults.raise_any()
    return {None: matrix}


def _without_remarks(layout: SetupLayout) -> SetupLayout:
    """Drop the last column of a matrix if it has only words, and is no row's class."""
    header, last = layout.header, layout.header.width - 1
    is_a_class = header.cells[last] in column_cells(layout.rows, 0)
    if is_a_class or re.search(r"\d", "".join(column_cells(layout.rows, last))):
        return layout
    caution(f"not used: {quoted(header.cells[last])}")
    header, *rows = (Row(number, cells[:last]) for number, cells in [header, *layout.rows])
    return layout._replace(header=header, rows=rows)


def _matrix_row(
    row: Row, classes: Sequence[str], read: _ReadTime, faults: Faults
) -> list[Number | None]:
    with suppress(InputError):
        return list(map(read, row.cells[1:]))
    for name, cell in zip(classes, row.cells[1:], strict=False):
        try:
            read(cell)
        except InputError as error:
            faults.add(f"row {row.number} ({quoted(row.cells[0])}), column {quoted(name)}: {error}")
    return []


def _machine_column(layout: SetupLayout) -> int | None:
    meanings = enumerate(map(meaning, layout.header.cells))
    found = (c for c, each in meanings if each.field == "machine" or each.topic is Topic.MACHINE)
    return next(found, None)


def _time_column(layout: SetupLayout) -> int:
    header, taken = layout.header, {*(layout.ends or ()), _machine_column(layout)}
    others = [column for column, name in enumerate(header.cells) if name and column not in taken]
    likely = [
        column
        for column in others
        if (each := meaning(header.cells[column])).unit
        or each.field in ("processing_time", "setup_time")
        or re.search("time", header.cells[column], re.IGNORECASE)
    ]
    if len(likely or others) != 1:
        raise InputError(
            f"row {header.number}: a list of set-ups needs one column 'time', and the header has "
            f"{listed(filter(None, header.cells))}"
        )
    (column,) = likely or others
    if unused := [header.cells[other] for other in others if other != column]:
        caution(f"not used: {listed(unused)}")
    return column


def _in_list(layout: SetupLayout, time_column: int, read: _ReadTime) -> Times:
    assert layout.ends
    rows, headings, machine_column = layout.rows, layout.header.cells, _machine_column(layout)
    machines = [""] * len(rows) if machine_column is None else column_cells(rows, machine_column)
    read_machines = lru_cache(maxsize=None)(MachineReader(machines))
    cells = (column_cells(rows, column) for column in (*layout.ends, time_column))
    faults, times = Faults(), Times()
    for row, where, before, after, cell in zip(rows, machines, *cells, strict=True):
        if row.cells == headings:
            continue
        try:
            if not (before and after):
                raise InputError(f"a class is missing; a machine's first job comes from {START!r}")
            time = read(cell)
            _check_diagonal(before, after, time)
            for machine in read_machines(where) or [None]:
                into = times.setdefault(machine, defaultdict(dict))[before]
                if into.setdefault(after, time) != time:
                    raise InputError("an earlier row gives this pair another time")
        except InputError as error:
            faults.add(f"row {row.number}, from {quoted(before)} to {quoted(after)}: {error}")
    faults.raise_any()
    return times
