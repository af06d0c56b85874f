"""A time axis with dates. It is to scale in working time, and lines mark where work stops."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wmad.instance import Instance
from wmad.plots.fitting import Label
from wmad.plots.fonts import text_width
from wmad.plots.legend import Handle
from wmad.plots.style import FONT_SIZE
from wmad.plots.time_axis import TimeAxis
from wmad.schedule import Schedule
from wmad.worktime.dates import MONTHS, WEEKDAYS, ending
from wmad.worktime.order_list import OrderList

_DAY = timedelta(days=1)
_STEPS = (
    *(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 120, 240, 720)),
    *(timedelta(days=days) for days in (1, 7, 14, 28, 91, 364, 3640)),
)
_MOST_MOMENTS, _MOST_BREAKS = 200, 2000


class _Pause(NamedTuple):
    name: str
    shorter_than: timedelta
    most: int  # more lines would hide the chart
    style: dict[str, Any]


_PAUSES = (
    _Pause("break", timedelta(hours=4), 20, {"color": "#AAAAAA", "lw": 0.6, "linestyle": ":"}),
    _Pause("off shift", _DAY, 70, {"color": "#BBBBBB", "lw": 0.6}),
    _Pause("closed for a day or more", timedelta.max, 120, {"color": "#BBBBBB", "lw": 3}),
)


class DateAxis(TimeAxis):
    def __init__(self, schedules: Sequence[Schedule], orders: OrderList) -> None:
        super().__init__(schedules, also=[0])
        self._orders, self._calendar = orders, orders.calendar
        self._step = _STEPS[0]  # between labels, until the room for them is known
        self._breaks = self._marked_breaks()

    @property
    def name(self) -> str:
        first, last = self.stretches[0][0], self.stretches[-1][1]
        years = sorted({self._calendar.start_at(first).year, self._calendar.end_at(last).year})
        return f"working time in {' to '.join(map(str, years))}"

    def text(self, time: float) -> str:
        moment = self._calendar.start_at(time)
        if self._step > 28 * _DAY:
            return f"{_date_text(moment.date())} {moment.year}"
        return _date_text(moment if self._step < _DAY else moment.date())

    def due_label(self, group: str, instance: Instance) -> Label:
        members = instance.groups[group]  # Friday and Saturday may be one due date
        dates = (self._orders.due_at(job, instance.jobs[job].due_date) for job in members)
        due = min(dates, key=ending)
        if "group" in self._orders.headings:
            return Label(f"group {group}", f", due {_date_text(due)}")
        return Label(f"due {_date_text(due)}")

    def legend_entries(self) -> list[tuple[Handle, Label]]:
        return [(Line2D([], [], **kind.style), Label(kind.name)) for kind, _ in self._breaks]

    def apply(self, ax: Axes) -> None:
        self._step = self._fitting_step(ax)
        super().apply(ax)
        if self._step == _DAY:
            days = (self._times_every(_DAY, *span) or [] for span in self.stretches)
            ax.set_xticks([midnight for midnights in days for midnight in midnights], minor=True)
            ax.tick_params("x", which="major", length=0, pad=6)
            ax.tick_params("x", which="minor", length=4)
        for kind, times in self._breaks:
            place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 0.6}
            ax.vlines(times, 0, 1, gid=kind.name, **place, **kind.style)

    def _marked_breaks(self) -> list[tuple[_Pause, list[float]]]:
        """By kind, and without a kind that is too frequent to be seen."""
        every = (each for span in self.stretches for each in self._calendar.breaks(*span))
        found = list(islice(every, _MOST_BREAKS))
        marked, shortest = [], timedelta()
        for kind in _PAUSES if len(found) < _MOST_BREAKS else ():
            times = [float(time) for time, pause in found if shortest <= pause < kind.shorter_than]
            if 0 < len(times) <= kind.most:
                marked.append((kind, times))
            shortest = kind.shorter_than
        return marked

    def _fitting_step(self, ax: Axes) -> timedelta:
        """The shortest whose labels have room. Days may be thinned out rather than become weeks."""
        first, last = max(self.stretches, key=lambda span: span[1] - span[0])
        width = float(np.ptp(self.points(ax, [first, last])))
        for step in _STEPS:
            room = text_width("Wed 30 May" + " 00:00" * (step < _DAY), FONT_SIZE) + FONT_SIZE
            times = self._times_every(step, first, last)
            if times is not None and len(times) * room <= width * (2 if step == _DAY else 1):
                return step
        return _STEPS[-1]

    def _round_times(self, ax: Axes, first: float, last: float) -> list[float]:
        """A day's name stands in its middle, so that its end does not pass for the next day."""
        times = self._times_every(self._step, first, last) or []
        if self._step == _DAY:
            times = [(left + right) / 2 for left, right in pairwise(sorted({first, *times, last}))]
        return times or [first]

    def _times_every(self, step: timedelta, first: float, last: float) -> list[float] | None:
        """Counted from a Monday's midnight. None if there are very many."""
        opening, closing = self._calendar.end_at(first), self._calendar.start_at(last)
        steps = range((opening - datetime.min) // step, (closing - datetime.min) // step + 1)
        if len(steps) > _MOST_MOMENTS:
            return None
        times = {float(self._calendar.time_at(datetime.min + count * step)) for count in steps}
        return sorted(time for time in times if first <= time <= last)


def _date_text(when: date) -> str:
    """`Tue 19 Jan`, or `Tue 19 Jan 14:30`"""
    day = f"{WEEKDAYS[when.weekday()][:3]} {when.day} {MONTHS[when.month - 1][:3]}".title()
    return f"{day} {when:%H:%M}" if isinstance(when, datetime) else day
