"""Axes for the report's charts: gaps that may be infinite, seconds, and labels that have room."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike, NDArray

from wmad.plots.fitting import LINE_EMS, SMALLEST_TYPE, folded
from wmad.plots.fonts import text_width
from wmad.plots.style import extent

LARGEST_LINEAR = 20  # in percent
INFINITY = "∞"


class GapAxis:
    """From 0 to the largest gap, with a place beyond it for the infinite gap of a failure."""

    def __init__(self, ax: Axes, side: str, gaps: ArrayLike, may_bend: bool = True) -> None:
        gaps, axis = np.asarray(gaps, dtype=float), ax.xaxis if side == "x" else ax.yaxis
        self.largest = float(gaps[np.isfinite(gaps)].max(initial=0)) or 1.0
        if may_bend and self.largest > LARGEST_LINEAR:
            # Linear up to 1% and logarithmic beyond, or a few large gaps would hide the rest.
            set_scale = ax.set_xscale if side == "x" else ax.set_yscale
            set_scale("symlog", linthresh=1, linscale=0.5)
            offered = [0, *10.0 ** np.arange(math.log10(self.largest) + 1)]
        else:
            offered = list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, self.largest))

        scale = axis.get_transform()
        shares = np.array([-0.04, 1.04, 1.09, 1.18, 1.25])  # of the length of the finite gaps
        places = scale.inverted().transform(shares * scale.transform([self.largest]))
        start, self.end, border, self.infinity, far_end = map(float, places)
        ticks = {tick: f"{tick:g}" for tick in offered if 0 <= tick <= self.end}
        limits = start, self.end
        if np.isinf(gaps).any():
            ticks[self.infinity] = INFINITY
            limits = start, far_end
            shade = ax.axvspan if side == "x" else ax.axhspan
            shade(border, far_end, color="#eeeeee", linewidth=0, zorder=0)
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_ticks([], minor=True)
        ax.set(**{f"{side}lim": limits})

    def place(self, gaps: ArrayLike) -> NDArray[np.float64]:
        gaps = np.asarray(gaps, dtype=float)
        return np.where(np.isinf(gaps), self.infinity, gaps)


def scale_seconds(ax: Axes, first: float, last: float) -> None:
    """Logarithmic, with labels at 1, 2 and 5 where there are few powers of ten."""
    ax.set(xscale="log", xlim=(first, last))
    multiples = (1, 2, 5) if last / first < 200 else (1,)
    offered = LogLocator(subs=multiples, numticks=100).tick_values(first, last)
    ticks = [tick for tick in offered if first <= tick <= last]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())


def label_classes(ax: Axes, classes: Sequence[str], size: float, width: float) -> None:
    """Side by side within the width, in smaller type if need be."""
    labels = [each.replace(" to ", " to\n") for each in classes]
    widest_ems = max(text_width(label, 1) for label in labels) + 0.5
    size = np.clip(width / len(labels) / widest_ems, SMALLEST_TYPE, size)
    ax.set_xticks(range(len(labels)), labels, fontsize=size)


def fit_labels(figure: Figure) -> None:
    """Fold each axis's label to its length, and leave out the ticks' labels that have no room."""
    (ax,) = figure.axes
    layout = figure.get_layout_engine()
    assert layout is not None
    for side, axis in enumerate((ax.xaxis, ax.yaxis)):
        layout.execute(figure)
        size = float(axis.label.get_fontsize())
        axis.label.set_text(folded(axis.label.get_text(), 0.95 * extent(ax)[side], size))
    layout.execute(figure)
    for side, axis in enumerate((ax.xaxis, ax.yaxis)):
        _thin_out(ax, axis, side)


def _thin_out(ax: Axes, axis: Axis, side: int) -> None:
    """From the far end, where the label of infinity must stay."""
    scale = axis.get_transform()
    low, high = scale.transform(axis.get_view_interval())
    places = (scale.transform(axis.get_ticklocs()) - low) / (high - low) * extent(ax)[side]
    free_until = math.inf
    labels = axis.get_ticklabels()
    for index in np.argsort(-places):
        text, size = labels[index].get_text(), float(labels[index].get_fontsize())
        across = text_width(text, size) + size / 3
        room = across if side == 0 else LINE_EMS * size * (1 + text.count("\n"))
        if places[index] + room / 2 <= free_until:
            free_until = places[index] - room / 2
        else:
            labels[index].set_visible(False)
