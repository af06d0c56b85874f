"""The words of a Gantt chart: the jobs' names, the costliest jobs, and the legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wmad.plots.fonts import literal
from wmad.plots.style import FONT_SIZE, ink_on, one_line, text_width

COSTLIEST = 5  # how many jobs are named above their cost


def name_jobs(
    ax: Axes,
    names: Sequence[str],
    colours: Sequence[str],
    middles: NDArray[np.float64],
    widths: NDArray[np.float64],
    height: float,
) -> None:
    """Write each name in its job's box, where that has room. `widths` are in points."""
    roomy = np.flatnonzero(widths > 0.75 * FONT_SIZE).tolist()
    style: dict[str, Any] = literal(names[job] for job in roomy) | {"fontsize": FONT_SIZE}
    for job in roomy:
        name = one_line(names[job], longest=max(6, int(widths[job] / FONT_SIZE)))
        is_level = text_width(name) < widths[job]
        if is_level or (widths[job] > 1.1 * FONT_SIZE and text_width(name) < 4.5 * FONT_SIZE):
            turn, ink = 0 if is_level else 90, ink_on(colours[job])
            ax.text(
                middles[job],
                height,
                name,
                color=ink,
                rotation=turn,
                ha="center",
                va="center",
                **style,
            )


def name_costliest(
    ax: Axes,
    names: Sequence[str],
    costs: NDArray[np.float64],
    middles: NDArray[np.float64],
    places: NDArray[np.float64],
    width: float,
) -> None:
    """Name the costliest jobs with their shares of the objective, however narrow their boxes are.

    The labels stand in a row above all bars, each with a line to its own. `places` and `width`
    are the jobs' middles and the width of the axis, in points.
    """
    labels: dict[int, str] = {}
    for job in np.argsort(-costs, kind="stable")[:COSTLIEST].tolist():
        if costs[job] > 0:
            share = 100 * costs[job] / costs.sum()
            label = f"{one_line(names[job], 16)}: {share:.{3 if share >= 99.5 else 2}g}%"
            if sum(text_width(each) + FONT_SIZE for each in [*labels.values(), label]) <= width:
                labels[job] = label
    jobs = sorted(labels, key=lambda job: places[job])
    rooms = [text_width(labels[job]) + FONT_SIZE for job in jobs]
    style: dict[str, Any] = literal(labels.values()) | {"fontsize": FONT_SIZE, "color": "#222222"}
    line = {"arrowstyle": "-", "linewidth": 0.5, "color": "#555555", "relpos": (0.5, 0)}
    for job, place in zip(jobs, _spread(places[jobs].tolist(), rooms, width), strict=True):
        ax.annotate(
            labels[job],
            (middles[job], costs[job]),
            (place / width, 0.99),
            textcoords="axes fraction",
            ha="center",
            va="top",
            arrowprops=line | {"shrinkA": 0, "shrinkB": 0},
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
            **style,
        )


def add_legend(ax: Axes, entries: Sequence[tuple[Artist | tuple[Artist, ...], str]]) -> None:
    """Below the time axis, in as many columns as fit."""
    handles, labels = zip(*entries, strict=True)
    width = ax.bbox.width * 72 / ax.figure.dpi
    rooms = [0.85 * text_width(label) + 4 * FONT_SIZE for label in labels]
    legend = ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=len(rooms) if sum(rooms) <= width else max(1, int(width / max(rooms))),
        columnspacing=1.2,
        frameon=False,
        fontsize=FONT_SIZE,
    )
    for text in legend.get_texts():
        text.set(**literal(labels))


def _spread(wanted: list[float], rooms: list[float], width: float) -> list[float]:
    """Middles near the wanted ones, in their order, where each has its room within the width."""
    room = np.array(rooms)
    packed = np.cumsum(room) - room / 2  # the middles if all stood at the left
    shifts = np.array(wanted) - packed
    # Labels do not overlap as long as their shifts never fall from left to right.
    pushed_right = np.maximum.accumulate(shifts)
    pushed_left = np.minimum.accumulate(shifts[::-1])[::-1]
    return list(packed + np.clip((pushed_right + pushed_left) / 2, 0, width - room.sum()))
