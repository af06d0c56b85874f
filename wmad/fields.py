"""The fields of a job beside its name and group. Ticks, hashes and writers all follow this list."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

MACHINES_VERSION = 3  # of the stored formats: the first that can hold several machines
OVERDUE_VERSION = 3  # and the first that can hold a date below 0


class Field(NamedTuple):
    name: str  # of the attribute of `Job`, and for a number of its column in a written table
    unit: Literal["time", "weight", "machines"]
    since: int = 1  # the first version of the stored formats that can hold it
    is_used_by: Callable[[Any], object] = lambda job: True


FIELDS = (
    Field("processing_time", "time"),
    Field("due_date", "time"),
    Field("earliness_weight", "weight"),
    Field("tardiness_weight", "weight"),
    Field("release_date", "time", 2, lambda job: job.release_date),
    Field("due_from", "time", 2, lambda job: job.due_from != job.due_date),
    Field("allowed_machines", "machines", MACHINES_VERSION, lambda job: job.allowed_machines),
)


def number_fields(version: int) -> list[str]:
    """The times and weights that this version of the stored formats holds."""
    return [field.name for field in FIELDS if field.since <= version and field.unit != "machines"]
