"""Tells rows of totals from jobs."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from wmad.errors import Faults, InputError, InputWarning
from wmad.exact import Number
from wmad.files.columns import Columns
from wmad.files.table import Row

_LABEL = re.compile(r"\b((grand|sub)?totals?|sum|summe|gesamt|합계|총계|소계|계)\b|^[σ∑]\s")


def without_totals(columns: Columns, read_number: Callable[[str], Number]) -> Columns:
    """Drop the rows that are plainly totals, and refuse those that may be either.

    The signs are a label such as "Total", a processing time that is the sum of those above, and
    cells that no job would have. All three make a total, and any two a doubt.
    """

    @lru_cache(maxsize=None, typed=True)
    def number(cell: str) -> Number:
        with suppress(InputError):
            return read_number(cell)
        return 0

    def value(row: Row, field: str) -> Number:
        return number(columns.cell(row, field))

    def is_unlike_a_job(row: Row) -> bool:
        if not all(columns.cell(row, field) for field in columns.index):
            return True
        field = "due_date" if "due_date" in columns else "weight"
        is_last = row is columns.rows[-1] and len(jobs) > 1
        return is_last and 0 < value(row, field) == sum(value(job, field) for job in jobs)

    faults, jobs = Faults(), list[Row]()
    work: Number = 0
    work_at_total: Number = 0
    for row in columns.rows:
        name, length = columns.cell(row, "job"), value(row, "processing_time")
        has_label = bool(
            _LABEL.search(f"{row.cells[0]} {name} {columns.cell(row, 'group')}".casefold())
        )
        if has_label or (row is columns.rows[-1] and not name and len(jobs) > 1):
            is_sum = length > 0 and length in (work, work - work_at_total)
            signs = has_label + is_sum + is_unlike_a_job(row)
            if signs == 3:
                warnings.warn(
                    f"row {row.number} holds totals, and is left out", InputWarning, stacklevel=1
                )
                work_at_total = work
                continue
            if signs == 2:
                faults.add(
                    f"{columns.place(row, 'processing_time')}: this may be a row of totals or a "
                    "job; delete the row, or give the job another name and fill in all its cells"
                )
        jobs.append(row)
        work += length
    faults.raise_any()
    return replace(columns, rows=jobs)
