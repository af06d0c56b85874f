"""Writes instances and schedules as CSV, JSON or xlsx, so that they read back the same."""

import json
import unicodedata
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from wmad.errors import InputError
from wmad.files.atomic import PathName, checked_suffix, write_bytes, write_text
from wmad.files.formats.text import as_csv_text, csv_text
from wmad.files.tables.columns import ON_MACHINE
from wmad.files.tables.layout import (
    MACHINE_COUNT,
    OWN_HEADER,
    SETUP_AFTER,
    SETUP_FIRST,
    number_text,
)
from wmad.files.tables.machines import machine_cells
from wmad.instance import Instance, cancels_weights, class_of, order_list_of, used_fields
from wmad.job import Job
from wmad.limits import MAX_CELLS
from wmad.rational import Number, plain
from wmad.schedule import Schedule, timetable
from wmad.setups import Setups

_MOST_IN_A_SHEET = 2_000_000  # cells, beyond which a workbook may be too large to read back


def write_instance(instance: Instance, path: PathName) -> None:
    """Write an instance, whole or not at all, so that `read` gives an equal one.

    Args:
        instance: What to write. A field beyond the first six gets a column only where it is used,
            and the objective where the jobs alone would leave it in doubt. A table of set-ups
            becomes further columns, or a key in JSON.
        path: A file name that ends in `.csv`, `.json` or `.xlsx`.

    Raises:
        InputError: The suffix is another, the file cannot be written, or a table of set-ups
            makes it too large to read back.
    """
    suffix = checked_suffix(path, "an instance", ".csv", ".json", ".xlsx")
    if len({unicodedata.normalize("NFC", name) for name in instance.groups}) < len(instance.groups):
        raise InputError("two groups have one name in two Unicode forms, and would be read as one")
    if suffix == ".csv":
        _write_csv(path, _csv(instance_columns(instance)))
    elif suffix == ".json":
        jobs = (json.dumps(job, ensure_ascii=False) for job in _records(_job_columns(instance)))
        machines = f'"machines": {instance.machines}, ' if _needs_a_count(instance) else ""
        setups = _setups_key(instance)
        opening = f'{{"objective": "{instance.objective_name}", {machines}{setups}"jobs": [\n'
        text = opening + ",\n".join(jobs) + "\n]}\n"
        if setups and text.count(",") > MAX_CELLS:
            raise InputError(
                f"with its set-ups, the file exceeds the limit of {MAX_CELLS:,} values"
            )
        write_text(path, text)
    else:
        rows = _typed_rows(instance_columns(instance))
        if instance.setups and len(rows) * len(rows[0]) > _MOST_IN_A_SHEET:
            raise _too_many_cells(_MOST_IN_A_SHEET)
        _write_workbook(path, "jobs", rows)


def schedule_format(path: PathName) -> str:
    return checked_suffix(path, "a schedule", ".csv", ".json", ".xlsx")


def write_schedule(schedule: Schedule, path: PathName) -> None:
    """Write the columns `job`, `group`, `start` and `end` in running order, whole or not at all.

    With several machines, `machine` comes after `group`. With set-ups, `setup` has the one before
    each job. For a list that was read with a calendar, it is a plan: the list's own columns, the
    machine, the set-up, the start and end as dates, and the lateness.

    Args:
        schedule: What to write. Its times are never rounded, but dates are to the second.
        path: A file name that ends in `.csv`, `.json` or `.xlsx`.

    Raises:
        InputError: The suffix is another, or the file cannot be written.
    """
    suffix, orders = schedule_format(path), order_list_of(schedule.instance)
    if suffix == ".json":
        rows = schedule_records(schedule, with_own_columns=True)
        records = (json.dumps(record, ensure_ascii=False) for record in rows)
        write_text(path, '{"schedule": [\n' + ",\n".join(records) + "\n]}\n")
    elif orders:
        from wmad.files import plans

        if suffix == ".csv":
            _write_csv(path, plans.plan_csv(schedule, orders))
        else:
            write_bytes(path, plans.plan_workbook(schedule, orders))
    elif suffix == ".csv":
        _write_csv(path, _csv(timetable(schedule)))
    else:
        _write_workbook(path, "schedule", _typed_rows(timetable(schedule)))


def schedule_records(schedule: Schedule, with_own_columns: bool = False) -> list[dict[str, object]]:
    """Return each job in running order, ready for JSON. Only an order list has its own columns."""
    if orders := order_list_of(schedule.instance):
        from wmad.files.plans import plan_records

        return plan_records(schedule, orders, with_own_columns)
    return _records(timetable(schedule))


def _write_csv(path: PathName, text: str) -> None:
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def instance_csv(instance: Instance) -> str:
    """Write the six fixed columns, and other fields and machines where used, but no objective."""
    return _csv(_columns_with_count(instance))


def instance_columns(instance: Instance) -> dict[str, list[Any]]:
    """Return the jobs by column, with whatever else reading would have to guess."""
    columns = _columns_with_count(instance)
    if instance.is_symmetric and (
        instance.objective_name == "total" or cancels_weights(instance.jobs)
    ):
        columns["objective"] = [instance.objective_name] * len(instance.jobs)
    return columns


def _columns_with_count(instance: Instance) -> dict[str, list[Any]]:
    columns = _job_columns(instance)
    if _needs_a_count(instance):
        columns[MACHINE_COUNT] = [instance.machines] * len(instance.jobs)
    return columns | _setup_columns(instance, len(columns))


def _job_columns(instance: Instance) -> dict[str, list[Any]]:
    later = (field.name for field in used_fields(instance) if field.name not in OWN_HEADER)
    fields = [*OWN_HEADER, *later]
    columns = {
        field: list(map(attrgetter("name" if field == "job" else field), instance.jobs))
        for field in fields
    }
    if instance.has_allowed_machines:
        columns["machine"] = machine_cells(columns.pop("allowed_machines"))
    if columns.pop("machine_times", None):
        for machine in instance.machine_names:
            columns[ON_MACHINE + machine] = [_time_on(job, machine) for job in instance.jobs]
    if "setup_class" in columns and not instance.has_setups:  # or reading would ask for set-ups
        columns["setup_time"] = [0] * len(instance.jobs)
    return columns


def _time_on(job: Job, machine: str) -> Number | None:
    if machine not in (job.allowed_machines or [machine]):
        return None
    return job.machine_times.get(machine, job.processing_time)


def _setup_columns(instance: Instance, width: int) -> dict[str, list[Any]]:
    """Return each job's set-up as a machine's first job, and after each class."""
    setups, classes = instance.setups or {}, list(map(class_of, instance.jobs))
    tables = {"": setups} if isinstance(setups, Setups) else {f" on {m}": setups[m] for m in setups}
    count = sum(len(table.classes) + 1 for table in tables.values())
    if tables and (len(classes) + 1) * (width + count + 1) > MAX_CELLS:
        raise _too_many_cells(MAX_CELLS)
    columns = {}
    for where, table in tables.items():
        place_of = {name: place for place, name in enumerate(table.classes)}
        places = list(map(place_of.get, classes))
        headings = [SETUP_FIRST, *(f"{SETUP_AFTER} {name}" for name in table.classes)]
        for heading, row in zip(headings, (table.start, *table.times), strict=True):
            columns[heading + where] = [None if place is None else row[place] for place in places]
    if len(columns) < count:
        raise InputError("the names of classes and machines run together; write .json")
    return columns


def _too_many_cells(limit: int) -> InputError:
    return InputError(
        f"with its set-ups, one table of these jobs exceeds the limit of {limit:,} cells; "
        "write the instance as .json"
    )


def _setups_key(instance: Instance) -> str:
    def entry(table: Setups) -> dict[str, object]:
        times = [list(map(_typed, row)) for row in table.times]
        return {"classes": table.classes, "start": list(map(_typed, table.start)), "times": times}

    if (setups := instance.setups) is None:
        return ""
    value = entry(setups) if isinstance(setups, Setups) else {m: entry(setups[m]) for m in setups}
    return f'"setups": {json.dumps(value, ensure_ascii=False, separators=(",", ":"))},\n'


def _needs_a_count(instance: Instance) -> bool:
    """Say whether to count the machines. Beside times by machine, that rules out a flow shop."""
    is_unnamed = instance.machines > 1 and not instance.has_allowed_machines
    return is_unnamed or instance.has_machine_times


def _write_workbook(path: PathName, sheet: str, rows: list[Sequence[object]]) -> None:
    from wmad.files.formats.xlsx import workbook_bytes

    write_bytes(path, workbook_bytes(sheet, rows))


def _records(columns: dict[str, list[Any]]) -> list[dict[str, object]]:
    _, *rows = _typed_rows(columns)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _csv(columns: dict[str, list[Any]]) -> str:
    def text(value: str | Number | None) -> str:
        if value is None:
            return ""
        return as_csv_text(value) if isinstance(value, str) else number_text(value)

    cells = (map(text, values) for values in columns.values())
    return csv_text([list(columns), *zip(*cells, strict=True)])


def _typed_rows(columns: dict[str, list[Any]]) -> list[Sequence[object]]:
    """Return rows for a format whose numbers are doubles. What a double cannot hold is text."""
    cells = (map(_typed, values) for values in columns.values())
    return [list(columns), *zip(*cells, strict=True)]


def _typed(value: str | Number | None) -> object:
    if value is None or isinstance(value, str):
        return value
    number = plain(value)
    return number_text(value) if isinstance(number, str) else number
