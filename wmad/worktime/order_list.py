"""Keeps the calendar and columns of a dated list, so that its schedules can become plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

from wmad.rational import Number
from wmad.worktime.calendar import Calendar
from wmad.worktime.dates import iso_text

Cell = str | int | float | date | timedelta
SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}


class Run(NamedTuple):
    """A run says where and when an earlier plan had a job, in today's working time."""

    machine: str  # empty if the plan names none
    start: Number
    end: Number
    setup: Number = 0
    setup_class: str = ""  # empty if the plan does not tell


class EarlierPlan(NamedTuple):
    runs: Sequence[Run | None]  # by job of today's list, with None for a new one
    gone: Sequence[str]  # the names that only the plan has


class ShopState(NamedTuple):
    """What a plan's rows cannot say of the shop at its start. The plan holds it as JSON."""

    under_way: Sequence[str] = ()
    # By machine: each class that it may be set up for, with None for the table's row `start`
    set_up_for: Mapping[str, Sequence[str | None]] = {}
    # By order under way, and then by downtime within it: from when to when
    pauses: Mapping[str, Mapping[str, Sequence[str]]] = {}
    downtime: Sequence[str] = ()  # the rows that are no orders
    machine: str = ""  # the name of a plan's only machine, which its instance calls 1


_NO_STATE = ShopState()  # which is also that of a pickle without one


@dataclass(frozen=True)
class OrderList:
    calendar: Calendar
    columns: Mapping[str, list[Cell]]  # all of the list's, by heading, with a cell for each job
    headings: Mapping[str, str]  # by field
    date_order: str | None  # as the user gave it
    earlier: EarlierPlan | None = None
    state: ShopState = _NO_STATE

    def only(self, positions: Sequence[int]) -> "OrderList":
        """Return the list of just these jobs."""
        columns = {name: [cells[at] for at in positions] for name, cells in self.columns.items()}
        earlier = self.earlier
        if earlier:
            earlier = earlier._replace(runs=[earlier.runs[at] for at in positions])
        return replace(self, columns=columns, earlier=earlier)

    @property
    def unit_symbol(self) -> str:
        return SYMBOLS[self.calendar.unit]

    def due_at(self, position: int, due_date: Number) -> date:
        """Return a job's due date as the list gives it, which may be in closed time."""
        heading = self.headings.get("due_date")
        cell = self.columns[heading][position] if heading else None
        return cell if isinstance(cell, date) else self.calendar.end_at(due_date)

    def start_text(self, time: Number) -> str:
        return iso_text(self.calendar.start_at(time))

    def end_text(self, time: Number) -> str:
        return iso_text(self.calendar.end_at(time))
