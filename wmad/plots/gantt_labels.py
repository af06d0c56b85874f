"""The jobs' names in a Gantt chart: in their boxes, and above the costliest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wmad.plots.fitting import LINE_EMS, ShortNames
from wmad.plots.fonts import literal, text_width
from wmad.plots.style import ink_on

COSTLIEST = 5  # how many jobs are named above their cost
COSTLY_NAME_EMS = 10


class JobLabels:
    """For the schedules of one instance, so that a label means one job in all of them."""

    def __init__(self, names: Sequence[str], size: float) -> None:
        self._names, self._short_names, self._size = names, ShortNames(names), size

    def name_boxes(
        self,
        ax: Axes,
        centres: NDArray[np.float64],
        widths: NDArray[np.float64],
        height: float,
        colours: Sequence[str],
    ) -> None:
        """Write each name in its job's box, where that has room. Its sides are in points."""
        line = LINE_EMS * self._size
        if height < line:
            return
        labels = {}
        for job in np.flatnonzero(widths > 0.7 * self._size).tolist():
            name, width = self._names[job], widths[job] - 1
            is_turned = line < widths[job] < height and text_width(name, self._size) > width
            if label := self._short_names.fit(name, height - 2 if is_turned else width, self._size):
                labels[job] = label, 90 * is_turned
        style = self._style([label for label, _ in labels.values()])
        for job, (label, rotation) in labels.items():
            x, y = centres[job]
            ax.text(
                x, y, label, va="center", color=ink_on(colours[job]), rotation=rotation, **style
            )

    def name_costliest(
        self,
        ax: Axes,
        costs: NDArray[np.float64],
        middles: NDArray[np.float64],
        places: NDArray[np.float64],
        width: float,
    ) -> None:
        """Name the costliest jobs with their shares of the objective, however narrow they are.

        The labels stand in a row above all bars, each with a line to its own. `places` and `width`
        are the jobs' middles and the width of the axis, in points.
        """
        labels: dict[int, str] = {}
        for job in np.argsort(-costs, kind="stable")[:COSTLIEST].tolist():
            name = self._short_names.fit(self._names[job], COSTLY_NAME_EMS * self._size, self._size)
            if costs[job] == 0 or name is None:
                break
            share = 100 * costs[job] / costs.sum()
            label = f"{name}: {share:.{3 if share >= 99.5 else 2}g}%"
            if sum(map(self._room, [*labels.values(), label])) > width:
                break
            labels[job] = label
        jobs = sorted(labels, key=lambda job: places[job])
        rooms = [self._room(labels[job]) for job in jobs]
        style = self._style(list(labels.values()))
        line = {"arrowstyle": "-", "linewidth": 0.5, "color": "#555555", "relpos": (0.5, 0)}
        for job, place in zip(jobs, _spread(places[jobs].tolist(), rooms, width), strict=True):
            ax.annotate(
                labels[job],
                (middles[job], costs[job]),
                (place / width, 0.99),
                textcoords="axes fraction",
                va="top",
                color="#222222",
                arrowprops=line | {"shrinkA": 0, "shrinkB": 0},
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
                **style,
            )

    def _room(self, label: str) -> float:
        return text_width(label, self._size) + self._size

    def _style(self, labels: Sequence[str]) -> dict[str, Any]:
        return literal(labels) | {"fontsize": self._size, "ha": "center"}


def _spread(wanted: list[float], rooms: list[float], width: float) -> list[float]:
    """Middles near the wanted ones, in their order, where each has its room within the width."""
    room = np.array(rooms)
    packed = np.cumsum(room) - room / 2  # the middles if all stood at the left
    shifts = np.array(wanted) - packed
    # Labels do not overlap as long as their shifts never fall from left to right.
    pushed_right = np.maximum.accumulate(shifts)
    pushed_left = np.minimum.accumulate(shifts[::-1])[::-1]
    return list(packed + np.clip((pushed_right + pushed_left) / 2, 0, width - room.sum()))
