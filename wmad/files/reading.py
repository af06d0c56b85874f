"""The options that say how to read a file."""

from typing import TypedDict

from wmad.files.tables.groups import DueDates
from wmad.rational import NumberLike


class Reading(TypedDict, total=False):
    """How to read the user's files: the options of `wmad.read`."""

    objective: str | None
    due: DueDates | None
    index: int | None
    h: NumberLike | None
    encoding: str | None
    decimal: str | None
    sheet: str | None
