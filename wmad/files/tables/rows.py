"""Leaves out the rows that the options reject, before any cell is judged, and asks about others."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from wmad.errors import AmbiguityError, InputError, giving, listed, located, quoted
from wmad.files.formats.table import (
    Row,
    Unreadable,
    cell_text,
    column_cells,
    with_merged_cells_filled,
)
from wmad.files.reading import Reading, as_list, row_choices
from wmad.files.tables.headings import column_headed, is_named_in
from wmad.files.tables.layout import Layout, ask_if_a_job
from wmad.files.tables.numbers import cell_key

_MOST_COMPARED = 1_000  # different cells, in the search for a misspelling


class _Choice(NamedTuple):
    column: int
    keys: frozenset[object]
    keeps: bool  # the rows with such a cell, or else the others


def with_rows_chosen(layout: Layout, reading: Reading) -> Layout:
    """Keep the rows that every `only` accepts, and that no `skip` or `ignore` names."""
    choices = [each for option in ("only", "skip") for each in _choices(option, layout, reading)]
    headings, kind = layout.header.cells, "columns" if layout.is_transposed else "rows"
    set_aside = {name: at for name, at in layout.table.set_aside.items() if at and kind in name}
    ignored = {str(name).casefold() for name in as_list(reading.get("ignore"))}
    if not (choices or set_aside or any(re.fullmatch(r"(row|column) \d+", n) for n in ignored)):
        return layout
    kept, left_out = list[Row](), list[tuple[Row, str]]()
    # A merged cell's value may stand in a row that is left out.
    for row, filled in zip(layout.rows, with_merged_cells_filled(layout.rows), strict=True):
        names = [
            layout.row_name(row),
            *(name for name in set_aside if row.number in set_aside[name]),
        ]
        reason = min(ignored.intersection(names), default="")
        if reason := reason or _why_left_out(filled, choices, headings):
            left_out.append((filled, reason))
        else:
            follows_its_own = not left_out or (kept and kept[-1].number == row.number - 1)
            kept.append(row if follows_its_own else filled)
    if left_out and not kept:
        reasons = dict.fromkeys(reason for _, reason in left_out)
        raise InputError(f"the options leave no row: {listed(reasons)}")
    for name, numbers in set_aside.items():
        if first := next((row for row in kept if row.number in numbers), None):
            ask_if_a_job(name, f"such as {layout.row_name(first)} may be no jobs", reading)
    chosen_by = tuple(headings[choice.column] for choice in choices)
    return replace(layout, rows=kept, left_out=left_out, chosen_by=chosen_by)


def _choices(option: str, layout: Layout, reading: Reading) -> list[_Choice]:
    keys: dict[int, set[object]] = {}
    for heading, values in row_choices(reading, option).items():
        with located(f"--{option}"):
            column = column_headed(heading, layout.header.cells)
        keys.setdefault(column, set()).update(cell_key(cell_text(value)) for value in values)
    for column, named in keys.items():
        if not is_named_in(reading.get("keep"), heading := layout.header.cells[column]):
            cells = {cell_key(cell): cell for cell in column_cells(layout.rows, column)}
            _ask_of_near_misses(option, heading, named, cells)
    return [_Choice(column, frozenset(each), option == "only") for column, each in keys.items()]


def _ask_of_near_misses(
    option: str, heading: str, named: set[object], cells: Mapping[Any, str]
) -> None:
    """Ask about a value that no row has, but only beside a like cell, as a day may lack one."""
    others = sorted(key for key in cells.keys() - named if isinstance(key, str))[:_MOST_COMPARED]
    for absent in sorted(key for key in named - cells.keys() if isinstance(key, str)):
        # Codes such as WO-51 and WO-52 are no misspellings of each other.
        alike = [key for key in others if re.findall(r"\d", key) == re.findall(r"\d", absent)]
        for near in difflib.get_close_matches(absent, alike, 1, cutoff=0.85):
            answer = giving(option, f"{heading}={cells[near]}")
            raise AmbiguityError(
                f"--{option}: no row has {quoted(absent)}; if that is {quoted(cells[near])}, give "
                f"{answer}, or else {giving('keep', heading)}",
                answer,
            )


def _why_left_out(row: Row, choices: Sequence[_Choice], headings: Sequence[str]) -> str:
    for column, keys, keeps in choices:
        (cell,) = column_cells([row], column)
        if isinstance(cell, Unreadable):
            raise InputError(f"row {row.number}, column {quoted(headings[column])}: {cell.fault}")
        if (cell_key(cell) in keys) != keeps:
            return f"{headings[column]}={cell}"
    return ""
