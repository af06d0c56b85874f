"""The time axis of a Gantt chart, which cuts short the long stretches where nothing happens."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike, NDArray

from wmad.instance import Instance
from wmad.plots.fitting import POINTS_PER_INCH, Label
from wmad.plots.fonts import text_width
from wmad.plots.legend import Handle
from wmad.plots.style import FONT_SIZE, extent
from wmad.rational import decimal_text
from wmad.schedule import Schedule

# The width of a cut, and of all cuts together, as shares of the time that is drawn to scale.
CUT_SHARE, ALL_CUTS_SHARE = 0.07, 0.4


class TimeAxis:
    """For schedules of one instance. What is drawn keeps its true times: only the scale bends."""

    def __init__(self, schedules: Sequence[Schedule], also: Sequence[int] = ()) -> None:
        """`also` are times to show besides those of the jobs."""
        self.stretches = _busy_stretches(schedules, also)
        lengths = [last - first for first, last in self.stretches]
        cut = sum(lengths) * min(CUT_SHARE, ALL_CUTS_SHARE / len(lengths))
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
        return f"{time:,.15g}"

    def due_label(self, group: str, instance: Instance) -> Label:
        due_date = decimal_text(instance.jobs[instance.groups[group][0]].due_date)
        return Label(f"group {group}", f", due at {due_date}")

    def legend_entries(self) -> list[tuple[Handle, Label]]:
        return []

    @property
    def cuts(self) -> list[float]:
        """The middle of each stretch of time that is not to scale."""
        return [(before[1] + after[0]) / 2 for before, after in pairwise(self.stretches)]

    @property
    def overhang(self) -> float:
        """How many points a label at the end of the axis reaches past it."""
        return text_width(self.text(round(self.stretches[-1][1])), FONT_SIZE) / 2

    def points(self, ax: Axes, times: ArrayLike) -> NDArray[np.float64]:
        """How far from the left of the axis these times are drawn."""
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
        """Round times in each stretch, written in full, and as many as have room."""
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
        """How a tick's label is aligned to stay in the figure, and where it starts and ends."""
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
    """Linear between the given points, and with slope 1 beyond them, where a user may zoom out."""
    given = np.asarray(values, dtype=float)
    return np.asarray(np.interp(given, old, new) + given - np.clip(given, old[0], old[-1]))


def _busy_stretches(
    schedules: Sequence[Schedule], also: Sequence[int]
) -> list[tuple[float, float]]:
    """Jobs and dates belong to one stretch unless more than all the work fits between them."""
    jobs = schedules[0].instance.jobs
    dates = {date for job in jobs for date in (job.due_date, job.due_from)}
    dates |= {job.release_date for job in jobs if job.release_date}.union(also)
    spans = [np.array([(date, date) for date in dates], dtype=float)]
    spans += [np.array([each.starts, each.ends], dtype=float).T for each in schedules]
    starts, ends = np.sort(np.concatenate(spans), axis=0).T
    work = float(sum(job.processing_time for job in jobs))
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > work)
    firsts, lasts = starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
