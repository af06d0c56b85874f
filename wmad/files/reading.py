"""The options that say how to read a file."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from wmad.rational import NumberLike

DueDates = Sequence[NumberLike] | Mapping[str, NumberLike]


class Reading(TypedDict, total=False):
    """How to read the user's files: the options of `wmad.read`."""

    objective: str | None
    due: DueDates | None
    index: int | None
    h: NumberLike | None
    h_from: NumberLike | None
    encoding: str | None
    decimal: str | None
    sheet: str | None
    column: Mapping[str, str] | None
    columns: str | Sequence[str] | None
    ignore: str | Sequence[str] | None
