"""The Gantt chart: the machine's row of jobs, with each job's cost standing above it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from wmad.instance import Instance
from wmad.plots.style import COLOURS, colour, ink_on, literal, one_line
from wmad.rational import decimal_text
from wmad.schedule import Schedule

WIDTH, HEIGHT = 11.0, 1.55  # inches, for one schedule
FONT_SIZE = 8
ROW = 0.5  # the height of the machine's row, as a share of the tallest cost
IDLE_STYLE: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#777777",
    "hatch": "////",
    "linewidth": 0,
}


class Extent(NamedTuple):
    first_time: float
    last_time: float
    tallest_cost: float


def extent_of(schedules: Sequence[Schedule]) -> Extent:
    times = [job.due_date for job in schedules[0].instance.jobs]
    for schedule in schedules:
        times += [schedule.starts[schedule.order[0]], schedule.ends[schedule.order[-1]]]
    tallest = max(float(_costs(schedule).max()) for schedule in schedules)
    return Extent(float(min(times)), float(max(times)), tallest or 1.0)


def stacked_figure(schedules: Mapping[str, Schedule]) -> Figure:
    """Schedules of one instance, by title, on one time axis and one scale of cost."""
    figure = Figure(figsize=(WIDTH, 0.9 + HEIGHT * len(schedules)), layout="constrained")
    axes = figure.subplots(len(schedules), sharex=True, squeeze=False)[:, 0]
    extent = extent_of(list(schedules.values()))
    for ax, (title, schedule) in zip(axes, schedules.items(), strict=True):
        draw(ax, schedule, title, extent)
    add_key(axes[-1], next(iter(schedules.values())).instance)
    return figure


def draw(ax: Axes, schedule: Schedule, title: str | None, extent: Extent) -> None:
    instance = schedule.instance
    _frame(ax, extent)
    tallest = extent.tallest_cost
    starts, ends = np.array([schedule.starts, schedule.ends], dtype=float)
    costs = _costs(schedule)
    colour_of = {group: colour(index) for index, group in enumerate(instance.groups)}
    colours = [colour_of[job.group] for job in instance.jobs]
    left, right = ax.get_xlim()
    points = (ends - starts) / (right - left) * ax.bbox.width * 72 / ax.figure.dpi
    edges = {"edgecolor": "white", "linewidth": np.minimum(0.8, points / 8)}
    _boxes(ax, starts, ends, -ROW * tallest, -0.04 * tallest, facecolor=colours, **edges)
    _boxes(ax, starts, ends, 0, costs, facecolor=colours, alpha=0.5, **edges)
    waits = [(ends[i], starts[j]) for i, j in pairwise(schedule.order) if ends[i] < starts[j]]
    idle_from, idle_to = np.reshape(waits, (-1, 2)).T
    _boxes(ax, idle_from, idle_to, -ROW * tallest, -0.04 * tallest, **IDLE_STYLE)
    for members in instance.groups.values():
        due_date = float(instance.jobs[members[0]].due_date)
        ax.axvline(due_date, color="black", linestyle="--", linewidth=0.9)

    roomy = np.flatnonzero(points > 0.75 * FONT_SIZE).tolist()
    title = title or f"{instance.objective_name} {float(schedule.objective):,.2f}"
    text = literal([title, *(instance.jobs[job].name for job in roomy)])
    ax.set_title(one_line(title, 120), loc="left", fontsize=FONT_SIZE + 2, **text)
    text |= {"fontsize": FONT_SIZE, "ha": "center"}
    for job in roomy:
        middle, name = (starts[job] + ends[job]) / 2, instance.jobs[job].name
        name = one_line(name, longest=max(6, int(points[job] / FONT_SIZE)))
        name_points = sum(0.65 if letter < "\u1100" else 1 for letter in name) * FONT_SIZE
        is_level = name_points < points[job]
        if is_level or (points[job] > 1.1 * FONT_SIZE and name_points < 4.5 * FONT_SIZE):
            style: dict[str, Any] = {
                "color": ink_on(colours[job]),
                "rotation": 0 if is_level else 90,
                "va": "center",
            }
            ax.text(middle, -0.52 * ROW * tallest - 0.02 * tallest, name, **style, **text)
        share = costs[job] / (float(schedule.objective) or 1)
        if share >= 0.005 and points[job] > 2.2 * FONT_SIZE:
            ax.text(middle, costs[job], f"{share:.0%}", va="bottom", color="#333333", **text)


def add_key(ax: Axes, instance: Instance) -> None:
    """The label of the time axis, and a legend below it."""
    ax.set_xlabel("time", fontsize=FONT_SIZE + 1)
    labels = [
        f"group {one_line(group)}, due at {decimal_text(instance.jobs[members[0]].due_date)}"
        for group, members in instance.groups.items()
        if len(instance.groups) <= len(COLOURS)
    ]
    handles = [Patch(facecolor=colour(index)) for index in range(len(labels))]
    legend = ax.legend(
        [*handles, ax.lines[-1], Patch(**IDLE_STYLE)],
        [*labels, "due date", "idle"],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=5,
        frameon=False,
        fontsize=FONT_SIZE + 1,
    )
    for label in legend.get_texts():
        label.set(**literal(labels))


def _costs(schedule: Schedule) -> NDArray[np.float64]:
    return np.array([float(schedule.cost_of(position)) for position in range(len(schedule.starts))])


def _frame(ax: Axes, extent: Extent) -> None:
    first, last, tallest = extent
    margin = max((last - first) / 100, last * 1e-12)
    ax.set_xlim(first - margin, last + margin)
    ax.set_ylim(-(ROW + 0.03) * tallest, 1.2 * tallest)
    ticks = np.asarray(MaxNLocator(3).tick_values(0, tallest))
    ax.set_yticks(ticks[(ticks >= 0) & (ticks <= 1.2 * tallest)])
    ax.set_ylabel("cost of job", fontsize=FONT_SIZE + 1)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["left"].set_bounds(0, 1.2 * tallest)


def _boxes(
    ax: Axes, left: ArrayLike, right: ArrayLike, bottom: ArrayLike, top: ArrayLike, **style: object
) -> None:
    left, right, bottom, top = np.broadcast_arrays(left, right, bottom, top)
    corners = np.array([[left, bottom], [left, top], [right, top], [right, bottom]])
    ax.add_collection(PolyCollection(corners.transpose(2, 0, 1), **style), autolim=False)  # type: ignore[arg-type]
