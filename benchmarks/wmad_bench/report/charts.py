"""The report's charts of gaps. A heuristic has one colour, marker and dash in all of them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from wmad.plots import Size
from wmad.plots.fonts import literal
from wmad.plots.style import colour, dash
from wmad_bench.report.cells import marked
from wmad_bench.report.tables import Table
from wmad_bench.results import statistics
from wmad_bench.results.anytime import primal_gap
from wmad_bench.results.rows import Outcome
from wmad_bench.suites.store import Optimum

MARKERS = "osD^vP*X"
WIDTH, HEIGHT = 6.5, 3.2  # inches, so that the type stays legible at the width of a paper's text
LABEL_LETTERS = 32  # on one line
MOMENTS = 400  # at which the gap over time is drawn


class Charts:
    def __init__(self, results: pd.DataFrame, size: Size | None) -> None:
        self._gaps, self._size = statistics.instance_gaps(results), size
        self._names = list(self._gaps.columns)
        claimed = set(results.loc[results["claimed"].isin([True]), "heuristic"])
        failed = np.isinf(self._gaps.to_numpy(dtype=float)).sum(axis=0)
        self._labels = {
            name: _folded(marked(name, name in claimed) + f" ({count} failed)" * bool(count))
            for name, count in zip(self._names, failed, strict=True)
        }

    def telling(
        self,
        tables: Mapping[str, Table],
        outcomes: Sequence[Outcome],
        optima: Mapping[str, Optimum],
    ) -> dict[str, Figure]:
        """By name, the charts that have more than one instance or class to show."""
        figures = {}
        if self._gaps.notna().any(axis="columns").sum() > 1:
            figures = {"distributions": self._distributions(), "profile": self._profile()}
        for name, column, label in (
            ("by_size", "jobs", "jobs"),
            ("by_spacing", "spacing", "gap between due dates / total work"),
        ):
            if tables[name].is_telling:
                figures[name] = self._by_class(tables[name].frame, column, label)
        proven = [outcome for outcome in outcomes if optima[outcome.run.case.name].is_proven]
        if any(outcome.improvements for outcome in proven):
            figures["anytime"] = self._over_time(proven, optima)
        return figures

    def _distributions(self) -> Figure:
        lines = 1 + max(label.count("\n") for label in self._labels.values())
        figure, ax = self._figure(height=0.9 + len(self._names) * max(0.4, 0.2 * lines))
        jitter = np.random.default_rng(0)
        for row, name in enumerate(self._names):
            values = self._gaps[name].to_numpy()[np.isfinite(self._gaps[name])]
            heights = jitter.uniform(-0.3, 0.3, len(values)) + row
            ax.scatter(values, heights, 9, colour(row), alpha=0.6)
            if len(values):
                low, median, high = np.percentile(values, [25, 50, 75])
                ax.plot([low, high], [row, row], color="black", linewidth=1.5)
                ax.plot(median, row, "|", color="black", markersize=16, markeredgewidth=2)
        labels = list(self._labels.values())
        ax.set_yticks(range(len(labels)), labels, **literal(labels))
        ax.set(xlabel="gap to the optimum (%), with median and quartiles")
        ax.set_ylim(len(labels) - 0.5, -0.5)
        self._widen_small_gaps(ax)
        return figure

    def _by_class(self, table: pd.DataFrame, column: str, label: str) -> Figure:
        """From a `summary` by this column. A class with a failure has no finite mean to draw."""
        figure, ax = self._figure()
        classes, lines = list(table[column].unique()), {}
        for index, name in enumerate(self._names):
            means = table[table["heuristic"] == name].set_index(column)["mean_gap"].reindex(classes)
            marker = MARKERS[index % len(MARKERS)]
            (lines[name],) = ax.plot(means.to_numpy(float), marker=marker, **self._style(name))
        ax.set_xticks(range(len(classes)), [each.replace(" to ", " to\n") for each in classes])
        ax.set(xlabel=label, ylabel="mean gap (%)")
        self._legend(figure, lines)
        return figure

    def _profile(self) -> Figure:
        """Dolan and Moré's profile, with the optimum as the best value. Failures never arrive."""
        figure, ax = self._figure()
        widest, lines = 1.05 * max(0.01, self._largest_gap()), {}
        for name in self._names:
            own = np.sort(self._gaps[name].dropna().to_numpy())
            steps = np.concatenate([[0], own[np.isfinite(own)], [widest]])
            shares = 100 * np.searchsorted(own, steps, side="right") / max(1, len(own))
            (lines[name],) = ax.step(steps, shares, where="post", **self._style(name))
        ax.set(xlabel="gap to the optimum (%)", ylabel="instances within it (%)", ylim=(-2, 102))
        self._widen_small_gaps(ax)
        self._legend(figure, lines)
        return figure

    def _over_time(self, outcomes: Sequence[Outcome], optima: Mapping[str, Optimum]) -> Figure:
        figure, ax = self._figure()
        timed = [outcome for outcome in outcomes if outcome.improvements]
        first = max(1e-5, min(outcome.improvements[0][0] for outcome in timed))
        last = max(first, *(max(o.improvements[-1][0], o.seconds or 0) for o in timed))
        moments, lines = np.geomspace(first / 1.5, last * 1.5, MOMENTS), {}
        for name in dict.fromkeys(outcome.run.label for outcome in timed):
            by_instance: dict[str, list[NDArray[np.float64]]] = {}
            for outcome in outcomes:
                if outcome.run.label == name and outcome.status != "not_applicable":
                    instance = outcome.run.case.name
                    gaps = primal_gaps(outcome, optima[instance], moments)
                    by_instance.setdefault(instance, []).append(gaps)
            mean = np.mean([np.mean(seeds, axis=0) for seeds in by_instance.values()], axis=0)
            (lines[name],) = ax.step(moments, mean, where="post", **self._style(name))
        ax.set_yscale("symlog", linthresh=1, linscale=0.5)
        ax.set(xscale="log", xlabel="seconds", ylabel="mean primal gap (%)", ylim=(-0.1, 120))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:g}")
        self._legend(figure, lines)
        return figure

    def _figure(self, height: float = HEIGHT) -> tuple[Figure, Axes]:
        figure = Figure(figsize=self._size or (WIDTH, height), layout="constrained")
        ax = figure.subplots()
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
        ax.grid(alpha=0.25)
        return figure, ax

    def _style(self, name: str) -> dict[str, Any]:
        index = self._names.index(name)
        return {"color": colour(index), "linestyle": dash(index)}

    def _largest_gap(self) -> float:
        values = self._gaps.to_numpy(dtype=float)
        return float(values[np.isfinite(values)].max(initial=0))

    def _widen_small_gaps(self, ax: Axes) -> None:
        """Linear up to 1% and logarithmic beyond, where a few large gaps would hide the rest."""
        if self._largest_gap() > 20:
            ax.set_xscale("symlog", linthresh=1, linscale=0.5)
            ax.xaxis.set_major_formatter("{x:g}")
            ax.set_xlim(-0.1, 1.3 * self._largest_gap())

    def _legend(self, figure: Figure, lines: Mapping[str, Line2D]) -> None:
        labels = [self._labels[name] for name in lines]
        entry_inches = 0.7 + 0.07 * min(LABEL_LETTERS, max(map(len, labels)))
        legend = figure.legend(
            list(lines.values()),
            ["-"] * len(labels),  # the names go in afterwards, as a leading _ would hide one
            loc="outside upper center",
            ncols=max(1, int(figure.get_figwidth() / entry_inches)),
            frameon=False,
            fontsize=9,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **literal(labels))


def _folded(label: str) -> str:
    """Never cut short, as two heuristics may differ only in their last parameter."""
    return textwrap.fill(label, LABEL_LETTERS, break_on_hyphens=False)


def primal_gaps(
    outcome: Outcome, optimum: Optimum, moments: NDArray[np.float64]
) -> NDArray[np.float64]:
    """At each moment, the gap in percent of the latest answer. It is 100 before the first."""
    improvements, best = outcome.improvements, optimum.schedule.objective
    gaps = [100.0, *(100 * primal_gap(objective, best) for _, objective in improvements)]
    answers = np.searchsorted([seconds for seconds, _ in improvements], moments, side="right")
    return np.array(gaps)[answers]
