"""The fields of a job beside its name and group. Ticks, hashes and writers all follow this list."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple


class Field(NamedTuple):
    name: str  # of the attribute of `Job`, and of the column in a written table
    unit: Literal["time", "weight"]
    since: int = 1  # the first version of the stored formats that can hold it
    is_used_by: Callable[[Any], object] = lambda job: True


FIELDS = (
    Field("processing_time", "time"),
    Field("due_date", "time"),
    Field("earliness_weight", "weight"),
    Field("tardiness_weight", "weight"),
    Field("release_date", "time", 2, lambda job: job.release_date),
    Field("due_from", "time", 2, lambda job: job.due_from != job.due_date),
)


def fields_of_version(version: int) -> list[Field]:
    return [field for field in FIELDS if field.since <= version]
