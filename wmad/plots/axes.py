"""Draws the time axis of a Gantt chart, in numbers or in dates.

Long stretches in which nothing happens are cut short, so the axis may be a broken one.
"""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike, NDArray

from wmad.instance import Instance
from wmad.plots import is_downtime
from wmad.plots.style import FONT_SIZE, Handle, extent
from wmad.plots.text import POINTS_PER_INCH, Label, text_width
from wmad.rational import Number, decimal_text
from wmad.schedule import Schedule
from wmad.worktime.dates import MONTHS, WEEKDAYS, ending
from wmad.worktime.order_list import OrderList

# The width of a cut, and of all cuts together, as shares of the time that is drawn to scale.
_CUT_SHARE, _ALL_CUTS_SHARE = 0.07, 0.4

_DAY = timedelta(days=1)
_STEPS = (  # between the labels of a date axis
    *(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 120, 240, 720)),
    *(timedelta(days=days) for days in (1, 7, 14, 28, 91, 364, 3640)),
)
_MOST_MOMENTS, _MOST_BREAKS = 200, 2000


class _Pause(NamedTuple):
    """This is a kind of pause in the work, with the line that marks it."""

    name: str
    shorter_than: timedelta
    most: int  # more lines would hide the chart
    style: dict[str, Any]


_PAUSES = (
    _Pause("break", timedelta(hours=4), 20, {"color": "#AAAAAA", "lw": 0.6, "linestyle": ":"}),
    _Pause("off shift", _DAY, 70, {"color": "#BBBBBB", "lw": 0.6}),
    _Pause("closed for a day or more", timedelta.max, 120, {"color": "#BBBBBB", "lw": 3}),
)


class TimeAxis:
    """A time axis serves schedules of one instance. Only its scale bends: times stay true."""

    def __init__(self, schedules: Sequence[Schedule], also: Sequence[int] = ()) -> None:
        """Cover the times of the jobs, and those in `also`."""
        self.stretches = _busy_stretches(schedules, also)
        lengths = [last - first for first, last in self.stretches]
        cut = sum(lengths) * min(_CUT_SHARE, _ALL_CUTS_SHARE / len(lengths))
        # Far enough that no line ends on the frame, and that floats can tell the two ends apart.
        margin = max(sum(lengths) / 100, self.stretches[-1][1] * 1e-14)
        self.limits = self.stretches[0][0] - margin, self.stretches[-1][1] + margin
        steps = [margin, *(step for length in lengths for step in (length, cut))][:-1]
        self._times = np.array([self.limits[0], *np.ravel(self.stretches), self.limits[1]])
        self._places = np.cumsum([0, *steps, margin])

    @property
    def name(self) -> str:
        return "time"

    def text(self, time: float) -> str:
        return f"{time or 0:,.15g}"  # never -0

    def due_label(self, group: str, instance: Instance) -> Label:
        due_date = decimal_text(instance.jobs[instance.groups[group][0]].due_date)
        return Label(f"group {group}", f", due at {due_date}")

    def legend_entries(self) -> list[tuple[Handle, Label]]:
        return []

    @property
    def cuts(self) -> list[float]:
        """These are the middles of the stretches of time that are not to scale."""
        return [(before[1] + after[0]) / 2 for before, after in pairwise(self.stretches)]

    @property
    def overhang(self) -> float:
        """A label at the end of the axis reaches this many points past it."""
        return text_width(self.text(round(self.stretches[-1][1])), FONT_SIZE) / 2

    def points(self, ax: Axes, times: ArrayLike) -> NDArray[np.float64]:
        """Return how far from the left of the axis these times are drawn."""
        width = extent(ax)[0]
        return np.asarray(self._place(times) / self._places[-1] * width)

    def apply(self, ax: Axes) -> None:
        if self.cuts:
            ax.set_xscale("function", functions=(self._place, self._time))
            ax.xaxis.set_minor_locator(NullLocator())
            ax.tick_params("x", pad=5)
            ax.scatter(
                self.cuts,
                [0] * len(self.cuts),
                marker="$//$",
                color="black",
                linewidths=0,
                s=110,
                transform=ax.get_xaxis_transform(),
                clip_on=False,
            )
        ax.set_xlim(self.limits)
        ticks = self._ticks(ax)
        ax.set_xticks(ticks, list(map(self.text, ticks)))
        for tick, label in zip(ticks, ax.get_xticklabels(), strict=False):  # none if shared
            label.set(horizontalalignment=self._label_span(ax, tick)[0])

    def _ticks(self, ax: Axes) -> list[float]:
        """Choose round times in each stretch, as many as have room when written in full."""
        ticks: list[float] = []
        free_from = -np.inf
        for first, last in self.stretches:
            for tick in self._round_times(ax, first, last):
                _, left, right = self._label_span(ax, tick)
                if left >= free_from:
                    ticks.append(tick)
                    free_from = right + FONT_SIZE / 2
        return ticks

    def _round_times(self, ax: Axes, first: float, last: float) -> list[float]:
        if last == first:
            return [first]
        room = max(text_width(self.text(round(last)), FONT_SIZE), 3 * FONT_SIZE) + 2 * FONT_SIZE
        count = int(np.ptp(self.points(ax, [first, last])) / room)
        offered = MaxNLocator(count + 1, steps=[1, 2, 5, 10]).tick_values(0, last - first)
        step = offered[1] - offered[0]
        inside = (np.arange(np.ceil(first / step), np.floor(last / step) + 1) * step).tolist()
        centred = [time for time in inside if self._label_span(ax, time)[0] == "center"]
        return centred or inside or [first]

    def _label_span(self, ax: Axes, time: float) -> tuple[str, float, float]:
        """Return the alignment that keeps a tick's label in the figure, and its two ends."""
        place, width = float(self.points(ax, time)), text_width(self.text(time), FONT_SIZE)
        edges = ax.figure.bbox.intervalx - ax.bbox.x0  # in pixels, from the left of the axis
        left_edge, right_edge = edges * POINTS_PER_INCH / ax.figure.dpi
        if place - width / 2 < left_edge:
            return "left", place, place + width
        if place + width / 2 > right_edge:
            return "right", place - width, place
        return "center", place - width / 2, place + width / 2

    def _place(self, times: ArrayLike) -> NDArray[np.float64]:
        return _through(times, self._times, self._places)

    def _time(self, places: ArrayLike) -> NDArray[np.float64]:
        return _through(places, self._places, self._times)


def _through(
    values: ArrayLike, old: NDArray[np.float64], new: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Interpolate between the given points, with slope 1 beyond them, where a user may zoom out."""
    given = np.asarray(values, dtype=float)
    return np.asarray(np.interp(given, old, new) + given - np.clip(given, old[0], old[-1]))


def setup_starts(schedule: Schedule) -> Sequence[Number]:
    """Return when each job's set-up begins, if it is done directly before the job."""
    if not schedule.instance.has_setups:
        return schedule.starts
    pairs = zip(schedule.starts, schedule.setup_times, strict=True)
    return [start - setup for start, setup in pairs]


def _busy_stretches(
    schedules: Sequence[Schedule], also: Sequence[int]
) -> list[tuple[float, float]]:
    """Group jobs and dates into stretches, which part where more than all the work fits between."""
    jobs = [job for job in schedules[0].instance.jobs if not is_downtime(job)]
    dates = {date for job in jobs for date in (job.due_date, job.due_from)}
    dates |= {job.hard_deadline for job in jobs if job.hard_deadline is not None}
    dates |= {job.release_date for job in jobs if job.release_date}.union(also)
    spans = [np.array([(date, date) for date in dates], dtype=float).reshape(-1, 2)]
    spans += [np.array([setup_starts(each), each.ends], dtype=float).T for each in schedules]
    starts, ends = np.sort(np.concatenate(spans), axis=0).T
    work = float(sum(schedules[0].ends) - sum(setup_starts(schedules[0])))
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > work)
    firsts, lasts = starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


class DateAxis(TimeAxis):
    """A date axis is to scale in working time, and its lines mark where work stops."""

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
        """Return the times of each kind of pause, unless it is too frequent to be seen."""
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
        """Return the shortest step whose labels have room. Days may thin out before weeks come."""
        first, last = max(self.stretches, key=lambda span: span[1] - span[0])
        width = float(np.ptp(self.points(ax, [first, last])))
        for step in _STEPS:
            room = text_width("Wed 30 May" + " 00:00" * (step < _DAY), FONT_SIZE) + FONT_SIZE
            times = self._times_every(step, first, last)
            if times is not None and len(times) * room <= width * (2 if step == _DAY else 1):
                return step
        return _STEPS[-1]

    def _round_times(self, ax: Axes, first: float, last: float) -> list[float]:
        """Choose round dates. A day is named in its middle, lest its end pass for the next day."""
        times = self._times_every(self._step, first, last) or []
        if self._step == _DAY:
            times = [(left + right) / 2 for left, right in pairwise(sorted({first, *times, last}))]
        return times or [first]

    def _times_every(self, step: timedelta, first: float, last: float) -> list[float] | None:
        """Return the times at each step from a Monday's midnight, or None if there are too many."""
        opening, closing = self._calendar.end_at(first), self._calendar.start_at(last)
        steps = range((opening - datetime.min) // step, (closing - datetime.min) // step + 1)
        if len(steps) > _MOST_MOMENTS:
            return None
        times = {float(self._calendar.time_at(datetime.min + count * step)) for count in steps}
        return sorted(time for time in times if first <= time <= last)


def _date_text(when: date) -> str:
    """Write a date as `Tue 19 Jan`, or a moment as `Tue 19 Jan 14:30`."""
    day = f"{WEEKDAYS[when.weekday()][:3]} {when.day} {MONTHS[when.month - 1][:3]}".title()
    return f"{day} {when:%H:%M}" if isinstance(when, datetime) else day
