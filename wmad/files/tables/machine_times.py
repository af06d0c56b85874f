"""Reads the columns that give a job's processing time on each machine."""

from collections.abc import Callable, Sequence

from wmad.errors import AmbiguityError, Faults, InputError, listed, quoted
from wmad.files.reading import Reading, machines_asked
from wmad.files.tables.columns import Columns
from wmad.files.tables.machines import ONE_OPERATION
from wmad.files.tables.names import spelt_as
from wmad.rational import Number

MachineTimes = dict[str, Number]


def check_machines_confirmed(columns: Columns, reading: Reading) -> None:
    """Refuse times by machine without `--machines`, as a flow shop's table looks the same."""
    count, asked = len(columns.machine_fields), machines_asked(reading)
    if not count or count == asked or (asked == 1 and "processing_time" in columns):
        return
    headings = listed(map(columns.heading, columns.machine_fields.values()))
    if asked > 1:
        raise InputError(f"--machines gives {asked} machines, but {headings} give times on {count}")
    raise AmbiguityError(
        f"the columns {headings} can be read in two ways; if each job runs on one of these "
        f"machines, give --machines {count}; if it runs on each in turn, this is a flow shop, "
        f"and {ONE_OPERATION}",
        f"--machines {count}",
    )


def read_machine_times(
    columns: Columns,
    read_time: Callable[[str], Number | None],
    allowed: Sequence[tuple[str, ...]],
    faults: Faults,
) -> tuple[list[Number | MachineTimes], list[tuple[str, ...]]]:
    """Return each job's times, and its `allowed` machines as the headings spell them."""
    fields = columns.machine_fields
    stand_in: Number | None = 1  # for a faulty cell, which is then its row's only fault
    by_machine = [columns.read(field, read_time, faults, stand_in) for field in fields.values()]
    least = columns.read("processing_time", read_time, faults, None)  # in a table that wmad wrote
    spelling = spelt_as({name for names in allowed for name in names}, fields)
    lengths: list[Number | MachineTimes] = []
    for row, names, stated, *cells in zip(columns.rows, allowed, least, *by_machine, strict=True):
        times = {name: time for name, time in zip(fields, cells, strict=True) if time is not None}
        usable = [times[name] for name in map(spelling.get, names) if name in times]
        usable = usable if names else list(times.values())
        if unknown := [name for name in names if name not in spelling]:
            place = columns.place(row, "machine")
            faults.add(f"{place}: there is no machine {quoted(unknown[0])}, only {listed(fields)}")
        elif not usable:
            faults.add(f"{columns.row_name(row)}: the job has no time on a machine that may run it")
        elif stated not in (None, min(usable)):
            place = columns.place(row, "processing_time")
            faults.add(f"{place}: this must be the least of the job's times by machine")
        lengths.append(stated if stated and all(time == stated for time in cells) else times)
    return lengths, [tuple(spelling.get(name, name) for name in names) for names in allowed]
