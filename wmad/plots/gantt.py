"""Lays out a Gantt chart: each job's cost, below it a row for each machine, and then any lanes.

Lengths are in points. On the y axis, costs rise from 0 in their own unit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from wmad.instance import order_list_of
from wmad.plots import Size, marks
from wmad.plots.axes import draw_time_axis, time_span
from wmad.plots.plan_text import chart_title
from wmad.plots.style import (
    AS_TYPED,
    FONT_SIZE,
    LETTER_EMS,
    POINTS_PER_INCH,
    SMALLEST_TYPE,
    add_legend,
    folded,
    ink_on,
)
from wmad.schedule import Schedule

_USUAL_WIDTH, _WIDEST_PLAN = 11 * POINTS_PER_INCH, 24 * POINTS_PER_INCH
_COSTS, _ONE_ROW, _ALL_ROWS, _ALL_LANES, _TITLE, _BELOW = 86, 31, 1000, 92, 22, 56  # heights
_BOX_SHARE = 0.88  # of the height of its row
_BAR_SHARE = 0.8  # of the height of the costs, whose labels stand above
_COSTLIEST = 5  # how many jobs are named above their cost


def stacked_figure(
    schedules: Mapping[str, Schedule],
    size: Size | None = None,
    new_figure: Callable[..., Figure] = Figure,
) -> Figure:
    """Draw schedules of one instance one above the other, each under its title."""
    chart = _Chart(list(schedules.values()))
    figure = new_figure(figsize=size or chart.usual_size, layout="constrained")
    axes = figure.subplots(len(schedules), sharex=True, squeeze=False)[:, 0]
    width = figure.get_figwidth() * POINTS_PER_INCH
    entries: dict[str, Artist] = {}
    for ax, (title, schedule) in zip(axes, schedules.items(), strict=True):
        chart.draw(ax, schedule, title, width - 50)
        ax.label_outer()
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        add_legend(figure, entries, width, chart.type_size(width), loc="outside lower center")
    figure.draw_without_rendering()  # which settles how much room the names have
    for ax, schedule in zip(axes, schedules.values(), strict=True):
        chart.add_names(ax, schedule)
    return figure


def draw_on(ax: Axes, schedule: Schedule, title: str) -> None:
    """Draw a schedule on an axis that the user has placed."""
    chart, width = _Chart([schedule]), _in_points(ax, ax.bbox.width)
    chart.draw(ax, schedule, title, width)
    chart.add_names(ax, schedule)
    handles, labels = ax.get_legend_handles_labels()
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.5}
    add_legend(ax, dict(zip(labels, handles, strict=True)), width, FONT_SIZE, **below)


class _Chart:
    """The scales that the schedules of one instance share."""

    def __init__(self, schedules: Sequence[Schedule]) -> None:
        self._instance = instance = schedules[0].instance
        self._span, self._orders = time_span(schedules), order_list_of(instance)
        self._tallest = max(float(_costs(each).max()) for each in schedules) or 1.0
        self._point = self._tallest / (_BAR_SHARE * _COSTS)  # as a cost, at the usual size
        width, row = self._room_for_names() if self._orders else (_USUAL_WIDTH, 0)
        row = max(row, _ONE_ROW if instance.machines == 1 else 24 if instance.machines < 11 else 10)
        self._row = min(row, _ALL_ROWS / instance.machines)
        self._lanes = min(_ALL_LANES, 8.5 * len(instance.jobs)) if marks.has_lanes(instance) else 0
        self._panel = _COSTS + self._row * instance.machines + self._lanes
        height = len(schedules) * (_TITLE + self._panel) + _BELOW
        self.usual_size = width / POINTS_PER_INCH, height / POINTS_PER_INCH
        self._levels = -(np.arange(instance.machines) + 0.5) * self._row * self._point
        self._half_box = _BOX_SHARE * self._row * self._point / 2

    @staticmethod
    def type_size(width: float) -> float:
        return FONT_SIZE if width > 5 * POINTS_PER_INCH else SMALLEST_TYPE

    def _room_for_names(self) -> tuple[float, float]:
        """Return a width and a row's height at which a plan's boxes hold names that are turned."""
        jobs = self._instance.jobs
        shortest = float(min(job.processing_time for job in jobs))
        width = 1.6 * SMALLEST_TYPE * (self._span[1] - self._span[0]) / shortest
        longest_name = min(24, max(len(job.name) for job in jobs))
        row = (longest_name + 2) * LETTER_EMS * FONT_SIZE
        return min(_WIDEST_PLAN, max(_USUAL_WIDTH, width)), row

    def draw(self, ax: Axes, schedule: Schedule, title: str, width: float) -> None:
        """Draw all but the jobs' names, on an axis that will be about this wide."""
        instance, size = self._instance, self.type_size(width) + 2
        title = folded(title or chart_title(schedule), width, size)
        ax.set_title(title, loc="left", fontsize=size, **AS_TYPED)
        ax.tick_params(labelsize=FONT_SIZE)
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_ylim((_COSTS - self._panel) * self._point, _COSTS * self._point)

        starts, ends = np.array([schedule.starts, schedule.ends], dtype=float)
        widths = (ends - starts) / ((self._span[1] - self._span[0]) or 1) * width
        edges = np.minimum(min(0.8, self._row / 12), widths / 8)
        marks.draw_due_dates(ax, instance)
        marks.draw_rows(
            ax, schedule, self._levels[list(schedule.assignment)], self._half_box, edges
        )
        costs, colours = _costs(schedule), marks.job_colours(instance)
        if instance.machines == 1:
            bars = starts, ends, 0, costs
            marks.draw_boxes(ax, *bars, facecolor=colours, alpha=0.5, edgecolor="white", lw=edges)
        else:  # bars would hide one another
            ax.vlines((starts + ends) / 2, 0, costs, colours, linewidth=np.clip(widths / 8, 0.5, 3))
        if self._lanes:
            top, lane = -self._row * instance.machines, 0.97 * self._lanes / len(instance.jobs)
            marks.draw_lanes(ax, schedule, top * self._point, lane * self._point, min(1, lane / 4))
        draw_time_axis(ax, self._span, self._orders.calendar if self._orders else None, width)
        self._draw_y_axis(ax)

    def _draw_y_axis(self, ax: Axes) -> None:
        scale = _in_points(ax, ax.bbox.height) / self._panel  # of the usual size
        ticks = MaxNLocator(3 if scale > 0.5 else 1).tick_values(0, self._tallest)
        ticks = [tick for tick in ticks if 0 < tick <= self._tallest]
        ax.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
        ax.set_ylabel("cost", fontsize=FONT_SIZE, y=1 - 0.6 * _COSTS / self._panel)
        ax.spines["left"].set_bounds(0, self._tallest)
        names = list(self._instance.machine_names)
        if all(map(str.isdigit, names)):  # which would pass for costs
            names = [f"M{name}" for name in names] if len(names) > 1 else []
        step = math.ceil(1.1 * FONT_SIZE / (self._row * scale))
        labels = [folded(name, 100, FONT_SIZE) for name in names[::step]]
        ax.tick_params("y", which="minor", length=2 * (step > 1), labelsize=FONT_SIZE)
        ax.set_yticks(self._levels[: len(names) : step], labels, minor=True, **AS_TYPED)

    def add_names(self, ax: Axes, schedule: Schedule) -> None:
        """Name the jobs in their boxes, and the costliest above. One with no room is left out."""
        self._draw_y_axis(ax)  # again, now that its height is known
        jobs, costs = self._instance.jobs, _costs(schedule)
        for position, ink in enumerate(map(ink_on, marks.job_colours(self._instance))):
            level = self._levels[schedule.assignment[position]]
            start, end = float(schedule.starts[position]), float(schedule.ends[position])
            box = Bbox([[start, level - self._half_box], [end, level + self._half_box]])
            _name_box(ax, box, jobs[position].name, ink)
        taken: list[Bbox] = []
        for position in np.argsort(-costs, kind="stable")[: min(_COSTLIEST, sum(costs > 0))]:
            share = 100 * costs[position] / costs.sum()
            label = f"{jobs[position].name}: {share:.{3 if share >= 99.5 else 2}g}%"
            top = float(schedule.starts[position] + schedule.ends[position]) / 2, costs[position]
            size = self.type_size(_in_points(ax, ax.bbox.width))
            text = _text(ax, top, label, va="bottom", fontsize=size)
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8})
            room = text.get_window_extent()
            is_inside = ax.bbox.x0 <= room.x0 and room.x1 <= ax.bbox.x1
            if is_inside and room.y1 <= ax.bbox.y1 + 2 and not room.count_overlaps(taken):
                taken.append(room)
            else:
                text.remove()


def _name_box(ax: Axes, box: Bbox, name: str, ink: str) -> None:
    """Write a name in a box: turned or in smaller type if need be, or else not at all."""
    room = box.transformed(ax.transData)
    if _in_points(ax, min(room.size)) < 0.7 * SMALLEST_TYPE:
        return
    middle = box.intervalx.mean(), box.intervaly.mean()
    text = _text(ax, middle, name, va="center", color=ink)
    for size, rotation in product((FONT_SIZE, SMALLEST_TYPE), (0, 90)):
        text.set(fontsize=size, rotation=rotation)
        needed = text.get_window_extent()
        if needed.width < room.width - 2 and needed.height < room.height - 2:
            return
    text.remove()


def _text(ax: Axes, place: tuple[float, float], text: str, **style: Any) -> Text:
    return ax.text(place[0], place[1], text, ha="center", in_layout=False, **AS_TYPED, **style)


def _in_points(ax: Axes, pixels: float) -> float:
    return pixels * POINTS_PER_INCH / ax.figure.dpi


def _costs(schedule: Schedule) -> marks.Floats:
    return np.array([float(schedule.cost_of(position)) for position in range(len(schedule.starts))])
