"""The Gantt chart: the machine's row of jobs, with each job's cost standing above it.

Where there are release dates, due windows or many due dates, each job also has a lane below.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubplotParams
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from wmad.instance import Instance
from wmad.plots import Size, gantt_labels
from wmad.plots.fonts import literal
from wmad.plots.style import COLOURS, FONT_SIZE, colour, dash, figure_text, one_line
from wmad.plots.time_axis import TimeAxis
from wmad.rational import Number, decimal_text
from wmad.schedule import Schedule

WIDTH, INCHES_PER_UNIT = 11.0, 0.85
# Heights, in units of the tallest cost: the costs with their labels, the row, and all lanes.
COSTS, ROW, LANES = 1.4, 0.5, 1.5
IDLE_STYLE: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#777777",
    "hatch": "////",
    "linewidth": 0,
}
WINDOW_ALPHA, RELEASE_COLOUR = 0.28, "#444444"


def usual_size(schedules: Sequence[Schedule]) -> Size:
    units = COSTS + _depth(schedules[0].instance)
    return WIDTH, 0.9 + len(schedules) * (0.2 + INCHES_PER_UNIT * units)


def empty_figure(size: Size) -> Figure:
    """Its first margins are near those that the layout will find, as labels are fitted before."""
    margins = SubplotParams(left=0.75 / size[0], right=1 - 0.2 / size[0])
    return Figure(figsize=size, layout="constrained", subplotpars=margins)


def stacked_figure(schedules: Mapping[str, Schedule], size: Size | None = None) -> Figure:
    """Schedules of one instance, by title, on one time axis and one scale of cost."""
    figure = empty_figure(size or usual_size(list(schedules.values())))
    axes = figure.subplots(len(schedules), sharex=True, squeeze=False)[:, 0]
    draw_stack(list(axes), schedules)
    return figure


def draw_stack(axes: Sequence[Axes], schedules: Mapping[str, Schedule]) -> None:
    drawn = list(schedules.values())
    time_axis, costs = TimeAxis(drawn), list(map(_costs, drawn))
    tallest = max(float(each.max()) for each in costs) or 1.0
    for ax, (title, schedule), own_costs in zip(axes, schedules.items(), costs, strict=True):
        _frame(ax, schedule, title, tallest)
        _draw_schedule(ax, schedule, own_costs, time_axis, tallest)
        time_axis.apply(ax)
    label = "time, cut short at //" if time_axis.cuts else "time"
    axes[-1].set_xlabel(label, fontsize=FONT_SIZE + 1)
    gantt_labels.add_legend(axes[-1], _legend_entries(drawn))


def _frame(ax: Axes, schedule: Schedule, title: str, tallest: float) -> None:
    instance = schedule.instance
    title = title or f"{instance.objective_name} {figure_text(schedule.objective)}"
    longest = int(ax.bbox.width * 72 / ax.figure.dpi / (0.5 * (FONT_SIZE + 2)))
    ax.set_title(one_line(title, longest), loc="left", fontsize=FONT_SIZE + 2, **literal([title]))
    ax.set_ylim(-(_depth(instance) + 0.03) * tallest, COSTS * tallest)
    ticks = np.asarray(MaxNLocator(3).tick_values(0, tallest))
    ax.set_yticks(ticks[(ticks >= 0) & (ticks <= 1.2 * tallest)])
    middle_of_costs = 1 - COSTS / 2 / (COSTS + _depth(instance))
    ax.set_ylabel("cost of job", fontsize=FONT_SIZE + 1, y=middle_of_costs)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.yaxis.get_offset_text().set_fontsize(FONT_SIZE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["left"].set_bounds(0, 1.2 * tallest)


def _draw_schedule(
    ax: Axes, schedule: Schedule, costs: NDArray[np.float64], time_axis: TimeAxis, tallest: float
) -> None:
    instance = schedule.instance
    starts, ends = np.array([schedule.starts, schedule.ends], dtype=float)
    colour_of = {group: colour(index) for index, group in enumerate(instance.groups)}
    colours = [colour_of[job.group] for job in instance.jobs]
    widths = time_axis.points(ax, ends) - time_axis.points(ax, starts)
    edges: dict[str, Any] = {"edgecolor": "white", "linewidth": np.minimum(0.8, widths / 8)}
    bottom, top = -ROW * tallest, -0.04 * tallest
    _boxes(ax, starts, ends, bottom, top, facecolor=colours, zorder=2.5, **edges)  # above the lines
    _boxes(ax, starts, ends, 0, costs, facecolor=colours, alpha=0.5, **edges)
    idle_from, idle_to = np.array(_waits(schedule), dtype=float).reshape(-1, 2).T
    _boxes(ax, idle_from, idle_to, bottom, top, **IDLE_STYLE)
    if not _has_many_dates(instance):
        for index, members in enumerate(instance.groups.values()):
            ax.axvline(float(instance.jobs[members[0]].due_date), **_due_date_style(index))
    if _depth(instance) > ROW:
        _draw_lanes(ax, schedule, colours, tallest)

    middles, names = (starts + ends) / 2, [job.name for job in instance.jobs]
    gantt_labels.name_jobs(ax, names, colours, middles, widths, (bottom + top) / 2)
    places, width = time_axis.points(ax, middles), time_axis.points(ax, time_axis.limits[1])
    gantt_labels.name_costliest(ax, names, costs, middles, places, float(width))


def _draw_lanes(ax: Axes, schedule: Schedule, colours: list[str], tallest: float) -> None:
    """From the top in running order: the job, its due window, and its wait since its release."""
    jobs = schedule.instance.jobs
    height = (_depth(schedule.instance) - ROW - 0.08) * tallest / len(jobs)
    middles = -(ROW + 0.08) * tallest - (np.argsort(schedule.order) + 0.5) * height
    starts, ends = np.array([schedule.starts, schedule.ends], dtype=float)
    dates = [(job.release_date, job.due_from, job.due_date) for job in jobs]
    releases, openings, due_dates = np.array(dates, dtype=float).T
    windows = openings, due_dates, middles - height / 2, middles + height / 2
    _boxes(ax, *windows, facecolor=colours, alpha=WINDOW_ALPHA, linewidth=0, gid="windows")
    released = releases > 0
    thickness = min(1.0, 30 / len(jobs))
    waits = middles[released], releases[released], starts[released]
    ax.hlines(*waits, colors=RELEASE_COLOUR, linewidth=max(0.15, 0.6 * thickness))
    ax.scatter(
        releases[released],
        middles[released],
        max(2, 16 * thickness),
        RELEASE_COLOUR,
        marker=">",
        linewidths=0,
        zorder=3,
        gid="releases",
    )
    bars = starts, ends, middles - height / 3, middles + height / 3
    _boxes(ax, *bars, facecolor=colours, edgecolor=colours, linewidth=0.4)
    if _has_many_dates(schedule.instance):
        ax.hlines(middles, ends, due_dates, colors=colours, linewidth=0.4, zorder=0.5)
        ax.scatter(
            due_dates,
            middles,
            max(3, 16 * thickness),
            colours,
            marker="D",
            edgecolors="black",
            linewidths=0.3,
            zorder=3,
            gid="due dates",
        )


def _legend_entries(schedules: Sequence[Schedule]) -> list[tuple[Artist | tuple[Artist, ...], str]]:
    instance = schedules[0].instance
    entries: list[tuple[Artist | tuple[Artist, ...], str]] = []
    if _has_many_dates(instance):
        diamond = Line2D([], [], color="#777777", marker="D", markersize=4, linewidth=0.4)
        entries.append((diamond, "due date, in the job's own lane"))
    else:
        for index, (group, members) in enumerate(instance.groups.items()):
            swatch = Line2D([], [], color=colour(index), marker="s", markersize=6, linestyle="")
            line = Line2D([], [], **_due_date_style(index))
            due_date = decimal_text(instance.jobs[members[0]].due_date)
            entries.append(((line, swatch), f"group {one_line(group)}, due at {due_date}"))
    if any(map(_waits, schedules)):
        entries.append((Patch(**IDLE_STYLE), "idle"))
    if instance.has_windows:
        entries.append((Patch(facecolor=colour(0), alpha=WINDOW_ALPHA), "due window"))
    if instance.has_releases:
        mark = Line2D([], [], color=RELEASE_COLOUR, marker=">", markersize=4, linewidth=0.6)
        entries.append((mark, "release date"))
    return entries


def _has_many_dates(instance: Instance) -> bool:
    """More than colours can tell apart."""
    return len(instance.groups) > len(COLOURS)


def _due_date_style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": dash(index + 1), "linewidth": 1.3}


def _depth(instance: Instance) -> float:
    """How far the chart goes below the costs."""
    has_lanes = instance.has_releases or instance.has_windows or _has_many_dates(instance)
    return ROW + has_lanes * min(LANES, 0.1 + 0.14 * len(instance.jobs))


def _costs(schedule: Schedule) -> NDArray[np.float64]:
    return np.array([float(schedule.cost_of(position)) for position in range(len(schedule.starts))])


def _waits(schedule: Schedule) -> list[tuple[Number, Number]]:
    starts, ends = schedule.starts, schedule.ends
    return [(ends[i], starts[j]) for i, j in pairwise(schedule.order) if ends[i] < starts[j]]


def _boxes(
    ax: Axes, left: ArrayLike, right: ArrayLike, bottom: ArrayLike, top: ArrayLike, **style: object
) -> None:
    left, right, bottom, top = np.broadcast_arrays(left, right, bottom, top)
    corners = np.array([[left, bottom], [left, top], [right, top], [right, bottom]])
    ax.add_collection(PolyCollection(corners.transpose(2, 0, 1), **style), autolim=False)  # type: ignore[arg-type]
