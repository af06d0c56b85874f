"""Draws the report's charts of gaps. A heuristic has one colour, marker and dash in all of them.

They follow the rules of the tables: an instance counts once, and a failure is an infinite gap.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike, NDArray

from wmad.plots import Size
from wmad.plots.style import COLOURS, colour, dash, extent, fit_legend
from wmad.plots.text import (
    LINE_EMS,
    POINTS_PER_INCH,
    SMALLEST_TYPE,
    Label,
    enough_height,
    folded,
    text_width,
    wordings,
)
from wmad_bench.report.tables import ReportTable, marked
from wmad_bench.results import statistics
from wmad_bench.results.rows import Outcome, primal_gap
from wmad_bench.store import Optimum

_MARKERS = "osD^vP*X"
_MOMENTS = 400  # at which the gap over time is drawn
# In points. The type stays legible at the width of a paper's text.
_USUAL_WIDTH, _USUAL_PLOT, _USUAL_ROW = 6.5 * POINTS_PER_INCH, 3 * POINTS_PER_INCH, 28
_LEAST_PLOT = 92  # of a chart of lines, with its axes and without its legend
_NARROW = 5 * POINTS_PER_INCH  # a chart below this width has smaller type

_LARGEST_LINEAR = 20  # in percent
_INFINITY = "∞"


class Charts:
    """The charts of one report share their size, their labels and their styles."""

    def __init__(self, results: pd.DataFrame, size: Size | None) -> None:
        self._gaps = statistics.instance_gaps(results)
        self._names, self._labels = list(self._gaps.columns), _labels(results)
        self._width = size[0] * POINTS_PER_INCH if size else _USUAL_WIDTH
        self._height = size[1] * POINTS_PER_INCH if size else None
        self._font_size = 7 if self._width < _NARROW else 9

    def by_name(
        self,
        tables: Mapping[str, ReportTable],
        outcomes: Sequence[Outcome],
        optima: Mapping[str, Optimum],
    ) -> dict[str, Figure]:
        """Draw the charts that have more than one instance or class to show."""
        figures = {}
        if self._gaps.notna().any(axis="columns").sum() > 1:
            figures = {"distributions": self._distributions(), "profile": self._profile()}
        for name, column, label in (
            ("by_size", "jobs", "jobs"),
            ("by_spacing", "spacing", "gap between due dates / work per machine"),
            ("by_machines", "machines", "machines"),
        ):
            if name in tables and tables[name].is_shown:
                figures[name] = self._by_class(tables[name].frame, column, label)
        anytime = {outcome.run.label for outcome in outcomes if outcome.improvements}
        runs = [o for o in outcomes if o.run.label in anytime and optima[o.run.case.name].is_proven]
        if any(outcome.improvements for outcome in runs):
            figures["anytime"] = self._over_time(runs, optima)
        for figure in figures.values():
            _fit_labels(figure)
        return figures

    def _distributions(self) -> Figure:
        figure, ax = self._axes()
        row_height = self._label_rows(figure, ax)
        axis, jitter = _GapAxis(ax, "x", self._gaps), np.random.default_rng(0)
        for row, name in enumerate(self._names):
            gaps = self._gaps[name].dropna().to_numpy()
            heights = jitter.uniform(-0.3, 0.3, len(gaps)) + row
            ax.scatter(axis.place(gaps), heights, min(9, row_height / 2), colour(row), alpha=0.6)
            if len(gaps):
                low, median, high = axis.place(_quartiles(gaps))
                ax.plot([low, high], [row, row], color="black", linewidth=1.5)
                mark = min(16, 0.7 * row_height)
                ax.plot(median, row, "|", color="black", markersize=mark, markeredgewidth=2)
        ax.set_xlabel("gap to the optimum (%), with median and quartiles")
        return figure

    def _by_class(self, table: pd.DataFrame, column: str, label: str) -> Figure:
        """Draw the mean gaps of a `summary` that was made by this column."""
        figure, ax = self._axes()
        axis = _GapAxis(ax, "y", table["mean_gap"], may_bend=False)
        classes, lines = list(table[column].unique()), {}
        for index, name in enumerate(self._names):
            means = table[table["heuristic"] == name].set_index(column)["mean_gap"].reindex(classes)
            marker = _MARKERS[(index + index // len(COLOURS)) % len(_MARKERS)]
            (lines[name],) = ax.plot(axis.place(means), marker=marker, **self._style(name))
        ax.set(xlabel=label, ylabel="mean gap (%)", xlim=(-0.5, len(classes) - 0.5))
        _label_classes(ax, classes, self._font_size, self._width - 7 * self._font_size)
        self._add_legend(figure, lines)
        return figure

    def _profile(self) -> Figure:
        """Draw the performance profile (Dolan and Moré, 2002), with the optimum as the best value.

        A failed run is never within any gap.
        """
        figure, ax = self._axes()
        axis, lines = _GapAxis(ax, "x", self._gaps.replace(math.inf, math.nan)), {}
        for name in self._names:
            gaps = np.sort(self._gaps[name].dropna().to_numpy())
            steps = np.concatenate([[0], gaps[np.isfinite(gaps)], [axis.end]])
            shares = 100 * np.searchsorted(gaps, steps, side="right") / (len(gaps) or math.nan)
            (lines[name],) = ax.step(steps, shares, where="post", **self._style(name))
        ax.set(xlabel="gap to the optimum (%)", ylabel="instances within it (%)", ylim=(-2, 102))
        ax.set_yticks(range(0, 101, 25))
        self._add_legend(figure, lines)
        return figure

    def _over_time(self, outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]) -> Figure:
        """Draw the mean primal gap over time. A failed run stays at 100%."""
        figure, ax = self._axes()
        timed = [outcome for outcome in outcomes if outcome.improvements]
        first = max(1e-5, min(outcome.improvements[0][0] for outcome in timed))
        last = max(first, *(max(o.improvements[-1][0], o.seconds or 0) for o in timed))
        moments, lines = np.geomspace(first / 2.5, last * 2.5, _MOMENTS), {}
        for name in self._names:
            by_instance: dict[str, list[NDArray[np.float64]]] = {}
            for outcome in outcomes:
                if outcome.run.label == name and outcome.status != "not_applicable":
                    instance = outcome.run.case.name
                    gaps = primal_gaps(outcome, optima[instance], moments)
                    by_instance.setdefault(instance, []).append(gaps)
            if by_instance:
                mean = np.mean([np.mean(seeds, axis=0) for seeds in by_instance.values()], axis=0)
                (lines[name],) = ax.step(moments, mean, where="post", **self._style(name))
        _GapAxis(ax, "y", [100])
        _scale_seconds(ax, moments[0], moments[-1])
        ax.set(xlabel="seconds", ylabel="mean primal gap (%)")
        self._add_legend(figure, lines)
        return figure

    def _axes(self) -> tuple[Figure, Axes]:
        figure = Figure(layout="constrained")
        ax = figure.subplots()
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=self._font_size)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(self._font_size)
        ax.grid(alpha=0.25)
        return figure, ax

    def _style(self, name: str) -> dict[str, Any]:
        index = self._names.index(name)
        return {
            "color": colour(index),
            "linestyle": dash(index),
            "markersize": 0.6 * self._font_size,
        }

    def _set_size(self, figure: Figure, usual_height: float, least_height: float) -> float:
        height = enough_height(self._height, least_height) if self._height else usual_height
        figure.set_size_inches(self._width / POINTS_PER_INCH, height / POINTS_PER_INCH)
        return height

    def _label_rows(self, figure: Figure, ax: Axes) -> float:
        """Label a row for each heuristic, size the figure for them, and return a row's height."""
        labels = [self._labels[name] for name in self._names]
        axis_height = 16 + 4 * self._font_size + 20 * (self._width < _NARROW / 2)
        for wording in wordings(labels, 0.45 * self._width, self._font_size):
            least_row = max(wording.heights) + 0.5
            least = axis_height + len(labels) * least_row
            if least <= (self._height or math.inf):
                break
        usual = axis_height + len(labels) * max(_USUAL_ROW, least_row + 6)
        ax.set_yticks(range(len(labels)), wording.texts, va="center", **wording.style)
        ax.set_ylim(len(labels) - 0.5, -0.5)
        return (self._set_size(figure, usual, least) - axis_height) / len(labels)

    def _add_legend(self, figure: Figure, lines: Mapping[str, Line2D]) -> None:
        """Put the legend above the plot, and size the figure for both."""
        room = min(0.4 * self._height, self._height - _LEAST_PLOT) if self._height else math.inf
        labels = [self._labels[name] for name in lines]
        legend = fit_legend(labels, self._width - 12, room, self._font_size)
        self._set_size(figure, _USUAL_PLOT + legend.height, _LEAST_PLOT + legend.height)
        legend.draw(figure, list(lines.values()), loc="outside upper center", borderaxespad=0.3)


def _labels(results: pd.DataFrame) -> dict[str, Label]:
    """Label each heuristic with the marks and the counts that the summary gives it."""
    labels = {}
    for name, own in statistics.observations(results).groupby("heuristic", observed=True):
        counts = {
            "failed": own["failures"].sum(),
            "missed 0": own["zeros_missed"].sum(),
            "skipped": (~own["applies"]).sum(),
        }
        note = marked("", bool(own["claimed"].any()))
        note += "".join(f" ({count} {what})" for what, count in counts.items() if count)
        labels[str(name)] = Label(str(name), note)
    return labels


def _quartiles(gaps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the quartiles. One that touches an infinite gap is infinite, where NumPy gives NaN."""
    shares, is_finite = [25, 50, 75], np.isfinite(gaps)
    capped = np.minimum(gaps, gaps[is_finite].max(initial=0))
    next_gaps = np.percentile(gaps, shares, method="higher")
    return np.where(np.isinf(next_gaps), math.inf, np.percentile(capped, shares))


def primal_gaps(
    outcome: Outcome, optimum: Optimum, moments: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the latest answer's gap in percent at each moment. It is 100 before the first."""
    improvements, best = outcome.improvements, optimum.value
    gaps = [100.0, *(100 * primal_gap(objective, best) for _, objective in improvements)]
    answers = np.searchsorted([seconds for seconds, _ in improvements], moments, side="right")
    return np.array(gaps)[answers]


# Axes and their labels


class _GapAxis:
    """This axis runs from 0 to the largest gap, and has a place beyond that for infinite gaps."""

    def __init__(self, ax: Axes, side: str, gaps: ArrayLike, may_bend: bool = True) -> None:
        gaps, axis = np.asarray(gaps, dtype=float), ax.xaxis if side == "x" else ax.yaxis
        self.largest = float(gaps[np.isfinite(gaps)].max(initial=0)) or 1.0
        if may_bend and self.largest > _LARGEST_LINEAR:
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
            ticks[self.infinity] = _INFINITY
            limits = start, far_end
            shade = ax.axvspan if side == "x" else ax.axhspan
            shade(border, far_end, color="#eeeeee", linewidth=0, zorder=0)
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_ticks([], minor=True)
        ax.set(**{f"{side}lim": limits})

    def place(self, gaps: ArrayLike) -> NDArray[np.float64]:
        gaps = np.asarray(gaps, dtype=float)
        return np.where(np.isinf(gaps), self.infinity, gaps)


def _scale_seconds(ax: Axes, first: float, last: float) -> None:
    """Make the x axis logarithmic. Label it at 1, 2 and 5 if it spans few powers of ten."""
    ax.set(xscale="log", xlim=(first, last))
    multiples = (1, 2, 5) if last / first < 200 else (1,)
    offered = LogLocator(subs=multiples, numticks=100).tick_values(first, last)
    ticks = [tick for tick in offered if first <= tick <= last]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())


def _label_classes(ax: Axes, classes: Sequence[str], size: float, width: float) -> None:
    """Label the classes side by side within the width, in smaller type if need be."""
    labels = [each.replace(" to ", " to\n") for each in classes]
    widest_ems = max(text_width(label, 1) for label in labels) + 0.5
    size = np.clip(width / len(labels) / widest_ems, SMALLEST_TYPE, size)
    ax.set_xticks(range(len(labels)), labels, fontsize=size)


def _fit_labels(figure: Figure) -> None:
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
    """Hide the labels that would overlap. Begin at the far end, so that infinity keeps its own."""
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
