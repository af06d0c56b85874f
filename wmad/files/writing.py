"""Writes an instance as CSV, JSON, xlsx or a DataFrame, so that it reads back the same."""

import json
import unicodedata
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from wmad.errors import InputError
from wmad.files.atomic import PathName, checked_suffix, write_bytes, write_text
from wmad.files.formats.delimited import as_csv_text, csv_text
from wmad.files.tables.groups import mostly_lone_jobs
from wmad.files.tables.own_layout import OWN_HEADER, number_text
from wmad.instance import Instance, used_fields
from wmad.rational import Number, plain


def write_instance(instance: Instance, path: PathName) -> None:
    """Write an instance, whole or not at all, so that `read` gives an equal one.

    Args:
        instance: What to write. `release_date` and `due_from` get columns only where they are
            used, and the objective where the jobs alone would leave it in doubt.
        path: A file name that ends in `.csv`, `.json` or `.xlsx`.

    Raises:
        InputError: The suffix is another, or the file cannot be written.
    """
    suffix = checked_suffix(path, "an instance", ".csv", ".json", ".xlsx")
    if len({unicodedata.normalize("NFC", name) for name in instance.groups}) < len(instance.groups):
        raise InputError("two groups have one name in two Unicode forms, and would be read as one")
    if suffix == ".csv":
        write_csv(path, _csv(instance_columns(instance)))
    elif suffix == ".json":
        header, *rows = _typed_rows(_job_columns(instance))
        jobs = (json.dumps(dict(zip(header, row, strict=True)), ensure_ascii=False) for row in rows)
        opening = f'{{"objective": "{instance.objective_name}", "jobs": [\n'
        write_text(path, opening + ",\n".join(jobs) + "\n]}\n")
    else:
        from wmad.files.formats.workbook import workbook_bytes

        write_bytes(path, workbook_bytes("jobs", _typed_rows(instance_columns(instance))))


def write_csv(path: PathName, text: str) -> None:
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def instance_csv(instance: Instance) -> str:
    """The six fixed columns, then `release_date` and `due_from` where used, and no objective."""
    return _csv(_job_columns(instance))


def instance_columns(instance: Instance) -> dict[str, list[Any]]:
    """The jobs by column, and the objective unless reading would choose it without a word."""
    columns = _job_columns(instance)
    if instance.is_symmetric and (instance.objective_name == "total" or mostly_lone_jobs(instance)):
        columns["objective"] = [instance.objective_name] * len(instance.jobs)
    return columns


def _job_columns(instance: Instance) -> dict[str, list[Any]]:
    later = (field.name for field in used_fields(instance) if field.name not in OWN_HEADER)
    fields = [*OWN_HEADER, *later]
    return {
        field: list(map(attrgetter("name" if field == "job" else field), instance.jobs))
        for field in fields
    }


def _csv(columns: dict[str, list[Any]]) -> str:
    def text(value: str | Number) -> str:
        return as_csv_text(value) if isinstance(value, str) else number_text(value)

    cells = (map(text, values) for values in columns.values())
    return csv_text([list(columns), *zip(*cells, strict=True)])


def _typed_rows(columns: dict[str, list[Any]]) -> list[Sequence[object]]:
    """For formats whose numbers are doubles. What a double cannot hold is text."""

    def typed(value: str | Number) -> object:
        if isinstance(value, str):
            return value
        number = plain(value)
        return number_text(value) if isinstance(number, str) else number

    cells = (map(typed, values) for values in columns.values())
    return [list(columns), *zip(*cells, strict=True)]
