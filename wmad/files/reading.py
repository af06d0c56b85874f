"""The options that say how to read a file, and what reading it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from wmad.instance import Instance, checked_machine_count
from wmad.rational import NumberLike

DueDates = Sequence[NumberLike | date] | Mapping[str, NumberLike | date]
CALENDAR_OPTIONS = ("start", "shifts", "closed", "unit", "date_order")


class Reading(TypedDict, total=False):
    """How to read the user's files: the options of `wmad.read`."""

    objective: str | None
    earliness: NumberLike | None
    machines: int | None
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
    weights: Mapping[str, NumberLike] | None
    start: str | date | None
    shifts: str | Sequence[str] | None
    closed: str | date | Sequence[str | date] | None
    unit: str | None
    date_order: str | None


@dataclass(frozen=True)
class InstanceInFile:
    """An instance, and where in its file it was found."""

    instance: Instance
    index: int | None = None  # of an OR-Library problem, from 1
    h: NumberLike | None = None
    h_from: NumberLike | None = None
    ignored_columns: tuple[str, ...] = ()  # and JSON keys, whether left out on purpose or not

    @property
    def suffix(self) -> str:
        """What follows the file's name: nothing, `#3`, `#3-h0.4`, `#3-h0.2-0.5` or `#3-m2`."""
        if self.index is None:
            return ""
        shares = self.h if self.h_from is None else f"{self.h_from}-{self.h}"
        due_date = "" if self.h is None else f"-h{shares}"
        machines = f"-m{self.instance.machines}" if self.instance.machines > 1 else ""
        return f"#{self.index}{due_date}{machines}"


def machines_asked(reading: Reading) -> int:
    """The option `machines`. Its default, 1, leaves an input with the machines that it has."""
    count = reading.get("machines")
    return 1 if count is None else checked_machine_count(count)


def named_in_turn(reading: Reading) -> list[str]:
    """The option `columns` as a list, which is empty without it."""
    names = reading.get("columns") or []
    return [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
