"""Lays out an instance as the columns of wmad's own table, which reads back as the same."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

from wmad.errors import InputError
from wmad.job import FIELDS, Job, cancels_weights, class_of
from wmad.limits import MAX_CELLS
from wmad.rational import Number
from wmad.setups import Setups

Columns = dict[str, list[Any]]
AnySetups = Setups | Mapping[str, Setups] | None

OWN_HEADER = ("job", "group", "processing_time", "earliness_weight", "tardiness_weight", "due_date")
MACHINE_COUNT = "machine_count"  # the heading of a column that gives it in every row
ON_MACHINE = "processing_time "  # and a machine's name make the field of the times on it
# These begin the headings of the columns that hold a table of set-ups.
SETUP_FIRST, SETUP_AFTER = "setup_first", "setup_after"

# What a cell of machines may have in place of a name
ANY_MACHINE = re.compile(r"[-–—*]*|any|all|none|null|nan|n/a|전체|모두|없음", re.IGNORECASE)
DITTO = re.compile(r"""-?["“”„〃]+-?|''|ditto|dito|same|idem|상동""", re.IGNORECASE)
_PLAIN_NAME = re.compile(r"[^\W_]+|[^\W\d_]+ \d+")


def table_columns(jobs: Sequence[Job], machines: Sequence[str], setups: AnySetups) -> Columns:
    """Return all of an instance but its objective."""
    columns = job_columns(jobs, machines, bool(setups))
    if needs_a_count(jobs, machines):
        columns[MACHINE_COUNT] = [len(machines)] * len(jobs)
    return columns | _setup_columns(jobs, setups, len(columns))


def objective_column(jobs: Sequence[Job], objective: str) -> Columns:
    """Return the column of the objective, unless the jobs leave no doubt of it."""
    is_symmetric = all(job.earliness_weight == job.tardiness_weight for job in jobs)
    is_needed = is_symmetric and (objective == "total" or cancels_weights(jobs))
    return {"objective": [objective] * len(jobs)} if is_needed else {}


def job_columns(jobs: Sequence[Job], machines: Sequence[str], has_table: bool) -> Columns:
    """Return the six fixed columns, and each further field that some job uses."""
    used = (field.name for field in FIELDS if any(map(field.is_used_by, jobs)))
    columns = {
        field: list(map(attrgetter("name" if field == "job" else field), jobs))
        for field in dict.fromkeys([*OWN_HEADER, *used])
    }
    if allowed := columns.pop("allowed_machines", None):
        columns["machine"] = list(map(", ".join if _are_plain(machines) else exact_cell, allowed))
    if columns.pop("machine_times", None):
        for machine in machines:
            columns[ON_MACHINE + machine] = [_time_on(job, machine) for job in jobs]
    if "setup_class" in columns and not has_table:  # or reading would ask for set-ups
        columns.setdefault("setup_time", [0] * len(jobs))
    return columns


def needs_a_count(jobs: Sequence[Job], machines: Sequence[str]) -> bool:
    """Say whether to count the machines. Beside times by machine, that rules out a flow shop."""
    is_unnamed = len(machines) > 1 and not any(job.allowed_machines for job in jobs)
    return is_unnamed or any(job.machine_times for job in jobs)


def exact_cell(names: tuple[str, ...]) -> str:
    return json.dumps(names, ensure_ascii=False)


def _are_plain(names: Sequence[str]) -> bool:
    """Say whether a list of these machines can be taken for nothing else."""
    keys = {unicodedata.normalize("NFKC", name).casefold() for name in names}
    return len(keys) == len(names) and all(
        _PLAIN_NAME.fullmatch(key)
        and not (ANY_MACHINE.fullmatch(key) or DITTO.fullmatch(key))
        and not (" " in key and keys.issuperset(key.split()))
        for key in keys
    )


def _time_on(job: Job, machine: str) -> Number | None:
    if machine not in (job.allowed_machines or [machine]):
        return None
    return job.machine_times.get(machine, job.processing_time)


def _setup_columns(jobs: Sequence[Job], setups: AnySetups, width: int) -> Columns:
    """Return each job's set-up as a machine's first job, and after each class."""
    setups, classes = setups or {}, list(map(class_of, jobs))
    tables = {"": setups} if isinstance(setups, Setups) else {f" on {m}": setups[m] for m in setups}
    count = sum(len(table.classes) + 1 for table in tables.values())
    if tables and (len(classes) + 1) * (width + count + 1) > MAX_CELLS:
        raise too_many_cells(MAX_CELLS)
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


def too_many_cells(limit: int) -> InputError:
    return InputError(
        f"with its set-ups, one table of these jobs exceeds the limit of {limit:,} cells; "
        "write the instance as .json"
    )
