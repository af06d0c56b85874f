"""The fields of a job beside its name and group. Readers, hashes and writers follow this list."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

MACHINES_VERSION = 3  # of the stored formats: the first that can hold several machines
OVERDUE_VERSION = 3  # and the first that can hold a date below 0


class Field(NamedTuple):
    name: str  # of the attribute of `Job`, and for a number of its column in a written table
    unit: Literal["time", "weight", "machines"]
    since: int = 1  # the first version of the stored formats that can hold it
    is_used_by: Callable[[Any], object] = lambda job: True
    is_date: bool = False  # and so, with a calendar, read from one


FIELDS = (
    Field("processing_time", "time"),
    Field("due_date", "time", is_date=True),
    Field("earliness_weight", "weight"),
    Field("tardiness_weight", "weight"),
    Field("release_date", "time", 2, lambda job: job.release_date, is_date=True),
    Field("due_from", "time", 2, lambda job: job.due_from != job.due_date, is_date=True),
    Field("allowed_machines", "machines", MACHINES_VERSION, lambda job: job.allowed_machines),
)
LATEST_VERSION = max(OVERDUE_VERSION, *(field.since for field in FIELDS))
TIME_FIELDS = tuple(field.name for field in FIELDS if field.unit == "time")
DATE_FIELDS = tuple(field.name for field in FIELDS if field.is_date)
OPTIONAL_NUMBERS = tuple(
    field.name for field in FIELDS if field.since > 1 and field.unit != "machines"
)


def number_fields(version: int) -> list[str]:
    """The times and weights that this version of the stored formats holds."""
    return [field.name for field in FIELDS if field.since <= version and field.unit != "machines"]
