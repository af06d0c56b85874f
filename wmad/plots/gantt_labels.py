"""The names in a Gantt chart: of jobs, in their boxes and above the costliest, and of machines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wmad.plots.fitting import LINE_EMS, POINTS_PER_INCH, SMALLEST_TYPE, ShortNames
from wmad.plots.fonts import literal, text_width
from wmad.plots.style import FONT_SIZE, ink_on

COSTLIEST = 5  # how many jobs are named above their cost
COSTLY_NAME_EMS = 10
MACHINE_NAME_SHARE = 0.15  # of the figure's width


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
        if height < LINE_EMS * SMALLEST_TYPE:
            return
        labels = {}
        for job in np.flatnonzero(widths > 0.7 * SMALLEST_TYPE).tolist():
            if fitted := self._in_box(self._names[job], widths[job], height):
                labels[job] = fitted
        style = self._style([label for label, _ in labels.values()])
        for job, (label, lettering) in labels.items():
            x, y = centres[job]
            ax.text(x, y, label, va="center", color=ink_on(colours[job]), **style | lettering)

    def _in_box(self, name: str, width: float, height: float) -> tuple[str, dict[str, Any]] | None:
        """What fits of a name, and how to set it. Smaller type is better than no name."""
        for size in dict.fromkeys([self._size, SMALLEST_TYPE]):
            line = LINE_EMS * size
            is_turned = line < width < height and text_width(name, size) > width - 1
            room = height - 2 if is_turned else width - 1
            if line <= height and (label := self._short_names.fit(name, room, size)):
                return label, {"fontsize": size, "rotation": 90 * is_turned}
        return None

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


class MachineLabels:
    """A lone machine gets none."""

    def __init__(self, names: Sequence[str], figure_inches: float) -> None:
        if all(map(str.isdigit, names)):  # which would pass for costs
            names = [f"M{name}" for name in names] if len(names) > 1 else []
        short_names, room = ShortNames(names), MACHINE_NAME_SHARE * figure_inches * POINTS_PER_INCH
        self._labels = [short_names.fit(name, room, FONT_SIZE) or "" for name in names]
        self.width = max((text_width(label, FONT_SIZE) for label in self._labels), default=0)

    def name_rows(self, ax: Axes, middles: NDArray[np.float64], height: float) -> None:
        """Every row, or every second, fifth and so on. `height` is that of one, in points."""
        if not self._labels:
            return
        size = FONT_SIZE if height >= LINE_EMS * FONT_SIZE else SMALLEST_TYPE
        least_step = math.ceil(LINE_EMS * size / max(height, 0.01))
        steps = (digit * 10**power for power in range(4) for digit in (1, 2, 5))
        step = next(step for step in steps if step >= least_step)
        shown = slice(step - 1, None, step)
        labels = self._labels[shown]
        ax.tick_params("y", which="minor", length=2 * (step > 1), labelsize=size)
        ax.set_yticks(middles[shown], labels, minor=True, **literal(labels))


def _spread(wanted: list[float], rooms: list[float], width: float) -> list[float]:
    """Middles near the wanted ones, in their order, where each has its room within the width."""
    room = np.array(rooms)
    packed = np.cumsum(room) - room / 2  # the middles if all stood at the left
    shifts = np.array(wanted) - packed
    # Labels do not overlap as long as their shifts never fall from left to right.
    pushed_right = np.maximum.accumulate(shifts)
    pushed_left = np.minimum.accumulate(shifts[::-1])[::-1]
    return list(packed + np.clip((pushed_right + pushed_left) / 2, 0, width - room.sum()))
