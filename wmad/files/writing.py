"""Writes instances and schedules as CSV, JSON or xlsx, so that they read back the same."""

import json
import unicodedata
from collections.abc import Sequence
from typing import Any

from wmad.errors import InputError
from wmad.files.atomic import PathName, checked_suffix, write_bytes, write_text
from wmad.files.formats.text import as_csv_text, csv_text
from wmad.files.tables.layout import number_text
from wmad.instance import Instance, order_list_of
from wmad.job_table import (
    job_columns,
    needs_a_count,
    objective_column,
    table_columns,
    too_many_cells,
)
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
        _write_csv(path, _csv(_instance_columns(instance)))
    elif suffix == ".json":
        shop = instance.jobs, instance.machine_names
        records = _records(job_columns(*shop, bool(instance.setups)))
        jobs = (json.dumps(job, ensure_ascii=False) for job in records)
        machines = f'"machines": {instance.machines}, ' if needs_a_count(*shop) else ""
        setups = _setups_key(instance)
        opening = f'{{"objective": "{instance.objective_name}", {machines}{setups}"jobs": [\n'
        text = opening + ",\n".join(jobs) + "\n]}\n"
        if setups and text.count(",") > MAX_CELLS:
            raise InputError(
                f"with its set-ups, the file exceeds the limit of {MAX_CELLS:,} values"
            )
        write_text(path, text)
    else:
        rows = _typed_rows(_instance_columns(instance))
        if instance.setups and len(rows) * len(rows[0]) > _MOST_IN_A_SHEET:
            raise too_many_cells(_MOST_IN_A_SHEET)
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
    return _csv(table_columns(instance.jobs, instance.machine_names, instance.setups))


def _instance_columns(instance: Instance) -> dict[str, list[Any]]:
    columns = table_columns(instance.jobs, instance.machine_names, instance.setups)
    return columns | objective_column(instance.jobs, instance.objective_name)


def _setups_key(instance: Instance) -> str:
    def entry(table: Setups) -> dict[str, object]:
        times = [list(map(_typed, row)) for row in table.times]
        return {"classes": table.classes, "start": list(map(_typed, table.start)), "times": times}

    if (setups := instance.setups) is None:
        return ""
    value = entry(setups) if isinstance(setups, Setups) else {m: entry(setups[m]) for m in setups}
    return f'"setups": {json.dumps(value, ensure_ascii=False, separators=(",", ":"))},\n'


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
