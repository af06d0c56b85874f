"""Finds the set-ups that belong to a table's jobs, and checks that no pair is missing."""

from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from wmad.errors import (
    Faults,
    InputError,
    as_typed,
    caution,
    listed,
    located,
    quoted,
    reading_from,
)
from wmad.files.formats.table import Table
from wmad.files.reading import Reading, names_to_ignore
from wmad.files.tables.cells import display_name
from wmad.files.tables.checks import check_units
from wmad.files.tables.columns import Columns
from wmad.files.tables.layout import own_setup_columns
from wmad.files.tables.names import spelt_as
from wmad.files.tables.setup_layout import START
from wmad.files.tables.setup_sources import setup_frame_table, setup_table
from wmad.files.tables.setup_times import Times, times_in_columns, times_in_table
from wmad.files.tables.values import Values
from wmad.instance import class_of
from wmad.job import Job, machine_names
from wmad.rational import Number, exact, parse_fraction
from wmad.setups import Setups

SetupTables = Setups | Mapping[str, Setups]


def find_setups(
    table: Table, values: Values, jobs: Sequence[Job], machines: int, reading: Reading
) -> SetupTables | None:
    """Return the set-ups that the option gives, or that the jobs' own file holds."""
    columns, given = values.columns, reading.get("setups")
    in_key = None if "setups" in names_to_ignore(reading) else table.setups
    if in_key or own_setup_columns(columns.header):
        if given is not None:
            raise InputError("the file has a table of set-ups of its own; leave --setups out")
        if in_key:
            return _stored(in_key)
        return _tables(times_in_columns(columns, list(map(class_of, jobs))), jobs, machines)
    if given is None:
        given = _sheet_to_use(table, columns, reading)
    if given is None:
        _check_no_classes(columns)
        return None
    if any(job.setup_time for job in jobs):
        raise InputError(
            f"--setups and the column {quoted(columns.heading('setup_time'))} exclude each other; "
            f"leave --setups out, or {columns.how_to_leave_out('setup_time')}"
        )
    if isinstance(given, Setups | Mapping):
        return given
    is_sheet = isinstance(given, str) and given in table.sheets and not Path(given).is_file()
    source = display_name(given) if isinstance(given, str | PathLike) else "setups"
    with reading_from(f"sheet {quoted(given)}" if is_sheet else source):
        cells = table.sheets[str(given)]() if is_sheet else _cells(given, reading)
        if cells.setups:
            return _stored(cells.setups)
        unit = None if values.dated else check_units(columns)
        times = times_in_table(cells, reading.get("decimal"), unit, values.dated)
        return _tables(times, jobs, machines)


def _cells(given: Any, reading: Reading) -> Table:
    if isinstance(given, str | PathLike):
        return setup_table(given, reading.get("encoding"))
    if not hasattr(given, "columns"):
        raise InputError("give a path, a DataFrame or a Setups")
    return setup_frame_table(given)


def _sheet_to_use(table: Table, columns: Columns, reading: Reading) -> str | None:
    """Take the workbook's one sheet of set-ups for a column of classes, and warn of any other."""
    sheets = [name for name in table.setup_sheets if name not in names_to_ignore(reading)]
    if not sheets:
        return None
    option = f"--setups {as_typed(sheets[0])}"
    if len(sheets) == 1 and "setup_class" in columns and "setup_time" not in columns:
        caution(f"the set-ups are read from the sheet {quoted(sheets[0])}; confirm with {option}")
        return sheets[0]
    caution(f"the set-ups in the sheet {listed(sheets)} are not used; to use them, give {option}")
    return None


def _check_no_classes(columns: Columns) -> None:
    if "setup_class" not in columns or "setup_time" in columns:
        return
    if columns.is_from_lists:
        raise InputError("setup_classes need setups or setup_times")
    raise InputError(
        f"the column {quoted(columns.heading('setup_class'))} gives classes, but there are no "
        "set-ups; give --setups FILE or a column setup_time; to solve without set-ups, "
        f"{columns.how_to_leave_out('setup_class')}"
    )


def _stored(entry: Mapping[str, Any]) -> SetupTables:
    """Read the JSON key `setups`, which has the arguments of `Setups`, perhaps by machine."""

    def numbers(row: Any) -> list[Number]:
        if not isinstance(row, list):
            raise InputError(f"{quoted(row)} is not a list of times")
        known = {text: number(text) for text in set(map(str, row))}
        return [known[str(cell)] for cell in row]

    def number(text: str) -> Number:
        return exact(parse_fraction(text) if "/" in text else text)

    def table(each: Mapping[str, Any]) -> Setups:
        start = numbers(each["start"]) if "start" in each else None
        return Setups(each["classes"], map(numbers, each["times"]), start)

    with located("the key 'setups'"):
        if isinstance(entry.get("classes"), list):
            return table(entry)
        return {machine: table(each) for machine, each in entry.items()}


# From the times that were read to the tables that the jobs need


def _tables(times: Times, jobs: Sequence[Job], count: int) -> SetupTables:
    named = machine_names({name for job in jobs for name in job.allowed_machines})
    in_table = [machine for machine in times if machine is not None]
    if not in_table:
        return _table(times.get(None, {}), jobs)
    numbers = [str(number) for number in range(1, count + 1)]
    spelling = spelt_as(in_table, named or numbers)
    own = {spelling.get(machine, machine): times[machine] for machine in in_table}
    known = named or (numbers if set(own) <= set(numbers) else [])
    machines = machine_names([*known, *own])
    if (added := [name for name in own if name not in known]) and len(machines) != count:
        if count > 1 and not named:
            raise InputError(f"there are {count} machines, but the set-ups name {listed(own)}")
        if not all(job.allowed_machines for job in jobs):
            caution(f"the set-ups name {listed(added)}, so there are {len(machines)} machines")
    tables = {}
    for machine in machines:
        rows = {before: dict(into) for before, into in times.get(None, {}).items()}
        for before, into in own.get(machine, {}).items():
            rows.setdefault(before, {}).update(into)
        if on_it := [job for job in jobs if machine in (job.allowed_machines or machines)]:
            with located(f"machine {quoted(machine)}"):
                tables[machine] = _table(rows, on_it)
    return tables


def _table(rows: Mapping[str | None, Mapping[str, Number | None]], jobs: Sequence[Job]) -> Setups:
    classes = list(dict.fromkeys(map(class_of, jobs)))
    befores = [name for name in rows if name is not None]
    row_of = spelt_as(classes, befores)
    afters_in_table = set[str]().union(*rows.values())
    column_of = spelt_as(classes, afters_in_table)
    starts = [name for name in befores if name.casefold() == START and name not in row_of.values()]
    first = rows.get(starts[0] if starts and None not in rows else None)
    if first is None:
        _check_no_other_start(befores, {*afters_in_table, *row_of.values()})
    if len(classes) > 1 or first:
        _check_known(jobs, {*row_of, *column_of})
    faults, afters = Faults(), [column_of.get(name, name) for name in classes]

    def times_from(source: str, into: Mapping[str, Number | None], itself: str | None) -> list[Any]:
        times = [0 if after == itself else into.get(after) for after in afters]
        for name, time in zip(classes, times, strict=True) if None in times else ():
            if time is None:
                faults.add(f"the set-up from {source} to {quoted(name)} is missing")
        return times

    start = times_from(repr(START), first, None) if first is not None else None
    matrix = [
        times_from(quoted(name), rows.get(row_of.get(name, name), {}), after)
        for name, after in zip(classes, afters, strict=True)
    ]
    faults.raise_any()
    return Setups(classes, matrix, start)


def _check_no_other_start(befores: Sequence[str], classes: Collection[str]) -> None:
    """Refuse a row such as `initial`, as dropping it would make the first set-ups 0."""
    known = spelt_as(befores, classes)
    if strays := [name for name in befores if name not in known]:
        raise InputError(
            f"the row {quoted(strays[0])} is no class, as no set-up leads to it; "
            f"if it has the set-ups before a machine's first job, call it {START!r}"
        )


def _check_known(jobs: Sequence[Job], known: Collection[str]) -> None:
    unknown = [job for job in jobs if class_of(job) not in known]
    if classes := dict.fromkeys(job.setup_class for job in unknown if job.setup_class):
        raise InputError(f"there are no set-ups for the class {listed(classes)}")
    if unknown:
        raise InputError(
            f"there are no set-ups for the job {listed(job.name for job in unknown)}; a job "
            "without a class goes by its name, and --column setup_class=HEADING reads classes"
        )
