"""Tells rows of totals from jobs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from wmad.errors import InputError
from wmad.files.formats.table import Row
from wmad.files.reading import Reading
from wmad.files.tables.columns import Columns
from wmad.files.tables.headings import is_one_of, total_labels_in
from wmad.files.tables.layout import ask_if_a_job, is_own
from wmad.files.tables.vocabulary import OPTIONAL_CELLS, TOTALS
from wmad.rational import Number


def without_totals(
    columns: Columns, read_number: Callable[[str], Number], reading: Reading
) -> Columns:
    """Drop the rows that are plainly totals, and ask about those that may be either.

    The signs are a label such as "Total", a processing time that is the sum of those above, and
    cells that no job would have. All three make a total, and any two a doubt. A bare label
    needs no sum, which is wrong once rows are left out.
    """

    @lru_cache(maxsize=None, typed=True)
    def number(cell: str) -> Number:
        with suppress(InputError):
            return read_number(cell)
        return 0

    def is_unlike_a_job(row: Row) -> bool:
        if not all(columns.cell(row, field) for field in always_filled):
            return True
        if row is not rows[-1] or len(rows) < 3:
            return False
        *above, own = map(number, columns.cells("due_date" if "due_date" in columns else "weight"))
        return 0 < own == sum(above)

    rows = columns.rows
    always_filled = columns.index.keys() - {
        *OPTIONAL_CELLS,
        *columns.machine_fields.values(),
        "objective",
    }
    if is_own(columns.header) and all(all(columns.cells(field)) for field in always_filled):
        return columns
    labelled = ([row.cells[0] for row in rows], columns.cells("job"), columns.cells("group"))
    suspects = {index for cells in labelled for index in total_labels_in(cells)}
    is_last_odd = len(rows) > 2 and not all(
        columns.cell(rows[-1], f) for f in ("job", *always_filled)
    )

    if not suspects and not is_last_odd:
        return columns

    by_field = (map(number, columns.cells(field)) for field in columns.length_fields)
    lengths = list(map(sum, zip(*by_field, strict=True)))
    is_doubled = len(rows) > 4 and 2 * lengths[-1] == sum(lengths[:-1])
    if suspects == {len(rows) - 1} and is_doubled and not columns.is_kept("processing_time"):
        raise InputError(  # as a pivot table has
            f"the total in {columns.row_name(rows[-1])} is half of the rows above, so some of them "
            f"may be sums; leave each out, as with --ignore '{columns.row_name(rows[0])}', or else "
            f"give {columns.keeping('processing_time')}"
        )
    totals = set[int]()
    work: Number = 0  # of the jobs above, and then of those since the last total
    recent_work: Number = 0
    for index, row in enumerate(rows):
        if index in suspects or (is_last_odd and row is rows[-1]):
            is_sum = lengths[index] > 0 and lengths[index] in (work, recent_work)
            signs = (index in suspects) + is_sum + is_unlike_a_job(row)
            is_bare = any(is_one_of(f"{TOTALS} grand_total", cells[index]) for cells in labelled)
            if signs == 3 or (is_bare and is_unlike_a_job(row)):
                totals.add(index)
                recent_work = 0
                continue
            if signs == 2 or (is_bare and columns.chosen_by):
                ask_if_a_job(columns.row_name(row), "may be a row of totals", reading)
        work, recent_work = work + lengths[index], recent_work + lengths[index]
    return replace(columns, rows=[row for index, row in enumerate(rows) if index not in totals])
