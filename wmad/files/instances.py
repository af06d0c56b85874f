"""Makes an instance from a table, a file or plain lists."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING

from wmad.errors import Faults, InputError, InputWarning, located, quoted
from wmad.files.atomic import PathName
from wmad.files.formats.orlib import orlib_instance
from wmad.files.formats.source import display_name, frame_table, parse, read_bytes
from wmad.files.shipped import example_paths
from wmad.files.table import Row, Table, cell_text
from wmad.files.tables.columns import Columns, find_columns
from wmad.files.tables.groups import DueDates, groups_and_due_dates
from wmad.files.tables.numbers import NumberReader
from wmad.files.tables.totals import without_totals
from wmad.instance import Instance, check_job_count, find_conflicts
from wmad.job import Job, checked_quantity, label
from wmad.rational import Number, NumberLike

if TYPE_CHECKING:
    import pandas as pd

_WEIGHTS = ("weight", "earliness_weight", "tardiness_weight")
_NUMBERS = ("processing_time", *_WEIGHTS, "due_date")


def read(
    source: "PathName | pd.DataFrame",
    *,
    objective: str | None = None,
    due: DueDates | None = None,
    index: int | None = None,
    h: NumberLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a DataFrame, or a CSV, text, xlsx, JSON or OR-Library file ("-" is standard input).

    `due` gives the groups' due dates where the table has none. `index` and `h` choose a problem
    of an OR-Library file. `encoding`, `decimal` and `sheet` settle what a file leaves ambiguous.
    """
    if not isinstance(source, str | PathLike):
        if not hasattr(source, "columns"):
            raise InputError("read takes a path or a DataFrame; for plain lists use from_lists")
        return instance_from_table(frame_table(source), objective, due, decimal)
    with located(display_name(source)):
        content = parse(read_bytes(source), encoding, sheet)
        if not isinstance(content, Table):
            if due is not None:
                raise InputError("an OR-Library file takes its due date from --h, not --due")
            return orlib_instance(content, index, h, objective)
        if index is not None or h is not None:
            raise InputError("--index and --h are for OR-Library files, and this is a table")
        return instance_from_table(content, objective, due, decimal)


def from_lists(
    processing_times: Iterable[NumberLike],
    due_dates: Iterable[NumberLike],
    weights: Iterable[NumberLike] | None = None,
    *,
    earliness_weights: Iterable[NumberLike] | None = None,
    tardiness_weights: Iterable[NumberLike] | None = None,
    groups: Iterable[object] | None = None,
    names: Iterable[object] | None = None,
    objective: str | None = None,
) -> Instance:
    """An instance from one value per job in each list, with the same defaults as a file."""
    given = (
        processing_times,
        weights,
        earliness_weights,
        tardiness_weights,
        due_dates,
        groups,
        names,
    )
    lists: Mapping[str, Sequence[object]] = {
        field: list(values)
        for field, values in zip((*_NUMBERS, "group", "job"), given, strict=True)
        if values is not None
    }
    if len(set(map(len, lists.values()))) > 1:
        lengths = ", ".join(f"{field} has {len(values)}" for field, values in lists.items())
        raise InputError(f"the lists differ in length: {lengths}")
    rows = enumerate(zip(*lists.values(), strict=True), start=1)
    columns = Columns(
        header=Row(1, list(lists)),
        rows=[
            Row(number, [cell_text(value) or str(value) for value in values])
            for number, values in rows
        ],
        index={field: column for column, field in enumerate(lists)},
        unrecognised=[],
    )
    _check_header(columns, has_due_dates=False)
    return Instance(_jobs(columns, NumberReader([], None, ".", fractions=True), None), objective)


def example(name: str = "paper-example") -> Instance:
    """An instance that ships with wmad: by default, the paper's 13 jobs."""
    paths = example_paths()
    if name not in paths:
        raise InputError(f"the examples are {', '.join(paths)}, not {quoted(name)}")
    return read(paths[name])


def instance_from_table(
    table: Table, objective: str | None, due: DueDates | None, decimal: str | None
) -> Instance:
    columns = find_columns(table, ("job", "group", *_NUMBERS))
    _check_header(columns, has_due_dates=due is not None)
    check_job_count(len(columns.rows))
    cells = chain.from_iterable(columns.cells(field) for field in _NUMBERS if field in columns)
    read_number = NumberReader(cells, table.delimiter, decimal)
    jobs = _jobs(without_totals(columns, read_number), read_number, due)
    if columns.unrecognised and not any(field in columns for field in _WEIGHTS):
        unused = ", ".join(map(quoted, columns.unrecognised[:10]))
        message = f"there is no weight column, so every weight is 1; not recognised: {unused}"
        warnings.warn(message, InputWarning, stacklevel=1)
    return Instance(jobs, objective or table.objective)


def _check_header(columns: Columns, has_due_dates: bool) -> None:
    if "processing_time" not in columns:
        raise InputError(columns.missing("processing_time"))
    if "due_date" not in columns and not has_due_dates:
        raise InputError(f"{columns.missing('due_date')}; add it, or give the dates with --due")
    separate = [field for field in _WEIGHTS[1:] if field in columns]
    if separate and "weight" in columns:
        place = columns.place(columns.header, separate[0])
        raise InputError(
            f"{place}: earliness and tardiness weights replace 'weight'; keep one kind"
        )
    if len(separate) == 1:
        raise InputError(columns.missing(min(set(_WEIGHTS[1:]) - set(separate))))
    if not columns.rows:
        raise InputError("there are no jobs below the header")


def _jobs(columns: Columns, read_number: NumberReader, due: DueDates | None) -> list[Job]:
    faults = Faults()

    def quantities(field: str) -> list[Number]:
        return columns.read(
            field, lambda cell: checked_quantity(field, read_number(cell)), faults, 1
        )

    groups, due_dates = groups_and_due_dates(columns, read_number, due, faults)
    lengths = quantities("processing_time")
    if "earliness_weight" in columns:
        earliness, tardiness = quantities("earliness_weight"), quantities("tardiness_weight")
    else:
        earliness = tardiness = quantities("weight") if "weight" in columns else [1] * len(lengths)
    names = [str(number) for number in range(1, len(lengths) + 1)]
    if "job" in columns:
        names = columns.read("job", label, faults, "?")
    faults.raise_any()

    jobs = list(map(Job, names, groups, lengths, due_dates, earliness, tardiness))
    for position, earlier, field, fault in find_conflicts(jobs):
        place = columns.place(columns.rows[position], field)
        faults.add(f"{place}: {fault} (see row {columns.rows[earlier].number})")
    faults.raise_any()
    return jobs
